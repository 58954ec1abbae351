//! Copying a data set or member.

use std::collections::BTreeMap;

use super::destination::{Destination, Incoming, Scope, Writer};
use super::endpoint::{dispose, locate, open};
use super::report::Report;
use crate::dataset::{AttributeSpec, DsOrg, Entry, Member, MemberName, RecordFormat};
use crate::diagnostic::{Locate, Result};
use crate::ops::Context;
use crate::ops::gate::Gate;
use crate::store::{DataSet, Library};
use crate::workstation::Fitter;
use crate::workstation::transfer::Endpoint;

/// What is copied.
enum CopySource {
    /// The records of a data set that is not a library.
    Records,
    /// The records of a member, which become a data set of their own.
    RecordsOfMember(MemberName),
    Member {
        library: Library,
        old_name: MemberName,
        new_name: MemberName,
    },
    Library(Library),
}

pub fn copy(context: &Context, from: &Endpoint, to: &Endpoint) -> Result<Report> {
    let mut gate = Gate::for_store(context)?;
    let source = open(context, from)?;
    gate.reads_data_set(&source)?;
    dispose(&mut gate, from, &source.address)?;

    // A member that is copied into a library keeps its name, unless it is given another.
    let mut to = to.clone();
    let existing = context.inspect(&locate(context, &to)?)?;
    if existing.is_some_and(|existing| existing.organization().is_library()) {
        to.reference.member = to.reference.member.or(from.reference.member);
    }

    let selection = select(&source, from.reference.member, to.reference.member)?;
    let destination =
        Destination::prepare(context, &mut gate, &to, &incoming(&source, &selection))?;
    let fitter = destination.fitter_from(source.organization());
    let copied = destination.fill(&gate, |writer| match selection {
        CopySource::Records => writer.records(&fitter, &mut |sink| Ok(source.send(None, sink)?)),
        CopySource::RecordsOfMember(name) => {
            writer.records(&fitter, &mut |sink| Ok(source.send(Some(name), sink)?))
        }
        CopySource::Member { library, old_name, new_name } => {
            copy_member(&library, old_name, new_name, &fitter, writer)
        }
        CopySource::Library(library) => copy_library(library, &fitter, writer),
    })?;
    Report::commit(gate, vec![copied])
}

fn select(
    source: &DataSet,
    from: Option<MemberName>,
    to: Option<MemberName>,
) -> Result<CopySource> {
    let library = || source.library()?.narrowed_to(from).within(|| &source.address);
    Ok(match (from, to) {
        (Some(old_name), Some(new_name)) => {
            CopySource::Member { library: library()?, old_name, new_name }
        }
        (Some(name), None) => CopySource::RecordsOfMember(name),
        (None, _) if source.organization().is_library() => CopySource::Library(library()?),
        (None, _) => CopySource::Records,
    })
}

fn incoming(source: &DataSet, selection: &CopySource) -> Incoming {
    let mut carried = AttributeSpec {
        codepage: Some(source.format().codepage),
        placement: BTreeMap::new(),
        ..source.attributes().into()
    };
    if let CopySource::RecordsOfMember(_) = selection {
        carried.dsorg = Some(DsOrg::Sequential);
        carried.dsntype = None;
    }
    let extent = match selection {
        CopySource::Library(library) => Scope::Members(library.names().collect()),
        _ => Scope::Records,
    };
    Incoming { extent, carried, default_recfm: Some(RecordFormat::VB), site: Vec::new() }
}

/// The copy is a member in its own right, even of an alias. It has the user data of `old_name`.
fn copy_member(
    library: &Library,
    old_name: MemberName,
    new_name: MemberName,
    fitter: &Fitter,
    writer: &mut Writer,
) -> Result<()> {
    let stored = library.find(old_name)?;
    if library.original.is_some() {
        return Err(Library::cannot_leave(old_name).into());
    }
    let old_entry = stored.member.entry(old_name).unwrap_or(&stored.member.main);
    let main = Entry { name: new_name, is_alias: false, ..old_entry.clone() };
    let member = Member { main, aliases: Vec::new() };
    writer.member(member, fitter, &mut |sink| Ok(stored.file.send(library.format, sink)?))
}

fn copy_library(library: Library, fitter: &Fitter, writer: &mut Writer) -> Result<()> {
    let original = library.original.clone().unwrap_or_default();
    writer.library(&mut library.into_source(), fitter, &mut |sink| {
        Library::original_records(&original)?.drain_into(sink)
    })
}
