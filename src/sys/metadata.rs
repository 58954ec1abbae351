//! The parts of a file's metadata that are compared or restored.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use super::os;

const READ_BY_GROUP_OR_OTHERS: u32 = 0o044;
const NANOSECONDS_PER_SECOND: i128 = 1_000_000_000;

/// What makes a file the same file under any name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId {
    pub(super) device: u64,
    pub(super) inode: u64,
}

impl FileId {
    /// Of what `path` leads to.
    pub fn at(path: &Path) -> io::Result<Self> {
        os::metadata::id_at(path)
    }

    pub fn of_open(file: &File) -> io::Result<Self> {
        os::metadata::id_of_open(file)
    }
}

/// Which file a name stands for. A symbolic link is a file of its own.
#[derive(Clone, Copy, Debug)]
pub struct Identity {
    pub id: FileId,
    pub has_other_names: bool,
}

impl Identity {
    /// `metadata` is that of `path` itself. On Windows it does not tell, so the file is opened.
    pub fn of(path: &Path, metadata: &Metadata) -> io::Result<Self> {
        os::metadata::identity(path, metadata)
    }
}

/// Enough about a file to notice that it was written to or replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    version: Version,
    /// Differs for a file that has taken the place of another.
    origin: os::metadata::Origin,
    changed: i128,
    /// Only its owner can read it.
    pub is_private: bool,
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        Self {
            version: Version::of(metadata),
            origin: os::metadata::origin(metadata),
            changed: os::metadata::changed(metadata),
            is_private: Ownership::of(metadata).mode & READ_BY_GROUP_OR_OTHERS == 0,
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
        Self { len: metadata.len(), modified: nanoseconds(metadata.modified()) }
    }

    /// Whether `other` has been written since this version was. A file from an archive may have
    /// been given any time, so its change time, which only the system sets, must be later too.
    pub fn precedes(self, other: &Metadata) -> bool {
        self.modified < os::metadata::changed(other).min(Self::of(other).modified)
    }
}

/// Nanoseconds since 1970. A time that the file system does not keep counts as 0.
pub(super) fn nanoseconds(time: io::Result<SystemTime>) -> i128 {
    match time.unwrap_or(UNIX_EPOCH).duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_nanos().cast_signed(),
        Err(before) => -before.duration().as_nanos().cast_signed(),
    }
}

/// When a file was last written, in seconds since 1970.
pub fn modified(metadata: &Metadata) -> i64 {
    nanoseconds(metadata.modified()).div_euclid(NANOSECONDS_PER_SECOND) as i64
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
    /// The group and others may list and enter a directory.
    pub const OTHERS_ENTER: u32 = 0o055;
    /// The owner may read, write and enter.
    pub const OWNER_ALL: u32 = 0o700;

    pub fn of(metadata: &Metadata) -> Self {
        os::metadata::ownership(metadata)
    }
}
