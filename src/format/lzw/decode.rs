//! Decompression, a stretch to a thread.

use std::cell::Cell;
use std::io::{self, BufRead, Read};
use std::mem;
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender};

use super::Dialect;
use super::bits::{BatchKind, Unpacker};
use super::stretch::Stretch;
use crate::error::Carried;
use crate::format::Result;
use crate::format::stream::read_buffered;
use crate::parallel::Threads;

/// Output gathered at a time from codes that have to be spelled out.
const SPELL_AT_ONCE: usize = 256 << 10;
/// A pool's buffers, which let the workers run ahead of the reader.
const BUFFERS_PER_WORKER: usize = 2;
const EXTRA_BUFFERS: usize = 3;

thread_local! {
    /// Those of this thread's last decoder. Faulting in new ones takes as long as filling them.
    static SPARE_BUFFERS: Cell<Option<[Stretch; 2]>> = const { Cell::new(None) };
}

/// One batch of codes on its way from the input to the reader.
struct CodeBatch {
    /// `None` when the stream has ended.
    kind: Option<BatchKind>,
    stretch: Stretch,
    /// Reported after the bytes that precede it, which may be all that the reader wants.
    error: Option<Carried>,
}

impl CodeBatch {
    fn read(unpacker: &mut Unpacker<impl Read>, mut stretch: Stretch) -> Self {
        match unpacker.next_batch(&mut stretch.codes) {
            Ok(kind) => Self { kind, stretch, error: None },
            Err(error) => Self { kind: None, stretch, error: Some(Carried::share(error)) },
        }
    }

    fn expand(mut self, dialect: Dialect) -> Self {
        if self.kind == Some(BatchKind::Opening) {
            self.error = self.stretch.expand(dialect).err().map(Carried::share);
        }
        self
    }
}

/// Threads that take turns to read a batch, and then expand theirs side by side.
struct Pool {
    /// A channel for each batch to come, in the order of the stream.
    batches: Receiver<Receiver<CodeBatch>>,
    /// Buffers for the workers to fill. Their number bounds both memory and reading ahead.
    spares: Sender<Stretch>,
    _workers: Workers,
}

/// Joined on drop, so that the input is free again once the decoder is gone. The fields before it
/// in [`Pool`] are dropped first, which tells the workers to stop.
struct Workers(Vec<JoinHandle<()>>);

impl Drop for Workers {
    fn drop(&mut self) {
        for worker in self.0.drain(..) {
            // A worker's panic reaches the reader as a batch that never comes.
            let _ = worker.join();
        }
    }
}

impl Pool {
    fn start(unpacker: Unpacker<impl Read + Send + 'static>, threads: Threads) -> io::Result<Self> {
        let dialect = unpacker.dialect;
        let unpacker = Arc::new(Mutex::new(unpacker));
        let mut workers = Workers(Vec::new());
        let (order, batches) = crossbeam_channel::unbounded();
        let (spares, buffers) = crossbeam_channel::unbounded();
        for _ in 0..threads.get() {
            let worker = Worker {
                unpacker: unpacker.clone(),
                dialect,
                order: order.clone(),
                buffers: buffers.clone(),
            };
            workers.0.push(thread::Builder::new().spawn(move || worker.run())?);
        }
        for _ in 0..threads.get() * BUFFERS_PER_WORKER + EXTRA_BUFFERS {
            let _ = spares.send(Stretch::default());
        }
        Ok(Self { batches, spares, _workers: workers })
    }

    /// Trades a used buffer for the next batch.
    fn next(&self, spare: Stretch) -> io::Result<CodeBatch> {
        let _ = self.spares.send(spare);
        let batch = self.batches.recv().and_then(|pending| pending.recv());
        batch.map_err(|_| io::Error::other("a decompression thread ended early"))
    }
}

/// One thread of a [`Pool`].
struct Worker<R> {
    unpacker: Arc<Mutex<Unpacker<R>>>,
    dialect: Dialect,
    /// The other end of [`Pool::batches`].
    order: Sender<Receiver<CodeBatch>>,
    /// The other end of [`Pool::spares`].
    buffers: Receiver<Stretch>,
}

