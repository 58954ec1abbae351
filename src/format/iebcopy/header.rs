//! The two records that open an unload: COPYR1 describes the library, COPYR2 lists its extents.

use std::ops::Range;

use super::disk::{BlockHeader, Disk, FIRST_CYLINDER, TRACKS_PER_CYLINDER, Ttr};
use crate::dataset::{Layout, LibraryKind, MAX_BLOCK, RecordFormat, Sizes};
use crate::format::framing::DESCRIPTOR;
use crate::format::stream::{big_endian, show_start};
use crate::format::{Error, Result, UnloadError};

/// Follows the first byte of COPYR1.
pub const SIGNATURE: [u8; 3] = [0xCA, 0x6D, 0x0F];

/// COPYR1 and COPYR2. An unload may say that it has more.
pub const HEADER_RECORDS: u16 = 2;
pub const COPYR1_LENGTH: usize = 56;
/// The length of COPYR1 as MVS 3.8 writes it.
pub const SHORT_COPYR1_LENGTH: usize = 52;
pub const COPYR2_LENGTH: usize = 276;

// The fields of COPYR1.
const FLAGS: usize = 0;
const EYECATCHER: Range<usize> = 1..4;
const DSORG: Range<usize> = 4..6;
const BLKSIZE: Range<usize> = 6..8;
const LRECL: Range<usize> = 8..10;
const RECFM: usize = 10;
const KEY_LENGTH: usize = 11;
const UNLOAD_BLKSIZE: Range<usize> = 14..16;
const DEVICE: Range<usize> = 16..36;
const HEADS: Range<usize> = 26..28;
const HEADER_COUNT: Range<usize> = 36..38;
const SECONDARY_SPACE: Range<usize> = 45..49;
const LAST_TTR: Range<usize> = 49..52;
const TRACK_BALANCE: Range<usize> = 52..54;

const FLAG_PDSE: u8 = 0x01;
const FLAG_PROGRAMS: u8 = 0x10;
const FLAG_BROKEN: u8 = 0x80;
const PARTITIONED: [u8; 2] = [0x02, 0x00];
/// A secondary allocation: the flag for tracks, and their number.
const FIFTEEN_TRACKS: [u8; 4] = [0x80, 0, 0, 15];
/// Type, largest block, cylinders, heads, track length and constants of a 3390.
const DEVICE_3390: [u8; 20] =
    *b"\x30\x30\x20\x0F\x00\x00\x7F\xF8\x27\x21\x00\x0F\xE5\xA2\x00\x00\x22\x52\x00\x00";

// The fields of COPYR2, and of each extent in it.
const EXTENT_LENGTH: usize = 16;
const MOST_EXTENTS: usize = 16;
const EXTENTS: Range<usize> = ONE_EXTENT.len()..ONE_EXTENT.len() + MOST_EXTENTS * EXTENT_LENGTH;
const FIRST_TRACK_CYLINDER: Range<usize> = 6..8;
const FIRST_TRACK_HEAD: Range<usize> = 8..10;
const TRACK_COUNT: Range<usize> = 14..16;
/// An extent count of one, then control block bytes as z/OS leaves them.
const ONE_EXTENT: [u8; 16] = *b"\x01\0\0\0\xFF\0\0\0\x8F\0\0\0\x04\0\0\0";
/// The bytes of an extent before its first cylinder.
const EXTENT_START: [u8; 6] = *b"\x58\0\0\0\0\0";

/// What COPYR1 says.
#[derive(Clone, Copy, Debug)]
pub struct Copyr1 {
    pub kind: LibraryKind,
    pub layout: Layout,
    pub holds_programs: bool,
    pub is_keyed: bool,
    pub header_records: u64,
    /// Tracks in a cylinder of the disk.
    heads: u64,
}

impl Copyr1 {
    pub fn decode(record: &[u8]) -> Result<Self> {
        if record.len() < SHORT_COPYR1_LENGTH || record[EYECATCHER] != SIGNATURE {
            return Err(UnloadError::NoSignature { start: show_start(record) }.into());
        }
        if record[FLAGS] & FLAG_BROKEN != 0 {
            return Err(UnloadError::MarkedIncomplete.into());
        }
        let halfword = |field: Range<usize>| big_endian(&record[field]) as u16;
        let layout = RecordFormat::from_byte(record[RECFM])
            .and_then(|recfm| Layout::recorded(recfm, halfword(LRECL), Some(halfword(BLKSIZE))))
            .map_err(|error| {
                Error::from(UnloadError::BadAttributes { source: error })
                    .within("the unload's header")
            })?;
        Ok(Self {
            kind: if record[FLAGS] & FLAG_PDSE == 0 { LibraryKind::Pds } else { LibraryKind::Pdse },
            layout,
            holds_programs: record[FLAGS] & FLAG_PROGRAMS != 0,
            is_keyed: record[KEY_LENGTH] != 0,
            header_records: halfword(HEADER_COUNT).max(HEADER_RECORDS).into(),
            heads: halfword(HEADS).into(),
        })
    }
}

