//! Hashing a blob as a decoder reads it, so that it is read only once.

use std::io::{self, BufReader, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::blob::{Blob, BlobReader};
use crate::format::hash::{Hash, Hasher};
use crate::format::stream::{self, BUFFER};
use crate::sys;

/// Is told how many more bytes of the input have been read.
pub type OnRead = Arc<dyn Fn(u64) + Send + Sync>;

pub fn no_progress() -> OnRead {
    Arc::new(|_| ())
}

/// Reads a blob, reports the progress, and hashes the bytes if it has a hasher.
///
/// Clones share their position. A decoder's threads own their input and stop before its end, so
/// the caller keeps a clone with which to hash the rest.
#[derive(Clone)]
pub struct HashingReader(Arc<Mutex<State>>);

struct State {
    input: BlobReader,
    hasher: Option<Hasher>,
    on_read: OnRead,
}

impl HashingReader {
    pub fn new(blob: &Blob, hasher: Option<Hasher>, on_read: OnRead) -> Self {
        Self(Arc::new(Mutex::new(State { input: blob.reader(), hasher, on_read })))
    }

    /// Reads the rest and gives the hash of the whole blob. Without a hasher it reads nothing.
    pub fn finish(self) -> io::Result<Option<Hash>> {
        if self.state().hasher.is_none() {
            return Ok(None);
        }
        stream::copy(&mut BufReader::with_capacity(BUFFER, self.clone()), &mut io::sink())?;
        Ok(self.state().hasher.as_ref().map(Hasher::hash))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Read for HashingReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        sys::check_interrupt()?;
        let state = &mut *self.state();
        let count = state.input.read(buffer)?;
        if let Some(hasher) = &mut state.hasher {
            hasher.update(&buffer[..count]);
        }
        (state.on_read)(count as u64);
        Ok(count)
    }
}
