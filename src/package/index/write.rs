//! Writing GIMPAF.XML.

use jiff::Timestamp;

use super::{Index, IndexEntry, Stored};
use crate::format::cards::CardWriter;
use crate::format::hash::Hash;
use crate::limits;
use crate::package::conventions::Conventions;
use crate::package::markup::{self, optional, required};
use crate::package::package_hash::{
    CommentPlace, HashConventions, HashForm, HashLayout, HashPlace, IndexText, PKGHASH,
};
use crate::package::{Error, Result, STYLESHEET};

/// What an index says.
#[derive(Clone, Copy)]
pub struct Contents<'a> {
    pub description: Option<&'a str>,
    pub made: Timestamp,
    /// The last entry is the stylesheet.
    pub entries: &'a [IndexEntry],
}

impl Index {
    /// Gives the bytes of the index, and the package hash.
    pub fn write(contents: Contents, conventions: &Conventions) -> Result<(Vec<u8>, Hash)> {
        let hash_of = |bytes: &[u8]| match IndexText::read(bytes) {
            Some(text) => text.hash(&conventions.hash.range),
            None => Err(Error::IndexUnreadable),
        };
        let hash = hash_of(&contents.encode(conventions, Hash::ZERO)?)?;
        let bytes = contents.encode(conventions, hash)?;
        if hash_of(&bytes)? != hash {
            return Err(Error::RangeHoldsHash);
        }
        Ok((bytes, hash))
    }

    /// Refuses conventions by which no index of ours could be given a hash.
    pub(in crate::package) fn check_hash_conventions(hash: &HashConventions) -> Result<()> {
        let stored = Stored { name: STYLESHEET.parse()?, size: Some(0), hash: Some(Hash::ZERO) };
        let entry = IndexEntry { original_size: Some(0), ..IndexEntry::new(stored) };
        let entries = &[entry.clone(), entry];
        let contents = Contents { description: None, made: Timestamp::UNIX_EPOCH, entries };
        Self::write(contents, &Conventions { hash: hash.clone(), ..Conventions::default() })?;
        Ok(())
    }
}

impl Contents<'_> {
    fn encode(self, conventions: &Conventions, hash: Hash) -> Result<Vec<u8>> {
        let bytes = conventions.index.encode(self.cards(conventions, hash).cards())?;
        limits::check(bytes.len(), limits::CONTROL_BYTES, "bytes in GIMPAF.XML")
            .map_err(|source| Error::IndexTooLarge { source })?;
        Ok(bytes)
    }

    fn cards(self, conventions: &Conventions, hash: Hash) -> CardWriter {
        let Self { description, made, entries } = self;
        // The index counts itself among the files.
        let file_count = entries.len() + 1;
        let original_size: u64 = entries.iter().filter_map(|entry| entry.original_size).sum();
        let size: u64 = entries.iter().filter_map(|entry| entry.stored.size).sum();
        let HashLayout { form, place, comment } = conventions.hash.layout;
        let hash_if_at = |cards: &mut CardWriter, here| match form {
            HashForm::Instruction if place == here => {
                cards.line(&format!("<?{PKGHASH} hash=\"{hash}\" ?>"));
            }
            HashForm::Tag if place == here => cards.line(&format!("<{PKGHASH} hash=\"{hash}\"/>")),
            _ => {}
        };

        let mut cards = CardWriter::default();
        cards.line("<?xml version=\"1.0\" ?>");
        cards.line(&format!("<?xml-stylesheet type=\"text/xsl\" href=\"{STYLESHEET}\" ?>"));
        if comment == CommentPlace::BeforePkgdef {
            markup::mark_as_ours(&mut cards);
        }
        hash_if_at(&mut cards, HashPlace::BeforePkgdef);
        cards.open(
            "PKGDEF",
            &[
                optional("description", description),
                required("files", file_count),
                required("originalsize", original_size),
                required("size", size),
                required("date", made.strftime("%Y.%j")),
                required("gmt", made.strftime("%H:%M:%S")),
                required("level", &conventions.level),
                optional("hash", (form == HashForm::Attribute).then_some(hash)),
            ],
        );
        hash_if_at(&mut cards, HashPlace::BeforeEntries);
        for (number, entry) in (1..).zip(entries) {
            if comment == CommentPlace::AmongEntries && number == entries.len() {
                markup::mark_as_ours(&mut cards);
            }
            write_entry(&mut cards, entry);
        }
        hash_if_at(&mut cards, HashPlace::AfterEntries);
        cards.close("PKGDEF");
        hash_if_at(&mut cards, HashPlace::AfterPkgdef);
        cards
    }
}

fn write_entry(cards: &mut CardWriter, entry: &IndexEntry) {
    cards.open(
        "ARCHDEF",
        &[
            required("name", &entry.stored.name),
            optional("archid", entry.archid.as_ref()),
            optional("type", entry.file_type),
            optional("description", entry.description.as_ref()),
            optional("originalsize", entry.original_size),
            optional("size", entry.stored.size),
            optional("hash", entry.stored.hash),
        ],
    );
    for segment in &entry.segments {
        cards.open(
            "ARCHSEG",
            &[
                required("name", &segment.name),
                optional("size", segment.size),
                optional("hash", segment.hash),
            ],
        );
        cards.close("ARCHSEG");
    }
    cards.close("ARCHDEF");
}
