//! A data set of the store as one run of records: its own, or those of its unload.
//!
//! Archives and transmissions state their size first, so an image is measured before it is sent.
//! Measuring checks every record, and so finds every fault before anything is written.

use std::path::PathBuf;

use crate::dataset::{
    Attributes, Cluster, ClusterKind, CodePage, Layout, LoadabilityCheck, MAX_BLOCK, MemberName,
    MemberSource, ModuleKind, Organization, RecordSink, RecordSource, Shape, Tally, Tee,
};
use crate::diagnostic::{Locate, Message, Problems, Result, bail, failure};
use crate::format::cards::CARD;
use crate::format::framing::{FrameReader, Framing, looks_like_block};
use crate::format::iebcopy::{BlockLengths, UnloadPlan, UnloadReader};
use crate::format::mcs;
use crate::input::Blob;
use crate::package::idcams::RecordLengths;
use crate::parallel::Threads;
use crate::store::{DataFile, DataFormat, DataSet, Library, StoredMember, Watch};

/// A library that is allocated on z/OS gets one spare directory block for this many filled ones.
const FILLED_BLOCKS_PER_SPARE: u32 = 10;
/// The fewest entries that fit a directory block, which is when each has the longest user data.
const ENTRIES_PER_BLOCK: usize = 3;

/// A data set that has been measured, and can be sent.
pub struct ImageSource {
    pub format: DataFormat,
    body: Body,
    /// `None` for an image that is made up. Whoever made it watches its sources.
    watch: Option<Watch>,
}

enum Body {
    Records {
        file: Option<DataFile>,
        tally: Tally,
        /// Measured only where records may differ in length.
        lengths: RecordLengths,
        starts_like_block: bool,
    },
    /// Records of one length, end to end, that are in no data set of the store.
    Spooled {
        blob: Blob,
        tally: Tally,
    },
    Unload {
        library: Library,
        plan: UnloadPlan,
    },
    /// A library that can only be passed on in the unload that it came in.
    Original {
        library: Library,
        path: PathBuf,
        tally: Tally,
        holds_programs: bool,
    },
}

impl ImageSource {
    /// With `only`, the image holds just that member of a library.
    pub fn measure(data_set: &DataSet, only: Option<MemberName>, threads: Threads) -> Result<Self> {
        let watch = data_set.watch(threads)?;
        let format = data_set.format();
        let body = match format.organization {
            Organization::Partitioned(_, layout) => {
                measure_library(data_set.library()?.narrowed_to(only)?, layout, threads)
            }
            Organization::Vsam(Cluster { kind: ClusterKind::Keyed(None), .. }) => {
                Err(failure!(Missing, "this KSDS has no key")
                    .hint("give keylen and keyoff in its attributes.toml"))
            }
            _ => measure_records(data_set.file(only)?, format),
        };
        let body = body.map_err(|error| error.within_unless_placed(&data_set.address))?;
        Ok(Self { format, body, watch: Some(watch) })
    }

    /// A sequential data set of the cards in `blob`.
    pub fn of_cards(blob: Blob, codepage: CodePage) -> Result<Self> {
        let format =
            DataFormat { organization: mcs::inline::organization()?, codepage, encoding: None };
        let tally = Tally { records: blob.len() / CARD as u64, bytes: blob.len() };
        Ok(Self { format, body: Body::Spooled { blob, tally }, watch: None })
    }

    /// A library like this one, but with these members.
    pub fn with_members(&self, members: Vec<StoredMember>, threads: Threads) -> Result<Self> {
        let format = self.format;
        let Organization::Partitioned(_, layout) = format.organization else {
            bail!(WrongKind, "the data set is not a library");
        };
        let body = measure_library(Library::new(members, format, None), layout, threads)?;
        Ok(Self { format, body, watch: None })
    }

    /// The members of a library that can be packed without the others.
    pub fn separable_members(&self) -> Option<&[StoredMember]> {
        match &self.body {
            Body::Unload { library, .. } => Some(&library.members),
            _ => None,
        }
    }

    pub fn is_empty(&self) -> bool {
        match &self.body {
            Body::Records { tally, .. } | Body::Spooled { tally, .. } => tally.records == 0,
            Body::Unload { library, .. } | Body::Original { library, .. } => {
                library.members.is_empty()
            }
        }
    }

