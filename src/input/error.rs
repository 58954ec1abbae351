//! Why a file that a run was given can't be read.

use std::io;
use std::path::PathBuf;

use zip::result::ZipError;

use crate::error::{ErrorKind, Located, locatable};
use crate::{format, limits};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("can't write a temporary file in {directory}: {source}")]
    Spool { directory: PathBuf, source: io::Error },
    #[error("a file became shorter while it was being read")]
    Shrank,

    // Zip files.
    #[error("the zip file is damaged or cut short: {why}")]
    ZipDamaged { why: String },
    #[error("the zip file can't be read: {source}")]
    ZipUnreadable { source: ZipError },
    #[error("the zip file has two entries of one name")]
    ZipDuplicate,
    #[error("`{name}` in the zip file is encrypted")]
    ZipEncrypted { name: String },
    #[error("`{name}` in the zip file is compressed with bzip2, not deflate")]
    ZipBzip2 { name: String },
    #[error("`{name}` in the zip file is not compressed with deflate")]
    ZipMethod { name: String },

    // The entries of a directory's archive.
    #[error("the name `{name}` leads out of the directory")]
    LeadsOut { name: String },
    #[error("`{name}` would take the place of the directory itself")]
    ReplacesTop { name: String },
    #[error("`{name}` is a hard link to something other than an earlier file of the archive")]
    BadHardLink { name: String },
    #[error(
        "`{name}` is in the archive twice, so the second would be written over or through the first"
    )]
    Twice { name: String },
    #[error("`{name}` would be written through the link or file `{link}`")]
    ThroughLink { name: String, link: String },

    // What the bytes of a file show of why it does not decode.
    #[error(
        "it was most likely transferred as text, which made a CR LF of each line end: {source}"
    )]
    TransferredAsText { source: io::Error },
    #[error("{source}")]
    Damaged { source: io::Error },

    #[error(transparent)]
    Format(#[from] format::Error),
    #[error(transparent)]
    Limit(#[from] limits::Exceeded),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    Located(Located<Self>),
}

locatable!(Error);

impl Error {
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Spool { .. } => ErrorKind::System,
            Self::ZipDamaged { .. } => ErrorKind::Damage,
            Self::LeadsOut { .. }
            | Self::ReplacesTop { .. }
            | Self::BadHardLink { .. }
            | Self::Twice { .. }
            | Self::ThroughLink { .. } => ErrorKind::UnsafeName,
            Self::Format(error) => error.kind(),
            Self::Limit(_) => ErrorKind::Limit,
            Self::Io(error) => ErrorKind::of_io(error),
            Self::Located(located) => located.source.kind(),
            _ => ErrorKind::Input,
        }
    }
}
