//! What only Windows has: files that other programs hold open, devices, and read-only files.

use std::fs::File;
use std::os::windows::fs::OpenOptionsExt;
use std::process::{Child, Stdio};
use std::thread::sleep;
use std::time::Duration;

use crate::support::*;

const MERGE: &str = "gimunzip out --store work --replace";
const SHARE_NOTHING: u32 = 0;
const SHARE_READ: u32 = 1;
/// Long enough for a run to reach a held file from its journal, and well within its patience.
const MOMENT: Duration = Duration::from_millis(400);

/// Opens a file as a virus scanner might, so that nobody can rename or replace it.
fn hold(workspace: &Workspace, name: &str, share: u32) -> File {
    File::options().read(true).share_mode(share).open(workspace.path(name)).unwrap()
}

fn in_background(workspace: &Workspace, line: &str) -> Child {
    start(|| workspace.command(line).stdout(Stdio::null()).spawn()).unwrap()
}

/// Waits until `run` has begun to put its output in place under `home`, and has come to a halt.
fn wait_for_commit(workspace: &Workspace, run: &mut Child, home: &str) {
    let has_journal = |name: &String| workspace.has(&format!("{home}/{name}/journal"));
    while !workspace.names(home).iter().any(has_journal) {
        assert!(run.try_wait().unwrap().is_none(), "it did not wait for the file");
        sleep(Duration::from_millis(10));
    }
    sleep(MOMENT);
}

/// A workspace with the sample restored to `new`, and to `work` with every text changed.
fn outdated() -> Workspace {
    let workspace = Workspace::packed_sample();
    workspace.ok("gimunzip out --store new");
    workspace.copy("new", "work");
    for name in replaced_files(&workspace) {
        workspace.write(&format!("work/{name}"), "OLD\n");
    }
    workspace
}

fn replaced_files(workspace: &Workspace) -> Vec<String> {
    let mut names: Vec<_> = workspace.files("new").into_keys().collect();
    names
        .retain(|name| name.ends_with(".txt") || name.ends_with("/qrx") || name.ends_with(".conf"));
    names.retain(|name| !name.contains("RULES"));
    assert!(names.len() >= 8, "{names:?}");
    names
}

#[test]
fn a_file_that_is_held_for_a_moment_is_waited_for() {
    let workspace = outdated();
    let held = hold(&workspace, "work/ACME.QRX0100.F1/members/QRXRUN.txt", SHARE_READ);
    let mut run = in_background(&workspace, MERGE);
    wait_for_commit(&workspace, &mut run, "work");
    drop(held);
    assert!(run.wait().unwrap().success());
    assert_same(&workspace.tree("work"), &workspace.tree("new"), "after the wait");

    let held = hold(&workspace, "package.xml", SHARE_NOTHING);
    let mut run = in_background(&workspace, &format!("{PACK_SAMPLE} --force"));
    sleep(2 * MOMENT);
    drop(held);
    assert!(run.wait().unwrap().success());
}

#[test]
fn a_file_that_stays_held_fails_the_run_and_nothing_changes() {
    let workspace = outdated();
    let before = workspace.tree("work");
    let held = hold(&workspace, "work/ACME.QRX0100.SMPMCS/data.txt", SHARE_READ);
    workspace.run(MERGE).exits(16).says(&["SMPMCS/data.txt", "another program"]);
    drop(held);
    workspace.ok("gimzip ds list --store work");
    assert_same(&workspace.tree("work"), &before, "after the failure");
}

#[test]
fn a_restore_that_is_killed_at_any_of_its_files_is_undone_by_the_next_run() {
    let workspace = outdated();
    let before = workspace.tree("work");
    let mut mixtures = 0;
    for name in replaced_files(&workspace) {
        let held = hold(&workspace, &format!("work/{name}"), SHARE_READ);
        let mut run = in_background(&workspace, MERGE);
        wait_for_commit(&workspace, &mut run, "work");
        run.kill().unwrap();
        run.wait().unwrap();
        drop(held);
        let now = workspace.tree("work");
        mixtures += usize::from(before.iter().any(|(path, node)| now.get(path) != Some(node)));
        workspace.ok("gimzip ds list --store work").says(&["its work has been undone"]);
        assert_same(&workspace.tree("work"), &before, &name);
    }
    assert!(mixtures >= 6, "only {mixtures} kills left old and new files");
    workspace.ok(MERGE);
    assert_same(&workspace.tree("work"), &workspace.tree("new"), "at last");
}

