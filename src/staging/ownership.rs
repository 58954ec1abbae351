//! The mode, owner and group that a staged file would have had if it were written in place.

use std::fs;
use std::io;
use std::path::Path;

use crate::sys::{self, Ownership};

/// Gives the staged file `new` the mode, owner and group of the file `old`, which it succeeds.
pub fn inherit_mode(new: &Path, old: &Path) -> io::Result<()> {
    match fs::metadata(old) {
        Ok(old) if old.is_file() => inherit(new, Ownership::of(&old)),
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        // A link that leads to no file has no mode to hand on.
        _ => Ok(()),
    }
}

pub(super) fn inherit(new: &Path, old: Ownership) -> io::Result<()> {
    let mut mode = old.mode;
    // Only root may give a file away, but a member of the file's group may set that group.
    if sys::set_owner(new, old.uid, old.gid).is_err() {
        let _ = sys::set_group(new, old.gid);
        // Under another owner, a set-id bit would grant other rights.
        mode &= !Ownership::SET_ID;
    }
    sys::set_mode(new, mode)
}

/// If `directory` hands its group on to new files, gives that group to everything in `staged`.
pub(super) fn adopt_group(staged: &Path, directory: &Path) -> io::Result<()> {
    let Ownership { mode, gid, .. } = Ownership::of(&fs::metadata(directory)?);
    if mode & Ownership::SET_GROUP_ID == 0 || Ownership::of(&fs::metadata(staged)?).gid == gid {
        return Ok(());
    }
    for entry in walkdir::WalkDir::new(staged) {
        // This fails for a user outside the group, and the files then keep the user's group.
        let _ = sys::set_group(entry?.path(), gid);
    }
    Ok(())
}
