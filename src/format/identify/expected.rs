//! What to say of a file that is not what a command needs: what it is, and what to do with it.

use std::fmt;

use crate::diagnostic::{Code, Error, fault};
use crate::format::identify::{FileKind, Foreign, Garbled};
use crate::format::stream::show_start;

pub const AGAIN_IN_BINARY: &str = "transfer it again in binary";

/// What a command needs.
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
        let kind = FileKind::of(head);
        let error = self.mismatch(kind, head).maybe_hint(self.remedy(kind));
        if self == Self::Text && !matches!(kind, FileKind::Garbled(_)) {
            return error.hint("--bytes imports the file as it is");
        }
        error
    }

    /// Says what the file is instead.
    fn mismatch(self, kind: FileKind, head: &[u8]) -> Error {
        let start = show_start(head);
        match kind {
            FileKind::Garbled(Garbled::Text) => fault!(
                TextTransfer,
                "it is text that was converted between ASCII and EBCDIC twice, or the wrong way"
            ),
            FileKind::Garbled(Garbled::XmitWithDescriptors) => Error::new(
                self.code(),
                format!(
                    "it is {kind} that was transferred with a descriptor word (RDW) before each record"
                ),
            ),
            FileKind::Garbled(_) => fault!(
                TextTransfer,
                "it was {kind}, but was transferred as text, which translated its bytes: it starts {start}"
            ),
            FileKind::Empty => Error::new(self.code(), "it is empty".to_owned()),
            FileKind::Unknown => {
                Error::new(self.code(), format!("it is not {self}: it starts {start}"))
            }
            _ => Error::new(self.code(), format!("it is {kind}, not {self}")),
        }
    }

    fn code(self) -> Code {
        match self {
            Self::Package => Code::NotAPackage,
            Self::Archive => Code::Archive,
            Self::Index => Code::Index,
            Self::DataSet => Code::Xmit,
            Self::Statements | Self::Text | Self::Data => Code::WrongKind,
        }
    }

    fn remedy(self, kind: FileKind) -> Option<&'static str> {
        Some(match kind {
            FileKind::Empty => "check for a full disk, and download or copy it again",
            FileKind::Container(_) if self == Self::Archive => "download or copy it again",
            FileKind::Container(_) => {
                "`gimzip list` shows what it holds, and `gimzip cat` gets a file out of it"
            }
            FileKind::DataSet(_) => {
                "`gimzip ds import` makes a data set of it; `list`, `cat`, `verify` and `diff` read it as it is"
            }
            FileKind::Index => {
                "`gimzip list` shows the package, and `gimunzip --smpdir` restores it"
            }
            FileKind::Mcs => {
                "`gimzip check` and `gimzip list --sysmods` read it; to pack it, name it in a <FILEDEF> of type SMPPTFIN or SMPHOLD"
            }
            FileKind::WebPage => {
                "a server sent it in place of the file; open it to see why, sign in, and download again"
            }
            FileKind::LfsPointer => "fetch the file itself with `git lfs pull`",
            FileKind::Foreign(foreign) => return foreign_remedy(foreign),
            FileKind::Garbled(Garbled::Text) => {
                "transfer the original again, and convert it once at most"
            }
            FileKind::Garbled(Garbled::XmitWithDescriptors) => {
                "transfer it again in binary, without FTP's `SITE RDW`"
            }
            FileKind::Garbled(_) => AGAIN_IN_BINARY,
            FileKind::Unknown => return None,
        })
    }
}

fn foreign_remedy(foreign: Foreign) -> Option<&'static str> {
    Some(match foreign {
        Foreign::Terse => {
            "unpack it first, with AMATERSE on z/OS or with the Open Mainframe Project's tersedecompress"
        }
        Foreign::AwsTape => "get its files out first, with Hercules' `hetget`",
        Foreign::DssDump => {
            "only ADRDSSU on z/OS restores it; then send each data set with TSO TRANSMIT"
        }
        Foreign::Bzip2 => "decompress it first, with `bzip2 -d`",
        Foreign::Xz => "decompress it first, with `xz -d`",
        Foreign::Zstandard => "decompress it first, with `zstd -d`",
        Foreign::SevenZip | Foreign::Rar => "unpack it first, with 7-Zip",
        Foreign::Pdf => return None,
    })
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
