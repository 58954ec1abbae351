//! An entry of a package, reduced to what a comparison cares about.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufRead, BufReader};

use crate::dataset::{CodePage, Content, Entry, RecordSink, Shape};
use crate::diagnostic::Result;
use crate::format::hash::{Hash, Hasher, RecordHasher};
use crate::format::pax::{self, Kind};
use crate::format::stream;
use crate::input::ReadOptions;
use crate::ops::Context;
use crate::ops::readable::{LineWriter, copy_as_text};
use crate::package::{Archive, ArchiveInfo, Envelope, Hashing, Image, Item, Original};

pub const ARCHID: &str = "archid";
pub const ORIGINAL_NAME: &str = "original name";
/// The name of the part that is an entry's own data, and not a member or a file in it.
pub const OWN_DATA: &str = "";

/// Attributes by name. Times, owners and space are left out, since they say nothing of content.
/// A library may have 500,000 members with a few facts each, so this is a slice and not a map.
#[derive(Default)]
pub struct Facts(Box<[(&'static str, Box<str>)]>);

impl Facts {
    /// Keeps the facts that have a value.
    pub fn of<const N: usize>(facts: [(&'static str, Option<String>); N]) -> Self {
        let count = facts.iter().filter(|(_, value)| value.is_some()).count();
        let mut present = Vec::with_capacity(count);
        for (name, value) in facts {
            if let Some(value) = value {
                present.push((name, value.into()));
            }
        }
        Self(present.into())
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(own, _)| *own == name).map(|(_, value)| &**value)
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.0.iter().map(|(name, _)| *name)
    }
}

pub struct Digest<'a> {
    pub item: &'a Item<'a>,
    /// `None` for a README.
    info: Option<ArchiveInfo>,
    pub facts: Facts,
    /// Left empty if the hashes show that the other package has the same bytes.
    pub parts: Parts,
}

/// By member name or path, or under [`OWN_DATA`].
pub type Parts = BTreeMap<String, PartDigest>;

/// A member, a file of a directory, or an entry's own data.
#[derive(Default)]
pub struct PartDigest {
    pub facts: Facts,
    /// `None` for what has no data, such as an alias or a directory.
    pub checksum: Option<Checksum>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Checksum {
    hash: Hash,
    /// About the bytes that the data takes as text.
    size: u64,
}

impl PartDigest {
    pub fn size(&self) -> u64 {
        self.checksum.map_or(0, |checksum| checksum.size)
    }
}

/// The data of a part, which may be read or left.
enum Data<'a> {
    None,
    Records(Shape, &'a mut dyn FnMut(&mut dyn RecordSink) -> io::Result<()>),
    Bytes(&'a mut dyn BufRead),
}

/// Takes the name, the facts and the data of each part.
type Visitor<'v> = dyn FnMut(String, Facts, Data) -> Result<()> + 'v;

impl Data<'_> {
    fn checksum(self) -> Result<Option<Checksum>> {
        match self {
            Self::None => Ok(None),
            Self::Records(_, produce) => {
                let mut hasher = RecordHasher::default();
                produce(&mut hasher)?;
                let (hash, tally) = hasher.finish();
                Ok(Some(Checksum { hash, size: tally.bytes + tally.records }))
            }
            Self::Bytes(input) => {
                let mut hasher = Hasher::default();
                stream::copy(input, &mut hasher)?;
                Ok(Some(Checksum { hash: hasher.hash(), size: hasher.size() }))
            }
        }
    }

    /// `None` if the data is not text.
    fn text(self, codepage: CodePage) -> Result<Option<String>> {
        let mut bytes = Vec::new();
        let is_text = match self {
            Self::None => false,
            Self::Records(shape, produce) => {
                let mut lines = LineWriter::new(&mut bytes, codepage, shape);
                produce(&mut lines)?;
                let warning = lines.finish();
                warning.is_none()
            }
            Self::Bytes(input) => {
                copy_as_text(input, codepage, &mut bytes)?;
                !bytes.contains(&0)
            }
        };
        Ok(if is_text { String::from_utf8(bytes).ok() } else { None })
    }
}

impl<'a> Digest<'a> {
    pub fn of(item: &'a Item, read_options: &ReadOptions) -> Result<Self> {
        let info = if item.is_archive() { Some(item.info(read_options)?) } else { None };
        Ok(Self { item, facts: entry_facts(item, info.as_ref()), info, parts: Parts::new() })
    }

    pub fn read_parts(&self, context: &Context, read_options: &ReadOptions) -> Result<Parts> {
        let mut parts = Parts::new();
        visit(context, self.item, self.info.as_ref(), read_options, &mut |name, facts, data| {
            let part = parts.entry(name).or_default();
            part.facts = facts;
            if let Some(checksum) = data.checksum()? {
                part.checksum = Some(checksum);
            }
            Ok(())
        })?;
        Ok(parts)
    }

    pub fn title(&self) -> &str {
        self.facts.get(ARCHID).or(self.facts.get(ORIGINAL_NAME)).unwrap_or(self.item.name())
    }

    /// Whether lacking this fact would mean anything. An XMIT file has no place for an archid.
    pub fn can_tell(&self, fact: &str) -> bool {
        let envelope = self.info.as_ref().map(|info| &info.envelope);
        !matches!(envelope, Some(Envelope::Bare { .. })) || self.facts.get(fact).is_some()
    }

    /// Reads the entry again, and gives the text of each `wanted` part that is text.
    pub fn texts(
        &self,
        context: &Context,
        wanted: &BTreeSet<&str>,
    ) -> Result<BTreeMap<String, String>> {
        let mut texts = BTreeMap::new();
        if wanted.is_empty() {
            return Ok(texts);
        }
        let info = self.info.as_ref();
        let codepage =
            context.codepage.or(info.and_then(ArchiveInfo::codepage)).unwrap_or_default();
        visit(context, self.item, info, &context.read_options(), &mut |name, _, data| {
            if wanted.contains(name.as_str())
                && let Some(text) = data.text(codepage)?
            {
                texts.insert(name, text);
            }
            Ok(())
        })?;
        Ok(texts)
    }
}

/// Passes each part of the item to `visitor`.
fn visit(
    context: &Context,
    item: &Item,
    info: Option<&ArchiveInfo>,
    read_options: &ReadOptions,
    visitor: &mut Visitor,
) -> Result<()> {
    let Some(info) = info else {
        return item.read_bytes(Hashing::Whole, context.on_read(), |input| {
            visitor(OWN_DATA.to_owned(), Facts::default(), Data::Bytes(&mut BufReader::new(input)))
        });
    };
    item.read_to_end(info, Hashing::Whole, read_options, context.on_read(), |archive| {
        match info.attributes.original {
            Original::Directory(_) => visit_directory(archive, visitor),
            Original::File(_) => visit_file(archive, visitor),
            Original::DataSet { .. } => visit_data_set(archive, visitor),
        }
    })
}

fn visit_directory(archive: &mut Archive, visitor: &mut Visitor) -> Result<()> {
    archive.walk(|entry, input| {
        let data = match entry.kind {
            Kind::File { .. } => Data::Bytes(input),
            _ => Data::None,
        };
        visitor(entry.name().into_owned(), file_facts(entry), data)
    })
}

fn visit_file(archive: &mut Archive, visitor: &mut Visitor) -> Result<()> {
    let facts = archive.find_image()?.as_ref().map(file_facts).unwrap_or_default();
    visitor(OWN_DATA.to_owned(), facts, Data::Bytes(archive.data()))
}

/// A member is visited twice, since its facts are whole only once its data has been read.
fn visit_data_set(archive: &mut Archive, visitor: &mut Visitor) -> Result<()> {
    let Image { content, organization, .. } = archive.image_with_members()?;
    let shape = organization.shape();
    let mut members = match content {
        Content::Members(members) => members,
        Content::Records(mut records) => {
            let data = Data::Records(shape, &mut |sink| records.drain_into(sink));
            return visitor(OWN_DATA.to_owned(), Facts::default(), data);
        }
    };
    while let Some(index) = members.next_member()? {
        let main_name = members.directory()[index].name();
        let data = Data::Records(shape, &mut |sink| members.drain_member(sink));
        visitor(main_name.to_string(), Facts::default(), data)?;
        for entry in members.directory()[index].entries() {
            let alias_of = (entry.name != main_name).then(|| main_name.to_string());
            visitor(entry.name.to_string(), member_facts(entry, alias_of), Data::None)?;
        }
    }
    Ok(())
}

fn entry_facts(item: &Item, info: Option<&ArchiveInfo>) -> Facts {
    let entry = &item.entry;
    let attributes = info.map(|info| &info.attributes);
    let original_name = match info {
        Some(info) => info.original_name(),
        None => Some(name_without_number(item)),
    };
    let file_type = item.file_type(info);
    Facts::of([
        (ARCHID, entry.archid.clone()),
        (ORIGINAL_NAME, original_name.map(str::to_owned)),
        ("type", file_type.map(|file_type| file_type.to_string())),
        ("description", item.description(info).map(str::to_owned)),
        ("attributes", attributes.map(|attributes| attributes.original.summary())),
        ("folder", item.subdirectory().map(str::to_owned)),
    ])
}

/// A README has no original name, so what follows the number in its file's name stands in.
fn name_without_number<'i>(item: &'i Item) -> &'i str {
    let name = &item.entry.stored.name;
    name.id().unwrap_or(name.base_name())
}

fn file_facts(entry: &pax::Entry) -> Facts {
    let text = |path: &[u8]| String::from_utf8_lossy(path).into_owned();
    let kind = match &entry.kind {
        Kind::File { .. } => "file".to_owned(),
        Kind::Directory => "directory".to_owned(),
        Kind::Symlink(target) => format!("symbolic link to {}", text(target)),
        Kind::HardLink(first) => format!("hard link to {}", text(first)),
        Kind::Special => "device".to_owned(),
    };
    Facts::of([("kind", Some(kind)), ("mode", Some(format!("{:04o}", entry.properties.mode)))])
}

fn member_facts(entry: &Entry, alias_of: Option<String>) -> Facts {
    let user_data = &entry.user_data;
    let statistics = user_data.statistics();
    let version = statistics
        .as_ref()
        .map(|statistics| format!("{:02}.{:02}", statistics.version, statistics.level));
    let is_opaque = statistics.is_none() && !user_data.bytes().is_empty();
    let blocks = user_data.blocks();
    Facts::of([
        ("alias of", alias_of),
        ("ISPF version", version),
        ("ISPF user", statistics.map(|statistics| statistics.user)),
        ("user data", is_opaque.then(|| hex::encode_upper(user_data.bytes()))),
        ("TTR blocks", (!blocks.is_empty()).then(|| format!("{blocks:?}"))),
    ])
}
