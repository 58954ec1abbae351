//! Servers and networks that fail, and runs that go on from where another ended.

use std::net::TcpListener;
use std::process::{Child, Stdio};
use std::thread;
use std::time::Duration;

use super::server::{LOGIN_PAGE, LOOPBACK, Reply};
use super::*;

/// Where in the large file a test breaks off.
const PART: usize = 50_000;

impl Order {
    fn offsets_asked(&self) -> Vec<Option<usize>> {
        self.requests_for(LARGE).iter().map(Request::offset).collect()
    }

    /// Starts a run, and returns when it has all but the end of the large file.
    fn start_and_stall(&self) -> Child {
        self.server.script(LARGE, [Reply::Stall(PART), Reply::File]);
        let mut command = self.command(&format!("{GET} --timeout 3600"));
        let mut child =
            start(|| command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn()).unwrap();
        let mut sizes = self.files("out");
        sizes.retain(|name, _| name != LARGE && name != "GIMPAF.XML");
        let expected = PART + sizes.values().map(Vec::len).sum::<usize>();
        while !self.has(DOWNLOADS)
            || self.files(DOWNLOADS).values().map(Vec::len).sum::<usize>() < expected
        {
            assert!(child.try_wait().unwrap().is_none(), "the run has ended");
            thread::sleep(Duration::from_millis(20));
        }
        child
    }
}

#[test]
fn a_connection_that_drops_or_stalls_is_taken_up_where_it_ended() {
    let order = Order::new();
    // Each of these gets further, so none uses up the one retry.
    order
        .server
        .script(LARGE, [Reply::Drop(PART), Reply::Stall(PART), Reply::Drop(1), Reply::File]);
    let run = order.get("--retries 1 --timeout 2").exits(0);
    run.says(&["note[network]", "was lost; trying again in 0.5 s", "sent nothing for 2 s"]);
    order.assert_arrived("nts/ONE");
    assert_eq!(order.offsets_asked(), [None, Some(PART), Some(2 * PART), Some(2 * PART + 1)]);
}

#[test]
fn a_second_run_fetches_only_what_the_first_did_not() {
    for ignores_ranges in [false, true] {
        let order = Order::new();
        order.server.site().ignores_ranges = ignores_ranges;
        let mut child = order.start_and_stall();
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(order.names("nts/ONE"), [".gimzip-download"]);
        order.refuses("gimzip verify nts/ONE", &["is not finished", "`gimzip get` again"]);

        order.server.take_requests();
        let report = order.get("--json").exits(0).json();
        order.assert_arrived("nts/ONE");
        let requests = order.server.take_requests();
        let names = Vec::from_iter(requests.iter().map(|r| r.target.rsplit('/').next().unwrap()));
        assert_eq!(names, ["GIMPAF.XML", "GIMPAF2.XML", LARGE]);
        assert_eq!(requests[2].offset(), Some(PART));
        let status = if ignores_ranges { "fetched" } else { "resumed" };
        assert_eq!(report["packages"][0]["files"][1]["status"], status);
    }
}

#[test]
#[cfg(unix)]
fn ctrl_c_ends_a_run_that_waits_and_keeps_what_has_arrived() {
    let order = Order::new();
    let child = order.start_and_stall();
    let process = rustix::process::Pid::from_child(&child);
    rustix::process::kill_process(process, rustix::process::Signal::INT).unwrap();
    let ended = child.wait_with_output().unwrap();
    let said = String::from_utf8_lossy(&ended.stderr);
    assert_eq!((ended.status.code(), said.matches("error[").count()), (None, 1), "{said}");
    assert!(said.contains("error[interrupted]") && said.contains("is kept in"), "{said}");
    order.server.take_requests();
    order.get("").exits(0);
    assert_eq!(order.offsets_asked(), [Some(PART)]);
}

#[test]
fn earlier_bytes_that_prove_wrong_cost_no_retry() {
    let order = Order::new();
    order.server.script(LARGE, [Reply::Drop(PART), Reply::File]);
    order.get("--retries 0").exits(16).says(&[
        "error[network]",
        "gave up after 1 attempt",
        DOWNLOADS,
    ]);
    for (name, bytes) in order.files(DOWNLOADS) {
        order.write(&format!("{DOWNLOADS}/{name}"), vec![0; bytes.len()]);
    }
    order.server.take_requests();
    order.get("--retries 0").exits(0).silently();
    order.assert_arrived("nts/ONE");
    assert_eq!(order.offsets_asked(), [Some(PART), None]);
}

