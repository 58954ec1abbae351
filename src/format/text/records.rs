//! Lines of text as records, and back.

use std::io::Read;
use std::ops::Range;

use super::Lines;
use crate::dataset::codepage::{BLANK, trim_blanks};
use crate::dataset::{CodePage, RecordSink, RecordSource, Shape};
use crate::diagnostic::{Error, Result, fault};

/// One record a line, converted to a code page and, if records are fixed, padded with blanks.
pub struct TextRecords<R> {
    lines: Lines<R>,
    codepage: CodePage,
    shape: Shape,
    record: Vec<u8>,
    spans: Vec<Range<usize>>,
}

impl<R: Read> TextRecords<R> {
    pub fn new(lines: Lines<R>, codepage: CodePage, shape: Shape) -> Self {
        Self { lines, codepage, shape, record: Vec::new(), spans: Vec::new() }
    }

    /// Checks and counts the remaining records, which is quicker than making them.
    pub fn count(&mut self) -> Result<u64> {
        let mut count = 0;
        loop {
            count += self.take_plain_lines(|_, _| Ok(()))?;
            match self.next_record()? {
                Some(_) => count += 1,
                None => return Ok(count),
            }
        }
    }

    /// The fast path: gives `take` a run of ASCII lines that fit, as their text and where in it each
    /// lies, and says how many. It stops before any other line, which is left to `next_record`.
    fn take_plain_lines(
        &mut self,
        take: impl FnOnce(&str, &[Range<usize>]) -> Result<()>,
    ) -> Result<u64> {
        let (spans, max) = (&mut self.spans, self.shape.max());
        spans.clear();
        self.lines.offer(|text| {
            let mut start = 0;
            for end in memchr::memchr_iter(b'\n', text.as_bytes()) {
                let line = text[start..end].trim_end_matches('\r');
                if line.len() > max || !line.is_ascii() {
                    break;
                }
                spans.push(start..start + line.len());
                start = end + 1;
            }
            take(&text[..start], spans).map(|()| (spans.len() as u64, start))
        })?;
        Ok(spans.len() as u64)
    }

    #[cold]
    fn too_long(&self) -> Error {
        let (length, max) = (self.record.len(), self.shape.max());
        fault!(RecordLength, "the line has {length} characters, but a record holds {max}")
            .at(self.lines.place(max + 1, length - max))
            .hint("shorten the line, or raise lrecl")
    }
}

impl<R: Read> RecordSource for TextRecords<R> {
    #[inline]
    fn next_record(&mut self) -> Result<Option<&[u8]>> {
        if !self.lines.advance()? {
            return Ok(None);
        }
        self.record.clear();
        if let Err((index, character)) =
            self.codepage.encode_into(self.lines.current(), &mut self.record)
        {
            return Err(self.codepage.lacks(character).at(self.lines.place(index + 1, 1)));
        }
        match self.shape {
            // Blanks past the end of a fixed record are padding like any other.
            Shape::Fixed(lrecl)
                if self.record.len() <= lrecl || trim_blanks(&self.record).len() <= lrecl =>
            {
                self.record.resize(lrecl, BLANK);
            }
            shape if self.record.len() > shape.max() => return Err(self.too_long()),
            _ => {}
        }
        Ok(Some(&self.record))
    }

    fn drain_into(&mut self, sink: &mut dyn RecordSink) -> Result<()> {
        /// Small enough to stay in the first-level cache.
        const BATCH: usize = 16 << 10;
        let (codepage, mut converted, mut batch) = (self.codepage, Vec::new(), Vec::new());
        loop {
            if let Shape::Fixed(lrecl) = self.shape {
                self.take_plain_lines(|text, spans| {
                    converted.clear();
                    codepage.encode_ascii(text, &mut converted);
                    spans.chunks((BATCH / lrecl).max(1)).try_for_each(|spans| {
                        batch.clear();
                        batch.resize(spans.len() * lrecl, BLANK);
                        for (record, span) in batch.chunks_exact_mut(lrecl).zip(spans) {
                            record[..span.len()].copy_from_slice(&converted[span.clone()]);
                        }
                        sink.put_fixed(&batch, lrecl)
                    })
                })?;
            }
            match self.next_record()? {
                Some(record) => sink.put(record)?,
                None => return Ok(()),
            }
        }
    }
}

/// Appends `record` as a line of UTF-8, if [`TextRecords`] would make the very same record of it.
#[inline]
pub fn append_line(record: &[u8], codepage: CodePage, shape: Shape, text: &mut Vec<u8>) -> bool {
    let is_text = match shape {
        Shape::Fixed(_) => codepage.decode_line(trim_blanks(record), text),
        Shape::Variable { .. } => codepage.decode_line(record, text),
        Shape::Bytes => false,
    };
    if is_text {
        text.push(b'\n');
    }
    is_text
}
