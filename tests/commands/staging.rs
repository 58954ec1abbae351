//! Where output is staged, how runs wait for each other, and what is left behind.

use std::fs::File;
use std::io::{BufRead, BufReader, Lines};
use std::path::Path;
use std::process::{Child, ChildStderr, Stdio};
use std::time::UNIX_EPOCH;

use crate::support::*;

const PACK: &str = "gimzip zip.xml --root src --smpdir out --force";
const LIBRARY: &str = "dsorg=PO recfm=FB lrecl=80";
const NOBODY: u32 = 65534;

/// A workspace with the library `LIB` and the tree `src/top`, and their package in `out`.
fn packed() -> Workspace {
    let workspace = Workspace::new();
    workspace.data_set("LIB", LIBRARY, &[("members/A.txt", b"a\n")]);
    workspace.write("src/top/a", "new");
    workspace.write("src/top/sub/b", "new");
    workspace.filedefs(&["name='LIB'", "name='/top' archid='TOP'"]);
    workspace.ok(PACK);
    workspace
}

/// Locks a directory as another run would, until the file is dropped.
fn lock(workspace: &Workspace, directory: &str) -> File {
    let file = system::lock_file(&workspace.path(directory));
    file.lock().unwrap();
    file
}

/// A command that runs while the test goes on.
struct Background {
    child: Child,
    messages: Lines<BufReader<ChildStderr>>,
}

impl Background {
    fn start(workspace: &Workspace, line: &str) -> Self {
        let mut command = workspace.command(line);
        command.stdout(Stdio::null()).stderr(Stdio::piped());
        let mut child = start(|| command.spawn()).unwrap();
        let messages = BufReader::new(child.stderr.take().unwrap()).lines();
        Self { child, messages }
    }

    #[track_caller]
    fn waits_for(&mut self, directory: &str) {
        let message = self.messages.next().expect("it did not wait").unwrap();
        let names_directory = message.split([' ', '/', '\\']).any(|word| word == directory);
        assert!(message.starts_with("note[waiting]") && names_directory, "{message}");
    }

    #[track_caller]
    fn succeeds(mut self) {
        let messages: Vec<_> = self.messages.map(Result::unwrap).collect();
        assert!(self.child.wait().unwrap().success(), "{messages:?}");
    }
}

/// Gives the workspace to a user whom modes bind, and returns a line that runs `gimzip` as that
/// user. The program is copied, since the build's directory may be out of that user's reach.
fn as_nobody(workspace: &Workspace, arguments: &str) -> String {
    workspace.shell("cp $(command -v gimzip) program").exits(0);
    workspace.ok(&format!("chown {NOBODY} ."));
    let user = format!("setpriv --reuid {NOBODY} --regid {NOBODY} --clear-groups");
    format!("{user} ./program {arguments}")
}

#[test]
fn a_run_that_replaces_a_package_locks_it_before_the_store() {
    let workspace = packed();
    let locks = [lock(&workspace, "out"), lock(&workspace, "datasets")];
    let mut run = Background::start(&workspace, PACK);
    run.waits_for("out");
    drop(locks);
    run.succeeds();
}

#[test]
fn a_directory_that_is_removed_during_the_wait_for_it_is_made_again() {
    let workspace = packed();
    let held = lock(&workspace, "out");
    let mut run = Background::start(&workspace, PACK);
    run.waits_for("out");
    workspace.remove("out");
    drop(held);
    run.succeeds();
    workspace.ok("gimzip verify out");
}

#[test]
fn a_directory_that_is_replaced_during_the_wait_for_it_is_waited_for_again() {
    let workspace = packed();
    let first = lock(&workspace, "out");
    let mut run = Background::start(&workspace, "gimzip verify out");
    run.waits_for("out");
    workspace.rename("out", "former");
    workspace.copy("former", "out");
    let second = lock(&workspace, "out");
    drop(first);
    run.waits_for("out");
    drop(second);
    run.succeeds();
}

#[test]
fn nothing_is_staged_above_a_destination_that_exists() {
    let workspace = packed();
    workspace.write("above/top/mine", "");
    for line in [
        "gimunzip --smpdir out --root above --store back --replace",
        "gimzip ds export LIB above/top --replace",
    ] {
        let above = system::open_to_touch(&workspace.path("above"));
        above.set_modified(UNIX_EPOCH).unwrap();
        workspace.ok(line);
        assert_eq!(above.metadata().unwrap().modified().unwrap(), UNIX_EPOCH, "{line}");
    }
}

