//! What is done to the records of an index before they are hashed.

use std::fmt;
use std::ops::Range;

use crate::dataset::{CodePage, Keyword, keywords};
use crate::format::cards::{CARD, COLUMNS, Position, split_columns};
use crate::format::text::Encoding;
use crate::package::Result;
use crate::package::conventions::{FileEncoding, LineEnd};
use crate::package::record_file::RecordFile;

keywords! {
    /// All but the first take columns 1 to 72, and fill them with blanks or trim them.
    pub enum HashedColumns {
        AsWritten = "as written",
        Card = "80",
        CardLessLineEnd = "79",
        Text = "72",
        Trimmed = "trimmed",
    }
}

keywords! {
    pub enum HashedLineEnds {
        AsWritten = "as written",
        None = "none",
        Newline = "NL",
        LineFeed = "LF",
        ReturnAndLineFeed = "CRLF",
        /// U+0085, which some converters make of X'15'.
        NextLine = "NEL",
    }
}

keywords! {
    pub enum HashedEncoding {
        AsWritten = "as written",
        Ebcdic = "IBM-1047",
        Ascii = "ISO8859-1" | "ASCII",
        Utf8 = "UTF-8",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conversion {
    pub columns: HashedColumns,
    pub line_ends: HashedLineEnds,
    pub encoding: HashedEncoding,
}

impl Conversion {
    pub const NONE: Self = Self {
        columns: HashedColumns::AsWritten,
        line_ends: HashedLineEnds::AsWritten,
        encoding: HashedEncoding::AsWritten,
    };

    /// [`Self::NONE`] is the first.
    pub(super) fn all() -> Vec<Self> {
        let mut all = Vec::new();
        for encoding in HashedEncoding::all() {
            for columns in HashedColumns::all() {
                for line_ends in HashedLineEnds::all() {
                    all.push(Self { columns, line_ends, encoding });
                }
            }
        }
        all
    }

    /// Refuses a line end that the hashed encoding lacks. `written` is the index's own encoding.
    pub(in crate::package) fn check_line_ends(self, written: FileEncoding) -> Result<()> {
        let encoding = self.hashed_encoding(written);
        Ok(encoding.encode_into(self.line_end("", encoding), &mut Vec::new())?)
    }

    fn hashed_encoding(self, written: FileEncoding) -> Encoding {
        match self.encoding {
            HashedEncoding::AsWritten => written.encoding(),
            HashedEncoding::Ebcdic => Encoding::Ebcdic(CodePage::IBM_1047),
            HashedEncoding::Ascii => Encoding::Latin1,
            HashedEncoding::Utf8 => Encoding::UTF_8,
        }
    }

    pub(super) fn keeps_all_columns(self) -> bool {
        self.columns == HashedColumns::AsWritten
    }

    /// What is kept of a record, and how many blanks are added to that.
    fn text(self, record: &str) -> (&str, usize) {
        let (text, _) = split_columns(record, COLUMNS);
        let width = match self.columns {
            HashedColumns::AsWritten => return (record, 0),
            HashedColumns::Trimmed => return (text.trim_end_matches(' '), 0),
            HashedColumns::Card => CARD,
            HashedColumns::CardLessLineEnd => CARD - 1,
            HashedColumns::Text => COLUMNS,
        };
        (text, width - text.chars().count())
    }

    fn line_end(self, written: &str, encoding: Encoding) -> &str {
        match self.line_ends {
            HashedLineEnds::AsWritten => written,
            HashedLineEnds::None => "",
            HashedLineEnds::Newline => LineEnd::Newline.text(encoding),
            HashedLineEnds::LineFeed => LineEnd::LineFeed.text(encoding),
            HashedLineEnds::ReturnAndLineFeed => LineEnd::ReturnAndLineFeed.text(encoding),
            HashedLineEnds::NextLine => "\u{85}",
        }
    }
}

/// To follow "after conversion".
impl fmt::Display for Conversion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { columns, line_ends, encoding } = *self;
        let is_records = matches!(columns, HashedColumns::Card | HashedColumns::CardLessLineEnd);
        if encoding == HashedEncoding::Ebcdic && is_records {
            return f.write_str("back to EBCDIC records");
        }
        write!(f, "(columns {columns}, line ends {line_ends}, encoding {encoding})")
    }
}

/// A whole index after a conversion.
pub(super) struct Converted {
    pub bytes: Vec<u8>,
    encoding: Encoding,
    /// For each record, where in `bytes` its text lies.
    texts: Vec<Range<usize>>,
}

impl Converted {
    /// Fails if the encoding lacks a character.
    pub fn new(file: &RecordFile, conversion: Conversion) -> Result<Self> {
        let encoding = conversion.hashed_encoding(file.encoding);
        let keeps_mark = conversion.encoding == HashedEncoding::AsWritten;
        let mark = if keeps_mark { file.encoding.mark() } else { "" };
        let mut blanks = Vec::new();
        encoding.encode_into(&" ".repeat(CARD), &mut blanks)?;
        let blank_length = blanks.len() / CARD;

        let mut bytes = Vec::new();
        let mut texts = Vec::with_capacity(file.count());
        encoding.encode_into(mark, &mut bytes)?;
        for record in file.records() {
            let start = bytes.len();
            let (text, blank_count) = conversion.text(record.text);
            encoding.encode_into(text, &mut bytes)?;
            bytes.extend_from_slice(&blanks[..blank_count * blank_length]);
            texts.push(start..bytes.len());
            encoding.encode_into(conversion.line_end(record.end, encoding), &mut bytes)?;
        }
        Ok(Self { bytes, encoding, texts })
    }

    /// Where a position of the index has come to lie in [`Self::bytes`].
    pub fn offset(&self, position: Position) -> usize {
        // The start of the file is before its byte-order mark.
        if position == Position::default() {
            return 0;
        }
        let Some(&Range { start, end }) = self.texts.get(position.card) else {
            return self.bytes.len();
        };
        let text = self.encoding.decode_lossy(&self.bytes[start..end]);
        let (before, _) = split_columns(&text, position.column);
        let mut encoded = Vec::new();
        // It was decoded from this encoding, so it can be encoded again.
        let _ = self.encoding.encode_into(before, &mut encoded);
        end.min(start + encoded.len())
    }
}
