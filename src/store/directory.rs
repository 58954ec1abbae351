//! `directory.toml`: what a library's directory says beyond the names of its members.

use std::collections::BTreeMap;
use std::path::Path;

use toml_edit::{DocumentMut, InlineTable, Item, Table, TableLike, Value};

use super::toml_file::{self, TomlFile, scalar};
use crate::dataset::{Entry, Member, MemberName, Statistics, UserData, number, yes_or_no};
use crate::diagnostic::{Error, Result, bail, did_you_mean, fault};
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
    file: Option<TomlFile>,
    /// With each, its key as the file spells it.
    listed: BTreeMap<MemberName, (String, Listed)>,
}

impl DirectoryFile {
    pub fn read(path: &Path) -> Result<Self> {
        let Some(file) = TomlFile::read(path, limits::DIRECTORY_BYTES)? else {
            return Ok(Self::default());
        };
        let mut listed = BTreeMap::new();
        file.each(file.root(), |key, item| {
            let name = key.parse()?;
            match listed.insert(
                name,
                (key.to_owned(), read_entry(&file, name, toml_file::table(key, item)?)?),
            ) {
                Some(_) => bail!(Duplicate, "member {name} is listed twice"),
                None => Ok(()),
            }
        })?;
        Ok(Self { file: Some(file), listed })
    }

    pub fn listed(&self) -> impl Iterator<Item = &Listed> {
        self.listed.values().map(|(_, listed)| listed)
    }

    /// Points an error at the table of `name`.
    pub fn blame(&self, name: MemberName, error: Error) -> Error {
        match (&self.file, self.listed.get(&name)) {
            (Some(file), Some((key, _))) => file.blame(file.root(), key, error),
            _ => error,
        }
    }

    /// The text for `members`. Tables that still hold are kept as they are, with their comments.
    pub fn rewrite(self, members: &[Member]) -> String {
        let mut document = self.file.map_or_else(DocumentMut::new, TomlFile::into_editable);
        let mut wanted = BTreeMap::new();
        for member in members {
            for entry in member.entries() {
                let alias_of = Some(member.name()).filter(|&main| main != entry.name);
                wanted.insert(entry.name, Listed { entry: entry.clone(), alias_of });
            }
        }
        for (name, (key, old)) in &self.listed {
            match wanted.remove(name) {
                Some(new) if new == *old => {}
                Some(new) => {
                    let mut table = write_entry(&new);
                    if let Some(old) = document[key].as_table() {
                        *table.decor_mut() = old.decor().clone();
                    }
                    document[key] = Item::Table(table);
                }
                None => drop(document.remove(key)),
            }
        }
        for (name, listed) in wanted {
            let table = write_entry(&listed);
            if !table.is_empty() {
                document.insert(&name.to_string(), Item::Table(table));
            }
        }
        document.to_string()
    }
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
