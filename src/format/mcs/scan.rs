//! Finding the statements in a file's records: where each starts, and what lies between them.

use std::io;
use std::mem;
use std::rc::Rc;

use super::inline::{DataHasher, PLUSES as EBCDIC_PLUSES};
use super::parse::Parser;
use super::statement::{COMMENT_END, COMMENT_START, SourceLine};
use super::{Class, Finding, Flaw, Operand, Statement};
use crate::dataset::codepage::trim_blanks;
use crate::dataset::{CodePage, RecordSink};
use crate::format::cards::{CARD, COLUMNS};
use crate::format::text::looks_like_ebcdic;
use crate::place::Place;

/// What a statement starts with.
const PLUSES: [char; 2] = ['+'; 2];

/// What a [`Scanner`] finds.
pub enum Event {
    Statement(Statement),
    Error(Finding),
    Warning(Finding),
}

enum State {
    /// No statement has started yet.
    Start,
    /// A statement has started, and its period is still to come.
    Inside(Parser),
    /// A statement has ended, and waits to learn whether data follows.
    After(Statement),
    /// The file is not EBCDIC, so there is nothing to read.
    NotEbcdic,
}

/// The first text of a file, if that is neither a comment nor a statement.
struct Preamble {
    place: Place,
    /// The line came as text, or as a record that looks like EBCDIC.
    is_readable: bool,
}

/// Takes the records of one file, and emits an [`Event`] for each statement and each fault.
pub struct Scanner<'a> {
    file: &'a str,
    emit: &'a mut dyn FnMut(Event),
    state: State,
    /// Where a comment starts that is open between statements.
    open_comment: Option<Place>,
    /// Only the first line of inline data that is too long is reported.
    has_long_data: bool,
    line_number: u64,
    preamble: Option<Preamble>,
    data_hasher: Option<DataHasher>,
}

impl<'a> Scanner<'a> {
    pub fn new(file: &'a str, emit: &'a mut dyn FnMut(Event)) -> Self {
        Self {
            file,
            emit,
            state: State::Start,
            open_comment: None,
            has_long_data: false,
            line_number: 0,
            preamble: None,
            data_hasher: None,
        }
    }

    /// Gives each statement the hash of its inline data. Text is hashed as cards in `codepage`.
    pub fn hash_data(&mut self, codepage: CodePage) {
        self.data_hasher = Some(DataHasher::new(codepage));
    }

    pub fn finish(mut self) {
        match self.preamble.take() {
            Some(Preamble { is_readable: false, .. }) => self.reject_encoding(),
            Some(Preamble { place, .. }) => {
                self.warn(Flaw::NoStatement.at(place));
            }
            None => self.emit_statement(self.line_number + 1),
        }
        if let Some(place) = self.open_comment.take() {
            self.warn(Flaw::CommentOpenAtEndOfFile.at(place));
        }
    }

    /// Takes the next line of a file that is text, in place of a record.
    pub fn put_text(&mut self, text: &str) {
        self.line_number += 1;
        if !self.is_in_data() || text.starts_with("++") {
            self.read_line(text.trim_end_matches(' ').to_owned());
        }
        if !self.is_in_data() {
            return;
        }
        if !self.has_long_data {
            self.check_data_length(text);
        }
        if let Some(hasher) = &mut self.data_hasher {
            hasher.add_text(text);
        }
    }

    /// A line of text must fit the record that it will become.
    fn check_data_length(&mut self, text: &str) {
        let length = text.trim_end_matches(' ').chars().count();
        if length > CARD {
            self.has_long_data = true;
            let flaw = Flaw::LongDataLine { length };
            let place = Place::new(self.file, self.line_number, CARD + 1, length - CARD, text);
            self.warn(flaw.at(place));
        }
    }

    fn warn(&mut self, finding: Finding) {
        (self.emit)(Event::Warning(finding));
    }

    /// Whether the inline data of the last statement has started.
    fn is_in_data(&self) -> bool {
        matches!(self.state, State::After(Statement { data: Some(_), .. }))
    }

    fn read_record(&mut self, record: &[u8]) {
        match self.state {
            State::NotEbcdic => return,
            State::Start if has_ascii_statement(record) => return self.reject_encoding(),
            _ => {}
        }
        let had_preamble = self.preamble.is_some();
        self.read_line(CodePage::IBM_1047.decode(trim_blanks(record)));
        if !had_preamble && let Some(preamble) = &mut self.preamble {
            preamble.is_readable = looks_like_ebcdic(record);
        }
    }

    fn read_line(&mut self, text: String) {
        let was_in_data = self.is_in_data();
        let characters: Vec<char> = text.chars().collect();
        let line = Rc::new(SourceLine { number: self.line_number, text });
        let text = &characters[..characters.len().min(COLUMNS)];

        let mut start = 0;
        if let Some(head) = self.statement_head(&line, text) {
            start = head.column + head.keyword.len();
            self.begin_statement(head);
        }
        if let State::Inside(parser) = &mut self.state {
            match parser.read(&line, text, start) {
                Some(period) => self.end_statement(&line, text, period),
                None => parser.note_margin(self.file, &line, &characters),
            }
        } else if !was_in_data {
            self.between_statements(&line, text);
        }
    }

