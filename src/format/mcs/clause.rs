//! Operands without their layout, so that they can be compared and written again.

use std::fmt;

use super::{ALIASES, Characters, Form, Operand, Syntax};

/// A keyword in its full spelling, and what stands in its parentheses.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Clause {
    pub keyword: String,
    /// The items of a list, each as it is written, or else the one value. A flag has none. Those of
    /// a COMMENT are its lines.
    pub values: Vec<String>,
}

impl Clause {
    pub fn flag(keyword: &str) -> Self {
        Self { keyword: keyword.to_owned(), values: Vec::new() }
    }

    pub fn one(keyword: &str, value: impl fmt::Display) -> Self {
        Self::list(keyword, [value])
    }

    pub fn list(keyword: &str, values: impl IntoIterator<Item = impl fmt::Display>) -> Self {
        let values = values.into_iter().map(|value| value.to_string()).collect();
        Self { keyword: keyword.to_owned(), values }
    }

    /// A list of names, with apostrophes around those that need them.
    pub fn names<'a>(keyword: &str, names: impl IntoIterator<Item = &'a str>) -> Self {
        let quoted = |name: &str| {
            let is_plain = !name.is_empty() && Characters::Name.allow_all(name);
            if is_plain { name.to_owned() } else { format!("'{name}'") }
        };
        Self::list(keyword, names.into_iter().map(quoted))
    }

    /// Two operands give equal clauses if they differ only in how they are laid out.
    pub fn of(operand: &Operand, syntax: Syntax) -> Self {
        let keyword = operand.full_keyword();
        let mut clause = match syntax.form_of(keyword) {
            _ if operand.value.is_empty() => Self::flag(keyword),
            Some(form @ Form::List(_)) if form.allows_quotes() => {
                Self::names(keyword, operand.items())
            }
            Some(Form::List(_)) => Self::list(keyword, operand.items()),
            _ => Self::one(keyword, with_single_blanks(&operand.value)),
        };
        if clause.is_alias() {
            clause.values.sort_unstable();
        }
        clause
    }

    pub fn is_alias(&self) -> bool {
        ALIASES.contains(&self.keyword.as_str())
    }

    /// Its values, without the apostrophes around them.
    pub fn unquoted(&self) -> impl Iterator<Item = &str> {
        self.values.iter().map(|value| {
            let inner = value.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
            inner.unwrap_or(value)
        })
    }
}

impl fmt::Display for Clause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.values.is_empty() {
            return f.write_str(&self.keyword);
        }
        write!(f, "{}({})", self.keyword, self.values.join(","))
    }
}

/// `value` with one blank for each run of blanks and line breaks that is not in apostrophes.
fn with_single_blanks(value: &str) -> String {
    let mut text = String::new();
    let mut is_quoted = false;
    for character in value.chars() {
        match character {
            ' ' | '\n' if !is_quoted && text.ends_with(' ') => {}
            '\n' => text.push(' '),
            _ => text.push(character),
        }
        is_quoted ^= character == '\'';
    }
    text
}
