//! Finding out why a file of a package is not as the index says.

use std::cmp::Ordering;
use std::io::BufRead;

use super::Stored;
use crate::dataset::codepage::NEWLINE;
use crate::format::hash::{Hash, Hasher};
use crate::format::identify::{Expected, FileKind};
use crate::input::Blob;
use crate::package::{Error, Result};
use crate::sys;

/// Reads all of `blob`, and fails with the likely cause if it does not have the recorded hash or,
/// for want of one, the recorded size.
pub fn examine(blob: &Blob, stored: &Stored) -> Result<()> {
    let size = blob.len();
    let expected = stored.size.unwrap_or(size);
    let Evidence { hash, prefix_hash, line_ends } = Evidence::gather(blob, expected)?;

    let mismatch = match (size.cmp(&expected), stored.hash) {
        (_, Some(recorded)) if recorded == hash => return Ok(()),
        (Ordering::Equal, None) => return Ok(()),
        (Ordering::Equal, Some(recorded)) => Error::WrongHash { hash, recorded },
        (Ordering::Less, _) => Error::TooShort { size, expected },
        // Bytes were appended, or there are more of them than inserted line ends can explain.
        (Ordering::Greater, recorded) if prefix_hash == recorded || size - expected > line_ends => {
            Error::TooLong { size, expected }
        }
        (Ordering::Greater, _) => Error::LineEndsInserted { size, expected },
    };

    // What the file has become says more than its size or its hash.
    let head = blob.sample()?;
    if is_wrong_kind_of_file(&head, stored) {
        return Err(Expected::Archive.refuse(&head).into());
    }
    Err(mismatch)
}

fn is_wrong_kind_of_file(head: &[u8], stored: &Stored) -> bool {
    match FileKind::of(head) {
        FileKind::Garbled(_) | FileKind::LfsPointer => true,
        // A README may well be a web page.
        FileKind::WebPage => !stored.name.as_str().to_ascii_lowercase().contains(".htm"),
        _ => false,
    }
}

/// What one pass over a file shows.
struct Evidence {
    hash: Hash,
    /// In a file that is too long: the hash of as many bytes as were expected.
    prefix_hash: Option<Hash>,
    /// In a file that is too long: how many bytes could be line ends.
    line_ends: u64,
}

impl Evidence {
    fn gather(blob: &Blob, expected_size: u64) -> Result<Self> {
        let is_too_long = blob.len() > expected_size;
        let mut input = blob.buffered();
        let mut hasher = Hasher::default();
        let mut prefix_hash = None;
        let mut line_ends = 0;
        loop {
            let mut bytes = input.fill_buf()?;
            if bytes.is_empty() {
                return Ok(Self { hash: hasher.hash(), prefix_hash, line_ends });
            }
            // Pause at the expected size, so that the hash up to there can be taken.
            if hasher.size() < expected_size {
                let count = (expected_size - hasher.size()).min(bytes.len() as u64);
                bytes = &bytes[..count as usize];
            }
            hasher.update(bytes);
            if is_too_long {
                line_ends += memchr::memchr3_iter(b'\n', b'\r', NEWLINE, bytes).count() as u64;
                if hasher.size() == expected_size {
                    prefix_hash = Some(hasher.hash());
                }
            }
            let count = bytes.len();
            input.consume(count);
            sys::check_interrupt()?;
        }
    }
}
