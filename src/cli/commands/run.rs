//! `gimzip run`.

use std::path::PathBuf;

use super::{get, unzip, zip};
use crate::cli::Status;
use crate::cli::options::{Options, assignment};
use crate::cli::page::Page;
use crate::cli::session::Session;
use crate::control::jcl::JobSettings;
use crate::dataset::MemberName;
use crate::diagnostic::Result;
use crate::ops::Partial;
use crate::ops::run::{Outcome, Request, StepReport, run};

/// Run the GIMZIP, GIMUNZIP and GIMGTPKG steps of a JCL job
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip run UNZIPJCL --smpdir product.pax.Z --set HLQ=LAB
  gimzip run build.jcl --root . --step PACK")]
pub struct Arguments {
    /// The job, or `-` for standard input
    job: PathBuf,
    /// Give a symbol a value, which the job's own SET does not change
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = assignment)]
    symbols: Vec<(String, String)>,
    /// Run only this step, whatever COND, RESTART or a hold says; may be repeated
    #[arg(long = "step", value_name = "NAME")]
    steps: Vec<String>,
    /// The package, in place of the job's own SMPDIR
    #[arg(long, value_name = "PACKAGE")]
    smpdir: Option<PathBuf>,
    /// The directory to download packages into, in place of the job's own SMPNTS
    #[arg(long, value_name = "DIR")]
    smpnts: Option<PathBuf>,
    #[command(flatten, next_help_heading = "For GIMZIP steps")]
    zip: zip::Flags,
    #[command(flatten, next_help_heading = "For GIMUNZIP steps")]
    unzip: unzip::Flags,
    #[command(flatten, next_help_heading = "For GIMGTPKG steps, which also heed --force")]
    get: get::Flags,
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        // A login name serves as &SYSUID if it could be a user id.
        let user = std::env::var("USER")
            .or_else(|_| std::env::var("USERNAME"))
            .ok()
            .and_then(|user| user.parse::<MemberName>().ok())
            .map(|user| user.to_string());
        let symbols = self
            .symbols
            .into_iter()
            .map(|(name, value)| (name.trim_start_matches('&').to_owned(), value))
            .collect();
        let settings = JobSettings {
            symbols,
            user,
            steps: self.steps,
            overrides_smpdir: self.smpdir.is_some(),
            overrides_smpnts: self.smpnts.is_some(),
        };
        let zip = self.zip.request();
        let request = Request {
            settings,
            smpdir: self.smpdir,
            smpnts: self.smpnts,
            get: self.get.request(zip.force)?,
            zip,
            unzip: self.unzip.request(),
        };
        let Partial { report, problems } =
            run(session.context, &session.context.document(&self.job)?, &request)?;
        let options = session.options;
        let status = session.account(&report, |page, report| {
            for step in &report.steps {
                render(page, step, options);
            }
        })?;
        problems.finish()?;
        Ok(status)
    }
}

fn render(page: &mut Page, step: &StepReport, options: &Options) {
    let title = match &step.job {
        Some(job) => format!("Step {} ({}) of job {job}", step.name, step.program),
        None => format!("Step {} ({})", step.name, step.program),
    };
    match &step.outcome {
        Outcome::Skipped { reason } => page.line(format_args!("{title} skipped: {reason}")),
        Outcome::Failed => page.heading(format_args!("{title} failed")),
        Outcome::Packed(report) => {
            page.heading(title);
            page.indented(|page| zip::render(page, report, options.verbose));
        }
        Outcome::Downloaded(report) => {
            page.heading(title);
            page.indented(|page| get::render(page, report, options));
        }
        Outcome::Restored(report) => {
            page.heading(title);
            page.indented(|page| unzip::render(page, report, options.dry_run));
        }
    }
}
