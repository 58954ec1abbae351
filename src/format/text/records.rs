//! Lines of text as records, and back.

use std::io::{self, Read};
use std::ops::Range;

use super::{Lines, bulk};
use crate::dataset::codepage::{BLANK, Unencodable, trim_blanks};
use crate::dataset::{CodePage, RecordSink, RecordSource, Shape};
use crate::format::{Error, Result, TextError};

/// One record a line, converted to a code page and, if records are fixed, padded with blanks.
pub struct TextRecords<R> {
    lines: Lines<R>,
    codepage: CodePage,
    shape: Shape,
    record: Vec<u8>,
    /// The buffer behind [`PlainLines::spans`].
    spans: Vec<Range<usize>>,
}

/// A run of lines that are all ASCII and fit in a record.
struct PlainLines<'a> {
    text: &'a str,
    /// Where each line lies in `text`, without its end.
    spans: &'a [Range<usize>],
}

/// Makes fixed records of many lines at a time, and keeps its buffers from one run to the next.
struct BulkConverter {
    codepage: CodePage,
    ebcdic: Vec<u8>,
    records: Vec<u8>,
}

impl BulkConverter {
    /// The bytes of records that go to the sink at once: few enough for the first-level cache.
    const CHUNK: usize = 16 << 10;

    fn new(codepage: CodePage) -> Self {
        Self { codepage, ebcdic: Vec::new(), records: Vec::new() }
    }

    fn put(
        &mut self,
        lines: &PlainLines<'_>,
        lrecl: usize,
        sink: &mut dyn RecordSink,
    ) -> Result<()> {
        if lines.spans.is_empty() {
            return Ok(());
        }
        // Each ASCII character becomes one byte, so the spans hold for the EBCDIC too.
        self.ebcdic.clear();
        self.codepage.encode_ascii(lines.text, &mut self.ebcdic);
        self.ebcdic.resize(self.ebcdic.len() + lrecl, BLANK);
        for spans in lines.spans.chunks((Self::CHUNK / lrecl).max(1)) {
            let length = spans.len() * lrecl;
            self.records.resize(self.records.len().max(length + lrecl), BLANK);
            bulk::pad_lines(&self.ebcdic, spans, lrecl, &mut self.records);
            sink.put_fixed(&self.records[..length], lrecl)?;
        }
        Ok(())
    }
}

impl<R: Read> TextRecords<R> {
    pub fn new(lines: Lines<R>, codepage: CodePage, shape: Shape) -> Self {
        Self { lines, codepage, shape, record: Vec::new(), spans: Vec::new() }
    }

    /// Checks and counts the remaining records, which is quicker than making them.
    pub fn count(&mut self) -> Result<u64> {
        let mut count = 0;
        loop {
            if let Some(plain) = self.take_plain_lines() {
                count += plain.spans.len() as u64;
            }
            match self.next_record()? {
                Some(_) => count += 1,
                None => return Ok(count),
            }
        }
    }

    /// The fast path: takes a run of ASCII lines that fit. It stops before any other line, which is
    /// left to `next_record`.
    fn take_plain_lines(&mut self) -> Option<PlainLines<'_>> {
        let max = self.shape.max();
        let unread = self.lines.unread()?;
        let length = bulk::find_plain_lines(unread.as_bytes(), max, &mut self.spans);
        let text = self.lines.skip(self.spans.len(), length);
        Some(PlainLines { text, spans: &self.spans })
    }

    #[cold]
    fn too_long(&self) -> Error {
        let length = self.record.len();
        let max = self.shape.max();
        Error::from(TextError::LineTooLong { length, max })
            .at(self.lines.place(max + 1, length - max))
    }
}

impl<R: Read> RecordSource for TextRecords<R> {
    #[inline]
    fn next_record(&mut self) -> io::Result<Option<&[u8]>> {
        if !self.lines.advance()? {
            return Ok(None);
        }
        self.record.clear();
        if let Err(Unencodable { character, index }) =
            self.codepage.encode_into(self.lines.current(), &mut self.record)
        {
            return Err(Error::from(self.codepage.lacks(character))
                .at(self.lines.place(index + 1, 1))
                .into());
        }
        match self.shape {
            // Blanks past the end of a fixed record are padding like any other.
            Shape::Fixed(lrecl)
                if self.record.len() <= lrecl || trim_blanks(&self.record).len() <= lrecl =>
            {
                self.record.resize(lrecl, BLANK);
            }
            shape if self.record.len() > shape.max() => return Err(self.too_long().into()),
            _ => {}
        }
        Ok(Some(&self.record))
    }

    fn drain_into(&mut self, sink: &mut dyn RecordSink) -> io::Result<()> {
        let mut converter = BulkConverter::new(self.codepage);
        loop {
            if let Shape::Fixed(lrecl) = self.shape
                && let Some(plain) = self.take_plain_lines()
            {
                converter.put(&plain, lrecl, sink)?;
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
