//! What every operation is given.
//!
//! A [`Context`] holds the settings of one run, and the [`Observer`] that hears of its progress.
//! Operations reach the outside through it, and its methods are grouped by what they reach:
//! `messages` tells the user, `documents` reads control files, `store` opens data sets, `packages`
//! opens packages, and `recovery` first clears up whatever a killed run left in those places.

mod documents;
mod listener;
mod messages;
mod packages;
mod recovery;
mod store;

use std::path::PathBuf;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex};

use jiff::Timestamp;

pub(super) use self::documents::input_name;
pub use self::messages::Observer;
use crate::dataset::CodePage;
use crate::format::cards::Columns;
use crate::parallel::Threads;
use crate::staging::{Durability, Recovery};
use crate::store::Store;
use crate::store::unix::Root;
use crate::wording::Suggestions;

pub struct Context {
    pub store: Store,
    pub root: Root,
    pub threads: Threads,
    /// The most bytes that a package may expand to.
    pub max_size: u64,
    /// The code page that the user named, which overrules what a package says.
    pub codepage: Option<CodePage>,
    pub columns: Option<Columns>,
    /// `SOURCE_DATE_EPOCH`: output must then depend on the input alone.
    pub epoch: Option<Timestamp>,
    /// The file that has the conventions to write packages in.
    pub profile: Option<PathBuf>,
    /// A key lifts each restriction that has the key as its value.
    pub keys: Vec<String>,
    /// Expiry dates protect nothing.
    pub purge: bool,
    pub dry_run: bool,
    pub durability: Durability,
    pub strict: bool,
    pub observer: Arc<dyn Observer>,
    pub history: History,
}

/// What a run remembers as it goes.
#[derive(Default)]
pub struct History {
    warnings: AtomicUsize,
    pub(super) suggestions: Suggestions,
    files_read: Mutex<Vec<PathBuf>>,
    pub(super) recovery: Recovery,
}

impl Context {
    /// The time to record in what is written.
    pub fn now(&self) -> Timestamp {
        self.epoch.unwrap_or_else(Timestamp::now)
    }
}
