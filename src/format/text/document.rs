//! A small text file, held whole: control statements, a job, a sidecar, an index.

use std::borrow::Cow;
use std::fmt;
use std::io::Read;

use super::encoding::ByteOrderMark;
use super::{EBCDIC_LINE_ENDS, Encoding, Lines};
use crate::dataset::CodePage;
use crate::dataset::codepage::{LINE_FEED, NEWLINE};
use crate::format::cards::{CARD, COLUMNS};
use crate::format::{Locate, Result};
use crate::limits;
use crate::place::Place;

#[derive(Clone, Debug)]
pub struct Document {
    /// What to call the file in messages.
    pub name: String,
    pub lines: Vec<Line>,
    /// The encoding and record form, in words.
    pub form: String,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub number: u64,
    pub text: String,
    /// What the user wrote, if `text` is not that.
    original: Option<Box<AsWritten>>,
    /// Its file may hold a password, so no message may show the line.
    is_private: bool,
}

/// A line as the user wrote it, before it was rewritten.
#[derive(Clone, Debug)]
struct AsWritten {
    text: String,
    /// For each character of the rewritten line, the index of the one here that it came from.
    origins: Vec<usize>,
}

impl AsWritten {
    /// The origin of the rewritten character at `index`. Past the last one, it is the line's end.
    fn origin(&self, index: usize) -> usize {
        match self.origins.get(index) {
            Some(&origin) => origin,
            None => self.text.trim_end().chars().count(),
        }
    }
}

/// How a file divides its text into lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum RecordForm {
    Lines,
    Cards,
    CardsWithNewline,
}

impl fmt::Display for RecordForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Lines => "lines",
            Self::Cards => "80-byte records",
            Self::CardsWithNewline => "80-byte records that end in X'15'",
        })
    }
}

impl Line {
    fn new(number: u64, text: String) -> Self {
        Self { number, text, original: None, is_private: false }
    }

    /// The place of `width` characters from index `start` of the text, as the user wrote them.
    pub fn place(&self, file: &str, start: usize, width: usize) -> Place {
        let (start, width, written) = match &self.original {
            Some(original) => {
                let first = original.origin(start);
                (first, original.origin(start + width).saturating_sub(first), &original.text)
            }
            None => (start, width, &self.text),
        };
        let shown = if self.is_private { "" } else { written };
        Place::new(file, self.number, start + 1, width, shown)
    }

    pub fn whole_place(&self, file: &str) -> Place {
        self.place(file, 0, self.text.trim_end().chars().count())
    }

    /// This line with other text, each character paired with the index of the one that it came
    /// from.
    pub fn rewritten(&self, characters: impl IntoIterator<Item = (usize, char)>) -> Self {
        let (origins, text): (Vec<usize>, String) = characters.into_iter().unzip();
        let original = match &self.original {
            Some(earlier) => AsWritten {
                text: earlier.text.clone(),
                origins: origins.iter().map(|&index| earlier.origins[index]).collect(),
            },
            None => AsWritten { text: self.text.clone(), origins },
        };
        Self { text, original: Some(Box::new(original)), ..*self }
    }
}

impl Document {
    /// Reads at most `limit` bytes. EBCDIC is taken to be in `codepage`.
    pub fn read(input: impl Read, name: &str, codepage: CodePage, limit: u64) -> Result<Self> {
        let mut bytes = Vec::new();
        input.take(limit + 1).read_to_end(&mut bytes).within(|| name)?;
        limits::check(bytes.len(), limit, "bytes in the file").within(|| name)?;
        Self::split(&bytes, name, codepage, limits::lines(limit))
    }

    pub fn decode(bytes: &[u8], name: &str, codepage: CodePage) -> Result<Self> {
        Self::split(bytes, name, codepage, limits::lines(limits::CONTROL_BYTES))
    }

    fn split(bytes: &[u8], name: &str, codepage: CodePage, max_lines: u64) -> Result<Self> {
        let mut lines = Vec::new();
        let (encoding, mut record_form) = each_line(bytes, name, codepage, max_lines, |text| {
            lines.push(Line::new(lines.len() as u64 + 1, text.to_owned()));
        })?;
        if let [only] = &lines[..]
            && let Some(cards) = as_cards(&only.text)
        {
            lines = cards;
            record_form = RecordForm::Cards;
        }
        // A password may run on over several lines, or be set as a JCL symbol far from its tag.
        if lines.iter().any(|line| speaks_of_login(&line.text)) {
            for line in &mut lines {
                line.is_private = true;
            }
        }
        Ok(Self { name: name.to_owned(), lines, form: format!("{encoding}, {record_form}") })
    }
}

