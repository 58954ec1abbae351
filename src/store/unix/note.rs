//! What a sidecar says of one file.

use std::path::Path;

use toml_edit::{DocumentMut, InlineTable, Item, Table, TableLike, Value, value};

use crate::format::pax::Properties;
use crate::staging::is_area_name;
use crate::store::toml_file::{TomlFile, scalar};
use crate::store::{Error, Result};

const KEYS: &[&str] = &["name", "mode", "uid", "gid", "link_to", "same_as"];
/// Bytes that are not UTF-8 are written as `{ hex = "E9" }`.
const HEX: &str = "hex";
const MOST_MODE: u32 = 0o7777;

/// Whatever is `None` is as the file system has it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Note {
    /// The file's name on UNIX, for which its own is a stand-in.
    pub name: Option<Vec<u8>>,
    pub mode: Option<u32>,
    pub uid: Option<u64>,
    pub gid: Option<u64>,
    pub link: Option<Link>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Link {
    /// The file stands for a symbolic link with this target.
    Symbolic(Vec<u8>),
    /// The file is another name for the one at this path from its folder. It has the same bytes.
    Hard(String),
}

impl Note {
    pub(super) fn read(file: &TomlFile, table: &dyn TableLike) -> Result<Self> {
        let mut note = Self::default();
        file.read_entries(table, |key, item| {
            match key {
                "name" => note.name = Some(name(bytes(key, item)?)?),
                "mode" => note.mode = Some(mode(item)?),
                "uid" => note.uid = Some(id(key, item)?),
                "gid" => note.gid = Some(id(key, item)?),
                "link_to" | "same_as" if note.link.is_some() => return Err(Error::TwoLinks),
                "link_to" => note.link = Some(Link::Symbolic(target(bytes(key, item)?)?)),
                "same_as" => note.link = Some(Link::Hard(scalar(key, item)?)),
                _ if item.is_table_like() => return Err(Error::UnquotedFileName),
                _ => return Err(Error::UnknownKey { key: key.to_owned(), known: KEYS }),
            }
            Ok(())
        })?;
        Ok(note)
    }

    /// The note as the table of `file`. An empty note has no text.
    pub(super) fn text(&self, file: &str) -> String {
        let mut table = Table::new();
        if let Some(name) = &self.name {
            table["name"] = value(bytes_value(name));
        }
        if let Some(mode) = self.mode {
            table["mode"] = value(format!("{mode:03o}"));
        }
        for (key, id) in [("uid", self.uid), ("gid", self.gid)] {
            if let Some(id) = id {
                table[key] = i64::try_from(id).map_or_else(|_| value(id.to_string()), value);
            }
        }
        match &self.link {
            Some(Link::Symbolic(target)) => table["link_to"] = value(bytes_value(target)),
            Some(Link::Hard(path)) => table["same_as"] = value(bytes_value(path.as_bytes())),
            None => {}
        }
        if table.is_empty() {
            return String::new();
        }
        let mut document = DocumentMut::new();
        document.insert(file, table.into());
        document.to_string()
    }

    /// Refuses to use the file at `path`, which has this note, as what a link would lead to.
    pub(super) fn refuse_link(&self, path: &Path) -> Result<()> {
        match &self.link {
            Some(Link::Symbolic(target)) if path.is_file() => {
                let target = String::from_utf8_lossy(target).into_owned();
                Err(Error::StandsForLink { path: path.to_owned(), target })
            }
            _ => Ok(()),
        }
    }

    pub(super) fn apply_to(&self, properties: &mut Properties) {
        properties.mode = self.mode.unwrap_or(properties.mode);
        properties.uid = self.uid.unwrap_or(properties.uid);
        properties.gid = self.gid.unwrap_or(properties.gid);
    }
}

fn bytes(key: &str, item: &Item) -> Result<Vec<u8>> {
    match item.as_table_like().and_then(|table| table.get(HEX)) {
        Some(digits) => hex::decode(scalar(HEX, digits)?)
            .map_err(|_| Error::NotHexadecimal { key: HEX.to_owned() }),
        None => Ok(scalar(key, item)?.into_bytes()),
    }
}

fn bytes_value(bytes: &[u8]) -> Value {
    match str::from_utf8(bytes) {
        // Git and editors convert line ends, even those inside a string.
        Ok(text) if !text.contains(['\n', '\r']) => text.into(),
        _ => InlineTable::from_iter([(HEX, hex::encode_upper(bytes))]).into(),
    }
}

fn name(name: Vec<u8>) -> Result<Vec<u8>> {
    let is_path = matches!(&name[..], b"" | b"." | b"..") || name.contains(&b'/');
    if is_path || name.contains(&0) || is_area_name(&name) {
        return Err(Error::NotAFileName { text: String::from_utf8_lossy(&name).into_owned() });
    }
    Ok(name)
}

fn target(target: Vec<u8>) -> Result<Vec<u8>> {
    if target.is_empty() || target.contains(&0) { Err(Error::NotALinkTarget) } else { Ok(target) }
}

fn mode(item: &Item) -> Result<u32> {
    // As a number, `0o644` could not be told from `420`.
    let digits = item.as_str().ok_or(Error::NotAMode)?;
    match u32::from_str_radix(digits, 8) {
        Ok(mode) if mode <= MOST_MODE && digits.len() >= 3 && !digits.starts_with('+') => Ok(mode),
        _ => Err(Error::NotAMode),
    }
}

fn id(key: &str, item: &Item) -> Result<u64> {
    scalar(key, item)?.parse().map_err(|_| Error::NotAnId { key: key.to_owned() })
}
