//! Reading a file's metadata.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::sys::{FileId, Identity, Ownership};

/// The permission, set-id and sticky bits of a mode.
const MODE_BITS: u32 = 0o7777;

pub type Origin = FileId;

pub fn origin(metadata: &Metadata) -> Origin {
    id(metadata)
}

fn id(metadata: &Metadata) -> FileId {
    FileId { device: metadata.dev(), inode: metadata.ino() }
}

pub fn id_at(path: &Path) -> io::Result<FileId> {
    Ok(id(&fs::metadata(path)?))
}

pub fn id_of_open(file: &File) -> io::Result<FileId> {
    Ok(id(&file.metadata()?))
}

#[expect(clippy::unnecessary_wraps, reason = "it can fail on Windows")]
pub fn identity(_path: &Path, metadata: &Metadata) -> io::Result<Identity> {
    Ok(Identity { id: id(metadata), has_other_names: metadata.nlink() > 1 })
}

/// When the content or the metadata last changed, in nanoseconds since 1970.
pub fn changed(metadata: &Metadata) -> i128 {
    i128::from(metadata.ctime()) * 1_000_000_000 + i128::from(metadata.ctime_nsec())
}

pub fn ownership(metadata: &Metadata) -> Ownership {
    Ownership {
        mode: metadata.mode() & MODE_BITS,
        uid: metadata.uid().into(),
        gid: metadata.gid().into(),
    }
}
