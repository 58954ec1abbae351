mod nested_outputs;
mod plans;
mod single_steps;
mod undoing;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use proptest::collection::vec;
use proptest::prelude::*;

use super::commit::{AreaSteps, Commit};
use super::step::Step;
use super::*;
use crate::diagnostic::{Severity, announcement};
use crate::sys::{self, Version};
use crate::testing::property;

/// Keeps the warnings.
#[derive(Default)]
struct Warnings(Mutex<Vec<String>>);

impl Listener for Warnings {
    fn hear(&self, event: Event) {
        if let (warning, Severity::Warning) = announcement(&event) {
            self.0.lock().unwrap().push(warning.to_string());
        }
    }
}

type Files = BTreeMap<String, String>;

fn files(pairs: &[(&str, &str)]) -> Files {
    pairs.iter().map(|&(name, text)| (name.to_owned(), text.to_owned())).collect()
}

fn write(top: &Path, files: &Files) {
    for (name, text) in files {
        fs::create_dir_all(top.join(name).parent().unwrap()).unwrap();
        fs::write(top.join(name), text).unwrap();
    }
}

fn read(top: &Path) -> Files {
    let mut files = Files::new();
    for entry in walkdir::WalkDir::new(top).into_iter().map(Result::unwrap) {
        if entry.file_type().is_file() {
            let name = sys::with_slashes(entry.path().strip_prefix(top).unwrap());
            files.insert(name, fs::read_to_string(entry.path()).unwrap());
        }
    }
    files
}

fn old() -> Files {
    files(&[("marker", "m"), ("a", "old"), ("gone/b", "old"), ("kept", "old")])
}

fn new() -> Files {
    files(&[("marker", "m"), ("a", "new"), ("fresh/c", "new"), ("kept", "old")])
}

/// A home whose directory `d` has the old files, and the commit that gives it the new ones.
fn prepared() -> (tempfile::TempDir, PathBuf, Commit) {
    let home = tempfile::tempdir().unwrap();
    let directory = resolve(home.path()).unwrap().join("d");
    write(&directory, &old());
    let mut transaction = Transaction::new(false);
    let placement = Placement {
        replaceable: Replaceable::Only(Snapshot::take(&directory, old().keys()).unwrap()),
        obsolete: ["gone/b".into()].into(),
        commit_marker: Some("marker"),
        ..Placement::new(directory.clone())
    };
    let staged = transaction.stage(placement).unwrap();
    write(&staged.path, &files(&[("a", "new"), ("fresh/c", "new")]));
    (home, directory, transaction.prepare(&Warnings::default()).unwrap())
}

/// Takes the first `count` steps, and leaves the area as a kill would. Gives the number of steps.
fn die_after(count: usize, commit: Commit) -> usize {
    let AreaSteps { area, steps } = &commit.areas[0];
    journal::draft(area, steps).unwrap();
    journal::activate(area).unwrap();
    for (number, step) in steps.iter().enumerate().take(count) {
        step.take(area.home(), &area.backup(number)).unwrap();
    }
    steps.len()
}

fn recover(directory: &Path) -> Vec<String> {
    let warnings = Warnings::default();
    Recovery::default().around(directory, &warnings).unwrap();
    warnings.0.into_inner().unwrap()
}

#[test]
fn a_commit_is_undone_from_any_step_but_the_last_and_never_looks_whole_before() {
    for count in 0.. {
        let (home, directory, commit) = prepared();
        let steps = die_after(count, commit);
        let now = read(&directory);
        assert!(!now.contains_key("marker") || now == old() || now == new(), "{count}: {now:?}");
        assert!(recover(&directory).is_empty());
        assert_eq!(read(&directory), if now == new() { new() } else { old() });
        assert_eq!(Vec::from_iter(list_directory(home.path()).unwrap().into_keys()), ["d"]);
        assert_eq!(directory.join("gone").exists(), now != new());
        if count == steps {
            break;
        }
    }
}

/// The steps before the marker's return: it leaves, `gone/b` goes, `a` is replaced, `fresh`
/// arrives.
const ALL_BUT_THE_MARKER: usize = 4;

fn kept(home: &Path) -> Files {
    let mut folders = list_directory(home).unwrap().into_keys().filter(|name| name != "d");
    folders.next().map(|name| read(&home.join(name))).unwrap_or_default()
}

#[test]
fn what_is_edited_after_a_kill_stays_and_so_does_what_it_replaced() {
    let (home, directory, commit) = prepared();
    die_after(ALL_BUT_THE_MARKER, commit);
    let edits = files(&[("a", "edited"), ("fresh/c", "edited")]);
    // The file system's clock moves in steps, and has to have moved since the journal was written.
    std::thread::sleep(std::time::Duration::from_millis(50));
    write(&directory, &edits);
    assert_eq!(recover(&directory).len(), 2);
    assert_eq!(read(&directory), old().into_iter().chain(edits).collect());
    assert_eq!(kept(home.path()), files(&[("d/a", "old")]));
}

