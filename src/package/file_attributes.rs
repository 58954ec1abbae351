//! GIMFAF.XML, which says what an archive holds.

use super::markup::{self, LEVEL, Markup};
use super::{FILE_ATTRIBUTES, FileType, idcams};
use crate::dataset::{
    AttributeSpec, Attributes, Cluster, CodePage, DataSetName, DsOrg, DsType, Keyword,
    Organization, RecordFormat, RecordKind, Shape,
};
use crate::diagnostic::{Code, Result, bail, fault, shortened};
use crate::format::cards::CardWriter;
use crate::format::tags::{Tag, TagKind, Token};
use crate::store::unix::UnixPath;

/// Opens a comment that holds `key=value` pairs for which FILEATTR has no place. z/OS skips it.
const NOTES: &str = "gimzip:";
/// The largest quantity that `primary` and `secondary` have digits for.
const MOST_SPACE: u64 = 99_999_999;
/// Likewise for `dirblocks`.
pub const MOST_DIRECTORY_BLOCKS: u32 = 99_999;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Original {
    DataSet { name: DataSetName, attributes: Attributes, image_attributes: ImageAttributes },
    File(UnixPath),
    Directory(UnixPath),
}

/// What is known of a data set's image.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ImageAttributes {
    /// LRECL and BLKSIZE of the sequential data set that holds an unload or a REPRO copy.
    pub sizes: Option<(u16, u16)>,
    /// The record length of another producer's REPRO copy, if its records are fixed.
    pub fixed_copy: Option<u16>,
    /// A cluster's mean record length.
    pub average_record: Option<u16>,
    /// The records have RDWs, although they would pass for blocks.
    pub is_surely_rdw: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileAttributes {
    pub original: Original,
    pub description: Option<String>,
    pub file_type: Option<FileType>,
    pub is_empty: bool,
    pub is_ours: bool,
}

impl Original {
    pub fn name(&self) -> &str {
        match self {
            Self::DataSet { name, .. } => name.as_str(),
            Self::File(path) | Self::Directory(path) => path.as_str(),
        }
    }

    pub fn organization(&self) -> Option<Organization> {
        match self {
            Self::DataSet { attributes, .. } => Some(attributes.organization),
            _ => None,
        }
    }

    /// What it is, to follow "is" in a message.
    pub fn kind(&self) -> &'static str {
        match (self, self.organization()) {
            (_, Some(Organization::Sequential(_))) => "a sequential data set",
            (_, Some(Organization::Partitioned(..))) => "a partitioned data set",
            (_, Some(Organization::Vsam(_))) => "a VSAM data set",
            (Self::Directory(_), _) => "a UNIX directory",
            _ => "a UNIX file",
        }
    }

    /// The attributes in brief.
    pub fn summary(&self) -> String {
        match (self, self.organization()) {
            (_, Some(organization)) => organization.to_string(),
            (Self::Directory(_), _) => "UNIX directory".to_owned(),
            _ => "UNIX file".to_owned(),
        }
    }
}

impl ImageAttributes {
    pub fn shape(self, organization: Organization) -> Shape {
        match (self.fixed_copy, organization.shape()) {
            (Some(length), _) => Shape::Fixed(length.into()),
            (None, Shape::Bytes) => Shape::Variable { max: Shape::LONGEST },
            (None, shape) => shape,
        }
    }
}

impl FileAttributes {
    pub fn write(&self) -> Result<Vec<u8>> {
        let mut attributes = vec![
            ("name", Some(self.original.name().to_owned())),
            ("description", self.description.clone()),
            ("level", Some(LEVEL.to_owned())),
            ("type", self.file_type.map(|file_type| file_type.to_string())),
        ];
        let unix = |dsntype: &str| {
            [("dsntype", Some(dsntype.to_owned())), ("dsorg", Some("UFS".to_owned()))]
        };
        match &self.original {
            Original::DataSet { attributes: data_set, image_attributes, .. } => {
                attributes.extend(data_set_attributes(data_set, *image_attributes))
            }
            Original::File(_) => attributes.extend(unix("FILE")),
            Original::Directory(_) => attributes.extend(unix("DIR")),
        }
        attributes.push(("empty", self.is_empty.then(|| "Y".to_owned())));

        let mut cards = CardWriter::default();
        cards.line("<?xml version=\"1.0\" ?>");
        markup::sign(&mut cards);
        cards.open("FILELIST", &[]);
        cards.open("FILEATTR", &attributes);
        if let Original::DataSet { name, attributes, image_attributes } = &self.original {
            write_comments(&mut cards, name, attributes, *image_attributes);
        }
        cards.close("FILEATTR");
        cards.close("FILELIST");
        cards.to_records()
    }

