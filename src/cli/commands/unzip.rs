//! `gimunzip`, which is `gimzip unzip`.

use std::path::{Path, PathBuf};

use crate::cli::Status;
use crate::cli::page::{Page, or_dash};
use crate::cli::session::Session;
use crate::control::{Program, jcl};
use crate::dataset::{DataSetName, yes_or_no};
use crate::diagnostic::{Failure, Result};
use crate::ops::unzip::{Counts, Report, Request, Restored, unzip};
use crate::package::Opened;
use crate::wording::counted;

/// Restore a package (the same as `gimunzip`)
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimunzip --smpdir out                            restore everything
  gimunzip --smpdir product.pax.Z --prefix LAB     under another first qualifier
  gimunzip restore.xml --smpdir out --root /mnt/z  what the statements ask for")]
pub struct Arguments {
    /// The <GIMUNZIP> control statements, or `-`; with none, everything is restored
    control: Option<PathBuf>,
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
    #[arg(long, value_name = "yes|no", value_parser = |text: &str| yes_or_no("it", text))]
    hash: Option<bool>,
    /// Put this in place of each data set's first qualifier
    #[arg(long)]
    prefix: Option<DataSetName>,
    /// Replace data sets and files that exist, and merge into libraries and directories
    #[arg(long)]
    replace: bool,
    /// Write all records raw, as *.bin, even where text would do
    #[arg(long)]
    binary: bool,
}

impl Flags {
    pub fn request(&self) -> Request {
        Request {
            package: PathBuf::new(),
            hash: self.hash,
            prefix: self.prefix.clone(),
            replace: self.replace,
            raw_only: self.binary,
        }
    }
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let hash = self.flags.hash.or(super::parm(Program::Unzip, self.parm.as_deref())?.hash);
        if let Some(package) = self.control.as_ref().filter(|path| Opened::recognizes(path)) {
            return Err(Failure::usage(format!(
                "{0} is not a control file; a package is given as `--smpdir {0}`",
                package.display()
            )));
        } else if [&self.control, &self.smpdir]
            .iter()
            .all(|path| path.as_deref() == Some(Path::new("-")))
        {
            return Err(Failure::usage(
                "the control statements and the package can't both be standard input",
            ));
        }
        let control = self.control.map(|path| session.context.document(&path)).transpose()?;
        if self.smpdir.is_none() && control.as_ref().and_then(jcl::first_statement).is_none() {
            return Err(Failure::usage("name the package with --smpdir PACKAGE"));
        }
        let request =
            Request { package: self.smpdir.unwrap_or_default(), hash, ..self.flags.request() };
        let dry_run = session.context.dry_run;
        session.account(&unzip(session.context, control.as_ref(), &request)?, |page, report| {
            render(page, report, dry_run)
        })
    }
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
