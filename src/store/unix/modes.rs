//! Taking the umask of a checkout out of the modes that are packed.

use std::fs;
use std::path::Path;

use super::LocalFile;
use crate::format::pax::Kind;
use crate::sys::Ownership;

const PERMISSIONS: u32 = 0o777;
const READ_AND_WRITE: u32 = 0o666;
/// What umask 022 gives a directory or a program.
pub(super) const NORMAL_EXECUTABLE: u32 = 0o755;
/// What umask 022 gives any other file.
pub(super) const NORMAL_FILE: u32 = 0o644;
pub(super) const SYMLINK_MODE: u32 = 0o777;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ModeChange {
    None,
    Narrowed,
    /// Some user may now do what they could not.
    Widened,
}

/// Gives `files` the modes that umask 022 would have, if one umask explains their modes and the
/// mode of their `directory`. Such modes tell of the checkout and not of the product. If somebody
/// chose even one mode, all are left alone.
pub fn normalize_modes(files: &mut [LocalFile], directory: &Path) -> ModeChange {
    let Ok(metadata) = fs::metadata(directory) else { return ModeChange::None };
    let allowed = Ownership::of(&metadata).mode & PERMISSIONS;
    let modes: Option<Vec<u32>> = files.iter().map(|file| normal_mode(file, allowed)).collect();
    let Some(modes) = modes else { return ModeChange::None };

    let mut change = ModeChange::None;
    for (file, mode) in files.iter_mut().zip(modes) {
        let old = std::mem::replace(&mut file.entry.properties.mode, mode);
        if mode & !old != 0 {
            change = ModeChange::Widened;
        } else if mode != old {
            change = change.max(ModeChange::Narrowed);
        }
    }
    change
}

/// The mode of `file` under umask 022, if its own mode comes from the umask that leaves the bits
/// `allowed`.
fn normal_mode(file: &LocalFile, allowed: u32) -> Option<u32> {
    let mode = file.entry.properties.mode;
    match file.entry.kind {
        Kind::Symlink(_) => Some(mode),
        _ if file.has_noted_mode => Some(mode),
        _ if allowed & Ownership::OWNER_ALL != Ownership::OWNER_ALL => None,
        // A directory inherits its set-group-id bit from where the checkout was made.
        Kind::Directory => {
            (mode & !Ownership::SET_GROUP_ID == allowed).then_some(NORMAL_EXECUTABLE)
        }
        _ if mode == allowed => Some(NORMAL_EXECUTABLE),
        _ if mode == allowed & READ_AND_WRITE => Some(NORMAL_FILE),
        _ => None,
    }
}
