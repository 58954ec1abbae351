//! What a statement has past column 72, where SMP/E does not look.

use super::statement::{COMMENT_END, SourceLine};
use crate::format::cards::{COLUMNS, split_columns, without_sequence_field};
use crate::place::Place;

/// What has to come before a statement can go on, or end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Closer {
    CommentEnd,
    Apostrophe,
    Parenthesis,
    Period,
}

/// What the lines of one statement have past column 72.
#[derive(Default)]
pub struct Margin {
    /// The first closer of each kind, which explains a missing end.
    closers: Vec<(Closer, Place)>,
    /// The first words that the author seems to have meant as part of the statement.
    pub lost_words: Option<Place>,
}

impl Margin {
    /// Takes note of one line's margin. `awaited` is what the statement needs next at column 72.
    pub fn note(&mut self, file: &str, line: &SourceLine, characters: &[char], awaited: Closer) {
        if characters.len() <= COLUMNS {
            return;
        }
        let place = |offset, width| line.place(file, COLUMNS + offset, width);
        if self.lost_words.is_none() && awaited != Closer::CommentEnd && has_words(&line.text) {
            self.lost_words = Some(place(0, characters.len() - COLUMNS));
        }
        if self.closer(awaited).is_none()
            && let Some(offset) = find_closer(awaited, characters)
        {
            self.closers.push((awaited, place(offset, 1)));
        }
    }

    /// Where the margin has this closer, if it does.
    pub fn closer(&self, wanted: Closer) -> Option<&Place> {
        self.closers.iter().find(|(closer, _)| *closer == wanted).map(|(_, place)| place)
    }

    /// Says that a later closer has done the work, so that the one in the margin explains nothing.
    pub fn forget(&mut self, done: Closer) {
        self.closers.retain(|(closer, _)| *closer != done);
    }
}

/// Sequence numbers, change flags such as `@L1A`, and comments do not count as words.
fn has_words(line: &str) -> bool {
    let (_, margin) = split_columns(without_sequence_field(line), COLUMNS);
    let margin = margin.trim_start();
    margin.contains(char::is_alphabetic) && !margin.starts_with('@') && !margin.starts_with("/*")
}

/// How far past column 72 a line has `closer`.
fn find_closer(closer: Closer, line: &[char]) -> Option<usize> {
    let margin = &line[COLUMNS..];
    match closer {
        // The asterisk may still be in column 72.
        Closer::CommentEnd => line[COLUMNS - 1..].windows(2).position(|pair| pair == COMMENT_END),
        Closer::Apostrophe => margin.iter().position(|&c| c == '\''),
        Closer::Parenthesis => unpaired_parenthesis(margin),
        Closer::Period => margin.iter().position(|&c| c == '.'),
    }
}

/// The index of the first `)` that no `(` in `text` opens.
fn unpaired_parenthesis(text: &[char]) -> Option<usize> {
    let mut depth = 0;
    for (index, character) in text.iter().enumerate() {
        match character {
            '(' => depth += 1,
            ')' if depth == 0 => return Some(index),
            ')' => depth -= 1,
            _ => {}
        }
    }
    None
}
