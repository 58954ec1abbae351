//! `gimzip zip`.

use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::cli::Status;
use crate::cli::options::Options;
use crate::cli::page::{Page, or_dash};
use crate::cli::session::Session;
use crate::control::{Program, jcl};
use crate::diagnostic::{Failure, Result};
use crate::ops::zip::{Bundle, Packed, Report, Request, zip};
use crate::package::{INDEX, Opened, SegmentSize};
use crate::wording::{counted, listing};

/// Build a package (the word `zip` may be left out)
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip package.xml --smpdir out
  gimzip package.xml --smpdir out --force --segment 12M --check
  SOURCE_DATE_EPOCH=1767225600 gimzip package.xml --bundle product.pax.Z")]
pub struct Arguments {
    /// The <GIMZIP> control statements, or `-` for standard input
    control: PathBuf,
    #[command(flatten)]
    target: Target,
    /// Options as IBM spells them, such as 'SEGMENT=12M'
    #[arg(long)]
    parm: Option<String>,
    #[command(flatten)]
    flags: Flags,
}

/// Where a package goes, for `ptf` too.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct Target {
    /// The directory to build the package in
    #[arg(long, value_name = "DIR")]
    smpdir: Option<PathBuf>,
    /// Write the whole package as one .pax.Z, .pax, .tar.gz or .zip file, with or without --smpdir
    #[arg(long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(|path| Bundle::new(&path)))]
    bundle: Option<Bundle>,
    /// Cut archives into segments of this size, from 1M to 9999M
    #[arg(long, value_name = "nM")]
    segment: Option<SegmentSize>,
}

impl Target {
    pub fn check_is_named(&self) -> Result<()> {
        if self.smpdir.is_none() && self.bundle.is_none() {
            let rule = "say where the package goes, with --smpdir DIR or --bundle FILE";
            return Err(Failure::usage(rule));
        }
        Ok(())
    }

    /// Whether the package takes standard output, so that no account can be given there.
    pub fn takes_stdout(&self, options: &Options) -> Result<bool> {
        let takes_stdout = self.bundle.as_ref().is_some_and(Bundle::is_stdout);
        if takes_stdout && options.json {
            return Err(Failure::usage("--json and `--bundle -` both need standard output"));
        }
        Ok(takes_stdout)
    }

    pub fn request(self, rest: Request) -> Request {
        let segment = self.segment.or(rest.segment);
        Request { directory: self.smpdir, bundle: self.bundle, segment, ..rest }
    }
}

/// What `run` also passes on to a job's GIMZIP steps.
#[derive(clap::Args)]
#[group(id = "zip-flags")]
#[command(about = None, long_about = None)]
pub struct Flags {
    /// Replace the package that is there, and leave other files alone
    #[arg(long)]
    force: bool,
    /// First check what SMP/E RECEIVE would reject, as `gimzip check` does
    #[arg(long)]
    check: bool,
    /// With SOURCE_DATE_EPOCH, pack UNIX modes as they are even if they only reflect a umask
    #[arg(long)]
    keep_modes: bool,
    /// Give each README from a UNIX file that file's own name, such as z/OSMF's IZUD00DF.json
    #[arg(long)]
    keep_readme_names: bool,
}

impl Flags {
    pub fn request(&self) -> Request {
        Request {
            force: self.force,
            check: self.check,
            keep_modes: self.keep_modes,
            keep_readme_names: self.keep_readme_names,
            ..Request::default()
        }
    }
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let segment = super::parm(Program::Zip, self.parm.as_deref())?.segment;
        let advice = advice_for(&self.control);
        let control = session.context.document(&self.control);
        let is_job = control.as_ref().is_ok_and(|control| jcl::first_statement(control).is_some());
        if !is_job {
            self.target.check_is_named().map_err(|error| error.maybe_hint(advice))?;
        }
        let writes_data = self.target.takes_stdout(session.options)?;
        let control = match control {
            Ok(control) => control,
            Err(failure) if self.control.is_dir() => return Err(failure.maybe_hint(advice)),
            Err(failure) => return Err(failure),
        };
        let request = self.target.request(Request { segment, ..self.flags.request() });
        let report = zip(session.context, &control, &request, session.stdout.raw())?;
        let is_verbose = session.options.verbose;
        if writes_data {
            Ok(Status::Done)
        } else {
            session.account(&report, |page, report| render(page, report, is_verbose))
        }
    }
}

/// What to do instead, if `control` is plainly not a control file.
fn advice_for(control: &Path) -> Option<&'static str> {
    if control.is_dir() && !control.join(INDEX).exists() {
        Some(
            "to pack a folder, make a library of it with `gimzip ds import`, \
              and name that in a control file",
        )
    } else if Opened::recognizes(control) {
        Some("to look into a package use `gimzip list`, and to restore it `gimunzip`")
    } else {
        None
    }
}

pub fn render(page: &mut Page, report: &Report, is_verbose: bool) {
    let row = |entry: &Packed| {
        let segments = if entry.segments.is_empty() {
            String::new()
        } else {
            entry.segments.len().to_string()
        };
        let hash = match entry.stored.hash {
            Some(hash) if is_verbose => hash.to_string(),
            _ => String::new(),
        };
        let size = entry.stored.size.map(|size| size.to_string()).unwrap_or_default();
        [
            or_dash(entry.archid.as_ref()),
            entry.original_size.to_string(),
            size,
            segments,
            entry.stored.name.to_string(),
            hash,
        ]
    };
    page.table(
        ["ARCHID", ">ORIGINAL", ">PACKED", ">SEGMENTS", "FILE", "SHA-1"],
        report.entries.iter().map(row),
    );
    if !report.deleted.is_empty() {
        let count = counted(report.deleted.len(), "file");
        page.line(format_args!("Deleted {count} of the old package: {}", listing(&report.deleted)));
    }
    if let Some(profile) = &report.profile {
        page.line(format_args!("Profile: {profile}"));
    }
    if let Some(hash) = report.package_hash {
        let places: Vec<_> =
            [&report.directory, &report.bundle].into_iter().flatten().map(String::as_str).collect();
        page.line(format_args!(
            "Packed {} into {}.",
            counted(report.entries.len(), "file"),
            places.join(" and ")
        ));
        page.line(format_args!("Package hash: {hash}"));
    }
}
