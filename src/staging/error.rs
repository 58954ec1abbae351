//! Why output could not be put in place.

use std::io;
use std::path::PathBuf;

use crate::error::{ErrorKind, Located, Several, locatable};
use crate::sys;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{path} is in the way: {obstacle}")]
    InTheWay { path: PathBuf, obstacle: Obstacle },
    #[error("{path} was written by another program during this run")]
    WrittenMeanwhile { path: PathBuf },
    #[error("two outputs of this run would both write {path}, and differ")]
    WrittenTwice { path: PathBuf },
    #[error("{path} would be written through the symbolic link {link}")]
    ThroughLink { path: PathBuf, link: PathBuf },
    #[error("{path} has become a symbolic link")]
    BecameLink { path: PathBuf },
    #[error("{path} is damaged, or was written by a later release")]
    DamagedJournal { path: PathBuf },
    /// The commit failed with `source`, and undoing it failed too. Its journal is still in `home`.
    #[error("{source}")]
    NotUndone { source: Box<Self>, undoing: Box<Self>, home: PathBuf },
    #[error("clearing up after a run that was killed: {source}")]
    Recovery { area: PathBuf, source: Box<Self> },

    #[error(transparent)]
    Interrupted(#[from] sys::Interrupted),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    Located(Located<Self>),
    #[error(transparent)]
    Several(#[from] Several<Self>),
}

locatable!(Error);

impl Error {
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::InTheWay { .. } | Self::WrittenMeanwhile { .. } | Self::WrittenTwice { .. } => {
                ErrorKind::Input
            }
            Self::ThroughLink { .. } | Self::BecameLink { .. } => ErrorKind::UnsafeName,
            Self::DamagedJournal { .. } | Self::Interrupted(_) => ErrorKind::System,
            Self::NotUndone { source, .. } | Self::Recovery { source, .. } => source.kind(),
            Self::Io(error) => ErrorKind::of_io(error),
            Self::Located(located) => located.source.kind(),
            Self::Several(several) => several.kind(Self::kind),
        }
    }
}

/// Why something that exists stops an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Obstacle {
    #[error("it is a symbolic link, and nothing is removed through one")]
    LinkAboveObsoleteFile,
    #[error("it is a directory, and a file would replace it")]
    DirectoryForFile,
    #[error("it is a symbolic link, which is never written through")]
    LinkForDirectory,
    #[error("it is a file, and a directory would replace it")]
    FileForDirectory,
    #[error("this file system takes it for a name that differs only in case")]
    DiffersOnlyInCase,
    #[error("this run was not to replace it")]
    NotReplaceable,
}
