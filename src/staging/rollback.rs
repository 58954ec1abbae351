//! Undoing the steps of a commit, after an error or a kill.
//!
//! Days may have passed since a kill, and the user may have edited, restored or removed files. So
//! only a file that is still ours is taken away, and no old file is dropped unless it is back.

use std::collections::HashSet;
use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::area::{Area, JOURNAL};
use super::paths::{self, exists, have_same_bytes, is_directory, join, lookup, parent};
use super::step::{Step, change_mode, move_tree, remove_if_empty};
use super::{Event, Listener, journal, sync};
use crate::staging::{Locate, Result};
use crate::sys::{self, Identity, Version};

/// Undoes the steps that were taken, and removes their journal.
pub fn roll_back(area: &Area, steps: &[Step], listener: &dyn Listener) -> Result<()> {
    let home = area.home();
    // Without a journal, no step was begun.
    let Some(journal) = lookup(&area.path().join(JOURNAL)).in_file(home)? else { return Ok(()) };
    let mut rollback = Rollback {
        area,
        journal: Version::of(&journal),
        cleared_directories: HashSet::new(),
        edited_new_files: Vec::new(),
        kept_old_files: Vec::new(),
    };
    for (number, step) in steps.iter().enumerate().rev() {
        rollback.undo(step, &area.backup(number))?;
    }
    sync::changed_directories(home, steps)?;
    journal::remove(area).in_file(home)?;
    sync::directories(&[area.path()]).in_file(home)?;
    rollback.report(listener);
    Ok(())
}

struct Rollback<'a> {
    area: &'a Area,
    /// The journal was written after everything that was staged, so a newer file is not ours.
    journal: Version,
    /// Directories from which somebody has removed a file that the steps know of.
    cleared_directories: HashSet<PathBuf>,
    /// New files that stay, because they have been changed.
    edited_new_files: Vec<PathBuf>,
    /// Old files that could not go back.
    kept_old_files: Vec<PathBuf>,
}

