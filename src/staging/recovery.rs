//! Clearing up after runs that were killed. Their work stays if it was complete, and is undone if
//! not.

use std::collections::HashSet;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::area::{Area, JOURNAL, LOCK, is_area};
use super::commit::conclude;
use super::lock::{is_still_at, wait_while};
use super::paths::{exists, is_directory, list_directory, lookup, parent, resolve};
use super::rollback::roll_back;
use super::{Event, Listener, journal};
use crate::staging::{Error, Locate, Result};
use crate::sys::{self, FileId, Ownership};

/// Finds the areas of killed runs. It remembers where it has looked, so that many paths under one
/// directory cost one look at that directory.
#[derive(Default)]
pub struct Recovery {
    visited: Mutex<HashSet<PathBuf>>,
}

impl Recovery {
    fn visited(&self) -> MutexGuard<'_, HashSet<PathBuf>> {
        self.visited.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Forgets where it has looked. Call this after taking a lock, since the run that held the lock
    /// may have been killed.
    pub fn forget(&self) {
        self.visited().clear();
    }

    /// Clears up after any run that was changing `path`. Its area is there or in a directory above.
    pub fn around(&self, path: &Path, listener: &dyn Listener) -> Result<()> {
        let path = resolve(path).in_file(path)?;
        // Held throughout, so that no other thread reads a directory that is still being mended.
        let mut visited = self.visited();
        let unvisited: Vec<_> =
            path.ancestors().take_while(|ancestor| !visited.contains(*ancestor)).collect();
        for directory in unvisited.into_iter().rev() {
            recover_in(directory, listener)?;
            visited.insert(directory.to_owned());
        }
        Ok(())
    }

    /// Like [`Self::around`], and also in every directory below `path`.
    pub fn throughout(&self, path: &Path, listener: &dyn Listener) -> Result<()> {
        self.around(path, listener)?;
        let mut homes = Vec::new();
        let mut walk = walkdir::WalkDir::new(path).min_depth(1).into_iter();
        while let Some(entry) = walk.next() {
            // What can't be read here is reported by whoever reads the tree.
            if let Ok(entry) = entry
                && entry.file_type().is_dir()
                && is_area(entry.file_name())
            {
                homes.push(parent(entry.path()).to_owned());
                walk.skip_current_dir();
            }
        }
        for home in homes {
            self.around(&home, listener)?;
        }
        Ok(())
    }
}

/// Deals with the areas that killed runs left in `home`.
pub fn recover_in(home: &Path, listener: &dyn Listener) -> Result<()> {
    use io::ErrorKind::{InvalidFilename, NotADirectory, NotFound, PermissionDenied};
    let entries = match fs::read_dir(home) {
        Err(error)
            if matches!(
                error.kind(),
                NotFound | NotADirectory | InvalidFilename | PermissionDenied
            ) =>
        {
            return Ok(());
        }
        entries => entries.in_file(home)?,
    };
    let mut areas = Vec::new();
    for entry in entries {
        let entry = entry.in_file(home)?;
        if is_area(&entry.file_name()) {
            areas.push(entry.path());
        }
    }
    for area in areas {
        if let Err(error) = recover_area(&area, listener) {
            return Err(Error::Recovery { area, source: Box::new(error) });
        }
    }
    Ok(())
}

fn recover_area(path: &Path, listener: &dyn Listener) -> Result<()> {
    let Some(metadata) = lookup(path).in_file(path)? else { return Ok(()) };
    let journal = path.join(JOURNAL);
    if !metadata.is_dir() {
        return Ok(());
    }
    // Obeying another user's journal would let them move our files.
    if !sys::is_mine(path, &metadata) {
        return warn_of_other_user(path, listener);
    }
    let lock = match open_lock(&path.join(LOCK)) {
        Ok(lock) => lock,
        // The area has gone, or lies where we can't write. Without a journal it does no harm.
        Err(_) if !journal.exists() => return Ok(()),
        Err(error) => return Err(error).in_file(path),
    };
    // Once the lock is ours it is not asked for again, which Windows would refuse.
    let mut attempt = Ok(());
    let is_committing = || {
        attempt = lock.try_lock();
        matches!(attempt, Err(TryLockError::WouldBlock)) && journal.exists()
    };
    wait_while(is_committing, parent(path), listener)?;

    let is_abandoned = match attempt {
        Ok(()) => true,
        Err(TryLockError::WouldBlock) => return Ok(()),
        // Without locks, an area that has no journal can't be told from a live run's.
        Err(TryLockError::Error(_)) => false,
    };
    let journal_metadata = lookup(&journal).in_file(&journal)?;
    if !is_still_at(FileId::of_open(&lock).in_file(path)?, &path.join(LOCK)).in_file(path)? {
        return Ok(());
    }
    match journal_metadata {
        Some(found) if journal::is_trusted(&journal, &found) => {
            finish_or_undo(&Area::adopt(path.to_owned(), lock), listener)?;
        }
        Some(_) => listener.hear(Event::UntrustedJournal { area: path }),
        None if is_abandoned => {
            put_back_asides(path).in_file(path)?;
            // Dropping an area removes it.
            drop(Area::adopt(path.to_owned(), lock));
        }
        None => {}
    }
    Ok(())
}

/// Opens the lock file, or makes it if the run was killed before it could.
fn open_lock(path: &Path) -> io::Result<File> {
    match lookup(path)? {
        Some(found) if found.is_file() => File::options().write(true).open(path),
        _ => File::create_new(path),
    }
}

fn warn_of_other_user(area: &Path, listener: &dyn Listener) -> Result<()> {
    let home = parent(area);
    // In a directory such as `/tmp`, other users' runs have nothing to do with ours.
    let is_public = Ownership::of(&fs::metadata(home).in_file(home)?).mode & Ownership::STICKY != 0;
    if !is_public && area.join(JOURNAL).exists() {
        listener.hear(Event::OtherUsersRun { home });
    }
    Ok(())
}

/// Lets the work of a killed run stay if it took every step, and undoes the work otherwise.
fn finish_or_undo(area: &Area, listener: &dyn Listener) -> Result<()> {
    let home = area.home();
    let path = area.path().join(JOURNAL);
    let Some(steps) = journal::decode(&fs::read(&path).in_file(&path)?) else {
        return Err(Error::DamagedJournal { path });
    };
    let mut is_complete = true;
    for (number, step) in steps.iter().enumerate() {
        if let Some(source) = step.source() {
            check_no_link(home, source)?;
        }
        check_no_link(home, step.target())?;
        if step.is_pending(home, &area.backup(number)).in_file(home)? {
            is_complete = false;
        }
    }
    if is_complete {
        conclude(area, &steps)?;
        listener.hear(Event::KilledRunKept { home });
    } else {
        roll_back(area, &steps, listener)?;
        listener.hear(Event::KilledRunUndone { home });
    }
    Ok(())
}

/// A directory may have become a link since the kill, and a step must not follow it out of `home`.
fn check_no_link(home: &Path, relative: &Path) -> Result<()> {
    for folder in relative.ancestors().skip(1) {
        let path = home.join(folder);
        if path.is_symlink() {
            return Err(Error::BecameLink { path });
        }
    }
    Ok(())
}

/// Release 0.1.0 kept a destination in `aside/` while it renamed the new one into place.
fn put_back_asides(area: &Path) -> io::Result<()> {
    let aside = area.join("aside");
    if !is_directory(&aside)? {
        return Ok(());
    }
    for name in list_directory(&aside)?.keys() {
        let original = area.with_file_name(name);
        if !exists(&original)? {
            sys::rename(&aside.join(name), &original)?;
        }
    }
    Ok(())
}
