//! Reading a file as records.

use std::io::{self, BufRead, Read};

use super::translate::{ByteMap, TranslatingReader, translate};
use super::{Codec, encode};
use crate::dataset::{RecordSink, RecordSource, Shape};
use crate::diagnostic::{Failure, Locate, Remedy, Result, message};
use crate::format::framing::FrameReader;
use crate::format::likely_encoding;
use crate::format::text::{Encoding, LineEnd, Lines, TextRecords, asa};
use crate::workstation::fit::Fitter;
use crate::workstation::transfer::{Format, LineRules};

impl Codec<'_> {
    /// Sends the records of the file called `name`.
    pub fn read(
        &self,
        input: impl BufRead,
        name: &str,
        format: Format,
        sink: &mut dyn RecordSink,
    ) -> Result<()> {
        let fitter = self.fitter(format)?;
        let result = if let Some(framing) = format.framing() {
            let shape = self.framed_shape(format, &fitter)?;
            self.read_framed(FrameReader::new(input, framing, shape), sink)
        } else if let Some(rules) = self.transfer.lines {
            self.read_lines(input, name, rules, sink)
        } else {
            let lines = self.lines(input, name)?;
            TextRecords::new(lines, self.codepage, text_shape(&fitter))
                .drain_into(sink)
                .map_err(with_encoding_hint)
        };
        result.map_err(|failure| failure.within_unless_placed(name))
    }

    /// The shape of the records that a file in `format` is read as.
    fn framed_shape(&self, format: Format, fitter: &Fitter) -> Result<Shape> {
        let fitting = self.transfer.fitting;
        match fitter.shape {
            Shape::Variable { max } if format == Format::Stream => {
                let lost = message!(
                    Framing,
                    "{} data in a stream has lost its record boundaries",
                    self.organization
                );
                if !fitting.cuts_streams {
                    let lost = lost.hint(Remedy::TransferWithBoundaries);
                    return Err(lost.hint(Remedy::ImportAsBytes).into());
                }
                let hint = format!("the stream is cut into records of {max} bytes");
                self.reporter.warn(lost.hint(hint));
                Ok(fitter.shape)
            }
            // A short record must get through to be padded.
            Shape::Fixed(max) if fitting.pad.is_some() => Ok(Shape::Variable { max }),
            shape => Ok(shape),
        }
    }

    fn read_framed(&self, mut reader: impl RecordSource, sink: &mut dyn RecordSink) -> Result<()> {
        if !self.transfer.conversion.includes_framed {
            return Ok(reader.drain_into(sink)?);
        }
        let mut number = 0u64;
        Ok(reader.drain_into(&mut |record: &[u8]| {
            number += 1;
            let converted = self.convert_to_record(record).within(|| format!("record {number}"))?;
            sink.put(&converted)
        })?)
    }

    fn convert_to_record(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        let mut bytes = bytes.to_vec();
        translate(self.map_to_records(), &mut bytes);
        let text = self.file_encoding.unwrap_or(Encoding::UTF_8).decode(&bytes)?;
        encode(&text, self.record_encoding)
    }

    fn map_to_records(&self) -> Option<&ByteMap> {
        self.table.as_ref().map(|table| &table.to_records)
    }

    fn lines<R: Read>(&self, input: R, name: &str) -> Result<Lines<R>> {
        Ok(Lines::new(input, name, self.file_encoding)?)
    }

    /// Reads text by the rules of a file transfer program.
    fn read_lines(
        &self,
        input: impl Read,
        name: &str,
        rules: LineRules,
        sink: &mut dyn RecordSink,
    ) -> Result<()> {
        let input = TranslatingReader { input, map: self.map_to_records() };
        let mut lines = self.lines(input, name)?.ending_with(line_end(rules));
        let mut assembler = (self.has_asa() && rules.reads_asa).then(asa::Assembler::default);
        let mut emit = |text: &str| sink.put(&encode(text, self.record_encoding)?);
        let mut has_warned = false;
        while lines.advance().map_err(with_encoding_hint)? {
            let line = lines.current();
            if let Err(failure) = emit_line(line, rules, assembler.as_mut(), &mut emit) {
                if !failure.is_bad_input() {
                    return Err(failure);
                }
                return Err(failure.at(lines.place(1, line.chars().count())));
            }
            if line.ends_with('\r') && !rules.keeps_returns && !has_warned {
                self.warn_of_cr_lf(name);
                has_warned = true;
            }
        }
        if let Some(last) = assembler.and_then(asa::Assembler::finish) {
            emit(&last)?;
        }
        Ok(())
    }

    fn warn_of_cr_lf(&self, name: &str) {
        let warning = message!(
            Framing,
            "{name} has CR LF line ends, and the CR and the LF each end a record"
        );
        self.reporter.warn(warning.maybe_hint(self.transfer.hints.end_lines_with_cr_lf));
    }
}

/// The shape of the records that plain text is read as.
fn text_shape(fitter: &Fitter) -> Shape {
    // A line that is to be truncated must get through to be counted.
    if fitter.truncates || fitter.shape == Shape::Bytes {
        Shape::Variable { max: usize::MAX }
    } else {
        fitter.shape
    }
}

fn line_end(rules: LineRules) -> LineEnd {
    let feed = rules.end.chars().last().unwrap_or('\n');
    match rules.end.strip_suffix(feed) {
        Some("\r") => LineEnd::OtherFeed(feed),
        _ => LineEnd::Only(feed),
    }
}

/// Gives `emit` the text of each record that `line` completes.
fn emit_line(
    line: &str,
    rules: LineRules,
    assembler: Option<&mut asa::Assembler>,
    mut emit: impl FnMut(&str) -> io::Result<()>,
) -> Result<()> {
    if let Some(assembler) = assembler {
        assembler.put_line(line, emit)?;
    } else if rules.keeps_returns {
        emit(line)?;
    } else {
        for text in line.split(['\r', '\n']) {
            emit(text)?;
        }
    }
    Ok(())
}

/// Says how to name the file's encoding, if `error` is that the file did not decode.
fn with_encoding_hint(error: impl Into<io::Error>) -> Failure {
    let error = error.into();
    let remedy = likely_encoding(&error).map(Remedy::NameEncoding);
    Failure::from(error).maybe_hint(remedy)
}
