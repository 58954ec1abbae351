//! The files of a package by name, whether they lie in a directory or came out of a wrapper.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::PathBuf;
use std::sync::OnceLock;

use super::EntryName;
use super::directory::Directory;
use crate::diagnostic::{Error, Locate, Result, bail};
use crate::input::Blob;

pub enum Files {
    /// Its path has no symbolic links.
    Directory(Directory),
    Unwrapped {
        blobs: BTreeMap<EntryName, Blob>,
        /// The same by their [`folded`] names, made when a name is first missed.
        in_any_case: OnceLock<HashMap<String, Blob>>,
    },
}

/// What a walk through the files found.
#[derive(Default)]
pub struct Listing {
    pub names: Vec<EntryName>,
    /// The folders that could not be read, with the reason. The top is the empty name.
    pub unreadable: Vec<(String, Error)>,
}

impl Files {
    pub fn directory(root: PathBuf) -> Self {
        Self::Directory(Directory::new(root))
    }

    pub fn unwrapped(blobs: BTreeMap<EntryName, Blob>) -> Self {
        Self::Unwrapped { blobs, in_any_case: OnceLock::new() }
    }

    /// The file called `name`, or else one whose name differs only in case.
    pub fn find(&self, name: &EntryName) -> Result<Option<Blob>> {
        let directory = match self {
            Self::Directory(directory) => directory,
            Self::Unwrapped { blobs, in_any_case } => {
                let fold_all = || {
                    let last_first = blobs.iter().rev();
                    last_first.map(|(name, blob)| (folded(name.as_str()), blob.clone())).collect()
                };
                let other = || in_any_case.get_or_init(fold_all).get(&folded(name.as_str()));
                return Ok(blobs.get(name).or_else(other).cloned());
            }
        };
        let Some(relative) = directory.locate(name)? else { return Ok(None) };
        let path = directory.root.join(relative);
        let path = fs::canonicalize(&path).in_file(&path)?;
        if !path.starts_with(&directory.root) {
            bail!(UnsafeName, "{name} leads out of the package through a symbolic link");
        } else if !path.is_file() {
            bail!(WrongKind, "{name} is not a regular file");
        }
        Blob::of_path(&path).map(Some)
    }

    /// The files that are at most `depth` folders down.
    pub fn list(&self, depth: usize) -> Listing {
        match self {
            Self::Directory(directory) => directory.list(depth),
            Self::Unwrapped { blobs, .. } => {
                let names = blobs.keys().filter(|name| name.depth() <= depth);
                Listing { names: names.cloned().collect(), unreadable: Vec::new() }
            }
        }
    }

    /// The files in `folder`, which ends in `/`, with it for their top.
    pub fn descend(self, folder: &str) -> Self {
        match self {
            Self::Directory(directory) => Self::directory(directory.root.join(folder)),
            Self::Unwrapped { blobs, .. } => {
                let inside = |(name, blob): (EntryName, Blob)| {
                    Some((name.as_str().strip_prefix(folder)?.parse().ok()?, blob))
                };
                Self::unwrapped(blobs.into_iter().filter_map(inside).collect())
            }
        }
    }
}

/// What all names that differ only in case have in common.
pub fn folded(name: &str) -> String {
    name.chars().flat_map(char::to_lowercase).collect()
}
