//! What the commands do.
//!
//! Each operation is a function that takes the [`Context`] and what the user asked for, and returns
//! a report. It first makes a plan, in which it finds every problem that it can, and then carries
//! the plan out. It prints nothing, but tells an [`Observer`] of warnings and progress. An
//! operation that goes on after a part has failed returns a [`Partial`] report.
//!
//! The operations share these modules:
//!
//! - `gate` judges and stages everything that is written.
//! - `packing` plans what a control file would pack, for `zip`, `ptf` and `check`.
//! - `shipment` reads the statements and RELFILEs of a package, a bare file or such a plan.
//! - `bases` reads what has been shipped, for `ptf` and `check`.
//! - `package_directory` decides what a new package may replace, for `zip` and `get`.
//! - `image` turns a data set of the store into the records of an archive or a transmission.
//! - `readable` turns records and files into text for people, with the help of `line_layout`.
//! - `relfile_names` warns of names under which SMP/E would not find a restored RELFILE.
//! - `round_trip` marks a package that `template`'s job has repacked, for `diff` to recognize.

mod bases;
pub mod cat;
pub mod check;
mod context;
pub mod diff;
pub mod ds;
mod gate;
pub mod get;
mod image;
pub mod init;
mod line_layout;
pub mod list;
pub mod manual;
pub mod mcs;
mod package_directory;
mod packing;
pub mod profile;
pub mod ptf;
mod readable;
mod relfile_names;
mod remedies;
pub mod report;
mod round_trip;
pub mod run;
mod shipment;
pub mod template;
pub mod unzip;
pub mod verify;
pub mod zip;

pub use context::{Context, History, Observer};
pub use remedies::diagnostic;

use crate::diagnostic::Problems;

/// A report that is worth showing even though parts of the work failed.
pub struct Partial<R> {
    pub report: R,
    pub problems: Problems,
}
