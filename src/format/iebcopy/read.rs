//! Reading an unload.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::BufRead;
use std::ops::Range;

use super::directory::{self, Placed};
use super::disk::{BlockHeader, Ttr};
use super::header::{
    COPYR1_LENGTH, COPYR2_LENGTH, Description, Extents, SHORT_COPYR1_LENGTH, SIGNATURE,
};
use crate::dataset::{
    Discard, Member, MemberSource, Organization, RecordKind, RecordSink, RecordSource,
};
use crate::diagnostic::{Error, Locate, Result, bail, fault, listing};
use crate::format::framing::{DESCRIPTOR, Deblocker, FrameReader, Framing};
use crate::format::stream::{self, Slicer, show_start};
use crate::limits;

/// In a PDSE's block flags: the block holds attributes, not member data.
const ATTRIBUTE_FLAGS: u8 = 0x06;
/// The flags of the copy of a note list that MVS 3.8 writes before an overlay module.
const NOTE_LIST_COPY: u8 = 0xE0;

/// The framing of the unload that starts with `head`, going by where its signature lies.
/// [`Framing::Stream`] is an unload with no framing.
pub fn locate(head: &[u8]) -> Option<Framing> {
    let signed_after = |words: usize| {
        head.get(words * DESCRIPTOR + 1..).is_some_and(|rest| rest.starts_with(&SIGNATURE))
    };
    match (0..=2).find(|&words| signed_after(words))? {
        0 => Some(Framing::Stream),
        1 if head.starts_with(&[0, 0]) => Some(Framing::Record),
        1 => Some(Framing::Rdw),
        _ => Some(Framing::Blocked),
    }
}

/// The records of an unload in any framing, and which framing that is.
pub fn unload_records<'a>(
    input: impl BufRead + 'a,
) -> Result<(Framing, Box<dyn RecordSource + 'a>)> {
    let input = stream::peek(input, COPYR1_LENGTH + COPYR2_LENGTH + BlockHeader::LENGTH)?;
    let head = stream::head(&input);
    match locate(head) {
        None => bail!(
            Unload,
            "this is not an IEBCOPY unload in any known framing: it starts {}",
            show_start(head)
        ),
        Some(Framing::Stream) => {
            let first_block =
                head.get(SHORT_COPYR1_LENGTH + COPYR2_LENGTH..).and_then(<[u8]>::first_chunk);
            let is_short =
                first_block.is_some_and(|bytes| is_directory_block(BlockHeader::decode(bytes)));
            let headers =
                vec![COPYR2_LENGTH, if is_short { SHORT_COPYR1_LENGTH } else { COPYR1_LENGTH }];
            Ok((
                Framing::Stream,
                Box::new(Unframed { input: Slicer::new(input), headers, record: Vec::new() }),
            ))
        }
        Some(framing) => Ok((framing, Box::new(FrameReader::of_any_length(input, framing)))),
    }
}

/// Cuts an unload with no framing into records of one block each.
struct Unframed<R> {
    input: Slicer<R>,
    /// The lengths of the header records still to come, last first.
    headers: Vec<usize>,
    record: Vec<u8>,
}

impl<R: BufRead> RecordSource for Unframed<R> {
    fn next_record(&mut self) -> Result<Option<&[u8]>> {
        if let Some(length) = self.headers.pop() {
            return Ok(Some(self.input.take(length)?));
        }
        self.input.take(BlockHeader::LENGTH)?.clone_into(&mut self.record);
        let body =
            self.record.first_chunk().map_or(0, |bytes| BlockHeader::decode(bytes).body_length());
        self.record.extend_from_slice(self.input.take(body)?);
        Ok(Some(&self.record[..]).filter(|record| !record.is_empty()))
    }
}

fn is_directory_block(header: BlockHeader) -> bool {
    (usize::from(header.key_length), usize::from(header.data_length))
        == (directory::KEY_LENGTH, directory::DATA_LENGTH)
}

