//! Permits for files and directories that are not data sets.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Component, Path, PathBuf, is_separator};

use super::claims::ClaimKind;
use super::{Action, Consent, Gate, StagedOutput, file_placement};
use crate::diagnostic::{Locate, Problems, Result, bail, failure};
use crate::staging::{
    Modes, Placement, Replaceable, Snapshot, Staged, common_ancestor, is_area, list_directory,
    lookup, resolve, resolve_parent,
};
use crate::store::unix::ChangedSidecar;
use crate::store::{Qualifiers, git};
use crate::sys;

/// Permission to write one file or directory.
#[derive(Debug)]
pub struct Permit {
    placement: Placement,
    pub action: Action,
    /// The output is a UNIX file or tree from a package, of which a run may have thousands.
    is_restored: bool,
}

impl Permit {
    /// With symbolic links resolved.
    pub fn destination(&self) -> &Path {
        &self.placement.destination
    }
}

/// A directory of the user's that has been claimed and locked, and may now be looked into.
pub struct Folder {
    /// With symbolic links resolved.
    pub path: PathBuf,
    /// As the user wrote it.
    pub given: PathBuf,
    name: &'static str,
}

impl Gate<'_> {
    /// For a file that the user named. If that is a symbolic link, it stands for its target.
    pub fn file(&mut self, path: &Path, name: &str, consent: Consent) -> Result<Permit> {
        if sys::is_device(path) {
            bail!(Exists, "{} is a device or a pipe, which is never replaced", path.display());
        }
        check_names(path)?;
        let resolved = resolve(path).in_file(path)?;
        if path.to_string_lossy().ends_with(is_separator) && !path.is_dir() {
            bail!(WrongKind, "{} names a directory, but {name} is one file", path.display());
        }
        if resolved.is_symlink() {
            bail!(Exists, "{} is a symbolic link that leads nowhere", path.display());
        }
        self.permit_file(resolved, path, name, consent)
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
        Ok(self.restored_permit(Placement { modes, ..permit.placement }, permit.action))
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
        self.claim(given, &resolved, name, ClaimKind::File)?;
        let action = match found {
            None => Action::Created,
            Some(found) if found.is_file() && found.len() == 0 => Action::Filled,
            Some(_) => {
                let refusal =
                    failure!(Exists, "the file {} exists and is not empty", given.display());
                consent.require(refusal, "replaces it")?;
                Action::Replaced
            }
        };
        Ok(Permit { placement: file_placement(resolved)?, action, is_restored: false })
    }

    /// For a UNIX directory from a package, whose files are known only once they are staged.
    pub fn restored_tree(&mut self, path: &Path, name: &str, consent: Consent) -> Result<Permit> {
        let resolved = resolve(path).in_file(path)?;
        self.context.recover(&resolved)?;
        self.claim(path, &resolved, name, ClaimKind::Directory)?;
        let mut placement =
            Placement { top: resolved.clone(), modes: Modes::Staged, ..Placement::new(resolved) };
        if lookup(&placement.destination).in_file(path)?.is_none() {
            return Ok(self.restored_permit(placement, Action::Created));
        }
        if list_directory(&placement.destination).in_file(path)?.keys().all(|name| is_area(name)) {
            return Ok(self.restored_permit(placement, Action::Filled));
        }
        let refusal = failure!(Exists, "{} exists and is not empty", path.display());
        consent.require(refusal, "merges into it")?;
        placement.replaceable = Replaceable::Any;
        Ok(self.restored_permit(placement, Action::Merged))
    }

    /// Also widens `unix_top` to hold the destination, if that lies outside the store.
    fn restored_permit(&mut self, placement: Placement, action: Action) -> Permit {
        if !placement.destination.starts_with(self.claims.store_root()) {
            let top = self.unix_top.as_deref().unwrap_or(&placement.top);
            self.unix_top = Some(common_ancestor(top, &placement.top));
        }
        Permit { placement, action, is_restored: true }
    }

    /// Claims and locks a directory. [`Self::files_in`] then gives the permit to write in it.
    pub fn folder(&mut self, path: &Path, name: &'static str) -> Result<Folder> {
        check_names(path)?;
        let resolved = resolve(path).in_file(path)?;
        if lookup(&resolved).in_file(path)?.is_some_and(|found| !found.is_dir()) {
            bail!(Exists, "{} is in the way: it is not a directory", path.display());
        }
        self.claim(path, &resolved, name, ClaimKind::Directory)?;
        self.lock(&resolved)?;
        Ok(Folder { path: resolved, given: path.to_owned(), name })
    }

    /// For the `files` of `folder` that are to be written or removed. No other will be touched.
    pub fn files_in(
        &mut self,
        folder: Folder,
        files: &BTreeSet<PathBuf>,
        commit_marker: Option<&'static str>,
    ) -> Result<Permit> {
        let name = format!("a file of {}", folder.name);
        let check = |file| self.claims.check_file(&folder.path.join(file), &name, ClaimKind::File);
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
        Ok(Permit {
            placement: file_placement(path)?,
            action: Action::Replaced,
            is_restored: false,
        })
    }

    fn claim(&mut self, given: &Path, resolved: &Path, name: &str, kind: ClaimKind) -> Result<()> {
        self.claim_files_read()?;
        self.claims.add_output(resolved, name, kind)?;
        // A data set that is a link may lead to a directory that is not named like one.
        // So the path is also checked as it was given, unless `..` makes that misleading.
        if given.components().any(|part| part == Component::ParentDir) {
            return Ok(());
        }
        self.claims.check_outside_data_sets(given, name)
    }

    /// Gives the path at which to create the file or directory that `permit` is for.
    pub fn stage(&self, permit: &Permit) -> Result<Staged> {
        let mut placement = permit.placement.clone();
        if permit.is_restored {
            self.share_staging_area(&mut placement);
        }
        let mut pending = self.pending();
        let staged = pending.transaction.stage(placement)?;
        let destination = permit.placement.destination.clone();
        pending.files.push(StagedOutput { destination, staged: staged.path.clone() });
        Ok(staged)
    }

    /// Stages the sidecars that the restored files have changed.
    pub(super) fn stage_unix_sidecars(&mut self) -> Result<()> {
        let changed = self.unix_folders.take_changed_sidecars()?;
        for ChangedSidecar { path, snapshot, text } in changed {
            self.claims.check_file(&path, "a sidecar of UNIX files", ClaimKind::File)?;
            let replaceable = Replaceable::Only(snapshot);
            let placement = Placement { replaceable, ..Placement::new(path.clone()) };
            let permit = self.restored_permit(placement, Action::Replaced);
            let staged = self.stage(&permit)?;
            match text {
                Some(text) => fs::write(staged.path, text).in_file(&path)?,
                // The empty path is the destination itself.
                None => self.remove(&staged, vec![PathBuf::new()]),
            }
        }
        Ok(())
    }

    /// Has a restored file or tree staged together with the others, inside the store or outside it.
    fn share_staging_area(&self, placement: &mut Placement) {
        let store_root = self.claims.store_root();
        if placement.destination.starts_with(store_root) {
            placement.top = store_root.to_owned();
            if placement.destination.starts_with(store_root.join(git::UNIX_FOLDER)) {
                self.keep_from_git(store_root, git::UNIX_FILES);
            }
        } else if let Some(top) = &self.unix_top {
            placement.top = top.clone();
        }
    }

    /// Notes that the folder of `permit` has been given raw records, which git must leave alone.
    pub fn note_raw_files(&self, permit: &Permit) {
        self.keep_from_git(&permit.placement.destination, git::RAW_FILES);
    }
}

/// Refuses a path that the user typed, if it would make a file under another name, or none. On
/// Windows, `out:1` is a hidden stream of the file `out`, and `aux.txt` is a serial port.
pub(super) fn check_names(path: &Path) -> Result<()> {
    for part in path.components() {
        if let Component::Normal(name) = part
            && !sys::can_hold(name.as_encoded_bytes())
        {
            let (path, name) = (path.display(), name.display());
            return Err(failure!(BadValue, "{path}: this system can't call a file `{name}`")
                .hint("choose another name"));
        }
    }
    Ok(())
}
