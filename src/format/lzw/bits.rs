//! Codes as bits: low bit first, in groups of eight codes. A group is padded to its full size when
//! the width changes and after a CLEAR.

use std::io::{self, Read};

use super::{
    BLOCK_MODE, CLEAR, Dialect, HEADER_LENGTH, LITERAL_STRETCH, MAGIC, MAX_WIDTH, MIN_WIDTH,
    WIDTH_MASK, WidthRun,
};
use crate::format::{CompressionError, Result};

/// Codes in a group, which therefore takes as many bytes as a code has bits.
const GROUP: usize = 8;

/// Appends the codes of one stretch.
pub fn pack(codes: &[u16], output: &mut Vec<u8>) {
    let mut done = 0;
    while done < codes.len() {
        let WidthRun { width, length } = Dialect::OURS.run_at(done);
        let run = &codes[done..][..length.min(codes.len() - done)];
        for group in run.chunks(GROUP) {
            let bits = group.iter().rev().fold(0, |bits, &code| bits << width | u128::from(code));
            let used = match group.last() {
                Some(&CLEAR) => width,
                _ => (group.len() * width).div_ceil(8),
            };
            // Copying a constant length and cutting it back is faster than copying `used` bytes.
            output.extend_from_slice(&bits.to_le_bytes());
            output.truncate(output.len() + used - size_of::<u128>());
        }
        done += run.len();
    }
}

/// Where in its stretch a batch of codes lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BatchKind {
    /// The start of a stretch, up to its CLEAR or to the code that fills the dictionary.
    Opening,
    /// More of a stretch whose dictionary is full.
    Continuation,
}

/// Cuts a `.Z` stream into batches of codes. That needs no dictionary.
pub struct Unpacker<R> {
    input: R,
    buffer: Vec<u8>,
    /// The unread part of the buffer is `start..end`.
    start: usize,
    end: usize,
    pub dialect: Dialect,
    /// Codes since the start of the stretch.
    position: usize,
    /// Codes that shared a group with the last code of an opening.
    held_over: Vec<u16>,
    /// The last code that was unpacked is a CLEAR.
    at_clear: bool,
}

const BUFFER: usize = 128 << 10;
/// Room to load sixteen bytes at the last byte of data.
const SLACK: usize = size_of::<u128>();
/// The most codes in a [`BatchKind::Continuation`].
const CONTINUATION_CODES: usize = 1 << 16;
/// The most codes that are unpacked before they are searched for a CLEAR.
const LONGEST_STEP: usize = 4096;

impl<R: Read> Unpacker<R> {
    pub fn new(mut input: R) -> Result<Self> {
        let mut header = Vec::new();
        input.by_ref().take(HEADER_LENGTH as u64).read_to_end(&mut header)?;
        let Some(&[flags]) = header.strip_prefix(&MAGIC) else {
            return Err(CompressionError::NoLzwHeader.into());
        };
        let max_width = u32::from(flags & WIDTH_MASK);
        if !(MIN_WIDTH..=MAX_WIDTH).contains(&max_width) {
            return Err(CompressionError::LzwWidth { bits: max_width }.into());
        }
        Ok(Self {
            input,
            buffer: vec![0; BUFFER + SLACK],
            start: 0,
            end: 0,
            dialect: Dialect { max_width, has_clear: flags & BLOCK_MODE != 0 },
            position: 0,
            held_over: Vec::new(),
            at_clear: false,
        })
    }

    /// Replaces `codes` with the next batch. `None` is the end of the stream.
    pub fn next_batch(&mut self, codes: &mut Vec<u16>) -> io::Result<Option<BatchKind>> {
        codes.clear();
        codes.append(&mut self.held_over);
        loop {
            if self.at_clear && codes.is_empty() {
                self.position = 0;
                self.at_clear = false;
            }
            if self.position == 0 && self.unpack_literal_stretches(codes)? {
                return Ok(Some(BatchKind::Opening));
            }
            let (kind, wanted) = match self.position {
                0 => (BatchKind::Opening, self.dialect.codes_to_fill()),
                _ => (BatchKind::Continuation, CONTINUATION_CODES),
            };
            while codes.len() < wanted && !self.at_clear {
                self.refill()?;
                if !self.has_buffered_code() {
                    break;
                }
                self.unpack_groups(wanted - codes.len(), codes);
            }
            if codes.len() > wanted {
                self.held_over.extend(codes.drain(wanted..));
            }
            if !codes.is_empty() {
                return Ok(Some(kind));
            }
            // A CLEAR with no codes before it makes no batch, and is not the end of the stream.
            if !self.at_clear {
                return Ok(None);
            }
        }
    }

