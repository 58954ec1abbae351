//! Directory blocks.

use super::disk::Ttr;
use crate::dataset::{Entry, MemberName, UserData};
use crate::diagnostic::{Code, Result, bail};

pub const KEY_LENGTH: usize = 8;
pub const DATA_LENGTH: usize = 256;
/// The name of the entry that closes a directory.
const CLOSING: [u8; 8] = [0xFF; 8];
/// Name, TTR and the byte of flags.
const ENTRY_HEAD: usize = 12;
const USED_LENGTH: usize = 2;

const ALIAS: u8 = 0x80;
const TTR_COUNT_SHIFT: u32 = 5;
const TTR_COUNT_MASK: u8 = 0x60;
const HALFWORDS_MASK: u8 = 0x1F;

/// A directory entry with the addresses that it has in one layout.
#[derive(Clone, Debug)]
pub struct Placed {
    pub entry: Entry,
    pub ttr: Ttr,
    pub user_ttrs: Vec<Ttr>,
}

/// Adds the entries of one block to `entries`, and says whether the block closes the directory.
pub fn decode_block(data: &[u8], entries: &mut Vec<Placed>) -> Result<bool> {
    let used = data.first_chunk().map_or(0, |used| usize::from(u16::from_be_bytes(*used)));
    let Some(mut rest) = data.get(USED_LENGTH..used) else {
        bail!(Unload, "a directory block says that {used} of its {} bytes are used", data.len());
    };
    while !rest.is_empty() {
        // A PDSE counts only the name of the closing entry as used.
        if rest.starts_with(&CLOSING) {
            return Ok(true);
        }
        let split = || {
            let (&name, rest) = rest.split_first_chunk()?;
            let (&[t0, t1, record, flags], rest) = rest.split_first_chunk()?;
            let (user_data, rest) =
                rest.split_at_checked(usize::from(flags & HALFWORDS_MASK) * 2)?;
            Some((MemberName(name), Ttr::from_bytes([t0, t1, record]), flags, user_data, rest))
        };
        let Some((name, ttr, flags, user_data, after)) = split() else {
            bail!(Unload, "a directory entry runs past the end of its block");
        };
        name.check_not_a_path()?;
        let count = usize::from((flags & TTR_COUNT_MASK) >> TTR_COUNT_SHIFT);
        let (pointers, _) = user_data.as_chunks::<{ UserData::POINTER }>();
        let user_ttrs = pointers
            .iter()
            .take(count)
            .map(|&[t0, t1, record, _]| Ttr::from_bytes([t0, t1, record]));
        let user_data = UserData::new(user_data.to_vec(), vec![0; count])
            .map_err(|error| error.with_code(Code::Unload).within(format!("member {name}")))?;
        let entry = Entry { name, is_alias: flags & ALIAS != 0, user_data };
        entries.push(Placed { entry, ttr, user_ttrs: user_ttrs.collect() });
        rest = after;
    }
    Ok(false)
}

/// The key and data of each block that `entries`, sorted by name, take.
pub fn encode_blocks(entries: &[Placed]) -> Vec<Vec<u8>> {
    let mut closing = CLOSING.to_vec();
    closing.resize(ENTRY_HEAD, 0);
    let mut blocks: Vec<Vec<u8>> = Vec::new();
    for entry in entries.iter().map(encode_entry).chain([closing]) {
        if blocks.last().is_none_or(|block| block.len() + entry.len() > KEY_LENGTH + DATA_LENGTH) {
            blocks.push(vec![0; KEY_LENGTH + USED_LENGTH]);
        }
        if let Some(block) = blocks.last_mut() {
            block.extend(&entry);
            let used = (block.len() - KEY_LENGTH) as u16;
            block[..KEY_LENGTH].copy_from_slice(&entry[..KEY_LENGTH]);
            block[KEY_LENGTH..][..USED_LENGTH].copy_from_slice(&used.to_be_bytes());
        }
    }
    blocks.iter_mut().for_each(|block| block.resize(KEY_LENGTH + DATA_LENGTH, 0));
    blocks
}

fn encode_entry(Placed { entry, ttr, user_ttrs }: &Placed) -> Vec<u8> {
    let user_data = entry.user_data.bytes();
    let alias = if entry.is_alias { ALIAS } else { 0 };
    let flags = alias | (user_ttrs.len() as u8) << TTR_COUNT_SHIFT | (user_data.len() / 2) as u8;
    let mut bytes = [&entry.name.0[..], &ttr.to_bytes(), &[flags], user_data].concat();
    for (pointer, ttr) in bytes[ENTRY_HEAD..].chunks_mut(UserData::POINTER).zip(user_ttrs) {
        pointer[..UserData::POINTER - 1].copy_from_slice(&ttr.to_bytes());
    }
    bytes
}
