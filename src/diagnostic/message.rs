//! One thing to tell the user.

use std::fmt;

use serde::Serialize;

use super::{Code, Failure, Remedy};
use crate::place::Place;
use crate::wording::shortened;

/// What happened, where, and what to do about it. Whoever reports it says how serious it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub code: Code,
    pub text: String,
    /// What the message is about, outermost first: an archive, a member, a record.
    pub within: Vec<String>,
    pub place: Option<Place>,
    pub hints: Vec<Hint>,
}

/// Advice on what to do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hint {
    Text(String),
    Remedy(Remedy),
}

impl From<String> for Hint {
    fn from(text: String) -> Self {
        Self::Text(shortened(text))
    }
}

impl From<&str> for Hint {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<Remedy> for Hint {
    fn from(remedy: Remedy) -> Self {
        Self::Remedy(remedy)
    }
}

impl Message {
    pub fn new(code: Code, text: impl fmt::Display) -> Self {
        let text = shortened(text.to_string());
        Self { code, text, within: Vec::new(), place: None, hints: Vec::new() }
    }

    pub fn hint(mut self, hint: impl Into<Hint>) -> Self {
        self.hints.push(hint.into());
        self
    }

    pub fn maybe_hint(self, hint: Option<impl Into<Hint>>) -> Self {
        match hint {
            Some(hint) => self.hint(hint),
            None => self,
        }
    }

    /// Marks the place, unless a more exact one is marked already.
    pub fn at(mut self, place: impl Into<Option<Place>>) -> Self {
        if self.place.is_none() {
            self.place = place.into();
        }
        self
    }

    /// Names the thing that holds what the message is about.
    pub fn within(mut self, outer: impl fmt::Display) -> Self {
        self.within.insert(0, outer.to_string());
        self
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for outer in &self.within {
            write!(f, "{outer}: ")?;
        }
        f.write_str(&self.text)
    }
}

/// Takes the messages that do not end the work.
pub trait Reporter: Sync {
    /// Tells of something that changes nothing.
    fn note(&self, note: Message);

    /// Tells of something that is dropped, reinterpreted or in doubt.
    fn warn(&self, warning: Message);

    /// Warns of a failure in a part of the work that the rest can do without.
    fn tolerate(&self, failure: Failure) {
        for message in failure.into_messages() {
            self.warn(message);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Note,
    Warning,
    Error,
}

/// A [`Message`] as it is shown, and as JSON has it: with its severity, and every hint in words.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    #[serde(rename = "message")]
    pub text: String,
    pub within: Vec<String>,
    pub place: Option<Place>,
    pub hints: Vec<String>,
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for outer in &self.within {
            write!(f, "{outer}: ")?;
        }
        f.write_str(&self.text)
    }
}
