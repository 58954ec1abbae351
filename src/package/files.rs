//! The files of a package by name, whether they lie in a directory or came out of a wrapper.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::OnceLock;

use super::EntryName;
use crate::input::{Blob, Directory, Listing};
use crate::package::{Error, Locate, Result};
use crate::portable::fold_case;
use crate::sys;

pub enum Files {
    /// The directory's path has no symbolic links.
    Directory(Directory),
    Unwrapped(UnwrappedFiles),
}

impl Files {
    pub fn directory(root: PathBuf) -> Self {
        Self::Directory(Directory::new(root))
    }

    pub fn unwrapped(blobs: BTreeMap<EntryName, Blob>) -> Self {
        Self::Unwrapped(UnwrappedFiles { blobs, by_folded_name: OnceLock::new() })
    }

    /// The file called `name`, or else one whose name differs only in case.
    pub fn find(&self, name: &EntryName) -> Result<Option<Blob>> {
        match self {
            Self::Directory(directory) => find_in_directory(directory, name),
            Self::Unwrapped(files) => Ok(files.find(name).cloned()),
        }
    }

    /// The files that are at most `depth` folders down.
    pub fn list(&self, depth: usize) -> Listing<EntryName> {
        match self {
            Self::Directory(directory) => {
                let Listing { files, unreadable } = directory.list(depth);
                // A path that is not UTF-8 is left out, since no index can list it.
                let names = files
                    .into_iter()
                    .filter_map(|path| str::from_utf8(&sys::path_bytes(&path)).ok()?.parse().ok());
                Listing { files: names.collect(), unreadable }
            }
            Self::Unwrapped(files) => {
                let names = files.blobs.keys().filter(|name| name.depth() <= depth);
                Listing { files: names.cloned().collect(), unreadable: Vec::new() }
            }
        }
    }

    /// The files in `folder`, which ends in `/`, named relative to that folder.
    pub fn descend(self, folder: &str) -> Self {
        match self {
            Self::Directory(directory) => Self::directory(directory.root.join(folder)),
            Self::Unwrapped(files) => {
                let mut inside = BTreeMap::new();
                for (name, blob) in files.blobs {
                    if let Some(relative) = name.as_str().strip_prefix(folder)
                        && let Ok(relative) = relative.parse()
                    {
                        inside.insert(relative, blob);
                    }
                }
                Self::unwrapped(inside)
            }
        }
    }
}

fn find_in_directory(directory: &Directory, name: &EntryName) -> Result<Option<Blob>> {
    let Some(relative) = directory.locate(name.as_str())? else { return Ok(None) };
    let path = directory.root.join(relative);
    let path = sys::canonicalize(&path).in_file(&path)?;
    if !path.starts_with(&directory.root) {
        return Err(Error::LinkLeadsOut { name: name.clone() });
    }
    if !path.is_file() {
        return Err(Error::NotAFile { name: name.clone() });
    }
    Ok(Blob::of_path(&path).map(Some)?)
}

pub struct UnwrappedFiles {
    blobs: BTreeMap<EntryName, Blob>,
    /// The same blobs by the [`fold_case`] form of their names. Made when a name is first missed.
    by_folded_name: OnceLock<HashMap<String, Blob>>,
}

impl UnwrappedFiles {
    fn find(&self, name: &EntryName) -> Option<&Blob> {
        if let Some(blob) = self.blobs.get(name) {
            return Some(blob);
        }
        self.by_folded_name.get_or_init(|| self.fold_names()).get(&fold_case(name.as_str()))
    }

    /// Of names that differ only in case, the first in byte order is kept.
    fn fold_names(&self) -> HashMap<String, Blob> {
        let mut folded = HashMap::new();
        for (name, blob) in &self.blobs {
            folded.entry(fold_case(name.as_str())).or_insert_with(|| blob.clone());
        }
        folded
    }
}
