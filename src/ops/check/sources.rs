//! Scanning statements wherever they lie: in a package's archives, or in a bare file.

use std::collections::HashMap;
use std::path::Path;

use crate::dataset::{CodePage, Content, RecordSource, Shape};
use crate::diagnostic::{Locate, Problems, Reporter, Result, bail, message};
use crate::format::cards::CARD;
use crate::format::framing::{self, FrameReader};
use crate::format::identify::Appearance;
use crate::format::mcs::{Event, Scanner, unix_records};
use crate::format::text::{EBCDIC_LINE_ENDS, Encoding, Lines};
use crate::input::Blob;
use crate::ops::Context;
use crate::ops::context::input_name;
use crate::package::{ArchiveInfo, Envelope, FileType, Hashing, Item, Original, Package};
use crate::sys;

/// A step in the scan of one file.
pub enum ScanEvent {
    Start {
        file_type: Option<FileType>,
        /// That of its prose. The scanner reads records as IBM-1047, which is right for names.
        codepage: CodePage,
    },
    Event(Event),
    End,
}

pub fn holds_statements(file_type: Option<FileType>) -> bool {
    matches!(file_type, Some(FileType::Mcs | FileType::Hold))
}

/// Scans what `produce` gives the scanner, of the file called `name`.
pub fn scan(
    name: &str,
    mut emit: impl FnMut(Event),
    produce: impl FnOnce(&mut Scanner) -> Result<()>,
) -> Result<()> {
    let mut scanner = Scanner::new(name, &mut emit);
    produce(&mut scanner)?;
    scanner.finish();
    Ok(())
}

/// The archives of a package that have a type, with their labels.
pub fn typed_items<'a>(
    context: &Context,
    package: &'a Package,
) -> Result<Vec<(Item<'a>, ArchiveInfo)>> {
    package.check_hash()?;
    let mut items = package.items()?;
    items.retain(|item| {
        item.is_archive() && (item.entry.file_type.is_some() || package.index.is_none())
    });
    with_labels(context, items)
}

fn with_labels<'a>(
    context: &Context,
    items: Vec<Item<'a>>,
) -> Result<Vec<(Item<'a>, ArchiveInfo)>> {
    Problems::gather(items.into_iter().map(|item| {
        let mut info = item.info(&context.read_options())?;
        info.attributes.file_type = item.entry.file_type.or(info.attributes.file_type);
        Ok((item, info))
    }))
}

/// Scans each SMPPTFIN, SMPHOLD and XMIT file among `items`, and says how many there are.
pub fn scan_items(
    context: &Context,
    items: &[(Item, ArchiveInfo)],
    mut take: impl FnMut(&str, ScanEvent),
) -> Result<usize> {
    let is_wanted = |info: &ArchiveInfo| {
        holds_statements(info.attributes.file_type)
            || matches!(info.envelope, Envelope::Bare { .. })
    };
    let files: Vec<_> = items.iter().filter(|(_, info)| is_wanted(info)).collect();
    context.observer.begin("reading", files.iter().map(|(item, _)| item.size()).sum());
    let read_options = context.read_options();
    for (item, info) in &files {
        let name = info.original_name().unwrap_or(item.name());
        let codepage = context.codepage.or(info.codepage()).unwrap_or_default();
        take(name, ScanEvent::Start { file_type: info.attributes.file_type, codepage });
        item.read_whole(info, Hashing::Whole, &read_options, context.on_read(), |archive| {
            let emit = |event| take(name, ScanEvent::Event(event));
            scan(name, emit, |scanner| {
                if let Original::File(_) = info.attributes.original {
                    archive.find_image()?;
                    return unix_records(archive.data(), scanner);
                }
                match archive.image()?.content {
                    Content::Records(mut records) => records.drain_into(scanner),
                    Content::Members(_) => bail!(
                        WrongKind,
                        "it is a library, but statements must be in a sequential data set"
                    ),
                }
            })
        })?;
        take(name, ScanEvent::End);
    }
    Ok(files.len())
}

/// Scans a file that lies in no package, in whatever encoding it has.
pub fn scan_bare_file(
    context: &Context,
    path: &Path,
    blob: &Blob,
    mut take: impl FnMut(&str, ScanEvent),
) -> Result<()> {
    let (name, encoding) = (input_name(path), detect_encoding(blob).in_file(path)?);
    let is_ebcdic = matches!(encoding, Encoding::Ebcdic(_));
    let codepage = if is_ebcdic { context.store.codepage } else { CodePage::IBM_1047 };
    // Inline data may hold any byte, so only the first card tells whether there are line ends.
    let has_line_end = blob.head(CARD + 1)?.iter().any(|byte| EBCDIC_LINE_ENDS.contains(byte));
    let cards = Shape::Variable { max: CARD };
    if encoding == Encoding::WINDOWS_1252 {
        context
            .note(message!(Encoding, "{name} is not valid UTF-8, so it is read as Windows-1252"));
    }
    take(&name, ScanEvent::Start { file_type: None, codepage });
    let emit = |event| take(&name, ScanEvent::Event(event));
    scan(&name, emit, |scanner| {
        if is_ebcdic && let Some(framing) = framing::detect(&blob.head(framing::SAMPLE)?, cards) {
            return FrameReader::new(blob.buffered(), framing, cards).drain_into(scanner);
        }
        if is_ebcdic && !has_line_end && blob.len().is_multiple_of(CARD as u64) {
            return unix_records(&mut blob.buffered(), scanner);
        }
        let mut lines = Lines::new(blob.reader(), &name, Some(encoding))?;
        while lines.advance()? {
            sys::check_interrupt()?;
            put_cards(lines.current(), scanner);
        }
        Ok(())
    })?;
    take(&name, ScanEvent::End);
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

/// Records that were converted without line ends make one long line.
fn put_cards(line: &str, scanner: &mut Scanner) {
    if line.len() < 2 * CARD || !line.chars().count().is_multiple_of(CARD) {
        return scanner.put_text(line);
    }
    let characters: Vec<char> = line.chars().collect();
    for card in characters.chunks(CARD) {
        scanner.put_text(&String::from_iter(card));
    }
}

/// The RFDSNPFX of each SYSMOD in the package that has one.
pub fn relfile_prefixes(context: &Context, package: &Package) -> Result<HashMap<String, String>> {
    let mut items = package.items()?;
    items.retain(|item| item.entry.file_type == Some(FileType::Mcs));
    let mut prefixes = HashMap::new();
    scan_items(context, &with_labels(context, items)?, |_, scanned| {
        if let ScanEvent::Event(Event::Statement(statement)) = scanned
            && statement.class.is_header()
            && let Some(prefix) = statement.name_in("RFDSNPFX")
        {
            prefixes.insert(statement.head.name().to_owned(), prefix.to_owned());
        }
    })?;
    Ok(prefixes)
}
