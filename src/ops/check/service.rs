//! Holding new service to the function and the service that were shipped before it.

use std::collections::{BTreeSet, HashSet};

use crate::diagnostic::{Reporter, Result, Severity, message};
use crate::ops::Context;
use crate::ops::bases::Bases;
use crate::smpe::Checker;
use crate::smpe::service::History;
use crate::smpe::sysmods::Sysmod;
use crate::wording::listing;

/// Each of `sysmods` is taken to be newer than any base that does not name it.
pub fn check(
    context: &Context,
    sysmods: &[Sysmod],
    bases: &Bases,
    checker: &mut Checker,
) -> Result<()> {
    let ids: HashSet<_> = sysmods.iter().map(|sysmod| sysmod.id.as_str()).collect();
    let superseded: HashSet<_> =
        sysmods.iter().flat_map(|sysmod| &sysmod.supersedes).map(String::as_str).collect();
    let is_at_hand =
        |id: &str| ids.contains(id) || superseded.contains(id) || bases.has_or_supersedes(id);
    let function = |fmid: &str| {
        let own = || sysmods.iter().find(|sysmod| sysmod.is_function() && sysmod.id == fmid);
        bases.function(fmid).or_else(own)
    };

    let service: Vec<_> = sysmods.iter().filter(|sysmod| !sysmod.is_function()).collect();
    if service.is_empty() {
        context
            .warn(message!(NoEffect, "--base has no effect, since there is no service to check"));
    }
    let mut fmids = BTreeSet::new();
    for &sysmod in &service {
        check_id(sysmod, bases, checker);
        check_requisites(sysmod, is_at_hand, checker);
        let served = || sysmod.vers.iter().filter_map(|ver| ver.fmid.as_deref());
        if let Some(first) = served().next()
            && served().all(|fmid| function(fmid).is_none())
        {
            let finding = bases.no_function(first).at(sysmod.origin.requisites.clone());
            checker.add(finding, Severity::Error);
        }
        fmids.extend(served());
    }

    for function in fmids.into_iter().filter_map(function) {
        let earlier = bases.sysmods().filter(|sysmod| !ids.contains(sysmod.id.as_str()));
        let history = History::new(function, earlier.chain(service.iter().copied()))?;
        for gap in bases.gaps(&history, is_at_hand) {
            checker.add(gap, Severity::Warning);
        }
        checker.check_against(&history, &ids);
    }
    Ok(())
}

/// A SYSMOD may be among its own bases, as it is if they are all the files of a folder.
fn check_id(sysmod: &Sysmod, bases: &Bases, checker: &mut Checker) {
    let id = &sysmod.id;
    if let (Some(shipped), Some(base)) = (bases.get(id), bases.base_of(id))
        && !shipped.is_same_as(sysmod)
    {
        let finding = message!(McsDuplicate, "{base} has another SYSMOD with the id {id}");
        checker.add(finding.at(sysmod.origin.header.clone()), Severity::Error);
    }
}

/// A corequisite may well be another product's, or be shipped later.
fn check_requisites(sysmod: &Sysmod, is_at_hand: impl Fn(&str) -> bool, checker: &mut Checker) {
    for (keyword, ids, severity) in [
        ("PRE", &sysmod.prerequisites, Severity::Error),
        ("REQ", &sysmod.requisites, Severity::Warning),
    ] {
        let missing: Vec<_> = ids.iter().filter(|id| !is_at_hand(id)).collect();
        if missing.is_empty() {
            continue;
        }
        let (id, missing) = (&sysmod.id, listing(missing));
        let finding =
            message!(McsRequisite, "{id} has {missing} in its {keyword}, which no base supplies")
                .hint("correct the id, or give --base the SYSMOD");
        checker.add(finding.at(sysmod.origin.requisites.clone()), severity);
    }
}
