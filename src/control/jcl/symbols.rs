//! The table of JCL symbols, and replacing them in text.

use std::collections::{HashMap, HashSet};

use super::JobSettings;
use crate::diagnostic::{Remedy, Result, failure};
use crate::limits;
use crate::place::Place;

/// The symbol for the user under whom the job runs.
pub const USER_SYMBOL: &str = "SYSUID";

pub fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || "$#@".contains(character)
}

/// What a symbol stands for. Its faults matter only if a package step uses it.
#[derive(Debug, Default)]
pub struct SymbolValue {
    pub text: String,
    /// Symbols without a value that the text was made from.
    pub undefined: Vec<String>,
    /// Why the text would be different on z/OS.
    pub difference: Option<String>,
}

impl SymbolValue {
    fn plain(text: &str) -> Self {
        Self { text: text.to_owned(), ..Self::default() }
    }

    /// The bytes that a copy of it takes.
    fn size(&self) -> usize {
        let names = self.undefined.iter().map(|name| size_of::<String>() + name.len());
        self.text.len() + names.sum::<usize>() + self.difference.as_ref().map_or(0, String::len)
    }
}

#[derive(Debug)]
pub struct Symbol {
    pub value: SymbolValue,
    /// Whether z/OS would pass it on to in-stream data.
    pub is_exported: bool,
    /// The line of the last SET that gave it another value than it had.
    pub changed_on: Option<u64>,
}

#[derive(Debug)]
pub struct Symbols {
    /// The symbols that the user gave, which a job can't change.
    fixed: HashMap<String, Symbol>,
    /// What `&SYSUID` is in a job that names no user.
    login: Option<Symbol>,
    of_job: HashMap<String, Symbol>,
    /// The names that the job's EXPORT statements have listed so far. `*` stands for all.
    exported: HashSet<String>,
    /// The bytes that replacing has added to the file so far.
    added: usize,
}

/// A symbol's name, and the index of the `&` that called for it.
#[derive(Debug)]
pub struct SymbolUse {
    pub at: usize,
    pub name: String,
}

/// Text with its symbols replaced.
#[derive(Debug, Default)]
pub struct ReplacedText {
    /// Each character, after the index of the one that it came from.
    pub characters: Vec<(usize, char)>,
    /// The symbols that were replaced.
    pub found: Vec<SymbolUse>,
    /// The symbols that have no value.
    pub undefined: Vec<SymbolUse>,
}

impl ReplacedText {
    pub fn text(&self) -> String {
        self.characters.iter().map(|(_, character)| character).collect()
    }
}

impl Symbols {
    pub fn new(settings: &JobSettings) -> Self {
        let given = |text: &str| Symbol {
            value: SymbolValue::plain(text),
            is_exported: true,
            changed_on: None,
        };
        let fixed =
            settings.symbols.iter().map(|(name, text)| (name.to_ascii_uppercase(), given(text)));
        Self {
            fixed: fixed.collect(),
            login: settings.user.as_deref().map(given),
            of_job: HashMap::new(),
            exported: HashSet::new(),
            added: 0,
        }
    }

    /// Forgets what the job has set and exported.
    pub fn end_job(&mut self) {
        self.of_job = HashMap::new();
        self.exported = HashSet::new();
    }

    pub fn get(&self, name: &str) -> Option<&Symbol> {
        match self.fixed.get(name).or_else(|| self.of_job.get(name)) {
            None if name == USER_SYMBOL => self.login.as_ref(),
            symbol => symbol,
        }
    }

    pub fn set(&mut self, name: &str, mut value: SymbolValue, line: u64) {
        value.undefined.sort();
        value.undefined.dedup();
        let changed_on = match self.of_job.get(name) {
            Some(old) if old.value.text == value.text => old.changed_on,
            Some(_) => Some(line),
            None => None,
        };
        // EXPORT does not reach back to a value that was set before it.
        let is_exported =
            name == USER_SYMBOL || self.exported.contains(name) || self.exported.contains("*");
        self.of_job.insert(name.to_owned(), Symbol { value, is_exported, changed_on });
    }

    pub fn export(&mut self, name: &str) {
        self.exported.insert(name.to_ascii_uppercase());
    }

    pub fn replace(&mut self, characters: &[char]) -> Result<ReplacedText> {
        let mut replaced = ReplacedText::default();
        let mut at = 0;
        while at < characters.len() {
            at += self.replace_at(characters, at, &mut replaced);
            limits::check(
                self.added,
                limits::CONTROL_BYTES,
                "characters that symbols add to the job",
            )?;
            // Symbols that are defined by each other double with every SET.
            let growth = (replaced.characters.len() + replaced.undefined.len()).saturating_sub(at);
            limits::check(growth, limits::PATH_BYTES, "characters that symbols add to one line")?;
        }
        Ok(replaced)
    }

    /// Adds what starts at index `at` to `replaced`, and says how many characters that took.
    fn replace_at(&mut self, characters: &[char], at: usize, replaced: &mut ReplacedText) -> usize {
        let rest = &characters[at..];
        // A doubled ampersand starts no symbol.
        if rest.starts_with(&['&', '&']) {
            replaced.characters.extend([(at, '&'), (at + 1, '&')]);
            return 2;
        }
        let Some(name) = leading_symbol(rest) else {
            replaced.characters.push((at, rest[0]));
            return 1;
        };
        let Some(Symbol { value, .. }) = self.get(&name) else {
            replaced.characters.push((at, '&'));
            replaced.undefined.push(SymbolUse { at, name });
            return 1;
        };
        replaced.characters.extend(value.text.chars().map(|character| (at, character)));
        replaced
            .undefined
            .extend(value.undefined.iter().map(|name| SymbolUse { at, name: name.clone() }));
        self.added += value.size();

        let length = 1 + name.len();
        replaced.found.push(SymbolUse { at, name });
        // A period that ends a symbol is not part of the text.
        if rest.get(length) == Some(&'.') { length + 1 } else { length }
    }
}

/// The name of the symbol that `characters` start with, if they do.
fn leading_symbol(characters: &[char]) -> Option<String> {
    let rest = characters.strip_prefix(&['&'])?;
    let name: String = rest.iter().take_while(|&&c| is_name_character(c)).collect();
    name.starts_with(|c: char| !c.is_ascii_digit()).then(|| name.to_ascii_uppercase())
}

/// The symbols that a job uses without giving them a value, in order of first use.
#[derive(Debug, Default)]
pub struct UndefinedSymbols {
    names: Vec<String>,
    known: HashSet<String>,
    first_use: Option<Place>,
}

impl UndefinedSymbols {
    pub fn add(&mut self, name: &str, place: impl FnOnce() -> Option<Place>) {
        if self.names.len() < limits::PROBLEMS && self.known.insert(name.to_owned()) {
            self.names.push(name.to_owned());
            if self.first_use.is_none() {
                self.first_use = place();
            }
        }
    }

    /// Fails if there is any such symbol.
    pub fn finish(self) -> Result<()> {
        if self.names.is_empty() {
            return Ok(());
        }
        let error = failure!(Symbol, "these symbols have no value: {}", self.names.join(", "));
        Err(error.at(self.first_use).hint(Remedy::SetSymbols(self.names)))
    }
}
