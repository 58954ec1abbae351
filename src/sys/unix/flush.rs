//! Getting data onto the disk.

use std::io;
use std::path::Path;

use crate::sys;

/// Hands a file's data to the drive. [`empty_drive_cache`] must follow.
pub fn flush_file(path: &Path) -> io::Result<()> {
    // On macOS, `File::sync_all` would also have the drive empty its cache, for every file.
    Ok(rustix::fs::fsync(sys::open(path)?)?)
}

/// Like [`flush_file`], for the entries of a directory.
pub fn flush_directory(path: &Path) -> io::Result<()> {
    flush_file(path)
}

/// Has the drive that holds `directory` store all that it has been handed. Only macOS leaves that
/// to be asked for.
pub fn empty_drive_cache(directory: &Path) -> io::Result<()> {
    if cfg!(target_vendor = "apple") {
        sys::open(directory)?.sync_all()?;
    }
    Ok(())
}

/// Flushes the whole file system that holds `directory`. `None` if this system can't.
#[cfg(target_os = "linux")]
#[expect(clippy::unnecessary_wraps, reason = "other systems can't")]
pub fn flush_file_system(directory: &Path) -> Option<io::Result<()>> {
    Some(sys::open(directory).and_then(|directory| Ok(rustix::fs::syncfs(directory)?)))
}

#[cfg(not(target_os = "linux"))]
pub fn flush_file_system(_directory: &Path) -> Option<io::Result<()>> {
    None
}

/// The bytes that a flush of the file system which holds `directory` may have to write, whichever
/// program wrote them. Linux counts them only for all its file systems together.
#[cfg(target_os = "linux")]
pub fn unwritten_bytes(directory: &Path) -> Option<u64> {
    const TMPFS: i128 = 0x0102_1994;
    if rustix::fs::statfs(directory).is_ok_and(|found| i128::from(found.f_type) == TMPFS) {
        return Some(0);
    }
    let counts = std::fs::read_to_string("/proc/meminfo").ok()?;
    let bytes = |name: &str| {
        let value = counts.lines().find_map(|line| line.strip_prefix(name))?;
        Some(value.strip_suffix("kB")?.trim().parse::<u64>().ok()? << 10)
    };
    Some(bytes("Dirty:")? + bytes("Writeback:")?)
}

#[cfg(not(target_os = "linux"))]
pub fn unwritten_bytes(_directory: &Path) -> Option<u64> {
    None
}
