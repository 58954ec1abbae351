//! `directory.toml`: what a library's directory says beyond the names of its members.
//!
//! A parsed TOML file takes many times its size in memory, and this one can list half a million
//! names. So a [`DirectoryFile`] parses, and rewrites, the [`EntryTable`] of each name on its own.

mod table;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub use table::EntryTable;

use super::toml_file::{self, TomlFile};
use super::toml_text::{Section, TomlText, comments};
use crate::dataset::{Member, MemberName};
use crate::limits;
use crate::store::{Error, Errors, Locate, Result};

pub const FILE: &str = "directory.toml";

#[derive(Default)]
pub struct DirectoryFile {
    source: Arc<TomlText>,
    /// The sections of one name are together, in the order of the file.
    sections: Vec<Section>,
    tables: BTreeMap<MemberName, ParsedTable>,
}

struct ParsedTable {
    table: EntryTable,
    /// A range of [`DirectoryFile::sections`].
    sections: Range<usize>,
}

/// New text for some lines of the file.
struct Edit {
    lines: Range<usize>,
    replacement: String,
}

pub enum Rewritten {
    Unchanged,
    /// Nothing is left to say, so the file can go.
    Empty,
    Text(String),
}

impl DirectoryFile {
    /// A file that is absent reads as an empty one.
    pub fn read(path: &Path) -> Result<Self> {
        let Some(source) = TomlText::read(path, limits::DIRECTORY_BYTES)? else {
            return Ok(Self::default());
        };
        let source = Arc::new(source);
        let key_of = |section: &Section| &source.text[section.key.clone()];
        let mut sections = source.sections();
        sections.sort_unstable_by_key(|section| (key_of(section), section.lines.start));

        let mut tables = BTreeMap::new();
        let mut errors = Errors::default();
        let mut first = 0;
        for group in sections.chunk_by(|a, b| key_of(a) == key_of(b)) {
            let range = first..first + group.len();
            first = range.end;
            errors.check(add_table(&mut tables, &source, &sections, range));
            limits::check(tables.len(), limits::ENTRIES, "names in a library").in_file(path)?;
            if errors.is_full() {
                break;
            }
        }
        errors.sort_by_line();
        errors.finish()?;
        Ok(Self { source, sections, tables })
    }

    pub fn tables(&self) -> impl Iterator<Item = &EntryTable> {
        self.tables.values().map(|parsed| &parsed.table)
    }

    /// Points an error at the table of `name`.
    pub fn point_at(&self, name: MemberName, error: Error) -> Error {
        let section = self.tables.get(&name).map(|parsed| &self.sections[parsed.sections.start]);
        error.at(section.and_then(|section| self.source.place(section.key.clone())))
    }

    /// The file for `members`. Tables that still hold stay as they are, and so does every comment.
    pub fn rewrite<'a>(mut self, members: impl Iterator<Item = &'a Member>) -> Result<Rewritten> {
        let mut edits = Vec::new();
        let mut appended = BTreeMap::new();
        for member in members {
            for entry in member.entries() {
                let new = EntryTable::new(member, entry);
                let Some(old) = self.tables.remove(&entry.name) else {
                    if !new.is_implied() {
                        appended.insert(entry.name, new);
                    }
                    continue;
                };
                if new == old.table {
                    continue;
                }
                let first_edit = edits.len();
                edits.extend(self.erase(&old));
                // Among keys that stand before any header, a header would capture the keys after
                // it.
                if self.sections[old.sections.start].has_header {
                    edits[first_edit].replacement += &new.text();
                } else {
                    appended.insert(entry.name, new);
                }
            }
        }
        // The tables that are left belong to names that the library no longer has.
        for old in self.tables.values() {
            edits.extend(self.erase(old));
        }
        if edits.is_empty() && appended.is_empty() {
            return Ok(Rewritten::Unchanged);
        }

        let mut text = apply_edits(&self.source.text, edits);
        for table in appended.values() {
            append_table(&mut text, &table.text());
        }
        if text.trim().is_empty() {
            return Ok(Rewritten::Empty);
        }
        let text = self.source.in_saved_style(text);
        limits::check(text.len(), limits::DIRECTORY_BYTES, "bytes in the file").within(|| FILE)?;
        Ok(Rewritten::Text(text))
    }

    /// The edits that leave only the comments of `table`, one for each of its sections.
    fn erase(&self, table: &ParsedTable) -> impl Iterator<Item = Edit> {
        self.sections[table.sections.clone()].iter().map(|section| {
            let lines = section.lines.clone();
            let replacement = only_comments(&self.source.text[lines.clone()]);
            Edit { lines, replacement }
        })
    }
}

/// Parses the sections in `range`, which all have the same first key, and adds their table.
fn add_table(
    tables: &mut BTreeMap<MemberName, ParsedTable>,
    source: &Arc<TomlText>,
    sections: &[Section],
    range: Range<usize>,
) -> Result<()> {
    let lines = sections[range.clone()].iter().map(|section| section.lines.clone()).collect();
    let file = TomlFile::parse(source.clone(), lines)?;
    file.read_entries(file.root(), |key, item| {
        let name = key.parse()?;
        let table = EntryTable::read(&file, name, toml_file::table(key, item)?)?;
        if tables.insert(name, ParsedTable { table, sections: range.clone() }).is_some() {
            return Err(Error::MemberListedTwice { name });
        }
        Ok(())
    })
}

fn only_comments(text: &str) -> String {
    comments(text).flat_map(|comment| [comment, "\n"]).collect()
}

fn apply_edits(old: &str, mut edits: Vec<Edit>) -> String {
    let mut text = String::with_capacity(old.len());
    let mut copied = 0;
    edits.sort_unstable_by_key(|edit| edit.lines.start);
    for Edit { lines, replacement } in edits {
        text += &old[copied..lines.start];
        text += &replacement;
        copied = lines.end;
        // A table that goes takes the blank line after it along.
        if replacement.is_empty() && old[copied..].starts_with('\n') {
            copied += 1;
        }
    }
    text + &old[copied..]
}

/// Adds `table` after a blank line, unless it is empty.
fn append_table(text: &mut String, table: &str) {
    if table.is_empty() {
        return;
    }
    if !text.is_empty() && !text.ends_with("\n\n") {
        text.push('\n');
    }
    text.push_str(table);
}
