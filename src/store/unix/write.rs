//! Writing a UNIX file or tree into a staging area.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::io::{self, BufRead};
use std::path::{Path, PathBuf};

use super::modes::{NORMAL_EXECUTABLE, NORMAL_FILE, SYMLINK_MODE};
use super::sidecar::ITSELF;
use super::{Folders, Form, Link, Note};
use crate::format::pax::{Entry, Kind, Properties};
use crate::format::stream;
use crate::staging::join;
use crate::store::{Error, Locate, Result};
use crate::sys::{self, Ownership};

/// The mode of a file while it is written, before it gets the mode from its archive.
const PRIVATE_MODE: u32 = 0o600;

#[derive(Clone, Copy)]
pub struct TreeOptions {
    pub form: Form,
    /// Files get the owners and the set-id bits that they were packed with.
    pub keeps_ids: bool,
}

/// Creates entries whose paths the caller has checked: relative, with each directory before what
/// is in it, and never through a link. The empty path is the top itself.
pub struct TreeWriter<'a> {
    staged: PathBuf,
    /// The resolved path that `staged` is to have. Names and notes are settled there.
    destination: PathBuf,
    folders: &'a Folders,
    options: TreeOptions,
    /// For the path of each directory in the archive, its path below the top here.
    local_paths: HashMap<Vec<u8>, PathBuf>,
    /// Their properties are set last, since filling a directory changes its time and may need
    /// permissions that it will lack.
    directories: BTreeMap<PathBuf, Properties>,
    /// How many special files were left out.
    pub devices: u64,
    /// How many entries lost their set-id bits.
    pub set_ids: u64,
    /// How many entries could not be given their owner.
    pub owners_not_set: u64,
    /// The files at the destination for which a sidecar gave another mode.
    pub changed_modes: Vec<PathBuf>,
}

impl<'a> TreeWriter<'a> {
    pub fn new(
        staged: PathBuf,
        destination: PathBuf,
        folders: &'a Folders,
        options: TreeOptions,
    ) -> Self {
        Self {
            staged,
            destination,
            folders,
            options,
            local_paths: HashMap::new(),
            directories: BTreeMap::new(),
            devices: 0,
            set_ids: 0,
            owners_not_set: 0,
            changed_modes: Vec::new(),
        }
    }

    pub fn add(&mut self, entry: &Entry, data: &mut dyn BufRead) -> Result<()> {
        let created = self.create(entry, data).map_err(creation_error);
        if entry.path.is_empty() { created } else { created.within(|| entry.name()) }
    }

    /// The path below the top of the file for `path`, which is a path in the archive.
    fn local_path(&self, path: &[u8]) -> Result<PathBuf> {
        if path.is_empty() {
            return Ok(PathBuf::new());
        }
        let (parent, name) = match memchr::memrchr(b'/', path) {
            Some(slash) => (&path[..slash], &path[slash + 1..]),
            None => (&[][..], path),
        };
        let parent = &self.local_paths[parent];
        let folder = join(&self.destination, parent);
        Ok(parent.join(self.folders.with(&folder, |it| it.file_for(name, self.options.form))?))
    }

    fn create(&mut self, entry: &Entry, data: &mut dyn BufRead) -> Result<()> {
        if entry.kind == Kind::Special {
            self.devices += 1;
            return Ok(());
        }
        let local = self.local_path(&entry.path)?;
        let path = join(&self.staged, &local);
        let is_portable = self.options.form == Form::Portable;
        let mut link = None;
        match &entry.kind {
            Kind::Directory => {
                // A directory is listed again when its own entry comes after its files.
                if self.directories.insert(local.clone(), entry.properties).is_none() {
                    fs::create_dir(&path)?;
                    self.local_paths.insert(entry.path.clone(), local);
                }
                return Ok(());
            }
            Kind::File { .. } | Kind::Special => {
                stream::copy(data, &mut sys::create_with_mode(&path, PRIVATE_MODE)?)?;
            }
            Kind::Symlink(target) if target.is_empty() || target.contains(&0) => {
                return Err(Error::NotALinkTarget);
            }
            Kind::Symlink(target) if is_portable => {
                // Git for Windows writes the same file for a link.
                stream::copy(&mut &target[..], &mut sys::create_with_mode(&path, PRIVATE_MODE)?)?;
                link = Some(Link::Symbolic(target.clone()));
            }
            Kind::Symlink(target) => {
                sys::symlink(sys::bytes_path(target).ok_or(Error::NameNotHeld)?, &path)?;
            }
            Kind::HardLink(first) if is_portable => {
                let first = self.local_path(first)?;
                link_or_copy(&self.staged.join(&first), &path)?;
                link = Some(Link::Hard(way_between(&local, &first)));
            }
            Kind::HardLink(first) => {
                fs::hard_link(self.staged.join(self.local_path(first)?), &path)?;
            }
        }
        let note = self.set_properties(&path, &entry.kind, entry.properties)?;
        self.note_file(&local, Note { link, ..note })
    }

