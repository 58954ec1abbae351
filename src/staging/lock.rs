//! Locks on directories themselves, so that there is no lock file to leave behind.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Scaffolding;
use crate::sys::FileId;

/// The directories that this process has locked. Locking one again would wait for ever.
fn held() -> MutexGuard<'static, Vec<FileId>> {
    static HELD: Mutex<Vec<FileId>> = Mutex::new(Vec::new());
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Released on drop, or when the process ends in any way.
#[derive(Default)]
pub struct Lock {
    /// Before `held`, so that a directory made for the lock is removed while still locked.
    _made: Scaffolding,
    held: Option<(File, FileId)>,
}

impl Lock {
    /// Locks `directory` for writing. If it must be made, it is removed again unless it gets filled.
    /// `on_wait` is called if another process is in the way.
    pub fn exclusive(directory: &Path, on_wait: impl Fn()) -> io::Result<Self> {
        let mut made = Scaffolding::default();
        loop {
            made.build(directory)?;
            if let Some(mut lock) = Self::attempt(directory, File::try_lock, File::lock, &on_wait)?
            {
                lock._made = made;
                return Ok(lock);
            }
        }
    }

    /// Locks `directory` for reading, if it exists.
    pub fn shared(directory: &Path, on_wait: impl Fn()) -> io::Result<Self> {
        while directory.is_dir() {
            if let Some(lock) =
                Self::attempt(directory, File::try_lock_shared, File::lock_shared, &on_wait)?
            {
                return Ok(lock);
            }
        }
        Ok(Self::default())
    }

    /// Locks `directory` if nobody else has it, as with an area that a dead run left.
    pub(super) fn if_abandoned(directory: &Path) -> Option<File> {
        File::open(directory).ok().filter(|file| file.try_lock().is_ok())
    }

    /// `None` if the directory was swapped or removed while we waited.
    pub(super) fn attempt(
        directory: &Path,
        try_lock: fn(&File) -> Result<(), TryLockError>,
        lock: fn(&File) -> io::Result<()>,
        on_wait: &dyn Fn(),
    ) -> io::Result<Option<Self>> {
        let file = match File::open(directory) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            opened => opened?,
        };
        let id = FileId::of(&file.metadata()?);
        if held().contains(&id) {
            return Ok(Some(Self::default()));
        }
        match try_lock(&file) {
            Err(TryLockError::WouldBlock) => {
                on_wait();
                lock(&file)?;
            }
            // Some network file systems can't lock a directory. Renames still keep output whole.
            Ok(()) | Err(TryLockError::Error(_)) => {}
        }
        if !fs::metadata(directory).is_ok_and(|now| FileId::of(&now) == id) {
            return Ok(None);
        }
        held().push(id);
        Ok(Some(Self { _made: Scaffolding::default(), held: Some((file, id)) }))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if let Some((_, id)) = &self.held {
            held().retain(|other| other != id);
        }
    }
}
