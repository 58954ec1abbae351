//! Making records fit a data set: padding, and truncation where that was asked for.

use crate::dataset::codepage::BLANK;
use crate::dataset::{Member, MemberSource, RecordSink, Shape};
use crate::diagnostic::{Result, failure};
use crate::workstation::transfer::Fitting;

#[derive(Clone, Debug)]
pub struct Fitter {
    /// The lengths that records must have.
    pub shape: Shape,
    pub truncates: bool,
    /// What short records are filled with, repeated. With nothing, they are refused.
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

    pub fn padding_with(self, pad: Vec<u8>) -> Self {
        Self { pad, ..self }
    }

    /// A sink that fits each record before `sink` gets it, and counts those that it cuts.
    pub fn before<'a>(
        &'a self,
        sink: &'a mut dyn RecordSink,
        truncated: &'a mut u64,
    ) -> impl RecordSink + 'a {
        Fitted { fitter: self, sink, truncated, number: 0, padded: Vec::new() }
    }

    pub fn members<'a>(
        &'a self,
        source: &'a mut dyn MemberSource,
        truncated: &'a mut u64,
    ) -> impl MemberSource + 'a {
        FittedMembers { fitter: self, source, truncated }
    }
}

struct Fitted<'a> {
    fitter: &'a Fitter,
    sink: &'a mut dyn RecordSink,
    truncated: &'a mut u64,
    number: u64,
    padded: Vec<u8>,
}

impl RecordSink for Fitted<'_> {
    fn put(&mut self, record: &[u8]) -> Result<()> {
        self.number += 1;
        let Fitter { shape, truncates, pad } = self.fitter;
        let (length, max, is_fixed) = (record.len(), shape.max(), matches!(shape, Shape::Fixed(_)));
        let misfit = |hint| {
            failure!(
                RecordLength,
                "record {} has {length} bytes, but the data set's records hold {max}",
                self.number
            )
            .hint(hint)
        };
        match record.split_at_checked(max) {
            _ if *shape == Shape::Bytes => self.sink.put(record),
            // Blanks past the end of a record that is padded with them are no loss.
            Some((kept, excess))
                if excess.iter().all(|&byte| is_fixed && byte == BLANK && *pad == [BLANK]) =>
            {
                self.sink.put(kept)
            }
            Some((kept, _)) if *truncates => {
                *self.truncated += 1;
                self.sink.put(kept)
            }
            Some(_) => Err(misfit("raise the record length, or allow the loss with --truncate")),
            None if !is_fixed => self.sink.put(record),
            None if pad.is_empty() => {
                Err(misfit("check the record length, or fill short records out with --pad"))
            }
            None => {
                record.clone_into(&mut self.padded);
                self.padded.extend(pad.iter().cycle().take(max - length));
                self.sink.put(&self.padded)
            }
        }
    }

    fn put_fixed(&mut self, records: &[u8], length: usize) -> Result<()> {
        if self.fitter.shape != Shape::Fixed(length) {
            return records.chunks(length).try_for_each(|record| self.put(record));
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

    fn next_member(&mut self) -> Result<Option<usize>> {
        self.source.next_member()
    }

    fn drain_member(&mut self, sink: &mut dyn RecordSink) -> Result<()> {
        self.source.drain_member(&mut self.fitter.before(sink, self.truncated))
    }

    fn obstacle(&self) -> Option<&'static str> {
        self.source.obstacle()
    }
}
