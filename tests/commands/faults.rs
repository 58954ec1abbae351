//! Kills, failing calls and signals. `strace` injects the faults into the unchanged program, at each
//! call that alters the file system in turn.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::Command;

use crate::support::*;

const CALLS: [&str; 16] = [
    "openat",
    "write",
    "mkdir",
    "rename",
    "renameat2",
    "linkat",
    "symlink",
    "chmod",
    "utimensat",
    "fsync",
    "syncfs",
    "unlink",
    "unlinkat",
    "rmdir",
    "lchown",
    "flock",
];
/// Calls that never alter the file system.
const READING_CALLS: [&str; 12] = [
    "access",
    "brk",
    "close",
    "fcntl",
    "getcwd",
    "getdents64",
    "lseek",
    "newfstatat",
    "pread64",
    "read",
    "readlink",
    "statx",
];
/// The files that make a directory a package or a data set.
const MARKERS: [&str; 2] = ["GIMPAF.XML", "attributes.toml"];
/// The name of a staging area starts with this.
const STAGING_AREA: &str = ".gimzip-staging-";
/// Set for a test that has been started again in a mount namespace of its own.
const ON_OVERLAY: &str = "GIMZIP_TEST_OVERLAY";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Old,
    New,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fault {
    Kill,
    /// A signal that can be caught, such as `INT`.
    Signal(&'static str),
    DiskFull,
}

impl Fault {
    /// The options that make `strace` inject this fault at `point`.
    fn options(self, point: &Point) -> String {
        let Point { call, nth, .. } = point;
        match self {
            Self::Kill => format!("-e inject={call}:signal=KILL:when={nth}"),
            Self::Signal(name) => format!("-e inject={call}:signal={name}:when={nth}"),
            // The filter spares the program a stop at every other call. No signal can be injected with it.
            Self::DiskFull => {
                format!("--seccomp-bpf -e trace={call} -e inject={call}:error=ENOSPC:when={nth}")
            }
        }
    }
}

/// The moment before a call.
struct Point {
    call: String,
    /// Counts the calls of this name, from 1.
    nth: usize,
    /// The program has only read since the point before, so a kill at either leaves the same files.
    repeats_last_state: bool,
}

/// A point for each of `calls` in the output of `strace -f`.
fn points(trace: &str, calls: &[&str]) -> Vec<Point> {
    let mut points = Vec::new();
    let mut counts = BTreeMap::new();
    let mut has_only_read = false;
    for line in trace.lines() {
        let after_pid = line.trim_start_matches(|character: char| character.is_ascii_digit());
        let (call, arguments) = after_pid.trim_start().split_once('(').unwrap_or_default();
        if calls.contains(&call) {
            let count = counts.entry(call).or_insert(0);
            *count += 1;
            points.push(Point {
                call: call.to_owned(),
                nth: *count,
                repeats_last_state: has_only_read,
            });
            has_only_read = true;
        }
        let opens_to_read = call == "openat"
            && arguments.contains("O_RDONLY")
            && !arguments.contains("O_CREAT")
            && !arguments.contains("O_TRUNC");
        if !opens_to_read && !READING_CALLS.contains(&call) {
            has_only_read = false;
        }
    }
    points
}

/// A command that changes only what is under `work`, and what that holds before and after.
struct Scenario {
    workspace: Workspace,
    line: String,
    /// A command that only reads there.
    reader: &'static str,
    old: Tree,
    new: Tree,
}

impl Scenario {
    fn new(workspace: Workspace, line: &str, reader: &'static str) -> Self {
        workspace.copy("work", "pristine");
        workspace.ok(line);
        let (old, new) = (workspace.tree("pristine"), workspace.tree("work"));
        assert_ne!(old, new);
        Self { workspace, line: format!("{line} --threads 1 --quiet"), reader, old, new }
    }

    fn all() -> [Self; 5] {
        [Self::pack(), Self::merge(), Self::delete(), Self::uncatalog(), Self::export()]
    }

    fn pack() -> Self {
        let workspace = Workspace::sample();
        workspace.ok("gimzip package.xml --root root --smpdir work/out");
        workspace.write("work/out/EXTRAS/notes.txt", "not the package's");
        workspace.write("datasets/ACME.QRX0100.F1/members/BIG.bin", noise(1, 800_000));
        workspace.edit(
            "package.xml",
            "subdir=\"EXTRAS\" description=\"Default",
            "description=\"Default",
        );
        let line = "gimzip package.xml --root root --smpdir work/out --force --segment 1M";
        let scenario = Self::new(workspace, line, "gimzip verify work/out");
        assert!(scenario.new.keys().any(|name| name.ends_with("2of2")));
        scenario
    }

    fn restored_sample() -> Workspace {
        let workspace = Workspace::packed_sample();
        workspace.ok("gimunzip --smpdir out --store work");
        workspace
    }

    fn merge() -> Self {
        let workspace = Self::restored_sample();
        for name in [
            "ACME.QRX0100.F1/members/QRXRUN.txt",
            "ACME.QRX0100.F1/members/QRXRECV.txt",
            "ACME.QRX0100.F1/members/MINE.txt",
            "ACME.QRX0100.F2/members/QRXQUERY.txt",
            "ACME.QRX0100.SMPMCS/data.txt",
            "_unix/usr/lpp/qrx/etc/mine",
            "_unix/S0001.README",
        ] {
            workspace.write(&format!("work/{name}"), "OLD\n");
        }
        workspace.remove("work/ACME.QRX0100.RULES");
        workspace.remove("work/_unix/usr/lpp/qrx/bin");
        let line = "gimunzip --smpdir out --store work --replace";
        Self::new(workspace, line, "gimzip ds list --members --store work")
    }

    fn delete() -> Self {
        let line = "gimzip ds delete ACME.QRX0100.F1(QRXRUN) ACME.QRX0100.F2 --store work";
        Self::new(Self::restored_sample(), line, "gimzip ds cat ACME.QRX0100.SMPMCS --store work")
    }

    fn uncatalog() -> Self {
        let line = "gimzip ds export /ftadv:NOR=UNCATLG,VO=WRK001/__ACME.QRX0100.F1(QRXRUN) - --store work";
        let workspace = Self::restored_sample();
        workspace.ok("gimzip ds attr ACME.QRX0100.F1 volume=WRK001 --store work");
        Self::new(workspace, line, "gimzip ds list --members --store work")
    }

    fn export() -> Self {
        let workspace = Workspace::sample();
        workspace.write("work/qrxrun.jcl", "OLD\n");
        workspace.write("work/QRXPARM.bin", cards("OLD"));
        let line = "gimzip ds export ACME.QRX0100.F1 work --replace";
        Self::new(workspace, line, "gimzip ds import work COPY --dry-run")
    }

    fn reset(&self) {
        let workspace = &self.workspace;
        if std::env::var_os(ON_OVERLAY).is_none() {
            workspace.remove("work");
            workspace.write_tree("work", &self.old);
            return;
        }
        // The first reset has no mount to undo.
        if workspace.has("upper") {
            workspace.ok("umount work");
        }
        for directory in ["upper", "scratch"] {
            workspace.remove(directory);
            std::fs::create_dir(workspace.path(directory)).unwrap();
        }
        // In a user namespace, no program can remove a directory of the lower layer without `userxattr`.
        let options =
            "lowerdir=pristine,upperdir=upper,workdir=scratch,redirect_dir=nofollow,userxattr";
        workspace.ok(&format!("mount -t overlay overlay -o {options} work"));
    }

    /// What is under `work`, less any staging areas.
    fn content(&self) -> Tree {
        let mut tree = self.workspace.tree("work");
        tree.retain(|path, _| !path.contains(STAGING_AREA));
        tree
    }

    /// Fails unless `work` is just `expected`, with no staging area left.
    #[track_caller]
    fn assert_holds(&self, expected: &Tree, when: &str) {
        assert_same(&self.workspace.tree("work"), expected, &format!("not put right after {when}"));
    }

    /// Fails unless everything is old or everything is new.
    fn state(&self, when: &str) -> State {
        let content = self.content();
        if content == self.new {
            return State::New;
        }
        assert_same(&content, &self.old, &format!("it is half-written after {when}"));
        State::Old
    }

    /// Each file and directory is whole at any moment, for any program that looks.
    fn check_each_path(&self, when: &str) {
        for (path, node) in &self.content() {
            let is_whole = self.old.get(path) == Some(node) || self.new.get(path) == Some(node);
            assert!(is_whole, "{path} is neither old nor new after {when}: {node:?}");
        }
    }

    /// A directory that has its marker is whole at any moment too.
    fn check_paths_and_markers(&self, when: &str) {
        self.check_each_path(when);
        let content = self.content();
        for path in content.keys() {
            let Some(directory) = MARKERS.iter().find_map(|marker| path.strip_suffix(marker))
            else {
                continue;
            };
            let now = under(&content, directory);
            let is_whole = now == under(&self.old, directory) || now == under(&self.new, directory);
            assert!(is_whole, "{directory} looks whole after {when}, but is not: {now:#?}");
        }
    }

    /// A command that fails to remove a directory that it has emptied still succeeds, and leaves it.
    fn remove_emptied_directories(&self) {
        for (path, node) in self.old.iter().rev() {
            let directory = format!("work/{path}");
            if node.is_directory() && !self.new.contains_key(path) && self.workspace.has(&directory)
            {
                std::fs::remove_dir(self.workspace.path(&directory)).unwrap();
            }
        }
    }

    /// Injects `fault` at each of `calls` in turn, and gives the number of points. `also` holds
    /// more options for `strace`.
    fn at_every_point(
        &self,
        calls: &[&str],
        fault: Fault,
        also: &str,
        check: impl Fn(&Run, &str),
    ) -> usize {
        let strace = |options: &str| format!("strace -f -o trace {also} {options} {}", self.line);
        self.reset();
        self.workspace.ok(&strace(""));
        let points = points(&self.workspace.text("trace"), calls);
        for point in &points {
            if fault == Fault::Kill && point.repeats_last_state {
                continue;
            }
            self.reset();
            let run = self.workspace.run(&strace(&fault.options(point)));
            let when = format!(
                "{fault:?} at {} {} of `{}`: {}",
                point.call, point.nth, self.line, run.stderr
            );
            match fault {
                Fault::DiskFull => {
                    assert!(self.workspace.text("trace").contains("(INJECTED)"), "no {when}");
                }
                Fault::Kill | Fault::Signal(_) => assert!(run.code.is_none(), "it outlived {when}"),
            }
            if fault == Fault::DiskFull && point.call == "rmdir" && run.code == Some(0) {
                self.remove_emptied_directories();
            }
            check(&run, &when);
            self.workspace.ok(self.reader);
            if self.state(&when) == State::Old {
                self.workspace.ok(&self.line);
            }
            self.assert_holds(&self.new, &when);
        }
        println!("{fault:?}: {} points in `{}`", points.len(), self.line);
        points.len()
    }
}

impl Drop for Scenario {
    fn drop(&mut self) {
        if std::env::var_os(ON_OVERLAY).is_some() {
            self.workspace.run("umount work");
        }
    }
}

/// The entries of `tree` whose paths start with `directory`.
fn under<'a>(tree: &'a Tree, directory: &str) -> Vec<(&'a String, &'a Node)> {
    tree.iter().filter(|(path, _)| path.starts_with(directory)).collect()
}

