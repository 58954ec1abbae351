//! Kills, failing writes, Ctrl-C and runs that collide. `strace` injects the faults into the
//! unchanged program, at each call that alters the file system in turn.

use std::collections::BTreeSet;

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

/// A command, the destinations that it changes, and what each holds before and after.
struct Scenario {
    workspace: Workspace,
    line: String,
    destinations: Vec<(String, Tree, Tree)>,
}

impl Scenario {
    /// Everything that the command changes must be under `work`.
    fn new(workspace: Workspace, line: &str, destinations: &[&str]) -> Self {
        workspace.copy(&workspace.path("work"), "pristine");
        workspace.ok(line);
        let states = |name: &&str| {
            (
                format!("work/{name}"),
                workspace.tree(&format!("pristine/{name}")),
                workspace.tree(&format!("work/{name}")),
            )
        };
        let destinations: Vec<_> = destinations.iter().map(states).collect();
        assert!(destinations.iter().all(|(_, old, new)| old != new));
        Self { workspace, line: format!("{line} --threads 1 --quiet"), destinations }
    }

    fn pack() -> Self {
        let workspace = Workspace::sample();
        workspace.ok("gimzip package.xml --root root --smpdir work/out");
        workspace.write("work/out/EXTRAS/notes.txt", "not the package's");
        workspace.write("datasets/ACME.QRX0100.F1/members/BIG.bin", noise(1, 1_600_000));
        workspace.edit(
            "package.xml",
            "subdir=\"EXTRAS\" description=\"Default",
            "description=\"Default",
        );
        Self::new(
            workspace,
            "gimzip package.xml --root root --smpdir work/out --force --segment 1M",
            &["out"],
        )
    }

    fn merge() -> Self {
        let workspace = Workspace::packed_sample();
        workspace.ok("gimunzip --smpdir out --store work");
        let changed = [
            "ACME.QRX0100.F1/members/QRXRUN.txt",
            "ACME.QRX0100.F2/members/QRXQUERY.txt",
            "ACME.QRX0100.SMPMCS/data.txt",
            "_unix/usr/lpp/qrx/bin/qrx",
        ];
        for name in changed.into_iter().chain([
            "ACME.QRX0100.F1/members/MINE.txt",
            "_unix/usr/lpp/qrx/etc/mine",
            "_unix/S0001.README",
        ]) {
            workspace.write(&format!("work/{name}"), "OLD\n");
        }
        workspace.remove("work/ACME.QRX0100.RULES");
        let destinations = [
            "ACME.QRX0100.F1",
            "ACME.QRX0100.F2",
            "ACME.QRX0100.SMPMCS",
            "ACME.QRX0100.RULES",
            "_unix/usr/lpp/qrx",
            "_unix/S0001.README",
        ];
        Self::new(workspace, "gimunzip --smpdir out --store work --replace", &destinations)
    }

    fn reset(&self) {
        self.workspace.remove("work");
        self.workspace.copy(&self.workspace.path("pristine"), "work");
    }

    /// Whether each destination is the new one. One that is neither old nor new fails the test.
    fn states(&self, when: &str) -> BTreeSet<bool> {
        let is_new = |(name, old, new): &(String, Tree, Tree)| {
            let now = self.workspace.tree(name);
            assert!(now == *old || now == *new, "{name} is half-written after {when}");
            now == *new
        };
        self.destinations.iter().map(is_new).collect()
    }

    fn has_leftovers(&self) -> bool {
        walkdir::WalkDir::new(self.workspace.path("work"))
            .into_iter()
            .flatten()
            .any(|entry| entry.file_name().to_string_lossy().starts_with(".gimzip"))
    }

