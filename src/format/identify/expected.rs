//! A file that is not of the kind that is needed.

use std::fmt;

use super::{FileKind, Garbled};
use crate::error::ErrorKind;
use crate::format::Error;
use crate::format::stream::show_start;

/// What a file should have been.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    Package,
    /// One of a package's archives.
    Archive,
    Index,
    /// An XMIT file or an unload.
    DataSet,
    /// Control statements or a job.
    Statements,
    /// The lines of a data set or member.
    Text,
    /// The content of a data set or member, in any format.
    Data,
}

impl Expected {
    /// The error for the file that starts with `head`.
    pub fn refuse(self, head: &[u8]) -> Error {
        WrongFile { expected: self, found: FileKind::of(head), start: show_start(head) }.into()
    }
}

impl fmt::Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Package => "a package, archive or wrapper",
            Self::Archive => "a pax archive, compressed or not",
            Self::Index => "the index of a package",
            Self::DataSet => "an XMIT file or an unload",
            Self::Statements => "control statements or a job",
            Self::Text => "text",
            Self::Data => "the data itself",
        })
    }
}

#[derive(Debug, thiserror::Error)]
pub struct WrongFile {
    pub expected: Expected,
    pub found: FileKind,
    /// The file's first bytes, in hexadecimal.
    start: String,
}

impl WrongFile {
    /// Whether a transfer as text has changed the file's bytes.
    pub fn was_translated(&self) -> bool {
        matches!(self.found, FileKind::Garbled(how) if how != Garbled::XmitWithDescriptors)
    }

    pub fn kind(&self) -> ErrorKind {
        match (self.expected, self.found) {
            (Expected::Archive | Expected::DataSet, FileKind::Unknown) => ErrorKind::Damage,
            _ => ErrorKind::Input,
        }
    }
}

impl fmt::Display for WrongFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { expected, found, start } = self;
        match found {
            FileKind::Garbled(Garbled::Text) => write!(
                f,
                "it is text that was converted between ASCII and EBCDIC twice, or the wrong way"
            ),
            FileKind::Garbled(Garbled::XmitWithDescriptors) => write!(
                f,
                "it is {found} that was transferred with a descriptor word (RDW) before each record"
            ),
            FileKind::Garbled(_) => write!(
                f,
                "it was {found}, but was transferred as text, which \
                 translated its bytes: it starts {start}"
            ),
            FileKind::Empty => write!(f, "it is empty"),
            FileKind::Unknown => write!(f, "it is not {expected}: it starts {start}"),
            _ => write!(f, "it is {found}, not {expected}"),
        }
    }
}
