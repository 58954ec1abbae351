//! Every call that only UNIX systems have.
//!
//! [`FileId`], [`Stamp`], [`Version`] and [`Ownership`] each keep a part of a file's metadata, to
//! compare or restore later. The functions wrap one system call or a few. [`defer_interrupts`]
//! turns signals into an error, which [`check_interrupt`] returns.

mod signals;

use std::ffi::OsStr;
use std::fs::{self, File, Metadata, Permissions};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;

use rustix::fs::{Access, AtFlags, CWD, Mode, Timespec, Timestamps};
use rustix::io::Errno;

pub use signals::{Interrupted, check_interrupt, defer_interrupts, resume_interrupt};

/// The permission, set-id and sticky bits of a mode.
const MODE_BITS: u32 = 0o7777;
const READ_BY_GROUP_OR_OTHERS: u32 = 0o044;
const OWNER_ONLY: u32 = 0o700;

/// What makes a file the same file under any name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId {
    device: u64,
    inode: u64,
}

impl FileId {
    pub fn of(metadata: &Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }
}

/// Enough about a file to notice that it was written to or replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    id: FileId,
    pub len: u64,
    /// When the content was last written, in nanoseconds since 1970.
    modified: i128,
    /// When the content or the metadata last changed, in nanoseconds since 1970.
    changed: i128,
    /// Only its owner can read it.
    pub is_private: bool,
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        Self {
            id: FileId::of(metadata),
            len: metadata.len(),
            modified: nanoseconds(metadata.mtime(), metadata.mtime_nsec()),
            changed: nanoseconds(metadata.ctime(), metadata.ctime_nsec()),
            is_private: metadata.mode() & READ_BY_GROUP_OR_OTHERS == 0,
        }
    }
}

/// Like a [`Stamp`], but it stays the same when the file is linked, renamed, or copied with its
/// times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Version {
    pub len: u64,
    /// Nanoseconds since 1970.
    pub modified: i128,
}

impl Version {
    pub fn of(metadata: &Metadata) -> Self {
        Self { len: metadata.len(), modified: nanoseconds(metadata.mtime(), metadata.mtime_nsec()) }
    }

    /// Whether `other` has been written since this version was. A file from an archive may have
    /// been given any time, so its change time, which only the system sets, must be later too.
    pub fn precedes(self, other: &Metadata) -> bool {
        let changed = nanoseconds(other.ctime(), other.ctime_nsec());
        self.modified < changed.min(Self::of(other).modified)
    }
}

fn nanoseconds(seconds: i64, fraction: i64) -> i128 {
    i128::from(seconds) * 1_000_000_000 + i128::from(fraction)
}

/// Who owns a file, and who may do what with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ownership {
    /// Permission, set-id and sticky bits.
    pub mode: u32,
    pub uid: u64,
    pub gid: u64,
}

impl Ownership {
    pub const SET_ID: u32 = 0o6000;
    /// On a directory, new files take the group of the directory.
    pub const SET_GROUP_ID: u32 = 0o2000;
    pub const STICKY: u32 = 0o1000;
    /// The owner may read, write and enter.
    pub const OWNER_ALL: u32 = 0o700;

    pub fn of(metadata: &Metadata) -> Self {
        Self {
            mode: metadata.mode() & MODE_BITS,
            uid: metadata.uid().into(),
            gid: metadata.gid().into(),
        }
    }
}

/// When a file was last written, in seconds since 1970.
pub fn modified(metadata: &Metadata) -> i64 {
    metadata.mtime()
}

pub fn has_other_names(metadata: &Metadata) -> bool {
    metadata.nlink() > 1
}

pub fn is_mine(metadata: &Metadata) -> bool {
    metadata.uid() == rustix::process::geteuid().as_raw()
}

pub fn path_bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

pub fn bytes_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.read_at(buffer, offset)
}

/// Creates a file that has no more than `mode` from its first moment.
pub fn create_with_mode(path: &Path, mode: u32) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(mode).open(path)
}

/// Creates a directory that only its owner can enter.
pub fn create_private_directory(path: &Path) -> io::Result<()> {
    fs::DirBuilder::new().mode(OWNER_ONLY).create(path)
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

/// Whether a lock was refused because the file system has none.
pub fn lacks_locks(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::Unsupported || Errno::from_io_error(error) == Some(Errno::NOLCK)
}

/// Sets the times of `path` itself, even if it is a symbolic link.
pub fn set_modified(path: &Path, seconds: i64) -> io::Result<()> {
    let time = Timespec { tv_sec: seconds, tv_nsec: 0 };
    let times = Timestamps { last_access: time, last_modification: time };
    Ok(rustix::fs::utimensat(CWD, path, &times, AtFlags::SYMLINK_NOFOLLOW)?)
}

/// Renames `from`, and fails with `AlreadyExists` if something is called `to`.
pub fn rename_to_free_name(from: &Path, to: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    {
        use rustix::fs::RenameFlags;
        match rustix::fs::renameat_with(CWD, from, CWD, to, RenameFlags::NOREPLACE) {
            Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => {}
            result => return Ok(result?),
        }
    }
    // This file system can't check and rename in one step.
    match fs::symlink_metadata(to) {
        Ok(_) => Err(io::ErrorKind::AlreadyExists.into()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => fs::rename(from, to),
        Err(error) => Err(error),
    }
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
    let renamed = fs::rename(a.join(ABSENT), b.join(ABSENT));
    !renamed.is_err_and(|error| error.kind() == io::ErrorKind::CrossesDevices)
}

pub fn is_readable(path: &Path) -> bool {
    rustix::fs::access(path, Access::READ_OK).is_ok()
}

pub fn is_writable(path: &Path) -> bool {
    rustix::fs::access(path, Access::WRITE_OK).is_ok()
}

/// Flushes the whole file system that holds `directory`. `Ok(false)` means that this system can't.
pub fn sync_file_system(directory: &File) -> io::Result<bool> {
    #[cfg(target_os = "linux")]
    rustix::fs::syncfs(directory)?;
    Ok(cfg!(target_os = "linux"))
}
