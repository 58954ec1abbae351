//! `.gimzip-unix.toml`: what the files of one folder are on UNIX, where they can't show it.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io;
use std::path::Path;

use super::Note;
use crate::store::toml_tables::{Rewritten, Table, TableFile, TablePlace};
use crate::store::{Error, Locate, Result};
use crate::sys::FileId;

pub const FILE: &str = ".gimzip-unix.toml";
/// The key of the note on the folder itself.
pub(super) const ITSELF: &str = ".";
const PREFACE: &str =
    "# What these files are on UNIX. gimzip packs them so, and leaves this file out.\n";

#[derive(Default)]
pub struct Sidecar {
    file: TableFile,
    /// By the name of their file here.
    notes: BTreeMap<String, (Note, TablePlace)>,
    changed: BTreeMap<String, Note>,
}

impl Sidecar {
    /// A sidecar that is absent reads as an empty one.
    pub fn read(folder: &Path) -> Result<Self> {
        use io::ErrorKind::{InvalidFilename, NotADirectory, NotFound, PermissionDenied};
        let path = folder.join(FILE);
        // If the folder itself is at fault, whatever uses it next will say so.
        if let Err(error) = path.symlink_metadata()
            && matches!(error.kind(), NotFound | NotADirectory | InvalidFilename | PermissionDenied)
        {
            return Ok(Self::default());
        }
        let mut notes = BTreeMap::new();
        let file = TableFile::read(&path, "files in a sidecar", |table| {
            let Table { key, content, file, place } = table;
            let note = Note::read(file, content)?;
            if key == ITSELF && (note.name.is_some() || note.link.is_some()) {
                return Err(Error::FolderRenamesItself);
            }
            if notes.insert(key.to_owned(), (note, place)).is_some() {
                return Err(Error::KeyTwice { name: key.to_owned() });
            }
            Ok(())
        })?;
        Ok(Self { file, notes, changed: BTreeMap::new() })
    }

    /// Whether a file with this name is a sidecar. Windows finds one in any case.
    pub(super) fn is_named(name: &[u8]) -> bool {
        name.eq_ignore_ascii_case(FILE.as_bytes())
    }

    /// Whether `file` is the name under which `folder` has its sidecar.
    pub(super) fn is_at(folder: &Path, file: &OsStr) -> bool {
        let id = |name: &OsStr| FileId::at(&folder.join(name)).ok();
        file == FILE || (Self::is_named(file.as_encoded_bytes()) && id(file) == id(FILE.as_ref()))
    }

    pub fn note(&self, file: &OsStr) -> Option<&Note> {
        let file = file.to_str()?;
        self.changed.get(file).or_else(|| self.notes.get(file).map(|(note, _)| note))
    }

    /// The notes as they were read, by the name of their file.
    pub(super) fn notes_read(&self) -> impl Iterator<Item = (&str, &Note)> {
        self.notes.iter().map(|(file, (note, _))| (file.as_str(), note))
    }

    /// Changes the note on `file`. No name that is not UTF-8 can have one.
    pub fn change(&mut self, file: &OsStr, change: impl FnOnce(&mut Note)) {
        let old = self.note(file).cloned().unwrap_or_default();
        let mut new = old.clone();
        change(&mut new);
        if new != old
            && let Some(file) = file.to_str()
        {
            self.changed.insert(file.to_owned(), new);
        }
    }

    /// Points an error at the note on `file`.
    pub fn point_at(&self, file: &OsStr, error: Error) -> Error {
        match file.to_str().and_then(|file| self.notes.get(file)) {
            Some((_, place)) => self.file.point_at(place, error),
            None => error,
        }
    }

    pub fn rewrite(&self) -> Result<Rewritten> {
        let mut editor = self.file.edit();
        for (file, note) in &self.changed {
            editor.put(self.notes.get(file).map(|(_, place)| place), note.text(file));
        }
        editor.finish(PREFACE).within(|| FILE)
    }
}
