//! Bytes that lie in files, and can be read as often as needed.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diagnostic::{Error, Locate, Result, fault};
use crate::format::identify::{self, Container, FileKind};
use crate::format::stream::{self, BUFFER};
use crate::{limits, sys};

#[derive(Clone, Debug)]
enum Home {
    /// Opened when it is read, so that a package may have more files than we may have open.
    Path(PathBuf),
    Open(Arc<File>),
}

#[derive(Clone, Debug)]
struct Part {
    home: Home,
    offset: u64,
    len: u64,
}

/// A file, a slice of one, or several of those end to end.
#[derive(Clone, Debug, Default)]
pub struct Blob(Vec<Part>);

impl Blob {
    /// A file's bytes. What can be read only once, such as a pipe, is first copied aside.
    pub fn of_path(path: &Path) -> Result<Self> {
        match std::fs::metadata(path).in_file(path)? {
            metadata if metadata.is_file() => Ok(Self(vec![Part {
                home: Home::Path(path.to_owned()),
                offset: 0,
                len: metadata.len(),
            }])),
            _ => Spool::new()?
                .add(&mut BufReader::with_capacity(BUFFER, File::open(path).in_file(path)?))
                .in_file(path),
        }
    }

    /// Like [`Self::of_path`], with `-` for standard input.
    pub fn of_argument(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            Spool::new()?.add(&mut io::stdin().lock())
        } else {
            Self::of_path(path)
        }
    }

    pub fn concat(blobs: impl IntoIterator<Item = Self>) -> Self {
        Self(blobs.into_iter().flat_map(|blob| blob.0).collect())
    }

    pub fn len(&self) -> u64 {
        self.0.iter().map(|part| part.len).sum()
    }

    pub fn reader(&self) -> BlobReader {
        BlobReader { parts: self.0.clone().into(), whole: self.clone(), position: 0 }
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

    /// All the bytes of a file called `name`, of which there may be at most `limit`.
    pub fn read_all(&self, limit: u64, name: &str) -> Result<Vec<u8>> {
        limits::check(self.len(), limit, &format!("bytes in {name}"))?;
        self.head(self.len() as usize)
    }
}

pub struct BlobReader {
    /// What is left to read.
    parts: VecDeque<Part>,
    whole: Blob,
    position: u64,
}

impl Read for BlobReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.parts.pop_front_if(|part| part.len == 0).is_some() {}
        let Some(part) = self.parts.front_mut().filter(|_| !buffer.is_empty()) else {
            return Ok(0);
        };
        let file = match &part.home {
            Home::Open(file) => file.clone(),
            Home::Path(path) => Arc::new(File::open(path).in_file(path)?),
        };
        let wanted = part.len.min(buffer.len() as u64) as usize;
        let count = sys::read_at(&file, &mut buffer[..wanted], part.offset)?;
        if count == 0 {
            return Err(
                fault!(SourceChanged, "a file became shorter while it was being read").into()
            );
        }
        *part = Part {
            home: Home::Open(file),
            offset: part.offset + count as u64,
            len: part.len - count as u64,
        };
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
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        self.parts = self.whole.0.clone().into();
        let mut skip = self.position;
        for part in &mut self.parts {
            let skipped = skip.min(part.len);
            (part.offset, part.len, skip) =
                (part.offset + skipped, part.len - skipped, skip - skipped);
        }
        Ok(self.position)
    }
}

/// One temporary file that holds many blobs. It has no name, so nothing is left behind, and the
/// names of what it holds never meet the file system.
pub struct Spool {
    file: Arc<File>,
}

impl Spool {
    pub fn new() -> Result<Self> {
        Ok(Self { file: Arc::new(tempfile::tempfile().map_err(spool_error)?) })
    }

    pub fn add(&mut self, input: &mut dyn io::BufRead) -> Result<Blob> {
        let offset = self.file.stream_position()?;
        let len = stream::copy(input, &mut SpoolWriter(&self.file))?;
        Ok(Blob(vec![Part { home: Home::Open(self.file.clone()), offset, len }]))
    }
}

/// Blames the temporary directory, and not the input, for a write that fails.
struct SpoolWriter<'a>(&'a File);

impl Write for SpoolWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(bytes).map_err(spool_error)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn spool_error(error: io::Error) -> Error {
    let directory = std::env::temp_dir();
    fault!(System, "can't write a temporary file in {}: {error}", directory.display())
        .hint("set TMPDIR to a directory that has room")
}
