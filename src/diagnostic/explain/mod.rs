//! From the typed errors of the lower layers to messages. Each file here takes one layer, and gives
//! each of its errors a code, and advice if there is any. A new variant does not compile
//! until it has a code.

mod dataset;
mod format;
mod input;
mod mcs;
mod net;
mod package;
mod staging;
mod store;

use std::io;

pub use self::staging::announcement;
use super::{Code, Failure, Message, Problems, Remedy};
use crate::error::{Carried, ErrorKind, Located, Location, Several};
use crate::limits::Exceeded;
use crate::sys::{self, Interrupted};

const DOWNLOAD_AGAIN: &str = "download or copy it again";
const AGAIN_IN_BINARY: &str = "transfer it again in binary";

/// An error that can be told to the user. `?` turns any of them into a [`Failure`].
pub trait Explain {
    fn explain(&self) -> Failure;
}

impl<E: Explain> From<E> for Failure {
    fn from(error: E) -> Self {
        error.explain()
    }
}

impl<E: Explain> Explain for Located<E> {
    fn explain(&self) -> Failure {
        let failure = self.source.explain();
        match &self.location {
            Location::Within(outer) => failure.within(outer),
            Location::UnlessPlaced(file) => failure.within_unless_placed(file),
            Location::At(place) => failure.at(place.as_ref().clone()),
        }
    }
}

impl<E: Explain> Explain for Several<E> {
    fn explain(&self) -> Failure {
        let mut problems = Problems::default();
        for error in self.errors() {
            problems.add(error.explain());
        }
        problems.into_failure()
    }
}

impl Explain for Exceeded {
    fn explain(&self) -> Failure {
        let failure = Failure::of(ErrorKind::Limit, Message::new(Code::Limit, self));
        match self {
            Self::Count { .. } => failure,
            Self::Budget { .. } => failure.hint(Remedy::RaiseMaxSize),
        }
    }
}

impl Explain for Interrupted {
    fn explain(&self) -> Failure {
        Failure::of(ErrorKind::System, Message::new(Code::Interrupted, self))
    }
}

impl Explain for io::Error {
    fn explain(&self) -> Failure {
        if let Some(carried) = Carried::inside(self) {
            return carried.explain();
        }
        let code = match self.kind() {
            io::ErrorKind::NotFound => Code::NotFound,
            io::ErrorKind::IsADirectory | io::ErrorKind::NotADirectory => Code::WrongKind,
            _ => Code::System,
        };
        let hint = sys::may_be_in_use(self)
            .then_some("if another program has the file open, close it and run again");
        Failure::of(ErrorKind::of_io(self), Message::new(code, self)).maybe_hint(hint)
    }
}

impl Explain for Carried {
    fn explain(&self) -> Failure {
        fn as_a<E: Explain + std::error::Error + 'static>(carried: &Carried) -> Option<Failure> {
            carried.get::<E>().map(E::explain)
        }
        // Every type that converts into an `io::Error`.
        let known = [
            |carried: &Self| carried.get::<Failure>().cloned(),
            as_a::<crate::dataset::Error>,
            as_a::<crate::format::Error>,
            as_a::<crate::staging::Error>,
            as_a::<crate::store::Error>,
            as_a::<crate::input::Error>,
            as_a::<crate::package::Error>,
            as_a::<Exceeded>,
            as_a::<Interrupted>,
            as_a::<io::Error>,
        ];
        let failure = known.iter().find_map(|explain| explain(self));
        failure.unwrap_or_else(|| Failure::system(self))
    }
}
