//! The names of things in a package, and how GIMZIP makes them up.

use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;

use super::{FILE_ATTRIBUTES, INDEX, SIGNATURE, STYLESHEET};
use crate::dataset::codepage::BLANK;
use crate::dataset::{CodePage, Keyword, keywords};
use crate::package::{Error, Result};
use crate::store::unix::UnixPath;
use crate::{portable, sys};

/// The most characters in an `archid`, and in a `subdir`.
const LONGEST_ARCHID: usize = 243;
const LONGEST_SUBDIR: usize = 500;
/// The length of an [`EntryNamer::stamp`].
const STAMP_DIGITS: usize = 19;
/// The highest EBCDIC byte that is no control character.
const LAST_GRAPHIC: u8 = 0xFE;

keywords! {
    pub enum FileType {
        Readme = "README",
        Hold = "SMPHOLD",
        Mcs = "SMPPTFIN",
        Relfile = "SMPRELF",
    }
}

impl FileType {
    /// What the data is called inside its archive.
    pub fn image_name(file_type: Option<Self>) -> &'static str {
        file_type.map_or("MVSFILE", Self::word)
    }
}

/// Refuses what an attribute's value can't hold: markup, and anything outside X'40' to X'FE'.
/// `what` is what a message calls the value.
pub fn check_characters(what: &str, text: &str) -> Result<()> {
    for character in text.chars() {
        if "<>&\"".contains(character) {
            return Err(Error::ForbiddenCharacter { what: what.to_owned(), character });
        }
        match CodePage::IBM_1047.encode_char(character) {
            Some(BLANK..=LAST_GRAPHIC) => {}
            Some(_) => return Err(Error::ControlCharacter { what: what.to_owned(), character }),
            None => {
                return Err(Error::Unencodable { character });
            }
        }
    }
    Ok(())
}

/// Like [`check_characters`], for a value that may have at most `longest` characters.
pub fn check_value(what: &str, text: &str, longest: usize) -> Result<()> {
    check_characters(what, text)?;
    let length = text.chars().count();
    if length > longest {
        return Err(Error::ValueTooLong { what: what.to_owned(), length, longest });
    }
    Ok(())
}

/// The id by which GIMUNZIP finds an archive. Case matters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ArchId(String);

impl ArchId {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for ArchId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        check_value("archid", text, LONGEST_ARCHID)?;
        if text.is_empty() || text.contains('/') {
            return Err(Error::BadArchid);
        }
        Ok(Self(text.to_owned()))
    }
}

/// The path of a file in a package: relative, and never leading out of it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
pub struct EntryName(String);

impl EntryName {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Its path in a package's directory on this system. A name that can't be held is escaped.
    pub fn local_path(&self) -> String {
        if sys::HOLDS_UNIX_FILES { self.0.clone() } else { portable::escape_path(&self.0) }
    }

    pub fn base_name(&self) -> &str {
        base_name(&self.0)
    }

    /// The path of its folder with a final `/`, or nothing at the top.
    pub fn folder(&self) -> &str {
        &self.0[..self.0.len() - self.base_name().len()]
    }

    /// What follows `Snnnn.` in its base name. `None` if it has no such number.
    pub fn id(&self) -> Option<&str> {
        let (number, id) = self.base_name().strip_prefix(['S', 's'])?.split_once('.')?;
        (number.len() == 4 && number.bytes().all(|byte| byte.is_ascii_digit())).then_some(id)
    }

    /// Whether it is only a name to every server and file system. Some servers take a backslash for
    /// a slash, and names that start with `.gimzip-` are those of our own work in a directory.
    pub fn is_safe_to_download(&self) -> bool {
        let is_safe = |part: &str| {
            !part.trim_matches(['.', ' ']).is_empty()
                && !part.to_ascii_lowercase().starts_with(".gimzip-")
        };
        self.0.split(['/', '\\']).all(is_safe) && !self.0.contains(char::is_control)
    }

    /// How many folders down it lies.
    pub fn depth(&self) -> usize {
        self.0.matches('/').count()
    }

    /// The file called `name` in the same folder.
    pub fn sibling(&self, name: &str) -> Self {
        Self(format!("{}{name}", self.folder()))
    }
}

