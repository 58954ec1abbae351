//! Opening the data sets of the store.

use super::Context;
use crate::diagnostic::{Failure, Locate, Result};
use crate::staging::Lock;
use crate::store::{Address, DataSet};

impl Context {
    /// Keeps other runs from writing to the store until the lock is dropped.
    pub fn lock_to_read(&self) -> Result<Lock> {
        self.lock_shared(&self.store.root)
    }

    /// Reads a data set's attributes, which no restriction hides.
    pub fn inspect(&self, address: &Address) -> Result<Option<DataSet>> {
        // The store has been seen to, but a data set may be a link or a mount that leads elsewhere.
        self.recover(&self.store.path(address))?;
        Ok(self.store.inspect(address)?)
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
        let error = Failure::from(self.store.not_found(address));
        if !self.history.suggestions.take_one() {
            return error;
        }
        error.maybe_hint(self.store.clue(address))
    }
}
