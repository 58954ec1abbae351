//! Data sets as directories, and UNIX files. `docs/store.md` describes the layout.
//!
//! A [`Store`] finds a [`DataSet`], which reads as records or as a [`Library`] of members.
//! Every change goes through a [`Draft`], which writes the files that differ aside.

mod data_file;
mod data_set;
mod data_writer;
mod directory;
mod draft;
pub mod git;
mod layout;
mod library;
mod sidecar;
mod site;
mod survey;
mod toml_file;
mod toml_text;
pub mod unix;
mod watch;

use std::fmt;
use std::path::{Path, PathBuf};

pub use data_file::{DataFile, DataFormat, RAW, TEXT, is_ignored, is_named_raw};
pub use data_set::DataSet;
pub use data_writer::DataWriter;
pub use draft::{Draft, Keep, Revision, Written};
pub use library::{Library, StoredMember, add_member_file, folder_entries, member_name};
pub use sidecar::FILE as ATTRIBUTES_FILE;
pub use site::{AttributeOwner, Qualifiers, SiteAttributes};
pub use survey::Survey;
pub use watch::Watch;

use crate::dataset::{Attributes, CodePage, DataSetName, Volume};
use crate::diagnostic::{Locate, Result};
use crate::staging::lookup;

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
        match &address.volume {
            Some(volume) => {
                self.root.join(VOLUMES).join(volume.as_str()).join(address.name.as_str())
            }
            None => self.root.join(address.name.as_str()),
        }
    }

    /// Whether `relative`, a path under the root, is a folder of volumes or a volume.
    pub fn holds_data_sets(relative: &Path) -> bool {
        relative.starts_with(VOLUMES) && relative.iter().count() <= 2
    }

    /// The directory of the data set that `path` is or lies in, whichever store that belongs to.
    pub fn data_set_holding(path: &Path) -> Option<&Path> {
        let is_named_so =
            |text: &str| text.parse().is_ok_and(|name: DataSetName| name.as_str() == text);
        path.ancestors().find(|directory| {
            directory.file_name().and_then(|name| name.to_str()).is_some_and(is_named_so)
                && directory.join(ATTRIBUTES_FILE).exists()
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
        let is_on_volume = self.inspect(&cataloged)?.is_some_and(|data_set| {
            let Attributes { organization, placement, .. } = data_set.attributes();
            organization.layout().is_none()
                || placement.get("volume").is_some_and(|recorded| recorded == volume.as_str())
        });
        Ok(if is_on_volume { cataloged } else { asked })
    }

    /// Whether anything lies at `address`.
    pub fn has(&self, address: &Address) -> Result<bool> {
        let path = self.path(address);
        Ok(lookup(&path).in_file(&path)?.is_some())
    }
}
