//! Getting data and names onto the disk.

use std::collections::BTreeSet;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::paths::{join, parent};
use super::step::Step;
use crate::staging::{Locate, Result};
use crate::sys;

/// Past this many files, one flush of the file system is quicker than a flush of each.
const MOST_SINGLE_FLUSHES: usize = 64;

/// Flushes `top` and all that is in it.
pub fn tree(top: &Path) -> io::Result<()> {
    if !is_small_and_readable(top) && try_flush_file_system(top)? {
        return Ok(());
    }
    for entry in walkdir::WalkDir::new(top) {
        // A restored mode may deny even its owner, and then there is no way to flush the file.
        match flush_entry(entry) {
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {}
            flushed => flushed?,
        }
    }
    Ok(())
}

fn is_small_and_readable(top: &Path) -> bool {
    for (index, entry) in walkdir::WalkDir::new(top).into_iter().enumerate() {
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

/// Flushes the whole file system that holds `directory`. `Ok(false)` means that this system can't.
fn try_flush_file_system(directory: &Path) -> io::Result<bool> {
    sys::sync_file_system(&File::open(directory)?)
}

fn flush_entry(entry: Result<walkdir::DirEntry, walkdir::Error>) -> io::Result<()> {
    let entry = entry?;
    match entry.file_type() {
        kind if kind.is_dir() => directory(entry.path()),
        kind if kind.is_file() => File::open(entry.path())?.sync_all(),
        _ => Ok(()),
    }
}

/// Flushes the directories under `home` whose entries `steps` have changed.
pub fn changed_directories(home: &Path, steps: &[Step]) -> Result<()> {
    let changed: BTreeSet<&Path> = steps.iter().map(|step| parent(step.target())).collect();
    if changed.len() > MOST_SINGLE_FLUSHES && try_flush_file_system(home).in_file(home)? {
        return Ok(());
    }
    for relative in changed {
        let path = join(home, relative);
        directory(&path).in_file(&path)?;
    }
    Ok(())
}

/// Flushes the entries that name these directories.
pub fn new_directories(made: &[PathBuf]) -> Result<()> {
    for path in made {
        directory(&path.join("..")).in_file(path)?;
    }
    Ok(())
}

/// Flushes the entries of a directory, where that is possible.
pub fn directory(path: &Path) -> io::Result<()> {
    match File::open(path).and_then(|directory| directory.sync_all()) {
        Err(error) if cannot_be_flushed(&error) => Ok(()),
        flushed => flushed,
    }
}

/// Not every directory can be opened, and not every file system can flush a directory.
fn cannot_be_flushed(error: &io::Error) -> bool {
    use io::ErrorKind::{InvalidInput, NotFound, PermissionDenied, Unsupported};
    matches!(error.kind(), InvalidInput | Unsupported | PermissionDenied | NotFound)
}
