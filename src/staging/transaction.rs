//! Staging several destinations and putting them in place together.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::area::{Area, sweep};
use super::merge::Merge;
use super::moves::Moves;
use super::{Lock, Scaffolding, lookup, parent, resolve};
use crate::diagnostic::{Locate, Result, bail};
use crate::sys;

/// What to do about whatever is at a destination.
#[derive(Clone, Debug)]
pub enum Placing {
    /// There must be nothing.
    New,
    Replace,
    /// It is a directory, or absent.
    Merge(Merge),
    /// Nothing is staged: it is removed.
    Remove,
    /// Nothing is staged: what is at this path moves there.
    MoveFrom(PathBuf),
}

struct Step {
    staged: PathBuf,
    destination: PathBuf,
    placing: Placing,
    /// The index of the area that holds `staged`.
    area: usize,
    /// Whether the destination lies inside an earlier one.
    is_nested: bool,
}

/// Dropped without [`Transaction::commit`], it leaves everything as it was.
pub struct Transaction {
    is_rehearsal: bool,
    steps: Vec<Step>,
    by_destination: HashMap<PathBuf, usize>,
    areas: Vec<Area>,
    /// After `areas`, which must be gone before their homes can be removed.
    scaffolding: Scaffolding,
}

impl Transaction {
    /// In a rehearsal, output is staged among the temporary files and never put in place.
    pub fn new(is_rehearsal: bool) -> Self {
        sys::defer_interrupts();
        let (steps, by_destination, areas, scaffolding) = Default::default();
        Self { is_rehearsal, steps, by_destination, areas, scaffolding }
    }

    /// Gives the path at which to create what will become `destination`. A destination inside
    /// another must be staged after it.
    pub fn stage(&mut self, destination: &Path, placing: Placing) -> Result<PathBuf> {
        self.add_step(destination, placing).in_file(destination)
    }

    /// Gives a path on the file system of `neighbour` for something that is only needed meanwhile.
    pub fn scratch(&mut self, neighbour: &Path) -> Result<PathBuf> {
        let area =
            resolve(parent(neighbour)).and_then(|home| self.area_in(&home)).in_file(neighbour)?;
        Ok(self.areas[area].slot())
    }

    /// Changes the placing of what is staged at `staged`.
    pub fn set_placing(&mut self, staged: &Path, placing: Placing) {
        if let Some(step) = self.steps.iter_mut().find(|step| step.staged == staged) {
            step.placing = placing;
        }
    }

    fn add_step(&mut self, destination: &Path, placing: Placing) -> io::Result<PathBuf> {
        let merges = matches!(placing, Placing::Merge(_));
        let destination = match destination.file_name() {
            Some(name) if !merges => resolve(parent(destination))?.join(name),
            _ => resolve(destination)?,
        };
        let outer =
            destination.ancestors().skip(1).find_map(|ancestor| self.by_destination.get(ancestor));
        let is_nested = outer.is_some();
        let area = match outer {
            Some(&outer) => self.steps[outer].area,
            None if merges && destination.is_dir() && !can_swap(&destination)? => {
                self.area_in(&destination)?
            }
            None => self.area_in(parent(&destination))?,
        };
        let staged = self.areas[area].slot();
        self.by_destination.insert(destination.clone(), self.steps.len());
        self.steps.push(Step { staged: staged.clone(), destination, placing, area, is_nested });
        Ok(staged)
    }

    fn area_in(&mut self, home: &Path) -> io::Result<usize> {
        let home = &if self.is_rehearsal { std::env::temp_dir() } else { home.to_owned() };
        if let Some(index) = self.areas.iter().position(|area| parent(area.path()) == home) {
            return Ok(index);
        }
        self.scaffolding.build(home)?;
        self.areas.push(Area::create(home)?);
        Ok(self.areas.len() - 1)
    }

