//! What can be wrong with the bytes of each format.

use std::io;

use super::identify::WrongFile;
use super::text::Encoding;
use crate::dataset::{self, MemberName};
use crate::error::{Carried, ErrorKind, Located, locatable};
use crate::limits;
use crate::wording::listing;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Compression(#[from] CompressionError),
    #[error(transparent)]
    Pax(#[from] PaxError),
    #[error(transparent)]
    Unload(#[from] UnloadError),
    #[error(transparent)]
    Xmit(#[from] XmitError),
    #[error(transparent)]
    Framing(#[from] FramingError),
    #[error(transparent)]
    Text(#[from] TextError),
    #[error(transparent)]
    Tag(#[from] TagError),
    #[error(transparent)]
    WrongFile(#[from] WrongFile),
    #[error("`{text}` is not a SHA-1 hash of 40 hexadecimal digits")]
    Hash { text: String },

    #[error(transparent)]
    DataSet(#[from] dataset::Error),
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
            Self::Pax(
                PaxError::SparseFile
                | PaxError::UnknownType { .. }
                | PaxError::SpecialFile { .. }
                | PaxError::SizeChanged,
            )
            | Self::Unload(UnloadError::NoSuchBlock { .. } | UnloadError::MemberChanged)
            | Self::Xmit(
                XmitError::NoHeader
                | XmitError::SecondTransmission { .. }
                | XmitError::UnknownUtility { .. }
                | XmitError::NotOneDataSet
                | XmitError::Cluster,
            ) => ErrorKind::Input,
            Self::Unload(UnloadError::TooManyTracks)
            | Self::Tag(TagError::TooManyAttributes { .. }) => ErrorKind::Limit,
            Self::Compression(_) | Self::Pax(_) | Self::Unload(_) | Self::Xmit(_) => {
                ErrorKind::Damage
            }
            Self::Framing(_) | Self::Text(_) | Self::Tag(_) | Self::Hash { .. } => ErrorKind::Input,
            Self::WrongFile(wrong) => wrong.kind(),
            Self::DataSet(error) => error.kind(),
            Self::Limit(_) => ErrorKind::Limit,
            Self::Io(error) => ErrorKind::of_io(error),
            Self::Located(located) => located.source.kind(),
        }
    }
}

/// The encoding that a text probably has, if `error` is that it did not decode in another.
pub fn likely_encoding(error: &io::Error) -> Option<Encoding> {
    match Carried::inside(error)?.get::<Error>()?.innermost() {
        Error::Text(TextError::Malformed { likely, .. }) => Some(*likely),
        _ => None,
    }
}

#[derive(Debug, thiserror::Error)]
pub enum CompressionError {
    #[error("the data does not start with the header of a .Z file")]
    NoLzwHeader,
    #[error("the .Z header asks for codes of {bits} bits, not 9 to 16")]
    LzwWidth { bits: u32 },
    #[error("the compressed data is damaged: LZW code {code} is used before it is defined")]
    UndefinedCode { code: u16 },
    #[error("the compressed data is damaged or cut short: {source}")]
    Deflate { source: io::Error },
}

#[derive(Debug, thiserror::Error)]
pub enum PaxError {
    #[error("the archive is cut short: its pax data ends before the end marker")]
    CutShort,
    #[error("pax header {number} is damaged: its checksum is wrong; it starts {start}")]
    Checksum { number: u64, start: String },
    #[error("a pax header has {found} where a number belongs")]
    NotANumber { found: String },
    #[error("a pax header has a negative size or id")]
    Negative,
    #[error("a pax extension header is damaged at {start}")]
    Extension { start: String },
    #[error("the archive holds a sparse file")]
    SparseFile,
    #[error("`{name}` has pax type `{}`, which is not supported", .flag.escape_ascii())]
    UnknownType { name: String, flag: u8 },
    #[error("`{name}` is a device, FIFO or socket")]
    SpecialFile { name: String },
    #[error("it changed size while it was being packed")]
    SizeChanged,
}

#[derive(Debug, thiserror::Error)]
pub enum UnloadError {
    // Reading.
    #[error("this is not an IEBCOPY unload in any known framing: it starts {start}")]
    UnknownFraming { start: String },
    #[error("this is not an IEBCOPY unload: its first record starts {start}")]
    NoSignature { start: String },
    #[error("IEBCOPY marked this unload as incomplete")]
    MarkedIncomplete,
    #[error("{source}")]
    BadAttributes { source: dataset::Error },
    #[error("the unload's second record has {length} bytes, not {expected}")]
    SecondRecordLength { length: usize, expected: usize },
    #[error("a directory block says that {used} of its {length} bytes are used")]
    DirectoryBlockLength { used: usize, length: usize },
    #[error("a directory entry runs past the end of its block")]
    EntryPastBlock,
    #[error("the unload's directory is damaged: it does not end as it must")]
    DirectoryUnclosed,
    #[error("the unload's directory has member {name} twice")]
    DuplicateMember { name: MemberName },
    #[error("the unload is cut short or damaged: it has no data for {}", listing(.names))]
    NoData { names: Vec<MemberName> },
    #[error("a block of the unload is cut short; it starts {start}")]
    BlockCutShort { start: String },
    #[error("the unload is cut short")]
    CutShort,

    // Writing.
    #[error(
        "the library needs more than 65535 tracks (about 3.6 GB), \
         the most that an unload can address"
    )]
    TooManyTracks,
    #[error("its user data points at block {number}, which it does not have")]
    NoSuchBlock { number: u32 },
    #[error("it changed while it was being read")]
    MemberChanged,
}

#[derive(Debug, thiserror::Error)]
pub enum XmitError {
    #[error("this is not an XMIT file: it does not start with INMR01")]
    NoHeader,
    #[error("the XMIT file is cut short: it ends before its INMR06 trailer")]
    CutShort,
    #[error("the segment at byte {offset} is damaged: it starts {start}")]
    Segment { offset: u64, start: String },
    #[error("the record that holds byte {offset} is longer than any data set allows")]
    RecordTooLong { offset: u64 },
    #[error("the record that ends after byte {offset} is neither data nor a known control record")]
    UnknownRecord { offset: u64 },
    #[error("a text unit runs past the end of its INMR02 record")]
    TextUnit,
    #[error("the transmission's control records are out of order")]
    OutOfOrder,
    #[error("{source}")]
    BadAttributes { source: dataset::Error },
    #[error("a second transmission starts at byte {offset}")]
    SecondTransmission { offset: u64 },
    #[error("the data set must be restored by `{utility}`; it may be enciphered")]
    UnknownUtility { utility: String },
    #[error("the transmission does not hold exactly one data set")]
    NotOneDataSet,
    #[error("an XMIT file can't hold a VSAM cluster")]
    Cluster,
}

#[derive(Debug, thiserror::Error)]
pub enum FramingError {
    #[error("the data ends after {present} of the {length} bytes that should follow")]
    CutShort { present: usize, length: usize },
    #[error("{word} is not a {kind} descriptor word")]
    Descriptor { word: String, kind: &'static str },
    #[error("a record of {length} bytes runs past the end of its block")]
    RecordPastBlock { length: usize },
    #[error("a record of {length} bytes is too long for a descriptor word")]
    RecordTooLong { length: usize },
    #[error("a block of {length} bytes is not whole records of {lrecl}")]
    PartialRecord { length: usize, lrecl: usize },
    #[error("a block of {length} bytes says that it has {declared}")]
    BlockLength { length: usize, declared: usize },
    #[error("the segments of a spanned record are out of order")]
    SegmentOrder,
    #[error("the data ends inside a spanned record")]
    OpenSpannedRecord,
}

#[derive(Debug, thiserror::Error)]
pub enum TextError {
    #[error(
        "`{text}` is not a supported encoding, such as UTF-8, windows-1252, ISO8859-1 or IBM-1047"
    )]
    UnknownEncoding { text: String },
    #[error("the file is UTF-32")]
    Utf32,
    #[error("X'{}' is not valid {encoding}; the file may be {}, or not text", hex::encode_upper(.bytes), family(*.likely))]
    Malformed { bytes: Vec<u8>, encoding: Encoding, likely: Encoding },
    #[error("the record is not valid {encoding}")]
    MalformedRecord { encoding: Encoding },
    #[error("{encoding} has no `{character}` (U+{:04X})", u32::from(*.character))]
    Unencodable { encoding: Encoding, character: char },
    #[error("the line has {length} characters, but a record holds {max}")]
    LineTooLong { length: usize, max: usize },
    #[error("`{character}` is not an ASA control character")]
    AsaControl { character: char },
}

#[derive(Debug, thiserror::Error)]
pub enum TagError {
    #[error("this comment never ends")]
    OpenComment,
    #[error("a comment can't stand inside a tag")]
    CommentInTag,
    #[error("this tag has no closing `>`")]
    OpenTag,
    #[error("this value has no closing {quote}")]
    OpenValue { quote: char },
    #[error("`{quote}` is a typographic quote, as pasted from a manual")]
    TypographicQuote { quote: char },
    #[error("expected name=\"value\", but found `{word}`")]
    NoEqualsSign { word: String },
    #[error("expected a value in quotes")]
    Unquoted,
    #[error("this attribute is given twice")]
    DuplicateAttribute,
    #[error("this tag has more than {most} attributes")]
    TooManyAttributes { most: usize },
}

fn family(encoding: Encoding) -> &'static str {
    match encoding {
        Encoding::Ebcdic(_) => "EBCDIC",
        _ => "in a legacy code page",
    }
}
