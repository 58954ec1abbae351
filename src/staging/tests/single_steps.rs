//! The small operations that a commit is made of, where the file system is not as expected.

use super::*;
use crate::staging::planner::mode_of;
use crate::staging::step::{change_mode, move_tree};

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn a_failure_to_look_is_never_taken_for_nothing() {
    let home = tempfile::tempdir().unwrap();
    let circle = home.path().join("circle");
    sys::symlink(&circle, &circle).unwrap();
    assert!(lookup(&circle.join("file")).is_err());
    assert!(recovery::recover_in(&circle, &Warnings::default()).is_err());
    assert!(inherit_mode(&home.path().join("new"), &circle.join("file")).is_err());
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn a_link_that_leads_to_no_file_hands_on_no_mode() {
    for target in [".", "nowhere"] {
        let home = tempfile::tempdir().unwrap();
        let new = home.path().join("new");
        let link = home.path().join("link");
        fs::write(&new, "").unwrap();
        sys::set_mode(&new, 0o640).unwrap();
        sys::symlink(Path::new(target), &link).unwrap();
        inherit_mode(&new, &link).unwrap();
        assert_eq!(mode_of(&new).unwrap(), 0o640);
    }
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: modes")]
fn a_mode_that_the_user_has_changed_since_stays() {
    let directory = tempfile::tempdir().unwrap();
    sys::set_mode(directory.path(), 0o750).unwrap();
    change_mode(directory.path(), 0o755, 0o555).unwrap();
    assert_eq!(mode_of(directory.path()).unwrap(), 0o750);
}

#[test]
fn a_tree_moves_in_one_rename() {
    let home = tempfile::tempdir().unwrap();
    let inode = |name| sys::FileId::at(&home.path().join(name)).unwrap();
    write(&home.path().join("from"), &old());
    let before = inode("from");
    move_tree(&home.path().join("from"), &home.path().join("to")).unwrap();
    assert_eq!(inode("to"), before);
}

#[test]
fn a_move_that_was_begun_is_finished() {
    let home = tempfile::tempdir().unwrap();
    write(home.path(), &files(&[("to/a", "moved"), ("from/b", "left")]));
    move_tree(&home.path().join("from"), &home.path().join("to")).unwrap();
    assert_eq!(read(home.path()), files(&[("to/a", "moved"), ("to/b", "left")]));
    assert!(!home.path().join("from").exists());
}

#[test]
fn a_rename_that_fails_is_reported_as_it_is() {
    let home = tempfile::tempdir().unwrap();
    write(&home.path().join("from"), &old());
    let error = move_tree(&home.path().join("from"), &home.path().join("missing/to")).unwrap_err();
    assert!(!matches!(error, Error::WrittenMeanwhile { .. }), "{error}");
    assert_eq!(read(&home.path().join("from")), old());
}

#[test]
fn a_directory_can_be_locked_again_once_its_lock_is_dropped() {
    let directory = tempfile::tempdir().unwrap();
    drop(Lock::exclusive(directory.path(), &Warnings::default()).unwrap());
    let _second = Lock::exclusive(directory.path(), &Warnings::default()).unwrap();
    assert!(sys::LockFile::open(directory.path()).unwrap().file().try_lock().is_err());
}

#[test]
fn a_journal_counts_as_removed_only_if_it_is_gone() {
    let home = tempfile::tempdir().unwrap();
    let area = area::Area::create(home.path(), None).unwrap();
    journal::remove(&area).unwrap();
    fs::create_dir(area.path().join(area::JOURNAL)).unwrap();
    assert!(journal::remove(&area).is_err());
}
