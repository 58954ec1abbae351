//! The inside of one archive: GIMFAF.XML, and an image or a tree of files.

use std::io::{self, BufRead, Read, Write};

use super::wrapper::Metered;
use super::{
    FILE_ATTRIBUTES, FileAttributes, FileType, ImageAttributes, Original, ReadOptions, TreeCheck,
    markup,
};
use crate::dataset::{CodePage, Content, Organization, RecordSource, Shape};
use crate::diagnostic::{Result, bail, fault};
use crate::format::compression;
use crate::format::framing::{self, FrameReader, Framing};
use crate::format::identify::{Container, DataSetFormat, Expected, Foreign};
use crate::format::iebcopy::{self, UnloadReader};
use crate::format::pax::{self, Entry, Kind};
use crate::format::stream::{self, show_start};
use crate::input::{BareDataSet, Blob};
use crate::limits::{self, Budget};
use crate::parallel::Threads;

/// Stands in for the name of a data set that came without one.
const UNNAMED: &str = "UNNAMED";
const RAW_HINT: &str = "`gimzip cat --image` writes the image out untouched";

/// What an archive's GIMFAF.XML says. Those of 9,999 archives may be held at once, so it is small.
#[derive(Clone, Debug)]
pub struct ArchiveInfo {
    pub attributes: FileAttributes,
    pub envelope: Envelope,
}

/// What the data lies in.
#[derive(Clone, Debug)]
pub enum Envelope {
    Pax {
        compression: Option<Container>,
        /// Which entry of the archive GIMFAF.XML is, from 0.
        label_position: usize,
        /// That file's encoding and record form, in words.
        label_form: String,
    },
    /// No archive, and so no GIMFAF.XML: the label is made from the file's own headers.
    Bare { format: DataSetFormat, is_named: bool },
}

pub(super) fn is_label(entry: &Entry) -> bool {
    matches!(entry.kind, Kind::File { .. })
        && entry.path.strip_prefix(b"./").unwrap_or(&entry.path) == FILE_ATTRIBUTES.as_bytes()
}

impl ArchiveInfo {
    /// Also gives the bytes of the file.
    pub(super) fn read(blob: &Blob, read_options: &ReadOptions) -> Result<(Self, Vec<u8>)> {
        if matches!(Container::of(&blob.head(Container::HEAD)?), None | Some(Container::Zip)) {
            return Err(Expected::Archive.refuse(&blob.sample()?));
        }
        // One thread, since more would decode ahead for nothing.
        let (container, input) = compression::expand(blob.reader(), Threads::ONE)?;
        let mut reader = pax::Reader::new(input, read_options.budget.renewed());
        let mut found = None;
        for position in 0.. {
            let Some(entry) = reader.next_entry()? else { break };
            // `./GIMFAF.XML` may be a file of a packed directory, so it counts only for want of the other.
            let is_certain = entry.path == FILE_ATTRIBUTES.as_bytes();
            if is_label(&entry) && (is_certain || found.is_none()) {
                limits::check(entry.size(), limits::HEADER_BYTES, "bytes in GIMFAF.XML")?;
                let mut bytes = Vec::new();
                reader.read_to_end(&mut bytes)?;
                found = Some((position, bytes));
                if is_certain {
                    break;
                }
            }
        }
        let (position, bytes) = found.ok_or_else(|| {
            fault!(Archive, "it has no {FILE_ATTRIBUTES}, so it is not a GIMZIP archive")
        })?;
        let (attributes, label_form) = FileAttributes::read(&bytes)?;
        let compression = container.filter(|&kind| kind != Container::Pax);
        let envelope = Envelope::Pax { compression, label_position: position, label_form };
        Ok((Self { attributes, envelope }, bytes))
    }

    /// The label that an archive of this XMIT file or unload would have.
    pub(super) fn describe(blob: &Blob, format: DataSetFormat) -> Result<Self> {
        let BareDataSet { name, attributes, .. } = BareDataSet::open(format, blob.buffered())?;
        let envelope = Envelope::Bare { format, is_named: name.is_some() };
        let name = name.map_or_else(|| UNNAMED.parse(), Ok)?;
        let attributes = FileAttributes {
            original: Original::DataSet {
                name,
                attributes,
                image_attributes: ImageAttributes::default(),
            },
            description: None,
            file_type: None,
            is_empty: false,
            is_ours: false,
        };
        Ok(Self { attributes, envelope })
    }

    /// The name that the data set or file had, if that is known.
    pub fn original_name(&self) -> Option<&str> {
        match self.envelope {
            Envelope::Bare { is_named: false, .. } => None,
            _ => Some(self.attributes.original.name()),
        }
    }

