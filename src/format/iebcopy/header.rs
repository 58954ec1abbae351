//! The two records that open an unload: COPYR1 describes the library, COPYR2 lists its extents.

use std::ops::Range;

use super::disk::{BlockHeader, Disk, FIRST_CYLINDER, TRACKS_PER_CYLINDER, Ttr};
use crate::dataset::{Layout, LibraryKind, MAX_BLOCK, RecordFormat};
use crate::diagnostic::{Code, Result, bail};
use crate::format::stream::{big_endian, show_start};

/// Follows the first byte of COPYR1.
pub const SIGNATURE: [u8; 3] = [0xCA, 0x6D, 0x0F];

pub const COPYR1_LENGTH: usize = 56;
/// As MVS 3.8 writes it.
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
const FIFTEEN_TRACKS: [u8; 4] = [0x80, 0, 0, 15];
/// Type, largest block, cylinders, heads, track length and constants of a 3390.
const DEVICE_3390: [u8; 20] =
    *b"\x30\x30\x20\x0F\x00\x00\x7F\xF8\x27\x21\x00\x0F\xE5\xA2\x00\x00\x22\x52\x00\x00";

// The fields of COPYR2, and of each extent in it.
const EXTENT: usize = 16;
const EXTENTS: Range<usize> = 16..16 + 16 * EXTENT;
const FIRST_TRACK_CYLINDER: Range<usize> = 6..8;
const FIRST_TRACK_HEAD: Range<usize> = 8..10;
const TRACK_COUNT: Range<usize> = 14..16;
/// An extent count of one, then control block bytes as z/OS leaves them.
const ONE_EXTENT: [u8; 16] = *b"\x01\0\0\0\xFF\0\0\0\x8F\0\0\0\x04\0\0\0";
const EXTENT_START: [u8; 6] = *b"\x58\0\0\0\0\0";

/// What COPYR1 says.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    pub kind: LibraryKind,
    pub layout: Layout,
    pub holds_programs: bool,
    pub is_keyed: bool,
    pub header_records: u64,
    heads: u64,
}

impl Description {
    pub fn decode(record: &[u8]) -> Result<Self> {
        if record.len() < SHORT_COPYR1_LENGTH || record[EYECATCHER] != SIGNATURE {
            bail!(
                Unload,
                "this is not an IEBCOPY unload: its first record starts {}",
                show_start(record)
            );
        }
        if record[FLAGS] & FLAG_BROKEN != 0 {
            bail!(Unload, "IEBCOPY marked this unload as incomplete");
        }
        let half = |field: Range<usize>| big_endian(&record[field]) as u16;
        let layout = RecordFormat::from_byte(record[RECFM])
            .and_then(|recfm| Layout::recorded(recfm, half(LRECL), Some(half(BLKSIZE))))
            .map_err(|error| error.with_code(Code::Unload).within("the unload's header"))?;
        Ok(Self {
            kind: if record[FLAGS] & FLAG_PDSE == 0 { LibraryKind::Pds } else { LibraryKind::Pdse },
            layout,
            holds_programs: record[FLAGS] & FLAG_PROGRAMS != 0,
            is_keyed: record[KEY_LENGTH] != 0,
            header_records: half(HEADER_COUNT).max(2).into(),
            heads: half(HEADS).into(),
        })
    }
}

/// Turns the absolute addresses of blocks into TTRs.
pub struct Extents {
    heads: u64,
    /// For each extent, its first track on the disk and the tracks in the extents before it.
    starts: Vec<(u64, u64)>,
}

impl Extents {
    pub fn decode(record: &[u8], description: &Description) -> Result<Self> {
        let Some(slots) = record.get(EXTENTS) else {
            bail!(
                Unload,
                "the unload's second record has {} bytes, not {COPYR2_LENGTH}",
                record.len()
            );
        };
        let heads = description.heads;
        let mut before = 0;
        let starts = slots.chunks(EXTENT).map(|slot| {
            let start = (
                big_endian(&slot[FIRST_TRACK_CYLINDER]) * heads
                    + big_endian(&slot[FIRST_TRACK_HEAD]),
                before,
            );
            before += big_endian(&slot[TRACK_COUNT]);
            start
        });
        Ok(Self { heads, starts: starts.collect() })
    }

    pub fn ttr(&self, block: BlockHeader) -> Option<Ttr> {
        let (first, before) = self.starts.get(usize::from(block.extent))?;
        let track = (before + u64::from(block.cylinder) * self.heads + u64::from(block.head))
            .checked_sub(*first)?;
        Some(Ttr { track: track.try_into().ok()?, record: block.record })
    }
}

/// The LRECL and BLKSIZE of the sequential data set that holds the unload of such a library.
pub fn unload_layout(library: Layout) -> (u16, u16) {
    const DIRECTORY_RECORD: u16 = 280;
    let lrecl = (library.blksize() + 16).clamp(DIRECTORY_RECORD, MAX_BLOCK);
    (lrecl, (lrecl + 4).min(MAX_BLOCK))
}

/// COPYR1 and COPYR2 for a PDS that fills `disk`.
pub fn encode(layout: Layout, unload_blksize: u16, disk: Disk) -> [Vec<u8>; 2] {
    let mut first = vec![0; COPYR1_LENGTH];
    first[RECFM] = layout.recfm().to_byte();
    let fields: [(_, &[u8]); 10] = [
        (EYECATCHER, &SIGNATURE),
        (DSORG, &PARTITIONED),
        (BLKSIZE, &layout.blksize().to_be_bytes()),
        (LRECL, &layout.lrecl().to_be_bytes()),
        (UNLOAD_BLKSIZE, &unload_blksize.to_be_bytes()),
        (DEVICE, &DEVICE_3390),
        (HEADER_COUNT, &2u16.to_be_bytes()),
        (SECONDARY_SPACE, &FIFTEEN_TRACKS),
        (LAST_TTR, &disk.last.to_bytes()),
        (TRACK_BALANCE, &disk.bytes_free_on_track().to_be_bytes()),
    ];
    for (field, value) in fields {
        first[field].copy_from_slice(value);
    }

    let cylinders = disk.last.track / TRACKS_PER_CYLINDER + 1;
    let last_cylinder = FIRST_CYLINDER + cylinders - 1;
    let bounds = [
        FIRST_CYLINDER,
        0,
        last_cylinder,
        TRACKS_PER_CYLINDER - 1,
        cylinders * TRACKS_PER_CYLINDER,
    ];
    let mut second =
        [&ONE_EXTENT[..], &EXTENT_START, bounds.map(u16::to_be_bytes).as_flattened()].concat();
    second.resize(COPYR2_LENGTH, 0);
    [first, second]
}
