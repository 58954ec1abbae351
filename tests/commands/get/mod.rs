//! `gimzip get`, against servers that the tests start on loopback.

mod destination;
mod faults;
#[cfg(target_os = "linux")]
mod nginx;
mod routes;
pub mod server;
mod text;

use std::ops::Deref;

use self::server::{CERTIFICATE, LOOPBACK, Request, Server};
use crate::support::*;

const PASSWORD: &str = "Sesame-7";
const GET: &str = "gimzip get server.xml --smpnts nts --cacert ca.pem";
const DOWNLOADS: &str = "nts/ONE/.gimzip-download";
/// The largest file of the package, which is therefore fetched first.
const LARGE: &str = "S0002.LARGE.pax.Z";
const SMALL: &str = "SMPPTFIN/S0003.A.$#@.pax.Z";

/// A package in `out`, a server that has it, and the `<SERVER>` text for it in `server.xml`.
struct Order {
    workspace: Workspace,
    server: Server,
    hash: String,
}

impl Deref for Order {
    type Target = Workspace;

    fn deref(&self) -> &Workspace {
        &self.workspace
    }
}

impl Order {
    /// Over TLS, and with a login.
    fn new() -> Self {
        Self::on(Server::https())
    }

    fn on(server: Server) -> Self {
        let workspace = Workspace::new();
        let cards = "dsorg=PS recfm=FB lrecl=80";
        workspace
            .write("root/read me.html", "<html><body>A README may be a web page.</body></html>");
        workspace.data_set("LARGE", cards, &[("data.bin", &noise(1, 160_000))]);
        workspace.data_set("A.$#@", cards, &[("data.txt", b"++PTF(UA00001).\n")]);
        workspace.filedefs(&[
            "name='/read me.html' type='README'",
            "name='LARGE'",
            "name='A.$#@' type='SMPPTFIN'",
        ]);
        workspace.write("ca.pem", CERTIFICATE.cert.pem());
        server.site().login = Some(format!("U1:{PASSWORD}"));
        let mut order = Self { workspace, server, hash: String::new() };
        order.release("");
        order
    }

    /// Packs the store with these flags, and puts the package in the place of any earlier one.
    fn release(&mut self, flags: &str) {
        let packed = self.json(&format!("gimzip zip.xml --root root --smpdir out --force {flags}"));
        self.hash = packed["package_hash"].as_str().unwrap().to_owned();
        self.server.site().files.clear();
        self.server.publish("1", self.files("out"));
        self.write("server.xml", self.server_text());
    }

    /// Serves another producer's index, with this text in it, in place of the package's own.
    fn release_foreign(&self, index: &str) {
        let text = format!("{index}<?PKGHASH hash=\"{}\" ?>\n", self.hash);
        self.server.site().files.insert("/orders/1/GIMPAF.XML".into(), text.into_bytes());
    }

    fn server_text(&self) -> String {
        let (port, hash) = (self.server.port, &self.hash);
        format!(
            "<SERVER host=\"{LOOPBACK}\" port=\"{port}\" user=\"U1\" pw=\"{PASSWORD}\">\n\
             <PACKAGE file=\"orders/1/GIMPAF.XML\" id=\"ONE\"\n  hash=\"{hash}\"></PACKAGE>\n\
             </SERVER>\n"
        )
    }

    /// Runs `line`, and asserts that it shows the password nowhere.
    #[track_caller]
    fn get_with(&self, line: &str, variables: &[(&str, &str)]) -> Run {
        let run = Run::of(self.command(line).envs(variables.iter().copied()));
        assert!(!format!("{}{}", run.text(), run.stderr).contains("esame"), "{run:?}");
        run
    }

    #[track_caller]
    fn get(&self, flags: &str) -> Run {
        self.get_with(&format!("{GET} {flags}"), &[])
    }

    #[track_caller]
    fn assert_arrived(&self, directory: &str) {
        assert_eq!(self.paths(directory), self.paths("out"));
        assert!(self.files(directory) == self.files("out"), "{directory} differs");
    }

    /// The requests for `name` since the requests were last taken.
    fn requests_for(&self, name: &str) -> Vec<Request> {
        let mut requests = self.server.take_requests();
        requests.retain(|request| request.target.ends_with(name));
        requests
    }
}

