//! Listing data sets.

use serde::Serialize;
use serde_json::{Map, Value};

use crate::dataset::{DataSetName, Pattern, Reference};
use crate::diagnostic::{Locate, Problems, Result, fault};
use crate::ops::list::{ListedMember, attribute_map, list_members};
use crate::ops::{Context, Partial};
use crate::store::{Address, DataSet};

#[derive(Debug, Serialize)]
pub struct Report {
    pub data_sets: Vec<Listed>,
}

#[derive(Debug, Serialize)]
pub struct Listed {
    pub name: String,
    /// Only for an uncataloged data set.
    pub volume: Option<String>,
    pub summary: String,
    pub attributes: Map<String, Value>,
    pub members: Option<Vec<ListedMember>>,
}

/// Lists what any of `patterns` matches, or with none, everything. A pattern may end in one for
/// members. Those are listed then, for a library that is named in full, and if `deep` is set.
pub fn list(context: &Context, patterns: &[String], deep: bool) -> Result<Partial<Report>> {
    let _lock = context.lock_to_read()?;
    let patterns: Vec<_> = if patterns.is_empty() {
        vec![("**", None)]
    } else {
        patterns.iter().map(|text| Reference::split(text)).collect()
    };
    let (addresses, mut problems) = (context.store.addresses(), Problems::default());
    for (name, _) in patterns.iter().filter(|(name, _)| Pattern::new(name).is_literal()) {
        let address = Address::from(name.parse::<DataSetName>()?);
        if !addresses.iter().any(|present| present.name == address.name) {
            problems.add(context.store.not_found(&address));
        }
    }
    let data_sets = addresses.iter().filter_map(|address| {
        let (name, members) =
            patterns.iter().find(|(name, _)| Pattern::new(name).matches(address.name.as_str()))?;
        let is_named = Pattern::new(name).is_literal();
        let data_set = problems.check(context.store.inspect(address))??;
        if let Err(error) = data_set.site().permit_search(&context.store.keys).within(|| address) {
            if is_named {
                problems.add(error)
            } else {
                context.note(fault!(
                    Restricted,
                    "{address} is not listed, since `search restrict` guards it"
                ))
            }
            return None;
        }
        problems.check(describe(&data_set, members.or((deep || is_named).then_some("*"))))
    });
    Ok(Partial { report: Report { data_sets: data_sets.collect() }, problems })
}

fn describe(data_set: &DataSet, members: Option<&str>) -> Result<Listed> {
    let matching = |pattern: &str| -> Result<_> {
        let (mut listed, pattern) = (
            list_members(data_set.library()?.members.iter().map(|stored| &stored.member)),
            Pattern::new(pattern),
        );
        listed.retain(|member| pattern.matches(&member.name));
        Ok(listed)
    };
    Ok(Listed {
        name: data_set.address.name.to_string(),
        volume: data_set.address.volume.as_ref().map(ToString::to_string),
        summary: data_set.organization().to_string(),
        attributes: attribute_map(data_set.attributes()),
        members: members
            .filter(|_| data_set.organization().is_library())
            .map(matching)
            .transpose()?,
    })
}
