//! Restoring a package.

mod plan;
mod restore;

use std::path::{Path, PathBuf};

use serde::Serialize;

use self::plan::Job;
use super::gate::{Action, Gate};
use super::{Context, relfile_names};
use crate::control::UnzipStatements;
use crate::dataset::DataSetName;
use crate::diagnostic::{Problems, Reporter, Result, message};
use crate::format::text::Document;
use crate::package::{Hashing, INDEX, Package};

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub package: PathBuf,
    /// By default, hashes are checked wherever there is an index.
    pub hash: Option<bool>,
    /// This and `replace` hold wherever an ARCHDEF does not say.
    pub prefix: Option<DataSetName>,
    pub replace: bool,
    pub raw_only: bool,
}

#[derive(Debug, Serialize)]
pub struct Report {
    pub hashes_checked: bool,
    pub entries: Vec<Restored>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Restored {
    pub name: String,
    pub archid: Option<String>,
    pub original_name: Option<String>,
    /// A data set's name, or a local path.
    pub destination: String,
    /// The local directory or file.
    pub path: String,
    pub summary: String,
    pub action: Action,
    #[serde(flatten)]
    pub counts: Counts,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Counts {
    pub records: Option<u64>,
    pub members: Option<usize>,
    pub files: Option<u64>,
}

/// Restores what `control` asks for, or else everything.
pub fn unzip(context: &Context, control: Option<&Document>, request: &Request) -> Result<Report> {
    let (statements, mut problems) = match control {
        Some(control) => context
            .statements::<UnzipStatements>(control)
            .map(|(statements, problems)| (Some(statements), problems))?,
        None => (None, Problems::default()),
    };
    let (package, _lock) = match context.open_package(&request.package) {
        Ok(opened) => opened,
        Err(error) => return Err(problems.ending_with(error)),
    };
    let hashing = problems
        .check(check_package(context, &package, request, statements.is_none()))
        .unwrap_or(Hashing::Skip);

    let mut gate = Gate::new(context)?;
    match package.directory() {
        Some(directory) if package.index.is_some() => {
            gate.reads(directory, "the package".into())?
        }
        None if request.package != Path::new("-") => {
            gate.reads(&request.package, "the package".into())?;
        }
        // Of a directory that only holds archives, the plan names those that it reads.
        _ => {}
    }
    gate.lock_store()?;
    let planner = plan::Planner { context, package: &package, request, hashing };
    let jobs = planner.plan(&mut gate, statements.as_ref(), &mut problems);
    problems.finish()?;
    relfile_names::check(context, &package, &Vec::from_iter(jobs.iter().filter_map(Job::relfile)))?;
    context.checkpoint()?;

    let mut entries: Vec<_> = jobs.iter().map(|job| job.report.clone()).collect();
    if !context.dry_run {
        let counts = restore::restore(context, &gate, &jobs, hashing)?;
        // Restoring merges into a library, and so deletes no member.
        gate.commit()?;
        for (entry, counts) in entries.iter_mut().zip(counts) {
            entry.counts = counts;
        }
    }
    let hashes_checked =
        hashing != Hashing::Skip && !context.dry_run && jobs.iter().all(|job| job.item.has_hash());
    Ok(Report { hashes_checked, entries })
}

/// Checks the package as a whole, and decides whether its archives' hashes are to be checked.
fn check_package(
    context: &Context,
    package: &Package,
    request: &Request,
    wants_everything: bool,
) -> Result<Hashing> {
    let hashing = match (request.hash, &package.index) {
        (Some(true), None) => {
            return Err(package
                .no_index()
                .hint("the hashes that HASH=YES asks for are recorded there"));
        }
        (None, None) => {
            context.note(message!(NoHash, "there is no {INDEX}, so no hash is checked"));
            Hashing::Skip
        }
        (Some(false), _) => {
            context.note_signature(package);
            Hashing::Skip
        }
        (_, Some(_)) => context.check_package_hash(package).map(|_| Hashing::Whole)?,
    };
    match package.unlisted() {
        Some(error) if !error.is_bad_input() => return Err(error),
        // "Everything" would silently be only a part.
        Some(unlisted) if wants_everything && hashing != Hashing::Skip => {
            return Err(unlisted.hint("to restore the listed archives all the same, give control statements or `--hash no`"));
        }
        Some(unlisted) => context.tolerate(unlisted),
        None => {}
    }
    Ok(hashing)
}
