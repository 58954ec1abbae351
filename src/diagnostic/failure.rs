//! The messages that end a piece of work.

use std::path::Path;
use std::{fmt, io};

use super::{Code, Hint, Message, Result};
use crate::error::{Carried, ErrorKind};
use crate::place::Place;

/// One or more messages, and whose fault they are. The builder methods apply to every message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub(super) messages: Vec<Message>,
    pub(super) kind: ErrorKind,
}

impl Failure {
    pub fn usage(text: impl fmt::Display) -> Self {
        Self::of(ErrorKind::CommandLine, Message::new(Code::Usage, text))
    }

    pub fn system(text: impl fmt::Display) -> Self {
        Self::of(ErrorKind::System, Message::new(Code::System, text))
    }

    pub fn output_closed() -> Self {
        let message = Message::new(Code::OutputClosed, "standard output was closed");
        Self::of(ErrorKind::OutputClosed, message)
    }

    pub(super) fn of(kind: ErrorKind, message: Message) -> Self {
        Self { messages: vec![message], kind }
    }

    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Whether the input is at fault. Only such a failure may be passed over or reworded.
    pub fn is_bad_input(&self) -> bool {
        self.kind.is_bad_input()
    }

    /// The line of a file that its first message points at.
    pub fn line(&self) -> Option<u64> {
        Some(self.messages.first()?.place.as_ref()?.line)
    }

    pub fn into_messages(self) -> Vec<Message> {
        self.messages
    }

    pub fn hint(self, hint: impl Into<Hint>) -> Self {
        let hint = hint.into();
        self.map(|message| message.hint(hint.clone()))
    }

    pub fn maybe_hint(self, hint: Option<impl Into<Hint>>) -> Self {
        match hint {
            Some(hint) => self.hint(hint),
            None => self,
        }
    }

    /// Adds advice that is about all the messages together, and so is given once.
    pub fn last_hint(mut self, hint: impl Into<Hint>) -> Self {
        if let Some(last) = self.messages.last_mut() {
            last.hints.push(hint.into());
        }
        self
    }

    pub(super) fn has_advice(&self) -> bool {
        self.messages.iter().any(|message| !message.hints.is_empty())
    }

    /// Drops the advice, for a caller that has better.
    pub fn without_hints(self) -> Self {
        self.map(|message| Message { hints: Vec::new(), ..message })
    }

    /// Marks the place, unless a more exact one is marked already.
    pub fn at(self, place: impl Into<Option<Place>>) -> Self {
        let place = place.into();
        self.map(|message| message.at(place.clone()))
    }

    /// Names the thing in which the fault lies.
    pub fn within(self, outer: impl fmt::Display) -> Self {
        self.map(|message| message.within(&outer))
    }

    /// Like [`Self::within`], but leaves alone a message whose place says as much.
    pub fn within_unless_placed(self, outer: impl fmt::Display) -> Self {
        self.map(|message| if message.place.is_some() { message } else { message.within(&outer) })
    }

    /// Makes it a mistake in the command line, for input that was typed there.
    pub fn into_usage(self) -> Self {
        Self { kind: ErrorKind::CommandLine, ..self.with_code(Code::Usage) }
    }

    pub(super) fn with_code(self, code: Code) -> Self {
        self.map(|message| Message { code, ..message })
    }

    fn map(self, change: impl FnMut(Message) -> Message) -> Self {
        Self { messages: self.messages.into_iter().map(change).collect(), kind: self.kind }
    }
}

impl From<Message> for Failure {
    fn from(message: Message) -> Self {
        Self::of(ErrorKind::Input, message)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let texts: Vec<_> = self.messages.iter().map(Message::to_string).collect();
        f.write_str(&texts.join("; "))
    }
}

impl std::error::Error for Failure {}

/// Lets a stream of bytes or records fail with its messages whole.
impl From<Failure> for io::Error {
    fn from(failure: Failure) -> Self {
        Carried::new(failure.kind, failure).into()
    }
}

/// Adds the "where" to a failed result.
pub trait Locate<T>: Sized {
    fn within<D: fmt::Display>(self, outer: impl FnOnce() -> D) -> Result<T>;

    fn in_file(self, path: &Path) -> Result<T> {
        self.within(|| path.display())
    }
}

impl<T, E: Into<Failure>> Locate<T> for Result<T, E> {
    fn within<D: fmt::Display>(self, outer: impl FnOnce() -> D) -> Result<T> {
        self.map_err(|error| error.into().within(outer()))
    }
}
