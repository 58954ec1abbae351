//! The files that a package has, and which of them are in its directory already.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Locate, Problems, Result, bail, failure};
use crate::format::hash::Hash;
use crate::input::Blob;
use crate::ops::Context;
use crate::package::{self, EntryName, INDEX, Index, IndexEntry, Stored};
use crate::staging::lookup;

pub struct PlannedFile {
    pub stored: Stored,
    pub content: Content,
    pub found: Found,
}

#[derive(PartialEq, Eq)]
pub enum Content {
    /// An archive or a segment of one, on the server.
    Archive,
    /// A README or the stylesheet, on the server. It may be anything, even a web page.
    Other,
    /// The index, or a file that it does not list.
    InMemory(Vec<u8>),
}

/// What the directory has under a file's name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Found {
    Nothing,
    Right,
    Wrong,
}

impl PlannedFile {
    /// Its path in the package's directory.
    pub fn path(&self) -> PathBuf {
        self.stored.name.local_path().into()
    }

    pub fn is_called(&self, name: &str) -> bool {
        self.stored.name.as_str().eq_ignore_ascii_case(name)
    }

    pub fn is_to_be_written(&self) -> bool {
        self.found != Found::Right
    }

    pub fn is_to_be_downloaded(&self) -> bool {
        self.is_to_be_written() && !matches!(self.content, Content::InMemory(_))
    }
}

/// Compares files with those of one directory.
pub struct DirectorySurvey<'a> {
    pub context: &'a Context,
    pub directory: &'a Path,
    /// The directory has this package's index, so a file that has no hash is taken by its size.
    pub is_same_package: bool,
}

impl DirectorySurvey<'_> {
    /// The files that `index` lists, with segments in place of their archive.
    pub fn listed_files(&self, index: &Index) -> Result<Vec<PlannedFile>> {
        let stored = || index.entries.iter().flat_map(IndexEntry::files);
        check_names(&Vec::from_iter(stored().map(|file| &file.name)))?;
        self.context.observer.begin("checking", total_size(stored()));
        let files = self.context.threads.map(&index.entries, |entry| self.files_of(entry));
        Ok(Problems::gather(files)?.into_iter().flatten().collect())
    }

    fn files_of(&self, entry: &IndexEntry) -> Result<Vec<PlannedFile>> {
        let mut files = Vec::new();
        for stored in entry.files() {
            let content = if entry.is_archive() { Content::Archive } else { Content::Other };
            files.push(PlannedFile {
                stored: stored.clone(),
                content,
                found: self.look_for(stored)?,
            });
            self.context.observer.advance(stored.size.unwrap_or(0));
        }
        // Segments that only the hash of the whole can prove stand or fall together.
        if entry.is_proved_only_whole() {
            let is_complete = files.iter().all(|file| file.found != Found::Nothing);
            let paths = files.iter().map(|file| self.directory.join(file.path()));
            let is_right = is_complete && has_right_bytes(paths, &entry.stored)?;
            for file in files.iter_mut().filter(|file| file.found != Found::Nothing) {
                file.found = if is_right { Found::Right } else { Found::Wrong };
            }
        }
        Ok(files)
    }

    pub fn file_in_memory(&self, name: &str, bytes: Vec<u8>) -> Result<PlannedFile> {
        let (size, hash) = (Some(bytes.len() as u64), Some(Hash::of(&bytes)));
        let stored = Stored { name: name.parse()?, size, hash };
        Ok(PlannedFile {
            found: self.look_for(&stored)?,
            stored,
            content: Content::InMemory(bytes),
        })
    }

    fn look_for(&self, stored: &Stored) -> Result<Found> {
        let relative = PathBuf::from(stored.name.local_path());
        self.check_folders(&relative)?;
        let path = self.directory.join(relative);
        let Some(found) = lookup(&path).in_file(&path)? else { return Ok(Found::Nothing) };
        if found.is_dir() {
            bail!(Exists, "{} is in the way: it is a directory", path.display());
        }
        if !found.is_file() || (stored.hash.is_none() && !self.is_same_package) {
            return Ok(Found::Wrong);
        }
        Ok(if has_right_bytes([path], stored)? { Found::Right } else { Found::Wrong })
    }

    /// Nothing is written through a link, and that is better known before the download.
    fn check_folders(&self, file: &Path) -> Result<()> {
        let mut folder = self.directory.to_owned();
        for name in file.parent().into_iter().flatten() {
            folder.push(name);
            if lookup(&folder).in_file(&folder)?.is_some_and(|found| !found.is_dir()) {
                bail!(Exists, "{} is in the way: it is a file or a link", folder.display());
            }
        }
        Ok(())
    }
}

/// Fails unless the files at `paths`, end to end, are as `stored` says.
pub fn examine(paths: impl IntoIterator<Item = PathBuf>, stored: &Stored) -> Result<()> {
    let blobs = Problems::gather(paths.into_iter().map(|path| Blob::of_path(&path)))?;
    Ok(package::examine(&Blob::concat(blobs), stored)?)
}

fn has_right_bytes(paths: impl IntoIterator<Item = PathBuf>, stored: &Stored) -> Result<bool> {
    match examine(paths, stored) {
        Ok(()) => Ok(true),
        Err(failure) if failure.is_bad_input() => Ok(false),
        Err(failure) => Err(failure),
    }
}

/// The sum of the sizes that are stated.
pub fn total_size<'s>(files: impl Iterator<Item = &'s Stored>) -> u64 {
    files.filter_map(|file| file.size).fold(0, u64::saturating_add)
}

/// Reading the index has refused `..` and absolute paths. These are the other names that would not
/// be one more file of the package.
fn check_names(names: &[&EntryName]) -> Result<()> {
    let mut files: HashSet<&str> = names.iter().map(|name| name.as_str()).collect();
    files.insert(INDEX);
    let mut problems = Problems::default();
    for name in names {
        let text = name.as_str();
        let mut folders = text.match_indices('/').map(|(end, _)| &text[..end]);
        if !name.is_safe_to_download() || text.eq_ignore_ascii_case(INDEX) {
            problems.add(failure!(UnsafeName, "{INDEX} lists `{name}`, which is no safe name"));
        } else if let Some(folder) = folders.find(|folder| files.contains(folder)) {
            problems.add(failure!(Index, "{INDEX} has {folder} as a file and as a folder"));
        }
    }
    problems.finish()
}