    fn reject_encoding(&mut self) {
        let flaw = Flaw::NotEbcdic { file: self.file.to_owned() };
        (self.emit)(Event::Error(Finding { flaw, place: None }));
        self.state = State::NotEbcdic;
        self.preamble = None;
        self.open_comment = None;
    }

    /// Passes on the statement at hand, since another starts on line `end`, or the file has ended.
    fn emit_statement(&mut self, end: u64) {
        let mut statement = match mem::replace(&mut self.state, State::Start) {
            State::After(statement) => statement,
            State::Inside(parser) => parser.abandon(self.file, self.emit),
            State::Start | State::NotEbcdic => return,
        };
        statement.end = end;
        if statement.data.is_some() {
            statement.data_hash = self.data_hasher.as_mut().map(DataHasher::take);
        }
        (self.emit)(Event::Statement(statement));
    }

    /// The name of the statement that `text` starts, if it starts one.
    fn statement_head(&self, line: &Rc<SourceLine>, text: &[char]) -> Option<Operand> {
        let blanks = text.strip_prefix(&PLUSES)?.iter().take_while(|&&c| c == ' ').count();
        let column = PLUSES.len() + blanks;
        let keyword: String = text[column..]
            .iter()
            .take_while(|c| c.is_ascii_uppercase() || c.is_ascii_digit())
            .collect();
        let is_known = Class::of(&keyword) != Class::Unknown;
        let is_delimited = text.get(column + keyword.len()).is_none_or(|c| " (./".contains(*c));
        // Data and prose may start a line with two pluses too.
        let is_plausible = match &self.state {
            State::Inside(parser) => is_known && !parser.is_in_comment_or_quote(),
            _ => is_known || (!keyword.is_empty() && !text.iter().any(|c| c.is_control())),
        };
        if !is_delimited || !is_plausible {
            return None;
        }
        Some(Operand::new(keyword, line, column))
    }

    fn begin_statement(&mut self, head: Operand) {
        self.emit_statement(self.line_number);
        if let Some(Preamble { place, .. }) = self.preamble.take() {
            self.warn(Flaw::TextBeforeFirstStatement.at(place));
        }
        if let Some(place) = self.open_comment.take() {
            self.warn(Flaw::CommentOpenAtNextStatement.at(place));
        }
        self.state = State::Inside(Parser::new(head));
    }

    /// Ends the statement at hand, whose period is at this index of `text`.
    fn end_statement(&mut self, line: &SourceLine, text: &[char], period: usize) {
        if let State::Inside(parser) = mem::replace(&mut self.state, State::Start) {
            self.state = State::After(parser.finish(self.file, self.emit));
        }
        // The rest of the line is never data, but may open a comment.
        if let Some(at) = self.skip_comments(line, text, period + 1) {
            let flaw = Flaw::TextAfterPeriod;
            let place = self.place_from(line, text, at);
            self.warn(flaw.at(place));
        }
    }

    /// Passes over blanks and comments from `at`, and gives the index of the first other character.
    fn skip_comments(&mut self, line: &SourceLine, text: &[char], mut at: usize) -> Option<usize> {
        while at < text.len() {
            let is_in_comment = self.open_comment.is_some();
            if is_in_comment && text[at..].starts_with(&COMMENT_END) {
                self.open_comment = None;
                at += COMMENT_END.len();
            } else if is_in_comment || text[at] == ' ' {
                at += 1;
            } else if text[at..].starts_with(&COMMENT_START) {
                self.open_comment = Some(self.place_from(line, text, at));
                at += COMMENT_START.len();
            } else {
                return Some(at);
            }
        }
        None
    }

    /// The place of all of `text` from index `at`.
    fn place_from(&self, line: &SourceLine, text: &[char], at: usize) -> Place {
        line.place(self.file, at, text.len() - at)
    }

    /// Looks at a line that is part of no statement: blanks, comments or data.
    fn between_statements(&mut self, line: &SourceLine, text: &[char]) {
        // Inline data may be blank or look like a comment, as the first line of a REXX exec does.
        let is_data = self.open_comment.is_none()
            && matches!(&self.state, State::After(statement) if statement.needs_inline_data());
        let start = if is_data { Some(0) } else { self.skip_comments(line, text, 0) };
        let Some(at) = start else { return };
        let place = self.place_from(line, text, at);
        if let State::After(statement) = &mut self.state {
            statement.data = Some(place);
        } else if self.preamble.is_none() {
            self.preamble = Some(Preamble { place, is_readable: true });
        }
    }
}

/// Whether a statement starts in ASCII or UTF-16. The plus of both, X'2B', is a control in EBCDIC.
fn has_ascii_statement(record: &[u8]) -> bool {
    record
        .array_windows()
        .any(|window| matches!(window, [b'+', b'+', b'A'..=b'Z'] | [b'+', 0, b'+']))
}

impl RecordSink for Scanner<'_> {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        self.line_number += 1;
        if !self.is_in_data() || record.starts_with(&EBCDIC_PLUSES) {
            self.read_record(record);
        }
        if self.is_in_data()
            && let Some(hasher) = &mut self.data_hasher
        {
            hasher.add_record(record);
        }
        Ok(())
    }
}
