//! A file as records, and records as a file: framings, lines and code sets.

use std::io::{self, BufRead, Read, Write};
use std::path::Path;

use super::fit::Fitter;
use crate::dataset::codepage::BLANK;
use crate::dataset::{
    Carriage, CodePage, Organization, RecordSink, RecordSource, Reference, Shape,
};
use crate::diagnostic::{Failure, Locate, Reporter, Result, bail, failure, message};
use crate::format::framing::{FrameReader, FrameWriter};
use crate::format::text::{Encoding, LineEnd, Lines, TextRecords, append_line, asa};
use crate::input::Blob;
use crate::ops::Context;
use crate::store::{DataSet, is_named_raw};
use crate::wording::listing;
use crate::workstation::transfer::{Format, LineRules, Method, Transfer};

/// What each byte becomes on its way into the data set, and on its way out.
#[derive(Clone)]
struct Table {
    incoming: [u8; 256],
    outgoing: [u8; 256],
}

#[derive(Clone)]
pub struct Codec<'a> {
    context: &'a Context,
    transfer: &'a Transfer,
    organization: Organization,
    codepage: CodePage,
    /// `None` for a file that says so itself, or is UTF-8.
    file: Option<Encoding>,
    records: Encoding,
    table: Option<Table>,
}

impl<'a> Codec<'a> {
    pub fn new(
        context: &'a Context,
        transfer: &'a Transfer,
        organization: Organization,
        codepage: CodePage,
    ) -> Result<Self> {
        let conversion = &transfer.conversion;
        let records = conversion.records.unwrap_or(Encoding::Ebcdic(codepage));
        let (file, table) = match &conversion.method {
            Method::Encodings => (conversion.file, None),
            Method::None => (Some(records), None),
            Method::Table(names) => (Some(records), Some(Table::find(context, names)?)),
        };
        Ok(Self { context, transfer, organization, codepage, file, records, table })
    }

    /// For a file that has its own encoding, or whose text has its own code page on z/OS.
    pub fn for_file(&self, encoding: Option<Encoding>, codepage: Option<CodePage>) -> Self {
        let codepage = codepage.unwrap_or(self.codepage);
        let records = self.transfer.conversion.records.unwrap_or(Encoding::Ebcdic(codepage));
        Self { codepage, records, file: self.file.or(encoding), ..self.clone() }
    }

    pub fn codepage(&self) -> CodePage {
        self.codepage
    }

    /// The format of a file for which none was given. Its name is all there is to go by.
    pub fn format_of(&self, path: &Path) -> Format {
        let is_raw = is_named_raw(path) && self.transfer.lines.is_none();
        self.transfer.format.unwrap_or(
            match self
                .fitter(Format::Stream)
                .map_or(self.organization.shape(), |fitter| fitter.shape)
            {
                _ if self.organization.shape() == Shape::Bytes => Format::Stream,
                Shape::Fixed(_) if is_raw => Format::Stream,
                _ if is_raw => Format::Rdw,
                _ => Format::Text,
            },
        )
    }

    pub fn fitter(&self, format: Format) -> Result<Fitter> {
        let shape = self.organization.shape();
        match format {
            Format::Text => Ok(Fitter::new(shape, self.transfer.fitting)
                .padding_with(self.encode(self.records, " ")?)),
            // Pages are no records, so nothing is cut from them.
            Format::Stream | Format::Bytes if shape == Shape::Bytes => {
                Ok(Fitter::new(shape, Default::default()))
            }
            _ => Ok(Fitter::new(shape, self.transfer.fitting)),
        }
    }

    fn encode(&self, encoding: Encoding, text: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(text.len());
        encoding.encode_into(text, &mut bytes).map(|()| bytes)
    }

    fn has_asa(&self) -> bool {
        self.organization
            .layout()
            .is_some_and(|layout| layout.recfm().carriage == Some(Carriage::Asa))
    }

    /// Sends the records of the file called `name`.
    pub fn read(
        &self,
        input: impl BufRead,
        name: &str,
        format: Format,
        sink: &mut dyn RecordSink,
    ) -> Result<()> {
        let fitter = self.fitter(format)?;
        let read = match (format.framing(), self.transfer.lines) {
            (Some(framing), _) => {
                let shape = self.shape_to_read(format, &fitter)?;
                self.read_framed(FrameReader::new(input, framing, shape), sink)
            }
            (None, Some(rules)) => self.read_lines(input, name, rules, sink),
            (None, None) => {
                // A line that is to be truncated must get through to be counted.
                let shape = if fitter.truncates || fitter.shape == Shape::Bytes {
                    Shape::Variable { max: usize::MAX }
                } else {
                    fitter.shape
                };
                TextRecords::new(self.lines(input, name)?, self.codepage, shape).drain_into(sink)
            }
        };
        read.map_err(|error| error.within_unless_placed(name))
    }

