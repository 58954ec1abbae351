//! Certificates, proxies and redirects, and where the password may go.

use super::server::{LOOPBACK, Reply, basic};
use super::*;

#[test]
fn a_certificate_must_be_trusted_and_for_the_host() {
    let order = Order::new();
    let line = "gimzip get server.xml --smpnts nts";
    let other = rcgen::generate_simple_self_signed([LOOPBACK.to_owned()]).unwrap();
    order.write("other.der", other.cert.der());
    let run = order.get_with(&format!("{line} --cacert other.der"), &[]).exits(12);
    run.says(&["error[certificate]", "not signed by an authority that is trusted", "--cacert"]);
    order
        .get_with(&format!("{line} --cacert zip.xml"), &[])
        .exits(12)
        .says(&["holds no certificate"]);

    // The proxy takes any name to loopback, so none is looked up.
    let proxy = Server::proxy();
    order.edit("server.xml", LOOPBACK, "other.test");
    let run = order.get_with(GET, &[("https_proxy", &proxy.url())]).exits(12);
    run.says(&["error[certificate]", "other.test", "is for another name"]);
    assert!(order.server.take_requests().is_empty() && !order.has("nts"));
}

#[test]
fn the_systems_authorities_are_trusted_and_no_others() {
    let order = Order::new();
    let line = "gimzip get server.xml --smpnts nts";
    order.get_with(line, &[]).exits(12).says(&["error[certificate]"]);
    // Only on Linux can a test say which authorities the system has.
    if cfg!(target_os = "linux") {
        order.get_with(line, &[("SSL_CERT_FILE", "ca.pem"), ("SSL_CERT_DIR", "")]).exits(0);
        order.assert_arrived("nts/ONE");
    }
}

#[test]
fn plain_http_is_used_only_when_it_is_asked_for() {
    let order = Order::on(Server::http());
    order.get("").exits(12).says(&["does not speak TLS", "--method http"]);
    assert!(order.server.take_requests().is_empty());
    order.get("--method http --strict").exits(12).says(&["unencrypted"]);
    assert!(order.server.take_requests().is_empty());

    order.write("server.xml", order.server_text() + "<CLIENT downloadmethod=\"http\"/>");
    order.get("").exits(0).says(&["warning[login]", "unencrypted"]);
    order.assert_arrived("nts/ONE");
}

#[test]
fn ftp_is_refused_by_name() {
    let order = Order::new();
    let words = ["error[unsupported]", "FTP is not supported"];
    order.refuses(&format!("gimzip get ftp://{LOOPBACK}/GIMPAF.XML --smpdir a"), &words);
    order.write("server.xml", order.server_text() + "<CLIENT downloadmethod=\"ftp\"/>");
    order.refuses(GET, &words).says(&["server.xml:5:", "--method https"]);
    order.get("--method https").exits(0);
    order.write(
        "server.xml",
        order.server_text().replace(&format!("\"{}\"", order.server.port), "'21'"),
    );
    order.refuses(GET, &words);
}

#[test]
fn the_proxy_of_the_client_comes_before_those_of_the_environment() {
    let order = Order::new();
    let (proxy, unused) = (Server::proxy(), Server::proxy());
    proxy.site().login = Some("me:Sesame@:9".into());
    let client = |login: &str| {
        format!("<CLIENT>\n<HTTPPROXY host='{LOOPBACK}' port='{}' {login}/></CLIENT>", proxy.port)
    };
    order.write("client.xml", client("user='me' pw='Sesame'"));
    let line = format!("{GET} --client client.xml");
    let variables = [("https_proxy", &*unused.url()), ("no_proxy", "*")];
    order.get_with(&line, &variables).exits(12).says(&["error[login]", "the proxy", "(HTTP 407)"]);

    order.write("client.xml", client("user='me' pw='Sesame@:9'"));
    order.get_with(&line, &variables).exits(0).silently();
    order.assert_arrived("nts/ONE");
    assert!(unused.take_requests().is_empty());
    // Neither is shown the other's login.
    assert!(proxy.take_requests().iter().all(|request| request.header("authorization").is_none()));
    assert!(order.server.take_requests().iter().all(|r| r.header("proxy-authorization").is_none()));
}

#[test]
fn the_usual_variables_name_a_proxy() {
    let order = Order::new();
    let proxy = Server::proxy();
    proxy.site().login = Some("me:Sesame/9".into());
    let url = proxy.url().replace("//", "//me:Sesame%2F9@");
    for (variables, is_used) in [
        (&[("HTTPS_PROXY", &*url)][..], true),
        (&[("all_proxy", url.trim_start_matches("http://"))], true),
        (&[("http_proxy", &url)], false),
        (&[("https_proxy", &url), ("NO_PROXY", "example.test, 127.0.0.1")], false),
    ] {
        order.remove("nts");
        order.get_with(GET, variables).exits(0);
        assert_eq!(!proxy.take_requests().is_empty(), is_used, "{variables:?}");
    }
    order.remove("nts");
    let socks = url.replace("http", "socks5");
    order.get_with(GET, &[("https_proxy", &socks)]).exits(12).says(&["https_proxy", "SOCKS"]);
}

#[test]
fn the_password_follows_a_redirect_only_within_its_server() {
    let order = Order::new();
    order.server.publish("moved", order.files("out"));
    order.server.script(&format!("/1/{LARGE}"), [Reply::redirect(&format!("../moved/{LARGE}"))]);
    order.get("").exits(0);
    let moved = order.requests_for(&format!("/moved/{LARGE}"));
    assert_eq!(moved[0].header("authorization"), Some(&*basic(&format!("U1:{PASSWORD}"))));

    let mirror = Server::https();
    mirror.publish("1", order.files("out"));
    order.server.site().moved_to = Some(mirror.url());
    order.remove("nts");
    order.get("").exits(0);
    order.assert_arrived("nts/ONE");

    mirror.site().login = Some(format!("U1:{PASSWORD}"));
    order.remove("nts");
    order.get("").exits(12).says(&["error[login]", "does not follow a redirect"]);
    let requests = mirror.take_requests();
    assert!(requests.len() > 5 && requests.iter().all(|r| r.header("authorization").is_none()));
}

#[test]
fn a_redirect_to_plain_http_or_in_a_circle_is_refused() {
    let order = Order::new();
    let plain = Server::http();
    for (target, words) in [
        (plain.url(), "redirects to plain HTTP"),
        (order.server.url(), "more than 10 redirects"),
        (format!("ftp://{LOOPBACK}"), "no HTTP or HTTPS address"),
    ] {
        order.server.site().moved_to = Some(target);
        order.get("").exits(12).says(&["error[server]", words]);
    }
    // A server may say in any of these ways that it has no signature.
    order.server.site().moved_to = None;
    order.server.script("GIMPAF2.XML", [Reply::redirect(&plain.url())]);
    order.get("--quiet").exits(0).silently();
    assert!(plain.take_requests().is_empty());
}
