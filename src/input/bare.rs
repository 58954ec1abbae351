//! A data set that came in no archive: an XMIT file, or an IEBCOPY unload.

use std::io::BufRead;

use crate::dataset::{Attributes, Content, DataSetName, RecordSource};
use crate::format::identify::DataSetFormat;
use crate::format::iebcopy::{self, UnloadReader};
use crate::format::xmit::XmitReader;
use crate::input::Result;

/// An XMIT file or an unload whose headers have been read.
pub struct BareDataSet<'a> {
    /// An unload has no name, and an XMIT file need not have one.
    pub name: Option<DataSetName>,
    pub attributes: Attributes,
    pub content: Content<'a>,
    /// The sender added a message, which is no part of the data set.
    pub has_message: bool,
}

impl<'a> BareDataSet<'a> {
    /// Reads up to the first record or member.
    pub fn open(format: DataSetFormat, input: impl BufRead + 'a) -> Result<Self> {
        match format {
            DataSetFormat::Xmit => Self::open_xmit(input),
            DataSetFormat::Unload => Self::open_unload(input),
        }
    }

    fn open_unload(input: impl BufRead + 'a) -> Result<Self> {
        let unload = UnloadReader::open(Self::records(DataSetFormat::Unload, input)?)?;
        let attributes = unload.organization().into();
        let content = Content::Members(Box::new(unload));
        Ok(Self { name: None, attributes, content, has_message: false })
    }

    fn open_xmit(input: impl BufRead + 'a) -> Result<Self> {
        let reader = XmitReader::open(input)?;
        let name = reader.name().cloned();
        let has_message = reader.has_message();
        if let Some(organization) = reader.sequential() {
            let content = Content::Records(Box::new(reader));
            return Ok(Self { name, attributes: organization.into(), content, has_message });
        }
        let is_pdse = reader.is_pdse();
        let directory_blocks = reader.directory_blocks();
        let unload = UnloadReader::open(reader)?;
        // A PDSE may travel in the unload of a PDS.
        let unloaded = unload.organization();
        let organization = if is_pdse { unloaded.as_pdse() } else { unloaded };
        let attributes = Attributes { directory_blocks, ..organization.into() };
        Ok(Self { name, attributes, content: Content::Members(Box::new(unload)), has_message })
    }

    /// The data records of the file. For a library, they are those of its unload.
    pub fn records(
        format: DataSetFormat,
        input: impl BufRead + 'a,
    ) -> Result<Box<dyn RecordSource + 'a>> {
        match format {
            DataSetFormat::Xmit => Ok(Box::new(XmitReader::open(input)?)),
            DataSetFormat::Unload => {
                let records = iebcopy::unload_records(input)?.records;
                Ok(records)
            }
        }
    }
}
