//! The package hash: a SHA-1 of a part of GIMPAF.XML, which the file itself holds.
//!
//! IBM does not say which part. A [`HashRange`] describes one in terms that fit any index: a
//! [`Boundary`] at each end, and the [`Conversion`] that the records get before they are hashed. An
//! [`IndexText`] finds the bytes of a range, by the `outline` of its tags. It can also `search` for
//! the range that has a hash.

mod boundary;
mod conversion;
mod outline;
mod search;

use std::fmt;

pub use boundary::Boundary;
pub use conversion::Conversion;
pub use search::Coverage;

use self::conversion::Converted;
use self::outline::{FileEnd, Outline};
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

keywords! {
    /// Where an index has the comment that marks it as ours. In an index with no comment, the end
    /// of the prolog and the start of PKGDEF are one point, and only the second place keeps them
    /// so.
    pub enum CommentPlace {
        BeforePkgdef = "before <PKGDEF>",
        AmongEntries = "among the entries",
    }
}

/// What decides which points an index has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HashLayout {
    pub form: HashForm,
    pub place: HashPlace,
    pub comment: CommentPlace,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HashConventions {
    pub layout: HashLayout,
    pub range: HashRange,
}

impl Default for HashConventions {
    /// The hash is the last record, and covers all the bytes before it.
    fn default() -> Self {
        let range = HashRange {
            start: Boundary::START_OF_FILE,
            end: Boundary::start_of_hash(),
            conversion: Conversion::NONE,
        };
        let layout = HashLayout {
            form: HashForm::Instruction,
            place: HashPlace::AfterPkgdef,
            comment: CommentPlace::BeforePkgdef,
        };
        Self { layout, range }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HashRange {
    pub start: Boundary,
    pub end: Boundary,
    pub conversion: Conversion,
}

impl fmt::Display for HashRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "from {} to {}", self.start.in_words(), self.end.in_words())?;
        if self.conversion != Conversion::NONE {
            write!(f, ", after conversion {}", self.conversion)?;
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
        let omits = |key, boundary: &Boundary| Error::RangeOmitsEntries {
            key,
            boundary: boundary.to_string(),
        };
        if !self.outline.may_start_at(start) {
            return Err(omits(Key::HashStart, &range.start));
        }
        if !self.outline.may_end_at(end) || end < start {
            return Err(omits(Key::HashEnd, &range.end));
        }
        let converted = Converted::new(&self.file, range.conversion)?;
        Ok(Hash::of(&converted.bytes[converted.offset(start)..converted.offset(end)]))
    }
}
