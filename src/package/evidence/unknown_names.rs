//! The tags and attributes that this program does not know.

use std::collections::{BTreeMap, BTreeSet};

use crate::format::tags::{TagKind, Token};
use crate::package::XmlFile;
use crate::package::markup::{Markup, public_name};

/// A package could otherwise fill a profile with them.
const MOST_NAMES_PER_FILE: usize = 200;

/// For each file, names such as `<TAG>` and `<TAG attribute>`. Values are never kept.
#[derive(Debug, Default, serde::Serialize)]
pub struct UnknownNames(pub BTreeMap<&'static str, BTreeSet<String>>);

/// The attributes of a tag, if the tag is known.
fn known_attributes(file: XmlFile, tag: &str) -> Option<&'static str> {
    Some(match (file, tag) {
        (_, "xml") => "version encoding standalone",
        (_, "xml-stylesheet") => "type href",
        (XmlFile::Index, "PKGDEF") => "description files originalsize size date gmt level hash",
        (XmlFile::Index, "ARCHDEF") => "name archid type description originalsize size hash",
        (XmlFile::Index, "ARCHSEG") => "name size hash",
        (XmlFile::Index, "PKGHASH") => "hash",
        (XmlFile::FileAttributes, "FILELIST") => "",
        (XmlFile::FileAttributes, "FILEATTR") => {
            "name description type level dsntype dsorg recfm lrecl lreclu blksize blksizeu \
             primary secondary dirblocks allocunits length avgrec empty"
        }
        _ => return None,
    })
}

impl UnknownNames {
    pub(super) fn add_from(&mut self, file: XmlFile, markup: &Markup) {
        for token in &markup.tokens {
            let (tag, mark) = match token {
                Token::Tag(tag) if tag.kind != TagKind::End => (tag, ""),
                Token::Instruction(tag) => (tag, "?"),
                _ => continue,
            };
            let known = known_attributes(file, tag.name);
            let tag_name = public_name(tag.name);
            if known.is_none() {
                self.add(file.name(), format!("<{mark}{tag_name}{mark}>"));
            }
            for attribute in &tag.attributes {
                if !known.unwrap_or_default().split(' ').any(|name| name == attribute.name) {
                    let name = public_name(attribute.name);
                    self.add(file.name(), format!("<{mark}{tag_name} {name}{mark}>"));
                }
            }
        }
    }

    pub(super) fn add(&mut self, file: &'static str, name: String) {
        let names = self.0.entry(file).or_default();
        if names.len() < MOST_NAMES_PER_FILE {
            names.insert(name);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (file, names) in &other.0 {
            for name in names {
                self.add(file, name.clone());
            }
        }
    }
}
