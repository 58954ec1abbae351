//! Getting data and names onto the disk.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::paths::{join, parent};
use super::step::Step;
use crate::parallel::Threads;
use crate::staging::{Locate, Result};
use crate::sys;

/// Up to this many files are flushed one after another, which is quick whatever else goes on.
const MOST_SINGLE_FLUSHES: usize = 64;
/// What one more flush costs, as the bytes that the disk could write in that time.
const FLUSH_COST_IN_BYTES: u64 = 128 << 10;
/// The threads that flush a large tree. They only wait, so they may outnumber the cores.
const FLUSHES_AT_ONCE: usize = 32;
/// How many entries of a tree are kept in memory to be flushed together.
const BATCH: usize = 4096;

/// Whether output is on the disk when the run ends. Either way a killed run is undone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Durability {
    Synced,
    /// The system writes it back when it likes, so a power cut may leave files empty.
    Unsynced,
}

/// Flushes `top` and all that is in it.
pub fn tree(top: &Path) -> io::Result<()> {
    let mut threads = Threads::ONE;
    if !is_small_and_readable(top) {
        if is_quicker_to_flush_all(top)
            && let Some(flushed) = sys::flush_file_system(top)
        {
            return flushed;
        }
        threads = Threads::new(FLUSHES_AT_ONCE);
    }
    let mut walk = WalkDir::new(top).into_iter().peekable();
    while walk.peek().is_some() {
        let mut batch = Vec::new();
        for entry in walk.by_ref().take(BATCH) {
            match entry {
                Ok(entry) => batch.push(entry),
                Err(error) => unless_denied(Err(error.into()))?,
            }
        }
        for flushed in threads.map(&batch, flush_entry) {
            unless_denied(flushed)?;
        }
    }
    where_possible(sys::empty_drive_cache(top))
}

fn is_small_and_readable(top: &Path) -> bool {
    for (index, entry) in WalkDir::new(top).into_iter().enumerate() {
        let Ok(entry) = entry else { return false };
        if index >= MOST_SINGLE_FLUSHES {
            return false;
        }
        if !entry.path_is_symlink() && !sys::is_readable(entry.path()) {
            return false;
        }
    }
    true
}

/// A flush of the file system is the quicker for many files, unless it must also wait for much that
/// other programs have written. It is also the only way for a file that can't be opened.
fn is_quicker_to_flush_all(top: &Path) -> bool {
    let Some(unwritten) = sys::unwritten_bytes(top) else { return true };
    let mut cost_file_by_file = 0;
    for entry in WalkDir::new(top) {
        let Ok(entry) = entry else { return true };
        let size = entry.metadata().map_or(0, |metadata| metadata.len());
        cost_file_by_file += size + FLUSH_COST_IN_BYTES;
        if cost_file_by_file >= unwritten
            || (!entry.path_is_symlink() && !sys::is_readable(entry.path()))
        {
            return true;
        }
    }
    false
}

fn flush_entry(entry: &DirEntry) -> io::Result<()> {
    match entry.file_type() {
        kind if kind.is_dir() => where_possible(sys::flush_directory(entry.path())),
        kind if kind.is_file() => sys::flush_file(entry.path()),
        _ => Ok(()),
    }
}

/// Flushes the directories under `home` whose entries `steps` have changed.
pub fn changed_directories(home: &Path, steps: &[Step]) -> Result<()> {
    let changed: BTreeSet<&Path> = steps.iter().map(|step| parent(step.target())).collect();
    let cost_file_by_file = changed.len() as u64 * FLUSH_COST_IN_BYTES;
    if changed.len() > MOST_SINGLE_FLUSHES
        && sys::unwritten_bytes(home).is_none_or(|unwritten| unwritten <= cost_file_by_file)
        && let Some(flushed) = sys::flush_file_system(home)
    {
        return flushed.in_file(home);
    }
    let paths: Vec<_> = changed.into_iter().map(|relative| join(home, relative)).collect();
    directories(&paths).in_file(home)
}

/// Flushes the entries that name these directories.
pub fn new_directories(made: &[PathBuf]) -> io::Result<()> {
    directories(&Vec::from_iter(made.iter().map(|path| path.join(".."))))
}

/// Flushes the entries of directories that are all on one drive.
pub fn directories(paths: &[impl AsRef<Path> + Sync]) -> io::Result<()> {
    let are_few = paths.len() <= MOST_SINGLE_FLUSHES;
    let threads = if are_few { Threads::ONE } else { Threads::new(FLUSHES_AT_ONCE) };
    for flushed in threads.map(paths, |path| sys::flush_directory(path.as_ref())) {
        where_possible(flushed)?;
    }
    match paths.first() {
        Some(path) => where_possible(sys::empty_drive_cache(path.as_ref())),
        None => Ok(()),
    }
}

/// A restored mode may deny even its owner, and then there is no way to flush the file.
fn unless_denied(flushed: io::Result<()>) -> io::Result<()> {
    match flushed {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
        flushed => flushed,
    }
}

/// Not every directory can be opened, and not every file system can flush a directory.
fn where_possible(flushed: io::Result<()>) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, NotFound, Unsupported};
    match flushed {
        Err(error) if matches!(error.kind(), InvalidInput | Unsupported | NotFound) => Ok(()),
        flushed => unless_denied(flushed),
    }
}
