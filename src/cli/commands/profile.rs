//! `gimzip profile`.

use std::path::PathBuf;

use crate::cli::Status;
use crate::cli::session::Session;
use crate::diagnostic::Result;
use crate::ops::profile::profile;

/// Show how another program's packages differ from ours, as a profile to pack by
#[derive(clap::Args)]
#[command(after_help = "\
The profile holds no name and no content from the packages, so you can send it in a bug report.

Examples:
  gimzip profile from-ibm.pax.Z > ibm.toml
  gimzip package.xml --smpdir out --profile ibm.toml")]
pub struct Arguments {
    /// A directory, its GIMPAF.XML, one archive, or the wrapper that it came in
    #[arg(required = true, value_name = "PACKAGE")]
    packages: Vec<PathBuf>,
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        session.result(&profile(session.context, &self.packages)?, |page, report| {
            for line in &report.lines {
                page.line(line);
            }
        })
    }
}
