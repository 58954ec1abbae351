//! Warnings of what is wanted, but what a PTF can't bring about.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::levels::LIBRARIES;
use super::{Change, Draft, History, Level, Levels, Reason};
use crate::diagnostic::{Message, message};
use crate::format::mcs::Class;
use crate::smpe::sysmods::{Element, ElementKey, Hold, Sysmod};
use crate::wording::listing;

pub(super) const ADD_ANEW: &str = "delete the element in one PTF, and add it anew in the next";

impl Draft<'_> {
    /// For changes that SMP/E would carry out only in part.
    pub fn warnings(&self) -> Vec<Message> {
        let has_jclin = self.changes.iter().any(|change| change.key == ElementKey::JCLIN);
        let mut warnings = Vec::new();
        for change in self.changes {
            let Some(wanted) = change.wanted else { continue };
            let (key, element) = (change.key, wanted.last.element);
            let is_new = change.reasons.contains(&Reason::New);
            let is_linked = has_jclin || wanted.operands.has("LMOD");
            if is_new && element.class == Class::Module && !is_linked {
                let warning =
                    message!(NotShipped, "{key} is new, but nothing says where to link it")
                        .hint("add it to the ++JCLIN, or give it LMOD");
                warnings.push(warning.at(element.place.clone()));
            }
            let warning = self.kept_operands(change, wanted);
            warnings.extend(warning.map(|warning| warning.at(element.place.clone())));
        }
        warnings
    }

    /// For operands that a system would still have, although the element is to have them no more.
    fn kept_operands(&self, change: &Change, wanted: &Level) -> Option<Message> {
        let (key, old) = (change.key, change.shipped?);
        let mut after = old.operands.clone();
        for clause in wanted.operands.iter() {
            after.set(clause.clone());
        }
        let mut kept: Vec<_> =
            after.iter().filter(|it| !wanted.operands.has(&it.keyword)).collect();
        if !old.is_deleted() {
            let warning = message!(
                NotShipped,
                "{key} has lost {}, but SMP/E keeps an operand that a PTF leaves out",
                listing(&kept)
            );
            return (!kept.is_empty()).then(|| warning.hint(ADD_ANEW));
        }

        let deleter = old.last.sysmod.id.as_str();
        let libraries = LIBRARIES.iter().filter_map(|(library, _)| old.operands.get(library));
        kept.extend(libraries.filter(|old| after.get(&old.keyword) != Some(old)));
        if kept.is_empty() || !self.takeover.ids.contains(deleter) {
            return None;
        }
        let warning = message!(
            NotShipped,
            "a system that skips {deleter} never deletes the old {key}, and keeps its {}",
            listing(kept)
        );
        Some(warning.hint(format!("do not supersede {deleter}")))
    }

    /// The service that it needs, and that in turn needs a SYSMOD which it supersedes.
    pub fn circular_prerequisites(&self) -> BTreeSet<&str> {
        let mut circular = BTreeSet::new();
        let mut seen = HashSet::new();
        let mut untraced = Vec::from_iter(self.prerequisites.iter().copied());
        while let Some(id) = untraced.pop() {
            let Some(sysmod) = self.history.get(id).filter(|_| seen.insert(id)) else { continue };
            for needed in self.history.prerequisites(sysmod) {
                if self.takeover.ids.contains(needed) {
                    circular.insert(id);
                } else {
                    untraced.push(needed);
                }
            }
        }
        circular
    }
}

/// For differences that go into no PTF, since they are in no element.
pub fn unshipped_differences(
    (shipped, shipped_levels): (&History, &Levels),
    (wanted, wanted_levels): (&History, &Levels),
) -> Vec<Message> {
    let mut warnings = Vec::new();
    for new in wanted.sysmods() {
        let old = if new.is_function() { Some(shipped.function) } else { shipped.get(&new.id) };
        let Some(old) = old else { continue };
        if old.vers != new.vers || !own_holds(old).eq(own_holds(new)) {
            let warning = message!(
                NotShipped,
                "a ++VER, ++IF or ++HOLD of {} is not as it was shipped, and no PTF carries that",
                new.id
            );
            warnings.push(warning.at(new.origin.header.clone()));
        }
        warnings.extend(hidden_edits(old, new, wanted_levels));
    }
    let shipped_statements: Vec<_> = shipped.sysmods().flat_map(load_module_statements).collect();
    for statement in wanted.sysmods().flat_map(load_module_statements) {
        if !shipped_statements.iter().any(|shipped| shipped.is_same_as(statement)) {
            let warning = message!(NotShipped, "++{} goes into no PTF", statement.head())
                .hint("ship it in a PTF that you write yourself");
            warnings.push(warning.at(statement.place.clone()));
        }
    }
    let has_jclin = |levels: &Levels| levels.get(ElementKey::JCLIN).is_some();
    if has_jclin(shipped_levels) && !has_jclin(wanted_levels) {
        warnings.push(message!(NotShipped, "the ++JCLIN is gone, but no PTF can take JCLIN back"));
    }
    warnings
}

fn own_holds(sysmod: &Sysmod) -> impl Iterator<Item = &Hold> {
    sysmod.holds.iter().filter(|hold| hold.internal)
}

fn load_module_statements(sysmod: &Sysmod) -> impl Iterator<Item = &Element> {
    sysmod.elements.iter().filter(|element| element.key().is_none())
}

/// An edit to an element has no effect if later service in the same MCS replaces that element.
fn hidden_edits(shipped: &Sysmod, wanted: &Sysmod, wanted_levels: &Levels) -> Vec<Message> {
    let as_shipped: HashMap<_, _> = shipped.elements.iter().map(|it| (it.head(), it)).collect();
    let mut warnings = Vec::new();
    for element in wanted.elements.iter().filter(|element| element.is_replacement()) {
        let Some(last) = element.key().and_then(|key| Some(wanted_levels.get(key)?.last)) else {
            continue;
        };
        let is_edited = || as_shipped.get(&element.head()).is_none_or(|it| !it.is_same_as(element));
        if last.sysmod.id != wanted.id && is_edited() {
            let (title, first, second) = (element.head(), &wanted.id, &last.sysmod.id);
            let warning = message!(
                NotShipped,
                "{title} has changed in {first}, but {second} replaces it, and only that counts"
            );
            let hint = format!("make the change here, or take {second} out of the store's MCS");
            warnings.push(warning.at(last.element.place.clone()).hint(hint));
        }
    }
    warnings
}
