//! Bytes in any encoding to lines of Unicode, as a stream.

use std::io::Read;
use std::ops::Range;

use encoding_rs::DecoderResult;

use super::encoding::ByteOrderMark;
use super::{Encoding, looks_like_ebcdic};
use crate::dataset::CodePage;
use crate::format::{Error, Result, TextError};
use crate::limits;
use crate::place::Place;

/// Bytes decoded at a time.
const STEP: usize = 64 << 10;
const NEXT_LINE: char = '\u{85}';
/// What X'0A' reads as in EBCDIC. Transfer programs end EBCDIC lines with it too.
const ASCII_FEED_IN_EBCDIC: char = '\u{8E}';
/// The characters that may be taken for a line feed, in one encoding or another.
pub const FEEDS: [char; 3] = ['\n', NEXT_LINE, ASCII_FEED_IN_EBCDIC];
const CTRL_Z: char = '\x1A';

/// What ends a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineEnd {
    /// A line feed, with any carriage returns before it.
    Feed,
    /// Another character that stands for the line feed, with any carriage returns before it.
    OtherFeed(char),
    /// This character and nothing else.
    Only(char),
}

/// The bytes that a line takes up in the decoded text.
struct LineSpan {
    length: usize,
    /// The length of what ends the line.
    end_length: usize,
}

impl LineSpan {
    /// The line in `rest`, the text after the last line end. A final Ctrl-Z is not part of it.
    fn of_last_line(rest: &str) -> Option<Self> {
        let line = rest.strip_suffix(CTRL_Z).unwrap_or(rest);
        if line.is_empty() {
            return None;
        }
        Some(Self { length: line.len(), end_length: rest.len() - line.len() })
    }
}

/// Reads a stream one line at a time.
pub struct Lines<R> {
    input: R,
    /// What to call the input in messages.
    name: String,
    encoding: Encoding,
    decoder: Option<encoding_rs::Decoder>,
    /// `None` until the text shows which it has.
    line_end: Option<LineEnd>,
    /// The bytes that were read last.
    raw: Vec<u8>,
    at_end: bool,
    /// Decoded text, of which the first `consumed` bytes are done with.
    text: String,
    consumed: usize,
    /// Decoding stopped at the end of `text`, on these bytes.
    malformed: Option<Vec<u8>>,
    /// Where the current line lies in `text`.
    current: Range<usize>,
    /// The number of the current line, counted from 1.
    number: u64,
}

impl<R: Read> Lines<R> {
    /// A byte-order mark overrules `declared`. With neither, the text must be UTF-8 or UTF-16.
    pub fn new(input: R, name: impl Into<String>, declared: Option<Encoding>) -> Result<Self> {
        let mut lines = Self {
            input,
            name: name.into(),
            encoding: Encoding::UTF_8,
            decoder: None,
            line_end: None,
            raw: Vec::with_capacity(STEP),
            at_end: false,
            text: String::new(),
            consumed: 0,
            malformed: None,
            current: 0..0,
            number: 0,
        };
        lines.read_raw()?;
        if let Some(mark) =
            ByteOrderMark::of(&lines.raw).map_err(|error| error.within(&lines.name))?
        {
            lines.raw.drain(..mark.length);
            lines.encoding = mark.encoding;
        } else if let Some(encoding) = declared.or_else(|| Encoding::unmarked_utf16(&lines.raw)) {
            lines.encoding = encoding;
        }
        if let Encoding::Standard(encoding) = lines.encoding {
            lines.decoder = Some(encoding.new_decoder_without_bom_handling());
        }
        lines.decode();
        Ok(lines)
    }

    /// Takes this as the line end, in place of finding out.
    pub fn ending_with(mut self, line_end: LineEnd) -> Self {
        self.line_end = Some(line_end);
        self
    }

    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The line that [`Self::advance`] moved to, without its end.
    pub fn current(&self) -> &str {
        &self.text[self.current.clone()]
    }

    /// A place in the current line.
    pub fn place(&self, column: usize, width: usize) -> Place {
        Place::new(&self.name, self.number, column, width, self.current())
    }