#[test]
fn the_store_may_lie_inside_a_restored_tree() {
    let workspace = packed();
    workspace.ok("gimunzip --smpdir out --root back --store back/top/store --replace");
    assert_eq!(workspace.names("back/top"), ["a", "store", "sub"]);
    assert_eq!(workspace.lines("LIB(A) --store back/top/store"), "a\n");
}

#[test]
fn what_a_killed_run_left_deep_in_a_tree_is_cleared_before_the_tree_is_packed() {
    let workspace = packed();
    workspace.write("src/top/sub/.gimzip-staging-killed/files/1", "half written");
    workspace.ok(PACK);
    assert_eq!(workspace.names("src/top/sub"), ["b"]);
}

#[test]
fn a_damaged_journal_stops_the_run_as_a_fault_of_the_system() {
    let workspace = packed();
    let journal = "datasets/.gimzip-staging-killed/journal";
    workspace.write(journal, "damaged");
    workspace.set_mode(journal, 0o400);
    workspace.run("gimzip ds list").exits(16).says(&["is damaged"]);
    assert!(workspace.has(journal));
}

#[test]
#[ignore = "needs strace"]
fn an_area_that_can_not_be_locked_is_not_used() {
    let workspace = packed();
    let strace = "strace -f -o trace -e inject=flock:error=EIO";
    workspace.run(&format!("{strace} gimzip ds export LIB(A) a.txt")).exits(16);
    assert!(!workspace.has("a.txt"));
}

#[test]
#[ignore = "needs strace"]
fn without_locks_an_area_that_may_be_a_live_runs_is_spared() {
    let workspace = packed();
    let staged = "datasets/.gimzip-staging-live/files/1";
    workspace.write(staged, "being written");
    workspace.ok("strace -f -o trace -e inject=flock:error=ENOLCK gimzip ds alloc NEW");
    assert!(workspace.has(staged));
}

#[test]
#[ignore = "needs strace"]
fn a_replaced_file_is_never_missing_even_while_the_run_is_undone() {
    let workspace = packed();
    workspace.write("back/top/a", "old");
    let strace = "strace -f -o trace -e trace=rename,renameat2 -e inject=renameat2:error=ENOSPC";
    workspace.archdefs(&["archid='TOP' replace='YES'"]);
    workspace.run(&format!("{strace} gimunzip unzip.xml --smpdir out --root back")).exits(16);
    assert_eq!(workspace.text("back/top/a"), "old");

    // Two renames lead onto the file, of the new one and of the old one. None leads away.
    let trace = workspace.text("trace");
    assert_eq!(trace.matches("/top/a\") = 0").count(), 2, "{trace}");
    assert_eq!(trace.matches("/top/a\"").count(), 2, "{trace}");
}

#[test]
#[ignore = "needs strace"]
fn a_flush_that_fails_fails_the_run() {
    let workspace = packed();
    let export = "gimzip ds export LIB new/folder --threads 1";
    workspace.ok(&format!("strace -o trace -y -e trace=fsync {export}"));
    workspace.remove("new");
    let trace = workspace.text("trace");
    for flushed in ["/new>", "/files/1>", "/folder>"] {
        assert!(trace.contains(flushed), "{flushed} is not in {trace}");
    }
    for nth in 1..=trace.matches("fsync(").count() {
        let strace = format!("strace -o trace -e inject=fsync:error=EIO:when={nth}");
        workspace.run(&format!("{strace} {export}")).exits(16);
        assert!(!workspace.has("new"), "flush {nth}");
    }
}

