//! From the words of the command line to a command.

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, Parser};

use super::commands::{Command, unzip};
use super::options::Options;
use crate::diagnostic::Result;
use crate::wording::nearest;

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
  gimzip package.xml --smpdir out             build a package
  gimzip list product.zip --members           see what a download holds
  gimzip cat product.zip 'QRX0100.F1(QRXRUN)' read one member of it
  gimunzip --smpdir out                       restore all of it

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
            Self::Gimzip => Gimzip::command(),
            Self::Gimunzip => Gimunzip::command(),
        }
    }
}

pub fn parse(
    program: Program,
    mut arguments: Vec<OsString>,
) -> Result<(Options, Command), clap::Error> {
    if program == Program::Gimunzip {
        return Gimunzip::try_parse_from(arguments)
            .map(|parsed| (parsed.options, Command::Unzip(parsed.unzip)));
    }
    if implies_zip(&arguments) {
        arguments.insert(1, "zip".into());
    }
    Gimzip::try_parse_from(arguments).map(|parsed| (parsed.options, parsed.command))
}

/// Whether the first word that is neither an option nor its value is a control file, not a command.
fn implies_zip(arguments: &[OsString]) -> bool {
    let definition = Gimzip::command();
    let of_zip =
        || definition.find_subcommand("zip").into_iter().flat_map(clap::Command::get_arguments);
    let names = |option: &clap::Arg, word: &str| {
        option.get_long().is_some_and(|long| word.strip_prefix("--") == Some(long))
            || option.get_short().is_some_and(|short| word == format!("-{short}"))
    };
    let mut words = arguments.iter().skip(1).map(|word| word.to_string_lossy());
    let mut has_zip_option = false;
    while let Some(word) = words.next() {
        if word == "-" || !word.starts_with('-') {
            let commands =
                || definition.get_subcommands().map(clap::Command::get_name).chain(["help"]);
            let is_slip = || {
                !word.contains(['.', '/'])
                    && !Path::new(&*word).exists()
                    && nearest(&word, commands()).is_some()
            };
            return !commands().any(|command| command == word) && !is_slip();
        }
        has_zip_option |= of_zip().any(|option| names(option, &word));
        if definition
            .get_arguments()
            .chain(of_zip())
            .any(|option| names(option, &word) && option.get_action().takes_values())
        {
            words.next();
        }
    }
    has_zip_option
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
