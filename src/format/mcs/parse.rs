//! Parsing the lines of one statement into its operands.

use std::rc::Rc;

use super::margin::{Closer, Margin};
use super::statement::{COMMENT_END, COMMENT_START, SourceLine, is_separator};
use super::{Class, Event, Finding, Flaw, Form, Operand, Statement};
use crate::format::cards::{CARD, COLUMNS};
use crate::limits;

/// Double-byte text lies between these two, and its bytes may equal those of parentheses.
const SHIFT_OUT: char = '\u{E}';
const SHIFT_IN: char = '\u{F}';

/// A statement that has not ended yet.
pub(super) struct Parser {
    statement: Statement,
    /// How many parentheses are open.
    depth: usize,
    /// The form of the value in those parentheses.
    form: Form,
    in_quote: bool,
    in_comment: bool,
    /// The character before this one belongs to a keyword.
    in_keyword: bool,
    /// The line before this one has text in column 72.
    reached_last_column: bool,
    /// The bytes that the statement takes so far. Past a limit, no more of it is kept.
    size: usize,
    margin: Margin,
    /// The line and the index of the first `)` that no `(` opens.
    surplus_parenthesis: Option<(Rc<SourceLine>, usize)>,
}

impl Parser {
    pub(super) fn new(head: Operand) -> Self {
        let class = Class::of(&head.keyword);
        Self {
            statement: Statement {
                class,
                head,
                operands: Vec::new(),
                data: None,
                data_hash: None,
                end: 0,
                is_broken: false,
            },
            depth: 0,
            form: Form::Absent,
            in_quote: false,
            in_comment: false,
            in_keyword: false,
            reached_last_column: false,
            size: 0,
            margin: Margin::default(),
            surplus_parenthesis: None,
        }
    }

    pub(super) fn is_in_comment_or_quote(&self) -> bool {
        self.in_comment || self.in_quote
    }

    /// Reads `text` from `start`, and gives the index of the closing period if it has that.
    pub(super) fn read(
        &mut self,
        line: &Rc<SourceLine>,
        text: &[char],
        start: usize,
    ) -> Option<usize> {
        if start == 0 {
            self.cross_line_break(text);
        }
        let mut at = start;
        while let Some(&character) = text.get(at) {
            let rest = &text[at..];
            let was_in_keyword = std::mem::take(&mut self.in_keyword);
            if self.in_comment {
                at += self.read_in_comment(rest);
            } else if rest.starts_with(&COMMENT_START) && self.allows_comment() {
                self.open_comment();
                at += COMMENT_START.len();
            } else if self.depth > 0 {
                at += self.read_in_value(rest);
            } else {
                match character {
                    '.' => return Some(at),
                    '(' => self.open_value(&text[..at]),
                    ')' => {
                        self.surplus_parenthesis.get_or_insert_with(|| (line.clone(), at));
                    }
                    ' ' | ',' => {}
                    _ if was_in_keyword => self.extend_keyword(character),
                    _ => {
                        self.begin_operand(line, at);
                        self.extend_keyword(character);
                    }
                }
                at += 1;
            }
        }
        self.reached_last_column = text.get(COLUMNS - 1).is_some_and(|&last| last != ' ');
        None
    }

    fn allows_comment(&self) -> bool {
        self.depth == 0 || !(self.in_quote || self.form.is_literal_text())
    }

    fn open_comment(&mut self) {
        self.in_comment = true;
        // In a value, a comment separates words as a blank does.
        if self.depth > 0 {
            self.push_to_value(' ');
        }
    }

    /// Takes the start of `rest` as part of a comment, and says how many characters that was.
    fn read_in_comment(&mut self, rest: &[char]) -> usize {
        if !rest.starts_with(&COMMENT_END) {
            return 1;
        }
        self.in_comment = false;
        COMMENT_END.len()
    }

    /// Takes the start of `rest` as part of a value, and says how many characters that was.
    fn read_in_value(&mut self, rest: &[char]) -> usize {
        let character = rest[0];
        if character == SHIFT_OUT
            && let Some(end) = rest.iter().position(|&c| c == SHIFT_IN)
        {
            for &character in &rest[..=end] {
                self.push_to_value(character);
            }
            return end + 1;
        }
        match character {
            '\'' if self.form.allows_quotes() => self.in_quote = !self.in_quote,
            '(' if !self.in_quote => self.depth += 1,
            ')' if !self.in_quote => self.depth -= 1,
            _ => {}
        }
        if self.depth > 0 {
            self.push_to_value(character);
        } else {
            self.margin.forget(Closer::Parenthesis);
        }
        1
    }

    /// `before` is what precedes the parenthesis on its line.
    fn open_value(&mut self, before: &[char]) {
        let syntax = self.statement.class.syntax();
        self.depth = 1;
        self.form = match self.statement.operands.last() {
            // The value of an operand that we don't know may be prose.
            Some(operand) => syntax.form_of(&operand.keyword).unwrap_or(Form::Comment),
            None => syntax.head,
        };
        if !self.current_operand().value.is_empty() {
            self.push_to_value(' ');
        } else if before.iter().all(|&c| c == ' ') {
            self.current_operand().value_column = Some(before.len() + 1);
        }
    }

