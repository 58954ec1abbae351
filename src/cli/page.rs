//! Results as text for a person. Nothing gets onto a page with a control character in it.

use std::borrow::Cow;
use std::fmt::Display;

use anstyle::Style;

/// Whether a terminal would act on `character` rather than show it.
pub fn is_unsafe(character: char) -> bool {
    let reorders_text = matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    character.is_control() || reorders_text
}

/// `text` with each such character spelled out, but for those in `kept`.
pub fn escaped<'a>(text: &'a str, kept: &[char]) -> Cow<'a, str> {
    let needs_escape = |character| is_unsafe(character) && !kept.contains(&character);
    if !text.contains(needs_escape) {
        return text.into();
    }
    text.chars()
        .map(|c| if needs_escape(c) { c.escape_default().to_string() } else { c.to_string() })
        .collect::<String>()
        .into()
}

pub fn printable(text: &str) -> Cow<'_, str> {
    escaped(text, &[])
}

/// The value, or a dash.
pub fn or_dash(value: Option<impl Display>) -> String {
    value.map_or_else(|| "-".to_owned(), |value| value.to_string())
}

pub struct Page {
    text: String,
    has_colour: bool,
    indent: usize,
}

impl Page {
    pub fn new(has_colour: bool) -> Self {
        Self { text: String::new(), has_colour, indent: 0 }
    }

    pub fn line(&mut self, text: impl Display) {
        self.styled(Style::new(), text);
    }

    pub fn heading(&mut self, text: impl Display) {
        self.styled(Style::new().bold(), text);
    }

    pub fn styled(&mut self, style: Style, text: impl Display) {
        let (style, text) = (if self.has_colour { style } else { Style::new() }, text.to_string());
        let indent = if text.is_empty() { 0 } else { self.indent };
        self.text += &format!("{:indent$}{style}{}{style:#}\n", "", escaped(&text, &['\t']));
    }

    /// An empty line, unless nothing is on the page yet.
    pub fn gap(&mut self) {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
    }

    pub fn indented(&mut self, write: impl FnOnce(&mut Self)) {
        self.indent += 2;
        write(self);
        self.indent -= 2;
    }

    /// A heading that starts with `>` aligns its column to the right. A column with nothing in it
    /// is left out.
    pub fn table<const N: usize>(
        &mut self,
        headings: [&str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) {
        let rows: Vec<_> =
            rows.into_iter().map(|row| row.map(|cell| printable(&cell).into_owned())).collect();
        let titles = headings.map(|heading| heading.trim_start_matches('>').to_owned());
        let columns: Vec<_> =
            (0..N).filter(|&column| rows.iter().any(|row| !row[column].is_empty())).collect();
        let widths: [usize; N] = std::array::from_fn(|column| {
            rows.iter().chain([&titles]).map(|row| row[column].chars().count()).max().unwrap_or(0)
        });
        let lay_out = |row: &[String; N]| {
            let cell = |&column: &usize| {
                // `format!` can't pad to more than 65535.
                let padding = " ".repeat(widths[column] - row[column].chars().count());
                if headings[column].starts_with('>') {
                    padding + &row[column]
                } else {
                    row[column].clone() + &padding
                }
            };
            columns.iter().map(cell).collect::<Vec<_>>().join("  ").trim_end().to_owned()
        };
        if !rows.is_empty() {
            self.heading(lay_out(&titles));
        }
        rows.iter().for_each(|row| self.line(lay_out(row)));
    }

    pub fn into_text(self) -> String {
        self.text
    }
}
