//! Site attributes, after z/TPF's file attributes: limits, restrictions and free notes that stay
//! with a store and never travel in packages.

use std::collections::BTreeMap;

use toml_edit::TableLike;

use super::toml_file::{self, TomlFile, scalar};
use crate::dataset::number;
use crate::store::{Error, Result};

const FILE_SIZE_MAX: &str = "file size max";
const DIR_SIZE_MAX: &str = "dir size max";
const WRITE_RESTRICT: &str = "write restrict";
const SEARCH_RESTRICT: &str = "search restrict";
const BACKUP_COLLECTION: &str = "backup collection";
const SHADOW_COLLECTIONS: &str = "shadow collections";

const INT_MAX: u64 = i32::MAX as u64;
const LEAST_DIR_SIZE_MAX: u64 = 3;
/// The value of a restriction is a key of this many characters.
const KEY_LENGTH: usize = 8;
const RESERVED_KEYS: [&str; 2] = ["TPF_RSTR", "TPF_BPAS"];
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

/// What the rules need to know of the data set or qualifier that has the attributes.
#[derive(Clone, Copy, Debug)]
pub struct AttributeOwner {
    /// A library or a qualifier.
    pub is_directory: bool,
    /// It has no data yet, so it is still being created.
    pub is_new: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(transparent)]
pub struct SiteAttributes {
    values: BTreeMap<String, String>,
}

impl SiteAttributes {
    pub(super) fn read(file: &TomlFile, table: &dyn TableLike) -> Result<Self> {
        let mut attributes = Self::default();
        file.read_entries(table, |name, item| attributes.insert(name, &scalar(name, item)?))?;
        Ok(attributes)
    }

    /// Edits the table `key` of `parent`, which holds `old`, so that it holds these attributes.
    pub(super) fn write(&self, old: &Self, parent: &mut toml_edit::Table, key: &str) {
        for name in old.values.keys().chain(self.values.keys()) {
            let value = self.values.get(name);
            if value == old.values.get(name) {
                continue;
            }
            let item = parent.entry(key).or_insert_with(toml_edit::table);
            if let Some(table) = item.as_table_like_mut() {
                toml_file::set(table, name, value.map(String::as_str));
            }
        }
    }

    /// Takes over the attributes that a qualifier hands on to new data sets.
    pub(super) fn inherit_from(&mut self, qualifier: &Self) {
        for name in INHERITED {
            if let Some(value) = qualifier.values.get(name) {
                self.values.insert(name.to_owned(), value.clone());
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.values.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// The value of `name`, or its default if it is a system attribute.
    pub fn get(&self, name: &str) -> Option<String> {
        if let Some(value) = self.values.get(name) {
            return Some(value.clone());
        }
        match name {
            FILE_SIZE_MAX | DIR_SIZE_MAX => Some(INT_MAX.to_string()),
            BACKUP_COLLECTION | SHADOW_COLLECTIONS => Some("0".to_owned()),
            _ if SYSTEM_NAMES.contains(&name) => Some(String::new()),
            _ => None,
        }
    }

    /// The system attribute of which `name` is probably a misspelling.
    pub fn near_miss(name: &str) -> Option<&'static str> {
        let normalized = name.to_lowercase().replace(['_', '-'], " ");
        let is_near = |system: &&str| strsim::osa_distance(system, &normalized) <= 1;
        SYSTEM_NAMES.into_iter().find(is_near).filter(|system| *system != name)
    }

    /// An empty value takes a restriction off.
    pub fn set(&mut self, name: &str, value: &str, owner: AttributeOwner) -> Result<()> {
        match name {
            BACKUP_COLLECTION if !owner.is_directory => {
                Err(Error::OnlyForDirectories { name: name.to_owned() })
            }
            SHADOW_COLLECTIONS if !owner.is_new && self.get(name).as_deref() != Some(value) => {
                Err(Error::OnlyWhileEmpty { name: name.to_owned() })
            }
            _ => self.insert(name, value),
        }
    }

    pub fn delete(&mut self, name: &str) -> Result<()> {
        if SYSTEM_NAMES.contains(&name) {
            let is_restriction = name == WRITE_RESTRICT || name == SEARCH_RESTRICT;
            return Err(Error::SystemAttribute { name: name.to_owned(), is_restriction });
        }
        if self.values.remove(name).is_none() {
            return Err(Error::NoSuchAttribute { name: name.to_owned() });
        }
        Ok(())
    }

    fn insert(&mut self, name: &str, value: &str) -> Result<()> {
        let value = match name {
            FILE_SIZE_MAX => number(name, value, 1..=INT_MAX)?.to_string(),
            DIR_SIZE_MAX => number(name, value, LEAST_DIR_SIZE_MAX..=INT_MAX)?.to_string(),
            BACKUP_COLLECTION | SHADOW_COLLECTIONS => number(name, value, 0..=1)?.to_string(),
            WRITE_RESTRICT | SEARCH_RESTRICT if value.is_empty() => {
                self.values.remove(name);
                return Ok(());
            }
            WRITE_RESTRICT | SEARCH_RESTRICT => {
                check_restriction_key(name, value)?;
                value.to_owned()
            }
            "" => return Err(Error::UnnamedAttribute),
            _ => value.to_owned(),
        };
        self.values.insert(name.to_owned(), value);
        Ok(())
    }

    pub fn permit_write(&self, keys: &[String]) -> Result<()> {
        self.permit(WRITE_RESTRICT, keys)
    }

    pub fn permit_search(&self, keys: &[String]) -> Result<()> {
        self.permit(SEARCH_RESTRICT, keys)
    }

    fn permit(&self, restriction: &'static str, keys: &[String]) -> Result<()> {
        match self.values.get(restriction) {
            Some(key) if !keys.contains(key) => Err(Error::Restricted { restriction }),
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
        self.values.get(name)?.parse().ok().filter(|&limit| limit < INT_MAX)
    }
}

/// Refuses a `value` that can't be the key of the restriction `name`.
fn check_restriction_key(name: &str, value: &str) -> Result<()> {
    if RESERVED_KEYS.contains(&value) {
        return Err(Error::ReservedKey { name: name.to_owned(), value: value.to_owned() });
    }
    let is_printable = value.bytes().all(|byte| (b' '..=b'~').contains(&byte));
    if value.len() != KEY_LENGTH || !is_printable {
        return Err(Error::BadKey { name: name.to_owned(), value: value.to_owned() });
    }
    Ok(())
}
