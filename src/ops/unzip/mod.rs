//! Restoring a package.
//!
//! [`unzip`] takes a [`Request`] and any control statements. `plan` makes a `Task` of each item
//! that is wanted: `destination` says where the item goes, and `permit` asks the gate whether it
//! may. `restore` stages the tasks, and the commit puts them in place. The [`Report`] says what
//! became of each.

mod destination;
mod permit;
mod plan;
mod restore;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use serde::Serialize;

use self::plan::{Planner, Task};
use super::gate::{Action, Gate};
use super::{Context, relfile_names};
use crate::control::{HashCheck, UnzipStatements};
use crate::dataset::DataSetName;
use crate::diagnostic::{Failure, Problems, Reporter, Result, message};
use crate::format::text::Document;
use crate::package::{Hashing, INDEX, IndexNeed, Package};
use crate::store::unix::SIDECAR_FILE;
use crate::wording::listing;

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub package: PathBuf,
    pub hash: HashCheck,
    /// `prefix` and `replace` apply wherever an ARCHDEF does not say otherwise.
    pub prefix: Option<DataSetName>,
    pub replace: bool,
    /// Writes `*.bin` files even where text would do.
    pub raw_only: bool,
    /// Keeps the modes and links of UNIX files in sidecars, even where the system could hold them.
    pub portable: bool,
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
    let (statements, mut problems) = read_statements(context, control)?;
    let statements = statements.as_ref();
    let (package, _lock) = match context.open_package(&request.package) {
        Ok(opened) => opened,
        Err(error) => return Err(problems.ending_with(error)),
    };
    let checked = check_package(context, &package, request.hash, statements);
    let hashing = problems.check(checked).unwrap_or(Hashing::Skip);

    let mut gate = Gate::new(context)?;
    declare_package(&mut gate, &package, &request.package)?;
    gate.lock_store()?;
    let planner = Planner { context, package: &package, request, hashing };
    let tasks = planner.plan(&mut gate, statements, &mut problems);
    problems.finish()?;
    let relfiles: Vec<_> = tasks.iter().filter_map(Task::relfile).collect();
    relfile_names::check(context, &package, &relfiles)?;
    context.checkpoint()?;

    if context.dry_run {
        let entries = tasks.into_iter().map(|task| task.report).collect();
        return Ok(Report { hashes_checked: false, entries });
    }
    let entries = restore::stage_all(context, &gate, &tasks, hashing)?;
    tell_of_stand_ins(context, &gate);
    // Restoring merges into a library, so the commit has no deleted member to tell of.
    gate.commit()?;
    let hashes_checked = hashing != Hashing::Skip && tasks.iter().all(|task| task.item.has_hash());
    Ok(Report { hashes_checked, entries })
}

fn tell_of_stand_ins(context: &Context, gate: &Gate) {
    let paths = gate.unix_folders.stand_ins_made();
    if !paths.is_empty() {
        let files = listing(paths.iter().filter_map(|path| path.file_name()).map(OsStr::display));
        let note = message!(Escaped, "these files have other names than on UNIX: {files}");
        context.note(note.hint(format!("{SIDECAR_FILE} keeps their own names, which are packed")));
    }
}

fn read_statements(
    context: &Context,
    control: Option<&Document>,
) -> Result<(Option<UnzipStatements>, Problems)> {
    let Some(control) = control else { return Ok((None, Problems::default())) };
    let (statements, problems) = context.statements(control)?;
    Ok((Some(statements), problems))
}

/// Tells the gate that the package, which the user gave as `path`, is an input.
fn declare_package(gate: &mut Gate, package: &Package, path: &Path) -> Result<()> {
    let path = match package.directory() {
        Some(directory) if package.index.is_some() => directory,
        // In a directory that only holds archives, the plan declares each archive that it reads.
        Some(_) => return Ok(()),
        None if path == Path::new("-") => return Ok(()),
        None => path,
    };
    gate.reads(path, "the package".into())
}

/// Checks the package as a whole, and decides whether its archives' hashes are to be checked.
fn check_package(
    context: &Context,
    package: &Package,
    wanted: HashCheck,
    statements: Option<&UnzipStatements>,
) -> Result<Hashing> {
    let hashing = check_index(context, package, wanted)?;
    let Err(unlisted) = package.check_unlisted().map_err(Failure::from) else { return Ok(hashing) };
    if !unlisted.is_bad_input() {
        return Err(unlisted);
    }
    // No statements ask for everything, and the listed archives are only a part.
    if statements.is_none() && hashing != Hashing::Skip {
        return Err(unlisted.hint(
            "to restore the listed archives all the same, give control statements or `--hash no`",
        ));
    }
    context.tolerate(unlisted);
    Ok(hashing)
}

fn check_index(context: &Context, package: &Package, wanted: HashCheck) -> Result<Hashing> {
    match wanted {
        HashCheck::Off => {
            context.note_signature(package);
            Ok(Hashing::Skip)
        }
        _ if package.index.is_some() => {
            context.check_package_hash(package)?;
            Ok(Hashing::Whole)
        }
        HashCheck::Required => {
            let hint = format!("the hashes that HASH=YES asks for are recorded in {INDEX}");
            Err(Failure::from(package.no_index(IndexNeed::Hashes)).hint(hint))
        }
        HashCheck::IfIndexed => {
            context.note(message!(NoHash, "there is no {INDEX}, so no hash is checked"));
            Ok(Hashing::Skip)
        }
    }
}
