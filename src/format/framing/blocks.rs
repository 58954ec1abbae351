//! Records as the blocks of a disk data set.

use super::descriptor::{self, Joiner, LENGTH, Segment, SegmentKind};
use crate::dataset::{Layout, RecordKind, RecordSink};
use crate::format::{FramingError, Result};

/// A block that is shorter than this may be padded to it on disk.
const MIN_DISK_BLOCK: usize = 18;

/// Packs records, whose lengths must fit the layout, into blocks.
pub struct Blocker {
    layout: Layout,
    block: Vec<u8>,
}

impl Blocker {
    pub fn new(layout: Layout) -> Self {
        Self { layout, block: Vec::new() }
    }

    /// Takes a record or, if they are fixed, several. `blocks` gets each block as it fills.
    pub fn put(&mut self, records: &[u8], blocks: &mut dyn RecordSink) -> Result<()> {
        match self.layout.recfm().kind {
            RecordKind::Fixed => self.put_fixed(records, blocks),
            RecordKind::Variable => self.put_variable(records, blocks),
            RecordKind::Undefined => Ok(blocks.put(records)?),
        }
    }

    /// Passes on the last, short block.
    pub fn finish(&mut self, blocks: &mut dyn RecordSink) -> Result<()> {
        if self.block.is_empty() {
            return Ok(());
        }
        if self.layout.recfm().kind == RecordKind::Variable {
            let word = descriptor::encode(self.block.len() - LENGTH, SegmentKind::Whole)?;
            self.block[..LENGTH].copy_from_slice(&word);
        }
        blocks.put(&self.block)?;
        self.block.clear();
        Ok(())
    }

    fn room(&self) -> usize {
        usize::from(self.layout.blksize()) - self.block.len()
    }

    fn put_fixed(&mut self, mut records: &[u8], blocks: &mut dyn RecordSink) -> Result<()> {
        while let Some((filling, rest)) = records.split_at_checked(self.room()) {
            self.block.extend_from_slice(filling);
            self.finish(blocks)?;
            records = rest;
        }
        self.block.extend_from_slice(records);
        Ok(())
    }

    fn put_variable(&mut self, mut record: &[u8], blocks: &mut dyn RecordSink) -> Result<()> {
        let recfm = self.layout.recfm();
        // A spanned record may start wherever one byte of it fits.
        let needed = if recfm.is_spanned() { record.len().min(1) } else { record.len() };
        if !recfm.blocked || self.room() < LENGTH + needed {
            self.finish(blocks)?;
        }
        // The kind of the next segment, if it ends the record and if it does not.
        let mut final_kind = SegmentKind::Whole;
        let mut unfinished_kind = SegmentKind::First;
        loop {
            if self.block.is_empty() {
                // This is room for the block descriptor word, which `finish` fills in.
                self.block.resize(LENGTH, 0);
            }
            let (segment, rest) = record.split_at(record.len().min(self.room() - LENGTH));
            let kind = if rest.is_empty() { final_kind } else { unfinished_kind };
            self.block.extend(descriptor::encode(segment.len(), kind)?);
            self.block.extend_from_slice(segment);
            if rest.is_empty() {
                return Ok(());
            }
            self.finish(blocks)?;
            record = rest;
            final_kind = SegmentKind::Last;
            unfinished_kind = SegmentKind::Middle;
        }
    }
}

/// Takes blocks apart into records.
pub struct Deblocker {
    layout: Layout,
    joiner: Joiner,
}

impl Deblocker {
    pub fn new(layout: Layout) -> Self {
        Self { layout, joiner: Joiner::default() }
    }

    pub fn put(&mut self, block: &[u8], records: &mut dyn RecordSink) -> Result<()> {
        let lrecl = usize::from(self.layout.lrecl());
        match self.layout.recfm().kind {
            RecordKind::Undefined => Ok(records.put(block)?),
            RecordKind::Fixed if block.len().is_multiple_of(lrecl) => {
                Ok(records.put_fixed(block, lrecl)?)
            }
            RecordKind::Fixed => {
                Err(FramingError::PartialRecord { length: block.len(), lrecl }.into())
            }
            RecordKind::Variable => self.put_variable(block, records),
        }
    }

    pub fn finish(self) -> Result<()> {
        self.joiner.finish()
    }

    fn put_variable(&mut self, block: &[u8], records: &mut dyn RecordSink) -> Result<()> {
        let declared = descriptor::block(block)? + LENGTH;
        let is_padded = declared < block.len() && block.len() <= MIN_DISK_BLOCK;
        if declared != block.len() && !is_padded {
            return Err(FramingError::BlockLength { length: block.len(), declared }.into());
        }
        let mut rest = &block[LENGTH..declared];
        while !rest.is_empty() {
            let Segment { length, kind } = descriptor::segment(rest)?;
            let Some((segment, after)) = rest[LENGTH..].split_at_checked(length) else {
                return Err(FramingError::RecordPastBlock { length }.into());
            };
            if self.joiner.add(kind, segment)? {
                records.put(self.joiner.record())?;
            }
            rest = after;
        }
        Ok(())
    }
}
