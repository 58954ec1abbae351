//! How the records of an image are framed.

use std::io::{self, BufRead};

use super::{Evidence, is_unknown_form};
use crate::dataset::codepage::{LINE_FEED, NEWLINE};
use crate::dataset::{
    Content, Discard, MemberSource, Organization, RecordCheck, RecordSink, RecordSource, Shape, Tee,
};
use crate::format::framing::{self, Framing};
use crate::format::hash::{Hash, Hasher};
use crate::format::iebcopy::{UnloadReader, UnloadRecords};
use crate::format::stream;
use crate::package::conventions::{ImageFraming, ImageKind, Key};
use crate::package::{Archive, Error, Image, Result};

/// What is learned of an image before it is taken apart.
pub(super) struct ImageBytes {
    hash: Hash,
    size: u64,
    /// Its start.
    head: Vec<u8>,
}

/// The framings that would give an image.
struct Reframing {
    framings: Vec<ImageFraming>,
    /// They give its very bytes, and not only its form.
    is_exact: bool,
}

impl ImageBytes {
    /// `None` if the image is empty.
    pub fn read(input: impl BufRead) -> Result<Option<Self>> {
        let mut input = stream::peek(input, framing::SAMPLE)?;
        let head = stream::head(&input).to_vec();
        let mut hasher = Hasher::default();
        stream::copy(&mut input, &mut hasher)?;
        Ok((hasher.size() > 0).then(|| Self { hash: hasher.hash(), size: hasher.size(), head }))
    }

    /// Fixed records that each have a line end can add up to a whole number of records too.
    fn has_line_ends(&self, shape: Shape) -> bool {
        let Shape::Fixed(length) = shape else { return false };
        let mut ends = self.head.iter().skip(length).step_by(length + 1);
        self.size.is_multiple_of(length as u64 + 1)
            && ends.all(|byte| [NEWLINE, LINE_FEED].contains(byte))
    }
}

impl Evidence {
    pub(super) fn add_framing(&mut self, archive: &mut Archive, image: &ImageBytes) -> Result<()> {
        let Some(organization) = archive.info.attributes.original.organization() else {
            return Ok(());
        };
        let kind = ImageKind::of(organization);
        let key = Key::of_framing(kind);
        let is_ours = archive.info.attributes.is_ours;
        if kind == ImageKind::Fixed && !is_ours && image.has_line_ends(organization.shape()) {
            self.saw_obstacle(key, "each record seems to have a line end after it");
            return Ok(());
        }
        match reframe(archive, organization, image) {
            Ok(Reframing { framings, .. })
                if framings == [ImageFraming::Stream] && !kind.can_be_stream() =>
            {
                self.saw_obstacle(key, "the records lie end to end");
            }
            Ok(Reframing { framings, is_exact }) => {
                self.saw_any_of(key, framings);
                if !is_exact {
                    self.remark(key, "the blocks end at other places than gimzip's do");
                }
            }
            // A dump of a zFS is not the copy of a cluster.
            Err(Error::DssDump) => {}
            // The archive's hash is right, so this is no damage.
            Err(error) if is_unknown_form(&error) => {
                self.saw_obstacle(key, "an image can't be read in any framing that is known");
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

fn reframe(
    archive: &mut Archive,
    organization: Organization,
    image: &ImageBytes,
) -> Result<Reframing> {
    let (framing, mut records) = if organization.is_library() {
        let UnloadRecords { framing, records } = archive.unload_records()?;
        (framing, records)
    } else if let Image { content: Content::Records(records), framing: Some(framing), .. } =
        archive.image()?
    {
        (framing, records)
    } else {
        return Err(Error::NoData);
    };
    let only = match framing {
        Framing::Stream => ImageFraming::Stream,
        Framing::Rdw => ImageFraming::Rdw,
        Framing::Record => ImageFraming::Record,
        Framing::Blocked => return reblock(&mut *records, organization, image),
    };
    check_records(&mut *records, organization, &mut Discard)?;
    Ok(Reframing { framings: vec![only], is_exact: true })
}

/// There is more than one way to make blocks, so each is tried.
fn reblock(
    records: &mut dyn RecordSource,
    organization: Organization,
    image: &ImageBytes,
) -> Result<Reframing> {
    let ways = [ImageFraming::Blocked, ImageFraming::Spanned];
    let [mut blocked, mut spanned] = ways.map(|way| way.writer(organization, Hasher::default()));
    check_records(records, organization, &mut Tee(&mut blocked, &mut spanned))?;

    let mut framings = Vec::new();
    for (way, writer) in ways.into_iter().zip([blocked, spanned]) {
        if writer.finish()?.hash() == image.hash {
            framings.push(way);
        }
    }
    if !framings.is_empty() {
        return Ok(Reframing { framings, is_exact: true });
    }
    let spans_on_disk = organization.layout().is_some_and(|layout| layout.recfm().is_spanned());
    framings = match (framing::has_segments(&image.head), spans_on_disk) {
        (true, false) => vec![ImageFraming::Spanned],
        _ => ways.to_vec(),
    };
    Ok(Reframing { framings, is_exact: false })
}

/// Reads all the records as a restore would, since only that proves the framing that was detected.
/// `sink` gets each of them.
fn check_records(
    records: &mut dyn RecordSource,
    organization: Organization,
    sink: &mut dyn RecordSink,
) -> Result<()> {
    if !organization.is_library() {
        return Ok(records.drain_into(&mut RecordCheck::new(organization).before(sink))?);
    }
    let mut unload =
        UnloadReader::open(CopiedRecords { records: &mut *records, sink: &mut *sink })?;
    while unload.next_member()?.is_some() {
        let layout = unload.organization();
        unload.drain_member(&mut RecordCheck::new(layout).before(&mut Discard))?;
    }
    drop(unload);
    Ok(records.drain_into(sink)?)
}

/// Gives `sink` a copy of each record that is read.
struct CopiedRecords<'a> {
    records: &'a mut dyn RecordSource,
    sink: &'a mut dyn RecordSink,
}

impl RecordSource for CopiedRecords<'_> {
    fn next_record(&mut self) -> io::Result<Option<&[u8]>> {
        let record = self.records.next_record()?;
        if let Some(record) = record {
            self.sink.put(record)?;
        }
        Ok(record)
    }
}
