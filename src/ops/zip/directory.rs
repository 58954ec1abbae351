//! Claiming the directory that a package is built in.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use crate::diagnostic::{Locate, Reporter, Result};
use crate::ops::Context;
use crate::ops::gate::{Consent, Gate};
use crate::ops::package_directory::{NewPackage, PackageDirectory, escaped_names};
use crate::ops::packing::PlannedEntry;
use crate::package::{INDEX, STYLESHEET};
use crate::staging;

/// Locks the directory, and refuses it if something is in the way.
pub fn claim(
    context: &Context,
    gate: &mut Gate,
    given: &Path,
    plan: &[PlannedEntry],
    consent: Consent,
) -> Result<PackageDirectory> {
    let folder = gate.folder(given, PackageDirectory::NAME)?;
    let new = NewPackage { written: new_files(&folder.path, plan)?, kept: BTreeSet::new() };
    let directory = PackageDirectory::replace(context, gate, folder, new, consent)?;
    if let Some(warning) = escaped_names(plan.iter().map(|planned| &planned.entry.stored.name)) {
        context.warn(warning.hint("send z/OS the package as a --bundle, which has the true names"));
    }
    Ok(directory)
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