    fn library(&self) -> Option<&Library> {
        match &self.body {
            Body::Records { .. } | Body::Spooled { .. } => None,
            Body::Unload { library, .. } | Body::Original { library, .. } => Some(library),
        }
    }

    /// How many members a library has.
    pub fn members(&self) -> Option<usize> {
        self.library().map(|library| library.members.len())
    }

    /// The file that holds the records of a sequential data set.
    pub fn file(&self) -> Option<&DataFile> {
        match &self.body {
            Body::Records { file, .. } => file.as_ref(),
            _ => None,
        }
    }

    /// The organization and members of a library, or of the one that a sequential unload holds.
    pub fn open_members(&self) -> Result<(Organization, Box<dyn MemberSource>)> {
        if let Some(library) = self.library() {
            return Ok((self.format.organization, Box::new(library.clone().into_source())));
        }
        let file = self.file().ok_or_else(|| failure!(Unload, "the data set is empty"))?;
        let unload = UnloadReader::open(file.open(self.format)?)?;
        Ok((unload.organization(), Box::new(unload)))
    }

    /// What [`Self::send`] gives with the same `unload_blksize`, which only a library heeds.
    pub fn tally(&self, unload_blksize: u16) -> Tally {
        match &self.body {
            Body::Records { tally, .. }
            | Body::Spooled { tally, .. }
            | Body::Original { tally, .. } => *tally,
            Body::Unload { plan, .. } => plan.tally(unload_blksize),
        }
    }

    /// The directory blocks that z/OS should give a library: those that its sidecar asks for, or
    /// more. A PDS's directory never grows, so a full one could take no new member.
    pub fn directory_blocks_to_allocate(&self, attributes: &Attributes) -> Option<u32> {
        let filled = self.directory_blocks()?;
        let with_room = filled + filled.div_ceil(FILLED_BLOCKS_PER_SPARE);
        Some(attributes.directory_blocks.filter(|&asked| asked > filled).unwrap_or(with_room))
    }

    /// The average for a cluster's `RECORDSIZE`, if it has records.
    pub fn average_record(&self) -> Option<u16> {
        match &self.body {
            Body::Records { lengths, .. } => lengths.average(),
            _ => None,
        }
    }

    /// The directory blocks that a library fills.
    pub fn directory_blocks(&self) -> Option<u32> {
        match &self.body {
            Body::Records { .. } | Body::Spooled { .. } => None,
            Body::Unload { plan, .. } => Some(plan.directory_blocks()),
            Body::Original { library, .. } => {
                let names =
                    library.members.iter().flat_map(|stored| stored.member.entries()).count();
                Some((names / ENTRIES_PER_BLOCK + 1) as u32)
            }
        }
    }

    /// The 3390 tracks that a library fills, gaps between its blocks included.
    pub fn tracks(&self) -> Option<u64> {
        match &self.body {
            Body::Unload { plan, .. } => Some(plan.tracks()),
            _ => None,
        }
    }

    /// Why z/OS would refuse the library, or could not run its members.
    pub fn objections(&self) -> Result<Vec<Message>> {
        let mut objections = LoadabilityCheck::new(self.format.organization);
        if let Some(library) = self.library() {
            for StoredMember { member, file } in &library.members {
                let kind = if self.holds_programs() {
                    Some(ModuleKind::ProgramObject)
                } else {
                    file.module_kind(self.format)?
                };
                objections.add(member, kind);
            }
        }
        Ok(objections.finish().into_iter().map(Message::from).collect())
    }

    pub fn holds_programs(&self) -> bool {
        matches!(self.body, Body::Original { holds_programs: true, .. })
    }

    /// Whether a reader could take the first record, behind its RDW, for a block.
    pub fn starts_like_block(&self) -> bool {
        matches!(self.body, Body::Records { starts_like_block: true, .. })
    }

    /// Sends the records of a sequential data set.
    pub fn send_records(&self, sink: &mut dyn RecordSink) -> Result<()> {
        self.send(MAX_BLOCK, sink)
    }

