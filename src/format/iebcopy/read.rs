//! Reading an unload.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io;
use std::mem;

use super::blocks::BlockReader;
use super::directory::{self, AddressedEntry, Progress};
use super::disk::{BlockHeader, Ttr};
use super::header::{Copyr1, Extents, HEADER_RECORDS};
use crate::dataset::{
    Discard, Member, MemberSource, Organization, RebuildObstacle, RecordKind, RecordSink,
    RecordSource,
};
use crate::format::framing::Deblocker;
use crate::format::{Error, Locate, Result, UnloadError};
use crate::limits;

/// In a PDSE's block flags: the block holds attributes, not member data.
const ATTRIBUTE_FLAGS: u8 = 0x06;
/// The flags of the copy of a note list that MVS 3.8 writes before an overlay module.
const NOTE_LIST_COPY: u8 = 0xE0;

/// Reads the members of an unload in the order of their addresses.
pub struct UnloadReader<S> {
    blocks: BlockReader<S>,
    copyr1: Copyr1,
    extents: Extents,
    members: Vec<Member>,
    /// For each member, the user TTRs of all its entries, in order.
    user_ttrs: Vec<Vec<Ttr>>,
    /// The members that have not come up yet, by their address.
    unread: BTreeMap<Ttr, usize>,
    /// The member that has been found, but whose records have not been read.
    current: Option<MemberStart>,
    obstacle: Option<RebuildObstacle>,
}

struct MemberStart {
    index: usize,
    first_block: BlockHeader,
}

impl<S: RecordSource> UnloadReader<S> {
    /// Reads the headers and the directory.
    pub fn open(mut source: S) -> Result<Self> {
        let copyr1 = Copyr1::decode(source.next_record()?.ok_or_else(cut_short)?)?;
        let extents = Extents::decode(source.next_record()?.ok_or_else(cut_short)?, &copyr1)?;
        for _ in u64::from(HEADER_RECORDS)..copyr1.header_records {
            source.next_record()?;
        }
        let mut blocks = BlockReader::new(source);
        let entries = read_directory(&mut blocks)?;
        let mut reader = Self {
            blocks,
            copyr1,
            extents,
            members: Vec::new(),
            user_ttrs: Vec::new(),
            unread: BTreeMap::new(),
            current: None,
            obstacle: find_obstacle(&copyr1, &entries),
        };
        reader.add_members(entries);
        Ok(reader)
    }

    pub fn organization(&self) -> Organization {
        Organization::Partitioned(self.copyr1.kind, self.copyr1.layout)
    }

    pub fn holds_programs(&self) -> bool {
        self.copyr1.holds_programs
    }

    /// Makes one member of the entries that share an address.
    fn add_members(&mut self, mut entries: Vec<AddressedEntry>) {
        entries.sort_by_key(|addressed| addressed.ttr);
        for sharing in entries.chunk_by(|a, b| a.ttr == b.ttr) {
            self.add_member(sharing);
        }
    }

    fn add_member(&mut self, sharing: &[AddressedEntry]) {
        let entries = sharing.iter().map(|addressed| addressed.entry.clone()).collect();
        let Some(member) = Member::from_entries(entries) else { return };
        // The member may have its entries in another order than the directory does.
        let ttrs_by_name: HashMap<_, _> =
            sharing.iter().map(|addressed| (addressed.entry.name, &addressed.user_ttrs)).collect();
        let user_ttrs =
            member.entries().flat_map(|entry| ttrs_by_name[&entry.name]).copied().collect();
        self.unread.insert(sharing[0].ttr, self.members.len());
        self.user_ttrs.push(user_ttrs);
        self.members.push(member);
    }

    /// Moves to the next block that is a member's data or its end mark.
    fn next_data_block(&mut self) -> Result<Option<BlockHeader>> {
        while let Some(header) = self.blocks.advance()? {
            if header.flags == NOTE_LIST_COPY {
                self.obstacle.get_or_insert(RebuildObstacle::NoteLists);
            } else if header.flags & ATTRIBUTE_FLAGS == 0 {
                return Ok(Some(header));
            }
        }
        Ok(None)
    }

    /// Like [`Self::next_data_block`], inside a member, which must go on to its end mark.
    fn next_block_of_member(&mut self) -> Result<BlockHeader> {
        self.next_data_block()?.ok_or_else(cut_short)
    }

