//! Guessing why a file fails to decode, when no hash or size was recorded for it.

use super::Blob;
use crate::diagnostic::{Code, Error, Result, fault};
use crate::format::identify::AGAIN_IN_BINARY;

/// The advice for a file that is damaged or missing.
pub const DOWNLOAD_AGAIN: &str = "download or copy it again";

/// How many bytes at the start of a file are searched for line ends.
const LINE_END_SAMPLE: usize = 1 << 20;

/// Adds the likely cause to the error from decoding `blob`.
pub fn explain_damage(blob: &Blob, error: Error) -> Error {
    let is_damage = matches!(error.code(), Code::Archive | Code::Xmit | Code::Unload);
    if !is_damage || error.has_hints() {
        return error;
    }
    match has_only_dos_line_ends(blob) {
        Ok(true) => fault!(
            TextTransfer,
            "it was most likely transferred as text, which made a CR LF of each line end: {error}"
        )
        .hint(AGAIN_IN_BINARY),
        Ok(false) => error.hint(format!("check for a full disk, and {DOWNLOAD_AGAIN}, in binary")),
        Err(failure) => failure,
    }
}

/// In binary data, hardly any X'0A' follows an X'0D'.
fn has_only_dos_line_ends(blob: &Blob) -> Result<bool> {
    let head = blob.head(LINE_END_SAMPLE)?;
    let mut line_feeds = memchr::memchr_iter(b'\n', &head).peekable();
    Ok(line_feeds.peek().is_some() && line_feeds.all(|at| head[..at].ends_with(b"\r")))
}