fn kill_everywhere() {
    for scenario in Scenario::all() {
        let check = |_: &Run, when: &str| scenario.check_paths_and_markers(when);
        assert!(scenario.at_every_point(&CALLS, Fault::Kill, "", check) >= 40);
    }
}

fn fail_everywhere() {
    for scenario in Scenario::all() {
        let points = scenario.at_every_point(&CALLS, Fault::DiskFull, "", |run, when| {
            // The loader's own calls fail too, before the program starts.
            assert!(matches!(run.code, Some(0 | 16 | 127)), "{when}");
            assert_eq!(scenario.state(when) == State::New, run.code == Some(0), "{when}");
        });
        assert!(points >= 40);
    }
}

/// Runs the test called `name` again, with `work` as an overlay mount of its old content.
fn again_on_overlay(name: &str) {
    let mut command = Command::new("unshare");
    command.args(["--map-root-user", "--mount"]).arg(std::env::current_exe().unwrap());
    command.args([name, "--exact", "--ignored", "--nocapture"]).env(ON_OVERLAY, "1");
    let output = Run::of(&mut command).exits(0).text();
    assert!(output.contains(" 1 passed"), "{output}");
    for line in output.lines().filter(|line| line.contains(" points ")) {
        println!("{line}");
    }
}

#[test]
#[ignore = "needs strace"]
fn after_a_kill_any_command_puts_all_right() {
    kill_everywhere();
}

