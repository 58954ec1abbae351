//! Directory blocks.

use super::disk::Ttr;
use crate::dataset::{Entry, MemberName, UserData};
use crate::format::{Error, Result, UnloadError};

pub const KEY_LENGTH: usize = 8;
pub const DATA_LENGTH: usize = 256;
/// The name of the entry that closes a directory.
const CLOSING_NAME: [u8; 8] = [0xFF; 8];
/// Name, TTR and the byte of flags.
const ENTRY_HEAD: usize = 12;
/// A block's data starts with the number of its bytes that are used, these two included.
const USED_LENGTH: usize = 2;

// The parts of an entry's byte of flags.
const ALIAS: u8 = 0x80;
const TTR_COUNT_SHIFT: u32 = 5;
const TTR_COUNT_MASK: u8 = 0x60;
const HALFWORDS_MASK: u8 = 0x1F;

/// A directory entry with the addresses that it has in one layout.
#[derive(Clone, Debug)]
pub struct AddressedEntry {
    pub entry: Entry,
    /// The address of the member's first block.
    pub ttr: Ttr,
    /// The addresses that its user data holds.
    pub user_ttrs: Vec<Ttr>,
}

/// Whether the entry that closes the directory has been read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Progress {
    Open,
    Closed,
}

/// Adds the entries of one block to `entries`.
pub fn decode_block(data: &[u8], entries: &mut Vec<AddressedEntry>) -> Result<Progress> {
    let used = data.first_chunk().map_or(0, |used| usize::from(u16::from_be_bytes(*used)));
    let Some(mut rest) = data.get(USED_LENGTH..used) else {
        return Err(UnloadError::DirectoryBlockLength { used, length: data.len() }.into());
    };
    while !rest.is_empty() {
        // A PDSE counts only the name of the closing entry as used.
        if rest.starts_with(&CLOSING_NAME) {
            return Ok(Progress::Closed);
        }
        let Some(fields) = EntryFields::split_off(&mut rest) else {
            return Err(UnloadError::EntryPastBlock.into());
        };
        entries.push(fields.decode()?);
    }
    Ok(Progress::Open)
}

/// A directory entry as it lies in its block.
struct EntryFields<'a> {
    name: MemberName,
    ttr: Ttr,
    flags: u8,
    user_data: &'a [u8],
}

impl<'a> EntryFields<'a> {
    /// Takes an entry off the front of `bytes`, if they hold a whole one.
    fn split_off(bytes: &mut &'a [u8]) -> Option<Self> {
        let (&name, rest) = bytes.split_first_chunk()?;
        let (&ttr, rest) = rest.split_first_chunk()?;
        let (&flags, rest) = rest.split_first()?;
        let (user_data, rest) = rest.split_at_checked(usize::from(flags & HALFWORDS_MASK) * 2)?;
        *bytes = rest;
        Some(Self { name: MemberName(name), ttr: Ttr::from_bytes(ttr), flags, user_data })
    }

    fn decode(self) -> Result<AddressedEntry> {
        let Self { name, ttr, flags, user_data } = self;
        name.check_not_a_path()?;
        let ttr_count = usize::from((flags & TTR_COUNT_MASK) >> TTR_COUNT_SHIFT);
        let (pointers, _) = user_data.as_chunks::<{ UserData::POINTER }>();
        let user_ttrs =
            pointers.iter().take(ttr_count).map(|&[ttr @ .., _]| Ttr::from_bytes(ttr)).collect();
        // The numbers of the blocks at those addresses are known only once the member is read.
        let block_numbers = vec![0; ttr_count];
        let user_data = UserData::new(user_data.to_vec(), block_numbers).map_err(|error| {
            Error::from(UnloadError::BadAttributes { source: error })
                .within(format!("member {name}"))
        })?;
        let entry = Entry { name, is_alias: flags & ALIAS != 0, user_data };
        Ok(AddressedEntry { entry, ttr, user_ttrs })
    }
}

/// The key and data of each block that `entries`, sorted by name, take.
pub fn encode_blocks(entries: &[AddressedEntry]) -> Vec<Vec<u8>> {
    let mut closing = CLOSING_NAME.to_vec();
    closing.resize(ENTRY_HEAD, 0);
    let mut blocks = Vec::new();
    let mut block = empty_block();
    for entry in entries.iter().map(encode_entry).chain([closing]) {
        if block.len() + entry.len() > KEY_LENGTH + DATA_LENGTH {
            blocks.push(finish_block(block));
            block = empty_block();
        }
        // A block's key is the name of its last entry.
        block[..KEY_LENGTH].copy_from_slice(&entry[..KEY_LENGTH]);
        block.extend(entry);
    }
    blocks.push(finish_block(block));
    blocks
}

fn empty_block() -> Vec<u8> {
    vec![0; KEY_LENGTH + USED_LENGTH]
}

/// Records how many bytes are used, and pads the block to its full length.
fn finish_block(mut block: Vec<u8>) -> Vec<u8> {
    let used = (block.len() - KEY_LENGTH) as u16;
    block[KEY_LENGTH..][..USED_LENGTH].copy_from_slice(&used.to_be_bytes());
    block.resize(KEY_LENGTH + DATA_LENGTH, 0);
    block
}

fn encode_entry(AddressedEntry { entry, ttr, user_ttrs }: &AddressedEntry) -> Vec<u8> {
    let user_data = entry.user_data.bytes();
    let alias = if entry.is_alias { ALIAS } else { 0 };
    let ttr_count = user_ttrs.len() as u8;
    let halfwords = (user_data.len() / 2) as u8;
    let flags = alias | ttr_count << TTR_COUNT_SHIFT | halfwords;
    let mut bytes = [&entry.name.0[..], &ttr.to_bytes(), &[flags], user_data].concat();
    for (pointer, ttr) in bytes[ENTRY_HEAD..].chunks_mut(UserData::POINTER).zip(user_ttrs) {
        pointer[..Ttr::LENGTH].copy_from_slice(&ttr.to_bytes());
    }
    bytes
}
