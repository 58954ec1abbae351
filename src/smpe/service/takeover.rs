//! What a SYSMOD must carry of those that it supersedes, since they may never be applied.

use std::collections::{BTreeMap, BTreeSet};

use super::History;
use crate::smpe::sysmods::{Element, ElementKey, Sysmod, Ver};

#[derive(Default)]
pub struct Takeover<'a> {
    /// Every id that is superseded, those that the superseded supersede included.
    pub ids: BTreeSet<&'a str>,
    /// Those of them that are in the history, in its order.
    pub sysmods: Vec<&'a Sysmod>,
    /// Their `++VER` statements for the function.
    pub vers: Vec<&'a Ver>,
    /// The elements that they change, each with the id of the last one that does.
    pub elements: BTreeMap<ElementKey<'a>, &'a str>,
}

impl<'a> Takeover<'a> {
    pub fn of(history: &History<'a>, superseded: impl IntoIterator<Item = &'a str>) -> Self {
        let mut takeover = Self::default();
        let mut untraced = Vec::from_iter(superseded);
        while let Some(id) = untraced.pop() {
            if takeover.ids.insert(id)
                && let Some(sysmod) = history.get(id)
            {
                let supersedes = sysmod.vers_for(history.fmid()).flat_map(|ver| &ver.supersedes);
                untraced.extend(supersedes.map(String::as_str));
            }
        }
        for &sysmod in &history.service {
            if !takeover.ids.contains(sysmod.id.as_str()) {
                continue;
            }
            takeover.sysmods.push(sysmod);
            takeover.vers.extend(sysmod.vers_for(history.fmid()));
            for key in sysmod.elements.iter().filter_map(Element::key) {
                takeover.elements.insert(key, &sysmod.id);
            }
        }
        takeover
    }
}
