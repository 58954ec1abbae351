//! From the words of the command line to a command.

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, Parser};

use super::commands::{Command, unzip};
use super::first_word::{FirstWord, first_word};
use super::help::hide_idle_options;
use super::options::Options;
use crate::diagnostic::{Failure, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Program {
    Gimzip,
    Gimunzip,
}

/// Build, read and restore IBM GIMZIP packages without a mainframe
#[derive(Parser)]
#[command(name = "gimzip", version, max_term_width = 100, arg_required_else_help = true)]
#[command(
    override_usage = "gimzip [OPTIONS] CONTROL --smpdir DIR\n       gimzip [OPTIONS] <COMMAND>"
)]
#[command(after_help = "\
Examples:
  gimzip init demo                            write a sample product to try
  gimzip package.xml --smpdir out             build a package
  gimzip list product.zip --members           see what a download holds
  gimzip cat product.zip 'QRX0100.F1(QRXRUN)' read one member of it
  gimunzip product.zip                        restore all of it

Exit codes: 0 done, 4 `diff` found differences, 12 bad input, 16 bad usage or system failure")]
struct Gimzip {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

/// Restore a GIMZIP package into a store of data sets
#[derive(Parser)]
#[command(name = "gimunzip", version, max_term_width = 100, arg_required_else_help = true)]
struct Gimunzip {
    #[command(flatten)]
    unzip: unzip::Arguments,
    #[command(flatten)]
    options: Options,
}

impl Program {
    pub fn started_as() -> Self {
        let name = std::env::args_os().next().unwrap_or_default();
        let is_unzip =
            Path::new(&name).file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case("gimunzip"));
        if is_unzip { Self::Gimunzip } else { Self::Gimzip }
    }

    /// The definitions that help, completions and manual pages are all made from.
    pub fn definition(self) -> clap::Command {
        match self {
            Self::Gimzip => hide_idle_options(Gimzip::command()),
            Self::Gimunzip => Gimunzip::command()
                .mut_arg("verbose", |option| option.hide(true))
                .mut_arg("profile", |option| option.hide(true)),
        }
    }
}

/// Why a command line gives no command to run.
pub enum Refusal {
    /// Help, the version, or a mistake that clap found.
    Clap(clap::Error),
    UnknownCommand(Failure),
}

pub fn parse(
    program: Program,
    mut arguments: Vec<OsString>,
) -> Result<(Options, Command), Refusal> {
    let definition = program.definition();
    if program == Program::Gimunzip {
        let parsed: Gimunzip = parse_as(definition, arguments)?;
        return Ok((parsed.options, Command::Unzip(parsed.unzip)));
    }
    match first_word(&definition, &arguments) {
        FirstWord::Command => {}
        FirstWord::ControlFile => arguments.insert(1, "zip".into()),
        FirstWord::Unknown(failure) => return Err(Refusal::UnknownCommand(failure)),
    }
    let parsed: Gimzip = parse_as(definition, arguments)?;
    Ok((parsed.options, parsed.command))
}

fn parse_as<P: Parser>(definition: clap::Command, arguments: Vec<OsString>) -> Result<P, Refusal> {
    let matches = definition.try_get_matches_from(arguments).map_err(Refusal::Clap)?;
    P::from_arg_matches(&matches).map_err(Refusal::Clap)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zip_is_implied_only_where_no_command_is_named() {
        let command = |line: &str| {
            parse(Program::Gimzip, line.split(' ').map(OsString::from).collect())
                .ok()
                .map(|(_, command)| command.name())
        };
        assert_eq!(command("gimzip a.xml --smpdir out"), Some("zip"));
        assert_eq!(command("gimzip --smpdir list --store ds -"), Some("zip"));
        assert_eq!(command("gimzip --store zip --json list out"), Some("list"));
        assert_eq!(command("gimzip lsit"), None);
    }
}
