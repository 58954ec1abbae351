//! GIMZIP packages. `docs/package-format.md` describes them.
//!
//! [`Opened::open`] finds a [`Package`] wherever it lies and reads its [`Index`], GIMPAF.XML. Each
//! entry of the index is an [`Item`], whose bytes are a [`Blob`]. An item that is an archive has an
//! [`ArchiveInfo`], from its GIMFAF.XML. [`Item::read`] opens it as an [`Archive`] and checks its
//! hash on the way, and the archive of a data set gives an [`Image`]: its records or members. An
//! XMIT file or an unload opens as if it were a package of one archive.
//!
//! For writing there are [`Index`], [`FileAttributes`] and [`SegmentWriter`]. Where the bytes of
//! IBM's packages are not known, the writer follows [`Conventions`], and `evidence` finds out which
//! conventions a package has. Any other assumption is marked `Assumed:` where it is made.

mod archive;
pub mod conventions;
mod damage;
mod error;
pub mod evidence;
mod file_attributes;
mod files;
pub mod idcams;
mod index;
mod item;
mod lookup;
mod markup;
mod names;
mod open;
mod own_files;
mod package_hash;
mod record_file;
mod segments;
pub mod software_instance;
mod unlisted;
mod wrapper;

use std::path::Path;
use std::sync::OnceLock;

pub use archive::{Archive, ArchiveInfo, Envelope, Image, is_file_attributes};
pub use conventions::Conventions;
pub use damage::examine;
use error::Locate;
pub use error::{Error, IndexNeed, Result, XmlFile};
pub use file_attributes::{
    FileAttributes, ImageAttributes, MOST_DIRECTORY_BLOCKS, Original, data_bytes,
};
pub use index::{Contents, Index, IndexEntry, Stored};
pub use item::{Hashing, Item};
pub use names::{
    ArchId, EntryName, EntryNamer, FileType, Subdirectory, bare_name, check_characters, check_value,
};
pub use open::Opened;
pub use package_hash::HashStatus;
pub use segments::{SegmentSize, SegmentWriter};

use self::files::Files;
use self::lookup::Lookup;
use self::unlisted::UnlistedFiles;
use crate::error::Carried;
use crate::format::identify::{Container, DataSetFormat};
use crate::input::{Blob, PlainFile};

pub const INDEX: &str = "GIMPAF.XML";
pub const STYLESHEET: &str = "GIMPAF.XSL";
pub const FILE_ATTRIBUTES: &str = "GIMFAF.XML";
/// Only in signed packages.
pub const SIGNATURE: &str = "GIMPAF2.XML";
/// The folder of a package's directory in which its files wait while it is downloaded.
pub const DOWNLOADS: &str = ".gimzip-download";

pub const STYLESHEET_TEXT: &str = include_str!("GIMPAF.XSL");

/// How many folders down a directory the index is looked for.
const INDEX_SEARCH_DEPTH: usize = 3;

/// A package's files, and the index that lists them.
pub struct Package {
    files: Files,
    /// `None` for a single archive, and for a directory that only holds archives.
    pub index: Option<Index>,
    /// The one archive, if that is all that was given.
    single: Option<IndexEntry>,
    /// What the one file is, if it is no archive.
    pub bare_format: Option<DataSetFormat>,
    /// The files in the wrappers that are no part of the package.
    pub beside: Vec<PlainFile>,
    /// The wrappers that the package came in, outermost first.
    pub wrappers: Vec<Container>,
    /// What a message calls the package.
    name: String,
    /// The folder in which the package was found, as a path that is empty or ends in `/`.
    folder: String,
    /// If no index was found: why a folder that might hold it could not be read.
    search_error: Option<Carried>,
    lookup: OnceLock<Lookup>,
    unlisted_files: OnceLock<UnlistedFiles>,
}

