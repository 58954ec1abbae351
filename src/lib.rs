//! Builds, reads and restores IBM GIMZIP packages on ordinary machines.
//!
//! This crate is a program. Its interface is the command line, which the README and `docs/`
//! describe; the two functions here exist so that `gimzip` and `gimunzip` can share one library.
//! `docs/architecture.md` is the map of the modules.

mod cli;
mod control;
mod dataset;
mod diagnostic;
mod error;
mod format;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod input;
mod limits;
mod net;
mod ops;
mod package;
mod parallel;
mod place;
mod portable;
mod smpe;
mod staging;
mod store;
mod sys;
#[cfg(test)]
mod testing;
mod wording;
mod workstation;

use std::process::ExitCode;

/// Runs `gimzip` with the process's arguments, or `gimunzip` if it was started under that name.
pub fn main() -> ExitCode {
    cli::main(cli::Program::started_as())
}

/// Runs `gimunzip` with the process's arguments.
pub fn main_unzip() -> ExitCode {
    cli::main(cli::Program::Gimunzip)
}
