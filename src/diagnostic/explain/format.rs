//! The messages for the bytes of each format.

use super::{AGAIN_IN_BINARY, DOWNLOAD_AGAIN, Explain};
use crate::diagnostic::{Code, Failure, Hint, Message, Remedy};
use crate::format::identify::{Expected, FileKind, Foreign, Garbled, WrongFile};
use crate::format::{
    CompressionError, Error, FramingError, PaxError, TagError, TextError, UnloadError, XmitError,
};

impl Explain for Error {
    fn explain(&self) -> Failure {
        let message = match self {
            Self::Compression(error) => error.into(),
            Self::Pax(error) => error.into(),
            Self::Unload(error) => error.into(),
            Self::Xmit(error) => error.into(),
            Self::Framing(error) => error.into(),
            Self::Text(error) => error.into(),
            Self::Tag(error) => error.into(),
            Self::WrongFile(error) => error.into(),
            Self::Hash { .. } => Message::new(Code::BadValue, self),
            Self::DataSet(error) => return error.explain(),
            Self::Limit(error) => return error.explain(),
            Self::Io(error) => return error.explain(),
            Self::Located(error) => return error.explain(),
        };
        Failure::of(self.kind(), message)
    }
}

impl From<&CompressionError> for Message {
    fn from(error: &CompressionError) -> Self {
        let message = |code| Self::new(code, error);
        match error {
            CompressionError::NoLzwHeader
            | CompressionError::LzwWidth { .. }
            | CompressionError::UndefinedCode { .. }
            | CompressionError::Deflate { .. } => message(Code::Archive),
        }
    }
}

impl From<&PaxError> for Message {
    fn from(error: &PaxError) -> Self {
        let message = |code| Self::new(code, error);
        match error {
            PaxError::CutShort
            | PaxError::Checksum { .. }
            | PaxError::NotANumber { .. }
            | PaxError::Negative
            | PaxError::Extension { .. } => message(Code::Archive),
            PaxError::SparseFile | PaxError::UnknownType { .. } | PaxError::SpecialFile { .. } => {
                message(Code::Unsupported)
            }
            PaxError::SizeChanged => message(Code::SourceChanged),
        }
    }
}

impl From<&UnloadError> for Message {
    fn from(error: &UnloadError) -> Self {
        let message = |code| Self::new(code, error);
        match error {
            UnloadError::UnknownFraming { .. }
            | UnloadError::NoSignature { .. }
            | UnloadError::MarkedIncomplete
            | UnloadError::BadAttributes { .. }
            | UnloadError::SecondRecordLength { .. }
            | UnloadError::DirectoryBlockLength { .. }
            | UnloadError::EntryPastBlock
            | UnloadError::DirectoryUnclosed
            | UnloadError::DuplicateMember { .. }
            | UnloadError::NoData { .. }
            | UnloadError::BlockCutShort { .. }
            | UnloadError::CutShort => message(Code::Unload),
            UnloadError::TooManyTracks => message(Code::Limit)
                .hint("split the library, or raise its blksize if that is small"),
            UnloadError::NoSuchBlock { .. } => message(Code::Sidecar),
            UnloadError::MemberChanged => message(Code::SourceChanged),
        }
    }
}

impl From<&XmitError> for Message {
    fn from(error: &XmitError) -> Self {
        let message = |code| Self::new(code, error);
        match error {
            XmitError::NoHeader => message(Code::Xmit)
                .hint("if it was transferred as text, transfer it again in binary"),
            XmitError::CutShort
            | XmitError::Segment { .. }
            | XmitError::RecordTooLong { .. }
            | XmitError::UnknownRecord { .. }
            | XmitError::TextUnit
            | XmitError::OutOfOrder
            | XmitError::BadAttributes { .. } => message(Code::Xmit),
            XmitError::SecondTransmission { .. } => {
                message(Code::Xmit).hint("split the file there, and take each part by itself")
            }
            XmitError::UnknownUtility { .. } | XmitError::NotOneDataSet | XmitError::Cluster => {
                message(Code::Unsupported)
            }
        }
    }
}

