//! Making records fit a data set: padding, and truncation where that was asked for.

use std::io;

use super::transfer::Fitting;
use crate::dataset::codepage::BLANK;
use crate::dataset::{Member, MemberSource, RebuildObstacle, RecordSink, Shape};
use crate::diagnostic::{Failure, Remedy, Result, failure};

#[derive(Clone, Debug)]
pub struct Fitter {
    /// The lengths that records must have.
    pub shape: Shape,
    pub truncates: bool,
    /// The bytes that are repeated to fill out a short record. If empty, such a record is refused.
    pad: Vec<u8>,
}

impl Fitter {
    pub fn new(shape: Shape, fitting: Fitting) -> Self {
        let shape = match (fitting.fixed, fitting.longest) {
            (Some(length), _) => Shape::Fixed(length.into()),
            (_, Some(max)) => Shape::Variable { max: max.into() },
            _ => shape,
        };
        Self { shape, truncates: fitting.truncates, pad: fitting.pad.into_iter().collect() }
    }

    /// For records that come from a data set of shape `source`. They are padded with blanks, unless
    /// the shapes are the same and so they should fit as they are.
    pub fn for_copy(source: Shape, shape: Shape, mut fitting: Fitting) -> Self {
        if source != shape {
            fitting.pad.get_or_insert(BLANK);
        }
        if source == Shape::Bytes {
            fitting.longest = None;
        }
        Self::new(shape, fitting)
    }

    pub fn padding_with(self, pad: Vec<u8>) -> Self {
        Self { pad, ..self }
    }

    /// A sink that fits each record before `sink` gets it, and counts those that it cuts.
    pub fn before<'a>(
        &'a self,
        sink: &'a mut dyn RecordSink,
        truncated: &'a mut u64,
    ) -> impl RecordSink + 'a {
        FittedSink { fitter: self, sink, truncated, number: 0, padded: Vec::new() }
    }

    /// Like [`Self::before`], for the members of a library.
    pub fn members<'a>(
        &'a self,
        source: &'a mut dyn MemberSource,
        truncated: &'a mut u64,
    ) -> impl MemberSource + 'a {
        FittedMembers { fitter: self, source, truncated }
    }
}

struct FittedSink<'a> {
    fitter: &'a Fitter,
    sink: &'a mut dyn RecordSink,
    truncated: &'a mut u64,
    number: u64,
    padded: Vec<u8>,
}

impl FittedSink<'_> {
    /// Blanks past the end of a record that is padded with blanks are no loss.
    fn is_padding(&self, excess: &[u8]) -> bool {
        let Fitter { shape, pad, .. } = self.fitter;
        let pads_with_blanks = matches!(shape, Shape::Fixed(_)) && *pad == [BLANK];
        pads_with_blanks && excess.iter().all(|&byte| byte == BLANK)
    }

    fn put_long(&mut self, record: &[u8], max: usize) -> Result<()> {
        let (kept, excess) = record.split_at(max);
        if !self.is_padding(excess) {
            if !self.fitter.truncates {
                return Err(self.wrong_length(record).hint(Remedy::TruncateRecords));
            }
            *self.truncated += 1;
        }
        Ok(self.sink.put(kept)?)
    }

    fn put_short(&mut self, record: &[u8], length: usize) -> Result<()> {
        let pad = &self.fitter.pad;
        if pad.is_empty() {
            return Err(self.wrong_length(record).hint(Remedy::PadRecords));
        }
        record.clone_into(&mut self.padded);
        self.padded.extend(pad.iter().cycle().take(length - record.len()));
        Ok(self.sink.put(&self.padded)?)
    }

    fn wrong_length(&self, record: &[u8]) -> Failure {
        failure!(
            RecordLength,
            "record {} has {} bytes, but the data set's records hold {}",
            self.number,
            record.len(),
            self.fitter.shape.max()
        )
    }
}

impl RecordSink for FittedSink<'_> {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        self.number += 1;
        match self.fitter.shape {
            Shape::Fixed(max) | Shape::Variable { max } if record.len() > max => {
                Ok(self.put_long(record, max)?)
            }
            Shape::Fixed(length) if record.len() < length => Ok(self.put_short(record, length)?),
            _ => self.sink.put(record),
        }
    }

    fn put_fixed(&mut self, records: &[u8], length: usize) -> io::Result<()> {
        if self.fitter.shape != Shape::Fixed(length) {
            for record in records.chunks(length) {
                self.put(record)?;
            }
            return Ok(());
        }
        self.number += (records.len() / length) as u64;
        self.sink.put_fixed(records, length)
    }
}

struct FittedMembers<'a> {
    fitter: &'a Fitter,
    source: &'a mut dyn MemberSource,
    truncated: &'a mut u64,
}

impl MemberSource for FittedMembers<'_> {
    fn directory(&self) -> &[Member] {
        self.source.directory()
    }

    fn next_member(&mut self) -> io::Result<Option<usize>> {
        self.source.next_member()
    }

    fn drain_member(&mut self, sink: &mut dyn RecordSink) -> io::Result<()> {
        self.source.drain_member(&mut self.fitter.before(sink, self.truncated))
    }

    fn rebuild_obstacle(&self) -> Option<RebuildObstacle> {
        self.source.rebuild_obstacle()
    }
}
