//! The command line: the only layer that prints.
//!
//! `arguments` turns the words of the line into a [`Command`] and the shared [`Options`], from
//! which an operation's `Context` is made. Each file of `commands` has one command: it calls an
//! operation of `ops`, and lays the report out on a `Page`. Results go to [`Stdout`], as text or as
//! JSON. Messages and progress go to the [`Console`], which is standard error. `tectia_percon`
//! translates the parameter strings of those two programs into what our own flags would say.

mod arguments;
mod commands;
mod console;
mod first_word;
mod help;
mod options;
mod page;
mod render;
mod session;
mod stdout;
mod tectia_percon;

use std::process::ExitCode;
use std::sync::Arc;

pub use arguments::Program;

use self::arguments::Refusal;
use self::commands::Command;
use self::console::Console;
use self::options::Options;
use self::session::Session;
use self::stdout::Stdout;
use crate::diagnostic::{Failure, Result};
use crate::sys;
use crate::wording::without_logins;

/// The exit codes, on SMP/E's scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Done = 0,
    Different = 4,
    BadInput = 12,
    Severe = 16,
}

pub fn main(program: Program) -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().collect();
    let wants_json = arguments.iter().any(|argument| argument == "--json");
    let status = match arguments::parse(program, arguments) {
        Ok((options, command)) => {
            let console = Arc::new(Console::new(&options));
            let mut stdout =
                if options.json { Stdout::json(command.name()) } else { Stdout::text() };
            let result = run(command, &options, &console, &mut stdout);
            stdout.conclude(result, &console)
        }
        Err(refusal) => refuse(refusal, wants_json),
    };
    sys::resume_interrupt();
    ExitCode::from(status as u8)
}

fn run(
    command: Command,
    options: &Options,
    console: &Arc<Console>,
    stdout: &mut Stdout,
) -> Result<Status> {
    let context = options.context(console.clone())?;
    let status = command.run(&mut Session { context: &context, console, stdout, options })?;
    context.checkpoint()?;
    Ok(status)
}

/// Shows help, the version, or what is wrong with the command line.
fn refuse(refusal: Refusal, wants_json: bool) -> Status {
    let failure = match refusal {
        Refusal::UnknownCommand(failure) => failure,
        Refusal::Clap(error) if error.use_stderr() && (wants_json || quotes_login(&error)) => {
            Failure::usage(summary(&error))
        }
        Refusal::Clap(error) => {
            // If the stream is closed, there is nobody left to tell.
            let _ = error.print();
            return if error.use_stderr() { Status::Severe } else { Status::Done };
        }
    };
    let stdout = if wants_json { Stdout::json("") } else { Stdout::text() };
    stdout.conclude(Err(failure), &Console::keeping_messages())
}

/// Clap would print a URL's password, which our own messages mask.
fn quotes_login(error: &clap::Error) -> bool {
    let text = error.to_string();
    without_logins(&text) != text
}

/// The first paragraph of clap's message, on one line.
fn summary(error: &clap::Error) -> String {
    let text = error.to_string();
    let paragraph = text.split("\n\n").next().unwrap_or_default();
    paragraph.trim_start_matches("error: ").replace("\n ", "")
}
