//! Giving each UNIX name a file in its folder, for all the trees of one run.
//!
//! Archives may share folders, and are restored side by side. So names are given out here, and
//! each sidecar is written once, at the end.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Note;
use super::sidecar::{FILE, Sidecar};
use crate::staging::{Listener, Recovery, Snapshot, list_directory, resolve};
use crate::store::{Error, Locate, Result, Rewritten};
use crate::{portable, sys};

/// How a tree is kept. Each form puts more in sidecars than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    /// As on UNIX.
    Native,
    /// A name that some system can't hold gets a stand-in.
    PortableNames,
    /// Modes, owners and links are in sidecars too.
    Portable,
}

impl Form {
    /// Sidecars keep only what this system can't.
    pub const OF_THIS_SYSTEM: Self =
        if sys::HOLDS_UNIX_FILES { Self::Native } else { Self::Portable };
}

pub struct Folders<'a> {
    /// By resolved path.
    folders: Mutex<HashMap<PathBuf, Folder>>,
    /// A killed run may have left a sidecar that does not fit the files beside it.
    recovery: &'a Recovery,
    listener: &'a dyn Listener,
}

/// A sidecar that has to be written or removed.
pub struct ChangedSidecar {
    pub path: PathBuf,
    /// The file as it was read.
    pub snapshot: Snapshot,
    /// `None` if nothing is left to say.
    pub text: Option<String>,
}

impl<'a> Folders<'a> {
    pub fn new(recovery: &'a Recovery, listener: &'a dyn Listener) -> Self {
        Self { folders: Mutex::default(), recovery, listener }
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<PathBuf, Folder>> {
        self.folders.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Works on the folder at the resolved `path`, which need not exist yet.
    pub(super) fn with<T>(
        &self,
        path: &Path,
        work: impl FnOnce(&mut Folder) -> Result<T>,
    ) -> Result<T> {
        match self.lock().entry(path.to_owned()) {
            Entry::Occupied(known) => work(known.into_mut()),
            Entry::Vacant(new) => {
                if path.is_dir() {
                    self.recovery.around(path, self.listener).map_err(io::Error::from)?;
                }
                work(new.insert(Folder::read(path)?))
            }
        }
    }

    /// What the sidecar beside the file at the resolved `path` says of it.
    pub(super) fn note_on(&self, path: &Path) -> Result<Note> {
        let (Some(folder), Some(file)) = (path.parent(), path.file_name()) else {
            return Ok(Note::default());
        };
        self.with(folder, |folder| Ok(folder.sidecar.note(file).cloned().unwrap_or_default()))
    }

    /// Puts `new` in the place of that note, but for the name. Gives the old one.
    pub(super) fn replace_note(&self, path: &Path, new: Note) -> Result<Note> {
        let mut old = Note::default();
        if let (Some(folder), Some(file)) = (path.parent(), path.file_name()) {
            self.with(folder, |folder| {
                folder.sidecar.change(file, |note| {
                    old = std::mem::replace(note, Note { name: note.name.clone(), ..new });
                });
                Ok(())
            })?;
        }
        Ok(old)
    }

    /// The path below `top` for the UNIX path `relative`. `choose` gives each name its file.
    pub(super) fn descend(
        &self,
        top: &Path,
        relative: &str,
        choose: impl Fn(&mut Folder, &[u8]) -> Result<OsString>,
    ) -> Result<PathBuf> {
        let mut path = top.to_owned();
        for name in relative.split_terminator('/') {
            let resolved = resolve(&path).in_file(&path)?;
            if path != top {
                self.note_on(&resolved)?.refuse_link(&path)?;
            }
            let file = self.with(&resolved, |folder| choose(folder, name.as_bytes()))?;
            path = sys::child(&path, file);
        }
        Ok(path)
    }

    /// The new stand-ins, in order.
    pub fn stand_ins_made(&self) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        for folder in self.lock().values() {
            paths.extend(folder.stand_ins_made.iter().map(|file| folder.path.join(file)));
        }
        paths.sort();
        paths
    }

    pub fn take_changed_sidecars(&self) -> Result<Vec<ChangedSidecar>> {
        let mut changed = Vec::new();
        for (path, folder) in self.lock().drain() {
            let text = match folder.sidecar.rewrite().in_file(&path)? {
                Rewritten::Unchanged => continue,
                Rewritten::Empty => None,
                Rewritten::Text(text) => Some(text),
            };
            changed.push(ChangedSidecar { path: path.join(FILE), snapshot: folder.snapshot, text });
        }
        changed.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(changed)
    }
}

pub(super) struct Folder {
    path: PathBuf,
    pub sidecar: Sidecar,
    snapshot: Snapshot,
    /// The file for each UNIX name that has a stand-in.
    stand_ins: HashMap<Vec<u8>, String>,
    stand_ins_made: Vec<String>,
    /// Listed when a name first has to be compared with the others.
    taken: Option<FolderNames>,
}

impl Folder {
    fn read(path: &Path) -> Result<Self> {
        // Without a snapshot the sidecar is not replaced, so nothing is lost if none can be taken.
        let snapshot = Snapshot::of_file(&path.join(FILE)).unwrap_or_default();
        let sidecar = Sidecar::read(path)?;
        let mut stand_ins = HashMap::new();
        for (file, note) in sidecar.notes_read() {
            let Some(name) = &note.name else { continue };
            // A path in its place would lead whatever has this name out of the folder.
            if !portable::is_portable(file.as_bytes()) || Sidecar::is_named(file.as_bytes()) {
                let error = Error::NotAFileName { text: file.to_owned() };
                return Err(sidecar.point_at(file.as_ref(), error));
            }
            stand_ins.insert(name.clone(), file.to_owned());
        }
        let path = path.to_owned();
        Ok(Self { path, sidecar, snapshot, stand_ins, stand_ins_made: Vec::new(), taken: None })
    }

