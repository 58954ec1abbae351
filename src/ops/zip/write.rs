//! Writing one entry: records -> image -> pax -> LZW -> hash -> segments.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::plan::{Body, Planned, image_framing, unload_blksize};
use crate::dataset::codepage::NEWLINE;
use crate::diagnostic::Result;
use crate::format::framing::FrameWriter;
use crate::format::lzw;
use crate::format::pax::{self, Entry, Properties};
use crate::format::stream::BUFFER;
use crate::ops::{Context, Observer};
use crate::package::{FILE_ATTRIBUTES, FileType, IndexEntry, SegmentSize, SegmentWriter};
use crate::parallel::Threads;
use crate::sys;

pub fn write(
    context: &Context,
    planned: &Planned,
    directory: &Path,
    segment: Option<SegmentSize>,
    threads: Threads,
) -> Result<IndexEntry> {
    let is_readme = planned.entry.file_type == Some(FileType::Readme);
    let segment = segment.filter(|_| !is_readme);
    let mut output = SegmentWriter::create(
        directory,
        &planned.entry.stored.name,
        planned.naming.stamp(),
        segment,
    )?;
    if is_readme {
        write_readme(&planned.body, &mut output)?;
        context.observer.advance(planned.size());
    } else {
        compress(&mut output, threads, |compressed| {
            let mut archive = pax::Writer::new(Reporting::new(compressed, &*context.observer));
            write_archive(planned, &mut archive)?;
            archive.finish().map(drop)
        })?;
    }
    let (stored, segments) = output.finish()?;
    Ok(IndexEntry { stored, segments, ..planned.entry.clone() })
}

/// Compresses what `produce` writes, and fills the result with zeros as z/OS's pax does.
pub fn compress<W: Write>(
    output: W,
    threads: Threads,
    produce: impl FnOnce(&mut lzw::Encoder<W>) -> Result<()>,
) -> Result<()> {
    let mut encoder = lzw::Encoder::new(output, threads)?;
    produce(&mut encoder)?;
    let (mut output, size) = encoder.finish()?;
    Ok(output.write_all(&vec![0; (size.next_multiple_of(pax::PAD_TO) - size) as usize])?)
}

fn write_readme(body: &Body, output: &mut impl Write) -> Result<()> {
    let mut output = BufWriter::with_capacity(BUFFER, output);
    match body {
        Body::Unix(files) => files.iter().try_for_each(|file| file.send(&mut output))?,
        // Assumed: each whole record becomes a line.
        Body::DataSet(image) => image.send(0, &mut |record: &[u8]| {
            Ok(output.write_all(record).and_then(|()| output.write_all(&[NEWLINE]))?)
        })?,
    }
    Ok(output.flush()?)
}

fn write_archive(planned: &Planned, archive: &mut pax::Writer<impl Write>) -> Result<()> {
    let properties = Properties::plain(planned.naming.made.as_second());
    let info = planned.info().write()?;
    archive.begin(&Entry::file(FILE_ATTRIBUTES, info.len() as u64, properties))?;
    archive.write_all(&info)?;
    match &planned.body {
        Body::DataSet(image) if image.is_empty() => Ok(()),
        Body::DataSet(image) => {
            let organization = image.format.organization;
            archive.begin(&Entry::file(
                FileType::image_name(planned.entry.file_type),
                planned.size(),
                properties,
            ))?;
            let mut records = FrameWriter::new(archive, image_framing(organization));
            image.send(unload_blksize(organization), &mut records)?;
            records.finish().map(drop)
        }
        Body::Unix(files) => files.iter().try_for_each(|file| {
            archive.begin(&file.entry)?;
            file.send(archive)
        }),
    }
}

/// Reports progress, and heeds Ctrl-C, once for each megabyte that passes.
pub struct Reporting<'a, W> {
    output: W,
    observer: &'a dyn Observer,
    unreported: usize,
}

impl<'a, W> Reporting<'a, W> {
    pub fn new(output: W, observer: &'a dyn Observer) -> Self {
        Self { output, observer, unreported: 0 }
    }
}

impl<W: Write> Write for Reporting<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.output.write(bytes)?;
        self.unreported += count;
        if self.unreported >= 1 << 20 {
            self.observer.advance(std::mem::take(&mut self.unreported) as u64);
            sys::check_interrupt()?;
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
