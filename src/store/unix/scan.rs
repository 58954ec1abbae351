//! Reading a UNIX file or tree, to be packed.

use std::collections::HashMap;
use std::fs::{self, File, Metadata};
use std::io::{BufReader, Write};
use std::path::{Path, PathBuf};

use crate::diagnostic::{Error, Locate, Problems, Result, bail};
use crate::format::pax::{Entry, Kind, Properties};
use crate::format::stream::{self, BUFFER};
use crate::store::watch::check_unchanged;
use crate::sys::{self, FileId, Ownership, Stamp};
use crate::{limits, staging};

/// A file, directory or link as it was when it was looked at.
#[derive(Clone, Debug)]
pub struct LocalFile {
    pub entry: Entry,
    pub path: PathBuf,
    stamp: Stamp,
}

impl LocalFile {
    /// One regular file, to be called `name` in its archive.
    pub fn file(path: &Path, name: &str) -> Result<Self> {
        let metadata = fs::metadata(path).in_file(path)?;
        if !metadata.is_file() {
            bail!(WrongKind, "{} is not a regular file", path.display());
        }
        Ok(Self::new(path, name.into(), Kind::File { size: metadata.len() }, &metadata))
    }

    fn new(path: &Path, name: Vec<u8>, kind: Kind, metadata: &Metadata) -> Self {
        let Ownership { mode, uid, gid } = Ownership::of(metadata);
        let properties = Properties { mode, uid, gid, modified: sys::modified(metadata) };
        let entry = Entry { path: name, kind, properties };
        Self { entry, path: path.to_owned(), stamp: Stamp::of(metadata) }
    }

    /// Whether only its owner can read it.
    pub fn is_private(&self) -> bool {
        self.stamp.is_private
    }

    /// Writes the data, if it has any, and refuses it if it has changed since it was looked at.
    pub fn send(&self, output: &mut dyn Write) -> Result<()> {
        let path = &self.path;
        match self.entry.kind {
            Kind::File { .. } => {
                let file = File::open(path).in_file(path)?;
                stream::copy(&mut BufReader::with_capacity(BUFFER, &file), output).in_file(path)?;
                check_unchanged(path, self.stamp, &file.metadata()?)
            }
            _ => Ok(()),
        }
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

/// Everything in the directory `top`, itself first, in an order that does not depend on the system.
pub fn scan(top: &Path) -> Result<Vec<LocalFile>> {
    let mut first_names: HashMap<FileId, Vec<u8>> = HashMap::new();
    let walk = walkdir::WalkDir::new(top)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(|found| !staging::is_area(found.file_name()));
    let mut scan_one = |count: usize, found: Result<walkdir::DirEntry, walkdir::Error>| {
        let found = found.map_err(|error| {
            let path = error.path().unwrap_or(top).to_owned();
            let cause = error.into_io_error().unwrap_or_else(|| std::io::ErrorKind::Other.into());
            Error::from(cause).within(path.display())
        })?;
        let path = found.path();
        let metadata = if count == 0 { fs::metadata(path) } else { fs::symlink_metadata(path) }
            .in_file(path)?;
        let mut name = [b"./", sys::path_bytes(path.strip_prefix(top).unwrap_or(path))].concat();
        let kind = if metadata.is_dir() {
            name.extend((count > 0).then_some(b'/'));
            Kind::Directory
        } else if metadata.is_symlink() {
            Kind::Symlink(sys::path_bytes(&fs::read_link(path).in_file(path)?).to_vec())
        } else if !metadata.is_file() {
            bail!(
                WrongKind,
                "{} is a device, FIFO or socket, which can't be packed",
                path.display()
            );
        } else if let Some(first) = first_names.get(&FileId::of(&metadata)) {
            Kind::HardLink(first.clone())
        } else {
            first_names.extend(
                sys::has_other_names(&metadata).then(|| (FileId::of(&metadata), name.clone())),
            );
            Kind::File { size: metadata.len() }
        };
        Ok(LocalFile::new(path, name, kind, &metadata))
    };
    let (mut scanned, mut problems, mut path_bytes) = (Vec::new(), Problems::default(), 0);
    for (count, found) in walk.enumerate() {
        // What a reader would refuse is never packed.
        if let Some(file) = problems.check(scan_one(count, found)) {
            path_bytes += file.entry.path.len();
            scanned.push(file);
        }
        limits::check(scanned.len(), limits::ENTRIES, "files in the directory").in_file(top)?;
        limits::check(path_bytes, limits::ALL_PATH_BYTES, "bytes in its paths").in_file(top)?;
        if problems.is_full() {
            break;
        }
    }
    problems.finish()?;
    Ok(scanned)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ModeChange {
    None,
    Narrowed,
    /// Some user may now do what they could not.
    Widened,
}

/// Gives `files` the modes that umask 022 would have, if one umask explains them all and that of
/// their directory `home`: then the modes tell of the checkout and not of the product. Any mode that
/// somebody chose leaves all of them alone.
pub fn normalize_modes(files: &mut [LocalFile], home: &Path) -> ModeChange {
    let Ok(home) = fs::metadata(home) else { return ModeChange::None };
    let allowed = Ownership::of(&home).mode & 0o777;
    let normal = |entry: &Entry| match (&entry.kind, entry.properties.mode) {
        (Kind::Symlink(_), mode) => Some(mode),
        _ if allowed & 0o700 != 0o700 => None,
        // A directory inherits its set-group-id bit from where the checkout was made.
        (Kind::Directory, mode) => (mode & !0o2000 == allowed).then_some(0o755),
        (_, mode) if mode == allowed => Some(0o755),
        (_, mode) => (mode == allowed & 0o666).then_some(0o644),
    };
    let Some(modes) = files.iter().map(|file| normal(&file.entry)).collect::<Option<Vec<_>>>()
    else {
        return ModeChange::None;
    };
    let mut change = ModeChange::None;
    for (file, mode) in files.iter_mut().zip(modes) {
        let old = std::mem::replace(&mut file.entry.properties.mode, mode);
        if mode & !old != 0 {
            change = ModeChange::Widened;
        } else if mode != old {
            change = change.max(ModeChange::Narrowed);
        }
    }
    change
}
