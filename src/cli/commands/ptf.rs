//! `gimzip ptf`.

use std::path::PathBuf;

use super::sysmods::{describe, render_ids};
use super::zip::{self, Target};
use crate::cli::Status;
use crate::cli::options::keyword;
use crate::cli::page::{Page, name, or_dash};
use crate::cli::session::Session;
use crate::diagnostic::Result;
use crate::ops;
use crate::ops::ptf::{ElementPattern, HoldFile, PtfElement, Report, Request, SysmodId, ptf};
use crate::smpe::service::{Reason, ServiceType};
use crate::wording::listing;

/// Build a PTF of what has changed since a function and its service were shipped
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip ptf UQ00002 package.xml --base shipped/* --bundle UQ00002.pax.Z
  gimzip ptf UQ00003 package.xml --base shipped/* --smpdir out --fixes AQ00003 --hold ACTION=steps.txt
  gimzip ptf UQ00004 package.xml --base shipped/* --smpdir out --supersede UQ00002 --dry-run")]
pub struct Arguments {
    /// The id of the new SYSMOD
    #[arg(value_parser = SysmodId::for_new_sysmod)]
    id: SysmodId,
    /// The <GIMZIP> control statements of the function as it now is
    control: PathBuf,
    /// The function's package and all service shipped since, as packages or MCS, in any order
    #[arg(long, value_name = "PACKAGE", required = true, num_args = 1..)]
    base: Vec<PathBuf>,
    #[command(flatten)]
    target: Target,
    /// Replace the package that is there, and leave other files alone
    #[arg(long)]
    force: bool,
    /// The kind of service to make
    #[arg(long = "type", value_name = "TYPE", default_value = "ptf", value_parser = keyword::<ServiceType>(), ignore_case = true)]
    kind: ServiceType,
    /// What it does, in at most 64 characters
    #[arg(long, value_name = "TEXT")]
    description: Option<String>,
    /// An APAR that it fixes
    #[arg(long, value_name = "APAR", value_delimiter = ',')]
    fixes: Vec<SysmodId>,
    /// Earlier service that it takes over whole
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    supersede: Vec<SysmodId>,
    /// A SYSMOD that must be installed with it
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    requires: Vec<SysmodId>,
    /// A SYSTEM hold, with the instructions in FILE
    #[arg(long, value_name = "REASON=FILE")]
    hold: Vec<HoldFile>,
    /// Ship this element, NAME or TYPE(NAME), without comparing it; * stands for any characters
    #[arg(long, value_name = "ELEMENT", value_delimiter = ',')]
    replace: Vec<String>,
    /// Leave this element as it was shipped
    #[arg(long, value_name = "ELEMENT", value_delimiter = ',')]
    leave: Vec<String>,
    /// The function that it is for, if the store has several
    #[arg(long, value_name = "ID")]
    fmid: Option<SysmodId>,
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        self.target.check_is_named()?;
        let writes_data = self.target.takes_stdout(session.options)?;
        let control = session.context.document(&self.control)?;
        let patterns = |texts: &[String]| texts.iter().map(|it| ElementPattern::new(it)).collect();
        let package = ops::zip::Request { force: self.force, ..ops::zip::Request::default() };
        let request = Request {
            id: self.id,
            kind: self.kind,
            bases: self.base,
            fmid: self.fmid,
            description: self.description,
            fixes: self.fixes,
            supersedes: self.supersede,
            requires: self.requires,
            holds: self.hold,
            replace: patterns(&self.replace),
            leave: patterns(&self.leave),
            package: self.target.request(package),
        };
        let report = ptf(session.context, &control, &request, session.stdout.raw())?;
        if writes_data {
            return Ok(Status::Done);
        }
        let is_verbose = session.options.verbose;
        session.account(&report, |page, report| {
            render(page, report);
            page.gap();
            zip::render(page, &report.package, is_verbose);
        })
    }
}

fn render(page: &mut Page, report: &Report) {
    page.heading(format_args!("{}  {}  FMID {}", name(&report.id), report.kind, report.fmid));
    page.indented(|page| {
        page.quote(report.description.as_deref().unwrap_or_default());
        render_ids(page, "PRE", &report.prerequisites);
        render_ids(page, "REQ", &report.requisites);
        render_ids(page, "SUP", &report.supersedes);
        for hold in &report.holds {
            page.line(format_args!("HOLD {}", describe(&hold.key)));
        }
        let row = |element: &PtfElement| {
            [
                element.kind.clone(),
                element.name.clone(),
                why(element),
                or_dash(element.shipped_in.as_ref()),
                element.source.clone().unwrap_or_else(|| "DELETE".to_owned()),
            ]
        };
        page.table(
            ["TYPE", "ELEMENT", "WHY", "LAST IN", "GOES AS"],
            report.elements.iter().map(row),
        );
        if !report.left.is_empty() {
            page.line(format_args!("Left as shipped: {}", listing(&report.left)));
        }
    });
}

fn why(element: &PtfElement) -> String {
    let words = element.reasons.iter().map(|reason| match reason {
        Reason::Data | Reason::Aliases => format!("{reason} changed"),
        Reason::Operands => format!("{} changed", element.changed_operands.join(" and ")),
        Reason::Named => "named by --replace".to_owned(),
        Reason::New | Reason::Deleted | Reason::TakenOver => reason.to_string(),
    });
    listing(words)
}
