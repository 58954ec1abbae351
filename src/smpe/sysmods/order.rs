//! What an order takes care of by itself, and what it leaves to whoever applies it.
//!
//! SMP/E takes a requisite as met, and an ERROR or FIXCAT hold as resolved, if the SYSMOD that it
//! names is installed or is superseded by one that is. Only the order is known here, so whatever
//! it lacks may still be on the target system.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap, HashSet};

use super::{Hold, Report, Sysmod};
use crate::dataset::keywords;

pub struct Order<'a> {
    pub report: &'a Report,
    ids: HashSet<&'a str>,
    /// For each id, the SYSMODs of the order that supersede it.
    superseders: HashMap<&'a str, Vec<&'a str>>,
}

keywords! {
    pub enum HoldStatus {
        /// Someone must read it, or find its fix.
        Open = "open",
        Resolved = "resolved",
        Released = "released",
    }
}

pub struct JudgedHold<'a> {
    pub hold: &'a Hold,
    pub status: HoldStatus,
    /// The SYSMOD of the order that the hold keeps from being applied, if it has one. That need
    /// not be the one which the hold names, since a SYSMOD takes over those that it supersedes.
    pub held_in_order: Option<&'a str>,
    /// The SYSMODs of the order that fix it.
    pub resolved_by: Vec<&'a str>,
}

/// One SYSMOD's need of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Need<'a> {
    pub sysmod: &'a str,
    pub kind: NeedKind<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NeedKind<'a> {
    Prerequisite,
    Requisite,
    /// A requisite only where this function is installed.
    Conditional {
        fmid: Option<&'a str>,
    },
}

impl<'a> Order<'a> {
    pub fn new(report: &'a Report) -> Self {
        let mut ids = HashSet::new();
        let mut superseders: HashMap<_, Vec<_>> = HashMap::new();
        // Two packages of an order may bring the same SYSMOD.
        for sysmod in &report.sysmods {
            if !ids.insert(sysmod.id.as_str()) {
                continue;
            }
            for id in &sysmod.supersedes {
                superseders.entry(id.as_str()).or_default().push(sysmod.id.as_str());
            }
        }
        Self { report, ids, superseders }
    }

    pub fn has(&self, id: &str) -> bool {
        self.ids.contains(id)
    }

    pub fn superseders(&self, id: &str) -> &[&'a str] {
        self.superseders.get(id).map_or(&[], Vec::as_slice)
    }

    /// Whether it has `id`, or a SYSMOD that stands for it.
    pub fn supplies(&self, id: &str) -> bool {
        self.has(id) || !self.superseders(id).is_empty()
    }

    /// Every hold once, those on the order's own SYSMODs first.
    pub fn holds(&self) -> Vec<JudgedHold<'a>> {
        let mut holds = Vec::new();
        let mut positions = HashMap::new();
        for (carrier, hold) in self.holds_as_listed() {
            let own = self.ids.get(hold.key.sysmod.as_str()).copied();
            let judged = self.judge(if hold.internal { carrier } else { own }, hold);
            // Each package tends to bring the same HOLDDATA, and a later hold for an APAR takes the
            // place of the earlier one. Instructions that differ are all kept.
            let instructions = (!is_for_apar(hold)).then_some(&hold.comment);
            let identity =
                (judged.held_in_order, &hold.key, &hold.fmid, hold.internal, instructions);
            match positions.entry(identity) {
                Entry::Occupied(position) => holds[*position.get()] = judged,
                Entry::Vacant(position) => {
                    position.insert(holds.len());
                    holds.push(judged);
                }
            }
        }
        holds
    }

    /// Each hold, with the SYSMOD that the listing has it under.
    fn holds_as_listed(&self) -> Vec<(Option<&'a str>, &'a Hold)> {
        let mut listed = Vec::new();
        for sysmod in &self.report.sysmods {
            listed.extend(sysmod.holds.iter().map(|hold| (Some(sysmod.id.as_str()), hold)));
        }
        listed.extend(self.report.other_holds.iter().map(|hold| (None, hold)));
        listed
    }

    fn judge(&self, held_in_order: Option<&'a str>, hold: &'a Hold) -> JudgedHold<'a> {
        let mut resolved_by = Vec::new();
        if is_for_apar(hold)
            && let Some(apar) = &hold.key.reason
        {
            resolved_by.extend(self.ids.get(apar.as_str()));
            resolved_by.extend(self.superseders(apar));
        }
        let status = if hold.released {
            HoldStatus::Released
        } else if resolved_by.is_empty() {
            HoldStatus::Open
        } else {
            HoldStatus::Resolved
        };
        JudgedHold { hold, status, held_in_order, resolved_by }
    }

    /// The requisites that it does not supply, each with the SYSMODs that need it.
    pub fn missing_requisites(&self) -> BTreeMap<&'a str, Vec<Need<'a>>> {
        let mut missing: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let mut seen = HashSet::new();
        for sysmod in &self.report.sysmods {
            for (id, kind) in needs(sysmod) {
                let need = Need { sysmod: &sysmod.id, kind };
                if !self.supplies(id) && seen.insert((id, need)) {
                    missing.entry(id).or_default().push(need);
                }
            }
        }
        missing
    }

    /// The functions that its SYSMODs are for but that it does not supply, each with their number.
    pub fn missing_functions(&self) -> BTreeMap<&'a str, usize> {
        let mut missing = BTreeMap::new();
        let mut seen = HashSet::new();
        for sysmod in &self.report.sysmods {
            for fmid in sysmod.vers.iter().filter_map(|ver| ver.fmid.as_deref()) {
                if !self.supplies(fmid) && seen.insert((fmid, &sysmod.id)) {
                    *missing.entry(fmid).or_default() += 1;
                }
            }
        }
        missing
    }
}

/// Whether its reason is the APAR that would resolve it.
fn is_for_apar(hold: &Hold) -> bool {
    matches!(hold.key.kind, Some("ERROR" | "FIXCAT"))
}

fn needs(sysmod: &Sysmod) -> Vec<(&str, NeedKind<'_>)> {
    let mut needs = Vec::new();
    needs.extend(sysmod.prerequisites.iter().map(|id| (id.as_str(), NeedKind::Prerequisite)));
    needs.extend(sysmod.requisites.iter().map(|id| (id.as_str(), NeedKind::Requisite)));
    for condition in sysmod.vers.iter().flat_map(|ver| &ver.ifs) {
        let kind = NeedKind::Conditional { fmid: condition.fmid.as_deref() };
        needs.extend(condition.requisites.iter().map(|id| (id.as_str(), kind)));
    }
    needs
}
