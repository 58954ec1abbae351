//! The disk space that a data set is allocated.

use super::keywords;
use super::layout::HALF_TRACK;

keywords! {
    pub enum SpaceUnit {
        Record = "RECORD",
        Block = "BLOCK",
        Track = "TRACK",
        Cylinder = "CYLINDER",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Space {
    pub unit: SpaceUnit,
    /// The bytes in a record or block, when those are the unit.
    pub length: Option<u16>,
    pub primary: u64,
    pub secondary: u64,
}

impl SpaceUnit {
    /// The bytes in one unit on a 3390, where a record or block has `length`.
    pub fn bytes(self, length: u16) -> u64 {
        const TRACKS_PER_CYLINDER: u64 = 15;
        let track = 2 * u64::from(HALF_TRACK);
        match self {
            Self::Record | Self::Block => length.into(),
            Self::Track => track,
            Self::Cylinder => TRACKS_PER_CYLINDER * track,
        }
    }
}

/// A [`Space`] as counts of blocks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Blocks {
    pub primary: u64,
    pub secondary: u64,
}

impl Space {
    /// The primary and secondary quantities as counts of `block`-byte blocks.
    pub fn in_blocks(self, block: u16) -> Blocks {
        let unit = self.unit.bytes(self.length.unwrap_or(block));
        let blocks = |quantity: u64| quantity.saturating_mul(unit).div_ceil(block.into());
        Blocks { primary: blocks(self.primary), secondary: blocks(self.secondary) }
    }
}
