//! Decompression, a stretch to a thread.

use std::io::{self, BufRead, Read};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender};

use super::Dialect;
use super::bits::{Batch, Unpacker};
use super::stretch::Stretch;
use crate::diagnostic::{Error, Result};
use crate::format::stream::read_buffered;
use crate::parallel::Threads;

/// Output gathered at a time from codes that have to be spelled out.
const SPELLED: usize = 256 << 10;

/// One batch of codes on its way from the input to the reader.
struct Piece {
    /// `None` when the stream has ended.
    batch: Option<Batch>,
    stretch: Stretch,
    /// Reported after the bytes that precede it, which may be all that the reader wants.
    fault: Option<Error>,
}

impl Piece {
    fn read(unpacker: &mut Unpacker<impl Read>, mut stretch: Stretch) -> Self {
        match unpacker.next_batch(&mut stretch.codes) {
            Ok(batch) => Self { batch, stretch, fault: None },
            Err(error) => Self { batch: None, stretch, fault: Some(error.into()) },
        }
    }

    fn expand(mut self, dialect: Dialect) -> Self {
        if self.batch == Some(Batch::Opening) {
            self.fault = self.stretch.expand(dialect);
        }
        self
    }
}

/// Threads that take turns to read a batch, and then expand theirs side by side.
struct Pool {
    /// The pieces to come, in order.
    pieces: Receiver<Receiver<Piece>>,
    /// Buffers for the workers to fill. Their number bounds both memory and reading ahead.
    spares: Sender<Stretch>,
    _workers: Workers,
}

/// Joined on drop, so that the input is free again once the decoder is gone. The fields before it
/// in [`Pool`] are dropped first, which tells the workers to stop.
struct Workers(Vec<JoinHandle<()>>);

impl Drop for Workers {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|worker| drop(worker.join()));
    }
}

impl Pool {
    fn start(unpacker: Unpacker<impl Read + Send + 'static>, threads: Threads) -> io::Result<Self> {
        let dialect = unpacker.dialect;
        let unpacker = Arc::new(Mutex::new(unpacker));
        let mut workers = Workers(Vec::new());
        let (promises, pieces) = crossbeam_channel::unbounded();
        let (spares, buffers) = crossbeam_channel::unbounded();
        for _ in 0..threads.get() {
            let (unpacker, promises, buffers) =
                (unpacker.clone(), promises.clone(), buffers.clone());
            workers.0.push(thread::Builder::new().spawn(move || {
                for stretch in buffers {
                    let (reply, promise) = crossbeam_channel::bounded(1);
                    let Ok(mut unpacker) = unpacker.lock() else { return };
                    if promises.send(promise).is_err() {
                        return;
                    }
                    let piece = Piece::read(&mut unpacker, stretch);
                    drop(unpacker);
                    let _ = reply.send(piece.expand(dialect));
                }
            })?);
        }
        for _ in 0..threads.get() * 2 + 3 {
            let _ = spares.send(Stretch::default());
        }
        Ok(Self { pieces, spares, _workers: workers })
    }
}

enum Supply<R> {
    Inline(Unpacker<R>),
    Pooled(Pool),
}

impl<R: Read> Supply<R> {
    /// Trades a used buffer for the next piece.
    fn next(&mut self, spare: Stretch) -> io::Result<Piece> {
        match self {
            Self::Inline(unpacker) => Ok(Piece::read(unpacker, spare).expand(unpacker.dialect)),
            Self::Pooled(pool) => {
                let _ = pool.spares.send(spare);
                let piece = pool.pieces.recv().and_then(|promise| promise.recv());
                piece.map_err(|_| io::Error::other("a decompression thread ended early"))
            }
        }
    }
}

/// Reads a `.Z` stream from any encoder, in bounded memory.
pub struct Decoder<R> {
    supply: Supply<R>,
    /// The stretch whose dictionary is in force.
    stretch: Stretch,
    spare: Stretch,
    /// Codes still to be spelled out from that dictionary, last first.
    unspelled: Vec<u16>,
    spelled: Vec<u8>,
    /// The bytes on offer are those of `spelled` or, if it is empty, of `stretch`.
    consumed: usize,
    fault: Option<Error>,
    ended: bool,
}

impl<R: Read + Send + 'static> Decoder<R> {
    pub fn new(input: R, threads: Threads) -> Result<Self> {
        let unpacker = Unpacker::new(input)?;
        let supply = match threads {
            Threads::ONE => Supply::Inline(unpacker),
            _ => Supply::Pooled(Pool::start(unpacker, threads)?),
        };
        let (stretch, spare, unspelled, spelled) = Default::default();
        Ok(Self {
            supply,
            stretch,
            spare,
            unspelled,
            spelled,
            consumed: 0,
            fault: None,
            ended: false,
        })
    }
}

impl<R: Read> Decoder<R> {
    #[inline]
    fn on_offer(&self) -> &[u8] {
        let bytes = if self.spelled.is_empty() { self.stretch.output() } else { &self.spelled };
        &bytes[self.consumed..]
    }

    /// Puts more bytes on offer, or takes a step towards that.
    fn advance(&mut self) -> io::Result<()> {
        if !self.unspelled.is_empty() {
            self.spelled.clear();
            self.consumed = 0;
            while self.spelled.len() < SPELLED
                && let Some(code) = self.unspelled.pop()
            {
                self.stretch.spell(code, &mut self.spelled)?;
            }
            return Ok(());
        }
        if let Some(fault) = &self.fault {
            return Err(fault.clone().into());
        }
        let Piece { batch, stretch, fault } = self.supply.next(std::mem::take(&mut self.spare))?;
        (self.spare, self.fault) = (stretch, fault);
        match batch {
            Some(Batch::Opening) => {
                std::mem::swap(&mut self.stretch, &mut self.spare);
                self.unspelled.extend(self.stretch.overflow().iter().rev());
                self.spelled.clear();
                self.consumed = 0;
            }
            Some(Batch::Continuation) => self.unspelled.extend(self.spare.codes.iter().rev()),
            None => self.ended = self.fault.is_none(),
        }
        Ok(())
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.on_offer().is_empty() && !self.ended {
            self.advance()?;
        }
        Ok(self.on_offer())
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}
