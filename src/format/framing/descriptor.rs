//! Block, record and segment descriptor words.

use crate::diagnostic::{Error, Result, bail, fault};
use crate::format::stream::show_start;

pub const LENGTH: usize = 4;

/// Which part of a record a segment holds. The values are the control byte's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Whole = 0,
    First = 1,
    Last = 2,
    Middle = 3,
}

/// The word that goes before `length` bytes.
pub fn encode(length: usize, part: Part) -> Result<[u8; LENGTH]> {
    let Ok(total) = u16::try_from(length + LENGTH) else {
        bail!(RecordLength, "a record of {length} bytes is too long for a descriptor word");
    };
    let [high, low] = total.to_be_bytes();
    Ok([high, low, part as u8, 0])
}

pub fn broken(kind: &str, word: &[u8]) -> Error {
    fault!(
        Framing,
        "{} is not a {kind} descriptor word",
        show_start(&word[..word.len().min(LENGTH)])
    )
}

/// The length and part of the segment behind the word at the start of `bytes`.
pub fn segment(bytes: &[u8]) -> Result<(usize, Part)> {
    let decode = || {
        let &[high, low, control, 0] = bytes.first_chunk()? else { return None };
        // MVS 3.8's IEBCOPY puts the code in the top two bits.
        let part = match control {
            0x00 => Part::Whole,
            0x01 | 0x40 => Part::First,
            0x02 | 0x80 => Part::Last,
            0x03 | 0xC0 => Part::Middle,
            _ => return None,
        };
        Some((usize::from(u16::from_be_bytes([high, low])).checked_sub(LENGTH)?, part))
    };
    decode().ok_or_else(|| broken("record", bytes))
}

/// The length of the block behind the word at the start of `bytes`.
pub fn block(bytes: &[u8]) -> Result<usize> {
    /// Tapes with large blocks set this bit and use all four bytes for the length.
    const EXTENDED: u32 = 1 << 31;
    let total = match bytes.first_chunk().map(|word| u32::from_be_bytes(*word)) {
        Some(word) if word & EXTENDED != 0 => word - EXTENDED,
        Some(word) if word & 0xFFFF == 0 => word >> 16,
        _ => 0,
    };
    (total as usize).checked_sub(LENGTH).ok_or_else(|| broken("block", bytes))
}

/// Joins the segments of spanned records.
#[derive(Default)]
pub struct Joiner {
    record: Vec<u8>,
    open: bool,
}

impl Joiner {
    /// Takes a segment, and says whether it completes a record.
    pub fn add(&mut self, part: Part, bytes: &[u8]) -> Result<bool> {
        let starts = matches!(part, Part::Whole | Part::First);
        if starts == self.open {
            bail!(Framing, "the segments of a spanned record are out of order");
        }
        if starts {
            self.record.clear();
        }
        encode(self.record.len() + bytes.len(), part)?;
        self.record.extend_from_slice(bytes);
        self.open = matches!(part, Part::First | Part::Middle);
        Ok(!self.open)
    }

    pub fn record(&self) -> &[u8] {
        &self.record
    }

    pub fn finish(&self) -> Result<()> {
        if self.open {
            bail!(Framing, "the data ends inside a spanned record");
        }
        Ok(())
    }
}
