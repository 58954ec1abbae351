//! `gimzip completions` and `gimzip man`.

use std::path::PathBuf;

use crate::cli::session::Session;
use crate::cli::{Program, Status};
use crate::diagnostic::Result;
use crate::ops::cat::OutputForm;
use crate::ops::manual;

/// Print a shell's completions for gimzip
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip completions bash > ~/.local/share/bash-completion/completions/gimzip
  gimzip completions zsh --gimunzip > ~/.zfunc/_gimunzip")]
pub struct Completions {
    shell: clap_complete::Shell,
    /// Print the completions for gimunzip instead
    #[arg(long)]
    gimunzip: bool,
}

impl Completions {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let program = if self.gimunzip { Program::Gimunzip } else { Program::Gimzip };
        let mut definition = program.definition();
        let name = definition.get_name().to_owned();
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut definition, name, &mut script);
        session.data(OutputForm::Text, |output| Ok(output.stream.write_all(&script)?))
    }
}

/// Write the manual pages of every command
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gimzip man ~/.local/share/man/man1")]
pub struct Manual {
    /// Where to write them; without it, gimzip(1) goes to standard output
    directory: Option<PathBuf>,
}

impl Manual {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let Some(directory) = self.directory else {
            return session.data(OutputForm::Text, |output| {
                Ok(clap_mangen::Man::new(Program::Gimzip.definition()).render(output.stream)?)
            });
        };
        let mut pages = Vec::new();
        for program in [Program::Gimzip, Program::Gimunzip] {
            let mut definition = program.definition().disable_help_subcommand(true);
            definition.build();
            render_pages(definition, &mut pages)?;
        }
        manual::install(session.context, &directory, &pages)?;
        let report = serde_json::json!({ "directory": directory.display().to_string() });
        session.account(&report, |page, _| {
            page.line(format_args!("Manual pages are in {}.", directory.display()));
        })
    }
}

/// Adds the pages of `command` and of those under it, each with the name of its file.
fn render_pages(command: clap::Command, pages: &mut Vec<(PathBuf, Vec<u8>)>) -> Result<()> {
    for subcommand in command.get_subcommands().filter(|subcommand| !subcommand.is_hide_set()) {
        render_pages(subcommand.clone(), pages)?;
    }
    let manual = clap_mangen::Man::new(command);
    let mut page = Vec::new();
    manual.render(&mut page)?;
    pages.push((manual.get_filename().into(), page));
    Ok(())
}
