//! What SMP/E makes of MCS, the statements that describe its SYSMODs.
//!
//! `format::mcs` scans a file into events, most of which are statements. Two types take those
//! events, one file after another:
//!
//! - A [`Checker`] passes each statement to the rules, and ends in the [`Findings`]. If it is given
//!   the package's [`Relfile`]s, it also compares the statements with their members.
//! - A [`sysmods::SysmodLister`] gathers requisites, holds and releases, and ends in a
//!   [`sysmods::Report`].
//!
//! The rules are grouped by how much they look at: one operand (`operands`), one statement
//! (`combinations`), one SYSMOD (`structure`), and the RELFILEs (`relfile_rules`). Each adds what
//! it finds to a `Collector`. The caller decides whether the findings make a run fail.
//!
//! [`service`] works on the SYSMODs that a lister has gathered: it applies them, and drafts the
//! next PTF. [`missing_statements()`] writes statements for members that have none.

mod checker;
mod combinations;
mod findings;
mod first_lines;
mod missing_statements;
mod operands;
mod relfile;
mod relfile_rules;
pub mod service;
mod structure;
pub mod sysmods;
#[cfg(test)]
mod tests;

pub use self::checker::Checker;
pub use self::findings::Findings;
pub use self::missing_statements::{Candidate, MissingStatement, missing_statements};
pub use self::relfile::{Relfile, element_name, endings};
pub use self::relfile_rules::MOST_FILES;
