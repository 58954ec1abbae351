//! The messages for the files that a run is given.

use super::{AGAIN_IN_BINARY, DOWNLOAD_AGAIN, Explain};
use crate::diagnostic::{Code, Failure, Message};
use crate::input::Error;

const UNPACK_HINT: &str = "unpack the zip file with another program, and name what was in it";

impl Explain for Error {
    fn explain(&self) -> Failure {
        let message = |code| Failure::of(self.kind(), Message::new(code, self));
        match self {
            // An error that has advice of its own needs no guess at a cause.
            Self::TransferredAsText { source } | Self::Damaged { source }
                if source.explain().has_advice() =>
            {
                source.explain()
            }
            Self::Spool { .. } => {
                let variable = if cfg!(windows) { "TMP" } else { "TMPDIR" };
                message(Code::System).hint(format!("set {variable} to a directory that has room"))
            }
            Self::Shrank => message(Code::SourceChanged),
            Self::ZipDamaged { .. } => message(Code::Archive).hint(DOWNLOAD_AGAIN),
            Self::ZipUnreadable { .. } => message(Code::Unsupported),
            Self::ZipDuplicate => message(Code::Duplicate),
            Self::ZipEncrypted { .. } | Self::ZipBzip2 { .. } | Self::ZipMethod { .. } => {
                message(Code::Unsupported).hint(UNPACK_HINT)
            }
            Self::LeadsOut { .. }
            | Self::ReplacesTop { .. }
            | Self::BadHardLink { .. }
            | Self::Twice { .. }
            | Self::ThroughLink { .. } => message(Code::UnsafeName),
            Self::TransferredAsText { .. } => message(Code::TextTransfer).hint(AGAIN_IN_BINARY),
            Self::Damaged { source } => {
                let hint = format!("check for a full disk, and {DOWNLOAD_AGAIN}, in binary");
                Failure { kind: self.kind(), ..source.explain().hint(hint) }
            }
            Self::Format(error) => error.explain(),
            Self::Limit(error) => error.explain(),
            Self::Io(error) => error.explain(),
            Self::Located(error) => error.explain(),
        }
    }
}