impl<R: Read> Worker<R> {
    fn run(self) {
        for stretch in &self.buffers {
            let (reply, pending) = crossbeam_channel::bounded(1);
            let Ok(mut unpacker) = self.unpacker.lock() else { return };
            // Taking a place in the queue under the lock keeps the batches in order.
            if self.order.send(pending).is_err() {
                return;
            }
            let batch = CodeBatch::read(&mut unpacker, stretch);
            drop(unpacker);
            // Nobody waits for the batch if the decoder has been dropped.
            let _ = reply.send(batch.expand(self.dialect));
        }
    }
}

/// Where batches are read and expanded: on the reader's thread, or on a pool's.
enum BatchSource<R> {
    Inline(Unpacker<R>),
    Pooled(Pool),
}

impl<R: Read> BatchSource<R> {
    /// Trades a used buffer for the next batch.
    fn next(&mut self, spare: Stretch) -> io::Result<CodeBatch> {
        match self {
            Self::Inline(unpacker) => Ok(CodeBatch::read(unpacker, spare).expand(unpacker.dialect)),
            Self::Pooled(pool) => pool.next(spare),
        }
    }
}

/// Reads a `.Z` stream from any encoder, in bounded memory.
pub struct Decoder<R> {
    source: BatchSource<R>,
    /// The stretch whose dictionary is in force.
    stretch: Stretch,
    /// The buffers to trade for the next batch.
    spare: Stretch,
    /// Codes still to be spelled out from the dictionary in force, last first.
    unspelled: Vec<u16>,
    spelled: Vec<u8>,
    /// Bytes that have been read of `spelled` or, if that is empty, of the output of `stretch`.
    consumed: usize,
    error: Option<Carried>,
    ended: bool,
}

impl<R: Read + Send + 'static> Decoder<R> {
    pub fn new(input: R, threads: Threads) -> Result<Self> {
        let unpacker = Unpacker::new(input)?;
        let source = match threads {
            Threads::ONE => BatchSource::Inline(unpacker),
            _ => BatchSource::Pooled(Pool::start(unpacker, threads)?),
        };
        let [stretch, spare] = SPARE_BUFFERS.take().unwrap_or_default();
        Ok(Self {
            source,
            stretch,
            spare,
            unspelled: Vec::new(),
            spelled: Vec::new(),
            consumed: 0,
            error: None,
            ended: false,
        })
    }
}

impl<R> Drop for Decoder<R> {
    fn drop(&mut self) {
        let buffers = [&mut self.stretch, &mut self.spare].map(|it| mem::take(it).emptied());
        SPARE_BUFFERS.set(Some(buffers));
    }
}

impl<R: Read> Decoder<R> {
    #[inline]
    fn available(&self) -> &[u8] {
        let bytes = if self.spelled.is_empty() { self.stretch.output() } else { &self.spelled };
        &bytes[self.consumed..]
    }

    /// Makes more bytes available, or takes a step towards that.
    fn advance(&mut self) -> io::Result<()> {
        if !self.unspelled.is_empty() {
            return self.spell_some();
        }
        if let Some(error) = &self.error {
            return Err(error.clone().into());
        }
        self.take_batch()
    }

    fn spell_some(&mut self) -> io::Result<()> {
        self.spelled.clear();
        self.consumed = 0;
        while self.spelled.len() < SPELL_AT_ONCE
            && let Some(code) = self.unspelled.pop()
        {
            self.stretch.spell(code, &mut self.spelled)?;
        }
        Ok(())
    }

    fn take_batch(&mut self) -> io::Result<()> {
        let batch = self.source.next(mem::take(&mut self.spare))?;
        self.spare = batch.stretch;
        self.error = batch.error;
        match batch.kind {
            Some(BatchKind::Opening) => {
                mem::swap(&mut self.stretch, &mut self.spare);
                self.unspelled.extend(self.stretch.overflow().iter().rev());
                self.spelled.clear();
                self.consumed = 0;
            }
            Some(BatchKind::Continuation) => self.unspelled.extend(self.spare.codes.iter().rev()),
            None => self.ended = self.error.is_none(),
        }
        Ok(())
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.available().is_empty() && !self.ended {
            self.advance()?;
        }
        Ok(self.available())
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
