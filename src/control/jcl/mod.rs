//! JCL jobs, as far as their GIMZIP and GIMUNZIP steps go.
//!
//! `statements` joins cards into statements and collects in-stream data, `operands` splits the
//! operand field, `symbols` replaces symbols, and `job` makes steps of it all. Every character
//! remembers where it was written, so messages point into the user's own file.

mod job;
mod operands;
mod statements;
mod symbols;
#[cfg(test)]
mod tests;

pub use job::{Action, Input, Job, OurStep, Settings};
pub use symbols::is_name_character;

use crate::format::text::{Document, Line};

/// The first line that is not blank, if it is JCL.
pub fn first_statement(document: &Document) -> Option<&Line> {
    let first = document
        .lines
        .iter()
        .find(|line| !crate::format::cards::without_sequence_field(&line.text).is_empty());
    first.filter(|line| line.text.trim_start().starts_with("//"))
}
