//! Reading a UNIX file or tree, to be packed.

use std::collections::HashMap;
use std::fs::{self, File, Metadata};
use std::io::{self, BufReader, Write};
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::format::pax::{Entry, Kind, Properties};
use crate::format::stream::{self, BUFFER};
use crate::store::watch::check_unchanged;
use crate::store::{Error, Errors, Locate, Result};
use crate::sys::{self, FileId, Ownership, Stamp};
use crate::{limits, staging};

/// A file, directory or link as it was when it was looked at.
#[derive(Clone, Debug)]
pub struct LocalFile {
    pub entry: Entry,
    pub path: PathBuf,
    stamp: Stamp,
}

impl LocalFile {
    /// One regular file, to be called `name` in its archive.
    pub fn file(path: &Path, name: &str) -> Result<Self> {
        let metadata = fs::metadata(path).in_file(path)?;
        if !metadata.is_file() {
            return Err(Error::NotARegularFile { path: path.to_owned() });
        }
        Ok(Self::new(path, name.into(), Kind::File { size: metadata.len() }, &metadata))
    }

    fn new(path: &Path, name: Vec<u8>, kind: Kind, metadata: &Metadata) -> Self {
        let Ownership { mode, uid, gid } = Ownership::of(metadata);
        let properties = Properties { mode, uid, gid, modified: sys::modified(metadata) };
        let entry = Entry { path: name, kind, properties };
        Self { entry, path: path.to_owned(), stamp: Stamp::of(metadata) }
    }

    /// Whether only its owner can read it.
    pub fn is_private(&self) -> bool {
        self.stamp.is_private
    }

    /// Writes the data, if it has any, and refuses it if it has changed since it was looked at.
    pub fn send(&self, output: &mut dyn Write) -> Result<()> {
        let path = &self.path;
        if !matches!(self.entry.kind, Kind::File { .. }) {
            return Ok(());
        }
        let file = File::open(path).in_file(path)?;
        stream::copy(&mut BufReader::with_capacity(BUFFER, &file), output).in_file(path)?;
        check_unchanged(path, self.stamp, &file.metadata()?)
    }

    /// Refuses a file that was written to, or a directory whose entries have changed.
    pub fn check_unchanged(&self) -> Result<()> {
        let now = match self.entry.kind {
            Kind::Symlink(_) => fs::symlink_metadata(&self.path),
            _ => fs::metadata(&self.path),
        };
        check_unchanged(&self.path, self.stamp, &now.in_file(&self.path)?)
    }
}

/// Everything in the directory `top`, itself first, in an order that does not depend on the system.
pub fn scan(top: &Path) -> Result<Vec<LocalFile>> {
    let walk = WalkDir::new(top)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(|found| !staging::is_area(found.file_name()));
    let mut scanner = TreeScanner { top, first_names: HashMap::new() };
    let mut files = Vec::new();
    let mut errors = Errors::default();
    let mut path_bytes = 0;
    for found in walk {
        if let Some(file) = errors.check(scanner.describe(found)) {
            path_bytes += file.entry.path.len();
            files.push(file);
        }
        // What a reader would refuse is never packed.
        limits::check(files.len(), limits::ENTRIES, "files in the directory").in_file(top)?;
        limits::check(path_bytes, limits::ALL_PATH_BYTES, "bytes in its paths").in_file(top)?;
        if errors.is_full() {
            break;
        }
    }
    errors.finish()?;
    Ok(files)
}

struct TreeScanner<'a> {
    top: &'a Path,
    /// For each file with several names, the one that was found first. The others link to it.
    first_names: HashMap<FileId, Vec<u8>>,
}

impl TreeScanner<'_> {
    fn describe(&mut self, found: Result<DirEntry, walkdir::Error>) -> Result<LocalFile> {
        let found = found.map_err(|error| self.walk_error(error))?;
        let path = found.path();
        let is_top = found.depth() == 0;
        // The top is the only link that is followed.
        let metadata = if is_top { fs::metadata(path) } else { fs::symlink_metadata(path) };
        let metadata = metadata.in_file(path)?;

        let relative = path.strip_prefix(self.top).unwrap_or(path);
        let mut name = [b"./", sys::path_bytes(relative)].concat();
        if metadata.is_dir() && !is_top {
            name.push(b'/');
        }
        let kind = self.kind(path, &name, &metadata)?;
        Ok(LocalFile::new(path, name, kind, &metadata))
    }

    /// What the file at `path` is in an archive that calls it `name`.
    fn kind(&mut self, path: &Path, name: &[u8], metadata: &Metadata) -> Result<Kind> {
        if metadata.is_dir() {
            return Ok(Kind::Directory);
        }
        if metadata.is_symlink() {
            let target = fs::read_link(path).in_file(path)?;
            return Ok(Kind::Symlink(sys::path_bytes(&target).to_vec()));
        }
        if !metadata.is_file() {
            return Err(Error::SpecialFile { path: path.to_owned() });
        }
        let id = FileId::of(metadata);
        if let Some(first_name) = self.first_names.get(&id) {
            return Ok(Kind::HardLink(first_name.clone()));
        }
        if sys::has_other_names(metadata) {
            self.first_names.insert(id, name.to_vec());
        }
        Ok(Kind::File { size: metadata.len() })
    }

    fn walk_error(&self, error: walkdir::Error) -> Error {
        let path = error.path().unwrap_or(self.top).to_owned();
        let cause = error.into_io_error().unwrap_or_else(|| io::ErrorKind::Other.into());
        Error::from(cause).within(path.display())
    }
}
