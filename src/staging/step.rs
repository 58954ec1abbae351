//! The steps of a commit.
//!
//! The file system alone shows whether a step has been taken, so a journal needs no record of
//! progress. `rollback` undoes them.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::ownership::inherit;
use super::paths::{exists, is_directory, join, list_directory, lookup};
use crate::staging::{Error, Locate, Result};
use crate::sys::{self, Ownership, Version};

/// Paths are relative to the home of the area. `new` and `old` are the files as the plan saw them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    MakeDirectory(PathBuf),
    /// Gives a staged file or directory a name that is free. Taken once `from` is gone.
    Add {
        from: PathBuf,
        to: PathBuf,
        new: Version,
    },
    /// Moves a staged file onto another, which goes to its backup. Taken once `from` is gone.
    Replace {
        from: PathBuf,
        to: PathBuf,
        new: Version,
        old: Version,
    },
    /// Moves a file to its backup.
    Remove {
        path: PathBuf,
        old: Version,
    },
    /// Gives a file or directory that is in place another name. Taken once `from` is gone.
    Move {
        from: PathBuf,
        to: PathBuf,
    },
    /// Opens a read-only directory for other steps, or closes it again.
    SetMode {
        path: PathBuf,
        before: u32,
        after: u32,
    },
    /// Removes a directory if it is empty. These come last, once nothing will be undone.
    Prune(PathBuf),
}

pub fn conflict(path: &Path) -> Error {
    Error::WrittenMeanwhile { path: path.to_owned() }
}

impl Step {
    /// The name that the step changes.
    pub fn target(&self) -> &Path {
        match self {
            Self::Add { to, .. } | Self::Replace { to, .. } | Self::Move { to, .. } => to,
            Self::MakeDirectory(path)
            | Self::Remove { path, .. }
            | Self::SetMode { path, .. }
            | Self::Prune(path) => path,
        }
    }

    /// The name that the step moves something from.
    pub fn source(&self) -> Option<&Path> {
        match self {
            Self::Add { from, .. } | Self::Replace { from, .. } | Self::Move { from, .. } => {
                Some(from)
            }
            _ => None,
        }
    }

    /// Whether the step still has a file to move.
    pub fn is_pending(&self, home: &Path, backup: &Path) -> io::Result<bool> {
        match self {
            Self::Add { from, .. } | Self::Replace { from, .. } | Self::Move { from, .. } => {
                exists(&home.join(from))
            }
            Self::Remove { path, .. } => Ok(!exists(backup)? && exists(&home.join(path))?),
            Self::MakeDirectory(_) | Self::SetMode { .. } | Self::Prune(_) => Ok(false),
        }
    }

    /// Takes the step. A file that it replaces or removes goes to `backup`.
    pub fn take(&self, home: &Path, backup: &Path) -> Result<()> {
        let target = &join(home, self.target());
        match self {
            Self::MakeDirectory(_) => fs::create_dir_all(target).in_file(target),
            Self::Add { from, .. } => add(&home.join(from), target, backup),
            Self::Replace { from, old, .. } => {
                // With a hard link for its backup, the file's name is never vacant.
                if is_there_as_planned(target, *old)? && sys::link_to_keep(target, backup).is_err()
                {
                    sys::rename(target, backup).in_file(target)?;
                }
                sys::rename(&home.join(from), target).in_file(target)
            }
            Self::Remove { old, .. } => {
                if is_there_as_planned(target, *old)? {
                    sys::rename(target, backup).in_file(target)?;
                }
                Ok(())
            }
            Self::Move { from, .. } => move_tree(&home.join(from), target),
            Self::SetMode { before, after, .. } => change_mode(target, *before, *after),
            Self::Prune(_) => {
                remove_if_empty(target);
                Ok(())
            }
        }
    }
}

/// Failure is ignored: a directory that holds other files is meant to stay, and an empty one that
/// stays does no harm.
pub fn remove_if_empty(directory: &Path) {
    let _ = fs::remove_dir(directory);
}

/// Gives `directory` the mode `to`, but only if it is still a directory with the mode `from`.
pub fn change_mode(directory: &Path, from: u32, to: u32) -> Result<()> {
    match lookup(directory).in_file(directory)? {
        Some(found) if found.is_dir() && Ownership::of(&found).mode == from => {
            sys::set_mode(directory, to).in_file(directory)
        }
        _ => Ok(()),
    }
}

/// Whether there is a file at `path`. A file that is not as the plan saw it is a conflict.
fn is_there_as_planned(path: &Path, planned: Version) -> Result<bool> {
    match lookup(path).in_file(path)? {
        None => Ok(false),
        Some(found) if !found.is_dir() && Version::of(&found) == planned => Ok(true),
        Some(_) => Err(conflict(path)),
    }
}

#[derive(PartialEq, Eq)]
enum RenameOutcome {
    Done,
    /// The directory has to move entry by entry. An overlay mount can't rename the directories of
    /// its lower layer, and without privileges not even new ones.
    Unsupported,
}

/// Renames `from` to `to`, which must be free.
fn try_rename(from: &Path, to: &Path) -> Result<RenameOutcome> {
    match sys::rename_to_free_name(from, to) {
        Ok(()) => Ok(RenameOutcome::Done),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Err(conflict(to)),
        Err(error) if error.kind() == io::ErrorKind::CrossesDevices && is_directory(from)? => {
            Ok(RenameOutcome::Unsupported)
        }
        Err(error) => Err(error).in_file(to),
    }
}

/// Moves `from` to the free name `to`. Before a directory moves entry by entry, the file
/// `begun_flag` is made. It tells a rollback that `to` is ours although `from` is still there.
fn add(from: &Path, to: &Path, begun_flag: &Path) -> Result<()> {
    if try_rename(from, to)? == RenameOutcome::Done {
        return Ok(());
    }
    File::create_new(begun_flag).in_file(to)?;
    move_entries(from, to)
}

/// Moves a file or a directory, and goes on where an earlier try has stopped.
pub fn move_tree(from: &Path, to: &Path) -> Result<()> {
    let was_begun = is_directory(from).in_file(from)? && is_directory(to).in_file(to)?;
    if !was_begun && try_rename(from, to)? == RenameOutcome::Done {
        return Ok(());
    }
    move_entries(from, to)
}

fn move_entries(from: &Path, to: &Path) -> Result<()> {
    let metadata = fs::metadata(from).in_file(from)?;
    fs::create_dir_all(to).in_file(to)?;
    inherit(to, Ownership::of(&metadata)).in_file(to)?;
    for name in list_directory(from).in_file(from)?.keys() {
        move_tree(&from.join(name), &to.join(name))?;
    }
    let moved = sys::open_to_set_times(to).in_file(to)?;
    moved.set_modified(metadata.modified().in_file(to)?).in_file(to)?;
    remove_if_empty(from);
    Ok(())
}
