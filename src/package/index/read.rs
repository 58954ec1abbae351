//! Reading GIMPAF.XML.

use std::collections::HashSet;

use super::{Index, IndexEntry, Stored};
use crate::dataset::{Keyword, number};
use crate::format::hash::Hash;
use crate::format::identify::{self, Expected, FileKind};
use crate::format::tags::{Tag, TagKind, Token};
use crate::input::Blob;
use crate::limits;
use crate::package::markup::Markup;
use crate::package::package_hash::PKGHASH;
use crate::package::{EntryName, Error, FileType, INDEX, Result, STYLESHEET, XmlFile};

impl Index {
    /// Like [`Self::read`], but says what the file is if it is plainly something else.
    pub fn read_blob(blob: &Blob) -> Result<Self> {
        Self::refuse_other_kind(&blob.sample()?)?;
        Self::read(&blob.read_all(limits::CONTROL_BYTES, INDEX)?)
    }

    /// Fails if the file that starts with `bytes` is plainly no index.
    pub fn refuse_other_kind(bytes: &[u8]) -> Result<()> {
        let head = &bytes[..bytes.len().min(identify::SAMPLE)];
        match FileKind::of(head) {
            FileKind::Index | FileKind::Unknown | FileKind::Empty => Ok(()),
            _ => Err(Expected::Index.refuse(head).within(INDEX).into()),
        }
    }

    pub fn read(bytes: &[u8]) -> Result<Self> {
        Markup::read(bytes, XmlFile::Index, |markup| Self::from_markup(markup, bytes))
    }

    fn from_markup(markup: &Markup, bytes: &[u8]) -> Result<Self> {
        let mut tags = markup.tags().skip_while(|tag| tag.name != "PKGDEF");
        let Some(pkgdef) = tags.next().filter(|tag| tag.kind == TagKind::Start) else {
            return Err(Error::NoPkgdef);
        };
        // Without a PKGHASH, the hash may be an attribute of PKGDEF.
        let pkghash = markup.tokens.iter().find_map(|token| match token {
            Token::Instruction(tag) | Token::Tag(tag) if tag.name == PKGHASH => Some(tag),
            _ => None,
        });
        let value = |name| pkgdef.value(name).map(str::to_owned);
        Ok(Self {
            description: markup.description(pkgdef),
            date: value("date"),
            time: value("gmt"),
            level: value("level"),
            entries: read_entries(markup, tags)?,
            is_ours: markup.is_ours,
            hash: read_hash(markup, pkghash.unwrap_or(pkgdef))?,
            form: markup.form.to_owned(),
            bytes: bytes.to_vec(),
        })
    }
}

/// Reads up to `</PKGDEF>`. What follows may lie outside the package hash, so it does not count.
fn read_entries<'a>(
    markup: &Markup,
    tags: impl Iterator<Item = &'a Tag<'a>>,
) -> Result<Vec<IndexEntry>> {
    let mut list = EntryList::default();
    let mut in_archdef = false;
    for tag in tags {
        match (tag.name, tag.kind) {
            ("PKGDEF", TagKind::End) => return Ok(list.entries),
            ("ARCHDEF", TagKind::End) => {
                if !in_archdef {
                    return Err(Error::StrayArchdefEnd);
                }
                in_archdef = false;
            }
            ("ARCHDEF", TagKind::Start | TagKind::Empty) => {
                in_archdef = tag.kind == TagKind::Start;
                list.add_entry(read_archdef(markup, tag)?)?;
            }
            ("ARCHSEG", TagKind::Start | TagKind::Empty) => list.add_segment(markup, tag)?,
            _ => {}
        }
    }
    Err(Error::IndexCutShort)
}

/// The entries that have been read so far.
#[derive(Default)]
struct EntryList {
    entries: Vec<IndexEntry>,
    /// How many entries were packed: all but the stylesheet.
    packed_count: usize,
    names: NameSet,
}

impl EntryList {
    fn add_entry(&mut self, entry: IndexEntry) -> Result<()> {
        let name = &entry.stored.name;
        if !name.as_str().eq_ignore_ascii_case(STYLESHEET) {
            self.packed_count += 1;
        }
        limits::check(self.packed_count, limits::PACKAGE_ENTRIES, "entries in the package")?;
        if !self.names.insert(name)? {
            return Err(Error::ListedTwice { name: name.clone() });
        }
        self.entries.push(entry);
        Ok(())
    }

    /// Adds the segment of an ARCHSEG tag to the last entry.
    fn add_segment(&mut self, markup: &Markup, tag: &Tag) -> Result<()> {
        let Some(entry) = self.entries.last_mut() else {
            return Err(Error::StraySegment);
        };
        let segment = read_archseg(markup, tag, &entry.stored.name)?;
        // A segment may have the name of its own archive.
        if !self.names.insert(&segment.name)? && segment.name != entry.stored.name {
            return Err(Error::ListedTwice { name: segment.name });
        }
        entry.segments.push(segment);
        Ok(())
    }
}

/// The names of entries and segments, within the limits on paths.
#[derive(Default)]
struct NameSet {
    names: HashSet<EntryName>,
    /// Each segment repeats its archive's folder, so this can be far more than the index has.
    path_bytes: usize,
}

impl NameSet {
    /// Says whether `name` is new.
    fn insert(&mut self, name: &EntryName) -> Result<bool> {
        let length = name.as_str().len();
        limits::check(length, limits::PATH_BYTES, "bytes in a path")?;
        self.path_bytes += length;
        limits::check(
            self.path_bytes,
            limits::ALL_PATH_BYTES,
            "bytes in the paths of the package",
        )?;
        Ok(self.names.insert(name.clone()))
    }
}

fn read_archdef(markup: &Markup, tag: &Tag) -> Result<IndexEntry> {
    let name = read_name(markup, tag)?;
    if tag.value("hash").is_none() {
        return Err(Error::NoHash { name });
    }
    Ok(IndexEntry {
        stored: read_stored(markup, tag, name)?,
        archid: tag.value("archid").map(str::to_owned),
        file_type: tag.value("type").and_then(FileType::from_word),
        description: markup.description(tag),
        original_size: tag.value("originalsize").and_then(|size| size.trim().parse().ok()),
        segments: Vec::new(),
    })
}

fn read_archseg(markup: &Markup, tag: &Tag, archive: &EntryName) -> Result<Stored> {
    let mut name = read_name(markup, tag)?;
    // A segment that is named without a folder lies beside its archive.
    if name.folder().is_empty() {
        name = archive.sibling(name.as_str());
    }
    read_stored(markup, tag, name)
}

fn read_name(markup: &Markup, tag: &Tag) -> Result<EntryName> {
    let name = markup.parse(tag, "name", str::parse)?;
    name.ok_or_else(|| Error::Unnamed { tag: tag.name.to_owned() })
}

fn read_stored(markup: &Markup, tag: &Tag, name: EntryName) -> Result<Stored> {
    let size = markup.parse(tag, "size", |size| number("size", size, 0..=u64::MAX))?;
    Ok(Stored { name, size, hash: read_hash(markup, tag)? })
}

/// A hash of zeros counts as none.
fn read_hash(markup: &Markup, tag: &Tag) -> Result<Option<Hash>> {
    let hash = markup.parse(tag, "hash", str::parse::<Hash>)?;
    Ok(hash.filter(|hash| !hash.is_zero()))
}
