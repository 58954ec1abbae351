//! One entry of a package, and reading it with its hash checked on the way.

use std::io::{self, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Archive, ArchiveInfo, FileType, IndexEntry, Package, ReadOptions, STYLESHEET, damage};
use crate::diagnostic::{Code, Error, Locate, Problems, Result, fault};
use crate::format::hash::Hasher;
use crate::format::stream::{self, BUFFER};
use crate::input::{Blob, BlobReader};
use crate::sys;

/// How much of an item's hashes to check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hashing {
    Skip,
    /// That of the whole archive, which proves every byte of it.
    Whole,
    /// Those of its segments too, which proves the index.
    Thorough,
}

#[derive(Clone)]
pub struct Item<'a> {
    package: &'a Package,
    pub entry: IndexEntry,
    is_listed: bool,
}

/// Told how many more bytes of the package have been read.
pub type OnRead = Arc<dyn Fn(u64) + Send + Sync>;

impl<'a> Item<'a> {
    pub(super) fn listed(package: &'a Package, entry: IndexEntry) -> Self {
        Self { package, entry, is_listed: true }
    }

    pub(super) fn unlisted(package: &'a Package, entry: IndexEntry) -> Self {
        Self { package, entry, is_listed: false }
    }

    /// Whether the package has an index that lists it.
    pub fn is_listed(&self) -> bool {
        self.is_listed
    }

    pub fn name(&self) -> &str {
        self.entry.stored.name.as_str()
    }

    pub fn is_stylesheet(&self) -> bool {
        self.name().eq_ignore_ascii_case(STYLESHEET)
    }

    /// Whether it is an archive, and not a file that was copied in as it is.
    pub fn is_archive(&self) -> bool {
        self.entry.file_type != Some(FileType::Readme) && !self.is_stylesheet()
    }

    /// Its size as it lies here, or zero if it is missing.
    pub fn size(&self) -> u64 {
        self.blob().map_or(0, |blob| blob.len())
    }

    /// Whether decoding it is worth more than one thread.
    pub fn is_large(&self) -> bool {
        self.size() >= 512 << 10
    }

    pub fn has_hash(&self) -> bool {
        self.entry.stored.hash.is_some()
            || self.entry.files().iter().all(|file| file.hash.is_some())
    }

    fn parts(&self) -> Result<Vec<Blob>> {
        let (files, count) = (self.entry.files(), self.entry.segments.len());
        Problems::gather_until_full(files.iter().enumerate().map(|(index, file)| {
            let found = self.package.files.find(&file.name)?;
            found.ok_or_else(|| {
                self.package.missing(&file.name, (count > 0).then_some((index + 1, count)))
            })
        }))
    }

    /// Its bytes, with any segments joined.
    pub fn blob(&self) -> Result<Blob> {
        match self.parts() {
            Ok(parts) => Ok(Blob::concat(parts)),
            // Somebody may have joined the segments already.
            Err(error) => self.package.files.find(&self.entry.stored.name)?.ok_or(error),
        }
    }

    /// Reads the archive's GIMFAF.XML, and no more of it than that takes.
    pub fn info(&self, read_options: &ReadOptions) -> Result<ArchiveInfo> {
        self.info_and_bytes(read_options).map(|(info, _)| info)
    }

    /// Like [`Self::info`], with the file as it is.
    pub fn info_and_bytes(&self, read_options: &ReadOptions) -> Result<(ArchiveInfo, Vec<u8>)> {
        let blob = self.blob()?;
        let read = match self.package.bare_format {
            Some(format) => ArchiveInfo::describe(&blob, format).map(|info| (info, Vec::new())),
            None => ArchiveInfo::read(&blob, read_options),
        };
        read.map_err(|error| self.explain(error))
    }

    /// Lets `read` read the archive. Its result stands only if the hash then proves right.
    pub fn read<T>(
        &self,
        info: &ArchiveInfo,
        hashing: Hashing,
        read_options: &ReadOptions,
        on_read: OnRead,
        read: impl FnOnce(&mut Archive) -> Result<T>,
    ) -> Result<T> {
        self.read_bytes(hashing, on_read, |input| {
            read(&mut Archive::open(input, info, read_options)?)
        })
    }

