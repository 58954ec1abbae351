//! Reading a stream that may be compressed, with `compress` or with gzip.

use std::io::{self, BufRead, BufReader, Read};

use super::gzip;
use crate::diagnostic::{Error, Result, fault};
use crate::format::identify::Container;
use crate::format::lzw;
use crate::format::stream::{self, BUFFER};
use crate::parallel::Threads;

/// `input` with one layer of compression taken off, if it has any, and the container that
/// its first bytes showed.
pub fn expand(
    input: impl Read + Send + 'static,
    threads: Threads,
) -> Result<(Option<Container>, Box<dyn BufRead>)> {
    let input = stream::peek(input, Container::HEAD)?;
    let container = Container::of(stream::head(&input));
    let expanded: Box<dyn BufRead> = match container {
        Some(Container::Lzw) => Box::new(lzw::Decoder::new(input, threads)?),
        Some(Container::Gzip) => {
            let decoder = gzip::Decoder::new(Box::new(BufReader::with_capacity(BUFFER, input)));
            Box::new(BufReader::with_capacity(BUFFER, Blamed(decoder)))
        }
        _ => Box::new(BufReader::with_capacity(BUFFER, input)),
    };
    Ok((container, expanded))
}

/// Blames the data, and not the system, for the errors that another crate's decoder makes up.
pub struct Blamed<R>(pub R);

/// An error of the system or of our own readers passes through. Any other means damaged data.
pub fn blame_data(error: io::Error) -> Error {
    let is_passed_on =
        error.raw_os_error().is_some() || error.get_ref().is_some_and(|inner| inner.is::<Error>());
    if is_passed_on {
        error.into()
    } else {
        fault!(Archive, "the compressed data is damaged or cut short: {error}")
    }
}

impl<R: Read> Read for Blamed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| blame_data(error).into())
    }
}
