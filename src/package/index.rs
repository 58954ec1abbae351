//! GIMPAF.XML, the index of a package.

use std::collections::HashSet;

use jiff::Timestamp;

use super::markup::{self, LEVEL, Markup};
use super::package_hash::{self, HashStatus};
use super::{EntryName, FileType, INDEX, STYLESHEET};
use crate::dataset::{Keyword, number};
use crate::diagnostic::{Code, Result, bail, fault};
use crate::format::cards::CardWriter;
use crate::format::hash::Hash;
use crate::format::identify::{Expected, FileKind};
use crate::format::tags::{Tag, TagKind, Token};
use crate::input::Blob;
use crate::limits;

/// A file of a package, or the whole that its segments make, as the index records it.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Stored {
    pub name: EntryName,
    pub size: Option<u64>,
    /// `None` also where IBM's defect IO21669 recorded zeros.
    pub hash: Option<Hash>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IndexEntry {
    pub stored: Stored,
    pub archid: Option<String>,
    pub file_type: Option<FileType>,
    pub description: Option<String>,
    pub original_size: Option<u64>,
    pub segments: Vec<Stored>,
}

impl IndexEntry {
    pub fn new(stored: Stored) -> Self {
        Self {
            stored,
            archid: None,
            file_type: None,
            description: None,
            original_size: None,
            segments: Vec::new(),
        }
    }

    /// The entry for a file that no index lists, so that neither its size nor its hash is known.
    pub(super) fn unrecorded(name: EntryName) -> Self {
        Self::new(Stored { name, size: None, hash: None })
    }

    pub(super) fn is_segmented(&self) -> bool {
        !self.segments.is_empty()
    }

    /// The files that hold it.
    pub fn files(&self) -> &[Stored] {
        if self.is_segmented() { &self.segments } else { std::slice::from_ref(&self.stored) }
    }
}

#[derive(Clone, Debug)]
pub struct Index {
    pub description: Option<String>,
    pub date: Option<String>,
    pub time: Option<String>,
    pub level: Option<String>,
    pub entries: Vec<IndexEntry>,
    pub is_ours: bool,
    /// The package hash that the file states.
    pub hash: Option<Hash>,
    /// The encoding and record form, in words.
    pub form: String,
    pub bytes: Vec<u8>,
}

impl Index {
    /// The bytes of the index for `entries`, the last of which is the stylesheet, and the package hash.
    pub fn write(
        description: Option<&str>,
        made: Timestamp,
        entries: &[IndexEntry],
    ) -> Result<(Vec<u8>, Hash)> {
        let text = |value: Option<u64>| value.map(|value| value.to_string());
        let total = |size: fn(&IndexEntry) -> Option<u64>| {
            text(Some(entries.iter().filter_map(size).sum()))
        };
        let mut cards = CardWriter::default();
        cards.line("<?xml version=\"1.0\" ?>");
        cards.line(&format!("<?xml-stylesheet type=\"text/xsl\" href=\"{STYLESHEET}\" ?>"));
        markup::sign(&mut cards);
        cards.open(
            "PKGDEF",
            &[
                ("description", description.map(str::to_owned)),
                ("files", text(Some(entries.len() as u64 + 1))),
                ("originalsize", total(|entry| entry.original_size)),
                ("size", total(|entry| entry.stored.size)),
                ("date", Some(made.strftime("%Y.%j").to_string())),
                ("gmt", Some(made.strftime("%H:%M:%S").to_string())),
                ("level", Some(LEVEL.to_owned())),
            ],
        );
        let attributes = |stored: &Stored| {
            [
                ("name", Some(stored.name.to_string())),
                ("size", text(stored.size)),
                ("hash", stored.hash.map(|hash| hash.to_string())),
            ]
        };
        for entry in entries {
            let [name, size, hash] = attributes(&entry.stored);
            let file_type = ("type", entry.file_type.map(|file_type| file_type.to_string()));
            let (archid, description) =
                (("archid", entry.archid.clone()), ("description", entry.description.clone()));
            cards.open(
                "ARCHDEF",
                &[
                    name,
                    archid,
                    file_type,
                    description,
                    ("originalsize", text(entry.original_size)),
                    size,
                    hash,
                ],
            );
            for segment in &entry.segments {
                cards.open("ARCHSEG", &attributes(segment));
                cards.close("ARCHSEG");
            }
            cards.close("ARCHDEF");
        }
        cards.close("PKGDEF");
        let (bytes, hash) = package_hash::seal(cards)?;
        limits::check(bytes.len(), limits::CONTROL_BYTES, "bytes in GIMPAF.XML")
            .map_err(|error| error.hint("use larger segments"))?;
        Ok((bytes, hash))
    }

