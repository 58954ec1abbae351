//! Writing a transmission.

use std::io::{self, Write};

use jiff::Timestamp;

use super::control::{DATA, HEADER, TRAILER};
use super::segments::XmitSegmentWriter;
use super::units::{ControlRecord, Width};
use super::{DATA_PDSE, IEBCOPY, INMCOPY, PDS, PROGRAM_PDSE, RDW_LENGTH, WITHOUT_RDWS, key};
use crate::dataset::{DataSetName, Layout, LibraryKind, Organization, RecordKind, RecordSink};
use crate::format::{Result, XmitError, cards};

const CARD: u64 = cards::CARD as u64;
/// Stands for the nodes and users at both ends.
const PARTY: &str = "GIMZIP";
/// We send one file, so this is both its number and the count of files.
const ONLY_FILE: u32 = 1;

/// The values of the DSORG unit.
const SEQUENTIAL: u16 = 0x4000;
const PARTITIONED: u16 = 0x0200;
/// The RECFM of an unload, which is VS, and of the segments themselves.
const UNLOAD_RECFM: u16 = u16::from_be_bytes([0x48, WITHOUT_RDWS]);
const SEGMENTED_RECFM: u16 = 0x0001;
const UNLOAD_LRECL: u16 = 32_756;

/// What the control records say.
pub struct Transmission<'a> {
    pub name: &'a DataSetName,
    pub organization: Organization,
    pub holds_programs: bool,
    pub directory_blocks: u32,
    /// Roughly how many bytes the receiver must find room for.
    pub size: u64,
    pub sent: Timestamp,
}

impl Transmission<'_> {
    /// The block size of the unload in a transmission.
    pub const UNLOAD_BLKSIZE: u16 = 3_120;

    /// The control records that come before the data.
    fn control_records(&self) -> Result<Vec<ControlRecord>> {
        let Some(layout) = self.organization.layout() else {
            return Err(XmitError::Cluster.into());
        };
        let mut records = vec![self.header()];
        if let Organization::Partitioned(kind, _) = self.organization {
            records.push(self.library_step(kind, layout));
            records.push(self.unload_step());
        } else {
            records.push(self.sequential_step(layout));
        }
        records.push(self.data_header());
        Ok(records)
    }

    fn header(&self) -> ControlRecord {
        ControlRecord::new(HEADER)
            .number(key::LRECL, CARD, Width(1))
            .text(key::FROM_NODE, PARTY)
            .text(key::FROM_USER, PARTY)
            .text(key::TO_NODE, PARTY)
            .text(key::TO_USER, PARTY)
            .text(key::SENT, &self.sent.strftime("%Y%m%d%H%M%S").to_string())
            .number(key::FILE_COUNT, ONLY_FILE, Width(1))
    }

    /// The step that loads a library from its unload.
    fn library_step(&self, kind: LibraryKind, layout: Layout) -> ControlRecord {
        let library_type = match kind {
            LibraryKind::Pds => PDS,
            LibraryKind::Pdse if self.holds_programs => PROGRAM_PDSE,
            LibraryKind::Pdse => DATA_PDSE,
        };
        self.step(IEBCOPY, PARTITIONED)
            .number(key::TYPE, library_type, Width(1))
            .layout(layout.lrecl(), layout.blksize(), recfm(layout))
            .number(key::DIRECTORY_BLOCKS, self.directory_blocks, Width(3))
            .texts(key::DSNAME, self.name.qualifiers())
    }

    /// The step that makes a library's unload of the data records.
    fn unload_step(&self) -> ControlRecord {
        self.step(INMCOPY, SEQUENTIAL).layout(UNLOAD_LRECL, Self::UNLOAD_BLKSIZE, UNLOAD_RECFM)
    }

    /// The step that makes a sequential data set of the data records.
    fn sequential_step(&self, layout: Layout) -> ControlRecord {
        let lrecl = match layout.recfm().kind {
            RecordKind::Variable => layout.lrecl() - RDW_LENGTH,
            _ => layout.lrecl(),
        };
        self.step(INMCOPY, SEQUENTIAL)
            .layout(lrecl, layout.blksize(), recfm(layout))
            .texts(key::DSNAME, self.name.qualifiers())
    }

    /// The units that every step starts with.
    fn step(&self, utility: &str, dsorg: u16) -> ControlRecord {
        ControlRecord::for_file(ONLY_FILE)
            .text(key::UTILITY, utility)
            .number(key::SIZE, self.size, Width(4))
            .number(key::DSORG, dsorg, Width(2))
    }

    fn data_header(&self) -> ControlRecord {
        ControlRecord::new(DATA)
            .number(key::SIZE, self.size, Width(4))
            .number(key::DSORG, SEQUENTIAL, Width(2))
            .number(key::LRECL, CARD, Width(2))
            .number(key::RECFM, SEGMENTED_RECFM, Width(2))
    }
}

/// The value of the RECFM unit: the data set's own byte, and then how its records travel.
fn recfm(layout: Layout) -> u16 {
    let options = if layout.recfm().kind == RecordKind::Variable { WITHOUT_RDWS } else { 0 };
    u16::from_be_bytes([layout.recfm().to_byte(), options])
}

/// Takes the data records. Nothing is complete until [`XmitWriter::finish`].
pub struct XmitWriter<W> {
    segments: XmitSegmentWriter<W>,
}

impl<W: Write> XmitWriter<W> {
    /// Writes the control records that come before the data.
    pub fn begin(output: W, transmission: &Transmission) -> Result<Self> {
        let mut segments = XmitSegmentWriter::new(output);
        for record in transmission.control_records()? {
            segments.put_control(record.bytes())?;
        }
        Ok(Self { segments })
    }

    pub fn finish(mut self) -> Result<W> {
        self.segments.put_control(ControlRecord::new(TRAILER).bytes())?;
        self.segments.finish()
    }
}

impl<W: Write> RecordSink for XmitWriter<W> {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        Ok(self.segments.put_data(record)?)
    }
}
