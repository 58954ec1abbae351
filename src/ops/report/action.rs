//! What needs action: the holds that stand, and what the order lacks.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::markup::{Text, in_batches, link, links, none, section, separated};
use crate::smpe::sysmods::{HoldStatus, JudgedHold, Need, NeedKind, Order};
use crate::wording::counted;

/// What IBM's reasons for SYSTEM holds ask of the reader.
const SYSTEM_REASONS: [(&str, &str); 19] = [
    ("ACTION", "do something before or after applying"),
    ("AO", "automation may need changes"),
    ("DB2BIND", "rebind Db2 packages or plans"),
    ("DDDEF", "add or change data sets and DDDEFs"),
    ("DELETE", "a load module is deleted, which RESTORE can't undo"),
    ("DEP", "check a dependency that SMP/E can't"),
    ("DOC", "the documentation changes"),
    ("DOWNLD", "download elements to a workstation"),
    ("DYNACT", "the change can be activated without an IPL"),
    ("EC", "a hardware engineering change is needed"),
    ("ENH", "there is new function"),
    ("EXIT", "user exits may need changes"),
    ("EXRF", "install on both the active and the alternate system"),
    ("FULLGEN", "a full generation is needed"),
    ("IOGEN", "an I/O generation is needed"),
    ("IPL", "an IPL is needed"),
    ("MSGSKEL", "recompile message skeletons"),
    ("MULTSYS", "other systems need it too"),
    ("RESTART", "restart a subsystem or a task"),
];

/// The holds of an order, by what they ask of the reader.
#[derive(Default)]
pub struct SortedHolds<'a> {
    /// Open ERROR holds on the order's own SYSMODs.
    pub own_errors: Vec<JudgedHold<'a>>,
    /// Open ERROR holds on SYSMODs that may be installed already.
    pub other_errors: Vec<JudgedHold<'a>>,
    /// Open SYSTEM and USER holds, and any of no known type.
    pub to_read: Vec<JudgedHold<'a>>,
    pub fix_categories: Vec<JudgedHold<'a>>,
    /// Resolved or released.
    pub settled: Vec<JudgedHold<'a>>,
}

impl<'a> SortedHolds<'a> {
    pub fn of(order: &Order<'a>) -> Self {
        let mut sorted = Self::default();
        for judged in order.holds() {
            let list = match (judged.status, judged.hold.key.kind) {
                (HoldStatus::Resolved | HoldStatus::Released, _) => &mut sorted.settled,
                (_, Some("ERROR")) if judged.held_in_order.is_some() => &mut sorted.own_errors,
                (_, Some("ERROR")) => &mut sorted.other_errors,
                (_, Some("FIXCAT")) => &mut sorted.fix_categories,
                _ => &mut sorted.to_read,
            };
            list.push(judged);
        }
        sorted
    }

    pub fn all(&self) -> impl Iterator<Item = &JudgedHold<'a>> {
        let Self { own_errors, other_errors, to_read, fix_categories, settled } = self;
        [own_errors, other_errors, to_read, fix_categories, settled].into_iter().flatten()
    }
}

/// Holds under a heading for each type and reason.
pub fn by_reason(order: &Order, holds: &[JudgedHold]) -> Markup {
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for judged in holds {
        let key = &judged.hold.key;
        let reason = key.reason.as_deref().unwrap_or("(no reason)");
        groups.entry((key.kind.unwrap_or("(no type)"), reason)).or_default().push(judged);
    }
    if groups.is_empty() {
        return none();
    }
    in_batches(groups.into_iter().map(|((kind, reason), holds)| {
        html! {
            div.group {
                h3 {
                    (kind) " " (Text(reason)) " "
                    small {
                        (counted(holds.len(), "hold"))
                        @if let Some(meaning) = meaning(kind, reason) { ": " (meaning) }
                    }
                }
                (in_batches(holds.iter().map(|judged| hold(order, judged))))
            }
        }
    }))
}

fn meaning(kind: &str, reason: &str) -> Option<&'static str> {
    let (_, meaning) = SYSTEM_REASONS.iter().find(|(known, _)| *known == reason)?;
    (kind == "SYSTEM").then_some(meaning)
}

/// `ERROR AA12345`.
pub fn hold_title(judged: &JudgedHold) -> Markup {
    let key = &judged.hold.key;
    html! { (key.kind.unwrap_or("-")) " " (Text(key.reason.as_deref().unwrap_or("-"))) }
}

fn hold(order: &Order, judged: &JudgedHold) -> Markup {
    let hold = judged.hold;
    let held = hold.key.sysmod.as_str();
    let superseders = order.superseders(held);
    html! {
        div.entry {
            p {
                b { (link(order, held)) } " " span.tag { (hold_title(judged)) }
                @if let Some(fmid) = &hold.fmid { " · FMID " (Text(fmid)) }
                @if let Some(date) = &hold.date { " · date " (Text(date)) }
                @if !hold.classes.is_empty() {
                    " · class " b { (separated(hold.classes.iter().map(|class| Text(class)))) }
                }
                @if !hold.categories.is_empty() {
                    " · category " (separated(hold.categories.iter().map(|name| Text(name))))
                }
                @if let Some(resolver) = &hold.resolver { " · resolver " (link(order, resolver)) }
                @match judged.held_in_order {
                    Some(held_in_order) if held_in_order != held => { " · carried by " (link(order, held_in_order)) }
                    _ if !superseders.is_empty() => {
                        " · superseded by " (links(order, superseders))
                    }
                    Some(_) => {}
                    None => " · not in the order",
                }
                @match judged.status {
                    HoldStatus::Open => {}
                    HoldStatus::Released => " · released",
                    HoldStatus::Resolved => { " · resolved by " (links(order, &judged.resolved_by)) }
                }
            }
            @if let Some(comment) = &hold.comment { pre { "\n" (Text(comment)) } }
        }
    }
}

pub fn requisites(order: &Order, missing: &BTreeMap<&str, Vec<Need>>) -> Markup {
    let functions = order.missing_functions();
    let body = html! {
        (in_batches(missing.iter().map(|(id, needs)| requisite(order, id, needs))))
        @if missing.is_empty() { (none()) }
        @if !functions.is_empty() {
            div.group {
                h3 { "Functions that must be installed" }
                @for (fmid, count) in functions {
                    p.entry { b { (Text(fmid)) } " is the FMID of " (counted(count, "SYSMOD")) }
                }
            }
        }
    };
    let lead = "Nothing in the order is or supersedes these. Each must be on your system already, \
                or be ordered too.";
    section("requisites", "Requisites that the order does not contain", lead, body)
}

fn requisite(order: &Order, id: &str, needs: &[Need]) -> Markup {
    html! {
        p.entry {
            b { (Text(id)) } " is needed by " (separated(needs.iter().map(|one| need(order, one))))
        }
    }
}

fn need(order: &Order, need: &Need) -> Markup {
    html! {
        (link(order, need.sysmod)) " ("
        @match need.kind {
            NeedKind::Prerequisite => "PRE",
            NeedKind::Requisite => "REQ",
            NeedKind::Conditional { fmid } => {
                "REQ if " (Text(fmid.unwrap_or("another function"))) " is installed"
            }
        }
        ")"
    }
}
