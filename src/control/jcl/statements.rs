//! Cards to statements.

use std::ops::Range;

use super::operands::{self, Mark, Quoting};
use super::symbols::is_name_character;
use super::{CONTINUATION_INDENT, STATEMENT_COLUMNS as COLUMNS, Warnings};
use crate::diagnostic::{Failure, Problems, Result, failure, message};
use crate::error::ErrorKind;
use crate::format::cards::without_sequence_field;
use crate::format::text::Document;
use crate::limits;
use crate::place::Place;
use crate::wording::did_you_mean;

const LONGEST_NAME: usize = 8;
const OPERATIONS: [&str; 20] = [
    "JOB", "EXEC", "DD", "SET", "EXPORT", "PROC", "PEND", "INCLUDE", "IF", "ELSE", "ENDIF",
    "JCLLIB", "OUTPUT", "COMMAND", "CNTL", "ENDCNTL", "XMIT", "SCHEDULE", "NOTIFY", "JOBGROUP",
];
/// Stands for `//` alone, which ends a job.
pub const NULL: &str = "//";

#[derive(Debug)]
pub struct Statement {
    pub name: String,
    pub operation: String,
    pub operands: Vec<Mark>,
    pub place: Place,
    /// The indexes of the lines of its in-stream data.
    pub data: Option<Range<usize>>,
}

pub struct Scanner<'a> {
    document: &'a Document,
    /// The index of the next line.
    next: usize,
    /// How many characters of operands have been read.
    operand_length: usize,
    has_lower_case: bool,
    /// What ends the records that an XMIT statement sends to another node, if it names that.
    transmission_end: Option<String>,
    pub warnings: Warnings,
}

impl<'a> Scanner<'a> {
    pub fn new(document: &'a Document) -> Self {
        Self {
            document,
            next: 0,
            operand_length: 0,
            has_lower_case: false,
            transmission_end: None,
            warnings: Warnings::default(),
        }
    }

    pub fn statements(&mut self) -> Result<Vec<Statement>> {
        let (mut statements, mut problems) = (Vec::new(), Problems::default());
        let mut is_between_jobs = false;
        while let Some(card) = self.card(self.next).filter(|_| !problems.is_full()) {
            if card.starts_with("/*XMIT ") {
                let operands = card.split([' ', ',']).map(str::to_owned);
                self.begin_transmission(self.place(self.next, 2, "XMIT".len()), operands.collect());
                self.next += 1;
            } else if self.ends_transmission(card) {
                self.transmission_end = None;
                self.next += 1;
            // `/*` starts a delimiter or a statement for JES.
            } else if card.is_empty() || card.starts_with("//*") || card.starts_with("/*") {
                self.next += 1;
            } else if card.starts_with("//") {
                let operation = card.split_whitespace().nth(1).unwrap_or_default();
                if operation.eq_ignore_ascii_case("JOB") {
                    is_between_jobs = false;
                }
                match self.statement(card) {
                    Ok(statement) => {
                        is_between_jobs |= statement.operation == NULL;
                        statements.push(statement);
                    }
                    // z/OS passes over what follows a null statement, so people park scraps there.
                    Err(error) if is_between_jobs && error.kind() != ErrorKind::Limit => {}
                    Err(error) => problems.add(error),
                }
            } else {
                // JES puts a `//SYSIN DD *` before data that has no DD statement.
                let place = self.place(self.next, 0, card.chars().count());
                let data = Some(self.data(None, true));
                statements.push(Statement {
                    name: "SYSIN".into(),
                    operation: "DD".into(),
                    operands: Vec::new(),
                    place,
                    data,
                });
            }
        }
        problems.finish().map(|()| statements)
    }