    /// Like [`Self::read`], and then makes sure that nothing else is in the archive.
    pub fn read_whole<T>(
        &self,
        info: &ArchiveInfo,
        hashing: Hashing,
        read_options: &ReadOptions,
        on_read: OnRead,
        read: impl FnOnce(&mut Archive) -> Result<T>,
    ) -> Result<T> {
        self.read(info, hashing, read_options, on_read, |archive| {
            let value = read(archive)?;
            archive.finish().map(|()| value)
        })
    }

    /// Like [`Self::read`], for the bytes as they are.
    pub fn read_bytes<T>(
        &self,
        hashing: Hashing,
        on_read: OnRead,
        read: impl FnOnce(Tap) -> Result<T>,
    ) -> Result<T> {
        let recorded = self.entry.stored.hash.filter(|_| hashing != Hashing::Skip);
        let state = TapState {
            input: self.blob()?.reader(),
            hasher: recorded.map(|_| Hasher::default()),
            on_read,
        };
        let tap = Tap(Arc::new(Mutex::new(state)));
        let value = read(tap.clone()).map_err(|error| self.explain(error))?;
        if recorded.is_some() {
            stream::copy(&mut io::BufReader::with_capacity(BUFFER, tap.clone()), &mut io::sink())
                .within(|| self.name())?;
        }
        let is_proven =
            recorded.is_some() && tap.state().hasher.as_ref().map(Hasher::hash) == recorded;
        match hashing {
            Hashing::Skip => {}
            Hashing::Whole if is_proven => {}
            Hashing::Thorough if is_proven && self.entry.segments.is_empty() => {}
            _ => {
                self.examine()?;
                if recorded.is_some() && !is_proven {
                    return Err(fault!(
                        SourceChanged,
                        "{} changed while it was being read",
                        self.name()
                    ));
                }
            }
        }
        Ok(value)
    }

    /// Refuses at once an item whose size shows that it is damaged.
    pub fn check_size(&self) -> Result<()> {
        let size = self.blob()?.len();
        if self.entry.stored.size.is_some_and(|recorded| recorded != size) {
            self.examine()
        } else {
            Ok(())
        }
    }

    /// Checks every recorded hash, and names the cause of each mismatch.
    fn examine(&self) -> Result<()> {
        if let (Ok(parts), false) = (self.parts(), self.entry.segments.is_empty()) {
            let segments = parts.iter().zip(&self.entry.segments);
            Problems::gather_until_full(segments.map(|(blob, segment)| {
                damage::examine(blob, segment).within(|| format!("segment {}", segment.name))
            }))
            .within(|| self.name())?;
        }
        damage::examine(&self.blob()?, &self.entry.stored).within(|| self.name())
    }

    /// Data that fails to decode was most likely damaged on its way, which is the thing to say.
    fn explain(&self, error: Error) -> Error {
        if error.code().is_severe() || error.code() == Code::Limit {
            return error.within(self.name());
        }
        match (self.examine(), self.blob()) {
            (Err(damage), _) => damage,
            (Ok(()), Ok(blob)) if !self.has_hash() => {
                damage::explain_damage(&blob, error).within(self.name())
            }
            (Ok(()), _) => error.within(self.name()),
        }
    }
}

struct TapState {
    input: BlobReader,
    hasher: Option<Hasher>,
    on_read: OnRead,
}

/// Hashes an item's bytes as a decoder reads them, so that they are read only once. It is shared
/// because the decoder's threads own their input, and stop before its end.
#[derive(Clone)]
pub struct Tap(Arc<Mutex<TapState>>);

impl Tap {
    fn state(&self) -> MutexGuard<'_, TapState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Read for Tap {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        sys::check_interrupt()?;
        let state = &mut *self.state();
        let count = state.input.read(buffer)?;
        if let Some(hasher) = &mut state.hasher {
            hasher.update(&buffer[..count]);
        }
        (state.on_read)(count as u64);
        Ok(count)
    }
}
