//! Locks on directories themselves, so that there is no lock file to leave behind.

use std::fs::File;
use std::io;
use std::path::Path;

use rustix::io::Errno;

use crate::sys::{self, FileId};

/// The open file that stands for a directory's lock.
pub struct LockFile {
    file: File,
    /// The directory's own.
    pub id: FileId,
}

impl LockFile {
    pub fn open(directory: &Path) -> io::Result<Self> {
        let file = sys::open(directory)?;
        Ok(Self { id: FileId::of_open(&file)?, file })
    }

    pub fn file(&self) -> &File {
        &self.file
    }
}

/// Whether a lock was refused because the file system has none.
pub fn lacks_locks(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::Unsupported || Errno::from_io_error(error) == Some(Errno::NOLCK)
}
