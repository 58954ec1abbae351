//! An entry of a package, reduced to what a comparison cares about.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufRead, BufReader};

use crate::dataset::{CodePage, Content, Entry, RecordSink, Shape};
use crate::diagnostic::Result;
use crate::format::hash::{Hash, Hasher, RecordHasher};
use crate::format::pax::{self, Kind};
use crate::format::stream;
use crate::ops::Context;
use crate::ops::readable::{LineWriter, copy_as_text};
use crate::package::{ArchiveInfo, Envelope, Hashing, Image, Item, Original, ReadOptions};

pub const ARCHID: &str = "archid";
pub const ORIGINAL_NAME: &str = "original name";

/// Attributes by name. Times, owners and space are left out, since they say nothing of content.
/// Each of 500,000 members has a few, which is why this is no map.
#[derive(Default)]
pub struct Facts(Box<[(&'static str, Box<str>)]>);

impl Facts {
    /// Those of `facts` that have a value.
    pub fn of<const N: usize>(facts: [(&'static str, Option<String>); N]) -> Self {
        let mut present = Vec::with_capacity(facts.iter().filter(|fact| fact.1.is_some()).count());
        present.extend(facts.into_iter().filter_map(|(name, value)| Some((name, value?.into()))));
        Self(present.into())
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(own, _)| *own == name).map(|(_, value)| &**value)
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.0.iter().map(|(name, _)| *name)
    }
}

pub struct Snapshot<'a> {
    item: &'a Item<'a>,
    info: Option<ArchiveInfo>,
    pub facts: Facts,
    /// By member name or path. The empty name is the entry's own data.
    pub parts: BTreeMap<String, Part>,
}

#[derive(Default)]
pub struct Part {
    pub facts: Facts,
    /// The hash and the size of its data, if it has any.
    pub content: Option<(Hash, u64)>,
}

impl Part {
    pub fn size(&self) -> u64 {
        self.content.map_or(0, |(_, size)| size)
    }
}

/// The data of a part, which may be read or left.
enum Data<'a> {
    None,
    Records(Shape, &'a mut dyn FnMut(&mut dyn RecordSink) -> Result<()>),
    Bytes(&'a mut dyn BufRead),
}

impl<'a> Snapshot<'a> {
    pub fn take(context: &Context, item: &'a Item, read_options: &ReadOptions) -> Result<Self> {
        let info = item.is_archive().then(|| item.info(read_options)).transpose()?;
        let (entry, attributes) = (&item.entry, info.as_ref().map(|info| &info.attributes));
        let unnumbered =
            || entry.stored.name.base_name().split_once('.').map_or(item.name(), |(_, id)| id);
        let original_name =
            info.as_ref().map_or_else(|| Some(unnumbered()), ArchiveInfo::original_name);
        let facts = [
            (ARCHID, entry.archid.clone()),
            (ORIGINAL_NAME, original_name.map(str::to_owned)),
            (
                "type",
                entry
                    .file_type
                    .or(attributes.and_then(|attributes| attributes.file_type))
                    .map(|file_type| file_type.to_string()),
            ),
            (
                "description",
                entry
                    .description
                    .clone()
                    .or(attributes.and_then(|attributes| attributes.description.clone())),
            ),
            ("attributes", attributes.map(|attributes| attributes.original.summary())),
            (
                "folder",
                Some(entry.stored.name.folder().to_owned())
                    .filter(|folder| !folder.is_empty() && !folder.starts_with("SMP")),
            ),
        ];
        let mut snapshot = Self { item, info, facts: Facts::of(facts), parts: BTreeMap::new() };
        let mut parts = BTreeMap::new();
        snapshot.visit(context, read_options, &mut |name, facts, data| {
            let part: &mut Part = parts.entry(name).or_default();
            part.facts = facts;
            match data {
                Data::None => {}
                Data::Records(_, produce) => {
                    let mut hasher = RecordHasher::default();
                    produce(&mut hasher)?;
                    let (hash, tally) = hasher.finish();
                    part.content = Some((hash, tally.bytes + tally.records));
                }
                Data::Bytes(input) => {
                    let mut hasher = Hasher::default();
                    stream::copy(input, &mut hasher)?;
                    part.content = Some((hasher.hash(), hasher.size()));
                }
            }
            Ok(())
        })?;
        snapshot.parts = parts;
        Ok(snapshot)
    }

    pub fn title(&self) -> &str {
        self.facts.get(ARCHID).or(self.facts.get(ORIGINAL_NAME)).unwrap_or(self.item.name())
    }

    /// Whether lacking this fact would mean anything. An XMIT file has no place for an archid.
    pub fn can_tell(&self, fact: &str) -> bool {
        let envelope = self.info.as_ref().map(|info| &info.envelope);
        !matches!(envelope, Some(Envelope::Bare { .. })) || self.facts.get(fact).is_some()
    }

    /// The text of those of the `wanted` parts that are text.
    pub fn texts(
        &self,
        context: &Context,
        wanted: &BTreeSet<&str>,
    ) -> Result<BTreeMap<String, String>> {
        let mut texts = BTreeMap::new();
        if wanted.is_empty() {
            return Ok(texts);
        }
        let codepage: CodePage = context
            .codepage
            .or(self.info.as_ref().and_then(ArchiveInfo::codepage))
            .unwrap_or_default();
        self.visit(context, &context.read_options(), &mut |name, _, data| {
            let mut bytes = Vec::new();
            let is_text = match data {
                Data::Records(shape, produce) if wanted.contains(name.as_str()) => {
                    let mut lines = LineWriter::new(&mut bytes, codepage, shape);
                    produce(&mut lines).map(|()| lines.finish().is_none())?
                }
                Data::Bytes(input) if wanted.contains(name.as_str()) => {
                    copy_as_text(input, codepage, &mut bytes).map(|()| !bytes.contains(&0))?
                }
                _ => false,
            };
            texts
                .extend(String::from_utf8(bytes).ok().filter(|_| is_text).map(|text| (name, text)));
            Ok(())
        })?;
        Ok(texts)
    }

    /// Passes each part to `see`. A member comes twice: its facts are whole only after its data.
    fn visit(
        &self,
        context: &Context,
        read_options: &ReadOptions,
        see: &mut dyn FnMut(String, Facts, Data) -> Result<()>,
    ) -> Result<()> {
        let Some(info) = &self.info else {
            return self.item.read_bytes(Hashing::Whole, context.on_read(), |input| {
                see(String::new(), Facts::default(), Data::Bytes(&mut BufReader::new(input)))
            });
        };
        self.item.read_whole(info, Hashing::Whole, read_options, context.on_read(), |archive| {
            match info.attributes.original {
                Original::Directory(_) => archive.walk(|entry, data| {
                    let data = if matches!(entry.kind, Kind::File { .. }) {
                        Data::Bytes(data)
                    } else {
                        Data::None
                    };
                    see(entry.name().into_owned(), file_facts(entry), data)
                }),
                Original::File(_) => {
                    let facts = archive.find_image()?.as_ref().map(file_facts).unwrap_or_default();
                    see(String::new(), facts, Data::Bytes(archive.data()))
                }
                Original::DataSet { .. } => match archive.image_with_members()? {
                    Image { content: Content::Records(mut records), organization, .. } => see(
                        String::new(),
                        Facts::default(),
                        Data::Records(organization.shape(), &mut |sink| records.drain_into(sink)),
                    ),
                    Image { content: Content::Members(mut members), organization, .. } => {
                        while let Some(index) = members.next_member()? {
                            let main = members.directory()[index].name();
                            see(
                                main.to_string(),
                                Facts::default(),
                                Data::Records(organization.shape(), &mut |sink| {
                                    members.drain_member(sink)
                                }),
                            )?;
                            for entry in members.directory()[index].entries() {
                                let alias_of = (entry.name != main).then(|| main.to_string());
                                see(
                                    entry.name.to_string(),
                                    member_facts(entry, alias_of),
                                    Data::None,
                                )?;
                            }
                        }
                        Ok(())
                    }
                },
            }
        })
    }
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
    let (user_data, statistics) = (&entry.user_data, entry.user_data.statistics());
    let is_opaque = statistics.is_none() && !user_data.bytes().is_empty();
    Facts::of([
        ("alias of", alias_of),
        (
            "ISPF version",
            statistics
                .as_ref()
                .map(|statistics| format!("{:02}.{:02}", statistics.version, statistics.level)),
        ),
        ("ISPF user", statistics.map(|statistics| statistics.user)),
        ("user data", is_opaque.then(|| hex::encode_upper(user_data.bytes()))),
        (
            "TTR blocks",
            (!user_data.blocks().is_empty()).then(|| format!("{:?}", user_data.blocks())),
        ),
    ])
}
