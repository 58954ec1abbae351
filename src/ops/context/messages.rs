//! Telling the user of warnings, notes and progress.

use std::sync::atomic::Ordering;

use super::Context;
use crate::diagnostic::{Diagnostic, Message, Reporter, Result, Severity, bail};
use crate::ops::diagnostic;
use crate::wording::counted;

/// Hears of what happens while an operation runs.
pub trait Observer: Send + Sync {
    fn message(&self, diagnostic: &Diagnostic);

    /// The run has stopped to wait for another one. `note` says what for.
    fn waiting(&self, note: &Diagnostic);

    /// Work of `total` bytes begins.
    fn begin(&self, activity: &'static str, total: u64);

    fn advance(&self, bytes: u64);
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
    /// Fails if the run is strict and has warned. Call it before anything is put in place.
    pub fn checkpoint(&self) -> Result<()> {
        let warnings = self.history.warnings.load(Ordering::Relaxed);
        if self.strict && warnings > 0 {
            bail!(Strict, "stopped by --strict after {}", counted(warnings, "warning"));
        }
        Ok(())
    }
}
