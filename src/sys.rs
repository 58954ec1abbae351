//! Every call that only UNIX systems have.

use std::ffi::OsStr;
use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, IsTerminal};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once};

use rustix::fs::{AtFlags, CWD, Timespec, Timestamps};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

use crate::diagnostic::{Result, bail};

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
    modified: (i64, i64),
    changed: (i64, i64),
    /// Only its owner can read it.
    pub is_private: bool,
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        Self {
            id: FileId::of(metadata),
            len: metadata.len(),
            modified: (metadata.mtime(), metadata.mtime_nsec()),
            changed: (metadata.ctime(), metadata.ctime_nsec()),
            is_private: metadata.mode() & 0o044 == 0,
        }
    }
}

/// Like a [`Stamp`], but it stays the same when the file is linked, renamed, or copied with its times.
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
    /// been given any time, so the time that the system sets must agree.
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
    pub const STICKY: u32 = 0o1000;

    pub fn of(metadata: &Metadata) -> Self {
        Self {
            mode: metadata.mode() & 0o7777,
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
    fs::DirBuilder::new().mode(0o700).create(path)
}

pub fn symlink(target: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

pub fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    fs::set_permissions(path, Permissions::from_mode(mode))
}

/// Sets the owner of `path` itself, even if it is a symbolic link.
pub fn set_owner(path: &Path, uid: u64, gid: u64) -> io::Result<()> {
    // The largest id means "leave unchanged" to the system.
    let id =
        |id| u32::try_from(id).ok().filter(|&id| id != u32::MAX).ok_or(io::ErrorKind::InvalidInput);
    std::os::unix::fs::lchown(path, Some(id(uid)?), Some(id(gid)?))
}

/// Sets the group of `path` itself, even if it is a symbolic link.
pub fn set_group(path: &Path, gid: u64) -> io::Result<()> {
    let gid = u32::try_from(gid).map_err(|_| io::ErrorKind::InvalidInput)?;
    std::os::unix::fs::lchown(path, None, Some(gid))
}

/// Whether the files that we make can be read by other users. No other thread may make one meanwhile.
pub fn makes_readable_files() -> bool {
    let umask = rustix::process::umask(rustix::fs::Mode::RWXG | rustix::fs::Mode::RWXO);
    rustix::process::umask(umask);
    !umask.contains(rustix::fs::Mode::RGRP | rustix::fs::Mode::ROTH)
}

/// Whether a lock was refused because the file system has none.
pub fn lacks_locks(error: &io::Error) -> bool {
    use rustix::io::Errno;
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
        use rustix::io::Errno;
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
    // A bind mount has its parent's device. But a rename across mounts fails as such before the
    // names are looked up, so renaming a file that does not exist tells.
    const ABSENT: &str = ".gimzip-absent";
    let device = |directory| fs::metadata(directory).map(|found| found.dev()).ok();
    let crosses = |error: io::Error| error.kind() == io::ErrorKind::CrossesDevices;
    a == b
        || (device(a) == device(b)
            && !fs::rename(a.join(ABSENT), b.join(ABSENT)).is_err_and(crosses))
}

pub fn is_readable(path: &Path) -> bool {
    rustix::fs::access(path, rustix::fs::Access::READ_OK).is_ok()
}

pub fn is_writable(path: &Path) -> bool {
    rustix::fs::access(path, rustix::fs::Access::WRITE_OK).is_ok()
}

/// Flushes the whole file system that holds `directory`. `Ok(false)` means that this system can't.
pub fn sync_file_system(directory: &File) -> io::Result<bool> {
    #[cfg(target_os = "linux")]
    rustix::fs::syncfs(directory)?;
    Ok(cfg!(target_os = "linux"))
}

/// The signal that asked us to stop, or 0.
static STOP_SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// From now on Ctrl-C, SIGTERM and SIGHUP only make [`check_interrupt`] fail, so that staged output
/// gets removed. A second Ctrl-C or SIGTERM ends the process at once.
pub fn defer_interrupts() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let asked_before = Arc::new(AtomicBool::new(false));
        // Without a handler the signal acts as a kill, from which the next run recovers.
        for signal in [SIGINT, SIGTERM] {
            let _ = signal_hook::flag::register_conditional_default(signal, asked_before.clone());
            let _ = signal_hook::flag::register(signal, asked_before.clone());
            let _ = signal_hook::flag::register_usize(signal, STOP_SIGNAL.clone(), signal as usize);
        }
        // A terminal that closes may send this twice, so a second one ends nothing.
        if !is_hangup_ignored() {
            let _ = signal_hook::flag::register_usize(SIGHUP, STOP_SIGNAL.clone(), SIGHUP as usize);
        }
        // With this caught, a file size limit fails the write in place of killing us.
        let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
    });
}

/// Whether we were started by `nohup` or the like, which a handler would defeat.
fn is_hangup_ignored() -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()) {
        Some(ignored) => ignored & (1 << (SIGHUP - 1)) != 0,
        // Where the system does not tell, `nohup` shows in that it takes the terminal away.
        None => !io::stderr().is_terminal(),
    }
}

pub fn check_interrupt() -> Result<()> {
    if STOP_SIGNAL.load(Ordering::Relaxed) != 0 {
        bail!(Interrupted, "interrupted; unfinished output was removed");
    }
    Ok(())
}

/// Dies of the signal that interrupted us, as shells expect of an interrupted program.
pub fn resume_interrupt() {
    if let Ok(signal @ 1..) = i32::try_from(STOP_SIGNAL.load(Ordering::Relaxed)) {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
}
