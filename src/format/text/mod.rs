//! Text as people save it. Every text input comes through [`Lines`], which deals with byte-order
//! marks, encodings, line ends and a final Ctrl-Z.
//!
//! A [`Document`] holds all the lines of a small file. Its syntax is known, so its [`Encoding`] is
//! safe to detect. [`TextRecords`] turns lines of data into records, and [`append_line`] turns a
//! record back. The encoding of data is not safe to detect, so the file must mark it or the user
//! declare it.

pub mod asa;
mod bulk;
mod document;
mod encoding;
pub mod escape;
mod lines;
mod records;
#[cfg(test)]
mod tests;

pub use bulk::append_plain_lines;
pub use document::{Document, Line, decode_whole};
pub use encoding::{EBCDIC_LINE_ENDS, Encoding, looks_like_ebcdic};
pub use lines::{FEEDS, LineEnd, Lines};
pub use records::{TextRecords, append_line};
