//! Files into data sets.

use std::path::Path;

use super::codec::copy_fitter;
use super::destination::{Destination, Extent, Incoming};
use super::files::{BYTES_HINT, FileImport, Marks, SourceFile, refuse_lfs_pointer};
use super::member_files::find_members;
use super::omissions::Omissions;
use super::{Report, Transferred, is_named_xmit, zigi};
use crate::dataset::{
    AttributeSpec, Attributes, Content, DsOrg, Layout, MAX_BLOCK, Organization, RecordFormat, Shape,
};
use crate::diagnostic::{Failure, Locate, Reporter, Result, bail, message};
use crate::format::identify::{Appearance, DataSetFormat, Expected, FileKind, Garbled};
use crate::input::{BareDataSet, Blob};
use crate::ops::Context;
use crate::ops::gate::Gate;
use crate::package::explain_damage;
use crate::store::{is_named_raw, member_name};
use crate::workstation::transfer::{Endpoint, Format};

const RAW_HINT: &str =
    "it has no lines: --format stream takes fixed records as they are, and --bytes any binary file";

/// Imports a file, a folder of members or a ZIGI repository. `-` is standard input.
pub fn import(context: &Context, source: &Path, named: &Endpoint) -> Result<Report> {
    context.recover(source)?;
    if source.is_dir() {
        return import_directory(context, source, named);
    }
    // Standard input is taken in first: it may come from a run that needs the store's lock.
    let blob = Blob::of_argument(source)?;
    let head = blob.sample()?;
    refuse_lfs_pointer(&head, named.transfer.format).in_file(source)?;
    let mut gate = Gate::for_store(context)?;
    let transferred = match data_set_format(&head, source, named).in_file(source)? {
        Some(format) => bare_data_set(context, &mut gate, &blob, format, named)
            .map_err(|error| explain_damage(&blob, error))
            .in_file(source)?,
        None => file(context, &mut gate, &blob, source, named)?,
    };
    Report::commit(gate, vec![transferred])
}

fn import_directory(context: &Context, source: &Path, named: &Endpoint) -> Result<Report> {
    let mut gate = Gate::for_store(context)?;
    let mut omissions = Omissions::new(context, &named.transfer);
    let imported = if zigi::is_repository(source) {
        zigi::import(context, &mut gate, source, named, &mut omissions)
    } else {
        folder(context, &mut gate, source, named, &mut omissions).map(Vec::from_iter)
    };
    let data_sets = imported.unwrap_or_else(|error| {
        omissions.fail(error);
        Vec::new()
    });
    let left_out = omissions.finish()?;
    if data_sets.is_empty() {
        bail!(NotFound, "{} has no data set or member that can be imported", source.display());
    }
    Ok(Report { left_out, ..Report::commit(gate, data_sets)? })
}

/// What the file is to be read as, if it is a whole data set with its attributes.
fn data_set_format(head: &[u8], path: &Path, named: &Endpoint) -> Result<Option<DataSetFormat>> {
    let asked = match named.transfer.format {
        Some(Format::Xmit) => Some(DataSetFormat::Xmit),
        Some(Format::Unload) => Some(DataSetFormat::Unload),
        Some(_) => return Ok(None),
        None => None,
    };
    match FileKind::of(head) {
        FileKind::DataSet(found) => Ok(asked.or(Some(found))),
        FileKind::Unknown | FileKind::Empty => Ok(asked),
        // It is good text, but not what was meant to be downloaded under such a name.
        FileKind::WebPage if is_named_xmit(path) => Err(Expected::DataSet.refuse(head)),
        _ if asked.is_some() => Err(Expected::DataSet.refuse(head)),
        _ => Ok(None),
    }
}

fn suited_recfm(format: Option<Format>, is_raw: bool) -> Option<RecordFormat> {
    match format {
        Some(Format::Stream) => None,
        None if is_raw => None,
        None | Some(Format::Text) => Some(RecordFormat::FB),
        Some(_) => Some(RecordFormat::VB),
    }
}

fn file(
    context: &Context,
    gate: &mut Gate,
    blob: &Blob,
    path: &Path,
    named: &Endpoint,
) -> Result<Transferred> {
    let is_raw = is_named_raw(path);
    let incoming = Incoming {
        default_recfm: suited_recfm(named.transfer.format, is_raw),
        ..Incoming::default()
    };
    let destination = Destination::prepare(context, gate, named, &incoming)?;
    let (codec, shape) = (destination.codec()?, destination.attributes().organization.shape());
    let (format, name) = (codec.format_of(path), path.display().to_string());
    if format == Format::Text {
        check_is_text(blob, named).in_file(path)?;
    }
    destination.fill(gate, |writer| {
        writer.records(&codec.fitter(format)?, &mut |sink| {
            let read = codec.read(blob.buffered(), &name, format, sink);
            read.map_err(|error| suggest_format(error, blob, format, shape))
        })
    })
}

