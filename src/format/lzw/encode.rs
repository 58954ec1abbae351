//! Compression, a chunk to a thread.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::{mem, thread};

use crossbeam_channel::{Receiver, Sender};

use super::coder::Coder;
use super::{BLOCK_MODE, MAGIC, MAX_WIDTH};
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

/// How a whole chunk is given to a coder.
type Feed = fn(&mut Coder, &[u8], &mut Vec<u8>);

#[derive(Default)]
struct Chunk {
    input: Vec<u8>,
    output: Vec<u8>,
    is_last: bool,
}

impl Chunk {
    /// Compresses the chunk so that it depends on no other.
    fn compress(&mut self, feed: Feed) {
        let mut coder = Coder::new();
        self.output.clear();
        feed(&mut coder, &self.input, &mut self.output);
        if self.is_last {
            coder.end_stream(&mut self.output);
        } else {
            coder.clear(&mut self.output);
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
    method: Method,
}

enum Method {
    Direct(Direct),
    Chunked(Chunked),
}

/// Compresses bytes as they come, while they are still in the processor's cache.
struct Direct {
    coder: Coder,
    /// The bytes until the next CLEAR of our own, and between two of those.
    left: u64,
    interval: u64,
    codes: Vec<u8>,
}

/// Gathers whole chunks, which workers compress if there may be several.
struct Chunked {
    feed: Feed,
    threads: Threads,
    filling: Chunk,
    /// Chunks with the workers, oldest first.
    in_flight: VecDeque<Receiver<Chunk>>,
    /// Started with the second chunk, so that small inputs cost no thread.
    workers: Option<Sender<ChunkJob>>,
}

impl<W: Write> Encoder<W> {
    pub fn new(output: W, clearing: Clearing, threads: Threads) -> io::Result<Self> {
        let method = match (clearing, threads) {
            (Clearing::WhenFull, _) => Method::Direct(Direct::new(u64::MAX)),
            (Clearing::EachChunk, Threads::ONE) => Method::Direct(Direct::new(CHUNK as u64)),
            (Clearing::EachChunk, _) => Method::Chunked(Chunked::new(Coder::add, threads)),
        };
        Self::start(output, method)
    }

    /// For input of which much is compressed already. That part grows by an eighth, and not by a
    /// third, at the price of many more CLEARs.
    pub fn for_compressed_input(output: W, threads: Threads) -> io::Result<Self> {
        Self::start(output, Method::Chunked(Chunked::new(Coder::add_mixed, threads)))
    }

    fn start(mut output: W, method: Method) -> io::Result<Self> {
        let header = [MAGIC[0], MAGIC[1], BLOCK_MODE | MAX_WIDTH as u8];
        output.write_all(&header)?;
        Ok(Self { output, written: header.len() as u64, method })
    }

    pub fn output(&self) -> &W {
        &self.output
    }

    /// Gives the output back, with the number of bytes written to it.
    pub fn finish(mut self) -> io::Result<(W, u64)> {
        self.written += match &mut self.method {
            Method::Direct(direct) => direct.finish(&mut self.output)?,
            Method::Chunked(chunked) => chunked.finish(&mut self.output)?,
        };
        Ok((self.output, self.written))
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.is_empty() {
            return Ok(0);
        }
        match &mut self.method {
            Method::Direct(direct) => {
                let count = direct.add(bytes);
                self.written += write_out(&mut direct.codes, &mut self.output)?;
                Ok(count)
            }
            Method::Chunked(chunked) => {
                // A full chunk has waited until now, since the last must not end with a CLEAR.
                if chunked.filling.input.len() == CHUNK {
                    self.written += chunked.submit(&mut self.output)?;
                }
                Ok(chunked.fill(bytes))
            }
        }
    }

    /// Does nothing: ending a chunk early would change the output.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes and empties `codes`, and says how many bytes they were.
fn write_out(codes: &mut Vec<u8>, output: &mut impl Write) -> io::Result<u64> {
    output.write_all(codes)?;
    let count = codes.len() as u64;
    codes.clear();
    Ok(count)
}

impl Direct {
    fn new(interval: u64) -> Self {
        Self { coder: Coder::new(), left: interval, interval, codes: Vec::new() }
    }

    /// Takes some of `bytes`, and says how many.
    fn add(&mut self, bytes: &[u8]) -> usize {
        if self.left == 0 {
            self.coder.clear(&mut self.codes);
            self.left = self.interval;
        }
        let count = self.left.min(bytes.len().min(CHUNK) as u64);
        self.coder.add(&bytes[..count as usize], &mut self.codes);
        self.left -= count;
        count as usize
    }

    fn finish(&mut self, output: &mut impl Write) -> io::Result<u64> {
        self.coder.end_stream(&mut self.codes);
        write_out(&mut self.codes, output)
    }
}

/// Those of its methods that write say how many bytes they wrote.
impl Chunked {
    fn new(feed: Feed, threads: Threads) -> Self {
        Self { feed, threads, filling: Chunk::default(), in_flight: VecDeque::new(), workers: None }
    }

    /// Takes as many of `bytes` as the chunk has room for, and says how many.
    fn fill(&mut self, bytes: &[u8]) -> usize {
        let input = &mut self.filling.input;
        let room = CHUNK - input.len();
        input.reserve_exact(room);
        input.extend_from_slice(&bytes[..bytes.len().min(room)]);
        bytes.len().min(room)
    }

    fn finish(&mut self, output: &mut impl Write) -> io::Result<u64> {
        self.filling.is_last = true;
        let mut written = self.submit(output)?;
        while !self.in_flight.is_empty() {
            written += self.write_oldest(output)?;
        }
        Ok(written)
    }

    /// Compresses the chunk that is being filled, and readies an empty one.
    fn submit(&mut self, output: &mut impl Write) -> io::Result<u64> {
        if self.workers.is_none() && self.threads != Threads::ONE && !self.filling.is_last {
            self.workers = Some(start_workers(self.feed, self.threads)?);
        }
        let Some(workers) = &self.workers else {
            self.filling.compress(self.feed);
            return write_out(&mut self.filling.output, output);
        };
        let (reply, result) = crossbeam_channel::bounded(1);
        let job = ChunkJob { chunk: mem::take(&mut self.filling), reply };
        workers.send(job).map_err(|_| worker_died())?;
        self.in_flight.push_back(result);
        if self.in_flight.len() < self.threads.get() + SPARE_CHUNKS {
            return Ok(0);
        }
        self.write_oldest(output)
    }

    /// Waits for the oldest chunk, writes it, and reuses its buffers for the next chunk.
    fn write_oldest(&mut self, output: &mut impl Write) -> io::Result<u64> {
        let oldest = self.in_flight.pop_front().ok_or_else(worker_died)?;
        self.filling = oldest.recv().map_err(|_| worker_died())?;
        write_out(&mut self.filling.output, output)
    }
}

/// The workers end when the sender is dropped.
fn start_workers(feed: Feed, threads: Threads) -> io::Result<Sender<ChunkJob>> {
    let (sender, jobs) = crossbeam_channel::unbounded::<ChunkJob>();
    for _ in 0..threads.get() {
        let jobs = jobs.clone();
        thread::Builder::new().spawn(move || {
            for ChunkJob { mut chunk, reply } in jobs {
                chunk.compress(feed);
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
