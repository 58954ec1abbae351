//! What an archive says about itself, in its GIMFAF.XML.

use std::io::{BufRead, Read};

use super::is_file_attributes;
use crate::dataset::CodePage;
use crate::format::identify::{Container, DataSetFormat, Expected};
use crate::format::{compression, pax};
use crate::input::{BareDataSet, Blob, ReadOptions};
use crate::limits;
use crate::package::{
    Error, FILE_ATTRIBUTES, FileAttributes, FileType, ImageAttributes, Original, Result, markup,
};
use crate::parallel::Threads;

/// Stands in for the name of a data set that came without one.
const UNNAMED: &str = "UNNAMED";
/// The bytes at the start of an archive that are enough for a GIMFAF.XML which comes first.
const LIKELY_START: u64 = 4 << 10;

/// What an archive's GIMFAF.XML says. It is kept small, since a run may hold one for each of 9,999
/// archives.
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
        attributes_position: usize,
        /// The encoding and record form of GIMFAF.XML, in words.
        attributes_form: String,
    },
    /// No archive, and so no GIMFAF.XML: the attributes come from the file's own headers.
    Bare { format: DataSetFormat, is_named: bool },
}

impl ArchiveInfo {
    /// Also gives the bytes of GIMFAF.XML.
    pub(in crate::package) fn read(
        blob: &Blob,
        read_options: &ReadOptions,
    ) -> Result<(Self, Vec<u8>)> {
        if matches!(Container::of(&blob.head(Container::HEAD)?), None | Some(Container::Zip)) {
            return Err(Expected::Archive.refuse(&blob.sample()?).into());
        }
        // A decoder works far ahead, but GIMFAF.XML mostly comes first. Any error may be due to
        // the cut, and one that is not will come again.
        let found = AttributesFile::find_in(&blob.slice(0, LIKELY_START), read_options);
        let (container, AttributesFile { position, bytes }) = match found {
            Err(_) if blob.len() > LIKELY_START => AttributesFile::find_in(blob, read_options)?,
            found => found?,
        };
        let (attributes, form) = FileAttributes::read(&bytes)?;
        let compression = container.filter(|&kind| kind != Container::Pax);
        let envelope =
            Envelope::Pax { compression, attributes_position: position, attributes_form: form };
        Ok((Self { attributes, envelope }, bytes))
    }

    /// What GIMFAF.XML would say in an archive of this XMIT file or unload.
    pub(in crate::package) fn of_bare(blob: &Blob, format: DataSetFormat) -> Result<Self> {
        let BareDataSet { name, attributes, .. } = BareDataSet::open(format, blob.buffered())?;
        let envelope = Envelope::Bare { format, is_named: name.is_some() };
        let name = match name {
            Some(name) => name,
            None => UNNAMED.parse()?,
        };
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

    /// Whether GIMFAF.XML is the entry at `position` in the archive.
    pub(super) fn is_at(&self, position: usize) -> bool {
        matches!(self.envelope, Envelope::Pax { attributes_position, .. } if attributes_position == position)
    }

    /// The bytes of a GIMFAF.XML as lines that XML tools can read.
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
        let Some(organization) = self.attributes.original.organization() else { return false };
        organization.is_library() || self.attributes.file_type == Some(FileType::Relfile)
    }
}

/// GIMFAF.XML as it lies in an archive.
struct AttributesFile {
    /// Which entry of the archive it is, from 0.
    position: usize,
    bytes: Vec<u8>,
}

impl AttributesFile {
    /// Also gives what the archive is, at its outermost.
    fn find_in(archive: &Blob, read_options: &ReadOptions) -> Result<(Option<Container>, Self)> {
        // One thread, since more would decode ahead for nothing.
        let compression::Expanded { container, reader: input } =
            compression::expand(archive.reader(), Threads::ONE)?;
        let reader = pax::Reader::new(input, read_options.budget.renewed());
        Ok((container, Self::find(reader)?.ok_or(Error::NoFileAttributes)?))
    }

    fn find(mut reader: pax::Reader<impl BufRead>) -> Result<Option<Self>> {
        let mut found = None;
        for position in 0.. {
            let Some(entry) = reader.next_entry()? else { break };
            if !is_file_attributes(&entry) {
                continue;
            }
            let is_plain = entry.path == FILE_ATTRIBUTES.as_bytes();
            if is_plain || found.is_none() {
                limits::check(entry.size(), limits::HEADER_BYTES, "bytes in GIMFAF.XML")?;
                let mut bytes = Vec::new();
                reader.read_to_end(&mut bytes)?;
                let file = Self { position, bytes };
                if is_plain || file.is_surely_the_archives() {
                    return Ok(Some(file));
                }
                found = Some(file);
            }
        }
        Ok(found)
    }

    /// A `./GIMFAF.XML` may be a file of a packed directory. Where that can't be ruled out, it
    /// counts only if the rest of the archive has no plain `GIMFAF.XML`.
    fn is_surely_the_archives(&self) -> bool {
        self.position == 0
            && FileAttributes::read(&self.bytes).is_ok_and(|(attributes, _)| {
                attributes.is_ours || !matches!(attributes.original, Original::Directory(_))
            })
    }
}
