//! Writing a UNIX file or tree into a staging area.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, BufRead};
use std::path::{Path, PathBuf};

use crate::diagnostic::{Locate, Result, fault};
use crate::format::pax::{Entry, Kind, Properties};
use crate::format::stream;
use crate::sys;
use crate::sys::Ownership;

/// Creates entries whose paths the caller has checked: relative, with each directory before what
/// is in it, and never through a link. The empty path is the top itself.
pub struct TreeWriter {
    top: PathBuf,
    keeps_ids: bool,
    /// Set last, since filling a directory changes its time and may need permissions that it lacks.
    directories: BTreeMap<PathBuf, Properties>,
    /// Entries that were left out, that lost set-id bits, and whose owner could not be set.
    pub devices: u64,
    pub set_ids: u64,
    pub not_owned: u64,
}

impl TreeWriter {
    pub fn new(top: PathBuf, keeps_ids: bool) -> Self {
        Self { top, keeps_ids, directories: BTreeMap::new(), devices: 0, set_ids: 0, not_owned: 0 }
    }

    fn path(&self, relative: &[u8]) -> PathBuf {
        if relative.is_empty() {
            self.top.clone()
        } else {
            self.top.join(sys::bytes_path(relative))
        }
    }

    pub fn add(&mut self, entry: &Entry, data: &mut dyn BufRead) -> Result<()> {
        let created = self.create(entry, data).map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => {
                fault!(
                    Exists,
                    "this file system takes the name for another one that differs only in case"
                )
            }
            io::ErrorKind::InvalidFilename | io::ErrorKind::InvalidInput => {
                fault!(BadValue, "this file system can't hold the name")
            }
            _ => error.into(),
        });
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
                stream::copy(data, &mut sys::create_with_mode(&path, 0o600)?)?;
                self.apply(&path, entry.properties, false)
            }
            Kind::Symlink(target) => {
                sys::symlink(sys::bytes_path(target), &path)?;
                self.apply(&path, entry.properties, true)
            }
            Kind::HardLink(first) => fs::hard_link(self.path(first), path),
            Kind::Special => {
                self.devices += 1;
                Ok(())
            }
        }
    }

    fn apply(&mut self, path: &Path, properties: Properties, is_link: bool) -> io::Result<()> {
        let is_owned =
            self.keeps_ids && sys::set_owner(path, properties.uid, properties.gid).is_ok();
        self.not_owned += u64::from(self.keeps_ids && !is_owned);
        if !is_link {
            // Under another owner, a set-id bit would grant that owner's rights.
            let mode =
                if is_owned { properties.mode } else { properties.mode & !Ownership::SET_ID };
            self.set_ids += u64::from(mode != properties.mode);
            sys::set_mode(path, mode)?;
        }
        sys::set_modified(path, properties.modified)
    }

    pub fn finish(&mut self) -> Result<()> {
        // In reverse order of path, a directory comes after all that is in it.
        for (path, properties) in std::mem::take(&mut self.directories).into_iter().rev() {
            self.apply(&path, properties, false)?;
        }
        Ok(())
    }
}