#[test]
fn a_busy_server_is_given_the_time_that_it_asks_for() {
    let order = Order::new();
    let busy = Reply::Status(429, "Retry-After: 1\r\n".into());
    order.server.script("GIMPAF.XML", [Reply::status(503), Reply::File]);
    order.server.script(LARGE, [busy, Reply::File]);
    order
        .get("")
        .exits(0)
        .says(&["(HTTP 503); trying again in 0.5 s", "429); trying again in 1.0 s"]);
    order.assert_arrived("nts/ONE");
}

#[test]
fn a_network_that_stays_down_exits_16_and_leaves_nothing() {
    let order = Order::new();
    order.server.script("GIMPAF.XML", [Reply::status(503)]);
    order.get("--retries 2").exits(16).says(&["in 0.5 s", "in 1.0 s", "gave up after 3 attempts"]);
    assert_eq!(order.requests_for("GIMPAF.XML").len(), 3);

    order.server.script("GIMPAF.XML", [Reply::Silence]);
    order.get("--retries 0 --timeout 1").exits(16).says(&["error[network]", "for 1 s"]);

    // The port is ours while the connection lives, but nothing listens on it.
    let listener = TcpListener::bind((LOOPBACK, 0)).unwrap();
    let connection = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let port = connection.local_addr().unwrap().port();
    order.edit("server.xml", &format!("\"{}\"", order.server.port), &format!("\"{port}\""));
    order.get("--retries 0").exits(16).says(&["error[network]", "can't be reached"]);
    assert!(!order.has("nts"));
}

#[test]
fn wrong_bytes_are_fetched_again_as_often_as_the_client_says() {
    let order = Order::new();
    let mut wrong = order.read(&format!("out/{LARGE}"));
    wrong[PART] ^= 1;
    order.write("server.xml", order.server_text() + "<CLIENT retry=\"1\"></CLIENT>");
    order.server.script(LARGE, [Reply::Bytes(wrong.clone())]);
    order.get("").exits(12).says(&["error[hash]", LARGE, "wrong in 2 attempts"]);
    assert_eq!(order.offsets_asked(), [None, None]);
    assert_eq!(order.names("nts/ONE"), [".gimzip-download"]);

    order.server.script(LARGE, [Reply::Bytes(wrong), Reply::File]);
    order.get("").exits(0);
    order.assert_arrived("nts/ONE");
}

#[test]
fn a_file_of_another_size_is_named_as_that() {
    let order = Order::new();
    let right = order.read(&format!("out/{LARGE}"));
    for (bytes, words) in [
        (right[..PART].to_vec(), "it is cut short"),
        ([&right[..], b"x"].concat(), "it is too long"),
    ] {
        order.server.script(LARGE, [Reply::Bytes(bytes)]);
        order.get("--retries 0").exits(12).says(&["error[size]", LARGE, words]);
    }
}

#[test]
fn nothing_is_read_past_the_stated_size() {
    let order = Order::new();
    order.server.script(LARGE, [Reply::Endless]);
    order.get("").exits(0);
    order.assert_arrived("nts/ONE");

    order.remove("nts");
    order.get("--max-size 100K").exits(12).says(&["error[limit]", "--max-size"]);
    order.release_foreign(&format!(
        "<PKGDEF><ARCHDEF name='{LARGE}' hash='{}'/></PKGDEF>",
        sha1(b"")
    ));
    order.get("--max-size 1M").exits(12).says(&["error[limit]", "--max-size"]);
    order.server.script("GIMPAF.XML", [Reply::Endless]);
    order.get("").exits(12).says(&["error[limit]", "GIMPAF.XML"]);
}

#[test]
fn every_missing_file_is_named_and_the_others_are_kept() {
    let order = Order::new();
    order.server.script(SMALL, [Reply::status(404), Reply::File]);
    order.server.script(".html", [Reply::status(403), Reply::File]);
    order.server.script("GIMPAF2.XML", [Reply::status(403), Reply::Bytes(LOGIN_PAGE.into())]);
    let run = order.get("").exits(12);
    run.says(&[
        "error[file-missing]",
        "S0003.A.",
        "(HTTP 404)",
        "me.html",
        "(HTTP 403)",
        DOWNLOADS,
    ]);
    order.server.take_requests();
    order.get("").exits(0);
    order.assert_arrived("nts/ONE");
    assert!(order.requests_for(LARGE).is_empty());
}

