//! The SYSMODs of a package, with their requisites and holds.

use std::collections::HashMap;
use std::path::Path;

use serde::Serialize;

use super::{scan_items, typed_items};
use crate::diagnostic::Result;
use crate::format::mcs::{Class, Event, Operand, Statement};
use crate::ops::Context;
use crate::package::Package;

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub sysmods: Vec<Sysmod>,
    /// Holds on SYSMODs that are not in the package.
    pub other_holds: Vec<Hold>,
}

#[derive(Debug, Default, Serialize)]
pub struct Sysmod {
    pub id: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub fmid: Option<String>,
    pub description: Option<String>,
    pub prerequisites: Vec<String>,
    pub requisites: Vec<String>,
    pub supersedes: Vec<String>,
    pub holds: Vec<Hold>,
}

#[derive(Debug, Serialize)]
pub struct Hold {
    pub sysmod: String,
    #[serde(rename = "type")]
    pub kind: Option<&'static str>,
    pub reason: Option<String>,
    pub fmid: Option<String>,
    pub comment: Option<String>,
    /// A later `++RELEASE` takes it off.
    pub released: bool,
}

pub(super) fn hold_types(statement: &Statement) -> impl Iterator<Item = &'static str> {
    statement.operands.iter().filter_map(|operand| match operand.keyword.as_str() {
        "ERROR" | "ERR" => Some("ERROR"),
        "SYSTEM" | "SYS" => Some("SYSTEM"),
        "USER" => Some("USER"),
        "FIXCAT" => Some("FIXCAT"),
        _ => None,
    })
}

pub fn list(context: &Context, path: &Path) -> Result<Report> {
    let package = Package::open(path, &context.reading())?;
    let (mut sysmods, mut holds) = (Vec::new(), Vec::new());
    let mut is_in_sysmod = false;
    scan_items(context, &typed_items(context, &package)?, |_, event| match event {
        Some(Event::Statement(statement)) => {
            is_in_sysmod |= matches!(statement.class, Class::Function | Class::Service);
            note(&statement, is_in_sysmod, &mut sysmods, &mut holds);
        }
        Some(Event::Error(finding)) => context.warn(finding),
        Some(Event::Warning(_)) => {}
        None => is_in_sysmod = false,
    })?;

    let positions: HashMap<String, usize> =
        sysmods.iter().enumerate().map(|(index, sysmod)| (sysmod.id.clone(), index)).collect();
    let mut other_holds = Vec::new();
    for (carrier, hold) in holds {
        // A SYSMOD carries the holds of those that it supersedes, under their ids.
        carrier
            .or_else(|| positions.get(&hold.sysmod).copied())
            .map_or(&mut other_holds, |index| &mut sysmods[index].holds)
            .push(hold);
    }
    Ok(Report { sysmods, other_holds })
}

/// Each hold is kept with the index of the SYSMOD that it is inside of, if any.
fn note(
    statement: &Statement,
    is_in_sysmod: bool,
    sysmods: &mut Vec<Sysmod>,
    holds: &mut Vec<(Option<usize>, Hold)>,
) {
    let name = |keyword| statement.find(&[keyword]).map(|operand| operand.name().to_owned());
    let hold = || Hold {
        sysmod: statement.head.name().to_owned(),
        kind: hold_types(statement).next(),
        reason: name("REASON"),
        fmid: name("FMID"),
        comment: statement.find(&["COMMENT"]).map(|comment| {
            comment.name().lines().map(str::trim_end).collect::<Vec<_>>().join("\n")
        }),
        released: false,
    };
    match (statement.class, sysmods.last_mut().filter(|_| is_in_sysmod)) {
        (Class::Function | Class::Service, _) => {
            let id = statement.head.name().to_owned();
            let description = statement
                .find(&["DESCRIPTION", "DESC"])
                .map(|text| text.value.split_whitespace().collect::<Vec<_>>().join(" "));
            let fmid = (statement.class == Class::Function).then(|| id.clone());
            sysmods.push(Sysmod {
                id,
                kind: statement.head.keyword.clone(),
                fmid,
                description,
                ..Sysmod::default()
            });
        }
        (Class::Ver, Some(sysmod)) => {
            sysmod.fmid = name("FMID").or(sysmod.fmid.take());
            for (keyword, list) in [
                ("PRE", &mut sysmod.prerequisites),
                ("REQ", &mut sysmod.requisites),
                ("SUP", &mut sysmod.supersedes),
            ] {
                let fresh: Vec<_> = statement
                    .find(&[keyword])
                    .into_iter()
                    .flat_map(Operand::items)
                    .filter(|id| !list.iter().any(|known| known == id))
                    .collect();
                list.extend(fresh.into_iter().map(str::to_owned));
            }
        }
        (Class::Hold, carrier) => {
            let id = statement.head.name();
            let is_carried = carrier.is_some_and(|carrier| {
                carrier.id == id || carrier.supersedes.iter().any(|superseded| superseded == id)
            });
            holds.push((is_carried.then(|| sysmods.len() - 1), hold()));
        }
        (Class::Standalone, _) if statement.head.keyword == "RELEASE" => {
            let release = hold();
            let is_named = |hold: &&mut Hold| {
                (&hold.sysmod, hold.kind, &hold.reason)
                    == (&release.sysmod, release.kind, &release.reason)
            };
            holds
                .iter_mut()
                .map(|(_, hold)| hold)
                .filter(is_named)
                .for_each(|hold| hold.released = true);
        }
        _ => {}
    }
}
