//! Files into data sets.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::codec::{Codec, copy_fitter};
use super::destination::{Destination, Extent, Incoming};
use super::{Report, Transferred, zigi};
use crate::control::transfer::{Format, Named};
use crate::dataset::{
    AttributeSpec, Attributes, DsOrg, Entry, Layout, MAX_BLOCK, Member, MemberName, Organization,
    RecordFormat, RecordSource, UserData,
};
use crate::diagnostic::{Locate, Problems, Result, bail, fault};
use crate::format::iebcopy::{self, UnloadReader};
use crate::format::xmit::{XmitReader, is_xmit};
use crate::ops::Context;
use crate::package::Blob;
use crate::store::{is_named_raw, member_files};

/// Imports a file, a folder of members or a ZIGI repository. `-` is standard input.
pub fn import(context: &Context, source: &Path, named: &Named) -> Result<Report> {
    // Standard input is taken in first: it may come from a run that needs the store's lock.
    let blob = (!source.is_dir()).then(|| Blob::of_argument(source)).transpose()?;
    let _lock = context.lock_to_write()?;
    let Some(blob) = blob else {
        return if zigi::is_repository(source) {
            zigi::import(context, source, named)
        } else {
            folder(context, source, named).map(Report::from)
        };
    };
    let head = blob.head(16)?;
    let by_content = if is_xmit(&head) {
        Some(Format::Xmit)
    } else {
        iebcopy::locate(&head).map(|_| Format::Unload)
    };
    // An unload that is asked for as a sequential data set stays one, as a RELFILE may.
    let wants_sequential = named.transfer.attributes.organization() == Some(DsOrg::Sequential);
    let transferred = match named.transfer.format.or(by_content) {
        Some(Format::Unload) if wants_sequential => {
            sequential_unload(context, &blob, named).in_file(source)
        }
        Some(Format::Unload) => library(
            context,
            named,
            || Ok(iebcopy::unload_records(blob.buffered())?.1),
            Attributes::from,
        )
        .in_file(source),
        Some(Format::Xmit) => transmission(context, &blob, named).in_file(source),
        _ => file(context, &blob, source, named),
    };
    transferred.map(Report::from)
}

fn suited_recfm(format: Option<Format>, is_raw: bool) -> Option<RecordFormat> {
    match format {
        Some(Format::Stream) => None,
        None if is_raw => None,
        None | Some(Format::Text) => Some(RecordFormat::FB),
        Some(_) => Some(RecordFormat::VB),
    }
}

fn codec<'a>(context: &'a Context, destination: &'a Destination) -> Result<Codec<'a>> {
    let codepage = destination.attributes.codepage.unwrap_or(context.store.codepage);
    Codec::new(context, &destination.named.transfer, destination.attributes.organization, codepage)
}

fn file(context: &Context, blob: &Blob, path: &Path, named: &Named) -> Result<Transferred> {
    let is_raw = is_named_raw(path);
    let incoming =
        Incoming { suits: suited_recfm(named.transfer.format, is_raw), ..Incoming::default() };
    let destination = Destination::prepare(context, named, &incoming)?;
    let codec = codec(context, &destination)?;
    let (format, name) = (codec.format_of(path), path.display().to_string());
    destination.store(|writer| {
        writer.records(&codec.fitter(format)?, &mut |sink| {
            codec.read(blob.buffered(), &name, format, sink)
        })
    })
}

/// The members in a folder. A symbolic link to another of its files is an alias.
pub(super) fn folder_members(folder: &Path) -> Result<Vec<(Member, PathBuf)>> {
    let files = member_files(folder)?;
    let (links, plain): (BTreeMap<MemberName, PathBuf>, BTreeMap<_, _>) =
        files.into_iter().partition(|(_, path)| path.is_symlink());
    let mut members: Vec<_> =
        plain.into_iter().map(|(name, path)| (Member::new(name), path)).collect();
    let home = fs::canonicalize(folder).in_file(folder)?;
    for (name, link) in links {
        let target = fs::canonicalize(&link).in_file(&link)?;
        match members.iter_mut().find(|(_, path)| {
            target.parent() == Some(&home) && path.file_name() == target.file_name()
        }) {
            Some((member, _)) => {
                member.aliases.push(Entry { name, is_alias: true, user_data: UserData::default() })
            }
            None => members.push((Member::new(name), link)),
        }
    }
    Ok(members)
}