#[test]
fn a_pack_that_is_killed_at_any_of_its_files_is_undone_by_the_next_run() {
    let workspace = Workspace::packed_sample();
    let before = workspace.tree("out");
    workspace.write("datasets/ACME.QRX0100.F1/members/NEW.txt", "NEW\n");
    for name in workspace.files("out").into_keys() {
        let held = hold(&workspace, &format!("out/{name}"), SHARE_READ);
        let mut run = in_background(&workspace, &format!("{PACK_SAMPLE} --force"));
        wait_for_commit(&workspace, &mut run, "out");
        run.kill().unwrap();
        run.wait().unwrap();
        drop(held);
        workspace.ok("gimzip verify out").says(&["its work has been undone"]);
        assert_same(&workspace.tree("out"), &before, &name);
    }
}

#[test]
fn read_only_files_are_replaced_and_stay_read_only() {
    let workspace = outdated();
    let member = "work/ACME.QRX0100.F1/members/QRXRUN.txt";
    let marker = "work/ACME.QRX0100.F1/attributes.toml";
    for name in [member, marker] {
        workspace.set_mode(name, 0o444);
    }
    workspace.ok(MERGE);
    assert_eq!(workspace.files("work"), workspace.files("new"));
    assert_eq!([workspace.mode(member), workspace.mode(marker)], [0o444; 2]);
    workspace.ok("gimzip ds delete ACME.QRX0100.F1 --store work");
    assert!(
        workspace
            .names("work")
            .iter()
            .all(|name| !name.contains("F1") && !name.contains("staging"))
    );
}

#[test]
fn an_output_is_never_a_stream_and_only_an_export_goes_to_a_device() {
    let workspace = Workspace::sample();
    for output in ["--bundle package.xml:a.pax.Z", "--smpdir a?b", "--smpdir new/a|b/out"] {
        workspace
            .refuses(&format!("gimzip package.xml --root root {output}"), &["can't call a file"]);
    }
    for file in ["nul.txt", "root/NUL"] {
        let line = format!("gimzip ds export /ftadv:NORMDISP=DELETE/__ACME.QRX0100.SMPMCS {file}");
        workspace.refuses(&line, &["can't call a file"]);
    }
    let before = workspace.tree(".");
    workspace.ok("gimzip ds export ACME.QRX0100.SMPMCS NUL");
    assert_same(&workspace.tree("."), &before, "after an export to NUL");
}

#[test]
fn paths_may_have_backslashes_drives_and_another_case() {
    let workspace = Workspace::packed_sample();
    let verbatim = workspace.path("datasets").canonicalize().unwrap();
    workspace.ok(&format!(
        r"gimzip .\PACKAGE.XML --root ROOT --store {} --smpdir a\b",
        verbatim.display()
    ));
    assert_eq!(workspace.tree("a/b"), workspace.tree("out"));
    workspace
        .refuses(r"gimzip package.xml --root root --smpdir ROOT\USR\lpp\qrx\out", &["lies inside"]);
}

#[test]
fn the_quoting_for_cmd_is_as_the_manual_says() {
    let workspace = Workspace::packed_sample();
    let gimzip = programs().join("gimzip.exe").canonicalize().unwrap().display().to_string();
    let gimzip = gimzip.trim_start_matches(r"\\?\");
    let lines = [
        "@echo off".to_owned(),
        format!(r#""{gimzip}" cat out "QRX0100.F1(QRXRUN)" --binary > member.bin"#),
        format!(r#""{gimzip}" ds import member.bin "MY.LIB(%%F1ST)" --recfm FB --lrecl 80"#),
    ];
    workspace.write("job.bat", lines.join("\r\n"));
    workspace.ok("cmd /c job.bat");
    assert_eq!(workspace.raw("MY.LIB(%F1ST)"), workspace.raw("ACME.QRX0100.F1(QRXRUN)"));
}

#[test]
fn folders_of_a_package_that_differ_only_in_case_are_warned_of() {
    let workspace = Workspace::sample();
    let in_folder = |folder| format!("name='ACME.QRX0100.F2' subdir='{folder}'");
    workspace.filedefs(&[&in_folder("Doc"), &in_folder("doc/more")]);
    workspace.ok("gimzip zip.xml --smpdir my~1").says(&["Doc and doc as one folder", "--bundle"]);
    workspace.ok("gimzip zip.xml --bundle all.pax").silently();
    workspace.ok("gimzip diff my~1 all.pax");
}
