//! Why the bases and the store allow no PTF.

use super::Request;
use crate::diagnostic::{Failure, Problems, Result, failure};
use crate::ops::bases::Bases;
use crate::smpe::service::{Comparison, Doubt, DoubtCause, History, Side};
use crate::smpe::sysmods::{ElementKey, Sysmod};
use crate::wording::listing;

/// The history of the function `fmid` in the bases, if it is whole and the new id is not in it.
/// `current` are the SYSMODs of the store.
pub fn sound_history<'a>(
    request: &Request,
    bases: &'a Bases,
    fmid: &str,
    current: &[Sysmod],
) -> Result<History<'a>> {
    let mut problems = Problems::default();
    problems.check(check_id(request.id.as_str(), bases, current));
    let Some(function) = bases.function(fmid) else {
        return Err(problems.ending_with(bases.no_function(fmid).into()));
    };
    let history = History::new(function, bases.sysmods())?;
    let functions = current.iter().filter(|sysmod| sysmod.is_function());
    let fmids: Vec<_> = functions.map(|function| function.id.as_str()).collect();
    for error in bases.unrelated(&history, &fmids) {
        problems.add(error);
    }
    for gap in bases.gaps(&history, |id| bases.has_or_supersedes(id)) {
        problems.add(gap);
    }
    // Service that the store's MCS has is shipped with it, so a PTF must not carry it again.
    let service = current.iter().filter(|sysmod| !sysmod.is_function() && sysmod.belongs_to(fmid));
    for sysmod in service.filter(|sysmod| !bases.has_or_supersedes(&sysmod.id)) {
        let error = failure!(Base, "a base is missing: the store's MCS has {}", sysmod.id)
            .hint("give it to --base, or make its changes in the function's own statements");
        problems.add(error.at(sysmod.origin.header.clone()));
    }
    problems.finish()?;
    Ok(history)
}

fn check_id(id: &str, bases: &Bases, current: &[Sysmod]) -> Result<()> {
    let supersedes = |sysmod: &&Sysmod| sysmod.supersedes.iter().any(|other| other == id);
    let used = if let Some(base) = bases.base_of(id) {
        format!("{base} has it")
    } else if let Some(superseder) = bases.sysmods().find(supersedes) {
        format!("{} supersedes it", superseder.id)
    } else if current.iter().any(|sysmod| sysmod.id == id) {
        "the store's MCS has it".to_owned()
    } else {
        return Ok(());
    };
    Err(failure!(Duplicate, "the id {id} is already used: {used}").hint("give the PTF a new id"))
}

/// Refuses a comparison that leaves a doubt, or that shows no change.
pub fn check_comparison(comparison: &Comparison, request: &Request, fmid: &str) -> Result<()> {
    let mut problems = Problems::default();
    for ((side, doubt), keys) in &comparison.doubts {
        problems.add(explain(*side, doubt, keys));
    }
    problems.finish()?;
    if !comparison.changes.is_empty() {
        return Ok(());
    }
    let exception =
        if request.leave.is_empty() { "" } else { ", but for those that --leave names" };
    Err(failure!(NoChange, "nothing has changed in the elements of {fmid}{exception}"))
}

fn explain(side: Side, doubt: &Doubt, keys: &[ElementKey]) -> Failure {
    let (elements, ids) = (listing(keys), listing(&doubt.sysmods));
    let cause = match doubt.cause {
        DoubtCause::Fork => {
            format!("each of {ids} replaces it, and none has the others in PRE or SUP")
        }
        DoubtCause::Update => format!("it has a ZAP or an update in {ids}"),
        DoubtCause::Transformed => format!("{ids} has it as GIMDTS data"),
        DoubtCause::Elsewhere => format!("{ids} takes it from a library at the receiving site"),
        DoubtCause::NoData if side == Side::Wanted => {
            format!("{ids} has no such RELFILE, or no data")
        }
        DoubtCause::NoData => format!("{ids} was given without its data"),
    };
    let example = keys.first().map(ToString::to_string).unwrap_or_default();
    if side == Side::Wanted {
        return failure!(UnknownLevel, "the store does not say what {elements} now is: {cause}")
            .hint(format!("give it one statement with its data, or pass --leave '{example}'"));
    }
    let error = match doubt.cause {
        DoubtCause::Fork => {
            failure!(Descent, "the bases are not in one line of descent for {elements}: {cause}")
        }
        _ => failure!(UnknownLevel, "the shipped level of {elements} can't be known: {cause}"),
    };
    let lacks_relfile = doubt.cause == DoubtCause::NoData;
    error.maybe_hint(lacks_relfile.then_some("give --base the package that has its RELFILEs")).hint(
        format!(
            "--replace '{example}' ships it as the store has it; --leave '{example}' keeps it out"
        ),
    )
}
