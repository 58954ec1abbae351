//! The data set or member that a transfer writes.
//!
//! [`Destination::prepare`] takes what is known of the [`Incoming`] data. It decides what happens
//! to any data that is there (`change`) and which `attributes` the data set has afterwards, and has
//! the gate admit that. [`Destination::fill`] then lends out a [`Writer`] for the records.

mod attributes;
mod change;
mod incoming;
mod writer;

pub use self::incoming::{Incoming, Scope};
pub use self::writer::Writer;

use self::attributes::{kept_attributes, new_attributes};
use self::change::Decision;
use super::codec::codec_for;
use super::endpoint::{dispose, final_address, locate};
use super::report::Transferred;
use crate::dataset::{Cluster, ClusterKind, Organization, Tally};
use crate::diagnostic::{Locate, Reporter, Result, bail, failure, message};
use crate::ops::Context;
use crate::ops::gate::{Action, Arriving, DataSetPermit, Gate, Proposal};
use crate::store::{Address, AttributeOwner, DataSet, Keep, SiteAttributes};
use crate::wording::counted;
use crate::workstation::transfer::{DestinationFacts, Disposition, Endpoint, Existence};
use crate::workstation::{Codec, Fitter};

/// The key of the write restriction on a data set that a transfer makes read-only.
const READ_ONLY_KEY: &str = "READONLY";

pub struct Destination<'a> {
    context: &'a Context,
    /// The endpoint that was given, with its deferred settings applied.
    endpoint: Endpoint,
    pub permit: DataSetPermit,
    action: Action,
}

impl<'a> Destination<'a> {
    /// Works out what the transfer does to the data set, and has the gate admit that.
    pub fn prepare(
        context: &'a Context,
        gate: &mut Gate,
        endpoint: &Endpoint,
        incoming: &Incoming,
    ) -> Result<Self> {
        let reference = &endpoint.reference;
        let address = address_to_write(context, endpoint)?;
        if incoming.is_library() && reference.member.is_some() {
            bail!(WrongKind, "the source is a whole library, but {reference} is one member");
        }
        let target = gate.target(&address)?;
        let existing = target.existing.as_ref();
        let mut endpoint = with_deferred_settings(endpoint, existing, incoming)?;

        let change =
            Decision::decide(&endpoint, existing, &incoming.extent).within(|| reference)?;
        let attributes = match existing {
            Some(existing) if change.effect.keep() == Keep::TheRest => {
                kept_attributes(existing, &endpoint.transfer)
            }
            _ => new_attributes(context, &mut endpoint, incoming, existing),
        };
        let attributes = attributes.within(|| reference)?;
        check_organization(attributes.organization, &address, &endpoint, incoming)?;

        let mut site = target.site.clone();
        let is_directory = attributes.organization.is_library();
        let owner = AttributeOwner { is_directory, is_new: true };
        if endpoint.transfer.mode.makes_read_only && existing.is_none() {
            make_read_only(context, &mut site, owner, &address)?;
        }
        for (name, value) in &incoming.site {
            site.set(name, value, owner)?;
        }
        for warning in endpoint.transfer.warnings.drain(..) {
            context.warn(warning);
        }

        let arriving = Some(Arriving {
            organization: None,
            codepage: incoming.carried.codepage,
            asked: endpoint.transfer.attributes.clone(),
        });
        let proposal = Proposal::new(target, change.effect, attributes);
        let permit = gate.admit(Proposal { site, arriving, ..proposal })?;
        if endpoint.transfer.disposition == Some(Disposition::Delete) {
            bail!(Conflict, "the disposition would delete {address}, which is being written");
        }
        dispose(gate, &endpoint, &address)?;
        Ok(Self { context, endpoint, permit, action: change.action })
    }

    pub fn organization(&self) -> Organization {
        self.permit.attributes().organization
    }