    /// Puts `new` in the place of the note on a file, but for its name.
    fn note_file(&mut self, local: &Path, new: Note) -> Result<()> {
        let path = join(&self.destination, local);
        let mut had_other_mode = false;
        self.folders.change_note(&path, |note| {
            had_other_mode = note.mode != new.mode && new.link.is_none();
            *note = Note { name: note.name.take(), ..new };
        })?;
        if had_other_mode && self.options.form == Form::Portable && path.is_file() {
            self.changed_modes.push(path);
        }
        Ok(())
    }

    /// Gives a new file its owner, mode and time. The note has what the file does not show.
    fn set_properties(&mut self, path: &Path, kind: &Kind, properties: Properties) -> Result<Note> {
        let Properties { uid, gid, modified, .. } = properties;
        let mut note = Note::default();
        if self.options.form == Form::Portable {
            let has_owner = self.options.keeps_ids;
            let mode = self.safe_mode(properties.mode, has_owner);
            let (usual, plain) = match kind {
                Kind::Directory => (NORMAL_EXECUTABLE, NORMAL_EXECUTABLE),
                Kind::Symlink(_) => (SYMLINK_MODE, NORMAL_FILE),
                _ => (NORMAL_FILE, NORMAL_FILE),
            };
            note.mode = (mode != usual).then_some(mode);
            note.uid = has_owner.then_some(uid);
            note.gid = has_owner.then_some(gid);
            // Where the file system has modes, a private file stays private.
            sys::set_mode(path, plain & (mode | Ownership::OWNER_ALL))?;
        } else {
            // It has the properties of the file's first name.
            if matches!(kind, Kind::HardLink(_)) {
                return Ok(note);
            }
            let has_owner = self.try_set_owner(path, properties);
            // A link has no mode of its own.
            if !matches!(kind, Kind::Symlink(_)) {
                sys::set_mode(path, self.safe_mode(properties.mode, has_owner))?;
            }
        }
        sys::set_modified(path, modified)?;
        Ok(note)
    }

    /// Under another owner, a set-id bit would grant that owner's rights.
    fn safe_mode(&mut self, mode: u32, has_owner: bool) -> u32 {
        if has_owner || mode & Ownership::SET_ID == 0 {
            return mode;
        }
        self.set_ids += 1;
        mode & !Ownership::SET_ID
    }

    /// Sets the owner if ids are kept, and returns whether it was set.
    fn try_set_owner(&mut self, path: &Path, properties: Properties) -> bool {
        if !self.options.keeps_ids {
            return false;
        }
        let is_set = sys::set_owner(path, properties.uid, properties.gid).is_ok();
        if !is_set {
            self.owners_not_set += 1;
        }
        is_set
    }

    pub fn finish(&mut self) -> Result<()> {
        // In reverse order of path, a directory comes after all that is in it.
        for (local, properties) in std::mem::take(&mut self.directories).into_iter().rev() {
            let new =
                self.set_properties(&join(&self.staged, &local), &Kind::Directory, properties)?;
            self.folders.with(&join(&self.destination, &local), |folder| {
                // A directory that exists keeps the mode that it has.
                if folder.sidecar.note(ITSELF.as_ref()).is_none() {
                    folder.sidecar.change(ITSELF.as_ref(), |note| *note = new);
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}

/// Gives the file `first` a second name. Where the file system can't, a copy will do.
pub fn link_or_copy(first: &Path, second: &Path) -> io::Result<()> {
    match fs::hard_link(first, second) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
            fs::copy(first, second).map(drop)
        }
        linked => linked,
    }
}

/// The way from the folder of the file `from` to the file `to`. Both are below one top.
fn way_between(from: &Path, to: &Path) -> String {
    let folder = from.parent().unwrap_or(from);
    let shared = folder.iter().zip(to).take_while(|(a, b)| a == b).count();
    let up = folder.iter().skip(shared).map(|_| "..".into());
    let down = to.iter().skip(shared).map(|name| name.to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/")
}

fn creation_error(error: Error) -> Error {
    let Error::Io(cause) = &error else { return error };
    match cause.kind() {
        io::ErrorKind::AlreadyExists => Error::NameDiffersOnlyInCase,
        io::ErrorKind::InvalidFilename | io::ErrorKind::InvalidInput => Error::NameNotHeld,
        _ => error,
    }
}
