//! The `.Z` format of `compress`: LZW with codes of 9 to 16 bits.
//!
//! A CLEAR code leaves the stream on a byte boundary with an empty dictionary, so the *stretches*
//! between CLEARs are independent. [`Encoder`] ends each fixed chunk of input with one and so
//! compresses chunks side by side; [`Decoder`] finds them and expands stretches side by side.
//!
//! Each direction has two halves: `matcher` and `stretch` turn bytes into codes and back, and
//! `bits` packs and unpacks the codes. `coder` joins the halves that compress.

#![allow(
    clippy::missing_const_for_thread_local,
    reason = "on Windows it takes a const initializer for one that is not"
)]

mod bits;
mod coder;
mod decode;
mod encode;
mod matcher;
mod stretch;
#[cfg(test)]
mod tests;

pub use decode::Decoder;
pub use encode::{CHUNK, Clearing, Encoder};

pub const MAGIC: [u8; 2] = [0x1F, 0x9D];
/// In the third byte: the stream may hold CLEAR codes.
const BLOCK_MODE: u8 = 0x80;
/// In the third byte: the width of the widest code.
const WIDTH_MASK: u8 = 0x1F;
/// The magic number and the third byte.
const HEADER_LENGTH: usize = 3;
const MIN_WIDTH: u32 = 9;
const MAX_WIDTH: u32 = 16;
/// Codes below this stand for single bytes.
const LITERALS: usize = 256;
const CLEAR: u16 = 256;
/// The most codes that a stretch can have if they and its CLEAR are all to be of nine bits.
const LITERAL_STRETCH: usize = Dialect::OURS.codes_to_outgrow(MIN_WIDTH) - 1;

/// What the third byte of a stream says about its codes.
#[derive(Clone, Copy, Debug)]
struct Dialect {
    max_width: u32,
    has_clear: bool,
}

impl Dialect {
    const OURS: Self = Self { max_width: MAX_WIDTH, has_clear: true };

    /// The code of the dictionary's first entry.
    const fn first_entry(self) -> usize {
        if self.has_clear { LITERALS + 1 } else { LITERALS }
    }

    /// How many codes it takes to fill the dictionary.
    const fn codes_to_fill(self) -> usize {
        self.codes_to_outgrow(self.max_width)
    }

    /// How many codes it takes to use up `width` bits: each but the first adds an entry.
    const fn codes_to_outgrow(self, width: u32) -> usize {
        (1 << width) - self.first_entry() + 1
    }

    /// The run of codes that starts at the code with this index in its stretch.
    fn run_at(self, index: usize) -> WidthRun {
        // `compress -b9` widens once all the same, so its readers do too.
        let widest = self.max_width.max(MIN_WIDTH + 1);
        for width in MIN_WIDTH..widest {
            let end = self.codes_to_outgrow(width);
            if index < end {
                return WidthRun { width: width as usize, length: end - index };
            }
        }
        WidthRun { width: widest as usize, length: usize::MAX }
    }
}

/// Codes in a row that have the same width.
struct WidthRun {
    /// In bits.
    width: usize,
    /// In codes. The run of the widest codes has no end.
    length: usize,
}
