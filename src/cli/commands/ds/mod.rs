//! `gimzip ds`.
//!
//! The commands are in `transfer` and `manage`. Each turns the `flags` that they share into an
//! endpoint, runs its operation, and has `render` lay out the report.

mod flags;
mod manage;
mod render;
mod transfer;

use crate::cli::Status;
use crate::cli::session::Session;
use crate::diagnostic::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    Import(transfer::Import),
    Export(transfer::Export),
    Alloc(transfer::Alloc),
    Copy(transfer::Copy),
    List(manage::List),
    Cat(manage::Cat),
    Attr(manage::Attr),
    Delete(manage::Delete),
}

impl Command {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Import(_) => "ds import",
            Self::Export(_) => "ds export",
            Self::Alloc(_) => "ds alloc",
            Self::Copy(_) => "ds copy",
            Self::List(_) => "ds list",
            Self::Cat(_) => "ds cat",
            Self::Attr(_) => "ds attr",
            Self::Delete(_) => "ds delete",
        }
    }

    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        match self {
            Self::Import(arguments) => arguments.run(session),
            Self::Export(arguments) => arguments.run(session),
            Self::Alloc(arguments) => arguments.run(session),
            Self::Copy(arguments) => arguments.run(session),
            Self::List(arguments) => arguments.run(session),
            Self::Cat(arguments) => arguments.run(session),
            Self::Attr(arguments) => arguments.run(session),
            Self::Delete(arguments) => arguments.run(session),
        }
    }
}
