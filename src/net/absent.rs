//! What stands for the client in a build that has no network code.

use super::{Address, Error, Response, Result, Settings};

/// There is no such value.
pub enum Client {}

impl Client {
    pub fn new(_: Settings) -> Result<Self> {
        Err(Error::NotBuiltIn)
    }

    pub fn get(&self, _: &Address, _: u64) -> Result<Response> {
        match *self {}
    }

    pub fn hang_up(&self) {
        match *self {}
    }
}
