//! The SYSMODs of the order, each with its requisites, holds and elements.

use std::collections::{HashMap, HashSet};

use maud::{Markup, html};

use super::Part;
use super::action::{SortedHolds, hold_title};
use super::markup::{Text, anchor, in_batches, link, links, none, section, separated};
use crate::smpe::sysmods::{Element, HoldStatus, JudgedHold, Order, Sysmod, Ver};

pub fn sysmods(order: &Order, parts: &[Part], holds: &SortedHolds) -> Markup {
    let mut holds_of: HashMap<_, Vec<_>> = HashMap::new();
    for judged in holds.all() {
        holds_of.entry(judged.held_in_order).or_default().push(judged);
    }
    let mut entries = Vec::new();
    let mut seen = HashSet::new();
    for part in parts {
        for sysmod in &order.report.sysmods[part.sysmods.clone()] {
            entries.push(Entry {
                order,
                sysmod,
                part: (parts.len() > 1).then_some(part),
                holds: holds_of.get(&Some(sysmod.id.as_str())).map_or(&[], Vec::as_slice),
                is_first: seen.insert(&sysmod.id),
            });
        }
    }
    let body = html! {
        (in_batches(entries.iter().map(Entry::markup)))
        @if entries.is_empty() { (none()) }
    };
    section("sysmods", "SYSMODs", "", body)
}

struct Entry<'a> {
    order: &'a Order<'a>,
    sysmod: &'a Sysmod,
    /// Where it comes from, if the order has several parts.
    part: Option<&'a Part>,
    holds: &'a [&'a JudgedHold<'a>],
    /// Links lead to the first SYSMOD that has an id.
    is_first: bool,
}

impl Entry<'_> {
    fn markup(&self) -> Markup {
        let Self { order, sysmod, .. } = *self;
        let superseders = order.superseders(&sysmod.id);
        html! {
            article.entry id=[self.is_first.then(|| anchor(&sysmod.id))] {
                h3 {
                    (Text(&sysmod.id)) " "
                    small {
                        (Text(&sysmod.kind))
                        @if let Some(part) = self.part { " in " (Text(&part.name)) }
                    }
                }
                @if let Some(description) = &sysmod.description { p { (Text(description)) } }
                dl {
                    @for ver in &sysmod.vers { (self.ver(ver)) }
                    @if !superseders.is_empty() { (row("Superseded by", links(order, superseders))) }
                    @if !self.holds.is_empty() {
                        (row("Holds", separated(self.holds.iter().map(|judged| hold(judged)))))
                    }
                    @if !sysmod.elements.is_empty() {
                        (row("Elements", separated(sysmod.elements.iter().map(element))))
                    }
                }
            }
        }
    }

    fn ver(&self, ver: &Ver) -> Markup {
        let order = self.order;
        let others = [
            ("SUP", &ver.supersedes),
            ("NPRE", &ver.negative_prerequisites),
            ("DELETE", &ver.deletes),
            ("VERSION", &ver.versions),
        ];
        html! {
            (row("VER", html! {
                (separated(ver.srels.iter().map(|srel| Text(srel))))
                @if let Some(fmid) = &ver.fmid { " FMID " (link(order, fmid)) }
            }))
            @for (keyword, ids) in [("PRE", &ver.prerequisites), ("REQ", &ver.requisites)] {
                @if !ids.is_empty() { (row(keyword, self.requisites(ids))) }
            }
            @for condition in &ver.ifs {
                (row("IF", html! {
                    "FMID " (link(order, condition.fmid.as_deref().unwrap_or("-")))
                    " then REQ " (self.requisites(&condition.requisites))
                }))
            }
            @for (keyword, ids) in others {
                @if !ids.is_empty() { (row(keyword, links(order, ids))) }
            }
        }
    }

    /// Each is a link to whatever meets it, or is marked as missing.
    fn requisites(&self, ids: &[String]) -> Markup {
        let order = self.order;
        separated(ids.iter().map(|id| {
            html! {
                @if order.has(id) {
                    (link(order, id))
                } @else if order.supplies(id) {
                    (Text(id)) " (superseded by " (links(order, order.superseders(id))) ")"
                } @else {
                    mark { (Text(id)) " (not in the order)" }
                }
            }
        }))
    }
}

/// The blanks keep the words of the rows apart for the search.
fn row(term: &str, value: Markup) -> Markup {
    html! { " " dt { (term) } " " dd { (value) } }
}

fn hold(judged: &JudgedHold) -> Markup {
    html! {
        @match (judged.status, judged.hold.key.kind) {
            (HoldStatus::Open, Some("ERROR")) => mark { (hold_title(judged)) " (not resolved)" },
            (HoldStatus::Open, _) => (hold_title(judged)),
            (status, _) => { (hold_title(judged)) " (" (status) ")" }
        }
    }
}

fn element(element: &Element) -> Markup {
    html! {
        (Text(&element.kind))
        @if !element.name.is_empty() { "(" (Text(&element.name)) ")" }
        @if element.is_deleted { " deleted" }
    }
}