    fn is_at(&self, position: usize) -> bool {
        matches!(self.envelope, Envelope::Pax { label_position, .. } if label_position == position)
    }

    pub fn readable(bytes: &[u8]) -> Result<String> {
        markup::readable(bytes, FILE_ATTRIBUTES)
    }

    /// The code page of a data set's text, if the package says.
    pub fn codepage(&self) -> Option<CodePage> {
        match &self.attributes.original {
            Original::DataSet { attributes, .. } => attributes.codepage,
            _ => None,
        }
    }

    /// Whether it holds a library, or a RELFILE that is the sequential unload of one.
    pub fn has_members(&self) -> bool {
        let organization = self.attributes.original.organization();
        organization.is_some_and(|organization| {
            organization.is_library() || self.attributes.file_type == Some(FileType::Relfile)
        })
    }
}

/// An archive being read, front to back.
pub struct Archive<'a> {
    pub info: &'a ArchiveInfo,
    reader: pax::Reader<Box<dyn BufRead>>,
    position: usize,
    budget: Budget,
}

/// A data set's image, taken apart.
pub struct Image<'a> {
    pub content: Content<'a>,
    /// `None` for an empty data set, and for one that came in no archive.
    pub framing: Option<Framing>,
    /// As the image itself has it, which for a library overrules GIMFAF.XML.
    pub organization: Organization,
}

impl<'a> Archive<'a> {
    pub(super) fn open(
        input: impl Read + Send + 'static,
        info: &'a ArchiveInfo,
        read_options: &ReadOptions,
    ) -> Result<Self> {
        let (_, input) = compression::expand(input, read_options.threads)?;
        Ok(Self {
            info,
            reader: pax::Reader::new(input, read_options.budget.clone()),
            position: 0,
            budget: read_options.budget.clone(),
        })
    }

    /// Copies the first file that is not the label, with no regard for what the label says.
    pub fn copy_image(
        blob: &Blob,
        read_options: &ReadOptions,
        output: &mut dyn Write,
    ) -> Result<()> {
        let (_, input) = compression::expand(blob.reader(), read_options.threads)?;
        let mut reader = pax::Reader::new(input, read_options.budget.clone());
        while reader
            .next_entry()?
            .is_some_and(|entry| is_label(&entry) || !matches!(entry.kind, Kind::File { .. }))
        {
        }
        Ok(stream::copy(&mut reader, output).map(drop)?)
    }

    /// The next entry other than the label. Its data is then in [`Self::data`].
    fn next_entry(&mut self) -> Result<Option<Entry>> {
        loop {
            let entry = self.reader.next_entry()?;
            self.position += 1;
            if entry.is_none() || !self.info.is_at(self.position - 1) {
                return Ok(entry);
            }
        }
    }

    pub fn data(&mut self) -> &mut impl BufRead {
        &mut self.reader
    }

    /// Passes each entry of a directory's archive to `visit`, with a checked, relative path.
    pub fn walk(
        &mut self,
        mut visit: impl FnMut(&Entry, &mut dyn BufRead) -> Result<()>,
    ) -> Result<()> {
        let mut check = TreeCheck::new(self.info.attributes.original.name());
        while let Some(entry) = self.next_entry()? {
            check.admit(entry)?.iter().try_for_each(|entry| visit(entry, &mut self.reader))?;
        }
        check.finish().map_or(Ok(()), |top| visit(&top, &mut io::empty()))
    }

    /// Moves to the one file that is the image of a data set or of a UNIX file.
    pub fn find_image(&mut self) -> Result<Option<Entry>> {
        let image = self.next_file()?;
        if image.is_none() && !self.info.attributes.is_empty {
            bail!(
                Archive,
                "it has no data, although its {FILE_ATTRIBUTES} does not say empty=\"Y\""
            );
        }
        Ok(image)
    }

    fn next_file(&mut self) -> Result<Option<Entry>> {
        while let Some(entry) = self.next_entry()? {
            let (name, original) = (entry.name(), &self.info.attributes.original);
            if (name.starts_with('/') && name != original.name())
                || name.split('/').any(|part| part == "..")
            {
                bail!(UnsafeName, "the name `{name}` leads out of the archive");
            }
            match entry.kind {
                Kind::File { .. } => return Ok(Some(entry)),
                Kind::Directory => {}
                _ => bail!(
                    UnsafeName,
                    "`{name}` is a link or a device, where the data of {} belongs",
                    original.kind()
                ),
            }
        }
        Ok(None)
    }

