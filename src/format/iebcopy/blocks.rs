//! The blocks in an unload's records: taking them out, and packing them in.

use std::ops::Range;

use super::disk::BlockHeader;
use crate::dataset::{RecordSink, RecordSource};
use crate::format::framing::DESCRIPTOR;
use crate::format::stream::show_start;
use crate::format::{Result, UnloadError};

/// Steps through the blocks in the records that follow an unload's header records.
pub struct BlockReader<S> {
    source: S,
    record: Vec<u8>,
    /// The data of the current block, in `record`.
    data: Range<usize>,
}

impl<S: RecordSource> BlockReader<S> {
    pub fn new(source: S) -> Self {
        Self { source, record: Vec::new(), data: 0..0 }
    }

    /// Moves to the next block, and gives its header.
    pub fn advance(&mut self) -> Result<Option<BlockHeader>> {
        while self.data.end == self.record.len() {
            let Some(record) = self.source.next_record()? else { return Ok(None) };
            record.clone_into(&mut self.record);
            self.data = 0..0;
        }
        let rest = &self.record[self.data.end..];
        let Some(header) = header_of_whole_block(rest) else {
            return Err(UnloadError::BlockCutShort { start: show_start(rest) }.into());
        };
        let end = self.data.end + BlockHeader::LENGTH + header.body_length();
        self.data = end - usize::from(header.data_length)..end;
        Ok(Some(header))
    }

    /// The data of the current block, without its key.
    pub fn data(&self) -> &[u8] {
        &self.record[self.data.clone()]
    }
}

/// The header that `bytes` start with, if all of its block follows.
fn header_of_whole_block(bytes: &[u8]) -> Option<BlockHeader> {
    let (header, body) = bytes.split_first_chunk()?;
    let header = BlockHeader::decode(header);
    (header.body_length() <= body.len()).then_some(header)
}

/// Decides where records are cut: when the next block does not fit, and after every end mark,
/// since a loader drops whatever follows one in its record.
pub struct RecordCutter {
    capacity: usize,
    /// The bytes that the current record can still take.
    room: usize,
}

impl RecordCutter {
    pub fn new(unload_blksize: u16) -> Self {
        // The descriptors of the block and of the record take their share.
        Self { capacity: usize::from(unload_blksize) - 2 * DESCRIPTOR, room: 0 }
    }

    /// Accounts for the next block, and says whether it starts a record.
    pub fn starts_record(&mut self, body_length: usize) -> bool {
        let length = BlockHeader::LENGTH + body_length;
        let starts = length > self.room;
        if starts {
            self.room = self.capacity;
        }
        let is_end_mark = body_length == 0;
        self.room = if is_end_mark { 0 } else { self.room.saturating_sub(length) };
        starts
    }
}

/// Packs blocks into records. Nothing is complete until [`BlockWriter::finish`].
pub struct BlockWriter<'a> {
    sink: &'a mut dyn RecordSink,
    cutter: RecordCutter,
    record: Vec<u8>,
}

impl<'a> BlockWriter<'a> {
    pub fn new(sink: &'a mut dyn RecordSink, unload_blksize: u16) -> Self {
        Self { sink, cutter: RecordCutter::new(unload_blksize), record: Vec::new() }
    }

    /// `body` is the block's key and data.
    pub fn put(&mut self, header: BlockHeader, body: &[u8]) -> Result<()> {
        if self.cutter.starts_record(body.len()) && !self.record.is_empty() {
            self.sink.put(&self.record)?;
            self.record.clear();
        }
        self.record.extend(header.encode());
        self.record.extend_from_slice(body);
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        Ok(self.sink.put(&self.record)?)
    }
}
