//! Permits for files and directories that are no data sets.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use super::claims::Kind;
use super::{Action, Consent, Gate};
use crate::diagnostic::{Locate, Problems, Result, bail, failure};
use crate::staging::{
    Modes, Placement, Replaceable, Snapshot, Staged, common_ancestor, is_area, listing, lookup,
    resolve, resolve_parent,
};
use crate::store::{Qualifiers, git};

/// Leave to write one file or directory.
#[derive(Debug)]
pub struct Permit {
    placement: Placement,
    pub action: Action,
    /// It is a UNIX file or tree from a package, of which a run may have thousands.
    is_restored: bool,
}

/// A directory of the user's that has been claimed and locked, and may now be looked into.
pub struct Folder {
    /// Resolved.
    pub path: PathBuf,
    name: &'static str,
}

impl Gate<'_> {
    /// For a file that the user named. If that is a symbolic link, it stands for its target.
    pub fn file(&mut self, path: &Path, name: &str, consent: Consent) -> Result<Permit> {
        let resolved = resolve(path).in_file(path)?;
        if path.as_os_str().as_encoded_bytes().ends_with(b"/") && !path.is_dir() {
            bail!(WrongKind, "{} names a directory, but {name} is one file", path.display());
        }
        match lookup(&resolved).in_file(path)? {
            Some(found) if found.is_symlink() => {
                bail!(Exists, "{} is a symbolic link that leads nowhere", path.display())
            }
            Some(found) if !found.is_file() && !found.is_dir() => {
                bail!(Exists, "{} is a device or a pipe, which is never replaced", path.display())
            }
            _ => self.permit_file(resolved, path, name, consent),
        }
    }

    /// For a UNIX file from a package. A symbolic link in its place is replaced, never followed.
    pub fn restored_file(
        &mut self,
        path: &Path,
        name: &str,
        modes: Modes,
        consent: Consent,
    ) -> Result<Permit> {
        let permit = self.permit_file(resolve_parent(path).in_file(path)?, path, name, consent)?;
        Ok(self.restored(Placement { modes, ..permit.placement }, permit.action))
    }

    fn permit_file(
        &mut self,
        resolved: PathBuf,
        given: &Path,
        name: &str,
        consent: Consent,
    ) -> Result<Permit> {
        self.context.recover(&resolved)?;
        let found = lookup(&resolved).in_file(given)?;
        if found.as_ref().is_some_and(|found| found.is_dir()) {
            bail!(Exists, "{} is a directory", given.display());
        }
        self.claim(given, &resolved, name, Kind::File)?;
        let action = match found {
            None => Action::Created,
            Some(found) if found.is_file() && found.len() == 0 => Action::Filled,
            Some(_) => {
                let refusal = failure!(Exists, "{} exists and is not empty", given.display());
                consent.require(refusal, "replaces it")?;
                Action::Replaced
            }
        };
        let replaceable = Replaceable::Only(Snapshot::of_file(&resolved)?);
        let placement = Placement { replaceable, ..Placement::new(resolved) };
        Ok(Permit { placement, action, is_restored: false })
    }

    /// For a UNIX directory from a package, whose files are known only once they are staged.
    pub fn restored_tree(&mut self, path: &Path, name: &str, consent: Consent) -> Result<Permit> {
        let resolved = resolve(path).in_file(path)?;
        self.context.recover(&resolved)?;
        self.claim(path, &resolved, name, Kind::Directory)?;
        let mut placement = Placement { modes: Modes::Staged, ..Placement::new(resolved.clone()) };
        placement.top = resolved;
        if lookup(&placement.destination).in_file(path)?.is_none() {
            return Ok(self.restored(placement, Action::Created));
        }
        if listing(&placement.destination).in_file(path)?.keys().all(|name| is_area(name)) {
            return Ok(self.restored(placement, Action::Filled));
        }
        let refusal = failure!(Exists, "{} exists and is not empty", path.display());
        consent.require(refusal, "merges into it")?;
        placement.replaceable = Replaceable::Any;
        Ok(self.restored(placement, Action::Merged))
    }

    fn restored(&mut self, placement: Placement, action: Action) -> Permit {
        if !placement.destination.starts_with(self.claims.store_root()) {
            let top = self.unix_top.as_deref().unwrap_or(&placement.top);
            self.unix_top = Some(common_ancestor(top, &placement.top));
        }
        Permit { placement, action, is_restored: true }
    }

    /// The first step to writing files whose names are known into a directory.
    pub fn folder(&mut self, path: &Path, name: &'static str) -> Result<Folder> {
        let resolved = resolve(path).in_file(path)?;
        if lookup(&resolved).in_file(path)?.is_some_and(|found| !found.is_dir()) {
            bail!(Exists, "{} is in the way: it is not a directory", path.display());
        }
        self.claim(path, &resolved, name, Kind::Directory)?;
        self.lock(&resolved)?;
        Ok(Folder { path: resolved, name })
    }

    /// For the `files` of `folder` that are to be written or removed. No other will be touched.
    pub fn files_in(
        &mut self,
        folder: Folder,
        files: &BTreeSet<PathBuf>,
        commit_marker: Option<&'static str>,
    ) -> Result<Permit> {
        let name = format!("a file of {}", folder.name);
        let check = |file| self.claims.check_file(&folder.path.join(file), &name, Kind::File);
        Problems::gather(files.iter().map(check))?;
        let placement = Placement {
            top: folder.path.clone(),
            replaceable: Replaceable::Only(Snapshot::take(&folder.path, files)?),
            commit_marker,
            ..Placement::new(folder.path)
        };
        Ok(Permit { placement, action: Action::Merged, is_restored: false })
    }

    /// For the store's file of qualifiers.
    pub fn qualifiers_file(&mut self) -> Result<Permit> {
        let path = self.claims.store_root().join(Qualifiers::FILE);
        let replaceable = Replaceable::Only(Snapshot::of_file(&path)?);
        let placement = Placement { replaceable, ..Placement::new(path) };
        Ok(Permit { placement, action: Action::Replaced, is_restored: false })
    }

    fn claim(&mut self, given: &Path, resolved: &Path, name: &str, kind: Kind) -> Result<()> {
        self.note_files_read()?;
        self.claims.add_output(resolved, name, kind)?;
        // A data set that is a link may lead to a directory that is not named like one.
        if given.components().any(|part| part == Component::ParentDir) {
            return Ok(());
        }
        self.claims.check_outside_data_sets(given, name)
    }

    /// Gives the path at which to create the file or directory that `permit` is for.
    pub fn stage(&self, permit: &Permit) -> Result<Staged> {
        let (mut placement, store_root) = (permit.placement.clone(), self.claims.store_root());
        if permit.is_restored && placement.destination.starts_with(store_root) {
            placement.top = store_root.to_owned();
            if placement.destination.starts_with(store_root.join(git::UNIX_FOLDER)) {
                self.keep_from_git(store_root, git::UNIX_FILES);
            }
        } else if let Some(top) = self.unix_top.as_ref().filter(|_| permit.is_restored) {
            placement.top = top.clone();
        }
        let mut pending = self.pending();
        let staged = pending.transaction.stage(placement)?;
        pending.files.push((permit.placement.destination.clone(), staged.path.clone()));
        Ok(staged)
    }

    /// The folder that `permit` is for has been given raw records, which git must leave alone.
    pub fn has_raw_files(&self, permit: &Permit) {
        self.keep_from_git(&permit.placement.destination, git::RAW_FILES);
    }
}
