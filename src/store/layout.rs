//! Which of the files in a data set's directory are the data set's own.

use std::collections::{BTreeSet, HashMap};
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use super::data_file::is_ignored;
use super::library::{MEMBERS, ORIGINAL, member_name};
use super::{DataSet, directory, sidecar};
use crate::staging::list_directory;
use crate::store::{Locate, Result};

/// The name, less its extension, of the file with the records of a sequential data set or cluster.
pub const DATA: &str = "data";

pub fn is_data(name: &str) -> bool {
    name.split('.').next().is_some_and(|stem| stem.eq_ignore_ascii_case(DATA))
}

/// Whether a file is plainly meant for people to read, and so is no misplaced data.
fn is_documentation(name: &OsStr) -> bool {
    let name = name.to_string_lossy().to_ascii_lowercase();
    (name.ends_with(".md") && !is_data(&name)) || name.split('.').next() == Some("readme")
}

/// The names in `directory`, in order, except dot files and backups.
pub fn visible_files(directory: &Path) -> Result<Vec<String>> {
    let names = list_directory(directory).in_file(directory)?.into_keys();
    Ok(names.filter(|name| !is_ignored(name)).map(|name| name.display().to_string()).collect())
}

/// The names in `directory` that somebody may have meant for data.
pub fn possible_data(directory: &Path) -> Result<Vec<String>> {
    let mut names = visible_files(directory)?;
    names.retain(|name| !is_documentation(name.as_ref()));
    let members = directory.join(MEMBERS);
    if members.is_dir() && visible_files(&members)?.is_empty() {
        names.retain(|name| name != MEMBERS);
    }
    Ok(names)
}

/// The names of the files in `folder` that are the only file of their member.
fn unambiguous_member_files(folder: &Path) -> Result<Vec<OsString>> {
    let mut files = HashMap::new();
    let mut ambiguous = Vec::new();
    for (file, kind) in list_directory(folder).in_file(folder)? {
        let Ok(member) = member_name(&file) else { continue };
        if kind.is_dir() || is_ignored(&file) {
            continue;
        }
        if files.insert(member, file).is_some() {
            ambiguous.push(member);
        }
    }
    for member in ambiguous {
        files.remove(&member);
    }
    Ok(files.into_values().collect())
}

/// Files in a data set's directory that are no part of it, relative to that directory.
#[derive(Default)]
pub struct ForeignFiles {
    /// Without `attributes.toml` beside them, these would be taken for a broken data set.
    pub possible_data: Vec<PathBuf>,
    /// Dot files, backups and documentation.
    pub others: Vec<PathBuf>,
}

impl DataSet {
    /// The folders that the data set's files may be in. The second need not exist.
    pub(super) fn folders(&self) -> [PathBuf; 2] {
        [self.directory.clone(), self.directory.join(MEMBERS)]
    }

    /// Whether a data set of this organization keeps a file or folder called `name`.
    fn owns(&self, name: &str) -> bool {
        if self.organization().is_library() {
            [sidecar::FILE, directory::FILE, ORIGINAL, MEMBERS].contains(&name)
        } else {
            name == sidecar::FILE || is_data(name)
        }
    }

    /// Files beside `attributes.toml` that may have been meant for data, but are not read.
    pub fn strays(&self) -> Result<Vec<String>> {
        let mut names = possible_data(&self.directory)?;
        names.retain(|name| !self.owns(name));
        Ok(names)
    }

    /// The strays, if a user who passes the data set on should hear of them.
    pub fn overlooked_files(&self) -> Result<Option<Vec<String>>> {
        let strays = self.strays()?;
        if strays.is_empty() {
            return Ok(None);
        }
        // A data set that has only strays can't be read at all, which is an error of its own.
        let Ok(is_empty) = self.is_empty() else { return Ok(None) };
        let has_members_folder = strays.iter().any(|name| name == MEMBERS);
        let is_suspect = is_empty || self.organization().is_library() || has_members_folder;
        Ok(is_suspect.then_some(strays))
    }

    /// The files and folders that make up the data set, relative to its directory. This leaves out
    /// what lies behind a symbolic link, and several files that claim to hold the same records.
    pub fn own_files(&self) -> Result<BTreeSet<PathBuf>> {
        let mut names = visible_files(&self.directory)?;
        names.retain(|name| self.owns(name));
        let data: Vec<_> = names.iter().filter(|name| is_data(name)).collect();
        let has_one_data_file = matches!(data[..], [only] if !self.directory.join(only).is_dir());
        if !has_one_data_file {
            names.retain(|name| !is_data(name));
        }
        let mut own: BTreeSet<_> = names.into_iter().map(PathBuf::from).collect();

        let members = self.directory.join(MEMBERS);
        if !own.contains(Path::new(MEMBERS)) || members.is_symlink() || !members.is_dir() {
            return Ok(own);
        }
        for file in unambiguous_member_files(&members)? {
            own.insert(Path::new(MEMBERS).join(file));
        }
        Ok(own)
    }

    /// What would stay in its directory if the data set were deleted.
    pub fn foreign_files(&self) -> Result<ForeignFiles> {
        let own = self.own_files()?;
        let visible: BTreeSet<_> =
            possible_data(&self.directory)?.into_iter().map(PathBuf::from).collect();
        let mut foreign = ForeignFiles::default();
        for name in list_directory(&self.directory).in_file(&self.directory)?.into_keys() {
            let name = PathBuf::from(name);
            if own.contains(&name) {
                continue;
            }
            if visible.contains(&name) {
                foreign.possible_data.push(name);
            } else {
                foreign.others.push(name);
            }
        }
        let members = self.directory.join(MEMBERS);
        if own.contains(Path::new(MEMBERS)) && members.is_dir() && !members.is_symlink() {
            for name in list_directory(&members).in_file(&members)?.into_keys() {
                let path = Path::new(MEMBERS).join(&name);
                if is_ignored(&name) {
                    foreign.others.push(path);
                } else if !own.contains(&path) {
                    foreign.possible_data.push(path);
                }
            }
        }
        Ok(foreign)
    }

    /// The symbolic links through which the data set's files are read.
    pub fn links(&self) -> Result<Vec<PathBuf>> {
        let mut links = Vec::new();
        for folder in self.folders() {
            if !folder.is_dir() {
                continue;
            }
            for entry in fs::read_dir(&folder).in_file(&folder)? {
                let entry = entry.in_file(&folder)?;
                let name = entry.file_name();
                let is_read = folder != self.directory || self.owns(&name.to_string_lossy());
                if entry.file_type()?.is_symlink() && is_read && !is_ignored(&name) {
                    links.push(entry.path());
                }
            }
        }
        Ok(links)
    }
}
