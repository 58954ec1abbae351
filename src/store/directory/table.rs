//! The table of one name in `directory.toml`.

use jiff::civil::DateTime;
use toml_edit::{DocumentMut, InlineTable, Item, Table, TableLike, Value};

use crate::dataset::{Entry, Member, MemberName, Statistics, UserData, number, yes_or_no};
use crate::store::toml_file::{self, TomlFile, scalar};
use crate::store::{Error, Result};

const ALIAS_OF: &str = "alias_of";
const ALIAS_FLAG: &str = "alias_flag";
const ISPF: &str = "ispf";
const USER_DATA: &str = "user_data";
const TTR_BLOCKS: &str = "ttr_blocks";
const KEYS: [&str; 5] = [ALIAS_OF, ALIAS_FLAG, ISPF, USER_DATA, TTR_BLOCKS];
const ISPF_KEYS: [&str; 9] =
    ["version", "level", "created", "changed", "lines", "initial", "modified", "user", "extended"];

/// What the file says about one member or alias.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EntryTable {
    pub entry: Entry,
    /// The member whose file holds the records, if this name has no file of its own.
    pub alias_of: Option<MemberName>,
}

impl EntryTable {
    /// The table of `entry`, which is the main entry of `member` or one of its aliases.
    pub(super) fn new(member: &Member, entry: &Entry) -> Self {
        let is_main = entry.name == member.name();
        Self { entry: entry.clone(), alias_of: if is_main { None } else { Some(member.name()) } }
    }

    /// Whether it says no more than the name of a member's file does, so that it can be left out.
    pub(super) fn is_implied(&self) -> bool {
        self.alias_of.is_none() && self.entry == Member::new(self.entry.name).main
    }

    pub(super) fn read(file: &TomlFile, name: MemberName, table: &dyn TableLike) -> Result<Self> {
        let mut alias_of = None;
        let mut alias_flag = None;
        let mut bytes = None;
        let mut blocks = Vec::new();
        file.read_entries(table, |key, item| {
            match key {
                ALIAS_OF => alias_of = Some(scalar(key, item)?.parse()?),
                ALIAS_FLAG => alias_flag = Some(yes_or_no(key, &scalar(key, item)?)?),
                ISPF | USER_DATA if bytes.is_some() => return Err(Error::StatisticsAndUserData),
                ISPF => {
                    let statistics = read_statistics(file, toml_file::table(key, item)?)?;
                    bytes = Some(statistics.encode()?);
                }
                USER_DATA => bytes = Some(read_hex(key, item)?),
                TTR_BLOCKS => blocks = read_block_numbers(key, item)?,
                _ => return Err(unknown_key(key, &KEYS)),
            }
            Ok(())
        })?;
        let user_data = UserData::new(bytes.unwrap_or_default(), blocks)?;
        let is_alias = alias_flag.unwrap_or(alias_of.is_some());
        Ok(Self { entry: Entry { name, is_alias, user_data }, alias_of })
    }

    /// The table with its header, or nothing if it would be empty.
    pub(super) fn text(&self) -> String {
        let table = self.to_toml();
        if table.is_empty() {
            return String::new();
        }
        let mut document = DocumentMut::new();
        document.insert(&self.entry.name.to_string(), Item::Table(table));
        document.to_string()
    }

    fn to_toml(&self) -> Table {
        let Self { entry, alias_of } = self;
        let mut table = Table::new();
        if let Some(main) = alias_of {
            table[ALIAS_OF] = toml_edit::value(main.to_string());
        }
        if entry.is_alias != alias_of.is_some() {
            table[ALIAS_FLAG] = toml_edit::value(entry.is_alias);
        }
        let user_data = &entry.user_data;
        if let Some(statistics) = user_data.statistics() {
            table[ISPF] = toml_edit::value(write_statistics(&statistics));
        } else if !user_data.bytes().is_empty() {
            table[USER_DATA] = toml_edit::value(hex::encode_upper(user_data.bytes()));
        }
        if !user_data.blocks().is_empty() {
            let blocks = user_data.blocks().iter().map(|&block| i64::from(block));
            table[TTR_BLOCKS] = toml_edit::value(Value::from_iter(blocks));
        }
        table
    }
}

fn unknown_key(key: &str, known: &'static [&'static str]) -> Error {
    Error::UnknownKey { key: key.to_owned(), known }
}

fn read_hex(key: &str, item: &Item) -> Result<Vec<u8>> {
    let digits = scalar(key, item)?.replace(' ', "");
    hex::decode(digits).map_err(|_| Error::NotHexadecimal { key: key.to_owned() })
}

fn read_block_numbers(key: &str, item: &Item) -> Result<Vec<u32>> {
    let block_number = |value: &Value| u32::try_from(value.as_integer()?).ok();
    let numbers = item.as_array().and_then(|array| array.iter().map(block_number).collect());
    numbers.ok_or_else(|| Error::NotBlockNumbers { key: key.to_owned() })
}

fn read_statistics(file: &TomlFile, table: &dyn TableLike) -> Result<Statistics> {
    file.read_entries(table, |key, _| {
        if ISPF_KEYS.contains(&key) { Ok(()) } else { Err(unknown_key(key, &ISPF_KEYS)) }
    })?;
    let ispf = IspfTable { table };
    // Each of the two dates stands in for the other, so one of them must be given.
    let changed = ispf.time_or("changed", &ispf.text_or("created", "")?)?;
    let lines = ispf.count_or("lines", 0)?;
    Ok(Statistics {
        version: number("version", &ispf.text_or("version", "1")?, 0..=u8::MAX)?,
        level: number("level", &ispf.text_or("level", "0")?, 0..=u8::MAX)?,
        created: ispf.time_or("created", &changed.to_string())?.date(),
        changed,
        lines,
        initial: ispf.count_or("initial", lines)?,
        modified: ispf.count_or("modified", 0)?,
        user: ispf.text_or("user", "")?,
        extended: yes_or_no("extended", &ispf.text_or("extended", "NO")?)?,
    })
}

/// An `ispf` table. Each method reads one key, and takes a default for when the key is absent.
struct IspfTable<'a> {
    table: &'a dyn TableLike,
}

impl IspfTable<'_> {
    fn text_or(&self, key: &str, default: &str) -> Result<String> {
        match self.table.get(key) {
            Some(item) => scalar(key, item),
            None => Ok(default.to_owned()),
        }
    }

    fn count_or(&self, key: &str, default: u32) -> Result<u32> {
        Ok(number(key, &self.text_or(key, &default.to_string())?, 0..=u32::MAX)?)
    }

    fn time_or(&self, key: &str, default: &str) -> Result<DateTime> {
        self.text_or(key, default)?.parse().map_err(|_| Error::NotADate { key: key.to_owned() })
    }
}

fn write_statistics(statistics: &Statistics) -> InlineTable {
    let mut table = InlineTable::new();
    table.insert("version", i64::from(statistics.version).into());
    table.insert("level", i64::from(statistics.level).into());
    table.insert("created", date_value(statistics.created.to_string()));
    table.insert("changed", date_value(statistics.changed.to_string()));
    table.insert("lines", i64::from(statistics.lines).into());
    table.insert("initial", i64::from(statistics.initial).into());
    table.insert("modified", i64::from(statistics.modified).into());
    table.insert("user", statistics.user.as_str().into());
    if statistics.extended {
        table.insert("extended", true.into());
    }
    table
}

/// A TOML date, or a string if TOML has no such date.
fn date_value(text: String) -> Value {
    match text.parse::<toml_edit::Datetime>() {
        Ok(date) => date.into(),
        Err(_) => text.into(),
    }
}
