//! Data sets as directories, and UNIX files. `docs/store.md` describes the layout.
//!
//! To read, a [`Store`] turns an [`Address`] into a [`DataSet`]: a directory and its
//! `attributes.toml`. A sequential data set or a cluster has one [`DataFile`], and a [`Library`]
//! has one for each member. A [`DataFormat`] says how such a file turns into records, and a
//! [`Watch`] notices files that change while they are read.
//!
//! To write, an operation describes the data set that it wants as a [`Revision`], and the store
//! starts a [`Draft`] of it in a staging area. The draft writes records through a [`DataWriter`],
//! keeps only the files that differ, and reports the outcome as [`Written`]. `staging` then puts
//! the files in place.
//!
//! [`unix`] reads and writes UNIX trees, and [`git`] keeps git from converting raw files.

mod data_file;
mod data_set;
mod data_writer;
mod directory;
mod draft;
mod error;
pub mod git;
mod layout;
mod library;
mod qualifiers;
mod sidecar;
mod site;
mod survey;
pub mod toml_file;
mod toml_tables;
mod toml_text;
pub mod unix;
mod watch;

use std::ffi::OsStr;
use std::fmt;
use std::path::{Path, PathBuf};

pub use data_file::{
    DataFile, DataFormat, RAW_EXTENSION, TEXT_EXTENSION, is_ignored, is_named_raw,
};
pub use data_set::DataSet;
pub use data_writer::DataWriter;
pub use draft::{Draft, Keep, Revision, Warning, Written};
pub use error::{Error, Result};
use error::{Errors, Locate};
pub use library::{
    FolderEntry, Library, StoredMember, add_member_file, folder_entries, member_name,
};
pub use qualifiers::Qualifiers;
pub use sidecar::FILE as ATTRIBUTES_FILE;
pub use site::{AttributeOwner, SiteAttributes};
pub use survey::{Clue, Survey};
pub use toml_tables::Rewritten;
pub use watch::Watch;

use crate::dataset::{Attributes, CodePage, DataSetName, Volume, file_name, unescape_file_name};
use crate::staging::lookup;
use crate::{portable, sys};

const VOLUMES: &str = "_volumes";
const UNIX: &str = "_unix";

/// Where in a store a data set is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    pub name: DataSetName,
    /// `None` for a cataloged data set.
    pub volume: Option<Volume>,
}

impl From<DataSetName> for Address {
    fn from(name: DataSetName) -> Self {
        Self { name, volume: None }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.volume {
            Some(volume) => write!(f, "{} on {volume}", self.name),
            None => write!(f, "{}", self.name),
        }
    }
}

/// A directory of data sets.
#[derive(Clone, Debug)]
pub struct Store {
    pub root: PathBuf,
    /// For data sets that name no code page of their own.
    pub codepage: CodePage,
}

impl Store {
    /// Where UNIX files from packages go when no root is given.
    pub fn unix_root(&self) -> PathBuf {
        self.root.join(UNIX)
    }

    pub fn path(&self, address: &Address) -> PathBuf {
        let folder = match &address.volume {
            Some(volume) => directory_for(&self.root.join(VOLUMES), volume.as_str()),
            None => self.root.clone(),
        };
        directory_for(&folder, address.name.as_str())
    }

    /// Whether `relative`, a path under the root, is the folder of volumes or one volume in it.
    pub fn holds_data_sets(relative: &Path) -> bool {
        relative.starts_with(VOLUMES) && relative.iter().count() <= 2
    }

    /// The directory of the data set that `path` is or lies in, whichever store that belongs to.
    pub fn data_set_holding(path: &Path) -> Option<&Path> {
        path.ancestors().find(|directory| {
            let name = directory.file_name().and_then(OsStr::to_str);
            name.and_then(data_set_name).is_some() && directory.join(ATTRIBUTES_FILE).exists()
        })
    }

    /// Reads a data set's attributes, which no restriction hides.
    pub fn inspect(&self, address: &Address) -> Result<Option<DataSet>> {
        DataSet::load(address, self.path(address), self.codepage)
    }

    /// The address that a name and a `volume=` stand for. The volume may also be the one that a
    /// cataloged data set is recorded to be on, and a cluster is always cataloged.
    pub fn locate(&self, name: &DataSetName, volume: Option<&Volume>) -> Result<Address> {
        let cataloged = Address::from(name.clone());
        let Some(volume) = volume else { return Ok(cataloged) };
        let asked = Address { name: name.clone(), volume: Some(volume.clone()) };
        if self.has(&asked)? {
            return Ok(asked);
        }
        match self.inspect(&cataloged)? {
            Some(data_set) if is_on_volume(data_set.attributes(), volume) => Ok(cataloged),
            _ => Ok(asked),
        }
    }

    /// Whether anything lies at `address`.
    pub fn has(&self, address: &Address) -> Result<bool> {
        let path = self.path(address);
        Ok(lookup(&path).in_file(&path)?.is_some())
    }
}

/// The directory in `folder` for a data set or a volume. Release 0.1.0 escaped no such name, and
/// a directory that it made stays in use.
fn directory_for(folder: &Path, name: &str) -> PathBuf {
    let escaped = folder.join(file_name(name));
    if portable::is_device(name) && escaped.symlink_metadata().is_err() {
        let unescaped = sys::child(folder, name);
        if unescaped.symlink_metadata().is_ok() {
            return unescaped;
        }
    }
    escaped
}

/// The data set that a directory stands for. Its name must be spelled exactly, in upper case.
fn data_set_name(directory_name: &str) -> Option<DataSetName> {
    let text = unescape_file_name(directory_name);
    let name: DataSetName = text.parse().ok()?;
    (name.as_str() == text).then_some(name)
}

/// Whether `volume` finds a cataloged data set with these attributes.
fn is_on_volume(attributes: &Attributes, volume: &Volume) -> bool {
    let is_cluster = attributes.organization.layout().is_none();
    let recorded = attributes.placement.get("volume");
    is_cluster || recorded.is_some_and(|recorded| recorded == volume.as_str())
}
