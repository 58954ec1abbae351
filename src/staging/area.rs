//! The hidden directories in which output is staged.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::{Lock, lookup};
use crate::sys;

const PREFIX: &str = ".gimzip-staging-";
/// In an area: destinations that were moved out of the way, on a system that can't swap names.
const ASIDE: &str = "aside";

pub fn is_area(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(PREFIX.as_bytes())
}

/// Locked while it lives, which is how [`sweep`] tells it from a dead run's. Removed on drop.
pub struct Area {
    path: PathBuf,
    slots: usize,
    _lock: Lock,
}

impl Area {
    pub fn create(home: &Path) -> io::Result<Self> {
        sweep(home);
        loop {
            let path = tempfile::Builder::new().prefix(PREFIX).tempdir_in(home)?.keep();
            // Another run's sweep may take the area in the moment before it is locked.
            match Lock::attempt(&path, File::try_lock, File::lock, &|| ()) {
                Ok(Some(lock)) => return Ok(Self { path, slots: 0, _lock: lock }),
                Ok(None) => {}
                Err(error) => return fs::remove_dir(path).and(Err(error)),
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A path in the area that nothing has used.
    pub fn slot(&mut self) -> PathBuf {
        self.slots += 1;
        self.path.join(self.slots.to_string())
    }

    /// Where to move `name`, a neighbour of the area, so that it is put back if the run dies
    /// before something else has taken its place.
    pub fn aside(&self, name: &OsStr) -> io::Result<PathBuf> {
        fs::create_dir_all(self.path.join(ASIDE))?;
        Ok(self.path.join(ASIDE).join(name))
    }
}

impl Drop for Area {
    fn drop(&mut self) {
        clear(&self.path);
    }
}

/// Clears the areas that dead runs left in `home`, and says whether there were any.
/// What can't be cleared stays for a later run; it is in nobody's way.
pub fn sweep(home: &Path) -> bool {
    let entries = fs::read_dir(home).into_iter().flatten().flatten();
    let is_ours = |entry: &fs::DirEntry| {
        is_area(&entry.file_name())
            && entry.metadata().is_ok_and(|m| m.is_dir() && sys::is_mine(&m))
    };
    let abandoned = entries
        .filter(is_ours)
        .filter_map(|entry| Some((Lock::if_abandoned(&entry.path())?, entry.path())));
    abandoned.map(|(_lock, area)| clear(&area)).count() > 0
}

fn clear(area: &Path) {
    for entry in fs::read_dir(area.join(ASIDE)).into_iter().flatten().flatten() {
        let home = area.with_file_name(entry.file_name());
        if !matches!(lookup(&home), Ok(Some(_))) && fs::rename(entry.path(), home).is_err() {
            return;
        }
    }
    if fs::remove_dir_all(area).is_err() {
        unlock_directories(area);
        let _ = fs::remove_dir_all(area);
    }
}

/// Restored trees may have read-only directories, from which nothing can be removed.
fn unlock_directories(directory: &Path) {
    let _ = sys::set_mode(directory, 0o700);
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    entries
        .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()))
        .for_each(|entry| unlock_directories(&entry.path()));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_puts_back_what_a_dead_run_moved_aside_and_spares_live_areas() {
        let home = tempfile::tempdir().unwrap();
        let live = Area::create(home.path()).unwrap();
        let aside = home.path().join(format!("{PREFIX}dead/{ASIDE}"));
        fs::create_dir_all(&aside).unwrap();
        for name in ["missing", "replaced"] {
            fs::write(aside.join(name), "old").unwrap();
        }
        fs::write(home.path().join("replaced"), "new").unwrap();

        assert!(sweep(home.path()));
        let read = |name| fs::read_to_string(home.path().join(name)).unwrap();
        assert_eq!([read("missing"), read("replaced")], ["old", "new"]);
        assert!(live.path().exists() && !aside.exists());
    }
}
