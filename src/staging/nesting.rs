//! Destinations that lie inside other destinations of the same run.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::paths::{exists, have_same_bytes, list_directory, lookup, missing_ancestors, parent};
use super::{Placement, Replaceable};
use crate::staging::{Error, Locate, Result};
use crate::sys::{self, Ownership};

/// A placement, and where its output is staged.
pub struct StagedOutput {
    pub staged: PathBuf,
    pub placement: Placement,
}

impl StagedOutput {
    /// Whether this output and `inner`, which lies inside it, would both make the same name.
    pub fn collides_with(&self, inner: &Self) -> Result<bool> {
        let inner_destination = &inner.placement.destination;
        let missing = missing_ancestors(inner_destination).in_file(inner_destination)?;
        let first_new = missing.first().copied().unwrap_or(inner_destination);
        let Ok(relative) = first_new.strip_prefix(&self.placement.destination) else {
            // The first new directory lies above this destination, so both outputs would make it.
            return Ok(true);
        };
        Ok(self.staged.join(relative).symlink_metadata().is_ok())
    }

    /// Moves what is staged for `inner` into what is staged here, so that one merge places both.
    pub fn absorb(&mut self, inner: Self) -> Result<()> {
        let destination = &inner.placement.destination;
        if inner.placement.commit_marker.is_some() {
            return Err(written_twice(destination));
        }
        let relative = destination.strip_prefix(&self.placement.destination).unwrap_or(destination);
        let mut final_path = self.placement.destination.clone();
        let mut folder = self.staged.clone();
        for name in parent(relative) {
            check_directory(&folder, &final_path, destination)?;
            folder.push(name);
            final_path.push(name);
            if !exists(&folder).in_file(&final_path)? {
                while_writable(parent(&folder), || fs::create_dir(&folder)).in_file(&final_path)?;
            }
        }
        check_directory(&folder, &final_path, destination)?;
        merge_staged(&inner.staged, &self.staged.join(relative), destination)?;
        if let Replaceable::Only(snapshot) = &mut self.placement.replaceable
            && let Replaceable::Only(inner_snapshot) = inner.placement.replaceable
        {
            snapshot.include(relative, inner_snapshot);
        }
        Ok(())
    }
}

fn written_twice(path: &Path) -> Error {
    Error::WrittenTwice { path: path.to_owned() }
}

/// Refuses `inner` unless what is `staged` to become `final_path` is a directory that can hold it.
fn check_directory(staged: &Path, final_path: &Path, inner: &Path) -> Result<()> {
    let found = fs::symlink_metadata(staged).in_file(final_path)?;
    if found.is_symlink() {
        return Err(Error::ThroughLink { path: inner.to_owned(), link: final_path.to_owned() });
    }
    if found.is_dir() { Ok(()) } else { Err(written_twice(final_path)) }
}

/// Moves `from` to `to`, which is to become `final_path`. What both have must be the same.
fn merge_staged(from: &Path, to: &Path, final_path: &Path) -> Result<()> {
    let incoming = fs::symlink_metadata(from).in_file(final_path)?;
    let Some(present) = lookup(to).in_file(final_path)? else {
        return move_staged(from, to).in_file(final_path);
    };
    if incoming.is_dir() && present.is_dir() {
        sys::set_mode(from, Ownership::OWNER_ALL).in_file(final_path)?;
        for name in list_directory(from).in_file(final_path)?.keys() {
            merge_staged(&from.join(name), &to.join(name), &final_path.join(name))?;
        }
        return Ok(());
    }
    let is_same = if incoming.is_file() && present.is_file() {
        have_same_bytes(from, to).in_file(final_path)?
    } else {
        incoming.is_symlink() && present.is_symlink() && fs::read_link(from)? == fs::read_link(to)?
    };
    if is_same { Ok(()) } else { Err(written_twice(final_path)) }
}

fn move_staged(from: &Path, to: &Path) -> io::Result<()> {
    let metadata = fs::symlink_metadata(from)?;
    // A directory can change parents only while it is writable.
    if metadata.is_dir() {
        sys::set_mode(from, Ownership::OWNER_ALL)?;
    }
    while_writable(parent(to), || sys::rename(from, to))?;
    if metadata.is_dir() {
        sys::set_mode(to, Ownership::of(&metadata).mode)?;
    }
    Ok(())
}

/// Lets `change` add to a staged directory, which keeps the mode and time that its archive gave it.
fn while_writable(directory: &Path, change: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    let metadata = fs::metadata(directory)?;
    let ownership = Ownership::of(&metadata);
    sys::set_mode(directory, ownership.mode | Ownership::OWNER_ALL)?;
    change()?;
    sys::set_mode(directory, ownership.mode)?;
    sys::set_modified(directory, sys::modified(&metadata))
}
