//! The one way to write. No operation can stage or commit anything but through a [`Gate`].
//!
//! An operation tells the gate what it reads, and asks for a permit for each thing that it would
//! write. The gate judges fit, code page, expiry and restrictions (`data_sets`), what is in the way
//! (`files`), and overlap with the run's inputs and other outputs (`claims`), all on resolved
//! paths.
//!
//! - For a data set, [`Gate::target`] looks at what is there, [`Gate::admit`] turns a [`Proposal`]
//!   into a [`DataSetPermit`], and [`Gate::write_data_set`] stages it.
//! - For a file or a directory, the gate gives a [`Permit`], and [`Gate::stage`] a path to write
//!   to.
//! - A data set that is to be deleted or moved needs no permit (`disposal`).
//! - Files that are downloaded wait in [`Downloads`] until they are staged.
//!
//! [`Gate::commit`] then puts all of it in place.

mod claims;
mod data_sets;
mod disposal;
mod downloads;
mod files;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::Serialize;

pub use self::data_sets::{Arriving, DataSetPermit, Effect, Proposal};
pub use self::downloads::Downloads;
pub use self::files::{Folder, Permit};

use self::claims::Claims;
use self::disposal::Disposal;
use self::downloads::DownloadsGuard;
use super::Context;
use crate::diagnostic::{Failure, Locate, Reporter, Result, message};
use crate::staging::{
    Durability, Lock, Placement, Replaceable, Snapshot, Staged, Transaction, resolve,
};
use crate::store::unix::Folders;
use crate::store::{DataSet, Qualifiers, git};
use crate::wording::listing;

crate::dataset::keywords! {
    /// What becomes of a destination.
    #[derive(Serialize)]
    #[serde(rename_all = "lowercase")]
    pub enum Action {
        Created = "created",
        /// The destination existed, but was empty.
        Filled = "filled",
        Replaced = "replaced",
        Merged = "merged",
    }
}

/// Whether the user has allowed what is there to be overwritten.
#[derive(Clone, Copy, Debug)]
pub struct Consent {
    pub is_given: bool,
    /// How the user gives consent, such as `--replace`.
    pub means: &'static str,
}

impl Consent {
    /// Fails with `refusal` unless consent is given. `effect` says what consent would allow.
    pub fn require(self, refusal: Failure, effect: &str) -> Result<()> {
        if self.is_given { Ok(()) } else { Err(refusal.hint(format!("{} {effect}", self.means))) }
    }
}

pub struct Gate<'a> {
    context: &'a Context,
    claims: Claims,
    /// How many of [`Context::files_read`] have been claimed as inputs.
    files_claimed: usize,
    /// Read when the first new data set needs them.
    qualifiers: Option<Qualifiers>,
    /// The directory that holds all the UNIX files and trees that are restored outside the store.
    /// They are staged there, so that they share one journal.
    unix_top: Option<PathBuf>,
    /// Data sets to delete or move once all else is in place.
    disposals: Vec<Disposal>,
    /// The folders that get UNIX files. The commit writes their sidecars.
    pub unix_folders: Folders<'a>,
    pending: Mutex<Pending>,
    downloads: Option<DownloadsGuard>,
    /// After `pending` and `downloads`, whose folders must be gone before a lock is released.
    locks: Vec<Lock>,
}

/// What has been staged. Several threads may add to it.
struct Pending {
    transaction: Transaction,
    files: Vec<StagedOutput>,
    /// By directory, the patterns of files that git must leave alone.
    git_patterns: BTreeMap<PathBuf, BTreeSet<&'static str>>,
    /// The names of the data sets and members that the commit deletes.
    deleted: Vec<String>,
}

/// A file or a directory that is no data set.
struct StagedOutput {
    destination: PathBuf,
    staged: PathBuf,
}

impl<'a> Gate<'a> {
    pub fn new(context: &'a Context) -> Result<Self> {
        let pending = Pending {
            transaction: Transaction::new(context.dry_run),
            files: Vec::new(),
            git_patterns: BTreeMap::new(),
            deleted: Vec::new(),
        };
        Ok(Self {
            context,
            claims: Claims::new(&context.store)?,
            files_claimed: 0,
            qualifiers: None,
            unix_top: None,
            disposals: Vec::new(),
            unix_folders: context.unix_folders(),
            pending: Mutex::new(pending),
            downloads: None,
            locks: Vec::new(),
        })
    }

    /// A gate for a run that changes data sets.
    pub fn for_store(context: &'a Context) -> Result<Self> {
        let mut gate = Self::new(context)?;
        gate.lock_store()?;
        Ok(gate)
    }

    /// Keeps other runs out of the store for as long as the gate lives.
    pub fn lock_store(&mut self) -> Result<()> {
        let root = &self.context.store.root;
        files::check_names(root)?;
        self.claims.check_outside_inputs(self.claims.store_root(), "the store")?;
        if self.context.dry_run {
            self.locks.push(self.context.lock_to_read()?);
            return Ok(());
        }
        self.lock(root)
    }

