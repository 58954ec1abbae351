//! Every choice that the writer of a package makes on an assumption, in one value.
//!
//! [`Conventions::default`] is what this program assumes of IBM's. A profile is a TOML file that
//! chooses otherwise, and [`Conventions::read`] reads one. Each single convention has a [`Key`],
//! by which a profile sets it and by which `evidence` says what a package shows of it.

mod archive;
mod framing;
mod keys;
mod profile;
mod text_form;

use std::fmt;

pub use archive::{ArchiveConventions, AttributesPlace, Compression, HeaderForm, NameForm};
pub use framing::{Framings, ImageFraming, ImageKind};
pub use keys::Key;
pub(super) use keys::Value;
pub use text_form::{FileEncoding, LineEnd, Padding, TextForm};

use super::package_hash::HashConventions;
use crate::package::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conventions {
    pub framing: Framings,
    pub index: TextForm,
    pub file_attributes: TextForm,
    pub stylesheet: TextForm,
    pub level: Level,
    pub hash: HashConventions,
    pub archive: ArchiveConventions,
    /// What follows each record of a README that is made from a data set.
    pub readme_line_end: LineEnd,
}

impl Default for Conventions {
    fn default() -> Self {
        Self {
            framing: Framings::default(),
            index: TextForm::RECORDS,
            file_attributes: TextForm::RECORDS,
            // A browser or `xsltproc` takes this form as it is.
            stylesheet: TextForm::LINES,
            level: Level("03.06.00.00".to_owned()),
            hash: HashConventions::default(),
            archive: ArchiveConventions::default(),
            readme_line_end: LineEnd::Newline,
        }
    }
}

/// The level of SMP/E that a package claims, as `vv.rr.mm.pp`. It is not this program's version.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Level(String);

impl Value for Level {
    fn parse(_name: &str, text: &str) -> Result<Self> {
        let is_number =
            |part: &str| (1..=3).contains(&part.len()) && part.bytes().all(|b| b.is_ascii_digit());
        let text = text.trim();
        if text.split('.').count() != 4 || !text.split('.').all(is_number) {
            return Err(Error::BadLevel { text: text.to_owned() });
        }
        Ok(Self(text.to_owned()))
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
