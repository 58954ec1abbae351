//! Checking that a package is whole and can be restored.

use std::io;
use std::path::Path;

use serde::Serialize;

use super::{Context, Partial};
use crate::dataset::{Content, Discard, RecordCheck};
use crate::diagnostic::{Problems, Reporter, Result, failure, message};
use crate::format::framing::Framing;
use crate::format::hash::Hash;
use crate::format::stream;
use crate::package::{
    Archive, Envelope, HashStatus, Hashing, INDEX, Image, Item, Original, Package, ReadOptions,
};

#[derive(Debug, Serialize)]
pub struct Report {
    pub entries: usize,
    pub package_hash: Option<Hash>,
    pub package_hash_confirmed: bool,
    pub formats: Formats,
}

/// How the package is made, with nothing of what it holds, so that it can go in a bug report.
#[derive(Debug, Serialize)]
pub struct Formats {
    pub wrappers: Vec<String>,
    pub producer: &'static str,
    pub level: Option<String>,
    pub index_encoding: Option<String>,
    pub package_hash_range: Option<String>,
    pub archives: Vec<ArchiveFormat>,
}

#[derive(Debug, Default, Serialize)]
pub struct ArchiveFormat {
    /// Its position in the package, from 1.
    pub number: usize,
    pub summary: String,
    pub compression: Option<String>,
    pub segments: usize,
    pub label_encoding: String,
    pub label_is_first: bool,
    pub framing: Option<String>,
}

/// Reports every fault. `expected` is a package hash that the user was told.
pub fn verify(context: &Context, path: &Path, expected: Option<Hash>) -> Result<Partial<Report>> {
    let (package, _lock) = context.open_readable(path)?;
    let items = package.all_items()?;
    let mut problems = Problems::default();
    let mut status = problems.check(context.check_package_hash(&package));
    if let Some(expected) = expected {
        status = problems.check(confirm_expected(&package, expected));
    }
    package.unlisted().into_iter().for_each(|unlisted| problems.add(unlisted));

    context.observer.begin("verifying", items.iter().map(Item::size).sum());
    let read_options = context.read_options();
    let results = context.threads.share(&items, Item::is_large, |item, threads| {
        verify_item(context, item, &ReadOptions { threads, ..read_options.clone() })
    });
    let archives = (1..)
        .zip(results)
        .filter_map(|(number, result)| Some(ArchiveFormat { number, ..problems.check(result)?? }))
        .collect();

    let index = package.index.as_ref();
    let package_hash_range = match status {
        Some(HashStatus::Confirmed(range)) => Some(range),
        _ => None,
    };
    let report = Report {
        entries: items.iter().filter(|item| !item.is_stylesheet()).count(),
        package_hash: expected.or(index.and_then(|index| index.hash)),
        package_hash_confirmed: package_hash_range.is_some(),
        formats: Formats {
            wrappers: package.wrappers.iter().map(ToString::to_string).collect(),
            producer: index
                .map_or("unknown", |index| if index.is_ours { "gimzip" } else { "other" }),
            level: index.and_then(|index| index.level.clone()),
            index_encoding: index.map(|index| index.form.clone()),
            package_hash_range,
            archives,
        },
    };
    Ok(Partial { report, problems })
}

fn confirm_expected(package: &Package, expected: Hash) -> Result<HashStatus> {
    let index = package
        .index
        .as_ref()
        .ok_or_else(|| package.no_index().hint("the package hash is a hash of that file"))?;
    match (index.confirm(Some(expected)), index.hash) {
        (status @ HashStatus::Confirmed(_), _) => Ok(status),
        (_, Some(stated)) if stated == expected => Err(failure!(
            PackageHash,
            "{INDEX} states the package hash {expected}, but it could not be confirmed by computing it"
        )),
        (_, stated) => Err(failure!(PackageHash, "the package hash is not {expected}")
            .maybe_hint(stated.map(|stated| format!("{INDEX} states {stated}")))),
    }
}

fn verify_item(
    context: &Context,
    item: &Item,
    read_options: &ReadOptions,
) -> Result<Option<ArchiveFormat>> {
    item.check_size()?;
    let size = item.blob()?.len();
    if let Some(recorded) = item.entry.stored.size.filter(|&recorded| recorded != size) {
        context.warn(message!(
            Size,
            "{} has the right hash, but {size} bytes where {INDEX} says {recorded}",
            item.name()
        ));
    }
    match (item.has_hash(), item.entry.stored.size) {
        (true, _) => {}
        (false, None) => context.note(message!(NoHash, "no hash was recorded for {}", item.name())),
        (false, Some(_)) => {
            context.warn(message!(NoHash, "no hash was recorded for {}", item.name()))
        }
    }
    if !item.is_archive() {
        return item.read_bytes(Hashing::Thorough, context.on_read(), |_| Ok(None));
    }
    let info = item.info(read_options)?;
    let framing =
        item.read_whole(&info, Hashing::Thorough, read_options, context.on_read(), decode)?;
    let mut format = ArchiveFormat {
        summary: info.attributes.original.summary(),
        segments: item.entry.segments.len(),
        framing: framing.map(|framing| framing.to_string()),
        ..ArchiveFormat::default()
    };
    match info.envelope {
        Envelope::Pax { compression, label_position, label_form } => {
            format.compression = compression.map(|compression| compression.to_string());
            format.label_encoding = label_form;
            format.label_is_first = label_position == 0;
        }
        Envelope::Bare { format: bare, .. } => format.framing = Some(bare.to_string()),
    }
    Ok(Some(format))
}

/// Does all that restoring does, but for writing.
fn decode(archive: &mut Archive) -> Result<Option<Framing>> {
    match archive.info.attributes.original {
        Original::Directory(_) => archive.walk(|_, _| Ok(())).map(|()| None),
        Original::File(_) => {
            archive.find_image()?;
            stream::copy(archive.data(), &mut io::sink())?;
            Ok(None)
        }
        Original::DataSet { .. } => {
            let Image { content, framing, organization } = archive.image_with_members()?;
            let mut discard = Discard;
            match content {
                Content::Records(mut records) => {
                    records.drain_into(&mut RecordCheck::new(organization).before(&mut discard))?
                }
                Content::Members(mut members) => {
                    while members.next_member()?.is_some() {
                        members.drain_member(
                            &mut RecordCheck::new(organization).before(&mut discard),
                        )?;
                    }
                }
            }
            Ok(framing)
        }
    }
}