    /// The records that a file in `format` is cut into, where it does not mark them itself.
    fn shape_to_read(&self, format: Format, fitter: &Fitter) -> Result<Shape> {
        let fitting = self.transfer.fitting;
        match fitter.shape {
            Shape::Variable { max } if format == Format::Stream => {
                let lost = message!(
                    Framing,
                    "{} data in a stream has lost its record boundaries",
                    self.organization
                );
                if !fitting.cuts_streams {
                    return Err(Failure::from(lost)
                        .hint("transfer it again with them: FTP's `SITE RDW` gives --format rdw, and Zowe's --record gives --format record")
                        .hint("--bytes is for a file that never had any"));
                }
                self.context.warn(lost.hint(format!("it is cut into records of {max} bytes")));
                Ok(fitter.shape)
            }
            Shape::Fixed(max) if fitting.pad.is_some() => Ok(Shape::Variable { max }),
            shape => Ok(shape),
        }
    }

    fn read_framed(&self, mut reader: impl RecordSource, sink: &mut dyn RecordSink) -> Result<()> {
        if !self.transfer.conversion.includes_framed {
            return reader.drain_into(sink);
        }
        let mut number = 0u64;
        reader.drain_into(&mut |record: &[u8]| {
            number += 1;
            let text = self
                .file
                .unwrap_or(Encoding::UTF_8)
                .decode(&translate(self.table.as_ref().map(|table| &table.incoming), record));
            sink.put(
                &text
                    .and_then(|text| self.encode(self.records, &text))
                    .within(|| format!("record {number}"))?,
            )
        })
    }

    fn lines<R: Read>(&self, input: R, name: &str) -> Result<Lines<R>> {
        let lines = Lines::new(input, name, self.file)?;
        Ok(lines.with_encoding_hint(|likely| {
            format!("or name its encoding, as in --encoding {likely}")
        }))
    }

    fn read_lines(
        &self,
        input: impl Read,
        name: &str,
        rules: LineRules,
        sink: &mut dyn RecordSink,
    ) -> Result<()> {
        let input = Translated { input, table: self.table.as_ref().map(|table| &table.incoming) };
        let feed = rules.end.chars().last().unwrap_or('\n');
        let end = match rules.end.strip_suffix(feed) {
            Some("\r") => LineEnd::OtherFeed(feed),
            _ => LineEnd::Only(feed),
        };
        let mut lines = self.lines(input, name)?.ending_with(end);
        let mut assembler = (self.has_asa() && rules.asa_in).then(asa::Assembler::default);
        let mut emit = |text: &str| sink.put(&self.encode(self.records, text)?);
        let mut has_warned = false;
        while lines.advance()? {
            let line = lines.current();
            let emitted = match &mut assembler {
                Some(assembler) => assembler.put_line(line, &mut emit),
                None if rules.keeps_returns => emit(line),
                None => line.split(['\r', '\n']).try_for_each(&mut emit),
            };
            emitted.map_err(|error| {
                if !error.is_bad_input() {
                    error
                } else {
                    error.at(lines.place(1, line.chars().count()))
                }
            })?;
            if line.ends_with('\r')
                && !rules.keeps_returns
                && !std::mem::replace(&mut has_warned, true)
            {
                let warning = message!(
                    Framing,
                    "{name} has CR LF line ends, and each of the two ends a record"
                );
                self.context.warn(warning.hint("I=DOS,J=MVS takes them for one"));
            }
        }
        assembler.and_then(asa::Assembler::finish).map_or(Ok(()), |last| emit(&last))
    }

    /// Writes the records that `produce` sends.
    pub fn write(
        &self,
        format: Format,
        output: &mut dyn Write,
        produce: impl FnOnce(&mut dyn RecordSink) -> Result<()>,
    ) -> Result<()> {
        let outgoing = self.table.as_ref().map(|table| &table.outgoing);
        let for_file = |text: &str| {
            self.encode(self.file.unwrap_or(Encoding::UTF_8), text)
                .map(|bytes| translate(outgoing, &bytes))
        };
        let mut number = 0u64;
        let mut numbered = |result: Result<Vec<u8>>| {
            number += 1;
            result.within(|| format!("record {number}"))
        };
        let Some(framing) = format.framing() else {
            produce(&mut |record: &[u8]| {
                Ok(output
                    .write_all(&numbered(self.line(record).and_then(|line| for_file(&line)))?)?)
            })?;
            let closing =
                self.transfer.lines.filter(|rules| rules.asa_out && self.has_asa() && number > 0);
            return Ok(output.write_all(&for_file(closing.map_or("", |rules| rules.end))?)?);
        };
        let mut writer = FrameWriter::new(output, framing).blocked_like(self.organization.layout());
        match self.transfer.conversion.includes_framed {
            true => produce(&mut |record: &[u8]| {
                writer.put(&numbered(self.records.decode(record).and_then(|text| for_file(&text)))?)
            })?,
            false => produce(&mut writer)?,
        }
        writer.finish().map(drop)
    }

