//! The first pass over a member, which finds the lengths of its blocks.

use std::io;
use std::iter;

use super::disk::Disk;
use crate::dataset::{Layout, RecordSink};
use crate::format::Result;
use crate::format::framing::Blocker;

/// The lengths of a member's blocks, as runs of equal ones.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BlockLengths {
    runs: Vec<EqualBlocks>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct EqualBlocks {
    length: u16,
    count: u32,
}

impl BlockLengths {
    /// Measures the blocks that would hold the records that `produce` sends.
    pub fn measure(
        layout: Layout,
        produce: impl FnOnce(&mut dyn RecordSink) -> io::Result<()>,
    ) -> Result<Self> {
        let mut lengths = Self::default();
        let mut disk = Disk::default();
        in_blocks(layout, produce, &mut |block: &[u8]| {
            lengths.push(block.len() as u16);
            // Failing here keeps the list of a member that is far too large from growing.
            disk.allot(block.len())?;
            Ok(())
        })?;
        Ok(lengths)
    }

    /// The blocks that this many fixed records fill.
    pub fn of_fixed(layout: Layout, records: u64) -> Self {
        let per_block = u64::from(layout.blksize() / layout.lrecl());
        let full_blocks = u32::try_from(records / per_block).unwrap_or(u32::MAX);
        let mut runs = vec![EqualBlocks { length: layout.blksize(), count: full_blocks }];
        let left_over = (records % per_block) as u16;
        if left_over > 0 {
            runs.push(EqualBlocks { length: left_over * layout.lrecl(), count: 1 });
        }
        Self { runs }
    }

    fn push(&mut self, length: u16) {
        match self.runs.last_mut() {
            Some(last) if last.length == length => last.count += 1,
            _ => self.runs.push(EqualBlocks { length, count: 1 }),
        }
    }

    /// Each length, and then the zero of the end mark.
    pub(super) fn with_end_mark(&self) -> impl Iterator<Item = u16> {
        let lengths =
            self.runs.iter().flat_map(|run| iter::repeat_n(run.length, run.count as usize));
        lengths.chain([0])
    }
}

/// Gathers the records that `produce` sends into blocks, and sends those to `blocks`.
pub fn in_blocks(
    layout: Layout,
    produce: impl FnOnce(&mut dyn RecordSink) -> io::Result<()>,
    blocks: &mut dyn RecordSink,
) -> Result<()> {
    let mut sink = BlockingSink { blocker: Blocker::new(layout), blocks };
    produce(&mut sink)?;
    sink.blocker.finish(sink.blocks)
}

struct BlockingSink<'a> {
    blocker: Blocker,
    blocks: &'a mut dyn RecordSink,
}

impl RecordSink for BlockingSink<'_> {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        Ok(self.blocker.put(record, self.blocks)?)
    }

    /// A blocker takes any number of fixed records at once.
    fn put_fixed(&mut self, records: &[u8], _lrecl: usize) -> io::Result<()> {
        self.put(records)
    }
}
