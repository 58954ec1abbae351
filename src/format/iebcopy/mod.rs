//! The IEBCOPY unload: a library as a sequence of records.
//!
//! Two header records describe the library and its disk. Then come the directory blocks and each
//! member's blocks, every one behind its disk address, because directory entries find their
//! members by address.
//!
//! To read, [`unload_records`] cuts a file into records, and [`UnloadReader`] follows the addresses
//! in them to give each member's records. To write, [`BlockLengths`] measures each member, and
//! [`UnloadPlan`] makes up the addresses by laying the members out on an imaginary 3390.

mod blocks;
mod directory;
mod disk;
mod header;
mod lengths;
mod read;
mod records;
#[cfg(test)]
mod tests;
mod write;

pub use header::unload_layout;
pub use lengths::BlockLengths;
pub use read::UnloadReader;
pub use records::{UnloadRecords, locate, unload_records};
pub use write::UnloadPlan;
