//! Bytes that lie in files, and can be read as often as needed.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Spool;
use crate::format::identify::{self, Container, FileKind};
use crate::format::stream::BUFFER;
use crate::input::{Error, Locate, Result};
use crate::{limits, sys};

/// The file that a [`FileRange`] lies in.
#[derive(Clone, Debug)]
enum Backing {
    /// Opened when it is read, so that there may be more blobs than a process may have open files.
    Path(PathBuf),
    Open(Arc<File>),
    Derived(Arc<dyn Derived>),
}

/// Bytes that are in no file as they are, but can be got from one as often as needed.
pub(super) trait Derived: Debug + Send + Sync {
    fn open(&self, offset: u64) -> Result<Box<dyn Read + Send>>;

    /// False if each opening must decode all that lies before the offset.
    fn can_seek(&self) -> bool;

    /// Compares it with the checksum that its wrapper has for it, if that is not yet done.
    fn check(&self) -> Result<()>;
}

#[derive(Clone, Debug)]
struct FileRange {
    backing: Backing,
    offset: u64,
    len: u64,
}

impl FileRange {
    /// Drops `count` bytes from the front.
    fn advance(&mut self, count: u64) {
        self.offset += count;
        self.len -= count;
    }
}

/// A file, a range of one, or several of those end to end.
#[derive(Clone, Debug, Default)]
pub struct Blob {
    ranges: Vec<FileRange>,
}

impl Blob {
    /// A file's bytes. What can be read only once, such as a pipe, is first copied aside.
    pub fn of_path(path: &Path) -> Result<Self> {
        let metadata = std::fs::metadata(path).in_file(path)?;
        if metadata.is_file() {
            let backing = Backing::Path(path.to_owned());
            return Ok(Self {
                ranges: vec![FileRange { backing, offset: 0, len: metadata.len() }],
            });
        }
        let mut spool = Spool::new()?;
        let file = sys::open(path).in_file(path)?;
        spool.add(&mut BufReader::with_capacity(BUFFER, file)).in_file(path)
    }

    /// Like [`Self::of_path`], with `-` for standard input.
    pub fn of_argument(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            Spool::new()?.add(&mut io::stdin().lock())
        } else {
            Self::of_path(path)
        }
    }

    pub(super) fn of_range(file: Arc<File>, offset: u64, len: u64) -> Self {
        Self { ranges: vec![FileRange { backing: Backing::Open(file), offset, len }] }
    }

    pub(super) fn derived(source: impl Derived + 'static, len: u64) -> Self {
        let backing = Backing::Derived(Arc::new(source));
        Self { ranges: vec![FileRange { backing, offset: 0, len }] }
    }

    /// Whether a slice of it can be read without reading all that comes before.
    pub(super) fn can_seek(&self) -> bool {
        self.ranges.iter().all(|range| match &range.backing {
            Backing::Derived(source) => source.can_seek(),
            Backing::Path(_) | Backing::Open(_) => true,
        })
    }

    /// Fails if it lies in a zip file and does not match its checksum there. Reading only a part of
    /// it would not show that.
    pub fn check_in_wrapper(&self) -> Result<()> {
        for range in &self.ranges {
            if let Backing::Derived(source) = &range.backing {
                source.check()?;
            }
        }
        Ok(())
    }

    pub fn concat(blobs: impl IntoIterator<Item = Self>) -> Self {
        Self { ranges: blobs.into_iter().flat_map(|blob| blob.ranges).collect() }
    }

    /// At most `len` of its bytes, from `offset`.
    pub fn slice(&self, mut offset: u64, mut len: u64) -> Self {
        let mut ranges = Vec::new();
        for mut range in self.ranges.iter().cloned() {
            let skipped = offset.min(range.len);
            range.advance(skipped);
            range.len = range.len.min(len);
            offset -= skipped;
            len -= range.len;
            if range.len > 0 {
                ranges.push(range);
            }
        }
        Self { ranges }
    }

    pub fn len(&self) -> u64 {
        self.ranges.iter().map(|range| range.len).sum()
    }

    pub fn reader(&self) -> BlobReader {
        BlobReader {
            unread: self.ranges.clone().into(),
            derived: None,
            whole: self.clone(),
            position: 0,
        }
    }

    pub fn buffered(&self) -> BufReader<BlobReader> {
        BufReader::with_capacity(BUFFER, self.reader())
    }

    /// Up to `count` bytes from the start.
    pub fn head(&self, count: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.reader().take(count as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Enough of its start to tell what kind of file it is.
    pub fn sample(&self) -> Result<Vec<u8>> {
        self.head(identify::SAMPLE)
    }

    pub fn has_binary_signature(&self) -> Result<bool> {
        Ok(FileKind::by_signature(&self.head(Container::HEAD)?).is_some())
    }

    /// All the bytes, which may be at most `limit`. `name` is what a message calls the file.
    pub fn read_all(&self, limit: u64, name: &str) -> Result<Vec<u8>> {
        limits::check(self.len(), limit, &format!("bytes in {name}"))?;
        self.head(self.len() as usize)
    }
}

pub struct BlobReader {
    unread: VecDeque<FileRange>,
    /// Gives the bytes of the first unread range, once that is opened, if they are derived.
    derived: Option<Box<dyn Read + Send>>,
    whole: Blob,
    position: u64,
}

impl Read for BlobReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.unread.front().is_some_and(|range| range.len == 0) {
            self.unread.pop_front();
            self.derived = None;
        }
        let Some(range) = self.unread.front_mut() else { return Ok(0) };
        if buffer.is_empty() {
            return Ok(0);
        }
        let wanted = range.len.min(buffer.len() as u64) as usize;
        let buffer = &mut buffer[..wanted];
        let count = match (&range.backing, &mut self.derived) {
            (Backing::Open(file), _) => sys::read_at(file, buffer, range.offset)?,
            (Backing::Path(path), _) => {
                let file = sys::open(path).in_file(path)?;
                let count = sys::read_at(&file, buffer, range.offset)?;
                range.backing = Backing::Open(Arc::new(file));
                count
            }
            (Backing::Derived(_), Some(reader)) => reader.read(buffer)?,
            (Backing::Derived(source), None) => {
                self.derived.insert(source.open(range.offset)?).read(buffer)?
            }
        };
        if count == 0 {
            return Err(Error::Shrank.into());
        }
        range.advance(count as u64);
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for BlobReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.whole.len().checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        if position == Some(self.position) {
            return Ok(self.position);
        }
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        self.unread = self.whole.slice(self.position, u64::MAX).ranges.into();
        self.derived = None;
        Ok(self.position)
    }
}
