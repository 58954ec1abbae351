//! Listing data sets.

use std::collections::HashSet;

use serde::Serialize;
use serde_json::{Map, Value};

use crate::dataset::{DataSetName, Pattern, Reference};
use crate::diagnostic::{Locate, Problems, Reporter, Result, failure, message};
use crate::ops::list::{ListedMember, attribute_map, list_members};
use crate::ops::{Context, Partial};
use crate::store::{Address, DataSet, Survey};
use crate::wording::listing;

#[derive(Debug, Serialize)]
pub struct Report {
    pub data_sets: Vec<ListedDataSet>,
}

#[derive(Debug, Serialize)]
pub struct ListedDataSet {
    pub name: String,
    /// `None` if the data set is cataloged.
    pub volume: Option<String>,
    pub summary: String,
    pub attributes: Map<String, Value>,
    pub members: Option<Vec<ListedMember>>,
}

/// Which libraries are listed with their members.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// Only a library that is named in full, or whose pattern ends in a pattern for members.
    DataSets,
    /// Every library.
    Members,
}

/// One of the patterns that the user gave.
struct NamePattern {
    data_sets: Pattern,
    /// `None` if no members are to be listed.
    members: Option<Pattern>,
}

impl NamePattern {
    fn new(text: &str, depth: Depth) -> Self {
        let (name, mut members) = Reference::split(text);
        let data_sets = Pattern::new(name);
        if depth == Depth::Members || data_sets.is_literal() {
            members.get_or_insert("*");
        }
        Self { data_sets, members: members.map(Pattern::new) }
    }

    fn matches(&self, address: &Address) -> bool {
        self.data_sets.matches(address.name.as_str())
    }
}

/// Lists what any of `patterns` matches, or everything if there are none.
pub fn list(context: &Context, patterns: &[String], depth: Depth) -> Result<Partial<Report>> {
    let _lock = context.lock_to_read()?;
    let survey = context.store.survey()?;
    let present: HashSet<_> = survey.addresses.iter().map(|address| &address.name).collect();
    let mut problems = Problems::default();
    let mut selections = Vec::new();
    for text in patterns {
        let selection = NamePattern::new(text, depth);
        if selection.data_sets.is_literal() {
            let (name, _) = Reference::split(text);
            let name: DataSetName = name.parse()?;
            if !present.contains(&name) {
                problems.add(context.not_found(&Address::from(name)));
            }
        }
        selections.push(selection);
    }
    if selections.is_empty() {
        selections.push(NamePattern::new("**", depth));
    }
    if selections.iter().any(|selection| !selection.data_sets.is_literal()) {
        check_survey(context, &survey, &mut problems);
    }

    let mut data_sets = Vec::new();
    for address in &survey.addresses {
        let matching: Vec<_> =
            selections.iter().filter(|selection| selection.matches(address)).collect();
        if matching.is_empty() {
            continue;
        }
        match list_one(context, address, &matching) {
            Ok(Some(listed)) => data_sets.push(listed),
            Ok(None) => {}
            Err(failure) => problems.add(failure),
        }
    }
    Ok(Partial { report: Report { data_sets }, problems })
}

/// A listing must not pass over data sets in silence.
fn check_survey(context: &Context, survey: &Survey, problems: &mut Problems) {
    for path in &survey.misplaced {
        let error = failure!(
            Sidecar,
            "{} has the files of a data set, but lies where none is looked for",
            path.display()
        );
        problems.add(error.hint("a data set is a directory in the store, named in upper case"));
    }
    if survey.addresses.is_empty() && !survey.other_folders.is_empty() {
        let root = context.store.root.display();
        let folders = listing(survey.other_folders.iter().map(|path| path.display()));
        let warning = message!(NotFound, "the store {root} has no data sets, but has {folders}");
        context.warn(warning.hint("name the store with --store or GIMZIP_STORE"));
    }
}

/// `None` if the data set is gone, or is guarded and was matched only by a wildcard.
fn list_one(
    context: &Context,
    address: &Address,
    matching: &[&NamePattern],
) -> Result<Option<ListedDataSet>> {
    let Some(data_set) = context.inspect(address)? else { return Ok(None) };
    if let Err(error) = data_set.site().permit_search(&context.keys).within(|| address) {
        if matching.iter().any(|selection| selection.data_sets.is_literal()) {
            return Err(error);
        }
        context.note(message!(
            Restricted,
            "{address} is not listed, since `search restrict` guards it"
        ));
        return Ok(None);
    }
    let patterns: Vec<_> =
        matching.iter().filter_map(|selection| selection.members.as_ref()).collect();
    describe(&data_set, &patterns).map(Some)
}

/// Describes the data set and, if there are `patterns`, the members that match any of them.
fn describe(data_set: &DataSet, patterns: &[&Pattern]) -> Result<ListedDataSet> {
    let mut members = None;
    if data_set.organization().is_library() && !patterns.is_empty() {
        let mut listed =
            list_members(data_set.library()?.members.iter().map(|stored| &stored.member));
        listed.retain(|member| patterns.iter().any(|pattern| pattern.matches(&member.name)));
        members = Some(listed);
    }
    Ok(ListedDataSet {
        name: data_set.address.name.to_string(),
        volume: data_set.address.volume.as_ref().map(ToString::to_string),
        summary: data_set.organization().to_string(),
        attributes: attribute_map(data_set.attributes()),
        members,
    })
}
