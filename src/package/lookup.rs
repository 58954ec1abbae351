//! Finding an entry of a package by its archid or its name.

use std::collections::HashMap;

use super::{EntryName, IndexEntry, Item, Package};
use crate::diagnostic::{Error, Result, Suggestions, did_you_mean, fault, listing};
use crate::input::fold_case;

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
            return Err(self
                .no_index()
                .hint("without it an archive is found by name=, not archid="));
        }
        match self.lookup().by_archid.get(archid).map(Vec::as_slice) {
            Some(&[position]) => Ok(self.item_at(position)),
            Some(_) => Err(fault!(Index, "more than one archive has archid `{archid}`")
                .hint("select it by name=")),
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
        let error = fault!(NotFound, "the package has no archive with archid `{archid}`");
        if !self.lookup().suggestions.take_one() {
            return error;
        }
        let archids = self.listed_entries().iter().filter_map(|entry| entry.archid.as_deref());
        error
            .maybe_hint(did_you_mean(archid, archids.clone()))
            .hint(format!("its archids are: {}", listing(archids)))
    }

    fn unknown_name(&self, name: &EntryName) -> Error {
        let error = fault!(NotFound, "the package has no archive called {name}");
        if !self.lookup().suggestions.take_one() {
            return error;
        }
        let listed = self.listed_entries().iter().map(|entry| &entry.stored.name);
        let names = listed.chain(&self.unlisted_files().names).map(EntryName::as_str);
        error.maybe_hint(did_you_mean(name.as_str(), names))
    }
}
