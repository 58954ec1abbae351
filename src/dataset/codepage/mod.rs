//! The EBCDIC code pages. Each maps its 256 bytes to 256 different characters, so no conversion
//! to Unicode and back changes a byte.

mod tables;

use std::fmt;
use std::str::FromStr;
use std::sync::OnceLock;

use crate::dataset::{Error, Result};

pub const BLANK: u8 = 0x40;
/// X'15', which z/OS pairs with the line feed.
pub const NEWLINE: u8 = 0x15;
/// X'25', which other converters pair with the line feed.
pub const LINE_FEED: u8 = 0x25;

/// A code page, held as its index in the table of definitions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CodePage(usize);

/// Marks, in the ASCII tables, a byte that needs the slow path. No ASCII character becomes X'FF'.
const NOT_PLAIN: u8 = 0xFF;

struct Tables {
    chars: [char; 256],
    from_latin1: [Option<u8>; 256],
    /// EBCDIC to printable ASCII or tab.
    to_plain: [u8; 256],
    /// The same, and the newline to a line feed.
    to_plain_lines: [u8; 256],
    from_ascii: [u8; 256],
}

impl Tables {
    fn new(definition: &tables::Definition) -> Self {
        let mut chars = tables::IBM_1047.map(char::from);
        for &(byte, character) in definition.differences {
            chars[usize::from(byte)] = character;
        }
        let mut from_latin1 = [None; 256];
        let mut from_ascii = [NOT_PLAIN; 256];
        for (byte, character) in (0..=u8::MAX).zip(chars) {
            if let Some(entry) = from_latin1.get_mut(character as usize) {
                *entry = Some(byte);
            }
            if character.is_ascii() {
                from_ascii[character as usize] = byte;
            }
        }
        let to_plain = chars.map(|c| if c.is_ascii() && is_text(c) { c as u8 } else { NOT_PLAIN });
        let mut to_plain_lines = to_plain;
        to_plain_lines[usize::from(NEWLINE)] = b'\n';
        Self { chars, from_latin1, to_plain, to_plain_lines, from_ascii }
    }
}

/// A character that a code page lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unencodable {
    pub character: char,
    /// How many characters of the text come before it.
    pub index: usize,
}

impl CodePage {
    pub const IBM_1047: Self = Self(0);

    pub fn all() -> impl Iterator<Item = Self> {
        (0..tables::PAGES.len()).map(Self)
    }

    pub fn number(self) -> u16 {
        tables::PAGES[self.0].number
    }

    fn tables(self) -> &'static Tables {
        static BUILT: [OnceLock<Tables>; tables::PAGES.len()] =
            [const { OnceLock::new() }; tables::PAGES.len()];
        BUILT[self.0].get_or_init(|| Tables::new(&tables::PAGES[self.0]))
    }

    pub fn decode_byte(self, byte: u8) -> char {
        self.tables().chars[usize::from(byte)]
    }

    pub fn decode(self, bytes: &[u8]) -> String {
        let chars = &self.tables().chars;
        bytes.iter().map(|&byte| chars[usize::from(byte)]).collect()
    }

    /// Appends `bytes` as UTF-8 and returns true. If they hold a control character that a line of
    /// text can't hold, it appends nothing and returns false.
    #[inline]
    pub fn decode_line(self, bytes: &[u8], line: &mut Vec<u8>) -> bool {
        let start = line.len();
        translate(&self.tables().to_plain, bytes, line);
        if line[start..].is_ascii() {
            return true;
        }
        line.truncate(start);
        let text = self.decode(bytes);
        let printable = text.chars().all(is_text);
        if printable {
            line.extend_from_slice(text.as_bytes());
        }
        printable
    }

    /// Turns records that each end in [`NEWLINE`] into lines, in place. Says whether those are
    /// plain ASCII, and leaves nothing of use if not.
    pub fn decode_plain_lines(self, bytes: &mut [u8]) -> bool {
        let table = &self.tables().to_plain_lines;
        for byte in &mut *bytes {
            *byte = table[usize::from(*byte)];
        }
        bytes.is_ascii()
    }

    pub fn encode_char(self, character: char) -> Option<u8> {
        let tables = self.tables();
        match tables.from_latin1.get(character as usize) {
            Some(&byte) => byte,
            None => (0..=u8::MAX).find(|&byte| tables.chars[usize::from(byte)] == character),
        }
    }

    /// Appends `text`, which must be ASCII. Every code page has all the ASCII characters.
    #[inline]
    pub fn encode_ascii(self, text: &str, bytes: &mut Vec<u8>) {
        translate(&self.tables().from_ascii, text.as_bytes(), bytes);
    }

    /// Appends `text`, or fails at the first character that the code page lacks.
    #[inline]
    pub fn encode_into(self, text: &str, bytes: &mut Vec<u8>) -> Result<(), Unencodable> {
        if text.is_ascii() {
            self.encode_ascii(text, bytes);
            return Ok(());
        }
        for (index, character) in text.chars().enumerate() {
            bytes.push(self.encode_char(character).ok_or(Unencodable { character, index })?);
        }
        Ok(())
    }

    pub fn encode(self, text: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(text.len());
        self.encode_into(text, &mut bytes).map_err(|error| self.lacks(error.character))?;
        Ok(bytes)
    }

    /// The error for a character that this code page can't hold.
    pub fn lacks(self, character: char) -> Error {
        Error::Unencodable { codepage: self, character }
    }
}