#[test]
#[ignore = "needs strace, unshare and overlay mounts"]
fn after_a_kill_on_an_overlay_mount_too() {
    again_on_overlay("faults::after_a_kill_any_command_puts_all_right");
}

#[test]
#[ignore = "needs strace"]
fn a_failing_call_leaves_all_old_or_all_new_and_says_which() {
    fail_everywhere();
}

#[test]
#[ignore = "needs strace, unshare and overlay mounts"]
fn a_failing_call_on_an_overlay_mount_too() {
    again_on_overlay("faults::a_failing_call_leaves_all_old_or_all_new_and_says_which");
}

#[test]
#[ignore = "needs strace"]
fn a_kill_while_a_killed_run_is_undone_is_put_right_too() {
    let scenario = Scenario::merge();
    let killed = |line: &str, call: &str, nth| {
        let line = format!("strace -f -o trace -e inject={call}:signal=KILL:when={nth} {line}");
        let run = scenario.workspace.run(&line);
        assert!(matches!(run.code, None | Some(0)), "{run:?}");
        run.code.is_none()
    };
    for call in ["rename", "renameat2", "unlink", "unlinkat"] {
        for nth in 1.. {
            scenario.reset();
            assert!(killed(&scenario.line, "rename", 14));
            if !killed(scenario.reader, call, nth) {
                assert!(nth > 1);
                break;
            }
            scenario.check_paths_and_markers(call);
            scenario.workspace.ok(scenario.reader);
            scenario.assert_holds(&scenario.old, &format!("{call} {nth}"));
        }
    }
}

