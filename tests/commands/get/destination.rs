//! What is in the directory already, and where the names of an index may lead.

use super::server::Reply;
use super::*;

#[test]
fn of_a_package_that_is_whole_only_a_missing_signature_is_asked_for() {
    let order = Order::new();
    order.get("").exits(0);
    order.server.take_requests();
    let inode = order.inode(&format!("nts/ONE/{LARGE}"));
    assert!(order.get("").exits(0).silently().text().starts_with("Nothing to fetch"));
    let requests = order.server.take_requests();
    assert!(requests.len() == 1 && requests[0].target.ends_with("GIMPAF2.XML"), "{requests:?}");
    assert_eq!(order.inode(&format!("nts/ONE/{LARGE}")), inode);
    order.assert_arrived("nts/ONE");
}

#[test]
fn a_damaged_package_is_mended_with_a_warning() {
    let order = Order::new();
    order.copy("out", "nts/ONE");
    order.write(&format!("nts/ONE/{SMALL}"), "damaged");
    order.remove("nts/ONE/GIMPAF.XSL");
    order.refuses(&format!("{GET} --strict"), &["error[replaced]"]);
    let run = order.get("").exits(0).says(&["warning[replaced]", SMALL]);
    assert!(run.text().contains("which had 3 more already"), "{}", run.text());
    order.assert_arrived("nts/ONE");
    assert!(order.requests_for(LARGE).is_empty());
}

#[test]
fn files_from_a_download_by_hand_are_kept_if_right_and_in_the_way_if_not() {
    let order = Order::new();
    order.write(&format!("nts/ONE/{LARGE}"), order.read(&format!("out/{LARGE}")));
    order.write(&format!("nts/ONE/{SMALL}"), "mine");
    order.refuses(GET, &["error[exists]", SMALL, "--force"]);
    order.get("--force").exits(0).says(&["warning[replaced]", SMALL]);
    order.assert_arrived("nts/ONE");
    assert!(order.requests_for(LARGE).is_empty());
}

#[test]
fn another_package_stays_whole_until_all_of_the_new_one_has_arrived() {
    let mut order = Order::new();
    order.get("").exits(0);
    order.write("nts/ONE/notes.txt", "mine");
    let old = order.files("nts/ONE");
    order.edit("zip.xml", "A.$#@' type='SMPPTFIN'", "A.$#@'");
    order.release("");
    order.refuses(GET, &["error[exists]", "already holds a package", "--force"]);

    order.server.script("$#@.pax.Z", [Reply::status(404), Reply::File]);
    order.get("--force").exits(12);
    assert!(order.files("nts/ONE") == old);

    let report = order.get("--force --json").exits(0).silently().json();
    assert_eq!(report["packages"][0]["deleted"], serde_json::json!([SMALL]));
    assert_eq!(order.text("nts/ONE/notes.txt"), "mine");
    order.remove("nts/ONE/notes.txt");
    order.assert_arrived("nts/ONE");
}

#[test]
fn no_name_in_an_index_leads_elsewhere() {
    let order = Order::new();
    for name in [
        "../up",
        "/etc/top",
        "a/../../up",
        "..\\up",
        "a/.. /up",
        ".gimzip-staging-x/journal",
        ".GIMZIP-download/x",
        "gimpaf.xml",
    ] {
        order.release_foreign(&foreign::index(&[(name, b"x")]));
        order.refuses(&format!("{GET} --retries 0"), &["GIMPAF.XML", name]);
        assert_eq!(order.server.take_requests().len(), 1, "{name}");
    }
    order.release_foreign(&foreign::index(&[("a", b"x"), ("a/b", b"x")]));
    order.refuses(GET, &["as a file and as a folder"]);

    // What means something in a URL is only a name here.
    let name = "%2e%2e/a;b#c";
    order.release_foreign(&foreign::index(&[(name, b"x")]));
    order.server.publish("1", [(name.to_owned(), b"x".to_vec())].into());
    order.get("").exits(0);
    assert_eq!(order.requests_for("/orders/1/%252e%252e/a%3Bb%23c").len(), 1);
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn nothing_is_written_through_a_link() {
    let order = Order::new();
    order.write("elsewhere/file", "mine");
    for link in ["SMPPTFIN", ".gimzip-download"] {
        order.remove("nts");
        order.link(&format!("nts/ONE/{link}"), "../../elsewhere");
        order.refuses(&format!("{GET} --force"), &["error[exists]", link]);
    }
}

#[test]
fn the_server_text_is_not_overwritten() {
    let order = Order::new();
    order.rename("server.xml", "GIMPAF.XSL");
    let line = "gimzip get GIMPAF.XSL --smpdir . --cacert ca.pem --force";
    order.refuses(line, &["error[conflict]", "which this run reads"]);
}
