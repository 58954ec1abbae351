//! A file as records, and records as a file: framings, lines and encodings.

mod read;
mod translate;
mod write;

use std::path::Path;

pub use self::translate::TranslateTable;

use super::fit::Fitter;
use super::transfer::{ConversionMethod, Fitting, Format, Transfer};
use crate::dataset::{Carriage, CodePage, Organization, Shape};
use crate::diagnostic::{Reporter, Result};
use crate::format::text::Encoding;
use crate::store::is_named_raw;

/// Reads and writes the files of one transfer, for one data set.
#[derive(Clone)]
pub struct Codec<'a> {
    reporter: &'a dyn Reporter,
    transfer: &'a Transfer,
    organization: Organization,
    codepage: CodePage,
    /// `None` for a file that is UTF-8, or has a byte-order mark.
    file_encoding: Option<Encoding>,
    record_encoding: Encoding,
    table: Option<TranslateTable>,
}

impl<'a> Codec<'a> {
    /// `table` is the translate table that the transfer names, if it names one.
    pub fn new(
        reporter: &'a dyn Reporter,
        transfer: &'a Transfer,
        organization: Organization,
        codepage: CodePage,
        table: Option<TranslateTable>,
    ) -> Self {
        let conversion = &transfer.conversion;
        let record_encoding = conversion.records.unwrap_or(Encoding::Ebcdic(codepage));
        let file_encoding = match conversion.method {
            ConversionMethod::Encodings => conversion.file,
            // Decoding and encoding in the same encoding leaves the bytes as they are.
            ConversionMethod::Verbatim | ConversionMethod::Table(_) => Some(record_encoding),
        };
        Self { reporter, transfer, organization, codepage, file_encoding, record_encoding, table }
    }

    /// The codec for a file that has its own encoding, or whose text has its own code page on z/OS.
    pub(super) fn for_file(&self, encoding: Option<Encoding>, codepage: Option<CodePage>) -> Self {
        let codepage = codepage.unwrap_or(self.codepage);
        let record_encoding =
            self.transfer.conversion.records.unwrap_or(Encoding::Ebcdic(codepage));
        let file_encoding = self.file_encoding.or(encoding);
        Self { codepage, record_encoding, file_encoding, ..self.clone() }
    }

    pub(super) fn transfer(&self) -> &Transfer {
        self.transfer
    }

    pub(super) fn organization(&self) -> Organization {
        self.organization
    }

    pub(super) fn codepage(&self) -> CodePage {
        self.codepage
    }

    /// The format that the user gave, or else the one that the name of the file suggests.
    pub fn format_of(&self, path: &Path) -> Format {
        if let Some(format) = self.transfer.format {
            return format;
        }
        let shape = self.organization.shape();
        if shape == Shape::Bytes {
            return Format::Stream;
        }
        if !is_named_raw(path) || self.transfer.lines.is_some() {
            return Format::Text;
        }
        match Fitter::new(shape, self.transfer.fitting).shape {
            Shape::Fixed(_) => Format::Stream,
            Shape::Variable { .. } | Shape::Bytes => Format::Rdw,
        }
    }

    /// The fitter for the records of a file in `format`.
    pub fn fitter(&self, format: Format) -> Result<Fitter> {
        let shape = self.organization.shape();
        match format {
            Format::Text => {
                let blank = encode(" ", self.record_encoding)?;
                Ok(Fitter::new(shape, self.transfer.fitting).padding_with(blank))
            }
            // The pages of a linear cluster are not records, so nothing is cut from them.
            Format::Stream | Format::Bytes if shape == Shape::Bytes => {
                Ok(Fitter::new(shape, Fitting::default()))
            }
            _ => Ok(Fitter::new(shape, self.transfer.fitting)),
        }
    }

    /// Whether each record starts with an ASA control character.
    fn has_asa(&self) -> bool {
        let layout = self.organization.layout();
        layout.is_some_and(|layout| layout.recfm().carriage == Some(Carriage::Asa))
    }
}

fn encode(text: &str, encoding: Encoding) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(text.len());
    encoding.encode_into(text, &mut bytes)?;
    Ok(bytes)
}
