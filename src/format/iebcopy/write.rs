//! Writing an unload. The directory comes first and holds every member's address, so the lengths of
//! all blocks must be known before the first byte: [`BlockLengths`] gathers them in a first pass.

use std::collections::BTreeMap;
use std::io;

use super::blocks::{BlockWriter, RecordCutter};
use super::directory::{self, AddressedEntry};
use super::disk::{BlockHeader, Disk, Ttr};
use super::header::{self, COPYR1_LENGTH, COPYR2_LENGTH, HEADER_RECORDS};
use super::lengths::{BlockLengths, in_blocks};
use crate::dataset::{Layout, Member, RecordSink, Tally};
use crate::format::{Error, Locate, Result, UnloadError};

/// A library laid out on disk, ready to be written as an unload in PDS form.
pub struct UnloadPlan {
    layout: Layout,
    /// The key and data of each directory block.
    directory: Vec<Vec<u8>>,
    members: Vec<BlockLengths>,
    disk_after_directory: Disk,
    disk_after_members: Disk,
}

impl UnloadPlan {
    pub fn new<'a>(
        layout: Layout,
        members: impl IntoIterator<Item = (&'a Member, BlockLengths)>,
    ) -> Result<Self> {
        let (members, lengths): (Vec<_>, Vec<_>) = members.into_iter().unzip();
        let mut disk = Disk::default();
        for _ in 0..count_directory_blocks(&members) {
            disk.allot_directory_block()?;
        }
        disk.allot_end_mark()?;
        let disk_after_directory = disk;

        let mut entries = Vec::new();
        for (member, lengths) in members.iter().zip(&lengths) {
            let addressed =
                place(member, lengths, &mut disk).within(|| format!("member {}", member.name()))?;
            entries.extend(addressed);
        }
        Ok(Self {
            layout,
            directory: encode_directory(entries),
            members: lengths,
            disk_after_directory,
            disk_after_members: disk,
        })
    }

    pub fn directory_blocks(&self) -> u32 {
        self.directory.len() as u32
    }

    pub fn tracks(&self) -> u64 {
        u64::from(self.disk_after_members.last_block.track) + 1
    }

    /// The records and bytes that [`Self::write`] gives.
    pub fn tally(&self, unload_blksize: u16) -> Tally {
        let mut tally =
            Tally { records: HEADER_RECORDS.into(), bytes: (COPYR1_LENGTH + COPYR2_LENGTH) as u64 };
        let mut cutter = RecordCutter::new(unload_blksize);
        let end_mark = [0];
        let directory = self.directory.iter().map(|block| block.len() as u16).chain(end_mark);
        let members = self.members.iter().flat_map(BlockLengths::with_end_mark);
        for length in directory.chain(members) {
            if cutter.starts_record(length.into()) {
                tally.records += 1;
            }
            tally.bytes += BlockHeader::LENGTH as u64 + u64::from(length);
        }
        tally
    }

    /// Writes the unload's records. `produce` sends the records of the member with the index given.
    pub fn write(
        &self,
        unload_blksize: u16,
        sink: &mut dyn RecordSink,
        mut produce: impl FnMut(usize, &mut dyn RecordSink) -> io::Result<()>,
    ) -> Result<()> {
        sink.put(&header::encode_copyr1(self.layout, unload_blksize, self.disk_after_members))?;
        sink.put(&header::encode_copyr2(self.disk_after_members))?;

        let mut writer = BlockWriter::new(sink, unload_blksize);
        for block in &self.directory {
            writer.put(BlockHeader::of_directory_block(), block)?;
        }
        writer.put(BlockHeader::default(), END_MARK)?;

        let mut disk = self.disk_after_directory;
        for (index, lengths) in self.members.iter().enumerate() {
            let mut planned = lengths.with_end_mark();
            let mut put_block = |block: &[u8]| -> io::Result<()> {
                // Any other length would move blocks from the addresses that the directory gave.
                if planned.next().map(usize::from) != Some(block.len()) {
                    return Err(Error::from(UnloadError::MemberChanged).into());
                }
                let ttr = disk.allot(block.len())?;
                Ok(writer.put(BlockHeader::at(ttr, block.len() as u16), block)?)
            };
            in_blocks(self.layout, |records| produce(index, records), &mut put_block)?;
            put_block(END_MARK)?;
        }
        writer.finish()
    }
}

/// The block with no data that ends the directory and each member.
const END_MARK: &[u8] = &[];

/// Addresses do not change an entry's length, so this needs none.
fn count_directory_blocks(members: &[&Member]) -> usize {
    let entries = members.iter().flat_map(|member| member.entries());
    let unaddressed = entries.map(|entry| AddressedEntry {
        entry: entry.clone(),
        ttr: Ttr::default(),
        user_ttrs: Vec::new(),
    });
    encode_directory(unaddressed.collect()).len()
}

fn encode_directory(mut entries: Vec<AddressedEntry>) -> Vec<Vec<u8>> {
    entries.sort_by_key(|addressed| addressed.entry.name);
    directory::encode_blocks(&entries)
}

/// For each block number in a member's user data, the address of that block if there is one.
type BlockAddresses = BTreeMap<u32, Option<Ttr>>;

/// Allots a member's blocks, and gives its entries their addresses.
fn place(member: &Member, lengths: &BlockLengths, disk: &mut Disk) -> Result<Vec<AddressedEntry>> {
    let wanted = member.entries().flat_map(|entry| entry.user_data.blocks());
    let mut addresses: BlockAddresses = wanted.map(|&number| (number, None)).collect();
    let mut first_block = None;
    for (number, length) in (1..).zip(lengths.with_end_mark()) {
        let ttr = disk.allot(length.into())?;
        first_block.get_or_insert(ttr);
        if length > 0
            && let Some(address) = addresses.get_mut(&number)
        {
            *address = Some(ttr);
        }
    }
    let ttr = first_block.expect("even an empty member has an end mark");

    let mut entries = Vec::new();
    for entry in member.entries() {
        entry.name.check_not_a_path()?;
        let numbers = entry.user_data.blocks().iter();
        let user_ttrs =
            numbers.map(|&number| address_of(number, &addresses)).collect::<Result<_>>()?;
        entries.push(AddressedEntry { entry: entry.clone(), ttr, user_ttrs });
    }
    Ok(entries)
}

/// Blocks are numbered from 1. Zero points at nothing, and so does the address that it gets.
fn address_of(number: u32, addresses: &BlockAddresses) -> Result<Ttr> {
    if number == 0 {
        return Ok(Ttr::default());
    }
    addresses[&number].ok_or_else(|| Error::from(UnloadError::NoSuchBlock { number }))
}