    /// Injects `fault` at each of `calls` in turn, and gives the number of points.
    fn at_every_point(
        &self,
        calls: &[&str],
        fault: &str,
        also: &str,
        check: impl Fn(&Run, &str),
    ) -> usize {
        let mut points = 0;
        for call in calls {
            self.reset();
            self.workspace.ok(&format!("strace -f -o trace {also} {}", self.line));
            let count = self
                .workspace
                .text("trace")
                .lines()
                .filter(|line| line.contains(&format!(" {call}(")))
                .count();
            for nth in 1..=count {
                self.reset();
                let run = self.workspace.run(&format!(
                    "strace -f -o trace {also} -e inject={call}:{fault}:when={nth} {}",
                    self.line
                ));
                let when = format!("{fault} at {call} {nth}: {}", run.stderr);
                check(&run, &when);
                self.workspace.ok(&self.line);
                assert!(
                    self.states(&when) == [true].into() && !self.has_leftovers(),
                    "the run after {when} did not put all right"
                );
            }
            points += count;
        }
        println!("{fault}: {points} points in `{}`", self.line);
        points
    }
}

#[test]
#[ignore = "needs strace"]
fn a_kill_leaves_each_destination_old_or_new() {
    for scenario in [Scenario::pack(), Scenario::merge()] {
        assert!(
            scenario
                .at_every_point(&CALLS, "signal=KILL", "", |_, when| drop(scenario.states(when)))
                >= 100
        );
    }
}

#[test]
#[ignore = "needs strace"]
fn a_failing_call_leaves_all_old_or_all_new_and_says_which() {
    for scenario in [Scenario::pack(), Scenario::merge()] {
        let points = scenario.at_every_point(&CALLS, "error=ENOSPC", "", |run, when| {
            // The loader's own calls fail too, before the program starts.
            assert!(matches!(run.code, Some(0 | 16 | 127)), "{when}");
            assert_eq!(scenario.states(when), [run.code == Some(0)].into(), "{when}");
        });
        assert!(points >= 100);
    }
}

#[test]
#[ignore = "needs strace"]
fn ctrl_c_cleans_up() {
    for scenario in [Scenario::pack(), Scenario::merge()] {
        scenario.at_every_point(
            &["write", "mkdir", "fsync", "renameat2"],
            "signal=INT",
            "",
            |_, when| {
                assert!(scenario.states(when).len() == 1 && !scenario.has_leftovers(), "{when}");
            },
        );
    }
}

#[test]
#[ignore = "needs strace"]
fn where_names_can_not_be_swapped_the_next_run_recovers() {
    let scenario = Scenario::merge();
    assert!(
        scenario.at_every_point(
            &["rename"],
            "signal=KILL",
            "-e inject=renameat2:error=EINVAL",
            |_, _| ()
        ) >= 10
    );
}

#[test]
#[ignore = "needs strace"]
fn data_is_synced_before_it_is_renamed_into_place() {
    let scenario = Scenario::pack();
    scenario.reset();
    scenario
        .workspace
        .ok(&format!("strace -y -o trace -e trace=write,fsync,renameat2 {}", scenario.line));
    let trace = scenario.workspace.text("trace");
    let (before, after) = trace.split_once("renameat2(").unwrap();
    let synced = &before[before.rfind("write(").unwrap()..];
    assert!(
        scenario
            .workspace
            .tree("work/out")
            .keys()
            .all(|name| synced.contains(&format!("/{name}>)")))
            && after.contains("fsync(")
    );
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
        // The program stops at its first write, and goes on once the source has been written to.
        let script = format!(
            "strace -f -o trace -e inject=write:signal=STOP:when=1 {PACK_SAMPLE} --threads 1 &
             until grep -qs 'stopped by' trace; do sleep 0.02; done
             printf '#' | dd of={source} conv=notrunc status=none
             kill -CONT $(head -1 trace | cut -d' ' -f1); wait $!"
        );
        workspace.shell(&script).exits(12).says(&["error[source-changed]"]);
        assert!(!workspace.has("out"));
    }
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
            names.map(|name| line.replace('*', name)).into_iter().for_each(|line| {
                let workspace = &workspace;
                scope.spawn(move || workspace.ok(&line));
            })
        })
    };
    at_once("gimzip * --smpdir out --force");
    assert!(
        names.iter().any(|name| workspace.tree("out") == workspace.tree(&format!("only{name}")))
    );
    at_once("gimunzip --smpdir only* --store back --prefix ALL --replace");
    assert_eq!(
        (workspace.names("back"), workspace.names("back/ALL/members")),
        (vec!["ALL".to_owned()], names.map(|name| format!("{name}.bin")).to_vec())
    );
}
