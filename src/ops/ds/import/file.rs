//! Importing one file: its records, or the data set that an XMIT file or an unload holds.

use std::path::Path;

use crate::dataset::{AttributeSpec, Attributes, Content, DsOrg, Layout, MAX_BLOCK, Organization};
use crate::diagnostic::{Locate, Reporter, Result, message};
use crate::format::identify::DataSetFormat;
use crate::input::{BareDataSet, Blob, explain_damage};
use crate::ops::Context;
use crate::ops::ds::destination::{Destination, Incoming, Scope};
use crate::ops::ds::report::{Report, Transferred};
use crate::ops::gate::Gate;
use crate::workstation::transfer::{Endpoint, Format};
use crate::workstation::{detect, read_single_file};

pub fn import(context: &Context, path: &Path, endpoint: &Endpoint) -> Result<Report> {
    // Standard input is taken in first: it may come from a run that needs the store's lock.
    let blob = Blob::of_argument(path)?;
    let head = blob.sample()?;
    let asked = endpoint.transfer.format;
    detect::refuse_lfs_pointer(&head, asked).in_file(path)?;

    let mut gate = Gate::for_store(context)?;
    let imported = match detect::data_set_format(&head, path, asked).in_file(path)? {
        Some(format) => import_data_set(context, &mut gate, &blob, format, endpoint)
            .map_err(|failure| explain_damage(&blob, failure))
            .in_file(path)?,
        None => import_records(context, &mut gate, &blob, path, endpoint)?,
    };
    Report::commit(gate, vec![imported])
}

fn import_records(
    context: &Context,
    gate: &mut Gate,
    blob: &Blob,
    path: &Path,
    endpoint: &Endpoint,
) -> Result<Transferred> {
    let default_recfm = detect::recfm_for_file(path, endpoint.transfer.format);
    let incoming = Incoming { default_recfm, ..Incoming::default() };
    let destination = Destination::prepare(context, gate, endpoint, &incoming)?;
    let codec = destination.codec()?;
    let format = codec.format_of(path);
    if format == Format::Text {
        detect::check_is_text(blob, &endpoint.transfer).in_file(path)?;
    }
    destination.fill(gate, |writer| {
        let fitter = codec.fitter(format)?;
        writer.records(&fitter, &mut |sink| Ok(read_single_file(&codec, blob, path, format, sink)?))
    })
}

fn import_data_set(
    context: &Context,
    gate: &mut Gate,
    blob: &Blob,
    format: DataSetFormat,
    endpoint: &Endpoint,
) -> Result<Transferred> {
    let BareDataSet { attributes, content, has_message, .. } = open(blob, format, endpoint)?;
    if has_message {
        context.note(message!(
            NoEffect,
            "the transmission's message is no part of the data set, and is not imported"
        ));
    }
    let extent = match content {
        Content::Records(_) => Scope::Records,
        Content::Members(_) => Scope::Library,
    };
    let carried = AttributeSpec::from(&attributes);
    let incoming = Incoming { extent, carried, ..Incoming::default() };
    let destination = Destination::prepare(context, gate, endpoint, &incoming)?;
    let fitter = destination.fitter_from(attributes.organization);
    destination.fill(gate, |writer| match content {
        Content::Records(mut records) => {
            writer.records(&fitter, &mut |sink| records.drain_into(sink))
        }
        Content::Members(mut members) => writer.library(&mut *members, &fitter, &mut |sink| {
            BareDataSet::records(format, blob.buffered())?.drain_into(sink)
        }),
    })
}

/// An unload that is asked for as a sequential data set stays an unload, as a RELFILE may.
fn open(blob: &Blob, format: DataSetFormat, endpoint: &Endpoint) -> Result<BareDataSet<'static>> {
    let asks_for_sequential =
        endpoint.transfer.attributes.organization() == Some(DsOrg::Sequential);
    if format == DataSetFormat::Unload && asks_for_sequential {
        let layout = Layout::new("VS".parse()?, MAX_BLOCK, None)?;
        return Ok(BareDataSet {
            name: None,
            attributes: Attributes::from(Organization::Sequential(layout)),
            content: Content::Records(BareDataSet::records(format, blob.buffered())?),
            has_message: false,
        });
    }
    Ok(BareDataSet::open(format, blob.buffered())?)
}