    /// Like [`Self::lock`], but makes nothing. A run that reads a package locks it before the
    /// store, so one that replaces a package must too, or each could wait for the other.
    pub fn lock_package(&mut self, directory: &Path) -> Result<()> {
        if directory.is_dir() { self.lock(directory) } else { Ok(()) }
    }

    /// Keeps other runs out of `directory` for as long as the gate lives. A missing one is made.
    fn lock(&mut self, directory: &Path) -> Result<()> {
        if !self.context.dry_run {
            let lock = Lock::exclusive(directory, self.context)?;
            if self.context.durability == Durability::Synced {
                lock.sync_new_directories().in_file(directory)?;
            }
            self.locks.push(lock);
            self.context.history.recovery.forget();
        }
        self.context.recover(directory)
    }

    /// Declares a file or a tree as an input, which no output may touch. Messages call it `name`.
    pub fn reads(&mut self, path: &Path, name: String) -> Result<()> {
        self.claims.add_input(resolve(path).in_file(path)?, name)
    }

    /// Declares a data set as an input, and warns of files in its directory that are not read.
    pub fn reads_data_set(&mut self, data_set: &DataSet) -> Result<()> {
        let name = format!("data set {}", data_set.address);
        let mut paths: Vec<PathBuf> = data_set.links()?.into_iter().collect();
        paths.push(data_set.directory().to_owned());
        for path in &paths {
            self.claims.add_data_set_input(resolve(path).in_file(path)?, &name);
        }
        if let Some(strays) = data_set.overlooked_files()? {
            let address = &data_set.address;
            let warning =
                message!(Sidecar, "{address} has files that are left out: {}", listing(strays));
            self.context.warn(
                warning.hint("only data.txt or data.bin is read, and of a library only members/"),
            );
        }
        Ok(())
    }

    /// Control files, jobs and translate tables are inputs of whatever the run goes on to write.
    fn claim_files_read(&mut self) -> Result<()> {
        for path in self.context.files_read().into_iter().skip(self.files_claimed) {
            self.reads(&path, path.display().to_string())?;
            self.files_claimed += 1;
        }
        Ok(())
    }

    fn pending(&self) -> MutexGuard<'_, Pending> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives a path on the file system of `neighbour`, for something that is never put in place.
    pub fn scratch(&self, neighbour: &Path) -> Result<PathBuf> {
        Ok(self.pending().transaction.scratch(&resolve(neighbour).in_file(neighbour)?)?)
    }

    /// Has the commit remove the `obsolete` files from the destination of a staged directory.
    pub fn remove(&self, staged: &Staged, obsolete: Vec<PathBuf>) {
        self.pending().transaction.remove(staged, obsolete);
    }

    fn keep_from_git(&self, directory: &Path, pattern: &'static str) {
        self.pending().git_patterns.entry(directory.to_owned()).or_default().insert(pattern);
    }

    /// Puts everything in place or nothing, and gives the data sets and members that were deleted.
    pub fn commit(mut self) -> Result<Vec<String>> {
        let context = self.context;
        self.claim_files_read()?;
        self.stage_unix_sidecars()?;
        let Pending { mut transaction, files, git_patterns, deleted } =
            self.pending.into_inner().unwrap_or_else(PoisonError::into_inner);
        self.claims.check_links()?;
        for StagedOutput { destination, staged } in &files {
            self.claims.check_staged(destination, staged)?;
        }
        for (directory, patterns) in git_patterns {
            stage_git_rules(&directory, &Vec::from_iter(patterns), &mut transaction)?;
        }
        for disposal in self.disposals {
            disposal.stage(&mut transaction)?;
        }
        let commit = transaction.prepare(context)?;
        context.checkpoint()?;
        if !context.dry_run {
            commit.carry_out(context.durability, context)?;
        }
        if let Some(downloads) = self.downloads.take() {
            downloads.clear();
        }
        Ok(deleted)
    }
}

/// Places one file, which may replace only what is at `destination` now.
fn file_placement(destination: PathBuf) -> Result<Placement> {
    let replaceable = Replaceable::Only(Snapshot::of_file(&destination)?);
    Ok(Placement { replaceable, ..Placement::new(destination) })
}

fn stage_git_rules(
    directory: &Path,
    patterns: &[&str],
    transaction: &mut Transaction,
) -> Result<()> {
    let path = directory.join(git::ATTRIBUTES);
    let placement = file_placement(path.clone())?;
    if let Some(rules) = git::with_rules(directory, patterns)? {
        let staged = transaction.stage(placement)?;
        fs::write(staged.path, rules).in_file(&path)?;
    }
    Ok(())
}
