//! Compression, a chunk to a thread.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{self, Write};
use std::{mem, thread};

use crossbeam_channel::{Receiver, Sender};

use super::matcher::Matcher;
use super::{BLOCK_MODE, MAGIC, MAX_WIDTH, bits};
use crate::dataset::keywords;
use crate::parallel::Threads;

/// The input that one thread compresses at a time. It decides where CLEARs fall, so it is part of
/// what makes packages reproducible: the output never depends on the number of threads.
pub const CHUNK: usize = 4 << 20;
/// Chunks beyond one for each worker. They feed the workers while the caller writes and refills.
const SPARE_CHUNKS: usize = 2;

keywords! {
    /// Where the encoder puts CLEAR codes.
    pub enum Clearing {
        /// After each [`CHUNK`] too, so that threads can share the work.
        EachChunk = "every 4 MiB",
        /// Only where z/OS does. One thread then does all the work.
        WhenFull = "when full",
    }
}

#[derive(Default)]
struct Chunk {
    input: Vec<u8>,
    output: Vec<u8>,
    is_last: bool,
}

impl Chunk {
    /// Compresses the chunk so that it depends on no other.
    fn compress_alone(&mut self) {
        thread_local! {
            /// Faulting in a fresh table takes longer than compressing a small archive does.
            static MATCHER: RefCell<Matcher> = RefCell::new(Matcher::new());
        }
        MATCHER.with_borrow_mut(|matcher| {
            self.compress_with(matcher);
            bits::pack(matcher.end_stretch(), &mut self.output);
        });
    }

    /// Goes on with the stretch that `matcher` is in. Unless the chunk is the last, it leaves the
    /// matcher in a stretch.
    fn compress_with(&mut self, matcher: &mut Matcher) {
        self.output.clear();
        let mut rest = &self.input[..];
        matcher.feed(&mut rest);
        while !rest.is_empty() {
            bits::pack(matcher.end_stretch(), &mut self.output);
            matcher.feed(&mut rest);
        }
        if self.is_last {
            bits::pack(matcher.end_stream(), &mut self.output);
        }
        self.input.clear();
    }
}

/// A chunk for a worker to compress.
struct ChunkJob {
    chunk: Chunk,
    /// Where the compressed chunk goes.
    reply: Sender<Chunk>,
}

/// Writes a `.Z` stream. Nothing is complete until [`Encoder::finish`].
pub struct Encoder<W> {
    output: W,
    written: u64,
    threads: Threads,
    /// With [`Clearing::WhenFull`], the one matcher that all chunks pass through.
    only_matcher: Option<Matcher>,
    filling: Chunk,
    /// Chunks with the workers, oldest first.
    in_flight: VecDeque<Receiver<Chunk>>,
    /// Started with the second chunk, so that small inputs cost no thread.
    workers: Option<Sender<ChunkJob>>,
}

impl<W: Write> Encoder<W> {
    pub fn new(mut output: W, clearing: Clearing, threads: Threads) -> io::Result<Self> {
        let header = [MAGIC[0], MAGIC[1], BLOCK_MODE | MAX_WIDTH as u8];
        output.write_all(&header)?;
        Ok(Self {
            output,
            written: header.len() as u64,
            threads,
            only_matcher: (clearing == Clearing::WhenFull).then(Matcher::new),
            filling: Chunk::default(),
            in_flight: VecDeque::new(),
            workers: None,
        })
    }

    pub fn output(&self) -> &W {
        &self.output
    }

    /// Gives the output back, with the number of bytes written to it.
    pub fn finish(mut self) -> io::Result<(W, u64)> {
        self.filling.is_last = true;
        self.submit()?;
        while !self.in_flight.is_empty() {
            self.write_oldest()?;
        }
        Ok((self.output, self.written))
    }

    /// Compresses the chunk that is being filled, and readies an empty one.
    fn submit(&mut self) -> io::Result<()> {
        if let Some(matcher) = &mut self.only_matcher {
            self.filling.compress_with(matcher);
            return self.write_compressed();
        }
        if self.workers.is_none() && self.threads != Threads::ONE && !self.filling.is_last {
            self.workers = Some(start_workers(self.threads)?);
        }
        let Some(workers) = &self.workers else {
            self.filling.compress_alone();
            return self.write_compressed();
        };
        let (reply, result) = crossbeam_channel::bounded(1);
        let job = ChunkJob { chunk: mem::take(&mut self.filling), reply };
        workers.send(job).map_err(|_| worker_died())?;
        self.in_flight.push_back(result);
        if self.in_flight.len() >= self.threads.get() + SPARE_CHUNKS {
            self.write_oldest()?;
        }
        Ok(())
    }

    /// Waits for the oldest chunk, writes it, and reuses its buffers for the next chunk.
    fn write_oldest(&mut self) -> io::Result<()> {
        let oldest = self.in_flight.pop_front().ok_or_else(worker_died)?;
        self.filling = oldest.recv().map_err(|_| worker_died())?;
        self.write_compressed()
    }

    fn write_compressed(&mut self) -> io::Result<()> {
        self.written += self.filling.output.len() as u64;
        self.output.write_all(&self.filling.output)
    }
}

/// The workers end when the sender is dropped.
fn start_workers(threads: Threads) -> io::Result<Sender<ChunkJob>> {
    let (sender, jobs) = crossbeam_channel::unbounded::<ChunkJob>();
    for _ in 0..threads.get() {
        let jobs = jobs.clone();
        thread::Builder::new().spawn(move || {
            for ChunkJob { mut chunk, reply } in jobs {
                chunk.compress_alone();
                // Nobody waits for the chunk if the encoder has failed.
                let _ = reply.send(chunk);
            }
        })?;
    }
    Ok(sender)
}

fn worker_died() -> io::Error {
    io::Error::other("a compression thread ended early")
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A full chunk waits for more input, since the last one must not end with a CLEAR.
        if self.filling.input.len() == CHUNK && !bytes.is_empty() {
            self.submit()?;
        }
        let count = bytes.len().min(CHUNK - self.filling.input.len());
        self.filling.input.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    /// Does nothing: ending a chunk early would change the output.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
