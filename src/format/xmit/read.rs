//! Reading a transmission.

use std::io::{self, BufRead};
use std::ops::Range;

use super::control::{DATA, FILE, HEADER, NAME_LENGTH, TRAILER};
use super::segments::{RecordType, XmitSegmentReader};
use super::units::TextUnits;
use super::{DATA_PDSE, IEBCOPY, INMCOPY, PROGRAM_PDSE, RDW_LENGTH, WITHOUT_RDWS, key};
use crate::dataset;
use crate::dataset::{DataSetName, Layout, Organization, RecordFormat, RecordKind, RecordSource};
use crate::format::{Error, Result, XmitError};

/// More utility steps than any transmission has.
const MOST_STEPS: usize = 256;
/// A count of directory blocks takes three bytes. One outside this range is ignored.
const VALID_DIRECTORY_BLOCKS: Range<u64> = 1..1 << 24;

/// What an INMR02 record says: one step by which a utility restores a file.
struct UtilityStep {
    file_number: u32,
    units: TextUnits,
}

impl UtilityStep {
    fn decode(record: &[u8]) -> Option<Self> {
        let (&file_number, units) = record[NAME_LENGTH..].split_first_chunk()?;
        Some(Self {
            file_number: u32::from_be_bytes(file_number),
            units: TextUnits::decode(units)?,
        })
    }

    fn is_for_message(&self) -> bool {
        self.units.has(key::MESSAGE)
    }

    fn utility(&self) -> String {
        self.units.text(key::UTILITY).unwrap_or_default()
    }

    fn data_set_name(&self) -> Option<DataSetName> {
        self.units.text(key::DSNAME)?.parse().ok()
    }

    fn is_for_pdse(&self) -> bool {
        self.units.flags(key::TYPE, 0) & (DATA_PDSE | PROGRAM_PDSE) != 0
    }

    fn directory_blocks(&self) -> Option<u32> {
        let blocks = self.units.number(key::DIRECTORY_BLOCKS)?;
        VALID_DIRECTORY_BLOCKS.contains(&blocks).then_some(blocks as u32)
    }

    fn layout(&self) -> dataset::Result<Layout> {
        let recfm = RecordFormat::from_byte(self.units.flags(key::RECFM, 0))?;
        let leaves_out_rdws = self.units.flags(key::RECFM, 1) & WITHOUT_RDWS != 0;
        let mut lrecl = self.length(key::LRECL).unwrap_or(0);
        if recfm.kind == RecordKind::Variable && leaves_out_rdws {
            lrecl = lrecl.saturating_add(RDW_LENGTH);
        }
        Layout::recorded(recfm, lrecl, self.length(key::BLKSIZE))
    }

    /// A length that needs more than 16 bits is given as the largest that does not.
    fn length(&self, key: u16) -> Option<u16> {
        let length = self.units.number(key)?;
        Some(u16::try_from(length).unwrap_or(u16::MAX))
    }
}

/// What the steps of a data set say that it is.
#[derive(Clone, Copy)]
enum DataSetKind {
    Sequential(Layout),
    /// The library's unload says the rest.
    Library {
        is_pdse: bool,
        directory_blocks: Option<u32>,
    },
}

impl DataSetKind {
    /// `steps` is not empty.
    fn of(steps: &[UtilityStep]) -> Result<Self> {
        for utility in steps.iter().map(UtilityStep::utility) {
            if utility != IEBCOPY && utility != INMCOPY {
                return Err(XmitError::UnknownUtility { utility: utility.to_string() }.into());
            }
        }
        if let Some(step) = steps.iter().find(|step| step.utility() == IEBCOPY) {
            return Ok(Self::Library {
                is_pdse: step.is_for_pdse(),
                directory_blocks: step.directory_blocks(),
            });
        }
        let layout = steps[0].layout().map_err(|error| {
            Error::from(XmitError::BadAttributes { source: error })
                .within("the transmission's header")
        })?;
        Ok(Self::Sequential(layout))
    }
}

/// Reads the data records of the one data set in a transmission.
pub struct XmitReader<R> {
    segments: XmitSegmentReader<R>,
    /// How much of the current record has been given out. Some senders put a whole block in one.
    given: usize,
    name: Option<DataSetName>,
    kind: DataSetKind,
    has_message: bool,
    ended: bool,
}

