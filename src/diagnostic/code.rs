//! The stable codes of messages. `docs/messages.md` and `docs/check.md` explain them.

use serde::{Serialize, Serializer};

macro_rules! codes {
    ($($variant:ident = $name:literal,)+) => {
        /// What kind of thing went wrong. Scripts match on the names, so none may change.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Code {
            $($variant,)+
        }

        impl Code {
            #[cfg(test)]
            const ALL: &[Self] = &[$(Self::$variant,)+];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }
    };
}

codes! {
    Usage = "usage",
    System = "system",
    Interrupted = "interrupted",
    OutputClosed = "output-closed",
    Waiting = "waiting",
    Strict = "strict",
    Limit = "limit",
    NotFound = "not-found",
    WrongKind = "wrong-kind",
    Unsupported = "unsupported",
    NoEffect = "no-effect",

    Encoding = "encoding",
    Syntax = "syntax",
    UnknownName = "unknown-name",
    BadValue = "bad-value",
    Missing = "missing",
    Conflict = "conflict",
    Duplicate = "duplicate",
    Columns = "columns",
    Placeholder = "placeholder",
    Symbol = "symbol",
    Jcl = "jcl",

    Sidecar = "sidecar",
    NewerFormat = "newer-format",
    Character = "character",
    RecordLength = "record-length",
    Truncated = "truncated",
    Key = "key",
    Framing = "framing",
    Unload = "unload",
    Xmit = "xmit",
    CannotRebuild = "cannot-rebuild",
    SourceChanged = "source-changed",
    Exists = "exists",
    Misfit = "misfit",
    Replaced = "replaced",
    OtherCodePage = "code-page",
    Restricted = "restricted",
    Permissions = "permissions",
    Escaped = "escaped",

    NotAPackage = "not-a-package",
    Index = "index",
    FileMissing = "file-missing",
    Size = "size",
    Hash = "hash",
    NoHash = "no-hash",
    PackageHash = "package-hash",
    TextTransfer = "text-transfer",
    Unlisted = "unlisted",
    Signature = "signature",
    Archive = "archive",
    UnsafeName = "unsafe-name",

    Network = "network",
    Server = "server",
    Login = "login",
    Certificate = "certificate",

    Base = "base",
    Descent = "descent",
    UnknownLevel = "unknown-level",
    NoChange = "no-change",
    NotShipped = "not-shipped",
    Proof = "proof",

    McsRejected = "mcs-rejected",
    McsEncoding = "mcs-encoding",
    McsSyntax = "mcs-syntax",
    McsPeriod = "mcs-period",
    McsUnknown = "mcs-unknown",
    McsSysmod = "mcs-sysmod",
    McsVer = "mcs-ver",
    McsFmid = "mcs-fmid",
    McsPrefix = "mcs-prefix",
    McsRelfileNumber = "mcs-relfile-number",
    McsRelfileArchive = "mcs-relfile-archive",
    McsMember = "mcs-member",
    McsAlias = "mcs-alias",
    McsJclin = "mcs-jclin",
    McsSource = "mcs-source",
    McsRecfm = "mcs-recfm",
    McsLeftBehind = "mcs-left-behind",
    McsDistlib = "mcs-distlib",
    McsMode = "mcs-mode",
    McsHold = "mcs-hold",
    McsOperand = "mcs-operand",
    McsValue = "mcs-value",
    McsRequired = "mcs-required",
    McsConflict = "mcs-conflict",
    McsOrder = "mcs-order",
    McsDuplicate = "mcs-duplicate",
    McsFile = "mcs-file",
    McsRegression = "mcs-regression",
    McsRequisite = "mcs-requisite",
    McsSupersede = "mcs-supersede",
    McsElement = "mcs-element",
}

impl Serialize for Code {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_explains_every_code() {
        let manual =
            concat!(include_str!("../../docs/messages.md"), include_str!("../../docs/check.md"));
        for code in Code::ALL {
            assert!(manual.contains(&format!("| `{}` |", code.name())), "{}", code.name());
        }
    }
}
