//! GIMPAF.XML, the index of a package.

mod read;
mod write;

pub use write::Contents;

use super::package_hash::{HashStatus, IndexText};
use super::{EntryName, FileType, INDEX, STYLESHEET, markup, software_instance};
use crate::format::hash::Hash;
use crate::package::{Error, Result};

/// A file of a package, or the whole that its segments make, as the index records it.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Stored {
    pub name: EntryName,
    pub size: Option<u64>,
    /// `None` also where IBM's defect IO21669 recorded zeros.
    pub hash: Option<Hash>,
}

/// One ARCHDEF tag, with its ARCHSEG tags.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IndexEntry {
    pub stored: Stored,
    pub archid: Option<String>,
    pub file_type: Option<FileType>,
    pub description: Option<String>,
    pub original_size: Option<u64>,
    pub segments: Vec<Stored>,
}

impl IndexEntry {
    pub fn new(stored: Stored) -> Self {
        Self {
            stored,
            archid: None,
            file_type: None,
            description: None,
            original_size: None,
            segments: Vec::new(),
        }
    }

    /// The entry for a file that no index lists, so that neither its size nor its hash is known.
    pub(super) fn unrecorded(name: EntryName) -> Self {
        Self::new(Stored { name, size: None, hash: None })
    }

    pub(super) fn is_segmented(&self) -> bool {
        !self.segments.is_empty()
    }

    /// Whether the whole has a hash, or else each of its segments.
    pub fn has_hash(&self) -> bool {
        self.stored.hash.is_some() || self.files().iter().all(|file| file.hash.is_some())
    }

    /// Whether the whole has a hash, but one of its segments has none.
    pub fn is_proved_only_whole(&self) -> bool {
        self.stored.hash.is_some() && self.segments.iter().any(|segment| segment.hash.is_none())
    }

    pub fn is_stylesheet(&self) -> bool {
        self.stored.name.as_str().eq_ignore_ascii_case(STYLESHEET)
    }

    /// Whether it is an archive, and not a file that was copied in as it is.
    pub fn is_archive(&self) -> bool {
        let is_readme = match self.file_type {
            Some(file_type) => file_type == FileType::Readme,
            None => software_instance::is_plain_file(self.stored.name.as_str()),
        };
        !is_readme && !self.is_stylesheet()
    }

    /// The files that hold the entry: its segments, or else the whole.
    pub fn files(&self) -> &[Stored] {
        if self.is_segmented() { &self.segments } else { std::slice::from_ref(&self.stored) }
    }
}

/// An index that has been read.
#[derive(Clone, Debug)]
pub struct Index {
    pub description: Option<String>,
    pub date: Option<String>,
    pub time: Option<String>,
    pub level: Option<String>,
    pub entries: Vec<IndexEntry>,
    /// This program wrote the file.
    pub is_ours: bool,
    /// The package hash that the file states.
    pub hash: Option<Hash>,
    /// The encoding and record form, in words.
    pub form: String,
    /// The file as it is.
    pub bytes: Vec<u8>,
}

impl Index {
    /// Looks for a range of the file that covers every entry, and has `hash`.
    pub fn confirm(&self, hash: Option<Hash>) -> HashStatus {
        let Some(hash) = hash else { return HashStatus::NotRecorded };
        match IndexText::read(&self.bytes).and_then(|text| text.find_range(hash)) {
            Some(range) => HashStatus::Confirmed(range),
            None => HashStatus::NoMatch,
        }
    }

    /// Checks the hash that the file states. Not finding its range is an error only in an index of
    /// our own.
    pub fn check_hash(&self) -> Result<HashStatus> {
        match self.confirm(self.hash) {
            HashStatus::NoMatch | HashStatus::NotRecorded if self.is_ours => {
                Err(Error::PackageHash)
            }
            status => Ok(status),
        }
    }

    /// The file as lines that XML tools can read.
    pub fn readable(&self) -> Result<String> {
        markup::readable(&self.bytes, INDEX)
    }
}

#[cfg(test)]
mod tests {
    use jiff::Timestamp;

    use super::*;
    use crate::dataset::CodePage;
    use crate::package::Conventions;
    use crate::testing::{VALUE, property};

    #[test]
    fn long_names_and_descriptions_read_back_exactly() {
        let text = |longest| {
            proptest::string::string_regex(&format!("({VALUE}| {{1,90}}){{1,{longest}}}")).unwrap()
        };
        property(
            (text(12), text(12), "[a-z]{1,250}(/[a-z ]{1,250}){0,3}"),
            |(description, archid, name)| {
                let stored = Stored {
                    name: name.parse().unwrap(),
                    size: Some(7),
                    hash: Some(Hash::of(b"x")),
                };
                let entry = IndexEntry {
                    archid: Some(archid),
                    description: Some(description.clone()),
                    ..IndexEntry::new(stored)
                };
                let contents = Contents {
                    description: Some(&description),
                    made: Timestamp::UNIX_EPOCH,
                    entries: std::slice::from_ref(&entry),
                };
                let (bytes, hash) = Index::write(contents, &Conventions::default()).unwrap();
                let text = CodePage::IBM_1047.decode(&bytes);
                let lines: Vec<String> = bytes
                    .chunks(80)
                    .map(|card| {
                        CodePage::IBM_1047.decode(card).trim_end_matches([' ', '\n']).into()
                    })
                    .collect();
                for copy in [bytes.clone(), text.into_bytes(), lines.join("\r\n").into_bytes()] {
                    let index = Index::read(&copy).unwrap();
                    assert_eq!(
                        (index.description.as_ref(), &index.entries[..]),
                        (Some(&description), std::slice::from_ref(&entry))
                    );
                    assert!(
                        index.hash == Some(hash)
                            && matches!(index.confirm(index.hash), HashStatus::Confirmed(_))
                    );
                }
            },
        );
    }
}