impl<R: BufRead> XmitReader<R> {
    /// Reads up to the data set's first record.
    pub fn open(input: R) -> Result<Self> {
        let mut segments = XmitSegmentReader::new(input);
        if !segments.advance().is_ok_and(|first| first.is_control(HEADER)) {
            return Err(Error::from(XmitError::NoHeader));
        }
        let all_steps = read_steps(&mut segments)?;
        let (files_before, steps) = find_data_set(&all_steps)?;
        let kind = DataSetKind::of(steps)?;
        for _ in 0..files_before {
            while !segments.advance()?.is_control(DATA) {}
        }
        Ok(Self {
            given: segments.record().len(),
            segments,
            name: steps.iter().find_map(UtilityStep::data_set_name),
            kind,
            has_message: all_steps.iter().any(UtilityStep::is_for_message),
            ended: false,
        })
    }

    /// The organization of a sequential data set. A library's is in its unload.
    pub fn sequential(&self) -> Option<Organization> {
        match self.kind {
            DataSetKind::Sequential(layout) => Some(Organization::Sequential(layout)),
            DataSetKind::Library { .. } => None,
        }
    }

    pub fn is_pdse(&self) -> bool {
        matches!(self.kind, DataSetKind::Library { is_pdse: true, .. })
    }

    /// The name that the data set had, if the sender gave a valid one.
    pub fn name(&self) -> Option<&DataSetName> {
        self.name.as_ref()
    }

    pub fn directory_blocks(&self) -> Option<u32> {
        match self.kind {
            DataSetKind::Sequential(_) => None,
            DataSetKind::Library { directory_blocks, .. } => directory_blocks,
        }
    }

    pub fn has_message(&self) -> bool {
        self.has_message
    }

    /// Moves to the next data record, or to the end of the data set.
    fn advance_to_data(&mut self) -> Result<()> {
        while !self.ended {
            let record_type = self.segments.advance()?;
            if let RecordType::Data = record_type {
                self.given = 0;
                break;
            }
            self.given = self.segments.record().len();
            // An INMR03 starts the data of another file, which is a message.
            self.ended = record_type.is_control(TRAILER) || record_type.is_control(DATA);
            if record_type.is_control(TRAILER) {
                self.segments.refuse_second_transmission()?;
            }
        }
        Ok(())
    }
}

/// Reads each INMR02, up to and including the first INMR03.
fn read_steps(segments: &mut XmitSegmentReader<impl BufRead>) -> Result<Vec<UtilityStep>> {
    let mut steps = Vec::new();
    loop {
        match segments.advance()? {
            RecordType::Control(name) if name == DATA => return Ok(steps),
            RecordType::Control(name) if name == FILE && steps.len() < MOST_STEPS => {
                let Some(step) = UtilityStep::decode(segments.record()) else {
                    return Err(XmitError::TextUnit.into());
                };
                steps.push(step);
            }
            // Other control records say nothing about the data set.
            RecordType::Control(name) if name != TRAILER && name != FILE => {}
            _ => return Err(XmitError::OutOfOrder.into()),
        }
    }
}

/// The one file that is not a message: how many files come before it, and its steps.
fn find_data_set(steps: &[UtilityStep]) -> Result<(usize, &[UtilityStep])> {
    let files = steps.chunk_by(|a, b| a.file_number == b.file_number).enumerate();
    let data_sets: Vec<_> = files.filter(|(_, steps)| !steps[0].is_for_message()).collect();
    let [data_set] = data_sets[..] else {
        return Err(XmitError::NotOneDataSet.into());
    };
    Ok(data_set)
}

impl<R: BufRead> RecordSource for XmitReader<R> {
    fn next_record(&mut self) -> io::Result<Option<&[u8]>> {
        if self.given == self.segments.record().len() {
            self.advance_to_data()?;
        }
        if self.ended {
            return Ok(None);
        }
        let rest = &self.segments.record()[self.given..];
        let length = match self.kind {
            DataSetKind::Sequential(layout) if layout.recfm().kind == RecordKind::Fixed => {
                rest.len().min(layout.lrecl().into())
            }
            _ => rest.len(),
        };
        self.given += length;
        Ok(Some(&rest[..length]))
    }
}
