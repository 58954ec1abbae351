//! Reading a UNIX tree, to be packed.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ffi::OsString;
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

use super::modes::SYMLINK_MODE;
use super::sidecar::{ITSELF, Sidecar};
use super::{Folders, Link, LocalFile, Note};
use crate::format::pax::{Kind, Properties};
use crate::staging::{have_same_bytes, is_area, list_directory};
use crate::store::{Error, Errors, Locate, Result};
use crate::sys::{self, FileId, Identity};
use crate::{limits, wording};

/// Everything in the directory `top`, itself first, in an order that does not depend on the system.
pub fn scan(top: &Path, folders: &Folders) -> Result<Vec<LocalFile>> {
    let note = folders.note_on(&sys::canonicalize(top).in_file(top)?)?;
    let mut scanner = TreeScanner::default();
    scanner.unvisited.push(Found { path: top.to_owned(), name: b"./".to_vec(), note });
    let mut path_bytes = 0;
    while let Some(found) = scanner.unvisited.pop() {
        // The top is the only link that is followed.
        let is_top = found.path == top;
        let metadata = if is_top { fs::metadata(top) } else { fs::symlink_metadata(&found.path) };
        let described = metadata.in_file(&found.path).and_then(|it| scanner.describe(found, &it));
        if let Some(file) = scanner.errors.check(described) {
            path_bytes += file.entry.path.len();
            scanner.files.push(file);
        }
        // What a reader would refuse is never packed.
        limits::check(scanner.files.len(), limits::ENTRIES, "files in the directory")
            .in_file(top)?;
        limits::check(path_bytes, limits::ALL_PATH_BYTES, "bytes in its paths").in_file(top)?;
        if scanner.errors.is_full() {
            break;
        }
    }
    scanner.finish()
}

/// A name in the tree that has not been looked at yet.
struct Found {
    path: PathBuf,
    /// Its path in the archive.
    name: Vec<u8>,
    note: Note,
}

#[derive(Default)]
struct TreeScanner {
    /// The next one is last.
    unvisited: Vec<Found>,
    files: Vec<LocalFile>,
    /// Each regular file's index in `files`, and the file that has its data.
    data: Vec<(usize, FileId)>,
    /// The data that has several names.
    shared: HashSet<FileId>,
    /// For a copy that a sidecar calls a hard link, the file that it is a copy of.
    originals: HashMap<FileId, FileId>,
    errors: Errors,
}

impl TreeScanner {
    fn describe(&mut self, found: Found, metadata: &Metadata) -> Result<LocalFile> {
        let Found { path, mut name, note } = found;
        if metadata.is_dir() {
            if !name.ends_with(b"/") {
                name.push(b'/');
            }
            let sidecar = Sidecar::read(&path)?;
            self.enter(&path, &name, &sidecar)?;
            let mut directory = LocalFile::new(&path, name, Kind::Directory, metadata);
            directory.apply(&note);
            if let Some(own_note) = sidecar.note(ITSELF.as_ref()) {
                directory.apply(own_note);
            }
            return Ok(directory);
        }
        let kind = kind_of(&path, metadata, &note)?;
        let mut file = LocalFile::new(&path, name, kind, metadata);
        match file.entry.kind {
            Kind::File { .. } => self.note_data(&path, metadata, &note).in_file(&path)?,
            // Only macOS gives a link any other mode, and that comes from the umask.
            _ => file.entry.properties.mode = SYMLINK_MODE,
        }
        file.apply(&note);
        Ok(file)
    }

