//! Building a package.

mod bundle;
mod destination;
mod plan;
mod write;

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use serde::Serialize;

pub use bundle::Bundle;

use self::destination::PackageDirectory;
pub(super) use self::plan::{Body, Planned, plan};
use super::Context;
use super::gate::{Consent, Gate};
use crate::control::ZipStatements;
use crate::diagnostic::{Cause, Locate, Problems, Reporter, Result, message};
use crate::format::hash::Hash;
use crate::format::lzw;
use crate::format::text::Document;
use crate::package::{INDEX, Index, IndexEntry, STYLESHEET, STYLESHEET_TEXT, SegmentSize, Stored};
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

/// `stdout` is where a bundle called `-` goes.
pub fn zip(
    context: &Context,
    control: &Document,
    request: &Request,
    stdout: &mut dyn Write,
) -> Result<Report> {
    let (statements, mut problems) = context.statements::<ZipStatements>(control)?;
    let mut gate = Gate::new(context)?;
    if let Some(directory) = &request.directory {
        gate.lock_package(directory)?;
    }
    let _store_lock = context.lock_to_read()?;
    let made = context.now();
    let planned = plan(context, &statements, made, request.keep_modes, &mut problems);
    for planned in &planned {
        problems.check(planned.declare_sources(&mut gate));
    }
    warn_of_private_files(context, &planned);
    let bundle_file = request.bundle.as_ref().filter(|bundle| !bundle.is_stdout());
    let bundle_permit = bundle_file.and_then(|bundle| {
        problems.check(gate.file(&bundle.path, "the bundle", request.consent()))
    });
    let destination = request.directory.as_ref().and_then(|path| {
        problems.check(PackageDirectory::open(context, &mut gate, path, &planned, request))
    });
    problems.finish()?;
    if request.check {
        super::check::before_packing(context, &planned)?;
    }
    context.checkpoint()?;

    let report = |entries: Vec<IndexEntry>, package_hash| Report {
        deleted: destination.as_ref().map_or_else(Vec::new, |destination| {
            let files = entries.iter().flat_map(IndexEntry::files);
            destination.deleted(files.map(|file| file.name.as_str()))
        }),
        directory: request.directory.as_ref().map(|path| path.display().to_string()),
        bundle: request.bundle.as_ref().map(|bundle| bundle.path.display().to_string()),
        entries: entries
            .into_iter()
            .zip(&planned)
            .map(|(entry, planned)| packed(entry, planned))
            .collect(),
        package_hash,
    };
    if context.dry_run {
        return Ok(report(planned.iter().map(|planned| planned.entry.clone()).collect(), None));
    }

    let staged = match (&destination, &request.bundle) {
        (Some(destination), _) => destination.stage(&gate)?,
        (None, bundle) => {
            gate.scratch(&bundle.as_ref().map(Bundle::neighbour).unwrap_or_default())?
        }
    };
    fs::create_dir(&staged)?;
    context.observer.begin("packing", planned.iter().map(Planned::size).sum());
    let is_large = |planned: &Planned| planned.size() > lzw::CHUNK as u64;
    let written = context.threads.share(&planned, is_large, |planned, threads| {
        write::write(context, planned, &staged, request.segment, threads)
            .within(|| &planned.original_name)
    });
    // A source that has changed explains any other failure.
    Problems::gather(planned.iter().map(Planned::check_unchanged))?;
    let mut entries = written.into_iter().collect::<Result<Vec<_>>>()?;

    let size = Some(STYLESHEET_TEXT.len() as u64);
    let stylesheet = Stored {
        name: STYLESHEET.parse()?,
        size,
        hash: Some(Hash::of(STYLESHEET_TEXT.as_bytes())),
    };
    entries.push(IndexEntry { original_size: size, ..IndexEntry::new(stylesheet) });
    let (index, package_hash) = Index::write(statements.description.as_deref(), made, &entries)?;
    fs::write(staged.join(STYLESHEET), STYLESHEET_TEXT).within(|| STYLESHEET)?;
    fs::write(staged.join(INDEX), index).within(|| INDEX)?;
    match (&request.bundle, &bundle_permit) {
        (Some(bundle), Some(permit)) => {
            let mut file = File::create_new(gate.stage(permit)?.path).in_file(&bundle.path)?;
            bundle.write(context, &staged, &entries, made, &mut file)?;
        }
        (Some(bundle), None) => match bundle.write(context, &staged, &entries, made, stdout) {
            // The reader has all that it wants, but the directory is still to be built.
            Err(error) if error.cause() == Cause::OutputClosed => {}
            written => written?,
        },
        (None, _) => {}
    }
    gate.commit()?;
    Ok(report(entries, Some(package_hash)))
}

/// Only a UNIX file in an archive takes its mode along.
fn warn_of_private_files(context: &Context, planned: &[Planned]) {
    let private: Vec<_> = planned.iter().flat_map(Planned::private_files).collect();
    if !private.is_empty() && sys::makes_readable_files() {
        let names = listing(private.iter().map(|path| path.display()));
        let warning =
            message!(Permissions, "these files are private, but the package is not: {names}");
        context
            .warn(warning.hint("make them readable, or keep the package private with `umask 077`"));
    }
}

fn packed(entry: IndexEntry, planned: &Planned) -> Packed {
    Packed {
        stored: entry.stored,
        archid: entry.archid,
        file_type: entry.file_type.map(|file_type| file_type.to_string()),
        original_name: planned.original_name.clone(),
        original_size: planned.size(),
        segments: entry.segments,
    }
}
