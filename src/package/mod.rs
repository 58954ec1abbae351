//! GIMZIP packages. `docs/package-format.md` describes them.
//!
//! [`Opened::open`] finds a package wherever it lies and reads its [`Index`], GIMPAF.XML. Each
//! entry of the index is an [`Item`], whose bytes are a [`Blob`]. An archive's [`ArchiveInfo`] is its
//! GIMFAF.XML, and [`Item::read`] gives its contents while checking its hash. An XMIT file or an
//! unload, which is a [`BareDataSet`], opens as if it were a package of one archive.
//!
//! For writing there are [`Index`], [`FileAttributes`] and [`SegmentWriter`]. What this project
//! merely assumes about IBM's packages is marked `Assumed:` where it is decided.

mod archive;
mod damage;
mod directory;
mod file_attributes;
mod files;
pub mod idcams;
mod index;
mod item;
mod lookup;
mod markup;
mod names;
mod open;
mod package_hash;
mod segments;
mod tree;
mod wrapper;

pub use archive::{Archive, ArchiveInfo, Envelope, Image};
pub use damage::explain_damage;
pub use file_attributes::{
    FileAttributes, ImageAttributes, MOST_DIRECTORY_BLOCKS, Original, data_bytes,
};
pub use index::{Index, IndexEntry, Stored};
pub use item::{Hashing, Item, OnRead};
pub use names::{ArchId, EntryName, EntryNamer, FileType, Subdirectory, check_value};
pub use open::{Opened, Package, PlainFile, ReadOptions};
pub use package_hash::HashStatus;
pub use segments::{SegmentSize, SegmentWriter};
pub use tree::TreeCheck;

pub const INDEX: &str = "GIMPAF.XML";
pub const STYLESHEET: &str = "GIMPAF.XSL";
pub const FILE_ATTRIBUTES: &str = "GIMFAF.XML";
/// Only in signed packages.
pub const SIGNATURE: &str = "GIMPAF2.XML";

/// In ASCII, unlike the index, so that a browser or `xsltproc` takes it as it is.
pub const STYLESHEET_TEXT: &str = include_str!("GIMPAF.XSL");
