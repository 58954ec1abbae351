//! Reading a profile: a TOML file with a table for each group of conventions.

use std::collections::BTreeMap;
use std::path::Path;

use toml_edit::TableLike;

use super::{Conventions, ImageFraming, ImageKind, Key, NameForm};
use crate::error::Several;
use crate::limits;
use crate::package::{Error, Index, Result};
use crate::place::Place;
use crate::store;
use crate::store::toml_file::{self, TomlFile};

/// Why conventions that are each valid can't be followed.
pub(in crate::package) struct Conflict {
    /// The keys that have a part in it, the likeliest cause first.
    pub keys: Vec<Key>,
    error: Error,
}

impl Conventions {
    /// The default conventions, changed as the profile at `path` says.
    pub fn read(path: &Path) -> Result<Self> {
        let Some(file) = TomlFile::read(path).map_err(syntax_error)? else {
            return Err(Error::NoProfile { path: path.to_owned() });
        };
        let mut reader = ProfileReader {
            file: &file,
            conventions: Self::default(),
            places: BTreeMap::new(),
            errors: Vec::new(),
        };
        reader.read_tables();
        let ProfileReader { conventions, places, mut errors, .. } = reader;

        // After an error, a conflict may only be one with the default that stayed in force.
        if errors.is_empty() {
            for Conflict { keys, error } in conventions.conflicts() {
                errors.push(error.at(keys.iter().find_map(|key| places.get(key).cloned()?)));
            }
        }
        Several::check(errors)?;
        if places.is_empty() {
            return Err(Error::EmptyProfile { path: path.to_owned() });
        }
        Ok(conventions)
    }

    pub(in crate::package) fn conflicts(&self) -> Vec<Conflict> {
        let mut conflicts = Vec::new();
        for kind in ImageKind::ALL {
            if self.framing.of(kind) == ImageFraming::Stream && !kind.can_be_stream() {
                let key = Key::of_framing(kind);
                conflicts
                    .push(Conflict { keys: vec![key], error: Error::StreamLosesRecords { key } });
            }
        }
        for (key, form) in [
            (Key::AttributesName, self.archive.attributes_name),
            (Key::ImageName, self.archive.image_name),
        ] {
            if form == NameForm::Absolute {
                conflicts.push(Conflict { keys: vec![key], error: Error::NoOriginalPath { key } });
            }
        }
        for (key, form) in [
            (Key::IndexLineEnd, self.index),
            (Key::AttributesLineEnd, self.file_attributes),
            (Key::StylesheetLineEnd, self.stylesheet),
        ] {
            if !form.has_record_ends() {
                conflicts.push(Conflict { keys: vec![key], error: Error::NoRecordEnds { key } });
            }
        }
        if let Err(error) = self.hash.range.conversion.check_line_ends(self.index.encoding) {
            conflicts.push(Conflict { keys: vec![Key::HashLineEnds], error });
        }
        if let Err(error) = Index::check_hash_conventions(&self.hash) {
            let keys = match &error {
                Error::NoSuchBoundary { key, .. } | Error::RangeOmitsEntries { key, .. } => {
                    vec![*key, Key::HashPlace, Key::HashForm, Key::CommentPlace]
                }
                _ => vec![Key::HashEnd, Key::HashStart, Key::HashPlace, Key::HashForm],
            };
            conflicts.push(Conflict { keys, error });
        }
        conflicts
    }
}

/// A fault in the TOML is the profile's, and none of a store.
fn syntax_error(source: store::Error) -> Error {
    match source.innermost() {
        store::Error::Toml { .. }
        | store::Error::NotAScalar { .. }
        | store::Error::NotATable { .. } => Error::ProfileSyntax { source },
        _ => source.into(),
    }
}

struct ProfileReader<'a> {
    file: &'a TomlFile,
    conventions: Conventions,
    /// Where each key that was set stands.
    places: BTreeMap<Key, Option<Place>>,
    errors: Vec<Error>,
}

impl ProfileReader<'_> {
    fn read_tables(&mut self) {
        let root = self.file.root();
        let mut tables: Vec<_> = Key::ALL.iter().map(|key| key.table()).collect();
        tables.dedup();
        for (name, item) in root.iter().take(limits::PROBLEMS) {
            let table = if tables.contains(&name) {
                toml_file::table(name, item).map_err(syntax_error)
            } else {
                Err(Error::UnknownTable { name: name.to_owned(), known: tables.clone() })
            };
            match table {
                Ok(table) => self.read_keys(name, table),
                Err(error) => self.errors.push(error.at(self.file.place_of(root, name))),
            }
        }
    }

    fn read_keys(&mut self, table_name: &str, table: &dyn TableLike) {
        for (name, item) in table.iter().take(limits::PROBLEMS) {
            let place = self.file.place_of(table, name);
            match self.read_key(table_name, name, item) {
                Ok(key) => {
                    self.places.insert(key, place);
                }
                Err(error) => self.errors.push(error.at(place)),
            }
        }
    }

    fn read_key(&mut self, table: &str, name: &str, item: &toml_edit::Item) -> Result<Key> {
        let keys = Key::ALL.iter().filter(|key| key.table() == table);
        let Some(&key) = keys.clone().find(|key| key.name() == name) else {
            return Err(Error::UnknownKey {
                table: table.to_owned(),
                name: name.to_owned(),
                known: keys.map(|key| key.name()).collect(),
            });
        };
        self.conventions.set(key, &toml_file::scalar(name, item).map_err(syntax_error)?)?;
        Ok(key)
    }
}
