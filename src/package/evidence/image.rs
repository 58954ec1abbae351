//! How the records of an image are framed.

use std::io::BufRead;

use super::Evidence;
use crate::dataset::{Content, Discard, Organization, RecordSource, Tee};
use crate::format::framing::{self, Framing};
use crate::format::hash::{Hash, Hasher};
use crate::format::iebcopy::UnloadRecords;
use crate::format::stream;
use crate::package::conventions::{ImageFraming, ImageKind, Key};
use crate::package::{Archive, Error, Image, Result};

/// What is learned of an image before it is taken apart.
pub(super) struct ImageBytes {
    hash: Hash,
    /// If it is in blocks, a record near its start is cut into segments.
    has_segments: bool,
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
        let has_segments = framing::has_segments(stream::head(&input));
        let mut hasher = Hasher::default();
        stream::copy(&mut input, &mut hasher)?;
        Ok((hasher.size() > 0).then(|| Self { hash: hasher.hash(), has_segments }))
    }
}

impl Evidence {
    pub(super) fn add_framing(&mut self, archive: &mut Archive, image: &ImageBytes) -> Result<()> {
        let Some(organization) = archive.info.attributes.original.organization() else {
            return Ok(());
        };
        let kind = ImageKind::of(organization);
        let key = Key::of_framing(kind);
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
            Err(error) if error.kind().is_bad_input() => {
                self.saw_obstacle(key, "an image is in no framing that is known");
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

/// Reads all the records, since only that proves the framing that was detected.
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
    records.drain_into(&mut Discard)?;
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
    records.drain_into(&mut Tee(&mut blocked, &mut spanned))?;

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
    framings = match (image.has_segments, spans_on_disk) {
        (true, false) => vec![ImageFraming::Spanned],
        _ => ways.to_vec(),
    };
    Ok(Reframing { framings, is_exact: false })
}
