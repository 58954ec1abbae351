//! Making files, and setting the little that Windows keeps of modes and times.
//!
//! A file takes its access rights from its folder. Of a mode, only the owner's right to write is
//! kept, as the read-only attribute.

use std::fs::{self, DirEntry, File, Metadata};
use std::io;
use std::os::windows::fs::{FileExt, OpenOptionsExt};
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use super::{
    FILE_ADD_SUBDIRECTORY, FILE_LIST_DIRECTORY, FILE_WRITE_ATTRIBUTES, open_itself_with, open_with,
};
use crate::sys::FileId;

const OWNER_WRITES: u32 = 0o200;
const FILE_ATTRIBUTE_READONLY: u32 = 0x1;
const ERROR_ACCESS_DENIED: i32 = 5;
const ERROR_SHARING_VIOLATION: i32 = 32;

/// The size and times in a directory's listing may be out of date, so the file itself is asked.
pub fn entry_metadata(entry: &DirEntry) -> io::Result<Metadata> {
    let path = entry.path();
    fs::symlink_metadata(super::paths::child(path.parent().unwrap_or(&path), entry.file_name()))
}

pub fn is_mine(path: &Path, _metadata: &Metadata) -> bool {
    gix_sec::identity::is_path_owned_by_current_user(path).unwrap_or(false)
}

/// This also moves the file's cursor.
pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.seek_read(buffer, offset)
}

pub fn write_all_at(file: &File, mut bytes: &[u8], mut offset: u64) -> io::Result<()> {
    while !bytes.is_empty() {
        let count = file.seek_write(bytes, offset)?;
        if count == 0 {
            return Err(io::ErrorKind::WriteZero.into());
        }
        bytes = &bytes[count..];
        offset += count as u64;
    }
    Ok(())
}

pub fn create_with_mode(path: &Path, mode: u32) -> io::Result<File> {
    let attributes = if mode & OWNER_WRITES == 0 { FILE_ATTRIBUTE_READONLY } else { 0 };
    File::options().write(true).create_new(true).attributes(attributes).open(path)
}

pub fn create_private_directory(path: &Path) -> io::Result<()> {
    fs::create_dir(path)
}

/// Making a link needs a privilege that most users lack, so none is ever made.
pub fn symlink(_target: &Path, _link: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    if fs::metadata(path)?.is_dir() {
        return Ok(());
    }
    set_read_only(path, mode & OWNER_WRITES == 0)
}

pub(super) fn set_read_only(path: &Path, is_read_only: bool) -> io::Result<()> {
    let mut permissions = fs::metadata(path)?.permissions();
    permissions.set_readonly(is_read_only);
    fs::set_permissions(path, permissions)
}

pub fn set_owner(_path: &Path, _uid: u64, _gid: u64) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn set_group(_path: &Path, _gid: u64) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn makes_readable_files() -> bool {
    true
}

/// A time that Windows can't keep becomes the nearest one that it can, as on UNIX.
pub fn set_modified(path: &Path, seconds: i64) -> io::Result<()> {
    const SECOND_DAY_OF_1601: i64 = -11_644_387_200;
    const START_OF_30828: i64 = 910_670_515_200;
    let seconds = seconds.clamp(SECOND_DAY_OF_1601, START_OF_30828);
    let distance = Duration::from_secs(seconds.unsigned_abs());
    let time = if seconds < 0 { UNIX_EPOCH - distance } else { UNIX_EPOCH + distance };
    open_to_set_times(path)?.set_modified(time)
}

pub fn open_to_set_times(path: &Path) -> io::Result<File> {
    open_itself_with(path, FILE_WRITE_ATTRIBUTES)
}

/// No rename can replace a read-only file, so such a file has to be moved away instead.
pub fn link_to_keep(path: &Path, link: &Path) -> io::Result<()> {
    if fs::symlink_metadata(path)?.permissions().readonly() {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    fs::hard_link(path, link)
}

/// Rust's rename always replaces.
pub fn rename_exclusively(_from: &Path, _to: &Path) -> Option<io::Result<()>> {
    None
}

pub fn can_rename_between(a: &Path, b: &Path) -> bool {
    let volume = |directory| FileId::at(directory).map(|id| id.device).ok();
    a == b || volume(a) == volume(b)
}

pub fn is_readable(path: &Path) -> bool {
    !is_denied(path, FILE_LIST_DIRECTORY)
}

pub fn is_writable(directory: &Path) -> bool {
    !is_denied(directory, FILE_ADD_SUBDIRECTORY)
}

fn is_denied(path: &Path, access: u32) -> bool {
    open_with(path, access).is_err_and(|error| !is_in_use(&error))
}

/// Whether a call failed because another program has the file open.
pub fn is_in_use(error: &io::Error) -> bool {
    error.raw_os_error() == Some(ERROR_SHARING_VIOLATION)
}

/// A rename onto an open file, or of a folder that has one, is "denied".
pub fn may_be_in_use(error: &io::Error) -> bool {
    is_in_use(error) || error.raw_os_error() == Some(ERROR_ACCESS_DENIED)
}

/// Takes off the read-only attribute, which keeps a file from being removed. Says whether it did.
pub fn make_removable(path: &Path) -> bool {
    let found = fs::symlink_metadata(path);
    found.is_ok_and(|found| found.is_file() && found.permissions().readonly())
        && set_read_only(path, false).is_ok()
}

/// Windows says that access is denied to a directory that is opened like a file.
pub fn explain_open(path: &Path, error: io::Error) -> io::Error {
    if path.is_dir() { io::ErrorKind::IsADirectory.into() } else { error }
}
