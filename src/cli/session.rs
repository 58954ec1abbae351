//! What a command has at hand.

use serde::Serialize;

use super::Status;
use super::console::Console;
use super::options::Options;
use super::page::Page;
use super::stdout::Stdout;
use crate::diagnostic::Result;
use crate::error::ErrorKind;
use crate::ops::cat::{Output, OutputForm};
use crate::ops::{Context, Partial};

pub struct Session<'a> {
    pub context: &'a Context,
    pub console: &'a Console,
    pub stdout: &'a mut Stdout,
    pub options: &'a Options,
}

impl Session<'_> {
    /// Shows what was asked for.
    pub fn result<R: Serialize>(
        &mut self,
        report: &R,
        render: impl FnOnce(&mut Page, &R),
    ) -> Result<Status> {
        self.console.clear();
        match self.stdout.report(report, |page| render(page, report)) {
            // The work is done, and its own outcome is what the exit code should tell.
            Err(error) if error.kind() != ErrorKind::OutputClosed => Err(error),
            _ => Ok(Status::Done),
        }
    }

    /// Shows as much as was found, and then fails if there were problems.
    pub fn partial<R: Serialize>(
        &mut self,
        partial: Partial<R>,
        render: impl FnOnce(&mut Page, &R),
    ) -> Result<Status> {
        let status = self.result(&partial.report, render)?;
        partial.problems.finish()?;
        Ok(status)
    }

    /// Gives an account of what was changed, which `--quiet` leaves out.
    pub fn account<R: Serialize>(
        &mut self,
        report: &R,
        render: impl FnOnce(&mut Page, &R),
    ) -> Result<Status> {
        #[derive(Serialize)]
        struct Account<'a, R> {
            dry_run: bool,
            #[serde(flatten)]
            report: &'a R,
        }
        let (is_quiet, dry_run) = (self.options.quiet, self.context.dry_run);
        self.result(&Account { dry_run, report }, |page, _| {
            if !is_quiet {
                render(page, report);
                if dry_run {
                    page.line("This was a dry run: nothing was changed.");
                }
            }
        })
    }

    /// Shows the data that `produce` writes.
    pub fn data(
        &mut self,
        form: OutputForm,
        produce: impl FnOnce(&mut Output) -> Result<()>,
    ) -> Result<Status> {
        let context = self.context;
        self.stdout.data(form, |stream| produce(&mut Output { context, form, stream }))?;
        Ok(Status::Done)
    }
}
