//! The file attributes of BS2000's PERCON, as `ADD-FILE-LINK` spells them.
//!
//! `file_link` reads the operands, and `meaning` turns them into the attributes of a data set.

mod file_link;
mod meaning;

pub use file_link::FileLink;