    /// The codec for files that are read into the data set.
    pub fn codec(&self) -> Result<Codec<'_>> {
        let codepage = self.permit.attributes().codepage.unwrap_or(self.context.store.codepage);
        codec_for(self.context, &self.endpoint.transfer, self.organization(), codepage)
    }

    /// The fitter for records that come from a data set organized as `source`.
    pub fn fitter_from(&self, source: Organization) -> Fitter {
        let fitting = self.endpoint.transfer.fitting;
        Fitter::for_copy(source.shape(), self.organization().shape(), fitting)
    }

    /// Stages what `write` writes.
    pub fn fill(
        &self,
        gate: &Gate,
        write: impl FnOnce(&mut Writer) -> Result<()>,
    ) -> Result<Transferred> {
        let Endpoint { reference, transfer } = &self.endpoint;
        let mut truncated = 0;
        let written = gate.write_data_set(&self.permit, None, |draft| {
            write(&mut Writer {
                draft,
                member: reference.member,
                arrangement: transfer.mode.arrangement,
                key: self.organization().key(),
                threads: self.context.threads,
                truncated: &mut truncated,
            })
        })?;
        if truncated > 0 {
            let records = counted(truncated, "record");
            self.context.warn(message!(Truncated, "truncated {records} to fit {reference}"));
        }
        Ok(Transferred {
            name: reference.name.to_string(),
            member: reference.member.map(|member| member.to_string()),
            summary: self.organization().to_string(),
            action: self.action,
            records: written.tally.records,
            members: if reference.member.is_some() { None } else { written.members },
            truncated,
        })
    }
}

/// Where the data set is, or will be made.
fn address_to_write(context: &Context, endpoint: &Endpoint) -> Result<Address> {
    let transfer = &endpoint.transfer;
    let located = locate(context, endpoint)?;
    if context.store.has(&located)? {
        return Ok(located);
    }
    let cataloged = Address::from(endpoint.reference.name.clone());
    if context.store.has(&cataloged)? && transfer.mode.existence == Existence::MustExist {
        return Ok(cataloged);
    }
    match transfer.disposition {
        Some(Disposition::Keep | Disposition::Uncatalog) => final_address(transfer, &located),
        _ => Ok(cataloged),
    }
}

fn with_deferred_settings(
    endpoint: &Endpoint,
    existing: Option<&DataSet>,
    incoming: &Incoming,
) -> Result<Endpoint> {
    let mut endpoint = endpoint.clone();
    let Some(settings) = endpoint.transfer.deferred.take() else { return Ok(endpoint) };
    let writes_members = incoming.writes_members(&endpoint.reference);
    let mut facts = DestinationFacts { writes_members, ..DestinationFacts::default() };
    if let Some(existing) = existing {
        facts.existing = Some(existing.organization());
        facts.is_fixed_ksds = is_fixed_ksds(existing)?;
    }
    settings.apply(facts, &mut endpoint.transfer)?;
    Ok(endpoint)
}

/// Whether the data set is a KSDS that has records, all of the greatest length.
fn is_fixed_ksds(data_set: &DataSet) -> Result<bool> {
    let organization = data_set.organization();
    if organization.key().is_none() {
        return Ok(false);
    }
    let mut tally = Tally::default();
    data_set.send(None, &mut tally)?;
    Ok(tally.records > 0 && tally.bytes == tally.records * organization.shape().max() as u64)
}

/// Refuses an organization that can't take the incoming data, or can't be at `address`.
fn check_organization(
    organization: Organization,
    address: &Address,
    endpoint: &Endpoint,
    incoming: &Incoming,
) -> Result<()> {
    let writes_members = incoming.writes_members(&endpoint.reference);
    if organization.is_library() && !writes_members && incoming.extent != Scope::Nothing {
        return Err(failure!(WrongKind, "{address} is a library")
            .hint(format!("name a member: '{}(MEMBER)'", address.name)));
    }
    if writes_members && !organization.is_library() {
        bail!(WrongKind, "{address} is {organization}, which has no members");
    }
    if let Organization::Vsam(Cluster { kind, .. }) = organization {
        if matches!(kind, ClusterKind::Keyed(None)) {
            bail!(Missing, "KSDS {address} needs the length of its key");
        }
        if final_address(&endpoint.transfer, address)?.volume.is_some() {
            bail!(Conflict, "a VSAM cluster must be cataloged");
        }
    }
    Ok(())
}

fn make_read_only(
    context: &Context,
    site: &mut SiteAttributes,
    owner: AttributeOwner,
    address: &Address,
) -> Result<()> {
    site.set("write restrict", READ_ONLY_KEY, owner)?;
    let note = message!(Restricted, "{address} is made read-only");
    context.note(note.hint(format!("--key {READ_ONLY_KEY} lifts the restriction")));
    Ok(())
}
