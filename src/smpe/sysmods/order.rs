//! What an order takes care of by itself, and what it leaves to whoever applies it.
//!
//! SMP/E takes a requisite as met, and an ERROR or FIXCAT hold as resolved, if the SYSMOD that it
//! names is installed or is superseded by one that is. Only the order is known here, so whatever
//! it lacks may still be on the target system.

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
    pub holder: Option<&'a str>,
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
        let own =
            self.report.sysmods.iter().flat_map(|sysmod| {
                sysmod.holds.iter().map(|hold| (Some(sysmod.id.as_str()), hold))
            });
        let others = self.report.other_holds.iter().map(|hold| (None, hold));
        // Each package of an order tends to bring the same HOLDDATA.
        let mut seen = HashSet::new();
        let mut holds = Vec::new();
        for (holder, hold) in own.chain(others) {
            if seen.insert((holder, hold)) {
                holds.push(self.judge(holder, hold));
            }
        }
        holds
    }

    fn judge(&self, holder: Option<&'a str>, hold: &'a Hold) -> JudgedHold<'a> {
        let mut resolved_by = Vec::new();
        if let (Some("ERROR" | "FIXCAT"), Some(apar)) = (hold.key.kind, &hold.key.reason) {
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
        JudgedHold { hold, status, holder, resolved_by }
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
