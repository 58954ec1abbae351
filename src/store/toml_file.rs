//! The TOML files of a store: read with a place for every value, and edited with comments kept.

use std::fs::File;
use std::ops::Range;
use std::path::Path;

use toml_edit::{DocumentMut, Item, TableLike, Value};

use crate::dataset::CodePage;
use crate::diagnostic::{Error, Locate, Result, fault};
use crate::format::text::Document;

pub struct TomlFile {
    source: Document,
    parsed: toml_edit::Document<String>,
}

impl TomlFile {
    /// `None` if there is no such file.
    pub fn read(path: &Path, limit: u64) -> Result<Option<Self>> {
        let file = match File::open(path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(None),
            opened => opened.in_file(path)?,
        };
        let source = Document::read(file, &path.display().to_string(), CodePage::IBM_1047, limit)?;
        match toml_edit::Document::parse(source.text()) {
            Ok(parsed) => Ok(Some(Self { source, parsed })),
            Err(error) => {
                let place = error.span().and_then(|span| source.place_of(span));
                let is_pasted = place
                    .as_ref()
                    .is_some_and(|place| place.excerpt.contains(['“', '”', '‘', '’']));
                let error =
                    fault!(Sidecar, "this is not valid TOML: {}", error.message().trim_end());
                let error =
                    if place.is_some() { error.at(place) } else { error.within(path.display()) };
                Err(error.maybe_hint(
                    is_pasted.then_some("the line has typographic quotes; type plain ones"),
                ))
            }
        }
    }

    pub fn root(&self) -> &dyn TableLike {
        self.parsed.as_table()
    }

    /// Points an error at the line of `key` in `table`.
    pub fn blame(&self, table: &dyn TableLike, key: &str, error: Error) -> Error {
        let span = |(key, item): (&toml_edit::Key, &Item)| -> Option<Range<usize>> {
            let (key, value) = (key.span()?, item.as_value().and_then(Value::span));
            Some(key.start..value.map_or(key.end, |value| value.end))
        };
        match table.get_key_value(key).and_then(span).and_then(|span| self.source.place_of(span)) {
            Some(place) => error.at(place),
            None => error.within(&self.source.name),
        }
    }

    /// Calls `read` for each entry of `table`, and points its errors at their lines.
    pub fn each(
        &self,
        table: &dyn TableLike,
        mut read: impl FnMut(&str, &Item) -> Result<()>,
    ) -> Result<()> {
        let results = table
            .iter()
            .map(|(key, item)| read(key, item).map_err(|error| self.blame(table, key, error)));
        crate::diagnostic::Problems::gather(results).map(drop)
    }

    pub fn into_editable(self) -> DocumentMut {
        self.parsed.into_mut()
    }
}

/// A value as text, whether it was written as a string, a number, a date or a boolean.
pub fn scalar(key: &str, item: &Item) -> Result<String> {
    match item.as_value() {
        Some(Value::String(text)) => Ok(text.value().clone()),
        Some(Value::Integer(number)) => Ok(number.value().to_string()),
        Some(Value::Datetime(time)) => Ok(time.value().to_string()),
        Some(Value::Boolean(flag)) => Ok(if *flag.value() { "YES" } else { "NO" }.to_owned()),
        _ => Err(fault!(Sidecar, "`{key}` must be a string or a whole number")),
    }
}

pub fn table<'a>(key: &str, item: &'a Item) -> Result<&'a dyn TableLike> {
    item.as_table_like().ok_or_else(|| fault!(Sidecar, "`{key}` must be a table"))
}

/// Sets or removes `key`, and keeps the comments around a value that changes.
pub fn set(table: &mut dyn TableLike, key: &str, text: Option<&str>) {
    let Some(text) = text else {
        table.remove(key);
        return;
    };
    let as_number = text.parse::<i64>().ok().filter(|number| number.to_string() == text);
    let mut value = as_number.map_or_else(|| Value::from(text), Value::from);
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        None => drop(table.insert(key, Item::Value(value))),
    }
}
