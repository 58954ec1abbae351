//! Operands and in-stream data, with their symbols replaced.

use std::ops::Range;

use super::operands::{self, Mark};
use super::statements::Statement;
use super::symbols::{Lacking, Symbols, Use, Value};
use super::{Settings, Warnings};
use crate::control::Located;
use crate::diagnostic::{Message, Result, bail, failure, message};
use crate::format::cards::without_sequence_field;
use crate::format::text::Document;
use crate::limits;
use crate::place::Place;

/// `KEYWORD=value`, or a positional value with an empty keyword.
pub struct Operand<'a> {
    pub keyword: String,
    /// Without its quotes. A symbol that has no value is still in it.
    pub text: String,
    written: &'a [Mark],
    lacking: Vec<Use>,
    /// Why z/OS would have come to another text.
    difference: Option<String>,
}

impl<'a> Operand<'a> {
    fn new(text: &str, written: &'a [Mark]) -> Self {
        let (keyword, value) = operands::keyword_and_value(text);
        Self {
            keyword,
            text: operands::unquote(value),
            written,
            lacking: Vec::new(),
            difference: None,
        }
    }

    /// Whether every symbol in it has a value.
    pub fn is_complete(&self) -> bool {
        self.lacking.is_empty()
    }

    pub fn into_value(self) -> Value {
        let lacking = self.lacking.into_iter().map(|symbol| symbol.name).collect();
        Value { text: self.text, lacking, difference: self.difference }
    }
}

pub fn find<'o, 'a>(operands: &'o [Operand<'a>], keyword: &str) -> Option<&'o Operand<'a>> {
    operands.iter().find(|operand| operand.keyword == keyword)
}

pub struct Resolver<'a> {
    pub document: &'a Document,
    pub symbols: Symbols,
    pub lacking: Lacking,
    pub warnings: Warnings,
    operand_count: usize,
}

impl<'a> Resolver<'a> {
    pub fn new(document: &'a Document, settings: &Settings, warnings: Warnings) -> Self {
        let symbols = Symbols::new(settings);
        Self { document, symbols, lacking: Lacking::default(), warnings, operand_count: 0 }
    }

    /// Carries out a SET statement.
    pub fn set(&mut self, statement: &'a Statement) -> Result<()> {
        for written in operands::split(&statement.operands) {
            let (operand, _) = self.replace(written)?;
            if operand.keyword.is_empty() {
                bail!(Jcl, "SET takes NAME=value, not `{}`", operands::text(written));
            }
            let name = operand.keyword.clone();
            self.symbols.set(&name, operand.into_value(), statement.place.line);
        }
        Ok(())
    }

