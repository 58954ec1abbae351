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
    pub elements: Vec<PtfElement>,
    /// The elements that the user kept out of it.
    pub left: Vec<String>,
    #[serde(flatten)]
    pub package: zip::Report,
}

#[derive(Debug, Serialize)]
pub struct PtfElement {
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
            id: draft.details.id.clone(),
            kind: draft.kind(),
            fmid: draft.history.fmid().to_owned(),
            description: draft.details.description.clone(),
            prerequisites: strings(&draft.prerequisites),
            requisites: strings(&draft.requisites),
            supersedes: strings(&draft.takeover.ids),
            holds: draft.holds.clone(),
            elements: elements.map(|(change, &number)| PtfElement::new(change, number)).collect(),
            left: strings(left.map(|(key, _)| key)),
            package,
        }
    }
}

impl PtfElement {
    fn new(change: &Change, relfile: Option<u32>) -> Self {
        let source = match relfile {
            Some(number) => DataSource::Relfile(number).to_string(),
            None => DataSource::INLINE.to_owned(),
        };
        Self {
            kind: change.key.kind.to_owned(),
            name: change.key.name.to_owned(),
            deleted: change.wanted.is_none(),
            reasons: change.reasons.clone(),
            changed_operands: strings(&change.operands),
            shipped_in: change.shipped.map(|level| level.last.sysmod.id.clone()),
            source: change.wanted.map(|_| source),
        }
    }
}

fn strings(items: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}
