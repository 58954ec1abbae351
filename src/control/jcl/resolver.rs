//! Operands and in-stream data, with their symbols replaced.

use std::ops::Range;

use super::operands::{self, SourceChar};
use super::statements::JclStatement;
use super::symbols::{SymbolUse, SymbolValue, Symbols, UndefinedSymbols};
use super::{JobSettings, JobWarnings};
use crate::control::Placed;
use crate::diagnostic::{Message, Result, bail, failure, message};
use crate::format::cards::without_sequence_field;
use crate::format::text::Document;
use crate::limits;
use crate::place::Place;

const TYPOGRAPHIC_QUOTES: &str = "‘’“”";

/// `KEYWORD=value`, or a positional value with an empty keyword.
pub struct JclOperand<'a> {
    pub keyword: String,
    /// Without its quotes. A symbol that has no value is still in it.
    pub text: String,
    written: &'a [SourceChar],
    undefined: Vec<SymbolUse>,
    /// Why the text would be different on z/OS.
    difference: Option<String>,
}

impl<'a> JclOperand<'a> {
    fn new(text: &str, written: &'a [SourceChar]) -> Self {
        let (keyword, value) = operands::keyword_and_value(text);
        Self {
            keyword,
            text: operands::unquote(value),
            written,
            undefined: Vec::new(),
            difference: None,
        }
    }

    /// Whether every symbol in it has a value.
    pub fn is_complete(&self) -> bool {
        self.undefined.is_empty()
    }

    pub fn into_value(self) -> SymbolValue {
        let undefined = self.undefined.into_iter().map(|symbol| symbol.name).collect();
        SymbolValue { text: self.text, undefined, difference: self.difference }
    }
}

pub fn find<'o, 'a>(operands: &'o [JclOperand<'a>], keyword: &str) -> Option<&'o JclOperand<'a>> {
    operands.iter().find(|operand| operand.keyword == keyword)
}

pub struct Resolver<'a> {
    pub document: &'a Document,
    pub symbols: Symbols,
    pub undefined: UndefinedSymbols,
    pub warnings: JobWarnings,
    operand_count: usize,
}

impl<'a> Resolver<'a> {
    pub fn new(document: &'a Document, settings: &JobSettings, warnings: JobWarnings) -> Self {
        let symbols = Symbols::new(settings);
        Self {
            document,
            symbols,
            undefined: UndefinedSymbols::default(),
            warnings,
            operand_count: 0,
        }
    }

    /// Carries out a SET statement.
    pub fn set(&mut self, statement: &'a JclStatement) -> Result<()> {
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

    /// Carries out an EXPORT statement.
    pub fn export(&mut self, statement: &'a JclStatement) -> Result<()> {
        for operand in self.operands(statement)? {
            for name in operand.text.split(['(', ')', ',']) {
                self.symbols.export(name);
            }
        }
        Ok(())
    }

    /// The operands of a statement, with the values that the symbols have now.
    pub fn operands(&mut self, statement: &'a JclStatement) -> Result<Vec<JclOperand<'a>>> {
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
                all.push(JclOperand::new(part, written));
            }
        }
        Ok(all)
    }

    /// What was written as one operand, and its whole text once the symbols are replaced.
    fn replace(&mut self, written: &'a [SourceChar]) -> Result<(JclOperand<'a>, String)> {
        let characters: Vec<char> = written.iter().map(|source| source.character).collect();
        let replaced = self.symbols.replace(&characters)?;
        let text = replaced.text();
        let mut operand = JclOperand::new(&text, written);
        operand.difference = self.difference(&operand, &replaced.found);
        operand.undefined = replaced.undefined;
        Ok((operand, text))
    }

    /// Why z/OS would give `operand` another text, if it would. `found` are the symbols in it.
    fn difference(&self, operand: &JclOperand, found: &[SymbolUse]) -> Option<String> {
        let written = operand.written;
        let takes_symbols = !is_quoted(written) || matches!(&*operand.keyword, "PATH" | "PARM");
        for SymbolUse { at, name } in found {
            let first_line = written[*at].line;
            if !takes_symbols {
                return Some(format!(
                    "&{name} was replaced between apostrophes on line {}; z/OS does that in \
                     PATH and PARM, but not there",
                    self.document.lines[first_line].number
                ));
            }
            let last_line = written[at + name.len()].line;
            if first_line != last_line {
                return Some(format!(
                    "&{name} was replaced, but z/OS does that only if it is on one line"
                ));
            }
            if let Some(symbol) = self.symbols.get(name)
                && symbol.value.difference.is_some()
            {
                return symbol.value.difference.clone();
            }
        }
        None
    }

