//! Disk addresses, block headers, and the capacity of a 3390 track.

use crate::diagnostic::{Result, fault};
use crate::format::stream::big_endian;

pub const TRACKS_PER_CYLINDER: u16 = 15;
/// Where our one extent starts.
pub const FIRST_CYLINDER: u16 = 1;
const CELLS_PER_TRACK: usize = 1729;
const CELL: usize = 34;

/// A track counted from the start of the data set, and a record on it counted from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ttr {
    pub track: u16,
    pub record: u8,
}

impl Ttr {
    pub fn from_bytes([high, low, record]: [u8; 3]) -> Self {
        Self { track: u16::from_be_bytes([high, low]), record }
    }

    pub fn to_bytes(self) -> [u8; 3] {
        let [high, low] = self.track.to_be_bytes();
        [high, low, self.record]
    }
}

/// What precedes each block in an unload.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BlockHeader {
    pub flags: u8,
    pub extent: u8,
    pub cylinder: u16,
    pub head: u16,
    pub record: u8,
    pub key_length: u8,
    /// Zero marks the end of the directory or of a member.
    pub data_length: u16,
}

impl BlockHeader {
    pub const LENGTH: usize = 12;

    pub fn decode(bytes: &[u8; Self::LENGTH]) -> Self {
        let half = |at: usize| big_endian(&bytes[at..at + 2]) as u16;
        let &[flags, extent, _, _, _, _, _, _, record, key_length, _, _] = bytes;
        Self {
            flags,
            extent,
            cylinder: half(4),
            head: half(6),
            record,
            key_length,
            data_length: half(10),
        }
    }

    /// The header of an unkeyed block in our extent.
    pub fn at(ttr: Ttr, data_length: u16) -> Self {
        let (cylinder, head) =
            (FIRST_CYLINDER + ttr.track / TRACKS_PER_CYLINDER, ttr.track % TRACKS_PER_CYLINDER);
        Self { cylinder, head, record: ttr.record, data_length, ..Self::default() }
    }

    pub fn encode(self) -> [u8; Self::LENGTH] {
        let [[c0, c1], [h0, h1], [d0, d1]] =
            [self.cylinder, self.head, self.data_length].map(u16::to_be_bytes);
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
    pub last: Ttr,
    cells_used: usize,
}

impl Disk {
    pub fn allot(&mut self, key_length: usize, data_length: usize) -> Result<Ttr> {
        let cells = cells(key_length, data_length);
        if self.cells_used + cells > CELLS_PER_TRACK {
            // A track count is 16 bits, so the last track that can be counted is 65534.
            if self.last.track == u16::MAX - 1 {
                return Err(fault!(Limit, "the library needs more than 65535 tracks (about 3.6 GB), the most that an unload can address")
                    .hint("split the library, or raise its blksize if that is small"));
            }
            *self = Self { last: Ttr { track: self.last.track + 1, record: 0 }, cells_used: 0 };
        }
        self.cells_used += cells;
        self.last.record += 1;
        Ok(self.last)
    }

    pub fn bytes_free_on_track(self) -> u16 {
        ((CELLS_PER_TRACK - self.cells_used) * CELL) as u16
    }
}

/// The 34-byte cells that a block takes, by IBM's formula for the 3390.
pub fn cells(key_length: usize, data_length: usize) -> usize {
    let field = |length: usize| 9 + (length + 6 * (length + 6).div_ceil(232) + 6).div_ceil(CELL);
    10 + field(data_length) + if key_length > 0 { field(key_length) } else { 0 }
}
