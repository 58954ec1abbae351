//! SMP/E's modification control statements (MCS) and HOLDDATA.
//!
//! A [`Scanner`] takes EBCDIC records and gives one [`Statement`] at a time, so memory does not
//! depend on the file. It passes over inline data, and is lenient wherever IBM's rules are unclear:
//! a false error is worse than a missed one.

mod names;
mod scan;
#[cfg(test)]
mod tests;

pub use names::{Class, is_known_operand};
pub use scan::{Event, Scanner, unix_records};

use crate::diagnostic::Place;

#[derive(Clone, Debug)]
pub struct Statement {
    pub class: Class,
    /// The statement's name, as in `++SAMP`, and what follows it in parentheses.
    pub head: Operand,
    pub operands: Vec<Operand>,
    /// Where inline data starts, if any follows.
    pub data: Option<Place>,
    /// It has no end, so its operands can't be trusted.
    pub is_broken: bool,
}

#[derive(Clone, Debug)]
pub struct Operand {
    pub keyword: String,
    /// What is in its parentheses, with a line feed at each break.
    pub value: String,
    line: std::rc::Rc<(u64, String)>,
    column: usize,
}

impl Operand {
    /// The names in its value.
    pub fn items(&self) -> impl Iterator<Item = &str> {
        self.value
            .split([',', ' ', '\n'])
            .map(|item| item.trim_matches('\''))
            .filter(|item| !item.is_empty())
    }

    /// The value as one name.
    pub fn name(&self) -> &str {
        self.value.trim()
    }

    pub fn place(&self, file: &str) -> Place {
        let (number, text) = &*self.line;
        let rest = text.chars().skip(self.column + self.keyword.len());
        let value = if self.value.is_empty() {
            0
        } else {
            rest.take(80).position(|c| c == ')').map_or(0, |end| end + 1)
        };
        Place::new(file, *number, self.column + 1, self.keyword.len() + value, text)
    }
}

impl Statement {
    /// The first operand that has one of these keywords.
    pub fn find(&self, keywords: &[&str]) -> Option<&Operand> {
        self.operands.iter().find(|operand| keywords.contains(&operand.keyword.as_str()))
    }

    pub fn has(&self, keyword: &str) -> bool {
        self.find(&[keyword]).is_some()
    }

    /// `++SAMP(NAME)`.
    pub fn title(&self) -> String {
        match self.head.name() {
            "" => format!("++{}", self.head.keyword),
            name => format!("++{}({name})", self.head.keyword),
        }
    }
}
