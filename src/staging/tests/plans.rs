//! Which steps a placement comes to, and in what order.

use super::*;

/// A placement in `home` that may replace anything, and has a marker.
fn placement(home: &Path, name: &str) -> Placement {
    Placement {
        replaceable: Replaceable::Any,
        commit_marker: Some("marker"),
        ..Placement::new(resolve(home).unwrap().join(name))
    }
}

/// The name that each step changes.
fn targets(transaction: Transaction) -> Vec<String> {
    let commit = transaction.prepare(&Warnings::default()).unwrap();
    commit.areas[0].steps.iter().map(|step| sys::with_slashes(step.target())).collect()
}

#[test]
fn a_marker_stays_in_place_where_only_one_file_changes() {
    let home = tempfile::tempdir().unwrap();
    let mut transaction = Transaction::new(false);
    for name in ["first", "second"] {
        write(&home.path().join(name), &old());
        let staged = transaction.stage(placement(home.path(), name)).unwrap();
        write(&staged.path, &files(&[("a", "new")]));
    }
    assert_eq!(targets(transaction), ["first/a", "second/a"]);
}

#[test]
fn the_marker_of_a_new_directory_arrives_last() {
    let home = tempfile::tempdir().unwrap();
    let mut transaction = Transaction::new(false);
    let staged = transaction.stage(placement(home.path(), "d")).unwrap();
    write(&staged.path, &files(&[("marker", "m"), ("z", "new")]));
    assert_eq!(targets(transaction), ["d", "d/z", "d/marker"]);
}

#[test]
fn the_marker_of_a_deleted_directory_leaves_first() {
    let home = tempfile::tempdir().unwrap();
    write(&home.path().join("d"), &old());
    let mut transaction = Transaction::new(false);
    let staged = transaction.stage(placement(home.path(), "d")).unwrap();
    transaction.remove(&staged, ["a".into(), "marker".into()]);
    assert_eq!(targets(transaction), ["d/marker", "d/a"]);
}

#[test]
fn what_is_obsolete_but_staged_again_is_not_removed() {
    let home = tempfile::tempdir().unwrap();
    write(&home.path().join("d"), &old());
    let mut transaction = Transaction::new(false);
    let staged = transaction.stage(placement(home.path(), "d")).unwrap();
    write(&staged.path, &files(&[("a", "new")]));
    fs::create_dir(staged.path.join("gone")).unwrap();
    transaction.remove(&staged, ["a".into(), "gone/b".into()]);
    assert_eq!(targets(transaction), ["d/marker", "d/gone/b", "d/a", "d/marker"]);
}
