//! Taking the image of a data set apart into records or members.

use std::io::BufRead;

use super::{Archive, ArchiveInfo, Envelope};
use crate::dataset::{Content, NoMembers, NoRecords, Organization, RecordSource, Shape};
use crate::format::framing::{self, FrameReader, Framing};
use crate::format::identify::Foreign;
use crate::format::iebcopy::{self, UnloadReader};
use crate::format::stream::{self, show_start};
use crate::input::BareDataSet;
use crate::package::{Error, ImageAttributes, Original, Result};

/// Fixed records up to this length could all pass for descriptors.
const LONGEST_AMBIGUOUS_RECORD: usize = 2 * framing::DESCRIPTOR;

/// A data set's image, taken apart.
pub struct Image<'a> {
    pub content: Content<'a>,
    /// `None` for an empty data set, and for one that came in no archive.
    pub framing: Option<Framing>,
    /// As the image itself has it, which for a library overrules GIMFAF.XML.
    pub organization: Organization,
}

/// What an image is to be taken apart into.
#[derive(Clone, Copy)]
enum ReadAs {
    Records,
    Members,
}

impl Archive<'_> {
    /// The data set's records or members.
    pub fn image(&mut self) -> Result<Image<'_>> {
        let (organization, _) = self.data_set()?;
        let read_as = if organization.is_library() { ReadAs::Members } else { ReadAs::Records };
        self.open_image(read_as)
    }

    /// Like [`Self::image`], but the sequential unload of a RELFILE gives its members.
    pub fn image_with_members(&mut self) -> Result<Image<'_>> {
        let read_as = if self.info.has_members() { ReadAs::Members } else { ReadAs::Records };
        self.open_image(read_as)
    }

    /// The records of a library's unload.
    pub fn unload_records(&mut self) -> Result<iebcopy::UnloadRecords<'_>> {
        self.find_image()?;
        Ok(iebcopy::unload_records(&mut self.reader)?)
    }

    fn data_set(&self) -> Result<(Organization, ImageAttributes)> {
        match &self.info.attributes.original {
            Original::DataSet { attributes, image_attributes, .. } => {
                Ok((attributes.organization, *image_attributes))
            }
            other => Err(Error::NotADataSet { holds: other.kind() }),
        }
    }

    fn open_image(&mut self, read_as: ReadAs) -> Result<Image<'_>> {
        if let Envelope::Bare { format, .. } = self.info.envelope {
            let BareDataSet { content, attributes, .. } =
                BareDataSet::open(format, self.reader.input_mut())?;
            return Ok(Image { content, framing: None, organization: attributes.organization });
        }
        let (organization, image_attributes) = self.data_set()?;
        let size = self.find_image()?.map_or(0, |entry| entry.size());
        if size == 0 {
            return Ok(Image::empty(read_as, organization));
        }
        match read_as {
            ReadAs::Members => Image::of_unload(&mut self.reader, organization),
            ReadAs::Records => {
                let image = RecordImage { info: self.info, organization, image_attributes, size };
                image.open(&mut self.reader)
            }
        }
    }
}

impl<'a> Image<'a> {
    fn empty(read_as: ReadAs, organization: Organization) -> Self {
        let content = match read_as {
            ReadAs::Members => Content::Members(Box::new(NoMembers)),
            ReadAs::Records => Content::Records(Box::new(NoRecords)),
        };
        Self { content, framing: None, organization }
    }

    /// `recorded` is the organization that GIMFAF.XML states.
    fn of_unload(input: impl BufRead + 'a, recorded: Organization) -> Result<Self> {
        let iebcopy::UnloadRecords { framing, records } =
            iebcopy::unload_records(input).map_err(|source| Error::NoUnload { source })?;
        let unload = UnloadReader::open(records)?;
        // GIMFAF.XML says whether it is a PDS or a PDSE, and the unload gives the layout.
        let organization = match (recorded, unload.organization()) {
            (Organization::Partitioned(kind, _), Organization::Partitioned(_, layout)) => {
                Organization::Partitioned(kind, layout)
            }
            (_, unloaded) => unloaded,
        };
        Ok(Self {
            content: Content::Members(Box::new(unload)),
            framing: Some(framing),
            organization,
        })
    }
}

/// What is known of an image of records before any of it is read.
struct RecordImage<'a> {
    info: &'a ArchiveInfo,
    organization: Organization,
    image_attributes: ImageAttributes,
    size: u64,
}

impl RecordImage<'_> {
    fn open<'a>(&self, input: impl BufRead + 'a) -> Result<Image<'a>> {
        let Self { organization, size, .. } = *self;
        let input = stream::peek(input, framing::SAMPLE)?;
        let head = stream::head(&input);
        if self.is_dss_dump(head) {
            return Err(Error::DssDump);
        }

        let shape = self.image_attributes.shape(organization);
        let Some(framing) = self.framing(head, shape) else {
            return Err(Error::UnknownFraming { size, organization, start: show_start(head) });
        };
        // Records of varying length can lie end to end only in an unload, which has their lengths.
        let is_unframed_unload = framing == Framing::Stream && !matches!(shape, Shape::Fixed(_));
        let records: Box<dyn RecordSource> = if is_unframed_unload {
            iebcopy::unload_records(input)?.records
        } else {
            Box::new(FrameReader::new(input, framing, shape))
        };
        Ok(Image { content: Content::Records(records), framing: Some(framing), organization })
    }

    /// A zFS is a linear data set, but IBM archives a dump of it in place of its pages.
    fn is_dss_dump(&self, head: &[u8]) -> bool {
        self.organization.shape() == Shape::Bytes
            && !self.info.attributes.is_ours
            && Foreign::of(head) == Some(Foreign::DssDump)
    }

    /// Fixed records are taken to lie end to end, unless something shows that they do not.
    fn framing(&self, head: &[u8], shape: Shape) -> Option<Framing> {
        // No writer of ours notes a stream, whose records only the rules below can tell apart.
        if let Some(noted) = self.image_attributes.framing
            && noted != Framing::Stream
        {
            return Some(noted);
        }
        if let Shape::Fixed(length) = shape
            && self.size.is_multiple_of(length as u64)
        {
            if self.info.attributes.is_ours || length <= LONGEST_AMBIGUOUS_RECORD {
                return Some(Framing::Stream);
            }
            return Some(framing::detect(head, shape).unwrap_or(Framing::Stream));
        }
        let detected = framing::detect(head, shape);
        if detected.is_none() && self.info.has_members() {
            return iebcopy::locate(head);
        }
        detected
    }
}
