//! Getting at what a run reads. Whatever a killed run left there is cleared up first.

use std::path::Path;

use super::Context;
use crate::diagnostic::{Failure, Locate, Result};
use crate::input::Blob;
use crate::package::{Opened, Package};
use crate::staging::Lock;
use crate::store::{Address, DataSet};

impl Context {
    /// Clears up after any run that was killed while it was changing `path`.
    pub fn recover(&self, path: &Path) -> Result<()> {
        self.history.recovery.around(path, self)
    }

    /// Like [`Self::recover`], for a tree that is read whole.
    pub fn recover_throughout(&self, path: &Path) -> Result<()> {
        self.history.recovery.throughout(path, self)
    }

    /// Keeps other runs from writing to the store until the lock is dropped.
    pub fn lock_to_read(&self) -> Result<Lock> {
        self.lock_shared(&self.store.root)
    }

    fn lock_shared(&self, path: &Path) -> Result<Lock> {
        let lock = Lock::shared(path, self)?;
        self.history.recovery.forget();
        self.recover(path)?;
        Ok(lock)
    }

    /// Reads a data set's attributes, which no restriction hides.
    pub fn inspect(&self, address: &Address) -> Result<Option<DataSet>> {
        // The store has been seen to, but a data set may be a link or a mount that leads elsewhere.
        self.recover(&self.store.path(address))?;
        self.store.inspect(address)
    }

    /// Like [`Self::inspect`], for a data set that has to be there.
    pub fn find(&self, address: &Address) -> Result<DataSet> {
        self.inspect(address)?.ok_or_else(|| self.not_found(address))
    }

    /// Opens a data set to read it.
    pub fn open(&self, address: &Address) -> Result<DataSet> {
        let data_set = self.find(address)?;
        data_set.site().permit_search(&self.keys).within(|| address)?;
        Ok(data_set)
    }

    pub fn not_found(&self, address: &Address) -> Failure {
        let error = self.store.not_found(address);
        if !self.history.suggestions.take_one() {
            return error;
        }
        error.maybe_hint(self.store.suggest(address))
    }

    /// Opens a package, or an archive that holds none. No run replaces a package in a directory
    /// until the lock is dropped.
    pub fn open_archive(&self, path: &Path) -> Result<(Opened, Lock)> {
        let lock = self.lock_shared(path)?;
        Ok((Opened::open(path, &self.read_options())?, lock))
    }

    /// Like [`Self::open_archive`], where `blob` has the bytes of `path` already.
    pub fn open_file(&self, path: &Path, blob: &Blob) -> Result<(Opened, Lock)> {
        let lock = self.lock_shared(path)?;
        Ok((Opened::open_file(path, blob, &self.read_options())?, lock))
    }

    pub fn open_package(&self, path: &Path) -> Result<(Package, Lock)> {
        let (opened, lock) = self.open_archive(path)?;
        Ok((opened.into_package().in_file(path)?, lock))
    }

    /// Like [`Self::open_package`], but an XMIT file or an unload will do too.
    pub fn open_readable(&self, path: &Path) -> Result<(Package, Lock)> {
        let (opened, lock) = self.open_archive(path)?;
        Ok((opened.into_readable().in_file(path)?, lock))
    }
}