/// Whether `line` has a password's attribute, or starts one of SMP/E's tags that take it.
fn speaks_of_login(line: &str) -> bool {
    let line = format!(" {}", line.to_ascii_uppercase());
    [" PW=", "<SERVER", "<HTTPPROXY", "<HTTPSOCKSPROXY"].iter().any(|mark| line.contains(mark))
}

/// The text of a file in any encoding, each line ended by a line feed. Unlike a [`Document`], it
/// takes no memory for each line.
pub fn decode_whole(
    bytes: &[u8],
    name: &str,
    codepage: CodePage,
    max_lines: u64,
) -> Result<String> {
    let mut text = String::with_capacity(bytes.len() + 1);
    each_line(bytes, name, codepage, max_lines, |line| text.extend([line, "\n"]))?;
    if text.lines().nth(1).is_none()
        && let Some(cards) = as_cards(text.trim_end_matches('\n'))
    {
        text = cards.iter().flat_map(|card| [card.text.as_str(), "\n"]).collect();
    }
    Ok(text)
}

/// Passes each line to `take`, and gives the encoding and the record form that the file has.
fn each_line(
    bytes: &[u8],
    name: &str,
    codepage: CodePage,
    max_lines: u64,
    mut take: impl FnMut(&str),
) -> Result<(Encoding, RecordForm)> {
    let encoding = Encoding::guess(bytes, codepage);
    let is_ebcdic =
        matches!(encoding, Encoding::Ebcdic(_)) && matches!(ByteOrderMark::of(bytes), Ok(None));
    let (bytes, record_form) = if is_ebcdic {
        let (lines, record_form) = ebcdic_lines(bytes);
        (Cow::Owned(lines), record_form)
    } else {
        (Cow::Borrowed(bytes), RecordForm::Lines)
    };
    let mut reader = Lines::new(&bytes[..], name, Some(encoding))?;
    let mut count = 0u64;
    while reader.advance()? {
        count += 1;
        limits::check(count, max_lines, "lines in the file").within(|| name)?;
        // Files joined with `cat` have a byte-order mark at each seam.
        take(reader.current().trim_start_matches('\u{FEFF}'));
    }
    Ok((reader.encoding(), record_form))
}

/// The cards in one long line, which is what a converter makes of 80-byte records.
fn as_cards(text: &str) -> Option<Vec<Line>> {
    let characters: Vec<char> = text.chars().collect();
    let (cards, []) = characters.as_chunks::<CARD>() else { return None };
    if cards.len() < 2 || !cards.iter().all(has_margin) {
        return None;
    }
    let lines = (1..).zip(cards).map(|(number, card)| Line::new(number, card.iter().collect()));
    Some(lines.collect())
}

/// Whether the columns after the text are blank, or end in a sequence number.
fn has_margin(card: &[char; CARD]) -> bool {
    const SEQUENCE_DIGITS: usize = 4;
    card[COLUMNS..].iter().all(|&c| c == ' ')
        || card[CARD - SEQUENCE_DIGITS..].iter().all(char::is_ascii_digit)
}

/// Gives EBCDIC text X'15' line ends, and says which record form it had.
fn ebcdic_lines(bytes: &[u8]) -> (Vec<u8>, RecordForm) {
    const ASCII_CTRL_Z: u8 = 0x1A;
    let bytes = bytes.strip_suffix(&[ASCII_CTRL_Z]).unwrap_or(bytes);
    if bytes.len() >= CARD && !bytes.iter().any(|byte| EBCDIC_LINE_ENDS.contains(byte)) {
        let cards: Vec<&[u8]> = bytes.chunks(CARD).collect();
        return (cards.join(&NEWLINE), RecordForm::Cards);
    }
    let is_cards = bytes.chunks(CARD).all(|card| card.get(CARD - 1) == Some(&NEWLINE));
    let record_form = if is_cards { RecordForm::CardsWithNewline } else { RecordForm::Lines };
    let lines = bytes.iter().map(|&byte| if byte == LINE_FEED { NEWLINE } else { byte }).collect();
    (lines, record_form)
}
