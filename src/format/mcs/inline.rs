//! The data that follows a statement in the same file.

use std::borrow::Cow;
use std::mem;

use crate::dataset::codepage::BLANK;
use crate::dataset::{self, CodePage, Layout, Organization, RecordFormat};
use crate::format::cards::CARD;
use crate::format::hash::{Hash, RecordHasher};

/// What the record of a statement starts with, and so no record of inline data may.
pub const PLUSES: [u8; 2] = [0x4E; 2];
/// Assumed: what IBM's GIMDTS puts first when it makes other data into cards.
const TRANSFORMED_MARK: &str = "$$ GIMDTS";

/// That of a data set of statements.
pub fn organization() -> dataset::Result<Organization> {
    Layout::new(RecordFormat::FB, CARD as u16, None).map(Organization::Sequential)
}

/// Whether inline data that starts with this line is the work of GIMDTS.
pub fn is_transformed(first_line: &str) -> bool {
    first_line.starts_with(TRANSFORMED_MARK)
}

/// The record that a line of a UNIX file becomes. One that is too long is left as it is.
pub fn as_card(line: &[u8]) -> Cow<'_, [u8]> {
    if line.len() >= CARD {
        return line.into();
    }
    let mut card = line.to_vec();
    card.resize(CARD, BLANK);
    card.into()
}

/// Hashes inline data as a [`RecordHasher`] would hash the same cards in a member.
pub(super) struct DataHasher {
    hasher: RecordHasher,
    codepage: CodePage,
}

impl DataHasher {
    pub fn new(codepage: CodePage) -> Self {
        Self { hasher: RecordHasher::default(), codepage }
    }

    pub fn add_record(&mut self, record: &[u8]) {
        self.hasher.add(&as_card(record));
    }

    /// Text that the code page lacks is hashed as UTF-8, and so equals no member.
    pub fn add_text(&mut self, line: &str) {
        match self.codepage.encode(line.trim_end_matches(' ')) {
            Ok(record) => self.add_record(&record),
            Err(_) => self.hasher.add(line.as_bytes()),
        }
    }

    /// Gives the hash so far, and starts anew.
    pub fn take(&mut self) -> Hash {
        mem::take(&mut self.hasher).finish().0
    }
}
