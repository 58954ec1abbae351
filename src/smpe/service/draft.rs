//! The statements of a new PTF.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use jiff::Timestamp;

use super::levels::LIBRARIES;
use super::{Change, History, Takeover};
use crate::dataset::keywords;
use crate::format::mcs::{Class, Clause, lay_out};
use crate::smpe::sysmods::{Hold, HoldKey, Ver};

keywords! {
    pub enum ServiceType {
        Ptf = "ptf",
        Apar = "apar",
        Usermod = "usermod",
    }
}

/// What the vendor says of a PTF. The rest is worked out.
pub struct Details {
    pub id: String,
    pub kind: ServiceType,
    pub description: Option<String>,
    pub requisites: Vec<String>,
    /// The reason and the instructions of each SYSTEM hold.
    pub holds: Vec<(String, String)>,
    pub made: Timestamp,
}

pub struct Draft<'a> {
    pub details: &'a Details,
    pub history: &'a History<'a>,
    pub takeover: &'a Takeover<'a>,
    pub changes: &'a [Change<'a>],
    pub prerequisites: BTreeSet<&'a str>,
    pub requisites: BTreeSet<&'a str>,
    pub holds: Vec<Hold>,
}

impl<'a> Draft<'a> {
    pub fn new(
        details: &'a Details,
        history: &'a History<'a>,
        takeover: &'a Takeover<'a>,
        changes: &'a [Change<'a>],
    ) -> Self {
        // A SYSMOD may stand in only one relation to another, and in none to itself.
        let is_other = |id: &&str| *id != details.id && !takeover.ids.contains(id);
        let shipped = changes.iter().filter_map(|change| change.shipped);
        let prerequisites: BTreeSet<_> = shipped
            .flat_map(|level| level.service())
            .chain(inherited(takeover, |ver| &ver.prerequisites))
            .filter(is_other)
            .collect();
        let requisites = inherited(takeover, |ver| &ver.requisites)
            .chain(details.requisites.iter().map(String::as_str))
            .filter(|id| is_other(id) && !prerequisites.contains(id))
            .collect();
        let holds = holds(details, history.fmid(), takeover);
        Self { details, history, takeover, changes, prerequisites, requisites, holds }
    }

    /// The name of its header, such as `PTF`.
    pub fn kind(&self) -> String {
        self.details.kind.to_string().to_uppercase()
    }

    /// The lines of all its statements that come before the elements. `prose` gives a description
    /// or a comment the form in which it is to be written.
    pub fn opening<E>(
        &self,
        relfile_count: usize,
        prose: impl Fn(&str) -> Result<String, E>,
    ) -> Result<Vec<String>, E> {
        let mut operands = Vec::new();
        if relfile_count > 0 {
            operands.push(Clause::one("FILES", relfile_count));
            let prefix = self.history.function.relfile_prefix.as_ref();
            operands.extend(prefix.map(|prefix| Clause::one("RFDSNPFX", prefix)));
        }
        operands.push(Clause::one("REWORK", self.details.made.strftime("%Y%j")));
        if let Some(description) = &self.details.description {
            operands.push(Clause::one("DESCRIPTION", prose(description)?));
        }
        let mut lines = lay_out(&Clause::one(&self.kind(), &self.details.id), &operands);
        lines.extend(self.ver());
        lines.extend(self.ifs());
        for hold in &self.holds {
            let comment = hold.comment.as_deref().map(|text| text.lines().map(&prose).collect());
            lines.extend(self.hold(hold, comment.transpose()?));
        }
        lines.extend(self.moves());
        Ok(lines)
    }

    fn ver(&self) -> Vec<String> {
        let versions: BTreeSet<_> = inherited(self.takeover, |ver| &ver.versions).collect();
        let mut operands = vec![
            Clause::one("FMID", self.history.fmid()),
            Clause::list("PRE", &self.prerequisites),
            Clause::list("REQ", &self.requisites),
            Clause::list("SUP", &self.takeover.ids),
            Clause::list("VERSION", versions),
        ];
        operands.retain(|clause| !clause.values.is_empty());
        lay_out(&Clause::list("VER", self.history.srels()), &operands)
    }

    fn ifs(&self) -> Vec<String> {
        let mut by_fmid: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for condition in self.takeover.vers.iter().flat_map(|ver| &ver.ifs) {
            if let Some(fmid) = &condition.fmid {
                by_fmid.entry(fmid).or_default().extend(&condition.requisites);
            }
        }
        let statements = by_fmid.into_iter().flat_map(|(fmid, ids)| {
            let operands =
                [Clause::one("FMID", fmid), Clause::flag("THEN"), Clause::list("REQ", ids)];
            lay_out(&Clause::flag("IF"), &operands)
        });
        statements.collect()
    }

    fn hold(&self, hold: &Hold, comment: Option<Vec<String>>) -> Vec<String> {
        let mut operands = vec![
            Clause::one("FMID", self.history.fmid()),
            Clause::list("REASON", &hold.key.reason),
            Clause::list("CLASS", &hold.classes),
            Clause::list("DATE", &hold.date),
            Clause::list("COMMENT", comment.unwrap_or_default()),
        ];
        operands.retain(|clause| !clause.values.is_empty());
        operands.insert(0, Clause::flag("SYSTEM"));
        lay_out(&Clause::one("HOLD", &hold.key.sysmod), &operands)
    }

    /// Each `++MOVE`, `++RENAME` and `++DELETE` that is taken over, and then its own moves.
    fn moves(&self) -> Vec<String> {
        let mut statements = Vec::new();
        for element in self.takeover.sysmods.iter().flat_map(|sysmod| &sysmod.elements) {
            if matches!(element.class, Class::Move | Class::Rename | Class::Delete) {
                let operands = Vec::from_iter(element.operands.iter().cloned());
                statements.push((element.head(), operands));
            }
        }
        statements.extend(self.changes.iter().filter_map(Change::move_statement));

        // A SYSMOD that is taken over may itself repeat the statement of one that it supersedes.
        let mut latest = HashMap::new();
        let mut lines = Vec::new();
        for (head, operands) in statements {
            if latest.insert(head.clone(), operands.clone()).as_ref() != Some(&operands) {
                lines.extend(lay_out(&head, &operands));
            }
        }
        lines
    }
}

