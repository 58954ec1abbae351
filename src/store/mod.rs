//! Data sets as directories, and UNIX files. `docs/store.md` describes the layout.
//!
//! A [`Store`] finds a [`DataSet`], which reads as records or as a [`Library`] of members.
//! Every change goes through a [`Draft`], which is written aside and swapped in whole.

mod data_file;
mod data_set;
mod data_writer;
mod directory;
mod draft;
mod library;
mod sidecar;
mod site;
mod toml_file;
pub mod unix;
mod watch;

use std::path::{Path, PathBuf};
use std::{fmt, fs};

pub use data_file::{DataFile, DataFormat, RAW, TEXT, is_ignored, is_named_raw};
pub use data_set::DataSet;
pub use data_writer::DataWriter;
pub use draft::{Draft, Keep, Target};
pub use library::{Library, StoredMember, member_files};
pub use site::{Holder, Qualifiers, SiteAttributes};
pub use watch::Watch;

use crate::dataset::{CodePage, DataSetName, Volume};
use crate::diagnostic::{Error, Locate, Result, did_you_mean, fault};
use crate::staging::{self, Lock};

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
    /// Each lifts the restrictions that have it as their value.
    pub keys: Vec<String>,
    /// Expiry dates protect nothing.
    pub purge: bool,
}

impl Store {
    /// Keeps other runs from writing until the lock is dropped.
    pub fn lock_to_read(&self, on_wait: impl Fn()) -> Result<Lock> {
        Lock::shared(&self.root, on_wait).in_file(&self.root)
    }

    /// Keeps other runs out until the lock is dropped, and clears what dead ones left.
    pub fn lock_to_write(&self, on_wait: impl Fn()) -> Result<Lock> {
        let lock = Lock::exclusive(&self.root, on_wait).in_file(&self.root)?;
        for (_, home) in self.homes() {
            staging::sweep(&home);
        }
        Ok(lock)
    }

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

    /// The directories that hold data sets: the catalog, and each volume.
    fn homes(&self) -> impl Iterator<Item = (Option<Volume>, PathBuf)> {
        let volumes = subdirectories(&self.root.join(VOLUMES)).into_iter();
        let volumes = volumes.filter_map(|name| {
            Some((Some(name.parse().ok()?), self.root.join(VOLUMES).join(name)))
        });
        std::iter::once((None, self.root.clone())).chain(volumes)
    }

    /// Every data set, in order of name.
    pub fn addresses(&self) -> Vec<Address> {
        let in_home = |(volume, home): (Option<Volume>, PathBuf)| {
            let names = subdirectories(&home).into_iter();
            let names = names.filter_map(|text| {
                text.parse().ok().filter(|name: &DataSetName| name.as_str() == text)
            });
            names.map(move |name| Address { name, volume: volume.clone() })
        };
        let mut addresses: Vec<_> = self.homes().flat_map(in_home).collect();
        addresses.sort();
        addresses
    }

    /// Reads a data set's attributes, which no restriction hides.
    pub fn inspect(&self, address: &Address) -> Result<Option<DataSet>> {
        DataSet::load(address, self.path(address), self.codepage)
    }

    /// Opens a data set to read it.
    pub fn open(&self, address: &Address) -> Result<DataSet> {
        let data_set = self.inspect(address)?.ok_or_else(|| self.not_found(address))?;
        data_set.site().permit_search(&self.keys).within(|| address)?;
        Ok(data_set)
    }

    /// The address that a name and a `volume=` stand for. The volume may also be the one that a
    /// cataloged data set is recorded to be on, and a cluster is always cataloged.
    pub fn locate(&self, name: &DataSetName, volume: Option<&Volume>) -> Address {
        let (asked, cataloged) =
            (Address { name: name.clone(), volume: volume.cloned() }, Address::from(name.clone()));
        let is_on = |data_set: DataSet, volume: &Volume| {
            let attributes = data_set.attributes();
            attributes.organization.layout().is_none()
                || attributes
                    .placement
                    .get("volume")
                    .is_some_and(|recorded| recorded == volume.as_str())
        };
        match volume {
            Some(volume) if !self.path(&asked).exists() => match self.inspect(&cataloged) {
                Ok(Some(data_set)) => {
                    if is_on(data_set, volume) {
                        cataloged
                    } else {
                        asked
                    }
                }
                _ => asked,
            },
            _ => asked,
        }
    }

    pub fn not_found(&self, address: &Address) -> Error {
        let (all, name) = (self.addresses(), address.name.as_str());
        let misspelt = subdirectories(&self.root)
            .into_iter()
            .find(|other| other != name && other.eq_ignore_ascii_case(name));
        let hint = match (all.iter().find(|other| other.name == address.name), misspelt) {
            (Some(Address { volume: Some(volume), .. }), _) => {
                Some(format!("it is uncataloged, on volume {volume}"))
            }
            (Some(_), _) => Some("it is cataloged, so leave the volume out".to_owned()),
            (_, Some(other)) => Some(format!("rename its directory `{other}` to upper case")),
            _ if all.is_empty() => Some(
                "the store is empty or absent; name it with --store or GIMZIP_STORE".to_owned(),
            ),
            _ => did_you_mean(name, all.iter().map(|other| other.name.as_str())),
        };
        fault!(NotFound, "data set {address} is not in the store {}", self.root.display())
            .maybe_hint(hint)
    }
}

fn subdirectories(directory: &Path) -> Vec<String> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    entries
        .filter(|entry| entry.path().is_dir())
        .filter_map(|entry| entry.file_name().into_string().ok())
        .collect()
}
