//! The sizes of records and blocks, and the rules that tie them to the record format.

use std::fmt;

use super::{RecordFormat, RecordKind};
use crate::dataset::{Error, Result};

/// The largest block that a disk data set can have.
pub const MAX_BLOCK: u16 = 32_760;
/// The largest block of which two fit on a 3390 track.
pub(super) const HALF_TRACK: u16 = 27_998;
/// The length of a record or block descriptor word.
const DESCRIPTOR: u16 = 4;

/// The lengths that records may have, descriptor words aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Fixed(usize),
    Variable {
        max: usize,
    },
    /// No records at all: bytes, which travel in pages of [`Shape::PAGE`].
    Bytes,
}

impl Shape {
    pub const PAGE: usize = 4096;
    /// The most that a descriptor word can describe.
    pub const LONGEST: usize = (u16::MAX - DESCRIPTOR) as usize;

    pub fn max(self) -> usize {
        match self {
            Self::Fixed(max) | Self::Variable { max } => max,
            Self::Bytes => Self::PAGE,
        }
    }
}

/// A record length and a block size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sizes {
    pub lrecl: u16,
    pub blksize: u16,
}

/// The record format and sizes of a sequential or partitioned data set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    recfm: RecordFormat,
    lrecl: u16,
    blksize: u16,
}

impl Layout {
    /// VBS with the longest records, in blocks of half a track.
    pub(super) const LONGEST_SPANNED: Self =
        Self { recfm: RecordFormat::VBS, lrecl: MAX_BLOCK, blksize: HALF_TRACK };

    /// Checks the sizes against each other. With no block size, blocks are half a 3390 track.
    pub fn new(recfm: RecordFormat, lrecl: u16, blksize: Option<u16>) -> Result<Self> {
        let (least, most) = match recfm.kind {
            RecordKind::Fixed => (1, MAX_BLOCK),
            RecordKind::Variable if recfm.is_spanned() => (DESCRIPTOR + 1, MAX_BLOCK),
            RecordKind::Variable => (DESCRIPTOR + 1, MAX_BLOCK - DESCRIPTOR),
            RecordKind::Undefined => (0, MAX_BLOCK),
        };
        if !(least..=most).contains(&lrecl) {
            return Err(Error::Lrecl { lrecl, recfm, least, most });
        }
        let blksize = blksize.unwrap_or_else(|| default_blksize(recfm, lrecl));
        if let Some(rule) = BlockRule::broken_by(recfm, lrecl, blksize) {
            return Err(Error::Blksize { blksize, recfm, lrecl, rule });
        }
        Ok(Self { recfm, lrecl, blksize })
    }

    /// Takes what a mainframe recorded. Real data sets break the rules for block sizes. The block
    /// size changes no record, so the default replaces an invalid one.
    pub fn recorded(recfm: RecordFormat, lrecl: u16, blksize: Option<u16>) -> Result<Self> {
        let is_unspanned = recfm.kind == RecordKind::Variable && !recfm.is_spanned();
        let lrecl = lrecl.min(if is_unspanned { MAX_BLOCK - DESCRIPTOR } else { MAX_BLOCK });
        Self::new(recfm, lrecl, blksize).or_else(|_| Self::new(recfm, lrecl, None))
    }

    /// The layout of variable records that may fill a block of `blksize`, or of the nearest size
    /// that is valid.
    pub fn filling(recfm: RecordFormat, blksize: u16) -> Self {
        let blksize = blksize.clamp(2 * DESCRIPTOR + 1, MAX_BLOCK);
        Self { recfm, lrecl: blksize - DESCRIPTOR, blksize }
    }

    pub fn recfm(self) -> RecordFormat {
        self.recfm
    }

    pub fn lrecl(self) -> u16 {
        self.lrecl
    }

    pub fn blksize(self) -> u16 {
        self.blksize
    }

    /// Whether the records of a data set with the `incoming` layout belong in one with this layout.
    pub(super) fn accepts(self, incoming: Self) -> bool {
        if self.recfm.kind != incoming.recfm.kind || self.recfm.carriage != incoming.recfm.carriage
        {
            return false;
        }
        match self.recfm.kind {
            RecordKind::Fixed => self.lrecl == incoming.lrecl,
            RecordKind::Variable => self.lrecl >= incoming.lrecl,
            RecordKind::Undefined => true,
        }
    }

