//! Writing GIMPAF.XML.

use jiff::Timestamp;

use super::{Index, IndexEntry};
use crate::format::cards::CardWriter;
use crate::format::hash::Hash;
use crate::limits;
use crate::package::markup::{self, LEVEL, optional, required};
use crate::package::{Error, Result, STYLESHEET, package_hash};

impl Index {
    /// Gives the bytes of the index for `entries`, and the package hash. The last entry is the
    /// stylesheet.
    pub fn write(
        description: Option<&str>,
        made: Timestamp,
        entries: &[IndexEntry],
    ) -> Result<(Vec<u8>, Hash)> {
        // The index counts itself among the files.
        let file_count = entries.len() + 1;
        let original_size: u64 = entries.iter().filter_map(|entry| entry.original_size).sum();
        let size: u64 = entries.iter().filter_map(|entry| entry.stored.size).sum();

        let mut cards = CardWriter::default();
        cards.line("<?xml version=\"1.0\" ?>");
        cards.line(&format!("<?xml-stylesheet type=\"text/xsl\" href=\"{STYLESHEET}\" ?>"));
        markup::mark_as_ours(&mut cards);
        cards.open(
            "PKGDEF",
            &[
                optional("description", description),
                required("files", file_count),
                required("originalsize", original_size),
                required("size", size),
                required("date", made.strftime("%Y.%j")),
                required("gmt", made.strftime("%H:%M:%S")),
                required("level", LEVEL),
            ],
        );
        for entry in entries {
            write_entry(&mut cards, entry);
        }
        cards.close("PKGDEF");

        let (bytes, hash) = package_hash::seal(cards)?;
        limits::check(bytes.len(), limits::CONTROL_BYTES, "bytes in GIMPAF.XML")
            .map_err(|source| Error::IndexTooLarge { source })?;
        Ok((bytes, hash))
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
