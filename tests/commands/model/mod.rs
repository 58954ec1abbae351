//! Random sequences of commands, with random flags and stray files, against a simple model.
//!
//! Each step says what it asks for. If it exits 0 without a warning, the store must hold the records
//! that the model expects, and nothing else may have changed. If it is refused, nothing at all may.

mod disk;
mod steps;

use std::collections::BTreeMap;

use self::disk::{Disk, Entry, Store};
use self::steps::{Step, World};
use crate::support::*;

/// A workspace is used for this many steps, since it fills up with obstacles.
const EPISODE: u64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Done,
    Warned,
    DryRun,
    Refused,
}

fn setting(variable: &str, default: u64) -> u64 {
    std::env::var(variable).map_or(default, |text| text.parse().unwrap())
}

#[test]
fn nothing_changes_that_was_not_asked_to() {
    let steps = setting("GIMZIP_MODEL_STEPS", 1_500);
    let first_seed = setting("GIMZIP_MODEL_SEED", 0);
    let mut outcomes: BTreeMap<(&str, Outcome), u64> = BTreeMap::new();
    for seed in first_seed..first_seed + steps / EPISODE {
        let mut world = World::new(seed);
        let mut history = format!("seed {seed}\n");
        for _ in 0..EPISODE {
            world.meddle();
            let step = world.step(&Disk::read(&world.workspace));
            let before = Disk::read(&world.workspace);
            let run = world.workspace.run(&step.line);
            history += &format!("{} -> {:?}\n{}", step.line, run.code, run.stderr);
            let after = Disk::read(&world.workspace);
            let outcome = check(&step, &run, &before, &after);
            let outcome = outcome.unwrap_or_else(|fault| panic!("{history}\n{fault}"));
            if matches!(outcome, Outcome::Done | Outcome::Warned) {
                world.remember(&step);
            }
            *outcomes.entry((step.command, outcome)).or_default() += 1;
        }
    }
    println!("{outcomes:?}");
    for command in ["import", "copy", "attr", "export", "delete", "pack", "restore"] {
        for outcome in [Outcome::Done, Outcome::Refused] {
            assert!(outcomes.contains_key(&(command, outcome)), "no {command} was {outcome:?}");
        }
    }
}

fn check(step: &Step, run: &Run, before: &Disk, after: &Disk) -> Result<Outcome, String> {
    if run.code != Some(0) || step.is_dry_run {
        if !matches!(run.code, Some(0 | 12)) {
            return Err("the program failed".to_owned());
        }
        if run.code == Some(12) && !run.stderr.contains("error[") {
            return Err("it was refused without a reason".to_owned());
        }
        return match before.differences(after).next() {
            Some(path) => Err(format!("{path} changed")),
            None => Ok(if run.code == Some(0) { Outcome::DryRun } else { Outcome::Refused }),
        };
    }
    // No warning excuses touching a file that the command has no business with.
    for path in before.differences(after) {
        if !step.may_touch(path, before) {
            return Err(format!("{path} changed, and was not asked to"));
        }
    }
    check_directories_and_comments(before, after)?;
    if run.stderr.contains("warning[") {
        return Ok(Outcome::Warned);
    }
    check_records(&step.expected, &after.store())?;
    check_names_and_modes(before, after)?;
    for export in &step.exported {
        if !after.holds(export) {
            return Err(format!("{} does not hold what was exported", export.stem));
        }
    }
    Ok(Outcome::Done)
}

fn check_directories_and_comments(before: &Disk, after: &Disk) -> Result<(), String> {
    for (path, old) in &before.entries {
        match (old, after.entries.get(path)) {
            (Entry::Directory { .. }, Some(new)) if new != old => {
                return Err(format!("{path} is no longer the same directory"));
            }
            (Entry::File { .. }, new) if path.ends_with(".toml") => {
                let data_set = path.rsplit_once('/').unwrap().0;
                let is_library = after.entries.contains_key(&format!("{data_set}/members"));
                let stays = after.entries.contains_key(&format!("{data_set}/attributes.toml"));
                if stays
                    && (is_library || new.is_some())
                    && new.map_or(0, Entry::comments) < old.comments()
                {
                    return Err(format!("{path} has lost a comment"));
                }
            }
            _ => {}
        }
    }
    Ok(())
}

fn check_records(expected: &Store, found: &Store) -> Result<(), String> {
    let content = |store: &Store| -> Vec<_> {
        store.iter().map(|(name, data_set)| (name.clone(), data_set.content())).collect()
    };
    let (expected, found) = (content(expected), content(found));
    if expected == found {
        return Ok(());
    }
    Err(format!("the store should hold\n{expected:?}\nbut holds\n{found:?}"))
}

/// A member that is still there has the file that it had, and that file has the mode that it had.
fn check_names_and_modes(before: &Disk, after: &Disk) -> Result<(), String> {
    let (old_store, new_store) = (before.store(), after.store());
    for (name, old) in &old_store {
        for (member, old_file) in &old.files {
            let new_file = new_store.get(name).and_then(|new| new.files.get(member));
            if new_file.is_some_and(|new_file| new_file != old_file) {
                return Err(format!("{old_file} has been renamed"));
            }
        }
    }
    for (path, old) in &before.entries {
        if let (Entry::File { mode, .. }, Some(Entry::File { mode: now, .. })) =
            (old, after.entries.get(path))
            && mode != now
        {
            return Err(format!("{path} has another mode"));
        }
    }
    Ok(())
}
