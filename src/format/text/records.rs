//! Lines of text as records, and back.

use std::io::Read;

use super::Lines;
use crate::dataset::codepage::{BLANK, trim_blanks};
use crate::dataset::{CodePage, RecordSource, Shape};
use crate::diagnostic::{Error, Result, fault};

/// One record a line, converted to a code page and, if records are fixed, padded with blanks.
pub struct TextRecords<R> {
    lines: Lines<R>,
    codepage: CodePage,
    shape: Shape,
    record: Vec<u8>,
}

impl<R: Read> TextRecords<R> {
    pub fn new(lines: Lines<R>, codepage: CodePage, shape: Shape) -> Self {
        Self { lines, codepage, shape, record: Vec::new() }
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