    pub fn place(&self, operand: &JclOperand) -> Option<Place> {
        operands::place(self.document, operand.written)
    }

    /// The value of an operand that we use. `None` if a symbol in it has no value.
    pub fn value(&mut self, operand: &JclOperand) -> Result<Option<Placed<String>>> {
        for SymbolUse { at, name } in &operand.undefined {
            self.undefined.add(name, || operands::place(self.document, &operand.written[*at..]));
        }
        let value = Placed { value: operand.text.clone(), place: self.place(operand) };
        if let Some(quote) = operand.text.chars().find(|c| TYPOGRAPHIC_QUOTES.contains(*c)) {
            let error =
                failure!(Syntax, "`{quote}` is a typographic quote, as pasted from a manual");
            return Err(value.locate(error.hint("type plain quotes: '")));
        }
        if let Some(difference) = &operand.difference {
            self.warnings.add(message!(Symbol, "{difference}").at(value.place.clone()));
        }
        Ok(operand.is_complete().then_some(value))
    }

    /// Like [`Self::value`], for an operand that may be absent.
    pub fn value_of(
        &mut self,
        operands: &[JclOperand],
        keyword: &str,
    ) -> Result<Option<Placed<String>>> {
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
    /// z/OS replaces them when the step runs, so call this after the step's last statement.
    pub fn data_with_symbols(&mut self, lines: Range<usize>) -> Result<Option<Document>> {
        let mut data = self.data(lines);
        let mut comments = CommentTracker::default();
        let mut is_complete = true;
        let mut has_warned = false;
        let mut size = 0;
        for line in &mut data.lines {
            let characters: Vec<char> = without_sequence_field(&line.text).chars().collect();
            let is_comment = comments.classify(&characters);
            let replaced = self.symbols.replace(&characters)?;
            let place =
                |symbol: &SymbolUse| line.place(&data.name, symbol.at, symbol.name.len() + 1);
            for symbol in replaced.undefined.iter().filter(|symbol| !is_comment[symbol.at]) {
                if is_part_of_password(&characters, symbol) {
                    continue;
                }
                self.undefined.add(&symbol.name, || Some(place(symbol)));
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
            let hint = "if that SET is meant for the next step, put it after that step's EXEC";
            return Some(warning.hint(hint));
        }
        symbol.value.difference.as_ref().map(|difference| message!(Symbol, "{difference}"))
    }
}

/// Whether what looks like a symbol is only an ampersand in the value of `pw`. It then stays as it
/// is, as on z/OS, and no message shows it. A symbol that is meant starts the value, in capitals.
fn is_part_of_password(line: &[char], symbol: &SymbolUse) -> bool {
    let (before, rest) = line.split_at(symbol.at);
    let before = String::from_iter(before);
    let Some((_, value)) = before.rsplit_once("pw=") else { return false };
    let mut value = value.trim_start().chars();
    let is_in_value = value.next().is_some_and(|quote| !value.as_str().contains(quote));
    let is_in_capitals = String::from_iter(&rest[1..]).starts_with(&symbol.name);
    is_in_value && !(value.as_str().is_empty() && is_in_capitals)
}

fn is_quoted(written: &[SourceChar]) -> bool {
    let text = operands::text(written);
    let (_, value) = operands::keyword_and_value(&text);
    value.starts_with(['\'', '"'])
}

/// Follows the `<!-- -->` comments of control statements from line to line.
#[derive(Default)]
struct CommentTracker {
    is_open: bool,
}

impl CommentTracker {
    /// For each character of the next line, whether it is in a comment.
    fn classify(&mut self, line: &[char]) -> Vec<bool> {
        let mut is_comment = Vec::with_capacity(line.len());
        for at in 0..line.len() {
            if line[at..].starts_with(&['<', '!', '-', '-']) {
                self.is_open = true;
            } else if line[at..].starts_with(&['-', '-', '>']) {
                self.is_open = false;
            }
            is_comment.push(self.is_open);
        }
        is_comment
    }
}
