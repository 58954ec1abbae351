//! The rules that keep the entries of a directory's archive inside that directory.

use std::collections::HashMap;

use crate::format::pax::{Entry, Kind, Properties};
use crate::input::{Error, Result};
use crate::{limits, staging};

/// The mode of a directory that the archive has no entry for.
const IMPLIED_DIRECTORY_MODE: u32 = 0o755;

/// What an admitted entry has put at its path.
#[derive(Clone, Copy, PartialEq, Eq)]
enum PathKind {
    Directory,
    File,
    SymlinkOrSpecial,
}

/// Admits entries one by one, so that writing each as it comes is safe.
pub struct TreeCheck {
    /// The components of the directory's original path, which other producers may put before
    /// every name.
    original: Vec<Vec<u8>>,
    admitted: HashMap<Vec<u8>, PathKind>,
    path_bytes: u64,
}

impl TreeCheck {
    pub fn new(original: &str) -> Self {
        Self {
            original: components(original.as_bytes()).map(<[u8]>::to_vec).collect(),
            admitted: HashMap::new(),
            path_bytes: 0,
        }
    }

    /// The entry with its path made relative, after any directories that the archive left out.
    pub fn admit(&mut self, mut entry: Entry) -> Result<Vec<Entry>> {
        let name = entry.name().into_owned();
        entry.path = self.relative(&entry.path)?;
        let mut entries = self.admit_parents(&entry, &name)?;

        if entry.path.is_empty() && entry.kind != Kind::Directory {
            return Err(Error::ReplacesTop { name });
        }
        let kind = match &mut entry.kind {
            Kind::Directory => PathKind::Directory,
            Kind::File { .. } => PathKind::File,
            Kind::HardLink(target) => {
                *target = self.relative(target)?;
                if self.admitted.get(target) != Some(&PathKind::File) {
                    return Err(Error::BadHardLink { name });
                }
                PathKind::File
            }
            Kind::Symlink(_) | Kind::Special => PathKind::SymlinkOrSpecial,
        };
        // Only a directory may come twice.
        if let Some(earlier) = self.remember(&entry.path, kind)?
            && (earlier != PathKind::Directory || kind != PathKind::Directory)
        {
            return Err(Error::Twice { name });
        }
        entries.push(entry);
        Ok(entries)
    }

    /// The directory itself, if the archive had nothing at all.
    pub fn finish(self) -> Option<Entry> {
        if !self.admitted.is_empty() {
            return None;
        }
        Some(implied_directory(Vec::new(), jiff::Timestamp::now().as_second()))
    }

    /// Checks the parents of `entry`, and gives those that the archive left out, outermost first.
    /// `name` is the entry's path as the archive has it.
    fn admit_parents(&mut self, entry: &Entry, name: &str) -> Result<Vec<Entry>> {
        let mut implied = Vec::new();
        let mut path = entry.path.as_slice();
        while let Some(parent) = parent_of(path) {
            match self.admitted.get(parent) {
                // Everything above a known directory has been checked.
                Some(PathKind::Directory) => break,
                Some(_) => {
                    return Err(Error::ThroughLink {
                        name: name.to_owned(),
                        link: String::from_utf8_lossy(parent).into_owned(),
                    });
                }
                None => {
                    self.remember(parent, PathKind::Directory)?;
                    implied.push(implied_directory(parent.to_vec(), entry.properties.modified));
                }
            }
            path = parent;
        }
        implied.reverse();
        Ok(implied)
    }

    /// Gives what was at `path` before, if anything was.
    fn remember(&mut self, path: &[u8], kind: PathKind) -> Result<Option<PathKind>> {
        self.path_bytes += path.len() as u64;
        limits::check(self.path_bytes, limits::ALL_PATH_BYTES, "bytes in the paths of an archive")?;
        limits::check(self.admitted.len(), limits::ENTRIES, "files in an archive")?;
        Ok(self.admitted.insert(path.to_vec(), kind))
    }

    /// `path` from the directory's top. An absolute path must start with the original one.
    fn relative(&self, path: &[u8]) -> Result<Vec<u8>> {
        let mut parts = components(path);
        let is_inside =
            !path.starts_with(b"/") || self.original.iter().all(|part| parts.next() == Some(part));
        let parts: Vec<_> = parts.collect();
        if !is_inside || parts.iter().copied().any(is_unsafe_component) {
            return Err(Error::LeadsOut { name: String::from_utf8_lossy(path).into_owned() });
        }
        Ok(parts.join(&b'/'))
    }
}

fn components(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    path.split(|&byte| byte == b'/').filter(|part| !matches!(*part, b"" | b"."))
}

fn is_unsafe_component(part: &[u8]) -> bool {
    part == b".." || part.contains(&0) || staging::is_area_name(part)
}

/// The top directory has the empty path, and no parent.
fn parent_of(path: &[u8]) -> Option<&[u8]> {
    if path.is_empty() {
        return None;
    }
    let end = memchr::memrchr(b'/', path).unwrap_or(0);
    Some(&path[..end])
}

fn implied_directory(path: Vec<u8>, modified: i64) -> Entry {
    let properties = Properties { mode: IMPLIED_DIRECTORY_MODE, ..Properties::plain(modified) };
    Entry { path, kind: Kind::Directory, properties }
}