#[test]
#[ignore = "needs strace"]
fn a_signal_cleans_up() {
    for (scenario, signal) in
        [(Scenario::pack(), "INT"), (Scenario::merge(), "HUP"), (Scenario::export(), "TERM")]
    {
        let calls = ["write", "mkdir", "fsync", "rename", "renameat2"];
        scenario.at_every_point(&calls, Fault::Signal(signal), "", |_, when| {
            scenario.state(when);
            // No staging area is left.
            scenario.assert_holds(&scenario.content(), when);
        });
    }
}

#[test]
#[ignore = "needs strace and nohup"]
fn nohup_keeps_its_effect() {
    let scenario = Scenario::pack();
    scenario.reset();
    let strace = "strace -f -o trace -e inject=write:signal=HUP:when=1";
    scenario.workspace.ok(&format!("{strace} nohup {}", scenario.line));
    assert_eq!(scenario.state("SIGHUP"), State::New);
}

#[test]
#[ignore = "needs strace"]
fn a_file_system_with_no_locks_hard_links_or_exclusive_renames_recovers_too() {
    let scenario = Scenario::merge();
    let plain = "-e inject=renameat2:error=EINVAL -e inject=linkat:error=EPERM -e inject=flock:error=ENOLCK";
    let check = |_: &Run, when: &str| scenario.check_each_path(when);
    assert!(scenario.at_every_point(&["rename"], Fault::Kill, plain, check) >= 10);
}

#[test]
#[ignore = "needs strace"]
fn data_and_journal_are_synced_before_the_first_step_and_directories_after_the_last() {
    let scenario = Scenario::pack();
    scenario.reset();
    let strace = "strace -y -o trace -e trace=write,fsync,rename,renameat2,unlink";
    scenario.workspace.ok(&format!("{strace} {}", scenario.line));
    let trace = scenario.workspace.text("trace");
    let (before, after) = trace.split_once("journal.new\", \"").unwrap();
    let synced: BTreeSet<_> = before[before.rfind("write(").unwrap()..]
        .lines()
        .filter_map(|line| line.strip_prefix("fsync(")?.rsplit_once('/')?.1.split('>').next())
        .collect();
    for (name, node) in &scenario.new {
        if node.is_directory() || name.ends_with("notes.txt") {
            continue;
        }
        assert!(synced.contains(name.rsplit('/').next().unwrap()), "{name}");
    }
    assert!(synced.contains("journal.new") && after.lines().nth(1).unwrap().starts_with("fsync("));
    let (steps, _) = after.split_once("unlink(").unwrap();
    assert!(steps.trim_end().lines().last().unwrap().starts_with("fsync("));
}

#[test]
#[ignore = "needs strace and bash"]
fn a_source_that_changes_while_it_is_packed_is_an_error() {
    for source in [
        "datasets/ACME.QRX0100.F1/members/QRXRUN.jcl",
        "datasets/ACME.QRX0100.F2/members/NEW.txt",
        "root/usr/lpp/qrx/bin/qrx",
        "root/usr/lpp/qrx/new",
    ] {
        let workspace = Workspace::sample();
        let edit = format!("printf '#' | dd of={source} conv=notrunc status=none");
        workspace.interrupt(PACK_SAMPLE, &edit).exits(12).says(&["error[source-changed]"]);
        assert!(!workspace.has("out"));
    }
}

