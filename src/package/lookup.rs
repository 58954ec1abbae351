//! Finding an entry of a package by its archid or its name.

use std::collections::HashMap;

use super::{EntryName, IndexEntry, IndexNeed, Item, Package};
use crate::package::{Error, Result};
use crate::portable::fold_case;
use crate::wording::{Suggestions, nearest};

/// The positions of the index's entries.
#[derive(Default)]
pub struct Lookup {
    by_archid: HashMap<String, Vec<usize>>,
    by_name: HashMap<EntryName, usize>,
    by_folded_name: HashMap<String, usize>,
    suggestions: Suggestions,
}

impl Lookup {
    fn new(entries: &[IndexEntry]) -> Self {
        let mut lookup = Self::default();
        for (position, entry) in entries.iter().enumerate() {
            if let Some(archid) = &entry.archid {
                lookup.by_archid.entry(archid.clone()).or_default().push(position);
            }
            let name = &entry.stored.name;
            lookup.by_name.insert(name.clone(), position);
            lookup.by_folded_name.entry(fold_case(name.as_str())).or_insert(position);
        }
        lookup
    }

    /// The entry called `name`, or else the first whose name differs only in case.
    fn position_of(&self, name: &EntryName) -> Option<usize> {
        let exact = self.by_name.get(name);
        exact.or_else(|| self.by_folded_name.get(&fold_case(name.as_str()))).copied()
    }
}

impl Package {
    fn lookup(&self) -> &Lookup {
        self.lookup.get_or_init(|| Lookup::new(self.listed_entries()))
    }

    pub fn by_archid(&self, archid: &str) -> Result<Item<'_>> {
        if self.index.is_none() {
            return Err(self.no_index(IndexNeed::Archid));
        }
        match self.lookup().by_archid.get(archid).map(Vec::as_slice) {
            Some(&[position]) => Ok(self.item_at(position)),
            Some(_) => Err(Error::AmbiguousArchid { archid: archid.to_owned() }),
            None => Err(self.unknown_archid(archid)),
        }
    }

    /// The entry called `name`. A file that no index lists will do, but has no hash.
    pub fn by_name(&self, name: &EntryName) -> Result<Item<'_>> {
        if let Some(position) = self.lookup().position_of(name) {
            return Ok(self.item_at(position));
        }
        if self.files.find(name)?.is_some() {
            return Ok(Item::unlisted(self, IndexEntry::unrecorded(name.clone())));
        }
        Err(self.unknown_name(name))
    }

    fn item_at(&self, position: usize) -> Item<'_> {
        Item::listed(self, self.listed_entries()[position].clone())
    }

    fn unknown_archid(&self, archid: &str) -> Error {
        let archids = self.listed_entries().iter().filter_map(|entry| entry.archid.clone());
        let known = self.lookup().suggestions.take_one().then(|| archids.collect());
        Error::UnknownArchid { archid: archid.to_owned(), known }
    }

    fn unknown_name(&self, name: &EntryName) -> Error {
        if !self.lookup().suggestions.take_one() {
            return Error::UnknownName { name: name.clone(), nearest: None };
        }
        let listed = self.listed_entries().iter().map(|entry| &entry.stored.name);
        let names = listed.chain(&self.unlisted_files().names).map(EntryName::as_str);
        let nearest = nearest(name.as_str(), names).map(str::to_owned);
        Error::UnknownName { name: name.clone(), nearest }
    }
}
