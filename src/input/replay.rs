//! Getting the rest of a file from a compressed pax wrapper, of which only the start was kept.

use std::collections::HashMap;
use std::fmt;
use std::io::{self, BufRead, Read};
use std::sync::{Arc, Mutex, PoisonError};

use super::blob::Derived;
use super::spool::LazySpool;
use super::{Blob, ReadOptions};
use crate::format::{compression, pax, stream};
use crate::input::{Error, Result};

/// `cat` may go back once, from the SMP/E statements to a RELFILE. A run that needs more passes than
/// these wants many files, so every file that goes by is then kept, and the passes end.
const THRIFTY_PASSES: usize = 2;

/// Reads a wrapper again, as far as the file that is wanted.
pub struct Replay {
    wrapper: Blob,
    read_options: ReadOptions,
    /// The bytes at the start of each file that are kept elsewhere.
    kept_bytes: u64,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    passes: usize,
    /// It is left open, since the segments of an archive are wanted one after another.
    pass: Option<Pass>,
    spool: LazySpool,
    /// By the position of each file among the wrapper's entries.
    rests: HashMap<usize, Blob>,
}

struct Pass {
    reader: pax::Reader<Box<dyn BufRead + Send>>,
    next_position: usize,
}

impl Replay {
    pub fn new(wrapper: &Blob, read_options: &ReadOptions, kept_bytes: u64) -> Arc<Self> {
        let (wrapper, read_options) = (wrapper.clone(), read_options.clone());
        Arc::new(Self { wrapper, read_options, kept_bytes, state: Mutex::default() })
    }

    /// The bytes after the start of the entry at `position`, which has `size` bytes.
    pub fn rest_of(self: &Arc<Self>, position: usize, size: u64) -> Blob {
        let rest = Rest { replay: self.clone(), position };
        Blob::derived(rest, size.saturating_sub(self.kept_bytes))
    }

    fn fetch(&self, position: usize) -> Result<Blob> {
        let state = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(rest) = state.rests.get(&position) {
            return Ok(rest.clone());
        }
        // A pass that fails is dropped.
        let mut pass = match state.pass.take() {
            Some(pass) if pass.next_position <= position => pass,
            _ => {
                state.passes += 1;
                self.start_pass()?
            }
        };
        for current in pass.next_position..=position {
            pass.reader.next_entry()?.ok_or(Error::Shrank)?;
            let is_wanted = current == position || state.passes > THRIFTY_PASSES;
            if is_wanted && !state.rests.contains_key(&current) {
                stream::copy(&mut pass.reader.by_ref().take(self.kept_bytes), &mut io::sink())?;
                state.rests.insert(current, state.spool.add(&mut pass.reader)?);
            }
        }
        state.pass = Some(Pass { next_position: position + 1, ..pass });
        Ok(state.rests[&position].clone())
    }

    fn start_pass(&self) -> Result<Pass> {
        let ReadOptions { threads, budget, .. } = self.read_options.renewed();
        let input = compression::expand(self.wrapper.reader(), threads)?.reader;
        Ok(Pass { reader: pax::Reader::new(input, budget), next_position: 0 })
    }
}

struct Rest {
    replay: Arc<Replay>,
    position: usize,
}

impl Derived for Rest {
    fn open(&self, offset: u64) -> Result<Box<dyn Read + Send>> {
        Ok(Box::new(self.replay.fetch(self.position)?.slice(offset, u64::MAX).reader()))
    }

    /// Only the first opening decodes anything.
    fn can_seek(&self) -> bool {
        true
    }

    /// The whole wrapper was checked when it was taken off.
    fn check(&self) -> Result<()> {
        Ok(())
    }
}

impl fmt::Debug for Rest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the rest of entry {}", self.position)
    }
}
