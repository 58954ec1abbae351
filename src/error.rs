//! What the typed errors of the lower layers have in common.
//!
//! Each of `dataset`, `format`, `staging`, `store`, `input`, `package` and `net` has one `Error`
//! enum, whose variants hold the facts. None of them knows a message's code, a flag or a command:
//! `diagnostic::explain` adds those. This module has the parts that they share:
//!
//! - [`ErrorKind`] is the little that a caller needs to know of an error to decide whether to go
//!   on.
//! - [`Located`] adds where an error lies, and [`Several`] holds all that one search found.
//! - [`Carried`] takes an error through `Read`, `Write` and the streams of records, which can fail
//!   only with an `io::Error`.

use std::sync::Arc;
use std::{fmt, io};

use crate::place::Place;

/// Whose fault an error is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ErrorKind {
    /// The input is bad, or a destination is in the way.
    #[default]
    Input,
    /// A file does not decode, and nothing shows yet how it came to be so.
    Damage,
    /// The input asks for more than `limits` allows.
    Limit,
    /// A name in the input leads to where nothing may be written.
    UnsafeName,
    CommandLine,
    /// The disk is full, a permission is lacking, or a signal asked us to stop.
    System,
    /// The reader of standard output has gone away.
    OutputClosed,
}

impl ErrorKind {
    /// Whether the input is at fault. Only then may the work go on with other input.
    pub fn is_bad_input(self) -> bool {
        !matches!(self, Self::CommandLine | Self::System | Self::OutputClosed)
    }

    pub fn of_io(error: &io::Error) -> Self {
        use io::ErrorKind::{IsADirectory, NotADirectory, NotFound};
        match Carried::inside(error) {
            Some(carried) => carried.kind,
            None if matches!(error.kind(), NotFound | IsADirectory | NotADirectory) => Self::Input,
            None => Self::System,
        }
    }
}

/// Where an error lies.
#[derive(Debug)]
pub enum Location {
    /// In a file, an archive, a member or a record.
    Within(String),
    /// In this file, which need not be named if the error has a [`Place`] in it.
    UnlessPlaced(String),
    At(Box<Place>),
}

#[derive(Debug, thiserror::Error)]
#[error("{location}{source}")]
pub struct Located<E> {
    pub location: Location,
    pub source: Box<E>,
}

/// What goes before the error's own text. A place is shown apart from the text.
impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Within(outer) | Self::UnlessPlaced(outer) => write!(f, "{outer}: "),
            Self::At(_) => Ok(()),
        }
    }
}

/// Errors that are reported together. There is at least one.
#[derive(Debug, thiserror::Error)]
pub struct Several<E>(Vec<E>);

impl<E> Several<E> {
    /// Fails if there is any error.
    pub fn check(errors: Vec<E>) -> Result<(), Self> {
        if errors.is_empty() { Ok(()) } else { Err(Self(errors)) }
    }

    pub fn errors(&self) -> &[E] {
        &self.0
    }

    /// The first kind that is not bad input, since that decides the exit code.
    pub fn kind(&self, kind_of: impl Fn(&E) -> ErrorKind) -> ErrorKind {
        let mut kinds = self.0.iter().map(&kind_of);
        kinds.find(|kind| !kind.is_bad_input()).unwrap_or_else(|| kind_of(&self.0[0]))
    }
}

impl<E: fmt::Display> fmt::Display for Several<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let texts: Vec<_> = self.0.iter().map(E::to_string).collect();
        f.write_str(&texts.join("; "))
    }
}

/// One of our errors inside an `io::Error`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{error}")]
pub struct Carried {
    pub kind: ErrorKind,
    error: Arc<dyn std::error::Error + Send + Sync>,
}

impl Carried {
    pub fn new(kind: ErrorKind, error: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self { kind, error: Arc::new(error) }
    }

    /// Makes `error` one that can be returned more than once.
    pub fn share(error: impl Into<io::Error>) -> Self {
        let error = error.into();
        Self::new(ErrorKind::of_io(&error), error)
    }

    /// `None` if `error` is the system's own, or another crate's.
    pub fn inside(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }

    pub fn get<E: std::error::Error + 'static>(&self) -> Option<&E> {
        self.error.downcast_ref()
    }
}

impl From<Carried> for io::Error {
    fn from(carried: Carried) -> Self {
        Self::other(carried)
    }
}

/// Gives a layer's `Error` the ways to say where it lies, and to travel in an `io::Error`. The enum
/// must have the variants `Located` and `Io`, and a method `kind`.
macro_rules! locatable {
    ($error:ident) => {
        #[allow(dead_code, reason = "each layer uses the methods that it needs")]
        impl $error {
            pub fn located(self, location: $crate::error::Location) -> Self {
                Self::Located($crate::error::Located { location, source: Box::new(self) })
            }

            pub fn within(self, outer: impl std::fmt::Display) -> Self {
                self.located($crate::error::Location::Within(outer.to_string()))
            }

            pub fn at(self, place: impl Into<Option<$crate::place::Place>>) -> Self {
                match place.into() {
                    Some(place) => self.located($crate::error::Location::At(Box::new(place))),
                    None => self,
                }
            }

            /// The error itself, less where it lies.
            pub fn innermost(&self) -> &Self {
                match self {
                    Self::Located(located) => located.source.innermost(),
                    other => other,
                }
            }
        }

        /// Adds the "where" to a failed result.
        #[allow(dead_code, reason = "each layer uses the methods that it needs")]
        pub trait Locate<T>: Sized {
            fn within<D: std::fmt::Display>(self, outer: impl FnOnce() -> D) -> Result<T, $error>;

            fn in_file(self, path: &std::path::Path) -> Result<T, $error> {
                self.within(|| path.display())
            }
        }

        impl<T, E: Into<$error>> Locate<T> for Result<T, E> {
            #[inline]
            fn within<D: std::fmt::Display>(self, outer: impl FnOnce() -> D) -> Result<T, $error> {
                self.map_err(|error| error.into().within(outer()))
            }
        }

        impl From<$error> for std::io::Error {
            fn from(error: $error) -> Self {
                match error {
                    $error::Io(error) => error,
                    other => $crate::error::Carried::new(other.kind(), other).into(),
                }
            }
        }
    };
}
pub(crate) use locatable;
