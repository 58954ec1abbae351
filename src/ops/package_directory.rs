//! The directory that a package is written to, and the package that may be there already.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::Context;
use super::gate::{Consent, Folder, Gate, Permit};
use crate::diagnostic::{Locate, Message, Reporter, Result, failure, message};
use crate::package::{EntryName, INDEX, Package, STYLESHEET};
use crate::portable::fold_case;
use crate::staging::lookup;
use crate::sys::{self, FileId};
use crate::wording::listing;

/// The files of a package, by their paths in its directory.
pub struct NewPackage {
    pub written: BTreeSet<PathBuf>,
    /// These are there already, and stay as they are.
    pub kept: BTreeSet<PathBuf>,
}

pub struct PackageDirectory {
    permit: Permit,
    /// The files of the package that is there now, which are to go.
    old_files: BTreeSet<PathBuf>,
}

impl PackageDirectory {
    /// What messages call it.
    pub const NAME: &str = "the package's directory";

    /// For a package that takes the place of any other. Refuses what is in the way.
    pub fn replace(
        context: &Context,
        gate: &mut Gate,
        folder: Folder,
        new: NewPackage,
        consent: Consent,
    ) -> Result<Self> {
        let given = folder.given.display().to_string();
        let old = OldPackage::find(&folder.path)?;
        let is_absent = matches!(old, OldPackage::Absent);
        if !is_absent {
            let refusal = failure!(Exists, "{given} already holds a package");
            consent.require(refusal, "replaces it, and leaves other files alone")?;
        }
        let (old_files, may_overwrite) = match old {
            OldPackage::Absent => (BTreeSet::new(), consent.is_given),
            OldPackage::Files(files) => (&files - &new.kept, false),
            // Without a list of the old package's files, any file in the way may well be one.
            OldPackage::Unreadable => {
                context.warn(message!(
                    Index,
                    "the old {INDEX} in {given} can't be read, so files of the old package may remain"
                ));
                (BTreeSet::from([INDEX.into()]), true)
            }
        };

        let in_the_way = existing(&folder.path, &new.written, &old_files)?;
        if !in_the_way.is_empty() {
            let names = listing(in_the_way);
            let fact = format!("{given} has files that belong to no package");
            if !may_overwrite {
                return Err(failure!(Exists, "{fact} but are in the way: {names}")
                    .hint("move them, or choose another directory")
                    .maybe_hint(is_absent.then(|| format!("{} replaces them", consent.means))));
            }
            context.warn(message!(Replaced, "{fact}, and they are replaced: {names}"));
        }
        let permit = gate.files_in(folder, &(&new.written | &old_files), Some(INDEX))?;
        Ok(Self { permit, old_files })
    }

    /// For some of the files of the package that is there. No other is touched.
    pub fn mend(gate: &mut Gate, folder: Folder, written: &BTreeSet<PathBuf>) -> Result<Self> {
        let permit = gate.files_in(folder, written, Some(INDEX))?;
        Ok(Self { permit, old_files: BTreeSet::new() })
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

/// The warning for names that this system changes, since z/OS looks for each file under just the
/// name that the index gives it.
pub fn escaped_names<'n>(names: impl Iterator<Item = &'n EntryName>) -> Option<Message> {
    if sys::HOLDS_UNIX_FILES {
        return None;
    }
    let mut changes = BTreeSet::new();
    // Folders whose names differ only in case become one.
    let mut spellings = HashMap::new();
    for name in names {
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
    if changes.is_empty() {
        return None;
    }
    Some(message!(Escaped, "this system can't hold every name, and keeps {}", listing(changes)))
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