#[test]
fn old_files_that_the_user_has_put_back_leave_no_mixture() {
    for count in 0..=ALL_BUT_THE_MARKER {
        let (home, directory, commit) = prepared();
        die_after(count, commit);
        write(&directory, &old());
        sys::set_modified(&directory.join("a"), 0).unwrap();
        assert!(recover(&directory).is_empty() && kept(home.path()).is_empty());
        assert_eq!(read(&directory), old());
    }
}

#[test]
fn a_directory_that_the_user_has_cleared_stays_so_and_its_old_files_are_kept() {
    for is_made_again in [false, true] {
        let (home, directory, commit) = prepared();
        die_after(ALL_BUT_THE_MARKER, commit);
        sys::remove_dir_all(&directory).unwrap();
        if is_made_again {
            fs::create_dir(&directory).unwrap();
        }
        assert_eq!(recover(home.path()).len(), 1);
        assert_eq!(directory.read_dir().map_or(0, Iterator::count), 0);
        let expected = files(&[("d/marker", "m"), ("d/a", "old"), ("d/gone/b", "old")]);
        assert_eq!(kept(home.path()), expected);
    }
}

#[test]
fn what_is_written_just_before_the_steps_stops_and_undoes_them() {
    for name in ["a", "gone/b", "fresh/c", "marker"] {
        let (home, directory, commit) = prepared();
        let theirs = files(&[(name, "another program's")]);
        write(&directory, &theirs);
        assert!(
            commit
                .carry_out(crate::staging::Durability::Synced, &Warnings::default())
                .unwrap_err()
                .to_string()
                .contains("by another program")
        );
        assert_eq!(read(&directory), old().into_iter().chain(theirs).collect(), "{name}");
        assert!(kept(home.path()).is_empty());
    }
}

#[test]
fn a_journal_that_git_could_have_brought_is_not_obeyed() {
    let (_home, directory, commit) = prepared();
    let journal = commit.areas[0].area.path().join(area::JOURNAL);
    die_after(0, commit);
    sys::set_mode(&journal, 0o644).unwrap();
    assert!(recover(&directory)[0].contains("unfinished work from elsewhere"));
    assert_eq!(read(&directory), old());
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn no_step_is_undone_through_a_link() {
    let (home, directory, commit) = prepared();
    die_after(0, commit);
    let elsewhere = tempfile::tempdir().unwrap();
    sys::rename(&directory, &elsewhere.path().join("d")).unwrap();
    sys::symlink(&elsewhere.path().join("d"), &directory).unwrap();
    assert!(Recovery::default().around(home.path(), &Warnings::default()).is_err());
    assert_eq!(read(&elsewhere.path().join("d")), old());
}

#[test]
fn live_areas_are_spared_and_what_release_0_1_0_moved_aside_is_put_back() {
    let (home, directory, commit) = prepared();
    let dead = home.path().join(".gimzip-staging-dead");
    write(&dead, &files(&[("aside/missing", "old"), ("aside/d/a", "older")]));
    assert!(recover(home.path()).is_empty() && !dead.exists());
    assert_eq!(fs::read_to_string(home.path().join("missing")).unwrap(), "old");
    commit.carry_out(crate::staging::Durability::Synced, &Warnings::default()).unwrap();
    assert_eq!(read(&directory), new());
}

fn any_step() -> impl Strategy<Value = Step> {
    let name = vec(1..=if cfg!(unix) { u8::MAX } else { b'~' }, 1..6)
        .prop_filter("a name", |name| {
            !name.contains(&b'/') && !name.starts_with(b".") && sys::can_hold(name)
        });
    let path =
        vec(name, 0..3).prop_map(|names| sys::bytes_path(&names.join(&b'/')).unwrap().to_owned());
    (0..7, path.clone(), path, any::<(u64, i128, u32, u32)>()).prop_map(
        |(kind, from, to, (len, modified, before, after))| match kind {
            0 => Step::MakeDirectory(to),
            1 => Step::Add { from, to, new: Version { len, modified } },
            2 => Step::Replace {
                from,
                to,
                new: Version { len: before.into(), modified: 0 },
                old: Version { len, modified },
            },
            3 => Step::Remove { path: to, old: Version { len, modified } },
            4 => Step::Move { from, to },
            5 => Step::SetMode { path: to, before, after },
            _ => Step::Prune(to),
        },
    )
}

#[test]
fn a_journal_reads_back_only_if_it_is_whole() {
    property((vec(any_step(), 0..8), any::<prop::sample::Index>()), |(steps, cut)| {
        let mut bytes = Vec::new();
        journal::encode(&steps, &mut bytes).unwrap();
        assert_eq!(journal::decode(&bytes), Some(steps));
        assert_eq!(journal::decode(&bytes[..cut.index(bytes.len())]), None);
    });
}

#[test]
fn a_journal_names_nothing_outside_its_home() {
    for path in ["../x", "/x", "a/../../x"] {
        let mut bytes = Vec::new();
        journal::encode(&[Step::Prune(path.into())], &mut bytes).unwrap();
        assert_eq!(journal::decode(&bytes), None);
    }
}
