//! Gathering the steps of one journal, in the order in which they must be taken.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::Listener;

use super::paths::{exists, missing_ancestors, parent};
use super::step::{Step, conflict};
use crate::staging::{Locate, Result};
use crate::sys::{self, Ownership};

/// A directory that is to have another name.
pub struct Relocation {
    pub from: PathBuf,
    pub to: PathBuf,
    pub commit_marker: &'static str,
    /// Where the marker waits, since the directory may have to move one file at a time.
    pub parked_marker: PathBuf,
}

/// Whether the steps can change the entries of a directory as it is.
enum Writability {
    Writable,
    ReadOnly { mode: u32 },
}

/// Gathers the steps of the placements that share a home.
pub struct StepPlanner<'a> {
    home: &'a Path,
    /// Where the area lies. That is `home`, except that a dry run stages among temporary files.
    staging_home: &'a Path,
    pub listener: &'a dyn Listener,
    pub steps: Vec<Step>,
    /// Directories that a step already makes.
    made: HashSet<PathBuf>,
    /// Directories that the steps write in.
    written_in: BTreeMap<PathBuf, Writability>,
    /// Directories to remove if the steps leave them empty.
    prunable: BTreeSet<PathBuf>,
}

impl<'a> StepPlanner<'a> {
    pub fn new(home: &'a Path, staging_home: &'a Path, listener: &'a dyn Listener) -> Self {
        Self {
            home,
            staging_home,
            listener,
            steps: Vec::new(),
            made: HashSet::new(),
            written_in: BTreeMap::new(),
            prunable: BTreeSet::new(),
        }
    }

    pub fn relocate(&mut self, relocation: &Relocation) -> Result<()> {
        let Relocation { from, to, commit_marker, parked_marker } = relocation;
        if exists(to).in_file(to)? {
            return Err(conflict(to));
        }
        self.make_directories(parent(to))?;
        let from = self.relative(from);
        let to = self.relative(to);
        let parked = self.staged_relative(parked_marker);
        let marker_leaves = Step::Move { from: from.join(commit_marker), to: parked.clone() };
        let marker_arrives = Step::Move { from: parked, to: to.join(commit_marker) };
        self.steps.extend([marker_leaves, Step::Move { from, to }, marker_arrives]);
        Ok(())
    }

    /// All steps in order: open the read-only directories, move the files, close those
    /// directories again, and prune.
    pub fn into_steps(mut self) -> Vec<Step> {
        let mut steps = Vec::new();
        let mut closing = Vec::new();
        for (directory, access) in &self.written_in {
            if let Writability::ReadOnly { mode } = *access {
                let path = self.relative(directory);
                let open_mode = mode | Ownership::OWNER_ALL;
                steps.push(Step::SetMode { path: path.clone(), before: mode, after: open_mode });
                closing.push(Step::SetMode { path, before: open_mode, after: mode });
            }
        }
        steps.append(&mut self.steps);
        // In reverse order of path, a directory comes after all that is in it.
        steps.extend(closing.into_iter().rev());
        for directory in self.prunable.iter().rev() {
            steps.push(Step::Prune(self.relative(directory)));
        }
        steps
    }

    /// A path at a destination, as the journal names it.
    pub fn relative(&self, path: &Path) -> PathBuf {
        path.strip_prefix(self.home).unwrap_or(path).to_owned()
    }

    /// A path in the area, as the journal names it.
    pub fn staged_relative(&self, path: &Path) -> PathBuf {
        path.strip_prefix(self.staging_home).unwrap_or(path).to_owned()
    }

    /// Adds steps that make `path` and the directories above it, as far as they are missing.
    pub fn make_directories(&mut self, path: &Path) -> Result<()> {
        for directory in missing_ancestors(path).in_file(path)? {
            if self.made.insert(directory.to_owned()) {
                self.steps.push(Step::MakeDirectory(self.relative(directory)));
            }
        }
        Ok(())
    }

    /// Like [`Self::make_directories`], for a directory that later steps write in.
    pub fn make_writable_directory(&mut self, directory: &Path) -> Result<()> {
        self.make_directories(directory)?;
        self.written_in.insert(directory.to_owned(), Writability::Writable);
        Ok(())
    }

    /// Notes that a step writes in `directory`. A read-only directory, as restored trees have, is
    /// opened for the steps and closed again.
    pub fn will_write_in(&mut self, directory: &Path) -> Result<()> {
        if self.written_in.contains_key(directory) {
            return Ok(());
        }
        let access = if sys::is_writable(directory) {
            Writability::Writable
        } else {
            Writability::ReadOnly { mode: mode_of(directory)? }
        };
        self.written_in.insert(directory.to_owned(), access);
        Ok(())
    }

    pub fn prune_if_empty(&mut self, directory: PathBuf) {
        self.prunable.insert(directory);
    }
}

pub fn mode_of(path: &Path) -> Result<u32> {
    Ok(Ownership::of(&fs::metadata(path).in_file(path)?).mode)
}