    /// Also gives the file's encoding and record form, in words.
    pub fn read(bytes: &[u8]) -> Result<(Self, String)> {
        Markup::read(bytes, FILE_ATTRIBUTES, Code::Archive, |markup, form| {
            let mut tags =
                markup.tags().filter(|tag| tag.name == "FILEATTR" && tag.kind != TagKind::End);
            let (Some(tag), None) = (tags.next(), tags.next()) else {
                bail!(Archive, "it does not have exactly one <FILEATTR> tag");
            };
            let original = markup.parse(tag, "name", |name| read_original(markup, tag, name))?;
            let attributes = Self {
                original: original.ok_or_else(|| fault!(Archive, "its <FILEATTR> has no name"))?,
                description: markup.description(tag).map(shortened),
                file_type: tag.value("type").and_then(FileType::from_word),
                is_empty: says_empty(tag),
                is_ours: markup.is_ours,
            };
            Ok((attributes, form.to_owned()))
        })
    }
}

/// FILEATTR's `recfm` has room for three letters. Of four, the one that changes least is left to a note.
fn short_recfm(recfm: RecordFormat) -> RecordFormat {
    match recfm.kind {
        _ if recfm.to_string().len() <= 3 => recfm,
        RecordKind::Fixed => RecordFormat { s: false, ..recfm },
        _ => RecordFormat { carriage: None, ..recfm },
    }
}

/// The block size in which the space of a data set, or of a cluster's copy, is counted.
fn space_block(organization: Organization) -> u16 {
    organization.layout().unwrap_or(Cluster::REPRO).blksize()
}

fn data_set_attributes(
    attributes: &Attributes,
    image_attributes: ImageAttributes,
) -> Vec<(&'static str, Option<String>)> {
    fn text(value: Option<impl ToString>) -> Option<String> {
        value.map(|value| value.to_string())
    }
    let spec = AttributeSpec::from(attributes);
    let block = space_block(attributes.organization);
    let (primary, secondary) = attributes.space.map_or((1, 1), |space| space.in_blocks(block));
    let (avgrec, scale) = if primary.max(secondary) > MOST_SPACE { ("K", 1024) } else { ("U", 1) };
    let quantity = |blocks: u64| text(Some(blocks.div_ceil(scale).clamp(1, MOST_SPACE)));
    vec![
        ("dsntype", text(spec.dsntype)),
        ("dsorg", text(spec.dsorg)),
        ("recfm", text(Some(short_recfm(spec.recfm.unwrap_or(Cluster::REPRO.recfm()))))),
        ("lrecl", text(spec.lrecl)),
        ("lreclu", text(image_attributes.sizes.map(|(lrecl, _)| lrecl))),
        ("blksize", text(spec.blksize)),
        ("blksizeu", text(image_attributes.sizes.map(|(_, blksize)| blksize))),
        ("primary", quantity(primary)),
        ("secondary", quantity(secondary)),
        ("dirblocks", text(spec.dirblocks.map(|blocks| blocks.min(MOST_DIRECTORY_BLOCKS)))),
        ("allocunits", text(Some("RECORD"))),
        ("length", text(Some(block))),
        ("avgrec", text(Some(avgrec))),
    ]
}

fn write_comments(
    cards: &mut CardWriter,
    name: &DataSetName,
    attributes: &Attributes,
    image_attributes: ImageAttributes,
) {
    let recfm = attributes.organization.layout().map(|layout| layout.recfm());
    let notes = [
        attributes
            .codepage
            .filter(|&page| page != CodePage::IBM_1047)
            .map(|page| format!("codepage={page}")),
        recfm.filter(|&recfm| short_recfm(recfm) != recfm).map(|recfm| format!("recfm={recfm}")),
        image_attributes.is_surely_rdw.then(|| "framing=rdw".to_owned()),
    ];
    for note in notes.into_iter().flatten() {
        cards.line(&format!("<!-- {NOTES} {note} -->"));
    }
    // IBM's tags for a cluster have no published syntax, and may be left out.
    if let Organization::Vsam(cluster) = attributes.organization {
        cards.line("<!--");
        let average = image_attributes.average_record.unwrap_or(cluster.max_record);
        idcams::define(name, cluster, average, data_bytes(attributes))
            .iter()
            .for_each(|line| cards.line(line));
        cards.line("-->");
    }
}

/// The bytes that the primary space holds.
pub fn data_bytes(attributes: &Attributes) -> u64 {
    let block = space_block(attributes.organization);
    attributes.space.map_or(0, |space| space.in_blocks(block).0.saturating_mul(block.into()))
}

fn says_empty(tag: &Tag) -> bool {
    tag.value("empty").is_some_and(|empty| empty.starts_with(['Y', 'y']))
}

fn read_original(markup: &Markup, tag: &Tag, name: &str) -> Result<Original> {
    let is = |attribute, word: &str| {
        tag.value(attribute).is_some_and(|value| value.eq_ignore_ascii_case(word))
    };
    if name.split('/').any(|part| part == "..") {
        bail!(UnsafeName, "the original name `{name}` leads out of the root");
    }
    match name.starts_with('/') {
        true if tag.value("dsorg").is_some() && !is("dsorg", "UFS") => {
            bail!(UnsafeName, "a data set has the path `{name}` for its name")
        }
        true if is("dsntype", "DIR") => Ok(Original::Directory(name.parse()?)),
        true => Ok(Original::File(name.parse()?)),
        false => read_data_set(markup, tag, name.trim_end().parse()?),
    }
}