    /// The file to read for the UNIX name `name`.
    pub fn find(&mut self, name: &[u8]) -> Result<OsString> {
        if let Some(stand_in) = self.stand_ins.get(name) {
            return Ok(stand_in.into());
        }
        match self.namesake(name) {
            Some(file) if sys::can_hold(name) || self.taken()?.exact.contains(file) => {
                Ok(file.to_owned())
            }
            _ => {
                let name = String::from_utf8_lossy(name).into_owned();
                Err(Error::NoFileForName { folder: self.path.clone(), name })
            }
        }
    }

    /// The file to write for the UNIX name `name`. A name that the folder has keeps its file.
    pub fn file_for(&mut self, name: &[u8], form: Form) -> Result<OsString> {
        if let Some(stand_in) = self.stand_ins.get(name) {
            return Ok(stand_in.into());
        }
        if let Some(file) = self.namesake(name) {
            if form == Form::Native {
                return Ok(file.to_owned());
            }
            let taken = self.taken()?;
            // A sidecar can say nothing of a file whose own name is not UTF-8.
            let is_there =
                taken.exact.contains(file) && (form < Form::Portable || file.to_str().is_some());
            let fits = portable::is_portable(name) && name.len() <= portable::MOST_BYTES;
            if is_there || (fits && taken.take(file)) {
                return Ok(file.to_owned());
            }
        }
        let stand_in = self.taken()?.take_stand_in(name);
        self.sidecar.change(stand_in.as_ref(), |note| note.name = Some(name.to_vec()));
        self.stand_ins.insert(name.to_vec(), stand_in.clone());
        self.stand_ins_made.push(stand_in.clone());
        Ok(stand_in.into())
    }

    /// `name` as the name of a file, unless that file would mean something else.
    fn namesake<'n>(&self, name: &'n [u8]) -> Option<&'n OsStr> {
        let file = sys::bytes_path(name)?.as_os_str();
        let is_stand_in = self.sidecar.note(file).is_some_and(|note| note.name.is_some());
        (!is_stand_in && !Sidecar::is_named(name)).then_some(file)
    }

    fn taken(&mut self) -> Result<&mut FolderNames> {
        let taken = match self.taken.take() {
            Some(taken) => taken,
            None => FolderNames::list(&self.path, &self.sidecar).in_file(&self.path)?,
        };
        Ok(self.taken.insert(taken))
    }
}

/// The names that a folder has, or will have.
#[derive(Default)]
struct FolderNames {
    exact: HashSet<OsString>,
    folded: HashSet<String>,
    /// For each escaped name, folded, the last number that was tried after it.
    last_numbers: HashMap<String, u64>,
}

impl FolderNames {
    fn list(folder: &Path, sidecar: &Sidecar) -> io::Result<Self> {
        let mut taken = Self::default();
        if folder.is_dir() {
            taken.exact.extend(list_directory(folder)?.into_keys());
        }
        let stand_ins = sidecar.notes_read().filter(|(_, note)| note.name.is_some());
        taken.exact.extend(stand_ins.map(|(file, _)| file.into()));
        taken.exact.insert(FILE.into());
        taken.folded.extend(taken.exact.iter().map(|file| fold(file)));
        Ok(taken)
    }

    /// Takes `file`, and says so, unless it is taken in any case.
    fn take(&mut self, file: &OsStr) -> bool {
        self.folded.insert(fold(file)) && self.exact.insert(file.to_owned())
    }

    /// Takes a portable name that looks like `name`, such as `a%3Ab` or `makefile%2.am`.
    fn take_stand_in(&mut self, name: &[u8]) -> String {
        const ROOM_FOR_A_NUMBER: usize = 10;
        let mut escaped = portable::escape(name);
        let most = portable::MOST_BYTES - ROOM_FOR_A_NUMBER;
        if escaped.len() > most {
            escaped.truncate(escaped.floor_char_boundary(most));
            escaped.push('%');
        }
        let extension_start = escaped.rfind('.').filter(|&dot| dot > 0).unwrap_or(escaped.len());
        let (stem, extension) = escaped.split_at(extension_start);
        let mut stand_in = escaped.clone();
        while !self.take(stand_in.as_ref()) {
            let number = self.last_numbers.entry(portable::fold_case(&escaped)).or_insert(1);
            *number += 1;
            stand_in = format!("{stem}%{number}{extension}");
        }
        stand_in
    }
}

fn fold(file: &OsStr) -> String {
    portable::fold_case(&file.to_string_lossy())
}
