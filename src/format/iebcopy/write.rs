//! Writing an unload. The directory comes first and holds every member's address, so the lengths
//! of all blocks must be known before the first byte: [`BlockLengths`] gathers them in a first pass.

use std::collections::BTreeMap;

use super::directory::{self, Placed};
use super::disk::{BlockHeader, Disk, Ttr};
use super::header;
use crate::dataset::{Entry, Layout, Member, RecordSink, Tally};
use crate::diagnostic::{Locate, Result, bail, fault};
use crate::format::framing::{Blocker, DESCRIPTOR};

/// The lengths of a member's blocks, as runs of equal ones.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BlockLengths(Vec<(u16, u32)>);

impl BlockLengths {
    /// Measures the blocks that the records which `produce` sends would fill.
    pub fn measure(
        layout: Layout,
        produce: impl FnOnce(&mut dyn RecordSink) -> Result<()>,
    ) -> Result<Self> {
        let mut lengths = Self::default();
        let mut disk = Disk::default();
        in_blocks(layout, produce, &mut |block: &[u8]| {
            lengths.push(block.len() as u16);
            // Failing here keeps the list of a member that is far too large from growing.
            disk.allot(0, block.len()).map(drop)
        })?;
        Ok(lengths)
    }

    /// The blocks that this many fixed records fill.
    pub fn of_fixed(layout: Layout, records: u64) -> Self {
        let per_block = u64::from(layout.blksize() / layout.lrecl());
        let full = (layout.blksize(), u32::try_from(records / per_block).unwrap_or(u32::MAX));
        let short =
            Some((records % per_block) as u16 * layout.lrecl()).filter(|&length| length > 0);
        Self([full].into_iter().chain(short.map(|length| (length, 1))).collect())
    }

    fn push(&mut self, length: u16) {
        match self.0.last_mut() {
            Some((last, run)) if *last == length => *run += 1,
            _ => self.0.push((length, 1)),
        }
    }

    /// Each length, and then the zero of the end-of-file mark.
    fn with_end(&self) -> impl Iterator<Item = u16> {
        self.0
            .iter()
            .flat_map(|&(length, count)| std::iter::repeat_n(length, count as usize))
            .chain([0])
    }
}

/// Sends `blocks` the blocks that the records from `produce` fill.
fn in_blocks(
    layout: Layout,
    produce: impl FnOnce(&mut dyn RecordSink) -> Result<()>,
    blocks: &mut dyn RecordSink,
) -> Result<()> {
    struct Blocking<'a>(Blocker, &'a mut dyn RecordSink);
    impl RecordSink for Blocking<'_> {
        fn put(&mut self, record: &[u8]) -> Result<()> {
            self.0.put(record, self.1)
        }

        fn put_fixed(&mut self, records: &[u8], _: usize) -> Result<()> {
            self.put(records)
        }
    }
    let mut blocking = Blocking(Blocker::new(layout), blocks);
    produce(&mut blocking)?;
    blocking.0.finish(blocking.1)
}

/// A library laid out on disk, ready to be written as an unload in PDS form.
pub struct UnloadPlan {
    layout: Layout,
    directory: Vec<Vec<u8>>,
    members: Vec<BlockLengths>,
    /// The disk after the directory, and after the last member.
    first: Disk,
    last: Disk,
}

impl UnloadPlan {
    pub fn new<'a>(
        layout: Layout,
        members: impl IntoIterator<Item = (&'a Member, BlockLengths)>,
    ) -> Result<Self> {
        let (members, lengths): (Vec<_>, Vec<_>) = members.into_iter().unzip();
        let unplaced = |entry: &Entry| Placed {
            entry: entry.clone(),
            ttr: Ttr::default(),
            user_ttrs: Vec::new(),
        };
        let mut entries: Vec<_> =
            members.iter().flat_map(|member| member.entries()).map(unplaced).collect();
        entries.sort_by_key(|placed| placed.entry.name);

        let mut disk = Disk::default();
        for _ in directory::encode_blocks(&entries) {
            disk.allot(directory::KEY_LENGTH, directory::DATA_LENGTH)?;
        }
        disk.allot(0, 0)?;
        let first = disk;
        entries.clear();
        for (member, lengths) in members.iter().zip(&lengths) {
            entries.extend(
                place(member, lengths, &mut disk).within(|| format!("member {}", member.name()))?,
            );
        }
        entries.sort_by_key(|placed| placed.entry.name);
        Ok(Self {
            layout,
            directory: directory::encode_blocks(&entries),
            members: lengths,
            first,
            last: disk,
        })
    }

    pub fn directory_blocks(&self) -> u32 {
        self.directory.len() as u32
    }

