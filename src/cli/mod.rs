//! The command line: the only layer that prints.
//!
//! `arguments` parses, and `options` turns the shared flags into an operation's `Context`. Each
//! file of `commands` runs one operation and lays its report out on a `Page`. Results go to
//! `stdout`; messages and progress go to the `Console`, which is standard error.

mod arguments;
mod commands;
mod console;
mod options;
mod page;
mod session;
mod stdout;
mod tectia_percon;

use std::process::ExitCode;
use std::sync::Arc;

pub use arguments::Program;

use self::console::Console;
use self::session::Session;
use self::stdout::Stdout;
use crate::diagnostic::Failure;
use crate::sys;

/// The exit codes, on SMP/E's scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Done = 0,
    Different = 4,
    BadInput = 12,
    Severe = 16,
}

impl Status {
    fn of(error: &Failure) -> Self {
        if error.is_bad_input() { Self::BadInput } else { Self::Severe }
    }
}

pub fn main(program: Program) -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().collect();
    let status = match arguments::parse(program, arguments.clone()) {
        Ok((options, command)) => {
            let console = Arc::new(Console::new(options.quiet, options.json));
            let mut stdout = Stdout::new(options.json.then_some(command.name()));
            let result = options.context(console.clone()).and_then(|context| {
                let mut session = Session {
                    context: &context,
                    console: &console,
                    stdout: &mut stdout,
                    options: &options,
                };
                let status = command.run(&mut session)?;
                context.checkpoint().map(|()| status)
            });
            stdout.conclude(result, &console)
        }
        Err(error) => refuse(&error, arguments.iter().any(|argument| argument == "--json")),
    };
    sys::resume_interrupt();
    ExitCode::from(status as u8)
}

/// Shows help, the version, or what is wrong with the command line.
fn refuse(error: &clap::Error, wants_json: bool) -> Status {
    if error.use_stderr() && wants_json {
        let text = error.to_string();
        let message = text
            .split("\n\n")
            .next()
            .unwrap_or_default()
            .trim_start_matches("error: ")
            .replace("\n ", "");
        return Stdout::new(Some(""))
            .conclude(Err(Failure::usage(message)), &Console::new(false, true));
    }
    let _ = error.print();
    if error.use_stderr() { Status::Severe } else { Status::Done }
}
