//! Writing a UNIX file or tree into a staging area.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, BufRead};
use std::path::{Path, PathBuf};

use crate::format::pax::{Entry, Kind, Properties};
use crate::format::stream;
use crate::store::{Error, Locate, Result};
use crate::sys::{self, Ownership};

/// The mode of a file while it is written, before it gets the mode from its archive.
const PRIVATE_MODE: u32 = 0o600;

/// Creates entries whose paths the caller has checked: relative, with each directory before what
/// is in it, and never through a link. The empty path is the top itself.
pub struct TreeWriter {
    top: PathBuf,
    keeps_ids: bool,
    /// Their properties are set last, since filling a directory changes its time and may need
    /// permissions that it will lack.
    directories: BTreeMap<PathBuf, Properties>,
    /// How many special files were left out.
    pub devices: u64,
    /// How many entries lost their set-id bits.
    pub set_ids: u64,
    /// How many entries could not be given their owner.
    pub owners_not_set: u64,
}

impl TreeWriter {
    pub fn new(top: PathBuf, keeps_ids: bool) -> Self {
        Self {
            top,
            keeps_ids,
            directories: BTreeMap::new(),
            devices: 0,
            set_ids: 0,
            owners_not_set: 0,
        }
    }

    fn path(&self, relative: &[u8]) -> PathBuf {
        if relative.is_empty() {
            self.top.clone()
        } else {
            self.top.join(sys::bytes_path(relative))
        }
    }

    pub fn add(&mut self, entry: &Entry, data: &mut dyn BufRead) -> Result<()> {
        let created = self.create(entry, data).map_err(creation_error);
        if entry.path.is_empty() { created } else { created.within(|| entry.name()) }
    }

    fn create(&mut self, entry: &Entry, data: &mut dyn BufRead) -> io::Result<()> {
        let path = self.path(&entry.path);
        match &entry.kind {
            Kind::Directory => {
                // A directory is listed again when its own entry comes after its files.
                if self.directories.insert(path.clone(), entry.properties).is_none() {
                    fs::create_dir(&path)?;
                }
                Ok(())
            }
            Kind::File { .. } => {
                stream::copy(data, &mut sys::create_with_mode(&path, PRIVATE_MODE)?)?;
                self.set_properties(&path, entry.properties)
            }
            Kind::Symlink(target) => {
                sys::symlink(sys::bytes_path(target), &path)?;
                // A link has no mode of its own.
                self.try_set_owner(&path, entry.properties);
                sys::set_modified(&path, entry.properties.modified)
            }
            Kind::HardLink(first) => fs::hard_link(self.path(first), path),
            Kind::Special => {
                self.devices += 1;
                Ok(())
            }
        }
    }

    /// Gives a file or a directory its owner, mode and time.
    fn set_properties(&mut self, path: &Path, properties: Properties) -> io::Result<()> {
        let mut mode = properties.mode;
        if !self.try_set_owner(path, properties) {
            // Under another owner, a set-id bit would grant that owner's rights.
            mode &= !Ownership::SET_ID;
        }
        if mode != properties.mode {
            self.set_ids += 1;
        }
        sys::set_mode(path, mode)?;
        sys::set_modified(path, properties.modified)
    }

    /// Sets the owner if ids are kept, and returns whether it was set.
    fn try_set_owner(&mut self, path: &Path, properties: Properties) -> bool {
        if !self.keeps_ids {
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
        for (path, properties) in std::mem::take(&mut self.directories).into_iter().rev() {
            self.set_properties(&path, properties)?;
        }
        Ok(())
    }
}

fn creation_error(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::AlreadyExists => Error::NameDiffersOnlyInCase,
        io::ErrorKind::InvalidFilename | io::ErrorKind::InvalidInput => Error::NameNotHeld,
        _ => error.into(),
    }
}
