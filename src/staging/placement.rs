//! What is to become of one destination.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::paths::{join, lookup, parent};
use crate::staging::{Locate, Result};
use crate::sys::Version;

/// A staged file takes the place of its destination, and a staged directory is merged into it.
#[derive(Clone, Debug)]
pub struct Placement {
    /// A resolved path. In `replaceable` and `obsolete`, paths are relative to the destination,
    /// and the empty path is the destination itself.
    pub destination: PathBuf,
    /// The highest directory in which to stage it. Destinations that share this share an area.
    pub top: PathBuf,
    pub replaceable: Replaceable,
    pub modes: Modes,
    /// Files to remove, and directories to remove if that leaves them empty.
    pub obsolete: BTreeSet<PathBuf>,
    /// The file that makes the directory a package or a data set. It leaves first and arrives last,
    /// so that no program takes a half-merged directory for a whole one.
    pub commit_marker: Option<&'static str>,
}

impl Placement {
    /// A placement that replaces and removes nothing, and is staged beside `destination`.
    pub fn new(destination: PathBuf) -> Self {
        Self {
            top: parent(&destination).to_owned(),
            destination,
            replaceable: Replaceable::Only(Snapshot::default()),
            modes: Modes::Inherited,
            obsolete: BTreeSet::new(),
            commit_marker: None,
        }
    }
}

/// The files that may be replaced or removed. Any other that is in the way stops the commit.
#[derive(Clone, Debug)]
pub enum Replaceable {
    /// The files that the run has looked at, for as long as they stay as they were.
    Only(Snapshot),
    Any,
}

/// Where a file that replaces another gets its mode from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modes {
    /// From the old file, together with its owner.
    Inherited,
    /// It is staged with a mode of its own, as from an archive.
    Staged,
}

/// Files under one destination, as they were when the run looked at them.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    versions: HashMap<PathBuf, Version>,
}

impl Snapshot {
    /// Records each of `files` that exists under `destination` and is not a directory.
    pub fn take(
        destination: &Path,
        files: impl IntoIterator<Item = impl Into<PathBuf>>,
    ) -> Result<Self> {
        let mut versions = HashMap::new();
        for relative in files {
            let relative = relative.into();
            let path = join(destination, &relative);
            if let Some(found) = lookup(&path).in_file(&path)?
                && !found.is_dir()
            {
                versions.insert(relative, Version::of(&found));
            }
        }
        Ok(Self { versions })
    }

    /// Records a destination that is one file.
    pub fn of_file(destination: &Path) -> Result<Self> {
        Self::take(destination, [""])
    }

    pub(super) fn get(&self, relative: &Path) -> Option<Version> {
        self.versions.get(relative).copied()
    }

    /// Adds the snapshot of a destination that lies at `relative` in this one.
    pub(super) fn include(&mut self, relative: &Path, inner: Self) {
        for (path, version) in inner.versions {
            self.versions.insert(join(relative, &path), version);
        }
    }
}
