//! Scanning statements wherever they lie: in a package's archives, in a bare file, or in the
//! sources of a package that is yet to be built.

use std::collections::HashMap;
use std::io;
use std::path::Path;

use crate::dataset::{CodePage, Content, RecordSource, Shape};
use crate::diagnostic::{Locate, Problems, Reporter, Result, bail, message};
use crate::format::cards::CARD;
use crate::format::framing::{self, FrameReader};
use crate::format::identify::Appearance;
use crate::format::mcs::{Event, Scanner, send_unix_records};
use crate::format::text::{Encoding, Lines};
use crate::input::Blob;
use crate::ops::Context;
use crate::ops::context::input_name;
use crate::ops::line_layout::LineLayout;
use crate::ops::packing::{PlannedEntry, Source};
use crate::package::{Archive, ArchiveInfo, Envelope, FileType, Hashing, Item, Original, Package};
use crate::sys;

/// Takes what the scanner finds, in one file after another.
pub trait Receiver {
    /// `codepage` is for the file's descriptions and comments. The scanner reads every record as
    /// IBM-1047, which is right for names.
    fn begin_file(&mut self, _file_type: Option<FileType>, _codepage: CodePage) {}

    fn take(&mut self, file: &str, event: Event);

    fn end_file(&mut self) {}
}

/// An archive with its GIMFAF.XML, in which the index's file type overrules the archive's own.
pub struct TypedArchive<'a> {
    pub item: Item<'a>,
    pub info: ArchiveInfo,
}

impl<'a> TypedArchive<'a> {
    fn read(context: &Context, item: Item<'a>) -> Result<Self> {
        let mut info = item.info(&context.read_options())?;
        info.attributes.file_type = item.entry.file_type.or(info.attributes.file_type);
        Ok(Self { item, info })
    }

    fn read_all(context: &Context, items: Vec<Item<'a>>) -> Result<Vec<Self>> {
        Problems::gather(items.into_iter().map(|item| Self::read(context, item)))
    }

    pub fn file_type(&self) -> Option<FileType> {
        self.info.attributes.file_type
    }

    /// An XMIT file has no type, so it is taken to hold statements.
    fn holds_statements(&self) -> bool {
        holds_statements(self.file_type()) || matches!(self.info.envelope, Envelope::Bare { .. })
    }
}

pub fn holds_statements(file_type: Option<FileType>) -> bool {
    matches!(file_type, Some(FileType::Mcs | FileType::Hold))
}

/// The archives that the index gives a type, or all of them if there is no index.
pub fn typed_archives<'a>(
    context: &Context,
    package: &'a Package,
) -> Result<Vec<TypedArchive<'a>>> {
    package.check_hash()?;
    let mut items = package.items()?;
    items.retain(|item| {
        item.is_archive() && (item.entry.file_type.is_some() || package.index.is_none())
    });
    TypedArchive::read_all(context, items)
}

/// Scans the records that `produce` gives the scanner, which are those of the file called `name`.
fn scan(
    name: &str,
    receiver: &mut impl Receiver,
    produce: impl FnOnce(&mut Scanner) -> io::Result<()>,
) -> Result<()> {
    let mut emit = |event| receiver.take(name, event);
    let mut scanner = Scanner::new(name, &mut emit);
    produce(&mut scanner)?;
    scanner.finish();
    Ok(())
}

/// Scans each SMPPTFIN, SMPHOLD and XMIT file among `archives`, and says how many there are.
pub fn scan_archives(
    context: &Context,
    archives: &[TypedArchive],
    receiver: &mut impl Receiver,
) -> Result<usize> {
    let wanted: Vec<_> = archives.iter().filter(|archive| archive.holds_statements()).collect();
    context.observer.begin("reading", wanted.iter().map(|archive| archive.item.size()).sum());
    let read_options = context.read_options();
    for TypedArchive { item, info } in &wanted {
        let name = info.original_name().unwrap_or(item.name());
        let codepage = context.codepage.or(info.codepage()).unwrap_or_default();
        receiver.begin_file(info.attributes.file_type, codepage);
        item.read_to_end(info, Hashing::Whole, &read_options, context.on_read(), |archive| {
            scan(name, receiver, |scanner| Ok(send_archive(archive, scanner)?))
        })?;
        receiver.end_file();
    }
    Ok(wanted.len())
}

