//! Codecs: bytes in, bytes out. Each works on any stream, and none knows a file path.

pub mod cards;
pub mod compression;
pub mod framing;
mod gzip;
pub mod hash;
pub mod identify;
pub mod iebcopy;
pub mod lzw;
pub mod mcs;
pub mod pax;
pub mod stream;
pub mod tags;
pub mod text;
pub mod xmit;
