//! A function and its service, in an order in which they can be applied.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

use crate::diagnostic::{Result, failure};
use crate::smpe::sysmods::Sysmod;
use crate::wording::listing;

pub struct History<'a> {
    pub function: &'a Sysmod,
    /// Each comes after those that it names in `PRE` or `SUP`.
    pub service: Vec<&'a Sysmod>,
    by_id: HashMap<&'a str, &'a Sysmod>,
}

impl<'a> History<'a> {
    /// Takes those of `sysmods` that are service for the function, less any that the function has
    /// in it already. They keep their order as far as their requisites allow.
    pub fn new(
        function: &'a Sysmod,
        sysmods: impl IntoIterator<Item = &'a Sysmod>,
    ) -> Result<Self> {
        let built_in: HashSet<_> = function.supersedes.iter().collect();
        let service = sysmods.into_iter().filter(|sysmod| {
            !sysmod.is_function()
                && sysmod.belongs_to(&function.id)
                && !built_in.contains(&sysmod.id)
        });
        let service = in_order(&function.id, &Vec::from_iter(service))?;
        let by_id = service.iter().map(|sysmod| (sysmod.id.as_str(), *sysmod)).collect();
        Ok(Self { function, service, by_id })
    }

    pub fn fmid(&self) -> &'a str {
        &self.function.id
    }

    /// The function, and then its service.
    pub fn sysmods(&self) -> impl Iterator<Item = &'a Sysmod> {
        [self.function].into_iter().chain(self.service.iter().copied())
    }

    /// The service that has this id.
    pub fn get(&self, id: &str) -> Option<&'a Sysmod> {
        self.by_id.get(id).copied()
    }

    /// The function's system releases, each once.
    pub fn srels(&self) -> Vec<&'a str> {
        let srels = self.function.vers.iter().flat_map(|ver| &ver.srels);
        let mut srels: Vec<_> = srels.map(String::as_str).collect();
        srels.sort_unstable();
        srels.dedup();
        srels
    }

    /// What one of its SYSMODs names in `PRE`.
    pub fn prerequisites<'s>(&self, sysmod: &'s Sysmod) -> Vec<&'s str> {
        let ids = sysmod.vers_for(self.fmid()).flat_map(|ver| &ver.prerequisites);
        ids.map(String::as_str).collect()
    }

    pub(super) fn ancestors(&self, sysmod: &'a Sysmod) -> Ancestors<'_, 'a> {
        let mut named = predecessors(self.fmid(), sysmod);
        named.extend([self.fmid(), &sysmod.id]);
        Ancestors { history: self, named, all: OnceCell::new() }
    }
}

/// The SYSMODs that can't be applied after a given one. It counts as one of them itself.
pub(super) struct Ancestors<'h, 'a> {
    history: &'h History<'a>,
    named: HashSet<&'a str>,
    /// Service mostly names what it replaces, so the rest of its descent is seldom needed.
    all: OnceCell<HashSet<&'a str>>,
}

impl<'a> Ancestors<'_, 'a> {
    /// Whether the SYSMOD's own `++VER` names `id`.
    pub fn names(&self, id: &str) -> bool {
        self.named.contains(id)
    }

    pub fn contains(&self, id: &str) -> bool {
        self.names(id) || self.all.get_or_init(|| self.trace()).contains(id)
    }

    fn trace(&self) -> HashSet<&'a str> {
        let mut all = self.named.clone();
        let mut untraced = Vec::from_iter(all.iter().copied());
        while let Some(id) = untraced.pop() {
            let Some(sysmod) = self.history.get(id) else { continue };
            for earlier in predecessors(self.history.fmid(), sysmod) {
                if all.insert(earlier) {
                    untraced.push(earlier);
                }
            }
        }
        all
    }
}

/// What `sysmod` names in `PRE` and `SUP`.
fn predecessors<'a>(fmid: &str, sysmod: &'a Sysmod) -> HashSet<&'a str> {
    let vers = sysmod.vers_for(fmid);
    let ids = vers.flat_map(|ver| ver.prerequisites.iter().chain(&ver.supersedes));
    ids.map(String::as_str).collect()
}

/// Always takes the first SYSMOD whose predecessors have all been taken.
fn in_order<'a>(fmid: &str, service: &[&'a Sysmod]) -> Result<Vec<&'a Sysmod>> {
    let indexes: HashMap<&str, usize> =
        service.iter().enumerate().map(|(index, sysmod)| (sysmod.id.as_str(), index)).collect();
    let mut successors = vec![Vec::new(); service.len()];
    let mut awaited = vec![0; service.len()];
    for (index, sysmod) in service.iter().enumerate() {
        for id in predecessors(fmid, sysmod) {
            if let Some(&earlier) = indexes.get(id).filter(|_| id != sysmod.id) {
                successors[earlier].push(index);
                awaited[index] += 1;
            }
        }
    }

    let all = 0..service.len();
    let mut ready: BinaryHeap<_> =
        all.clone().filter(|&index| awaited[index] == 0).map(Reverse).collect();
    let mut ordered = Vec::with_capacity(service.len());
    while let Some(Reverse(index)) = ready.pop() {
        ordered.push(service[index]);
        for &successor in &successors[index] {
            awaited[successor] -= 1;
            if awaited[successor] == 0 {
                ready.push(Reverse(successor));
            }
        }
    }
    if ordered.len() < service.len() {
        let ids = listing(all.filter(|&index| awaited[index] > 0).map(|index| &service[index].id));
        return Err(failure!(Descent, "no order of applying meets the PRE and SUP of {ids}")
            .hint("some of them name each other in a circle; corequisites belong in REQ"));
    }
    Ok(ordered)
}