    /// Sends the records of the image. Those of a library are cut to fit `unload_blksize`.
    pub fn send(&self, unload_blksize: u16, sink: &mut dyn RecordSink) -> Result<()> {
        match &self.body {
            Body::Records { file: None, .. } => Ok(()),
            Body::Records { file: Some(file), .. } => Ok(file.send(self.format, sink)?),
            Body::Spooled { blob, .. } => {
                let shape = self.format.organization.shape();
                Ok(FrameReader::new(blob.buffered(), Framing::Stream, shape).drain_into(sink)?)
            }
            Body::Unload { library, plan } => {
                Ok(plan.write(unload_blksize, sink, |index, sink| {
                    Ok(library.members[index].file.send(self.format, sink)?)
                })?)
            }
            Body::Original { path, .. } => {
                Library::original_records(path)?.drain_into(sink).in_file(path)
            }
        }
    }

    /// The data files that only their owner can read.
    pub fn private_files(&self) -> Vec<PathBuf> {
        let mut private = self.watch.as_ref().map(Watch::private_files).unwrap_or_default();
        let files: Vec<_> = match &self.body {
            Body::Records { file, .. } => file.iter().collect(),
            Body::Spooled { .. } => Vec::new(),
            Body::Unload { library, .. } | Body::Original { library, .. } => {
                library.members.iter().map(|stored| &stored.file).collect()
            }
        };
        files.into_iter().filter_map(|file| private.take(&file.path)).collect()
    }

    /// Refuses a data set that has changed since it was measured.
    pub fn check_unchanged(&self) -> Result<()> {
        Ok(self.watch.as_ref().map_or(Ok(()), Watch::check)?)
    }
}

fn measure_records(file: Option<DataFile>, format: DataFormat) -> Result<Body> {
    let mut tally = Tally::default();
    let mut lengths = RecordLengths::default();
    let mut starts_like_block = false;
    match (&file, format.organization.shape()) {
        (None, _) => {}
        (Some(file), Shape::Fixed(lrecl)) => {
            let records = file.count_fixed(format, lrecl)?;
            tally = Tally { records, bytes: records * lrecl as u64 };
        }
        (Some(file), _) => {
            let mut is_first = true;
            let mut examine = |record: &[u8]| {
                if is_first {
                    starts_like_block = looks_like_block(record);
                    is_first = false;
                }
                lengths.put(record)
            };
            file.send(format, &mut Tee(&mut tally, &mut examine))?;
        }
    }
    Ok(Body::Records { file, tally, lengths, starts_like_block })
}

fn measure_library(library: Library, layout: Layout, threads: Threads) -> Result<Body> {
    if let Some(path) = library.original.clone() {
        let holds_programs = library.check_original(&path)?.holds_programs();
        let mut tally = Tally::default();
        Library::original_records(&path)?.drain_into(&mut tally).in_file(&path)?;
        return Ok(Body::Original { library, path, tally, holds_programs });
    }
    let measure = |stored: &StoredMember| -> Result<BlockLengths> {
        check_rebuildable(stored, library.format)?;
        match layout.shape() {
            Shape::Fixed(lrecl) => {
                Ok(BlockLengths::of_fixed(layout, stored.file.count_fixed(library.format, lrecl)?))
            }
            _ => Ok(BlockLengths::measure(layout, |sink| {
                Ok(stored.file.send(library.format, sink)?)
            })?),
        }
    };
    let lengths = Problems::gather_until_full(threads.map(&library.members, measure))?;
    let plan =
        UnloadPlan::new(layout, library.members.iter().map(|stored| &stored.member).zip(lengths))?;
    Ok(Body::Unload { library, plan })
}

/// Refuses a member that no unload of ours could hold. Such a member was copied out of a library
/// that had its original unload, or that unload was deleted.
fn check_rebuildable(
    StoredMember { member, file }: &StoredMember,
    format: DataFormat,
) -> Result<()> {
    let is_program = file.module_kind(format)? == Some(ModuleKind::ProgramObject);
    let has_note_list = member.entries().any(|entry| entry.user_data.has_note_list());
    let what = if has_note_list {
        "has a note list"
    } else if is_program {
        "is a program object"
    } else {
        return Ok(());
    };
    Err(failure!(
        CannotRebuild,
        "member {} {what}, so it can be packed only in the unload that z/OS made",
        member.name()
    )
    .hint("import the whole library from an XMIT file or an unload"))
}
