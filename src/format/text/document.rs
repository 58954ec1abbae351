//! A small text file, held whole: control statements, a job, a sidecar, an index.

use std::io::Read;

use super::{Encoding, Lines};
use crate::dataset::CodePage;
use crate::dataset::codepage::{LINE_FEED, NEWLINE};
use crate::diagnostic::{Locate, Place, Result};
use crate::limits;

const CARD: usize = 80;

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
    /// If `text` is not what the user wrote: what they wrote, and the column in it of each character.
    pub written: Option<Box<(String, Vec<usize>)>>,
}

impl Line {
    /// The place of `width` characters from index `start` of the text, as the user wrote them.
    pub fn place(&self, file: &str, start: usize, width: usize) -> Place {
        let Some((written, columns)) = self.written.as_deref() else {
            return Place::new(file, self.number, start + 1, width, &self.text);
        };
        let column = |index: usize| {
            columns.get(index).copied().unwrap_or_else(|| written.trim_end().chars().count())
        };
        let width = column(start + width).saturating_sub(column(start));
        Place::new(file, self.number, column(start) + 1, width, written)
    }

    /// This line with other text, each character paired with the index of the one that it came from.
    pub fn rewritten(&self, characters: impl IntoIterator<Item = (usize, char)>) -> Self {
        let (origins, text): (Vec<usize>, String) = characters.into_iter().unzip();
        let written = match self.written.as_deref() {
            Some((written, columns)) => {
                (written.clone(), origins.iter().map(|&index| columns[index]).collect())
            }
            None => (self.text.clone(), origins),
        };
        Self { number: self.number, text, written: Some(Box::new(written)) }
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

    fn split(bytes: &[u8], name: &str, codepage: CodePage, most_lines: u64) -> Result<Self> {
        let encoding = Encoding::guess(bytes, codepage);
        let (bytes, mut records) = match encoding {
            Encoding::Ebcdic(_) if Encoding::marked(bytes).is_ok_and(|mark| mark.is_none()) => {
                ebcdic_lines(bytes)
            }
            _ => (bytes.to_vec(), "lines"),
        };
        let mut reader = Lines::new(&bytes[..], name, Some(encoding))?;
        let mut lines = Vec::new();
        while reader.advance()? {
            let number = lines.len() as u64 + 1;
            // Files joined with `cat` have a byte-order mark at each seam.
            let text = reader.current().trim_start_matches('\u{FEFF}').to_owned();
            lines.push(Line { number, text, written: None });
            limits::check(number, most_lines, "lines in the file").within(|| name)?;
        }
        if let [only] = &lines[..]
            && let Some(cards) = as_cards(&only.text)
        {
            (lines, records) = (cards, "80-byte records");
        }
        Ok(Self { name: name.to_owned(), lines, form: format!("{}, {records}", reader.encoding()) })
    }

    /// The lines, each ended by a line feed.
    pub fn text(&self) -> String {
        self.lines.iter().flat_map(|line| [line.text.as_str(), "\n"]).collect()
    }

    /// The place of a range of bytes of [`Self::text`].
    pub fn place_of(&self, span: std::ops::Range<usize>) -> Option<Place> {
        let mut start = span.start;
        for line in &self.lines {
            if start <= line.text.len() {
                let count =
                    |range| line.text.get(range).map_or(0, |text: &str| text.chars().count());
                let end = line.text.len().min(start + span.len());
                return Some(line.place(&self.name, count(0..start), count(start..end)));
            }
            start -= line.text.len() + 1;
        }
        None
    }
}

/// The cards in one long line, which is what a converter makes of 80-byte records.
fn as_cards(text: &str) -> Option<Vec<Line>> {
    let characters: Vec<char> = text.chars().collect();
    let (cards, []) = characters.as_chunks::<CARD>() else { return None };
    let has_margin = |card: &[char; CARD]| {
        card[72..].iter().all(|&c| c == ' ') || card[76..].iter().all(char::is_ascii_digit)
    };
    let lines = (1..).zip(cards).map(|(number, card)| Line {
        number,
        text: card.iter().collect(),
        written: None,
    });
    (cards.len() > 1 && cards.iter().all(has_margin)).then(|| lines.collect())
}

/// Gives EBCDIC text X'15' line ends, and says what it had.
fn ebcdic_lines(bytes: &[u8]) -> (Vec<u8>, &'static str) {
    const ASCII_CTRL_Z: u8 = 0x1A;
    let bytes = bytes.strip_suffix(&[ASCII_CTRL_Z]).unwrap_or(bytes);
    if !bytes.contains(&NEWLINE)
        && !bytes.contains(&LINE_FEED)
        && !bytes.contains(&b'\r')
        && bytes.len() >= CARD
    {
        return (bytes.chunks(CARD).collect::<Vec<_>>().join(&NEWLINE), "80-byte records");
    }
    let form = match bytes.chunks(CARD).all(|card| card.get(CARD - 1) == Some(&NEWLINE)) {
        true => "80-byte records that end in X'15'",
        false => "lines",
    };
    (bytes.iter().map(|&byte| if byte == LINE_FEED { NEWLINE } else { byte }).collect(), form)
}
