//! `_qualifiers.toml`: site attributes that are set on a qualifier such as `PROD.**`.

use std::collections::BTreeMap;

use super::toml_file::{self, EditableToml, TomlFile};
use super::{SiteAttributes, Store};
use crate::dataset;
use crate::dataset::DataSetName;
use crate::store::{Error, Result};

/// The attributes that are set on qualifiers, for data sets made later to inherit.
#[derive(Default)]
pub struct Qualifiers {
    file: EditableToml,
    attributes: BTreeMap<String, SiteAttributes>,
}

impl Qualifiers {
    pub const FILE: &str = "_qualifiers.toml";
    const SUFFIX: &str = ".**";

    /// The `PROD` of `PROD.**`, if `text` has that form.
    pub fn parse_name(text: &str) -> Option<dataset::Result<DataSetName>> {
        text.strip_suffix(Self::SUFFIX).map(str::parse)
    }

    pub fn read(store: &Store) -> Result<Self> {
        let Some(file) = TomlFile::read(&store.root.join(Self::FILE))? else {
            return Ok(Self::default());
        };
        let mut attributes = BTreeMap::new();
        file.read_entries(file.root(), |key, item| {
            let name = match Self::parse_name(key) {
                Some(name) if key == key.to_uppercase() => name?,
                _ => return Err(Error::NotAQualifier { key: key.to_owned() }),
            };
            let site = SiteAttributes::read(&file, toml_file::table(key, item)?)?;
            attributes.insert(name.to_string(), site);
            Ok(())
        })?;
        Ok(Self { file: file.into_editable(), attributes })
    }

    pub fn get(&self, qualifier: &DataSetName) -> SiteAttributes {
        self.attributes.get(qualifier.as_str()).cloned().unwrap_or_default()
    }

    /// What a new data set called `name` starts with. The nearest qualifier wins.
    pub fn inherited_by(&self, name: &DataSetName) -> SiteAttributes {
        let text = name.as_str();
        let mut inherited = SiteAttributes::default();
        for (end, _) in text.match_indices('.') {
            if let Some(site) = self.attributes.get(&text[..end]) {
                inherited.inherit_from(site);
            }
        }
        inherited
    }

    /// The text of the file, with `site` as the attributes of `qualifier`.
    pub fn text_with(mut self, qualifier: &DataSetName, site: &SiteAttributes) -> String {
        let key = format!("{qualifier}{}", Self::SUFFIX);
        site.write(&self.get(qualifier), self.file.document.as_table_mut(), &key);
        self.file.text()
    }
}
