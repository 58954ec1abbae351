//! The hidden folder in which a download waits until all of it has arrived.
//!
//! Unlike a staging area, the folder outlasts a run that fails or is killed, so that the next run
//! can go on from it.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::{Folder, Gate};
use crate::diagnostic::{Locate, Result, bail};
use crate::format::hash::Hash;
use crate::package::{DOWNLOADS, Stored};
use crate::staging::lookup;
use crate::sys;

pub struct Downloads {
    path: PathBuf,
    /// Its path as the user would write it.
    pub shown: PathBuf,
}

impl Downloads {
    /// Where the bytes of `file` gather. The same name in another release has another place.
    pub fn path_for(&self, file: &Stored) -> PathBuf {
        let hash = file.hash.unwrap_or(Hash::ZERO);
        self.path.join(Hash::of(format!("{} {hash}", file.name).as_bytes()).to_string())
    }

    /// Gives `file` the staged path `to`. Where the file system has hard links, it also stays here,
    /// so that a commit which fails costs no download.
    pub fn stage(&self, file: &Stored, to: &Path) -> io::Result<()> {
        let from = self.path_for(file);
        fs::hard_link(&from, to).or_else(|_| sys::rename_to_free_name(&from, to))
    }

    pub fn has_files(&self) -> bool {
        fs::read_dir(&self.path).is_ok_and(|mut entries| entries.next().is_some())
    }
}

/// Removes the folder when the gate is dropped, if nothing in it is worth keeping.
pub(super) struct DownloadsGuard(PathBuf);

impl DownloadsGuard {
    /// What can't be removed is in nobody's way, and the next download tries again.
    pub fn clear(self) {
        let _ = sys::remove_dir_all(&self.0);
    }
}

impl Drop for DownloadsGuard {
    fn drop(&mut self) {
        // This fails for a folder that has files, which are meant to stay.
        let _ = fs::remove_dir(&self.0);
    }
}

impl Gate<'_> {
    /// Finds or makes the folder for downloads in `folder`. A commit that succeeds removes it.
    pub fn open_downloads(&mut self, folder: &Folder) -> Result<Downloads> {
        let path = folder.path.join(DOWNLOADS);
        let found = lookup(&path).in_file(&path)?;
        if found.as_ref().is_some_and(|found| !found.is_dir()) {
            bail!(Exists, "{} is in the way: it is not a directory", path.display());
        }
        if !self.context.dry_run {
            if found.is_none() {
                fs::create_dir(&path).in_file(&path)?;
            }
            self.downloads = Some(DownloadsGuard(path.clone()));
        }
        Ok(Downloads { path, shown: folder.given.join(DOWNLOADS) })
    }
}
