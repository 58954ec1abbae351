//! How the records of a data set lie in its image.

use std::io::Write;

use crate::dataset::{Cluster, Layout, Organization, RecordFormat, RecordKind, keywords};
use crate::format::framing::{FrameWriter, Framing};
use crate::format::iebcopy::unload_layout;

keywords! {
    /// A [`Framing`], with the choice that a writer of blocks has.
    pub enum ImageFraming {
        Stream = "stream",
        Rdw = "rdw",
        Record = "record",
        /// Variable records are in the blocks that they have on disk. Others are not cut into
        /// segments unless they are longer than a block.
        Blocked = "blocked",
        /// Every block is filled, by cutting records into segments.
        Spanned = "spanned",
    }
}

/// The kinds of image, each of which may be framed in its own way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImageKind {
    Fixed,
    Variable,
    Undefined,
    Unload,
    Cluster,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Framings {
    pub fixed: ImageFraming,
    pub variable: ImageFraming,
    pub undefined: ImageFraming,
    pub unload: ImageFraming,
    pub cluster: ImageFraming,
}

impl Default for Framings {
    fn default() -> Self {
        Self {
            fixed: ImageFraming::Stream,
            variable: ImageFraming::Rdw,
            undefined: ImageFraming::Rdw,
            unload: ImageFraming::Rdw,
            cluster: ImageFraming::Rdw,
        }
    }
}

impl Framings {
    pub fn of(self, kind: ImageKind) -> ImageFraming {
        match kind {
            ImageKind::Fixed => self.fixed,
            ImageKind::Variable => self.variable,
            ImageKind::Undefined => self.undefined,
            ImageKind::Unload => self.unload,
            ImageKind::Cluster => self.cluster,
        }
    }
}

impl ImageKind {
    pub const ALL: [Self; 5] =
        [Self::Fixed, Self::Variable, Self::Undefined, Self::Unload, Self::Cluster];

    pub fn of(organization: Organization) -> Self {
        match organization {
            Organization::Sequential(layout) => match layout.recfm().kind {
                RecordKind::Fixed => Self::Fixed,
                RecordKind::Variable => Self::Variable,
                RecordKind::Undefined => Self::Undefined,
            },
            Organization::Partitioned(..) => Self::Unload,
            Organization::Vsam(_) => Self::Cluster,
        }
    }

    /// Whether its records can be told apart when they lie end to end.
    pub fn can_be_stream(self) -> bool {
        matches!(self, Self::Fixed | Self::Unload)
    }
}

impl ImageFraming {
    /// The framing by which a reader takes such an image apart.
    pub fn for_reading(self) -> Framing {
        match self {
            Self::Stream => Framing::Stream,
            Self::Rdw => Framing::Rdw,
            Self::Record => Framing::Record,
            Self::Blocked | Self::Spanned => Framing::Blocked,
        }
    }

    /// Frames the records of the image of a data set with this `organization`.
    pub fn writer<W: Write>(self, organization: Organization, output: W) -> FrameWriter<W> {
        let mut blocks = unspanned_blocks(organization);
        if self == Self::Spanned {
            blocks = Layout::filling(RecordFormat::VBS, blocks.blksize());
        }
        FrameWriter::new(output, self.for_reading()).blocked_like(Some(blocks))
    }
}

/// The blocks of [`ImageFraming::Blocked`].
fn unspanned_blocks(organization: Organization) -> Layout {
    match organization {
        Organization::Sequential(layout) if layout.recfm().kind == RecordKind::Variable => layout,
        // IEBCOPY writes one record to a block.
        Organization::Partitioned(_, layout) => {
            let unblocked = RecordFormat { blocked: false, ..RecordFormat::VB };
            Layout::filling(unblocked, unload_layout(layout).blksize)
        }
        _ => Layout::filling(RecordFormat::VB, Cluster::REPRO.blksize()),
    }
}
