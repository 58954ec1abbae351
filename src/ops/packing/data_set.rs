//! Planning the entry of a data set: its image, and the attributes that z/OS will restore it with.

use std::io::Write;

use super::{Measured, Source};
use crate::dataset::{
    Attributes, Blocks, Cluster, DataSetName, Layout, LibraryKind, MAX_BLOCK, Organization,
    RecordFormat, Shape, Sizes, Space, SpaceUnit, Tally,
};
use crate::diagnostic::{Locate, Reporter, Result, bail, message};
use crate::format::cards::CARD;
use crate::format::framing::{DESCRIPTOR, Framing};
use crate::format::iebcopy::unload_layout;
use crate::format::stream::ByteCounter;
use crate::ops::Context;
use crate::ops::image::ImageSource;
use crate::package::conventions::{ImageFraming, ImageKind};
use crate::package::{Conventions, FileType, ImageAttributes, MOST_DIRECTORY_BLOCKS, Original};
use crate::parallel::Threads;
use crate::store::DataSet;

const DIRECTORY_BLOCKS_PER_TRACK: u64 = 45;
/// Unless the sidecar gives a secondary quantity, it is the primary one divided by this.
const PRIMARY_PER_SECONDARY: u64 = 4;

/// The LRECL and BLKSIZE of the sequential data set that z/OS would unload or copy into.
fn intermediate_sizes(organization: Organization) -> Option<Sizes> {
    match organization {
        Organization::Sequential(_) => None,
        Organization::Partitioned(_, layout) => Some(unload_layout(layout)),
        Organization::Vsam(_) => {
            Some(Sizes { lrecl: Cluster::REPRO.lrecl(), blksize: Cluster::REPRO.blksize() })
        }
    }
}

fn unload_blksize(organization: Organization) -> u16 {
    intermediate_sizes(organization).map_or(MAX_BLOCK, |sizes| sizes.blksize)
}

pub(super) fn measure(
    data_set: Box<DataSet>,
    file_type: Option<FileType>,
    conventions: &Conventions,
    threads: Threads,
) -> Result<Measured> {
    let name = data_set.address.name.clone();
    if let Some(file_type) = file_type {
        check_type(&data_set, file_type)?;
    }
    let image = ImageSource::measure(&data_set, None, threads)?;
    if file_type == Some(FileType::Relfile) && image.members().is_none() {
        let rule = "type SMPRELF needs a partitioned data set or an IEBCOPY unload of one";
        check_unload(&image).within(|| format!("{rule}, and {name} is neither"))?;
    }
    describe(name, image, Some(data_set), file_type, conventions)
}

/// Reading to the end shows that the unload is whole.
fn check_unload(image: &ImageSource) -> Result<()> {
    let (_, mut members) = image.open_members()?;
    while members.next_member()?.is_some() {}
    Ok(())
}

/// `data_set` is the one of the store that `image` is of, if any.
pub(super) fn describe(
    name: DataSetName,
    image: ImageSource,
    data_set: Option<Box<DataSet>>,
    file_type: Option<FileType>,
    conventions: &Conventions,
) -> Result<Measured> {
    let organization = image.format.organization;
    let made_up = Attributes::from(organization);
    let own_attributes = data_set.as_deref().map_or(&made_up, DataSet::attributes);
    let tally =
        if image.is_empty() { Tally::default() } else { image.tally(unload_blksize(organization)) };
    let framing = conventions.framing.of(ImageKind::of(organization));
    let size = if file_type == Some(FileType::Readme) {
        tally.bytes + tally.records * conventions.readme_line_end.in_ebcdic().len() as u64
    } else {
        framed_size(&image, framing, tally)?
    };
    let image_attributes = ImageAttributes {
        sizes: intermediate_sizes(organization),
        fixed_copy_lrecl: None,
        average_record: image.average_record(),
        framing: framing_to_note(&image, framing),
    };
    let attributes = Attributes {
        codepage: Some(image.format.codepage),
        space: Some(space(own_attributes, &image, tally)),
        directory_blocks: image.directory_blocks_to_allocate(own_attributes),
        ..organization.into()
    };
    Ok(Measured {
        original: Original::DataSet { name, attributes, image_attributes },
        source: Source::DataSet { data_set, image: Box::new(image) },
        size,
    })
}

/// Writes the image of a data set.
pub fn write_image(image: &ImageSource, framing: ImageFraming, output: impl Write) -> Result<()> {
    let organization = image.format.organization;
    let mut records = framing.writer(organization, output);
    image.send(unload_blksize(organization), &mut records)?;
    records.finish()?;
    Ok(())
}

/// The length of an image whose records add up to `tally`.
fn framed_size(image: &ImageSource, framing: ImageFraming, tally: Tally) -> Result<u64> {
    match framing.for_reading() {
        Framing::Stream => Ok(tally.bytes),
        Framing::Rdw | Framing::Record => Ok(tally.bytes + tally.records * DESCRIPTOR as u64),
        Framing::Blocked if image.is_empty() => Ok(0),
        // Only making the blocks shows how many there are.
        Framing::Blocked => {
            let mut counter = ByteCounter::default();
            write_image(image, framing, &mut counter)?;
            Ok(counter.count)
        }
    }
}

