//! Comparing what is staged with what is at its destination, to find the steps between them.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::area::is_area;
use super::ownership::adopt_group;
use super::paths::{join, listing, lookup, missing_ancestors, parent};
use super::recovery::recover_in;
use super::step::{Step, conflict};
use super::{Listener, Modes, Placement, Replaceable, inherit_mode};
use crate::diagnostic::{Error, Locate, Problems, Result, counted, fault};
use crate::sys::{self, Ownership, Version};

const OWNER_ALL: u32 = 0o700;
/// The bits that let the group and others list and enter a directory.
const OTHERS_ENTER: u32 = 0o055;

/// A directory that is to have another name.
pub struct Relocation {
    pub from: PathBuf,
    pub to: PathBuf,
    pub commit_marker: &'static str,
    /// Where the marker waits, since the directory may have to move one file at a time.
    pub marker_slot: PathBuf,
}

/// Gathers the steps of the placements that share a home.
pub struct Planner<'a> {
    home: &'a Path,
    /// Where the area lies. That is `home`, except that a dry run stages among temporary files.
    staging_home: &'a Path,
    listener: &'a dyn Listener,
    steps: Vec<Step>,
    made: HashSet<PathBuf>,
    /// Directories that the steps need to write in, with the mode of each that is read-only.
    entered: BTreeMap<PathBuf, Option<u32>>,
    prunable: BTreeSet<PathBuf>,
}

impl<'a> Planner<'a> {
    pub fn new(home: &'a Path, staging_home: &'a Path, listener: &'a dyn Listener) -> Self {
        Self {
            home,
            staging_home,
            listener,
            steps: Vec::new(),
            made: HashSet::new(),
            entered: BTreeMap::new(),
            prunable: BTreeSet::new(),
        }
    }

    /// With nothing at `staged`, the placement only removes.
    pub fn place(&mut self, staged: &Path, placement: &Placement) -> Result<()> {
        let first = self.steps.len();
        let mut merge = Merge {
            planner: self,
            staged,
            placement,
            problems: Problems::default(),
            links: Vec::new(),
            modes: Vec::new(),
            open_directories: Vec::new(),
        };
        merge.remove_obsolete()?;
        if let Some(new) = lookup(staged)? {
            merge.top(&new)?;
        }
        // A single step is never half taken.
        let takes_several_steps = merge.planner.steps.len() - first > 1;
        if let Some(marker) = placement.commit_marker.filter(|_| takes_several_steps) {
            let steps = merge.planner.steps.split_off(first);
            let steps = merge.bracket_with(marker, steps)?;
            merge.planner.steps.extend(steps);
        }
        merge.finish()
    }

    pub fn relocate(&mut self, relocation: &Relocation) -> Result<()> {
        let Relocation { from, to, commit_marker, marker_slot } = relocation;
        if lookup(to).in_file(to)?.is_some() {
            return Err(conflict(to));
        }
        self.make_directories(parent(to))?;
        let (from, to) = (self.relative(from), self.relative(to));
        let slot = self.staged_relative(marker_slot);
        let leaving = Step::Move { from: from.join(commit_marker), to: slot.clone() };
        let arriving = Step::Move { from: slot, to: to.join(commit_marker) };
        self.steps.extend([leaving, Step::Move { from, to }, arriving]);
        Ok(())
    }

    pub fn into_steps(self) -> Vec<Step> {
        let mut steps = Vec::new();
        let mut closing = Vec::new();
        for (directory, mode) in &self.entered {
            if let Some(mode) = *mode {
                let (path, open) = (self.relative(directory), mode | OWNER_ALL);
                steps.push(Step::SetMode { path: path.clone(), before: mode, after: open });
                closing.push(Step::SetMode { path, before: open, after: mode });
            }
        }
        // In reverse order of path, a directory comes after all that is in it.
        closing.reverse();
        closing.extend(self.prunable.iter().rev().map(|path| Step::Prune(self.relative(path))));
        steps.extend(self.steps);
        steps.extend(closing);
        steps
    }

