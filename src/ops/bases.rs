//! What has been shipped: functions and their service, from packages and bare files in any order.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use super::Context;
use super::context::input_name;
use super::shipment::{Depth, Shipment, SysmodsRead};
use crate::diagnostic::{Failure, Locate, Message, Problems, Reporter, Result, failure, message};
use crate::package::{INDEX, Opened};
use crate::smpe::service::History;
use crate::smpe::sysmods::Sysmod;
use crate::wording::listing;

#[derive(Default)]
pub struct Bases {
    /// By id, so that the order in which they were given makes no difference.
    sysmods: BTreeMap<String, Shipped>,
    /// Each base, with the ids of its SYSMODs.
    contents: Vec<(String, Vec<String>)>,
    superseded: HashSet<String>,
}

struct Shipped {
    sysmod: Sysmod,
    /// The first base that has it.
    base: String,
}

impl Bases {
    pub fn read(context: &Context, paths: &[PathBuf], depth: Depth) -> Result<Self> {
        let mut bases = Self::default();
        let mut problems = Problems::default();
        for path in paths {
            let Some(sysmods) = problems.check(read_base(context, path, depth)) else { continue };
            let base = input_name(path);
            if sysmods.is_empty() {
                context.warn(message!(NoEffect, "the base {base} has no SYSMOD"));
            }
            bases.contents.push((base.clone(), sysmods.iter().map(|it| it.id.clone()).collect()));
            for sysmod in sysmods {
                problems.check(bases.add(Shipped { sysmod, base: base.clone() }));
            }
        }
        problems.finish()?;
        Ok(bases)
    }

    /// A SYSMOD may come in several bases, as long as it is the same in each.
    fn add(&mut self, shipped: Shipped) -> Result<()> {
        self.superseded.extend(shipped.sysmod.supersedes.iter().cloned());
        match self.sysmods.entry(shipped.sysmod.id.clone()) {
            Entry::Vacant(entry) => {
                entry.insert(shipped);
            }
            Entry::Occupied(entry) if !entry.get().sysmod.is_same_as(&shipped.sysmod) => {
                let (id, first, second) = (entry.key(), &entry.get().base, &shipped.base);
                return Err(failure!(Descent, "{id} is not the same in {first} and in {second}")
                    .hint("give only the one that was shipped"));
            }
            Entry::Occupied(_) => {}
        }
        Ok(())
    }

    pub fn sysmods(&self) -> impl Iterator<Item = &Sysmod> {
        self.sysmods.values().map(|shipped| &shipped.sysmod)
    }

    pub fn get(&self, id: &str) -> Option<&Sysmod> {
        self.sysmods.get(id).map(|shipped| &shipped.sysmod)
    }

    pub fn function(&self, fmid: &str) -> Option<&Sysmod> {
        self.get(fmid).filter(|sysmod| sysmod.is_function())
    }

    /// The base that has a SYSMOD.
    pub fn base_of(&self, id: &str) -> Option<&str> {
        self.sysmods.get(id).map(|shipped| shipped.base.as_str())
    }

    /// Whether they have `id`, or a SYSMOD that stands for it.
    pub fn has_or_supersedes(&self, id: &str) -> bool {
        self.sysmods.contains_key(id) || self.superseded.contains(id)
    }

    /// The error for a function that is not among them.
    pub fn no_function(&self, fmid: &str) -> Message {
        let functions: Vec<_> = self.sysmods().filter(|sysmod| sysmod.is_function()).collect();
        let others = (!functions.is_empty())
            .then(|| format!("the bases have {}", listing(functions.iter().map(|it| &it.id))));
        message!(Base, "no base has the function {fmid}")
            .maybe_hint(others)
            .hint("give the function's own package to --base, as it was shipped")
    }

    /// A message for each of their SYSMODs in `history` that needs one which is not at hand.
    pub fn gaps(&self, history: &History, is_at_hand: impl Fn(&str) -> bool) -> Vec<Message> {
        let mut gaps = Vec::new();
        for sysmod in &history.service {
            let Some(base) = self.base_of(&sysmod.id) else { continue };
            let mut missing = history.prerequisites(sysmod);
            missing.retain(|id| !is_at_hand(id));
            if !missing.is_empty() {
                let (id, missing) = (&sysmod.id, listing(missing));
                let gap = message!(Base, "a base is missing: {id} has {missing} in its PRE")
                    .hint("give --base all the service that has been shipped");
                gaps.push(gap.within(base).at(sysmod.origin.requisites.clone()));
            }
        }
        gaps
    }

    /// A warning for each `REQ` that no base supplies, but whose id looks like the function's own.
    /// Others are taken to be of other products. `new_id` is about to be shipped.
    pub fn absent_requisites(&self, history: &History, new_id: &str) -> Vec<Message> {
        let series = |id: &str| id.chars().take(2).collect::<String>();
        let mut warnings = Vec::new();
        for sysmod in &history.service {
            for id in &sysmod.requisites {
                if id != new_id && series(id) == series(&sysmod.id) && !self.has_or_supersedes(id) {
                    let warning =
                        message!(Base, "a base may be missing: {} has {id} in its REQ", sysmod.id);
                    warnings
                        .push(warning.hint(format!("if {id} has been shipped, give it to --base")));
                }
            }
        }
        warnings
    }

    /// An error for each base that has nothing of any of `fmids`, and nothing that the service in
    /// `history` needs.
    pub fn unrelated(&self, history: &History, fmids: &[&str]) -> Vec<Failure> {
        let fmid = history.fmid();
        let needed =
            history.service.iter().flat_map(|it| it.prerequisites.iter().chain(&it.requisites));
        let needed: HashSet<_> = needed.collect();
        let is_related = |sysmod: &Sysmod| {
            needed.contains(&sysmod.id) || fmids.iter().any(|fmid| sysmod.belongs_to(fmid))
        };
        let mut unrelated = Vec::new();
        for (base, ids) in &self.contents {
            let sysmods = || ids.iter().filter_map(|id| self.get(id));
            if sysmods().any(is_related) {
                continue;
            }
            let error = match sysmods().next() {
                None => continue,
                Some(first) if first.is_function() => {
                    failure!(Base, "it has the function {}, not {fmid}", first.id)
                }
                Some(Sysmod { id, fmid: other, .. }) => {
                    let other = other.as_deref().unwrap_or("none");
                    failure!(Base, "its {id} has the FMID {other}, not {fmid}")
                }
            };
            unrelated.push(error.within(base).hint("leave it out of --base"));
        }
        unrelated
    }
}

fn read_base(context: &Context, path: &Path, depth: Depth) -> Result<Vec<Sysmod>> {
    let (opened, _lock) = context.open_archive(path).map_err(|error| advise(error, path))?;
    let read = || -> Result<Vec<Sysmod>> {
        let shipment = Shipment::of_opened(context, path, &opened)?;
        let SysmodsRead { sysmods, errors, warnings } = shipment.sysmods(depth)?;
        for warning in warnings {
            context.warn(warning.within(input_name(path)));
        }
        errors.finish()?;
        Ok(sysmods)
    };
    // The messages about a file that is no package name it already.
    if matches!(opened, Opened::Package(_)) {
        read().in_file(path).map_err(|error| advise(error, path))
    } else {
        read()
    }
}

/// A folder that has no index of its own was most likely meant as a folder of bases.
fn advise(error: Failure, path: &Path) -> Failure {
    if !error.is_bad_input() || !path.is_dir() || path.join(INDEX).exists() {
        return error;
    }
    error.hint(format!("to give each package in a folder, write {}", path.join("*").display()))
}
