//! Listing a package.

use std::path::Path;

use serde::Serialize;
use serde_json::{Map, Value};

use super::{Context, Partial};
use crate::dataset::{self, AttributeSpec, Attributes, Content, Discard, Member, MemberName};
use crate::diagnostic::{Failure, Locate, Problems, Reporter, Result};
use crate::format::hash::Hash;
use crate::format::pax::{Entry, Kind};
use crate::input::{Keep, PlainFile, ReadOptions, no_progress};
use crate::package::software_instance::SoftwareInstance;
use crate::package::{
    ArchiveInfo, Envelope, FileAttributes, Hashing, Item, Opened, Original, Package, Stored,
};
use crate::parallel::Threads;

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub description: Option<String>,
    pub date: Option<String>,
    pub time: Option<String>,
    pub package_hash: Option<Hash>,
    /// Only for a package that has z/OSMF's descriptor.
    pub software_instance: Option<SoftwareInstance>,
    pub entries: Vec<ListedEntry>,
    /// Only for an archive that holds no package.
    pub files: Option<Vec<ListedFile>>,
    /// The files that lie beside the package in its wrappers.
    pub beside: Vec<ListedFile>,
}

#[derive(Debug, Serialize)]
pub struct ListedEntry {
    #[serde(flatten)]
    pub stored: Stored,
    pub archid: Option<String>,
    #[serde(rename = "type")]
    pub file_type: Option<String>,
    pub description: Option<String>,
    pub original_name: Option<String>,
    pub original_size: Option<u64>,
    pub summary: Option<String>,
    pub attributes: Map<String, Value>,
    pub segments: Vec<Stored>,
    pub members: Option<Vec<ListedMember>>,
    pub files: Option<Vec<ListedFile>>,
}

#[derive(Debug, Serialize)]
pub struct ListedMember {
    pub name: String,
    pub alias_of: Option<String>,
    pub ispf: Option<Ispf>,
    /// In hexadecimal, with any TTRs as zeros.
    pub user_data: String,
}

#[derive(Debug, Serialize)]
pub struct Ispf {
    pub version: u8,
    pub level: u8,
    pub created: String,
    pub changed: String,
    pub lines: u32,
    pub initial: u32,
    pub modified: u32,
    pub user: String,
}

#[derive(Debug, Serialize)]
pub struct ListedFile {
    pub path: String,
    pub kind: &'static str,
    pub size: u64,
    pub mode: String,
    pub modified: Option<String>,
    pub link: Option<String>,
}

impl From<&Entry> for ListedFile {
    fn from(entry: &Entry) -> Self {
        let (kind, link) = match &entry.kind {
            Kind::File { .. } => ("file", None),
            Kind::Directory => ("directory", None),
            Kind::Symlink(link) => ("symlink", Some(link)),
            Kind::HardLink(link) => ("hardlink", Some(link)),
            Kind::Special => ("special", None),
        };
        let modified = jiff::Timestamp::from_second(entry.properties.modified).ok();
        Self {
            path: if entry.path.is_empty() { ".".to_owned() } else { entry.name().into_owned() },
            kind,
            size: entry.size(),
            mode: format!("{:04o}", entry.properties.mode),
            modified: modified.map(|time| time.to_string()),
            link: link.map(|link| String::from_utf8_lossy(link).into_owned()),
        }
    }
}

/// Every name of `members`, in the order of a directory.
pub fn list_members<'a>(members: impl IntoIterator<Item = &'a Member>) -> Vec<ListedMember> {
    let mut entries = Vec::new();
    for member in members {
        entries.extend(member.entries().map(|entry| (entry, member.name())));
    }
    entries.sort_by_key(|(entry, _)| entry.name);
    entries.into_iter().map(|(entry, main_name)| ListedMember::new(entry, main_name)).collect()
}

impl ListedMember {
    /// `entry` is an alias unless it has the member's `main_name`.
    fn new(entry: &dataset::Entry, main_name: MemberName) -> Self {
        let ispf = entry.user_data.statistics().map(|statistics| Ispf {
            version: statistics.version,
            level: statistics.level,
            created: statistics.created.to_string(),
            changed: statistics.changed.to_string(),
            lines: statistics.lines,
            initial: statistics.initial,
            modified: statistics.modified,
            user: statistics.user,
        });
        Self {
            name: entry.name.to_string(),
            alias_of: (main_name != entry.name).then(|| main_name.to_string()),
            ispf,
            user_data: hex::encode_upper(entry.user_data.bytes()),
        }
    }
}

/// The attributes under the keys of a sidecar, with numbers as numbers.
pub fn attribute_map(attributes: &Attributes) -> Map<String, Value> {
    let spec = AttributeSpec::from(attributes);
    let mut map = Map::new();
    for (key, text) in spec.pairs() {
        // A volume or a class is a name, even if it is all digits.
        let is_name = spec.placement.contains_key(key);
        let value = match text.parse::<u64>() {
            Ok(number) if !is_name => Value::from(number),
            _ => Value::from(text),
        };
        map.insert(key.to_owned(), value);
    }
    map
}

fn unix_attribute_map(dsntype: &str) -> Map<String, Value> {
    Map::from_iter([("dsorg".into(), "UFS".into()), ("dsntype".into(), dsntype.into())])
}