    fn read_member(&mut self, start: MemberStart, sink: &mut dyn RecordSink) -> Result<()> {
        let mut deblocker = Deblocker::new(self.copyr1.layout);
        let user_ttrs = mem::take(&mut self.user_ttrs[start.index]);
        let mut block_numbers: BlockNumbers = user_ttrs.iter().map(|&ttr| (ttr, None)).collect();
        let mut number = 0u32;
        let mut header = start.first_block;
        while !header.is_end_mark() {
            number = number.saturating_add(1);
            if let Some(ttr) = self.extents.ttr(header)
                && let Some(wanted) = block_numbers.get_mut(&ttr)
            {
                wanted.get_or_insert(number);
            }
            deblocker.put(self.blocks.data(), sink)?;
            header = self.next_block_of_member()?;
        }
        self.resolve_user_ttrs(start.index, &user_ttrs, &block_numbers);
        deblocker.finish()
    }

    /// Gives a member's user data the numbers of the blocks that it points at.
    fn resolve_user_ttrs(&mut self, index: usize, user_ttrs: &[Ttr], block_numbers: &BlockNumbers) {
        // Only undefined records keep their blocks when they are written again.
        let keeps_blocks = self.copyr1.layout.recfm().kind == RecordKind::Undefined;
        let pointers =
            self.members[index].entries_mut().flat_map(|entry| entry.user_data.blocks_mut());
        for (pointer, ttr) in pointers.zip(user_ttrs) {
            // An address of zero points at nothing.
            if *ttr == Ttr::default() {
                continue;
            }
            let number = block_numbers[ttr];
            *pointer = number.unwrap_or(0);
            if number.is_none() || !keeps_blocks {
                self.obstacle.get_or_insert(RebuildObstacle::FixedAddresses);
            }
        }
    }
}

/// For each address in a member's user data, the number of the member's block there, from 1.
type BlockNumbers = HashMap<Ttr, Option<u32>>;

fn cut_short() -> Error {
    Error::from(UnloadError::CutShort)
}

fn find_obstacle(copyr1: &Copyr1, entries: &[AddressedEntry]) -> Option<RebuildObstacle> {
    if copyr1.holds_programs {
        Some(RebuildObstacle::ProgramObjects)
    } else if copyr1.is_keyed {
        Some(RebuildObstacle::Keys)
    } else if entries.iter().any(|addressed| addressed.entry.user_data.has_note_list()) {
        Some(RebuildObstacle::NoteLists)
    } else {
        None
    }
}

/// Reads the directory blocks, and the end mark after them.
fn read_directory(blocks: &mut BlockReader<impl RecordSource>) -> Result<Vec<AddressedEntry>> {
    let mut entries = Vec::new();
    let mut progress = Progress::Open;
    loop {
        let header = blocks.advance()?.ok_or_else(cut_short)?;
        if header.is_end_mark() && progress == Progress::Closed {
            break;
        }
        if !header.is_directory_block() {
            return Err(UnloadError::DirectoryUnclosed.into());
        }
        // The blocks after the closing entry are unused.
        if progress == Progress::Open {
            progress = directory::decode_block(blocks.data(), &mut entries)?;
        }
        limits::check(entries.len(), limits::ENTRIES, "names in a library")?;
    }
    check_names_differ(&entries)?;
    Ok(entries)
}

fn check_names_differ(entries: &[AddressedEntry]) -> Result<()> {
    let mut names = HashSet::new();
    for AddressedEntry { entry, .. } in entries {
        if !names.insert(entry.name) {
            return Err(UnloadError::DuplicateMember { name: entry.name }.into());
        }
    }
    Ok(())
}

impl<S: RecordSource> MemberSource for UnloadReader<S> {
    fn directory(&self) -> &[Member] {
        &self.members
    }

    fn next_member(&mut self) -> io::Result<Option<usize>> {
        self.drain_member(&mut Discard)?;
        while let Some(mut header) = self.next_data_block()? {
            if let Some(ttr) = self.extents.ttr(header)
                && let Some(index) = self.unread.remove(&ttr)
            {
                self.current = Some(MemberStart { index, first_block: header });
                return Ok(Some(index));
            }
            // No entry points here, so these blocks belong to no member.
            while !header.is_end_mark() {
                header = self.next_block_of_member()?;
            }
        }
        if !self.unread.is_empty() {
            let names = self.unread.values().map(|&index| self.members[index].name()).collect();
            return Err(Error::from(UnloadError::NoData { names }).into());
        }
        Ok(None)
    }

    fn drain_member(&mut self, sink: &mut dyn RecordSink) -> io::Result<()> {
        let Some(start) = self.current.take() else { return Ok(()) };
        let name = self.members[start.index].name();
        Ok(self.read_member(start, sink).within(|| format!("member {name}"))?)
    }

    fn rebuild_obstacle(&self) -> Option<RebuildObstacle> {
        self.obstacle
    }
}