impl Rollback<'_> {
    fn undo(&mut self, step: &Step, backup: &Path) -> Result<()> {
        let home = self.area.home();
        let target = &join(home, step.target());
        match step {
            Step::Add { from, new, .. } => self.undo_add(target, &home.join(from), backup, *new)?,
            Step::Replace { from, new, .. } => {
                let staged = &home.join(from);
                if exists(backup).in_file(backup)?
                    && swap_back(target, staged, backup, *new).in_file(target)?
                {
                    return Ok(());
                }
                if !exists(staged).in_file(staged)? {
                    self.take_back(target, staged, *new)?;
                }
                self.put_back(backup, step.target())?;
            }
            Step::Remove { .. } => self.put_back(backup, step.target())?,
            Step::Move { from, .. } => {
                if exists(target).in_file(target)? {
                    move_tree(target, &home.join(from))?;
                }
            }
            Step::SetMode { before, after, .. } => change_mode(target, *after, *before)?,
            Step::MakeDirectory(_) => remove_if_empty(target),
            Step::Prune(_) => {}
        }
        Ok(())
    }

    /// The file `begun_flag` exists if the step began to move a directory entry by entry.
    fn undo_add(
        &mut self,
        target: &Path,
        staged: &Path,
        begun_flag: &Path,
        new: Version,
    ) -> Result<()> {
        let was_taken = !exists(staged).in_file(staged)?;
        if was_taken {
            return self.take_back(target, staged, new);
        }
        if exists(begun_flag).in_file(begun_flag)? && is_directory(target)? {
            return self.take_back_entries(target, staged);
        }
        Ok(())
    }

    /// Notes that somebody has removed `path` since the steps were taken.
    fn note_removed(&mut self, path: &Path) {
        self.cleared_directories.extend(path.ancestors().skip(1).map(Path::to_owned));
    }

    /// Moves what a step has put at `target` back to `staged`, if nobody has changed it.
    fn take_back(&mut self, target: &Path, staged: &Path, new: Version) -> Result<()> {
        let Some(found) = lookup(target).in_file(target)? else {
            self.note_removed(target);
            return Ok(());
        };
        if self.is_untouched(target, &found, new).in_file(target)? {
            return move_tree(target, staged);
        }
        self.edited_new_files.push(target.to_owned());
        Ok(())
    }

    /// Takes back a new directory that was being moved to `target` entry by entry.
    fn take_back_entries(&mut self, target: &Path, staged: &Path) -> Result<()> {
        for name in paths::list_directory(target).in_file(target)?.keys() {
            let path = target.join(name);
            if self.has_newer_files(WalkDir::new(&path)).in_file(&path)? {
                self.edited_new_files.push(path);
            } else {
                move_tree(&path, &staged.join(name))?;
            }
        }
        remove_if_empty(target);
        Ok(())
    }

    fn is_untouched(&self, path: &Path, found: &Metadata, new: Version) -> io::Result<bool> {
        if !found.is_dir() {
            return Ok(Version::of(found) == new);
        }
        let contents = WalkDir::new(path).min_depth(1);
        Ok(Version::of(found).modified == new.modified && !self.has_newer_files(contents)?)
    }

    /// Whether anything in `tree` is newer than the journal.
    fn has_newer_files(&self, tree: WalkDir) -> io::Result<bool> {
        for entry in tree.follow_root_links(false) {
            if self.journal.precedes(&fs::symlink_metadata(entry?.path())?) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns the old file at `backup` to its place, or keeps it aside if that place has changed.
    fn put_back(&mut self, backup: &Path, relative: &Path) -> Result<()> {
        let target = &self.area.home().join(relative);
        let is_vacant = !exists(target).in_file(target)?;
        if !exists(backup).in_file(target)? {
            if is_vacant {
                self.note_removed(target);
            }
            return Ok(());
        }
        if is_vacant {
            let folder = parent(target);
            // Where files were removed, a marker that came back would make the rest look whole.
            if is_directory(folder).in_file(target)? && !self.cleared_directories.contains(folder) {
                return sys::rename(backup, target).in_file(target);
            }
        } else if have_same_contents(backup, target).in_file(target)? {
            // The user has put it back already, as with `git checkout`.
            self.edited_new_files.pop_if(|edited| edited == target);
            return Ok(());
        }
        self.keep_aside(backup, relative)
    }

    /// Moves an old file that can't go back into the folder of kept files.
    fn keep_aside(&mut self, backup: &Path, relative: &Path) -> Result<()> {
        let folder = self.area.kept_folder();
        let kept = folder.join(relative);
        if self.kept_old_files.is_empty() && !exists(&folder)? {
            sys::create_private_directory(&folder).in_file(&kept)?;
        }
        fs::create_dir_all(parent(&kept)).in_file(&kept)?;
        sys::rename(backup, &kept).in_file(&kept)?;
        self.kept_old_files.push(relative.to_owned());
        Ok(())
    }

    fn report(&self, listener: &dyn Listener) {
        // The steps were undone last first.
        let in_order = |paths: &[PathBuf]| Vec::from_iter(paths.iter().rev().cloned());
        if !self.edited_new_files.is_empty() {
            listener.hear(Event::NewFilesStay { files: &in_order(&self.edited_new_files) });
        }
        if !self.kept_old_files.is_empty() {
            let files = &in_order(&self.kept_old_files);
            listener.hear(Event::OldFilesKeptAside { files, folder: &self.area.kept_folder() });
        }
    }
}

/// Puts `backup` in the place of the `new` file at `target` in one rename, so that the name is
/// never vacant. Returns `false` if that file is not there, or the file system has no hard links.
fn swap_back(target: &Path, staged: &Path, backup: &Path, new: Version) -> io::Result<bool> {
    let Some(found) = lookup(target)? else { return Ok(false) };
    let old = Identity::of(backup, &fs::symlink_metadata(backup)?)?;
    let is_the_old_file = Identity::of(target, &found)?.id == old.id;
    if Version::of(&found) != new || is_the_old_file {
        return Ok(false);
    }
    // With its staged file back, the step counts as not taken.
    if !exists(staged)? && sys::link_to_keep(target, staged).is_err() {
        return Ok(false);
    }
    sys::rename(backup, target)?;
    Ok(true)
}

fn have_same_contents(a: &Path, b: &Path) -> io::Result<bool> {
    if a.is_symlink() && b.is_symlink() {
        return Ok(fs::read_link(a)? == fs::read_link(b)?);
    }
    Ok(a.is_file() && b.is_file() && have_same_bytes(a, b)?)
}
