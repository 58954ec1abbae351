//! The attributes that a data set has after a transfer.

use std::collections::BTreeMap;

use super::incoming::{Incoming, Scope};
use crate::dataset::{AttributeSpec, Attributes, DsOrg, DsType, RecordKind};
use crate::diagnostic::{Failure, Result};
use crate::ops::Context;
use crate::store::{Address, DataSet};
use crate::workstation::transfer::{Copied, Defaults, Endpoint, Like, Transfer};

/// Fixed records are card images unless something says otherwise.
const DEFAULT_FIXED_LRECL: u16 = 80;
/// The bytes at the start of a block of variable records, which give its length.
const BLOCK_DESCRIPTOR: u16 = 4;

/// A data set that keeps its data keeps its attributes. Only an empty one can take a code page.
pub fn kept_attributes(existing: &DataSet, transfer: &Transfer) -> Result<Attributes> {
    let mut attributes = existing.attributes().clone();
    if transfer.attributes.codepage.is_some() && existing.is_empty()? {
        attributes.codepage = transfer.attributes.codepage;
    }
    Ok(attributes)
}

/// The attributes of a data set that starts afresh. Warnings are added to those of the transfer.
///
/// Each attribute comes from the first of these that has it:
/// 1. what the user gave;
/// 2. the model;
/// 3. an empty data set that was allocated for the purpose;
/// 4. the incoming data;
/// 5. the data set that is replaced;
/// 6. the defaults.
pub fn new_attributes(
    context: &Context,
    endpoint: &mut Endpoint,
    incoming: &Incoming,
    existing: Option<&DataSet>,
) -> Result<Attributes> {
    let writes_members = incoming.writes_members(&endpoint.reference);
    let Transfer { attributes: given, like, defaults, warnings, .. } = &mut endpoint.transfer;
    let mut spec = given.clone();
    if writes_members {
        spec.dsorg = spec.organization().or(Some(DsOrg::Partitioned));
    } else if let Some(warning) = &defaults.sequential_without_members {
        spec.dsorg = Some(DsOrg::Sequential);
        spec.dsntype = None;
        warnings.push(warning.clone());
    }
    if let Some(like) = like {
        spec = with_model(context, like, spec)?;
    }

    // The old attributes count only if the old data set is of the same kind as the data.
    let old = existing.filter(|old| {
        incoming.extent != Scope::Nothing && old.organization().is_library() == writes_members
    });
    spec = with_inherited(spec, incoming, old)?.or(&defaults.attributes);

    if let Some(warning) = &defaults.key_needs_cluster
        && spec.organization() != Some(DsOrg::Vsam)
    {
        spec.keylen = None;
        spec.keyoff = None;
        warnings.push(warning.clone());
    }
    imply_organization(&mut spec);
    spec.recfm = spec.recfm.or(incoming.default_recfm);
    spec.lrecl = spec.lrecl.or(default_lrecl(&spec, defaults));
    spec.resolve().map_err(|error| {
        Failure::from(error).hint(
            "give the attributes with --recfm, --lrecl and the like, or copy them with --like",
        )
    })
}

/// Adds the attributes of the model to those that are `given`.
fn with_model(context: &Context, like: &Like, given: AttributeSpec) -> Result<AttributeSpec> {
    let model = context.find(&Address::from(like.name.clone()))?;
    let model = AttributeSpec { placement: BTreeMap::new(), ..model.attributes().into() };
    match &like.copies {
        Copied::All => Ok(given.or(&model)),
        Copied::Layout { if_not_sequential } => {
            if given.organization().is_none() && model.dsorg != Some(DsOrg::Sequential) {
                return Err(if_not_sequential.clone().into());
            }
            let AttributeSpec { recfm, lrecl, blksize, .. } = model;
            Ok(given.or(&AttributeSpec { recfm, lrecl, blksize, ..AttributeSpec::default() }))
        }
    }
}

/// Adds the attributes of the incoming data and of the `old` data set to those that are `given`.
fn with_inherited(
    given: AttributeSpec,
    incoming: &Incoming,
    old: Option<&DataSet>,
) -> Result<AttributeSpec> {
    let Some(old) = old else { return Ok(given.or(&incoming.carried)) };
    let is_preallocated = old.is_empty()? && incoming.extent != Scope::Library;
    let old = AttributeSpec::from(old.attributes());
    if is_preallocated {
        Ok(given.or(&old).or(&incoming.carried))
    } else {
        Ok(given.or(&incoming.carried).or(&old))
    }
}

/// Where nothing else says, a data set with a key is a KSDS, and one without is sequential.
fn imply_organization(spec: &mut AttributeSpec) {
    let has_key = spec.keylen.is_some();
    let implied = if has_key { DsOrg::Vsam } else { DsOrg::Sequential };
    let dsorg = *spec.dsorg.get_or_insert(implied);
    if dsorg == DsOrg::Vsam && has_key {
        spec.dsntype.get_or_insert(DsType::Ksds);
    }
}

fn default_lrecl(spec: &AttributeSpec, defaults: &Defaults) -> Option<u16> {
    if spec.dsorg == Some(DsOrg::Vsam) {
        return defaults.cluster_lrecl;
    }
    match (spec.recfm?.kind, spec.blksize) {
        (RecordKind::Fixed, _) => Some(DEFAULT_FIXED_LRECL),
        (RecordKind::Variable, None) => Some(defaults.variable_lrecl),
        (RecordKind::Variable, Some(blksize)) => {
            Some(defaults.variable_lrecl.min(blksize.saturating_sub(BLOCK_DESCRIPTOR)))
        }
        (RecordKind::Undefined, _) => None,
    }
}