fn folder(context: &Context, folder: &Path, named: &Named) -> Result<Transferred> {
    if let Some(format @ (Format::Xmit | Format::Unload)) = named.transfer.format {
        bail!(WrongKind, "{} is a folder, not a file in {format} format", folder.display());
    }
    let members = folder_members(folder)?;
    let names =
        members.iter().flat_map(|(member, _)| member.entries()).map(|entry| entry.name).collect();
    let incoming = Incoming {
        extent: Extent::Members(names),
        suits: suited_recfm(named.transfer.format, false),
        ..Incoming::default()
    };
    let destination = Destination::prepare(context, named, &incoming)?;
    let codec = codec(context, &destination)?;
    destination.store(|writer| {
        let written = members.into_iter().map(|(member, path)| {
            let (format, blob) = (codec.format_of(&path), Blob::of_path(&path)?);
            writer.member(member, &codec.fitter(format)?, &mut |sink| {
                codec.read(blob.buffered(), &path.display().to_string(), format, sink)
            })
        });
        Problems::gather(written).map(drop)
    })
}

fn transmission(context: &Context, blob: &Blob, named: &Named) -> Result<Transferred> {
    let mut reader = XmitReader::open(blob.buffered())?;
    if reader.has_message() {
        context.note(fault!(
            NoEffect,
            "the transmission's message is no part of the data set, and is not imported"
        ));
    }
    if let Some(organization) = reader.sequential() {
        return records(context, named, organization, &mut reader);
    }
    let describe = |unloaded| Attributes {
        directory_blocks: reader.directory_blocks(),
        ..reader.library(unloaded).into()
    };
    library(context, named, || Ok(Box::new(XmitReader::open(blob.buffered())?)), describe)
}

fn records(
    context: &Context,
    named: &Named,
    organization: Organization,
    source: &mut dyn RecordSource,
) -> Result<Transferred> {
    let incoming = Incoming {
        carried: AttributeSpec::from(&Attributes::from(organization)),
        ..Incoming::default()
    };
    let destination = Destination::prepare(context, named, &incoming)?;
    let fitter =
        copy_fitter(&destination.named.transfer, destination.attributes.organization, organization);
    destination.store(|writer| writer.records(&fitter, &mut |sink| source.drain_into(sink)))
}

fn sequential_unload(context: &Context, blob: &Blob, named: &Named) -> Result<Transferred> {
    let layout = Layout::new("VS".parse()?, MAX_BLOCK, None)?;
    records(
        context,
        named,
        Organization::Sequential(layout),
        &mut *iebcopy::unload_records(blob.buffered())?.1,
    )
}

/// `open` gives the records of the unload, and `describe` completes the attributes that it states.
fn library<'a>(
    context: &Context,
    named: &Named,
    open: impl Fn() -> Result<Box<dyn RecordSource + 'a>>,
    describe: impl Fn(Organization) -> Attributes,
) -> Result<Transferred> {
    let mut unload = UnloadReader::open(open()?)?;
    let attributes = describe(unload.organization());
    let incoming = Incoming {
        extent: Extent::Library,
        carried: AttributeSpec::from(&attributes),
        suits: None,
    };
    let destination = Destination::prepare(context, named, &incoming)?;
    let fitter = copy_fitter(
        &destination.named.transfer,
        destination.attributes.organization,
        attributes.organization,
    );
    destination
        .store(|writer| writer.library(&mut unload, &fitter, &mut |sink| open()?.drain_into(sink)))
}
