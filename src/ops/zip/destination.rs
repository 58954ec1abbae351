//! The directory that a package is written to.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::Request;
use super::plan::Planned;
use crate::diagnostic::{Locate, Reporter, Result, failure, message};
use crate::ops::Context;
use crate::ops::gate::{Gate, Permit};
use crate::package::{INDEX, Package, STYLESHEET};
use crate::staging::{self, lookup};
use crate::wording::listing;

pub struct PackageDirectory {
    permit: Permit,
    /// The files of the package that is there now.
    old_files: BTreeSet<PathBuf>,
}

impl PackageDirectory {
    /// Locks the directory, and refuses it if something is in the way.
    pub fn open(
        context: &Context,
        gate: &mut Gate,
        given: &Path,
        planned: &[Planned],
        request: &Request,
    ) -> Result<Self> {
        let folder = gate.folder(given, "the package's directory")?;
        let found = match Package::own_files(&folder.path) {
            Some(Err(error)) if !error.is_bad_input() => return Err(error),
            found => found,
        };
        if found.is_some() {
            let refusal = failure!(Exists, "{} already holds a package", given.display());
            request.consent().require(refusal, "replaces it, and leaves other files alone")?;
        }
        // Without a list of the old package's files, those in the way may well be among them.
        let (old_files, may_overwrite) = match found {
            Some(Ok(files)) => (BTreeSet::from_iter(files), false),
            Some(Err(_)) => {
                context.warn(message!(
                    Index,
                    "the old {INDEX} in {} can't be read, so files of the old package may remain",
                    given.display()
                ));
                (BTreeSet::from([INDEX.into()]), true)
            }
            None => (BTreeSet::new(), request.force),
        };

        let mut files = new_files(&folder.path, planned)?;
        let mut in_the_way = Vec::new();
        for file in files.difference(&old_files) {
            let path = folder.path.join(file);
            if lookup(&path).in_file(&path)?.is_some() {
                in_the_way.push(file.display().to_string());
            }
        }
        if !in_the_way.is_empty() {
            let (directory, names) = (given.display(), listing(in_the_way));
            let files = format!("{directory} has files that belong to no package");
            if !may_overwrite {
                return Err(failure!(Exists, "{files} but are in the way: {names}")
                    .hint("move them, or choose another directory"));
            }
            context.warn(message!(Replaced, "{files}, and they are replaced: {names}"));
        }
        files.extend(old_files.iter().cloned());
        Ok(Self { permit: gate.files_in(folder, &files, Some(INDEX))?, old_files })
    }

    pub fn stage(&self, gate: &Gate) -> Result<PathBuf> {
        let staged = gate.stage(&self.permit)?;
        gate.remove(&staged, self.old_files.iter().cloned().collect());
        Ok(staged.path)
    }

    /// The files of the old package whose names are not among the `new` ones.
    pub fn deleted<'n>(&self, new: impl Iterator<Item = &'n str>) -> Vec<String> {
        let new: HashSet<&Path> = new.chain([INDEX, STYLESHEET]).map(Path::new).collect();
        let gone = self.old_files.iter().filter(|file| !new.contains(file.as_path()));
        gone.map(|file| file.display().to_string()).collect()
    }
}

/// The names that the package will have. How many segments there will be is not known yet, so for
/// those it gives the files in `directory` that are named like them.
fn new_files(directory: &Path, planned: &[Planned]) -> Result<BTreeSet<PathBuf>> {
    let names = || planned.iter().map(|planned| &planned.entry.stored.name);
    let mut files: BTreeSet<PathBuf> =
        names().map(|name| name.as_str()).chain([INDEX, STYLESHEET]).map(PathBuf::from).collect();
    let stamps: HashSet<String> = planned.iter().map(|planned| planned.naming.stamp()).collect();
    for folder in names().map(|name| name.folder()).collect::<BTreeSet<_>>() {
        let path = directory.join(folder);
        if !path.is_dir() {
            continue;
        }
        for name in staging::listing(&path).in_file(&path)?.into_keys() {
            let parts = name.to_str().and_then(|name| name.split_once('.'));
            if parts.is_some_and(|(stamp, count)| stamps.contains(stamp) && count.contains("of")) {
                files.insert(Path::new(folder).join(name));
            }
        }
    }
    Ok(files)
}