/// The calls in the output of `strace -y` that rename or remove an open file, or a folder of one.
fn changes_to_open_files(trace: &str) -> Vec<&str> {
    // With `-y`, a descriptor is followed by its path: `3</tmp/file>`.
    fn descriptor(text: &str) -> Option<(&str, &str)> {
        let (number, rest) = text.split_once('<')?;
        Some((number, rest.split_once('>')?.0))
    }
    let mut open = BTreeMap::new();
    let mut changes = Vec::new();
    for line in trace.lines().filter(|line| !line.contains(" = -1 ")) {
        let (call, arguments) = line.split_once('(').unwrap_or_default();
        if call == "openat" {
            let (number, path) = descriptor(arguments.rsplit_once(") = ").unwrap().1).unwrap();
            open.insert(number, path);
        } else if call == "close" {
            open.remove(descriptor(arguments).unwrap().0);
        } else if call.starts_with("rename") || call == "unlink" {
            // Only on Windows is an area's lock closed before the area is removed.
            let mut files = open.values().filter(|path| !path.ends_with("/lock"));
            let paths: Vec<_> = arguments.split('"').skip(1).step_by(2).map(Path::new).collect();
            if files.any(|file| paths.iter().any(|path| Path::new(file).starts_with(path))) {
                changes.push(line);
            }
        }
    }
    changes
}

/// Windows would refuse it, and Wine does not.
#[test]
#[ignore = "needs strace"]
fn no_file_is_renamed_or_removed_while_it_is_open() {
    let opened = "openat(AT_FDCWD</>, \"f\", O_RDONLY) = 3</d/f>\n";
    let renamed = "rename(\"/d\", \"/e\") = 0";
    assert_eq!(changes_to_open_files(&format!("{opened}{renamed}")), [renamed]);

    let check = |workspace: &Workspace, line: &str| {
        workspace.ok(&format!("strace -y -o trace -e trace=%file,close {line}"));
        let trace = workspace.text("trace");
        assert!(trace.contains("rename"), "{line}");
        assert_eq!(changes_to_open_files(&trace), [""; 0], "{line}");
    };
    for scenario in Scenario::all() {
        scenario.reset();
        check(&scenario.workspace, &scenario.line);
    }
    let workspace = Workspace::sample();
    // These records stop being text only once some have been written.
    workspace.write("late.bin", [cards("TEXT").repeat(100_000), vec![0; 80]].concat());
    for line in [
        "ds import late.bin LATE --recfm FB --lrecl 80",
        "ds import late.bin LATE --replace",
        "ds copy LATE LATE --lrecl 100 --replace",
        "ds copy ACME.QRX0100.F1(QRXPARM) ACME.QRX0100.F1(QRXRUN) --replace",
        "ds export ACME.QRX0100.F2 f2.xmi",
        "ds import f2.xmi ACME.QRX0100.F2 --replace",
        "ds attr ACME.QRX0100.F2 owner=me",
        "package.xml --root root --bundle all.pax.Z",
        "unzip all.pax.Z --store back --portable",
    ] {
        check(&workspace, &format!("gimzip {line} --threads 1"));
    }
}

#[test]
#[ignore = "needs strace"]
fn a_sidecar_that_a_killed_restore_left_is_put_right_before_it_is_read() {
    let workspace = Workspace::new();
    for (root, text, mode) in [("old", "old", 0o700), ("new", "newer", 0o755)] {
        workspace.write(&format!("{root}/opt/a/tool"), text);
        workspace.write(&format!("{root}/opt/b/tool"), text);
        workspace.set_mode(&format!("{root}/opt/a/tool"), mode);
        workspace.set_mode(&format!("{root}/opt/b/tool"), mode);
        workspace.filedefs(&["name='/opt/a/tool'", "name='/opt/b/tool'"]);
        workspace.ok(&format!("gimzip zip.xml --root {root} --bundle {root}.pax --keep-modes"));
    }
    for nth in 1.. {
        workspace.remove("work");
        workspace.ok("gimunzip old.pax --root work --portable");
        let strace = format!("strace -f -o trace -e inject=rename:signal=KILL:when={nth}");
        let restore = "gimunzip new.pax --root work --portable --replace --threads 1";
        if workspace.run(&format!("{strace} {restore}")).code.is_some() {
            assert!(nth > 4);
            break;
        }
        workspace.ok("gimzip zip.xml --root work --bundle again.pax --force");
        let again = workspace.read("again.pax");
        assert!(again == workspace.read("old.pax") || again == workspace.read("new.pax"), "{nth}");
    }
}
