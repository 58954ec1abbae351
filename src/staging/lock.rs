//! Keeping two runs off one directory.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::paths::missing_ancestors;
use super::{Event, Listener, sync};
use crate::staging::{Locate, Result};
use crate::sys::{self, FileId, LockFile};

/// The directories that this process has locked. Locking one again would wait for ever.
fn locked_directories() -> MutexGuard<'static, Vec<FileId>> {
    static LOCKED: Mutex<Vec<FileId>> = Mutex::new(Vec::new());
    LOCKED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A lock on a directory. It is released on drop, or when the process ends in any way.
#[derive(Default)]
pub struct Lock {
    /// The directories that had to be made, outermost first. Those still empty are removed again.
    made: Vec<PathBuf>,
    /// `None` if there is no directory, or another lock of this process already covers it.
    held: Option<LockFile>,
}

/// How a wait for a lock has ended.
#[derive(PartialEq, Eq)]
enum Attempt {
    Locked,
    /// The directory was removed or replaced meanwhile, so the caller must start again.
    DirectoryGone,
}

type TryLock = fn(&File) -> Result<(), TryLockError>;

impl Lock {
    /// Locks `directory` for writing, and makes it if need be.
    pub fn exclusive(directory: &Path, listener: &dyn Listener) -> Result<Self> {
        sys::defer_interrupts();
        let mut lock = Self::default();
        loop {
            let missing = missing_ancestors(directory).in_file(directory)?;
            lock.made.extend(missing.into_iter().map(Path::to_owned));
            fs::create_dir_all(directory).in_file(directory)?;
            if lock.acquire(directory, File::try_lock, listener)? == Attempt::Locked {
                return Ok(lock);
            }
        }
    }

    /// Gets the directories that were made for the lock onto the disk.
    pub fn sync_new_directories(&self) -> std::io::Result<()> {
        sync::new_directories(&self.made)
    }

    /// Locks `directory` for reading, if it exists.
    pub fn shared(directory: &Path, listener: &dyn Listener) -> Result<Self> {
        let mut lock = Self::default();
        while directory.is_dir() {
            if lock.acquire(directory, File::try_lock_shared, listener)? == Attempt::Locked {
                break;
            }
        }
        Ok(lock)
    }

    fn acquire(
        &mut self,
        directory: &Path,
        try_lock: TryLock,
        listener: &dyn Listener,
    ) -> Result<Attempt> {
        let lock_file = match LockFile::open(directory) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Ok(Attempt::DirectoryGone);
            }
            opened => opened.in_file(directory)?,
        };
        let id = lock_file.id;
        if locked_directories().contains(&id) {
            return Ok(Attempt::Locked);
        }
        // Any other failure comes from a network file system, which can't lock a directory.
        let is_taken = || matches!(try_lock(lock_file.file()), Err(TryLockError::WouldBlock));
        wait_while(is_taken, directory, listener)?;
        if !is_still_at(id, directory).in_file(directory)? {
            return Ok(Attempt::DirectoryGone);
        }
        locked_directories().push(id);
        self.held = Some(lock_file);
        Ok(Attempt::Locked)
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        for directory in self.made.iter().rev() {
            // This fails for a directory that has been filled, which is meant to stay.
            let _ = fs::remove_dir(directory);
        }
        if let Some(held) = &self.held {
            locked_directories().retain(|id| *id != held.id);
        }
    }
}

/// Waits for another run to be done with `directory`. It polls, because a signal does not end a
/// blocking wait for a lock.
pub(super) fn wait_while(
    mut is_taken: impl FnMut() -> bool,
    directory: &Path,
    listener: &dyn Listener,
) -> Result<()> {
    const PAUSE: Duration = Duration::from_millis(10);
    if !is_taken() {
        return Ok(());
    }
    listener.hear(Event::Waiting { directory });
    loop {
        thread::sleep(PAUSE);
        sys::check_interrupt()?;
        if !is_taken() {
            return Ok(());
        }
    }
}

/// Whether `path` still leads to the file `id`.
pub(super) fn is_still_at(id: FileId, path: &Path) -> io::Result<bool> {
    match FileId::at(path) {
        Ok(now) => Ok(now == id),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        Err(error) => Err(error),
    }
}