impl Package {
    fn new(files: Files, index: Option<Index>, name: &str) -> Self {
        Self {
            files,
            index,
            single: None,
            bare_format: None,
            beside: Vec::new(),
            wrappers: Vec::new(),
            name: name.to_owned(),
            folder: String::new(),
            search_error: None,
            lookup: OnceLock::new(),
            unlisted_files: OnceLock::new(),
        }
    }

    /// A package that has one file, and no index.
    fn of_single_file(blob: &Blob, name: &str, wrappers: &[Container]) -> Result<Self> {
        let entry_name: EntryName = name.parse()?;
        let entry = IndexEntry::unrecorded(entry_name.clone());
        let files = Files::unwrapped([(entry_name, blob.clone())].into());
        Ok(Self {
            single: Some(entry),
            wrappers: wrappers.to_vec(),
            ..Self::new(files, None, name)
        })
    }

    /// The package at the top of `files`, or else the only one below.
    fn find_in(mut files: Files, name: &str) -> Result<Self> {
        let index_name: EntryName = INDEX.parse()?;
        let mut folder = String::new();
        let mut search_error = None;
        if files.find(&index_name)?.is_none() {
            let depth = match files {
                Files::Directory(_) => INDEX_SEARCH_DEPTH,
                Files::Unwrapped(_) => usize::MAX,
            };
            let found = files.list(depth);
            let mut indexes = found.files;
            indexes.retain(|name| name.base_name().eq_ignore_ascii_case(INDEX));
            match &indexes[..] {
                [] => search_error = found.unreadable.into_iter().next().map(|first| first.error),
                [only] => {
                    folder = only.folder().to_owned();
                    files = files.descend(&folder);
                }
                _ => return Err(open::several_packages(&indexes)),
            }
        }
        let index = match files.find(&index_name)? {
            Some(blob) => Some(Index::read_blob(&blob)?),
            None => None,
        };
        Ok(Self { folder, search_error, ..Self::new(files, index, name) })
    }

    /// The directory that the package lies in, if it is not wrapped.
    pub fn directory(&self) -> Option<&Path> {
        match &self.files {
            Files::Directory(directory) => Some(&directory.root),
            Files::Unwrapped(_) => None,
        }
    }

    /// Whether this program wrote its index.
    pub fn is_ours(&self) -> bool {
        self.index.as_ref().is_some_and(|index| index.is_ours)
    }

    pub fn is_signed(&self) -> bool {
        matches!(self.file(SIGNATURE), Ok(Some(_)))
    }

    /// The file called `name` at the top of the package, whether the index lists it or not.
    fn file(&self, name: &str) -> Result<Option<Blob>> {
        self.files.find(&name.parse()?)
    }

    /// The error for a package that has no index.
    pub fn no_index(&self, need: IndexNeed) -> Error {
        Error::NoIndex { package: self.name.clone(), need, unreadable: self.search_error.clone() }
    }

    /// See [`Index::check_hash`].
    pub fn check_hash(&self) -> Result<HashStatus> {
        self.index.as_ref().map_or(Ok(HashStatus::NotRecorded), Index::check_hash)
    }

    /// The entries of the index, if there is one.
    fn listed_entries(&self) -> &[IndexEntry] {
        self.index.as_ref().map_or(&[], |index| &index.entries)
    }

    /// Every entry, the stylesheet included.
    pub fn all_items(&self) -> Result<Vec<Item<'_>>> {
        if let Some(index) = &self.index {
            return Ok(index
                .entries
                .iter()
                .map(|entry| Item::listed(self, entry.clone()))
                .collect());
        }
        if let Some(single) = &self.single {
            return Ok(vec![Item::unlisted(self, single.clone())]);
        }
        Err(self.no_index(IndexNeed::AllEntries))
    }

    /// The entries that were packed: all but the stylesheet.
    pub fn items(&self) -> Result<Vec<Item<'_>>> {
        let mut items = self.all_items()?;
        items.retain(|item| !item.is_stylesheet());
        Ok(items)
    }
}
