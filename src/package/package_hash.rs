//! The package hash: a SHA-1 of GIMPAF.XML that the file itself holds. IBM does not say which
//! bytes it covers, so a reader tries each plausible range.

use memchr::memmem;

use super::INDEX;
use crate::dataset::CodePage;
use crate::dataset::codepage::{LINE_FEED, NEWLINE};
use crate::format::cards::{self, CARD, CardWriter};
use crate::format::hash::Hash;
use crate::format::text::Document;
use crate::package::Result;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum HashStatus {
    NotRecorded,
    /// With the range that matched, in words.
    Confirmed(String),
    NoMatch,
}

/// Assumed: the hash is the last record, and covers all the bytes before it.
pub fn seal(mut cards: CardWriter) -> Result<(Vec<u8>, Hash)> {
    let hash = Hash::of(&cards.to_records()?);
    cards.line(&format!("<?PKGHASH hash=\"{hash}\" ?>"));
    Ok((cards.to_records()?, hash))
}

/// Looks for a range of the index `bytes` that has `hash`.
pub fn confirm(bytes: &[u8], hash: Option<Hash>) -> HashStatus {
    let Some(hash) = hash else { return HashStatus::NotRecorded };
    if let Some(range) = matching_range(bytes, hash) {
        return HashStatus::Confirmed(range);
    }
    if let Some(records) = as_ebcdic_records(bytes)
        && let Some(range) = matching_range(&records, hash)
    {
        return HashStatus::Confirmed(format!("{range}, after conversion back to EBCDIC records"));
    }
    HashStatus::NoMatch
}

/// The bytes that an index had before it was transferred as text.
fn as_ebcdic_records(bytes: &[u8]) -> Option<Vec<u8>> {
    let document = Document::decode(bytes, INDEX, CodePage::IBM_1047).ok()?;
    let mut cards = CardWriter::default();
    for line in &document.lines {
        cards.line(cards::without_sequence_field(&line.text));
    }
    cards.to_records().ok()
}

/// The first plausible range that has `hash`, in words.
fn matching_range(bytes: &[u8], hash: Hash) -> Option<String> {
    let index = IndexBytes::new(bytes);
    let ends = index.ends();
    for start in index.starts() {
        for end in &ends {
            if let (Some(from), Some(to)) = (start.offset, end.offset)
                && bytes.get(from..to).is_some_and(|range| Hash::of(range) == hash)
            {
                return Some(format!("from {} to {}", start.name, end.name));
            }
        }
    }
    None
}

/// A place at which the hashed range may start or end.
struct Boundary {
    name: &'static str,
    /// `None` if the index has no such place.
    offset: Option<usize>,
}

/// An index as it lies in its file, in ASCII or EBCDIC.
struct IndexBytes<'a> {
    bytes: &'a [u8],
    is_ebcdic: bool,
}

impl<'a> IndexBytes<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, is_ebcdic: memmem::find(bytes, b"<PKGDEF").is_none() }
    }

    fn starts(&self) -> [Boundary; 2] {
        [
            Boundary { name: "the start", offset: Some(0) },
            Boundary { name: "<PKGDEF", offset: self.find_first("<PKGDEF") },
        ]
    }

    fn ends(&self) -> [Boundary; 4] {
        const END_TAG: &str = "</PKGDEF>";
        let after_end_tag = self.find_last(END_TAG).map(|at| at + END_TAG.len());
        // An instruction counts only after the end tag.
        let instruction =
            self.find_last("<?PKGHASH").filter(|&at| at >= after_end_tag.unwrap_or(0));
        let after_record = after_end_tag.map(|at| self.end_of_record(at));
        [
            Boundary { name: "the PKGHASH instruction", offset: instruction },
            Boundary { name: "the end of the record of </PKGDEF>", offset: after_record },
            Boundary { name: "the end of </PKGDEF>", offset: after_end_tag },
            Boundary { name: "the end of the file", offset: Some(self.bytes.len()) },
        ]
    }

    fn find_first(&self, text: &str) -> Option<usize> {
        memmem::find(self.bytes, &self.encode(text)?)
    }

    fn find_last(&self, text: &str) -> Option<usize> {
        memmem::rfind(self.bytes, &self.encode(text)?)
    }

    fn encode(&self, text: &str) -> Option<Vec<u8>> {
        if self.is_ebcdic { CodePage::IBM_1047.encode(text).ok() } else { Some(text.into()) }
    }

    /// A record ends with its line end or, if it has none, with its card.
    fn end_of_record(&self, at: usize) -> usize {
        let line_ends: &[u8] = if self.is_ebcdic { &[NEWLINE, LINE_FEED] } else { b"\n" };
        match self.bytes[at..].iter().take(CARD).position(|byte| line_ends.contains(byte)) {
            Some(distance) => at + distance + 1,
            None => at.next_multiple_of(CARD).min(self.bytes.len()),
        }
    }
}
