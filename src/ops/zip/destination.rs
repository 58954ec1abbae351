//! The directory that a package is written to.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::plan::{Body, Planned};
use crate::diagnostic::{Locate, Result, bail, fault, listing};
use crate::ops::Context;
use crate::package::{INDEX, Package, STYLESHEET, Subject};
use crate::staging::{self, Lock, Merge, Placing, Transaction};

pub struct Destination {
    path: PathBuf,
    /// The files of the package that is there now.
    obsolete: HashSet<PathBuf>,
    _lock: Lock,
}

impl Destination {
    /// Locks the directory, and refuses it if something is in the way.
    pub fn open(context: &Context, given: &Path, planned: &[Planned], force: bool) -> Result<Self> {
        let path = staging::resolve(given).in_file(given)?;
        if path.exists() && !path.is_dir() {
            bail!(Exists, "{} is in the way: it is not a directory", given.display());
        }
        check_outside_sources(&path, planned)?;
        let (mut lock, mut was_interrupted) = (Lock::default(), false);
        if !context.dry_run {
            path.parent().map(staging::sweep);
            lock = Lock::exclusive(&path, context.on_wait(given)).in_file(given)?;
            was_interrupted = staging::sweep(&path);
        }

        let (obsolete, may_overwrite) = match Package::own_files(&path) {
            Some(_) if !force => {
                return Err(fault!(Exists, "{} already holds a package", given.display())
                    .hint("--force replaces it, and leaves other files alone"));
            }
            Some(Ok(files)) => (files, false),
            Some(Err(error)) if error.code().is_severe() => return Err(error),
            Some(Err(_)) => {
                context.warn(fault!(
                    Index,
                    "the old {INDEX} in {} can't be read, so files of the old package may remain",
                    given.display()
                ));
                (HashSet::new(), true)
            }
            None => (HashSet::new(), force || was_interrupted),
        };
        let names =
            planned.iter().map(|planned| planned.entry.stored.name.as_str()).chain([STYLESHEET]);
        let in_the_way: Vec<_> = names
            .filter(|name| path.join(name).exists() && !obsolete.contains(Path::new(name)))
            .collect();
        if !in_the_way.is_empty() && !may_overwrite {
            return Err(fault!(
                Exists,
                "{} has files that belong to no package but are in the way: {}",
                given.display(),
                listing(in_the_way)
            )
            .hint("move them, or choose another directory"));
        }
        Ok(Self { path, obsolete, _lock: lock })
    }

    pub fn stage(&self, transaction: &mut Transaction) -> Result<PathBuf> {
        transaction.stage(
            &self.path,
            Placing::Merge(Merge { obsolete: self.obsolete.clone(), keystone: Some(INDEX) }),
        )
    }
}

fn check_outside_sources(path: &Path, planned: &[Planned]) -> Result<()> {
    for planned in planned {
        if let (Subject::Directory(name), Body::Unix(files)) = (&planned.subject, &planned.body)
            && files.first().is_some_and(|top| {
                staging::resolve(&top.path).is_ok_and(|top| path.starts_with(top))
            })
        {
            return Err(fault!(
                Conflict,
                "the package's directory lies inside {name}, which is being packed"
            )
            .hint("choose another --smpdir"));
        }
    }
    Ok(())
}