#[inline]
fn translate(table: &[u8; 256], input: &[u8], output: &mut Vec<u8>) {
    output.extend(input.iter().map(|&byte| table[usize::from(byte)]));
}

fn is_text(character: char) -> bool {
    !character.is_control() || character == '\t'
}

/// `bytes` less its trailing blanks. Half of a typical card is blanks, so eight bytes are tested at
/// a time.
#[inline]
pub fn trim_blanks(mut bytes: &[u8]) -> &[u8] {
    while let Some((rest, last)) = bytes.split_last_chunk::<8>() {
        let differing = u64::from_le_bytes(*last) ^ u64::from_le_bytes([BLANK; 8]);
        if differing != 0 {
            // The last bytes are the high ones, and each blank among them is now eight zero bits.
            let blanks = differing.leading_zeros() as usize / 8;
            return &bytes[..bytes.len() - blanks];
        }
        bytes = rest;
    }
    let length = bytes.iter().rposition(|&byte| byte != BLANK).map_or(0, |last| last + 1);
    &bytes[..length]
}

impl fmt::Display for CodePage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "IBM-{:03}", self.number())
    }
}

impl FromStr for CodePage {
    type Err = Error;

    /// Takes `IBM-1047`, `ibm1047`, `cp037`, `37` and the like.
    fn from_str(text: &str) -> Result<Self> {
        let upper = text.trim().to_ascii_uppercase();
        let digits = ["IBM", "CP"].iter().find_map(|prefix| upper.strip_prefix(prefix));
        let digits = digits.unwrap_or(&upper).trim_start_matches(['-', '_']);
        let number = digits.parse().ok();
        Self::all()
            .find(|page| Some(page.number()) == number)
            .ok_or_else(|| Error::CodePage { text: text.to_owned() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::property;
    use proptest::prelude::*;

    #[test]
    fn every_byte_of_every_page_converts_back() {
        let bytes: Vec<u8> = (0..=u8::MAX).collect();
        for page in CodePage::all() {
            assert_eq!(page.encode(&page.decode(&bytes)).unwrap(), bytes, "{page}");
            let ascii: String = (0..128u8).map(char::from).collect();
            assert_eq!(page.decode(&page.encode(&ascii).unwrap()), ascii, "{page}");
        }
    }

    #[test]
    #[ignore = "needs iconv"]
    fn every_page_agrees_with_iconv_but_for_the_newline_pair() {
        let bytes: Vec<u8> = (0..=u8::MAX).collect();
        for page in CodePage::all() {
            let name = format!("IBM{:03}", page.number());
            let theirs = crate::testing::filter("iconv", &["-f", &name, "-t", "UTF-8"], &bytes);
            let mut theirs: Vec<char> = String::from_utf8(theirs).unwrap().chars().collect();
            theirs.swap(NEWLINE.into(), LINE_FEED.into());
            assert_eq!(page.decode(&bytes), String::from_iter(theirs), "{page}");
        }
    }

    #[test]
    fn names_are_read_in_any_spelling() {
        for name in ["IBM-037", "ibm037", "cp37", "037"] {
            assert_eq!(name.parse::<CodePage>().unwrap().to_string(), "IBM-037");
        }
        assert!("UTF-8".parse::<CodePage>().is_err());
    }

    #[test]
    fn trimming_drops_exactly_the_trailing_blanks() {
        property(
            (prop::collection::vec(0x3F..=0x41u8, 0..20), 0..20usize),
            |(mut bytes, blanks)| {
                while bytes.pop_if(|byte| *byte == BLANK).is_some() {}
                assert_eq!(trim_blanks(&[bytes.clone(), vec![BLANK; blanks]].concat()), bytes);
            },
        );
    }
}
