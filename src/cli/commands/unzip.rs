//! `gimunzip`, which is `gimzip unzip`.

use std::path::{Path, PathBuf};

use crate::cli::Status;
use crate::cli::page::{Page, or_dash};
use crate::cli::session::Session;
use crate::control::{HashCheck, Program, UnzipStatements, jcl};
use crate::dataset::DataSetName;
use crate::diagnostic::{Failure, Result};
use crate::format::text::Document;
use crate::ops::Context;
use crate::ops::unzip::{Counts, Report, Request, Restored, unzip};
use crate::package::Opened;
use crate::wording::counted;

/// Restore a package (the same as `gimunzip`)
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimunzip out                                     restore everything
  gimunzip product.pax.Z --prefix LAB              under another first qualifier
  gimunzip restore.xml --smpdir out --root /mnt/z  what the statements ask for")]
pub struct Arguments {
    /// The package, to restore all of it. With --smpdir, the <GIMUNZIP> control statements.
    /// `-` is standard input
    #[arg(value_name = "PACKAGE|CONTROL")]
    input: Option<PathBuf>,
    /// The package: a directory, its GIMPAF.XML, one archive, or the wrapper that it came in
    #[arg(long, value_name = "PACKAGE")]
    smpdir: Option<PathBuf>,
    /// Options as IBM spells them, such as 'HASH=YES'
    #[arg(long)]
    parm: Option<String>,
    #[command(flatten)]
    flags: Flags,
}

/// What `run` also passes on to a job's GIMUNZIP steps.
#[derive(clap::Args)]
#[group(id = "unzip-flags")]
#[command(about = None, long_about = None)]
pub struct Flags {
    /// Whether to check hashes [default: wherever there is a GIMPAF.XML]
    #[arg(long, value_name = "yes|no", value_parser = |text: &str| HashCheck::parse("it", text))]
    hash: Option<HashCheck>,
    /// Put this in place of each data set's first qualifier
    #[arg(long)]
    prefix: Option<DataSetName>,
    /// Replace data sets and files that exist, and merge into libraries and directories
    #[arg(long)]
    replace: bool,
    /// Write all records raw, as *.bin, even where text would do
    #[arg(long)]
    binary: bool,
    /// Keep the modes, links and odd names of UNIX files in sidecars, as is always done on Windows
    #[arg(long)]
    portable: bool,
}

impl Flags {
    pub fn request(&self) -> Request {
        Request {
            package: PathBuf::new(),
            hash: self.hash.unwrap_or_default(),
            prefix: self.prefix.clone(),
            replace: self.replace,
            raw_only: self.binary,
            portable: self.portable,
        }
    }
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let parm = super::parm(Program::Unzip, self.parm.as_deref())?;
        let hash = self.flags.hash.unwrap_or(parm.hash);
        let context = session.context;
        let (package, control) = match (self.smpdir, self.input) {
            (Some(package), None) => (package, None),
            (Some(package), Some(control)) => {
                let control = read_control(context, &control, &package)?;
                (package, Some(control))
            }
            (None, Some(input)) => {
                refuse_lone_statements(context, &input)?;
                (input, None)
            }
            (None, None) => {
                return Err(Failure::usage("name the package, as in `gimunzip PACKAGE`"));
            }
        };
        let request = Request { package, hash, ..self.flags.request() };
        let report = unzip(context, control.as_ref(), &request)?;
        session.account(&report, |page, report| render(page, report, context.dry_run))
    }
}

fn read_control(context: &Context, control: &Path, package: &Path) -> Result<Document> {
    if Opened::recognizes(control) {
        let text = format!(
            "{} is a directory or a package, but beside --smpdir it must be a control file",
            control.display()
        );
        return Err(Failure::usage(text).hint("name one package at a time"));
    }
    if control == Path::new("-") && package == Path::new("-") {
        let text = "the control statements and the package can't both be standard input";
        return Err(Failure::usage(text));
    }
    context.document(control)
}

/// Fails if `input`, which is given as the package, is control statements or a job.
fn refuse_lone_statements(context: &Context, input: &Path) -> Result<()> {
    let Some(document) = context.peek_document(input) else { return Ok(()) };
    if jcl::first_statement(&document).is_some() {
        // This fails, with the advice for a job.
        context.statements::<UnzipStatements>(&document)?;
    }
    let has_tag =
        |tag: &str| document.lines.iter().any(|line| line.text.to_ascii_uppercase().contains(tag));
    // GIMPAF.XML has <ARCHDEF> tags too, inside its <PKGDEF>.
    if !has_tag("<PKGDEF") && (has_tag("<GIM") || has_tag("<ARCHDEF")) {
        let name = &document.name;
        let text = format!("{name} has control statements; name the package with --smpdir PACKAGE");
        return Err(Failure::usage(text));
    }
    Ok(())
}

pub fn render(page: &mut Page, report: &Report, dry_run: bool) {
    let row = |entry: &Restored| {
        let content = match entry.counts {
            Counts { members: Some(members), .. } => counted(members, "member"),
            Counts { records: Some(records), .. } => counted(records, "record"),
            Counts { files, .. } => files.map(|files| counted(files, "file")).unwrap_or_default(),
        };
        [
            or_dash(entry.archid.as_ref()),
            entry.action.to_string(),
            entry.summary.clone(),
            content,
            entry.destination.clone(),
        ]
    };
    page.table(
        ["ARCHID", "ACTION", "ATTRIBUTES", "CONTENT", "DESTINATION"],
        report.entries.iter().map(row),
    );
    if !dry_run {
        let hashes = if report.hashes_checked { "hashes checked" } else { "hashes not checked" };
        page.line(format_args!("Restored {}, {hashes}.", counted(report.entries.len(), "file")));
    }
}