    pub fn shape(self) -> Shape {
        match self.recfm.kind {
            RecordKind::Fixed => Shape::Fixed(self.lrecl.into()),
            // The largest LRECL stands for LRECL=X as well: unloads do overrun it.
            RecordKind::Variable
                if self.recfm.is_spanned() && self.lrecl >= MAX_BLOCK - DESCRIPTOR =>
            {
                Shape::Variable { max: Shape::LONGEST }
            }
            RecordKind::Variable => Shape::Variable { max: (self.lrecl - DESCRIPTOR).into() },
            RecordKind::Undefined => Shape::Variable { max: self.blksize.into() },
        }
    }
}

/// What a block size must be.
#[derive(Clone, Copy, Debug)]
pub enum BlockRule {
    InRange,
    MultipleOfLrecl,
    EqualToLrecl,
    /// Room for the descriptor words of a block and a segment, and for one byte of data.
    HoldsOneByte,
    /// Room for the block's descriptor word and the longest record.
    HoldsLongestRecord,
}

impl BlockRule {
    fn broken_by(recfm: RecordFormat, lrecl: u16, blksize: u16) -> Option<Self> {
        if !(1..=MAX_BLOCK).contains(&blksize) {
            return Some(Self::InRange);
        }
        let (rule, is_kept) = match recfm.kind {
            RecordKind::Fixed if recfm.blocked => {
                (Self::MultipleOfLrecl, blksize.is_multiple_of(lrecl))
            }
            RecordKind::Fixed => (Self::EqualToLrecl, blksize == lrecl),
            RecordKind::Variable if recfm.is_spanned() => {
                (Self::HoldsOneByte, blksize > 2 * DESCRIPTOR)
            }
            RecordKind::Variable => (Self::HoldsLongestRecord, blksize >= lrecl + DESCRIPTOR),
            RecordKind::Undefined => return None,
        };
        if is_kept { None } else { Some(rule) }
    }
}

/// The rule, to follow "it must be" in a message.
impl fmt::Display for BlockRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::InRange => "from 1 to 32760",
            Self::MultipleOfLrecl => "a multiple of lrecl",
            Self::EqualToLrecl => "equal to lrecl",
            Self::HoldsOneByte => "at least 9",
            Self::HoldsLongestRecord => "at least lrecl + 4",
        })
    }
}

fn default_blksize(recfm: RecordFormat, lrecl: u16) -> u16 {
    match recfm.kind {
        RecordKind::Fixed if recfm.blocked => (HALF_TRACK / lrecl).max(1) * lrecl,
        RecordKind::Fixed => lrecl,
        RecordKind::Variable if recfm.is_spanned() => HALF_TRACK,
        RecordKind::Variable if !recfm.blocked => lrecl + DESCRIPTOR,
        RecordKind::Variable if lrecl + DESCRIPTOR > HALF_TRACK => MAX_BLOCK,
        RecordKind::Undefined if lrecl > HALF_TRACK => MAX_BLOCK,
        RecordKind::Variable | RecordKind::Undefined => HALF_TRACK,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layout(recfm: &str, lrecl: u16, blksize: Option<u16>) -> Result<Layout> {
        Layout::new(recfm.parse()?, lrecl, blksize)
    }

    #[test]
    fn blocks_default_to_half_a_track() {
        let cases = [
            ("FB", 80, 27_920),
            ("F", 80, 80),
            ("FB", 30_000, 30_000),
            ("VB", 255, 27_998),
            ("V", 84, 88),
            ("VB", 32_756, 32_760),
            ("U", 0, 27_998),
        ];
        for (recfm, lrecl, blksize) in cases {
            assert_eq!(layout(recfm, lrecl, None).unwrap().blksize(), blksize, "{recfm} {lrecl}");
        }
    }

    #[test]
    fn sizes_must_agree() {
        for (recfm, lrecl, blksize) in [
            ("FB", 80, 100),
            ("F", 80, 160),
            ("FB", 0, 80),
            ("VB", 255, 256),
            ("VB", 4, 100),
            ("U", 0, 0),
        ] {
            assert!(layout(recfm, lrecl, Some(blksize)).is_err(), "{recfm} {lrecl} {blksize}");
        }
    }
}
