//! Writing GIMFAF.XML.

use std::fmt::Display;

use super::{FileAttributes, ImageAttributes, NOTE_PREFIX, Original};
use crate::dataset::{
    AttributeSpec, Attributes, Blocks, Cluster, CodePage, DataSetName, Organization, RecordFormat,
    RecordKind,
};
use crate::format::cards::CardWriter;
use crate::package::markup::{self, TagAttribute, optional, required};
use crate::package::{Conventions, Result, idcams};

/// The largest quantity that `primary` and `secondary` have digits for.
const MOST_SPACE: u64 = 99_999_999;
/// The largest quantity that `dirblocks` has digits for.
pub const MOST_DIRECTORY_BLOCKS: u32 = 99_999;
/// How many letters `recfm` has room for.
const MOST_RECFM_LETTERS: usize = 3;
/// What `avgrec="K"` multiplies the space quantities by.
const AVGREC_K: u64 = 1024;

impl FileAttributes {
    pub fn write(&self, conventions: &Conventions) -> Result<Vec<u8>> {
        let mut cards = CardWriter::default();
        cards.line("<?xml version=\"1.0\" ?>");
        markup::mark_as_ours(&mut cards);
        cards.open("FILELIST", &[]);
        cards.open("FILEATTR", &self.tag_attributes(conventions));
        if let Original::DataSet { name, attributes, image_attributes } = &self.original {
            write_notes(&mut cards, attributes, *image_attributes);
            write_cluster_definition(&mut cards, name, attributes, *image_attributes);
        }
        cards.close("FILEATTR");
        cards.close("FILELIST");
        conventions.file_attributes.encode(cards.cards())
    }

    fn tag_attributes(&self, conventions: &Conventions) -> Vec<TagAttribute> {
        let mut all = vec![
            required("name", self.original.name()),
            optional("description", self.description.as_ref()),
            required("level", &conventions.level),
            optional("type", self.file_type),
        ];
        all.extend(match &self.original {
            Original::DataSet { attributes, image_attributes, .. } => {
                data_set_attributes(attributes, *image_attributes)
            }
            Original::File(_) => vec![required("dsntype", "FILE"), required("dsorg", "UFS")],
            Original::Directory(_) => vec![required("dsntype", "DIR"), required("dsorg", "UFS")],
        });
        if self.is_empty {
            all.push(required("empty", "Y"));
        }
        all
    }
}

fn data_set_attributes(
    attributes: &Attributes,
    image_attributes: ImageAttributes,
) -> Vec<TagAttribute> {
    let spec = AttributeSpec::from(attributes);
    let image_lrecl = image_attributes.sizes.map(|sizes| sizes.lrecl);
    let image_blksize = image_attributes.sizes.map(|sizes| sizes.blksize);
    let block = space_block(attributes.organization);
    let Blocks { primary, secondary } = match attributes.space {
        Some(space) => space.in_blocks(block),
        None => Blocks { primary: 1, secondary: 1 },
    };
    let (avgrec, scale) =
        if primary.max(secondary) > MOST_SPACE { ("K", AVGREC_K) } else { ("U", 1) };
    let quantity = |blocks: u64| blocks.div_ceil(scale).clamp(1, MOST_SPACE);
    vec![
        optional("dsntype", spec.dsntype),
        optional("dsorg", spec.dsorg),
        required("recfm", short_recfm(spec.recfm.unwrap_or(Cluster::REPRO.recfm()))),
        optional("lrecl", spec.lrecl),
        optional("lreclu", image_lrecl),
        optional("blksize", spec.blksize),
        optional("blksizeu", image_blksize),
        required("primary", quantity(primary)),
        required("secondary", quantity(secondary)),
        optional("dirblocks", spec.dirblocks.map(|blocks| blocks.min(MOST_DIRECTORY_BLOCKS))),
        required("allocunits", "RECORD"),
        required("length", block),
        required("avgrec", avgrec),
    ]
}

/// The record format as it fits in `recfm`. Of four letters, the one that matters least is left
/// out, and a note has all four.
fn short_recfm(recfm: RecordFormat) -> RecordFormat {
    if recfm.to_string().len() <= MOST_RECFM_LETTERS {
        recfm
    } else if recfm.kind == RecordKind::Fixed {
        RecordFormat { spanned_or_standard: false, ..recfm }
    } else {
        RecordFormat { carriage: None, ..recfm }
    }
}

fn write_notes(cards: &mut CardWriter, attributes: &Attributes, image_attributes: ImageAttributes) {
    if let Some(page) = attributes.codepage
        && page != CodePage::IBM_1047
    {
        write_note(cards, "codepage", page);
    }
    if let Some(layout) = attributes.organization.layout()
        && short_recfm(layout.recfm()) != layout.recfm()
    {
        write_note(cards, "recfm", layout.recfm());
    }
    if let Some(framing) = image_attributes.framing {
        write_note(cards, "framing", framing);
    }
}

fn write_note(cards: &mut CardWriter, key: &str, value: impl Display) {
    cards.line(&format!("<!-- {NOTE_PREFIX} {key}={value} -->"));
}

/// IBM's tags for a cluster have no published syntax, and may be left out. So a cluster is
/// described by an IDCAMS command in a comment.
fn write_cluster_definition(
    cards: &mut CardWriter,
    name: &DataSetName,
    attributes: &Attributes,
    image_attributes: ImageAttributes,
) {
    let Organization::Vsam(cluster) = attributes.organization else { return };
    let average = image_attributes.average_record.unwrap_or(cluster.max_record);
    let operands = idcams::operands(name, cluster, average, data_bytes(attributes));
    cards.line("<!--");
    for line in idcams::command(&operands) {
        cards.line(&line);
    }
    cards.line("-->");
}

/// The block size in which the space of a data set, or of a cluster's copy, is counted.
fn space_block(organization: Organization) -> u16 {
    organization.layout().unwrap_or(Cluster::REPRO).blksize()
}

/// The bytes that the primary space holds.
pub fn data_bytes(attributes: &Attributes) -> u64 {
    let Some(space) = attributes.space else { return 0 };
    let block = space_block(attributes.organization);
    let primary = space.in_blocks(block).primary;
    primary.saturating_mul(block.into())
}