fn cut_short() -> Error {
    fault!(Unload, "the unload is cut short")
}

/// The blocks in an unload's records.
struct Blocks<S> {
    source: S,
    record: Vec<u8>,
    /// The data of the current block, in `record`.
    data: Range<usize>,
}

impl<S: RecordSource> Blocks<S> {
    fn advance(&mut self) -> Result<Option<BlockHeader>> {
        while self.data.end == self.record.len() {
            let Some(record) = self.source.next_record()? else { return Ok(None) };
            record.clone_into(&mut self.record);
            self.data = 0..0;
        }
        let rest = &self.record[self.data.end..];
        let header = rest.first_chunk().map(BlockHeader::decode);
        let Some(header) =
            header.filter(|header| BlockHeader::LENGTH + header.body_length() <= rest.len())
        else {
            bail!(Unload, "a block of the unload is cut short; it starts {}", show_start(rest));
        };
        let end = self.data.end + BlockHeader::LENGTH + header.body_length();
        self.data = end - usize::from(header.data_length)..end;
        Ok(Some(header))
    }

    fn data(&self) -> &[u8] {
        &self.record[self.data.clone()]
    }
}

/// Reads the members of an unload in the order of their addresses.
pub struct UnloadReader<S> {
    blocks: Blocks<S>,
    description: Description,
    extents: Extents,
    members: Vec<Member>,
    /// For each member, the user TTRs of all its entries, in order.
    user_ttrs: Vec<Vec<Ttr>>,
    /// The members that have not come up yet, by their address.
    unread: BTreeMap<Ttr, usize>,
    /// The member whose first block is the current one.
    current: Option<(usize, BlockHeader)>,
    obstacle: Option<&'static str>,
}

impl<S: RecordSource> UnloadReader<S> {
    /// Reads the headers and the directory.
    pub fn open(mut source: S) -> Result<Self> {
        let description = Description::decode(source.next_record()?.ok_or_else(cut_short)?)?;
        let extents = Extents::decode(source.next_record()?.ok_or_else(cut_short)?, &description)?;
        for _ in 2..description.header_records {
            source.next_record()?;
        }
        let mut blocks = Blocks { source, record: Vec::new(), data: 0..0 };
        let entries = read_directory(&mut blocks)?;

        let has_note_list = entries.iter().any(|placed| placed.entry.user_data.has_note_list());
        let obstacle = [
            (description.holds_programs, "it holds program objects"),
            (description.is_keyed, "its blocks have keys"),
            (has_note_list, "it holds modules with note lists"),
        ];
        let obstacle = obstacle.into_iter().find_map(|(applies, reason)| applies.then_some(reason));
        let (members, user_ttrs, unread) = Default::default();
        let mut reader = Self {
            blocks,
            description,
            extents,
            members,
            user_ttrs,
            unread,
            current: None,
            obstacle,
        };
        reader.group(entries);
        Ok(reader)
    }

    pub fn organization(&self) -> Organization {
        Organization::Partitioned(self.description.kind, self.description.layout)
    }

    pub fn holds_programs(&self) -> bool {
        self.description.holds_programs
    }

    /// Makes one member of the entries that share an address.
    fn group(&mut self, mut entries: Vec<Placed>) {
        entries.sort_by_key(|placed| placed.ttr);
        for sharing in entries.chunk_by(|a, b| a.ttr == b.ttr) {
            let pointers: HashMap<_, _> =
                sharing.iter().map(|placed| (placed.entry.name, &placed.user_ttrs)).collect();
            let member =
                Member::from_entries(sharing.iter().map(|placed| placed.entry.clone()).collect());
            if let Some(member) = member {
                self.unread.insert(sharing[0].ttr, self.members.len());
                self.user_ttrs.push(
                    member.entries().flat_map(|entry| pointers[&entry.name]).copied().collect(),
                );
                self.members.push(member);
            }
        }
    }

