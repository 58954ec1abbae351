//! Other programs, and other runs, at work in the same directories.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::support::*;

#[test]
fn a_directory_keeps_its_identity_and_what_another_program_writes_in_it() {
    let workspace = Workspace::packed_sample();
    workspace.ok("gimunzip --smpdir out --store back --root top");
    workspace.ok("gimzip ds export ACME.QRX0100.F1 folder");
    let restore = "gimunzip --smpdir out --store back --root top --replace";
    for (directory, line) in [
        ("out", format!("{PACK_SAMPLE} --force")),
        ("top/usr/lpp/qrx/bin", restore.to_owned()),
        (
            "back/ACME.QRX0100.F1",
            "gimzip ds import folder ACME.QRX0100.F1 --store back --site STATUS=MOD".into(),
        ),
        ("folder", "gimzip ds export ACME.QRX0100.F1 folder --replace".to_owned()),
    ] {
        let (inode, is_done) = (workspace.inode(directory), AtomicBool::new(false));
        let written = std::thread::scope(|scope| {
            let writer = scope.spawn(|| {
                let mut names = Vec::new();
                while names.is_empty() || !is_done.load(Ordering::Relaxed) {
                    names.push(format!("{directory}/log{}", names.len()));
                    File::create_new(workspace.path(&names[names.len() - 1])).unwrap();
                    std::thread::sleep(std::time::Duration::from_millis(1));
                }
                names
            });
            let runs: Vec<_> = (0..3).map(|_| workspace.run(&line)).collect();
            is_done.store(true, Ordering::Relaxed);
            for run in runs {
                run.exits(0);
            }
            writer.join().unwrap()
        });
        assert!(written.iter().all(|name| workspace.has(name)), "{line}");
        assert_eq!(workspace.inode(directory), inode, "{line}");
    }
}

#[test]
#[ignore = "needs strace and bash"]
fn a_file_that_is_edited_during_the_run_is_not_replaced() {
    for name in ["attributes.toml", "members/QRXRUN.jcl", "members/NEW.txt"] {
        let workspace = Workspace::sample();
        workspace.write("folder/QRXRUN.txt", "CHANGED\n");
        workspace.write("folder/NEW.txt", "NEW\n");
        let path = format!("datasets/ACME.QRX0100.F1/{name}");
        let line = match name {
            "attributes.toml" => "gimzip ds attr ACME.QRX0100.F1 owner=me",
            _ => "gimzip ds import folder ACME.QRX0100.F1 --replace",
        };
        let edit = format!("echo '# theirs' >> {path}; mkdir theirs; cp -rp datasets/* theirs");
        workspace.interrupt(line, &edit).exits(12).says(&[name]);
        assert_eq!(workspace.tree("datasets"), workspace.tree("theirs"));
    }
}

#[test]
#[ignore = "needs kill"]
fn every_wait_for_a_lock_is_announced_and_can_be_interrupted() {
    let workspace = Workspace::packed_sample();
    workspace.ok("gimzip ds export ACME.QRX0100.F1 folder");
    workspace.ok("gimunzip --smpdir out --store back --root top");
    for (directory, line) in [
        ("datasets", "gimzip ds list"),
        ("datasets", "gimzip ds alloc A --quiet"),
        ("out", "gimzip verify out"),
        ("out", &format!("{PACK_SAMPLE} --force")),
        ("folder", "gimzip ds export ACME.QRX0100.F1 folder --replace"),
        ("top", "gimunzip --smpdir out --store back --root top --replace"),
    ] {
        let (before, lock) = (workspace.tree("."), File::open(workspace.path(directory)).unwrap());
        lock.lock().unwrap();
        let mut child = workspace.command(line).stderr(Stdio::piped()).spawn().unwrap();
        let mut messages = BufReader::new(child.stderr.take().unwrap()).lines();
        assert!(messages.next().unwrap().unwrap().starts_with("note[waiting]"), "{line}");
        workspace.ok(&format!("bash -c 'kill -TERM {}'", child.id()));
        assert_eq!(child.wait().unwrap().code(), None, "{line}");
        assert!(workspace.tree(".") == before, "{line}");
    }
}

