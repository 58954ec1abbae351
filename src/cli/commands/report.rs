//! `gimzip report`.

use std::path::{Path, PathBuf};

use crate::cli::Status;
use crate::cli::page::name;
use crate::cli::session::Session;
use crate::diagnostic::{Failure, Result};
use crate::ops::report::{Request, report};
use crate::wording::counted;

/// Write one web page with an order's holds, missing requisites, SYSMODs and contents
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip report orders/ORDER1 --output order1.html
  gimzip report product.pax.Z service.zip holddata.txt --output change.html --replace")]
pub struct Arguments {
    /// The packages of the order, and any files of MCS or HOLDDATA, oldest first
    #[arg(required = true, value_name = "PACKAGE")]
    packages: Vec<PathBuf>,
    /// The HTML file to write, or `-` for standard output
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// Replace the file if it exists
    #[arg(long, alias = "force")]
    replace: bool,
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let output = (self.output != Path::new("-")).then_some(self.output);
        if output.is_none() && session.options.json {
            return Err(Failure::usage("--json and `--output -` both need standard output"));
        }
        let request = Request { packages: self.packages, output, replace: self.replace };
        let report = report(session.context, &request, session.stdout.raw())?;
        let Some(output) = &report.output else { return Ok(Status::Done) };
        session.account(&report, |page, report| {
            let sysmods = counted(report.sysmods, "SYSMOD");
            page.line(format_args!("Wrote a report of {sysmods} to {}.", name(output)));
            page.line(format_args!(
                "It has {}, {} and {}.",
                counted(report.error_holds, "unresolved error hold"),
                counted(report.holds_to_read, "system or user hold"),
                counted(report.missing_requisites, "missing requisite"),
            ));
            if report.other_error_holds > 0 {
                let holds = counted(report.other_error_holds, "unresolved error hold");
                page.line(format_args!("It also has {holds} on SYSMODs outside the order."));
            }
        })
    }
}
