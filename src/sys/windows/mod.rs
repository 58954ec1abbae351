//! Windows. `unix` says what each function is for, and the comments here say what differs.

pub mod files;
pub mod flush;
pub mod lock;
pub mod metadata;
pub mod paths;
pub mod signals;

use std::fs::File;
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;

// Rights that a handle can have, from `winnt.h`.
const NO_ACCESS: u32 = 0;
const FILE_LIST_DIRECTORY: u32 = 0x1;
const FILE_WRITE_DATA: u32 = 0x2;
const FILE_ADD_SUBDIRECTORY: u32 = 0x4;
const FILE_WRITE_ATTRIBUTES: u32 = 0x100;

/// Without this flag, a directory can't be opened.
const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
const FILE_FLAG_OPEN_REPARSE_POINT: u32 = 0x0020_0000;

/// Opens the file or directory that `path` leads to, with just the rights in `access`.
fn open_with(path: &Path, access: u32) -> io::Result<File> {
    File::options().access_mode(access).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)
}

/// Like [`open_with`], but a symbolic link is not followed.
fn open_itself_with(path: &Path, access: u32) -> io::Result<File> {
    let flags = FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT;
    File::options().access_mode(access).custom_flags(flags).open(path)
}
