//! Records and files as text for people to read.

use std::io::{self, BufRead, Write};

use super::line_layout::LineLayout;
use crate::dataset::codepage::trim_blanks;
use crate::dataset::{CodePage, RecordSink, Shape};
use crate::diagnostic::{Message, Result, message};
use crate::format::cards::CARD;
use crate::format::stream::{self, Slicer};
use crate::format::text::{append_line, looks_like_ebcdic};
use crate::wording::counted;

/// The bytes at the start of a file that tell what kind of text it is.
const SAMPLE: usize = 4096;
/// What EBCDIC's newline decodes to.
const NEXT_LINE: char = '\u{85}';

/// Writes each record as a line of UTF-8. Unlike text in a store, the lines need not convert back.
pub struct LineWriter<'a> {
    output: &'a mut dyn Write,
    codepage: CodePage,
    shape: Shape,
    line: Vec<u8>,
    /// Records with control characters, which are shown as dots.
    unprintable: u64,
}

impl<'a> LineWriter<'a> {
    pub fn new(output: &'a mut dyn Write, codepage: CodePage, shape: Shape) -> Self {
        Self { output, codepage, shape, line: Vec::new(), unprintable: 0 }
    }

    /// Gives a warning if the lines do not show all of the data.
    pub fn finish(self) -> Option<Message> {
        if self.unprintable == 0 {
            return None;
        }
        let records = counted(self.unprintable, "record");
        let warning = message!(Character, "bytes that are not text are shown as dots in {records}");
        Some(warning.hint("--binary gives the records as they are"))
    }

    fn append_with_dots(&mut self, record: &[u8]) {
        let record =
            if matches!(self.shape, Shape::Fixed(_)) { trim_blanks(record) } else { record };
        let text = self.codepage.decode(record).replace(char::is_control, ".");
        self.line.extend_from_slice(text.as_bytes());
        self.line.push(b'\n');
    }
}

impl RecordSink for LineWriter<'_> {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        self.line.clear();
        if !append_line(record, self.codepage, self.shape, &mut self.line) {
            self.unprintable += 1;
            self.append_with_dots(record);
        }
        self.output.write_all(&self.line)
    }
}

/// Copies a UNIX file or a README, and converts it if it is EBCDIC text.
pub fn copy_as_text(
    input: &mut dyn BufRead,
    codepage: CodePage,
    output: &mut dyn Write,
) -> Result<()> {
    let mut input = stream::peek(input, SAMPLE)?;
    let head = stream::head(&input);
    if is_utf8(head) || head.contains(&0) || !looks_like_ebcdic(head) {
        stream::copy(&mut input, output)?;
        return Ok(());
    }
    match LineLayout::of_ebcdic_text(head, codepage) {
        LineLayout::Cards => convert_cards(input, codepage, output),
        LineLayout::Lines => convert_lines(input, codepage, output),
    }
}

fn is_utf8(head: &[u8]) -> bool {
    match std::str::from_utf8(head) {
        Ok(_) => true,
        // A full sample may end in the middle of a character.
        Err(error) => error.error_len().is_none() && head.len() == SAMPLE,
    }
}

fn convert_cards(input: impl BufRead, codepage: CodePage, output: &mut dyn Write) -> Result<()> {
    let mut cards = Slicer::new(input);
    while let card @ [_, ..] = cards.take(CARD)? {
        writeln!(output, "{}", codepage.decode(trim_blanks(card)))?;
    }
    Ok(())
}

fn convert_lines(
    mut input: impl BufRead,
    codepage: CodePage,
    output: &mut dyn Write,
) -> Result<()> {
    while let bytes @ [_, ..] = input.fill_buf()? {
        output.write_all(codepage.decode(bytes).replace(NEXT_LINE, "\n").as_bytes())?;
        let count = bytes.len();
        input.consume(count);
    }
    Ok(())
}
