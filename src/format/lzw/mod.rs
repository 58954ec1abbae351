//! The `.Z` format of `compress`: LZW with codes of 9 to 16 bits.
//!
//! A CLEAR code leaves the stream on a byte boundary with an empty dictionary, so the *stretches*
//! between CLEARs are independent. [`Encoder`] ends each fixed chunk of input with one and so
//! compresses chunks side by side; [`Decoder`] finds them and expands stretches side by side.
//!
//! Each direction has two halves: `matcher` and `stretch` turn bytes into codes and back, and
//! `bits` packs and unpacks the codes.

mod bits;
mod decode;
mod encode;
mod matcher;
mod stretch;
#[cfg(test)]
mod tests;

pub use decode::Decoder;
pub use encode::{CHUNK, Encoder};

pub const MAGIC: [u8; 2] = [0x1F, 0x9D];
/// In the third byte: the stream may hold CLEAR codes.
const BLOCK_MODE: u8 = 0x80;
/// In the third byte: the width of the widest code.
const WIDTH_MASK: u8 = 0x1F;
const MIN_WIDTH: u32 = 9;
const MAX_WIDTH: u32 = 16;
/// Codes below this stand for single bytes.
const LITERALS: usize = 256;
const CLEAR: u16 = 256;

/// What the third byte of a stream says about its codes.
#[derive(Clone, Copy, Debug)]
struct Dialect {
    max_width: u32,
    clears: bool,
}

impl Dialect {
    const OURS: Self = Self { max_width: MAX_WIDTH, clears: true };

    /// The code of the dictionary's first entry.
    const fn first_entry(self) -> usize {
        LITERALS + self.clears as usize
    }

    /// How many codes it takes to fill the dictionary: each but the first adds an entry.
    const fn codes_to_fill(self) -> usize {
        (1 << self.max_width) - self.first_entry() + 1
    }

    /// The width of the code that follows `seen` others, and how many in a row have that width.
    fn width_after(self, seen: usize) -> (u32, usize) {
        let ends = |width: u32| (1 << width) - self.first_entry() + 1;
        // `compress -b9` widens once all the same, so its readers do too.
        let widest = self.max_width.max(MIN_WIDTH + 1);
        let narrower = (MIN_WIDTH..widest).find(|&width| seen < ends(width));
        narrower.map_or((widest, usize::MAX), |width| (width, ends(width) - seen))
    }
}