    /// Adds what is in `folder`, whose path in the archive is `prefix`, to the names to visit.
    fn enter(&mut self, folder: &Path, prefix: &[u8], sidecar: &Sidecar) -> Result<()> {
        let mut entries = list_directory(folder).in_file(folder)?;
        entries.retain(|file, _| !is_area(file) && !Sidecar::is_at(folder, file));
        for (file, note) in sidecar.notes_read() {
            let error = match entries.get(&OsString::from(file)) {
                Some(kind) if kind.is_dir() && note.link.is_some() => Error::FolderAsLink,
                None if file != ITSELF => {
                    let files = entries.keys().filter_map(|file| file.to_str());
                    let meant = wording::nearest(file, files).map(str::to_owned);
                    Error::NoteHasNoFile { file: file.to_owned(), meant }
                }
                _ => continue,
            };
            self.errors.add(sidecar.point_at(file.as_ref(), error));
            if self.errors.is_full() {
                break;
            }
        }

        let mut by_name: BTreeMap<Vec<u8>, Found> = BTreeMap::new();
        for file in entries.into_keys() {
            let note = sidecar.note(&file).cloned().unwrap_or_default();
            let name = note.name.clone().unwrap_or_else(|| file.as_encoded_bytes().to_vec());
            let path = sys::child(folder, &file);
            if let Some(first) = by_name.get(&name) {
                self.errors.add(Error::TwoFilesForName { first: first.path.clone(), second: path });
                continue;
            }
            let found = Found { path, name: [prefix, &name].concat(), note };
            by_name.insert(name, found);
        }
        self.unvisited.extend(by_name.into_values().rev());
        Ok(())
    }

    /// Notes whose data the regular file has that is to be the next of `files`.
    fn note_data(&mut self, path: &Path, metadata: &Metadata, note: &Note) -> Result<()> {
        let Identity { id, has_other_names } = Identity::of(path, metadata)?;
        // Git and zip files make copies of hard links. A copy that was edited is a file of its own.
        if let Some(Link::Hard(relative)) = &note.link {
            let other = path.with_file_name(relative);
            if other.is_file() && have_same_bytes(path, &other)? {
                let copy = self.original_of(id);
                let original = self.original_of(FileId::at(&other)?);
                self.shared.insert(original);
                if copy != original {
                    self.originals.insert(copy, original);
                }
            }
        }
        if has_other_names {
            self.shared.insert(id);
        }
        self.data.push((self.files.len(), id));
        Ok(())
    }

    fn original_of(&self, mut id: FileId) -> FileId {
        while let Some(&original) = self.originals.get(&id) {
            id = original;
        }
        id
    }

    /// Of the names that share data, the first keeps it, and the others link to that one.
    fn finish(mut self) -> Result<Vec<LocalFile>> {
        std::mem::take(&mut self.errors).finish()?;
        let mut first_names = HashMap::new();
        for (index, id) in std::mem::take(&mut self.data) {
            let id = self.original_of(id);
            if !self.shared.contains(&id) {
                continue;
            }
            let entry = &mut self.files[index].entry;
            // A link has no mode or owner of its own, so a name that was given others can't be one.
            let Properties { mode, uid, gid, .. } = entry.properties;
            let first_name =
                first_names.entry((id, mode, uid, gid)).or_insert_with(|| entry.path.clone());
            if *first_name != entry.path {
                entry.kind = Kind::HardLink(first_name.clone());
            }
        }
        Ok(self.files)
    }
}

/// What the file at `path`, which is no directory, is in an archive.
fn kind_of(path: &Path, metadata: &Metadata, note: &Note) -> Result<Kind> {
    if metadata.is_symlink() {
        let target = sys::link_target(path).in_file(path)?;
        return target.map(Kind::Symlink).ok_or_else(|| Error::LocalLink { path: path.to_owned() });
    }
    if !metadata.is_file() {
        return Err(Error::SpecialFile { path: path.to_owned() });
    }
    let Some(Link::Symbolic(target)) = &note.link else {
        return Ok(Kind::File { size: metadata.len() });
    };
    check_placeholder(path, target)?;
    Ok(Kind::Symlink(target.clone()))
}

/// The bytes of the placeholder for a link to `target` go nowhere, so it must have none that would
/// be missed.
pub fn check_placeholder(path: &Path, target: &[u8]) -> Result<()> {
    if fs::metadata(path).in_file(path)?.len() <= (target.len() + "\r\n".len()) as u64 {
        let bytes = fs::read(path).in_file(path)?;
        let text = bytes.trim_ascii_end();
        if text.is_empty() || text == target.trim_ascii_end() {
            return Ok(());
        }
    }
    Err(Error::LinkHasData { path: path.to_owned() })
}
