//! Reading a stream that may be compressed, with `compress` or with gzip.

use std::io::{self, BufRead, BufReader, Read};

use super::gzip;
use crate::error::Carried;
use crate::format::identify::Container;
use crate::format::stream::{self, BUFFER};
use crate::format::{CompressionError, Error, Result, lzw};
use crate::parallel::Threads;

pub struct Expanded {
    /// What the input was, if it was a container of any kind.
    pub container: Option<Container>,
    pub reader: Box<dyn BufRead + Send>,
}

/// Takes one layer of compression off `input`, if it has any.
pub fn expand(input: impl Read + Send + 'static, threads: Threads) -> Result<Expanded> {
    let input = stream::peek(input, Container::HEAD)?;
    let container = Container::of(stream::head(&input));
    let reader: Box<dyn BufRead + Send> = match container {
        Some(Container::Lzw) => Box::new(lzw::Decoder::new(input, threads)?),
        Some(Container::Gzip) => {
            let decoder = gzip::Decoder::new(Box::new(BufReader::with_capacity(BUFFER, input)));
            Box::new(BufReader::with_capacity(BUFFER, ForeignDecoder(decoder)))
        }
        Some(Container::Pax | Container::Zip) | None => {
            Box::new(BufReader::with_capacity(BUFFER, input))
        }
    };
    Ok(Expanded { container, reader })
}

/// Another crate's decoder. It makes up `io::Error`s for bad data, which would pass for failures of
/// the system.
pub struct ForeignDecoder<R>(pub R);

impl<R: Read> Read for ForeignDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.0.read(buffer).map_err(decoder_error)?)
    }
}

/// Tells an error that a [`ForeignDecoder`] made up from one that it only passed on.
pub fn decoder_error(error: io::Error) -> Error {
    let is_passed_on = error.raw_os_error().is_some() || Carried::inside(&error).is_some();
    if is_passed_on { error.into() } else { CompressionError::Deflate { source: error }.into() }
}
