//! Merging a staged directory into one that exists: same names are replaced, the rest is kept.
//!
//! To do that in one step, what is kept is first hard-linked into the staged directory, and the
//! two are then swapped. Where that can't be done, entries are moved in one at a time.

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsString;
use std::fs::{self, FileType};
use std::io;
use std::path::{Path, PathBuf};

use super::area::{Area, is_area};
use super::lookup;
use super::moves::Moves;
use crate::diagnostic::{Error, Locate, Result, fault};
use crate::sys::{self, FileId, Properties};

#[derive(Clone, Debug, Default)]
pub struct Merge {
    /// Files to drop, relative to the destination.
    pub obsolete: HashSet<PathBuf>,
    /// The file that makes the directory what it is. Where entries move one at a time, it leaves
    /// first and arrives last, so that a half-merged directory is never taken for a whole one.
    pub keystone: Option<&'static str>,
}

fn listing(directory: &Path) -> Result<BTreeMap<OsString, FileType>> {
    let entries = fs::read_dir(directory).and_then(|entries| {
        entries
            .map(|entry| entry.and_then(|entry| Ok((entry.file_name(), entry.file_type()?))))
            .collect()
    });
    entries.in_file(directory)
}

fn in_the_way(path: &Path, why: &str) -> Error {
    fault!(Exists, "{} is in the way: {why}", path.display())
}

fn check_same_kind(path: &Path, old: FileType, new: FileType) -> Result<()> {
    match (old.is_dir(), new.is_dir()) {
        (true, false) => Err(in_the_way(path, "it is a directory, and a file would replace it")),
        (false, true) if old.is_symlink() => {
            Err(in_the_way(path, "it is a symbolic link, which is never written through"))
        }
        (false, true) => Err(in_the_way(path, "it is a file, and a directory would replace it")),
        _ => Ok(()),
    }
}

/// Refuses `path` if it exists although its directory's listing does not have that very name.
fn check_no_twin(path: &Path, shown: &Path) -> Result<()> {
    match lookup(path)? {
        Some(_) => {
            Err(in_the_way(shown, "this file system takes it for a name that differs only in case"))
        }
        None => Ok(()),
    }
}

impl Merge {
    /// Whether all that `destination` holds can be carried over as it is, owners included.
    pub(super) fn can_carry(destination: &Path) -> bool {
        let Ok(top) = fs::metadata(destination) else { return false };
        let is_carriable = |entry: walkdir::DirEntry| {
            fs::symlink_metadata(entry.path()).is_ok_and(|metadata| {
                FileId::of(&metadata).device == FileId::of(&top).device
                    && sys::can_recreate(&metadata)
                    && !is_area(entry.file_name())
            })
        };
        walkdir::WalkDir::new(destination).into_iter().all(|entry| entry.is_ok_and(is_carriable))
    }

    /// Completes `staged` with what it keeps of `destination`.
    pub(super) fn carry_over(&self, staged: &Path, destination: &Path) -> Result<()> {
        self.carry(staged, destination, Path::new(""))
    }

    fn carry(&self, staged: &Path, old: &Path, relative: &Path) -> Result<()> {
        let mut properties = Properties::of(&fs::metadata(old).in_file(old)?);
        let modified = Properties::of(&fs::metadata(staged)?).modified;
        sys::set_mode(staged, 0o700)?;
        let new_entries = listing(staged)?;
        if !new_entries.is_empty() {
            properties.modified = modified;
        }
        for (name, kind) in listing(old)? {
            sys::check_interrupt()?;
            let (from, to, relative) = (old.join(&name), staged.join(&name), relative.join(&name));
            match new_entries.get(&name) {
                _ if self.obsolete.contains(&relative) => {}
                Some(&new_kind) => {
                    check_same_kind(&from, kind, new_kind)?;
                    if kind.is_dir() {
                        self.carry(&to, &from, &relative)?;
                    }
                }
                None if kind.is_dir() => {
                    check_no_twin(&to, &from)?;
                    fs::create_dir(&to)?;
                    self.carry(&to, &from, &relative)?;
                    self.prune(&to, &relative);
                }
                None => link_or_copy(&from, &to, kind)?,
            }
        }
        apply(staged, &properties).in_file(old)
    }

    /// Removes a directory that held nothing but obsolete files.
    fn prune(&self, directory: &Path, relative: &Path) {
        if self.obsolete.iter().any(|path| path.starts_with(relative)) {
            let _ = fs::remove_dir(directory);
        }
    }

    /// Merges one entry at a time. Obsolete files go to `trash`.
    pub(super) fn in_place(
        &self,
        staged: &Path,
        destination: &Path,
        trash: &mut Area,
        moves: &mut Moves,
    ) -> Result<()> {
        let is_keystone = |name: &Path| {
            self.keystone.is_some_and(|keystone| name.as_os_str().eq_ignore_ascii_case(keystone))
        };
        let mut obsolete: Vec<_> = self.obsolete.iter().collect();
        obsolete.sort_by_key(|relative| !is_keystone(relative));
        // A file with a successor is swapped with it, so that its name is never vacant.
        for relative in obsolete
            .into_iter()
            .filter(|relative| is_keystone(relative) || !staged.join(relative).exists())
        {
            let path = destination.join(relative);
            if lookup(&path)?.is_some() {
                moves.rename(&path, &trash.slot()).in_file(&path)?;
            }
        }
        move_entries(staged, destination, &is_keystone, moves)
    }
}

fn move_entries(
    staged: &Path,
    destination: &Path,
    is_last: &dyn Fn(&Path) -> bool,
    moves: &mut Moves,
) -> Result<()> {
    sys::set_mode(staged, 0o700)?;
    let old_entries = listing(destination)?;
    let mut new_entries: Vec<_> = listing(staged)?.into_iter().collect();
    new_entries.sort_by_key(|(name, _)| is_last(name.as_ref()));
    for (name, kind) in new_entries {
        let (from, to) = (staged.join(&name), destination.join(&name));
        match old_entries.get(&name) {
            Some(&old_kind) => check_same_kind(&to, old_kind, kind)?,
            None => check_no_twin(&to, &to)?,
        }
        if kind.is_dir() && old_entries.contains_key(&name) {
            move_entries(&from, &to, &|_| false, moves)?;
        } else {
            moves.replace(&from, &to).in_file(&to)?;
        }
    }
    Ok(())
}

fn link_or_copy(from: &Path, to: &Path, kind: FileType) -> Result<()> {
    let linked = match fs::hard_link(from, to) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            return check_no_twin(to, from);
        }
        // Some file systems have no hard links.
        Err(_) if kind.is_file() => {
            fs::copy(from, to).and_then(|_| apply(to, &Properties::of(&fs::metadata(from)?)))
        }
        other => other,
    };
    linked.in_file(from)
}

fn apply(path: &Path, properties: &Properties) -> io::Result<()> {
    // Only a group that we have left can't be set.
    let _ = sys::set_owner(path, properties);
    sys::set_mode(path, properties.mode)?;
    sys::set_modified(path, properties.modified)
}
