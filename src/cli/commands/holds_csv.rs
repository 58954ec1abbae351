//! The layout of `gimzip list --sysmods --csv`.

use std::io::{self, Write};

use crate::format::text::escape::escaped;
use crate::smpe::sysmods::{JudgedHold, Order, Report};

const HEADINGS: [&str; 12] = [
    "sysmod",
    "type",
    "reason",
    "status",
    "resolved_by",
    "held_in_order",
    "fmid",
    "date",
    "classes",
    "resolver",
    "categories",
    "comment",
];
/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA_SIGNS: [char; 4] = ['=', '+', '-', '@'];

pub fn write(output: &mut dyn Write, report: &Report) -> io::Result<()> {
    let mut table = csv::WriterBuilder::new()
        .quote_style(csv::QuoteStyle::Always)
        .terminator(csv::Terminator::CRLF)
        .from_writer(Vec::new());
    table.write_record(HEADINGS)?;
    for judged in Order::new(report).holds() {
        table.write_record(row(&judged).map(|cell| defused(&cell)))?;
    }
    // Written apart from the crate, whose error would hide that a pipe was only closed.
    output.write_all(&table.into_inner().map_err(csv::IntoInnerError::into_error)?)
}

fn row(judged: &JudgedHold) -> [String; HEADINGS.len()] {
    let hold = judged.hold;
    let or_empty = |text: Option<&str>| text.unwrap_or_default().to_owned();
    [
        hold.key.sysmod.clone(),
        or_empty(hold.key.kind),
        or_empty(hold.key.reason.as_deref()),
        judged.status.to_string(),
        judged.resolved_by.join(" "),
        or_empty(judged.held_in_order),
        or_empty(hold.fmid.as_deref()),
        or_empty(hold.date.as_deref()),
        hold.classes.join(" "),
        or_empty(hold.resolver.as_deref()),
        hold.categories.join(" "),
        or_empty(hold.comment.as_deref()),
    ]
}

/// `text` with an apostrophe before whatever could start a formula. Where lists are separated by
/// semicolons, a spreadsheet ignores our quotes, and starts a cell after each `;` and line end.
fn defused(text: &str) -> String {
    let mut defused = String::new();
    let text = escaped(text, &['\n']);
    for (position, piece) in text.split_inclusive([';', '\n']).enumerate() {
        // Some programs trim a cell, but a comment's indented lines are to stay as they are.
        let start = if position == 0 { piece.trim_start() } else { piece };
        if start.trim_start_matches('"').starts_with(FORMULA_SIGNS) {
            defused.push('\'');
        }
        defused.push_str(piece);
    }
    defused
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::property;

    #[test]
    fn no_cell_starts_a_formula_and_only_apostrophes_are_added() {
        property("[=+@a;\n\" -]{0,12}", |text| {
            let cell = defused(&text);
            assert_eq!(cell.replace('\'', ""), text);
            assert!(!cell.trim_start().starts_with(FORMULA_SIGNS), "{cell}");
            assert!(
                cell.split([';', '\n']).all(|piece| !piece.starts_with(FORMULA_SIGNS)),
                "{cell}"
            );
        });
        assert_eq!(defused("\t=1\n  - a; -b"), "\\t=1\n  - a; -b");
    }
}
