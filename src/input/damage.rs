//! Guessing why a file fails to decode, when no hash or size was recorded for it.

use super::Blob;
use crate::error::ErrorKind;
use crate::input::{Error, Result};
use std::io;

/// How many bytes at the start of a file are searched for line ends.
const LINE_END_SAMPLE: usize = 1 << 20;

/// Adds the likely cause to the error from decoding `blob`.
pub fn explain_damage(blob: &Blob, error: impl Into<io::Error>) -> Error {
    let error = error.into();
    if ErrorKind::of_io(&error) != ErrorKind::Damage {
        return error.into();
    }
    match has_only_dos_line_ends(blob) {
        Ok(true) => Error::TransferredAsText { source: error },
        Ok(false) => Error::Damaged { source: error },
        Err(failure) => failure,
    }
}

/// In binary data, hardly any X'0A' follows an X'0D'.
fn has_only_dos_line_ends(blob: &Blob) -> Result<bool> {
    let head = blob.head(LINE_END_SAMPLE)?;
    let mut line_feeds = memchr::memchr_iter(b'\n', &head).peekable();
    Ok(line_feeds.peek().is_some() && line_feeds.all(|at| head[..at].ends_with(b"\r")))
}
