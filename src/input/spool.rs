//! Temporary storage for bytes that can be read only once.

use std::fs::File;
use std::io::{self, BufRead, BufWriter, IntoInnerError, Write};
use std::sync::Arc;

use super::Blob;
use crate::format::stream;
use crate::input::{Error, Result};
use crate::sys;

/// One temporary file that holds many blobs. It has no name, so nothing is left behind, and the
/// names of what it holds never meet the file system.
pub struct Spool {
    file: Arc<File>,
    /// The file's own cursor is of no use, since on Windows reading a blob moves it.
    end: u64,
}

impl Spool {
    pub fn new() -> Result<Self> {
        Ok(Self { file: Arc::new(tempfile::tempfile().map_err(spool_error)?), end: 0 })
    }

    pub fn add(&mut self, input: &mut dyn BufRead) -> Result<Blob> {
        self.add_written(|output| stream::copy(input, output).map(drop))
    }

    /// Adds the bytes that `write` writes.
    pub fn add_written(
        &mut self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Blob> {
        let offset = self.end;
        let mut output = BufWriter::new(SpoolWriter(self));
        write(&mut output)?;
        output.into_inner().map_err(IntoInnerError::into_error)?;
        Ok(Blob::of_range(self.file.clone(), offset, self.end - offset))
    }
}

/// A [`Spool`] whose file is made only when something is added.
#[derive(Default)]
pub struct LazySpool(Option<Spool>);

impl LazySpool {
    pub fn add(&mut self, input: &mut dyn BufRead) -> Result<Blob> {
        match &mut self.0 {
            Some(spool) => spool.add(input),
            None if input.fill_buf()?.is_empty() => Ok(Blob::default()),
            None => self.0.insert(Spool::new()?).add(input),
        }
    }
}

/// Blames the temporary directory, and not the input, for a write that fails.
struct SpoolWriter<'a>(&'a mut Spool);

impl Write for SpoolWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        sys::write_all_at(&self.0.file, bytes, self.0.end).map_err(spool_error)?;
        self.0.end += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn spool_error(error: io::Error) -> Error {
    let directory = std::env::temp_dir();
    Error::Spool { directory, source: error }
}
