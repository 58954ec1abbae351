//! Building a package.
//!
//! [`zip()`] takes a [`Request`] and has `packing` plan the entries. A `Packer` does the rest, for
//! `ptf` too: `Outputs` claims the package's directory and its [`Bundle`] at the gate,
//! `write` fills a staged directory in the run's conventions, and the commit puts everything in
//! place. The [`Report`] says what was packed.

mod bundle;
mod compress;
mod directory;
mod outputs;
mod write;

use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;

pub use self::bundle::Bundle;
use self::bundle::StagedPackage;
use self::outputs::Outputs;
use self::write::PackageWriter;
use super::gate::{Consent, Gate};
use super::packing::{PlannedEntry, Planner};
use super::{Context, check};
use crate::control::ZipStatements;
use crate::diagnostic::{Problems, Reporter, Result, message};
use crate::format::hash::Hash;
use crate::format::text::Document;
use crate::package::software_instance::DESCRIPTOR;
use crate::package::{Contents, IndexEntry, Original, SegmentSize, Stored};
use crate::sys;
use crate::wording::listing;

#[derive(Clone, Debug, Default)]
pub struct Request {
    /// At least one of this and `bundle` is given.
    pub directory: Option<PathBuf>,
    pub bundle: Option<Bundle>,
    pub segment: Option<SegmentSize>,
    pub force: bool,
    /// Packs UNIX modes as they are, even where they only reflect a umask.
    pub keep_modes: bool,
    /// A README from a UNIX file is called what that file is called, and gets no number.
    pub keep_readme_names: bool,
    /// Checks the MCS against the RELFILEs first.
    pub check: bool,
}

impl Request {
    fn consent(&self) -> Consent {
        Consent { is_given: self.force, means: "--force" }
    }
}

#[derive(Debug, Serialize)]
pub struct Report {
    pub directory: Option<String>,
    pub bundle: Option<String>,
    /// The profile whose conventions were followed.
    pub profile: Option<String>,
    pub entries: Vec<Packed>,
    /// `None` in a dry run.
    pub package_hash: Option<Hash>,
    /// The files of the package that was there, for which the new one has none.
    pub deleted: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct Packed {
    #[serde(flatten)]
    pub stored: Stored,
    pub archid: Option<String>,
    #[serde(rename = "type")]
    pub file_type: Option<String>,
    pub original_name: String,
    pub original_size: u64,
    pub segments: Vec<Stored>,
}

/// Packs what `control` names. `stdout` is where a bundle called `-` goes.
pub fn zip(
    context: &Context,
    control: &Document,
    request: &Request,
    stdout: &mut dyn Write,
) -> Result<Report> {
    let (statements, mut problems) = context.statements::<ZipStatements>(control)?;
    let conventions = &problems.check(context.conventions()).unwrap_or_default();
    let mut gate = Gate::new(context)?;
    if let Some(directory) = &request.directory {
        gate.lock_package(directory)?;
    }
    let _store_lock = context.lock_to_read()?;

    let made = context.now();
    let Request { keep_modes, keep_readme_names, .. } = *request;
    let planner = Planner { context, made, keep_modes, keep_readme_names, conventions };
    let plan = planner.plan(&statements, &mut problems);
    for planned in &plan {
        problems.check(planned.declare_source(&mut gate));
    }
    warn_of_private_files(context, &plan);
    tell_of_readme_names(context, request, &plan);
    let description = statements.description.as_deref();
    let packer = Packer { planner: &planner, request, plan: &plan, description };
    let outputs = packer.claim(&mut gate, &mut problems);
    problems.finish()?;
    if request.check {
        check::before_packing(context, &plan)?;
    }
    packer.pack(gate, &outputs, stdout, |_| Ok(()))
}

/// Makes a package of a plan.
pub(super) struct Packer<'a> {
    pub planner: &'a Planner<'a>,
    pub request: &'a Request,
    pub plan: &'a [PlannedEntry],
    pub description: Option<&'a str>,
}

