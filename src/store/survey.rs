//! Finding the data sets of a store.

use std::path::{Path, PathBuf};

use super::{Address, Store, VOLUMES, data_set_name, directory_for, sidecar};
use crate::dataset::{Volume, unescape_file_name};
use crate::staging::{list_directory, lookup};
use crate::store::{Error, Locate, Result};
use crate::sys;
use crate::wording::nearest;

/// What a store holds.
#[derive(Default)]
pub struct Survey {
    /// In order of name.
    pub addresses: Vec<Address>,
    /// Directories that are data sets by their files, but lie where none is looked for.
    pub misplaced: Vec<PathBuf>,
    /// Directories that have no meaning in a store.
    pub other_folders: Vec<PathBuf>,
}

/// Why a data set may not have been found.
#[derive(Debug)]
pub enum Clue {
    OnVolume(Volume),
    /// It was looked for on a volume.
    Cataloged,
    /// The name of its directory is not in upper case.
    LowerCase(String),
    EmptyStore,
    NearName(String),
}

impl Store {
    pub fn check_exists(&self) -> Result<()> {
        if lookup(&self.root).in_file(&self.root)?.is_none() {
            return Err(Error::NoStore { root: self.root.clone() });
        }
        Ok(())
    }

    pub fn survey(&self) -> Result<Survey> {
        self.check_exists()?;
        let mut survey = Survey::default();
        survey.note_if_misplaced(&self.root);
        survey.add_data_sets_in(&self.root, None)?;
        let volumes = self.root.join(VOLUMES);
        if lookup(&volumes).in_file(&volumes)?.is_some() {
            for (name, path) in subdirectories(&volumes)? {
                survey.note_if_misplaced(&path);
                let name = unescape_file_name(&name);
                match name.parse::<Volume>() {
                    Ok(volume) if volume.as_str() == name && is_in_use(&path, &name) => {
                        survey.add_data_sets_in(&path, Some(volume))?;
                    }
                    _ => survey.note_misplaced_in(&path)?,
                }
            }
        }
        survey.addresses.sort();
        Ok(survey)
    }

    pub fn not_found(&self, address: &Address) -> Error {
        Error::NoDataSet { address: address.clone(), root: self.root.clone() }
    }

    /// Why a data set may not have been found. It takes a pass over the whole store.
    pub fn clue(&self, address: &Address) -> Option<Clue> {
        let Survey { addresses, misplaced, .. } = self.survey().unwrap_or_default();
        let name = address.name.as_str();
        if let Some(other) = addresses.iter().find(|other| other.name == address.name) {
            if other == address {
                return None;
            }
            return match &other.volume {
                Some(volume) => Some(Clue::OnVolume(volume.clone())),
                None => Some(Clue::Cataloged),
            };
        }
        let mut directories = misplaced.iter().filter_map(|path| path.file_name()?.to_str());
        if let Some(other) = directories.find(|other| other.eq_ignore_ascii_case(name)) {
            return Some(Clue::LowerCase(other.to_owned()));
        }
        if addresses.is_empty() {
            return Some(Clue::EmptyStore);
        }
        let near = nearest(name, addresses.iter().map(|other| other.name.as_str()))?;
        Some(Clue::NearName(near.to_owned()))
    }
}

impl Survey {
    /// `directory` is the store's root, which is its catalog, or the folder of `volume`.
    fn add_data_sets_in(&mut self, directory: &Path, volume: Option<Volume>) -> Result<()> {
        for (directory_name, path) in subdirectories(directory)? {
            if let Some(name) = data_set_name(&directory_name)
                && is_in_use(&path, name.as_str())
            {
                self.addresses.push(Address { name, volume: volume.clone() });
            } else if !directory_name.starts_with('_') && !path.join(sidecar::FILE).exists() {
                self.other_folders.push(path);
            } else {
                self.note_if_misplaced(&path);
            }
        }
        Ok(())
    }

    fn note_if_misplaced(&mut self, directory: &Path) {
        if directory.join(sidecar::FILE).exists() {
            self.misplaced.push(directory.to_owned());
        }
    }

    fn note_misplaced_in(&mut self, directory: &Path) -> Result<()> {
        for (_, path) in subdirectories(directory)? {
            self.note_if_misplaced(&path);
        }
        Ok(())
    }
}

/// Whether `path` is where `name` is looked for. It is not if the escaped name lies beside it.
fn is_in_use(path: &Path, name: &str) -> bool {
    directory_for(path.parent().unwrap_or(path), name).file_name() == path.file_name()
}

/// The names and paths of the visible directories in `directory`. A link that leads nowhere counts
/// as one, since it may stand for a data set that is out of reach.
fn subdirectories(directory: &Path) -> Result<Vec<(String, PathBuf)>> {
    let mut found = Vec::new();
    for (name, kind) in list_directory(directory).in_file(directory)? {
        let path = sys::child(directory, &name);
        let is_hidden = name.as_encoded_bytes().starts_with(b".");
        if !is_hidden && (kind.is_dir() || (kind.is_symlink() && !path.is_file())) {
            found.push((name.display().to_string(), path));
        }
    }
    Ok(found)
}
