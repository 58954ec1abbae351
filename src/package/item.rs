//! One entry of a package, and reading it with its hash checked on the way.

use std::io::{self, BufReader};
use std::sync::OnceLock;

use super::{Archive, ArchiveInfo, EntryName, FileType, IndexEntry, Package, Stored, damage};
use crate::error::{ErrorKind, Several};
use crate::format::hash::Hasher;
use crate::format::stream;
use crate::input::{Blob, HashingReader, OnRead, ReadOptions, explain_damage};
use crate::limits;
use crate::package::{Error, Locate, Result};
use crate::parallel::Work;

/// The size from which decoding an archive is worth more than one thread.
const LARGE_BYTES: u64 = 512 << 10;

/// Which of an item's hashes to check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hashing {
    Skip,
    /// The hash of the whole archive, which proves every byte of the archive.
    Whole,
    /// The hashes of the segments too, which proves the index.
    WithSegments,
}

/// An archive or another file of a package, which may lie in several segments.
#[derive(Clone)]
pub struct Item<'a> {
    package: &'a Package,
    pub entry: IndexEntry,
    is_listed: bool,
    /// Finding its files takes many system calls, and is asked for often.
    blob: OnceLock<Blob>,
}

/// The error of a function that reads an item. It passes through [`Item`], which may find that
/// damage is its real cause.
pub trait ReaderError: From<Error> + Into<io::Error> {}

impl<E: From<Error> + Into<io::Error>> ReaderError for E {}

impl<'a> Item<'a> {
    pub(super) fn listed(package: &'a Package, entry: IndexEntry) -> Self {
        Self { package, entry, is_listed: true, blob: OnceLock::new() }
    }

    pub(super) fn unlisted(package: &'a Package, entry: IndexEntry) -> Self {
        Self { package, entry, is_listed: false, blob: OnceLock::new() }
    }

    /// Whether the package has an index that lists it.
    pub fn is_listed(&self) -> bool {
        self.is_listed
    }

    /// Whether this program wrote the package's index.
    pub(super) fn is_ours(&self) -> bool {
        self.package.is_ours()
    }

    pub fn name(&self) -> &str {
        self.entry.stored.name.as_str()
    }

    pub fn is_stylesheet(&self) -> bool {
        self.entry.is_stylesheet()
    }

    pub fn is_archive(&self) -> bool {
        self.entry.is_archive()
    }

    /// As the index has it, or else the archive. `info` is `None` for a file that is no archive,
    /// which is a README even if the index does not say so.
    pub fn file_type(&self, info: Option<&ArchiveInfo>) -> Option<FileType> {
        let Some(info) = info else { return Some(FileType::Readme) };
        self.entry.file_type.or(info.attributes.file_type)
    }

    /// As the index has it, or else the archive.
    pub fn description<'s>(&'s self, info: Option<&'s ArchiveInfo>) -> Option<&'s str> {
        self.entry.description.as_deref().or_else(|| info?.attributes.description.as_deref())
    }

    /// The `subdir` that it was packed with. A folder such as SMPRELF only repeats the type.
    pub fn subdirectory(&self) -> Option<&str> {
        Some(self.entry.stored.name.folder()).filter(|f| !f.is_empty() && !f.starts_with("SMP"))
    }

    /// Its size as it lies here, or zero if it is missing.
    pub fn size(&self) -> u64 {
        self.blob().map_or(0, |blob| blob.len())
    }

    /// What decoding it takes.
    pub fn work(&self) -> Work {
        let size = self.size();
        Work { size, is_divisible: size >= LARGE_BYTES }
    }

    pub fn has_hash(&self) -> bool {
        self.entry.has_hash()
    }

    /// The files that hold it. The error names every one that is missing.
    fn find_files(&self) -> Result<Vec<Blob>> {
        let mut blobs = Vec::new();
        let mut errors = Vec::new();
        for (index, file) in self.entry.files().iter().enumerate() {
            match self.find_file(index, &file.name) {
                Ok(blob) => blobs.push(blob),
                Err(error) => errors.push(error),
            }
            if errors.len() >= limits::PROBLEMS {
                break;
            }
        }
        Several::check(errors)?;
        Ok(blobs)
    }

    /// `index` counts the item's files from 0.
    fn find_file(&self, index: usize, name: &EntryName) -> Result<Blob> {
        if let Some(blob) = self.package.files.find(name)? {
            return Ok(blob);
        }
        let stray_copy = self.package.unlisted_files().stray_copy_of(name).cloned();
        let name = name.clone();
        Err(match self.entry.segments.len() {
            0 => Error::FileMissing { name, stray_copy },
            count => Error::SegmentMissing { number: index + 1, count, name, stray_copy },
        })
    }

    /// Its bytes, with any segments joined.
    pub fn blob(&self) -> Result<Blob> {
        if let Some(blob) = self.blob.get() {
            return Ok(blob.clone());
        }
        let blob = match self.find_files() {
            Ok(blobs) => Blob::concat(blobs),
            // Somebody may have joined the segments already.
            Err(error) => self.package.files.find(&self.entry.stored.name)?.ok_or(error)?,
        };
        Ok(self.blob.get_or_init(|| blob).clone())
    }

