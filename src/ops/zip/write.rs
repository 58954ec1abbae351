//! Writing the files of a package: records -> image -> pax -> LZW -> hash -> segments.

use std::fs;
use std::io::{BufWriter, Write};
use std::path::Path;

use super::compress::{Compressor, ProgressWriter};
use crate::diagnostic::{Locate, Problems, Result};
use crate::format::hash::Hash;
use crate::format::lzw::{self, Clearing};
use crate::format::pax::{self, Entry, Properties};
use crate::format::stream::BUFFER;
use crate::ops::Context;
use crate::ops::packing::{PlannedEntry, Source, write_image};
use crate::package::conventions::{ArchiveConventions, AttributesPlace, Compression, ImageKind};
use crate::package::{
    Contents, Conventions, FILE_ATTRIBUTES, FileType, INDEX, Index, IndexEntry, STYLESHEET,
    STYLESHEET_TEXT, SegmentSize, SegmentWriter, Stored, is_file_attributes,
};
use crate::parallel::{Threads, Work};

/// Fills the directory of a package.
pub struct PackageWriter<'a> {
    pub context: &'a Context,
    pub conventions: &'a Conventions,
    pub directory: &'a Path,
    pub segment: Option<SegmentSize>,
}

impl PackageWriter<'_> {
    /// Writes each archive and README, and the stylesheet. Gives their entries for the index.
    pub fn write_entries(&self, plan: &[PlannedEntry]) -> Result<Vec<IndexEntry>> {
        self.context.observer.begin("packing", plan.iter().map(PlannedEntry::size).sum());
        let archive = self.conventions.archive;
        let can_share =
            archive.compression == Compression::Lzw && archive.clearing == Clearing::EachChunk;
        let work = |planned: &PlannedEntry| {
            let size = planned.size();
            Work { size, is_divisible: can_share && size > lzw::CHUNK as u64 }
        };
        let written = self.context.threads.share(plan, work, |planned, threads| {
            self.write_entry(planned, threads).within(|| planned.original_name())
        });
        // A source that has changed explains any other failure.
        Problems::gather(self.context.threads.map(plan, PlannedEntry::check_unchanged))?;
        let mut entries: Vec<_> = written.into_iter().collect::<Result<_>>()?;
        entries.push(self.write_stylesheet()?);
        Ok(entries)
    }

    /// Gives the package hash.
    pub fn write_index(&self, contents: Contents) -> Result<Hash> {
        let (index, package_hash) = Index::write(contents, self.conventions)?;
        fs::write(self.directory.join(INDEX), index).within(|| INDEX)?;
        Ok(package_hash)
    }

    fn write_stylesheet(&self) -> Result<IndexEntry> {
        let bytes = self.conventions.stylesheet.encode(STYLESHEET_TEXT.lines())?;
        fs::write(self.directory.join(STYLESHEET), &bytes).within(|| STYLESHEET)?;
        let size = Some(bytes.len() as u64);
        let stored = Stored { name: STYLESHEET.parse()?, size, hash: Some(Hash::of(&bytes)) };
        Ok(IndexEntry { original_size: size, ..IndexEntry::new(stored) })
    }

    fn write_entry(&self, planned: &PlannedEntry, threads: Threads) -> Result<IndexEntry> {
        let observer = &*self.context.observer;
        let segment = if planned.is_readme() { None } else { self.segment };
        let name = &planned.entry.stored.name;
        let mut output =
            SegmentWriter::create(self.directory, name, planned.namer.stamp(), segment)?;
        if planned.is_readme() {
            self.write_readme(&planned.source, &mut output)?;
            observer.advance(planned.size());
        } else {
            let ArchiveConventions { compression, clearing, .. } = self.conventions.archive;
            let mut compressor = Compressor::new(&mut output, compression, clearing, threads)?;
            self.write_archive(planned, ProgressWriter::new(&mut compressor, observer))?;
            compressor.finish()?;
        }
        let (stored, segments) = output.finish()?;
        Ok(IndexEntry { stored, segments, ..planned.entry.clone() })
    }

    fn write_readme(&self, source: &Source, output: &mut impl Write) -> Result<()> {
        let mut output = BufWriter::with_capacity(BUFFER, output);
        match source {
            Source::Unix(files) => {
                for file in files {
                    file.send(&mut output)?;
                }
            }
            Source::DataSet { image, .. } => {
                let line_end = self.conventions.readme_line_end.in_ebcdic();
                if let Some(file) = image.file() {
                    file.send(image.format, &mut |record: &[u8]| {
                        output.write_all(record)?;
                        output.write_all(&line_end)
                    })?;
                }
            }
        }
        Ok(output.flush()?)
    }

    fn write_archive(&self, planned: &PlannedEntry, output: impl Write) -> Result<()> {
        // A reader takes the first file of that name for the archive's own.
        let has_namesake = matches!(&planned.source,
            Source::Unix(files) if files.iter().any(|file| is_file_attributes(&file.entry)));
        let mut archive = pax::Writer::new(output);
        if has_namesake || self.conventions.archive.attributes_place == AttributesPlace::First {
            self.write_attributes(planned, &mut archive)?;
            self.write_data(planned, &mut archive)?;
        } else {
            self.write_data(planned, &mut archive)?;
            self.write_attributes(planned, &mut archive)?;
        }
        archive.finish()?;
        Ok(())
    }

    fn write_attributes(
        &self,
        planned: &PlannedEntry,
        archive: &mut pax::Writer<impl Write>,
    ) -> Result<()> {
        let bytes = planned.file_attributes().write(self.conventions)?;
        let name = self.conventions.archive.attributes_name.of(FILE_ATTRIBUTES);
        archive.begin(&made_up_file(planned, &name, bytes.len() as u64))?;
        Ok(archive.write_all(&bytes)?)
    }

    fn write_data(
        &self,
        planned: &PlannedEntry,
        archive: &mut pax::Writer<impl Write>,
    ) -> Result<()> {
        match &planned.source {
            Source::DataSet { image, .. } if image.is_empty() => {}
            Source::DataSet { image, .. } => {
                let name = FileType::image_name(planned.entry.file_type);
                let name = self.conventions.archive.image_name.of(name);
                archive.begin(&made_up_file(planned, &name, planned.size()))?;
                let kind = ImageKind::of(image.format.organization);
                write_image(image, self.conventions.framing.of(kind), archive)?;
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
}

/// The entry of a file that exists only in the archive of `planned`.
fn made_up_file(planned: &PlannedEntry, name: &str, size: u64) -> Entry {
    Entry::file(name, size, Properties::plain(planned.namer.made.as_second()))
}