/// Lists every entry, even if some can't be read. `with_contents` adds members and files.
pub fn list(context: &Context, path: &Path, with_contents: bool) -> Result<Partial<Report>> {
    let keep = if with_contents { Keep::DIRECTORIES } else { Keep::ATTRIBUTES };
    let (opened, _lock) = context.open_keeping(path, keep)?;
    if let Opened::Plain(files) = opened {
        let report = Report { files: Some(list_files(&files)), ..Report::default() };
        return Ok(Partial { report, problems: Problems::default() });
    }
    list_package(context, &opened.into_readable().in_file(path)?, with_contents)
}

pub(super) fn list_package(
    context: &Context,
    package: &Package,
    with_contents: bool,
) -> Result<Partial<Report>> {
    let mut problems = Problems::default();
    // The members are all that there is to say of an XMIT file or an unload.
    let with_contents = with_contents || package.bare_format.is_some();
    let entries = list_items(context, &package.items()?, with_contents, &mut problems);

    let mut report = Report { entries, beside: list_files(&package.beside), ..Report::default() };
    if let Some(index) = &package.index {
        report.description = index.description.clone();
        report.date = index.date.clone();
        report.time = index.time.clone();
        report.package_hash = index.hash;
    }
    match package.software_instance(context.store.codepage).map_err(Failure::from) {
        Ok(instance) => report.software_instance = instance,
        // The descriptor's schema is not published, and the listing is whole without it.
        Err(error) if error.is_bad_input() => context.tolerate(error),
        Err(error) => problems.add(error),
    }
    Ok(Partial { report, problems })
}

fn list_files(files: &[PlainFile]) -> Vec<ListedFile> {
    files.iter().map(|file| ListedFile::from(&file.entry)).collect()
}

/// An item that can't be read is listed with as much as is known, and adds to `problems`.
fn list_items(
    context: &Context,
    items: &[Item],
    with_contents: bool,
    problems: &mut Problems,
) -> Vec<ListedEntry> {
    let read_options = ReadOptions { threads: Threads::ONE, ..context.read_options() };
    let described = context.threads.map(items, |item| {
        let mut listed = from_index(item);
        let result = describe(item, &mut listed, with_contents, &read_options);
        (listed, result)
    });
    let mut entries = Vec::new();
    for (listed, result) in described {
        problems.check(result);
        entries.push(listed);
    }
    entries
}

fn from_index(item: &Item) -> ListedEntry {
    let entry = item.entry.clone();
    ListedEntry {
        stored: entry.stored,
        archid: entry.archid,
        file_type: entry.file_type.map(|file_type| file_type.to_string()),
        description: entry.description,
        original_name: None,
        original_size: entry.original_size,
        summary: None,
        attributes: Map::new(),
        segments: entry.segments,
        members: None,
        files: None,
    }
}

/// Adds what only the archive itself can tell.
fn describe(
    item: &Item,
    listed: &mut ListedEntry,
    with_contents: bool,
    read_options: &ReadOptions,
) -> Result<()> {
    let size = item.blob()?.len();
    listed.stored.size.get_or_insert(size);
    if !item.is_archive() {
        return Ok(());
    }
    let info = item.info(read_options)?;
    let FileAttributes { original, file_type, description, .. } = &info.attributes;
    listed.original_name = info.original_name().map(str::to_owned);
    listed.summary = Some(original.summary());
    if listed.file_type.is_none() {
        listed.file_type = file_type.map(|file_type| file_type.to_string());
    }
    if listed.description.is_none() {
        listed.description = description.clone();
    }
    listed.attributes = match original {
        Original::DataSet { attributes, .. } => attribute_map(attributes),
        Original::File(_) => unix_attribute_map("FILE"),
        Original::Directory(_) => unix_attribute_map("DIR"),
    };
    if with_contents {
        add_contents(item, &info, listed, read_options)?;
    }
    Ok(())
}

/// Adds the members of a library, or the files of a directory.
fn add_contents(
    item: &Item,
    info: &ArchiveInfo,
    listed: &mut ListedEntry,
    read_options: &ReadOptions,
) -> Result<()> {
    let is_directory = matches!(info.attributes.original, Original::Directory(_));
    // No index has the size of an XMIT file or an unload, so only its end shows that it is whole.
    let reads_to_end = matches!(info.envelope, Envelope::Bare { .. });
    if !is_directory && !info.has_members() && !reads_to_end {
        return Ok(());
    }
    item.read(info, Hashing::Skip, read_options, no_progress(), |archive| {
        if is_directory {
            let files = listed.files.insert(Vec::new());
            return archive.walk(|entry, _| {
                files.push(entry.into());
                Ok(())
            });
        }
        match archive.image_with_members()?.content {
            // The directory comes first in an unload, so listing it reads no member's data.
            Content::Members(mut members) => {
                listed.members = Some(list_members(members.directory()));
                if reads_to_end {
                    while members.next_member()?.is_some() {}
                }
            }
            Content::Records(mut records) if reads_to_end => records.drain_into(&mut Discard)?,
            Content::Records(_) => {}
        }
        Ok(())
    })
}