    /// Unpacks a series of short stretches that have only literals, if one starts here. They use no
    /// dictionary, so they can pass for one stretch, which is far less work for the threads.
    fn unpack_literal_stretches(&mut self, codes: &mut Vec<u16>) -> io::Result<bool> {
        const CODES: usize = LITERAL_STRETCH + 1;
        const BYTES: usize = CODES / GROUP * MIN_WIDTH as usize;
        while self.dialect.has_clear && codes.len() + CODES <= self.dialect.codes_to_fill() {
            self.refill()?;
            if self.buffered() < BYTES {
                break;
            }
            let before = codes.len();
            unpack::<{ MIN_WIDTH as usize }>(&self.buffer[self.start..], CODES, codes);
            let ends_here = codes.pop() == Some(CLEAR);
            if !ends_here || codes[before..].iter().fold(0, |all, code| all | code) >= CLEAR {
                codes.truncate(before);
                break;
            }
            self.start += BYTES;
        }
        Ok(!codes.is_empty())
    }

    fn buffered(&self) -> usize {
        self.end - self.start
    }

    /// Buffers a whole group, unless the input ends first.
    fn refill(&mut self) -> io::Result<()> {
        if self.buffered() >= SLACK {
            return Ok(());
        }
        self.buffer.copy_within(self.start..self.end, 0);
        self.end = self.buffered();
        self.start = 0;
        while self.end < SLACK {
            match self.input.read(&mut self.buffer[self.end..BUFFER]) {
                Ok(0) => break,
                Ok(count) => self.end += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn has_buffered_code(&self) -> bool {
        self.buffered() * 8 >= self.dialect.run_at(self.position).width
    }

    /// Unpacks buffered groups of one width, until there are `wanted` more codes or a CLEAR.
    fn unpack_groups(&mut self, wanted: usize, codes: &mut Vec<u16>) {
        let WidthRun { width, length } = self.dialect.run_at(self.position);
        let buffered = self.buffered();
        // Only the last group of a stream may be incomplete.
        let available =
            if buffered >= width { buffered / width * GROUP } else { buffered * 8 / width };
        // Small steps, so that a stream dense with CLEARs is not unpacked over and over.
        let step = self.position.clamp(GROUP, LONGEST_STEP).next_multiple_of(GROUP);
        let count = wanted.next_multiple_of(GROUP).min(length).min(available).min(step);

        let before = codes.len();
        let bytes = &self.buffer[self.start..];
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
        if self.dialect.has_clear && codes[before..].contains(&CLEAR) {
            let kept = codes[before..].iter().take_while(|&&code| code != CLEAR).count();
            codes.truncate(before + kept);
            consumed = kept + 1;
            self.at_clear = true;
        }
        self.position = self.position.saturating_add(consumed);
        self.start = self.end.min(self.start + consumed.div_ceil(GROUP) * width);
    }
}

/// Appends `count` codes. With the width a constant, the shifts are too, and the loop unrolls.
fn unpack<const WIDTH: usize>(bytes: &[u8], count: usize, codes: &mut Vec<u16>) {
    let before = codes.len();
    codes.resize(before + count.next_multiple_of(GROUP), 0);
    let mask = u16::MAX >> (u16::BITS as usize - WIDTH);
    let (groups, _) = codes[before..].as_chunks_mut::<GROUP>();
    for (group, window) in groups.iter_mut().zip(bytes.array_windows::<SLACK>().step_by(WIDTH)) {
        let bits = u128::from_le_bytes(*window);
        *group = std::array::from_fn(|index| (bits >> (index * WIDTH)) as u16 & mask);
    }
    codes.truncate(before + count);
}
