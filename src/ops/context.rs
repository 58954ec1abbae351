//! What every operation is given.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use jiff::Timestamp;

use super::diagnostic;
use crate::control::{self, Statements};
use crate::dataset::CodePage;
use crate::diagnostic::{
    Diagnostic, Locate, Message, Problems, Reporter, Result, Severity, bail, message,
};
use crate::format::identify::{self, Expected, FileKind};
use crate::format::text::Document;
use crate::format::{cards, stream};
use crate::limits::{self, Budget};
use crate::package::{HashStatus, INDEX, OnRead, Package, ReadOptions};
use crate::parallel::Threads;
use crate::staging::Recovery;
use crate::store::Store;
use crate::store::unix::Root;
use crate::wording::{Suggestions, counted};

/// Hears of what happens while an operation runs.
pub trait Observer: Send + Sync {
    fn message(&self, diagnostic: &Diagnostic);

    /// Work of `total` bytes begins.
    fn begin(&self, activity: &'static str, total: u64);

    fn advance(&self, bytes: u64);
}

pub struct Context {
    pub store: Store,
    pub root: Root,
    pub threads: Threads,
    /// The most bytes that a package may expand to.
    pub max_size: u64,
    /// The code page that the user named, which overrules what a package says.
    pub codepage: Option<CodePage>,
    pub columns: Option<cards::Columns>,
    /// `SOURCE_DATE_EPOCH`: output must then depend on the input alone.
    pub epoch: Option<Timestamp>,
    /// Each lifts the restrictions that have it as their value.
    pub keys: Vec<String>,
    /// Expiry dates protect nothing.
    pub purge: bool,
    pub dry_run: bool,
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

/// What to call an input file in messages.
pub(super) fn input_name(path: &Path) -> String {
    if path == Path::new("-") { "<stdin>".to_owned() } else { path.display().to_string() }
}

impl Reporter for Context {
    fn note(&self, note: Message) {
        self.observer.message(&diagnostic(note, Severity::Note));
    }

    fn warn(&self, warning: Message) {
        self.history.warnings.fetch_add(1, Ordering::Relaxed);
        let severity = if self.strict { Severity::Error } else { Severity::Warning };
        self.observer.message(&diagnostic(warning, severity));
    }
}

impl Context {
    /// Fails if warnings count and there were any. It comes before anything is put in place.
    pub fn checkpoint(&self) -> Result<()> {
        match self.history.warnings.load(Ordering::Relaxed) {
            count @ 1.. if self.strict => {
                bail!(Strict, "stopped by --strict after {}", counted(count, "warning"))
            }
            _ => Ok(()),
        }
    }

    pub fn now(&self) -> Timestamp {
        self.epoch.unwrap_or_else(Timestamp::now)
    }

    pub fn read_options(&self) -> ReadOptions {
        ReadOptions { threads: self.threads, budget: Budget::new(self.max_size) }
    }

    /// Reports the bytes read from a package as progress.
    pub fn on_read(&self) -> OnRead {
        let observer = self.observer.clone();
        Arc::new(move |bytes| observer.advance(bytes))
    }

    /// Readies a file that says how the work is to be done. No output of the run may overwrite it.
    pub fn will_read(&self, path: &Path) -> Result<()> {
        self.history.files_read.lock().unwrap_or_else(PoisonError::into_inner).push(path.into());
        self.recover(path)
    }

    pub(super) fn files_read(&self) -> Vec<PathBuf> {
        self.history.files_read.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Reads a control file or a job. `-` is standard input.
    pub fn document(&self, path: &Path) -> Result<Document> {
        if path == Path::new("-") {
            return self.read_document(io::stdin().lock(), path);
        }
        self.will_read(path)?;
        self.read_document(File::open(path).in_file(path)?, path)
    }

    /// Like [`Self::document`], where `input` has the bytes of `path`.
    pub(super) fn read_document(&self, input: impl Read, path: &Path) -> Result<Document> {
        let name = input_name(path);
        let input = stream::peek(input, identify::SAMPLE).within(|| &name)?;
        let head = stream::head(&input);
        if !matches!(FileKind::of(head), FileKind::Unknown | FileKind::Empty | FileKind::Index) {
            return Err(Expected::Statements.refuse(head).within(name));
        }
        Document::read(input, &name, self.store.codepage, limits::CONTROL_BYTES)
    }

    /// The statements that are sound, and the faults of the others, to which a plan adds its own.
    pub fn statements<S: Statements>(&self, document: &Document) -> Result<(S, Problems)> {
        let control::Parsed { statements, problems, warnings } =
            control::read(document, self.columns);
        warnings.into_iter().for_each(|warning| self.warn(warning));
        match statements {
            Some(statements) => Ok((statements, problems)),
            None => problems
                .finish()
                .and_then(|()| bail!(Missing, "{} has no statements", document.name)),
        }
    }

    /// Checks the package hash, and says so if it can't be confirmed.
    pub fn check_package_hash(&self, package: &Package) -> Result<HashStatus> {
        let status = package.check_hash()?;
        match status {
            HashStatus::NoMatch => self.warn(
                message!(PackageHash, "the package hash could not be confirmed: no range of {INDEX} that we know of has it")
                    .hint("IBM does not say which bytes it covers; the archives' own hashes are still checked"),
            ),
            HashStatus::NotRecorded if package.index.is_some() => self.note(message!(NoHash, "no package hash was recorded in {INDEX}")),
            _ => {}
        }
        self.note_signature(package);
        Ok(status)
    }

    pub fn note_signature(&self, package: &Package) {
        if package.is_signed() {
            self.note(message!(
                Signature,
                "the package is signed, but its signature was not checked"
            ));
        }
    }
}
