//! The operand field of a statement, over all the cards that continue it.
//!
//! Operands go on in the next card after a comma, or inside an open quote. A comment goes on after
//! any character in column 72.

use std::ops::Range;

use super::{NAME_START, OPERATIONS, StatementReader, skip_blanks};
use crate::control::jcl::operands::{Quoting, SourceChar};
use crate::control::jcl::{CONTINUATION_INDENT, STATEMENT_COLUMNS};
use crate::diagnostic::{Failure, Result, failure, message};
use crate::limits;

/// The part of an operand field that is on one card.
struct CardOperands {
    characters: Vec<SourceChar>,
    line: usize,
    /// The indexes of the characters in the line.
    columns: Range<usize>,
    /// The quoting at the end of the card.
    quoting: Quoting,
    /// Whether a comment follows the operands and goes on in the next card.
    continues_comment: bool,
}

impl<'a> StatementReader<'a> {
    /// Reads the operand field that starts at index `start` of `line`, and its continuations.
    pub(super) fn operands(&mut self, line: usize, start: usize) -> Result<Vec<SourceChar>> {
        let mut field = Vec::new();
        let mut part = self.card_operands(line, start, Quoting::default())?;
        loop {
            field.append(&mut part.characters);
            let ends_with_comma = field.last().is_some_and(|last| last.character == ',');
            if !part.quoting.is_open() && !ends_with_comma {
                if part.continues_comment {
                    self.skip_continued_comment();
                }
                return Ok(field);
            }
            let Some(card) = self.find_continuation() else {
                return Err(self.not_continued(&part));
            };
            let line = self.next;
            self.next += 1;
            let start = self.continuation_start(line, card, part.quoting);
            part = self.card_operands(line, start, part.quoting)?;
        }
    }

    /// Reads from index `start` of `line`, where the quoting is `before`.
    fn card_operands(
        &mut self,
        line: usize,
        start: usize,
        before: Quoting,
    ) -> Result<CardOperands> {
        let card = self.card(line).unwrap_or_default();
        let mut characters: Vec<char> = card.chars().collect();
        let has_mark = has_continuation_mark(card);
        let (mut end, mut quoting) = field_end(&characters, start, before);
        if quoting.is_open() || (has_mark && characters[STATEMENT_COLUMNS - 1] == ',') {
            // These operands run to column 71 exactly: blanks count, and column 72 does not.
            characters.resize(STATEMENT_COLUMNS, ' ');
            (end, quoting) = field_end(&characters, start.min(STATEMENT_COLUMNS), before);
        } else if end > STATEMENT_COLUMNS {
            let warning = message!(
                Columns,
                "text past column 71 was read here; z/OS sees only 71 columns of a JCL statement"
            );
            let place = self.place(line, STATEMENT_COLUMNS, end - STATEMENT_COLUMNS);
            self.warnings.add(warning.at(place));
        }

        self.operand_length += end.saturating_sub(start);
        let within_limit =
            limits::check(self.operand_length, limits::OPERAND_CHARS, "characters of operands");
        if let Err(error) = within_limit {
            // Every later statement would pass the limit too, so reading stops here.
            self.next = self.document.lines.len();
            return Err(Failure::from(error).at(self.place(line, start, 1)));
        }
        let written =
            (start..end).map(|column| SourceChar { character: characters[column], line, column });
        Ok(CardOperands {
            characters: written.collect(),
            line,
            columns: start.min(end)..end,
            quoting,
            continues_comment: has_mark && end < STATEMENT_COLUMNS,
        })
    }

    /// Passes over comment cards, and returns the next card if it is a continuation.
    fn find_continuation(&mut self) -> Option<&'a str> {
        while self.card(self.next)?.starts_with("//*") {
            self.next += 1;
        }
        self.card(self.next).filter(|card| card.starts_with("// ") || card.starts_with("//\t"))
    }

    fn not_continued(&self, last: &CardOperands) -> Failure {
        let error = if last.quoting.is_open() {
            failure!(Jcl, "this statement has a quote that is never closed")
        } else {
            failure!(Jcl, "this statement ends with a comma, but is not continued")
        };
        let place = self.place(last.line, last.columns.start, last.columns.len());
        error.at(place).hint("a continuation line starts with `//` and a blank")
    }

    /// The index at which the operands go on in `card`, which is `line`.
    fn continuation_start(&mut self, line: usize, card: &str, quoting: Quoting) -> usize {
        let characters: Vec<char> = card.chars().collect();
        let start = skip_blanks(&characters, NAME_START);
        let broken_rule = if quoting.is_open() {
            if start >= CONTINUATION_INDENT {
                return CONTINUATION_INDENT;
            }
            "a quoted string resumes in column 16"
        } else {
            if start <= CONTINUATION_INDENT {
                return start;
            }
            "a continuation starts in columns 4 to 16"
        };
        let column = start + 1;
        let warning = message!(
            Columns,
            "this continuation was read from column {column}; on z/OS {broken_rule}"
        );
        self.warnings.add(warning.at(self.place(line, start, 1)));
        start
    }

    fn skip_continued_comment(&mut self) {
        while let Some(card) = self.card(self.next)
            && may_continue_comment(card)
        {
            self.next += 1;
            if !has_continuation_mark(card) {
                break;
            }
        }
    }
}

/// Whether the card ends in column 72.
fn has_continuation_mark(card: &str) -> bool {
    card.chars().count() == STATEMENT_COLUMNS + 1
}

/// A card that starts with an operation is a statement, even after a mark in column 72.
fn may_continue_comment(card: &str) -> bool {
    let Some(rest) = card.strip_prefix("// ") else { return false };
    rest.split_whitespace().next().is_some_and(|word| !OPERATIONS.contains(&word))
}

/// Where the operands on one card end, which is at the first blank outside quotes, and the quoting
/// at that point.
fn field_end(characters: &[char], start: usize, mut quoting: Quoting) -> (usize, Quoting) {
    for (at, &character) in characters.iter().enumerate().skip(start) {
        quoting.advance(character);
        if character.is_whitespace() && !quoting.is_open() {
            return (at, quoting);
        }
    }
    (characters.len(), quoting)
}
