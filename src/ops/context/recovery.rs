//! Clearing up after killed runs, before their output is read.

use std::path::Path;

use super::Context;
use crate::diagnostic::Result;
use crate::staging::Lock;
use crate::store::unix::Folders;

impl Context {
    /// Clears up after any run that was killed while it was changing `path`.
    pub fn recover(&self, path: &Path) -> Result<()> {
        Ok(self.history.recovery.around(path, self)?)
    }

    /// Like [`Self::recover`], for a tree that is read whole.
    pub fn recover_throughout(&self, path: &Path) -> Result<()> {
        Ok(self.history.recovery.throughout(path, self)?)
    }

    /// For one operation on UNIX files. Each folder is cleared up before its sidecar is read.
    pub fn unix_folders(&self) -> Folders<'_> {
        Folders::new(&self.history.recovery, self)
    }

    /// Keeps other runs from writing to `path` until the lock is dropped.
    pub(super) fn lock_shared(&self, path: &Path) -> Result<Lock> {
        let lock = Lock::shared(path, self)?;
        self.history.recovery.forget();
        self.recover(path)?;
        Ok(lock)
    }
}
