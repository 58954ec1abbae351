//! The one way to write. No operation can stage or commit anything but through a [`Gate`].
//!
//! An operation tells the gate what it reads, and asks for a permit for each thing that it would
//! write. The gate judges fit, code page, expiry and restrictions (`data_sets`), what is in the way
//! (`files`), and overlap with the run's inputs and other outputs (`claims`), all on resolved
//! paths. A permit gives a place to stage the output, and [`Gate::commit`] puts all of it in place.

mod claims;
mod data_sets;
mod files;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::Serialize;

pub use self::data_sets::{Arriving, DataSetPermit, Effect, Proposal};
pub use self::files::Permit;

use self::claims::Claims;
use super::Context;
use crate::diagnostic::{Failure, Locate, Reporter, Result, message};
use crate::staging::{Lock, Placement, Replaceable, Snapshot, Staged, Transaction, resolve};
use crate::store::{ATTRIBUTES_FILE, DataSet, Qualifiers, git};
use crate::wording::listing;

crate::dataset::keywords! {
    /// What becomes of a destination.
    #[derive(Serialize)]
    #[serde(rename_all = "lowercase")]
    pub enum Action {
        Created = "created",
        /// It existed, but was empty.
        Filled = "filled",
        Replaced = "replaced",
        Merged = "merged",
    }
}

/// Whether the user has allowed what is there to be overwritten.
#[derive(Clone, Copy, Debug)]
pub struct Consent {
    pub is_given: bool,
    /// How it is given, such as `--replace`.
    pub means: &'static str,
}

impl Consent {
    /// Fails with `refusal` unless it is given. `effect` says what giving it would do.
    pub fn require(self, refusal: Failure, effect: &str) -> Result<()> {
        if self.is_given { Ok(()) } else { Err(refusal.hint(format!("{} {effect}", self.means))) }
    }
}

pub struct Gate<'a> {
    context: &'a Context,
    claims: Claims,
    /// How many of the context's files that were read are among the claims.
    files_noted: usize,
    /// Read when the first new data set needs them.
    qualifiers: Option<Qualifiers>,
    /// The directory that holds all the UNIX files and trees that are restored outside the store.
    /// They are staged there, so that they share one journal.
    unix_top: Option<PathBuf>,
    /// Data sets to delete or move once all else is in place.
    disposals: Vec<Disposal>,
    pending: Mutex<Pending>,
    /// After `pending`, whose staging areas must be gone before a lock is released.
    locks: Vec<Lock>,
}

enum Disposal {
    Delete(Placement),
    Move { from: PathBuf, to: PathBuf },
}

/// What has been staged. Several threads may add to it.
struct Pending {
    transaction: Transaction,
    /// The destination and the staged path of each output that is not a data set.
    files: Vec<(PathBuf, PathBuf)>,
    /// By directory, the patterns of files that git must leave alone.
    git_patterns: BTreeMap<PathBuf, BTreeSet<&'static str>>,
    deleted: Vec<String>,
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
            files_noted: 0,
            qualifiers: None,
            unix_top: None,
            disposals: Vec::new(),
            pending: Mutex::new(pending),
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
        self.claims.check_outside_inputs(self.claims.store_root(), "the store")?;
        if self.context.dry_run {
            self.locks.push(self.context.lock_to_read()?);
            return Ok(());
        }
        self.lock(root)
    }

    /// Like [`Self::lock`], but makes nothing. A run that reads a package locks it before the store,
    /// so one that replaces a package must too, or each could wait for the other.
    pub fn lock_package(&mut self, directory: &Path) -> Result<()> {
        if directory.is_dir() { self.lock(directory) } else { Ok(()) }
    }

    /// Keeps other runs out of `directory` for as long as the gate lives, and makes it meanwhile.
    fn lock(&mut self, directory: &Path) -> Result<()> {
        if !self.context.dry_run {
            self.locks.push(Lock::exclusive(directory, self.context)?);
            self.context.history.recovery.forget();
        }
        self.context.recover(directory)
    }

    /// The run reads the file or tree at `path`, so no output may touch it. Messages call it `name`.
    pub fn reads(&mut self, path: &Path, name: String) -> Result<()> {
        self.claims.add_input(resolve(path).in_file(path)?, name)
    }

    /// The run passes the data set on, so it is also told of files that will be left behind.
    pub fn reads_data_set(&mut self, data_set: &DataSet) -> Result<()> {
        let name = format!("data set {}", data_set.address);
        for path in data_set.links()?.iter().map(PathBuf::as_path).chain([data_set.directory()]) {
            self.claims.add_data_set_input(resolve(path).in_file(path)?, &name);
        }
        if let Some(strays) = data_set.overlooked_files()? {
            let (address, strays) = (&data_set.address, listing(strays));
            let warning = message!(Sidecar, "{address} has files that are left out: {strays}");
            self.context.warn(warning.hint("only data.* is read, or in a library, members/"));
        }
        Ok(())
    }

    /// Control files, jobs and translate tables are inputs of whatever the run goes on to write.
    fn note_files_read(&mut self) -> Result<()> {
        for path in self.context.files_read().into_iter().skip(self.files_noted) {
            self.reads(&path, path.display().to_string())?;
            self.files_noted += 1;
        }
        Ok(())
    }

    fn pending(&self) -> MutexGuard<'_, Pending> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives a path on the file system of `neighbour`, for something that is only needed meanwhile.
    pub fn scratch(&self, neighbour: &Path) -> Result<PathBuf> {
        self.pending().transaction.scratch(&resolve(neighbour).in_file(neighbour)?)
    }

    /// Has these files of a staged directory's destination removed.
    pub fn remove(&self, staged: &Staged, obsolete: Vec<PathBuf>) {
        self.pending().transaction.remove(staged, obsolete);
    }

    fn keep_from_git(&self, directory: &Path, pattern: &'static str) {
        self.pending().git_patterns.entry(directory.to_owned()).or_default().insert(pattern);
    }

    /// Puts everything in place or nothing, and gives the data sets and members that were deleted.
    pub fn commit(mut self) -> Result<Vec<String>> {
        let context = self.context;
        self.note_files_read()?;
        let Pending { mut transaction, files, git_patterns, deleted } =
            self.pending.into_inner().unwrap_or_else(PoisonError::into_inner);
        self.claims.check_links()?;
        for (destination, staged) in &files {
            self.claims.check_staged(destination, staged)?;
        }
        for (directory, patterns) in git_patterns {
            stage_git_rules(&directory, &Vec::from_iter(patterns), &mut transaction)?;
        }
        for disposal in self.disposals {
            match disposal {
                Disposal::Delete(placement) => drop(transaction.stage(placement)?),
                Disposal::Move { from, to } => {
                    transaction.move_directory(from, to, ATTRIBUTES_FILE)?
                }
            }
        }
        let commit = transaction.prepare(context)?;
        context.checkpoint()?;
        if !context.dry_run {
            commit.carry_out(context)?;
        }
        Ok(deleted)
    }
}

fn stage_git_rules(
    directory: &Path,
    patterns: &[&str],
    transaction: &mut Transaction,
) -> Result<()> {
    let path = directory.join(git::ATTRIBUTES);
    let replaceable = Replaceable::Only(Snapshot::of_file(&path)?);
    if let Some(rules) = git::with_rules(directory, patterns)? {
        let staged =
            transaction.stage(Placement { replaceable, ..Placement::new(path.clone()) })?;
        fs::write(staged.path, rules).in_file(&path)?;
    }
    Ok(())
}
