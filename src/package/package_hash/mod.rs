//! The package hash: a SHA-1 of a part of GIMPAF.XML, which the file itself holds.
//!
//! IBM does not say which part. A [`HashRange`] describes one in terms that fit any index: a
//! [`Boundary`] at each end, and the [`Treatment`] that the records get before they are hashed. An
//! [`IndexText`] finds the bytes of a range, by the `outline` of its tags. It can also `search` for
//! the range that has a hash.

mod boundary;
mod outline;
mod search;
mod treatment;

use std::fmt;

pub use boundary::Boundary;
pub use search::Coverage;
pub use treatment::Treatment;

use self::outline::{FileEnd, Outline};
use self::treatment::Treated;
use super::conventions::Key;
use super::markup::Markup;
use super::record_file::RecordFile;
use crate::dataset::keywords;
use crate::format::hash::Hash;
use crate::package::{Error, Result, XmlFile};

/// The name of the instruction or tag that holds the hash.
pub const PKGHASH: &str = "PKGHASH";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum HashStatus {
    NotRecorded,
    Confirmed(HashRange),
    NoMatch,
}

keywords! {
    pub enum HashForm {
        /// `<?PKGHASH hash="..." ?>`.
        Instruction = "instruction",
        /// `<PKGHASH hash="..."/>`.
        Tag = "tag",
        /// `<PKGDEF hash="...">`, which leaves no choice of place.
        Attribute = "attribute",
    }
}

keywords! {
    pub enum HashPlace {
        BeforePkgdef = "before <PKGDEF>",
        BeforeEntries = "after <PKGDEF>",
        AfterEntries = "before </PKGDEF>",
        AfterPkgdef = "after </PKGDEF>",
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HashConventions {
    pub form: HashForm,
    pub place: HashPlace,
    pub range: HashRange,
}

impl Default for HashConventions {
    /// The hash is the last record, and covers all the bytes before it.
    fn default() -> Self {
        let range = HashRange {
            start: Boundary::START_OF_FILE,
            end: Boundary::start_of_hash(),
            treatment: Treatment::NONE,
        };
        Self { form: HashForm::Instruction, place: HashPlace::AfterPkgdef, range }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HashRange {
    pub start: Boundary,
    pub end: Boundary,
    pub treatment: Treatment,
}

impl fmt::Display for HashRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "from {} to {}", self.start.in_words(), self.end.in_words())?;
        if self.treatment != Treatment::NONE {
            write!(f, ", after conversion {}", self.treatment)?;
        }
        Ok(())
    }
}

/// An index, ready for ranges of it to be hashed.
pub struct IndexText {
    file: RecordFile,
    outline: Outline,
}

impl IndexText {
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let outline = Markup::read(bytes, XmlFile::Index, |markup| Ok(Outline::of(markup)));
        Some(Self { file: RecordFile::read(bytes)?, outline: outline.ok()? })
    }

    /// The hash of `range`, which must cover every entry.
    pub fn hash(&self, range: &HashRange) -> Result<Hash> {
        let find = |boundary: &Boundary, from, key| {
            let position = self.outline.find(boundary, from, self.file.count());
            position.ok_or_else(|| Error::NoSuchBoundary { key, boundary: boundary.to_string() })
        };
        let start = find(&range.start, FileEnd::Start, Key::HashStart)?;
        let end = find(&range.end, FileEnd::End, Key::HashEnd)?;
        if !self.outline.may_start_at(start) || !self.outline.may_end_at(end) || start > end {
            return Err(Error::RangeOmitsEntries);
        }
        let treated = Treated::new(&self.file, range.treatment)?;
        Ok(Hash::of(&treated.bytes[treated.offset(start)..treated.offset(end)]))
    }
}