/// The framing, if a reader might not detect it. That of an unload always shows.
fn framing_to_note(image: &ImageSource, framing: ImageFraming) -> Option<Framing> {
    let kind = ImageKind::of(image.format.organization);
    let is_clear = match framing {
        _ if kind == ImageKind::Unload || image.is_empty() => true,
        ImageFraming::Stream => true,
        ImageFraming::Rdw => kind != ImageKind::Fixed && !image.starts_like_block(),
        ImageFraming::Record | ImageFraming::Blocked | ImageFraming::Spanned => false,
    };
    (!is_clear).then(|| framing.for_reading())
}

/// Refuses a data set whose organization the file type does not allow.
fn check_type(data_set: &DataSet, file_type: FileType) -> Result<()> {
    let organization = data_set.organization();
    let holds_cards =
        |layout: Layout| layout.recfm() == RecordFormat::FB && layout.shape() == Shape::Fixed(CARD);
    let needed = match (file_type, organization) {
        (_, Organization::Vsam(_)) => "anything but a VSAM cluster, which must have no type",
        (FileType::Relfile, _) => return Ok(()),
        (FileType::Readme, Organization::Sequential(layout)) if !layout.recfm().is_spanned() => {
            return Ok(());
        }
        (FileType::Readme, _) => "a UNIX file, or a sequential data set that is not spanned (VS)",
        (FileType::Hold | FileType::Mcs, Organization::Sequential(layout))
            if holds_cards(layout) =>
        {
            return Ok(());
        }
        (FileType::Hold | FileType::Mcs, _) => {
            "a UNIX file, or a sequential data set with recfm FB and lrecl 80"
        }
    };
    bail!(WrongKind, "type {file_type} needs {needed}; {} is {organization}", data_set.address)
}

/// The space that the sidecar asks for, or more if reloading needs more.
fn space(attributes: &Attributes, image: &ImageSource, tally: Tally) -> Space {
    let layout = attributes.organization.layout().unwrap_or(Cluster::REPRO);
    let needed = match image.tracks() {
        Some(tracks) => library_blocks(tracks, attributes, image, layout),
        None => record_blocks(tally, image, layout),
    };
    let Blocks { primary, secondary } =
        attributes.space.map(|space| space.in_blocks(layout.blksize())).unwrap_or_default();
    let primary = primary.max(needed).max(1);
    let secondary = if secondary > 0 { secondary } else { primary.div_ceil(PRIMARY_PER_SECONDARY) };
    Space { unit: SpaceUnit::Record, length: Some(layout.blksize()), primary, secondary }
}

/// The blocks for a library that fills `tracks`, with room for its spare directory blocks.
fn library_blocks(
    tracks: u64,
    attributes: &Attributes,
    image: &ImageSource,
    layout: Layout,
) -> u64 {
    let allocated = image.directory_blocks_to_allocate(attributes).unwrap_or(0);
    let spare = allocated - image.directory_blocks().unwrap_or(0);
    let tracks = tracks + u64::from(spare).div_ceil(DIRECTORY_BLOCKS_PER_TRACK);
    let space = Space { unit: SpaceUnit::Track, length: None, primary: tracks, secondary: 0 };
    space.in_blocks(layout.blksize()).primary
}

/// The most blocks that the records could fill.
fn record_blocks(tally: Tally, image: &ImageSource, layout: Layout) -> u64 {
    let blksize = u64::from(layout.blksize());
    let full_blocks = tally.bytes.div_ceil(blksize);
    if matches!(layout.shape(), Shape::Fixed(_)) {
        return full_blocks;
    }
    if !layout.recfm().blocked && image.members().is_none() {
        return tally.records.max(full_blocks);
    }
    // A block ends when the next record does not fit, so at worst it is half full.
    let with_descriptors = tally.bytes + DESCRIPTOR as u64 * tally.records;
    (2 * with_descriptors).div_ceil(blksize)
}

/// Warns of whatever would keep z/OS from loading the library, or from running its members.
pub(super) fn warn_if_unloadable(context: &Context, name: &str, image: &ImageSource) -> Result<()> {
    for warning in image.objections()? {
        context.warn(warning.within(name));
    }
    let is_pds =
        matches!(image.format.organization, Organization::Partitioned(LibraryKind::Pds, _));
    if is_pds && let Some(filled @ MOST_DIRECTORY_BLOCKS..) = image.directory_blocks() {
        let warning = message!(
            Limit,
            "the directory fills {filled} blocks, but a package can \
             ask for only {MOST_DIRECTORY_BLOCKS}"
        );
        context.warn(warning.within(name).hint("give the library dsntype LIBRARY, or split it"));
    }
    Ok(())
}
