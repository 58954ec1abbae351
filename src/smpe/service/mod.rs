//! Service: what a function has become through its PTFs, and the PTF that takes it further.
//!
//! A [`History`] puts a function's service in an order in which it can be applied. Applying it
//! gives the [`Levels`] of the elements. [`compare`] finds the [`Change`]s between the levels that
//! were shipped and those that are wanted. A [`Draft`] adds the requisites and holds, some of them
//! by the [`Takeover`] of earlier service, and writes the statements.
//!
//! `regressions` holds service that was written by hand to the same rules.

mod changes;
mod draft;
mod history;
mod levels;
pub(super) mod regressions;
mod takeover;
mod warnings;

pub use self::changes::{Change, Choice, Choices, Comparison, Reason, Side, compare};
pub use self::draft::{Details, Draft, ServiceType};
pub use self::history::History;
pub use self::levels::{Doubt, DoubtCause, Level, Levels};
pub use self::takeover::Takeover;
pub use self::warnings::unshipped_differences;
