//! Gathering errors, so that a run can report all of them at once.

use std::collections::HashMap;

use super::{Failure, Hint, Message, Result};
use crate::error::ErrorKind;
use crate::limits;

/// Errors gathered to be reported together. Of those that point into one file, only the first
/// [`limits::PROBLEMS`] are kept.
#[derive(Debug, Default)]
pub struct Problems {
    kept: Vec<Message>,
    /// The first failure's kind, unless a later failure is no fault of the input.
    kind: ErrorKind,
    count: usize,
    count_by_file: HashMap<String, usize>,
}

impl Problems {
    pub fn add(&mut self, failure: impl Into<Failure>) {
        let failure = failure.into();
        if self.count == 0 || (self.kind.is_bad_input() && !failure.is_bad_input()) {
            self.kind = failure.kind;
        }
        for message in failure.messages {
            self.count += 1;
            // A failure of the system is no error of the file, so it is always kept.
            if let Some(place) = &message.place
                && failure.kind.is_bad_input()
            {
                let in_file = self.count_by_file.entry(place.file.clone()).or_default();
                *in_file += 1;
                if *in_file > limits::PROBLEMS {
                    continue;
                }
            }
            self.kept.push(message);
        }
    }

    /// Yields the value, or keeps the error.
    pub fn check<T>(&mut self, result: Result<T, impl Into<Failure>>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(error) => {
                self.add(error);
                None
            }
        }
    }

    /// How many were added, whether they were kept or not.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Whether so many have been gathered that looking for more helps nobody.
    pub fn is_full(&self) -> bool {
        self.count >= limits::PROBLEMS
    }

    /// Puts the errors of a single file in the order of their lines.
    pub fn sort_by_line(&mut self) {
        self.kept
            .sort_by_key(|problem| problem.place.as_ref().map(|place| (place.line, place.column)));
    }

    pub fn finish(self) -> Result<()> {
        if self.kept.is_empty() { Ok(()) } else { Err(self.into_failure()) }
    }

    /// The errors so far, and then the error that ended the search for more.
    pub fn ending_with(self, last: Failure) -> Failure {
        let mut all = self.into_failure();
        if all.is_bad_input() {
            all.kind = last.kind;
        }
        all.messages.extend(last.messages);
        all
    }

    /// Like `collect`, but with every error in place of the first.
    pub fn gather<T, E: Into<Failure>>(
        results: impl IntoIterator<Item = Result<T, E>>,
    ) -> Result<Vec<T>> {
        let mut problems = Self::default();
        let mut values = Vec::new();
        for result in results {
            if let Some(value) = problems.check(result) {
                values.push(value);
            }
        }
        problems.finish()?;
        Ok(values)
    }

    /// Like [`Self::gather`], for the parts of one file: it stops at the limit of errors.
    pub fn gather_until_full<T, E: Into<Failure>>(
        results: impl IntoIterator<Item = Result<T, E>>,
    ) -> Result<Vec<T>> {
        let mut problems = Self::default();
        let mut values = Vec::new();
        for result in results {
            match result {
                Ok(value) => values.push(value),
                Err(error) => problems.add(error),
            }
            if problems.is_full() {
                break;
            }
        }
        problems.finish()?;
        Ok(values)
    }

    pub(super) fn into_failure(mut self) -> Failure {
        if self.count_by_file.values().any(|&count| count >= limits::PROBLEMS) {
            let hint = Hint::from(format!(
                "at most {} errors are reported for one file",
                limits::PROBLEMS
            ));
            let is_said = self.kept.iter().any(|problem| problem.hints.contains(&hint));
            if !is_said && let Some(last) = self.kept.last_mut() {
                last.hints.push(hint);
            }
        }
        Failure { messages: self.kept, kind: self.kind }
    }
}
