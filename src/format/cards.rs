//! Card images: text of which only columns 1 to 72 count, and in which a value that reaches
//! column 72 runs on in column 1.
//!
//! A [`Deck`] joins the cards of a document into one text and can point back into the document.
//! A [`CardWriter`] lays tags out so that they read back the same.

use std::ops::Range;

use crate::dataset::keywords;
use crate::format::text::Document;
use crate::place::Place;

/// The columns of a card that hold text. The rest are its sequence field.
pub const COLUMNS: usize = 72;
/// The length of a card.
pub const CARD: usize = 80;
/// How many bytes of a deck lie between two running counts of its characters.
const STRIDE: usize = 256;

keywords! {
    /// What to make of text past column 72, other than a sequence field.
    pub enum Columns {
        /// Ignore it, as z/OS does.
        Cards = "72",
        /// Read it, as the author of a file from a workstation means it.
        Free = "free",
    }
}

impl Columns {
    /// The part of `line` that counts.
    fn significant_text(self, line: &str) -> &str {
        let line = without_sequence_field(line);
        let (card, _overrun) = split_columns(line, COLUMNS);
        match self {
            Self::Cards => card,
            Self::Free => line,
        }
    }
}

/// `text` split after `count` characters.
pub fn split_columns(text: &str, count: usize) -> (&str, &str) {
    let offset = text.char_indices().nth(count).map_or(text.len(), |(offset, _)| offset);
    text.split_at(offset)
}

/// `line` less its trailing blanks, and less columns 73 to 80 if they are a sequence field.
pub fn without_sequence_field(line: &str) -> &str {
    let line = line.trim_end_matches([' ', '\t', '\r']);
    let (text, field) = split_columns(line, COLUMNS);
    if is_sequence_field(field) { text.trim_end_matches(' ') } else { line }
}

/// Eight letters and digits, or a number with blanks before it.
fn is_sequence_field(field: &str) -> bool {
    let is_word = field.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let is_number = field.trim_start().bytes().all(|byte| byte.is_ascii_digit());
    field.len() == CARD - COLUMNS && (is_word || is_number)
}

/// The first text past column 72 that is not a sequence field. Without any, the choice of
/// [`Columns`] makes no difference.
pub fn first_overrun(document: &Document) -> Option<Place> {
    for line in &document.lines {
        let (_, overrun) = split_columns(without_sequence_field(&line.text), COLUMNS);
        if !overrun.is_empty() {
            return Some(line.place(&document.name, COLUMNS, overrun.chars().count()));
        }
    }
    None
}

/// A point between two characters of a document.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    /// From 0.
    pub card: usize,
    /// How many characters of the card come before it.
    pub column: usize,
}

/// The cards of a document, padded to 72 columns and joined.
pub struct Deck<'a> {
    document: &'a Document,
    text: String,
    /// Where each card starts in `text`.
    starts: Vec<usize>,
    /// The characters before each multiple of [`STRIDE`], so that finding a column does not take
    /// longer on a long line.
    counts: Vec<usize>,
}

impl<'a> Deck<'a> {
    pub fn new(document: &'a Document, columns: Columns) -> Self {
        let mut text = String::new();
        let mut starts = Vec::new();
        for line in &document.lines {
            let card = columns.significant_text(&line.text);
            starts.push(text.len());
            text.push_str(card);
            // A line that overruns can't be running on, so one blank parts it from the next.
            let padding = COLUMNS.checked_sub(card.chars().count()).unwrap_or(1);
            text.extend(std::iter::repeat_n(' ', padding));
        }
        let counts = running_counts(&text);
        Self { document, text, starts, counts }
    }

    fn characters_before(&self, offset: usize) -> Option<usize> {
        let rest = self.text.as_bytes().get(offset - offset % STRIDE..offset)?;
        Some(self.counts[offset / STRIDE] + count_characters(rest))
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    fn card_at(&self, offset: usize) -> Option<usize> {
        self.starts.partition_point(|&start| start <= offset).checked_sub(1)
    }

    /// Whether nothing but blanks precedes `offset` on its card.
    pub fn starts_card(&self, offset: usize) -> bool {
        self.card_at(offset)
            .is_some_and(|card| self.text[self.starts[card]..offset].trim_end().is_empty())
    }

    /// The position just before the character at `offset`.
    pub fn position(&self, offset: usize) -> Option<Position> {
        let card = self.card_at(offset)?;
        let column = self.characters_before(offset)? - self.characters_before(self.starts[card])?;
        Some(Position { card, column })
    }

    /// The place of `span`, or of as much of it as lies on its first card.
    pub fn place(&self, span: Range<usize>) -> Option<Place> {
        let Position { card, column } = self.position(span.start)?;
        let end = self.starts.get(card + 1).map_or(span.end, |&next| next.min(span.end));
        let width = self.text.get(span.start..end)?.trim_end().chars().count();
        Some(self.document.lines[card].place(&self.document.name, column, width))
    }

    /// `span` as running text: a break before column 72, and the indent after it, are one blank.
    pub fn prose(&self, span: Range<usize>) -> String {
        let next_card = self.starts.partition_point(|&start| start <= span.start);
        let card_ends = self.starts[next_card..].iter().copied().take_while(|&end| end <= span.end);
        let mut prose = String::new();
        let mut from = span.start;
        let mut is_after_break = false;
        for end in card_ends {
            let mut piece = &self.text[from..end];
            if is_after_break {
                piece = piece.trim_start();
            }
            prose.push_str(piece);
            is_after_break = piece.ends_with(' ') || (is_after_break && piece.is_empty());
            if is_after_break {
                prose.truncate(prose.trim_end().len());
                prose.push(' ');
            }
            from = end;
        }
        let last_piece = &self.text[from..span.end];
        prose.push_str(if is_after_break { last_piece.trim_start() } else { last_piece });
        prose
    }
}

/// The number of characters before each multiple of [`STRIDE`] bytes, and then the total.
fn running_counts(text: &str) -> Vec<usize> {
    let mut counts = vec![0];
    let mut count = 0;
    for stride in text.as_bytes().chunks(STRIDE) {
        count += count_characters(stride);
        counts.push(count);
    }
    counts
}

/// The characters that start in `utf8`, which may itself start or end inside one.
fn count_characters(utf8: &[u8]) -> usize {
    const CONTINUATIONS: Range<u8> = 0x80..0xC0;
    utf8.iter().filter(|byte| !CONTINUATIONS.contains(byte)).count()
}

/// Writes tags as cards, one attribute to a card.
#[derive(Default)]
pub struct CardWriter {
    cards: Vec<String>,
}

impl CardWriter {
    /// Adds `text` on as many cards as it fills.
    pub fn line(&mut self, mut text: &str) {
        loop {
            let (card, rest) = split_columns(text, COLUMNS);
            self.cards.push(card.to_owned());
            if rest.is_empty() {
                return;
            }
            text = rest;
        }
    }

    /// Adds a start tag with those of `attributes` that have a value.
    pub fn open(&mut self, tag: &str, attributes: &[(&str, Option<String>)]) {
        let mut text = format!("<{tag}");
        let given = attributes.iter().filter_map(|(name, value)| Some((name, value.as_ref()?)));
        for (index, (name, value)) in given.enumerate() {
            if index > 0 {
                self.line(&text);
                text = " ".repeat(tag.len() + 1);
            }
            text += &format!(" {name}=\"{value}\"");
        }
        self.line(&(text + ">"));
    }

    pub fn close(&mut self, tag: &str) {
        self.line(&format!("</{tag}>"));
    }

    pub fn cards(&self) -> &[String] {
        &self.cards
    }
}