    fn relative(&self, path: &Path) -> PathBuf {
        path.strip_prefix(self.home).unwrap_or(path).to_owned()
    }

    fn staged_relative(&self, path: &Path) -> PathBuf {
        path.strip_prefix(self.staging_home).unwrap_or(path).to_owned()
    }

    fn make_directories(&mut self, path: &Path) -> Result<()> {
        for directory in missing_ancestors(path).in_file(path)? {
            if self.made.insert(directory.to_owned()) {
                self.steps.push(Step::MakeDirectory(self.relative(directory)));
            }
        }
        Ok(())
    }

    /// A read-only directory, as restored trees have, is opened for the steps and closed again.
    fn enter(&mut self, directory: &Path) -> Result<()> {
        if !self.entered.contains_key(directory) {
            let mut read_only = None;
            if !sys::is_writable(directory) {
                read_only = Some(mode_of(directory)?);
            }
            self.entered.insert(directory.to_owned(), read_only);
        }
        Ok(())
    }
}

/// The planning of one placement. Its methods take paths relative to the destination.
struct Merge<'m, 'a> {
    planner: &'m mut Planner<'a>,
    staged: &'m Path,
    placement: &'m Placement,
    problems: Problems,
    /// Symbolic links that files take the place of.
    links: Vec<PathBuf>,
    /// Files whose mode changes.
    modes: Vec<PathBuf>,
    /// Directories that let more users in than their archive says.
    open_directories: Vec<PathBuf>,
}

fn in_the_way(path: &Path, why: &str) -> Error {
    fault!(Exists, "{} is in the way: {why}", path.display())
}

impl Merge<'_, '_> {
    fn old_path(&self, relative: &Path) -> PathBuf {
        join(&self.placement.destination, relative)
    }

    /// Adds a step that changes the directory which holds `relative`.
    fn push(&mut self, relative: &Path, step: Step) -> Result<()> {
        if let Some(folder) = relative.parent() {
            self.planner.enter(&self.old_path(folder))?;
        }
        self.planner.steps.push(step);
        Ok(())
    }