fn read_data_set(markup: &Markup, tag: &Tag, name: DataSetName) -> Result<Original> {
    let mut spec = AttributeSpec::default();
    for key in ["dsorg", "lrecl"] {
        markup.parse(tag, key, |value| spec.set(key, value))?;
    }
    // T is track overflow, which changes no record.
    let recfm =
        markup.parse(tag, "recfm", |value| spec.set("recfm", &value.replace(['T', 't'], "")));
    // A data set that was never opened may have neither a record format nor a length.
    let has_layout = spec.recfm.is_some() && spec.lrecl.is_some_and(|lrecl| lrecl > 0);
    if says_empty(tag) && !has_layout {
        spec.recfm = spec
            .recfm
            .filter(|recfm| recfm.kind == RecordKind::Undefined)
            .or(Some(RecordFormat::U));
    } else {
        recfm?;
    }
    // No record depends on these, so a value that we don't know is passed over.
    for key in [
        "dsntype",
        "blksize",
        "allocunits",
        "length",
        "avgrec",
        "primary",
        "secondary",
        "dirblocks",
    ] {
        let _ = tag.value(key).map(|value| spec.set(key, value));
    }
    let half = |key| tag.value(key).and_then(|value| value.trim().parse::<u16>().ok());
    let mut image_attributes = ImageAttributes {
        sizes: half("lreclu").zip(half("blksizeu")),
        ..ImageAttributes::default()
    };

    let mut cluster_text = String::new();
    for token in &markup.tokens {
        match token {
            Token::Comment(comment) => match comment
                .trim()
                .strip_prefix(NOTES)
                .and_then(|note| note.trim().split_once('='))
            {
                Some(("framing", framing)) => image_attributes.is_surely_rdw = framing == "rdw",
                Some((key @ ("codepage" | "recfm"), value)) => spec.set(key, value)?,
                _ => cluster_text += comment,
            },
            Token::Text(span) => cluster_text += markup.text(span.clone()),
            Token::Tag(other) if other.name != tag.name => {
                cluster_text.extend(
                    other
                        .attributes
                        .iter()
                        .map(|attribute| format!(" {} {} ", attribute.name, attribute.value)),
                );
            }
            _ => {}
        }
        cluster_text.push(' ');
    }

    spec.dsntype =
        spec.dsntype.filter(|dsntype| spec.dsorg.is_none_or(|dsorg| dsorg == dsntype.dsorg()));
    if spec.organization() == Some(DsOrg::Vsam) {
        let (cluster, average) = idcams::gather(&cluster_text);
        let is_fixed = spec.recfm.is_some_and(|recfm| recfm.kind == RecordKind::Fixed);
        image_attributes.fixed_copy = half("lreclu").filter(|&length| is_fixed && length > 0);
        image_attributes.average_record = average;
        spec.dsntype = spec.dsntype.or(cluster.dsntype);
        spec.cisize = cluster.cisize;
        let longest = cluster.lrecl.or(spec.lrecl.filter(|_| markup.is_ours));
        spec.lrecl = Some(
            longest
                .filter(|&length| length > 0)
                .map_or(Cluster::MAX_RECORD, |length| length.min(Cluster::MAX_RECORD)),
        );
        if spec.dsntype == Some(DsType::Ksds) {
            (spec.keylen, spec.keyoff) = (cluster.keylen, cluster.keyoff);
        }
    }
    Ok(Original::DataSet { name, attributes: spec.resolve_recorded()?, image_attributes })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{VALUE, property};

    #[test]
    fn the_longest_paths_and_descriptions_read_back() {
        let (path, description) = ("(/[a-z ]{254}){4}/[a-z ]{2}", format!("{VALUE}{{500}}"));
        property((path, description.as_str()), |(path, description)| {
            let original = Original::Directory(path.parse().unwrap());
            let attributes = FileAttributes {
                original,
                description: Some(description),
                file_type: None,
                is_empty: false,
                is_ours: true,
            };
            assert_eq!(FileAttributes::read(&attributes.write().unwrap()).unwrap().0, attributes);
        });
    }

    #[test]
    fn a_key_is_found_in_any_syntax_of_cluster_tags() {
        let forms = [
            "<OPERAND>KEYS(6 2)</OPERAND><OPERAND>RECORDSIZE(40,90)</OPERAND>",
            "<OPERAND name=\"KEYS\" value=\"6 2\"/>\n<OPERAND name=\"RECSZ\" value=\"40 90\"/>",
            "<OPERAND keys=\"6,2\" recordsize=\"40,90\"/>",
        ];
        for form in forms {
            let text = format!(
                "<FILEATTR name=\"A.KEYS\" dsorg=\"VSAM\" dsntype=\"KSDS\" future=\"1\">\n<DEFINECLUSTER>\n{form}\n</DEFINECLUSTER></FILEATTR>"
            );
            assert_eq!(
                FileAttributes::read(text.as_bytes()).unwrap().0.original.summary(),
                "KSDS 90 KEYS(6 2)",
                "{form}"
            );
        }
    }
}
