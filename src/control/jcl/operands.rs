//! The operand field of a statement.

use super::symbols::is_name_character;
use crate::format::text::Document;
use crate::place::Place;

/// A character, with the index of its line and its index in that line.
#[derive(Clone, Copy, Debug)]
pub struct SourceChar {
    pub character: char,
    pub line: usize,
    pub column: usize,
}

pub fn text(written: &[SourceChar]) -> String {
    written.iter().map(|source| source.character).collect()
}

/// The place of as much of `written` as lies on one line.
pub fn place(document: &Document, written: &[SourceChar]) -> Option<Place> {
    let first = written.first()?;
    let last = written.iter().rfind(|source| source.line == first.line)?;
    let width = last.column + 1 - first.column;
    Some(document.lines[first.line].place(&document.name, first.column, width))
}

/// Tracks whether a scan is inside quotes. People use both kinds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Quoting {
    open_quote: Option<char>,
}

impl Quoting {
    pub fn advance(&mut self, character: char) {
        match self.open_quote {
            None if matches!(character, '\'' | '"') => self.open_quote = Some(character),
            Some(quote) if quote == character => self.open_quote = None,
            _ => {}
        }
    }

    pub fn is_open(self) -> bool {
        self.open_quote.is_some()
    }
}

/// Finds the commas that are outside quotes and parentheses.
#[derive(Default)]
struct SeparatorFinder {
    quoting: Quoting,
    open_parentheses: usize,
}

impl SeparatorFinder {
    /// Must be given each character in turn.
    fn is_separator(&mut self, character: char) -> bool {
        self.quoting.advance(character);
        if self.quoting.is_open() {
            return false;
        }
        match character {
            '(' => self.open_parentheses += 1,
            ')' => self.open_parentheses = self.open_parentheses.saturating_sub(1),
            _ => {}
        }
        character == ',' && self.open_parentheses == 0
    }
}

/// The operands of a field, as they were written.
pub fn split(field: &[SourceChar]) -> impl Iterator<Item = &[SourceChar]> {
    let mut finder = SeparatorFinder::default();
    field
        .split(move |source| finder.is_separator(source.character))
        .filter(|operand| !operand.is_empty())
}

/// Like [`split`], for text that has no place of its own.
pub fn split_text(text: &str) -> impl Iterator<Item = &str> {
    let mut finder = SeparatorFinder::default();
    text.split(move |c| finder.is_separator(c)).filter(|operand| !operand.is_empty())
}

/// The items of a list in parentheses. Any other value is a list of one.
pub fn subparameters(value: &str) -> Vec<&str> {
    match value.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
        Some(list) => split_text(list).collect(),
        None => vec![value],
    }
}

/// The two sides of `KEYWORD=value`. A positional operand has an empty keyword.
pub fn keyword_and_value(operand: &str) -> (String, &str) {
    match operand.split_once('=') {
        Some((keyword, value)) if keyword.chars().all(|c| is_name_character(c) || c == '.') => {
            (keyword.to_ascii_uppercase(), value)
        }
        _ => (String::new(), operand),
    }
}

/// `value` less its enclosing quotes, and with doubled ones made single.
pub fn unquote(value: &str) -> String {
    for quote in ["'", "\""] {
        if let Some(inside) = value.strip_prefix(quote).and_then(|rest| rest.strip_suffix(quote)) {
            return inside.replace(&quote.repeat(2), quote);
        }
    }
    value.to_owned()
}
