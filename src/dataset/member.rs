//! The members of a library and their directory entries.

use super::{MemberName, Statistics};
use crate::dataset::{Error, Result};
use crate::wording::nearest;

/// One run of records, with every directory entry that points at it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// The entry that the member is known by. It is an alias only if all the entries are.
    pub main: Entry,
    pub aliases: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub name: MemberName,
    pub is_alias: bool,
    pub user_data: UserData,
}

impl Member {
    pub fn new(name: MemberName) -> Self {
        Self {
            main: Entry { name, is_alias: false, user_data: UserData::default() },
            aliases: Vec::new(),
        }
    }

    /// Makes one member of entries that share their records. With no entries, there is no member.
    pub fn from_entries(mut entries: Vec<Entry>) -> Option<Self> {
        if entries.is_empty() {
            return None;
        }
        entries.sort_by_key(|entry| entry.name);
        let main = entries.iter().position(|entry| !entry.is_alias).unwrap_or(0);
        Some(Self { main: entries.remove(main), aliases: entries })
    }

    pub fn name(&self) -> MemberName {
        self.main.name
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        std::iter::once(&self.main).chain(&self.aliases)
    }

    pub fn entries_mut(&mut self) -> impl Iterator<Item = &mut Entry> {
        std::iter::once(&mut self.main).chain(&mut self.aliases)
    }

    pub fn entry(&self, name: MemberName) -> Option<&Entry> {
        self.entries().find(|entry| entry.name == name)
    }
}

impl MemberName {
    /// The error for a name that none of `members` has.
    pub fn not_among<'a>(self, members: impl IntoIterator<Item = &'a Member>) -> Error {
        let names =
            members.into_iter().flat_map(Member::entries).map(|entry| entry.name.to_string());
        Error::NoSuchMember { name: self, nearest: nearest(&self.to_string(), names) }
    }
}

/// The user data of a directory entry: ISPF statistics, a load module's attributes, or anything.
///
/// It may start with up to three disk addresses (TTRs) of the member's own blocks. Those change
/// with every layout, so they are zero in the bytes and kept as block numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct UserData {
    bytes: Vec<u8>,
    /// The block that each TTR points at, counted from 1. Zero stands for a TTR of zero.
    blocks: Vec<u32>,
}

impl UserData {
    const MAX_BYTES: usize = 62;
    const MAX_TTRS: usize = 3;
    /// The length of a TTR.
    const TTR: usize = 3;
    /// A TTR and the length of the note list that it points at.
    pub const POINTER: usize = Self::TTR + 1;

    pub fn new(mut bytes: Vec<u8>, blocks: Vec<u32>) -> Result<Self> {
        if bytes.len() > Self::MAX_BYTES || !bytes.len().is_multiple_of(2) {
            return Err(Error::UserDataLength { length: bytes.len() });
        }
        if blocks.len() > Self::MAX_TTRS.min(bytes.len() / Self::POINTER) {
            return Err(Error::UserDataTtrs { length: bytes.len(), ttrs: blocks.len() });
        }
        for pointer in bytes.chunks_mut(Self::POINTER).take(blocks.len()) {
            pointer[..Self::TTR].fill(0);
        }
        Ok(Self { bytes, blocks })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn blocks(&self) -> &[u32] {
        &self.blocks
    }

    pub fn blocks_mut(&mut self) -> &mut [u32] {
        &mut self.blocks
    }

    /// Whether a TTR points at a list of further TTRs, which we can't relocate.
    pub fn has_note_list(&self) -> bool {
        self.bytes
            .chunks(Self::POINTER)
            .take(self.blocks.len())
            .any(|pointer| pointer[Self::TTR] != 0)
    }

    pub fn statistics(&self) -> Option<Statistics> {
        if !self.blocks.is_empty() {
            return None;
        }
        Statistics::decode(&self.bytes)
    }
}
