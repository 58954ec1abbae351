//! Reading framed records, and finding out which framing a stream has.

use std::io::{self, BufRead};

use super::Framing;
use super::descriptor::{self, Joiner, LENGTH, Segment, SegmentKind, WordKind};
use crate::dataset::{RecordSink, RecordSource, Shape};
use crate::format::stream::{Slicer, big_endian};
use crate::format::{Error, FramingError, Locate, Result};
use crate::limits;

pub struct FrameReader<R> {
    input: Slicer<R>,
    framing: Framing,
    /// Only [`Framing::Stream`] needs the shape, having no other way to tell where a record ends.
    shape: Shape,
    count: u64,
    left_in_block: usize,
    joiner: Joiner,
}

impl<R: BufRead> FrameReader<R> {
    pub fn new(input: R, framing: Framing, shape: Shape) -> Self {
        Self {
            input: Slicer::new(input),
            framing,
            shape,
            count: 0,
            left_in_block: 0,
            joiner: Joiner::default(),
        }
    }

    /// Reads records of any length.
    pub fn of_any_length(input: R, framing: Framing) -> Self {
        Self::new(input, framing, Shape::Variable { max: Shape::LONGEST })
    }

    fn read(&mut self) -> Result<&[u8]> {
        let length = match self.framing {
            Framing::Stream => match self.shape {
                Shape::Fixed(length) => length,
                shape => return Ok(self.input.take(shape.max())?),
            },
            Framing::Rdw => self.read_descriptor()?,
            Framing::Record => self.read_length()?,
            Framing::Blocked => return self.read_segments(),
        };
        exactly(&mut self.input, length)
    }

    /// Reads a record descriptor word, and gives the length of its record.
    #[inline]
    fn read_descriptor(&mut self) -> Result<usize> {
        let word = self.input.take(LENGTH)?;
        let segment = descriptor::segment(word)?;
        if segment.kind != SegmentKind::Whole {
            return Err(WordKind::Record.invalid(word));
        }
        Ok(segment.length)
    }

    /// Reads a plain four-byte length.
    #[inline]
    fn read_length(&mut self) -> Result<usize> {
        let word = exactly(&mut self.input, LENGTH)?;
        let length = big_endian(word);
        if length > limits::LINE_BYTES {
            return Err(WordKind::Length.invalid(word));
        }
        Ok(length as usize)
    }

    fn read_segments(&mut self) -> Result<&[u8]> {
        loop {
            while self.left_in_block == 0 {
                self.left_in_block = descriptor::block(exactly(&mut self.input, LENGTH)?)?;
            }
            let Segment { length, kind } = descriptor::segment(exactly(&mut self.input, LENGTH)?)?;
            let Some(left) = self.left_in_block.checked_sub(LENGTH + length) else {
                return Err(FramingError::RecordPastBlock { length }.into());
            };
            self.left_in_block = left;
            if self.joiner.add(kind, exactly(&mut self.input, length)?)? {
                return Ok(self.joiner.record());
            }
        }
    }
}

fn exactly(input: &mut Slicer<impl BufRead>, length: usize) -> Result<&[u8]> {
    let bytes = input.take(length)?;
    if bytes.len() < length {
        return Err(cut_short(bytes.len(), length));
    }
    Ok(bytes)
}

fn cut_short(present: usize, length: usize) -> Error {
    Error::from(FramingError::CutShort { present, length })
}

impl<R: BufRead> RecordSource for FrameReader<R> {
    fn next_record(&mut self) -> io::Result<Option<&[u8]>> {
        if self.input.buffered()? == 0 && self.left_in_block == 0 {
            return Ok(None);
        }
        self.count += 1;
        let number = self.count;
        let offset = self.input.offset();
        Ok(self.read().map(Some).within(|| format!("record {number} at byte {offset}"))?)
    }

    fn drain_into(&mut self, sink: &mut dyn RecordSink) -> io::Result<()> {
        loop {
            if let (Framing::Stream, Shape::Fixed(length)) = (self.framing, self.shape) {
                // The whole records in the buffer go in bulk, and the one that straddles its end
                // alone.
                let whole = self.input.buffered()? / length;
                self.count += whole as u64;
                sink.put_fixed(self.input.take(whole * length)?, length)?;
            }
            match self.next_record()? {
                Some(record) => sink.put(record)?,
                None => return Ok(()),
            }
        }
    }
}

/// How much of a stream [`detect`] should see: two of the longest records.
pub const SAMPLE: usize = 128 << 10;

/// The framing with descriptors under which `head`, the start of a stream, is records of `shape`.
///
/// Any blocked stream also reads as RDW records, one to a block. Descriptors that nest exactly are
/// the stronger evidence, so blocks are tried first.
pub fn detect(head: &[u8], shape: Shape) -> Option<Framing> {
    let candidates = [Framing::Blocked, Framing::Rdw, Framing::Record];
    candidates.into_iter().find(|&framing| reads_as(head, framing, shape))
}

fn reads_as(head: &[u8], framing: Framing, shape: Shape) -> bool {
    let mut reader = FrameReader::new(head, framing, shape);
    let mut has_records = false;
    loop {
        match reader.next_record() {
            Ok(None) => return true,
            Ok(Some(record)) if fits(record, shape) => has_records = true,
            Ok(Some(_)) => return false,
            Err(_) => {
                // Running out of sample is no fault of the framing.
                let ran_out = head.len() >= SAMPLE && reader.input.offset() == head.len() as u64;
                return has_records && ran_out;
            }
        }
    }
}

fn fits(record: &[u8], shape: Shape) -> bool {
    match shape {
        Shape::Fixed(length) => record.len() == length,
        Shape::Variable { .. } | Shape::Bytes => record.len() <= shape.max(),
    }
}

/// Whether [`detect`] could take `record`, behind its RDW, for a block.
pub fn looks_like_block(record: &[u8]) -> bool {
    record.is_empty()
        || descriptor::segment(record).is_ok_and(|segment| segment.length + LENGTH <= record.len())
}

/// Whether a record is cut into segments in `head`, the start of a blocked stream.
pub fn has_segments(mut head: &[u8]) -> bool {
    let mut left_in_block = 0;
    while head.len() >= LENGTH {
        let mut skipped = LENGTH;
        if left_in_block == 0 {
            left_in_block = descriptor::block(head).unwrap_or(0);
        } else {
            let Ok(Segment { length, kind }) = descriptor::segment(head) else { return false };
            if kind != SegmentKind::Whole {
                return true;
            }
            skipped += length;
            left_in_block = left_in_block.saturating_sub(skipped);
        }
        head = head.get(skipped..).unwrap_or_default();
    }
    false
}
