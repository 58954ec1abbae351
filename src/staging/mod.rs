//! Output that appears whole or not at all.
//!
//! A [`Transaction`] gives out paths in a hidden area beside each destination. When everything is
//! written there, it syncs the data and renames it into place, and undoes the renames if one
//! fails. A [`Lock`] keeps two runs off one directory, and [`sweep`] clears what a killed run left.

mod area;
mod lock;
mod merge;
mod moves;
mod transaction;

pub use area::{is_area, sweep};
pub use lock::Lock;
pub use merge::Merge;
pub use transaction::{Placing, Transaction};

use std::fs;
use std::io;
use std::path::{Component, Path, PathBuf};

/// `path` made absolute, with the symbolic links resolved in as much of it as exists.
pub fn resolve(path: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(path)?;
    let existing =
        path.ancestors().find_map(|ancestor| Some((ancestor, fs::canonicalize(ancestor).ok()?)));
    let (ancestor, mut resolved) = existing.ok_or(io::ErrorKind::NotFound)?;
    for component in path.components().skip(ancestor.components().count()) {
        match component {
            Component::ParentDir => drop(resolved.pop()),
            other => resolved.push(other),
        }
    }
    Ok(resolved)
}

/// What is at `path` itself, if anything.
pub fn lookup(path: &Path) -> io::Result<Option<fs::Metadata>> {
    match fs::symlink_metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

/// The directory that holds `path`.
fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Directories made on the way to a destination. Those still empty are removed on drop.
#[derive(Default)]
struct Scaffolding(Vec<PathBuf>);

impl Scaffolding {
    fn build(&mut self, directory: &Path) -> io::Result<()> {
        let is_missing = |ancestor: &&Path| !ancestor.as_os_str().is_empty() && !ancestor.exists();
        let missing: Vec<_> = directory.ancestors().take_while(is_missing).collect();
        self.0.extend(missing.into_iter().rev().map(Path::to_owned));
        fs::create_dir_all(directory)
    }
}

impl Drop for Scaffolding {
    fn drop(&mut self) {
        self.0.iter().rev().for_each(|directory| drop(fs::remove_dir(directory)));
    }
}
