//! Comparing what is staged with what is at its destination, to find the steps between them.

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsString;
use std::fs::{self, FileType, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use super::area::is_area;
use super::ownership::adopt_group;
use super::paths::{join, list_directory, lookup, parent};
use super::planner::{StepPlanner, mode_of};
use super::recovery::recover_in;
use super::step::{Step, conflict};
use super::{Event, Listener, Modes, Obstacle, Placement, Replaceable, inherit_mode};
use crate::error::Several;
use crate::limits;
use crate::staging::{Error, Locate, Result};
use crate::sys::{self, Ownership, Version};

/// Adds to `planner` the steps that put `staged` in place. With nothing at `staged`, the placement
/// only removes.
pub fn plan(planner: &mut StepPlanner, staged: &Path, placement: &Placement) -> Result<()> {
    let first_step = planner.steps.len();
    let mut merge = Merge {
        planner,
        staged,
        placement,
        errors: Vec::new(),
        side_effects: SideEffects::default(),
    };
    merge.remove_obsolete()?;
    if let Some(new) = lookup(staged)? {
        merge.place_destination(new.file_type())?;
    }
    // A single step is never half taken.
    let takes_several_steps = merge.planner.steps.len() - first_step > 1;
    if takes_several_steps && let Some(marker) = placement.commit_marker {
        merge.surround_with_marker(Path::new(marker), first_step)?;
    }
    Several::check(merge.errors)?;
    merge.side_effects.report(merge.planner.listener);
    Ok(())
}

/// The planning of one placement. Its methods take paths relative to the destination.
struct Merge<'m, 'a> {
    planner: &'m mut StepPlanner<'a>,
    staged: &'m Path,
    placement: &'m Placement,
    errors: Vec<Error>,
    side_effects: SideEffects,
}

fn in_the_way(path: &Path, obstacle: Obstacle) -> Error {
    Error::InTheWay { path: path.to_owned(), obstacle }
}

impl Merge<'_, '_> {
    fn old_path(&self, relative: &Path) -> PathBuf {
        join(&self.placement.destination, relative)
    }

    /// Adds a step that changes the directory which holds `relative`.
    fn push(&mut self, relative: &Path, step: Step) -> Result<()> {
        if let Some(folder) = relative.parent() {
            self.planner.will_write_in(&self.old_path(folder))?;
        }
        self.planner.steps.push(step);
        Ok(())
    }

    fn remove_obsolete(&mut self) -> Result<()> {
        let mut checked_folders = HashSet::new();
        for relative in &self.placement.obsolete {
            let is_destination = relative.as_os_str().is_empty();
            let has_successor =
                !is_destination && self.staged.join(relative).symlink_metadata().is_ok();
            for folder in relative.ancestors().skip(1) {
                if checked_folders.insert(folder) {
                    self.will_remove_from(folder)?;
                }
            }
            let path = self.old_path(relative);
            let Some(old) = lookup(&path).in_file(&path)? else { continue };
            if has_successor {
                continue;
            }
            if old.is_dir() {
                self.planner.prune_if_empty(path);
            } else {
                let old = self.check_replaceable(relative, &old)?;
                self.push(relative, Step::Remove { path: self.planner.relative(&path), old })?;
            }
        }
        Ok(())
    }

    /// Notes that something is removed from `folder`. The folder goes too, if nothing stays in it
    /// and none is staged in its place.
    fn will_remove_from(&mut self, folder: &Path) -> Result<()> {
        let path = self.old_path(folder);
        if path.is_symlink() {
            return Err(in_the_way(&path, Obstacle::LinkAboveObsoleteFile));
        }
        if !folder.as_os_str().is_empty() && !self.staged.join(folder).is_dir() {
            self.planner.prune_if_empty(path);
        }
        Ok(())
    }

    fn place_destination(&mut self, staged_kind: FileType) -> Result<()> {
        let destination = &self.placement.destination;
        match lookup(destination).in_file(destination)? {
            Some(old) => self.merge(Path::new(""), staged_kind, &old),
            None if self.placement.commit_marker.is_some() => self.add_entries(),
            None => {
                self.planner.make_directories(parent(destination))?;
                self.add(Path::new(""), staged_kind)
            }
        }
    }

    /// Makes the destination and then fills it, so that its marker can arrive last.
    fn add_entries(&mut self) -> Result<()> {
        let destination = &self.placement.destination;
        self.planner.make_writable_directory(destination)?;
        for (name, kind) in list_directory(self.staged).in_file(destination)? {
            self.add(name.as_ref(), kind)?;
        }
        Ok(())
    }

    /// Plans for a name that is both staged and at the destination.
    fn merge(&mut self, relative: &Path, staged_kind: FileType, old: &Metadata) -> Result<()> {
        if staged_kind.is_dir() && old.is_dir() {
            return self.merge_directory(relative);
        }
        if !staged_kind.is_dir() && !old.is_dir() {
            return self.replace(relative, old);
        }
        let obstacle = if old.is_dir() {
            Obstacle::DirectoryForFile
        } else if old.is_symlink() {
            Obstacle::LinkForDirectory
        } else {
            Obstacle::FileForDirectory
        };
        Err(in_the_way(&self.old_path(relative), obstacle))
    }

    fn merge_directory(&mut self, folder: &Path) -> Result<()> {
        let staged = join(self.staged, folder);
        let directory = self.old_path(folder);
        match self.placement.modes {
            Modes::Inherited => adopt_group(&staged, &directory).in_file(&directory)?,
            Modes::Staged => {
                let extra_bits = mode_of(&directory)? & !mode_of(&staged)?;
                if extra_bits & Ownership::OTHERS_ENTER != 0 {
                    self.side_effects.open_directories.push(directory.clone());
                }
            }
        }
        sys::set_mode(&staged, Ownership::OWNER_ALL).in_file(&directory)?;
        let mut old_names = list_directory(&directory).in_file(&directory)?;
        if old_names.keys().any(|name| is_area(name)) {
            recover_in(&directory, self.planner.listener)?;
            old_names = list_directory(&directory).in_file(&directory)?;
        }
        for (name, kind) in list_directory(&staged).in_file(&directory)? {
            sys::check_interrupt()?;
            if self.errors.len() >= limits::PROBLEMS {
                break;
            }
            let relative = folder.join(&name);
            let path = directory.join(&name);
            let planned = match lookup(&path).in_file(&path)? {
                None => self.add(&relative, kind),
                Some(old) if old_names.contains_key(&name) => self.merge(&relative, kind, &old),
                Some(_) => self.respell(&relative, kind, &old_names),
            };
            if let Err(error) = planned {
                self.errors.push(error);
            }
        }
        Ok(())
    }

    /// Plans for a staged name that the file system takes for one of `old_names`, in another case.
    /// That is in the way, unless it is a file that was to go.
    fn respell(
        &mut self,
        relative: &Path,
        staged_kind: FileType,
        old_names: &BTreeMap<OsString, FileType>,
    ) -> Result<()> {
        let is_twin = |path: &Path| path.as_os_str().eq_ignore_ascii_case(relative);
        let obsolete = self.placement.obsolete.iter().find(|obsolete| is_twin(obsolete));
        let old_name =
            old_names.keys().map(|name| relative.with_file_name(name)).find(|old| is_twin(old));
        let path = self.old_path(relative);
        let old = fs::symlink_metadata(&path).in_file(&path)?;
        let (Some(obsolete), Some(old_name), false) = (obsolete, old_name, old.is_dir()) else {
            return Err(in_the_way(&path, Obstacle::DiffersOnlyInCase));
        };
        let old = self.check_replaceable(obsolete, &old)?;
        let path = self.planner.relative(&self.old_path(&old_name));
        self.push(&old_name, Step::Remove { path, old })?;
        self.add(relative, staged_kind)
    }

    /// Plans for a staged name that is free at the destination.
    fn add(&mut self, relative: &Path, staged_kind: FileType) -> Result<()> {
        let staged = join(self.staged, relative);
        let to = self.planner.relative(&self.old_path(relative));
        let from = self.planner.staged_relative(&staged);
        let new = Version::of(&fs::symlink_metadata(&staged)?);
        self.push(relative, Step::Add { from, to: to.clone(), new })?;
        // A directory can change parents only while it is writable.
        if staged_kind.is_dir() && !sys::is_writable(&staged) {
            let after = mode_of(&staged)?;
            sys::set_mode(&staged, Ownership::OWNER_ALL)?;
            self.planner.steps.push(Step::SetMode {
                path: to,
                before: Ownership::OWNER_ALL,
                after,
            });
        }
        Ok(())
    }

    fn replace(&mut self, relative: &Path, old: &Metadata) -> Result<()> {
        let staged = join(self.staged, relative);
        let path = self.old_path(relative);
        let old_version = self.check_replaceable(relative, old)?;
        let new = fs::symlink_metadata(&staged).in_file(&path)?;
        if new.is_file() {
            if old.is_symlink() {
                self.side_effects.replaced_links.push(path.clone());
            }
            if self.placement.modes == Modes::Inherited {
                inherit_mode(&staged, &path).in_file(&path)?;
            } else if old.is_file() && Ownership::of(old).mode != Ownership::of(&new).mode {
                self.side_effects.changed_modes.push(path.clone());
            }
        }
        let from = self.planner.staged_relative(&staged);
        let to = self.planner.relative(&path);
        self.push(relative, Step::Replace { from, to, new: Version::of(&new), old: old_version })
    }

    /// Gives the version of the file `old`, if the placement may replace or remove it.
    fn check_replaceable(&self, relative: &Path, old: &Metadata) -> Result<Version> {
        let now = Version::of(old);
        let Replaceable::Only(snapshot) = &self.placement.replaceable else { return Ok(now) };
        match snapshot.get(relative) {
            Some(seen) if seen == now => Ok(now),
            Some(_) => Err(conflict(&self.old_path(relative))),
            None => Err(in_the_way(&self.old_path(relative), Obstacle::NotReplaceable)),
        }
    }

    /// Reorders the steps from `first_step` on, so that the old marker leaves before all others
    /// and the new marker arrives after them.
    fn surround_with_marker(&mut self, marker: &Path, first_step: usize) -> Result<()> {
        let mut steps = self.planner.steps.split_off(first_step);
        let path = self.planner.relative(&self.old_path(marker));
        let is_for_marker = |step: &mut Step| step.target().as_os_str().eq_ignore_ascii_case(&path);
        let mut marker_steps: Vec<_> = steps.extract_if(.., is_for_marker).collect();
        if marker_steps.is_empty()
            && let Some(step) = self.replace_with_itself(marker)?
        {
            marker_steps.push(step);
        }
        let mut leaving = Vec::new();
        let mut arriving = Vec::new();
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
        self.planner.steps.extend(leaving);
        self.planner.steps.extend(steps);
        self.planner.steps.extend(arriving);
        Ok(())
    }

    /// The step for a marker that is not to change. The same file is staged, so that it comes back.
    fn replace_with_itself(&mut self, relative: &Path) -> Result<Option<Step>> {
        let staged = self.staged.join(relative);
        let path = self.old_path(relative);
        let Some(old) = lookup(&path).in_file(&path)? else { return Ok(None) };
        link_or_copy(&path, &staged).in_file(&path)?;
        self.planner.will_write_in(&self.placement.destination)?;
        Ok(Some(Step::Replace {
            from: self.planner.staged_relative(&staged),
            to: self.planner.relative(&path),
            new: Version::of(&fs::symlink_metadata(&staged)?),
            old: Version::of(&old),
        }))
    }
}

/// What a merge does that the user may not expect.
#[derive(Default)]
struct SideEffects {
    /// Symbolic links that files take the place of.
    replaced_links: Vec<PathBuf>,
    /// Files whose mode changes.
    changed_modes: Vec<PathBuf>,
    /// Directories that let more users in than their archive says.
    open_directories: Vec<PathBuf>,
}

impl SideEffects {
    fn report(&self, listener: &dyn Listener) {
        if !self.replaced_links.is_empty() {
            listener.hear(Event::LinksReplaced { links: &self.replaced_links });
        }
        if !self.changed_modes.is_empty() {
            listener.hear(Event::ModesChanged { files: &self.changed_modes });
        }
        if !self.open_directories.is_empty() {
            listener.hear(Event::DirectoriesStayOpen { directories: &self.open_directories });
        }
    }
}

fn link_or_copy(from: &Path, to: &Path) -> io::Result<()> {
    if sys::link_to_keep(from, to).is_ok() {
        return Ok(());
    }
    // Some file systems have no hard links, and Linux allows none to the files of other users.
    if from.is_symlink() {
        return sys::symlink(&fs::read_link(from)?, to);
    }
    fs::copy(from, to)?;
    Ok(())
}
