//! Staging several destinations, to be put in place together.

use std::collections::{BTreeSet, HashMap};
use std::io;
use std::iter::zip;
use std::path::{Path, PathBuf};

use super::area::Area;
use super::commit::{AreaSteps, Commit};
use super::nesting::StagedOutput;
use super::paths::{common_ancestor, is_directory, missing_ancestors, parent};
use super::planner::{Relocation, StepPlanner};
use super::recovery::recover_in;
use super::step::Step;
use super::{Listener, Lock, Placement, merge};
use crate::error::Several;
use crate::staging::{Locate, Result};
use crate::sys;

/// Where to create what will become a destination.
#[derive(Clone, Debug)]
pub struct Staged {
    pub path: PathBuf,
    /// An index into [`Transaction::tasks`].
    task: usize,
}

enum Work {
    Place(StagedOutput),
    Move(Relocation),
    /// An output that has become part of the output around it.
    Absorbed,
}

struct StagingTask {
    /// An index into [`Transaction::homes`].
    home: usize,
    work: Work,
}

impl StagingTask {
    fn output(&self) -> Option<&StagedOutput> {
        match &self.work {
            Work::Place(output) => Some(output),
            Work::Move(_) | Work::Absorbed => None,
        }
    }
}

/// A directory whose destinations share one area and one journal.
struct Home {
    directory: PathBuf,
    /// It lies in `directory`, except in a dry run.
    area: Area,
}

/// The output of one run. Dropping a transaction leaves every destination as it was.
pub struct Transaction {
    dry_run: bool,
    /// In the order of staging.
    tasks: Vec<StagingTask>,
    homes: Vec<Home>,
    /// For the directory of each home, its index in `homes`.
    home_indexes: HashMap<PathBuf, usize>,
}

impl Transaction {
    /// In a dry run, output is staged among the temporary files.
    pub fn new(dry_run: bool) -> Self {
        Self { dry_run, tasks: Vec::new(), homes: Vec::new(), home_indexes: HashMap::new() }
    }

    /// Destinations are put in place in the order in which they were staged.
    pub fn stage(&mut self, placement: Placement) -> Result<Staged> {
        let Placement { destination, top, .. } = &placement;
        let home = self.home_for(destination, top).in_file(destination)?;
        let path = self.homes[home].area.new_path();
        let staged = Staged { path: path.clone(), task: self.tasks.len() };
        let work = Work::Place(StagedOutput { staged: path, placement });
        self.tasks.push(StagingTask { home, work });
        Ok(staged)
    }

    /// Adds to the obsolete files of a placement, for a writer that knows them only at its end.
    pub fn remove(&mut self, staged: &Staged, obsolete: impl IntoIterator<Item = PathBuf>) {
        if let Work::Place(output) = &mut self.tasks[staged.task].work {
            output.placement.obsolete.extend(obsolete);
        }
    }

    /// Gives the directory `from` the free name `to`. Both are resolved paths.
    pub fn move_directory(
        &mut self,
        from: PathBuf,
        to: PathBuf,
        commit_marker: &'static str,
    ) -> Result<()> {
        let home = self.find_or_add_home(common_ancestor(&from, &to)).in_file(&to)?;
        let parked_marker = self.homes[home].area.new_path();
        let work = Work::Move(Relocation { from, to, commit_marker, parked_marker });
        self.tasks.push(StagingTask { home, work });
        Ok(())
    }

    /// Gives a path on the file system of `neighbour`, for files that last only for this run.
    pub fn scratch(&mut self, neighbour: &Path) -> Result<PathBuf> {
        let home = self.home_for(neighbour, parent(neighbour)).in_file(neighbour)?;
        Ok(self.homes[home].area.new_path())
    }

    /// The index of the home in which `destination` is staged.
    fn home_for(&mut self, destination: &Path, top: &Path) -> io::Result<usize> {
        self.find_or_add_home(choose_home(destination, top)?)
    }

    fn find_or_add_home(&mut self, directory: PathBuf) -> io::Result<usize> {
        if let Some(&index) = self.home_indexes.get(&directory) {
            return Ok(index);
        }
        let area_parent = if self.dry_run { std::env::temp_dir() } else { directory.clone() };
        let sibling = self.homes.last().map(|home| &home.area);
        let area = Area::create(&area_parent, sibling)?;
        let index = self.homes.len();
        self.home_indexes.insert(directory.clone(), index);
        self.homes.push(Home { directory, area });
        Ok(index)
    }

    /// Finds the steps that put everything in place, or all that stands in their way.
    pub fn prepare(mut self, listener: &dyn Listener) -> Result<Commit> {
        let locks = self.lock_merged_homes(listener)?;
        self.absorb_nested()?;
        let steps = self.plan(listener)?;
        Ok(Commit { areas: self.into_commit_order(steps), _locks: locks })
    }