    /// Moves to the next line, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        let Some(extent) = self.find_line()? else { return Ok(false) };
        self.current = self.consumed..self.consumed + extent.length;
        self.consumed += extent.length + extent.end_length;
        self.number += 1;
        let drops_returns = matches!(self.line_end, Some(LineEnd::Feed | LineEnd::OtherFeed(_)));
        while drops_returns && self.current().ends_with('\r') {
            self.current.end -= 1;
        }
        limits::check(self.current.len(), limits::LINE_BYTES, "bytes in one line")
            .map_err(|error| Error::from(error).at(self.place(1, 1)))?;
        Ok(true)
    }

    /// The text that is decoded but unread, if line feeds end its lines. A caller can deal with
    /// those lines in bulk, and then [`Self::skip`] them.
    pub fn unread(&mut self) -> Option<&str> {
        if self.settle_line_end()? != LineEnd::Feed {
            return None;
        }
        Some(&self.text[self.consumed..])
    }

    /// Moves past `count` whole lines of [`Self::unread`], which fill `bytes` bytes, and returns
    /// them.
    pub fn skip(&mut self, count: usize, bytes: usize) -> &str {
        let start = self.consumed;
        self.number += count as u64;
        self.consumed += bytes;
        &self.text[start..self.consumed]
    }

    /// Decodes until the next line is whole.
    #[inline]
    fn find_line(&mut self) -> Result<Option<LineSpan>> {
        let mut searched = 0;
        loop {
            if let Some(extent) = self.find_end(searched) {
                return Ok(Some(extent));
            }
            let rest = &self.text[self.consumed..];
            if self.malformed.is_some() {
                return Err(self.malformed_error());
            }
            if self.at_end {
                return Ok(LineSpan::of_last_line(rest));
            }
            // The last byte may yet prove to be part of the line's end.
            limits::check(rest.len().saturating_sub(1), limits::LINE_BYTES, "bytes in one line")
                .map_err(|error| {
                    Error::from(error).at(Place::new(&self.name, self.number + 1, 1, 1, rest))
                })?;
            searched = if self.line_end.is_some() { rest.len() } else { 0 };
            self.refill()?;
        }
    }

    /// Drops the text that has been read, and decodes more.
    fn refill(&mut self) -> Result<()> {
        self.text.drain(..self.consumed);
        self.consumed = 0;
        self.current = 0..0;
        self.read_raw()?;
        self.decode();
        Ok(())
    }

    /// Looks for the end of the next line, which does not lie in the first `searched` unread bytes.
    #[inline]
    fn find_end(&mut self, searched: usize) -> Option<LineSpan> {
        let line_end = self.settle_line_end()?;
        let rest = &self.text[self.consumed + searched..];
        let (offset, end_length) = match line_end {
            LineEnd::Feed => (memchr::memchr(b'\n', rest.as_bytes())?, 1),
            LineEnd::OtherFeed(end) | LineEnd::Only(end) => (rest.find(end)?, end.len_utf8()),
        };
        Some(LineSpan { length: searched + offset, end_length })
    }

    /// What ends the lines, if the text so far shows it. Once known, it does not change.
    #[inline]
    fn settle_line_end(&mut self) -> Option<LineEnd> {
        if self.line_end.is_none() {
            self.line_end = self.detect_line_end();
        }
        self.line_end
    }

    /// A lone CR or NEL is data in a file that has line feeds, and the line end in one that has
    /// none.
    fn detect_line_end(&self) -> Option<LineEnd> {
        if self.text.contains('\n') {
            return Some(LineEnd::Feed);
        }
        if self.text.contains(NEXT_LINE) {
            return Some(LineEnd::OtherFeed(NEXT_LINE));
        }
        if matches!(self.encoding, Encoding::Ebcdic(_)) && self.text.contains(ASCII_FEED_IN_EBCDIC)
        {
            return Some(LineEnd::OtherFeed(ASCII_FEED_IN_EBCDIC));
        }
        // The line feed of a CR LF may be the first character still unread.
        let settled = if self.at_end { &self.text } else { self.text.trim_end_matches('\r') };
        settled.contains('\r').then_some(LineEnd::Only('\r'))
    }

    fn read_raw(&mut self) -> Result<()> {
        self.raw.clear();
        let read = self.input.by_ref().take(STEP as u64).read_to_end(&mut self.raw);
        let count = read.map_err(|error| Error::from(error).within(&self.name))?;
        self.at_end = count < STEP;
        Ok(())
    }

    fn decode(&mut self) {
        /// Spare room, so that the decoder can always write at least one character.
        const SLACK: usize = 16;
        let Some(decoder) = &mut self.decoder else {
            let encoding = self.encoding;
            self.text.extend(self.raw.iter().map(|&byte| encoding.decode_byte(byte)));
            return;
        };
        let mut rest = &self.raw[..];
        loop {
            self.text.reserve(rest.len() + SLACK);
            let (outcome, read) =
                decoder.decode_to_string_without_replacement(rest, &mut self.text, self.at_end);
            match outcome {
                DecoderResult::InputEmpty => return,
                DecoderResult::OutputFull => rest = &rest[read..],
                DecoderResult::Malformed(length, read_after) => {
                    let end = read.saturating_sub(read_after.into());
                    let start = end.saturating_sub(length.into());
                    self.malformed = Some(rest[start..end].to_vec());
                    return;
                }
            }
        }
    }

    fn malformed_error(&self) -> Error {
        let line = &self.text[self.consumed..];
        let encoding = self.encoding;
        let bytes = self.malformed.clone().unwrap_or_default();
        let place = Place::new(&self.name, self.number + 1, line.chars().count() + 1, 1, line);
        let likely = if looks_like_ebcdic(&self.raw) {
            Encoding::Ebcdic(CodePage::IBM_1047)
        } else {
            Encoding::Standard(encoding_rs::WINDOWS_1252)
        };
        Error::from(TextError::Malformed { bytes, encoding, likely }).at(place)
    }
}
