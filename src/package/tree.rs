//! The rules that keep the entries of a directory's archive inside that directory.

use std::collections::HashMap;

use crate::diagnostic::{Result, bail};
use crate::format::pax::{Entry, Kind, Properties};
use crate::{limits, staging, sys};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Seen {
    Directory,
    File,
    Other,
}

/// Admits entries one by one, so that writing each as it comes is safe.
pub struct TreeCheck {
    /// The directory's original path, which other producers may put before every name.
    original: Vec<Vec<u8>>,
    seen: HashMap<Vec<u8>, Seen>,
    path_bytes: u64,
}

fn components(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    path.split(|&byte| byte == b'/').filter(|part| !matches!(*part, b"" | b"."))
}

fn directory(path: Vec<u8>, modified: i64) -> Entry {
    Entry {
        path,
        kind: Kind::Directory,
        properties: Properties { mode: 0o755, ..Properties::plain(modified) },
    }
}

impl TreeCheck {
    pub fn new(original: &str) -> Self {
        Self {
            original: components(original.as_bytes()).map(<[u8]>::to_vec).collect(),
            seen: HashMap::new(),
            path_bytes: 0,
        }
    }

    /// The entry with its path made relative, after any directories that the archive left out.
    pub fn admit(&mut self, mut entry: Entry) -> Result<Vec<Entry>> {
        let name = entry.name().into_owned();
        entry.path = self.relative(&entry.path)?;
        let mut entries = Vec::new();
        // From the nearest parent up: all above a known directory have been checked.
        let top = (!entry.path.is_empty()).then_some(0);
        for end in memchr::memrchr_iter(b'/', &entry.path).chain(top) {
            let parent = &entry.path[..end];
            match self.seen.get(parent) {
                Some(Seen::Directory) => break,
                Some(_) => bail!(
                    UnsafeName,
                    "`{name}` would be written through the link or file `{}`",
                    String::from_utf8_lossy(parent)
                ),
                None => {
                    self.remember(parent, Seen::Directory)?;
                    entries.push(directory(parent.to_vec(), entry.properties.modified));
                }
            }
        }
        entries.reverse();

        let seen = match &mut entry.kind {
            Kind::Directory => Seen::Directory,
            _ if entry.path.is_empty() => {
                bail!(UnsafeName, "`{name}` would take the place of the directory itself")
            }
            Kind::File { .. } => Seen::File,
            Kind::HardLink(first) => {
                *first = self.relative(first)?;
                if self.seen.get(first) != Some(&Seen::File) {
                    bail!(
                        UnsafeName,
                        "`{name}` is a hard link to something other than an earlier file of the archive"
                    );
                }
                Seen::File
            }
            Kind::Symlink(_) | Kind::Special => Seen::Other,
        };
        match self.remember(&entry.path, seen)? {
            Some(before) if before != Seen::Directory || seen != Seen::Directory => {
                bail!(
                    UnsafeName,
                    "`{name}` is in the archive twice, so the second would be written over or through the first"
                )
            }
            _ => entries.push(entry),
        }
        Ok(entries)
    }

    /// The directory itself, if the archive had nothing at all.
    pub fn finish(self) -> Option<Entry> {
        self.seen.is_empty().then(|| directory(Vec::new(), jiff::Timestamp::now().as_second()))
    }

    fn remember(&mut self, path: &[u8], seen: Seen) -> Result<Option<Seen>> {
        self.path_bytes += path.len() as u64;
        limits::check(self.path_bytes, limits::ALL_PATH_BYTES, "bytes in the paths of an archive")?;
        limits::check(self.seen.len(), limits::ENTRIES, "files in an archive")?;
        Ok(self.seen.insert(path.to_vec(), seen))
    }

    fn relative(&self, path: &[u8]) -> Result<Vec<u8>> {
        let mut parts = components(path);
        let is_inside =
            !path.starts_with(b"/") || self.original.iter().all(|part| parts.next() == Some(part));
        let parts: Vec<_> = parts.collect();
        let is_unsafe = |part: &&[u8]| {
            *part == b".."
                || part.contains(&0)
                || staging::is_area(sys::bytes_path(part).as_os_str())
        };
        if !is_inside || parts.iter().any(is_unsafe) {
            bail!(
                UnsafeName,
                "the name `{}` leads out of the directory",
                String::from_utf8_lossy(path)
            );
        }
        Ok(parts.join(&b'/'))
    }
}
