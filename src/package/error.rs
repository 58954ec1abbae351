//! What can be wrong with a package.

use std::io;
use std::path::PathBuf;

use super::conventions::Key;
use super::{EntryName, FILE_ATTRIBUTES, INDEX, SIGNATURE};
use crate::dataset::{self, Organization};
use crate::error::{Carried, ErrorKind, Located, Several, locatable};
use crate::format::hash::Hash;
use crate::store::unix::UnixPath;
use crate::wording::{counted, listing};
use crate::{format, input, limits, store, sys};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    // Finding the package.
    #[error("this archive of {} is no GIMZIP package: it has \
        neither {INDEX} nor {FILE_ATTRIBUTES}", counted(*.files, "file"))]
    PlainArchive { files: usize },
    #[error("it holds more than one package or archive: {}", listing(.names))]
    SeveralPackages { names: Vec<String> },
    #[error("the wrapper has two files called {name}")]
    DuplicateFile { name: EntryName },
    #[error("{name} would be written through the symbolic link {link}")]
    ThroughLink { name: EntryName, link: String },
    #[error("{name} leads out of the package through a symbolic link")]
    LinkLeadsOut { name: EntryName },
    #[error("{name} is not a regular file")]
    NotAFile { name: EntryName },
    #[error("{INDEX} does not list these archives: {}", listing(.archives))]
    Unlisted { archives: Vec<EntryName> },
    /// `unreadable` is why a folder could not be searched for it.
    #[error("{package} has no {INDEX}")]
    NoIndex { package: String, need: IndexNeed, unreadable: Option<Carried> },

    // GIMPAF.XML.
    /// GIMPAF.XML or GIMFAF.XML does not say what it must.
    #[error("{}: {source}", file.name())]
    BadXml { file: XmlFile, source: Box<Self> },
    #[error("{source}")]
    IndexTooLarge { source: limits::Exceeded },
    #[error("it has no <PKGDEF> tag")]
    NoPkgdef,
    #[error("it is cut short: there is no </PKGDEF>")]
    IndexCutShort,
    #[error("an </ARCHDEF> has no <ARCHDEF>")]
    StrayArchdefEnd,
    #[error("an <ARCHSEG> has no <ARCHDEF>")]
    StraySegment,
    #[error("an <{tag}> has no name")]
    Unnamed { tag: String },
    #[error("the <ARCHDEF> of {name} has no hash")]
    NoHash { name: EntryName },
    #[error("it lists {name} twice")]
    ListedTwice { name: EntryName },
    #[error("{INDEX} is damaged or was edited: it does not match its package hash")]
    PackageHash,

    // Looking an archive up.
    #[error("more than one archive has archid `{archid}`")]
    AmbiguousArchid { archid: String },
    #[error("the package has no archive with archid `{archid}`")]
    UnknownArchid { archid: String, known: Option<Vec<String>> },
    #[error("the package has no archive called {name}")]
    UnknownName { name: EntryName, nearest: Option<String> },

    // Files that are not as the index says.
    #[error("{name} is missing")]
    FileMissing { name: EntryName, stray_copy: Option<EntryName> },
    #[error("segment {number} of {count}, {name}, is missing")]
    SegmentMissing { number: usize, count: usize, name: EntryName, stray_copy: Option<EntryName> },
    #[error("it is damaged: its SHA-1 hash is {hash}, and {INDEX} expects {recorded}")]
    WrongHash { hash: Hash, recorded: Hash },
    #[error("it is cut short: it has {size} bytes, and {INDEX} expects {expected}")]
    TooShort { size: u64, expected: u64 },
    #[error("it is too long: it has {size} bytes, and {INDEX} expects {expected}")]
    TooLong { size: u64, expected: u64 },
    #[error(
        "it was most likely transferred as text, which inserted line ends: it \
         has {size} bytes, and {INDEX} expects {expected}"
    )]
    LineEndsInserted { size: u64, expected: u64 },
    #[error("{name} changed while it was being read")]
    Changed { name: String },

    // The inside of an archive.
    #[error("it has no {FILE_ATTRIBUTES}, so it is not a GIMZIP archive")]
    NoFileAttributes,
    #[error("it does not have exactly one <FILEATTR> tag")]
    NotOneFileattr,
    #[error("its <FILEATTR> has no name")]
    NoOriginalName,
    #[error("the original name `{name}` leads out of the root")]
    OriginalLeadsOut { name: String },
    #[error("a data set has the path `{name}` for its name")]
    PathAsDataSetName { name: String },
    #[error("the name `{name}` leads out of the archive")]
    LeadsOutOfArchive { name: String },
    #[error("`{name}` is a link or a device, where the data of {holds} belongs")]
    DataIsNoFile { name: String, holds: &'static str },
    #[error("it has no data, although its {FILE_ATTRIBUTES} does not say empty=\"Y\"")]
    NoData,
    #[error("it has a second file, `{name}`, although it holds {holds}")]
    SecondFile { name: String, holds: &'static str },
    #[error("it holds {holds}, not a data set")]
    NotADataSet { holds: &'static str },
    #[error("its image is a DFSMSdss dump, which only ADRDSSU on z/OS restores")]
    DssDump,
    #[error(
        "its image of {size} bytes is not {organization} records \
         in any known framing: it starts {start}"
    )]
    UnknownFraming { size: u64, organization: Organization, start: String },
    #[error("{source}")]
    NoUnload { source: format::Error },

    // Names and values.
    #[error("{what} can't contain `{character}`")]
    ForbiddenCharacter { what: String, character: char },
    #[error("{what} can't contain the control character U+{:04X}", u32::from(*.character))]
    ControlCharacter { what: String, character: char },
    #[error("code page IBM-1047 has no `{character}` (U+{:04X})", u32::from(*.character))]
    Unencodable { character: char },
    #[error("{what} has {length} characters, and {longest} is the most")]
    ValueTooLong { what: String, length: usize, longest: usize },
    #[error("archid can't be empty or contain `/`")]
    BadArchid,
    #[error("the name `{text}` leads out of the package")]
    LeadsOutOfPackage { text: String },
    #[error("`{text}` is not the name of a file")]
    BadFileName { text: String },
    #[error("`{name}` is too long to be a file name")]
    FileNameTooLong { name: EntryName },
    #[error("subdir must be a relative path, with no leading `/` and no `..`")]
    SubdirNotRelative,
    #[error("subdir can't start with `SMP` in capitals")]
    SubdirReserved,
    #[error("subdir can't be `{top}`, which is a file of the package")]
    SubdirIsOwnFile { top: String },
    #[error(
        "subdir has more than {} characters between two slashes",
        UnixPath::MOST_COMPONENT_CHARACTERS
    )]
    SubdirTooLong,
    #[error("`{text}` is not a segment size from 1M to 9999M")]
    SegmentSize { text: String },
    #[error("a README can't be called {name}, which the package needs for itself")]
    ReservedName { name: EntryName },
    #[error("{name} is not the descriptor of a software instance: {source}")]
    BadDescriptor { name: &'static str, source: serde_json::Error },

    // Profiles.
    #[error("the profile {} does not exist", .path.display())]
    NoProfile { path: PathBuf },
    #[error("the profile {} sets no convention", .path.display())]
    EmptyProfile { path: PathBuf },
    #[error("the packages disagree on {key}: {first}, and {second}")]
    Disagreement { key: Key, first: String, second: String },
    /// The file is not TOML, or has a value where a table belongs or the reverse.
    #[error("{source}")]
    ProfileSyntax { source: store::Error },
    #[error("a profile has no table `{name}`")]
    UnknownTable { name: String, known: Vec<&'static str> },
    #[error("[{table}] has no key `{name}`")]
    UnknownKey { table: String, name: String, known: Vec<&'static str> },
    #[error("`{text}` is not a level of the form vv.rr.mm.pp")]
    BadLevel { text: String },
    #[error("pad_to is `{text}`, but must be 0 or from 72 to 80")]
    BadPadding { text: String },
    #[error("`{text}` is not a point in {INDEX}")]
    BadBoundary { text: String },
    #[error("{key} can't be `stream`, which would lose the lengths of the records")]
    StreamLosesRecords { key: Key },
    #[error("{key} can't be an original path, which only a UNIX file or directory has")]
    NoOriginalPath { key: Key },
    #[error("{key} is `none`, so nothing shows where a record ends")]
    NoRecordEnds { key: Key },
    #[error("{key} is `{boundary}`, but the {INDEX} to be written has no such point")]
    NoSuchBoundary { key: Key, boundary: String },
    #[error("{key} is `{boundary}`, so the package hash would leave out entries of {INDEX}")]
    RangeOmitsEntries { key: Key, boundary: String },
    #[error("the range of the package hash would hold the hash itself")]
    RangeHoldsHash,
    #[error("{INDEX} could not be read back in the form that was asked for")]
    IndexUnreadable,
    #[error("in windows-1252, a name or a description would read as other text in UTF-8")]
    PassesForUtf8,

    #[error(transparent)]
    DataSet(#[from] dataset::Error),
    #[error(transparent)]
    Format(#[from] format::Error),
    #[error(transparent)]
    Input(#[from] input::Error),
    #[error(transparent)]
    Store(#[from] store::Error),
    #[error(transparent)]
    Interrupted(#[from] sys::Interrupted),
    #[error(transparent)]
    Limit(#[from] limits::Exceeded),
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
            Self::NoFileAttributes
            | Self::NoData
            | Self::SecondFile { .. }
            | Self::BadXml { file: XmlFile::FileAttributes, .. } => ErrorKind::Damage,
            Self::ThroughLink { .. }
            | Self::LinkLeadsOut { .. }
            | Self::OriginalLeadsOut { .. }
            | Self::PathAsDataSetName { .. }
            | Self::LeadsOutOfArchive { .. }
            | Self::DataIsNoFile { .. }
            | Self::LeadsOutOfPackage { .. } => ErrorKind::UnsafeName,
            Self::IndexTooLarge { .. } => ErrorKind::Limit,
            Self::NoIndex { unreadable: Some(cause), .. } => cause.kind,
            Self::NoUnload { source } if source.kind() != ErrorKind::Damage => source.kind(),
            Self::DataSet(error) => error.kind(),
            Self::Format(error) => error.kind(),
            Self::Input(error) => error.kind(),
            Self::Store(error) => error.kind(),
            Self::Interrupted(_) => ErrorKind::System,
            Self::Limit(_) => ErrorKind::Limit,
            Self::Io(error) => ErrorKind::of_io(error),
            Self::Located(located) => located.source.kind(),
            Self::Several(several) => several.kind(Self::kind),
            _ => ErrorKind::Input,
        }
    }
}

/// What a package's index was wanted for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IndexNeed {
    Hashes,
    Archid,
    AllEntries,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum XmlFile {
    Index,
    FileAttributes,
    Signature,
}

impl XmlFile {
    pub fn name(self) -> &'static str {
        match self {
            Self::Index => INDEX,
            Self::FileAttributes => FILE_ATTRIBUTES,
            Self::Signature => SIGNATURE,
        }
    }
}
