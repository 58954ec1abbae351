//! Site attributes, after z/TPF's file attributes: limits, restrictions and free notes that stay
//! with a store and never travel in packages.

use std::collections::BTreeMap;

use toml_edit::TableLike;

use super::Store;
use super::toml_file::{self, Edited, TomlFile, scalar};
use crate::dataset::{DataSetName, number};
use crate::diagnostic::{Result, bail, fault};

const FILE_SIZE_MAX: &str = "file size max";
const DIR_SIZE_MAX: &str = "dir size max";
const WRITE_RESTRICT: &str = "write restrict";
const SEARCH_RESTRICT: &str = "search restrict";
const BACKUP_COLLECTION: &str = "backup collection";
const SHADOW_COLLECTIONS: &str = "shadow collections";

const INT_MAX: u64 = i32::MAX as u64;
const INHERITED: [&str; 3] = [FILE_SIZE_MAX, WRITE_RESTRICT, SEARCH_RESTRICT];
const SYSTEM_NAMES: [&str; 12] = [
    BACKUP_COLLECTION,
    "control record id",
    "data record id",
    "ddname",
    DIR_SIZE_MAX,
    "directory record id",
    FILE_SIZE_MAX,
    "index record id",
    SEARCH_RESTRICT,
    "servicelevel",
    SHADOW_COLLECTIONS,
    WRITE_RESTRICT,
];

/// What has the attributes, as far as the rules care.
#[derive(Clone, Copy, Debug)]
pub struct AttributeOwner {
    /// A library or a qualifier.
    pub is_directory: bool,
    /// It has no data yet, so it is still being created.
    pub is_new: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct SiteAttributes(BTreeMap<String, String>);

impl SiteAttributes {
    pub(super) fn read(file: &TomlFile, table: &dyn TableLike) -> Result<Self> {
        let mut attributes = Self::default();
        file.each(table, |name, item| attributes.insert(name, &scalar(name, item)?))?;
        Ok(attributes)
    }

