//! Finding what SMP/E RECEIVE would reject, and listing the SYSMODs of a package.
//!
//! `sources` scans each SMPPTFIN, SMPHOLD or bare file, and its statements go to a [`Checker`],
//! which gives a [`Report`]. The rules are grouped by how much they look at: one operand
//! (`operands`), one statement (`combinations`), one SYSMOD (`structure`), and the RELFILEs
//! (`members`). [`sysmods`] takes the same statements, and lists them instead.

mod sources;
pub mod sysmods;

use std::path::Path;

pub use self::sources::relfile_prefixes;
use self::sources::{ScanEvent, holds_statements, scan, scan_bare_file, scan_items, typed_items};
use super::Context;
use super::zip::{self, Body, Planned};
use crate::control::ZipStatements;
use crate::dataset::Content;
use crate::diagnostic::{Locate, Problems, Reporter, Result, bail, message};
use crate::format::identify::FileKind;
use crate::format::mcs::unix_records;
use crate::format::text::Document;
use crate::input::Blob;
use crate::package::{FileType, Hashing, Image, Opened, Package};
use crate::smpe::{Checker, Relfile, Report};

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
    let Opened::Mcs(blob) = opened else {
        return check_package(context, &opened.into_readable().in_file(path)?);
    };
    let mut checker = Checker::default();
    scan_bare_file(context, path, &blob, |name, scanned| pass_on(&mut checker, name, scanned))?;
    Ok(checker.finish())
}

fn check_control(context: &Context, control: &Document) -> Result<Report> {
    let (statements, mut problems) = context.statements::<ZipStatements>(control)?;
    let _lock = context.lock_to_read()?;
    let planned = zip::plan(context, &statements, context.now(), true, &mut problems);
    problems.finish()?;
    check_planned(context, &planned)
}

fn pass_on(checker: &mut Checker, file: &str, scanned: ScanEvent) {
    match scanned {
        ScanEvent::Start { file_type, .. } => checker.set_file_type(file_type),
        ScanEvent::Event(event) => checker.take(file, event),
        ScanEvent::End => checker.end_file(),
    }
}

pub(super) fn before_packing(context: &Context, planned: &[Planned]) -> Result<()> {
    let report = check_planned(context, planned)?;
    for finding in &report.findings {
        context.observer.message(finding);
    }
    report.verdict(context.strict)
}

fn conclude(context: &Context, checker: Checker, files: usize) -> Report {
    if files == 0 {
        context.warn(message!(
            NoEffect,
            "there is no SMPPTFIN or SMPHOLD file, so RECEIVE would find nothing"
        ));
    }
    checker.finish()
}

fn check_planned(context: &Context, planned: &[Planned]) -> Result<Report> {
    let relfiles =
        planned.iter().filter_map(|planned| match (&planned.body, planned.entry.file_type) {
            (Body::DataSet(image), Some(FileType::Relfile)) => {
                Some(image.directory().map(|(organization, members)| {
                    Relfile::new(&planned.original_name, organization, &members)
                }))
            }
            _ => None,
        });
    let mut checker = Checker::new(Problems::gather(relfiles)?);
    let files: Vec<_> =
        planned.iter().filter(|planned| holds_statements(planned.entry.file_type)).collect();
    for planned in &files {
        let path = match &planned.body {
            Body::DataSet(image) => image.file().map(|file| &file.0),
            Body::Unix(files) => files.first().map(|file| &file.path),
        };
        let Some(path) = path else { continue };
        let name = path.strip_prefix(".").unwrap_or(path).display().to_string();
        checker.set_file_type(planned.entry.file_type);
        scan(
            &name,
            |event| checker.take(&name, event),
            |sink| match &planned.body {
                Body::DataSet(image) => image.send(0, sink),
                Body::Unix(_) => unix_records(&mut Blob::of_path(path)?.buffered(), sink),
            },
        )?;
        checker.end_file();
    }
    Ok(conclude(context, checker, files.len()))
}

fn check_package(context: &Context, package: &Package) -> Result<Report> {
    let items = typed_items(context, package)?;
    let relfiles = items
        .iter()
        .filter(|(_, info)| info.attributes.file_type == Some(FileType::Relfile))
        .map(|(item, info)| {
            item.read(info, Hashing::Whole, &context.read_options(), context.on_read(), |archive| {
                match archive.image_with_members()? {
                    Image { content: Content::Members(members), organization, .. } => {
                        Ok(Relfile::new(
                            info.attributes.original.name(),
                            organization,
                            members.directory(),
                        ))
                    }
                    _ => bail!(WrongKind, "it has type SMPRELF, but is no library"),
                }
            })
        });
    let mut checker = match package.bare_format {
        Some(_) => Checker::default(),
        None => Checker::new(Problems::gather(relfiles)?),
    };
    let files = scan_items(context, &items, |name, scanned| pass_on(&mut checker, name, scanned))?;
    Ok(conclude(context, checker, files))
}
