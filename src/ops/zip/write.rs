//! Writing the files of a package: records -> image -> pax -> LZW -> hash -> segments.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use jiff::Timestamp;

use crate::dataset::codepage::NEWLINE;
use crate::diagnostic::{Locate, Problems, Result};
use crate::format::framing::FrameWriter;
use crate::format::hash::Hash;
use crate::format::lzw;
use crate::format::pax::{self, Entry, Properties};
use crate::format::stream::BUFFER;
use crate::ops::packing::{PlannedEntry, Source, image_framing, unload_blksize};
use crate::ops::{Context, Observer};
use crate::package::{
    FILE_ATTRIBUTES, FileType, INDEX, Index, IndexEntry, STYLESHEET, STYLESHEET_TEXT, SegmentSize,
    SegmentWriter, Stored,
};
use crate::parallel::Threads;
use crate::sys;

/// The bytes between one report of progress and the next.
const PROGRESS_STEP: usize = 1 << 20;

/// Writes each archive and README to `directory`, and gives their entries for the index.
pub fn entries(
    context: &Context,
    plan: &[PlannedEntry],
    directory: &Path,
    segment: Option<SegmentSize>,
) -> Result<Vec<IndexEntry>> {
    context.observer.begin("packing", plan.iter().map(PlannedEntry::size).sum());
    let is_large = |planned: &PlannedEntry| planned.size() > lzw::CHUNK as u64;
    let written = context.threads.share(plan, is_large, |planned, threads| {
        write_entry(context, planned, directory, segment, threads)
            .within(|| planned.original_name())
    });
    // A source that has changed explains any other failure.
    Problems::gather(plan.iter().map(PlannedEntry::check_unchanged))?;
    written.into_iter().collect()
}

pub fn stylesheet_entry() -> Result<IndexEntry> {
    let size = Some(STYLESHEET_TEXT.len() as u64);
    let hash = Some(Hash::of(STYLESHEET_TEXT.as_bytes()));
    let stored = Stored { name: STYLESHEET.parse()?, size, hash };
    Ok(IndexEntry { original_size: size, ..IndexEntry::new(stored) })
}

/// Writes the index and its stylesheet to `directory`, and gives the package hash.
pub fn index(
    directory: &Path,
    description: Option<&str>,
    made: Timestamp,
    entries: &[IndexEntry],
) -> Result<Hash> {
    let (index, package_hash) = Index::write(description, made, entries)?;
    fs::write(directory.join(STYLESHEET), STYLESHEET_TEXT).within(|| STYLESHEET)?;
    fs::write(directory.join(INDEX), index).within(|| INDEX)?;
    Ok(package_hash)
}

fn write_entry(
    context: &Context,
    planned: &PlannedEntry,
    directory: &Path,
    segment: Option<SegmentSize>,
    threads: Threads,
) -> Result<IndexEntry> {
    let segment = if planned.is_readme() { None } else { segment };
    let name = &planned.entry.stored.name;
    let mut output = SegmentWriter::create(directory, name, planned.namer.stamp(), segment)?;
    if planned.is_readme() {
        write_readme(&planned.source, &mut output)?;
        context.observer.advance(planned.size());
    } else {
        compress(&mut output, threads, |encoder| {
            let mut archive = pax::Writer::new(ProgressWriter::new(encoder, &*context.observer));
            write_archive(planned, &mut archive)?;
            archive.finish()?;
            Ok(())
        })?;
    }
    let (stored, segments) = output.finish()?;
    Ok(IndexEntry { stored, segments, ..planned.entry.clone() })
}

/// Compresses what `produce` writes, and pads the result with zeros as z/OS's pax does.
pub fn compress<W: Write>(
    output: W,
    threads: Threads,
    produce: impl FnOnce(&mut lzw::Encoder<W>) -> Result<()>,
) -> Result<()> {
    let mut encoder = lzw::Encoder::new(output, threads)?;
    produce(&mut encoder)?;
    let (mut output, size) = encoder.finish()?;
    let padding = size.next_multiple_of(pax::PAD_TO) - size;
    Ok(output.write_all(&vec![0; padding as usize])?)
}

fn write_readme(source: &Source, output: &mut impl Write) -> Result<()> {
    let mut output = BufWriter::with_capacity(BUFFER, output);
    match source {
        Source::Unix(files) => {
            for file in files {
                file.send(&mut output)?;
            }
        }
        Source::DataSet { image, .. } => {
            if let Some(file) = image.file() {
                // Assumed: each whole record becomes a line.
                file.send(image.format, &mut |record: &[u8]| {
                    output.write_all(record)?;
                    output.write_all(&[NEWLINE])
                })?;
            }
        }
    }
    Ok(output.flush()?)
}

fn write_archive(planned: &PlannedEntry, archive: &mut pax::Writer<impl Write>) -> Result<()> {
    let properties = Properties::plain(planned.namer.made.as_second());
    let attributes = planned.file_attributes().write()?;
    archive.begin(&Entry::file(FILE_ATTRIBUTES, attributes.len() as u64, properties))?;
    archive.write_all(&attributes)?;
    match &planned.source {
        Source::DataSet { image, .. } if image.is_empty() => {}
        Source::DataSet { image, .. } => {
            let name = FileType::image_name(planned.entry.file_type);
            archive.begin(&Entry::file(name, planned.size(), properties))?;
            let organization = image.format.organization;
            let mut records = FrameWriter::new(archive, image_framing(organization));
            image.send(unload_blksize(organization), &mut records)?;
            records.finish()?;
        }
        Source::Unix(files) => {
            for file in files {
                archive.begin(&file.entry)?;
                file.send(archive)?;
            }
        }
    }
    Ok(())
}

/// Reports progress, and heeds Ctrl-C, once for each megabyte that passes.
pub struct ProgressWriter<'a, W> {
    output: W,
    observer: &'a dyn Observer,
    unreported: usize,
}

impl<'a, W> ProgressWriter<'a, W> {
    pub fn new(output: W, observer: &'a dyn Observer) -> Self {
        Self { output, observer, unreported: 0 }
    }
}

impl<W: Write> Write for ProgressWriter<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.output.write(bytes)?;
        self.unreported += count;
        if self.unreported >= PROGRESS_STEP {
            self.observer.advance(std::mem::take(&mut self.unreported) as u64);
            sys::check_interrupt()?;
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
