//! Exit codes, JSON, pipes, terminals and help.

use std::process::Stdio;

use serde_json::Value;

use crate::support::foreign::*;
use crate::support::*;

#[test]
fn a_bad_command_line_or_a_failing_system_exits_16() {
    let workspace = Workspace::packed_sample();
    for line in [
        "gimzip",
        "gimzip package.xml",
        "gimzip lsit",
        "gimzip package.xml --smpdir x --segment 0M",
        "gimunzip package.xml",
        "gimunzip out --smpdir out",
        "gimunzip --smpdir out --parm HASH=MAYBE",
    ] {
        assert!(workspace.run(line).exits(16).stdout.is_empty(), "{line}");
    }
    assert_eq!(
        workspace.run("gimzip list --json").exits(16).json()["messages"][0]["code"],
        "usage"
    );
    workspace.run("gimzip list missing").exits(12).says(&["missing"]);
    if let Ok(full) = std::fs::File::options().write(true).open("/dev/full") {
        Run::of(workspace.command("gimzip list out").stdout(full))
            .exits(16)
            .says(&["standard output", if cfg!(unix) { "No space left" } else { "os error 112" }]);
    }
}

/// Every key in a JSON value. The keys of these objects are the user's own.
pub fn keys(value: &Value, found: &mut Vec<String>) {
    for (key, inner) in value.as_object().into_iter().flatten() {
        found.push(key.clone());
        if !(inner.is_object() && ["attributes", "site", "operands"].contains(&key.as_str())) {
            keys(inner, found);
        }
    }
    for inner in value.as_array().into_iter().flatten() {
        keys(inner, found);
    }
}