impl FromStr for EntryName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts: Vec<_> = text.split('/').filter(|part| !matches!(*part, "" | ".")).collect();
        if text.starts_with('/') || parts.contains(&"..") {
            return Err(Error::LeadsOutOfPackage { text: text.to_owned() });
        }
        if parts.is_empty() || text.contains('\0') {
            return Err(Error::BadFileName { text: text.to_owned() });
        }
        Ok(Self(parts.join("/")))
    }
}

impl fmt::Display for EntryName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// What follows the last `/` of a path.
pub(super) fn base_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or_default()
}

/// The value of `subdir`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subdirectory(EntryName);

impl FromStr for Subdirectory {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        check_value("subdir", text, LONGEST_SUBDIR)?;
        let Ok(name) = text.parse::<EntryName>() else {
            return Err(Error::SubdirNotRelative);
        };
        let top = name.as_str().split('/').next().unwrap_or_default();
        if top.starts_with("SMP") {
            return Err(Error::SubdirReserved);
        }
        if top.eq_ignore_ascii_case(INDEX) || top.eq_ignore_ascii_case(STYLESHEET) {
            return Err(Error::SubdirIsOwnFile { top: top.to_owned() });
        }
        if text.split('/').any(|part| part.chars().count() > UnixPath::MOST_COMPONENT_CHARACTERS) {
            return Err(Error::SubdirTooLong);
        }
        Ok(Self(name))
    }
}

/// What decides the names of one entry's files.
#[derive(Clone, Copy)]
pub struct EntryNamer {
    /// The entry's position in the control statements, from 1.
    pub number: usize,
    pub made: Timestamp,
}

impl EntryNamer {
    /// Assumed: the 19 digits are `yyyydddhhmmss` and a counter.
    pub fn stamp(&self) -> String {
        format!("{}{:06}", self.made.strftime("%Y%j%H%M%S"), self.number)
    }

    /// What identifies a UNIX file or directory in its name. Assumed: the archid, or else a
    /// README's base name.
    pub fn unix_id(
        &self,
        path: &UnixPath,
        archid: Option<&ArchId>,
        file_type: Option<FileType>,
    ) -> String {
        match archid {
            Some(archid) => archid.as_str().to_owned(),
            None if file_type == Some(FileType::Readme) => path.recorded().base_name().to_owned(),
            None => self.stamp(),
        }
    }

    /// The path of the entry in the package. `id` is a data set's name, or a [`Self::unix_id`].
    pub fn entry_name(
        &self,
        id: &str,
        file_type: Option<FileType>,
        subdirectory: Option<&Subdirectory>,
    ) -> Result<EntryName> {
        let folder = folder(subdirectory);
        let numbered = format!("S{:04}.{id}", self.number);
        let path = match file_type {
            Some(FileType::Readme) => format!("{folder}{numbered}"),
            Some(FileType::Relfile) => format!("SMPRELF/{id}.pax.Z"),
            Some(file_type) => format!("{file_type}/{numbered}.pax.Z"),
            None => format!("{folder}{numbered}.pax.Z"),
        };
        let name: EntryName = path.parse()?;
        if name.as_str().split('/').any(|part| part.len() > UnixPath::MOST_COMPONENT_CHARACTERS) {
            return Err(Error::FileNameTooLong { name });
        }
        Ok(name)
    }
}

/// A path that is empty or ends in `/`.
fn folder(subdirectory: Option<&Subdirectory>) -> String {
    match subdirectory {
        Some(Subdirectory(name)) => format!("{name}/"),
        None => String::new(),
    }
}

/// The path in the package of a README that keeps the name of its file.
pub fn bare_name(path: &UnixPath, subdirectory: Option<&Subdirectory>) -> Result<EntryName> {
    let name: EntryName =
        format!("{}{}", folder(subdirectory), path.recorded().base_name()).parse()?;
    let is_reserved = |own: &&str| own.eq_ignore_ascii_case(name.as_str());
    let (stem, _) = name.base_name().split_once('.').unwrap_or_default();
    let is_like_segment = stem.len() == STAMP_DIGITS && stem.bytes().all(|b| b.is_ascii_digit());
    if is_like_segment || [INDEX, STYLESHEET, SIGNATURE, FILE_ATTRIBUTES].iter().any(is_reserved) {
        return Err(Error::ReservedName { name });
    }
    Ok(name)
}
