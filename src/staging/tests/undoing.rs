//! Clearing up after a kill, where the area or the destination has been changed since.

use super::*;
use crate::staging::planner::mode_of;

#[test]
fn a_place_is_looked_at_again_once_it_is_forgotten() {
    let (_home, directory, commit) = prepared();
    let recovery = Recovery::default();
    recovery.around(&directory, &Warnings::default()).unwrap();
    die_after(ALL_BUT_THE_MARKER, commit);
    recovery.forget();
    recovery.around(&directory, &Warnings::default()).unwrap();
    assert_eq!(read(&directory), old());
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn an_area_whose_lock_is_no_file_is_an_error_only_if_it_has_a_journal() {
    let home = tempfile::tempdir().unwrap();
    let area = home.path().join(".gimzip-staging-dead");
    write(&area, &files(&[("other", "")]));
    sys::symlink(Path::new("other"), &area.join(area::LOCK)).unwrap();
    assert!(recover(home.path()).is_empty());
    fs::write(area.join(area::JOURNAL), "").unwrap();
    assert!(Recovery::default().around(home.path(), &Warnings::default()).is_err());
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn no_file_is_taken_back_through_a_link_in_the_area() {
    let (home, _directory, commit) = prepared();
    let staged_files = commit.areas[0].area.path().join("files");
    die_after(ALL_BUT_THE_MARKER, commit);
    let elsewhere = home.path().join("elsewhere");
    sys::rename(&staged_files, &elsewhere).unwrap();
    sys::symlink(&elsewhere, &staged_files).unwrap();
    let before = read(&elsewhere);
    assert!(Recovery::default().around(home.path(), &Warnings::default()).is_err());
    assert_eq!(read(&elsewhere), before);
}

#[test]
fn an_edited_file_is_warned_of_although_another_was_put_back() {
    let (_home, directory, commit) = prepared();
    die_after(ALL_BUT_THE_MARKER, commit);
    write(&directory, &files(&[("a", "edited"), ("marker", "m")]));
    let warnings = recover(&directory);
    assert!(warnings[0].contains("stay as they are"), "{warnings:?}");
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: modes")]
fn old_files_are_kept_in_a_private_folder() {
    let (_home, directory, commit) = prepared();
    let folder = commit.areas[0].area.kept_folder();
    die_after(ALL_BUT_THE_MARKER, commit);
    write(&directory, &files(&[("a", "edited")]));
    recover(&directory);
    assert_eq!(mode_of(&folder).unwrap(), 0o700);
}

#[test]
fn old_files_join_those_that_a_killed_rollback_has_kept() {
    let (_home, directory, commit) = prepared();
    let folder = commit.areas[0].area.kept_folder();
    die_after(ALL_BUT_THE_MARKER, commit);
    write(&directory, &files(&[("a", "edited")]));
    write(&folder, &files(&[("d/earlier", "old")]));
    recover(&directory);
    assert_eq!(read(&folder), files(&[("d/a", "old"), ("d/earlier", "old")]));
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn an_old_link_is_kept_aside_unless_the_same_link_is_back() {
    let warnings_after = |put_in_its_place: fn(&Path)| {
        let home = tempfile::tempdir().unwrap();
        let directory = resolve(home.path()).unwrap().join("d");
        fs::create_dir(&directory).unwrap();
        sys::symlink(Path::new("same"), &directory.join("link")).unwrap();
        let placement = Placement {
            replaceable: Replaceable::Any,
            obsolete: ["link".into()].into(),
            ..Placement::new(directory.clone())
        };
        let mut transaction = Transaction::new(false);
        write(&transaction.stage(placement).unwrap().path, &new());
        die_after(1, transaction.prepare(&Warnings::default()).unwrap());
        put_in_its_place(&directory.join("link"));
        recover(&directory).len()
    };
    assert_eq!(warnings_after(|path| sys::symlink(Path::new("same"), path).unwrap()), 0);
    assert_eq!(warnings_after(|path| sys::symlink(Path::new("other"), path).unwrap()), 1);
    assert_eq!(warnings_after(|path| fs::write(path, "a file").unwrap()), 1);
}

/// Otherwise, after a kill during the rollback, the next run could take the work for complete.
#[test]
fn a_step_that_has_been_undone_counts_as_not_taken() {
    let (_home, _directory, commit) = prepared();
    let AreaSteps { area, steps } = &commit.areas[0];
    journal::draft(area, steps).unwrap();
    journal::activate(area).unwrap();
    let number = steps.iter().position(|step| matches!(step, Step::Replace { .. })).unwrap();
    steps[number].take(area.home(), &area.backup(number)).unwrap();
    rollback::roll_back(area, steps, &Warnings::default()).unwrap();
    assert!(steps[number].is_pending(area.home(), &area.backup(number)).unwrap());
}

#[test]
fn a_directory_that_was_arriving_entry_by_entry_is_taken_back() {
    let (_home, directory, commit) = prepared();
    let AreaSteps { area, steps } = &commit.areas[0];
    let number = steps.iter().position(|step| step.target() == "d/fresh").unwrap();
    let staged = area.home().join(steps[number].source().unwrap());
    let begun_flag = area.backup(number);
    die_after(number, commit);
    fs::write(begun_flag, "").unwrap();
    fs::create_dir(directory.join("fresh")).unwrap();
    sys::rename(&staged.join("c"), &directory.join("fresh/c")).unwrap();
    assert!(recover(&directory).is_empty());
    assert_eq!(read(&directory), old());
}