#[test]
#[ignore = "needs strace"]
fn many_files_are_flushed_together_unless_others_have_much_to_write() {
    let on_disk = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let trace_export = |workspace: &Workspace, flags: &str| {
        workspace.data_set("LIB", "dsorg=PO recfm=FB lrecl=80", &[]);
        for number in 0..100 {
            workspace.write(&format!("datasets/LIB/members/M{number}.txt"), "text\n");
        }
        let export = format!("gimzip ds export LIB new/folder {flags}");
        workspace.ok(&format!("strace -f -o trace -e trace=fsync,syncfs {export}"));
        assert_eq!(workspace.names("new/folder").len(), 100);
        let trace = workspace.text("trace");
        (trace.matches("syncfs(").count(), trace.matches("fsync(").count())
    };
    // Nothing is ever waiting to be written to a file system in memory.
    let (whole, single) = trace_export(&Workspace::new_in(Path::new("/dev/shm")), "");
    assert!(whole == 1 && single < 10, "{whole} and {single}");
    assert_eq!(trace_export(&Workspace::new_in(on_disk), "--no-sync"), (0, 0));

    // Another test's flush may write this out at any moment, so one run of several must see it.
    let flushes_singly = |_| {
        let workspace = Workspace::new_in(on_disk);
        workspace.write("unwritten", vec![1; 100 << 20]);
        matches!(trace_export(&workspace, ""), (0, 100..))
    };
    assert!((0..10).any(flushes_singly));
}

#[test]
#[ignore = "needs root, and setpriv to be another user"]
fn read_only_files_and_directories_are_no_obstacle_to_an_ordinary_user() {
    let workspace = packed();
    workspace.write("src/extra", "extra");
    workspace.set_mode("src/top/a", 0o444);
    workspace.set_mode("src/top/sub", 0o555);
    workspace.filedefs(&["name='/top' archid='TOP'", "name='/extra' archid='EXTRA'"]);
    workspace.ok(&format!("{PACK} --keep-modes"));
    workspace.ok(&format!("install -d -o {NOBODY} back back/top"));
    let restore = as_nobody(&workspace, "unzip unzip.xml --smpdir out --root back");

    workspace.archdefs(&["archid='TOP'", "archid='EXTRA' newname='/top/sub/b'"]);
    workspace.run(&restore).exits(12).says(&["would both write"]);
    assert_eq!(workspace.paths("back"), ["top"]);

    workspace.archdefs(&["archid='TOP'", "archid='EXTRA' newname='/top/sub/new/extra'"]);
    workspace.ok(&restore);
    assert_eq!(workspace.text("back/top/sub/new/extra"), "extra");
    assert_eq!(workspace.mode("back/top/a"), 0o444);
    assert_eq!(workspace.mode("back/top/sub"), 0o555);
}

#[test]
#[ignore = "needs root, setpriv and strace"]
fn a_file_that_its_owner_can_not_read_is_flushed_with_the_file_system() {
    let workspace = packed();
    workspace.write("file", "old");
    workspace.set_mode("file", 0o200);
    let line = as_nobody(&workspace, "ds export LIB(A) file --replace");
    workspace.ok(&format!("strace -f -o trace -e trace=syncfs {line}"));
    assert!(workspace.text("trace").contains("syncfs("));
}

#[test]
#[ignore = "needs root, and setpriv to be another user"]
fn a_replaced_file_that_changes_owner_keeps_its_mode_but_for_the_set_id_bits() {
    let workspace = packed();
    workspace.write("file", "root's");
    workspace.set_mode("file", 0o6754);
    workspace.ok(&as_nobody(&workspace, "ds export LIB(A) file --replace"));
    assert_eq!(workspace.mode("file"), 0o754);
}

#[test]
#[ignore = "needs root"]
fn a_directory_without_the_set_group_id_bit_does_not_hand_on_its_group() {
    let workspace = packed();
    workspace.ok(&format!("chgrp {NOBODY} datasets/LIB/members"));
    workspace.ok("gimzip ds copy LIB(A) LIB(B)");
    let group = |name| workspace.ok(&format!("stat -c %g {name}")).text();
    assert_eq!(group("datasets/LIB/members/B.txt"), group("datasets/LIB/members/A.txt"));
}

#[test]
#[ignore = "needs root"]
fn another_users_area_is_warned_of_only_if_it_has_a_journal_and_is_not_in_a_public_directory() {
    let workspace = packed();
    let area = ".gimzip-staging-theirs";
    workspace.ok(&format!("install -d -o {NOBODY} {area}"));
    workspace.ok("gimzip ds list").silently();
    workspace.write(&format!("{area}/journal"), "");
    workspace.ok("gimzip ds list").says(&["another user"]);
    workspace.set_mode(".", 0o1777);
    workspace.ok("gimzip ds list").silently();
}