fn inherited<'a>(
    takeover: &'a Takeover<'a>,
    ids_of: fn(&Ver) -> &Vec<String>,
) -> impl Iterator<Item = &'a str> {
    takeover.vers.iter().flat_map(move |ver| ids_of(ver)).map(String::as_str)
}

/// A hold that is taken over keeps the id of its first SYSMOD. That tells SMP/E not to hold a
/// system again which has that SYSMOD already.
fn holds(details: &Details, fmid: &str, takeover: &Takeover) -> Vec<Hold> {
    let mut holds = Vec::new();
    for (reason, comment) in &details.holds {
        let (sysmod, reason) = (details.id.clone(), Some(reason.clone()));
        holds.push(Hold {
            key: HoldKey { sysmod, kind: Some("SYSTEM"), reason },
            fmid: Some(fmid.to_owned()),
            comment: Some(comment.clone()),
            date: Some(details.made.strftime("%y%j").to_string()),
            internal: true,
            ..Hold::default()
        });
    }
    let mut seen = HashSet::new();
    for hold in takeover.sysmods.iter().rev().flat_map(|sysmod| &sysmod.holds) {
        let stands = hold.key.kind == Some("SYSTEM") && !hold.released;
        if stands && hold.fmid.as_deref().is_none_or(|own| own == fmid) && seen.insert(&hold.key) {
            holds.push(Hold { internal: true, ..hold.clone() });
        }
    }
    holds
}

impl Change<'_> {
    /// The lines of its statement. Without `relfile`, any data is to follow them.
    pub fn statement(&self, relfile: Option<u32>) -> Vec<String> {
        let mut operands = Vec::new();
        if let Some(wanted) = self.wanted {
            operands.extend(wanted.operands.iter().cloned());
            operands.extend(relfile.map(|number| Clause::one("RELFILE", number)));
        } else {
            operands.extend(self.shipped.and_then(|level| level.operands.get("DISTLIB")).cloned());
            operands.push(Clause::flag("DELETE"));
        }
        lay_out(&self.key.head(), &operands)
    }

    /// SMP/E takes a macro, a module or source to other libraries only by `++MOVE`.
    fn move_statement(&self) -> Option<(Clause, Vec<Clause>)> {
        let (old, new) = (self.installed()?, self.wanted?);
        let mut operands = Vec::new();
        for (library, new_library) in LIBRARIES {
            if let (Some(from), Some(to)) =
                (old.operands.value(library), new.operands.value(library))
                && from != to
            {
                operands.extend([Clause::one(library, from), Clause::one(new_library, to)]);
            }
        }
        if operands.is_empty() || !new.last.element.class.can_move() {
            return None;
        }
        operands.push(Clause::flag(self.key.kind));
        Some((Clause::one("MOVE", self.key.name), operands))
    }
}
