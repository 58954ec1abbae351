//! From pairs of entries to changes.

use std::collections::BTreeSet;

use super::digest::{Digest, Facts, ORIGINAL_NAME, OWN_DATA};
use super::pairing::Pair;
use super::report::{AttributeChange, Change, Kind, Report};
use super::unified;
use crate::diagnostic::Result;
use crate::ops::Context;
use crate::package::Package;

/// The most text that is compared line by line in one run. Beyond it, changes are only named.
const TEXT_BUDGET: u64 = 16 << 20;

pub struct Comparison<'a> {
    context: &'a Context,
    changes: Vec<Change>,
    /// What is left of [`TEXT_BUDGET`].
    text_budget: u64,
    compares_original_names: bool,
}

impl<'a> Comparison<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self {
            context,
            changes: Vec::new(),
            text_budget: TEXT_BUDGET,
            compares_original_names: true,
        }
    }

    pub fn ignore_original_names(&mut self) {
        self.compares_original_names = false;
    }

    /// Compares the packages' own attributes.
    pub fn add_packages(&mut self, old: &Package, new: &Package) {
        let attributes = compare_facts(&package_facts(old), &package_facts(new));
        if !attributes.is_empty() {
            self.changes.push(Change { attributes, ..Change::new(None, Kind::Changed) });
        }
    }

    pub fn add_pair(&mut self, pair: &Pair) -> Result<()> {
        match (&pair.old, &pair.new) {
            (Some(old), Some(new)) => self.add_entry(old, new)?,
            (Some(old), None) => self.changes.push(Change::new(Some(old.title()), Kind::Removed)),
            (None, Some(new)) => self.changes.push(Change::new(Some(new.title()), Kind::Added)),
            (None, None) => {}
        }
        Ok(())
    }

    pub fn finish(self) -> Report {
        Report { identical: self.changes.is_empty(), changes: self.changes }
    }

    fn add_entry(&mut self, old: &Digest, new: &Digest) -> Result<()> {
        let first_change = self.changes.len();
        let names = old.parts.keys().chain(new.parts.keys()).map(String::as_str);
        let names: BTreeSet<_> = names.chain([OWN_DATA]).collect();
        let mut as_text = BTreeSet::new();
        for name in names {
            let Some(change) = self.compare_part(old, new, name) else { continue };
            if change.content_differs
                && let Some(before) = old.parts.get(name)
                && let Some(after) = new.parts.get(name)
                && let Some(left) = self.text_budget.checked_sub(before.size() + after.size())
            {
                self.text_budget = left;
                as_text.insert(name);
            }
            self.changes.push(change);
        }

        let old_texts = old.texts(self.context, &as_text)?;
        let new_texts = new.texts(self.context, &as_text)?;
        for change in &mut self.changes[first_change..] {
            let name = change.part.as_deref().unwrap_or(OWN_DATA);
            if let (Some(before), Some(after)) = (old_texts.get(name), new_texts.get(name)) {
                change.diff = unified::diff(&change.title(), before, after);
            }
        }
        Ok(())
    }

    /// The change to the member or file called `name`, or to the entry itself, if there is one.
    fn compare_part(&self, old: &Digest, new: &Digest, name: &str) -> Option<Change> {
        let mut change = Change::new(Some(new.title()), Kind::Changed);
        if name == OWN_DATA {
            change.attributes = compare_facts(&old.facts, &new.facts);
            change.attributes.retain(|fact| old.can_tell(fact.name) && new.can_tell(fact.name));
            change
                .attributes
                .retain(|fact| self.compares_original_names || fact.name != ORIGINAL_NAME);
        } else {
            change.part = Some(name.to_owned());
        }
        match (old.parts.get(name), new.parts.get(name)) {
            (Some(before), Some(after)) => {
                let attributes = compare_facts(&before.facts, &after.facts);
                // There may be a change for each of very many members, so none keeps spare room.
                change.attributes.reserve_exact(attributes.len());
                change.attributes.extend(attributes);
                change.content_differs = before.checksum != after.checksum;
            }
            (None, None) => {}
            _ if name == OWN_DATA => change.content_differs = true,
            (Some(_), None) => change.change = Kind::Removed,
            (None, Some(_)) => change.change = Kind::Added,
        }
        let differs = change.change != Kind::Changed
            || change.content_differs
            || !change.attributes.is_empty();
        differs.then_some(change)
    }
}

fn package_facts(package: &Package) -> Facts {
    let description = package.index.as_ref().and_then(|index| index.description.clone());
    Facts::of([("description", description)])
}

fn compare_facts(old: &Facts, new: &Facts) -> Vec<AttributeChange> {
    let names: BTreeSet<_> =
        old.names().chain(new.names()).filter(|name| old.get(name) != new.get(name)).collect();
    let mut changes = Vec::with_capacity(names.len());
    for name in names {
        let value = |facts: &Facts| facts.get(name).map(str::to_owned);
        changes.push(AttributeChange { name, old: value(old), new: value(new) });
    }
    changes
}
