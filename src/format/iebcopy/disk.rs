//! Disk addresses, block headers, and the capacity of a 3390 track.

use super::directory;
use crate::format::{Error, Result, UnloadError};

pub const TRACKS_PER_CYLINDER: u16 = 15;
/// Where our one extent starts.
pub const FIRST_CYLINDER: u16 = 1;
/// A 3390 divides its tracks into cells.
const CELLS_PER_TRACK: usize = 1729;
const CELL_BYTES: usize = 34;
/// A track count is 16 bits, so this is the last track that can be counted.
const LAST_TRACK: u16 = u16::MAX - 1;

/// A track counted from the start of the data set, and a record on it counted from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ttr {
    pub track: u16,
    pub record: u8,
}

impl Ttr {
    pub const LENGTH: usize = 3;

    pub fn from_bytes([high, low, record]: [u8; Self::LENGTH]) -> Self {
        Self { track: u16::from_be_bytes([high, low]), record }
    }

    pub fn to_bytes(self) -> [u8; Self::LENGTH] {
        let [high, low] = self.track.to_be_bytes();
        [high, low, self.record]
    }
}

/// What precedes each block in an unload: the flags, the address as MBBCCHHR, and the lengths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BlockHeader {
    pub flags: u8,
    pub extent: u8,
    pub cylinder: u16,
    pub head: u16,
    pub record: u8,
    pub key_length: u8,
    pub data_length: u16,
}

impl BlockHeader {
    pub const LENGTH: usize = 12;

    pub fn decode(bytes: &[u8; Self::LENGTH]) -> Self {
        let &[flags, extent, _, _, c0, c1, h0, h1, record, key_length, d0, d1] = bytes;
        Self {
            flags,
            extent,
            cylinder: u16::from_be_bytes([c0, c1]),
            head: u16::from_be_bytes([h0, h1]),
            record,
            key_length,
            data_length: u16::from_be_bytes([d0, d1]),
        }
    }

    /// The header of an unkeyed block in our extent.
    pub fn at(ttr: Ttr, data_length: u16) -> Self {
        let cylinder = FIRST_CYLINDER + ttr.track / TRACKS_PER_CYLINDER;
        let head = ttr.track % TRACKS_PER_CYLINDER;
        Self { cylinder, head, record: ttr.record, data_length, ..Self::default() }
    }

    /// The header of a directory block, which needs no address.
    pub fn of_directory_block() -> Self {
        Self {
            key_length: directory::KEY_LENGTH as u8,
            data_length: directory::DATA_LENGTH as u16,
            ..Self::default()
        }
    }

    pub fn is_directory_block(self) -> bool {
        usize::from(self.key_length) == directory::KEY_LENGTH
            && usize::from(self.data_length) == directory::DATA_LENGTH
    }

    /// Whether it marks the end of the directory or of a member.
    pub fn is_end_mark(self) -> bool {
        self.data_length == 0
    }

    pub fn encode(self) -> [u8; Self::LENGTH] {
        let [c0, c1] = self.cylinder.to_be_bytes();
        let [h0, h1] = self.head.to_be_bytes();
        let [d0, d1] = self.data_length.to_be_bytes();
        [self.flags, self.extent, 0, 0, c0, c1, h0, h1, self.record, self.key_length, d0, d1]
    }

    /// The bytes that follow the header.
    pub fn body_length(self) -> usize {
        usize::from(self.key_length) + usize::from(self.data_length)
    }
}

/// Hands out addresses as a 3390 would.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Disk {
    /// The address of the last block.
    pub last_block: Ttr,
    cells_used: usize,
}

impl Disk {
    /// The address of the next block, which has no key.
    pub fn allot(&mut self, data_length: usize) -> Result<Ttr> {
        self.allot_cells(cells(0, data_length))
    }

    pub fn allot_directory_block(&mut self) -> Result<Ttr> {
        self.allot_cells(cells(directory::KEY_LENGTH, directory::DATA_LENGTH))
    }

    pub fn allot_end_mark(&mut self) -> Result<Ttr> {
        self.allot(0)
    }

    fn allot_cells(&mut self, cells: usize) -> Result<Ttr> {
        if self.cells_used + cells > CELLS_PER_TRACK {
            if self.last_block.track == LAST_TRACK {
                return Err(Error::from(UnloadError::TooManyTracks));
            }
            self.last_block = Ttr { track: self.last_block.track + 1, record: 0 };
            self.cells_used = 0;
        }
        self.cells_used += cells;
        self.last_block.record += 1;
        Ok(self.last_block)
    }

    pub fn bytes_free_on_track(self) -> u16 {
        ((CELLS_PER_TRACK - self.cells_used) * CELL_BYTES) as u16
    }
}

/// The 34-byte cells that a block takes, by IBM's formula for the 3390.
pub fn cells(key_length: usize, data_length: usize) -> usize {
    const COUNT_FIELD_CELLS: usize = 10;
    let key_cells = if key_length > 0 { field_cells(key_length) } else { 0 };
    COUNT_FIELD_CELLS + key_cells + field_cells(data_length)
}

/// The cells that a key or a block's data takes. A field is padded once, and again for each
/// interval of its length.
fn field_cells(length: usize) -> usize {
    const OVERHEAD_CELLS: usize = 9;
    const PADDING_BYTES: usize = 6;
    const INTERVAL_BYTES: usize = 232;
    let padded = length + PADDING_BYTES;
    let intervals = padded.div_ceil(INTERVAL_BYTES);
    OVERHEAD_CELLS + (padded + intervals * PADDING_BYTES).div_ceil(CELL_BYTES)
}
