//! `gimzip completions` and `gimzip man`.

use std::fs;
use std::path::PathBuf;

use crate::cli::session::Session;
use crate::cli::{Program, Status};
use crate::diagnostic::{Locate, Result};
use crate::ops::cat::Form;

const PROGRAMS: [Program; 2] = [Program::Gimzip, Program::Gimunzip];

/// Print a shell's completions for gimzip
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip completions bash > ~/.local/share/bash-completion/completions/gimzip
  gimzip completions zsh --gimunzip > ~/.zfunc/_gimunzip")]
pub struct Completions {
    shell: clap_complete::Shell,
    /// Those for gimunzip instead
    #[arg(long)]
    gimunzip: bool,
}

impl Completions {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let mut definition = PROGRAMS[usize::from(self.gimunzip)].definition();
        let (name, mut script) = (definition.get_name().to_owned(), Vec::new());
        clap_complete::generate(self.shell, &mut definition, name, &mut script);
        session.data(Form::Text, |output| Ok(output.stream.write_all(&script)?))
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
            return session.data(Form::Text, |output| {
                Ok(clap_mangen::Man::new(Program::Gimzip.definition()).render(output.stream)?)
            });
        };
        if !session.context.dry_run {
            fs::create_dir_all(&directory).in_file(&directory)?;
            PROGRAMS
                .iter()
                .try_for_each(|program| clap_mangen::generate_to(program.definition(), &directory))
                .in_file(&directory)?;
        }
        let report = serde_json::json!({ "directory": directory.display().to_string() });
        session.account(&report, |page, _| {
            page.line(format_args!("Manual pages are in {}.", directory.display()))
        })
    }
}