    /// Reads the archive's GIMFAF.XML, and no more of the archive than that takes.
    pub fn info(&self, read_options: &ReadOptions) -> Result<ArchiveInfo> {
        self.info_and_bytes(read_options).map(|(info, _)| info)
    }

    /// Like [`Self::info`], and also gives the bytes of GIMFAF.XML.
    pub fn info_and_bytes(&self, read_options: &ReadOptions) -> Result<(ArchiveInfo, Vec<u8>)> {
        let blob = self.blob()?;
        let read = match self.package.bare_format {
            Some(format) => ArchiveInfo::of_bare(&blob, format).map(|info| (info, Vec::new())),
            None => ArchiveInfo::read(&blob, read_options),
        };
        read.map_err(|error| self.explain(error))
    }

    /// Lets `read` read the archive. Its result stands only if the hash then proves right.
    pub fn read<T, E: ReaderError>(
        &self,
        info: &ArchiveInfo,
        hashing: Hashing,
        read_options: &ReadOptions,
        on_read: OnRead,
        read: impl FnOnce(&mut Archive) -> Result<T, E>,
    ) -> Result<T, E> {
        self.read_bytes(hashing, on_read, |input| {
            read(&mut Archive::open(input, info, read_options)?)
        })
    }

    /// Like [`Self::read`], and then makes sure that nothing else is in the archive.
    pub fn read_to_end<T, E: ReaderError>(
        &self,
        info: &ArchiveInfo,
        hashing: Hashing,
        read_options: &ReadOptions,
        on_read: OnRead,
        read: impl FnOnce(&mut Archive) -> Result<T, E>,
    ) -> Result<T, E> {
        self.read(info, hashing, read_options, on_read, |archive| {
            let value = read(archive)?;
            archive.finish()?;
            Ok(value)
        })
    }

    /// Like [`Self::read`], for the bytes as they are.
    pub fn read_bytes<T, E: ReaderError>(
        &self,
        hashing: Hashing,
        on_read: OnRead,
        read: impl FnOnce(HashingReader) -> Result<T, E>,
    ) -> Result<T, E> {
        let expected = match hashing {
            Hashing::Skip => None,
            Hashing::Whole | Hashing::WithSegments => self.entry.stored.hash,
        };
        let hasher = expected.is_some().then(Hasher::default);
        let input = HashingReader::new(&self.blob()?, hasher, on_read);
        let value = read(input.clone()).map_err(|error| self.explain(Error::Io(error.into())))?;
        if hashing == Hashing::Skip {
            return Ok(value);
        }

        let actual = input.finish().within(|| self.name())?;
        if actual != expected {
            self.examine()?;
            // The second reading found nothing wrong, so it saw other bytes than the first.
            return Err(Error::Changed { name: self.name().to_owned() }.into());
        }
        let wants_segment_hashes = hashing == Hashing::WithSegments && self.entry.is_segmented();
        if expected.is_none() || wants_segment_hashes {
            self.examine()?;
        }
        Ok(value)
    }

    /// Checks its hash without decoding it. One that has no hash is still read to its end, which
    /// checks it against a zip file that it lies in.
    pub fn check(&self, on_read: OnRead) -> Result<()> {
        self.read_bytes(Hashing::Whole, on_read, |input| {
            stream::copy(&mut BufReader::with_capacity(stream::BUFFER, input), &mut io::sink())?;
            Ok(())
        })
    }

    /// Refuses at once an item whose size shows that it is damaged.
    pub fn check_size(&self) -> Result<()> {
        let size = self.blob()?.len();
        if self.entry.stored.size.is_some_and(|recorded| recorded != size) {
            self.examine()?;
        }
        Ok(())
    }

    /// Checks every recorded hash, and names the cause of each mismatch.
    fn examine(&self) -> Result<()> {
        if let Ok(blobs) = self.find_files()
            && self.entry.is_segmented()
        {
            let segments = blobs.iter().zip(&self.entry.segments);
            let errors =
                segments.filter_map(|(blob, segment)| examine_segment(blob, segment).err());
            Several::check(errors.take(limits::PROBLEMS).collect()).within(|| self.name())?;
        }
        damage::examine(&self.blob()?, &self.entry.stored).within(|| self.name())
    }

    /// Data that fails to decode was most likely damaged on its way. If so, the damage is
    /// reported in place of `error`.
    fn explain(&self, error: Error) -> Error {
        if !error.kind().is_bad_input() || error.kind() == ErrorKind::Limit {
            return error.within(self.name());
        }
        if let Err(damage) = self.examine() {
            return damage;
        }
        match self.blob() {
            Ok(blob) if !self.has_hash() => {
                Error::from(explain_damage(&blob, error)).within(self.name())
            }
            _ => error.within(self.name()),
        }
    }
}

fn examine_segment(blob: &Blob, segment: &Stored) -> Result<()> {
    damage::examine(blob, segment).within(|| format!("segment {}", segment.name))
}
