//! The messages that end a piece of work.

use std::path::Path;
use std::{fmt, io};

use super::{Code, Hint, Message, Result};
use crate::place::Place;

/// One or more messages, and whose fault they are. The builder methods apply to every message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub(super) messages: Vec<Message>,
    pub(super) cause: Cause,
}

/// Why work failed, as far as that decides what happens next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cause {
    /// The input is bad or a destination is in the way. Other inputs may still be good.
    #[default]
    Input,
    CommandLine,
    /// The disk is full, a permission is lacking, or a signal asked us to stop.
    System,
    /// The reader of standard output has gone away.
    OutputClosed,
}

impl Failure {
    pub fn usage(text: impl fmt::Display) -> Self {
        Self::caused_by(Cause::CommandLine, Message::new(Code::Usage, text))
    }

    pub fn system(text: impl fmt::Display) -> Self {
        Self::caused_by(Cause::System, Message::new(Code::System, text))
    }

    pub fn output_closed() -> Self {
        let message = Message::new(Code::OutputClosed, "standard output was closed");
        Self::caused_by(Cause::OutputClosed, message)
    }

    pub(super) fn caused_by(cause: Cause, message: Message) -> Self {
        Self { messages: vec![message], cause }
    }

    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// Whether the input is at fault. Only such a failure may be passed over or reworded.
    pub fn is_bad_input(&self) -> bool {
        self.cause == Cause::Input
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
        Self { cause: Cause::CommandLine, ..self.with_code(Code::Usage) }
    }

    pub fn with_code(self, code: Code) -> Self {
        self.map(|message| Message { code, ..message })
    }

    fn map(self, change: impl FnMut(Message) -> Message) -> Self {
        Self { messages: self.messages.into_iter().map(change).collect(), cause: self.cause }
    }

    // TEMPORARY
    pub fn new(code: Code, text: String) -> Self {
        Message::new(code, text).into()
    }
    pub fn code(&self) -> Code {
        self.messages[0].code
    }
    pub fn has_hints(&self) -> bool {
        self.messages.iter().any(|message| !message.hints.is_empty())
    }
    pub fn diagnostics(&self) -> &[Message] {
        &self.messages
    }
}

impl From<Message> for Failure {
    fn from(message: Message) -> Self {
        // TEMPORARY
        let cause = if message.code.is_severe() { Cause::System } else { Cause::Input };
        Self::caused_by(cause, message)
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
        Self::other(failure)
    }
}

/// Recovers a diagnostic that travelled through `Read` or `Write`, or wraps the system's error.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        error.downcast::<Self>().unwrap_or_else(|error| {
            let code = match error.kind() {
                io::ErrorKind::NotFound => Code::NotFound,
                io::ErrorKind::IsADirectory | io::ErrorKind::NotADirectory => Code::WrongKind,
                _ => Code::System,
            };
            Self::new(code, error.to_string())
        })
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
