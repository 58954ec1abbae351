//! Writing framed records.

use std::io::{self, Write};

use super::descriptor::{self, SegmentKind};
use super::{Blocker, Framing};
use crate::dataset::{Cluster, Layout, RecordKind, RecordSink};
use crate::format::Result;

/// Nothing is complete until [`FrameWriter::finish`].
pub struct FrameWriter<W> {
    output: W,
    framing: Framing,
    blocker: Blocker,
}

impl<W: Write> FrameWriter<W> {
    /// Blocks, if the framing has any, are half a track and may span.
    pub fn new(output: W, framing: Framing) -> Self {
        Self { output, framing, blocker: Blocker::new(Cluster::REPRO) }
    }

    /// Makes the blocks that a data set of `layout` has on disk, if they have descriptors there.
    pub fn blocked_like(mut self, layout: Option<Layout>) -> Self {
        if let Some(layout) = layout
            && layout.recfm().kind == RecordKind::Variable
        {
            self.blocker = Blocker::new(layout);
        }
        self
    }

    pub fn finish(mut self) -> Result<W> {
        self.blocker.finish(&mut sink_to(&mut self.output))?;
        Ok(self.output)
    }
}

impl<W: Write> RecordSink for FrameWriter<W> {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        match self.framing {
            Framing::Stream => {}
            Framing::Rdw => {
                self.output.write_all(&descriptor::encode(record.len(), SegmentKind::Whole)?)?;
            }
            Framing::Record => self.output.write_all(&(record.len() as u32).to_be_bytes())?,
            Framing::Blocked => {
                return Ok(self.blocker.put(record, &mut sink_to(&mut self.output))?);
            }
        }
        self.output.write_all(record)
    }

    fn put_fixed(&mut self, records: &[u8], length: usize) -> io::Result<()> {
        if self.framing == Framing::Stream {
            return self.output.write_all(records);
        }
        for record in records.chunks(length) {
            self.put(record)?;
        }
        Ok(())
    }
}

/// A sink that writes blocks to `output`, end to end.
fn sink_to(output: &mut impl Write) -> impl RecordSink {
    |block: &[u8]| output.write_all(block)
}