    /// The steps of each home, in the order of `homes`.
    fn plan(&self, listener: &dyn Listener) -> Result<Vec<Vec<Step>>> {
        let mut planners: Vec<_> = self
            .homes
            .iter()
            .map(|home| StepPlanner::new(&home.directory, home.area.home(), listener))
            .collect();
        let mut errors = Vec::new();
        for task in &self.tasks {
            let planner = &mut planners[task.home];
            let planned = match &task.work {
                Work::Place(output) => merge::plan(planner, &output.staged, &output.placement),
                Work::Move(relocation) => planner.relocate(relocation),
                Work::Absorbed => Ok(()),
            };
            if let Err(error) = planned {
                errors.push(error);
            }
            sys::check_interrupt()?;
        }
        Several::check(errors)?;
        Ok(planners.into_iter().map(StepPlanner::into_steps).collect())
    }

    /// Pairs each area with its steps, and orders the areas by their last tasks. What was staged
    /// last, such as a deletion, must be put in place last.
    fn into_commit_order(self, steps: Vec<Vec<Step>>) -> Vec<AreaSteps> {
        let mut last_tasks = vec![0; self.homes.len()];
        for (index, task) in self.tasks.iter().enumerate() {
            last_tasks[task.home] = index;
        }
        let areas =
            zip(self.homes, steps).map(|(home, steps)| AreaSteps { area: home.area, steps });
        let mut ordered: Vec<_> = zip(last_tasks, areas).collect();
        ordered.sort_by_key(|(last_task, _)| *last_task);
        ordered.into_iter().map(|(_, area)| area).collect()
    }

    /// Keeps two runs from merging into one directory at once.
    fn lock_merged_homes(&self, listener: &dyn Listener) -> Result<Vec<Lock>> {
        /// Each lock is an open file. In the other homes, a run that collides fails at its steps.
        const MOST_LOCKS: usize = 64;
        // Every run locks in order of path, so that two runs can't wait for each other.
        let mut directories = BTreeSet::new();
        for task in &self.tasks {
            if let Some(output) = task.output()
                && output.placement.destination.is_dir()
                && !self.dry_run
            {
                directories.insert(&self.homes[task.home].directory);
            }
        }
        let mut locks = Vec::new();
        for directory in directories.into_iter().take(MOST_LOCKS) {
            locks.push(Lock::exclusive(directory, listener)?);
            recover_in(directory, listener)?;
        }
        Ok(locks)
    }

    /// Makes each output part of an output around it, if both would create the same name.
    fn absorb_nested(&mut self) -> Result<()> {
        let mut outermost_first = Vec::new();
        for (index, task) in self.tasks.iter().enumerate() {
            if let Some(output) = task.output() {
                outermost_first.push((output.placement.destination.clone(), index));
            }
        }
        outermost_first.sort();

        let mut separate = HashMap::new();
        for (destination, inner) in &outermost_first {
            if let Some(outer) = self.colliding_task(*inner, &separate)? {
                self.absorb(outer, *inner)?;
            } else {
                separate.insert(destination.as_path(), *inner);
            }
        }
        Ok(())
    }

    /// The nearest task around task `inner` whose output collides with it. `separate` has the
    /// tasks that have not been absorbed, by their destinations.
    fn colliding_task(
        &self,
        inner: usize,
        separate: &HashMap<&Path, usize>,
    ) -> Result<Option<usize>> {
        let Some(inner_output) = self.tasks[inner].output() else { return Ok(None) };
        for ancestor in inner_output.placement.destination.ancestors() {
            if let Some(&outer) = separate.get(ancestor)
                && let Some(outer_output) = self.tasks[outer].output()
                && outer_output.collides_with(inner_output)?
            {
                return Ok(Some(outer));
            }
        }
        Ok(None)
    }

    /// Makes the output of task `inner` part of the output of task `outer`.
    fn absorb(&mut self, outer: usize, inner: usize) -> Result<()> {
        let absorbed = std::mem::replace(&mut self.tasks[inner].work, Work::Absorbed);
        if let Work::Place(outer_output) = &mut self.tasks[outer].work
            && let Work::Place(inner_output) = absorbed
        {
            outer_output.absorb(inner_output)?;
        }
        Ok(())
    }
}

/// The directory in which to stage `destination`: the highest one up to `top` that can be written,
/// and from which a file can be renamed there.
fn choose_home(destination: &Path, top: &Path) -> io::Result<PathBuf> {
    let is_directory = is_directory(destination)?;
    let nearest_existing = match missing_ancestors(destination)?.first() {
        Some(first_missing) => parent(first_missing),
        None if is_directory => destination,
        None => parent(destination),
    };
    let is_usable =
        |home: &&Path| sys::is_writable(home) && sys::can_rename_between(home, nearest_existing);
    let (within_top, above_top): (Vec<_>, Vec<_>) =
        nearest_existing.ancestors().partition(|ancestor| ancestor.starts_with(top));
    let mut home = within_top.into_iter().rev().find(is_usable);
    // A read-only directory can still be merged into, from the nearest writable one above it.
    if home.is_none() && is_directory {
        home = above_top.into_iter().find(is_usable);
    }
    Ok(home.unwrap_or(nearest_existing).to_owned())
}
