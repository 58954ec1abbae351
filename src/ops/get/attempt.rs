//! An attempt that has failed, and whether another is worth making.

use std::time::Duration;

use crate::diagnostic::{Failure, failure};
use crate::net;

/// Why an attempt failed, and what should come of that.
pub struct FailedAttempt {
    pub failure: Failure,
    pub next: Next,
    /// More of the file has arrived than ever before, so the attempt does not count as a retry.
    pub has_advanced: bool,
    /// The server has plainly said that it has no such file.
    pub is_not_found: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Next {
    /// After the pause that the server asked for, if it did.
    Retry(Option<Duration>),
    GiveUpFile,
    /// Every other file would fail too, and a login that is tried again and again gets locked.
    Stop,
}

impl FailedAttempt {
    fn new(failure: impl Into<Failure>, next: Next) -> Self {
        Self { failure: failure.into(), next, has_advanced: false, is_not_found: false }
    }

    /// The bytes that arrived are wrong, perhaps only this time.
    pub fn damage(failure: impl Into<Failure>) -> Self {
        let failure = failure.into();
        let next = if failure.is_bad_input() { Next::Retry(None) } else { Next::Stop };
        Self::new(failure, next)
    }

    pub fn is_worth_retrying(&self) -> bool {
        matches!(self.next, Next::Retry(_))
    }

    pub fn is_damage(&self) -> bool {
        self.is_worth_retrying() && self.failure.is_bad_input()
    }

    pub fn give_up(failure: impl Into<Failure>) -> Self {
        Self::new(failure, Next::GiveUpFile)
    }

    pub fn stop(failure: impl Into<Failure>) -> Self {
        Self::new(failure, Next::Stop)
    }

    pub fn login_page() -> Self {
        let failure = failure!(Login, "the server sent a web page (HTML) in place of the file")
            .hint("that is most likely a login page: open the address in a browser to see");
        Self::stop(failure)
    }
}

impl From<net::Error> for FailedAttempt {
    fn from(error: net::Error) -> Self {
        let next = match &error {
            net::Error::Busy { retry_after, .. } => Next::Retry(*retry_after),
            error if error.is_passing() => Next::Retry(None),
            error if error.is_about_one_file() => Next::GiveUpFile,
            _ => Next::Stop,
        };
        let is_not_found = matches!(error, net::Error::NotFound { .. });
        Self { is_not_found, ..Self::new(error, next) }
    }
}
