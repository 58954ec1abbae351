//! Data sets from other data sets, and from nothing.

use super::codec::copy_fitter;
use super::destination::{Destination, Extent, Incoming};
use super::{Report, dispose, locate, open};
use crate::dataset::{AttributeSpec, DsOrg, Entry, Member, RecordFormat};
use crate::diagnostic::{Locate, Result};
use crate::ops::Context;
use crate::ops::gate::Gate;
use crate::store::Library;
use crate::workstation::transfer::Endpoint;

/// Makes an empty data set or member. `site` are site attributes to give it from the start.
pub fn alloc(context: &Context, named: &Endpoint, site: &[(String, String)]) -> Result<Report> {
    let mut gate = Gate::for_store(context)?;
    let incoming = Incoming {
        extent: Extent::Nothing,
        default_recfm: Some(RecordFormat::FB),
        site: site.to_vec(),
        ..Incoming::default()
    };
    let destination = Destination::prepare(context, &mut gate, named, &incoming)?;
    let organization = destination.attributes().organization;
    let fitter = copy_fitter(&named.transfer, organization, organization);
    let allocated = destination.fill(&gate, |writer| match named.reference.member {
        Some(_) => writer.records(&fitter, &mut |_| Ok(())),
        None => Ok(()),
    })?;
    Report::commit(gate, vec![allocated])
}

pub fn copy(context: &Context, from: &Endpoint, to: &Endpoint) -> Result<Report> {
    let mut gate = Gate::for_store(context)?;
    let source = open(context, from)?;
    gate.reads_data_set(&source)?;
    dispose(&mut gate, from, &source.address)?;
    let (organization, mut to) = (source.organization(), to.clone());
    let mut carried = AttributeSpec {
        codepage: Some(source.format().codepage),
        placement: Default::default(),
        ..source.attributes().into()
    };

    let into_library = context
        .inspect(&locate(context, &to)?)?
        .is_some_and(|existing| existing.organization().is_library());
    if into_library {
        to.reference.member = to.reference.member.or(from.reference.member);
    }
    if from.reference.member.is_some() && to.reference.member.is_none() {
        carried = AttributeSpec { dsorg: Some(DsOrg::Sequential), dsntype: None, ..carried };
    }
    let library = match from.reference.member {
        Some(_) if to.reference.member.is_none() => None,
        None if !organization.is_library() => None,
        only => Some(source.library()?.narrowed_to(only).within(|| &source.address)?),
    };
    let extent = match library.as_ref().filter(|_| from.reference.member.is_none()) {
        Some(library) => Extent::Members(library.names().collect()),
        None => Extent::Records,
    };
    let incoming =
        Incoming { extent, carried, default_recfm: Some(RecordFormat::VB), site: Vec::new() };
    let destination = Destination::prepare(context, &mut gate, &to, &incoming)?;
    let fitter = copy_fitter(
        &destination.named.transfer,
        destination.attributes().organization,
        organization,
    );

    let transferred = destination.fill(&gate, |writer| {
        match (library, from.reference.member.zip(to.reference.member)) {
            // The copy is a member in its own right, with the user data that the name had.
            (Some(library), Some((old_name, name))) => {
                let stored = library.find(old_name)?;
                if library.original.is_some() {
                    return Err(Library::cannot_leave(old_name));
                }
                let main = Entry {
                    name,
                    is_alias: false,
                    ..stored.member.entry(old_name).unwrap_or(&stored.member.main).clone()
                };
                writer.member(Member { main, aliases: Vec::new() }, &fitter, &mut |sink| {
                    stored.file.send(library.format, sink)
                })
            }
            (Some(library), None) => {
                let original = library.original.clone().unwrap_or_default();
                writer.library(&mut library.into_source(), &fitter, &mut |sink| {
                    Library::original_records(&original)?.drain_into(sink)
                })
            }
            (None, _) => {
                writer.records(&fitter, &mut |sink| source.send(from.reference.member, sink))
            }
        }
    })?;
    Report::commit(gate, vec![transferred])
}
