//! Checking that a package is whole and can be restored.

use std::io;
use std::path::Path;

use serde::Serialize;

use super::{Context, Partial};
use crate::dataset::{Content, Discard, RecordCheck};
use crate::diagnostic::{Failure, Problems, Reporter, Result, bail, failure, message};
use crate::format::framing::Framing;
use crate::format::hash::Hash;
use crate::format::stream;
use crate::input::ReadOptions;
use crate::package::{
    Archive, Envelope, HashStatus, Hashing, INDEX, Image, IndexNeed, Item, Original, Package,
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
    /// How GIMFAF.XML is encoded.
    pub label_encoding: String,
    /// GIMFAF.XML comes before the data.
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
    problems.check(package.check_unlisted());
    let archives = verify_items(context, &items, &mut problems);

    let package_hash_range = match status {
        Some(HashStatus::Confirmed(range)) => Some(range.to_string()),
        _ => None,
    };
    let report = Report {
        entries: items.iter().filter(|item| !item.is_stylesheet()).count(),
        package_hash: expected.or(package.index.as_ref().and_then(|index| index.hash)),
        package_hash_confirmed: package_hash_range.is_some(),
        formats: Formats::of(&package, package_hash_range, archives),
    };
    Ok(Partial { report, problems })
}

impl Formats {
    fn of(
        package: &Package,
        package_hash_range: Option<String>,
        archives: Vec<ArchiveFormat>,
    ) -> Self {
        let index = package.index.as_ref();
        let producer = match index {
            None => "unknown",
            Some(index) if index.is_ours => "gimzip",
            Some(_) => "other",
        };
        Self {
            wrappers: package.wrappers.iter().map(ToString::to_string).collect(),
            producer,
            level: index.and_then(|index| index.level.clone()),
            index_encoding: index.map(|index| index.form.clone()),
            package_hash_range,
            archives,
        }
    }
}

fn confirm_expected(package: &Package, expected: Hash) -> Result<HashStatus> {
    let Some(index) = &package.index else {
        return Err(Failure::from(package.no_index(IndexNeed::Hashes))
            .hint(format!("the package hash is a hash of {INDEX}")));
    };
    let status = index.confirm(Some(expected));
    if let HashStatus::Confirmed(_) = status {
        return Ok(status);
    }
    if index.hash == Some(expected) {
        bail!(
            PackageHash,
            "{INDEX} states the package hash {expected}, but it \
             could not be confirmed by computing it"
        );
    }
    let hint = index.hash.map(|stated| format!("{INDEX} states {stated}"));
    Err(failure!(PackageHash, "the package hash is not {expected}").maybe_hint(hint))
}

/// Gives the format of each sound archive, and adds the faults of the other items to `problems`.
fn verify_items(context: &Context, items: &[Item], problems: &mut Problems) -> Vec<ArchiveFormat> {
    context.observer.begin("verifying", items.iter().map(Item::size).sum());
    let read_options = context.read_options();
    let results = context.threads.share(items, Item::work, |item, threads| {
        verify_item(context, item, &ReadOptions { threads, ..read_options.clone() })
    });
    let mut archives = Vec::new();
    for (number, result) in (1..).zip(results) {
        match result {
            Ok(Some(format)) => archives.push(ArchiveFormat { number, ..format }),
            Ok(None) => {}
            Err(error) => problems.add(error),
        }
    }
    archives
}

/// Gives the item's format, if it is an archive.
fn verify_item(
    context: &Context,
    item: &Item,
    read_options: &ReadOptions,
) -> Result<Option<ArchiveFormat>> {
    check_index_entry(context, item)?;
    if !item.is_archive() {
        return item.read_bytes(Hashing::WithSegments, context.on_read(), |_| Ok(None));
    }
    let info = item.info(read_options)?;
    let framing =
        item.read_to_end(&info, Hashing::WithSegments, read_options, context.on_read(), decode)?;
    let mut format = ArchiveFormat {
        summary: info.attributes.original.summary(),
        segments: item.entry.segments.len(),
        framing: framing.map(|framing| framing.to_string()),
        ..ArchiveFormat::default()
    };
    match info.envelope {
        Envelope::Pax { compression, attributes_position, attributes_form } => {
            format.compression = compression.map(|compression| compression.to_string());
            format.label_encoding = attributes_form;
            format.label_is_first = attributes_position == 0;
        }
        Envelope::Bare { format: bare, .. } => format.framing = Some(bare.to_string()),
    }
    Ok(Some(format))
}

/// Checks the size that the index records for the item, and tells if it records no hash.
fn check_index_entry(context: &Context, item: &Item) -> Result<()> {
    item.check_size()?;
    context.warn_of_other_size(&item.entry.stored, item.blob()?.len());
    if !item.has_hash() {
        let message = message!(NoHash, "no hash was recorded for {}", item.name());
        // An index that records a size should record a hash too.
        if item.entry.stored.size.is_some() {
            context.warn(message);
        } else {
            context.note(message);
        }
    }
    Ok(())
}

/// Does all that restoring does, except writing. Gives the framing of a data set's image.
fn decode(archive: &mut Archive) -> Result<Option<Framing>> {
    match archive.info.attributes.original {
        Original::DataSet { .. } => return check_records(archive.image_with_members()?),
        Original::Directory(_) => archive.walk::<Failure>(|_, _| Ok(()))?,
        Original::File(_) => {
            archive.find_image()?;
            stream::copy(archive.data(), &mut io::sink())?;
        }
    }
    Ok(None)
}

fn check_records(image: Image) -> Result<Option<Framing>> {
    let Image { content, framing, organization } = image;
    match content {
        Content::Records(mut records) => {
            records.drain_into(&mut RecordCheck::new(organization).before(&mut Discard))?;
        }
        Content::Members(mut members) => {
            while members.next_member()?.is_some() {
                members.drain_member(&mut RecordCheck::new(organization).before(&mut Discard))?;
            }
        }
    }
    Ok(framing)
}
