//! JCL jobs, as far as their GIMZIP, GIMUNZIP and GIMGTPKG steps go.
//!
//! [`Job::read`] takes a [`Document`] and the user's [`JobSettings`], and gives a [`Job`]: a list
//! of [`JobStep`]s. The [`StepAction`] of each is either a [`SkipReason`] or a [`PackageStep`],
//! which has the step's PARM, its SMPDIR and the [`Sysin`] that holds its control statements.
//! Comments here call a step that runs one of those three programs a package step.
//!
//! The document passes through these stages:
//!
//! 1. `statements` joins cards into `JclStatement`s, and finds their in-stream data.
//! 2. `resolver` splits a statement's `operands`, and makes a `JclOperand` of each with the values
//!    in `symbols`.
//! 3. `builder` makes steps of the statements. It asks `flow` which steps z/OS would run, going by
//!    the JOB statement and each `condition`, and asks `dd` for their SMPDIR and SYSIN. `spelling`
//!    checks the keywords of JOB and EXEC.
//!
//! Every character remembers where it was written, so messages point into the user's own file.
//! What z/OS would refuse, but has only one meaning, is read with a warning.

mod builder;
mod condition;
mod dd;
mod flow;
mod job;
mod operands;
mod resolver;
mod spelling;
mod statements;
mod symbols;
#[cfg(test)]
mod tests;

pub use job::{Job, JobSettings, JobStep, PackageStep, SkipReason, StepAction, Sysin};
pub use symbols::is_name_character;

use crate::diagnostic::Message;
use crate::format::cards::without_sequence_field;
use crate::format::text::{Document, Line};
use crate::limits;

/// Statements end in column 71; column 72 marks a continued comment.
pub const STATEMENT_COLUMNS: usize = 71;
/// The columns before the one in which a quoted string resumes. No continuation starts later.
pub const CONTINUATION_INDENT: usize = 15;
/// The most characters that z/OS takes in `PATH=`.
pub const LONGEST_PATH: usize = 255;

/// The first line that is not blank, if it is JCL.
pub fn first_statement(document: &Document) -> Option<&Line> {
    let first =
        document.lines.iter().find(|line| !without_sequence_field(&line.text).is_empty())?;
    first.text.trim_start().starts_with("//").then_some(first)
}

/// The first warnings about a file. They have the same limit as errors.
#[derive(Default)]
struct JobWarnings {
    kept: Vec<Message>,
}

impl JobWarnings {
    fn add(&mut self, warning: Message) {
        if self.kept.len() < limits::PROBLEMS {
            self.kept.push(warning);
        }
    }
}