    fn next_data_block(&mut self) -> Result<Option<BlockHeader>> {
        while let Some(header) = self.blocks.advance()? {
            if header.flags == NOTE_LIST_COPY {
                self.obstacle.get_or_insert("it holds modules with note lists");
            } else if header.flags & ATTRIBUTE_FLAGS == 0 {
                return Ok(Some(header));
            }
        }
        Ok(None)
    }

    fn read_member(
        &mut self,
        index: usize,
        mut header: BlockHeader,
        sink: &mut dyn RecordSink,
    ) -> Result<()> {
        let mut deblocker = Deblocker::new(self.description.layout);
        let user_ttrs = std::mem::take(&mut self.user_ttrs[index]);
        let mut numbers: HashMap<Ttr, u32> = user_ttrs.iter().map(|&ttr| (ttr, 0)).collect();
        let mut number = 0u32;
        while header.data_length > 0 {
            number = number.saturating_add(1);
            if let Some(slot @ 0) = self.extents.ttr(header).and_then(|ttr| numbers.get_mut(&ttr)) {
                *slot = number;
            }
            deblocker.put(self.blocks.data(), sink)?;
            header = self.next_data_block()?.ok_or_else(cut_short)?;
        }

        // Only undefined records keep their blocks when they are written again.
        let keeps_blocks = self.description.layout.recfm().kind == RecordKind::Undefined;
        let slots =
            self.members[index].entries_mut().flat_map(|entry| entry.user_data.blocks_mut());
        for (slot, ttr) in slots.zip(user_ttrs).filter(|(_, ttr)| *ttr != Ttr::default()) {
            *slot = numbers[&ttr];
            if *slot == 0 || !keeps_blocks {
                self.obstacle
                    .get_or_insert("its directory has disk addresses that can't be relocated");
            }
        }
        deblocker.finish()
    }
}

fn read_directory(blocks: &mut Blocks<impl RecordSource>) -> Result<Vec<Placed>> {
    let mut entries = Vec::new();
    let mut is_closed = false;
    loop {
        match blocks.advance()?.ok_or_else(cut_short)? {
            header if is_directory_block(header) && is_closed => {}
            header if is_directory_block(header) => {
                is_closed = directory::decode_block(blocks.data(), &mut entries)?
            }
            header if header.data_length == 0 && is_closed => break,
            _ => bail!(Unload, "the unload's directory is damaged: it does not end as it must"),
        }
        limits::check(entries.len(), limits::ENTRIES, "names in a library")?;
    }
    let mut names = HashSet::new();
    match entries.iter().find(|placed| !names.insert(placed.entry.name)) {
        Some(twice) => {
            bail!(Unload, "the unload's directory has member {} twice", twice.entry.name)
        }
        None => Ok(entries),
    }
}

impl<S: RecordSource> MemberSource for UnloadReader<S> {
    fn directory(&self) -> &[Member] {
        &self.members
    }

    fn next_member(&mut self) -> Result<Option<usize>> {
        self.drain_member(&mut Discard)?;
        while let Some(mut header) = self.next_data_block()? {
            if let Some(index) = self.extents.ttr(header).and_then(|ttr| self.unread.remove(&ttr)) {
                self.current = Some((index, header));
                return Ok(Some(index));
            }
            // No entry points here, so these blocks belong to no member.
            while header.data_length > 0 {
                header = self.next_data_block()?.ok_or_else(cut_short)?;
            }
        }
        if !self.unread.is_empty() {
            let names = listing(self.unread.values().map(|&index| self.members[index].name()));
            bail!(Unload, "the unload is cut short or damaged: it has no data for {names}");
        }
        Ok(None)
    }

    fn drain_member(&mut self, sink: &mut dyn RecordSink) -> Result<()> {
        let Some((index, header)) = self.current.take() else { return Ok(()) };
        let name = self.members[index].name();
        self.read_member(index, header, sink).within(|| format!("member {name}"))
    }

    fn obstacle(&self) -> Option<&'static str> {
        self.obstacle
    }
}
