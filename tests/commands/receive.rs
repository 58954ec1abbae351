//! The jobs of `gimzip template --receive`.

use crate::support::*;

const RECEIVE: &str = "gimzip template out --receive";

#[test]
fn a_package_on_z_os_is_received_by_the_name_of_its_directory() {
    let workspace = Workspace::packed_sample();
    let job = workspace.ok(&format!("{RECEIVE} --smpdir /u/smpnts/QRX0100/")).silently().text();
    insta::assert_snapshot!(job);
    assert!(workspace.ok(RECEIVE).text().contains("RECEIVE FROMNTS('out') ."));

    workspace.ok("gimzip package.xml --root root --bundle a.pax.Z");
    let job = workspace.ok("gimzip template a.pax.Z --receive").text();
    assert!(job.contains("PATH='<smpnts-directory>'") && job.contains("FROMNTS('<package-id>')"));
    workspace.refuses(&format!("{RECEIVE} --smpdir /"), &["the name of a directory"]);
}

#[test]
fn a_published_package_is_received_by_its_url_and_its_hash() {
    let workspace = Workspace::packed_sample();
    let hash = workspace.json("gimzip list out")["package_hash"].as_str().unwrap().to_owned();
    let url = "https://U1:secret@Downloads.example.com:8443/qrx/1.0%20GA/";
    let run = workspace.ok(&format!("{RECEIVE} --url {url}")).says(&["password", "not written"]);
    insta::assert_snapshot!(run.text().replace(&hash, "THE PACKAGE HASH"));

    let job =
        workspace.ok(&format!("{RECEIVE} --url http://a.test/GIMPAF.XML --smpdir /nts/Q1")).text();
    for text in ["id=\"Q1\"", "PATH='/nts/'", "<CLIENT downloadmethod=\"http\">"] {
        assert!(job.contains(text), "{job}");
    }
}

#[test]
fn what_the_job_could_not_hold_is_refused() {
    let workspace = Workspace::packed_sample();
    for (url, code, words) in [
        ("ftp://a.test/", 12, "FTP is not supported"),
        ("https://a.test/qrx", 16, "must end in /GIMPAF.XML"),
        ("https://a.test/?token=1", 16, "no query"),
        ("https://a.test/%22%3E/", 12, "the path of --url"),
        ("https://a.test/a/../", 12, "the name of one folder"),
        ("https://a.test/%0A/", 12, "the path of --url"),
        (&format!("https://a.test/{}/*/", "a".repeat(56)), 12, "ends in-stream data"),
    ] {
        workspace.run(&format!("{RECEIVE} --url {url}")).exits(code).says(&[words]);
    }
    workspace.filedefs(&["name='ACME.QRX0100.RULES'"]);
    workspace.ok("gimzip zip.xml --smpdir out --force");
    workspace.ok(RECEIVE).says(&["RECEIVE would find nothing", "--jcl"]);
}
