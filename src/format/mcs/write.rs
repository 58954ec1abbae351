//! Laying a statement out in columns 1 to 72.

use super::Clause;
use crate::format::cards::{COLUMNS, split_columns};

/// The blanks before each line of a statement but its first.
const INDENT: usize = 2;

/// The lines of a statement. `head` is its name, such as `SAMP`, with what follows that.
pub fn lay_out(head: &Clause, operands: &[Clause]) -> Vec<String> {
    let mut lines = Lines { full: Vec::new(), last: "++".to_owned() };
    lines.add_clause(head, "");
    for operand in operands {
        if operand.keyword == "COMMENT" {
            lines.add_comment(&operand.values);
        } else {
            lines.add_clause(operand, " ");
        }
    }
    lines.add_word(" ", ".");
    lines.full.push(lines.last);
    lines.full
}

struct Lines {
    full: Vec<String>,
    last: String,
}

impl Lines {
    fn break_line(&mut self, indent: usize) {
        self.full.push(std::mem::replace(&mut self.last, " ".repeat(indent)));
    }

    /// A clause is kept on one line if it fits one. A longer list is broken after a comma.
    fn add_clause(&mut self, clause: &Clause, gap: &str) {
        let whole = clause.to_string();
        if clause.values.len() < 2 || fits(INDENT, &whole) {
            return self.add_word(gap, &whole);
        }
        for (index, value) in clause.values.iter().enumerate() {
            let end = if index + 1 == clause.values.len() { ')' } else { ',' };
            if index == 0 {
                self.add_word(gap, &format!("{}({value}{end}", clause.keyword));
            } else {
                self.add_word("", &format!("{value}{end}"));
            }
        }
    }

    fn add_comment(&mut self, text: &[String]) {
        self.break_line(INDENT);
        self.last.push_str("COMMENT(");
        self.break_line(INDENT);
        self.full.extend_from_slice(text);
        self.last.push(')');
    }

    fn add_word(&mut self, gap: &str, word: &str) {
        if fits(self.last.chars().count() + gap.len(), word) {
            self.last.extend([gap, word]);
            return;
        }
        let indent = (INDENT..COLUMNS / 2).find(|&indent| runs_on_cleanly(indent, word));
        self.break_line(indent.unwrap_or(INDENT));
        // What does not fit goes on from column 72 to column 1.
        let mut rest = word;
        loop {
            let (part, after) = split_columns(rest, COLUMNS - self.last.len());
            self.last.push_str(part);
            if after.is_empty() {
                return;
            }
            self.break_line(0);
            rest = after;
        }
    }
}

fn fits(columns_used: usize, word: &str) -> bool {
    columns_used + word.chars().count() <= COLUMNS
}

/// Whether `word` reads back the same if it starts after `indent` blanks. A blank in column 72
/// would be lost, and `++` in column 1 would start a statement.
fn runs_on_cleanly(indent: usize, word: &str) -> bool {
    let (mut part, mut rest) = split_columns(word, COLUMNS - indent);
    while !rest.is_empty() {
        if part.ends_with(' ') || rest.starts_with("++") {
            return false;
        }
        (part, rest) = split_columns(rest, COLUMNS);
    }
    true
}
