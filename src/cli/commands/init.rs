//! `gimzip init`.

use std::path::PathBuf;

use crate::cli::Status;
use crate::cli::session::Session;
use crate::diagnostic::Result;
use crate::ops::init::{Starter, init};
use crate::wording::counted;

/// Write a sample product, to try gimzip on or to start your own from
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  gimzip init demo
  cd demo
  gimzip package.xml --root root --smpdir out")]
pub struct Arguments {
    /// Where to write it; nothing that is there is replaced
    #[arg(value_name = "DIR")]
    directory: PathBuf,
    /// Add a data set of every kind, for a round trip through IBM's programs
    #[arg(long)]
    all_kinds: bool,
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let starter = if self.all_kinds { Starter::AllKinds } else { Starter::Sample };
        let report = init(session.context, &self.directory, starter)?;
        let is_dry_run = session.options.dry_run;
        session.account(&report, |page, report| {
            let verb = if is_dry_run { "Would write" } else { "Wrote" };
            let files = counted(report.files.len(), "file");
            page.line(format_args!("{verb} a sample product of {files} to {}.", report.directory));
            if !is_dry_run {
                page.line(
                    "To pack it, run this there: gimzip package.xml --root root --smpdir out",
                );
            }
        })
    }
}
