//! What the import of a folder does not take. The user is told of each thing.

use std::path::Path;

use super::transfer::Transfer;
use crate::diagnostic::{Failure, Message, Problems, Remedy, Reporter, Result};

pub struct Omissions<'a> {
    pub(super) reporter: &'a dyn Reporter,
    skips_bad_files: bool,
    left_out: Vec<String>,
    problems: Problems,
    /// Skipping bad files would have avoided one of the problems.
    could_skip: bool,
}

impl<'a> Omissions<'a> {
    pub fn new(reporter: &'a dyn Reporter, transfer: &Transfer) -> Self {
        Self {
            reporter,
            skips_bad_files: transfer.skips_bad_files,
            left_out: Vec::new(),
            problems: Problems::default(),
            could_skip: false,
        }
    }

    pub fn skips_bad_files(&self) -> bool {
        self.skips_bad_files
    }

    /// Leaves out something that belongs in no data set, and so never stops an import.
    pub fn leave_out(&mut self, path: &Path, warning: Message) {
        self.left_out.push(path.display().to_string());
        self.reporter.warn(warning);
    }

    /// Takes note of a file that should be imported, but can't be. It is skipped if that is
    /// allowed.
    pub fn reject(&mut self, path: &Path, failure: Failure) {
        if self.skips_bad_files && failure.is_bad_input() {
            self.left_out.push(path.display().to_string());
            self.reporter.tolerate(failure.hint(format!("{} is left out", path.display())));
        } else {
            self.fail_on_file(failure);
        }
    }

    /// Fails the import for a bad file that may not be skipped, or that is staged in part already.
    pub fn fail_on_file(&mut self, failure: Failure) {
        if !self.skips_bad_files && failure.is_bad_input() {
            self.could_skip = true;
        }
        self.fail(failure);
    }

    /// Fails the import for a reason that skipping files would not remove.
    pub fn fail(&mut self, failure: Failure) {
        self.problems.add(failure);
    }

    /// The paths that were left out, or else every problem.
    pub fn finish(self) -> Result<Vec<String>> {
        match self.problems.finish() {
            Ok(()) => Ok(self.left_out),
            Err(failure) if self.could_skip => Err(failure.last_hint(Remedy::SkipBadFiles)),
            Err(failure) => Err(failure),
        }
    }
}