    /// Edits the table `key` of `parent`, which holds `old`, to hold these.
    pub(super) fn write(&self, old: &Self, parent: &mut toml_edit::Table, key: &str) {
        for name in
            old.0.keys().chain(self.0.keys()).filter(|name| old.0.get(*name) != self.0.get(*name))
        {
            if let Some(table) =
                parent.entry(key).or_insert_with(toml_edit::table).as_table_like_mut()
            {
                toml_file::set(table, name, self.0.get(name).map(String::as_str));
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The value of `name`, or its default if it is a system attribute.
    pub fn get(&self, name: &str) -> Option<String> {
        self.0.get(name).cloned().or_else(|| match name {
            FILE_SIZE_MAX | DIR_SIZE_MAX => Some(INT_MAX.to_string()),
            BACKUP_COLLECTION | SHADOW_COLLECTIONS => Some("0".to_owned()),
            _ => SYSTEM_NAMES.contains(&name).then(String::new),
        })
    }

    /// The system attribute that `name` nearly is, which is likelier a slip than a free name.
    pub fn near_miss(name: &str) -> Option<&'static str> {
        let is_near = |system: &&str| {
            strsim::osa_distance(system, &name.to_lowercase().replace(['_', '-'], " ")) <= 1
        };
        SYSTEM_NAMES.into_iter().find(is_near).filter(|system| *system != name)
    }

    /// An empty value takes a restriction off.
    pub fn set(&mut self, name: &str, value: &str, owner: AttributeOwner) -> Result<()> {
        match name {
            BACKUP_COLLECTION if !owner.is_directory => {
                bail!(BadValue, "`{name}` is for libraries and qualifiers only")
            }
            SHADOW_COLLECTIONS if !owner.is_new && self.get(name).as_deref() != Some(value) => {
                bail!(BadValue, "`{name}` can't be changed once the data set holds data")
            }
            _ => self.insert(name, value),
        }
    }

    pub fn delete(&mut self, name: &str) -> Result<()> {
        if SYSTEM_NAMES.contains(&name) {
            let is_restriction = name == WRITE_RESTRICT || name == SEARCH_RESTRICT;
            return Err(fault!(
                BadValue,
                "`{name}` is a system attribute, which can be changed but not deleted"
            )
            .maybe_hint(is_restriction.then(|| format!("'{name}=' takes the restriction off"))));
        }
        self.0
            .remove(name)
            .map(drop)
            .ok_or_else(|| fault!(NotFound, "there is no attribute `{name}`"))
    }

    fn insert(&mut self, name: &str, value: &str) -> Result<()> {
        let value = match name {
            FILE_SIZE_MAX => number(name, value, 1..=INT_MAX)?.to_string(),
            DIR_SIZE_MAX => number(name, value, 3..=INT_MAX)?.to_string(),
            BACKUP_COLLECTION | SHADOW_COLLECTIONS => number(name, value, 0..=1)?.to_string(),
            WRITE_RESTRICT | SEARCH_RESTRICT => match value {
                "" => {
                    self.0.remove(name);
                    return Ok(());
                }
                "TPF_RSTR" | "TPF_BPAS" => {
                    bail!(BadValue, "`{value}` is reserved, and can't be the value of `{name}`")
                }
                _ if value.len() == 8
                    && value.bytes().all(|byte| (b' '..=b'~').contains(&byte)) =>
                {
                    value.to_owned()
                }
                _ => bail!(
                    BadValue,
                    "{name} is `{value}`, but must be exactly eight printable characters"
                ),
            },
            "" => bail!(BadValue, "an attribute needs a name"),
            _ => value.to_owned(),
        };
        self.0.insert(name.to_owned(), value);
        Ok(())
    }

    pub fn permit_write(&self, keys: &[String]) -> Result<()> {
        self.permit(WRITE_RESTRICT, keys)
    }

    pub fn permit_search(&self, keys: &[String]) -> Result<()> {
        self.permit(SEARCH_RESTRICT, keys)
    }

    fn permit(&self, restriction: &str, keys: &[String]) -> Result<()> {
        match self.0.get(restriction) {
            Some(key) if !keys.contains(key) => {
                Err(fault!(Restricted, "it is guarded by `{restriction}`")
                    .hint("give the attribute's value with --key; `gimzip ds attr` shows it"))
            }
            _ => Ok(()),
        }
    }

    /// The most bytes that the records of the data set, or of one member, may have.
    pub fn most_bytes(&self) -> Option<u64> {
        self.limit(FILE_SIZE_MAX)
    }

    /// The most names that the library may have.
    pub fn most_names(&self) -> Option<u64> {
        self.limit(DIR_SIZE_MAX)
    }

    /// The default stands for what the file system allows, which here is no limit.
    fn limit(&self, name: &str) -> Option<u64> {
        self.0.get(name)?.parse().ok().filter(|&limit| limit < INT_MAX)
    }
}

/// The attributes that are set on qualifiers, for data sets made later to inherit.
#[derive(Default)]
pub struct Qualifiers {
    file: Edited,
    attributes: BTreeMap<String, SiteAttributes>,
}

impl Qualifiers {
    pub const FILE: &str = "_qualifiers.toml";
    const SUFFIX: &str = ".**";

    /// The `PROD` of `PROD.**`, if `text` has that form.
    pub fn parse_name(text: &str) -> Option<Result<DataSetName>> {
        text.strip_suffix(Self::SUFFIX).map(str::parse)
    }

    pub fn read(store: &Store) -> Result<Self> {
        let Some(file) = TomlFile::read(&store.root.join(Self::FILE))? else {
            return Ok(Self::default());
        };
        let mut attributes = BTreeMap::new();
        file.each(file.root(), |key, item| {
            let name = Self::parse_name(key).filter(|_| key == key.to_uppercase());
            let name = name.unwrap_or_else(|| {
                bail!(Sidecar, "`{key}` is not a qualifier such as \"PROD.**\"")
            })?;
            attributes.insert(
                name.to_string(),
                SiteAttributes::read(&file, toml_file::table(key, item)?)?,
            );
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
            let Some(site) = self.attributes.get(&text[..end]) else { continue };
            for key in INHERITED {
                if let Some(value) = site.0.get(key) {
                    inherited.0.insert(key.to_owned(), value.clone());
                }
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
