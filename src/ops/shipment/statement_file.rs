//! One file of statements: scanning it, and taking records out of it.

use std::io;
use std::ops::Range;
use std::path::Path;

use super::TypedArchive;
use crate::dataset::{CodePage, Content, RecordSink, RecordSource, Shape};
use crate::diagnostic::{Locate, Reporter, Result, bail, message};
use crate::format::cards::CARD;
use crate::format::framing::{self, FrameReader};
use crate::format::identify::Appearance;
use crate::format::mcs::inline::as_card;
use crate::format::mcs::{Event, Scanner, send_unix_records};
use crate::format::text::{Encoding, Lines};
use crate::input::Blob;
use crate::ops::Context;
use crate::ops::context::input_name;
use crate::ops::line_layout::LineLayout;
use crate::ops::packing::{PlannedEntry, Source};
use crate::package::{Archive, FileType, Hashing, Original};
use crate::sys;

/// Takes what the scanner finds, in one file after another.
pub trait Receiver {
    /// `codepage` is for the file's descriptions and comments. The scanner reads every record as
    /// IBM-1047, which is right for names.
    fn begin_file(&mut self, _file_type: Option<FileType>, _codepage: CodePage) {}

    fn take(&mut self, file: &str, event: Event);

    fn end_file(&mut self) {}

    /// Whether statements are to come with the hashes of their inline data.
    fn wants_hashes(&self) -> bool {
        false
    }
}

pub enum StatementFile<'a> {
    Archive(Box<TypedArchive<'a>>),
    /// The data set or UNIX file that an entry would be packed from.
    Planned(&'a PlannedEntry),
    /// A file that lies in no package.
    Bare {
        name: String,
        blob: &'a Blob,
        encoding: Encoding,
    },
}

impl<'a> StatementFile<'a> {
    pub(super) fn bare(context: &Context, path: &Path, blob: &'a Blob) -> Result<Self> {
        let name = input_name(path);
        let encoding = detect_encoding(blob).in_file(path)?;
        if encoding == Encoding::WINDOWS_1252 {
            let note =
                message!(Encoding, "{name} is not valid UTF-8, so it is read as Windows-1252");
            context.note(note);
        }
        Ok(Self::Bare { name, blob, encoding })
    }

    /// What the place of a message calls it.
    fn name(&self) -> String {
        match self {
            Self::Archive(archive) => {
                archive.info.original_name().unwrap_or(archive.item.name()).to_owned()
            }
            Self::Planned(planned) => match planned.source.file_path() {
                Some(path) => path.strip_prefix(".").unwrap_or(path).display().to_string(),
                None => planned.original_name().to_owned(),
            },
            Self::Bare { name, .. } => name.clone(),
        }
    }

    fn file_type(&self) -> Option<FileType> {
        match self {
            Self::Archive(archive) => archive.info.attributes.file_type,
            Self::Planned(planned) => planned.entry.file_type,
            Self::Bare { .. } => None,
        }
    }

    pub(super) fn packed_size(&self) -> u64 {
        match self {
            Self::Archive(archive) => archive.item.size(),
            Self::Planned(_) | Self::Bare { .. } => 0,
        }
    }

    /// The code page of its records.
    pub fn codepage(&self, context: &Context) -> CodePage {
        match self {
            Self::Archive(archive) => context.codepage_of(&archive.info),
            Self::Planned(planned) => match &planned.source {
                Source::DataSet { image, .. } => image.format.codepage,
                Source::Unix(_) => CodePage::IBM_1047,
            },
            Self::Bare { .. } => context.store.codepage,
        }
    }

    /// The code page that makes records of the lines which a bare file gives as text.
    fn line_codepage(&self, context: &Context) -> CodePage {
        match self {
            Self::Bare { encoding: Encoding::Ebcdic(decoded_as), .. } => *decoded_as,
            _ => self.codepage(context),
        }
    }

    pub(super) fn scan(&self, context: &Context, receiver: &mut impl Receiver) -> Result<()> {
        let prose_codepage = match self {
            // Text needs no second decoding.
            Self::Bare { encoding, .. } if !matches!(encoding, Encoding::Ebcdic(_)) => {
                CodePage::IBM_1047
            }
            _ => self.codepage(context),
        };
        receiver.begin_file(self.file_type(), prose_codepage);
        let (name, wants_hashes) = (self.name(), receiver.wants_hashes());
        let mut emit = |event| receiver.take(&name, event);
        let mut scanner = Scanner::new(&name, &mut emit);
        if wants_hashes {
            scanner.hash_data(self.line_codepage(context));
        }
        self.send(context, &mut scanner)?;
        scanner.finish();
        receiver.end_file();
        Ok(())
    }

    /// Sends the lines whose numbers are in `ranges`, which are in order, as cards.
    pub fn send_lines(
        &self,
        context: &Context,
        ranges: &[Range<u64>],
        sink: &mut dyn RecordSink,
    ) -> Result<()> {
        let codepage = self.line_codepage(context);
        let name = &self.name();
        self.send(context, &mut LinePicker { name, ranges, number: 0, codepage, sink })
    }

    fn send(&self, context: &Context, sink: &mut dyn LineSink) -> Result<()> {
        match self {
            Self::Archive(archive) => {
                let TypedArchive { item, info } = &**archive;
                let (options, on_read) = (context.read_options(), context.on_read());
                item.read_to_end(info, Hashing::Whole, &options, on_read, |archive| {
                    send_archive(archive, sink)
                })
            }
            Self::Planned(planned) => match &planned.source {
                Source::DataSet { image, .. } => image.send_records(sink),
                Source::Unix(files) => {
                    let Some(file) = files.first() else { return Ok(()) };
                    Ok(send_unix_records(&mut Blob::of_path(&file.path)?.buffered(), sink)?)
                }
            },
            Self::Bare { name, blob, encoding } => send_bare_file(blob, name, *encoding, sink),
        }
    }
}

/// Takes the lines of a file, which come as records unless the file is text.
trait LineSink: RecordSink {
    fn put_line(&mut self, text: &str) -> Result<()>;
}

impl LineSink for Scanner<'_> {
    fn put_line(&mut self, text: &str) -> Result<()> {
        self.put_text(text);
        Ok(())
    }
}

