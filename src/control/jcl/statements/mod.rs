//! Cards to statements.
//!
//! A statement is `//NAME OPERATION OPERANDS comment`. This file reads the name, the operation and
//! any in-stream data; `continuation` reads the operands, which may run on over further cards.

mod continuation;

use std::ops::Range;

use super::operands::{self, SourceChar};
use super::symbols::is_name_character;
use super::{JobWarnings, STATEMENT_COLUMNS};
use crate::diagnostic::{Problems, Result, failure, message};
use crate::error::ErrorKind;
use crate::format::cards::without_sequence_field;
use crate::format::text::Document;
use crate::place::Place;
use crate::wording::did_you_mean;

/// The index of a statement's name, which follows `//`.
const NAME_START: usize = 2;
const LONGEST_NAME: usize = 8;
const OPERATIONS: [&str; 20] = [
    "JOB", "EXEC", "DD", "SET", "EXPORT", "PROC", "PEND", "INCLUDE", "IF", "ELSE", "ENDIF",
    "JCLLIB", "OUTPUT", "COMMAND", "CNTL", "ENDCNTL", "XMIT", "SCHEDULE", "NOTIFY", "JOBGROUP",
];
/// The operation of the null statement: `//` alone, which ends a job.
pub const NULL: &str = "//";
/// What ends in-stream data, unless `DLM=` names something else.
const DEFAULT_DELIMITER: &str = "/*";

#[derive(Debug)]
pub struct JclStatement {
    pub name: String,
    pub operation: String,
    pub operands: Vec<SourceChar>,
    pub place: Place,
    /// The indexes of the lines of its in-stream data.
    pub data: Option<Range<usize>>,
}

impl JclStatement {
    fn without_operands(name: &str, operation: &str, place: Place) -> Self {
        Self {
            name: name.to_owned(),
            operation: operation.to_owned(),
            operands: Vec::new(),
            place,
            data: None,
        }
    }
}

/// Where in-stream data ends.
#[derive(Clone, Copy, PartialEq, Eq)]
enum DataEnd {
    /// `DD *`.
    DelimiterOrStatement,
    /// `DD DATA`, whose lines may start with `//`.
    DelimiterOnly,
}

pub fn read(document: &Document, warnings: &mut JobWarnings) -> Result<Vec<JclStatement>> {
    let mut reader = StatementReader {
        document,
        warnings,
        next: 0,
        operand_length: 0,
        has_lower_case: false,
        transmission_end: None,
    };
    reader.statements()
}

struct StatementReader<'a> {
    document: &'a Document,
    warnings: &'a mut JobWarnings,
    /// The index of the next line.
    next: usize,
    /// How many characters of operands have been read.
    operand_length: usize,
    has_lower_case: bool,
    /// The delimiter of the records that an XMIT statement sends to another node, if it names one.
    transmission_end: Option<String>,
}

impl<'a> StatementReader<'a> {
    fn statements(&mut self) -> Result<Vec<JclStatement>> {
        let mut statements = Vec::new();
        let mut problems = Problems::default();
        let mut is_between_jobs = false;
        while !problems.is_full()
            && let Some(card) = self.card(self.next)
        {
            if self.take_non_statement(card) {
                continue;
            }
            if !card.starts_with("//") {
                statements.push(self.implied_sysin(card));
                continue;
            }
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
        }
        problems.finish()?;
        Ok(statements)
    }

