//! The pax archive format, in z/OS's dialects and the common ones.
//!
//! An archive is a series of [`Entry`] values, each followed by its data. [`Writer`] takes an entry
//! and then its data through `Write`; [`Reader`] gives an entry and then its data through `Read`.
//! What does not fit an entry's `header` goes in an `extension` header before it.
//!
//! The `tar` crate gives the layout of a header. Its reader refuses or misreads what z/OS writes
//! (type `S` members, numbers that are NULs), and its writer pads numbers differently, so the
//! [`Reader`] and [`Writer`] are ours.

mod extension;
mod header;
mod read;
#[cfg(test)]
mod tests;
mod write;

use std::borrow::Cow;

pub use header::is_header;
pub use read::Reader;
pub use write::{PAD_TO, Writer, pad_compressed};

/// A header takes one block, and data is padded to whole blocks.
pub const BLOCK: usize = 512;

/// The form of an archive's headers. Any header of a later form here decides for the archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dialect {
    /// Perhaps with extension headers for single entries.
    Ustar,
    /// GNU's, or one that is older than ustar.
    Other,
    /// With a global extension header, as z/OS writes for `-x pax`.
    Pax,
    Os390,
}

/// The properties of a file that an archive keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Properties {
    /// Permission, set-id and sticky bits.
    pub mode: u32,
    pub uid: u64,
    pub gid: u64,
    /// Seconds since 1970.
    pub modified: i64,
}

impl Properties {
    /// A readable file that belongs to nobody in particular.
    pub fn plain(modified: i64) -> Self {
        Self { mode: 0o644, uid: 0, gid: 0, modified }
    }
}

/// One file, directory or link in an archive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub path: Vec<u8>,
    pub kind: Kind,
    pub properties: Properties,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    File {
        size: u64,
    },
    Directory,
    Symlink(Vec<u8>),
    /// Another name for the earlier entry with this path.
    HardLink(Vec<u8>),
    /// A device or a FIFO.
    Special,
}

impl Kind {
    /// The target of a link. Other kinds have an empty one.
    fn link_target(&self) -> &[u8] {
        match self {
            Self::Symlink(target) | Self::HardLink(target) => target,
            _ => &[],
        }
    }
}

impl Entry {
    /// The bytes in its path and in the target of its link.
    pub fn path_bytes(&self) -> usize {
        self.path.len() + self.kind.link_target().len()
    }

    pub fn file(path: &str, size: u64, properties: Properties) -> Self {
        Self { path: path.into(), kind: Kind::File { size }, properties }
    }

    pub fn size(&self) -> u64 {
        match self.kind {
            Kind::File { size } => size,
            _ => 0,
        }
    }

    pub fn name(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.path)
    }
}

/// The bytes that fill the last block of `size` bytes of data.
fn padding(size: u64) -> u64 {
    size.wrapping_neg() % BLOCK as u64
}
