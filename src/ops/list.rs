//! Listing a package.

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;
use serde_json::{Map, Value};

use super::{Context, Partial};
use crate::dataset::{AttributeSpec, Attributes, Content, Discard, Member};
use crate::diagnostic::{Locate, Problems, Result};
use crate::format::hash::Hash;
use crate::format::pax::{Entry, Kind};
use crate::package::{ArchiveInfo, Envelope, Hashing, Item, Opened, Original, ReadOptions, Stored};
use crate::parallel::Threads;

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub description: Option<String>,
    pub date: Option<String>,
    pub time: Option<String>,
    pub package_hash: Option<Hash>,
    pub entries: Vec<Listed>,
    /// Only for an archive that holds no package.
    pub files: Option<Vec<ListedFile>>,
    /// The files that lie beside the package in its wrappers.
    pub beside: Vec<ListedFile>,
}

#[derive(Debug, Serialize)]
pub struct Listed {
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
        Self {
            path: if entry.path.is_empty() { ".".to_owned() } else { entry.name().into_owned() },
            kind,
            size: entry.size(),
            mode: format!("{:04o}", entry.properties.mode),
            modified: jiff::Timestamp::from_second(entry.properties.modified)
                .ok()
                .map(|time| time.to_string()),
            link: link.map(|link| String::from_utf8_lossy(link).into_owned()),
        }
    }
}

/// Every name of `members`, in the order of a directory.
pub fn list_members<'a>(members: impl IntoIterator<Item = &'a Member>) -> Vec<ListedMember> {
    let mut entries: Vec<_> = members
        .into_iter()
        .flat_map(|member| member.entries().map(|entry| (entry, member.name())))
        .collect();
    entries.sort_by_key(|(entry, _)| entry.name);
    let listed = entries.into_iter().map(|(entry, main)| ListedMember {
        name: entry.name.to_string(),
        alias_of: (main != entry.name).then(|| main.to_string()),
        ispf: entry.user_data.statistics().map(|statistics| Ispf {
            version: statistics.version,
            level: statistics.level,
            created: statistics.created.to_string(),
            changed: statistics.changed.to_string(),
            lines: statistics.lines,
            initial: statistics.initial,
            modified: statistics.modified,
            user: statistics.user,
        }),
        user_data: hex::encode_upper(entry.user_data.bytes()),
    });
    listed.collect()
}

/// The attributes under the keys of a sidecar, with numbers as numbers.
pub fn attribute_map(attributes: &Attributes) -> Map<String, Value> {
    let spec = AttributeSpec::from(attributes);
    let value = |key, text: String| {
        text.parse::<u64>()
            .ok()
            .filter(|_| !spec.placement.contains_key(key))
            .map_or_else(|| text.into(), Value::from)
    };
    spec.pairs().into_iter().map(|(key, text)| (key.to_owned(), value(key, text))).collect()
}

/// Lists every entry, even if some can't be read. `deep` adds members and files.
pub fn list(context: &Context, path: &Path, deep: bool) -> Result<Partial<Report>> {
    let mut problems = Problems::default();
    let (opened, _lock) = context.open_archive(path)?;
    let package = match opened {
        Opened::Plain(files) => {
            let files = Some(files.iter().map(|file| ListedFile::from(&file.entry)).collect());
            return Ok(Partial { report: Report { files, ..Report::default() }, problems });
        }
        other => other.into_readable().in_file(path)?,
    };
    // Its members are all that there is to say of an XMIT file or an unload.
    let deep = deep || package.bare_format.is_some();
    let read_options = ReadOptions { threads: Threads::ONE, ..context.read_options() };
    let items = package.items()?;
    let described = context.threads.map(&items, |item| {
        let mut listed = from_index(item);
        let result = describe(item, &mut listed, deep, &read_options);
        (listed, result)
    });
    let entries = described.into_iter().map(|(listed, result)| {
        problems.check(result);
        listed
    });
    let beside = package.beside.iter().map(|file| ListedFile::from(&file.entry)).collect();
    let mut report = Report { entries: entries.collect(), beside, ..Report::default() };
    if let Some(index) = package.index.clone() {
        report = Report {
            description: index.description,
            date: index.date,
            time: index.time,
            package_hash: index.hash,
            ..report
        };
    }
    Ok(Partial { report, problems })
}

fn from_index(item: &Item) -> Listed {
    let entry = item.entry.clone();
    Listed {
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
    listed: &mut Listed,
    deep: bool,
    read_options: &ReadOptions,
) -> Result<()> {
    listed.stored.size = listed.stored.size.or(Some(item.blob()?.len()));
    if !item.is_archive() {
        return Ok(());
    }
    let info = item.info(read_options)?;
    let (original, file_type) = (&info.attributes.original, info.attributes.file_type);
    listed.original_name = info.original_name().map(str::to_owned);
    listed.summary = Some(original.summary());
    listed.file_type = listed.file_type.take().or(file_type.map(|file_type| file_type.to_string()));
    listed.description = listed.description.take().or(info.attributes.description.clone());
    let unix = |dsntype: &str| {
        [("dsorg", "UFS"), ("dsntype", dsntype)]
            .into_iter()
            .map(|(key, value)| (key.into(), value.into()))
            .collect()
    };
    listed.attributes = match original {
        Original::DataSet { attributes, .. } => attribute_map(attributes),
        Original::File(_) => unix("FILE"),
        Original::Directory(_) => unix("DIR"),
    };
    if deep { look_inside(item, &info, listed, read_options) } else { Ok(()) }
}

fn look_inside(
    item: &Item,
    info: &ArchiveInfo,
    listed: &mut Listed,
    read_options: &ReadOptions,
) -> Result<()> {
    let is_directory = matches!(info.attributes.original, Original::Directory(_));
    // No index has the size of an XMIT file or an unload, so only its end shows that it is whole.
    let reads_to_end = matches!(info.envelope, Envelope::Bare { .. });
    if !is_directory && !info.has_members() && !reads_to_end {
        return Ok(());
    }
    item.read(info, Hashing::Skip, read_options, Arc::new(|_| ()), |archive| {
        if is_directory {
            let files = listed.files.insert(Vec::new());
            return archive.walk(|entry, _| {
                files.push(entry.into());
                Ok(())
            });
        }
        match archive.image_with_members()?.content {
            // The directory comes first in an unload, so it takes none of the members' data.
            Content::Members(mut members) => {
                listed.members = Some(list_members(members.directory()));
                while reads_to_end && members.next_member()?.is_some() {}
            }
            Content::Records(mut records) if reads_to_end => records.drain_into(&mut Discard)?,
            Content::Records(_) => {}
        }
        Ok(())
    })
}
