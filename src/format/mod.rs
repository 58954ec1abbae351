//! Codecs: bytes in, bytes out. Each works on any stream, and none knows a file path.
//!
//! - Archives: [`pax`] holds files, and [`lzw`] and [`compression`] compress and expand the result.
//! - Data sets: [`framing`] keeps the boundaries of records in a stream of bytes, [`iebcopy`] holds
//!   a library, and [`xmit`] a data set with its attributes. Their readers give records to a
//!   [`RecordSink`](crate::dataset::RecordSink).
//! - Text: [`text`] turns bytes into lines, [`cards`] joins lines into a deck, and [`tags`] reads
//!   the tags in a deck. [`mcs`] reads the statements of SMP/E.
//!
//! [`identify`] tells which format a file has. [`hash`] and [`stream`] serve all of them.

pub mod cards;
pub mod compression;
mod error;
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

use error::Locate;
pub use error::{
    CompressionError, Error, FramingError, PaxError, Result, TagError, TextError, UnloadError,
    XmitError, likely_encoding,
};
