//! Reading GIMFAF.XML, whoever wrote it.

use super::{FileAttributes, ImageAttributes, NOTE_PREFIX, Original};
use crate::dataset::{
    AttributeSpec, Cluster, DataSetName, DsOrg, DsType, Keyword, RecordFormat, RecordKind, Sizes,
};
use crate::format::framing::Framing;
use crate::format::tags::{Tag, TagKind, Token};
use crate::package::idcams::ClusterDefinition;
use crate::package::markup::Markup;
use crate::package::{Error, FileType, Result, XmlFile};
use crate::wording::shortened;

/// The attributes that no record depends on, so that a value we don't know can be passed over.
const ALLOCATION_KEYS: [&str; 8] =
    ["dsntype", "blksize", "allocunits", "length", "avgrec", "primary", "secondary", "dirblocks"];

impl FileAttributes {
    /// Also gives the file's encoding and record form, in words.
    pub fn read(bytes: &[u8]) -> Result<(Self, String)> {
        Markup::read(bytes, XmlFile::FileAttributes, |markup| {
            Ok((Self::from_markup(markup)?, markup.form.to_owned()))
        })
    }

    fn from_markup(markup: &Markup) -> Result<Self> {
        let mut tags =
            markup.tags().filter(|tag| tag.name == "FILEATTR" && tag.kind != TagKind::End);
        let (Some(tag), None) = (tags.next(), tags.next()) else {
            return Err(Error::NotOneFileattr);
        };
        let Some(original) = markup.parse(tag, "name", |name| read_original(markup, tag, name))?
        else {
            return Err(Error::NoOriginalName);
        };
        Ok(Self {
            original,
            description: markup.description(tag).map(shortened),
            file_type: tag.value("type").and_then(FileType::from_word),
            is_empty: says_empty(tag),
            is_ours: markup.is_ours,
        })
    }
}

fn says_empty(tag: &Tag) -> bool {
    tag.value("empty").is_some_and(|empty| empty.starts_with(['Y', 'y']))
}

/// A name that starts with `/` is a UNIX path, and any other is the name of a data set.
fn read_original(markup: &Markup, tag: &Tag, name: &str) -> Result<Original> {
    if name.split('/').any(|part| part == "..") {
        return Err(Error::OriginalLeadsOut { name: name.to_owned() });
    }
    if !name.starts_with('/') {
        return read_data_set(markup, tag, name.trim_end().parse()?);
    }
    if tag.value("dsorg").is_some_and(|dsorg| !dsorg.eq_ignore_ascii_case("UFS")) {
        return Err(Error::PathAsDataSetName { name: name.to_owned() });
    }
    if tag.value("dsntype").is_some_and(|dsntype| dsntype.eq_ignore_ascii_case("DIR")) {
        Ok(Original::Directory(name.parse()?))
    } else {
        Ok(Original::File(name.parse()?))
    }
}

fn read_data_set(markup: &Markup, tag: &Tag, name: DataSetName) -> Result<Original> {
    let mut spec = read_record_layout(markup, tag)?;
    for key in ALLOCATION_KEYS {
        if let Some(value) = tag.value(key) {
            let _ = spec.set(key, value);
        }
    }
    let mut image_attributes = ImageAttributes {
        sizes: read_length(tag, "lreclu")
            .zip(read_length(tag, "blksizeu"))
            .map(|(lrecl, blksize)| Sizes { lrecl, blksize }),
        ..ImageAttributes::default()
    };

    for token in &markup.tokens {
        let Token::Comment { text: comment, .. } = token else { continue };
        match Note::parse(comment) {
            Some(Note::Framing(framing)) => image_attributes.framing = Framing::from_word(framing),
            Some(Note::Attribute { key, value }) => spec.set(key, value)?,
            None => {}
        }
    }

    // Where the two disagree, `dsorg` is believed.
    if let (Some(dsntype), Some(dsorg)) = (spec.dsntype, spec.dsorg)
        && dsntype.dsorg() != dsorg
    {
        spec.dsntype = None;
    }
    if spec.organization() == Some(DsOrg::Vsam) {
        read_cluster(markup, tag, &mut spec, &mut image_attributes);
    }
    Ok(Original::DataSet { name, attributes: spec.resolve_recorded()?, image_attributes })
}

