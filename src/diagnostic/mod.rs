//! What the user is told.
//!
//! A [`Message`] has a stable [`Code`], a text, the place that it is about, and hints. Warnings and
//! notes are plain messages, which go to a [`Reporter`] while the work goes on. A [`Failure`] is
//! the one or more messages that end the work, and [`Problems`] gathers failures so that a run can
//! report all of them at once.
//!
//! The layers below this one know nothing of messages. They return typed errors, and `explain`
//! gives each of those its code and its advice. Advice that would name a flag or a command is a
//! [`Remedy`], which `ops` puts into words when it makes a message into a [`Diagnostic`].

mod code;
mod explain;
mod failure;
mod message;
mod problems;
mod remedy;

pub use code::Code;
pub use explain::{Explain, announcement};
pub use failure::{Failure, Locate};
pub use message::{Diagnostic, Hint, Message, Reporter, Severity};
pub use problems::Problems;
pub use remedy::Remedy;

pub type Result<T, E = Failure> = std::result::Result<T, E>;

/// Builds a [`Message`] from a [`Code`] variant and a format string.
macro_rules! new_message {
    ($code:ident, $($text:tt)+) => {
        $crate::diagnostic::Message::new($crate::diagnostic::Code::$code, format!($($text)+))
    };
}

/// Builds a [`Failure`] that is the input's fault, from a [`Code`] variant and a format string.
macro_rules! new_failure {
    ($($message:tt)+) => {
        $crate::diagnostic::Failure::from($crate::diagnostic::message!($($message)+))
    };
}

/// Returns early with a [`failure!`].
macro_rules! bail {
    ($($message:tt)+) => {
        return Err($crate::diagnostic::failure!($($message)+))
    };
}

pub(crate) use {bail, new_failure as failure, new_message as message};
