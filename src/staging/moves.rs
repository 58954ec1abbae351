//! Renames that can be undone.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::area::Area;
use super::{lookup, parent};
use crate::sys::{self, Properties};

enum Move {
    Renamed { from: PathBuf, to: PathBuf },
    Exchanged(PathBuf, PathBuf),
}

/// The moves made so far. They are undone on drop, unless they were kept.
#[derive(Default)]
pub struct Moves {
    done: Vec<Move>,
    /// Hold what was moved aside. After `done`, so that they outlive the undoing.
    asides: Vec<Area>,
}

impl Moves {
    pub fn rename(&mut self, from: &Path, to: &Path) -> io::Result<()> {
        rename(from, to)?;
        self.done.push(Move::Renamed { from: from.to_owned(), to: to.to_owned() });
        Ok(())
    }

    /// Puts `staged` in the place of whatever is at `destination`.
    pub fn replace(&mut self, staged: &Path, destination: &Path) -> io::Result<()> {
        if lookup(destination)?.is_none() {
            return self.rename(staged, destination);
        }
        if exchange(staged, destination)? {
            self.done.push(Move::Exchanged(staged.to_owned(), destination.to_owned()));
            return Ok(());
        }
        let home = parent(destination);
        let known = self.asides.iter().position(|area| parent(area.path()) == home);
        if known.is_none() {
            self.asides.push(Area::create(home)?);
        }
        let area = &self.asides[known.unwrap_or(self.asides.len() - 1)];
        let aside = area.aside(destination.file_name().unwrap_or_default())?;
        self.rename(destination, &aside)?;
        self.rename(staged, destination)
    }

    /// The directories whose entries have changed.
    pub fn directories(&self) -> impl Iterator<Item = &Path> {
        self.done.iter().map(|(Move::Renamed { to, .. } | Move::Exchanged(_, to))| parent(to))
    }

    pub fn keep(mut self) {
        self.done.clear();
    }
}

impl Drop for Moves {
    fn drop(&mut self) {
        // If an undo fails too, that destination stays new, but whole.
        for step in self.done.iter().rev() {
            let _ = match step {
                Move::Renamed { from, to } => rename(to, from),
                Move::Exchanged(a, b) => exchange(a, b).map(drop),
            };
        }
    }
}

fn rename(from: &Path, to: &Path) -> io::Result<()> {
    while_movable(from, to, || fs::rename(from, to).map(|()| true)).map(drop)
}

fn exchange(a: &Path, b: &Path) -> io::Result<bool> {
    while_movable(a, b, || sys::exchange(a, b))
}

/// A directory can change parents only if it is writable, so a read-only one briefly is.
fn while_movable(a: &Path, b: &Path, swap: impl FnOnce() -> io::Result<bool>) -> io::Result<bool> {
    let unlock = |path: &Path| {
        let metadata = lookup(path)
            .ok()
            .flatten()
            .filter(|metadata| metadata.is_dir() && !sys::is_writable(path))?;
        let mode = Properties::of(&metadata).mode;
        sys::set_mode(path, mode | 0o200).ok().map(|()| mode)
    };
    let modes = [unlock(a), unlock(b)];
    let swapped = swap();
    let paths = if matches!(swapped, Ok(true)) { [b, a] } else { [a, b] };
    for (path, mode) in paths.into_iter().zip(modes) {
        let _ = mode.map(|mode| sys::set_mode(path, mode));
    }
    swapped
}
