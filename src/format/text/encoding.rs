//! Character encodings, and the evidence for each.

use std::fmt;
use std::str::FromStr;

use crate::dataset::CodePage;
use crate::dataset::codepage::{BLANK, LINE_FEED, NEWLINE};
use crate::format::{Error, Result, TextError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// One that `encoding_rs` has: Unicode, Windows and most ISO pages.
    Standard(&'static encoding_rs::Encoding),
    /// True ISO 8859-1, which `encoding_rs` reads as Windows-1252.
    Latin1,
    /// IBM-437, the PC's, which `encoding_rs` lacks.
    Dos,
    Ebcdic(CodePage),
}

/// The bytes with which one program or another ends a line of EBCDIC.
pub const EBCDIC_LINE_ENDS: [u8; 4] = [NEWLINE, LINE_FEED, b'\n', b'\r'];

/// The first byte that is not ASCII.
const UPPER_HALF: u8 = 0x80;
/// The upper half of IBM-437. The lower is ASCII.
const DOS_UPPER: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
    └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{A0}";

impl Encoding {
    pub const UTF_8: Self = Self::Standard(encoding_rs::UTF_8);
    pub const WINDOWS_1252: Self = Self::Standard(encoding_rs::WINDOWS_1252);
    pub const UTF_16BE: Self = Self::Standard(encoding_rs::UTF_16BE);
    pub const UTF_16LE: Self = Self::Standard(encoding_rs::UTF_16LE);

    /// The names, in upper case, that `encoding_rs` lacks or takes for another encoding.
    fn by_special_name(name: &str) -> Option<Self> {
        match name.replace(['-', '_'], "").as_str() {
            "ISO88591" | "LATIN1" | "IBM819" | "819" => Some(Self::Latin1),
            "IBM437" | "CP437" | "437" => Some(Self::Dos),
            "UCS2" => Some(Self::UTF_16BE),
            "IBM1252" | "1252" => Some(Self::WINDOWS_1252),
            "IBM1208" | "1208" => Some(Self::UTF_8),
            _ => None,
        }
    }

    /// UTF-16 without a mark shows in its NULs: nearly every other byte, and always the same one.
    pub(super) fn unmarked_utf16(head: &[u8]) -> Option<Self> {
        const SAMPLE: usize = 512;
        let (pairs, _) = head[..head.len().min(SAMPLE)].as_chunks::<2>();
        let first_nuls = pairs.iter().filter(|[first, _]| *first == 0).count();
        let second_nuls = pairs.iter().filter(|[_, second]| *second == 0).count();
        // This is more than three quarters.
        let is_most = |count: usize| count * 4 > pairs.len() * 3;
        if first_nuls == 0 && is_most(second_nuls) {
            Some(Self::UTF_16LE)
        } else if second_nuls == 0 && is_most(first_nuls) {
            Some(Self::UTF_16BE)
        } else {
            None
        }
    }

    /// The likeliest encoding of a whole file that has no mark.
    pub(super) fn guess(bytes: &[u8], codepage: CodePage) -> Self {
        if let Some(utf16) = Self::unmarked_utf16(bytes) {
            utf16
        } else if std::str::from_utf8(bytes).is_ok() {
            Self::UTF_8
        } else if looks_like_ebcdic(bytes) {
            Self::Ebcdic(codepage)
        } else {
            Self::WINDOWS_1252
        }
    }

    /// The likeliest encoding of a file that starts with `head`, which may end inside a character.
    pub fn of_sample(head: &[u8], codepage: CodePage) -> Self {
        if let Some((encoding, _)) = encoding_rs::Encoding::for_bom(head) {
            return Self::Standard(encoding);
        }
        let whole = match std::str::from_utf8(head) {
            Err(error) if error.error_len().is_none() => error.valid_up_to(),
            _ => head.len(),
        };
        Self::guess(&head[..whole], codepage)
    }

    /// Whether ASCII text reads the same in it.
    pub fn includes_ascii(self) -> bool {
        match self {
            Self::Standard(encoding) => encoding.is_ascii_compatible(),
            Self::Latin1 | Self::Dos => true,
            Self::Ebcdic(_) => false,
        }
    }

    /// The text, less any byte-order mark, with U+FFFD for whatever is not valid.
    pub fn decode_lossy(self, bytes: &[u8]) -> String {
        match self {
            Self::Standard(encoding) => {
                let (text, _, _) = encoding.decode(bytes);
                text.into_owned()
            }
            _ => bytes.iter().map(|&byte| self.decode_byte(byte)).collect(),
        }
    }

    /// For the encodings of one byte a character that `encoding_rs` lacks.
    pub(super) fn decode_byte(self, byte: u8) -> char {
        match self {
            Self::Ebcdic(page) => page.decode_byte(byte),
            Self::Dos if byte >= UPPER_HALF => {
                DOS_UPPER.chars().nth((byte - UPPER_HALF).into()).unwrap_or_default()
            }
            _ => byte.into(),
        }
    }

    /// The reverse of [`Self::decode_byte`], for Latin-1 and IBM-437.
    fn encode_char(self, character: char) -> Option<u8> {
        // Most characters have their own number as their byte, so that is tried first.
        let mut candidates = u8::try_from(character).into_iter().chain(UPPER_HALF..=u8::MAX);
        candidates.find(|&byte| self.decode_byte(byte) == character)
    }

    pub fn decode(self, bytes: &[u8]) -> Result<String> {
        let Self::Standard(encoding) = self else {
            return Ok(self.decode_lossy(bytes));
        };
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        text.map(Into::into)
            .ok_or_else(|| Error::from(TextError::MalformedRecord { encoding: self }))
    }

    /// Appends `text` in this encoding.
    pub fn encode_into(self, text: &str, bytes: &mut Vec<u8>) -> Result<()> {
        match self {
            Self::Ebcdic(page) => {
                page.encode_into(text, bytes).map_err(|error| self.lacks(error.character))?;
            }
            Self::Latin1 | Self::Dos => {
                for character in text.chars() {
                    bytes.push(self.encode_char(character).ok_or_else(|| self.lacks(character))?);
                }
            }
            // `encoding_rs` reads UTF-16, but does not write it.
            _ if self == Self::UTF_16BE => {
                bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
            }
            _ if self == Self::UTF_16LE => {
                bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
            }
            Self::Standard(encoding) => {
                let (encoded, _, is_lossy) = encoding.encode(text);
                if is_lossy
                    && let Some(character) = text.chars().find(|&c| !can_encode(encoding, c))
                {
                    return Err(self.lacks(character));
                }
                bytes.extend_from_slice(&encoded);
            }
        }
        Ok(())
    }

    fn lacks(self, character: char) -> Error {
        Error::from(TextError::Unencodable { encoding: self, character })
    }
}

fn can_encode(encoding: &'static encoding_rs::Encoding, character: char) -> bool {
    let (_, _, is_lossy) = encoding.encode(&character.to_string());
    !is_lossy
}

/// The mark at the start of a file that proves its encoding.
pub(super) struct ByteOrderMark {
    pub encoding: Encoding,
    pub length: usize,
}

impl ByteOrderMark {
    pub fn of(head: &[u8]) -> Result<Option<Self>> {
        const UTF_32_MARKS: [&[u8]; 2] = [b"\xFF\xFE\0\0", b"\0\0\xFE\xFF"];
        if UTF_32_MARKS.iter().any(|mark| head.starts_with(mark)) {
            return Err(Error::from(TextError::Utf32));
        }
        let found = encoding_rs::Encoding::for_bom(head);
        Ok(found.map(|(encoding, length)| Self { encoding: Encoding::Standard(encoding), length }))
    }
}

/// Whether EBCDIC's letters, digits and blank outnumber ASCII's.
pub fn looks_like_ebcdic(bytes: &[u8]) -> bool {
    const SAMPLE: usize = 4096;
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let is_ebcdic =
        |byte| byte == BLANK || CodePage::IBM_1047.decode_byte(byte).is_ascii_alphanumeric();
    let is_ascii = |byte: u8| byte == b' ' || byte.is_ascii_alphanumeric();
    let ebcdic = sample.iter().filter(|&&byte| is_ebcdic(byte)).count();
    let ascii = sample.iter().filter(|&&byte| is_ascii(byte)).count();
    ebcdic > ascii
}

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim().to_ascii_uppercase();
        if let Some(encoding) = Self::by_special_name(&name) {
            return Ok(encoding);
        }
        if let Ok(page) = name.parse() {
            return Ok(Self::Ebcdic(page));
        }
        if let Some(encoding) = encoding_rs::Encoding::for_label_no_replacement(name.as_bytes()) {
            return Ok(Self::Standard(encoding));
        }
        Err(TextError::UnknownEncoding { text: text.to_owned() }.into())
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Standard(encoding) => f.write_str(encoding.name()),
            Self::Dos => f.write_str("IBM-437"),
            Self::Latin1 => f.write_str("ISO8859-1"),
            Self::Ebcdic(page) => write!(f, "{page}"),
        }
    }
}
