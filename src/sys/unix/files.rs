//! Making files, and setting their modes, owners and times.

use std::fs::{self, DirEntry, File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;

use rustix::fs::{Access, AtFlags, CWD, Mode, Timespec, Timestamps};

use crate::sys::{self, Ownership};

/// The metadata of `entry` itself, as it is now.
pub fn entry_metadata(entry: &DirEntry) -> io::Result<Metadata> {
    entry.metadata()
}

/// Whether this user owns the file at `path`, which has `metadata`.
pub fn is_mine(_path: &Path, metadata: &Metadata) -> bool {
    metadata.uid() == rustix::process::geteuid().as_raw()
}

pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.read_at(buffer, offset)
}

pub fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    file.write_all_at(bytes, offset)
}

/// Creates a file that has no more than `mode` from its first moment.
pub fn create_with_mode(path: &Path, mode: u32) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(mode).open(path)
}

/// Creates a directory that only its owner can enter.
pub fn create_private_directory(path: &Path) -> io::Result<()> {
    fs::DirBuilder::new().mode(Ownership::OWNER_ALL).create(path)
}

pub fn symlink(target: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

pub fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    fs::set_permissions(path, Permissions::from_mode(mode))
}

/// Sets the owner of `path` itself, even if it is a symbolic link.
pub fn set_owner(path: &Path, uid: u64, gid: u64) -> io::Result<()> {
    std::os::unix::fs::lchown(path, Some(owner_id(uid)?), Some(owner_id(gid)?))
}

fn owner_id(id: u64) -> io::Result<u32> {
    /// The system takes this id to mean "leave unchanged".
    const UNCHANGED: u32 = u32::MAX;
    match u32::try_from(id) {
        Ok(UNCHANGED) | Err(_) => Err(io::ErrorKind::InvalidInput.into()),
        Ok(id) => Ok(id),
    }
}

/// Sets the group of `path` itself, even if it is a symbolic link.
pub fn set_group(path: &Path, gid: u64) -> io::Result<()> {
    let gid = owner_id(gid)?;
    std::os::unix::fs::lchown(path, None, Some(gid))
}

/// Whether the files that we make can be read by other users. No other thread may make one
/// meanwhile.
pub fn makes_readable_files() -> bool {
    // The only way to read the umask is to set it.
    let umask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
    rustix::process::umask(umask);
    !umask.contains(Mode::RGRP | Mode::ROTH)
}

/// Sets the times of `path` itself, even if it is a symbolic link.
pub fn set_modified(path: &Path, seconds: i64) -> io::Result<()> {
    let time = Timespec { tv_sec: seconds, tv_nsec: 0 };
    let times = Timestamps { last_access: time, last_modification: time };
    Ok(rustix::fs::utimensat(CWD, path, &times, AtFlags::SYMLINK_NOFOLLOW)?)
}

/// Opens a file or a directory for [`File::set_modified`].
pub fn open_to_set_times(path: &Path) -> io::Result<File> {
    sys::open(path)
}

/// Gives the file at `path` the second name `link`, under which it outlasts being replaced.
pub fn link_to_keep(path: &Path, link: &Path) -> io::Result<()> {
    fs::hard_link(path, link)
}

/// Renames `from` unless something is called `to`. `None` if that can't be done in one step here.
#[cfg(any(target_os = "linux", target_vendor = "apple"))]
pub fn rename_exclusively(from: &Path, to: &Path) -> Option<io::Result<()>> {
    use rustix::io::Errno;
    match rustix::fs::renameat_with(CWD, from, CWD, to, rustix::fs::RenameFlags::NOREPLACE) {
        Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => None,
        renamed => Some(renamed.map_err(io::Error::from)),
    }
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
pub fn rename_exclusively(_from: &Path, _to: &Path) -> Option<io::Result<()>> {
    None
}

/// Whether two directories are on one mount.
pub fn can_rename_between(a: &Path, b: &Path) -> bool {
    const ABSENT: &str = ".gimzip-absent";
    if a == b {
        return true;
    }
    let device = |directory| fs::metadata(directory).map(|metadata| metadata.dev()).ok();
    if device(a) != device(b) {
        return false;
    }
    // A bind mount has its parent's device. But a rename across mounts fails before the names are
    // looked up, so the error from renaming a file that does not exist shows the mount.
    let renamed = sys::rename(&a.join(ABSENT), &b.join(ABSENT));
    !renamed.is_err_and(|error| error.kind() == io::ErrorKind::CrossesDevices)
}

pub fn is_readable(path: &Path) -> bool {
    rustix::fs::access(path, Access::READ_OK).is_ok()
}

pub fn is_writable(path: &Path) -> bool {
    rustix::fs::access(path, Access::WRITE_OK).is_ok()
}

/// No program can keep another from a file by holding it open.
pub fn is_in_use(_error: &io::Error) -> bool {
    false
}

pub use is_in_use as may_be_in_use;

/// A file's own mode never keeps it from being removed, so there is nothing to change.
pub fn make_removable(_path: &Path) -> bool {
    false
}

/// The system's own error already says why `path` could not be opened.
pub fn explain_open(_path: &Path, error: io::Error) -> io::Error {
    error
}
