//! Block, record and segment descriptor words.

use crate::format::stream::show_start;
use crate::format::{Error, FramingError, Result};

pub const LENGTH: usize = 4;

/// Which part of a record a segment holds. The values are the control byte's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SegmentKind {
    Whole = 0,
    First = 1,
    Last = 2,
    Middle = 3,
}

/// The length of `length` bytes with their descriptor word, which must fit in that word.
fn total_length(length: usize) -> Result<u16> {
    let Ok(total) = u16::try_from(length + LENGTH) else {
        return Err(FramingError::RecordTooLong { length }.into());
    };
    Ok(total)
}

/// The word that goes before `length` bytes.
pub fn encode(length: usize, kind: SegmentKind) -> Result<[u8; LENGTH]> {
    let [high, low] = total_length(length)?.to_be_bytes();
    Ok([high, low, kind as u8, 0])
}

/// The kinds of word that give a length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WordKind {
    Block,
    /// A record or segment descriptor word.
    Record,
    /// A plain four-byte length.
    Length,
}

impl WordKind {
    /// The error for `bytes` that do not start with such a word.
    pub fn invalid(self, bytes: &[u8]) -> Error {
        let word = show_start(&bytes[..bytes.len().min(LENGTH)]);
        let kind = match self {
            Self::Block => "block",
            Self::Record => "record",
            Self::Length => "length",
        };
        Error::from(FramingError::Descriptor { word, kind })
    }
}

/// What a record or segment descriptor word says of the data behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segment {
    /// The length of the data, without the word.
    pub length: usize,
    pub kind: SegmentKind,
}

/// Reads the record or segment descriptor word at the start of `bytes`.
pub fn segment(bytes: &[u8]) -> Result<Segment> {
    decode_segment(bytes).ok_or_else(|| WordKind::Record.invalid(bytes))
}

fn decode_segment(bytes: &[u8]) -> Option<Segment> {
    let &[high, low, control, 0] = bytes.first_chunk()? else { return None };
    // MVS 3.8's IEBCOPY puts the code in the top two bits.
    let kind = match control {
        0x00 => SegmentKind::Whole,
        0x01 | 0x40 => SegmentKind::First,
        0x02 | 0x80 => SegmentKind::Last,
        0x03 | 0xC0 => SegmentKind::Middle,
        _ => return None,
    };
    let length = usize::from(u16::from_be_bytes([high, low])).checked_sub(LENGTH)?;
    Some(Segment { length, kind })
}

/// The length of the block behind the word at the start of `bytes`.
pub fn block(bytes: &[u8]) -> Result<usize> {
    /// Tapes with large blocks set this bit and use all four bytes for the length.
    const EXTENDED: u32 = 1 << 31;
    let total = match bytes.first_chunk().map(|word| u32::from_be_bytes(*word)) {
        Some(word) if word & EXTENDED != 0 => word - EXTENDED,
        Some(word) if word & 0xFFFF == 0 => word >> 16,
        _ => return Err(WordKind::Block.invalid(bytes)),
    };
    (total as usize).checked_sub(LENGTH).ok_or_else(|| WordKind::Block.invalid(bytes))
}

/// Joins the segments of spanned records.
#[derive(Default)]
pub struct Joiner {
    record: Vec<u8>,
    /// A record has started, and its last segment is still to come.
    is_open: bool,
}

impl Joiner {
    /// Takes a segment, and says whether it completes a record.
    pub fn add(&mut self, kind: SegmentKind, bytes: &[u8]) -> Result<bool> {
        let starts_record = matches!(kind, SegmentKind::Whole | SegmentKind::First);
        if starts_record == self.is_open {
            return Err(FramingError::SegmentOrder.into());
        }
        if starts_record {
            self.record.clear();
        }
        // The joined record must still fit behind one descriptor word.
        total_length(self.record.len() + bytes.len())?;
        self.record.extend_from_slice(bytes);
        self.is_open = matches!(kind, SegmentKind::First | SegmentKind::Middle);
        Ok(!self.is_open)
    }

    pub fn record(&self) -> &[u8] {
        &self.record
    }

    pub fn finish(&self) -> Result<()> {
        if self.is_open {
            return Err(FramingError::OpenSpannedRecord.into());
        }
        Ok(())
    }
}
