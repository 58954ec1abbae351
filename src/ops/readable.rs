//! Records and files as text for people to read.

use std::io::{BufRead, Write};

use crate::dataset::codepage::trim_blanks;
use crate::dataset::{CodePage, RecordSink, Shape};
use crate::diagnostic::{Message, Result, message};
use crate::format::cards::CARD;
use crate::format::stream::{self, Slicer};
use crate::format::text::{EBCDIC_LINE_ENDS, append_line, looks_like_ebcdic};
use crate::wording::counted;

/// Writes one line of UTF-8 a record. Unlike text in a store, it need not convert back.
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

    /// The warning that the text is not all of the data, if it is not.
    pub fn finish(self) -> Option<Message> {
        (self.unprintable > 0).then(|| {
            message!(
                Character,
                "bytes that are not text are shown as dots in {}",
                counted(self.unprintable, "record")
            )
            .hint("--binary gives the records as they are")
        })
    }
}

impl RecordSink for LineWriter<'_> {
    fn put(&mut self, record: &[u8]) -> Result<()> {
        self.line.clear();
        if !append_line(record, self.codepage, self.shape, &mut self.line) {
            self.unprintable += 1;
            let record =
                if matches!(self.shape, Shape::Fixed(_)) { trim_blanks(record) } else { record };
            self.line.extend(
                self.codepage.decode(record).replace(char::is_control, ".").bytes().chain([b'\n']),
            );
        }
        Ok(self.output.write_all(&self.line)?)
    }
}

/// Copies a UNIX file or a README, and converts it if it is EBCDIC text.
pub fn copy_as_text(
    input: &mut dyn BufRead,
    codepage: CodePage,
    output: &mut dyn Write,
) -> Result<()> {
    let mut input = stream::peek(input, 4096)?;
    let head = stream::head(&input);
    let is_utf8 = std::str::from_utf8(head)
        .err()
        .is_none_or(|error| error.error_len().is_none() && head.len() == 4096);
    if is_utf8 || head.contains(&0) || !looks_like_ebcdic(head) {
        return Ok(stream::copy(&mut input, output).map(drop)?);
    }
    if is_cards(head, codepage) {
        let mut cards = Slicer::new(input);
        while let card @ [_, ..] = cards.take(CARD)? {
            writeln!(output, "{}", codepage.decode(trim_blanks(card)))?;
        }
        return Ok(());
    }
    while let bytes @ [_, ..] = input.fill_buf()? {
        output.write_all(codepage.decode(bytes).replace('\u{85}', "\n").as_bytes())?;
        let count = bytes.len();
        input.consume(count);
    }
    Ok(())
}

/// Whether EBCDIC text has no line ends, and a blank or a sequence number in each column 80.
fn is_cards(head: &[u8], codepage: CodePage) -> bool {
    let (cards, _) = head.as_chunks::<CARD>();
    let has_margin =
        |card: &[u8; CARD]| matches!(codepage.decode_byte(card[CARD - 1]), ' ' | '0'..='9');
    !cards.is_empty()
        && cards.iter().all(has_margin)
        && !head.iter().any(|byte| EBCDIC_LINE_ENDS.contains(byte))
}
