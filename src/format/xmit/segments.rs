//! Records as segments of at most 255 bytes, each behind its length and its flags.

use std::io::{BufRead, Write};

use super::control::{HEADER, NAME_LENGTH};
use crate::dataset::codepage::BLANK;
use crate::dataset::{CodePage, Shape};
use crate::format::cards::CARD;
use crate::format::stream::{Slicer, show_start};
use crate::format::{Error, Result, XmitError};

/// A segment's length byte and flag byte.
const SEGMENT_HEAD: usize = 2;
const MAX_PAYLOAD: usize = u8::MAX as usize - SEGMENT_HEAD;

/// The bits of a segment's second byte.
mod flag {
    /// A data record is one that has no flag for another type.
    pub const DATA: u8 = 0;
    pub const FIRST: u8 = 0x80;
    pub const LAST: u8 = 0x40;
    pub const CONTROL: u8 = 0x20;
    pub const RECORD_NUMBER: u8 = 0x10;
}

/// Whether `head` is the start of a transmission.
pub fn is_xmit(head: &[u8]) -> bool {
    head.get(SEGMENT_HEAD..SEGMENT_HEAD + NAME_LENGTH)
        .is_some_and(|name| CodePage::IBM_1047.decode(name) == HEADER)
}

pub enum RecordType {
    Data,
    /// The number of the next record, which says nothing of its content.
    Number,
    /// A control record with this name.
    Control(String),
}

impl RecordType {
    /// The type of a record whose first segment has these flags.
    fn of(record: &[u8], flags: u8) -> Option<Self> {
        let is_control = flags & flag::CONTROL != 0;
        if is_control && let Some(name) = record.get(..NAME_LENGTH) {
            Some(Self::Control(CodePage::IBM_1047.decode(name)))
        } else if flags & flag::RECORD_NUMBER != 0 {
            Some(Self::Number)
        } else if is_control {
            None
        } else {
            Some(Self::Data)
        }
    }

    pub fn is_control(&self, wanted: &str) -> bool {
        matches!(self, Self::Control(name) if name == wanted)
    }
}

/// Joins segments into records.
pub struct XmitSegmentReader<R> {
    input: Slicer<R>,
    record: Vec<u8>,
}

impl<R: BufRead> XmitSegmentReader<R> {
    pub fn new(input: R) -> Self {
        Self { input: Slicer::new(input), record: Vec::new() }
    }

    /// The record that [`Self::advance`] read last.
    pub fn record(&self) -> &[u8] {
        &self.record
    }

    /// Reads the next record.
    pub fn advance(&mut self) -> Result<RecordType> {
        self.record.clear();
        let mut first_flags = None;
        loop {
            let offset = self.input.offset();
            let &[length, flags] = self.input.take(SEGMENT_HEAD)? else { return Err(cut_short()) };
            let is_marked_first = flags & flag::FIRST != 0;
            if usize::from(length) < SEGMENT_HEAD || is_marked_first != first_flags.is_none() {
                return Err(
                    XmitError::Segment { offset, start: show_start(&[length, flags]) }.into()
                );
            }
            self.append_payload(usize::from(length) - SEGMENT_HEAD)?;
            if self.record.len() > Shape::LONGEST {
                return Err(XmitError::RecordTooLong { offset }.into());
            }
            let record_flags = *first_flags.get_or_insert(flags);
            if flags & flag::LAST != 0 {
                let Some(record_type) = RecordType::of(&self.record, record_flags) else {
                    return Err(XmitError::UnknownRecord { offset }.into());
                };
                return Ok(record_type);
            }
        }
    }

    fn append_payload(&mut self, length: usize) -> Result<()> {
        let payload = self.input.take(length)?;
        if payload.len() < length {
            return Err(cut_short());
        }
        self.record.extend_from_slice(payload);
        Ok(())
    }

    /// Only padding should follow the trailer. Files that were joined have a header on a new card.
    pub fn refuse_second_transmission(&mut self) -> Result<()> {
        self.input.take(card_padding(self.input.offset()))?;
        while self.input.buffered()? > 0 {
            let offset = self.input.offset();
            if is_xmit(self.input.take(CARD)?) {
                return Err(Error::from(XmitError::SecondTransmission { offset }));
            }
        }
        Ok(())
    }
}

fn cut_short() -> Error {
    Error::from(XmitError::CutShort)
}

/// The bytes from `offset` to the end of its 80-byte card.
fn card_padding(offset: u64) -> usize {
    (offset.next_multiple_of(CARD as u64) - offset) as usize
}

/// Cuts records into segments.
pub struct XmitSegmentWriter<W> {
    output: W,
    written: u64,
}

impl<W: Write> XmitSegmentWriter<W> {
    pub fn new(output: W) -> Self {
        Self { output, written: 0 }
    }

    pub fn put_control(&mut self, record: &[u8]) -> Result<()> {
        self.put(record, flag::CONTROL)
    }

    pub fn put_data(&mut self, record: &[u8]) -> Result<()> {
        self.put(record, flag::DATA)
    }

    /// Fills the last card with blanks, and gives the output back.
    pub fn finish(mut self) -> Result<W> {
        self.output.write_all(&vec![BLANK; card_padding(self.written)])?;
        Ok(self.output)
    }

    /// Even an empty record takes a segment.
    fn put(&mut self, mut record: &[u8], type_flag: u8) -> Result<()> {
        let mut flags = type_flag | flag::FIRST;
        while let Some((payload, rest)) = record.split_at_checked(MAX_PAYLOAD)
            && !rest.is_empty()
        {
            self.put_segment(payload, flags)?;
            record = rest;
            flags = type_flag;
        }
        self.put_segment(record, flags | flag::LAST)
    }

    fn put_segment(&mut self, payload: &[u8], flags: u8) -> Result<()> {
        let length = SEGMENT_HEAD + payload.len();
        self.output.write_all(&[length as u8, flags])?;
        self.output.write_all(payload)?;
        self.written += length as u64;
        Ok(())
    }
}