    /// The operands of a statement, with the values that the symbols have now.
    pub fn operands(&mut self, statement: &'a Statement) -> Result<Vec<Operand<'a>>> {
        let mut all = Vec::new();
        for written in operands::split(&statement.operands) {
            let (operand, text) = self.replace(written)?;
            // Outside quotes, a symbol may stand for several operands or for none.
            if is_quoted(written) || !operand.is_complete() || operand.difference.is_some() {
                all.push(operand);
                continue;
            }
            for part in operands::split_text(&text) {
                self.operand_count += 1;
                limits::check(self.operand_count, limits::OPERAND_CHARS, "operands in the job")?;
                all.push(Operand::new(part, written));
            }
        }
        Ok(all)
    }

    /// What was written as one operand, and its whole text once the symbols are replaced.
    fn replace(&mut self, written: &'a [Mark]) -> Result<(Operand<'a>, String)> {
        let characters: Vec<char> = written.iter().map(|mark| mark.character).collect();
        let replaced = self.symbols.replace(&characters)?;
        let text = replaced.text();
        let mut operand = Operand::new(&text, written);
        let takes_symbols = !is_quoted(written) || matches!(&*operand.keyword, "PATH" | "PARM");
        operand.difference = replaced.found.iter().find_map(|Use { at, name }| {
            if !takes_symbols {
                Some(format!(
                    "&{name} was replaced between apostrophes on line {}; z/OS does that in \
                     PATH and PARM, but not there",
                    self.document.lines[written[*at].line].number
                ))
            } else if written[*at].line != written[at + name.len()].line {
                Some(format!("&{name} was replaced, but z/OS does that only if it is on one line"))
            } else {
                self.symbols.get(name)?.value.difference.clone()
            }
        });
        operand.lacking = replaced.lacking;
        Ok((operand, text))
    }

    pub fn place(&self, operand: &Operand) -> Option<Place> {
        operands::place(self.document, operand.written)
    }

    /// The value of an operand that we use. `None` if a symbol in it has no value.
    pub fn value(&mut self, operand: &Operand) -> Result<Option<Located<String>>> {
        for Use { at, name } in &operand.lacking {
            self.lacking.add(name, || operands::place(self.document, &operand.written[*at..]));
        }
        let value = Located { value: operand.text.clone(), place: self.place(operand) };
        if let Some(quote) = operand.text.chars().find(|c| "‘’“”".contains(*c)) {
            let error =
                failure!(Syntax, "`{quote}` is a typographic quote, as pasted from a manual");
            return Err(value.blame(error.hint("type plain quotes: '")));
        }
        if let Some(difference) = &operand.difference {
            self.warnings.add(message!(Symbol, "{difference}").at(value.place.clone()));
        }
        Ok(operand.is_complete().then_some(value))
    }

    /// Like [`Self::value`], for an operand that may be absent.
    pub fn value_of(
        &mut self,
        operands: &[Operand],
        keyword: &str,
    ) -> Result<Option<Located<String>>> {
        match find(operands, keyword) {
            Some(operand) => self.value(operand),
            None => Ok(None),
        }
    }

    /// In-stream data as it was written.
    pub fn data(&self, lines: Range<usize>) -> Document {
        let Document { name, lines: all, form } = self.document;
        Document { name: name.clone(), lines: all[lines].to_vec(), form: form.clone() }
    }

    /// In-stream data with its symbols replaced. `None` if one outside a comment has no value.
    ///
    /// z/OS does this when the step runs, so it is called after the step's last statement.
    pub fn data_with_symbols(&mut self, lines: Range<usize>) -> Result<Option<Document>> {
        let mut data = self.data(lines);
        let mut comments = Comments::default();
        let (mut is_complete, mut has_warned, mut size) = (true, false, 0);
        for line in &mut data.lines {
            let characters: Vec<char> = without_sequence_field(&line.text).chars().collect();
            let is_comment = comments.mark(&characters);
            let replaced = self.symbols.replace(&characters)?;
            let place = |symbol: &Use| line.place(&data.name, symbol.at, symbol.name.len() + 1);
            for symbol in replaced.lacking.iter().filter(|symbol| !is_comment[symbol.at]) {
                self.lacking.add(&symbol.name, || Some(place(symbol)));
                is_complete = false;
            }
            for symbol in replaced.found.iter().filter(|symbol| !is_comment[symbol.at]) {
                if !has_warned && let Some(warning) = self.data_warning(&symbol.name, line.number) {
                    self.warnings.add(warning.at(place(symbol)));
                    has_warned = true;
                }
            }
            size += replaced.characters.len();
            limits::check(size, limits::CONTROL_BYTES, "characters in the in-stream data")?;
            *line = line.rewritten(replaced.characters);
        }
        Ok(is_complete.then_some(data))
    }

    /// What the user should know about a symbol that was replaced in the data on `line`.
    fn data_warning(&self, name: &str, line: u64) -> Option<Message> {
        let symbol = self.symbols.get(name)?;
        if !symbol.is_exported {
            let warning = message!(
                Symbol,
                "&{name} was replaced here, but z/OS does that only if it was exported"
            );
            return Some(warning.hint("put `// EXPORT SYMLIST=*` before its SET"));
        }
        if let Some(later) = symbol.changed_on.filter(|&changed_on| changed_on > line) {
            let warning = message!(
                Symbol,
                "&{name} is `{}` here, as on z/OS: the SET on line {later} belongs to this step",
                symbol.value.text
            );
            return Some(
                warning
                    .hint("if that SET is meant for the next step, put it after that step's EXEC"),
            );
        }
        symbol.value.difference.as_ref().map(|difference| message!(Symbol, "{difference}"))
    }
}

fn is_quoted(written: &[Mark]) -> bool {
    operands::keyword_and_value(&operands::text(written)).1.starts_with(['\'', '"'])
}

/// Follows the `<!-- -->` comments of control statements from line to line.
#[derive(Default)]
struct Comments {
    is_open: bool,
}

impl Comments {
    /// For each character of the next line, whether it is in a comment.
    fn mark(&mut self, line: &[char]) -> Vec<bool> {
        let mut marks = Vec::with_capacity(line.len());
        for at in 0..line.len() {
            if line[at..].starts_with(&['<', '!', '-', '-']) {
                self.is_open = true;
            } else if line[at..].starts_with(&['-', '-', '>']) {
                self.is_open = false;
            }
            marks.push(self.is_open);
        }
        marks
    }
}