/// Refuses what is known not to be text, unless the user has said that it is.
fn check_is_text(blob: &Blob, named: &Endpoint) -> Result<()> {
    let (transfer, head) = (&named.transfer, blob.sample()?);
    let kind = FileKind::of(&head);
    let is_said = transfer.format.is_some()
        || transfer.lines.is_some()
        || (transfer.conversion.file.is_some() && kind == FileKind::Garbled(Garbled::Text));
    if kind.is_binary() && !is_said {
        return Err(Expected::Text.refuse(&head));
    }
    // Other binary data is no valid UTF-8, so it gets its error when it is read.
    let could_pass_for_text = head.is_ascii() && transfer.conversion.file.is_none();
    let any_length = Shape::Variable { max: usize::MAX };
    if could_pass_for_text && !is_said && Appearance::of(&head[..], any_length)? == Appearance::Raw
    {
        return Err(Expected::Text.refuse(&head).without_hints().hint(RAW_HINT));
    }
    Ok(())
}

/// Adds the format that would have read the file, if there plainly is one.
fn suggest_format(error: Failure, blob: &Blob, format: Format, shape: Shape) -> Failure {
    let is_raw = || {
        matches!(Appearance::of(blob.buffered(), shape), Ok(Appearance::Raw | Appearance::Module))
    };
    match (format, shape) {
        _ if !error.is_bad_input() => error,
        (Format::Text, _) if is_raw() => error.without_hints().hint(RAW_HINT),
        (Format::Rdw, _) => error.hint(BYTES_HINT),
        (Format::Bytes, Shape::Fixed(_)) => {
            error.hint("only a data set with recfm VB or U keeps a file of any length")
        }
        _ => error,
    }
}

fn folder(
    context: &Context,
    gate: &mut Gate,
    folder: &Path,
    named: &Endpoint,
    omissions: &mut Omissions,
) -> Result<Option<Transferred>> {
    if let Some(format @ (Format::Xmit | Format::Unload)) = named.transfer.format {
        bail!(WrongKind, "{} is a folder, not a file in {format} format", folder.display());
    }
    let members = find_members(folder, member_name, omissions)?;
    if members.is_empty() {
        context.warn(message!(NoEffect, "{} has no files that are members", folder.display()));
    }
    let names =
        members.iter().flat_map(|(member, _)| member.entries()).map(|entry| entry.name).collect();
    let incoming = Incoming {
        extent: Extent::Members(names),
        default_recfm: suited_recfm(named.transfer.format, false),
        ..Incoming::default()
    };
    let destination = Destination::prepare(context, gate, named, &incoming)?;
    let codec = destination.codec()?;
    let files = members.into_iter().map(|(member, path)| {
        let format = Some(codec.format_of(&path)).filter(|&format| format != Format::Text);
        let marks = Marks { format: named.transfer.format.or(format), ..Marks::default() };
        SourceFile { path, member: Some(member), marks }
    });
    FileImport::new(context, &destination)?.run(gate, files.collect(), omissions)
}

fn bare_data_set(
    context: &Context,
    gate: &mut Gate,
    blob: &Blob,
    format: DataSetFormat,
    named: &Endpoint,
) -> Result<Transferred> {
    let records = || BareDataSet::records(format, blob.buffered());
    // An unload that is asked for as a sequential data set stays one, as a RELFILE may.
    let stays_unloaded = format == DataSetFormat::Unload
        && named.transfer.attributes.organization() == Some(DsOrg::Sequential);
    let (attributes, content) = if stays_unloaded {
        let layout = Layout::new("VS".parse()?, MAX_BLOCK, None)?;
        (Attributes::from(Organization::Sequential(layout)), Content::Records(records()?))
    } else {
        let data_set = BareDataSet::open(format, blob.buffered())?;
        if data_set.has_message {
            context.note(message!(
                NoEffect,
                "the transmission's message is no part of the data set, and is not imported"
            ));
        }
        (data_set.attributes, data_set.content)
    };

    let extent = match content {
        Content::Records(_) => Extent::Records,
        Content::Members(_) => Extent::Library,
    };
    let incoming =
        Incoming { extent, carried: AttributeSpec::from(&attributes), ..Incoming::default() };
    let destination = Destination::prepare(context, gate, named, &incoming)?;
    let fitter = copy_fitter(
        &destination.named.transfer,
        destination.attributes().organization,
        attributes.organization,
    );
    destination.fill(gate, |writer| match content {
        Content::Records(mut source) => {
            writer.records(&fitter, &mut |sink| source.drain_into(sink))
        }
        Content::Members(mut members) => {
            writer.library(&mut *members, &fitter, &mut |sink| records()?.drain_into(sink))
        }
    })
}