/// Reads the attributes that the records depend on: `dsorg`, `lrecl` and `recfm`.
fn read_record_layout(markup: &Markup, tag: &Tag) -> Result<AttributeSpec> {
    let mut spec = AttributeSpec::default();
    for key in ["dsorg", "lrecl"] {
        markup.parse(tag, key, |value| spec.set(key, value))?;
    }
    // T is track overflow, which changes no record.
    let recfm_result =
        markup.parse(tag, "recfm", |value| spec.set("recfm", &value.replace(['T', 't'], "")));

    // A data set that was never opened may have neither a record format nor a length.
    let has_layout = spec.recfm.is_some() && spec.lrecl.is_some_and(|lrecl| lrecl > 0);
    if says_empty(tag) && !has_layout {
        if spec.recfm.is_none_or(|recfm| recfm.kind != RecordKind::Undefined) {
            spec.recfm = Some(RecordFormat::U);
        }
        return Ok(spec);
    }
    recfm_result?;
    Ok(spec)
}

fn read_length(tag: &Tag, key: &str) -> Option<u16> {
    tag.value(key)?.trim().parse().ok()
}

/// Adds what is known only of a cluster, most of which lies outside the FILEATTR `tag`.
fn read_cluster(
    markup: &Markup,
    tag: &Tag,
    spec: &mut AttributeSpec,
    image_attributes: &mut ImageAttributes,
) {
    let definition = ClusterDefinition::gather(&cluster_text(markup));
    if spec.recfm.is_some_and(|recfm| recfm.kind == RecordKind::Fixed) {
        image_attributes.fixed_copy_lrecl = read_length(tag, "lreclu").filter(|&length| length > 0);
    }
    image_attributes.average_record = definition.average_record;

    spec.dsntype = spec.dsntype.or(definition.dsntype);
    spec.cisize = definition.ci_size;
    // Only in our own files is `lrecl` known to be the longest record of the cluster.
    let stated_lrecl = if markup.is_ours { spec.lrecl } else { None };
    spec.lrecl = match definition.max_record.or(stated_lrecl) {
        None | Some(0) => Some(Cluster::MAX_RECORD),
        Some(length) => Some(length.min(Cluster::MAX_RECORD)),
    };
    if spec.dsntype == Some(DsType::Ksds) {
        spec.keylen = definition.key_length;
        spec.keyoff = definition.key_offset;
    }
}

/// All that may define a cluster: the text, the comments that are no notes, and the attributes of
/// every tag but FILEATTR.
fn cluster_text(markup: &Markup) -> String {
    let mut text = String::new();
    for token in &markup.tokens {
        match token {
            Token::Comment { text: comment, .. } if Note::parse(comment).is_none() => {
                text += comment;
            }
            Token::Text(span) => text += markup.text(span.clone()),
            Token::Tag(tag) if tag.is_broken => text += markup.text(tag.span.clone()),
            Token::Tag(tag) if tag.name != "FILEATTR" => {
                for attribute in &tag.attributes {
                    text += &format!(" {} {} ", attribute.name, attribute.value);
                }
            }
            _ => {}
        }
        text.push(' ');
    }
    text
}

/// A comment that starts with [`NOTE_PREFIX`], and has a key that we know.
enum Note<'a> {
    Framing(&'a str),
    Attribute { key: &'a str, value: &'a str },
}

impl<'a> Note<'a> {
    fn parse(comment: &'a str) -> Option<Self> {
        let pair = comment.trim().strip_prefix(NOTE_PREFIX)?;
        let (key, value) = pair.trim().split_once('=')?;
        match key {
            "framing" => Some(Self::Framing(value)),
            "codepage" | "recfm" => Some(Self::Attribute { key, value }),
            _ => None,
        }
    }
}
