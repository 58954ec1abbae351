//! The encoding and the records of GIMPAF.XML, GIMFAF.XML and GIMPAF.XSL.

use std::fmt;
use std::ops::RangeInclusive;

use super::Value;
use crate::dataset::{CodePage, keywords};
use crate::format::cards::{CARD, COLUMNS};
use crate::format::text::Encoding;
use crate::package::{Error, Result};

keywords! {
    pub enum FileEncoding {
        Ebcdic = "IBM-1047",
        Utf8 = "UTF-8",
        Utf8Marked = "UTF-8 with BOM",
        Windows = "windows-1252",
        Utf16Be = "UTF-16BE",
        Utf16BeMarked = "UTF-16BE with BOM",
        Utf16Le = "UTF-16LE",
        Utf16LeMarked = "UTF-16LE with BOM",
    }
}

keywords! {
    /// Outside EBCDIC, NL and LF are both the line feed.
    pub enum LineEnd {
        None = "none",
        /// X'15'.
        Newline = "NL",
        /// X'25'.
        LineFeed = "LF",
        ReturnAndLineFeed = "CRLF",
        ReturnAndNewline = "CRNL",
        Return = "CR",
    }
}

/// The columns to which blanks fill each record, before its line end. Zero is no padding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Padding(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TextForm {
    pub encoding: FileEncoding,
    pub padding: Padding,
    pub line_end: LineEnd,
}

impl FileEncoding {
    pub fn encoding(self) -> Encoding {
        match self {
            Self::Ebcdic => Encoding::Ebcdic(CodePage::IBM_1047),
            Self::Utf8 | Self::Utf8Marked => Encoding::UTF_8,
            Self::Windows => Encoding::WINDOWS_1252,
            Self::Utf16Be | Self::Utf16BeMarked => Encoding::UTF_16BE,
            Self::Utf16Le | Self::Utf16LeMarked => Encoding::UTF_16LE,
        }
    }

    /// The byte-order mark that a file starts with, as text.
    pub fn mark(self) -> &'static str {
        match self {
            Self::Utf8Marked | Self::Utf16BeMarked | Self::Utf16LeMarked => "\u{FEFF}",
            _ => "",
        }
    }
}

impl LineEnd {
    /// The characters that give it in `encoding`. Our code pages have the line feed at X'15', as
    /// z/OS does, and so U+0085 at X'25'.
    pub fn text(self, encoding: Encoding) -> &'static str {
        let is_ebcdic = matches!(encoding, Encoding::Ebcdic(_));
        match self {
            Self::None => "",
            Self::LineFeed if is_ebcdic => "\u{85}",
            Self::ReturnAndLineFeed if is_ebcdic => "\r\u{85}",
            Self::Newline | Self::LineFeed => "\n",
            Self::ReturnAndNewline | Self::ReturnAndLineFeed => "\r\n",
            Self::Return => "\r",
        }
    }

    /// Its bytes, which are the same in every EBCDIC code page.
    pub fn in_ebcdic(self) -> Vec<u8> {
        let text = self.text(FileEncoding::Ebcdic.encoding());
        text.chars().filter_map(|character| CodePage::IBM_1047.encode_char(character)).collect()
    }
}

impl Padding {
    pub const NONE: Self = Self(0);
    pub const CARD: Self = Self(CARD);
    const WIDTHS: RangeInclusive<usize> = COLUMNS..=CARD;

    pub fn to(width: usize) -> Option<Self> {
        (width == 0 || Self::WIDTHS.contains(&width)).then_some(Self(width))
    }
}

impl Value for Padding {
    fn parse(_name: &str, text: &str) -> Result<Self> {
        let padding = text.trim().parse().ok().and_then(Self::to);
        padding.ok_or_else(|| Error::BadPadding { text: text.to_owned() })
    }
}

impl fmt::Display for Padding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl TextForm {
    /// Records of 80 bytes that end in X'15' read the same as records and as lines.
    pub const RECORDS: Self = Self {
        encoding: FileEncoding::Ebcdic,
        padding: Padding(CARD - 1),
        line_end: LineEnd::Newline,
    };
    pub const LINES: Self =
        Self { encoding: FileEncoding::Utf8, padding: Padding::NONE, line_end: LineEnd::Newline };

    /// Whether a reader can tell where each record ends.
    pub fn has_record_ends(self) -> bool {
        self.line_end != LineEnd::None || self.padding == Padding::CARD
    }

    /// The file that has these `lines`.
    pub fn encode(self, lines: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Vec<u8>> {
        let encoding = self.encoding.encoding();
        let Padding(width) = self.padding;
        let mut text = self.encoding.mark().to_owned();
        for line in lines {
            text += &format!("{:width$}", line.as_ref());
            text += self.line_end.text(encoding);
        }
        let mut bytes = Vec::with_capacity(text.len());
        encoding.encode_into(&text, &mut bytes)?;
        // A reader takes whatever is valid UTF-8 for UTF-8.
        if self.encoding == FileEncoding::Windows
            && !bytes.is_ascii()
            && str::from_utf8(&bytes).is_ok()
        {
            return Err(Error::PassesForUtf8);
        }
        Ok(bytes)
    }
}
