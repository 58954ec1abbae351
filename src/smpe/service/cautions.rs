//! Warnings of what is wanted, but what a PTF can't bring about.

use std::collections::HashMap;

use super::{Change, History, Levels, Reason};
use crate::diagnostic::{Message, message};
use crate::format::mcs::Class;
use crate::smpe::sysmods::{Element, ElementKey, Sysmod};
use crate::wording::listing;

pub(super) const ADD_ANEW: &str = "delete the element in one PTF, and add it anew in the next";

/// For changes that go into a PTF, and that SMP/E would carry out only in part.
pub fn cautions(changes: &[Change]) -> Vec<Message> {
    let has_jclin = changes.iter().any(|change| change.key == ElementKey::JCLIN);
    let mut cautions = Vec::new();
    for change in changes {
        let Some(wanted) = change.wanted else { continue };
        let (key, element) = (change.key, wanted.last.element);
        let is_new_module = element.class == Class::Module && change.reasons.contains(&Reason::New);
        if is_new_module && !has_jclin && !wanted.operands.has("LMOD") {
            let warning = message!(NotShipped, "{key} is new, but nothing says where to link it")
                .hint("add it to the ++JCLIN, or give it LMOD");
            cautions.push(warning.at(element.place.clone()));
        }
        let dropped = dropped_operands(change);
        if !dropped.is_empty() {
            let warning = message!(
                NotShipped,
                "{key} has lost {}, but SMP/E keeps an operand that a PTF leaves out",
                listing(dropped)
            );
            cautions.push(warning.hint(ADD_ANEW).at(element.place.clone()));
        }
    }
    cautions
}

/// The operands that an element would still have after the change, although it is to have none.
fn dropped_operands(change: &Change) -> Vec<String> {
    let (Some(old), Some(new)) = (change.installed(), change.wanted) else { return Vec::new() };
    let mut after = old.operands.clone();
    for clause in new.operands.iter() {
        after.set(clause.clone());
    }
    let dropped = after.iter().filter(|clause| {
        change.operands.contains(&clause.keyword.as_str()) && !new.operands.has(&clause.keyword)
    });
    dropped.map(ToString::to_string).collect()
}

/// For differences that go into no PTF, since they are in no element.
pub fn unshipped_differences(
    (shipped, shipped_levels): (&History, &Levels),
    (wanted, wanted_levels): (&History, &Levels),
) -> Vec<Message> {
    let mut warnings = Vec::new();
    let (old, new) = (shipped.function, wanted.function);
    if old.vers != new.vers {
        let warning = message!(
            NotShipped,
            "the ++VER or ++IF of {} has changed since it was shipped, and no PTF carries that",
            new.id
        );
        warnings.push(warning.at(new.origin.requisites.clone()));
    }
    let shipped_statements: Vec<_> = sysmods(shipped).flat_map(load_module_statements).collect();
    for statement in sysmods(wanted).flat_map(load_module_statements) {
        if !shipped_statements.iter().any(|shipped| shipped.is_same_as(statement)) {
            let warning = message!(NotShipped, "++{} goes into no PTF", statement.head())
                .hint("ship it in a PTF that you write yourself");
            warnings.push(warning.at(statement.place.clone()));
        }
    }
    for sysmod in sysmods(wanted) {
        let namesake = if sysmod.is_function() { Some(old) } else { shipped.get(&sysmod.id) };
        warnings
            .extend(namesake.map(|it| hidden_edits(it, sysmod, wanted_levels)).unwrap_or_default());
    }
    let has_jclin = |levels: &Levels| levels.get(ElementKey::JCLIN).is_some();
    if has_jclin(shipped_levels) && !has_jclin(wanted_levels) {
        warnings.push(message!(NotShipped, "the ++JCLIN is gone, but no PTF can take JCLIN back"));
    }
    warnings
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

fn sysmods<'a>(history: &History<'a>) -> impl Iterator<Item = &'a Sysmod> {
    [history.function].into_iter().chain(history.service.clone())
}

fn load_module_statements(sysmod: &Sysmod) -> impl Iterator<Item = &Element> {
    sysmod.elements.iter().filter(|element| element.key().is_none())
}
