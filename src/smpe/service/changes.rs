//! What differs between the elements as they were shipped and as they are wanted.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::{Doubt, DoubtCause, Level, Levels, Takeover};
use crate::dataset::keywords;
use crate::format::mcs::ALIASES;
use crate::smpe::sysmods::ElementKey;

/// What the user has decided for an element, whatever a comparison would show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    Replace,
    Leave,
}

pub type Choices<'a> = BTreeMap<ElementKey<'a>, Choice>;

keywords! {
    /// Why an element goes into a PTF.
    #[derive(Serialize)]
    #[serde(rename_all = "kebab-case")]
    pub enum Reason {
        New = "new",
        Deleted = "deleted",
        Data = "data",
        Aliases = "aliases",
        Operands = "operands",
        Named = "named",
        TakenOver = "taken over",
    }
}

pub struct Change<'a> {
    pub key: ElementKey<'a>,
    pub reasons: Vec<Reason>,
    /// The keywords of the operands that differ.
    pub operands: Vec<&'a str>,
    /// `None` if no such element was ever shipped.
    pub shipped: Option<&'a Level<'a>>,
    /// `None` if the element is to be deleted.
    pub wanted: Option<&'a Level<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Shipped,
    Wanted,
}

#[derive(Default)]
pub struct Comparison<'a> {
    pub changes: Vec<Change<'a>>,
    /// The elements that could not be compared, by what kept them from it.
    pub doubts: BTreeMap<(Side, Doubt<'a>), Vec<ElementKey<'a>>>,
}

pub fn compare<'a>(
    shipped: &'a Levels<'a>,
    wanted: &'a Levels<'a>,
    choices: &Choices<'a>,
    takeover: &Takeover<'a>,
) -> Comparison<'a> {
    let mut comparison = Comparison::default();
    let keys: BTreeSet<_> = shipped.iter().chain(wanted.iter()).map(|(key, _)| key).collect();
    for key in keys {
        let choice = choices.get(&key).copied();
        // No statement takes JCLIN back.
        let is_jclin_gone = key == ElementKey::JCLIN && wanted.get(key).is_none();
        if choice == Some(Choice::Leave) || is_jclin_gone {
            continue;
        }
        let mut change = Change::between(key, shipped.get(key), wanted.present(key));
        let is_named = choice == Some(Choice::Replace);
        if let Some(doubt) = change.wanted.and_then(Level::doubt) {
            comparison.doubts.entry((Side::Wanted, doubt)).or_default().push(key);
            continue;
        }
        if let Some(doubt) = change.doubt() {
            let is_superseded = doubt.sysmods.iter().all(|id| takeover.ids.contains(id));
            if !is_named && !is_superseded {
                comparison.doubts.entry((Side::Shipped, doubt)).or_default().push(key);
                continue;
            }
            change.reasons.retain(|&reason| reason != Reason::Data);
        }
        if is_named {
            change.reasons.push(Reason::Named);
        }
        if takeover.elements.contains_key(&key) {
            change.reasons.push(Reason::TakenOver);
        }
        if !change.reasons.is_empty() {
            comparison.changes.push(change);
        }
    }
    // By custom the JCLIN comes before the elements.
    comparison.changes.sort_by_key(|change| change.key != ElementKey::JCLIN);
    comparison
}

impl<'a> Change<'a> {
    /// Its reasons are empty if nothing differs.
    fn between(
        key: ElementKey<'a>,
        shipped: Option<&'a Level<'a>>,
        wanted: Option<&'a Level<'a>>,
    ) -> Self {
        let mut change = Self { key, reasons: Vec::new(), operands: Vec::new(), shipped, wanted };
        match (change.installed(), wanted) {
            (Some(old), Some(new)) => change.add_differences(old, new),
            (None, Some(_)) => change.reasons.push(Reason::New),
            (Some(_), None) => change.reasons.push(Reason::Deleted),
            // The store deletes an element that this function never had, such as another's.
            (None, None) if shipped.is_none() => change.reasons.push(Reason::Deleted),
            (None, None) => {}
        }
        change
    }

    /// The shipped level, unless that is a deletion.
    pub(super) fn installed(&self) -> Option<&'a Level<'a>> {
        self.shipped.filter(|level| !level.is_deleted())
    }

    fn add_differences(&mut self, old: &'a Level<'a>, new: &'a Level<'a>) {
        if !old.last.element.has_same_data_as(new.last.element) {
            self.reasons.push(Reason::Data);
        }
        if old.has_operands(&new.operands) {
            return;
        }
        self.operands = old.operands.differences(&new.operands);
        if self.operands.iter().any(|keyword| ALIASES.contains(keyword)) {
            self.reasons.push(Reason::Aliases);
        }
        if self.operands.iter().any(|keyword| !ALIASES.contains(keyword)) {
            self.reasons.push(Reason::Operands);
        }
    }

    /// Why it is not known whether the element has changed since it was shipped.
    fn doubt(&self) -> Option<Doubt<'a>> {
        let shipped = self.shipped?;
        let Some(wanted) = self.wanted else {
            // What is deleted need not be known, but its history must still be sound.
            return shipped.doubt().filter(|doubt| doubt.cause == DoubtCause::Fork);
        };
        let differs_in_form =
            shipped.last.element.is_transformed() && !wanted.last.element.is_transformed();
        shipped
            .doubt()
            .or_else(|| differs_in_form.then(|| shipped.doubt_of_last(DoubtCause::Transformed)))
    }
}
