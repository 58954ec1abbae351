//! Finding what SMP/E RECEIVE would reject, and listing the SYSMODs of a package.
//!
//! `sources` scans each SMPPTFIN, SMPHOLD or bare file, and passes its statements to a `Receiver`.
//! For [`check`], that is a [`Checker`], whose findings become the [`Report`]. For [`sysmods`], it
//! is a listing.

mod report;
mod sources;
pub mod sysmods;

use std::path::Path;

pub use self::report::Report;
use self::sources::{
    Receiver, TypedArchive, scan_archives, scan_bare_file, scan_planned, typed_archives,
};
pub use self::sources::{holds_statements, relfile_prefixes};
use super::Context;
use super::packing::{PlannedEntry, Planner, Source};
use crate::control::ZipStatements;
use crate::dataset::{CodePage, Content};
use crate::diagnostic::{Locate, Message, Problems, Reporter, Result, bail, message};
use crate::format::identify::FileKind;
use crate::format::mcs::Event;
use crate::format::text::Document;
use crate::input::Blob;
use crate::package::{Conventions, FileType, Hashing, Image, Opened, Package};
use crate::smpe::{Checker, Relfile};

/// Checks a package, a bare file of statements, or a control file with its store.
pub fn check(context: &Context, path: &Path) -> Result<Report> {
    let (opened, _lock) = if path.is_dir() {
        context.open_archive(path)?
    } else {
        context.recover(path)?;
        let blob = Blob::of_argument(path)?;
        if FileKind::of(&blob.sample()?) == FileKind::Unknown {
            return check_control(context, &context.read_document(blob.reader(), path)?);
        }
        context.open_file(path, &blob)?
    };
    match opened {
        Opened::Mcs(blob) => check_bare_file(context, path, &blob),
        other => check_package(context, &other.into_readable().in_file(path)?),
    }
}

/// Checks what is about to be packed, and tells the observer of each finding.
pub(super) fn before_packing(context: &Context, plan: &[PlannedEntry]) -> Result<()> {
    let report = check_plan(context, plan)?;
    for finding in &report.findings {
        context.observer.message(finding);
    }
    report.verdict(context.strict)
}

fn check_bare_file(context: &Context, path: &Path, blob: &Blob) -> Result<Report> {
    let mut checker = Checker::default();
    scan_bare_file(context, path, blob, &mut checker)?;
    Ok(checker.finish().into())
}

fn check_control(context: &Context, control: &Document) -> Result<Report> {
    let (statements, mut problems) = context.statements::<ZipStatements>(control)?;
    let _lock = context.lock_to_read()?;
    let planner = Planner {
        context,
        made: context.now(),
        keep_modes: true,
        keep_readme_names: false,
        conventions: &Conventions::default(),
    };
    let plan = planner.plan(&statements, &mut problems);
    problems.finish()?;
    check_plan(context, &plan)
}

fn check_plan(context: &Context, plan: &[PlannedEntry]) -> Result<Report> {
    let mut checker = Checker::new(planned_relfiles(plan)?);
    let files: Vec<_> =
        plan.iter().filter(|planned| holds_statements(planned.entry.file_type)).collect();
    for planned in &files {
        scan_planned(planned, &mut checker)?;
    }
    if files.is_empty() {
        context.warn(no_statements());
    }
    Ok(checker.finish().into())
}

fn planned_relfiles(plan: &[PlannedEntry]) -> Result<Vec<Relfile>> {
    let mut relfiles = Vec::new();
    let mut problems = Problems::default();
    for planned in plan {
        if planned.entry.file_type == Some(FileType::Relfile)
            && let Source::DataSet { image, .. } = &planned.source
            && let Some((organization, members)) = problems.check(image.directory())
        {
            relfiles.push(Relfile::new(planned.original_name(), organization, &members));
        }
    }
    problems.finish()?;
    Ok(relfiles)
}

fn check_package(context: &Context, package: &Package) -> Result<Report> {
    let archives = typed_archives(context, package)?;
    let mut checker = if package.bare_format.is_some() {
        Checker::default()
    } else {
        let relfiles =
            archives.iter().filter(|archive| archive.file_type() == Some(FileType::Relfile));
        Checker::new(Problems::gather(relfiles.map(|archive| read_relfile(context, archive)))?)
    };
    let files_scanned = scan_archives(context, &archives, &mut checker)?;
    if files_scanned == 0 {
        context.warn(no_statements());
    }
    Ok(checker.finish().into())
}

fn read_relfile(context: &Context, TypedArchive { item, info }: &TypedArchive) -> Result<Relfile> {
    item.read(info, Hashing::Whole, &context.read_options(), context.on_read(), |archive| {
        let Image { content, organization, .. } = archive.image_with_members()?;
        let Content::Members(members) = content else {
            bail!(WrongKind, "the archive has type SMPRELF, but holds no library");
        };
        Ok(Relfile::new(info.attributes.original.name(), organization, members.directory()))
    })
}

/// The warning for a package in which no file [`holds_statements`].
pub(super) fn no_statements() -> Message {
    message!(NoEffect, "there is no SMPPTFIN or SMPHOLD file, so RECEIVE would find nothing")
}

impl Receiver for Checker {
    fn begin_file(&mut self, file_type: Option<FileType>, _: CodePage) {
        self.set_file_type(file_type);
    }

    fn take(&mut self, file: &str, event: Event) {
        Checker::take(self, file, event);
    }

    fn end_file(&mut self) {
        Checker::end_file(self);
    }
}