#[test]
fn a_package_arrives_over_tls_with_a_login() {
    let order = Order::new();
    let report = order.get("--json").exits(0).silently().json();
    order.assert_arrived("nts/ONE");
    assert_eq!(order.names("nts"), ["ONE"]);

    let package = &report["packages"][0];
    let manual = std::fs::read_to_string(project("docs/json.md")).unwrap();
    for key in package.as_object().unwrap().keys() {
        assert!(manual.contains(&format!("`{key}`")), "{key}");
    }
    assert_eq!(package["url"], format!("{}/orders/1/GIMPAF.XML", order.server.url()));
    assert_eq!((&package["id"], &package["package_hash"]), (&"ONE".into(), &order.hash.into()));
    assert_eq!(package["package_hash_confirmed"], true);
    assert_eq!(package["files"][4]["name"], "GIMPAF.XML");
    assert_eq!(package["files"][4]["status"], "fetched");

    let mut targets: Vec<_> = order.server.take_requests().into_iter().map(|r| r.target).collect();
    assert_eq!(targets.remove(0), "/orders/1/GIMPAF.XML");
    targets.sort();
    let names = Vec::from_iter(targets.iter().map(|target| &target["/orders/1/".len()..]));
    let escaped = "SMPPTFIN/S0003.A.%24%23%40.pax.Z";
    assert_eq!(names, ["GIMPAF.XSL", "GIMPAF2.XML", "S0001.read%20me.html", LARGE, escaped]);
}

#[test]
fn a_url_names_the_index_or_its_folder_and_may_hold_the_login() {
    let order = Order::new();
    let url = format!("{}/orders/1/", order.server.url());
    let with_login = url.replace("//", &format!("//U1:{PASSWORD}@"));
    let run = order.get_with(&format!("gimzip get {with_login} --smpdir a --cacert ca.pem"), &[]);
    let shown = run.exits(0).silently().text();
    assert!(shown.starts_with("Fetched 5 files ("), "{shown}");
    assert!(shown.ends_with(&format!("into a.\nPackage hash: {} (confirmed)\n", order.hash)));
    order.assert_arrived("a");

    let line = format!("gimzip get {url}GIMPAF.XML?token=1 --smpdir b --cacert ca.pem --user U1");
    order.server.take_requests();
    order.get_with(&line, &[("GIMZIP_PASSWORD", PASSWORD)]).exits(0).silently();
    order.assert_arrived("b");
    assert!(
        order.server.take_requests().iter().all(|request| request.target.ends_with("?token=1"))
    );

    order
        .get_with(&format!("gimzip get {with_login} --smpnts c"), &[])
        .exits(16)
        .says(&["--smpdir"]);
    order.get_with(&format!("gimzip {with_login}"), &[]).exits(16).says(&["`gimzip get`"]);
    order.get_with(&format!("{line}:{PASSWORD}"), &[]).exits(16).says(&["GIMZIP_PASSWORD"]);
}

#[test]
fn a_url_in_the_wrong_place_shows_no_password() {
    let order = Order::new();
    let place = format!("{LOOPBACK}:{}/orders/1/", order.server.port);
    for (line, code) in [
        ("get U1:Sesame@PLACE --smpdir a", 16),
        ("get https:/U1:Sesame@PLACE --smpdir a", 16),
        ("get a https://U1:Sesame@PLACE --smpdir a", 16),
        ("list https://U1:Sesame@PLACE --json", 12),
        ("check https://U1:Sesame@PLACE", 12),
        ("template out --url https://U1:12/Sesame@PLACE", 12),
    ] {
        order.get_with(&format!("gimzip {}", line.replace("PLACE", &place)), &[]).exits(code);
    }
}

#[test]
fn segments_and_a_signature_arrive_too() {
    let mut order = Order::new();
    order.write("datasets/LARGE/data.bin", noise(2, 1_000_000));
    order.write("out/GIMPAF2.XML", "");
    order.release("--segment 1M");
    order.write("out/GIMPAF2.XML", "<SIGNATURE/>");
    order.server.publish("1", order.files("out"));
    order.get("").exits(0);
    order.assert_arrived("nts/ONE");
    assert!(order.names("out").iter().any(|name| name.ends_with(".2of2")));
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs the release archives, bsdtar, Wine and QEMU"]
fn each_release_archive_looks_a_host_up_and_downloads_over_tls() {
    use crate::releases::{Release, System, workspace};
    let order = Order::new();
    for system in System::ALL {
        let workspace = workspace();
        workspace.write("ca.pem", order.read("ca.pem"));
        workspace.write("server.xml", order.server_text().replace(LOOPBACK, "localhost"));
        Release::unpack(system).ok(&workspace, GET);
        assert!(workspace.files("nts/ONE") == order.files("out"), "{system:?}");
    }
}

#[test]
fn a_dry_run_reads_only_the_index_and_makes_nothing() {
    let order = Order::new();
    assert!(order.get("--dry-run").exits(0).text().starts_with("Would fetch 5 files"));
    assert!(!order.has("nts") && order.requests_for(LARGE).is_empty());
}
