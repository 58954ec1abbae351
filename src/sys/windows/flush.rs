//! Getting data onto the disk.

use std::path::Path;
use std::{fs, io};

use super::files::{is_in_use, set_read_only};
use super::{FILE_WRITE_DATA, open_with};
use crate::sys::patient::retry;

/// Only a handle that may write can flush, so a read-only file is made writable meanwhile.
pub fn flush_file(path: &Path) -> io::Result<()> {
    let flush = || retry(is_in_use, || open_with(path, FILE_WRITE_DATA))?.sync_all();
    if !fs::metadata(path)?.permissions().readonly() {
        return flush();
    }
    set_read_only(path, false)?;
    let flushed = flush();
    set_read_only(path, true)?;
    flushed
}

/// NTFS can do this. Other file systems refuse it, each with an error of its own.
pub fn flush_directory(path: &Path) -> io::Result<()> {
    let flushed = open_with(path, FILE_WRITE_DATA).and_then(|directory| directory.sync_all());
    flushed.map_err(|error| io::Error::new(io::ErrorKind::Unsupported, error))
}

#[expect(clippy::unnecessary_wraps, reason = "it can fail on macOS")]
pub fn empty_drive_cache(_directory: &Path) -> io::Result<()> {
    Ok(())
}

/// Only an administrator may flush a volume.
pub fn flush_file_system(_directory: &Path) -> Option<io::Result<()>> {
    None
}

pub fn unwritten_bytes(_directory: &Path) -> Option<u64> {
    None
}
