//! Standard error: messages and the progress bar.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::options::Options;
use super::render::render;
use crate::diagnostic::{Diagnostic, Severity};
use crate::ops::Observer;

/// Less work than this is over before a bar could be read.
const WORTH_A_BAR: u64 = 4 << 20;
const BAR: &str = "{msg} [{wide_bar}] {percent}% {bytes_per_sec}, {eta} left";

pub struct Console {
    is_quiet: bool,
    /// Every message so far, if they are wanted for JSON.
    kept: Option<Mutex<Vec<Diagnostic>>>,
    bar: ProgressBar,
}

impl Console {
    pub fn new(options: &Options) -> Self {
        let kept = options.json.then(Mutex::default);
        Self { is_quiet: options.quiet, kept, bar: ProgressBar::hidden() }
    }

    /// For a command line that was refused, and so has no options.
    pub fn keeping_messages() -> Self {
        Self { is_quiet: false, kept: Some(Mutex::default()), bar: ProgressBar::hidden() }
    }

    /// Shows a message that is part of a report, and so is not kept as well.
    pub fn show(&self, diagnostic: &Diagnostic) {
        // With standard error gone, there is nobody left to tell.
        self.bar.suspend(|| drop(anstream::stderr().write_all(render(diagnostic).as_bytes())));
    }

    /// Takes the bar away, to make room for results.
    pub fn clear(&self) {
        self.bar.finish_and_clear();
        self.bar.set_draw_target(ProgressDrawTarget::hidden());
    }

    pub fn messages(&self) -> Vec<Diagnostic> {
        match &self.kept {
            Some(kept) => kept.lock().unwrap_or_else(PoisonError::into_inner).clone(),
            None => Vec::new(),
        }
    }

    fn keep(&self, diagnostic: &Diagnostic) {
        if let Some(kept) = &self.kept {
            kept.lock().unwrap_or_else(PoisonError::into_inner).push(diagnostic.clone());
        }
    }
}

impl Observer for Console {
    fn message(&self, diagnostic: &Diagnostic) {
        self.keep(diagnostic);
        if !self.is_quiet || diagnostic.severity != Severity::Note {
            self.show(diagnostic);
        }
    }

    /// Shown even in a quiet run, since a wait that is not announced looks like a hang.
    fn waiting(&self, note: &Diagnostic) {
        self.keep(note);
        self.show(note);
    }

    fn begin(&self, activity: &'static str, total: u64) {
        self.clear();
        if total < WORTH_A_BAR || self.is_quiet || !io::stderr().is_terminal() {
            return;
        }
        let Ok(style) = ProgressStyle::with_template(BAR) else { return };
        self.bar.reset();
        self.bar.set_style(style.progress_chars("=> "));
        self.bar.set_length(total);
        self.bar.set_draw_target(ProgressDrawTarget::stderr());
        self.bar.set_message(activity);
    }

    fn advance(&self, bytes: u64) {
        self.bar.inc(bytes);
    }
}
