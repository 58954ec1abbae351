//! Codes as bits: low bit first, in groups of eight codes. A group is padded to its full size when
//! the width changes and after a CLEAR.

use std::io::{self, Read};

use super::{BLOCK_MODE, CLEAR, Dialect, MAGIC, MAX_WIDTH, MIN_WIDTH, WIDTH_MASK};
use crate::diagnostic::{Result, bail};

/// Codes in a group, which therefore takes as many bytes as a code has bits.
const GROUP: usize = 8;

/// Appends the codes of one stretch.
pub fn pack(codes: &[u16], output: &mut Vec<u8>) {
    let mut done = 0;
    while done < codes.len() {
        let (width, run) = Dialect::OURS.width_after(done);
        let run = &codes[done..][..run.min(codes.len() - done)];
        for group in run.chunks(GROUP) {
            let bits = group.iter().rev().fold(0, |bits, &code| bits << width | u128::from(code));
            let used = match group.last() {
                Some(&CLEAR) => width as usize,
                _ => (group.len() * width as usize).div_ceil(8),
            };
            output.extend_from_slice(&bits.to_le_bytes());
            output.truncate(output.len() + used - size_of::<u128>());
        }
        done += run.len();
    }
}

/// What a batch of codes is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Batch {
    /// The start of a stretch, up to its CLEAR or to the code that fills the dictionary.
    Opening,
    /// More of a stretch whose dictionary is full.
    Continuation,
}

/// Cuts a `.Z` stream into batches of codes, which takes no dictionary.
pub struct Unpacker<R> {
    input: R,
    buffer: Vec<u8>,
    /// The unread part of the buffer is `start..end`.
    start: usize,
    end: usize,
    pub dialect: Dialect,
    /// Codes since the last CLEAR.
    seen: usize,
    /// Codes that shared a group with the last code of an opening.
    held_over: Vec<u16>,
    cleared: bool,
}

const BUFFER: usize = 128 << 10;
/// Room to load sixteen bytes at the last byte of data.
const SLACK: usize = size_of::<u128>();
const CONTINUATION_CODES: usize = 1 << 16;

impl<R: Read> Unpacker<R> {
    pub fn new(mut input: R) -> Result<Self> {
        let mut header = Vec::new();
        input.by_ref().take(3).read_to_end(&mut header)?;
        let Some(&[flags]) = header.strip_prefix(&MAGIC) else {
            bail!(Archive, "the data does not start with the header of a .Z file");
        };
        let dialect =
            Dialect { max_width: (flags & WIDTH_MASK).into(), clears: flags & BLOCK_MODE != 0 };
        if !(MIN_WIDTH..=MAX_WIDTH).contains(&dialect.max_width) {
            bail!(
                Archive,
                "the .Z header asks for codes of {} bits, not 9 to 16",
                dialect.max_width
            );
        }
        let buffer = vec![0; BUFFER + SLACK];
        Ok(Self {
            input,
            buffer,
            start: 0,
            end: 0,
            dialect,
            seen: 0,
            held_over: Vec::new(),
            cleared: false,
        })
    }

    /// Replaces `codes` with the next batch. `None` is the end of the stream.
    pub fn next_batch(&mut self, codes: &mut Vec<u16>) -> io::Result<Option<Batch>> {
        codes.clear();
        codes.append(&mut self.held_over);
        loop {
            if self.cleared && codes.is_empty() {
                (self.seen, self.cleared) = (0, false);
            }
            let (batch, wanted) = match self.seen {
                0 => (Batch::Opening, self.dialect.codes_to_fill()),
                _ => (Batch::Continuation, CONTINUATION_CODES),
            };
            while codes.len() < wanted && !self.cleared && self.fill()? {
                self.unpack_groups(wanted - codes.len(), codes);
            }
            if codes.len() > wanted {
                self.held_over.extend(codes.drain(wanted..));
            }
            if !codes.is_empty() || !self.cleared {
                return Ok(Some(batch).filter(|_| !codes.is_empty()));
            }
        }
    }

    /// Buffers a whole group unless the input ends first. `false`: not even one code is left.
    fn fill(&mut self) -> io::Result<bool> {
        if self.end - self.start < SLACK {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            while self.end < SLACK {
                match self.input.read(&mut self.buffer[self.end..BUFFER]) {
                    Ok(0) => break,
                    Ok(count) => self.end += count,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Err(error) => return Err(error),
                }
            }
        }
        Ok((self.end - self.start) * 8 >= self.dialect.width_after(self.seen).0 as usize)
    }

    /// Unpacks buffered groups of one width, until there are `wanted` more codes or a CLEAR.
    fn unpack_groups(&mut self, wanted: usize, codes: &mut Vec<u16>) {
        let (width, run) = self.dialect.width_after(self.seen);
        let (width, buffered) = (width as usize, self.end - self.start);
        let available =
            if buffered >= width { buffered / width * GROUP } else { buffered * 8 / width };
        let count = wanted.next_multiple_of(GROUP).min(run).min(available);

        let before = codes.len();
        let bytes = &self.buffer[self.start..];
        // Small steps, so that a stream dense with CLEARs is not unpacked over and over.
        let count = count.min(self.seen.clamp(GROUP, 4096).next_multiple_of(GROUP));
        match width {
            9 => unpack::<9>(bytes, count, codes),
            10 => unpack::<10>(bytes, count, codes),
            11 => unpack::<11>(bytes, count, codes),
            12 => unpack::<12>(bytes, count, codes),
            13 => unpack::<13>(bytes, count, codes),
            14 => unpack::<14>(bytes, count, codes),
            15 => unpack::<15>(bytes, count, codes),
            _ => unpack::<16>(bytes, count, codes),
        }
        let mut consumed = count;
        if self.dialect.clears && codes[before..].contains(&CLEAR) {
            let kept = codes[before..].iter().take_while(|&&code| code != CLEAR).count();
            codes.truncate(before + kept);
            (consumed, self.cleared) = (kept + 1, true);
        }
        self.seen = self.seen.saturating_add(consumed);
        self.start = self.end.min(self.start + consumed.div_ceil(GROUP) * width);
    }
}

/// With the width a constant, the shifts are too, and the loop unrolls.
fn unpack<const WIDTH: usize>(bytes: &[u8], count: usize, codes: &mut Vec<u16>) {
    let before = codes.len();
    codes.resize(before + count.next_multiple_of(GROUP), 0);
    let (groups, _) = codes[before..].as_chunks_mut::<GROUP>();
    for (group, window) in groups.iter_mut().zip(bytes.array_windows::<SLACK>().step_by(WIDTH)) {
        let bits = u128::from_le_bytes(*window);
        *group = std::array::from_fn(|index| {
            (bits >> (index * WIDTH)) as u16 & (u16::MAX >> (16 - WIDTH))
        });
    }
    codes.truncate(before + count);
}
