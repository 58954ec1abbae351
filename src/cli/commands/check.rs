//! `gimzip check`.

use std::path::{Path, PathBuf};

use crate::cli::Status;
use crate::cli::page::Page;
use crate::cli::session::Session;
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ops::check::{Report, check};
use crate::place::Place;
use crate::sys;
use crate::wording::counted;

/// Find what SMP/E RECEIVE would reject
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip check package.xml --strict          before packing, with the store
  gimzip check package.xml --format github   as annotations in a GitHub workflow
  gimzip check service.pax.Z                 a finished package
  gimzip check usermod.txt                   bare MCS, without its RELFILEs
  gimzip check ptf.txt --base shipped/*      for regressions and missing prerequisites too")]
pub struct Arguments {
    /// A package, <GIMZIP> control statements, or a file of MCS or HOLDDATA; `-` is standard input
    #[arg(value_name = "PACKAGE|CONTROL|MCS")]
    input: PathBuf,
    /// The function's package and the service shipped since, which new service must not regress
    #[arg(long, value_name = "PACKAGE", num_args = 1..)]
    base: Vec<PathBuf>,
    /// How to show the findings
    #[arg(long, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Github,
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let options = session.options;
        let report = check(session.context, &self.input, &self.base)?;
        if self.format == Format::Text && !options.json {
            for finding in &report.findings {
                session.console.show(finding);
            }
        }
        let status = session.result(&report, |page, report| {
            if self.format == Format::Github {
                for finding in &report.findings {
                    page.workflow_command(&annotation(finding, options.strict));
                }
            }
            if !report.is_complete() {
                let shown = report.findings.len();
                page.line(format_args!("Only {shown} of the findings are shown."));
            }
            if !options.quiet {
                render_counts(page, report);
            }
        })?;
        report.verdict(options.strict)?;
        Ok(status)
    }
}

fn render_counts(page: &mut Page, report: &Report) {
    let sysmods = counted(report.sysmods, "SYSMOD");
    let errors = counted(report.errors, "error");
    let warnings = counted(report.warnings, "warning");
    page.line(format_args!("Checked {sysmods}: {errors}, {warnings}."));
}

/// The finding as a workflow command of GitHub Actions.
fn annotation(finding: &Diagnostic, is_strict: bool) -> String {
    let level = if finding.severity == Severity::Error || is_strict { "error" } else { "warning" };
    let place = finding.place.as_ref().map(place_properties).unwrap_or_default();
    let mut text = finding.to_string();
    for hint in &finding.hints {
        text.push('\n');
        text.push_str(hint);
    }
    format!("::{level} {place}title={}::{}", finding.code.name(), escape_data(&text))
}

fn place_properties(place: &Place) -> String {
    // GitHub wants paths from the top of the checkout, which is where a workflow runs.
    let checkout = std::env::current_dir().unwrap_or_default();
    let path = Path::new(&place.file);
    let relative = path.strip_prefix(checkout).unwrap_or(path);
    let file = sys::with_slashes(relative);
    format!("file={},line={},col={},", escape_property(&file), place.line, place.column)
}

fn escape_data(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn escape_property(text: &str) -> String {
    escape_data(text).replace(':', "%3A").replace(',', "%2C")
}
