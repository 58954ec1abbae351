//! Writing records and files in the form that the user asked for.

use std::io::{self, BufRead, Write};

use crate::dataset::{CodePage, Organization, RecordSink};
use crate::diagnostic::{Reporter, Result};
use crate::format::framing::{FrameWriter, Framing};
use crate::format::stream;
use crate::ops::Context;
use crate::ops::readable::{LineWriter, copy_as_text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputForm {
    Text,
    /// Records as a store's `*.bin` holds them, or a file's bytes.
    Binary,
    /// The bytes of the records end to end, or a file's bytes.
    Bytes,
    /// The data file of the archive, not interpreted at all.
    Image,
}

/// Where the output goes, and in what form.
pub struct Output<'a> {
    pub context: &'a Context,
    pub form: OutputForm,
    pub stream: &'a mut dyn Write,
}

impl Output<'_> {
    /// Writes the records that `produce` sends.
    pub fn records(
        &mut self,
        organization: Organization,
        codepage: CodePage,
        produce: impl FnOnce(&mut dyn RecordSink) -> io::Result<()>,
    ) -> Result<()> {
        let framing = match self.form {
            OutputForm::Text => return self.lines(organization, codepage, produce),
            OutputForm::Bytes => Framing::Stream,
            OutputForm::Binary | OutputForm::Image => Framing::raw(organization.shape()),
        };
        Ok(produce(&mut FrameWriter::new(&mut *self.stream, framing))?)
    }

    fn lines(
        &mut self,
        organization: Organization,
        codepage: CodePage,
        produce: impl FnOnce(&mut dyn RecordSink) -> io::Result<()>,
    ) -> Result<()> {
        let mut lines = LineWriter::new(self.stream, codepage, organization.shape());
        produce(&mut lines)?;
        if let Some(warning) = lines.finish() {
            self.context.warn(warning);
        }
        Ok(())
    }

    /// Writes a UNIX file or a README.
    pub(super) fn file(&mut self, input: &mut dyn BufRead) -> Result<()> {
        if self.form == OutputForm::Text {
            return copy_as_text(input, self.context.store.codepage, self.stream);
        }
        stream::copy(input, self.stream)?;
        Ok(())
    }

    /// Writes GIMPAF.XML or GIMFAF.XML: as text what `readable` gives, and otherwise its `bytes`.
    pub(super) fn markup(
        &mut self,
        bytes: &[u8],
        readable: impl FnOnce() -> Result<String>,
    ) -> Result<()> {
        let bytes = if self.form == OutputForm::Text { &readable()?.into_bytes() } else { bytes };
        Ok(self.stream.write_all(bytes)?)
    }
}
