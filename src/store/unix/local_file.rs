//! One UNIX file, directory or link that is to be packed.

use std::fs::{self, Metadata};
use std::io::{BufReader, Write};
use std::path::{Path, PathBuf};

use super::{Folders, Note};
use crate::format::pax::{Entry, Kind, Properties};
use crate::format::stream::{self, BUFFER};
use crate::store::watch::check_unchanged;
use crate::store::{Error, Locate, Result};
use crate::sys::{self, Ownership, Stamp};

/// A file, directory or link as it was when it was looked at.
#[derive(Clone, Debug)]
pub struct LocalFile {
    pub entry: Entry,
    pub path: PathBuf,
    /// Its mode comes from a sidecar, and so owes nothing to a umask.
    pub(super) has_noted_mode: bool,
    stamp: Stamp,
}

impl LocalFile {
    /// One regular file, to be called `name` in its archive.
    pub fn file(path: &Path, name: &str, folders: &Folders) -> Result<Self> {
        let metadata = fs::metadata(path).in_file(path)?;
        if !metadata.is_file() {
            return Err(Error::NotARegularFile { path: path.to_owned() });
        }
        let resolved = sys::canonicalize(path).in_file(path)?;
        let note = folders.note_on(&resolved)?;
        note.refuse_link(path)?;
        let mut file = Self::new(path, name.into(), Kind::File { size: metadata.len() }, &metadata);
        file.apply(&note);
        Ok(file)
    }

    pub(super) fn new(path: &Path, name: Vec<u8>, kind: Kind, metadata: &Metadata) -> Self {
        let Ownership { mode, uid, gid } = Ownership::of(metadata);
        let properties = Properties { mode, uid, gid, modified: sys::modified(metadata) };
        let entry = Entry { path: name, kind, properties };
        Self { entry, path: path.to_owned(), has_noted_mode: false, stamp: Stamp::of(metadata) }
    }

    /// Takes the mode and the owner that `note` gives.
    pub(super) fn apply(&mut self, note: &Note) {
        note.apply_to(&mut self.entry.properties);
        self.has_noted_mode |= note.mode.is_some();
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
        let file = sys::open(path).in_file(path)?;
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