#[test]
fn a_refused_login_is_tried_once_and_stops_every_package_of_the_server() {
    let order = Order::new();
    order.write("server.xml", order.server_text() + &order.server_text().replace("ONE", "TWO"));
    order.server.site().login = Some("U1:other".into());
    let run = order.get("--json").exits(12);
    run.says(&["error[login]", "refused the user and password (HTTP 401)", "not tried: TWO"]);
    assert_eq!(order.server.take_requests().len(), 1);
    assert!(!order.has("nts"));
}

#[test]
fn a_login_page_is_never_taken_for_data() {
    let order = Order::new();
    let page = Reply::Bytes(LOGIN_PAGE.into());
    let words = ["error[login]", "a web page (HTML) in place of the file"];
    order.server.script("GIMPAF.XML", [page.clone(), Reply::File]);
    order.get("").exits(12).says(&words);

    // The page costs none of the bytes that came before it.
    order.server.script(LARGE, [Reply::Drop(PART), page, Reply::File]);
    order.get("").exits(12).says(&words).says(&[LARGE]);
    order.server.take_requests();
    order.get("").exits(0);
    assert_eq!(order.offsets_asked(), [Some(PART)]);
    order.assert_arrived("nts/ONE");
}

#[test]
fn only_an_index_that_states_the_quoted_hash_passes_unconfirmed() {
    let order = Order::new();
    order.release_foreign(&foreign::index(&[(LARGE, &order.read(&format!("out/{LARGE}")))]));
    order.get("--strict").exits(12).says(&["error[package-hash]"]);
    assert!(!order.has("nts"));
    let run = order.get("--json").exits(0).says(&["warning[package-hash]"]);
    assert_eq!(run.json()["packages"][0]["package_hash_confirmed"], false);

    order.remove("nts");
    order.edit("server.xml", &order.hash, &sha1(b"another"));
    order.get("--retries 0").exits(12).says(&["error[package-hash]", &order.hash, "and not"]);
    order.server.publish("1", order.files("out"));
    order.get("").exits(12).says(&["error[package-hash]", "another release"]);

    // The bytes that our own hash covers are known, so here a mismatch is damage.
    let index = from_ebcdic(&order.read("out/GIMPAF.XML")).replace("LARGE", "LARGO");
    order.server.script("GIMPAF.XML", [Reply::Bytes(ebcdic(&index))]);
    order.write("server.xml", order.server_text());
    order.get("--retries 0").exits(12).says(&["error[package-hash]", "damaged"]);
    assert!(!order.has("nts"));
}

#[test]
fn segments_without_hashes_are_held_to_that_of_their_archive() {
    let order = Order::new();
    let (whole, zeros) = (sha1(b"onetwo"), "0".repeat(40));
    let segment = |name| format!("<ARCHSEG name='{name}' size='3' hash='{zeros}'/>\n");
    let segments = segment("a") + &segment("b");
    order.release_foreign(&format!(
        "<PKGDEF><ARCHDEF name='A' hash='{whole}'>\n{segments}</ARCHDEF></PKGDEF>"
    ));
    order.server.script("/a", [Reply::Bytes(b"one".into())]);
    let (wrong, right) = (Reply::Bytes(b"TWO".into()), Reply::Bytes(b"two".into()));
    order.server.script("/b", [wrong.clone(), wrong, right]);
    order
        .get("--retries 0")
        .exits(12)
        .says(&["error[hash]", "A: its segments together: it is damaged"]);
    order.get("--retries 1").exits(0);
    assert_eq!(order.read("nts/ONE/b"), b"two");

    order.write("nts/ONE/a", "ONE");
    order.get("").exits(0).says(&["warning[replaced]", "a, b"]);
    assert_eq!(order.read("nts/ONE/a"), b"one");
}

#[test]
fn a_signature_that_cant_be_had_is_told_of_and_fetched_by_a_later_run() {
    let order = Order::new();
    order.server.script("GIMPAF2.XML", [Reply::status(500)]);
    order.get("").exits(0).says(&["warning[file-missing]", "GIMPAF2.XML is left out"]);
    order.assert_arrived("nts/ONE");
    order.server.script("GIMPAF2.XML", [Reply::status(403), Reply::Bytes(b"<S/>".into())]);
    order.get("--strict").exits(0).says(&["note[file-missing]"]);
    order.get("").exits(0).silently();
    assert_eq!(order.read("nts/ONE/GIMPAF2.XML"), b"<S/>");
}