impl From<&FramingError> for Message {
    fn from(error: &FramingError) -> Self {
        let message = |code| Self::new(code, error);
        match error {
            FramingError::CutShort { .. }
            | FramingError::Descriptor { .. }
            | FramingError::RecordPastBlock { .. }
            | FramingError::PartialRecord { .. }
            | FramingError::BlockLength { .. }
            | FramingError::SegmentOrder
            | FramingError::OpenSpannedRecord => message(Code::Framing),
            FramingError::RecordTooLong { .. } => message(Code::RecordLength),
        }
    }
}

impl From<&TextError> for Message {
    fn from(error: &TextError) -> Self {
        let message = |code| Self::new(code, error);
        match error {
            TextError::UnknownEncoding { .. } => message(Code::BadValue),
            TextError::Utf32 | TextError::Malformed { .. } => {
                message(Code::Encoding).hint("save it as UTF-8")
            }
            TextError::MalformedRecord { .. } => message(Code::Encoding),
            TextError::Unencodable { .. } | TextError::AsaControl { .. } => {
                message(Code::Character)
            }
            TextError::LineTooLong { .. } => {
                message(Code::RecordLength).hint("shorten the line, or raise lrecl")
            }
        }
    }
}

impl From<&TagError> for Message {
    fn from(error: &TagError) -> Self {
        let message = |code| Self::new(code, error);
        match error {
            TagError::OpenComment => message(Code::Syntax).hint("end it with `-->`"),
            TagError::CommentInTag => message(Code::Syntax).hint("move it before or after the tag"),
            TagError::OpenTag
            | TagError::OpenValue { .. }
            | TagError::NoEqualsSign { .. }
            | TagError::Unquoted => message(Code::Syntax),
            TagError::TypographicQuote { .. } => {
                message(Code::Syntax).hint("type plain quotes: \"")
            }
            TagError::DuplicateAttribute => message(Code::Duplicate),
            TagError::TooManyAttributes { .. } => message(Code::Limit),
        }
    }
}

impl From<&WrongFile> for Message {
    fn from(wrong: &WrongFile) -> Self {
        let code = match wrong.expected {
            _ if wrong.was_translated() => Code::TextTransfer,
            Expected::Package => Code::NotAPackage,
            Expected::Archive => Code::Archive,
            Expected::Index => Code::Index,
            Expected::DataSet => Code::Xmit,
            Expected::Statements | Expected::Text | Expected::Data => Code::WrongKind,
        };
        let message = Self::new(code, wrong).maybe_hint(wrong_file_hint(wrong));
        if wrong.expected == Expected::Text && !matches!(wrong.found, FileKind::Garbled(_)) {
            return message.hint(Remedy::KeepBytes);
        }
        message
    }
}

fn wrong_file_hint(wrong: &WrongFile) -> Option<Hint> {
    Some(match wrong.found {
        FileKind::Empty => format!("check for a full disk, and {DOWNLOAD_AGAIN}").into(),
        FileKind::Container(_) if wrong.expected == Expected::Archive => DOWNLOAD_AGAIN.into(),
        FileKind::Container(_) => Remedy::LookIntoContainer.into(),
        FileKind::DataSet(_) => Remedy::UseAsDataSet.into(),
        FileKind::Index => Remedy::UseAsPackage.into(),
        FileKind::Mcs => Remedy::UseAsMcs.into(),
        FileKind::WebPage => {
            "a server sent it in place of the file; open it to see why, sign in, and download again"
                .into()
        }
        FileKind::LfsPointer => "fetch the file itself with `git lfs pull`".into(),
        FileKind::Foreign(foreign) => foreign_hint(foreign)?.into(),
        FileKind::Garbled(Garbled::Text) => {
            "transfer the original again, and convert it once at most".into()
        }
        FileKind::Garbled(Garbled::XmitWithDescriptors) => {
            "transfer it again in binary, without FTP's `SITE RDW`".into()
        }
        FileKind::Garbled(_) => AGAIN_IN_BINARY.into(),
        FileKind::Unknown => return None,
    })
}

fn foreign_hint(foreign: Foreign) -> Option<&'static str> {
    Some(match foreign {
        Foreign::Terse => {
            "unpack it first, with AMATERSE on z/OS or with the Open \
             Mainframe Project's tersedecompress"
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
