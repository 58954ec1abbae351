//! What the import of a folder does not take. The user is told of each thing.

use std::path::Path;

use crate::diagnostic::{Failure, Message, Problems, Reporter, Result};
use crate::ops::Context;
use crate::workstation::transfer::Transfer;

pub struct Omissions<'a> {
    context: &'a Context,
    skips_bad_files: bool,
    left_out: Vec<String>,
    problems: Problems,
    /// Skipping bad files would have avoided one of the problems.
    could_skip: bool,
}

impl<'a> Omissions<'a> {
    pub fn new(context: &'a Context, transfer: &Transfer) -> Self {
        Self {
            context,
            skips_bad_files: transfer.skips_bad_files,
            left_out: Vec::new(),
            problems: Problems::default(),
            could_skip: false,
        }
    }

    pub fn skips_bad_files(&self) -> bool {
        self.skips_bad_files
    }

    /// For what is no data of a data set, and so never stops an import.
    pub fn leave_out(&mut self, path: &Path, warning: Message) {
        self.left_out.push(path.display().to_string());
        self.context.warn(warning);
    }

    /// For what should be imported, but can't be.
    pub fn reject(&mut self, path: &Path, error: Failure) {
        if self.skips_bad_files && error.is_bad_input() {
            self.left_out.push(path.display().to_string());
            self.context.tolerate(error.hint(format!("{} is left out", path.display())));
        } else {
            self.fail_on_file(error);
        }
    }

    /// For a bad file that is not to be skipped, or that is staged in part already.
    pub fn fail_on_file(&mut self, error: Failure) {
        self.could_skip |= !self.skips_bad_files && error.is_bad_input();
        self.fail(error);
    }

    /// For what stops the import whatever is skipped.
    pub fn fail(&mut self, error: Failure) {
        self.problems.add(error);
    }

    /// The paths that were left out, or else every problem.
    pub fn finish(self) -> Result<Vec<String>> {
        match self.problems.finish() {
            Ok(()) => Ok(self.left_out),
            Err(error) if self.could_skip => {
                Err(error.last_hint("--skip-bad imports all the files that have no error"))
            }
            Err(error) => Err(error),
        }
    }
}
