//! `gimzip check`.

use std::path::PathBuf;

use crate::cli::Status;
use crate::cli::session::Session;
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::ops::check::check;
use crate::wording::counted;

/// Find what SMP/E RECEIVE would reject
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip check package.xml --strict          before packing, with the store
  gimzip check package.xml --format github   as annotations in a GitHub workflow
  gimzip check service.pax.Z                 a finished package
  gimzip check usermod.txt                   bare MCS, without its RELFILEs")]
pub struct Arguments {
    /// A package, <GIMZIP> control statements, or a file of MCS or HOLDDATA; `-` is standard input
    #[arg(value_name = "PACKAGE|CONTROL|MCS")]
    input: PathBuf,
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
        let (report, options) = (check(session.context, &self.input)?, session.options);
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
            if report.errors + report.warnings > report.findings.len() as u64 {
                page.line(format_args!(
                    "Only {} of the findings are shown.",
                    report.findings.len()
                ));
            }
            if !options.quiet {
                let counts = [
                    counted(report.sysmods, "SYSMOD"),
                    counted(report.errors, "error"),
                    counted(report.warnings, "warning"),
                ];
                page.line(format_args!("Checked {}: {}, {}.", counts[0], counts[1], counts[2]));
            }
        })?;
        report.verdict(options.strict).map(|()| status)
    }
}

/// A workflow command of GitHub Actions.
fn annotation(finding: &Diagnostic, is_strict: bool) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let level = if finding.severity == Severity::Error || is_strict { "error" } else { "warning" };
    let place = finding.place.as_ref().map(|place| {
        // GitHub wants paths from the top of the checkout, which is where a workflow runs.
        let here = std::env::current_dir().unwrap_or_default();
        let file = std::path::Path::new(&place.file)
            .strip_prefix(here)
            .map_or_else(|_| place.file.clone(), |path| path.display().to_string());
        format!(
            "file={},line={},col={},",
            data(&file).replace(':', "%3A").replace(',', "%2C"),
            place.line,
            place.column
        )
    });
    let message = std::iter::once(finding.to_string())
        .chain(finding.hints.clone())
        .collect::<Vec<_>>()
        .join("\n");
    format!(
        "::{level} {}title={}::{}",
        place.unwrap_or_default(),
        finding.code.name(),
        data(&message)
    )
}
