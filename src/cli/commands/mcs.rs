//! `gimzip mcs`.

use std::path::PathBuf;

use crate::cli::Status;
use crate::cli::session::Session;
use crate::diagnostic::Result;
use crate::ops::mcs::mcs;

/// Write a statement for each member of a RELFILE that the MCS does not name
#[derive(clap::Args)]
#[command(after_help = "\
Each is modelled on the other statements of its RELFILE, so write the first one yourself.

Examples:
  gimzip mcs package.xml
  gimzip mcs package.xml > new.txt   to put after the SYSMOD's other elements")]
pub struct Arguments {
    /// The <GIMZIP> control statements, or `-` for standard input
    control: PathBuf,
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let control = session.context.document(&self.control)?;
        session.partial(mcs(session.context, &control)?, |page, report| {
            for line in report.statements.iter().flat_map(|statement| &statement.lines) {
                page.line(line);
            }
        })
    }
}
