//! The table of JCL symbols, and replacing them in text.

use std::collections::{HashMap, HashSet};

use super::Settings;
use crate::diagnostic::{Failure, Result, failure};
use crate::limits;
use crate::place::Place;

/// The symbol for the user under whom the job runs.
pub const USER: &str = "SYSUID";

pub fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || "$#@".contains(character)
}

/// What a symbol stands for. Its faults matter only if a step of ours uses it.
#[derive(Debug, Default)]
pub struct Value {
    pub text: String,
    /// Symbols without a value that the text was made from.
    pub lacking: Vec<String>,
    /// Why z/OS would have come to another text.
    pub difference: Option<String>,
}

impl Value {
    fn plain(text: &str) -> Self {
        Self { text: text.to_owned(), ..Self::default() }
    }

    /// The bytes that a copy of it takes.
    fn size(&self) -> usize {
        let names = self.lacking.iter().map(|name| size_of::<String>() + name.len());
        self.text.len() + names.sum::<usize>() + self.difference.as_ref().map_or(0, String::len)
    }
}

#[derive(Debug)]
pub struct Symbol {
    pub value: Value,
    /// Whether z/OS would pass it on to in-stream data.
    pub is_exported: bool,
    /// The line of the last SET that gave it another value than it had.
    pub changed_on: Option<u64>,
}

#[derive(Debug)]
pub struct Symbols {
    /// Those of `--set`, which a job can't change.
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
pub struct Use {
    pub at: usize,
    pub name: String,
}

/// Text with its symbols replaced.
#[derive(Debug, Default)]
pub struct Replaced {
    /// Each character, after the index of the one that it came from.
    pub characters: Vec<(usize, char)>,
    /// The symbols that were replaced.
    pub found: Vec<Use>,
    /// The symbols that have no value.
    pub lacking: Vec<Use>,
}

impl Replaced {
    pub fn text(&self) -> String {
        self.characters.iter().map(|(_, character)| character).collect()
    }
}

impl Symbols {
    pub fn new(settings: &Settings) -> Self {
        let given =
            |text: &str| Symbol { value: Value::plain(text), is_exported: true, changed_on: None };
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
        let login = self.login.as_ref().filter(|_| name == USER);
        self.fixed.get(name).or_else(|| self.of_job.get(name)).or(login)
    }

    pub fn set(&mut self, name: &str, mut value: Value, line: u64) {
        value.lacking.sort();
        value.lacking.dedup();
        let changed_on = match self.of_job.get(name) {
            Some(old) if old.value.text == value.text => old.changed_on,
            Some(_) => Some(line),
            None => None,
        };
        // EXPORT does not reach back to a value that was set before it.
        let is_exported =
            name == USER || self.exported.contains(name) || self.exported.contains("*");
        self.of_job.insert(name.to_owned(), Symbol { value, is_exported, changed_on });
    }

    pub fn export(&mut self, name: &str) {
        self.exported.insert(name.to_ascii_uppercase());
    }

    pub fn replace(&mut self, characters: &[char]) -> Result<Replaced> {
        let mut replaced = Replaced::default();
        let mut at = 0;
        while at < characters.len() {
            at += self.replace_at(characters, at, &mut replaced);
            limits::check(
                self.added,
                limits::CONTROL_BYTES,
                "characters that symbols add to the job",
            )?;
            // Symbols that are defined by each other double with every SET.
            let growth = (replaced.characters.len() + replaced.lacking.len()).saturating_sub(at);
            limits::check(growth, limits::PATH_BYTES, "characters that symbols add to one line")?;
        }
        Ok(replaced)
    }

    /// Adds what starts at index `at` to `replaced`, and says how many characters that took.
    fn replace_at(&mut self, characters: &[char], at: usize, replaced: &mut Replaced) -> usize {
        let rest = &characters[at..];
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
            replaced.lacking.push(Use { at, name });
            return 1;
        };
        replaced.characters.extend(value.text.chars().map(|character| (at, character)));
        replaced.lacking.extend(value.lacking.iter().map(|name| Use { at, name: name.clone() }));
        self.added += value.size();

        let length = 1 + name.len();
        replaced.found.push(Use { at, name });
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
pub struct Lacking {
    names: Vec<String>,
    known: HashSet<String>,
    first_use: Option<Place>,
}

impl Lacking {
    pub fn add(&mut self, name: &str, place: impl FnOnce() -> Option<Place>) {
        if self.names.len() < limits::PROBLEMS && self.known.insert(name.to_owned()) {
            self.names.push(name.to_owned());
            self.first_use = self.first_use.take().or_else(place);
        }
    }

    pub fn into_error(self) -> Option<Failure> {
        let flags: Vec<_> = self.names.iter().map(|name| format!("--set {name}=...")).collect();
        (!self.names.is_empty()).then(|| {
            failure!(Symbol, "these symbols have no value: {}", self.names.join(", "))
                .at(self.first_use)
                .hint(format!("give them with {}", flags.join(" ")))
        })
    }
}
