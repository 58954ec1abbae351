//! Telling, by content, what a path leads to: a package, an archive of other files, or MCS.

use std::fmt::Display;
use std::path::Path;

use super::files::Files;
use super::{INDEX, Index, Package, wrapper};
use crate::format::identify::{Expected, FileKind};
use crate::input::{Blob, PlainFile, ReadOptions};
use crate::package::{Error, Locate, Result};
use crate::sys;

/// What was found at a path.
pub enum Opened {
    Package(Box<Package>),
    /// An archive that holds no package.
    Plain(Vec<PlainFile>),
    /// MCS or HOLDDATA, in no package.
    Mcs(Blob),
}

impl Opened {
    /// Whether `path` is a directory, or a file that a package is found in or by.
    pub fn recognizes(path: &Path) -> bool {
        if path.is_dir() {
            return true;
        }
        if !path.is_file() {
            return false;
        }
        let Ok(head) = Blob::of_path(path).and_then(|blob| blob.sample()) else { return false };
        matches!(FileKind::of(&head), FileKind::Container(_) | FileKind::Index)
    }

    pub fn open(path: &Path, read_options: &ReadOptions) -> Result<Self> {
        if path.is_dir() {
            let files = Files::directory(sys::canonicalize(path).in_file(path)?);
            let name = path.display().to_string();
            return Package::find_in(files, &name).in_file(path).map(Self::from);
        }
        Self::open_file(path, &Blob::of_argument(path)?, read_options)
    }

    /// `blob` has the bytes of `path`, which may be a pipe that can't be read again.
    pub fn open_file(path: &Path, blob: &Blob, read_options: &ReadOptions) -> Result<Self> {
        let is_index = match FileKind::of(&blob.sample()?) {
            FileKind::Index => true,
            FileKind::Container(_) => false,
            _ => path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(INDEX)),
        };
        if is_index {
            return open_by_index(path, blob).map(Self::from);
        }
        let file_name = path.file_name().map_or_else(|| "-".into(), |name| name.to_string_lossy());
        wrapper::search(blob, &file_name, read_options).in_file(path)
    }

    /// The package. An XMIT file or an unload counts as one of a single archive.
    pub fn into_readable(self) -> Result<Package> {
        match self {
            Self::Package(package) => Ok(*package),
            Self::Mcs(blob) => Err(Expected::Package.refuse(&blob.sample()?).into()),
            Self::Plain(files) => Err(Error::PlainArchive { files: files.len() }),
        }
    }

    /// Like [`Self::into_readable`], but refuses an XMIT file or an unload.
    pub fn into_package(self) -> Result<Package> {
        let package = self.into_readable()?;
        if package.bare_format.is_some() {
            let only_file = package.items()?[0].blob()?;
            return Err(Expected::Package.refuse(&only_file.sample()?).into());
        }
        Ok(package)
    }
}

impl From<Package> for Opened {
    fn from(package: Package) -> Self {
        Self::Package(Box::new(package))
    }
}

/// The package in the directory of the index `blob`, whose path is `path`.
fn open_by_index(path: &Path, blob: &Blob) -> Result<Package> {
    let absolute = std::path::absolute(path)?;
    let directory = sys::canonicalize(absolute.parent().unwrap_or(&absolute)).in_file(&absolute)?;
    let index = Index::read_blob(blob)?;
    Ok(Package::new(Files::directory(directory), Some(index), &path.display().to_string()))
}

pub(super) fn several_packages(names: &[impl Display]) -> Error {
    Error::SeveralPackages { names: names.iter().map(ToString::to_string).collect() }
}
