//! Finding the files in a directory, in whatever case their names arrived.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{fs, io};

use crate::error::Carried;
use crate::input::{Error, Locate, Result};
use crate::portable::{self, fold_case};
use crate::{staging, sys};

/// The names in a folder, by their [`fold_case`] form.
type Spellings = HashMap<String, OsString>;

pub struct Directory {
    pub root: PathBuf,
    /// The folders that were read for a name in another case. Each is read only once.
    folders: Mutex<HashMap<PathBuf, Spellings>>,
}

/// What a walk through a directory found.
pub struct Listing<Name> {
    pub files: Vec<Name>,
    pub unreadable: Vec<UnreadableFolder>,
}

pub struct UnreadableFolder {
    /// Its path below the root. The root itself has the empty path.
    pub path: String,
    pub error: Carried,
}

impl Directory {
    pub fn new(root: PathBuf) -> Self {
        Self { root, folders: Mutex::default() }
    }

    /// Where below the root the file called `name` is, in whatever case.
    pub fn locate(&self, name: &str) -> Result<Option<PathBuf>> {
        let mut relative = PathBuf::new();
        for part in name.split('/') {
            match self.spelling(&self.root.join(&relative), part)? {
                Some(spelling) => relative.push(spelling),
                None => return Ok(None),
            }
        }
        Ok(Some(relative))
    }

    /// How `folder` spells `name`, if it has it.
    fn spelling(&self, folder: &Path, name: &str) -> Result<Option<OsString>> {
        // A package that was written on Windows has escaped the names that it could not hold.
        let escaped = portable::escape_path(name);
        if sys::can_hold(name.as_bytes())
            && let Some(found) = self.in_any_case(folder, name)?
        {
            return Ok(Some(found));
        }
        if escaped == name { Ok(None) } else { self.in_any_case(folder, &escaped) }
    }

    fn in_any_case(&self, folder: &Path, name: &str) -> Result<Option<OsString>> {
        let path = folder.join(name);
        match fs::symlink_metadata(&path) {
            Ok(_) => return Ok(Some(name.into())),
            Err(error) if is_absence(&error) => {}
            Err(error) => return Err(error).in_file(&path),
        }
        let mut folders = self.folders.lock().unwrap_or_else(PoisonError::into_inner);
        if !folders.contains_key(folder) {
            folders.insert(folder.to_owned(), read_spellings(folder).in_file(folder)?);
        }
        Ok(folders[folder].get(&fold_case(name)).cloned())
    }

    /// The paths, below the root, of the regular files that are at most `depth` folders down.
    pub fn list(&self, depth: usize) -> Listing<PathBuf> {
        let mut listing = Listing { files: Vec::new(), unreadable: Vec::new() };
        let walk = walkdir::WalkDir::new(&self.root).max_depth(depth + 1).sort_by_file_name();
        for found in walk.into_iter().filter_entry(|found| !staging::is_area(found.file_name())) {
            match found {
                Ok(found) if found.file_type().is_file() => {
                    listing.files.push(self.relative(found.path()).to_owned());
                }
                Ok(_) => {}
                Err(error) => {
                    if let Some(folder) = self.unreadable_folder(error) {
                        listing.unreadable.push(folder);
                    }
                }
            }
        }
        listing
    }

    /// `None` if the folder is gone: what another program has just removed is not missed.
    fn unreadable_folder(&self, error: walkdir::Error) -> Option<UnreadableFolder> {
        let path = error.path().unwrap_or(&self.root).to_owned();
        let cause = error.into_io_error().unwrap_or(io::ErrorKind::Other.into());
        if is_absence(&cause) {
            return None;
        }
        Some(UnreadableFolder {
            path: sys::with_slashes(self.relative(&path)),
            error: Carried::share(Error::from(cause).within(path.display())),
        })
    }

    fn relative<'a>(&self, path: &'a Path) -> &'a Path {
        path.strip_prefix(&self.root).unwrap_or(path)
    }
}

fn is_absence(error: &io::Error) -> bool {
    use io::ErrorKind::{InvalidFilename, NotADirectory, NotFound};
    matches!(error.kind(), NotFound | NotADirectory | InvalidFilename)
}

/// Of names that differ only in case, the first in byte order is kept.
fn read_spellings(folder: &Path) -> io::Result<Spellings> {
    let mut names = Vec::new();
    match fs::read_dir(folder) {
        Ok(entries) => {
            for entry in entries {
                names.push(entry?.file_name());
            }
        }
        Err(error) if is_absence(&error) => {}
        Err(error) => return Err(error),
    }
    names.sort();
    let mut spellings = Spellings::new();
    for name in names {
        spellings.entry(fold_case(&name.to_string_lossy())).or_insert(name);
    }
    Ok(spellings)
}