    /// Like [`Self::read`], but says what the file is if it is plainly something else.
    pub(super) fn read_blob(blob: &Blob) -> Result<Self> {
        let head = blob.sample()?;
        match FileKind::of(&head) {
            FileKind::Index | FileKind::Unknown | FileKind::Empty => {
                Self::read(&blob.read_all(limits::CONTROL_BYTES, INDEX)?)
            }
            _ => Err(Expected::Index.refuse(&head).within(INDEX)),
        }
    }

    pub fn read(bytes: &[u8]) -> Result<Self> {
        Markup::read(bytes, INDEX, Code::Index, |markup, form| {
            let mut tags = markup.tags().skip_while(|tag| tag.name != "PKGDEF");
            let Some(top) = tags.next().filter(|tag| tag.kind == TagKind::Start) else {
                bail!(Index, "it has no <PKGDEF> tag");
            };
            let hash = markup.tokens.iter().find_map(|token| match token {
                Token::Instruction(tag) | Token::Tag(tag) if tag.name == "PKGHASH" => Some(tag),
                _ => None,
            });
            let value = |name| top.value(name).map(str::to_owned);
            Ok(Self {
                description: markup.description(top),
                date: value("date"),
                time: value("gmt"),
                level: value("level"),
                entries: read_entries(markup, tags)?,
                is_ours: markup.is_ours,
                hash: recorded_hash(markup, hash.unwrap_or(top))?,
                form: form.to_owned(),
                bytes: bytes.to_vec(),
            })
        })
    }

    /// Looks for the range of the file that has `hash`.
    pub fn confirm(&self, hash: Option<Hash>) -> HashStatus {
        package_hash::confirm(&self.bytes, hash)
    }

    pub fn readable(&self) -> Result<String> {
        markup::readable(&self.bytes, INDEX)
    }
}

/// The names that an index has listed so far.
#[derive(Default)]
struct Names {
    seen: HashSet<EntryName>,
    /// Each segment repeats its archive's folder, so this can be far more than the index has.
    bytes: usize,
}

impl Names {
    /// Says whether `name` is new.
    fn insert(&mut self, name: &EntryName) -> Result<bool> {
        limits::check(name.as_str().len(), limits::PATH_BYTES, "bytes in a path")?;
        self.bytes += name.as_str().len();
        limits::check(self.bytes, limits::ALL_PATH_BYTES, "bytes in the paths of the package")?;
        Ok(self.seen.insert(name.clone()))
    }
}

