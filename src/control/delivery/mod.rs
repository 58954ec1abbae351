//! `<SERVER>` and `<CLIENT>`, which say where packages are and how to download them.
//!
//! Vendors send these tags under a title, in a mail, or inside a job. So [`read`] passes over
//! whatever stands around them, and is strict only within them. `blocks` finds the tags, and `tags`
//! reads their attributes into a [`Delivery`]. No message quotes a password.

mod blocks;
mod tags;
#[cfg(test)]
mod tests;

use super::{Parsed, Placed};
use crate::dataset::keywords;
use crate::format::cards::{self, Columns, Deck};
use crate::format::hash::Hash;
use crate::format::text::Document;
use crate::net::{Login, Proxy};
use crate::package::EntryName;

#[derive(Debug, Default, PartialEq)]
pub struct Delivery {
    pub servers: Vec<ServerTag>,
    pub client: Option<ClientTag>,
}

#[derive(Debug, PartialEq)]
pub struct ServerTag {
    pub host: String,
    pub port: Option<Placed<u16>>,
    /// A placeholder counts as not given.
    pub login: Login,
    pub packages: Vec<PackageTag>,
}

#[derive(Debug, PartialEq)]
pub struct PackageTag {
    /// The path of GIMPAF.XML on the server.
    pub file: String,
    pub hash: Hash,
    /// The name of the package's folder.
    pub id: Placed<EntryName>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ClientTag {
    pub method: Option<Placed<Method>>,
    pub retries: Option<u32>,
    pub proxy: Option<Proxy>,
}

keywords! {
    /// The values of `downloadmethod`.
    pub enum Method {
        Https = "https",
        Http = "http",
        Ftp = "ftp",
    }
}

/// With no `columns`, text past column 72 counts unless the tags are right only without it.
pub fn read(document: &Document, columns: Option<Columns>) -> Parsed<Delivery> {
    let document = without_jcl(as_first_written(document));
    let read_as = |columns| blocks::parse(&Deck::new(&document, columns));
    let parsed = read_as(columns.unwrap_or(Columns::Free));
    if columns.is_none() && !parsed.is_valid() && cards::first_overrun(&document).is_some() {
        let on_cards = read_as(Columns::Cards);
        if on_cards.is_valid() {
            return on_cards;
        }
    }
    parsed
}

/// Undoes what mail programs and web pages do to text: the `>` before each line of a reply, and
/// no-break spaces for blanks.
fn as_first_written(document: &Document) -> Document {
    const NO_BREAK_SPACE: char = '\u{A0}';
    let mut starts = document.lines.iter().filter_map(|line| line.text.split_once("<SERVER"));
    let depth = starts.next_back().map_or(0, |(before, _)| quoting_depth(before));
    let mut document = document.clone();
    for line in &mut document.lines {
        let skipped = if depth > 0 { quoting_length(&line.text, depth) } else { 0 };
        if skipped > 0 || line.text.contains(NO_BREAK_SPACE) {
            let plain = line.text.replace(NO_BREAK_SPACE, " ");
            *line = line.rewritten(plain.chars().enumerate().skip(skipped));
        }
    }
    document
}

/// How many `>` there are in `prefix`, if it has nothing else but blanks.
fn quoting_depth(prefix: &str) -> usize {
    if prefix.chars().all(|c| c == '>' || c == ' ') { prefix.matches('>').count() } else { 0 }
}

/// The length of up to `depth` marks of quoting, each a `>` and perhaps a blank.
fn quoting_length(line: &str, depth: usize) -> usize {
    let mut rest = line;
    for _ in 0..depth {
        rest = rest.strip_prefix("> ").or(rest.strip_prefix('>')).unwrap_or(rest);
    }
    line.len() - rest.len()
}

/// A job's comments often hold tags that are not meant to count.
fn without_jcl(mut document: Document) -> Document {
    let mut value_runs_on = false;
    document.lines.retain(|line| {
        let is_kept = value_runs_on || !line.text.trim_start().starts_with("//");
        let card = cards::without_sequence_field(&line.text);
        let quotes = card.matches('"').count() + usize::from(value_runs_on);
        value_runs_on = is_kept && card.chars().count() == cards::COLUMNS && quotes % 2 == 1;
        is_kept
    });
    document
}
