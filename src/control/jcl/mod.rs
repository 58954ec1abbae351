//! JCL jobs, as far as their GIMZIP and GIMUNZIP steps go.
//!
//! [`Job::read`] takes a document through these stages:
//!
//! - `statements` joins cards into statements and collects in-stream data.
//! - `resolver` gives a statement's `operands` their values, from the table in `symbols`.
//! - `builder` makes steps of the statements. It asks `flow` which of them z/OS would run, going by
//!   the JOB statement and each `condition`, and asks `dd` for their SMPDIR and SYSIN. `spelling`
//!   checks the keywords of JOB and EXEC.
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

pub use job::{Action, Input, Job, OurStep, Settings};
pub use symbols::is_name_character;

use crate::diagnostic::Message;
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
    let first = document
        .lines
        .iter()
        .find(|line| !crate::format::cards::without_sequence_field(&line.text).is_empty());
    first.filter(|line| line.text.trim_start().starts_with("//"))
}

/// The first warnings about a file. Nobody is helped by more of them than of errors.
#[derive(Default)]
struct Warnings(Vec<Message>);

impl Warnings {
    fn add(&mut self, warning: Message) {
        if self.0.len() < limits::PROBLEMS {
            self.0.push(warning);
        }
    }
}
