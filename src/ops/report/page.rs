//! The page as a whole: its head, its summary, and the order of its sections.

use std::collections::BTreeMap;

use jiff::Timestamp;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::Part;
use super::action::{SortedHolds, by_reason, requisites};
use super::contents::contents;
use super::markup::{Text, section, separated};
use super::sysmods::sysmods;
use crate::diagnostic::Message;
use crate::smpe::sysmods::{JudgedHold, Need, Order};
use crate::wording::listing;

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("search.js");
/// The browser loads nothing, whatever the page may come to say.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// A section of holds.
struct HoldSection {
    id: &'static str,
    title: &'static str,
    lead: &'static str,
}

const OWN_ERRORS: HoldSection = HoldSection {
    id: "errors",
    title: "Error holds that nothing in the order resolves",
    lead: "These SYSMODs are known to be in error. SMP/E applies one only if the APAR that is \
           its hold's reason is fixed on your system, or if you bypass the hold.",
};
const OTHER_ERRORS: HoldSection = HoldSection {
    id: "other-errors",
    title: "Unresolved error holds on SYSMODs outside the order",
    lead: "These matter if you have installed the SYSMOD, or are going to.",
};
const TO_READ: HoldSection = HoldSection {
    id: "holds",
    title: "System and user holds",
    lead: "Read each of these, and do what it says, before you bypass it.",
};
const FIX_CATEGORIES: HoldSection = HoldSection {
    id: "fix-categories",
    title: "Fix category holds that nothing in the order resolves",
    lead: "These matter only for the categories that your site is interested in.",
};
const SETTLED: HoldSection = HoldSection {
    id: "settled",
    title: "Holds that the order resolves or releases",
    lead: "A resolved hold needs no action, so long as what resolves it is applied too.",
};

pub struct Page<'a> {
    order: &'a Order<'a>,
    parts: &'a [Part],
    /// Each may mean that a statement is missing from the page.
    warnings: &'a [Message],
    made: Timestamp,
    pub holds: SortedHolds<'a>,
    pub missing: BTreeMap<&'a str, Vec<Need<'a>>>,
}

impl<'a> Page<'a> {
    pub(super) fn new(
        order: &'a Order,
        parts: &'a [Part],
        warnings: &'a [Message],
        made: Timestamp,
    ) -> Self {
        let (holds, missing) = (SortedHolds::of(order), order.missing_requisites());
        Self { order, parts, warnings, made, holds, missing }
    }

    pub fn html(&self) -> String {
        let names = listing(self.parts.iter().map(|part| &part.name));
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { "Holds and contents of " (Text(&names)) }
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    (self.header())
                    // The script shows this, since it can do nothing without one.
                    div id="search" role="search" hidden {
                        input type="search" aria-label="Search"
                            placeholder="Search for a SYSMOD, a reason, an element or any word";
                        output {}
                    }
                    main { (self.sections()) }
                    script { (PreEscaped(SCRIPT)) }
                }
            }
        };
        page.into_string() + "\n"
    }

    fn header(&self) -> Markup {
        let errors = self.holds.own_errors.len();
        let mut counts = vec![
            (OWN_ERRORS.id, errors, "Unresolved error holds"),
            (TO_READ.id, self.holds.to_read.len(), "System and user holds"),
            ("requisites", self.missing.len(), "Missing requisites"),
            ("sysmods", self.order.report.sysmods.len(), "SYSMODs"),
            ("contents", self.parts.len(), "Packages and files"),
        ];
        if let other_errors @ 1.. = self.holds.other_errors.len() {
            counts.insert(1, (OTHER_ERRORS.id, other_errors, "More, outside the order"));
        }
        html! {
            header {
                h1 { "Holds and contents of " (separated(self.parts.iter().map(|p| Text(&p.name)))) }
                p.lead {
                    "Made by gimzip " (env!("CARGO_PKG_VERSION")) " on "
                    (self.made.strftime("%Y-%m-%d at %H:%M UTC"))
                    ", from the order alone. What your zones hold is not known here, so APPLY CHECK \
                     has the last word."
                }
                nav {
                    @for (id, count, label) in counts {
                        a.alarm[id == OWN_ERRORS.id && errors > 0] href={ "#" (id) } {
                            b { (count) } " " (label)
                        }
                    }
                }
            }
        }
    }

    fn sections(&self) -> Markup {
        let Self { order, parts, holds, .. } = self;
        let unless_empty = |kind: &HoldSection, holds: &[JudgedHold]| {
            html! { @if !holds.is_empty() { (self.hold_section(kind, holds)) } }
        };
        html! {
            @if !self.warnings.is_empty() { (self.gaps()) }
            (self.hold_section(&OWN_ERRORS, &holds.own_errors))
            (unless_empty(&OTHER_ERRORS, &holds.other_errors))
            (self.hold_section(&TO_READ, &holds.to_read))
            (unless_empty(&FIX_CATEGORIES, &holds.fix_categories))
            (requisites(order, &self.missing))
            (sysmods(order, parts, holds))
            (unless_empty(&SETTLED, &holds.settled))
            (contents(parts))
        }
    }

    fn hold_section(&self, kind: &HoldSection, holds: &[JudgedHold]) -> Markup {
        section(kind.id, kind.title, kind.lead, by_reason(self.order, holds))
    }

    fn gaps(&self) -> Markup {
        let body = html! {
            @for warning in self.warnings {
                p.entry {
                    @if let Some(place) = &warning.place {
                        b { (Text(&place.file)) ", line " (place.line) } ": "
                    }
                    (Text(&warning.to_string()))
                }
            }
        };
        let lead = "A hold or a requisite may be missing from this page because of these.";
        section("gaps", "Statements that could not be read in full", lead, body)
    }
}