/// Reads up to `</PKGDEF>`. What follows may lie outside the package hash, so it does not count.
fn read_entries<'a>(
    markup: &Markup,
    tags: impl Iterator<Item = &'a Tag<'a>>,
) -> Result<Vec<IndexEntry>> {
    let mut entries: Vec<IndexEntry> = Vec::new();
    let mut names = Names::default();
    let mut packed = 0;
    let mut in_archive = false;
    for tag in tags {
        match (tag.name, tag.kind) {
            ("PKGDEF", TagKind::End) => return Ok(entries),
            ("ARCHDEF", TagKind::End) if !in_archive => {
                bail!(Index, "an </ARCHDEF> has no <ARCHDEF>")
            }
            ("ARCHDEF", TagKind::End) => in_archive = false,
            ("ARCHDEF", kind) => {
                in_archive = kind == TagKind::Start;
                let entry = IndexEntry {
                    archid: tag.value("archid").map(str::to_owned),
                    file_type: tag.value("type").and_then(FileType::from_word),
                    description: markup.description(tag),
                    original_size: tag
                        .value("originalsize")
                        .and_then(|size| size.trim().parse().ok()),
                    ..IndexEntry::new(read_stored(markup, tag, None)?)
                };
                packed += usize::from(!entry.stored.name.as_str().eq_ignore_ascii_case(STYLESHEET));
                limits::check(packed, limits::PACKAGE_ENTRIES, "entries in the package")?;
                if !names.insert(&entry.stored.name)? {
                    bail!(Index, "it lists {} twice", entry.stored.name);
                }
                entries.push(entry);
            }
            ("ARCHSEG", TagKind::Start | TagKind::Empty) => {
                let entry = entries
                    .last_mut()
                    .ok_or_else(|| fault!(Index, "an <ARCHSEG> has no <ARCHDEF>"))?;
                let segment = read_stored(markup, tag, Some(&entry.stored.name))?;
                if !names.insert(&segment.name)? && segment.name != entry.stored.name {
                    bail!(Index, "it lists {} twice", segment.name);
                }
                entry.segments.push(segment);
            }
            _ => {}
        }
    }
    Err(fault!(Index, "it is cut short: there is no </PKGDEF>").hint("download it again"))
}

/// A segment that is named without a folder lies beside the `whole` archive.
fn read_stored(markup: &Markup, tag: &Tag, whole: Option<&EntryName>) -> Result<Stored> {
    let name: EntryName = markup
        .parse(tag, "name", str::parse)?
        .ok_or_else(|| fault!(Index, "an <{}> has no name", tag.name))?;
    let name = whole
        .filter(|_| name.folder().is_empty())
        .map_or_else(|| name.clone(), |whole| whole.sibling(name.as_str()));
    if whole.is_none() && tag.value("hash").is_none() {
        bail!(Index, "the <ARCHDEF> of {name} has no hash");
    }
    let size = markup.parse(tag, "size", |size| number("size", size, 0..=u64::MAX))?;
    Ok(Stored { name, size, hash: recorded_hash(markup, tag)? })
}

fn recorded_hash(markup: &Markup, tag: &Tag) -> Result<Option<Hash>> {
    Ok(markup.parse(tag, "hash", str::parse::<Hash>)?.filter(|hash| !hash.is_zero()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dataset::CodePage;
    use crate::testing::{VALUE, property};

    #[test]
    fn long_names_and_descriptions_read_back_exactly() {
        let text = |longest| {
            proptest::string::string_regex(&format!("({VALUE}| {{1,90}}){{1,{longest}}}")).unwrap()
        };
        property(
            (text(12), text(12), "[a-z]{1,250}(/[a-z ]{1,250}){0,3}"),
            |(description, archid, name)| {
                let stored = Stored {
                    name: name.parse().unwrap(),
                    size: Some(7),
                    hash: Some(Hash::of(b"x")),
                };
                let entry = IndexEntry {
                    archid: Some(archid),
                    description: Some(description.clone()),
                    ..IndexEntry::new(stored)
                };
                let (bytes, hash) = Index::write(
                    Some(&description),
                    Timestamp::UNIX_EPOCH,
                    std::slice::from_ref(&entry),
                )
                .unwrap();
                let text = CodePage::IBM_1047.decode(&bytes);
                let lines: Vec<String> = bytes
                    .chunks(80)
                    .map(|card| CodePage::IBM_1047.decode(card).trim_end_matches(' ').into())
                    .collect();
                for copy in [bytes.clone(), text.into_bytes(), lines.join("\r\n").into_bytes()] {
                    let index = Index::read(&copy).unwrap();
                    assert_eq!(
                        (index.description.as_ref(), &index.entries[..]),
                        (Some(&description), std::slice::from_ref(&entry))
                    );
                    assert!(
                        index.hash == Some(hash)
                            && matches!(index.confirm(index.hash), HashStatus::Confirmed(_))
                    );
                }
            },
        );
    }
}
