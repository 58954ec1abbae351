//! The `ds` commands that look at and look after data sets.

use serde_json::Value;

use super::flags::Access;
use super::transfer::render_deleted;
use crate::cli::Status;
use crate::cli::commands::list::member_table;
use crate::cli::options::assignment;
use crate::cli::page::Page;
use crate::cli::session::Session;
use crate::cli::tectia_percon::Advice;
use crate::dataset::day_of;
use crate::diagnostic::Result;
use crate::ops::cat::Form;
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
        let patterns = self.patterns.iter().map(|text| {
            Ok(advice.take_from(text)?.trim_start_matches("//").trim_matches('\'').to_owned())
        });
        session.partial(
            list::list(session.context, &patterns.collect::<Result<Vec<_>>>()?, self.members)?,
            |page, report| {
                let row = |listed: &list::Listed| {
                    [
                        listed.name.clone(),
                        listed.volume.clone().unwrap_or_default(),
                        listed.summary.clone(),
                    ]
                };
                page.table(
                    ["NAME", "UNCATALOGED ON", "ATTRIBUTES"],
                    report.data_sets.iter().map(row),
                );
                for (name, members) in report
                    .data_sets
                    .iter()
                    .filter_map(|listed| Some((&listed.name, listed.members.as_ref()?)))
                {
                    page.gap();
                    page.heading(name);
                    page.indented(|page| member_table(page, members));
                }
            },
        )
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
        let named = self.access.named(session, &self.dsn)?;
        let form = match (self.binary, self.bytes) {
            (true, _) => Form::Binary,
            (_, true) => Form::Bytes,
            _ => Form::Text,
        };
        session.data(form, |output| ds::cat(&named, output))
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
        let (set, show): (Vec<_>, Vec<_>) =
            self.attributes.into_iter().partition(|text| text.contains('='));
        let request = attr::Request {
            set: set.iter().map(|text| assignment(text)).collect::<Result<_>>()?,
            delete: self.delete,
            show,
        };
        let report = match Qualifiers::parse_name(&self.dsn) {
            Some(qualifier) => attr::of_qualifier(session.context, &qualifier?, &request)?,
            None => attr::of_data_set(
                session.context,
                &self.access.named(session, &self.dsn)?,
                &request,
            )?,
        };
        let render = |page: &mut Page, report: &attr::Report| {
            for (name, value) in report.attributes.iter().chain(&report.site) {
                page.line(format_args!(
                    "{name}={}",
                    value.as_str().map_or_else(|| Value::to_string(value), str::to_owned)
                ));
            }
        };
        if request.changes() {
            session.account(&report, render)
        } else {
            session.result(&report, render)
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
        let names = self
            .names
            .iter()
            .map(|name| self.access.named(session, name))
            .collect::<Result<Vec<_>>>()?;
        session.account(&delete::delete(session.context, &names)?, |page, report| {
            render_deleted(page, &report.deleted);
        })
    }
}
