//! Finding what SMP/E RECEIVE would reject, and listing the SYSMODs of a package.
//!
//! A `Shipment` passes its statements to a `Receiver`. For [`check`], that is a [`Checker`], whose
//! findings become the [`Report`]. `service` adds what the bases show. For [`sysmods`], the
//! receiver is a listing.

mod report;
mod service;
pub mod sysmods;

use std::path::{Path, PathBuf};

pub use self::report::Report;
use super::Context;
use super::bases::Bases;
use super::packing::{PlannedEntry, Planner};
use super::shipment::{Depth, Receiver, Shipment, no_statements};
use crate::control::ZipStatements;
use crate::dataset::CodePage;
use crate::diagnostic::{Problems, Reporter, Result};
use crate::format::identify::FileKind;
use crate::format::mcs::Event;
use crate::format::text::Document;
use crate::input::Blob;
use crate::package::{Conventions, FileType};
use crate::smpe::{Checker, Relfile};

/// Checks a package, a bare file of statements, or a control file with its store. With `bases`,
/// its service is also held to what they have shipped.
pub fn check(context: &Context, path: &Path, bases: &[PathBuf]) -> Result<Report> {
    let bases =
        if bases.is_empty() { None } else { Some(Bases::read(context, bases, Depth::Statements)?) };
    let (opened, _lock) = if path.is_dir() {
        context.open_archive(path)?
    } else {
        context.recover(path)?;
        let blob = Blob::of_argument(path)?;
        if FileKind::of(&blob.sample()?) == FileKind::Unknown {
            let control = context.read_document(blob.reader(), path)?;
            return check_control(context, &control, bases.as_ref());
        }
        context.open_file(path, &blob)?
    };
    check_shipment(context, &Shipment::of_opened(context, path, &opened)?, bases.as_ref())
}

/// Checks what is about to be packed, and tells the observer of each finding.
pub(super) fn before_packing(context: &Context, plan: &[PlannedEntry]) -> Result<()> {
    check_shipment(context, &Shipment::of_plan(context, plan), None)?.announce(context)
}

fn check_control(context: &Context, control: &Document, bases: Option<&Bases>) -> Result<Report> {
    let (statements, mut problems) = context.statements::<ZipStatements>(control)?;
    let _lock = context.lock_to_read()?;
    let plan = Planner::new(context, &Conventions::default()).plan(&statements, &mut problems);
    problems.finish()?;
    check_shipment(context, &Shipment::of_plan(context, &plan), bases)
}

fn check_shipment(context: &Context, shipment: &Shipment, bases: Option<&Bases>) -> Result<Report> {
    let mut checker = if shipment.is_bare {
        Checker::default()
    } else {
        Checker::new(relfiles(context, shipment)?)
    };
    shipment.scan(&mut checker)?;
    if shipment.statement_files.is_empty() {
        context.warn(no_statements());
    }
    let Some(bases) = bases else { return Ok(checker.finish().into()) };
    // The checker has reported any fault in the text.
    let sysmods = shipment.sysmods(Depth::Statements)?.sysmods;
    service::check(context, &sysmods, bases, &mut checker)?;
    Ok(Report::with_apply_rules(checker.finish()))
}

pub(super) fn relfiles(context: &Context, shipment: &Shipment) -> Result<Vec<Relfile>> {
    Problems::gather(shipment.relfiles.iter().map(|relfile| relfile.directory(context)))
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
