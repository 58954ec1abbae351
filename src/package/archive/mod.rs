//! The inside of one archive: GIMFAF.XML, and an image or a tree of files.
//!
//! [`ArchiveInfo`] is read first, by itself. With it an [`Archive`] goes through the other entries,
//! and takes the one file of a data set apart as an [`Image`].

mod image;
mod info;

use std::io::{self, BufRead, Read, Write};

pub use image::Image;
pub use info::{ArchiveInfo, Envelope};

use super::FILE_ATTRIBUTES;
use crate::format::identify::Container;
use crate::format::pax::{self, Entry, Kind};
use crate::format::{compression, stream};
use crate::input::{Blob, Metered, ReadOptions, TreeCheck, is_top_file};
use crate::limits::Budget;
use crate::package::{Error, Result};

pub fn is_file_attributes(entry: &Entry) -> bool {
    is_top_file(entry, FILE_ATTRIBUTES)
}

/// An archive being read, front to back.
pub struct Archive<'a> {
    pub info: &'a ArchiveInfo,
    reader: pax::Reader<Box<dyn BufRead>>,
    /// Which entry comes next, from 0.
    position: usize,
    budget: Budget,
}

impl<'a> Archive<'a> {
    pub(super) fn open(
        input: impl Read + Send + 'static,
        info: &'a ArchiveInfo,
        read_options: &ReadOptions,
    ) -> Result<Self> {
        let input = compression::expand(input, read_options.threads)?.reader;
        Ok(Self {
            info,
            reader: pax::Reader::new(input, read_options.budget.clone()),
            position: 0,
            budget: read_options.budget.clone(),
        })
    }

    /// Copies the first file other than GIMFAF.XML, with no regard for what GIMFAF.XML says.
    pub fn copy_image(
        blob: &Blob,
        read_options: &ReadOptions,
        output: &mut dyn Write,
    ) -> Result<()> {
        let input = compression::expand(blob.reader(), read_options.threads)?.reader;
        let mut reader = pax::Reader::new(input, read_options.budget.clone());
        while let Some(entry) = reader.next_entry()? {
            if matches!(entry.kind, Kind::File { .. }) && !is_file_attributes(&entry) {
                break;
            }
        }
        stream::copy(&mut reader, output)?;
        Ok(())
    }

    /// The next entry other than GIMFAF.XML. Its data is then in [`Self::data`].
    fn next_entry(&mut self) -> Result<Option<Entry>> {
        while let Some(entry) = self.reader.next_entry()? {
            let position = self.position;
            self.position += 1;
            if !self.info.is_at(position) {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }

    /// The archive as pax has it, with GIMFAF.XML and with its names unchecked.
    pub(super) fn pax(&mut self) -> &mut pax::Reader<Box<dyn BufRead>> {
        &mut self.reader
    }

    /// The data of the entry that was last moved to.
    pub fn data(&mut self) -> &mut impl BufRead {
        &mut self.reader
    }

    /// Passes each entry of a directory's archive to `visit`, with a checked, relative path.
    pub fn walk<E: From<Error>>(
        &mut self,
        mut visit: impl FnMut(&Entry, &mut dyn BufRead) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut check = TreeCheck::new(self.info.attributes.original.name());
        while let Some(entry) = self.next_entry()? {
            for admitted in check.admit(entry).map_err(Error::from)? {
                visit(&admitted, &mut self.reader)?;
            }
        }
        if let Some(top) = check.finish() {
            visit(&top, &mut io::empty())?;
        }
        Ok(())
    }

    /// Moves to the one file that is the image of a data set or of a UNIX file.
    pub fn find_image(&mut self) -> Result<Option<Entry>> {
        let image = self.next_file()?;
        if image.is_none() && !self.info.attributes.is_empty {
            return Err(Error::NoData);
        }
        Ok(image)
    }

    /// The next regular file. Directories are passed over, and anything else is refused.
    fn next_file(&mut self) -> Result<Option<Entry>> {
        while let Some(entry) = self.next_entry()? {
            let name = entry.name();
            let original = &self.info.attributes.original;
            let is_other_absolute_path = name.starts_with('/') && name != original.name();
            if is_other_absolute_path || name.split('/').any(|part| part == "..") {
                return Err(Error::LeadsOutOfArchive { name: name.into_owned() });
            }
            match entry.kind {
                Kind::File { .. } => return Ok(Some(entry)),
                Kind::Directory => {}
                _ => {
                    return Err(Error::DataIsNoFile {
                        name: name.into_owned(),
                        holds: original.kind(),
                    });
                }
            }
        }
        Ok(None)
    }

    /// Reads to the end, where nothing more may be.
    pub(super) fn finish(&mut self) -> Result<()> {
        let Envelope::Pax { compression, .. } = self.info.envelope else { return Ok(()) };
        if let Some(extra) = self.next_file()? {
            return Err(Error::SecondFile {
                name: extra.name().into_owned(),
                holds: self.info.attributes.original.kind(),
            });
        }
        if compression.is_some_and(Container::has_checksum_at_end) {
            let mut rest = Metered::new(self.reader.input_mut(), &self.budget);
            io::copy(&mut rest, &mut io::sink())?;
        }
        Ok(())
    }
}
