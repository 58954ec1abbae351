//! Output that is put in place file by file, and yet whole or not at all.
//!
//! A [`Transaction`] takes a [`Placement`] for each destination, and gives a path in a hidden
//! *area* at which to write it. When all is written, it compares what is staged with what is there,
//! and makes a [`commit::Commit`]: a list of small steps, nearly all of them renames of one file.
//! The commit writes the steps to a journal in the area, takes them, and undoes them if one fails.
//!
//! No existing directory is ever replaced, so it keeps its identity and whatever else is in it.
//! If a run is killed, [`Recovery`] lets the next one undo the steps of its journal. A [`Lock`]
//! keeps two runs off one directory.
//!
//! For example, a restore changes the libraries `store/A` and `store/B`. Those are its
//! *destinations*. Both have `store` for their *top*, the highest directory that may hold their
//! area. It is writable and on their mount, so it becomes their *home*: they share the area
//! `store/.gimzip-staging-x`, and one journal, whose paths are relative to `store`. If `store/B`
//! were a mount point, no file could be renamed into it from there, and it would be a home of its
//! own.

mod area;
mod commit;
mod error;
mod journal;
mod listener;
mod lock;
mod merge;
mod nesting;
mod ownership;
mod paths;
mod placement;
mod planner;
mod recovery;
mod rollback;
mod step;
mod sync;
#[cfg(test)]
mod tests;
mod transaction;

pub use area::{is_area, is_area_name};
use error::Locate;
pub use error::{Error, Obstacle, Result};
pub use listener::{Event, Listener};
pub use lock::Lock;
pub use ownership::inherit_mode;
pub use paths::{
    common_ancestor, have_same_bytes, join, list_directory, lookup, resolve, resolve_parent,
};
pub use placement::{Modes, Placement, Replaceable, Snapshot};
pub use recovery::Recovery;
pub use sync::Durability;
pub use transaction::{Staged, Transaction};
