//! Noticing that a source changes while it is read.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, DirEntry, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::is_ignored;
use crate::parallel::Threads;
use crate::store::{Error, Locate, Result};
use crate::sys::{self, Stamp};

/// Folders and their files as they were at one moment.
#[derive(Debug)]
pub struct Watch {
    folders: Vec<WatchedFolder>,
    threads: Threads,
}

#[derive(Debug)]
struct WatchedFolder {
    path: PathBuf,
    /// In order of name.
    entries: Vec<StampedName>,
}

#[derive(Debug, PartialEq)]
struct StampedName {
    name: OsString,
    /// Only a file has one. The stamp of a folder would change with each dot file that comes or
    /// goes.
    stamp: Option<Stamp>,
}

impl Watch {
    pub(super) fn new(threads: Threads) -> Self {
        Self { folders: Vec::new(), threads }
    }

    pub(super) fn add_listing(&mut self, folder: &Path) -> Result<()> {
        let entries = stamp_entries(folder, self.threads)?;
        self.folders.push(WatchedFolder { path: folder.to_owned(), entries });
        Ok(())
    }

    /// The files that only their owner could read.
    pub fn private_files(&self) -> HashSet<PathBuf> {
        let mut private = HashSet::new();
        for folder in &self.folders {
            for entry in &folder.entries {
                if entry.stamp.is_some_and(|stamp| stamp.is_private) {
                    private.insert(folder.path.join(&entry.name));
                }
            }
        }
        private
    }

    /// Refuses if a file was written to, replaced, added or removed since.
    pub fn check(&self) -> Result<()> {
        for folder in &self.folders {
            let now = stamp_entries(&folder.path, self.threads)?;
            if let Some(name) = first_difference(&folder.entries, &now) {
                return Err(changed(&folder.path.join(name)));
            }
        }
        Ok(())
    }
}

/// The first name that one sorted list lacks, or that has another stamp there.
fn first_difference<'a>(before: &'a [StampedName], now: &'a [StampedName]) -> Option<&'a OsString> {
    for (old, new) in before.iter().zip(now) {
        if old != new {
            return Some(std::cmp::min(&old.name, &new.name));
        }
    }
    let first_extra = before.get(now.len()).or(now.get(before.len()))?;
    Some(&first_extra.name)
}

fn stamp_entries(folder: &Path, threads: Threads) -> Result<Vec<StampedName>> {
    /// For a folder with no more entries than this, threads cost more than they save.
    const MOST_FOR_ONE_THREAD: usize = 500;
    let entries: io::Result<Vec<DirEntry>> = fs::read_dir(folder).in_file(folder)?.collect();
    let entries = entries.in_file(folder)?;
    let threads = if entries.len() > MOST_FOR_ONE_THREAD { threads } else { Threads::ONE };
    let mut stamped = threads
        .map(&entries, |entry| StampedName { name: entry.file_name(), stamp: file_stamp(entry) });
    stamped.retain(|entry| !is_ignored(&entry.name));
    stamped.sort_unstable_by(|a, b| a.name.cmp(&b.name));
    Ok(stamped)
}

/// The stamp of the file that `entry` is or links to.
fn file_stamp(entry: &DirEntry) -> Option<Stamp> {
    let mut metadata = sys::entry_metadata(entry).ok()?;
    if metadata.is_symlink() {
        metadata = fs::metadata(entry.path()).ok()?;
    }
    metadata.is_file().then(|| Stamp::of(&metadata))
}

fn changed(path: &Path) -> Error {
    Error::Changed { path: path.to_owned() }
}

/// Refuses a file that is no longer as it was when `stamp` was taken.
pub(super) fn check_unchanged(path: &Path, stamp: Stamp, now: &Metadata) -> Result<()> {
    if Stamp::of(now) == stamp { Ok(()) } else { Err(changed(path)) }
}