    pub fn tracks(&self) -> u64 {
        u64::from(self.last.last.track) + 1
    }

    /// The records and bytes that [`Self::write`] gives.
    pub fn tally(&self, unload_blksize: u16) -> Tally {
        let mut tally =
            Tally { records: 2, bytes: (header::COPYR1_LENGTH + header::COPYR2_LENGTH) as u64 };
        let mut cutter = Cutter::new(unload_blksize);
        let directory = self.directory.iter().map(|block| block.len() as u16).chain([0]);
        for length in directory.chain(self.members.iter().flat_map(BlockLengths::with_end)) {
            tally.records += u64::from(cutter.starts_record(length.into()));
            tally.bytes += BlockHeader::LENGTH as u64 + u64::from(length);
        }
        tally
    }

    /// Writes the unload's records. `produce` sends the records of the member with the index given.
    pub fn write(
        &self,
        unload_blksize: u16,
        sink: &mut dyn RecordSink,
        mut produce: impl FnMut(usize, &mut dyn RecordSink) -> Result<()>,
    ) -> Result<()> {
        header::encode(self.layout, unload_blksize, self.last)
            .iter()
            .try_for_each(|record| sink.put(record))?;
        let mut packer = Packer { sink, cutter: Cutter::new(unload_blksize), record: Vec::new() };
        let (key_length, data_length) =
            (directory::KEY_LENGTH as u8, directory::DATA_LENGTH as u16);
        for block in &self.directory {
            packer.put(BlockHeader { key_length, data_length, ..BlockHeader::default() }, block)?;
        }
        packer.put(BlockHeader::default(), &[])?;

        let mut disk = self.first;
        for (index, lengths) in self.members.iter().enumerate() {
            let mut planned = lengths.with_end();
            let mut put = |block: &[u8]| match planned.next() {
                Some(length) if usize::from(length) == block.len() => {
                    packer.put(BlockHeader::at(disk.allot(0, block.len())?, length), block)
                }
                _ => bail!(SourceChanged, "it changed while it was being read"),
            };
            in_blocks(self.layout, |records| produce(index, records), &mut put)?;
            put(&[])?;
        }
        packer.sink.put(&packer.record)
    }
}

/// Allots a member's blocks, and gives its entries their addresses.
fn place(member: &Member, lengths: &BlockLengths, disk: &mut Disk) -> Result<Vec<Placed>> {
    let wanted = member.entries().flat_map(|entry| entry.user_data.blocks());
    let mut addresses: BTreeMap<u32, Option<Ttr>> = wanted.map(|&number| (number, None)).collect();
    let mut start = None;
    for (number, length) in (1..).zip(lengths.with_end()) {
        let ttr = disk.allot(0, length.into())?;
        start.get_or_insert(ttr);
        if let Some(address) = addresses.get_mut(&number).filter(|_| length > 0) {
            *address = Some(ttr);
        }
    }
    let address = |&number: &u32| match number {
        0 => Ok(Ttr::default()),
        _ => addresses[&number].ok_or_else(|| {
            fault!(Sidecar, "its user data points at block {number}, which it does not have")
        }),
    };
    let placed = |entry: &Entry| {
        entry.name.check_not_a_path()?;
        let user_ttrs = entry.user_data.blocks().iter().map(address).collect::<Result<_>>()?;
        Ok(Placed { entry: entry.clone(), ttr: start.unwrap_or_default(), user_ttrs })
    };
    member.entries().map(placed).collect()
}

/// Decides where records are cut: when the next block does not fit, and after every end mark,
/// since a loader drops whatever follows one in its record.
struct Cutter {
    capacity: usize,
    room: usize,
}

impl Cutter {
    fn new(unload_blksize: u16) -> Self {
        Self { capacity: usize::from(unload_blksize) - 2 * DESCRIPTOR, room: 0 }
    }

    fn starts_record(&mut self, body_length: usize) -> bool {
        let length = BlockHeader::LENGTH + body_length;
        let starts = length > self.room;
        let room = if starts { self.capacity } else { self.room };
        self.room = if body_length == 0 { 0 } else { room.saturating_sub(length) };
        starts
    }
}

/// Packs blocks into records. The last record stays in it.
struct Packer<'a> {
    sink: &'a mut dyn RecordSink,
    cutter: Cutter,
    record: Vec<u8>,
}

impl Packer<'_> {
    fn put(&mut self, header: BlockHeader, body: &[u8]) -> Result<()> {
        if self.cutter.starts_record(body.len()) && !self.record.is_empty() {
            self.sink.put(&self.record)?;
            self.record.clear();
        }
        self.record.extend(header.encode());
        self.record.extend_from_slice(body);
        Ok(())
    }
}
