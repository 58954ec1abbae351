//! Comparing two packages by content.
//!
//! A first pass reduces every member and file to a hash. A second fetches the text of those that
//! differ, so that memory depends on what changed and not on the packages.

mod snapshot;
mod unified;

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::path::Path;

use serde::Serialize;

use self::snapshot::{Facts, Snapshot};
use super::Context;
use crate::diagnostic::{Problems, Result, failure};
use crate::package::{Item, Package, ReadOptions};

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
    let (old, _old_lock) = context.open_readable(old_path)?;
    let (new, _new_lock) = context.open_readable(new_path)?;
    let (old_items, new_items) = (old.items()?, new.items()?);
    context.observer.begin("comparing", old_items.iter().chain(&new_items).map(Item::size).sum());
    let snapshots = |package: &Package, items| {
        package.check_hash()?;
        let read_options = context.read_options();
        Problems::gather(context.threads.share(items, Item::is_large, |item, threads| {
            Snapshot::take(context, item, &ReadOptions { threads, ..read_options.clone() })
        }))
    };
    let in_package = |path: &Path, error: crate::diagnostic::Error| error.within(path.display());
    let mut before = snapshots(&old, &old_items).map_err(|error| in_package(old_path, error))?;
    let mut after = snapshots(&new, &new_items).map_err(|error| in_package(new_path, error))?;

    let description = |package: &Package| {
        let description = package.index.as_ref().and_then(|index| index.description.clone());
        Facts::of([("description", description)])
    };
    let has_bare_side = old.bare_format.is_some() || new.bare_format.is_some();
    let attributes = if has_bare_side {
        Vec::new()
    } else {
        compare_facts(&description(&old), &description(&new))
    };
    let mut changes = Vec::from_iter(
        (!attributes.is_empty())
            .then(|| Change { attributes, ..Change::new(None, "", Kind::Changed) }),
    );
    let mut budget = TEXT_BUDGET;
    let mut pairs = if has_bare_side && before.len() == 1 && after.len() == 1 {
        vec![(before.pop(), after.pop())]
    } else {
        pair_up(before, after)
    };
    if has_bare_side {
        // An XMIT file stands for one data set, and says nothing of a package's others.
        pairs.retain(|(old, new)| old.is_some() && new.is_some());
        if pairs.is_empty() {
            let (bare, package) =
                if old.bare_format.is_some() { (old_path, new_path) } else { (new_path, old_path) };
            let (bare, package) = (bare.display(), package.display());
            return Err(failure!(
                NotFound,
                "no data set of {package} has the name of that in {bare}"
            )
            .hint("give one of the package's archives in place of the package"));
        }
    }
    for pair in pairs {
        match pair {
            (Some(old), Some(new)) => compare(context, &old, &new, &mut budget, &mut changes)?,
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
    let mut unmatched: Vec<_> = new.into_iter().map(Some).collect();
    for key in [snapshot::ARCHID, snapshot::ORIGINAL_NAME] {
        let mut positions: HashMap<String, VecDeque<usize>> = HashMap::new();
        for (position, new) in unmatched.iter().enumerate() {
            if let Some(value) = new.as_ref().and_then(|new| new.facts.get(key)) {
                positions.entry(value.to_owned()).or_default().push_back(position);
            }
        }
        for (old, partner) in pairs.iter_mut().filter(|(_, partner)| partner.is_none()) {
            let wanted = old.as_ref().and_then(|old| old.facts.get(key));
            if let Some(position) = wanted.and_then(|value| positions.get_mut(value)?.pop_front()) {
                *partner = unmatched[position].take();
            }
        }
    }
    pairs.extend(unmatched.into_iter().flatten().map(|new| (None, Some(new))));
    pairs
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

/// Adds the changes of one entry to `changes`.
fn compare(
    context: &Context,
    old: &Snapshot,
    new: &Snapshot,
    budget: &mut u64,
    changes: &mut Vec<Change>,
) -> Result<()> {
    let first = changes.len();
    let mut as_text = BTreeSet::new();
    let parts = old.parts.keys().chain(new.parts.keys()).map(String::as_str);
    for name in parts.chain([""]).collect::<BTreeSet<_>>() {
        let mut change = Change::new(Some(new.title()), name, Kind::Changed);
        if name.is_empty() {
            change.attributes = compare_facts(&old.facts, &new.facts);
            change.attributes.retain(|fact| old.can_tell(fact.name) && new.can_tell(fact.name));
        }
        match (old.parts.get(name), new.parts.get(name)) {
            (Some(before), Some(after)) => {
                let mut attributes = compare_facts(&before.facts, &after.facts);
                change.attributes.reserve_exact(attributes.len());
                change.attributes.append(&mut attributes);
                change.content_differs = before.content != after.content;
                if change.content_differs
                    && let Some(left) = budget.checked_sub(before.size() + after.size())
                {
                    *budget = left;
                    as_text.insert(name);
                }
            }
            (None, None) => {}
            _ if name.is_empty() => change.content_differs = true,
            (Some(_), None) => change.change = Kind::Removed,
            (None, Some(_)) => change.change = Kind::Added,
        }
        if change.change != Kind::Changed || change.content_differs || !change.attributes.is_empty()
        {
            changes.push(change);
        }
    }

    let (before, after) = (old.texts(context, &as_text)?, new.texts(context, &as_text)?);
    for change in &mut changes[first..] {
        let name = change.part.as_deref().unwrap_or_default();
        if let (Some(before), Some(after)) = (before.get(name), after.get(name)) {
            change.diff = unified::diff(&change.title(), before, after);
        }
    }
    Ok(())
}