fn send_archive(archive: &mut Archive, scanner: &mut Scanner) -> Result<()> {
    if let Original::File(_) = archive.info.attributes.original {
        archive.find_image()?;
        return Ok(send_unix_records(archive.data(), scanner)?);
    }
    let Content::Records(mut records) = archive.image()?.content else {
        bail!(WrongKind, "it is a library, but statements must be in a sequential data set");
    };
    Ok(records.drain_into(scanner)?)
}

/// Scans the data set or UNIX file that an entry would be packed from.
pub fn scan_planned(planned: &PlannedEntry, receiver: &mut impl Receiver) -> Result<()> {
    let file_type = planned.entry.file_type;
    let name_of = |path: &Path| path.strip_prefix(".").unwrap_or(path).display().to_string();
    match &planned.source {
        Source::DataSet { image, .. } => {
            let Some(file) = image.file() else { return Ok(()) };
            receiver.begin_file(file_type, image.format.codepage);
            scan(&name_of(&file.path), receiver, |scanner| Ok(file.send(image.format, scanner)?))?;
        }
        Source::Unix(files) => {
            let Some(file) = files.first() else { return Ok(()) };
            receiver.begin_file(file_type, CodePage::IBM_1047);
            let mut input = Blob::of_path(&file.path)?.buffered();
            scan(&name_of(&file.path), receiver, |scanner| {
                Ok(send_unix_records(&mut input, scanner)?)
            })?;
        }
    }
    receiver.end_file();
    Ok(())
}

/// Scans a file that lies in no package, in whatever encoding it has.
pub fn scan_bare_file(
    context: &Context,
    path: &Path,
    blob: &Blob,
    receiver: &mut impl Receiver,
) -> Result<()> {
    let name = input_name(path);
    let encoding = detect_encoding(blob).in_file(path)?;
    if encoding == Encoding::WINDOWS_1252 {
        context
            .note(message!(Encoding, "{name} is not valid UTF-8, so it is read as Windows-1252"));
    }
    let codepage = match encoding {
        Encoding::Ebcdic(_) => context.store.codepage,
        _ => CodePage::IBM_1047,
    };
    receiver.begin_file(None, codepage);
    scan(&name, receiver, |scanner| Ok(send_bare_file(blob, &name, encoding, scanner)?))?;
    receiver.end_file();
    Ok(())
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
    scanner: &mut Scanner,
) -> Result<()> {
    if let Encoding::Ebcdic(_) = encoding {
        let shape = Shape::Variable { max: CARD };
        if let Some(framing) = framing::detect(&blob.head(framing::SAMPLE)?, shape) {
            return Ok(FrameReader::new(blob.buffered(), framing, shape).drain_into(scanner)?);
        }
        if LineLayout::of_ebcdic_mcs(blob)? == LineLayout::Cards {
            return Ok(send_unix_records(&mut blob.buffered(), scanner)?);
        }
    }
    let mut lines = Lines::new(blob.reader(), name, Some(encoding))?;
    while lines.advance()? {
        sys::check_interrupt()?;
        send_line(lines.current(), scanner);
    }
    Ok(())
}

fn send_line(line: &str, scanner: &mut Scanner) {
    match LineLayout::of_mcs_line(line) {
        LineLayout::Lines => scanner.put_text(line),
        LineLayout::Cards => {
            let characters: Vec<char> = line.chars().collect();
            for card in characters.chunks(CARD) {
                scanner.put_text(&String::from_iter(card));
            }
        }
    }
}

/// The RFDSNPFX of each SYSMOD in the package that has one, by the SYSMOD's id.
pub fn relfile_prefixes(context: &Context, package: &Package) -> Result<HashMap<String, String>> {
    let mut items = package.items()?;
    items.retain(|item| item.entry.file_type == Some(FileType::Mcs));
    let mut prefixes = RelfilePrefixes::default();
    scan_archives(context, &TypedArchive::read_all(context, items)?, &mut prefixes)?;
    Ok(prefixes.by_sysmod)
}

#[derive(Default)]
struct RelfilePrefixes {
    by_sysmod: HashMap<String, String>,
}

impl Receiver for RelfilePrefixes {
    fn take(&mut self, _file: &str, event: Event) {
        if let Event::Statement(statement) = event
            && statement.class.is_header()
            && let Some(prefix) = statement.name_in("RFDSNPFX")
        {
            self.by_sysmod.insert(statement.head.name().to_owned(), prefix.to_owned());
        }
    }
}
