//! Records as the blocks of a disk data set.

use super::descriptor::{self, Joiner, LENGTH, Part};
use crate::dataset::{Layout, RecordKind, RecordSink};
use crate::diagnostic::{Result, bail};

/// Packs records, whose lengths must suit the layout, into blocks.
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
            RecordKind::Undefined => blocks.put(records),
        }
    }

    /// Passes on the last, short block.
    pub fn finish(&mut self, blocks: &mut dyn RecordSink) -> Result<()> {
        if self.block.is_empty() {
            return Ok(());
        }
        if self.layout.recfm().kind == RecordKind::Variable {
            let word = descriptor::encode(self.block.len() - LENGTH, Part::Whole)?;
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
        let needed = if recfm.s { record.len().min(1) } else { record.len() };
        if !recfm.blocked || self.room() < LENGTH + needed {
            self.finish(blocks)?;
        }
        let mut is_first = true;
        loop {
            if self.block.is_empty() {
                self.block.resize(LENGTH, 0);
            }
            let (segment, rest) = record.split_at(record.len().min(self.room() - LENGTH));
            let part = match (is_first, rest.is_empty()) {
                (true, true) => Part::Whole,
                (true, false) => Part::First,
                (false, false) => Part::Middle,
                (false, true) => Part::Last,
            };
            self.block.extend(descriptor::encode(segment.len(), part)?);
            self.block.extend_from_slice(segment);
            if rest.is_empty() {
                return Ok(());
            }
            self.finish(blocks)?;
            (record, is_first) = (rest, false);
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
            RecordKind::Undefined => records.put(block),
            RecordKind::Fixed if block.len().is_multiple_of(lrecl) => {
                records.put_fixed(block, lrecl)
            }
            RecordKind::Fixed => {
                bail!(Framing, "a block of {} bytes is not whole records of {lrecl}", block.len())
            }
            RecordKind::Variable => self.put_variable(block, records),
        }
    }

    pub fn finish(self) -> Result<()> {
        self.joiner.finish()
    }

    fn put_variable(&mut self, block: &[u8], records: &mut dyn RecordSink) -> Result<()> {
        let declared = descriptor::block(block)? + LENGTH;
        // Disk blocks are at least 18 bytes, so a shorter one may be padded.
        if declared != block.len() && (declared > block.len() || block.len() > 18) {
            bail!(Framing, "a block of {} bytes says that it has {declared}", block.len());
        }
        let mut rest = &block[LENGTH..declared];
        while !rest.is_empty() {
            let (length, part) = descriptor::segment(rest)?;
            let Some((segment, after)) = rest[LENGTH..].split_at_checked(length) else {
                bail!(Framing, "a record of {length} bytes runs past the end of its block");
            };
            if self.joiner.add(part, segment)? {
                records.put(self.joiner.record())?;
            }
            rest = after;
        }
        Ok(())
    }
}
