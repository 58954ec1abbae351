//! `directory.toml`: what a library's directory says beyond the names of its members.
//!
//! A parsed TOML file takes many times its size in memory, and this one can list half a
//! million names. So each name's part of it is parsed, and rewritten, on its own.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use toml_edit::{DocumentMut, InlineTable, Item, Table, TableLike, Value};

use super::toml_file::{self, TomlFile, scalar};
use super::toml_text::{Section, TomlText, comments};
use crate::dataset::{Entry, Member, MemberName, Statistics, UserData, number, yes_or_no};
use crate::diagnostic::{Error, Locate, Problems, Result, bail, did_you_mean, fault};
use crate::limits;

pub const FILE: &str = "directory.toml";

const ALIAS_OF: &str = "alias_of";
const ALIAS_FLAG: &str = "alias_flag";
const ISPF: &str = "ispf";
const USER_DATA: &str = "user_data";
const TTR_BLOCKS: &str = "ttr_blocks";
const ISPF_KEYS: [&str; 9] =
    ["version", "level", "created", "changed", "lines", "initial", "modified", "user", "extended"];

/// One table of the file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listed {
    pub entry: Entry,
    /// The member whose file holds the records, if this name has no file of its own.
    pub alias_of: Option<MemberName>,
}

#[derive(Default)]
pub struct DirectoryFile {
    source: Arc<TomlText>,
    /// Those of one name are together, in the order of the file.
    sections: Vec<Section>,
    /// With each, its range of `sections`.
    listed: BTreeMap<MemberName, (Listed, Range<usize>)>,
}

pub enum Rewritten {
    Unchanged,
    /// Nothing is left to say, so the file can go.
    Empty,
    Text(String),
}

impl DirectoryFile {
    pub fn read(path: &Path) -> Result<Self> {
        let Some(source) = TomlText::read(path, limits::DIRECTORY_BYTES)?.map(Arc::new) else {
            return Ok(Self::default());
        };
        let key_of = |section: &Section| &source.text[section.key.clone()];
        let mut sections = source.sections();
        sections.sort_unstable_by_key(|section| (key_of(section), section.lines.start));

        let (mut listed, mut problems) = (BTreeMap::new(), Problems::default());
        let mut first = 0;
        for group in sections.chunk_by(|a, b| key_of(a) == key_of(b)) {
            let range = first..first + group.len();
            first = range.end;
            let parts = group.iter().map(|section| section.lines.clone()).collect();
            problems.check(TomlFile::parse(source.clone(), parts).and_then(|file| {
                file.each(file.root(), |key, item| {
                    let name = key.parse()?;
                    let entry = read_entry(&file, name, toml_file::table(key, item)?)?;
                    if listed.insert(name, (entry, range.clone())).is_some() {
                        bail!(Duplicate, "member {name} is listed twice");
                    }
                    Ok(())
                })
            }));
            limits::check(listed.len(), limits::ENTRIES, "names in a library").in_file(path)?;
            if problems.is_full() {
                break;
            }
        }
        problems.sort_by_line();
        problems.finish()?;
        Ok(Self { source, sections, listed })
    }

    pub fn listed(&self) -> impl Iterator<Item = &Listed> {
        self.listed.values().map(|(listed, _)| listed)
    }

    /// Points an error at the table of `name`.
    pub fn blame(&self, name: MemberName, error: Error) -> Error {
        let section = self.listed.get(&name).map(|(_, range)| &self.sections[range.start]);
        error.at(section.and_then(|section| self.source.place(section.key.clone())))
    }

