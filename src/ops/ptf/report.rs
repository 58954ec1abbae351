//! What went into a PTF, and why.

use serde::Serialize;

use super::assembly::Assembly;
use crate::ops::zip;
use crate::smpe::service::{Change, Choice, Choices, Draft, Reason};
use crate::smpe::sysmods::{DataSource, Hold};

#[derive(Debug, Serialize)]
pub struct Report {
    pub id: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub fmid: String,
    pub description: Option<String>,
    pub prerequisites: Vec<String>,
    pub requisites: Vec<String>,
    pub supersedes: Vec<String>,
    pub holds: Vec<Hold>,
    pub elements: Vec<ShippedElement>,
    /// The elements that the user kept out of it.
    pub left: Vec<String>,
    #[serde(flatten)]
    pub package: zip::Report,
}

#[derive(Debug, Serialize)]
pub struct ShippedElement {
    #[serde(rename = "type")]
    pub kind: String,
    pub name: String,
    pub deleted: bool,
    pub reasons: Vec<Reason>,
    /// The keywords of the operands that differ.
    pub changed_operands: Vec<String>,
    /// The SYSMOD that last replaced or deleted it.
    pub shipped_in: Option<String>,
    pub source: Option<String>,
}

impl Report {
    pub(super) fn new(
        draft: &Draft,
        assembly: &Assembly,
        choices: &Choices,
        package: zip::Report,
    ) -> Self {
        let elements = draft.changes.iter().zip(&assembly.relfile_numbers);
        let left = choices.iter().filter(|(_, choice)| **choice == Choice::Leave);
        Self {
            id: draft.cover.id.clone(),
            kind: draft.kind(),
            fmid: draft.history.fmid().to_owned(),
            description: draft.cover.description.clone(),
            prerequisites: strings(&draft.prerequisites),
            requisites: strings(&draft.requisites),
            supersedes: strings(&draft.takeover.ids),
            holds: draft.holds.clone(),
            elements: elements
                .map(|(change, &number)| ShippedElement::new(change, number))
                .collect(),
            left: strings(left.map(|(key, _)| key)),
            package,
        }
    }
}

impl ShippedElement {
    fn new(change: &Change, relfile: Option<u32>) -> Self {
        let inline = DataSource::Inline { lines: 0..0 };
        let source = change.wanted.map(|_| relfile.map_or(inline, DataSource::Relfile));
        Self {
            kind: change.key.kind.to_owned(),
            name: change.key.name.to_owned(),
            deleted: change.wanted.is_none(),
            reasons: change.reasons.clone(),
            changed_operands: strings(&change.operands),
            shipped_in: change.shipped.map(|level| level.last.sysmod.id.clone()),
            source: source.map(|source| source.to_string()),
        }
    }
}

fn strings(items: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}
