//! The operand field of a statement.

use crate::diagnostic::Place;
use crate::format::text::Document;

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

/// `KEYWORD=value`, or a positional value with an empty keyword.
pub struct Operand<'a> {
    pub keyword: String,
    pub value: &'a [Mark],
    pub whole: &'a [Mark],
}

/// Splits at the commas that are outside quotes and parentheses.
pub fn split(field: &[Mark]) -> Vec<Operand<'_>> {
    let (mut quoting, mut depth) = (Quoting::default(), 0usize);
    let parts = field.split(|&Mark { character, .. }| {
        quoting.pass(character);
        match character {
            _ if quoting.is_open() => {}
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => return character == ',' && depth == 0,
        }
        false
    });
    let operands = parts.filter(|whole| !whole.is_empty()).map(|whole| {
        let length = whole
            .iter()
            .take_while(|mark| {
                super::symbols::is_name_character(mark.character) || mark.character == '.'
            })
            .count();
        match whole.get(length) {
            Some(Mark { character: '=', .. }) => Operand {
                keyword: text(&whole[..length]).to_ascii_uppercase(),
                value: &whole[length + 1..],
                whole,
            },
            _ => Operand { keyword: String::new(), value: whole, whole },
        }
    });
    operands.collect()
}

/// `value` less its enclosing quotes, and with doubled ones made single.
pub fn unquote(value: &str) -> String {
    let inside = |quote: &str| {
        Some(value.strip_prefix(quote)?.strip_suffix(quote)?.replace(&quote.repeat(2), quote))
    };
    inside("'").or_else(|| inside("\"")).unwrap_or_else(|| value.to_owned())
}
