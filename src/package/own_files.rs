//! Telling a package's own files from the others in its directory.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::{INDEX, Index, IndexEntry, Package, SIGNATURE, STYLESHEET};
use crate::input::{Blob, Directory};
use crate::package::Result;

impl Package {
    /// The files of the package whose index is at the top of `directory`, relative to it.
    /// `None` if there is no index.
    pub fn own_files(directory: &Path) -> Result<Option<HashSet<PathBuf>>> {
        find_own_files(&Directory::new(directory.to_owned()))
    }
}

fn find_own_files(directory: &Directory) -> Result<Option<HashSet<PathBuf>>> {
    let root = &directory.root;
    let Some(index_path) = directory.locate(INDEX)? else { return Ok(None) };
    let index = Index::read_blob(&Blob::of_path(&root.join(index_path))?)?;

    let listed = index.entries.iter().flat_map(IndexEntry::files).map(|file| file.name.as_str());
    let mut files = HashSet::new();
    for name in listed.chain([INDEX, STYLESHEET, SIGNATURE]) {
        let Some(path) = directory.locate(name)? else { continue };
        // A file behind a link to a folder is not the package's own.
        if !is_behind_link(root, &path) && !root.join(&path).is_dir() {
            files.insert(path);
        }
    }
    Ok(Some(files))
}

fn is_behind_link(root: &Path, relative: &Path) -> bool {
    let mut folders = relative.ancestors().skip(1).filter(|folder| !folder.as_os_str().is_empty());
    folders.any(|folder| root.join(folder).is_symlink())
}
