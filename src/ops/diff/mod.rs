//! Comparing two packages by content.
//!
//! A first pass reduces every member and file to a hash. A second fetches the text of those that
//! differ, so that memory depends on what changed and not on the packages.

mod snapshot;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;

use serde::Serialize;

use self::snapshot::{Facts, Snapshot};
use super::Context;
use crate::diagnostic::{Problems, Result};
use crate::package::{Item, Package, Reading};

/// The most text that is compared line by line in one run. Beyond it, changes are only named.
const TEXT_BUDGET: u64 = 16 << 20;

#[derive(Debug, Serialize)]
pub struct Report {
    pub identical: bool,
    pub changes: Vec<Change>,
}

#[derive(Debug, Serialize)]
pub struct Change {
    /// The archid or original name. `None` for the package's own attributes.
    pub entry: Option<String>,
    /// The member or file. `None` for the entry itself.
    pub part: Option<String>,
    pub change: Kind,
    pub attributes: Vec<AttributeChange>,
    pub content_differs: bool,
    /// A unified diff, if both sides are text of a moderate size.
    pub diff: Option<String>,
}

crate::dataset::keywords! {
    #[derive(Serialize)]
    #[serde(rename_all = "lowercase")]
    pub enum Kind {
        Added = "added",
        Removed = "removed",
        Changed = "changed",
    }
}

#[derive(Debug, Serialize)]
pub struct AttributeChange {
    pub name: &'static str,
    pub old: Option<String>,
    pub new: Option<String>,
}

impl Change {
    fn new(entry: Option<&str>, part: &str, change: Kind) -> Self {
        let part = Some(part.to_owned()).filter(|part| !part.is_empty());
        Self {
            entry: entry.map(str::to_owned),
            part,
            change,
            attributes: Vec::new(),
            content_differs: false,
            diff: None,
        }
    }

    /// `ENTRY` or `ENTRY(PART)`.
    pub fn title(&self) -> String {
        let entry = self.entry.as_deref().unwrap_or("the package");
        self.part.as_ref().map_or_else(|| entry.to_owned(), |part| format!("{entry}({part})"))
    }
}

pub fn diff(context: &Context, old_path: &Path, new_path: &Path) -> Result<Report> {
    let (old, new) = (
        Package::open(old_path, &context.reading())?,
        Package::open(new_path, &context.reading())?,
    );
    let (old_items, new_items) = (old.items()?, new.items()?);
    context.observer.begin("comparing", old_items.iter().chain(&new_items).map(Item::size).sum());
    let snapshots = |package: &Package, items| {
        package.check_hash()?;
        let reading = context.reading();
        Problems::gather(context.threads.share(items, Item::is_large, |item, threads| {
            Snapshot::take(context, item, &Reading { threads, ..reading.clone() })
        }))
    };
    let in_package = |path: &Path, error: crate::diagnostic::Error| error.within(path.display());
    let before = snapshots(&old, &old_items).map_err(|error| in_package(old_path, error))?;
    let after = snapshots(&new, &new_items).map_err(|error| in_package(new_path, error))?;

    let description = |package: &Package| {
        Facts::from_iter(
            package
                .index
                .as_ref()
                .and_then(|index| Some(("description", index.description.clone()?))),
        )
    };
    let attributes = compare_facts(&description(&old), &description(&new));
    let mut changes = Vec::from_iter(
        (!attributes.is_empty())
            .then(|| Change { attributes, ..Change::new(None, "", Kind::Changed) }),
    );
    let mut budget = TEXT_BUDGET;
    for pair in pair_up(before, after) {
        match pair {
            (Some(old), Some(new)) => changes.extend(compare(context, &old, &new, &mut budget)?),
            (Some(old), None) => changes.push(Change::new(Some(old.title()), "", Kind::Removed)),
            (None, Some(new)) => changes.push(Change::new(Some(new.title()), "", Kind::Added)),
            (None, None) => {}
        }
    }
    Ok(Report { identical: changes.is_empty(), changes })
}

/// Matches entries by archid and the rest by original name, since archive names hold numbers and times.
fn pair_up<'a>(
    old: Vec<Snapshot<'a>>,
    new: Vec<Snapshot<'a>>,
) -> Vec<(Option<Snapshot<'a>>, Option<Snapshot<'a>>)> {
    let mut pairs: Vec<_> = old.into_iter().map(|old| (Some(old), None)).collect();
    let mut unmatched = new;
    for key in [snapshot::ARCHID, snapshot::ORIGINAL_NAME] {
        for (old, partner) in pairs.iter_mut().filter(|(_, partner)| partner.is_none()) {
            let wanted = old.as_ref().and_then(|old| old.facts.get(key));
            *partner = unmatched
                .iter()
                .position(|new| wanted.is_some() && new.facts.get(key) == wanted)
                .map(|at| unmatched.remove(at));
        }
    }
    pairs.extend(unmatched.into_iter().map(|new| (None, Some(new))));
    pairs
}

fn compare_facts(old: &Facts, new: &Facts) -> Vec<AttributeChange> {
    let names: BTreeSet<_> = old
        .keys()
        .chain(new.keys())
        .copied()
        .filter(|name| old.get(name) != new.get(name))
        .collect();
    names
        .into_iter()
        .map(|name| AttributeChange {
            name,
            old: old.get(name).cloned(),
            new: new.get(name).cloned(),
        })
        .collect()
}

fn compare(
    context: &Context,
    old: &Snapshot,
    new: &Snapshot,
    budget: &mut u64,
) -> Result<Vec<Change>> {
    let mut changes: BTreeMap<&str, Change> = BTreeMap::new();
    let mut as_text = BTreeSet::new();
    let change = |part, kind| Change::new(Some(new.title()), part, kind);
    changes.insert(
        "",
        Change { attributes: compare_facts(&old.facts, &new.facts), ..change("", Kind::Changed) },
    );
    for name in old.parts.keys().chain(new.parts.keys()).collect::<BTreeSet<_>>() {
        let entry = changes.entry(name).or_insert_with(|| change(name, Kind::Changed));
        match (old.parts.get(name), new.parts.get(name)) {
            (Some(before), Some(after)) => {
                entry.attributes.extend(compare_facts(&before.facts, &after.facts));
                entry.content_differs = before.content != after.content;
                if let Some(left) = budget
                    .checked_sub(before.size() + after.size())
                    .filter(|_| entry.content_differs)
                {
                    *budget = left;
                    as_text.insert(name.as_str());
                }
            }
            _ if name.is_empty() => entry.content_differs = true,
            (Some(_), None) => entry.change = Kind::Removed,
            (None, _) => entry.change = Kind::Added,
        }
    }

    let (before, after) = (old.texts(context, &as_text)?, new.texts(context, &as_text)?);
    for (name, change) in &mut changes {
        if let Some((before, after)) =
            before.get(*name).zip(after.get(*name)).filter(|(before, after)| before != after)
        {
            let diff = similar::TextDiff::configure()
                .timeout(Duration::from_secs(2))
                .diff_lines(before.as_str(), after.as_str());
            change.diff = Some(
                diff.unified_diff()
                    .header(&format!("a/{}", change.title()), &format!("b/{}", change.title()))
                    .to_string(),
            );
        }
    }
    let is_change = |change: &Change| {
        change.change != Kind::Changed || change.content_differs || !change.attributes.is_empty()
    };
    Ok(changes.into_values().filter(is_change).collect())
}
