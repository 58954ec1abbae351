//! TOML files, such as a store's: read with a place for every value, and edited with comments kept.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use toml_edit::{DocumentMut, Item, TableLike, Value};

use super::toml_text::{TomlText, count_tokens, keep_comments};
use crate::limits;
use crate::place::Place;
use crate::store::{Error, Errors, Result};

/// Text that was pasted from a document often has these in place of plain quotes.
const TYPOGRAPHIC_QUOTES: [char; 4] = ['“', '”', '‘', '’'];

/// A parsed file, or some sections of one.
pub struct TomlFile {
    source: Arc<TomlText>,
    /// The ranges of the source that were joined and parsed.
    ranges: Vec<Range<usize>>,
    parsed: toml_edit::Document<String>,
}

/// A file that is being edited.
#[derive(Clone, Debug, Default)]
pub struct EditableToml {
    pub document: DocumentMut,
    source: Arc<TomlText>,
}

impl EditableToml {
    /// The text to save. It has every comment that the file had.
    pub fn text(&self) -> String {
        self.source.in_saved_style(keep_comments(&self.source.text, &self.document.to_string()))
    }
}

/// Where a span of the joined `ranges` lies in `source`.
fn place(source: &TomlText, ranges: &[Range<usize>], span: Range<usize>) -> Option<Place> {
    let mut offset = span.start;
    for range in ranges {
        if offset < range.len() {
            let start = range.start + offset;
            return source.place(start..start + span.len());
        }
        offset -= range.len();
    }
    let end = ranges.last()?.end.checked_sub(1)?;
    source.place(end..end)
}

/// Points an error at `place`, or else at the file as a whole.
fn located(error: Error, place: Option<Place>, source: &TomlText) -> Error {
    match place {
        Some(place) => error.at(place),
        None => error.within(&source.name),
    }
}

impl TomlFile {
    /// `None` if there is no such file.
    pub fn read(path: &Path) -> Result<Option<Self>> {
        let Some(source) = TomlText::read(path, limits::CONTROL_BYTES)? else { return Ok(None) };
        let whole = 0..source.text.len();
        Self::parse(Arc::new(source), vec![whole]).map(Some)
    }

    /// Parses the given ranges of `source` as one document.
    pub fn parse(source: Arc<TomlText>, ranges: Vec<Range<usize>>) -> Result<Self> {
        let text: String = ranges.iter().map(|range| &source.text[range.clone()]).collect();
        // No text has more tokens than bytes, so most need not be counted.
        if text.len() as u64 > limits::TOML_TOKENS {
            limits::check(count_tokens(&text), limits::TOML_TOKENS, "keys, values and marks")
                .map_err(|error| located(error.into(), place(&source, &ranges, 0..1), &source))?;
        }
        let error = match toml_edit::Document::parse(text) {
            Ok(parsed) => return Ok(Self { source, ranges, parsed }),
            Err(error) => error,
        };
        let place = error.span().and_then(|span| place(&source, &ranges, span));
        let has_typographic_quotes =
            place.as_ref().is_some_and(|place| place.excerpt.contains(TYPOGRAPHIC_QUOTES));
        let reason = error.message().trim_end().to_owned();
        let error = Error::Toml { reason, has_typographic_quotes };
        Err(located(error, place, &source))
    }

    pub fn root(&self) -> &dyn TableLike {
        self.parsed.as_table()
    }

    /// Points an error at the line of `key` in `table`.
    pub fn point_at(&self, table: &dyn TableLike, key: &str, error: Error) -> Error {
        located(error, self.place_of(table, key), &self.source)
    }

    /// Where `key` and its value stand in `table`.
    pub fn place_of(&self, table: &dyn TableLike, key: &str) -> Option<Place> {
        place(&self.source, &self.ranges, entry_span(table, key)?)
    }

    /// Calls `read` for each entry of `table`, and points its errors at their lines.
    pub fn read_entries(
        &self,
        table: &dyn TableLike,
        mut read: impl FnMut(&str, &Item) -> Result<()>,
    ) -> Result<()> {
        let mut errors = Errors::default();
        for (key, item) in table.iter() {
            if let Err(error) = read(key, item) {
                errors.add(self.point_at(table, key, error));
            }
            if errors.is_full() {
                break;
            }
        }
        errors.finish()
    }

    pub fn into_editable(self) -> EditableToml {
        EditableToml { document: self.parsed.into_mut(), source: self.source }
    }
}

/// The span from `key` to the end of its value. For a table with a header, it is the key alone.
fn entry_span(table: &dyn TableLike, key: &str) -> Option<Range<usize>> {
    let (key, item) = table.get_key_value(key)?;
    let key_span = key.span()?;
    match item.as_value().and_then(Value::span) {
        Some(value_span) => Some(key_span.start..value_span.end),
        None => Some(key_span),
    }
}

/// A value as text, whether it was written as a string, a number, a date or a boolean.
pub fn scalar(key: &str, item: &Item) -> Result<String> {
    match item.as_value() {
        Some(Value::String(text)) => Ok(text.value().clone()),
        Some(Value::Integer(number)) => Ok(number.value().to_string()),
        Some(Value::Datetime(time)) => Ok(time.value().to_string()),
        Some(Value::Boolean(flag)) => Ok(if *flag.value() { "YES" } else { "NO" }.to_owned()),
        _ => Err(Error::NotAScalar { key: key.to_owned() }),
    }
}

pub fn table<'a>(key: &str, item: &'a Item) -> Result<&'a dyn TableLike> {
    item.as_table_like().ok_or_else(|| Error::NotATable { key: key.to_owned() })
}

/// Sets or removes `key`, and keeps the comments around a value that changes.
pub fn set(table: &mut dyn TableLike, key: &str, text: Option<&str>) {
    let Some(text) = text else {
        table.remove(key);
        return;
    };
    let mut value = number_or_string(text);
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        None => {
            table.insert(key, Item::Value(value));
        }
    }
}

/// A number if that is written exactly as `text`, and a string otherwise.
fn number_or_string(text: &str) -> Value {
    match text.parse::<i64>() {
        Ok(number) if number.to_string() == text => Value::from(number),
        _ => Value::from(text),
    }
}