    fn remove_obsolete(&mut self) -> Result<()> {
        let mut checked = HashSet::new();
        for relative in &self.placement.obsolete {
            let mut has_successor = false;
            if !relative.as_os_str().is_empty() {
                has_successor = join(self.staged, relative).symlink_metadata().is_ok();
            }
            for folder in relative.ancestors().skip(1).filter(|folder| checked.insert(*folder)) {
                self.leave(folder)?;
            }
            let path = self.old_path(relative);
            match lookup(&path).in_file(&path)? {
                Some(old) if old.is_dir() && !has_successor => {
                    self.planner.prunable.insert(path);
                }
                Some(old) if !has_successor => {
                    let old = self.check_replaceable(relative, &old)?;
                    self.push(relative, Step::Remove { path: self.planner.relative(&path), old })?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Something is removed from `folder`. It goes too if nothing stays or comes in its place.
    fn leave(&mut self, folder: &Path) -> Result<()> {
        let path = self.old_path(folder);
        if path.is_symlink() {
            return Err(in_the_way(
                &path,
                "it is a symbolic link, and nothing is removed through one",
            ));
        }
        if !folder.as_os_str().is_empty() && !self.staged.join(folder).is_dir() {
            self.planner.prunable.insert(path);
        }
        Ok(())
    }

    fn top(&mut self, new: &Metadata) -> Result<()> {
        let destination = &self.placement.destination;
        match lookup(destination).in_file(destination)? {
            Some(old) => self.merge(Path::new(""), new.is_dir(), &old),
            None if self.placement.commit_marker.is_some() => self.add_entries(),
            None => {
                self.planner.make_directories(parent(destination))?;
                self.add(Path::new(""), new.is_dir())
            }
        }
    }

    /// Makes the destination and then fills it, so that its marker can arrive last.
    fn add_entries(&mut self) -> Result<()> {
        let destination = &self.placement.destination;
        self.planner.make_directories(destination)?;
        self.planner.entered.insert(destination.clone(), None);
        for (name, kind) in listing(self.staged).in_file(destination)? {
            self.add(name.as_ref(), kind.is_dir())?;
        }
        Ok(())
    }

    fn merge(&mut self, relative: &Path, is_directory: bool, old: &Metadata) -> Result<()> {
        let why = match (old.is_dir(), is_directory) {
            (true, true) => return self.merge_directory(relative),
            (false, false) => return self.replace(relative, old),
            (true, false) => "it is a directory, and a file would replace it",
            (false, true) if old.is_symlink() => {
                "it is a symbolic link, which is never written through"
            }
            (false, true) => "it is a file, and a directory would replace it",
        };
        Err(in_the_way(&self.old_path(relative), why))
    }

    fn merge_directory(&mut self, folder: &Path) -> Result<()> {
        let (staged, directory) = (join(self.staged, folder), self.old_path(folder));
        match self.placement.modes {
            Modes::Inherited => adopt_group(&staged, &directory).in_file(&directory)?,
            Modes::Staged if mode_of(&directory)? & !mode_of(&staged)? & OTHERS_ENTER != 0 => {
                self.open_directories.push(directory.clone());
            }
            Modes::Staged => {}
        }
        sys::set_mode(&staged, OWNER_ALL).in_file(&directory)?;
        let mut old_names = listing(&directory).in_file(&directory)?;
        if old_names.keys().any(|name| is_area(name)) {
            recover_in(&directory, self.planner.listener)?;
            old_names = listing(&directory).in_file(&directory)?;
        }
        for (name, kind) in listing(&staged).in_file(&directory)? {
            sys::check_interrupt()?;
            if self.problems.is_full() {
                break;
            }
            let (relative, path) = (folder.join(&name), directory.join(&name));
            let planned = match lookup(&path).in_file(&path)? {
                None => self.add(&relative, kind.is_dir()),
                Some(old) if old_names.contains_key(&name) => {
                    self.merge(&relative, kind.is_dir(), &old)
                }
                Some(_) => Err(in_the_way(
                    &path,
                    "this file system takes it for a name that differs only in case",
                )),
            };
            self.problems.check(planned);
        }
        Ok(())
    }

    fn add(&mut self, relative: &Path, is_directory: bool) -> Result<()> {
        let staged = join(self.staged, relative);
        let to = self.planner.relative(&self.old_path(relative));
        let from = self.planner.staged_relative(&staged);
        let new = Version::of(&fs::symlink_metadata(&staged)?);
        self.push(relative, Step::Add { from, to: to.clone(), new })?;
        // A directory can change parents only while it is writable.
        if is_directory && !sys::is_writable(&staged) {
            let after = mode_of(&staged)?;
            sys::set_mode(&staged, OWNER_ALL)?;
            self.planner.steps.push(Step::SetMode { path: to, before: OWNER_ALL, after });
        }
        Ok(())
    }

    fn replace(&mut self, relative: &Path, old: &Metadata) -> Result<()> {
        let (staged, path) = (join(self.staged, relative), self.old_path(relative));
        let version = self.check_replaceable(relative, old)?;
        let new = fs::symlink_metadata(&staged).in_file(&path)?;
        if new.is_file() {
            if old.is_symlink() {
                self.links.push(path.clone());
            }
            if self.placement.modes == Modes::Inherited {
                inherit_mode(&staged, &path).in_file(&path)?;
            } else if old.is_file() && Ownership::of(old).mode != Ownership::of(&new).mode {
                self.modes.push(path.clone());
            }
        }
        let (from, to) = (self.planner.staged_relative(&staged), self.planner.relative(&path));
        self.push(relative, Step::Replace { from, to, new: Version::of(&new), old: version })
    }

    fn check_replaceable(&self, relative: &Path, old: &Metadata) -> Result<Version> {
        let now = Version::of(old);
        let Replaceable::Only(snapshot) = &self.placement.replaceable else { return Ok(now) };
        match snapshot.get(relative) {
            Some(seen) if seen == now => Ok(now),
            Some(_) => Err(conflict(&self.old_path(relative))),
            None => Err(in_the_way(&self.old_path(relative), "this run was not to replace it")
                .hint("move it, and run again")),
        }
    }

    /// `steps`, with the old marker leaving before them and the new one arriving after them.
    fn bracket_with(&mut self, marker: &str, mut steps: Vec<Step>) -> Result<Vec<Step>> {
        let path = self.planner.relative(&self.old_path(marker.as_ref()));
        let is_for_marker = |step: &mut Step| step.target().as_os_str().eq_ignore_ascii_case(&path);
        let mut marker_steps: Vec<_> = steps.extract_if(.., is_for_marker).collect();
        if marker_steps.is_empty() {
            marker_steps.extend(self.replace_with_itself(marker.as_ref())?);
        }
        let (mut leaving, mut arriving) = (Vec::new(), Vec::new());
        for step in marker_steps {
            match step {
                Step::Replace { from, to, new, old } => {
                    leaving.push(Step::Remove { path: to.clone(), old });
                    arriving.push(Step::Add { from, to, new });
                }
                Step::Remove { .. } => leaving.push(step),
                _ => arriving.push(step),
            }
        }
        Ok(leaving.into_iter().chain(steps).chain(arriving).collect())
    }

    /// For a marker that is not to change. The very same file is staged, so that it comes back.
    fn replace_with_itself(&mut self, relative: &Path) -> Result<Option<Step>> {
        let (staged, path) = (self.staged.join(relative), self.old_path(relative));
        let Some(old) = lookup(&path).in_file(&path)? else { return Ok(None) };
        link_or_copy(&path, &staged).in_file(&path)?;
        self.planner.enter(&self.placement.destination)?;
        Ok(Some(Step::Replace {
            from: self.planner.staged_relative(&staged),
            to: self.planner.relative(&path),
            new: Version::of(&fs::symlink_metadata(&staged)?),
            old: Version::of(&old),
        }))
    }

    fn finish(self) -> Result<()> {
        self.problems.finish()?;
        let names =
            |paths: &[PathBuf]| crate::diagnostic::listing(paths.iter().map(|path| path.display()));
        if !self.links.is_empty() {
            let count = counted(self.links.len(), "symbolic link");
            let warning =
                fault!(Replaced, "a file takes the place of {count}: {}", names(&self.links));
            self.planner.listener.warn(warning.hint("what a link leads to is never written"));
        }
        if !self.modes.is_empty() {
            let count = counted(self.modes.len(), "file");
            self.planner.listener.warn(fault!(
                Permissions,
                "the archive changes the mode of {count}: {}",
                names(&self.modes)
            ));
        }
        if !self.open_directories.is_empty() {
            self.planner.listener.warn(fault!(
                Permissions,
                "these directories keep their modes, which let in more users than the archive's: {}",
                names(&self.open_directories)
            ));
        }
        Ok(())
    }
}

fn mode_of(path: &Path) -> Result<u32> {
    Ok(Ownership::of(&fs::metadata(path).in_file(path)?).mode)
}

fn link_or_copy(from: &Path, to: &Path) -> io::Result<()> {
    if fs::hard_link(from, to).is_ok() {
        return Ok(());
    }
    // Some file systems have no hard links, and Linux allows none to the files of other users.
    if from.is_symlink() {
        return sys::symlink(&fs::read_link(from)?, to);
    }
    fs::copy(from, to).map(drop)
}