    /// A record as text, with its line end.
    fn line(&self, record: &[u8]) -> Result<String> {
        let Some(rules) = self.transfer.lines else {
            let mut line = Vec::new();
            if !append_line(record, self.codepage, self.organization.shape(), &mut line) {
                return Err(failure!(
                    Character,
                    "it holds bytes that are not text, which a text file would not keep"
                )
                .hint("choose --format stream for fixed records, rdw or record for any, and --bytes for a binary file"));
            }
            return Ok(String::from_utf8_lossy(&line).into_owned());
        };
        let text = self.records.decode(record)?;
        let (before, text, after) = match self.has_asa() && rules.asa_out {
            true => asa::split(&text)
                .map(|(before, text)| (before.replace('\n', rules.end), text, ""))?,
            false => (String::new(), text.as_str(), rules.end),
        };
        Ok(before
            + if rules.keeps_trailing_blanks { text } else { text.trim_end_matches(' ') }
            + after)
    }
}

/// Records from another data set are padded with blanks, unless they should fit as they are.
pub fn copy_fitter(
    transfer: &Transfer,
    organization: Organization,
    source: Organization,
) -> Fitter {
    let mut fitting = transfer.fitting;
    fitting.pad = fitting.pad.or((source.shape() != organization.shape()).then_some(BLANK));
    fitting.longest = fitting.longest.filter(|_| source.shape() != Shape::Bytes);
    Fitter::new(organization.shape(), fitting)
}

fn translate(table: Option<&[u8; 256]>, bytes: &[u8]) -> Vec<u8> {
    bytes.iter().map(|&byte| table.map_or(byte, |table| table[usize::from(byte)])).collect()
}

struct Translated<'a, R> {
    input: R,
    table: Option<&'a [u8; 256]>,
}

impl<R: Read> Read for Translated<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        let translated = translate(self.table, &buffer[..count]);
        buffer[..count].copy_from_slice(&translated);
        Ok(count)
    }
}

impl Table {
    /// The binary form that CONVXLAT makes is a title and two tables, of 256 bytes each.
    const LONGEST: usize = 3 * 256;

    /// Each name is that of a data set, after underscores or not, or of a file.
    fn find(context: &Context, names: &[String]) -> Result<Self> {
        for name in names {
            let mut bytes = Vec::new();
            if let Ok(reference) = name.trim_start_matches('_').parse::<Reference>()
                && let Some(data_set) = Self::in_store(context, &reference)?
            {
                data_set.send(reference.member, &mut |record: &[u8]| {
                    let room = (Self::LONGEST + 1).saturating_sub(bytes.len());
                    bytes.extend(record.iter().take(room));
                    Ok(())
                })?;
            } else if Path::new(name).is_file() {
                context.will_read(Path::new(name))?;
                bytes = Blob::of_path(Path::new(name))?.head(Self::LONGEST + 1)?;
            } else {
                continue;
            }
            return match bytes.as_chunks() {
                (&[incoming, outgoing] | &[_, incoming, outgoing], []) => {
                    Ok(Self { incoming, outgoing })
                }
                _ => bail!(
                    BadValue,
                    "{name} is not a translate table: that is two arrays of 256 bytes, perhaps after a title of 256"
                ),
            };
        }
        bail!(NotFound, "there is no translate table {}", listing(names))
    }

    /// One that is there but can't be read is an error, or the next name's table would be used.
    fn in_store(context: &Context, reference: &Reference) -> Result<Option<DataSet>> {
        let address = reference.name.clone().into();
        if context.inspect(&address)?.is_none() {
            return Ok(None);
        }
        let data_set = context.open(&address)?;
        let has_records = match (reference.member, data_set.organization().is_library()) {
            (Some(member), true) => data_set.library()?.get(member).is_some(),
            (member, is_library) => member.is_none() && !is_library,
        };
        Ok(has_records.then_some(data_set))
    }
}
