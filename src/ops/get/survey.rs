//! The files that a package has, and which of them are in its directory already.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Failure, Locate, Problems, Result, bail, failure};
use crate::format::hash::Hash;
use crate::input::Blob;
use crate::ops::Context;
use crate::package::{self, EntryName, INDEX, Index, Stored};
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
    AtHand(Vec<u8>),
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
        self.is_to_be_written() && !matches!(self.content, Content::AtHand(_))
    }
}

/// Compares files with those of one directory.
pub struct Surveyor<'a> {
    pub context: &'a Context,
    pub directory: &'a Path,
    /// The directory has this package's index, so a file that has no hash is taken by its size.
    pub is_same_package: bool,
}

impl Surveyor<'_> {
    /// The files that `index` lists, with segments in place of their archive.
    pub fn listed_files(&self, index: &Index) -> Result<Vec<PlannedFile>> {
        let mut listed = Vec::new();
        for entry in &index.entries {
            listed.extend(entry.files().iter().map(|stored| (stored, entry.is_archive())));
        }
        check_names(&Vec::from_iter(listed.iter().map(|(stored, _)| &stored.name)))?;

        let context = self.context;
        context.observer.begin("checking", total_size(listed.iter().map(|(stored, _)| *stored)));
        Problems::gather(context.threads.map(&listed, |&(stored, is_archive)| {
            let found = self.look_for(stored)?;
            context.observer.advance(stored.size.unwrap_or(0));
            let content = if is_archive { Content::Archive } else { Content::Other };
            Ok::<_, Failure>(PlannedFile { stored: stored.clone(), content, found })
        }))
    }

    pub fn file_at_hand(&self, name: &str, bytes: Vec<u8>) -> Result<PlannedFile> {
        let (size, hash) = (Some(bytes.len() as u64), Some(Hash::of(&bytes)));
        let stored = Stored { name: name.parse()?, size, hash };
        Ok(PlannedFile { found: self.look_for(&stored)?, stored, content: Content::AtHand(bytes) })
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
        match package::examine(&Blob::of_path(&path)?, stored) {
            Ok(()) => Ok(Found::Right),
            Err(error) if error.kind().is_bad_input() => Ok(Found::Wrong),
            Err(error) => Err(error).in_file(&path),
        }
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