#[test]
fn a_package_is_never_read_while_it_is_replaced() {
    let workspace = Workspace::packed_sample();
    workspace.filedefs(&["name='ACME.QRX0100.F1'"]);
    let builds = [format!("{PACK_SAMPLE} --force"), "gimzip zip.xml --smpdir out --force".into()];
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for line in builds.iter().cycle().take(20) {
                workspace.ok(line);
            }
        });
        for _ in 0..20 {
            workspace.ok("gimunzip --smpdir out --prefix COPY --replace");
        }
    });
    assert_eq!(
        workspace.raw("COPY.QRX0100.F1(QRXRUN)"),
        cards(&workspace.text("datasets/ACME.QRX0100.F1/members/QRXRUN.jcl"))
    );
}

#[test]
#[ignore = "needs root, setpriv and strace"]
fn another_users_unfinished_work_is_warned_of_and_left_alone() {
    let workspace = Workspace::sample();
    let script = "cp $(command -v gimzip) .; chown -R 65534 .
        user() { setpriv --reuid 65534 --regid 65534 --clear-groups \"$@\"; }
        user strace -o trace -e inject=rename:signal=KILL:when=4 ./gimzip ds delete ACME.QRX0100.F1 || true
        ! gimzip ds list ACME.QRX0100.F1; user ./gimzip ds list ACME.QRX0100.F1";
    let run = workspace.shell(script).exits(0).says(&["another user", "has been undone"]);
    assert!(run.text().contains("QRXRUN"));
}

#[test]
fn a_reader_that_closes_the_pipe_costs_no_other_output() {
    let workspace = Workspace::sample();
    workspace.write("datasets/ACME.QRX0100.F1/members/BIG.bin", noise(1, 800_000));
    let into_closed_pipe = |line: &str| {
        let (_, writer) = std::io::pipe().unwrap();
        Run::of(workspace.command(line).stdout(writer))
    };
    into_closed_pipe(&format!("{PACK_SAMPLE} --bundle -")).exits(0);
    workspace.ok("gimzip verify out");
    into_closed_pipe("gimzip ds export /ftadv:NORMDISP=DELETE/__ACME.QRX0100.SMPMCS -")
        .exits(16)
        .says(&["was left as it was"]);
    assert!(workspace.has("datasets/ACME.QRX0100.SMPMCS"));
}

#[test]
fn runs_at_once_never_mix_their_output() {
    let workspace = Workspace::new();
    let names = ["A", "B", "C", "D"];
    for (seed, name) in (0..).zip(names) {
        workspace.data_set(
            name,
            "dsorg=PO recfm=FB lrecl=80",
            &[(&format!("members/{name}.bin"), &noise(seed, 400_000))],
        );
        workspace.write(name, format!("<GIMZIP><FILEDEF name='{name}'/></GIMZIP>"));
        workspace.ok(&format!("gimzip {name} --smpdir only{name}"));
    }
    let at_once = |line: &str| {
        std::thread::scope(|scope| {
            for line in names.map(|name| line.replace('*', name)) {
                let workspace = &workspace;
                scope.spawn(move || workspace.ok(&line));
            }
        });
    };
    at_once("gimzip * --smpdir out --force");
    assert!(
        names.iter().any(|name| workspace.tree("out") == workspace.tree(&format!("only{name}")))
    );
    at_once("gimunzip --smpdir only* --store back --prefix ALL --replace");
    assert_eq!(
        (workspace.names("back"), workspace.names("back/ALL/members")),
        (
            vec![".gitattributes".to_owned(), "ALL".to_owned()],
            names.map(|name| format!("{name}.bin")).to_vec()
        )
    );
}