impl<'a> Packer<'a> {
    /// Asks the gate for each output, and adds any refusal to `problems`.
    pub fn claim(&self, gate: &mut Gate, problems: &mut Problems) -> Outputs<'a> {
        Outputs::claim(self.planner.context, gate, self.request, self.plan, problems)
    }

    /// `approve` is given the directory of the finished package, before anything is put in place.
    /// A dry run makes no package, and so does not call it.
    pub fn pack(
        &self,
        gate: Gate,
        outputs: &Outputs,
        stdout: &mut dyn Write,
        approve: impl FnOnce(&Path) -> Result<()>,
    ) -> Result<Report> {
        let Self { request, plan, description, .. } = *self;
        let Planner { context, conventions, made, .. } = *self.planner;
        context.checkpoint()?;
        if context.dry_run {
            let entries = plan.iter().map(|planned| planned.entry.clone()).collect();
            return Ok(Report::new(context, request, outputs, plan, entries));
        }

        let directory = &outputs.stage_directory(&gate)?;
        let writer = PackageWriter { context, conventions, directory, segment: request.segment };
        let entries = writer.write_entries(plan)?;
        let package_hash = writer.write_index(Contents { description, made, entries: &entries })?;
        approve(directory)?;
        let clearing = conventions.archive.clearing;
        let package = StagedPackage { directory, entries: &entries, made, clearing };
        outputs.write_bundle(context, &gate, &package, stdout)?;
        gate.commit()?;
        Ok(Report {
            package_hash: Some(package_hash),
            ..Report::new(context, request, outputs, plan, entries)
        })
    }
}

/// Only a UNIX file in an archive takes its mode along.
pub(super) fn warn_of_private_files(context: &Context, plan: &[PlannedEntry]) {
    let private: Vec<_> = plan.iter().flat_map(PlannedEntry::private_files).collect();
    if !private.is_empty() && sys::makes_readable_files() {
        let names = listing(private.iter().map(|path| path.display()));
        let warning =
            message!(Permissions, "these files are private, but the package is not: {names}")
                .hint("make them readable, or keep the package private with `umask 077`");
        context.warn(warning);
    }
}

fn tell_of_readme_names(context: &Context, request: &Request, plan: &[PlannedEntry]) {
    let mut has_unix_readme = false;
    for planned in plan {
        let Original::File(path) = &planned.original else { continue };
        has_unix_readme |= planned.is_readme();
        let name = &planned.entry.stored.name;
        if path.base_name() == DESCRIPTOR && name.as_str() != DESCRIPTOR {
            let note =
                message!(NoEffect, "{path} is packed as {name}, where z/OSMF will not look for it");
            context.note(
                note.hint("give it type=\"README\" and no subdir, and use --keep-readme-names"),
            );
        }
    }
    if request.keep_readme_names && !has_unix_readme && !plan.is_empty() {
        context.warn(message!(
            NoEffect,
            "--keep-readme-names has no effect, since no UNIX file has the type README"
        ));
    }
}

impl Report {
    /// A report with no package hash. `entries` are in the order of `plan`.
    fn new(
        context: &Context,
        request: &Request,
        outputs: &Outputs,
        plan: &[PlannedEntry],
        entries: Vec<IndexEntry>,
    ) -> Self {
        let deleted = outputs.deleted(&entries);
        let entries =
            entries.into_iter().zip(plan).map(|(entry, planned)| Packed::new(entry, planned));
        Self {
            directory: request.directory.as_ref().map(|path| path.display().to_string()),
            bundle: request.bundle.as_ref().map(|bundle| bundle.path.display().to_string()),
            profile: context.profile.as_ref().map(|path| path.display().to_string()),
            entries: entries.collect(),
            package_hash: None,
            deleted,
        }
    }
}

impl Packed {
    fn new(entry: IndexEntry, planned: &PlannedEntry) -> Self {
        Self {
            stored: entry.stored,
            archid: entry.archid,
            file_type: entry.file_type.map(|file_type| file_type.to_string()),
            original_name: planned.original_name().to_owned(),
            original_size: planned.size(),
            segments: entry.segments,
        }
    }
}
