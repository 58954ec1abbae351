//! The `ds` commands that make data sets and files.

use std::path::{Path, PathBuf};

use super::flags::{Access, Allocation, FileForm, Fit};
use super::render;
use crate::cli::Status;
use crate::cli::options::assignment;
use crate::cli::session::Session;
use crate::diagnostic::{Failure, Reporter, Result, message};
use crate::ops::ds::{alloc, copy, export, import};

/// Make a data set or member of a file, a library of a folder, or data sets of a ZIGI repository
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip ds import LOADLIB.xmi ACME.QRX.LOAD
  gimzip ds import jobs/ ACME.QRX.JCL --recfm FB --lrecl 80
  gimzip ds import run.jcl 'ACME.QRX.JCL(QRXRUN)' --replace
  gimzip ds import log.dat ACME.QRX.LOG --format rdw --recfm VB --lrecl 255
  gimzip ds import qrx.jar 'ACME.QRX.UNIX(QRXJAR)' --bytes
  gimzip ds import zigi-repository/ ACME --skip-bad")]
pub struct Import {
    /// A file, `-` for standard input, a folder of members, or a ZIGI repository
    source: PathBuf,
    /// DSN or DSN(MEMBER); for a ZIGI repository, the leading qualifiers
    dsn: String,
    #[command(flatten)]
    form: FileForm,
    /// Of a folder or repository, leave out the files that can't be imported, and take the rest
    #[arg(long)]
    skip_bad: bool,
    #[command(flatten)]
    allocation: Allocation,
    #[command(flatten)]
    fit: Fit,
    #[command(flatten)]
    access: Access,
}

impl Import {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let mut endpoint = self.access.endpoint(session, &self.dsn)?;
        self.form.apply(&mut endpoint.transfer);
        self.allocation.apply(session, &mut endpoint.transfer);
        self.fit.apply(&mut endpoint.transfer)?;
        endpoint.transfer.skips_bad_files = self.skip_bad;
        session.account(&import(session.context, &self.source, &endpoint)?, render::written)
    }
}

/// Write a data set or member as a file, or a library as a folder or an XMIT file
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip ds export ACME.QRX.LOAD LOADLIB.xmi --format xmit
  gimzip ds export ACME.QRX.JCL jobs/
  gimzip ds export 'ACME.QRX.UNIX(QRXJAR)' qrx.jar --bytes
  gimzip ds export ACME.QRX.LOG - --format record")]
pub struct Export {
    /// DSN or DSN(MEMBER)
    dsn: String,
    /// A file, `-` for standard output, or a folder for a library
    target: PathBuf,
    #[command(flatten)]
    form: FileForm,
    /// Overwrite files that are there
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    access: Access,
}

impl Export {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let writes_to_stdout = self.target == Path::new("-");
        if writes_to_stdout && session.options.json {
            return Err(Failure::usage("--json and the target `-` both need standard output"));
        }
        let mut endpoint = self.access.endpoint(session, &self.dsn)?;
        self.form.apply(&mut endpoint.transfer);
        endpoint.transfer.replace = self.replace;
        let report = export(session.context, &endpoint, &self.target, session.stdout.raw())?;
        if writes_to_stdout {
            // Standard output has the data, and so no room for an account.
            if !session.context.dry_run {
                for name in &report.deleted {
                    session.context.note(message!(Replaced, "deleted {name}"));
                }
            }
            return Ok(Status::Done);
        }
        session.account(&report, |page, report| render::exported(page, report, &self.target))
    }
}

/// Make an empty data set or member
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip ds alloc ACME.QRX.JCL --dsntype LIBRARY --recfm FB --lrecl 80
  gimzip ds alloc ACME.QRX.RULES --dsntype KSDS --lrecl 200 --keylen 8
  gimzip ds alloc ACME.QRX.TESTJCL --like ACME.QRX.JCL")]
pub struct Alloc {
    /// DSN or DSN(MEMBER)
    dsn: String,
    #[command(flatten)]
    allocation: Allocation,
    /// Give it a site attribute, as `ds attr` does
    #[arg(long = "attr", value_name = "NAME=VALUE", value_parser = assignment)]
    site_attributes: Vec<(String, String)>,
    #[command(flatten)]
    access: Access,
}

impl Alloc {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let mut endpoint = self.access.endpoint(session, &self.dsn)?;
        self.allocation.apply(session, &mut endpoint.transfer);
        session.account(&alloc(session.context, &endpoint, &self.site_attributes)?, render::written)
    }
}

/// Copy a data set or member, with the same attributes or with others
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip ds copy ACME.QRX.JCL ACME.QRX.TESTJCL
  gimzip ds copy 'ACME.QRX.JCL(QRXRUN)' 'ACME.QRX.JCL(QRXTEST)'
  gimzip ds copy ACME.QRX.LOG ACME.QRX.LOG.FIXED --recfm FB --lrecl 255")]
pub struct Copy {
    /// DSN or DSN(MEMBER)
    from: String,
    /// DSN or DSN(MEMBER), to which the options apply
    to: String,
    #[command(flatten)]
    allocation: Allocation,
    #[command(flatten)]
    fit: Fit,
    #[command(flatten)]
    access: Access,
}

impl Copy {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let from = Access::default().endpoint(session, &self.from)?;
        let mut to = self.access.endpoint(session, &self.to)?;
        self.allocation.apply(session, &mut to.transfer);
        self.fit.apply(&mut to.transfer)?;
        session.account(&copy(session.context, &from, &to)?, render::written)
    }
}