/// Passes on the lines that lie in some ranges.
struct LinePicker<'a> {
    name: &'a str,
    /// Those that have not ended.
    ranges: &'a [Range<u64>],
    /// The number of the last line.
    number: u64,
    codepage: CodePage,
    sink: &'a mut dyn RecordSink,
}

impl LinePicker<'_> {
    /// Moves to the next line, and says whether it is wanted.
    fn advance(&mut self) -> bool {
        self.number += 1;
        while let [first, rest @ ..] = self.ranges
            && first.end <= self.number
        {
            self.ranges = rest;
        }
        self.ranges.first().is_some_and(|range| range.contains(&self.number))
    }
}

impl RecordSink for LinePicker<'_> {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        if self.advance() { self.sink.put(&as_card(record)) } else { Ok(()) }
    }
}

impl LineSink for LinePicker<'_> {
    fn put_line(&mut self, text: &str) -> Result<()> {
        if !self.advance() {
            return Ok(());
        }
        let record = self.codepage.encode(text.trim_end_matches(' '));
        let record = record.within(|| format!("{}, line {}", self.name, self.number))?;
        Ok(self.sink.put(&as_card(&record))?)
    }
}

fn send_archive(archive: &mut Archive, sink: &mut dyn RecordSink) -> Result<()> {
    if let Original::File(_) = archive.info.attributes.original {
        archive.find_image()?;
        return Ok(send_unix_records(archive.data(), sink)?);
    }
    let Content::Records(mut records) = archive.image()?.content else {
        bail!(WrongKind, "it is a library, but statements must be in a sequential data set");
    };
    Ok(records.drain_into(sink)?)
}

fn detect_encoding(blob: &Blob) -> Result<Encoding> {
    let sampled = Encoding::of_sample(&blob.sample()?, CodePage::IBM_1047);
    if sampled != Encoding::UTF_8 {
        return Ok(sampled);
    }
    // The first byte that is not ASCII may come late in a long file.
    Ok(match Appearance::of(blob.buffered(), Shape::Fixed(CARD))? {
        Appearance::Ascii | Appearance::Utf8 => Encoding::UTF_8,
        _ => Encoding::WINDOWS_1252,
    })
}

fn send_bare_file(
    blob: &Blob,
    name: &str,
    encoding: Encoding,
    sink: &mut dyn LineSink,
) -> Result<()> {
    if let Encoding::Ebcdic(_) = encoding {
        let shape = Shape::Variable { max: CARD };
        if let Some(framing) = framing::detect(&blob.head(framing::SAMPLE)?, shape) {
            return Ok(FrameReader::new(blob.buffered(), framing, shape).drain_into(sink)?);
        }
        if LineLayout::of_ebcdic_mcs(blob)? == LineLayout::Cards {
            return Ok(send_unix_records(&mut blob.buffered(), sink)?);
        }
    }
    let mut lines = Lines::new(blob.reader(), name, Some(encoding))?;
    while lines.advance()? {
        sys::check_interrupt()?;
        send_line(lines.current(), sink)?;
    }
    Ok(())
}

fn send_line(line: &str, sink: &mut dyn LineSink) -> Result<()> {
    if LineLayout::of_mcs_line(line) == LineLayout::Lines {
        return sink.put_line(line);
    }
    let characters: Vec<char> = line.chars().collect();
    for card in characters.chunks(CARD) {
        sink.put_line(&String::from_iter(card))?;
    }
    Ok(())
}