    fn card(&self, index: usize) -> Option<&'a str> {
        self.document.lines.get(index).map(|line| without_sequence_field(&line.text))
    }

    fn place(&self, line: usize, start: usize, width: usize) -> Place {
        self.document.lines[line].place(&self.document.name, start, width)
    }

    fn statement(&mut self, card: &'a str) -> Result<Statement> {
        let line = self.next;
        self.next += 1;
        let characters: Vec<char> = card.chars().collect();
        let word_end = |from: usize| {
            (from..characters.len())
                .find(|&at| characters[at].is_whitespace())
                .unwrap_or(characters.len())
        };
        let word = |range: Range<usize>| String::from_iter(&characters[range]).to_ascii_uppercase();
        let name_end = word_end(2);
        let start = skip_blanks(&characters, name_end);
        let (name, operation) = (word(2..name_end), word(start..word_end(start)));
        let place = self.place(line, start, word_end(start) - start);

        if name.is_empty() && operation.is_empty() {
            return Ok(Statement {
                name,
                operation: NULL.into(),
                operands: Vec::new(),
                place,
                data: None,
            });
        }
        let operands = match operation.as_str() {
            "IF" => self.skip_condition(card),
            "ELSE" | "ENDIF" | "PEND" => Vec::new(),
            _ => self.operands(line, skip_blanks(&characters, word_end(start)))?,
        };
        if name.len() > COLUMNS || !name.chars().all(|c| is_name_character(c) || c == '.') {
            let error = failure!(Jcl, "`{name}` is not the name of a JCL statement")
                .at(self.place(line, 2, name_end - 2));
            let doubled =
                name.starts_with('/').then_some("a statement starts with exactly two slashes");
            return Err(error.maybe_hint(doubled));
        }
        if !OPERATIONS.contains(&operation.as_str()) {
            let hint = if name.is_empty() && operation.contains('=') {
                Some("to continue a statement, end the line before with a comma".to_owned())
            } else {
                did_you_mean(&operation, OPERATIONS)
            };
            return Err(failure!(Jcl, "`{operation}` is not a JCL operation")
                .at(place)
                .maybe_hint(hint));
        }
        self.check_spelling(line, &name, &characters[..word_end(start)]);
        let written = || operands::split(&operands).map(operands::text).collect();
        if operation == "XMIT" {
            self.begin_transmission(place.clone(), written());
        }
        let data = if operation == "DD" { self.data_of(written()) } else { None };
        Ok(Statement { name, operation, operands, place, data })
    }

    /// Warns of what z/OS would refuse in `head`, which is a card up to the end of its operation.
    fn check_spelling(&mut self, line: usize, name: &str, head: &[char]) {
        if !self.has_lower_case && head.iter().any(char::is_ascii_lowercase) {
            self.has_lower_case = true;
            let warning = message!(Jcl, "JCL in lower case was read here; z/OS needs upper case");
            self.warnings.add(warning.at(self.place(line, 0, head.len())));
        }
        let is_barred = |part: &str| {
            part.len() > LONGEST_NAME || part.starts_with(|c: char| c.is_ascii_digit())
        };
        if name.split('.').any(is_barred) {
            let warning = message!(Jcl, "the name {name} was read here, but z/OS would refuse it")
                .hint(format!("use up to {LONGEST_NAME} characters, and no digit first"));
            self.warnings.add(warning.at(self.place(line, 2, name.len())));
        }
    }

    /// A condition has blanks in it, and runs to `THEN`.
    fn skip_condition(&mut self, mut card: &'a str) -> Vec<Mark> {
        while !card.to_ascii_uppercase().contains("THEN")
            && let Some(next) = self.card(self.next).filter(|next| next.starts_with("// "))
        {
            (card, self.next) = (next, self.next + 1);
        }
        Vec::new()
    }

    /// Reads the operand field that starts at index `start` of `line`, and its continuations.
    fn operands(&mut self, mut line: usize, mut start: usize) -> Result<Vec<Mark>> {
        let (mut marks, mut quoting) = (Vec::new(), Quoting::default());
        loop {
            let mut characters: Vec<char> = self.card(line).unwrap_or_default().chars().collect();
            let is_marked = characters.len() == COLUMNS + 1;
            let (mut end, mut after) = scan(&characters, start, quoting);
            if after.is_open() || (is_marked && characters[COLUMNS - 1] == ',') {
                characters.resize(COLUMNS, ' ');
                (end, after) = scan(&characters, start.min(COLUMNS), quoting);
            } else if end > COLUMNS {
                let warning = message!(
                    Columns,
                    "text past column 71 was read here; z/OS sees only 71 columns of a JCL statement"
                );
                self.warnings.add(warning.at(self.place(line, COLUMNS, end - COLUMNS)));
            }
            self.operand_length += end.saturating_sub(start);
            if let Err(error) =
                limits::check(self.operand_length, limits::OPERAND_CHARS, "characters of operands")
            {
                self.next = self.document.lines.len();
                return Err(Failure::from(error).at(self.place(line, start, 1)));
            }
            marks.extend((start..end).map(|column| Mark {
                character: characters[column],
                line,
                column,
            }));
            quoting = after;

            if !quoting.is_open() && marks.last().is_none_or(|mark| mark.character != ',') {
                self.skip_continued_comment(is_marked && end < COLUMNS);
                return Ok(marks);
            }
            while self.card(self.next).is_some_and(|card| card.starts_with("//*")) {
                self.next += 1;
            }
            let Some(card) = self
                .card(self.next)
                .filter(|card| card.starts_with("// ") || card.starts_with("//\t"))
            else {
                let problem = if quoting.is_open() {
                    "this statement has a quote that is never closed"
                } else {
                    "this statement ends with a comma, but is not continued"
                };
                let place = self.place(line, start.min(end), end.saturating_sub(start));
                return Err(failure!(Jcl, "{problem}")
                    .at(place)
                    .hint("a continuation line starts with `//` and a blank"));
            };
            line = self.next;
            self.next += 1;
            start = self.continuation_start(line, card, quoting);
        }
    }

    /// The index at which the operands go on in `card`, which is `line`.
    fn continuation_start(&mut self, line: usize, card: &str, quoting: Quoting) -> usize {
        let start = skip_blanks(&card.chars().collect::<Vec<_>>(), 2);
        let rule = match quoting.is_open() {
            true if start >= CONTINUATION_INDENT => return CONTINUATION_INDENT,
            true => "a quoted string resumes in column 16",
            false if start <= CONTINUATION_INDENT => return start,
            false => "a continuation starts in columns 4 to 16",
        };
        let warning = message!(Columns, "this was read from column {}; on z/OS {rule}", start + 1);
        self.warnings.add(warning.at(self.place(line, start, 1)));
        start
    }

    fn skip_continued_comment(&mut self, mut is_marked: bool) {
        let is_comment = |card: &&str| {
            let first_word =
                card.strip_prefix("// ").and_then(|rest| rest.split_whitespace().next());
            first_word.is_some_and(|word| !OPERATIONS.contains(&word))
        };
        while is_marked && let Some(card) = self.card(self.next).filter(is_comment) {
            (is_marked, self.next) = (card.chars().count() == COLUMNS + 1, self.next + 1);
        }
    }

    fn begin_transmission(&mut self, place: Place, operands: Vec<String>) {
        let warning = message!(
            NoEffect,
            "XMIT is ignored: z/OS would send the job after it to another node, but it is run here"
        );
        self.warnings.add(warning.at(place));
        self.transmission_end = delimiter(&operands).filter(|end| !end.is_empty());
    }

    fn ends_transmission(&self, card: &str) -> bool {
        self.transmission_end.as_ref().is_some_and(|end| card.starts_with(end))
    }

    fn data_of(&mut self, written: Vec<String>) -> Option<Range<usize>> {
        let ends_at_statement = match written.first()?.to_ascii_uppercase().as_str() {
            "*" => true,
            "DATA" => false,
            _ => return None,
        };
        Some(self.data(delimiter(&written).as_deref(), ends_at_statement))
    }

    /// Takes lines up to the delimiter or, if statements end the data, up to the next one.
    fn data(&mut self, delimiter: Option<&str>, ends_at_statement: bool) -> Range<usize> {
        let (start, lines) = (self.next, &self.document.lines);
        let is_delimiter = |index: usize| lines[index].text.starts_with(delimiter.unwrap_or("/*"));
        let end = (start..lines.len()).find(|&index| {
            let card = &lines[index].text;
            is_delimiter(index)
                || self.ends_transmission(card)
                || (ends_at_statement && card.starts_with("//"))
        });
        self.next = end.map_or(lines.len(), |end| end + usize::from(is_delimiter(end)));
        start..end.unwrap_or(lines.len())
    }
}

/// The value of `DLM=`.
fn delimiter(written: &[String]) -> Option<String> {
    let mut pairs = written.iter().map(|operand| operands::keyword_and_value(operand));
    pairs.find(|(keyword, _)| keyword == "DLM").map(|(_, value)| operands::unquote(value))
}

fn skip_blanks(characters: &[char], from: usize) -> usize {
    (from..characters.len()).find(|&at| !characters[at].is_whitespace()).unwrap_or(characters.len())
}

/// Where the operands on one card end, which is at the first blank outside quotes.
fn scan(characters: &[char], start: usize, mut quoting: Quoting) -> (usize, Quoting) {
    let end = (start..characters.len()).find(|&at| {
        quoting.pass(characters[at]);
        characters[at].is_whitespace() && !quoting.is_open()
    });
    (end.unwrap_or(characters.len()), quoting)
}
