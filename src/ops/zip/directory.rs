//! The directory that a package is written to.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use crate::diagnostic::{Locate, Reporter, Result, failure, message};
use crate::ops::Context;
use crate::ops::gate::{Consent, Gate, Permit};
use crate::ops::packing::PlannedEntry;
use crate::package::{EntryName, INDEX, Package, STYLESHEET};
use crate::portable::fold_case;
use crate::staging::{self, lookup};
use crate::sys::{self, FileId};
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
        plan: &[PlannedEntry],
        consent: Consent,
    ) -> Result<Self> {
        let folder = gate.folder(given, "the package's directory")?;
        let old = OldPackage::find(&folder.path)?;
        if !matches!(old, OldPackage::Absent) {
            let refusal = failure!(Exists, "{} already holds a package", given.display());
            consent.require(refusal, "replaces it, and leaves other files alone")?;
        }
        let (old_files, may_overwrite) = match old {
            OldPackage::Absent => (BTreeSet::new(), consent.is_given),
            OldPackage::Files(files) => (files, false),
            // Without a list of the old package's files, any file in the way may well be one.
            OldPackage::Unreadable => {
                context.warn(message!(
                    Index,
                    "the old {INDEX} in {} can't be read, so files of the old package may remain",
                    given.display()
                ));
                (BTreeSet::from([INDEX.into()]), true)
            }
        };

        warn_of_escaped_names(context, plan);
        let mut files = new_files(&folder.path, plan)?;
        let in_the_way = existing(&folder.path, &files, &old_files)?;
        if !in_the_way.is_empty() {
            let names = listing(in_the_way);
            let fact = format!("{} has files that belong to no package", given.display());
            if !may_overwrite {
                return Err(failure!(Exists, "{fact} but are in the way: {names}")
                    .hint("move them, or choose another directory"));
            }
            context.warn(message!(Replaced, "{fact}, and they are replaced: {names}"));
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
    pub fn deleted<'n>(&self, new: impl Iterator<Item = &'n EntryName>) -> Vec<String> {
        let mut new: HashSet<PathBuf> = new.map(|name| name.local_path().into()).collect();
        new.extend([INDEX, STYLESHEET].map(PathBuf::from));
        let gone = self.old_files.iter().filter(|file| !new.contains(*file));
        gone.map(|file| sys::with_slashes(file)).collect()
    }
}

/// z/OS looks for each file under just the name that the index gives it.
fn warn_of_escaped_names(context: &Context, plan: &[PlannedEntry]) {
    if sys::HOLDS_UNIX_FILES {
        return;
    }
    let mut changes = BTreeSet::new();
    // Folders whose names differ only in case become one.
    let mut spellings = HashMap::new();
    for planned in plan {
        let name = &planned.entry.stored.name;
        if name.local_path() != name.as_str() {
            changes.insert(format!("{name} as {}", name.local_path()));
        }
        for (end, _) in name.as_str().match_indices('/') {
            let folder = &name.as_str()[..end];
            let first = *spellings.entry(fold_case(folder)).or_insert(folder);
            if first != folder {
                changes.insert(format!("{first} and {folder} as one folder"));
            }
        }
    }
    if !changes.is_empty() {
        let changes = listing(changes);
        let warning = message!(Escaped, "this system can't hold every name, and keeps {changes}");
        context.warn(warning.hint("send z/OS the package as a --bundle, which has the true names"));
    }
}

/// The package that a directory holds already.
enum OldPackage {
    Absent,
    Files(BTreeSet<PathBuf>),
    /// Its index is there, but can't be read.
    Unreadable,
}

impl OldPackage {
    fn find(directory: &Path) -> Result<Self> {
        match Package::own_files(directory) {
            Ok(None) => Ok(Self::Absent),
            Ok(Some(files)) => Ok(Self::Files(BTreeSet::from_iter(files))),
            Err(error) if error.kind().is_bad_input() => Ok(Self::Unreadable),
            Err(error) => Err(error.into()),
        }
    }
}

/// The names of the `new` files that exist in `directory`, and are not among the `old` ones.
fn existing(
    directory: &Path,
    new: &BTreeSet<PathBuf>,
    old: &BTreeSet<PathBuf>,
) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for file in new.difference(old) {
        let path = directory.join(file);
        // A file system that ignores case finds an old file under its new name too.
        let id = |path: &Path| FileId::at(path).ok();
        let is_twin = |old: &PathBuf| {
            sys::path_bytes(old).eq_ignore_ascii_case(&sys::path_bytes(file))
                && id(&directory.join(old)) == id(&path)
        };
        if lookup(&path).in_file(&path)?.is_some() && !old.iter().any(is_twin) {
            names.push(sys::with_slashes(file));
        }
    }
    Ok(names)
}

/// The files that the package will have. The number of segments is not known yet, so every file in
/// `directory` that is named like one of the package's segments counts.
fn new_files(directory: &Path, plan: &[PlannedEntry]) -> Result<BTreeSet<PathBuf>> {
    let mut files = BTreeSet::from([INDEX, STYLESHEET].map(PathBuf::from));
    let mut folders = BTreeSet::new();
    let mut stamps = HashSet::new();
    for planned in plan {
        let name = &planned.entry.stored.name;
        let path = PathBuf::from(name.local_path());
        folders.extend(path.parent().map(Path::to_owned));
        files.insert(path);
        stamps.insert(planned.namer.stamp());
    }
    for folder in folders {
        let path = directory.join(&folder);
        if !path.is_dir() {
            continue;
        }
        for name in staging::list_directory(&path).in_file(&path)?.into_keys() {
            if name.to_str().is_some_and(|name| is_segment_name(name, &stamps)) {
                files.insert(folder.join(name));
            }
        }
    }
    Ok(files)
}

/// A segment's name is its entry's stamp, a period, and a count such as `1of3`.
fn is_segment_name(name: &str, stamps: &HashSet<String>) -> bool {
    name.split_once('.')
        .is_some_and(|(stamp, count)| stamps.contains(stamp) && count.contains("of"))
}