    /// The file for `members`. Tables that still hold stay as they are, and so does every comment.
    pub fn rewrite<'a>(mut self, members: impl Iterator<Item = &'a Member>) -> Result<Rewritten> {
        // What takes the place of each section that changes, and the tables to add at the end.
        let mut edits: Vec<(Range<usize>, String)> = Vec::new();
        let mut added = BTreeMap::new();
        for member in members {
            for entry in member.entries() {
                let alias_of = Some(member.name()).filter(|&main| main != entry.name);
                let new = Listed { entry: entry.clone(), alias_of };
                let Some((old, range)) = self.listed.remove(&entry.name) else {
                    if new != Listed::plain(entry.name) {
                        added.insert(entry.name, new);
                    }
                    continue;
                };
                if new == old {
                    continue;
                }
                let first = edits.len();
                edits.extend(self.sections[range.clone()].iter().map(|old| self.emptied(old)));
                // Among keys that stand before any header, a header would capture those after it.
                if self.sections[range.start].has_header {
                    edits[first].1 += &table_text(&new);
                } else {
                    added.insert(entry.name, new);
                }
            }
        }
        for (_, range) in self.listed.values() {
            edits.extend(self.sections[range.clone()].iter().map(|old| self.emptied(old)));
        }
        if edits.is_empty() && added.is_empty() {
            return Ok(Rewritten::Unchanged);
        }

        let text = self.edited(edits, added.values());
        if text.trim().is_empty() {
            return Ok(Rewritten::Empty);
        }
        let text = self.source.saved_alike(text);
        limits::check(text.len(), limits::DIRECTORY_BYTES, "bytes in the file").within(|| FILE)?;
        Ok(Rewritten::Text(text))
    }

    /// The edit that leaves only the comments of `section`.
    fn emptied(&self, section: &Section) -> (Range<usize>, String) {
        let lines = &self.source.text[section.lines.clone()];
        (section.lines.clone(), comments(lines).flat_map(|comment| [comment, "\n"]).collect())
    }

    fn edited<'a>(
        &self,
        mut edits: Vec<(Range<usize>, String)>,
        added: impl Iterator<Item = &'a Listed>,
    ) -> String {
        let old = &self.source.text;
        let mut text = String::with_capacity(old.len());
        let mut copied = 0;
        edits.sort_unstable_by_key(|(lines, _)| lines.start);
        for (lines, replacement) in edits {
            text += &old[copied..lines.start];
            text += &replacement;
            copied = lines.end;
            // A table that goes takes the blank line after it along.
            if replacement.is_empty() && old[copied..].starts_with('\n') {
                copied += 1;
            }
        }
        text += &old[copied..];
        for table in added.map(table_text).filter(|table| !table.is_empty()) {
            if !text.is_empty() && !text.ends_with("\n\n") {
                text.push('\n');
            }
            text += &table;
        }
        text
    }
}

impl Listed {
    /// A member that has nothing to be listed.
    fn plain(name: MemberName) -> Self {
        Self { entry: Member::new(name).main, alias_of: None }
    }
}

/// A table with its header, or nothing if it would be empty.
fn table_text(listed: &Listed) -> String {
    let table = write_entry(listed);
    if table.is_empty() {
        return String::new();
    }
    let mut document = DocumentMut::new();
    document.insert(&listed.entry.name.to_string(), Item::Table(table));
    document.to_string()
}

fn read_entry(file: &TomlFile, name: MemberName, table: &dyn TableLike) -> Result<Listed> {
    let (mut alias_of, mut alias_flag, mut bytes, mut blocks) = (None, None, None, Vec::new());
    file.each(table, |key, item| {
        match key {
            ALIAS_OF => alias_of = Some(scalar(key, item)?.parse()?),
            ALIAS_FLAG => alias_flag = Some(yes_or_no(key, &scalar(key, item)?)?),
            ISPF | USER_DATA if bytes.is_some() => {
                bail!(Conflict, "give `{ISPF}` or `{USER_DATA}`, not both")
            }
            ISPF => bytes = Some(read_statistics(file, toml_file::table(key, item)?)?.encode()?),
            USER_DATA => {
                let digits = scalar(key, item)?.replace(' ', "");
                bytes = Some(hex::decode(digits).map_err(|_| {
                    fault!(BadValue, "`{key}` must be pairs of hexadecimal digits")
                })?);
            }
            TTR_BLOCKS => {
                let numbers = item.as_array().and_then(|array| {
                    array.iter().map(|value| value.as_integer()?.try_into().ok()).collect()
                });
                blocks = numbers
                    .ok_or_else(|| fault!(BadValue, "`{key}` must be a list of block numbers"))?;
            }
            _ => return Err(unknown(key, &[ALIAS_OF, ALIAS_FLAG, ISPF, USER_DATA, TTR_BLOCKS])),
        }
        Ok(())
    })?;
    let user_data = UserData::new(bytes.unwrap_or_default(), blocks)?;
    Ok(Listed {
        entry: Entry { name, is_alias: alias_flag.unwrap_or(alias_of.is_some()), user_data },
        alias_of,
    })
}

