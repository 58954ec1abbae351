//! The files that a run is given, whatever they hold. Nothing here knows of packages.
//!
//! A [`Blob`] is bytes that can be read as often as needed. An [`Unwrapper`] takes a pax, `.Z`,
//! gzip or zip wrapper off a blob, within the bounds of [`ReadOptions`], and gives the
//! [`PlainFile`]s inside. Each is a blob again, and may be another wrapper. It is read where it lies
//! if it can be, and otherwise goes to a [`Spool`], at once or when it is needed ([`Keep`]).
//! A [`Directory`] finds files that lie on disk, and a [`BareDataSet`] reads an
//! XMIT file or an unload.
//!
//! On the way from a blob to a decoder, [`HashingReader`] hashes the bytes and [`Metered`] charges
//! them to a budget. [`TreeCheck`] and [`Symlinks`] keep the paths in an archive from leading out
//! of it, and [`explain_damage`] says why a file may have failed to decode.

mod bare;
mod blob;
mod damage;
mod directory;
mod error;
mod hashing;
mod metered;
mod replay;
mod spool;
mod symlinks;
mod tree;
mod wrapper;
mod zip_entry;
mod zip_file;

pub use bare::BareDataSet;
pub use blob::Blob;
pub use damage::explain_damage;
pub use directory::{Directory, Listing};
use error::Locate;
pub use error::{Error, Result};
pub use hashing::{HashingReader, OnRead, no_progress};
pub use metered::Metered;
pub use spool::Spool;
pub use symlinks::Symlinks;
pub use tree::TreeCheck;
pub use wrapper::{Inside, PlainFile, Unwrapper, is_top_directory, is_top_file};

use crate::limits::Budget;
use crate::parallel::Threads;

/// What reading may use.
#[derive(Clone, Debug)]
pub struct ReadOptions {
    pub threads: Threads,
    pub budget: Budget,
    pub keep: Keep,
}

/// How much of the files in a wrapper is put aside and checked when the wrapper is taken off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    /// All of each, for a run that will read them all. The wrapper's checksums are checked first.
    All,
    /// This many bytes of each file of a compressed pax archive, and nothing of a zip file. More is
    /// got from the wrapper when it is read. A file of a zip file is checked only if it is read to
    /// its end, or by [`Blob::check_in_wrapper`].
    Starts(u64),
}

impl Keep {
    /// Enough to tell what a file is, and to read the attributes of an archive.
    pub const ATTRIBUTES: Self = Self::Starts(32 << 10);
    /// Enough for the directory of nearly any library too.
    pub const DIRECTORIES: Self = Self::Starts(256 << 10);
}

impl ReadOptions {
    /// For data that has been charged to the budget, and is read again.
    pub fn renewed(&self) -> Self {
        Self { budget: self.budget.renewed(), ..*self }
    }
}
