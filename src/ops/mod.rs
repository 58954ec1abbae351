//! What the commands do. Each operation makes a plan, in which it finds every problem that it
//! can, and then carries the plan out. It tells an [`Observer`] of warnings and progress, and
//! returns a report; it prints nothing. Whatever it writes goes through the `gate`.

pub mod cat;
pub mod check;
mod context;
pub mod diff;
pub mod ds;
mod gate;
mod image;
pub mod list;
pub mod manual;
mod readable;
mod relfile_names;
mod remedies;
pub mod run;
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
