//! The pax archive format, in z/OS's dialects and the common ones.
//!
//! The `tar` crate gives the layout of a header. Its reader refuses or misreads what z/OS writes
//! (type `S` members, numbers that are NULs), and its writer pads numbers differently, so the
//! [`Reader`] and [`Writer`] are ours.

mod read;
#[cfg(test)]
mod tests;
mod write;

pub use read::{Reader, is_header};
pub use write::{PAD_TO, Writer};

pub const BLOCK: usize = 512;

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

impl Entry {
    /// The bytes in its path and in the target of its link.
    pub fn path_bytes(&self) -> usize {
        match &self.kind {
            Kind::Symlink(link) | Kind::HardLink(link) => self.path.len() + link.len(),
            _ => self.path.len(),
        }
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

    pub fn name(&self) -> std::borrow::Cow<'_, str> {
        String::from_utf8_lossy(&self.path)
    }
}

/// The sum of a header's bytes, with its checksum field taken as blanks.
fn checksum(header: &tar::Header, value: impl Fn(u8) -> i64) -> i64 {
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| value(byte)).sum::<i64>();
    sum(header.as_bytes()) - sum(&header.as_old().cksum) + sum(&[b' '; 8])
}

/// The bytes that fill the last block of `size` bytes of data.
fn padding(size: u64) -> u64 {
    size.wrapping_neg() % BLOCK as u64
}