    fn card(&self, index: usize) -> Option<&'a str> {
        self.document.lines.get(index).map(|line| without_sequence_field(&line.text))
    }

    fn place(&self, line: usize, start: usize, width: usize) -> Place {
        self.document.lines[line].place(&self.document.name, start, width)
    }

    /// Takes the next card if it is blank, a comment, a delimiter or a statement for JES, and says
    /// whether it did. The last two start with `/*`.
    fn take_non_statement(&mut self, card: &str) -> bool {
        if card.starts_with("/*XMIT ") {
            let operands: Vec<_> = card.split([' ', ',']).map(str::to_owned).collect();
            self.begin_transmission(self.place(self.next, "/*".len(), "XMIT".len()), &operands);
        } else if self.ends_transmission(card) {
            self.transmission_end = None;
        } else if !(card.is_empty() || card.starts_with("//*") || card.starts_with("/*")) {
            return false;
        }
        self.next += 1;
        true
    }

    /// JES puts a `//SYSIN DD *` before data that has no DD statement.
    fn implied_sysin(&mut self, card: &str) -> JclStatement {
        let place = self.place(self.next, 0, card.chars().count());
        let data = self.data(DEFAULT_DELIMITER, DataEnd::DelimiterOrStatement);
        JclStatement { data: Some(data), ..JclStatement::without_operands("SYSIN", "DD", place) }
    }

    fn statement(&mut self, card: &'a str) -> Result<JclStatement> {
        let line = self.next;
        self.next += 1;
        let characters: Vec<char> = card.chars().collect();
        let name_end = word_end(&characters, NAME_START);
        let operation_start = skip_blanks(&characters, name_end);
        let operation_end = word_end(&characters, operation_start);
        let name = upper_case(&characters[NAME_START..name_end]);
        let operation = upper_case(&characters[operation_start..operation_end]);
        let place = self.place(line, operation_start, operation_end - operation_start);
        if name.is_empty() && operation.is_empty() {
            return Ok(JclStatement::without_operands("", NULL, place));
        }

        // The operands come before the checks, so that a bad statement is passed over whole.
        let operands = match operation.as_str() {
            "IF" => {
                self.skip_condition(card);
                Vec::new()
            }
            "ELSE" | "ENDIF" | "PEND" => Vec::new(),
            _ => self.operands(line, skip_blanks(&characters, operation_end))?,
        };
        check_name(&name)
            .map_err(|error| error.at(self.place(line, NAME_START, name_end - NAME_START)))?;
        check_operation(&name, &operation).map_err(|error| error.at(place.clone()))?;
        self.check_spelling(line, &name, &characters[..operation_end]);

        if operation == "XMIT" {
            self.begin_transmission(place.clone(), &operand_texts(&operands));
        }
        let data = if operation == "DD" { self.data_of(&operand_texts(&operands)) } else { None };
        Ok(JclStatement { name, operation, operands, place, data })
    }

    /// Warns of what z/OS would refuse in `head`, which is a card up to the end of its operation.
    fn check_spelling(&mut self, line: usize, name: &str, head: &[char]) {
        if !self.has_lower_case && head.iter().any(char::is_ascii_lowercase) {
            self.has_lower_case = true;
            let warning = message!(Jcl, "JCL in lower case was read here; z/OS needs upper case");
            self.warnings.add(warning.at(self.place(line, 0, head.len())));
        }
        if !name.split('.').all(is_name_on_zos) {
            let warning = message!(Jcl, "the name {name} was read here, but z/OS would refuse it")
                .hint(format!("use up to {LONGEST_NAME} characters, and no digit first"));
            self.warnings.add(warning.at(self.place(line, NAME_START, name.len())));
        }
    }

    /// The condition of an IF has blanks in it, and runs to `THEN`.
    fn skip_condition(&mut self, mut card: &'a str) {
        while !card.to_ascii_uppercase().contains("THEN")
            && let Some(next) = self.card(self.next)
            && next.starts_with("// ")
        {
            card = next;
            self.next += 1;
        }
    }

    fn begin_transmission(&mut self, place: Place, operands: &[String]) {
        let warning = message!(
            NoEffect,
            "XMIT is ignored: z/OS would send the job after it to another node, but it is run here"
        );
        self.warnings.add(warning.at(place));
        self.transmission_end = delimiter(operands).filter(|end| !end.is_empty());
    }

    fn ends_transmission(&self, card: &str) -> bool {
        self.transmission_end.as_ref().is_some_and(|end| card.starts_with(end))
    }

    /// Takes the in-stream data of a DD statement, if its `operands` announce any.
    fn data_of(&mut self, operands: &[String]) -> Option<Range<usize>> {
        let end = match operands.first()?.to_ascii_uppercase().as_str() {
            "*" => DataEnd::DelimiterOrStatement,
            "DATA" => DataEnd::DelimiterOnly,
            _ => return None,
        };
        let delimiter = delimiter(operands);
        Some(self.data(delimiter.as_deref().unwrap_or(DEFAULT_DELIMITER), end))
    }

    /// Takes lines of in-stream data, and returns their indexes. The delimiter is taken too.
    fn data(&mut self, delimiter: &str, end: DataEnd) -> Range<usize> {
        let start = self.next;
        while let Some(line) = self.document.lines.get(self.next) {
            if line.text.starts_with(delimiter) {
                let data = start..self.next;
                self.next += 1;
                return data;
            }
            let is_statement = end == DataEnd::DelimiterOrStatement && line.text.starts_with("//");
            if is_statement || self.ends_transmission(&line.text) {
                break;
            }
            self.next += 1;
        }
        start..self.next
    }
}

fn check_name(name: &str) -> Result<()> {
    if name.len() <= STATEMENT_COLUMNS && name.chars().all(|c| is_name_character(c) || c == '.') {
        return Ok(());
    }
    let hint = name.starts_with('/').then_some("a statement starts with exactly two slashes");
    Err(failure!(Jcl, "`{name}` is not the name of a JCL statement").maybe_hint(hint))
}

fn check_operation(name: &str, operation: &str) -> Result<()> {
    if OPERATIONS.contains(&operation) {
        return Ok(());
    }
    let error = failure!(Jcl, "`{operation}` is not a JCL operation");
    if name.is_empty() && operation.contains('=') {
        return Err(error.hint("to continue a statement, end the line before with a comma"));
    }
    Err(error.maybe_hint(did_you_mean(operation, OPERATIONS)))
}

fn is_name_on_zos(name: &str) -> bool {
    name.len() <= LONGEST_NAME && !name.starts_with(|c: char| c.is_ascii_digit())
}

fn operand_texts(field: &[SourceChar]) -> Vec<String> {
    operands::split(field).map(operands::text).collect()
}

/// The value of `DLM=`.
fn delimiter(written: &[String]) -> Option<String> {
    let mut pairs = written.iter().map(|operand| operands::keyword_and_value(operand));
    pairs.find(|(keyword, _)| keyword == "DLM").map(|(_, value)| operands::unquote(value))
}

fn upper_case(characters: &[char]) -> String {
    characters.iter().map(char::to_ascii_uppercase).collect()
}

fn word_end(characters: &[char], from: usize) -> usize {
    (from..characters.len()).find(|&at| characters[at].is_whitespace()).unwrap_or(characters.len())
}

fn skip_blanks(characters: &[char], from: usize) -> usize {
    (from..characters.len()).find(|&at| !characters[at].is_whitespace()).unwrap_or(characters.len())
}
