//! SMP/E's modification control statements (MCS) and HOLDDATA.
//!
//! A [`Scanner`] takes EBCDIC records and gives one [`Statement`] at a time, so memory does not
//! depend on the file. A statement's name gives its [`Class`], and the class its [`Syntax`]: the
//! operands that it takes, and the [`Form`] of each value. The form decides how a value is read, so
//! an apostrophe opens a quote in `LINK` but is only text in `COMMENT`.
//!
//! The scanner passes over inline data, and is lenient wherever IBM's rules are unclear: a false
//! error is worse than a missed one.
//!
//! A [`Clause`] is an operand without its layout, and [`lay_out`] makes a statement of clauses.

mod clause;
mod finding;
pub mod inline;
mod margin;
mod names;
mod parse;
mod scan;
mod statement;
mod syntax;
#[cfg(test)]
mod tests;
mod unix;
mod write;

pub use clause::Clause;
pub use finding::{Finding, Flaw};
pub use margin::Closer;
pub use names::Class;
pub use scan::{Event, Scanner};
pub use statement::{ALIASES, HOLD_TYPES, Operand, SOURCES, Statement};
pub use syntax::{Characters, Form, ID_LENGTH, Syntax, Word, is_known_operand};
pub use unix::send_unix_records;
pub use write::lay_out;
