//! Reading a file's metadata.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

use winapi_util::file::{Information, information};

use super::{NO_ACCESS, open_itself_with, open_with};
use crate::sys::metadata::nanoseconds;
use crate::sys::{FileId, Identity, Ownership};

/// When the file was made, since its id can't be had without opening it.
pub type Origin = i128;

pub fn origin(metadata: &Metadata) -> Origin {
    nanoseconds(metadata.created())
}

fn id(file: &Information) -> FileId {
    FileId { device: file.volume_serial_number(), inode: file.file_index() }
}

pub fn id_at(path: &Path) -> io::Result<FileId> {
    id_of_open(&open_with(path, NO_ACCESS)?)
}

pub fn id_of_open(file: &File) -> io::Result<FileId> {
    Ok(id(&information(file)?))
}

pub fn identity(path: &Path, _metadata: &Metadata) -> io::Result<Identity> {
    let file = information(open_itself_with(path, NO_ACCESS)?)?;
    Ok(Identity { id: id(&file), has_other_names: file.number_of_links() > 1 })
}

/// Rust gives no change time here. A file that was given a time in the future therefore seems to
/// have been changed then.
pub fn changed(metadata: &Metadata) -> i128 {
    nanoseconds(metadata.modified())
}

/// The modes that umask 022 gives. On a directory, the read-only attribute restricts nothing.
pub fn ownership(metadata: &Metadata) -> Ownership {
    let mode = if metadata.is_symlink() {
        0o777
    } else if metadata.is_dir() {
        0o755
    } else if metadata.permissions().readonly() {
        0o444
    } else {
        0o644
    };
    Ownership { mode, uid: 0, gid: 0 }
}