fn unknown(key: &str, known: &[&str]) -> Error {
    fault!(UnknownName, "`{key}` is not one of {}", known.join(", "))
        .maybe_hint(did_you_mean(key, known))
}

fn read_statistics(file: &TomlFile, table: &dyn TableLike) -> Result<Statistics> {
    file.each(table, |key, _| {
        if ISPF_KEYS.contains(&key) { Ok(()) } else { Err(unknown(key, &ISPF_KEYS)) }
    })?;
    let text = |key: &str, default: &str| {
        table.get(key).map_or_else(|| Ok(default.to_owned()), |item| scalar(key, item))
    };
    let count = |key, default: u32| number(key, &text(key, &default.to_string())?, 0..=u32::MAX);
    let time = |key, default: &str| {
        let parsed = text(key, default)?.parse::<jiff::civil::DateTime>();
        parsed.map_err(|_| {
            fault!(
                BadValue,
                "`{key}` must be given as a date, such as 2026-01-31 or 2026-01-31T09:30:00"
            )
        })
    };
    let (changed, lines) = (time("changed", &text("created", "")?)?, count("lines", 0)?);
    Ok(Statistics {
        version: number("version", &text("version", "1")?, 0..=u8::MAX)?,
        level: number("level", &text("level", "0")?, 0..=u8::MAX)?,
        created: time("created", &changed.to_string())?.date(),
        changed,
        lines,
        initial: count("initial", lines)?,
        modified: count("modified", 0)?,
        user: text("user", "")?,
        extended: yes_or_no("extended", &text("extended", "NO")?)?,
    })
}

fn write_entry(Listed { entry, alias_of }: &Listed) -> Table {
    let mut table = Table::new();
    if let Some(main) = alias_of {
        table[ALIAS_OF] = toml_edit::value(main.to_string());
    }
    if entry.is_alias != alias_of.is_some() {
        table[ALIAS_FLAG] = toml_edit::value(entry.is_alias);
    }
    let user_data = &entry.user_data;
    match user_data.statistics() {
        Some(statistics) => table[ISPF] = toml_edit::value(write_statistics(&statistics)),
        None if user_data.bytes().is_empty() => {}
        None => table[USER_DATA] = toml_edit::value(hex::encode_upper(user_data.bytes())),
    }
    if !user_data.blocks().is_empty() {
        table[TTR_BLOCKS] = toml_edit::value(Value::from_iter(
            user_data.blocks().iter().map(|&block| i64::from(block)),
        ));
    }
    table
}

fn write_statistics(statistics: &Statistics) -> InlineTable {
    let number = |value: u32| Value::from(i64::from(value));
    let date = |text: String| {
        text.parse::<toml_edit::Datetime>().map_or_else(|_| text.into(), Value::from)
    };
    let values = [
        number(statistics.version.into()),
        number(statistics.level.into()),
        date(statistics.created.to_string()),
        date(statistics.changed.to_string()),
        number(statistics.lines),
        number(statistics.initial),
        number(statistics.modified),
        statistics.user.as_str().into(),
    ];
    ISPF_KEYS
        .into_iter()
        .zip(values.into_iter().chain(statistics.extended.then(|| true.into())))
        .collect()
}
