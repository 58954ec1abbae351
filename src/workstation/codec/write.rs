//! Writing records as a file.

use std::io::{self, Write};

use super::translate::translate;
use super::{Codec, encode};
use crate::dataset::RecordSink;
use crate::diagnostic::{Locate, Remedy, Result, failure};
use crate::format::framing::{FrameWriter, Framing};
use crate::format::text::{Encoding, append_line, asa};
use crate::workstation::transfer::{Format, LineRules};

impl Codec<'_> {
    /// Writes the records that `produce` sends.
    pub fn write(
        &self,
        format: Format,
        output: &mut dyn Write,
        produce: impl FnOnce(&mut dyn RecordSink) -> io::Result<()>,
    ) -> Result<()> {
        match format.framing() {
            Some(framing) => self.write_framed(framing, output, produce),
            None => self.write_text(output, produce),
        }
    }

    fn write_framed(
        &self,
        framing: Framing,
        output: &mut dyn Write,
        produce: impl FnOnce(&mut dyn RecordSink) -> io::Result<()>,
    ) -> Result<()> {
        let mut writer = FrameWriter::new(output, framing).blocked_like(self.organization.layout());
        if self.transfer.conversion.includes_framed {
            let mut number = 0u64;
            produce(&mut |record: &[u8]| {
                number += 1;
                let bytes = self.convert_for_file(record).within(|| format!("record {number}"))?;
                writer.put(&bytes)
            })?;
        } else {
            produce(&mut writer)?;
        }
        writer.finish()?;
        Ok(())
    }

    fn write_text(
        &self,
        output: &mut dyn Write,
        produce: impl FnOnce(&mut dyn RecordSink) -> io::Result<()>,
    ) -> Result<()> {
        let mut number = 0u64;
        produce(&mut |record: &[u8]| {
            number += 1;
            let line = self.encoded_line(record).within(|| format!("record {number}"))?;
            output.write_all(&line)
        })?;
        // An ASA character stands for the line end before its record, so the last line has none
        // yet.
        if let Some(rules) = self.transfer.lines
            && self.writes_asa(rules)
            && number > 0
        {
            output.write_all(&self.encode_for_file(rules.end)?)?;
        }
        Ok(())
    }

    fn writes_asa(&self, rules: LineRules) -> bool {
        rules.writes_asa && self.has_asa()
    }

    fn convert_for_file(&self, record: &[u8]) -> Result<Vec<u8>> {
        self.encode_for_file(&self.record_encoding.decode(record)?)
    }

    fn encode_for_file(&self, text: &str) -> Result<Vec<u8>> {
        let mut bytes = encode(text, self.file_encoding.unwrap_or(Encoding::UTF_8))?;
        translate(self.table.as_ref().map(|table| &table.to_file), &mut bytes);
        Ok(bytes)
    }

    /// A record as a line of the file, with its line end.
    fn encoded_line(&self, record: &[u8]) -> Result<Vec<u8>> {
        let line = match self.transfer.lines {
            Some(rules) => self.line_by_rules(record, rules)?,
            None => self.plain_line(record)?,
        };
        self.encode_for_file(&line)
    }

    /// A record as the store's own text files have it.
    fn plain_line(&self, record: &[u8]) -> Result<String> {
        let mut line = Vec::new();
        if !append_line(record, self.codepage, self.organization.shape(), &mut line) {
            let failure = failure!(
                Character,
                "it holds bytes that are not text, which a text file would not keep"
            );
            return Err(failure.hint(Remedy::ExportAsRaw));
        }
        Ok(String::from_utf8_lossy(&line).into_owned())
    }

    fn line_by_rules(&self, record: &[u8], rules: LineRules) -> Result<String> {
        let text = self.record_encoding.decode(record)?;
        if self.writes_asa(rules) {
            let (spacing, text) = asa::split(&text)?;
            return Ok(spacing.replace('\n', rules.end) + trimmed(text, rules));
        }
        Ok([trimmed(&text, rules), rules.end].concat())
    }
}

fn trimmed(text: &str, rules: LineRules) -> &str {
    if rules.keeps_trailing_blanks { text } else { text.trim_end_matches(' ') }
}
