//! The sidecar `attributes.toml`, which holds the attributes of a data set beside its records.

use std::collections::BTreeMap;
use std::path::Path;

use super::SiteAttributes;
use super::toml_file::{self, EditableToml, TomlFile, scalar};
use crate::dataset;
use crate::dataset::{AttributeSpec, Attributes, number};
use crate::format::text::Encoding;
use crate::store::{Error, Locate, Result};
use crate::wording::nearest;

pub const FILE: &str = "attributes.toml";

/// The version of the layout of a data set's directory. A sidecar without one has version 1.
const FORMAT_VERSION: u32 = 1;
const FORMAT: &str = "format";
const ENCODING: &str = "encoding";
const SITE: &str = "site";

#[derive(Clone, Debug)]
pub struct Sidecar {
    file: EditableToml,
    /// The attributes as the document gives them, before defaults.
    given: AttributeSpec,
    attributes: Attributes,
    encoding: Option<Encoding>,
    site: SiteAttributes,
}

impl Sidecar {
    pub fn new(attributes: Attributes) -> Self {
        let mut sidecar = Self {
            file: EditableToml::default(),
            given: AttributeSpec::default(),
            attributes,
            encoding: None,
            site: SiteAttributes::default(),
        };
        sidecar.set(FORMAT, Some(&FORMAT_VERSION.to_string()));
        sidecar.write_attributes();
        sidecar
    }

    pub fn read(path: &Path) -> Result<Option<Self>> {
        let Some(file) = TomlFile::read(path)? else { return Ok(None) };
        // The version is checked first, since the keys of a newer one would be called unknown.
        if let Some(item) = file.root().get(FORMAT) {
            check_version(item).map_err(|error| file.point_at(file.root(), FORMAT, error))?;
        }
        let mut given = AttributeSpec::default();
        let mut encoding = None;
        let mut site = SiteAttributes::default();
        let mut seen = Vec::new();
        file.read_entries(file.root(), |key, item| {
            let name = key.to_ascii_lowercase();
            if seen.contains(&name) {
                return Err(Error::KeyTwice { name });
            }
            seen.push(name.clone());
            match name.as_str() {
                FORMAT => check_version(item)?,
                ENCODING => encoding = Some(scalar(key, item)?.parse()?),
                SITE => site = SiteAttributes::read(&file, toml_file::table(key, item)?)?,
                name if AttributeSpec::is_key(name) => given.set(name, &scalar(key, item)?)?,
                _ => {
                    let known = AttributeSpec::keys().chain([FORMAT, ENCODING, SITE]);
                    let nearest = nearest(key, known);
                    return Err(
                        dataset::Error::UnknownAttribute { key: key.to_owned(), nearest }.into()
                    );
                }
            }
            Ok(())
        })?;
        let attributes = given.resolve().in_file(path)?;
        Ok(Some(Self { file: file.into_editable(), given, attributes, encoding, site }))
    }

    pub fn attributes(&self) -> &Attributes {
        &self.attributes
    }

    /// The encoding of text files that have no byte-order mark.
    pub fn encoding(&self) -> Option<Encoding> {
        self.encoding
    }

    pub fn site(&self) -> &SiteAttributes {
        &self.site
    }

    pub fn set_attributes(&mut self, attributes: Attributes) {
        if attributes != self.attributes {
            self.attributes = attributes;
            self.write_attributes();
        }
    }

    pub fn set_encoding(&mut self, encoding: Option<Encoding>) {
        if encoding != self.encoding {
            self.encoding = encoding;
            let name = encoding.map(|encoding| encoding.to_string());
            self.set(ENCODING, name.as_deref());
        }
    }

    pub fn set_site(&mut self, site: SiteAttributes) {
        let key = self.spelling(SITE);
        site.write(&self.site, self.file.document.as_table_mut(), &key);
        self.site = site;
    }

    /// Changes only the lines whose values differ.
    fn write_attributes(&mut self) {
        let wanted = AttributeSpec::from(&self.attributes);
        let old = BTreeMap::from_iter(self.given.pairs());
        let new = BTreeMap::from_iter(wanted.pairs());
        for key in AttributeSpec::keys() {
            if old.get(key) != new.get(key) {
                self.set(key, new.get(key).map(String::as_str));
            }
        }
        self.given = wanted;
    }

    fn set(&mut self, key: &str, value: Option<&str>) {
        let key = self.spelling(key);
        toml_file::set(self.file.document.as_table_mut(), &key, value);
    }

    /// `key` as the document spells it, which may be in another case.
    fn spelling(&self, key: &str) -> String {
        let mut keys = self.file.document.iter().map(|(key, _)| key);
        keys.find(|written| written.eq_ignore_ascii_case(key)).unwrap_or(key).to_owned()
    }

    pub fn text(&self) -> String {
        self.file.text()
    }
}

fn check_version(item: &toml_edit::Item) -> Result<()> {
    let version = number(FORMAT, &scalar(FORMAT, item)?, 1..=u32::MAX)?;
    if version > FORMAT_VERSION {
        return Err(Error::NewerFormat { version, known: FORMAT_VERSION });
    }
    Ok(())
}
