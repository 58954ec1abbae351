//! The `ds` commands that look at and look after data sets.

use super::flags::Access;
use super::render;
use crate::cli::Status;
use crate::cli::options::assignment;
use crate::cli::session::Session;
use crate::cli::tectia_percon::Advice;
use crate::dataset::day_of;
use crate::diagnostic::Result;
use crate::ops::cat::OutputForm;
use crate::ops::ds::{self, attr, delete, list};
use crate::store::Qualifiers;

/// List data sets, or the members of a library
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip ds list
  gimzip ds list 'ACME.**'             % is one character, * any in a qualifier, ** any qualifiers
  gimzip ds list 'ACME.QRX.JCL(QRX*)'")]
pub struct List {
    /// Names or patterns, perhaps with one for members [default: **]
    #[arg(value_name = "PATTERN")]
    patterns: Vec<String>,
    /// Also the members of every library
    #[arg(long)]
    members: bool,
}

impl List {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let mut advice = Advice::new(day_of(session.context.now()));
        let mut patterns = Vec::new();
        for text in &self.patterns {
            // In z/OS UNIX, a data set is written //'A.B'.
            let pattern = advice.take_from(text)?.trim_start_matches("//").trim_matches('\'');
            patterns.push(pattern.to_owned());
        }
        let depth = if self.members { list::Depth::Members } else { list::Depth::DataSets };
        session.partial(list::list(session.context, &patterns, depth)?, render::listing)
    }
}

/// Write a data set or member to standard output
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gimzip ds cat 'ACME.QRX.JCL(QRXRUN)'")]
pub struct Cat {
    /// DSN or DSN(MEMBER)
    dsn: String,
    /// Raw records, as *.bin holds them
    #[arg(long)]
    binary: bool,
    /// The records' bytes end to end, which gives back a file that was imported with --bytes
    #[arg(long, conflicts_with = "binary")]
    bytes: bool,
    #[command(flatten)]
    access: Access,
}

impl Cat {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let endpoint = self.access.endpoint(session, &self.dsn)?;
        let form = if self.binary {
            OutputForm::Binary
        } else if self.bytes {
            OutputForm::Bytes
        } else {
            OutputForm::Text
        };
        session.data(form, |output| ds::cat(&endpoint, output))
    }
}

/// Show or change the attributes of a data set, or of a qualifier
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip ds attr ACME.QRX.JCL
  gimzip ds attr ACME.QRX.JCL 'dir size max=500' owner=build
  gimzip ds attr ACME.QRX.JCL --delete owner
  gimzip ds attr 'PROD.**' 'write restrict=RELEASE1'")]
pub struct Attr {
    /// A data set, or a qualifier such as 'PROD.**' for data sets made later
    dsn: String,
    /// NAME=VALUE sets an attribute; NAME alone shows it
    #[arg(value_name = "NAME[=VALUE]")]
    attributes: Vec<String>,
    /// Delete this attribute
    #[arg(long, value_name = "NAME")]
    delete: Vec<String>,
    #[command(flatten)]
    access: Access,
}

impl Attr {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let mut request = attr::Request { delete: self.delete, ..attr::Request::default() };
        for text in self.attributes {
            if text.contains('=') {
                request.set.push(assignment(&text)?);
            } else {
                request.show.push(text);
            }
        }
        let report = if let Some(qualifier) = Qualifiers::parse_name(&self.dsn) {
            attr::of_qualifier(session.context, &qualifier?, &request)?
        } else {
            let endpoint = self.access.endpoint(session, &self.dsn)?;
            attr::of_data_set(session.context, &endpoint, &request)?
        };
        if request.has_changes() {
            session.account(&report, render::attributes)
        } else {
            session.result(&report, render::attributes)
        }
    }
}

/// Delete data sets or members
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gimzip ds delete ACME.QRX.TESTJCL 'ACME.QRX.JCL(QRXTEST)'")]
pub struct Delete {
    /// DSN or DSN(MEMBER)
    #[arg(value_name = "DSN", required = true)]
    names: Vec<String>,
    #[command(flatten)]
    access: Access,
}

impl Delete {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let mut endpoints = Vec::new();
        for name in &self.names {
            endpoints.push(self.access.endpoint(session, name)?);
        }
        let report = delete::delete(session.context, &endpoints)?;
        session.account(&report, |page, report| render::deleted(page, &report.deleted))
    }
}
