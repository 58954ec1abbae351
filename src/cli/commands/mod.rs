//! One file a command: its arguments, its help, and the layout of its result.

mod cat;
mod check;
mod diff;
mod ds;
mod generate;
mod get;
mod holds_csv;
mod init;
mod list;
mod mcs;
mod profile;
mod ptf;
mod report;
mod run;
mod sysmods;
mod template;
pub mod unzip;
mod verify;
mod zip;

use super::Status;
use super::session::Session;
use crate::control::{Parm, ParmError, Program};
use crate::diagnostic::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    Zip(zip::Arguments),
    Unzip(unzip::Arguments),
    Get(get::Arguments),
    List(list::Arguments),
    Cat(cat::Arguments),
    Verify(verify::Arguments),
    Diff(diff::Arguments),
    Report(report::Arguments),
    Template(template::Arguments),
    Check(check::Arguments),
    Ptf(Box<ptf::Arguments>),
    Mcs(mcs::Arguments),
    Run(run::Arguments),
    Profile(profile::Arguments),
    Init(init::Arguments),
    /// Get data sets into and out of the store, and look after them
    #[command(subcommand)]
    Ds(Box<ds::Command>),
    Completions(generate::Completions),
    Man(generate::Manual),
}

impl Command {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Zip(_) => "zip",
            Self::Unzip(_) => "unzip",
            Self::Get(_) => "get",
            Self::List(_) => "list",
            Self::Cat(_) => "cat",
            Self::Verify(_) => "verify",
            Self::Diff(_) => "diff",
            Self::Report(_) => "report",
            Self::Template(_) => "template",
            Self::Check(_) => "check",
            Self::Ptf(_) => "ptf",
            Self::Mcs(_) => "mcs",
            Self::Run(_) => "run",
            Self::Profile(_) => "profile",
            Self::Init(_) => "init",
            Self::Ds(command) => command.name(),
            Self::Completions(_) => "completions",
            Self::Man(_) => "man",
        }
    }

    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        match self {
            Self::Zip(arguments) => arguments.run(session),
            Self::Unzip(arguments) => arguments.run(session),
            Self::Get(arguments) => arguments.run(session),
            Self::List(arguments) => arguments.run(session),
            Self::Cat(arguments) => arguments.run(session),
            Self::Verify(arguments) => arguments.run(session),
            Self::Diff(arguments) => arguments.run(session),
            Self::Report(arguments) => arguments.run(session),
            Self::Template(arguments) => arguments.run(session),
            Self::Check(arguments) => arguments.run(session),
            Self::Ptf(arguments) => arguments.run(session),
            Self::Mcs(arguments) => arguments.run(session),
            Self::Run(arguments) => arguments.run(session),
            Self::Profile(arguments) => arguments.run(session),
            Self::Init(arguments) => arguments.run(session),
            Self::Ds(command) => command.run(session),
            Self::Completions(arguments) => arguments.run(session),
            Self::Man(arguments) => arguments.run(session),
        }
    }
}

/// Reads `--parm`. Its faults are those of the command line, but for what is refused on principle.
fn parm(program: Program, text: Option<&str>) -> Result<Parm> {
    match Parm::parse(program, text.unwrap_or_default()) {
        Ok(parm) => Ok(parm),
        Err(ParmError::Invalid(failure)) => Err(failure.into_usage().within("--parm")),
        Err(ParmError::Signature(failure)) => Err(failure),
    }
}