    /// Decides whether the end of the last line separates two words, or lies inside one.
    ///
    /// Text that reaches column 72 runs on in column 1. IBM says so only of DESCRIPTION, so
    /// keywords and the names of a list are joined only where that gives a valid one.
    fn cross_line_break(&mut self, text: &[char]) {
        if self.depth == 0 {
            self.in_keyword = self.in_keyword && self.keyword_runs_on(text);
        } else if !self.value_runs_on(text) {
            self.push_to_value('\n');
        }
    }

    fn keyword_runs_on(&mut self, next_line: &[char]) -> bool {
        if !self.reached_last_column {
            return false;
        }
        let mut joined = self.current_operand().keyword.clone();
        joined.extend(first_word(next_line));
        self.statement.class.syntax().form_of(&joined).is_some()
    }

    fn value_runs_on(&mut self, next_line: &[char]) -> bool {
        if self.in_quote {
            return true;
        }
        if !self.reached_last_column {
            return false;
        }
        match self.form {
            Form::Comment => false,
            Form::List(word) => {
                let value = &self.current_operand().value;
                let last_word = value.chars().rev().take_while(|&c| !is_separator(c));
                // Counting stops once the word is too long, since a value may be huge.
                let joined_length =
                    last_word.take(word.longest + 1).count() + first_word(next_line).count();
                joined_length <= word.longest
            }
            _ => true,
        }
    }

    fn is_too_long(&self) -> bool {
        self.size as u64 > limits::LINE_BYTES
    }

    /// The operand that is being read, which at first is the statement's head.
    fn current_operand(&mut self) -> &mut Operand {
        self.statement.operands.last_mut().unwrap_or(&mut self.statement.head)
    }

    fn begin_operand(&mut self, line: &Rc<SourceLine>, column: usize) {
        // An operand keeps its line, to show it in a finding.
        self.size += size_of::<Operand>() + line.text.len().max(CARD);
        if !self.is_too_long() {
            self.statement.operands.push(Operand::new(String::new(), line, column));
        }
    }

    fn extend_keyword(&mut self, character: char) {
        self.size += 1;
        if !self.is_too_long() {
            self.in_keyword = true;
            self.current_operand().keyword.push(character);
        }
    }

    fn push_to_value(&mut self, character: char) {
        self.size += 1;
        if !self.is_too_long() {
            self.current_operand().value.push(character);
        }
    }

    /// What has to come next for the statement to get nearer its end.
    fn awaited(&self) -> Closer {
        if self.in_comment {
            Closer::CommentEnd
        } else if self.in_quote {
            Closer::Apostrophe
        } else if self.depth > 0 {
            Closer::Parenthesis
        } else {
            Closer::Period
        }
    }

    /// Takes note of the ignored columns of a line that does not end the statement.
    pub(super) fn note_margin(&mut self, file: &str, line: &SourceLine, characters: &[char]) {
        self.margin.note(file, line, characters, self.awaited());
    }

    /// Gives the statement, whose period has been read.
    pub(super) fn finish(mut self, file: &str, emit: &mut dyn FnMut(Event)) -> Statement {
        if let Some(place) = self.margin.closer(Closer::CommentEnd) {
            emit(Event::Warning(Flaw::CommentEndPastMargin.at(place.clone())));
        }
        if let Some(place) = self.margin.lost_words.take() {
            let title = self.statement.title();
            emit(Event::Warning(Flaw::TextPastMargin { title }.at(place)));
        }
        if let Some((line, at)) = &self.surplus_parenthesis {
            let flaw = Flaw::SurplusParenthesis { title: self.statement.title() };
            emit(Event::Warning(flaw.at(line.place(file, *at, 1))));
        }
        if self.is_too_long() {
            let flaw = Flaw::TooLong { title: self.statement.title() };
            emit(Event::Warning(flaw.at(self.statement.head.place(file))));
            self.statement.is_broken = true;
        }
        self.trim_values();
        self.statement
    }

    /// Gives what there is of a statement that never ends, and reports why it doesn't.
    pub(super) fn abandon(mut self, file: &str, emit: &mut dyn FnMut(Event)) -> Statement {
        self.trim_values();
        let finding = self.explain_missing_end(file);
        if self.statement.class == Class::Unknown {
            emit(Event::Warning(finding));
        } else {
            emit(Event::Error(finding));
        }
        self.statement.is_broken = true;
        self.statement
    }

    fn explain_missing_end(&self, file: &str) -> Finding {
        let title = self.statement.title();
        // After a comment or a quote that ran on, anything else may seem to be open.
        for closer in [self.awaited(), Closer::CommentEnd, Closer::Apostrophe] {
            if let Some(place) = self.margin.closer(closer) {
                return Flaw::CloserPastMargin { closer, title }.at(place.clone());
            }
        }
        Flaw::CloserMissing { closer: self.awaited(), title }.at(self.statement.head.place(file))
    }

    /// Drops the blanks around each value. In a COMMENT they are part of the text.
    fn trim_values(&mut self) {
        let Statement { head, operands, .. } = &mut self.statement;
        for operand in operands.iter_mut().chain([head]) {
            let trimmed = operand.value.trim_matches([' ', '\n']);
            if operand.keyword != "COMMENT" && trimmed.len() < operand.value.len() {
                operand.value = trimmed.to_owned();
            }
        }
    }
}

/// The characters of a line up to its first separator, parenthesis, period or slash.
fn first_word(line: &[char]) -> impl Iterator<Item = char> {
    line.iter().copied().take_while(|&c| !is_separator(c) && !"()./".contains(c))
}
