//! The operand field of a statement.

use super::symbols::is_name_character;
use crate::format::text::Document;
use crate::place::Place;

/// A character, with the index of its line and its index in that line.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub character: char,
    pub line: usize,
    pub column: usize,
}

pub fn text(marks: &[Mark]) -> String {
    marks.iter().map(|mark| mark.character).collect()
}

/// The place of as much of `marks` as lies on one line.
pub fn place(document: &Document, marks: &[Mark]) -> Option<Place> {
    let first = marks.first()?;
    let last = marks.iter().rfind(|mark| mark.line == first.line)?;
    Some(document.lines[first.line].place(
        &document.name,
        first.column,
        last.column + 1 - first.column,
    ))
}

/// Tracks whether a scan is inside quotes. People use both kinds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Quoting(Option<char>);

impl Quoting {
    pub fn pass(&mut self, character: char) {
        match self.0 {
            None if matches!(character, '\'' | '"') => self.0 = Some(character),
            Some(quote) if quote == character => self.0 = None,
            _ => {}
        }
    }

    pub fn is_open(self) -> bool {
        self.0.is_some()
    }
}

/// A test that, given each character in turn, finds the commas outside quotes and parentheses.
fn separators() -> impl FnMut(char) -> bool {
    let (mut quoting, mut depth) = (Quoting::default(), 0usize);
    move |character| {
        quoting.pass(character);
        match character {
            _ if quoting.is_open() => {}
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => return character == ',' && depth == 0,
        }
        false
    }
}

/// The operands of a field, as they were written.
pub fn split(field: &[Mark]) -> impl Iterator<Item = &[Mark]> {
    let mut is_separator = separators();
    field.split(move |mark| is_separator(mark.character)).filter(|operand| !operand.is_empty())
}

/// Like [`split`], for text that has no place of its own.
pub fn split_text(text: &str) -> impl Iterator<Item = &str> {
    text.split(separators()).filter(|operand| !operand.is_empty())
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
    let inside = |quote: &str| {
        Some(value.strip_prefix(quote)?.strip_suffix(quote)?.replace(&quote.repeat(2), quote))
    };
    inside("'").or_else(|| inside("\"")).unwrap_or_else(|| value.to_owned())
}