/// Turns the absolute addresses of blocks into TTRs.
pub struct Extents {
    heads: u64,
    extents: Vec<Extent>,
}

struct Extent {
    /// Counted from the start of the disk.
    first_track: u64,
    /// The tracks in the extents before this one.
    tracks_before: u64,
}

impl Extents {
    pub fn decode(record: &[u8], copyr1: &Copyr1) -> Result<Self> {
        let Some(table) = record.get(EXTENTS) else {
            return Err(UnloadError::SecondRecordLength {
                length: record.len(),
                expected: COPYR2_LENGTH,
            }
            .into());
        };
        let heads = copyr1.heads;
        let mut extents = Vec::with_capacity(MOST_EXTENTS);
        let mut tracks_before = 0;
        for fields in table.chunks(EXTENT_LENGTH) {
            let cylinder = big_endian(&fields[FIRST_TRACK_CYLINDER]);
            let head = big_endian(&fields[FIRST_TRACK_HEAD]);
            extents.push(Extent { first_track: cylinder * heads + head, tracks_before });
            tracks_before += big_endian(&fields[TRACK_COUNT]);
        }
        Ok(Self { heads, extents })
    }

    /// `None` if no TTR can stand for the block's address.
    pub fn ttr(&self, block: BlockHeader) -> Option<Ttr> {
        let extent = self.extents.get(usize::from(block.extent))?;
        let track_on_disk = u64::from(block.cylinder) * self.heads + u64::from(block.head);
        let track = (extent.tracks_before + track_on_disk).checked_sub(extent.first_track)?;
        Some(Ttr { track: track.try_into().ok()?, record: block.record })
    }
}

/// The LRECL and BLKSIZE of the sequential data set that holds the unload of such a library.
pub fn unload_layout(library: Layout) -> Sizes {
    /// A record holds a block, behind a record descriptor and the block's header.
    const RECORD_OVERHEAD: u16 = (DESCRIPTOR + BlockHeader::LENGTH) as u16;
    /// The length of a record that holds a directory block.
    const DIRECTORY_RECORD: u16 = 280;
    let lrecl = (library.blksize() + RECORD_OVERHEAD).clamp(DIRECTORY_RECORD, MAX_BLOCK);
    let blksize = (lrecl + DESCRIPTOR as u16).min(MAX_BLOCK);
    Sizes { lrecl, blksize }
}

/// COPYR1 for a PDS that fills `disk`.
pub fn encode_copyr1(layout: Layout, unload_blksize: u16, disk: Disk) -> Vec<u8> {
    let mut record = vec![0; COPYR1_LENGTH];
    record[EYECATCHER].copy_from_slice(&SIGNATURE);
    record[DSORG].copy_from_slice(&PARTITIONED);
    record[BLKSIZE].copy_from_slice(&layout.blksize().to_be_bytes());
    record[LRECL].copy_from_slice(&layout.lrecl().to_be_bytes());
    record[RECFM] = layout.recfm().to_byte();
    record[UNLOAD_BLKSIZE].copy_from_slice(&unload_blksize.to_be_bytes());
    record[DEVICE].copy_from_slice(&DEVICE_3390);
    record[HEADER_COUNT].copy_from_slice(&HEADER_RECORDS.to_be_bytes());
    record[SECONDARY_SPACE].copy_from_slice(&FIFTEEN_TRACKS);
    record[LAST_TTR].copy_from_slice(&disk.last_block.to_bytes());
    record[TRACK_BALANCE].copy_from_slice(&disk.bytes_free_on_track().to_be_bytes());
    record
}

/// COPYR2 with one extent of whole cylinders, which holds all that is on `disk`.
pub fn encode_copyr2(disk: Disk) -> Vec<u8> {
    let cylinders = disk.last_block.track / TRACKS_PER_CYLINDER + 1;
    let last_cylinder = FIRST_CYLINDER + cylinders - 1;
    let (first_head, last_head) = (0, TRACKS_PER_CYLINDER - 1);
    let tracks = cylinders * TRACKS_PER_CYLINDER;

    let mut record = [&ONE_EXTENT[..], &EXTENT_START].concat();
    for halfword in [FIRST_CYLINDER, first_head, last_cylinder, last_head, tracks] {
        record.extend(halfword.to_be_bytes());
    }
    record.resize(COPYR2_LENGTH, 0);
    record
}
