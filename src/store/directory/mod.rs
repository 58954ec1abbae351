//! `directory.toml`: what a library's directory says beyond the names of its members.
//!
//! A [`DirectoryFile`] has an [`EntryTable`] for each name that needs one.

mod table;

use std::collections::BTreeMap;
use std::path::Path;

pub use table::EntryTable;

use super::toml_tables::{Rewritten, Table, TableFile, TablePlace};
use crate::dataset::{Member, MemberName};
use crate::store::{Error, Locate, Result};

pub const FILE: &str = "directory.toml";

#[derive(Default)]
pub struct DirectoryFile {
    file: TableFile,
    tables: BTreeMap<MemberName, (EntryTable, TablePlace)>,
}

impl DirectoryFile {
    /// A file that is absent reads as an empty one.
    pub fn read(path: &Path) -> Result<Self> {
        let mut tables = BTreeMap::new();
        let file = TableFile::read(path, "names in a library", |table| {
            let Table { key, content, file, place } = table;
            let name = key.parse()?;
            if tables.insert(name, (EntryTable::read(file, name, content)?, place)).is_some() {
                return Err(Error::MemberListedTwice { name });
            }
            Ok(())
        })?;
        Ok(Self { file, tables })
    }

    pub fn tables(&self) -> impl Iterator<Item = &EntryTable> {
        self.tables.values().map(|(table, _)| table)
    }

    /// Points an error at the table of `name`.
    pub fn point_at(&self, name: MemberName, error: Error) -> Error {
        match self.tables.get(&name) {
            Some((_, place)) => self.file.point_at(place, error),
            None => error,
        }
    }

    /// The file for `members`. Tables that still hold stay as they are, and so does every comment.
    pub fn rewrite<'a>(mut self, members: impl Iterator<Item = &'a Member>) -> Result<Rewritten> {
        let mut changed = BTreeMap::new();
        for member in members {
            for entry in member.entries() {
                let new = EntryTable::new(member, entry);
                match self.tables.remove(&entry.name) {
                    Some((old, _)) if old == new => {}
                    None if new.is_implied() => {}
                    old => {
                        changed.insert(entry.name, (old.map(|(_, place)| place), new));
                    }
                }
            }
        }
        let mut editor = self.file.edit();
        for (place, new) in changed.into_values() {
            editor.put(place.as_ref(), new.text());
        }
        // The tables that are left belong to names that the library no longer has.
        for (_, place) in self.tables.values() {
            editor.put(Some(place), String::new());
        }
        editor.finish("").within(|| FILE)
    }
}
