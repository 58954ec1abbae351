//! A TOML file with a table for each of very many names.
//!
//! A parsed TOML file takes many times its size in memory, and such a file can list half a million
//! names. So a [`TableFile`] parses each table on its own, and an [`Editor`] rewrites only the
//! lines of the tables that change.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use toml_edit::TableLike;

use super::toml_file::{self, TomlFile};
use super::toml_text::{Section, TomlText, comments};
use crate::limits;
use crate::store::{Error, Errors, Locate, Result};

#[derive(Default)]
pub struct TableFile {
    source: Arc<TomlText>,
    /// The sections of one name are together, in the order of the file.
    sections: Vec<Section>,
}

/// Where a table is in its file. It is a range of [`TableFile::sections`].
#[derive(Clone)]
pub struct TablePlace(Range<usize>);

/// One table, while the file is read.
pub struct Table<'a> {
    pub key: &'a str,
    pub content: &'a dyn TableLike,
    /// It points errors at the lines of `content`.
    pub file: &'a TomlFile,
    pub place: TablePlace,
}

pub enum Rewritten {
    Unchanged,
    /// Nothing is left to say, so the file can go.
    Empty,
    Text(String),
}

impl TableFile {
    /// Passes each table to `read`. A file that is absent reads as an empty one. `names` is what a
    /// message calls its keys.
    pub fn read(
        path: &Path,
        names: &str,
        mut read: impl FnMut(Table) -> Result<()>,
    ) -> Result<Self> {
        let Some(source) = TomlText::read(path, limits::DIRECTORY_BYTES)? else {
            return Ok(Self::default());
        };
        let source = Arc::new(source);
        let key_of = |section: &Section| &source.text[section.key.clone()];
        let mut sections = source.sections();
        sections.sort_unstable_by_key(|section| (key_of(section), section.lines.start));

        let mut errors = Errors::default();
        let mut first = 0;
        for (count, group) in (1_usize..).zip(sections.chunk_by(|a, b| key_of(a) == key_of(b))) {
            let place = TablePlace(first..first + group.len());
            first += group.len();
            errors.check(read_group(&source, group, &place, &mut read));
            limits::check(count, limits::ENTRIES, names).in_file(path)?;
            if errors.is_full() {
                break;
            }
        }
        errors.sort_by_line();
        errors.finish()?;
        Ok(Self { source, sections })
    }

    pub fn point_at(&self, place: &TablePlace, error: Error) -> Error {
        error.at(self.source.place(self.sections[place.0.start].key.clone()))
    }

    pub fn edit(&self) -> Editor<'_> {
        Editor { file: self, edits: Vec::new(), appended: Vec::new() }
    }
}

/// Parses sections that all have the same first key.
fn read_group(
    source: &Arc<TomlText>,
    group: &[Section],
    place: &TablePlace,
    read: &mut impl FnMut(Table) -> Result<()>,
) -> Result<()> {
    let lines = group.iter().map(|section| section.lines.clone()).collect();
    let file = &TomlFile::parse(source.clone(), lines)?;
    file.read_entries(file.root(), |key, item| {
        read(Table { key, content: toml_file::table(key, item)?, file, place: place.clone() })
    })
}

/// Changes to a [`TableFile`]. Tables that it is not told of stay, and so does every comment.
pub struct Editor<'a> {
    file: &'a TableFile,
    edits: Vec<Edit>,
    appended: Vec<String>,
}

/// New text for some lines of the file.
struct Edit {
    lines: Range<usize>,
    replacement: String,
}

impl Editor<'_> {
    /// Puts `table`, which has a header or is empty, in the place of an old table or at the end.
    pub fn put(&mut self, old: Option<&TablePlace>, table: String) {
        let first_edit = self.edits.len();
        let old_sections = old.map_or(&[][..], |old| &self.file.sections[old.0.clone()]);
        for section in old_sections {
            let lines = section.lines.clone();
            let replacement = only_comments(&self.file.source.text[lines.clone()]);
            self.edits.push(Edit { lines, replacement });
        }
        // Among keys that stand before any header, a header would capture the keys after it.
        if old_sections.first().is_some_and(|section| section.has_header) {
            self.edits[first_edit].replacement += &table;
        } else if !table.is_empty() {
            self.appended.push(table);
        }
    }

    /// `preface` starts a file that had no text, and does not keep one that has no other.
    pub fn finish(self, preface: &str) -> Result<Rewritten> {
        if self.edits.is_empty() && self.appended.is_empty() {
            return Ok(Rewritten::Unchanged);
        }
        let source = &self.file.source;
        let mut text = apply_edits(&source.text, self.edits);
        if source.text.is_empty() {
            text += preface;
        }
        for table in &self.appended {
            if !text.is_empty() && !text.ends_with("\n\n") {
                text.push('\n');
            }
            text += table;
        }
        if text.trim().is_empty() || text.trim() == preface.trim() {
            return Ok(Rewritten::Empty);
        }
        let text = source.in_saved_style(text);
        limits::check(text.len(), limits::DIRECTORY_BYTES, "bytes in the file")?;
        Ok(Rewritten::Text(text))
    }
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
