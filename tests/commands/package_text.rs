//! A package's text stays text: it starts no card of a job, and no line of a listing or a diff.

use crate::support::foreign::*;
use crate::support::*;

/// What CI runners obey at the start of a line.
const COMMANDS: [&str; 3] = ["::error::x", "##[error]x", "##vso[task.complete]x"];

/// Asserts that no line is a command, wherever a reader may find the end of a line.
#[track_caller]
fn assert_no_command(text: &str) {
    for line in text.split(['\n', '\r', '\x0B', '\x0C', '\u{85}', '\u{2028}', '\u{2029}']) {
        assert!(
            !["::", "##[", "##vso["].iter().any(|start| line.trim_start().starts_with(start)),
            "{text}"
        );
    }
}

fn directory(path: &str, files: &[Vec<u8>]) -> Vec<u8> {
    tar(&[gimfaf(&format!("name='{path}' dsntype='DIR'")), files.concat()])
}

#[test]
fn no_listing_starts_a_line_with_a_command() {
    for command in COMMANDS {
        let workspace = Workspace::new();
        let name = format!("a\n{command}\u{2028}{command}");
        workspace.foreign(&[directory(&format!("/x\u{2028}{command}"), &[file(&name, "x")])]);
        workspace.edit("pkg/GIMPAF.XML", "\"A1\"", &format!("\" {command}\""));
        workspace.edit("pkg/GIMPAF.XML", "files=", &format!("description=\"{command}\" files="));
        for line in [
            "list pkg --members -v",
            "verify pkg -v",
            "template pkg --jcl",
            "unzip --smpdir pkg",
            "cat pkg nothing",
        ] {
            let code = if line == "cat pkg nothing" { 12 } else { 0 };
            let run = workspace.run(&format!("gimzip {line}")).exits(code);
            assert_no_command(&(run.text() + &run.stderr));
        }
        let listed = workspace.ok("gimzip list pkg").text();
        assert!(listed.starts_with(&format!("| {command}\n")), "{listed}");
        assert!(listed.contains(&format!("\n\" {command}\"  ")), "{listed}");
        assert_eq!(workspace.json("gimzip list pkg")["description"], command);
    }
}

#[test]
fn the_text_of_a_sysmod_is_shown_as_written_behind_a_gutter() {
    let workspace = Workspace::new();
    let mcs = "++PTF(::a::b) DESC(::error::x).\n++VER(Z038) FMID(TST0100).\n\
        ++HOLD(::a::b) SYSTEM FMID(TST0100) REASON(ACTION) COMMENT(Run this:\n\n  ##[error]x \\ y).";
    workspace.data_set("MCS", "dsorg=PS recfm=FB lrecl=80", &[("data.txt", mcs.as_bytes())]);
    workspace.filedefs(&["name='MCS' type='SMPPTFIN'"]);
    workspace.ok("gimzip zip.xml --smpdir out");
    assert_eq!(
        workspace.ok("gimzip list out --sysmods").text(),
        "\"::a::b\"  PTF  FMID TST0100\n  | ::error::x\n  VER Z038 FMID TST0100\n  \
         HOLD ::a::b SYSTEM ACTION\n    \
         | Run this:\n    |\n    |   ##[error]x \\ y\n"
    );
    let checked = workspace.run("gimzip check out").exits(12).says(&["::a::b"]);
    assert_no_command(&(checked.text() + &checked.stderr));
}

#[test]
fn every_line_of_a_diff_starts_with_a_marker() {
    let workspace = Workspace::new();
    let version = |word: &str| {
        let text = format!("::error::x\n## Title\r\n{word}\r::error::y\r");
        [directory("/top", &[file("a\n::error::z", text)])]
    };
    workspace.foreign(&version("old"));
    workspace.rename("pkg", "old");
    workspace.foreign(&version("new"));

    let shown = workspace.run("gimzip diff old pkg").exits(4).text();
    assert_no_command(&shown);
    assert!(shown.contains("\n| ::error::x\n ## Title\n"), "{shown}");
    assert_eq!(
        workspace.run("gimzip diff old pkg --json").exits(4).json()["changes"][0]["diff"],
        "--- a/A1(a\\n::error::z)\n+++ b/A1(a\\n::error::z)\n@@ -1,3 +1,3 @@\n ::error::x\n ## Title\r\n\
         -old\\r::error::y\\r\n\\ No newline at end of file\n\
         +new\\r::error::y\\r\n\\ No newline at end of file\n"
    );
}

#[test]
fn no_path_archid_or_name_starts_a_card_of_its_own() {
    let workspace = Workspace::new();
    let path = format!("/{}", "//X EXEC PGM=Y /*".repeat(20));
    let archive = directory(&path, &[file("f", "x")]);
    let long_name = "/* x/".repeat(40) + "y";
    // The short name serves for the long archid. The long one has to run on.
    for (name, archid) in
        [("S1.pax.Z", ":".repeat(200)), (long_name.trim_start_matches('/'), String::new())]
    {
        workspace.remove("pkg");
        // Windows can't hold a `*`, and every system finds the escaped name.
        workspace.write(&format!("pkg/{}", name.replace('*', "%2A")), &archive);
        let index = index(&[(name, &archive)]).replace("\"A1\"", &format!("\"{archid}\""));
        workspace.write("pkg/GIMPAF.XML", index);

        let job = workspace.ok("gimzip template pkg --jcl").text();
        let (_, data) = job.split_once("//SYSIN    DD *\n").unwrap();
        for card in data.strip_suffix("/*\n").unwrap().lines() {
            let is_ours = card.starts_with('<') || card.trim_start().starts_with("name=");
            assert!(is_ours || card.starts_with(['x', 'y', '"', '>']), "{job}");
            assert!(card.len() <= 72, "{job}");
        }
        workspace.write("job", job);
        workspace.ok("gimzip run job --dry-run");
    }
}

#[test]
fn a_name_that_can_only_run_on_with_punctuation_is_refused() {
    let workspace = Workspace::new();
    let (name, archive) = (";".repeat(200), directory("/top", &[]));
    workspace.write(&format!("pkg/{name}"), &archive);
    workspace.write("pkg/GIMPAF.XML", index(&[(&name, &archive)]).replace("archid=", "other="));
    workspace.refuses("gimzip template pkg", &["error[unsafe-name]", "fit no card"]);
}

#[test]
fn an_apostrophe_in_the_path_never_ends_a_continued_card() {
    let workspace = Workspace::new();
    workspace.foreign(&[directory("/top", &[])]);
    for length in 44..52 {
        let path = format!("/{}',X", "d".repeat(length));
        workspace.copy("pkg", &format!("root{path}"));
        let job = Run::of(workspace.command("gimzip template pkg --jcl --smpdir").arg(&path))
            .exits(0)
            .text();
        let first = job.lines().find(|card| card.contains("PATH=")).unwrap();
        assert!(first.ends_with("X'") || !first.ends_with('\''), "{job}");
        workspace.write("job", job);
        workspace.ok("gimzip run job --root root --dry-run");
    }
}
