//! An attribute file or a stylesheet, as the records that it was written in.

use std::ops::Range;

use super::conventions::FileEncoding;
use crate::dataset::{CodePage, Keyword};
use crate::format::text::{Document, Encoding, FEEDS};

/// Unlike a [`Document`], it keeps what stands between the lines, and so gives back every byte.
pub struct RecordFile {
    pub encoding: FileEncoding,
    /// All but the byte-order mark.
    text: String,
    /// Where the text of each record lies.
    spans: Vec<Range<usize>>,
}

pub struct Record<'a> {
    pub text: &'a str,
    /// Its line end, and whatever else comes before the next record.
    pub end: &'a str,
}

impl RecordFile {
    /// The records are the lines of a [`Document`] of the same bytes. `None` if it is no text.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let document = Document::decode(bytes, "", CodePage::IBM_1047).ok()?;
        let detected = Encoding::of_sample(bytes, CodePage::IBM_1047);
        let has_mark = encoding_rs::Encoding::for_bom(bytes).is_some();
        let encoding = FileEncoding::all().find(|encoding| {
            encoding.encoding() == detected && encoding.mark().is_empty() != has_mark
        })?;

        let text = detected.decode_lossy(bytes);
        let mut spans = Vec::with_capacity(document.lines.len());
        let mut rest = text.as_str();
        for line in &document.lines {
            rest = rest.trim_start_matches('\u{FEFF}');
            let start = text.len() - rest.len();
            rest = after_line_end(rest.strip_prefix(&line.text)?);
            spans.push(start..start + line.text.len());
        }
        Some(Self { encoding, text, spans })
    }

    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        self.spans.iter().enumerate().map(|(index, span)| {
            let next = self.spans.get(index + 1).map_or(self.text.len(), |next| next.start);
            Record { text: &self.text[span.clone()], end: &self.text[span.end..next] }
        })
    }

    pub fn count(&self) -> usize {
        self.spans.len()
    }

    pub fn is_ascii(&self) -> bool {
        self.text.is_ascii()
    }
}

fn after_line_end(text: &str) -> &str {
    let after_feed = text.trim_start_matches('\r').strip_prefix(FEEDS);
    after_feed.or(text.strip_prefix('\r')).unwrap_or(text)
}
