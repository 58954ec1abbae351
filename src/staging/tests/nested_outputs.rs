//! An output whose destination lies inside another's.

use super::*;

/// Puts the directory `outer` in place under `home`, together with an output at `outer/inner`.
/// Each function is given the path at which to make its output.
fn place_both(
    home: &Path,
    make_outer: impl FnOnce(&Path),
    inner: &str,
    make_inner: impl FnOnce(&Path),
) -> Result<()> {
    let outer = resolve(home)?.join("outer");
    let mut transaction = Transaction::new(false);
    let staged = transaction.stage(Placement::new(outer.clone()))?;
    fs::create_dir(&staged.path)?;
    make_outer(&staged.path);
    make_inner(&transaction.stage(Placement::new(outer.join(inner)))?.path);
    transaction
        .prepare(&Warnings::default())?
        .carry_out(crate::staging::Durability::Synced, &Warnings::default())
}

fn file(path: &Path) {
    fs::write(path, "text").unwrap();
}

fn directory(path: &Path) {
    fs::create_dir(path).unwrap();
}

fn link_to_file(path: &Path) {
    sys::symlink(Path::new("file"), path).unwrap();
}

fn link_to_other(path: &Path) {
    sys::symlink(Path::new("other"), path).unwrap();
}

#[test]
fn an_inner_output_arrives_with_the_outer_one() {
    let home = tempfile::tempdir().unwrap();
    place_both(home.path(), |outer| file(&outer.join("a")), "new/b", file).unwrap();
    assert_eq!(read(home.path()), files(&[("outer/a", "text"), ("outer/new/b", "text")]));
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn an_inner_output_is_not_written_through_a_link_of_the_outer_one() {
    let home = tempfile::tempdir().unwrap();
    let elsewhere = tempfile::tempdir().unwrap();
    let make_link = |outer: &Path| sys::symlink(elsewhere.path(), &outer.join("link")).unwrap();
    let placed = place_both(home.path(), make_link, "link/file", file);
    assert!(matches!(placed, Err(Error::ThroughLink { .. })), "{placed:?}");
    assert!(read(elsewhere.path()).is_empty());
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn two_outputs_may_share_a_name_only_if_they_make_the_same_thing() {
    let makers: [fn(&Path); 4] = [file, directory, link_to_file, link_to_other];
    for (outer_index, make_in_outer) in makers.iter().enumerate() {
        for (inner_index, make_inner) in makers.iter().enumerate() {
            let home = tempfile::tempdir().unwrap();
            let make_outer = |outer: &Path| {
                file(&outer.join("file"));
                make_in_outer(&outer.join("shared"));
            };
            let placed = place_both(home.path(), make_outer, "shared", make_inner);
            if outer_index == inner_index {
                placed.unwrap();
            } else {
                assert!(matches!(placed, Err(Error::WrittenTwice { .. })), "{placed:?}");
            }
        }
    }
}

#[test]
fn a_file_that_the_inner_output_may_replace_is_replaced_by_both() {
    let home = tempfile::tempdir().unwrap();
    let outer = resolve(home.path()).unwrap().join("outer");
    write(&outer, &files(&[("a", "old")]));
    let mut transaction = Transaction::new(false);
    let staged = transaction.stage(Placement::new(outer.clone())).unwrap();
    write(&staged.path, &files(&[("a", "text")]));
    let replaceable = Replaceable::Only(Snapshot::of_file(&outer.join("a")).unwrap());
    let inner = Placement { replaceable, ..Placement::new(outer.join("a")) };
    file(&transaction.stage(inner).unwrap().path);
    transaction
        .prepare(&Warnings::default())
        .unwrap()
        .carry_out(crate::staging::Durability::Synced, &Warnings::default())
        .unwrap();
    assert_eq!(read(&outer), files(&[("a", "text")]));
}
