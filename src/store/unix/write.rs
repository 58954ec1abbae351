//! Writing a UNIX file or tree into a staging area.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::io::{self, BufRead};
use std::path::{Path, PathBuf};

use super::properties::{PropertySetter, TreeOptions};
use super::{Folders, Form, Link};
use crate::format::pax::{Entry, Kind, Properties};
use crate::format::stream;
use crate::staging::join;
use crate::store::{Error, Locate, Result};
use crate::sys;

/// The mode of a file while it is written, before it gets the mode from its archive.
const PRIVATE_MODE: u32 = 0o600;

/// Creates entries whose paths the caller has checked: relative, with each directory before what
/// is in it, and never through a link. The empty path is the top itself.
pub struct TreeWriter<'a> {
    staged: PathBuf,
    /// The resolved path that `staged` is to have. Names and notes are settled there.
    destination: PathBuf,
    folders: &'a Folders<'a>,
    form: Form,
    /// For the path of each directory in the archive, its path below the top here.
    local_paths: HashMap<Vec<u8>, PathBuf>,
    /// Their properties are set last, since filling a directory changes its time and may need
    /// permissions that it will lack.
    directories: BTreeMap<PathBuf, Properties>,
    pub properties: PropertySetter<'a>,
    /// How many special files were left out.
    pub devices: u64,
}

impl<'a> TreeWriter<'a> {
    pub fn new(
        staged: PathBuf,
        destination: PathBuf,
        folders: &'a Folders<'a>,
        options: TreeOptions,
    ) -> Self {
        Self {
            staged,
            destination,
            folders,
            form: options.form,
            local_paths: HashMap::new(),
            directories: BTreeMap::new(),
            properties: PropertySetter::new(folders, options),
            devices: 0,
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
        Ok(parent.join(self.folders.with(&folder, |folder| folder.file_for(name, self.form))?))
    }

    fn create(&mut self, entry: &Entry, data: &mut dyn BufRead) -> Result<()> {
        if entry.kind == Kind::Special {
            self.devices += 1;
            return Ok(());
        }
        let local = self.local_path(&entry.path)?;
        let staged = &join(&self.staged, &local);
        let destination = &join(&self.destination, &local);
        match &entry.kind {
            Kind::Directory => {
                // A directory is listed again when its own entry comes after its files.
                if self.directories.insert(local.clone(), entry.properties).is_none() {
                    fs::create_dir(staged)?;
                    self.local_paths.insert(entry.path.clone(), local);
                }
                Ok(())
            }
            Kind::Symlink(target) => {
                self.create_symlink(staged, target)?;
                self.properties.set_symlink(staged, destination, target, entry.properties)
            }
            Kind::HardLink(first) => self.create_hard_link(&local, &self.local_path(first)?),
            Kind::File { .. } | Kind::Special => {
                stream::copy(data, &mut sys::create_with_mode(staged, PRIVATE_MODE)?)?;
                self.properties.set_file(staged, destination, entry.properties)
            }
        }
    }

    fn create_symlink(&self, staged: &Path, mut target: &[u8]) -> Result<()> {
        if target.is_empty() || target.contains(&0) {
            return Err(Error::NotALinkTarget);
        }
        if self.form == Form::Portable {
            // Git for Windows writes the same placeholder.
            stream::copy(&mut target, &mut sys::create_with_mode(staged, PRIVATE_MODE)?)?;
        } else {
            sys::symlink(sys::bytes_path(target).ok_or(Error::NameNotHeld)?, staged)?;
        }
        Ok(())
    }

    /// The link has the properties of its `first` name, whatever its own entry says.
    fn create_hard_link(&self, local: &Path, first: &Path) -> Result<()> {
        let mut new = self.folders.note_on(&self.destination.join(first))?;
        if self.form == Form::Portable {
            link_or_copy(&self.staged.join(first), &self.staged.join(local))?;
            new.link = Some(Link::Hard(way_between(local, first)));
        } else {
            fs::hard_link(self.staged.join(first), self.staged.join(local))?;
        }
        self.folders.replace_note(&self.destination.join(local), new)?;
        Ok(())
    }

    pub fn finish(&mut self) -> Result<()> {
        // In reverse order of path, a directory comes after all that is in it.
        for (local, properties) in std::mem::take(&mut self.directories).into_iter().rev() {
            let staged = &join(&self.staged, &local);
            self.properties.set_directory(staged, &join(&self.destination, &local), properties)?;
        }
        Ok(())
    }
}

/// Gives the file `first` a second name. Where the file system can't, a copy will do.
pub fn link_or_copy(first: &Path, second: &Path) -> io::Result<()> {
    match fs::hard_link(first, second) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
            fs::copy(first, second)?;
            sys::set_modified(second, sys::modified(&fs::metadata(first)?))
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
