//! What can be wrong with a store, and with the UNIX files beside it.

use std::io;
use std::path::PathBuf;

use super::Address;
use super::library::MemberChange;
use super::unix::UnixPath;
use crate::dataset::{self, MemberName, RebuildObstacle};
use crate::error::{ErrorKind, Located, Location, Several, locatable};
use crate::format::text::Encoding;
use crate::wording::listing;
use crate::{format, limits, sys};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    // Finding data sets.
    #[error("the store {root} does not exist")]
    NoStore { root: PathBuf },
    #[error("data set {address} is not in the store {root}")]
    NoDataSet { address: Address, root: PathBuf },
    #[error("{path} is a file, but a data set is a directory")]
    DataSetIsFile { path: PathBuf },
    #[error("{directory} has no attributes.toml")]
    NoSidecar { directory: PathBuf },

    // The files of a data set.
    #[error("{directory} has more than one data file: {}", listing(.names))]
    SeveralDataFiles { directory: PathBuf, names: Vec<String> },
    #[error("{directory} has no file data.txt or data.bin, but has {}", listing(.found))]
    NoDataFile { directory: PathBuf, found: Vec<String> },
    #[error("{path} is a link that leads to no file")]
    BrokenLink { path: PathBuf },
    #[error("{path}: a linear data set has no records, so its data must be data.bin")]
    LinearAsText { path: PathBuf },
    #[error("{address} is not a library, so it has no members")]
    NotALibrary { address: Address },
    #[error("{directory} is a library, so {stray} belongs in members/")]
    DataFileInLibrary { directory: PathBuf, stray: String },
    #[error("{address} is a library")]
    MemberNeeded { address: Address },
    #[error("{directory} has no members, but has {}", listing(.strays))]
    OnlyStrays { directory: PathBuf, strays: Vec<String> },
    #[error("{path} changed while it was being read")]
    Changed { path: PathBuf },
    /// A text file is not in the encoding that its sidecar implies.
    #[error("{source}")]
    UndeclaredEncoding { likely: Encoding, source: io::Error },

    // Members.
    #[error("{path} is not a file, so it can't be a member")]
    MemberIsNoFile { path: PathBuf },
    #[error("{source}")]
    MemberFileName { source: dataset::Error },
    #[error("{first} and {second} are both member {name}")]
    TwoFilesForMember { first: PathBuf, second: PathBuf, name: MemberName },
    #[error("member {name} is listed twice")]
    MemberListedTwice { name: MemberName },
    #[error("member {name} has no file in members/")]
    MemberHasNoFile { name: MemberName },
    #[error("{name} is an alias, but has a file of its own in members/")]
    AliasHasFile { name: MemberName },
    #[error("{name} is an alias of {main}, which has no file in members/")]
    AliasOfNothing { name: MemberName, main: MemberName },
    #[error("{link} is a link to a member that is to change")]
    LinkToChangedMember { link: PathBuf },
    #[error("member {name} can't leave its library, which is kept as its original unload")]
    CannotLeaveOriginal { name: MemberName },
    #[error(
        "members can't be merged or removed here: program objects and modules \
         with note lists are kept only as a whole unload"
    )]
    CannotMergeOriginal,
    #[error(
        "member {name} was {change}, but this library can't be rebuilt from its members: {reason}"
    )]
    DiffersFromOriginal {
        name: MemberName,
        change: MemberChange,
        reason: RebuildObstacle,
        original: PathBuf,
    },

    // TOML files.
    #[error("this is not valid TOML: {reason}")]
    Toml { reason: String, has_typographic_quotes: bool },
    #[error(
        "this data set has store format version {version}, which \
         is newer than this program's {known}"
    )]
    NewerFormat { version: u32, known: u32 },
    #[error("`{name}` is given twice")]
    KeyTwice { name: String },
    #[error("`{key}` is not one of {}", .known.join(", "))]
    UnknownKey { key: String, known: &'static [&'static str] },
    #[error("`{key}` must be a string or a whole number")]
    NotAScalar { key: String },
    #[error("`{key}` must be a table")]
    NotATable { key: String },
    #[error("`{key}` must be pairs of hexadecimal digits")]
    NotHexadecimal { key: String },
    #[error("`{key}` must be a list of block numbers")]
    NotBlockNumbers { key: String },
    #[error("`{key}` must be given as a date, such as 2026-01-31 or 2026-01-31T09:30:00")]
    NotADate { key: String },
    #[error("`{key}` is not a qualifier such as \"PROD.**\"")]
    NotAQualifier { key: String },
    #[error("give `ispf` or `user_data`, not both")]
    StatisticsAndUserData,

    // Site attributes.
    #[error("it is guarded by `{restriction}`")]
    Restricted { restriction: &'static str },
    #[error("it would have {count} members, but its `dir size max` is {most}")]
    TooManyMembers { count: u64, most: u64 },
    #[error("the data is larger than the `file size max` of {most} bytes")]
    TooManyBytes { most: u64 },
    #[error("an attribute needs a name")]
    UnnamedAttribute,
    #[error("there is no attribute `{name}`")]
    NoSuchAttribute { name: String },
    #[error("`{name}` is for libraries and qualifiers only")]
    OnlyForDirectories { name: String },
    #[error("`{name}` can't be changed once the data set holds data")]
    OnlyWhileEmpty { name: String },
    #[error("`{name}` is a system attribute, which can be changed but not deleted")]
    SystemAttribute { name: String, is_restriction: bool },
    #[error("`{value}` is reserved, and can't be the value of `{name}`")]
    ReservedKey { name: String, value: String },
    #[error("{name} is `{value}`, but must be exactly eight printable characters")]
    BadKey { name: String, value: String },

    // UNIX files.
    #[error("`{text}` is not an absolute UNIX path")]
    RelativePath { text: String },
    #[error("the path has {length} characters, and {} is the most", UnixPath::MOST_CHARACTERS)]
    PathTooLong { length: usize },
    #[error(
        "the path has more than {} characters between two slashes",
        UnixPath::MOST_COMPONENT_CHARACTERS
    )]
    ComponentTooLong,
    #[error("{path} has the name of a staging directory")]
    NamedLikeStagingArea { path: PathBuf },
    #[error("{path} leads out of the root {root} through a symbolic link")]
    LeadsOutOfRoot { path: PathBuf, root: PathBuf },
    #[error("{path} is not a regular file")]
    NotARegularFile { path: PathBuf },
    #[error("{path} is a device, FIFO or socket, which can't be packed")]
    SpecialFile { path: PathBuf },
    #[error("this file system takes the name for another one that differs only in case")]
    NameDiffersOnlyInCase,
    #[error("this file system can't hold the name")]
    NameNotHeld,
    #[error("{folder} has no file that stands for the UNIX name `{name}`")]
    NoFileForName { folder: PathBuf, name: String },
    #[error("{first} and {second} have the same UNIX name")]
    TwoFilesForName { first: PathBuf, second: PathBuf },
    #[error("{path} is a link to a drive or a share, which would lead nowhere on UNIX")]
    LocalLink { path: PathBuf },

    // The sidecars of UNIX files.
    #[error("{path} stands for a symbolic link to `{target}`, and such a link is not followed")]
    StandsForLink { path: PathBuf, target: String },
    #[error("{path} has data of its own, but its sidecar says that it stands for a symbolic link")]
    LinkHasData { path: PathBuf },
    #[error("this folder has no file `{file}`")]
    NoteHasNoFile { file: String, meant: Option<String> },
    #[error("a folder can't stand for a link")]
    FolderAsLink,
    #[error("a folder's own table can give only its mode and its owner")]
    FolderRenamesItself,
    #[error("a file's name must be in quotes if it has a dot")]
    UnquotedFileName,
    #[error("`{text}` can't be the name of a file here")]
    NotAFileName { text: String },
    #[error("`mode` must be three or four octal digits in quotes, such as \"755\"")]
    NotAMode,
    #[error("`{key}` must be a whole number")]
    NotAnId { key: String },
    #[error("the target of a symbolic link can't be empty or hold a NUL")]
    NotALinkTarget,
    #[error("give `link_to` or `same_as`, not both")]
    TwoLinks,

    #[error(transparent)]
    DataSet(#[from] dataset::Error),
    #[error(transparent)]
    Format(#[from] format::Error),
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
            Self::NamedLikeStagingArea { .. } | Self::LeadsOutOfRoot { .. } => {
                ErrorKind::UnsafeName
            }
            Self::Interrupted(_) => ErrorKind::System,
            Self::DataSet(error) => error.kind(),
            Self::Format(error) => error.kind(),
            Self::Limit(_) => ErrorKind::Limit,
            Self::Io(error) => ErrorKind::of_io(error),
            Self::Located(located) => located.source.kind(),
            Self::Several(several) => several.kind(Self::kind),
            _ => ErrorKind::Input,
        }
    }

    /// How many messages it makes.
    fn count(&self) -> usize {
        match self.innermost() {
            Self::Several(several) => several.errors().iter().map(Self::count).sum(),
            _ => 1,
        }
    }

    /// The line that it is about, or that its first error is.
    fn line(&self) -> Option<u64> {
        match self {
            Self::Located(Located { location: Location::At(place), source }) => {
                source.line().or(Some(place.line))
            }
            Self::Located(located) => located.source.line(),
            Self::Several(several) => several.errors()[0].line(),
            _ => None,
        }
    }
}

/// The errors of one file or folder, gathered to be reported together.
#[derive(Default)]
pub(super) struct Errors {
    list: Vec<Error>,
    count: usize,
}

impl Errors {
    pub fn add(&mut self, error: Error) {
        self.count += error.count();
        self.list.push(error);
    }

    /// Yields the value, or keeps the error.
    pub fn check<T>(&mut self, result: Result<T>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(error) => {
                self.add(error);
                None
            }
        }
    }

    /// Whether so many have been gathered that looking for more helps nobody.
    pub fn is_full(&self) -> bool {
        self.count >= limits::PROBLEMS
    }

    pub fn sort_by_line(&mut self) {
        self.list.sort_by_cached_key(Error::line);
    }

    pub fn finish(self) -> Result<()> {
        Ok(Several::check(self.list)?)
    }
}
