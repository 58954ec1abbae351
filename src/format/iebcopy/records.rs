//! Finding the records of an unload in a file, whatever its framing.

use std::io::{self, BufRead};

use super::disk::BlockHeader;
use super::header::{COPYR1_LENGTH, COPYR2_LENGTH, SHORT_COPYR1_LENGTH, SIGNATURE};
use crate::dataset::RecordSource;
use crate::format::framing::{DESCRIPTOR, FrameReader, Framing};
use crate::format::stream::{self, Slicer, show_start};
use crate::format::{Result, UnloadError};

/// The framing of the unload that starts with `head`, going by where its signature lies.
/// [`Framing::Stream`] is an unload with no framing.
pub fn locate(head: &[u8]) -> Option<Framing> {
    if is_copyr1_at(head, 0) {
        Some(Framing::Stream)
    } else if is_copyr1_at(head, DESCRIPTOR) {
        // An RDW has its length in its first two bytes. A four-byte length has zeros there.
        Some(if head.starts_with(&[0, 0]) { Framing::Record } else { Framing::Rdw })
    } else if is_copyr1_at(head, 2 * DESCRIPTOR) {
        Some(Framing::Blocked)
    } else {
        None
    }
}

fn is_copyr1_at(head: &[u8], offset: usize) -> bool {
    head.get(offset + 1..).is_some_and(|rest| rest.starts_with(&SIGNATURE))
}

/// The records of an unload, and the framing that they were found in.
pub struct UnloadRecords<'a> {
    pub framing: Framing,
    pub records: Box<dyn RecordSource + 'a>,
}

/// The records of an unload in any framing, and which framing that is.
pub fn unload_records<'a>(input: impl BufRead + 'a) -> Result<UnloadRecords<'a>> {
    let input = stream::peek(input, COPYR1_LENGTH + COPYR2_LENGTH + BlockHeader::LENGTH)?;
    let head = stream::head(&input);
    let Some(framing) = locate(head) else {
        return Err(UnloadError::UnknownFraming { start: show_start(head) }.into());
    };
    let records: Box<dyn RecordSource> = if framing == Framing::Stream {
        let header_lengths = vec![COPYR2_LENGTH, copyr1_length(head)];
        Box::new(Unframed { input: Slicer::new(input), header_lengths, record: Vec::new() })
    } else {
        Box::new(FrameReader::of_any_length(input, framing))
    };
    Ok(UnloadRecords { framing, records })
}

/// With no framing, only the place of the first directory block shows how long COPYR1 is.
fn copyr1_length(head: &[u8]) -> usize {
    let after_short_headers = head.get(SHORT_COPYR1_LENGTH + COPYR2_LENGTH..).unwrap_or_default();
    match after_short_headers.first_chunk().map(BlockHeader::decode) {
        Some(header) if header.is_directory_block() => SHORT_COPYR1_LENGTH,
        _ => COPYR1_LENGTH,
    }
}

/// Cuts an unload with no framing into records of one block each.
struct Unframed<R> {
    input: Slicer<R>,
    /// The lengths of the header records still to come, last first.
    header_lengths: Vec<usize>,
    record: Vec<u8>,
}

impl<R: BufRead> RecordSource for Unframed<R> {
    fn next_record(&mut self) -> io::Result<Option<&[u8]>> {
        if let Some(length) = self.header_lengths.pop() {
            return Ok(Some(self.input.take(length)?));
        }
        self.input.take(BlockHeader::LENGTH)?.clone_into(&mut self.record);
        if self.record.is_empty() {
            return Ok(None);
        }
        // A record that is cut short is passed on, for the reader of its block to report.
        if let Some(header) = self.record.first_chunk().map(BlockHeader::decode) {
            self.record.extend_from_slice(self.input.take(header.body_length())?);
        }
        Ok(Some(&self.record))
    }
}