    /// Syncs what was staged and moves it into place.
    pub fn commit(mut self) -> Result<()> {
        if self.is_rehearsal {
            return Ok(());
        }
        let steps = std::mem::take(&mut self.steps);
        // Locks are taken in one order, so that two runs can't wait for each other.
        let merging = steps
            .iter()
            .filter(|step| matches!(step.placing, Placing::Merge(_)) && !step.is_nested);
        let merging: BTreeSet<&Path> =
            merging.map(|step| step.destination.as_path()).filter(|path| path.is_dir()).collect();
        let lock = |path: &&Path| Lock::exclusive(path, || ()).in_file(path);
        let _locks = merging.iter().map(lock).collect::<Result<Vec<_>>>()?;

        let mut swaps = Vec::new();
        for Step { staged, destination, placing, is_nested, .. } in &steps {
            let merge = match placing {
                Placing::Merge(merge) if !is_nested && merging.contains(destination.as_path()) => {
                    Some(merge)
                }
                _ => None,
            };
            let merge = merge.filter(|_| {
                sweep(destination);
                Merge::can_carry(destination)
            });
            merge.map_or(Ok(()), |merge| merge.carry_over(staged, destination))?;
            swaps.push(merge.is_some());
        }
        self.areas
            .iter()
            .try_for_each(|area| sync_tree(area.path()).in_file(parent(area.path())))?;
        sys::check_interrupt()?;

        let mut moves = Moves::default();
        for (step, swaps) in steps.iter().zip(swaps) {
            self.place(step, swaps, &mut moves)?;
        }
        let made = self.scaffolding.0.iter().map(|directory| parent(directory));
        for directory in moves.directories().chain(made).collect::<BTreeSet<_>>() {
            sync_directory(directory).in_file(directory)?;
        }
        moves.keep();
        Ok(())
    }

    fn place(&mut self, step: &Step, swaps: bool, moves: &mut Moves) -> Result<()> {
        let Step { staged, destination, placing, area, is_nested } = step;
        if *is_nested {
            // The outer destination is new, and may have brought a symbolic link with it.
            let home = parent(destination);
            let is_link = |path: &Path| {
                lookup(path).is_ok_and(|found| found.is_some_and(|found| found.is_symlink()))
            };
            if let Some(link) = home.ancestors().find(|ancestor| is_link(ancestor)) {
                bail!(
                    UnsafeName,
                    "{} would be written through the symbolic link {}",
                    destination.display(),
                    link.display()
                );
            }
            self.scaffolding.build(home).in_file(home)?;
        }
        let existing = lookup(destination).in_file(destination)?;
        match (placing, existing) {
            (Placing::Remove, _) => moves.rename(destination, staged).in_file(destination),
            (Placing::MoveFrom(source), None) => {
                moves.rename(source, destination).in_file(destination)
            }
            (Placing::New | Placing::MoveFrom(_), Some(_)) if !is_nested => {
                bail!(
                    Exists,
                    "{} has appeared meanwhile, or differs only in case from another name",
                    destination.display()
                )
            }
            (Placing::Merge(merge), Some(existing)) if existing.is_dir() && !swaps => {
                merge.in_place(staged, destination, &mut self.areas[*area], moves)
            }
            (_, Some(existing))
                if existing.is_dir() != lookup(staged)?.is_some_and(|staged| staged.is_dir()) =>
            {
                bail!(
                    Exists,
                    "{} is in the way: a file and a directory can't replace each other",
                    destination.display()
                )
            }
            _ => moves.replace(staged, destination).in_file(destination),
        }
    }
}

/// Whether another directory can take the name of this one. The working directory could, but the
/// shell that started us would be left in the old one.
fn can_swap(directory: &Path) -> io::Result<bool> {
    let holds_us = std::env::current_dir().is_ok_and(|current| current.starts_with(directory));
    Ok(directory.parent().is_some_and(sys::is_writable)
        && !holds_us
        && !sys::is_mount_point(directory)?)
}

fn sync_tree(top: &Path) -> io::Result<()> {
    /// Past this many files, one flush of the file system is quicker than a flush of each.
    const FEW: usize = 64;
    let walk = || walkdir::WalkDir::new(top).into_iter();
    let is_readable =
        |entry: &walkdir::DirEntry| entry.path_is_symlink() || sys::is_readable(entry.path());
    let is_simple = walk()
        .enumerate()
        .all(|(index, entry)| index < FEW && entry.is_ok_and(|entry| is_readable(&entry)));
    if !is_simple && sys::sync_file_system(&File::open(top)?)? {
        return Ok(());
    }
    for entry in walk().flatten().filter(is_readable) {
        match entry.file_type() {
            kind if kind.is_dir() => sync_directory(entry.path())?,
            kind if kind.is_file() => File::open(entry.path())?.sync_all()?,
            _ => {}
        }
    }
    Ok(())
}

fn sync_directory(directory: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, NotFound, PermissionDenied, Unsupported};
    match File::open(directory).and_then(|directory| directory.sync_all()) {
        // Not every directory can be opened, nor every file system sync one.
        Err(error)
            if matches!(error.kind(), InvalidInput | Unsupported | PermissionDenied | NotFound) =>
        {
            Ok(())
        }
        other => other,
    }
}
