//! A statement and its operands, as the scanner gives them.

use std::ops::Range;
use std::rc::Rc;

use super::{Class, syntax};
use crate::format::cards::CARD;
use crate::format::hash::Hash;
use crate::place::Place;

/// The operands that say where an element's data is, if it is not inline.
pub const SOURCES: [&str; 4] = ["RELFILE", "FROMDS", "TXLIB", "LKLIB"];
pub const ALIASES: [&str; 4] = ["ALIAS", "DALIAS", "TALIAS", "MALIAS"];
pub const HOLD_TYPES: [&str; 4] = ["ERROR", "SYSTEM", "USER", "FIXCAT"];

#[derive(Clone, Debug)]
pub struct Statement {
    pub class: Class,
    /// The statement's name, as in `++SAMP`, and what follows it in parentheses.
    pub head: Operand,
    pub operands: Vec<Operand>,
    /// Where inline data starts, if any follows.
    pub data: Option<Place>,
    /// The hash of that data, if the scanner [hashes it](super::Scanner::hash_data).
    pub data_hash: Option<Hash>,
    /// The number of the first line after the statement and its data.
    pub(super) end: u64,
    /// The statement has no end or is too long to keep, so its operands can't be trusted.
    pub is_broken: bool,
}

#[derive(Clone, Debug)]
pub struct Operand {
    /// The keyword as it was written, which may be a short form.
    pub keyword: String,
    /// What is in its parentheses, with a line feed at each break that the text does not run over.
    pub value: String,
    /// The line that its keyword starts on.
    line: Rc<SourceLine>,
    /// Where its keyword starts, counted from 0.
    pub(super) column: usize,
    /// The column at which its value starts, if only blanks and the `(` precede that on its line.
    pub(super) value_column: Option<usize>,
}

/// A record as text, without the blanks at its end.
#[derive(Debug)]
pub(super) struct SourceLine {
    pub number: u64,
    pub text: String,
}

impl SourceLine {
    /// The place of `width` characters from the one at `index`, which is counted from 0.
    pub fn place(&self, file: &str, index: usize, width: usize) -> Place {
        Place::new(file, self.number, index + 1, width, &self.text)
    }
}

impl Operand {
    pub(super) fn new(keyword: String, line: &Rc<SourceLine>, column: usize) -> Self {
        Self { keyword, value: String::new(), line: line.clone(), column, value_column: None }
    }

    /// Its keyword in the spelling that a [`Syntax`](super::Syntax) lists.
    pub fn full_keyword(&self) -> &str {
        syntax::full_keyword(&self.keyword)
    }

    /// The names in its value, without the apostrophes around them.
    pub fn items(&self) -> impl Iterator<Item = &str> {
        let mut rest = self.value.as_str();
        std::iter::from_fn(move || {
            rest = rest.trim_start_matches(is_separator);
            if rest.is_empty() {
                return None;
            }
            let (item, after) = split_item(rest);
            rest = after;
            Some(item)
        })
    }

    /// The value as one name.
    pub fn name(&self) -> &str {
        &self.value
    }

    /// The value as SMP/E keeps a DESCRIPTION: on one line, with one blank between words.
    pub fn description(&self) -> String {
        let words: Vec<_> = self.value.split([' ', '\n']).filter(|word| !word.is_empty()).collect();
        words.join(" ")
    }

    /// The lines of a COMMENT. A parenthesis that has a line to itself adds no line to the text.
    pub fn comment(&self) -> String {
        let mut lines: Vec<_> =
            self.value.split('\n').map(|line| line.trim_end_matches(' ')).collect();
        lines.pop_if(|last| last.is_empty());
        match (&lines[..], self.value_column) {
            (["", rest @ ..], _) => rest.join("\n"),
            // The first line keeps its column as the others do, so that a box stays a box.
            ([_, _, ..], Some(column)) => " ".repeat(column) + &lines.join("\n"),
            _ => lines.join("\n"),
        }
    }

    pub fn line_number(&self) -> u64 {
        self.line.number
    }

    /// The place of its keyword, and of its value too if a `)` follows closely on the same line.
    pub fn place(&self, file: &str) -> Place {
        let mut width = self.keyword.chars().count();
        let after_keyword = self.line.text.chars().skip(self.column + width);
        if !self.value.is_empty()
            && let Some(end) = after_keyword.take(CARD).position(|c| c == ')')
        {
            width += end + 1;
        }
        self.line.place(file, self.column, width)
    }
}

/// The marks around a comment.
pub(super) const COMMENT_START: [char; 2] = ['/', '*'];
pub(super) const COMMENT_END: [char; 2] = ['*', '/'];

/// Whether the character stands between the names of a list.
pub(super) fn is_separator(character: char) -> bool {
    matches!(character, ',' | ' ' | '\n')
}

/// The first name of a list, and what follows it.
fn split_item(list: &str) -> (&str, &str) {
    if let Some(quoted) = list.strip_prefix('\'') {
        // An apostrophe inside the quote is doubled, so the closing one is the odd one.
        let mut at = 0;
        while let Some(offset) = quoted[at..].find('\'') {
            at += offset;
            if !quoted[at..].starts_with("''") {
                return (&quoted[..at], &quoted[at + 1..]);
            }
            at += 2;
        }
    }
    list.split_once(is_separator).unwrap_or((list, ""))
}

impl Statement {
    /// The first operand that has one of these keywords, in any spelling.
    pub fn find(&self, keywords: &[&str]) -> Option<&Operand> {
        self.operands.iter().find(|operand| keywords.contains(&operand.full_keyword()))
    }

    pub fn has(&self, keyword: &str) -> bool {
        self.find(&[keyword]).is_some()
    }

    /// The value of an operand, as one name.
    pub fn name_in(&self, keyword: &str) -> Option<&str> {
        self.find(&[keyword]).map(Operand::name)
    }

    /// The names that an operand lists. There are none if the operand is absent.
    pub fn items_in(&self, keyword: &str) -> impl Iterator<Item = &str> {
        self.find(&[keyword]).into_iter().flat_map(Operand::items)
    }

    /// The types that a `++HOLD` or `++RELEASE` names, of which there should be one.
    pub fn hold_types(&self) -> impl Iterator<Item = &'static str> {
        let keywords = self.operands.iter().map(Operand::full_keyword);
        keywords.filter_map(|keyword| HOLD_TYPES.into_iter().find(|&known| known == keyword))
    }

    /// Whether it supplies data, and no operand says that the data is anywhere but inline.
    pub fn needs_inline_data(&self) -> bool {
        self.class.takes_data() && self.find(&SOURCES).is_none() && !self.has("DELETE")
    }

    /// The numbers of its lines, and of any comments that follow it.
    pub fn lines(&self) -> Range<u64> {
        self.head.line_number()..self.data_lines().start
    }

    pub fn data_lines(&self) -> Range<u64> {
        self.data.as_ref().map_or(self.end, |place| place.line)..self.end
    }

    /// `++SAMP(NAME)`.
    pub fn title(&self) -> String {
        /// Many findings may quote the title, so a runaway name is cut.
        const LONGEST_NAME: usize = 72;
        let keyword = &self.head.keyword;
        let name = self.head.name();
        match &name[..name.floor_char_boundary(LONGEST_NAME)] {
            "" => format!("++{keyword}"),
            name => format!("++{keyword}({})", name.replace('\n', " ")),
        }
    }
}
