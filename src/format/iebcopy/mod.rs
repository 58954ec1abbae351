//! The IEBCOPY unload: a library as a sequence of records.
//!
//! Two header records describe the library and its disk. Then come the directory blocks and each
//! member's blocks, every one behind its disk address, because directory entries find their
//! members by address. [`UnloadReader`] follows the addresses; [`UnloadPlan`] makes them up by
//! laying the members out on an imaginary 3390.

mod directory;
mod disk;
mod header;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub use header::unload_layout;
pub use read::{UnloadReader, locate, unload_records};
pub use write::{BlockLengths, UnloadPlan};
