//! The ways to keep record boundaries in a stream of bytes.
//!
//! [`FrameReader`] and [`FrameWriter`] handle each [`Framing`], and [`detect`] tells them apart.
//! [`Blocker`] and [`Deblocker`] pack records into the blocks of a disk data set and back.

mod blocks;
mod descriptor;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use blocks::{Blocker, Deblocker};
pub use descriptor::LENGTH as DESCRIPTOR;
pub use read::{FrameReader, SAMPLE, detect, has_segments, looks_like_block};
pub use write::FrameWriter;

use crate::dataset::{Shape, keywords};

keywords! {
    pub enum Framing {
        /// Records end to end.
        Stream = "stream",
        /// Each record behind a record descriptor word: its length including the word, then zeros.
        Rdw = "rdw",
        /// Each record behind four bytes that give its length without them.
        Record = "record",
        /// Blocks behind block descriptor words, holding RDW records or spanned segments.
        Blocked = "blocked",
    }
}

impl Framing {
    /// The leanest framing that keeps the boundaries of such records, as `*.bin` files use.
    pub fn raw(shape: Shape) -> Self {
        match shape {
            Shape::Fixed(_) | Shape::Bytes => Self::Stream,
            Shape::Variable { .. } => Self::Rdw,
        }
    }
}
