//! The files of a package by name, whether they lie in a directory or came out of a wrapper.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::{Blob, EntryName};
use crate::diagnostic::{Locate, Result, bail};
use crate::staging;

pub enum Files {
    /// Its path has no symbolic links.
    Directory(PathBuf),
    Unwrapped(BTreeMap<EntryName, Blob>),
}

impl Files {
    /// The file called `name`, or else one whose name differs only in case.
    pub fn find(&self, name: &EntryName) -> Result<Option<Blob>> {
        let root = match self {
            Self::Directory(root) => root,
            Self::Unwrapped(files) => {
                let in_any_case = || {
                    files.iter().find(|(other, _)| same_but_for_case(other.as_str(), name.as_str()))
                };
                return Ok(files
                    .get(name)
                    .or_else(|| in_any_case().map(|(_, blob)| blob))
                    .cloned());
            }
        };
        let Some(path) = find_path(root, name) else { return Ok(None) };
        let path = fs::canonicalize(&path).in_file(&path)?;
        if !path.starts_with(root) {
            bail!(UnsafeName, "{name} leads out of the package through a symbolic link");
        } else if !path.is_file() {
            bail!(WrongKind, "{name} is not a regular file");
        }
        Blob::of_path(&path).map(Some)
    }

    /// The names of the files that are at most `depth` folders down.
    pub fn names(&self, depth: usize) -> Vec<EntryName> {
        match self {
            Self::Unwrapped(files) => files
                .keys()
                .filter(|name| name.as_str().matches('/').count() <= depth)
                .cloned()
                .collect(),
            Self::Directory(root) => {
                let walk = walkdir::WalkDir::new(root)
                    .max_depth(depth + 1)
                    .sort_by_file_name()
                    .into_iter();
                let files =
                    walk.filter_entry(|found| !staging::is_area(found.file_name())).flatten();
                let files = files.filter(|found| found.file_type().is_file());
                files
                    .filter_map(|found| {
                        found.path().strip_prefix(root).ok()?.to_str()?.parse().ok()
                    })
                    .collect()
            }
        }
    }

    /// The files in `folder`, which ends in `/`, with it for their top.
    pub fn descend(self, folder: &str) -> Self {
        match self {
            Self::Directory(root) => Self::Directory(root.join(folder)),
            Self::Unwrapped(files) => {
                let inside = |(name, blob): (EntryName, Blob)| {
                    Some((name.as_str().strip_prefix(folder)?.parse().ok()?, blob))
                };
                Self::Unwrapped(files.into_iter().filter_map(inside).collect())
            }
        }
    }
}

pub fn same_but_for_case(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}

/// Where under `root` the file called `name` is, in whatever case.
pub fn find_path(root: &Path, name: &EntryName) -> Option<PathBuf> {
    name.as_str().split('/').try_fold(root.to_owned(), |folder, part| {
        let in_any_case = || {
            let names = fs::read_dir(&folder).ok()?.flatten().map(|entry| entry.file_name());
            Some(folder.join(
                names.filter(|other| same_but_for_case(&other.to_string_lossy(), part)).min()?,
            ))
        };
        Some(folder.join(part)).filter(|path| path.exists()).or_else(in_any_case)
    })
}
