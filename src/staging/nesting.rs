//! Destinations that lie inside other destinations of the same run.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::paths::{have_same_bytes, listing, lookup, missing_ancestors, parent};
use super::{Placement, Replaceable};
use crate::diagnostic::{Error, Locate, Result, fault};
use crate::sys::{self, Ownership};

/// A placement, and where its output is staged.
pub struct Output {
    pub staged: PathBuf,
    pub placement: Placement,
}

impl Output {
    /// Whether this output and `inner`, which lies inside it, would both make the same name.
    pub fn meets(&self, inner: &Self) -> Result<bool> {
        let (ours, theirs) = (&self.placement.destination, &inner.placement.destination);
        let missing = missing_ancestors(theirs).in_file(theirs)?;
        let first_new = missing.first().copied().unwrap_or(theirs);
        Ok(match first_new.strip_prefix(ours) {
            Ok(relative) => self.staged.join(relative).symlink_metadata().is_ok(),
            // The first new directory lies above this destination, so both would make that.
            Err(_) => true,
        })
    }

    /// Moves what is staged for `inner` into what is staged here, so that one merge places both.
    pub fn absorb(&mut self, inner: Self) -> Result<()> {
        let destination = &inner.placement.destination;
        if inner.placement.commit_marker.is_some() {
            return Err(written_twice(destination));
        }
        let relative = destination.strip_prefix(&self.placement.destination).unwrap_or(destination);
        let mut shown = self.placement.destination.clone();
        let mut folder = self.staged.clone();
        for name in parent(relative) {
            check_directory(&folder, &shown, destination)?;
            folder.push(name);
            shown.push(name);
            if lookup(&folder).in_file(&shown)?.is_none() {
                while_open(parent(&folder), || fs::create_dir(&folder)).in_file(&shown)?;
            }
        }
        check_directory(&folder, &shown, destination)?;
        fold(&inner.staged, &self.staged.join(relative), destination)?;
        if let (Replaceable::Only(ours), Replaceable::Only(theirs)) =
            (&mut self.placement.replaceable, inner.placement.replaceable)
        {
            ours.include(relative, theirs);
        }
        Ok(())
    }
}

fn written_twice(path: &Path) -> Error {
    fault!(Conflict, "two outputs of this run would both write {}, and differ", path.display())
        .hint("give one of them another place")
}

/// Refuses `inner` unless what is `staged` to become `shown` is a directory that can hold it.
fn check_directory(staged: &Path, shown: &Path, inner: &Path) -> Result<()> {
    let found = fs::symlink_metadata(staged).in_file(shown)?;
    if found.is_symlink() {
        return Err(fault!(
            UnsafeName,
            "{} would be written through the symbolic link {}",
            inner.display(),
            shown.display()
        ));
    }
    if found.is_dir() { Ok(()) } else { Err(written_twice(shown)) }
}

/// Moves `from` to `to`, which is to become `shown`. What both have must be the same.
fn fold(from: &Path, to: &Path, shown: &Path) -> Result<()> {
    let ours = fs::symlink_metadata(from).in_file(shown)?;
    let Some(theirs) = lookup(to).in_file(shown)? else {
        return move_staged(from, to).in_file(shown);
    };
    let is_same = if ours.is_dir() && theirs.is_dir() {
        sys::set_mode(from, 0o700).in_file(shown)?;
        for name in listing(from).in_file(shown)?.keys() {
            fold(&from.join(name), &to.join(name), &shown.join(name))?;
        }
        true
    } else if ours.is_file() && theirs.is_file() {
        have_same_bytes(from, to).in_file(shown)?
    } else {
        ours.is_symlink() && theirs.is_symlink() && fs::read_link(from)? == fs::read_link(to)?
    };
    if is_same { Ok(()) } else { Err(written_twice(shown)) }
}

fn move_staged(from: &Path, to: &Path) -> io::Result<()> {
    let metadata = fs::symlink_metadata(from)?;
    // A directory can change parents only while it is writable.
    if metadata.is_dir() {
        sys::set_mode(from, 0o700)?;
    }
    while_open(parent(to), || fs::rename(from, to))?;
    if metadata.is_dir() {
        sys::set_mode(to, Ownership::of(&metadata).mode)?;
    }
    Ok(())
}

/// Lets `change` add to a staged directory, which keeps the mode and time that its archive gave it.
fn while_open(directory: &Path, change: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    let metadata = fs::metadata(directory)?;
    let properties = Ownership::of(&metadata);
    sys::set_mode(directory, properties.mode | 0o700)?;
    change()?;
    sys::set_mode(directory, properties.mode)?;
    sys::set_modified(directory, sys::modified(&metadata))
}