    /// Reads to the end, where nothing more may be.
    pub(super) fn finish(&mut self) -> Result<()> {
        let Envelope::Pax { compression, .. } = self.info.envelope else { return Ok(()) };
        if let Some(extra) = self.next_file()? {
            bail!(
                Archive,
                "it has a second file, `{}`, although it holds {}",
                extra.name(),
                self.info.attributes.original.kind()
            );
        }
        // A gzip stream has its checksum at its end.
        if compression == Some(Container::Gzip) {
            io::copy(
                &mut Metered { input: self.reader.input_mut(), budget: self.budget.clone() },
                &mut io::sink(),
            )?;
        }
        Ok(())
    }

    /// The data set's records or members.
    pub fn image(&mut self) -> Result<Image<'_>> {
        let as_library = self.data_set()?.0.is_library();
        self.interpret(as_library)
    }

    /// Like [`Self::image`], but the sequential unload of a RELFILE gives its members.
    pub fn image_with_members(&mut self) -> Result<Image<'_>> {
        self.interpret(self.info.has_members())
    }

    /// The records of a library's unload.
    pub fn unload_records(&mut self) -> Result<Box<dyn RecordSource + '_>> {
        self.find_image()?;
        Ok(iebcopy::unload_records(&mut self.reader)?.1)
    }

    fn data_set(&self) -> Result<(Organization, ImageAttributes)> {
        match &self.info.attributes.original {
            Original::DataSet { attributes, image_attributes, .. } => {
                Ok((attributes.organization, *image_attributes))
            }
            other => bail!(WrongKind, "it holds {}, not a data set", other.kind()),
        }
    }

    fn interpret(&mut self, as_library: bool) -> Result<Image<'_>> {
        if let Envelope::Bare { format, .. } = self.info.envelope {
            let BareDataSet { content, attributes, .. } =
                BareDataSet::open(format, self.reader.input_mut())?;
            return Ok(Image { content, framing: None, organization: attributes.organization });
        }
        let (organization, image_attributes) = self.data_set()?;
        let Some(size) = self.find_image()?.map(|entry| entry.size()).filter(|&size| size > 0)
        else {
            let content = if as_library {
                Content::Members(Box::new(std::iter::empty()))
            } else {
                Content::Records(Box::new(std::iter::empty()))
            };
            return Ok(Image { content, framing: None, organization });
        };
        if as_library {
            let (framing, records) =
                iebcopy::unload_records(&mut self.reader).map_err(|error| error.hint(RAW_HINT))?;
            let unload = UnloadReader::open(records)?;
            let organization = match (organization, unload.organization()) {
                (Organization::Partitioned(kind, _), Organization::Partitioned(_, layout)) => {
                    Organization::Partitioned(kind, layout)
                }
                (_, unloaded) => unloaded,
            };
            return Ok(Image {
                content: Content::Members(Box::new(unload)),
                framing: Some(framing),
                organization,
            });
        }

        let shape = image_attributes.shape(organization);
        let input = stream::peek(&mut self.reader, framing::SAMPLE)?;
        let head = stream::head(&input);
        // A zFS is a linear data set, but IBM archives a dump of it in place of its pages.
        if organization.shape() == Shape::Bytes
            && !self.info.attributes.is_ours
            && Foreign::of(head) == Some(Foreign::DssDump)
        {
            return Err(fault!(
                Unsupported,
                "its image is a DFSMSdss dump, which only ADRDSSU on z/OS restores"
            )
            .hint(RAW_HINT));
        }
        let detected = || framing::detect(head, shape);
        // Assumed: fixed records lie end to end, and all others behind RDWs.
        let framing = match shape {
            Shape::Fixed(length) if size.is_multiple_of(length as u64) => {
                // Records this short could all pass for descriptors.
                let is_certain = self.info.attributes.is_ours || length <= 2 * framing::DESCRIPTOR;
                Some(if is_certain { None } else { detected() }.unwrap_or(Framing::Stream))
            }
            _ if image_attributes.is_surely_rdw => Some(Framing::Rdw),
            _ => detected().or_else(|| iebcopy::locate(head).filter(|_| self.info.has_members())),
        };
        let records: Box<dyn RecordSource> = match framing {
            Some(Framing::Stream) if !matches!(shape, Shape::Fixed(_)) => {
                iebcopy::unload_records(input)?.1
            }
            Some(framing) => Box::new(FrameReader::new(input, framing, shape)),
            None => {
                let start = show_start(head);
                return Err(fault!(Framing, "its image of {size} bytes is not {organization} records in any known framing: it starts {start}").hint(RAW_HINT));
            }
        };
        Ok(Image { content: Content::Records(records), framing, organization })
    }
}