#[test]
fn every_json_field_is_documented() {
    let workspace = Workspace::packed_sample();
    workspace.edit("datasets/ACME.QRX0100.SMPMCS/data.txt", "QRXPARM", "QRXPARX");
    workspace.write("job", workspace.ok("gimzip template out --jcl --prefix JOB").stdout);
    let lines = [
        "package.xml --root root --smpdir new",
        "unzip --smpdir out --store back",
        "list out --members",
        "list out --sysmods",
        "list out --sysmods --members",
        "cat out README",
        "verify out",
        "diff out new",
        "template out",
        "report out --output a.html",
        "profile out",
        "init starter",
        "check new",
        "run job",
        "ds import package.xml A",
        "ds export A a.txt",
        "ds copy A B",
        "ds alloc C",
        "ds list --members",
        "ds cat A",
        "ds attr A",
        "ds delete A",
        "completions bash",
        "man pages",
    ];
    let manual = std::fs::read_to_string(project("docs/json.md")).unwrap();
    for line in lines {
        // The edit above gives `diff` a change and `check` an error to report.
        let code = match line {
            "diff out new" => 4,
            "check new" => 12,
            _ => 0,
        };
        let run = workspace.run(&format!("gimzip {line} --json")).exits(code);
        let (report, mut found) = (run.json(), Vec::new());
        assert_eq!(report["exit_code"], run.code.unwrap(), "{line}");
        keys(&report, &mut found);
        found.retain(|key| !manual.contains(&format!("`{key}`")));
        assert!(found.is_empty(), "{line}: {found:?}");
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let workspace = Workspace::packed_sample();
    for line in [
        "list out",
        "cat out QRX0100.SMPMCS",
        "list out --json",
        "ds export ACME.QRX0100.F1 - --format xmit",
        "completions zsh",
        "--help",
    ] {
        assert!(
            !workspace.ok(&format!("gimzip {line}")).stdout.is_empty(),
            "{line} has nothing to write"
        );
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        Run::of(workspace.command(&format!("gimzip {line}")).stdout(writer)).exits(0).silently();
    }
}

#[test]
fn control_characters_of_a_package_never_get_out_raw() {
    let workspace = Workspace::new();
    let hostile = "\x1B[2J\u{9B}\x07\u{202E}";
    workspace.foreign(&[tar(&[
        gimfaf(&format!("name='/{hostile}' dsntype='DIR' description='{hostile}'")),
        file(hostile, "x"),
    ])]);
    workspace.edit("pkg/GIMPAF.XML", "archid=\"A1\"", &format!("archid=\"{hostile}\""));
    for line in [
        "list pkg --members -v",
        "list pkg --members --json",
        "cat pkg nothing",
        "template pkg",
        "unzip --smpdir pkg",
        "verify pkg -v",
    ] {
        let code = if line == "cat pkg nothing" { 12 } else { 0 };
        let run = workspace.run(&format!("gimzip {line}")).exits(code);
        assert!(
            !(run.text() + &run.stderr).contains(['\x1B', '\u{9B}', '\x07', '\u{202E}']),
            "{line}: {run:?}"
        );
    }
    assert!(workspace.ok("gimzip list pkg").text().contains("\\u{1b}[2J"));
}

#[test]
#[ignore = "needs script, for a terminal"]
fn a_terminal_gets_colour_and_a_progress_bar_and_a_pipe_neither() {
    let workspace = Workspace::new();
    workspace.data_set("BIG", "dsorg=PS recfm=FB lrecl=80", &[("data.bin", &noise(1, 16_000_000))]);
    workspace.data_set("TEXT", "dsorg=PS recfm=FB lrecl=80", &[("data.bin", &cards("\x1B[2J"))]);
    workspace.filedefs(&["name='BIG'", "name='TEXT' type='README' archid='R'"]);
    let on_terminal = |line: &str, code| {
        workspace
            .shell(&format!("TERM=xterm script -qec 'stty cols 100 rows 30; {line}' /dev/null"))
            .exits(code)
            .text()
    };
    let shown = on_terminal("gimzip zip.xml --smpdir out", 0);
    assert!(
        shown.contains("packing [") && shown.contains("/s, ") && shown.contains(" left"),
        "{shown}"
    );
    workspace.ok("gimzip zip.xml --smpdir piped").silently();
    assert!(on_terminal("gimzip list nothing", 12).contains("\x1B["));
    for (line, code) in [
        ("NO_COLOR=1 gimzip list nothing", 12),
        ("NO_COLOR=1 gimzip list out", 0),
        ("gimzip cat out R", 0),
    ] {
        let shown = on_terminal(line, code);
        assert!(!shown.is_empty() && !shown.contains('\x1B'), "{line}");
    }
}

#[test]
fn every_command_has_examples_a_manual_page_and_completions() {
    let workspace = Workspace::new();
    workspace.ok("gimzip man pages");
    let completions = workspace.ok("gimzip completions bash").text();
    let pages = workspace.names("pages");
    assert!(pages.len() > 20 && pages.contains(&"gimunzip.1".to_owned()));
    for page in pages.iter().filter(|page| !page.contains("help") && *page != "gimzip-ds.1") {
        let command = page.trim_end_matches(".1").replace('-', " ");
        assert!(workspace.ok(&format!("{command} --help")).text().contains("Example"), "{command}");
        assert!(
            command == "gimunzip" || completions.contains(command.rsplit(' ').next().unwrap()),
            "{command}"
        );
    }
}

#[test]
fn the_one_binary_restores_when_it_is_called_gimunzip() {
    let workspace = Workspace::packed_sample();
    if cfg!(unix) {
        workspace.link("bin/gimunzip", programs().join("gimzip"));
    } else {
        workspace.write("bin/gimunzip.exe", std::fs::read(programs().join("gimzip.exe")).unwrap());
    }
    workspace.archdefs(&["archid='QRX0100.F1'"]);
    let control = Stdio::from(std::fs::File::open(workspace.path("unzip.xml")).unwrap());
    let mut command = workspace
        .command(&format!("{} - --smpdir out --quiet", workspace.path("bin/gimunzip").display()));
    assert!(Run::of(command.stdin(control).env("GIMZIP_STORE", "back")).exits(0).stdout.is_empty());
    assert_eq!(workspace.names("back"), ["ACME.QRX0100.F1"]);
}

#[test]
fn help_shows_only_the_shared_options_that_act_and_all_are_accepted() {
    let workspace = Workspace::packed_sample();
    let shows = |command: &str, option: &str| {
        workspace.ok(&format!("{command} -h")).text().contains(&format!(" {option} "))
    };
    for (command, acting, idle) in [
        ("gimzip verify", "--max-size", "--store"),
        ("gimzip zip", "--dry-run", "--purge"),
        ("gimzip ds list", "--store", "--dry-run"),
        ("gimunzip", "--purge", "--verbose"),
    ] {
        assert!(shows(command, acting) && !shows(command, idle), "{command}");
    }
    let all = "--store datasets --root . --columns 72 --threads 1 --max-size 1G --key K --purge -n";
    workspace.ok(&format!("gimzip verify out {all}"));
    let listing = workspace.ok(&format!("gimzip {all} ds list")).text();
    assert!(listing.contains("ACME.QRX0100.F1"), "{listing}");
}

#[test]
fn a_mistyped_command_is_answered_with_the_nearest() {
    let workspace = Workspace::new();
    for (typed, meant) in [
        ("cta out", "`gimzip cat`"),
        ("--store s VERIFY out", "`gimzip verify`"),
        ("zpi a.xml --smpdir out", "`gimzip zip`"),
        ("extract out", "`gimzip unzip`"),
        ("improt jcl A.B", "`gimzip ds import`"),
        ("ds rm A.B", "`gimzip ds delete`"),
        ("comp bash", "`gimzip completions`"),
        ("help lsit", "`gimzip list`"),
        ("ds cp A B", "`gimzip ds copy`"),
        ("ds create A", "`gimzip ds alloc`"),
        ("version", "the commands are"),
        ("frobnicate", "the commands are: zip, unzip"),
    ] {
        workspace.run(&format!("gimzip {typed}")).exits(16).says(&["error[usage]", meant]);
    }
    for (typed, meant) in [
        ("--stroe lab ds list", "'--store'"),
        ("--smpdri out a.xml", "'--smpdir'"),
        ("ds --recfm FB alloc A", "'alloc --recfm'"),
    ] {
        workspace.run(&format!("gimzip {typed}")).exits(16).says(&[meant]);
    }
    workspace.refuses("gimzip nosuch --smpdir out", &["error[not-found]: nosuch"]);
}

#[test]
fn gimunzip_takes_a_package_without_smpdir() {
    let workspace = Workspace::packed_sample();
    workspace.ok("gimzip package.xml --root root --bundle all.tar.gz");
    workspace.ok("gimunzip --smpdir out --store flagged");
    for (package, store) in [("out", "a"), ("out/GIMPAF.XML", "b"), ("all.tar.gz", "c")] {
        workspace.ok(&format!("gimunzip {package} --store {store}"));
        assert_eq!(workspace.tree(store), workspace.tree("flagged"), "{package}");
    }
    workspace.pipe(&workspace.read("all.tar.gz"), "gimunzip - --store piped").exits(0);
    assert_eq!(workspace.tree("piped"), workspace.tree("flagged"));

    workspace.archdefs(&[r#"archid="README""#]);
    workspace.run("gimunzip unzip.xml").exits(16).says(&["--smpdir PACKAGE"]);
    workspace
        .pipe(&workspace.read("unzip.xml"), "gimunzip -")
        .exits(16)
        .says(&["--smpdir PACKAGE"]);
    workspace.write("login.pax.Z", "<!DOCTYPE html><html></html>");
    workspace.refuses("gimunzip login.pax.Z", &["error[not-a-package]", "web page"]);
}

#[test]
fn a_folder_or_a_package_in_place_of_a_control_file_gets_the_right_command() {
    let workspace = Workspace::packed_sample();
    workspace.write("jcl/A.jcl", "//A JOB\n");
    workspace.refuses("gimzip jcl --bundle a.pax.Z", &["`gimzip ds import`"]);
    workspace.run("gimzip out").exits(16).says(&["`gimzip list`"]);
}
