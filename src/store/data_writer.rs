//! Writing the file of a data set or member.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::thread;

use super::{DataFile, DataFormat, RAW_EXTENSION, TEXT_EXTENSION};
use crate::dataset::{RecordSink, Shape};
use crate::format::framing::{FrameWriter, Framing};
use crate::format::stream::BUFFER;
use crate::format::text::{Encoding, append_line, append_plain_lines};
use crate::parallel::Threads;
use crate::store::Result;
use crate::sys;

const INITIAL_CAPACITY: usize = 8 * 1024;
const BYTE_ORDER_MARK: &str = "\u{FEFF}";

/// A file whose last bytes are still in memory. It is created on disk only once the bytes fill a
/// buffer, or when it is completed.
pub struct PendingFile {
    path: PathBuf,
    file: Option<File>,
    bytes: Vec<u8>,
}

impl PendingFile {
    fn new(path: PathBuf) -> Self {
        Self { path, file: None, bytes: Vec::with_capacity(INITIAL_CAPACITY) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    fn is_on_disk(&self) -> bool {
        self.file.is_some()
    }

    /// Writes what is in memory, and then `more`.
    fn spill(&mut self, more: &[u8]) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(File::create_new(&self.path)?),
        };
        file.write_all(&self.bytes)?;
        file.write_all(more)?;
        self.bytes.clear();
        Ok(())
    }

    fn flush_if_full(&mut self) -> io::Result<()> {
        if self.bytes.len() >= BUFFER { self.spill(&[]) } else { Ok(()) }
    }

    /// Completes the file, and gives its path.
    pub fn write(mut self) -> Result<PathBuf> {
        self.spill(&[])?;
        Ok(self.path)
    }
}

impl Write for PendingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() + bytes.len() > BUFFER {
            self.spill(bytes)?;
        } else {
            self.bytes.extend_from_slice(bytes);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.spill(&[])
    }
}

/// Writes records as text for as long as each converts back exactly, and as raw records otherwise.
pub struct DataWriter {
    format: DataFormat,
    shape: Shape,
    is_text: bool,
    output: PendingFile,
}

impl DataWriter {
    /// `stem` is the file's path less its extension.
    pub fn new(stem: PathBuf, format: DataFormat, raw_only: bool) -> Self {
        let shape = format.organization.shape();
        let is_text = !raw_only && shape != Shape::Bytes;
        let mut output = PendingFile::new(stem.with_extension(if is_text {
            TEXT_EXTENSION
        } else {
            RAW_EXTENSION
        }));
        // Where another encoding is declared, only a byte-order mark makes the file read as UTF-8.
        if is_text && format.encoding.is_some_and(|encoding| encoding != Encoding::UTF_8) {
            output.bytes.extend(BYTE_ORDER_MARK.bytes());
        }
        Self { format, shape, is_text, output }
    }

    pub fn finish(self) -> PendingFile {
        self.output
    }

    fn raw(&mut self) -> FrameWriter<&mut PendingFile> {
        FrameWriter::new(&mut self.output, Framing::raw(self.shape))
    }

    /// Turns the text written so far back into records.
    #[cold]
    fn switch_to_raw(&mut self) -> Result<()> {
        let raw = PendingFile::new(self.output.path.with_extension(RAW_EXTENSION));
        let text = std::mem::replace(&mut self.output, raw);
        self.is_text = false;
        let PendingFile { path, file, bytes } = text;
        let is_on_disk = file.is_some();
        // It is closed before it is removed.
        drop(file);
        let spilled: Box<dyn Read> =
            if is_on_disk { Box::new(sys::open(&path)?) } else { Box::new(io::empty()) };
        DataFile { path: path.clone() }
            .records(spilled.chain(&bytes[..]), self.format)?
            .drain_into(&mut self.raw())?;
        if is_on_disk {
            sys::remove_file(&path)?;
        }
        Ok(())
    }
}

impl RecordSink for DataWriter {
    #[inline]
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        if self.is_text
            && !append_line(record, self.format.codepage, self.shape, &mut self.output.bytes)
        {
            self.switch_to_raw()?;
        }
        if !self.is_text {
            return self.raw().put(record);
        }
        self.output.flush_if_full()
    }

    fn put_fixed(&mut self, mut records: &[u8], length: usize) -> io::Result<()> {
        /// A character that is not ASCII sends only this many records the slow way.
        const RECORDS_AT_ONCE: usize = 32;
        while self.is_text && !records.is_empty() {
            let (some, rest) = records.split_at(records.len().min(RECORDS_AT_ONCE * length));
            let (codepage, text) = (self.format.codepage, &mut self.output.bytes);
            if self.shape == Shape::Fixed(length)
                && append_plain_lines(some, length, codepage, text)
            {
                self.output.flush_if_full()?;
            } else {
                for record in some.chunks(length) {
                    self.put(record)?;
                }
            }
            records = rest;
        }
        self.raw().put_fixed(records, length)
    }
}

/// Completes each file that `next` gives. Making a small file takes about as long as decoding it,
/// so a second thread makes the files if `threads` allows one.
pub fn write_behind(
    threads: Threads,
    mut next: impl FnMut() -> Result<Option<PendingFile>>,
) -> Result<()> {
    /// Files are handed over in batches, since waking a thread costs as much as making a file.
    const FILES_PER_BATCH: usize = 24;
    const QUEUED_BATCHES: usize = 6;
    thread::scope(|scope| {
        let (batches, queue) = crossbeam_channel::bounded::<Vec<PendingFile>>(QUEUED_BATCHES);
        let writer = if threads == Threads::ONE {
            None
        } else {
            let write_queued = move || write_files(queue.into_iter().flatten());
            Some(thread::Builder::new().spawn_scoped(scope, write_queued)?)
        };
        let mut batch = Vec::new();
        while let Some(file) = next()? {
            if writer.is_some() && !file.is_on_disk() {
                batch.push(file);
            } else {
                file.write()?;
            }
            // Sending fails only after the writer has failed, and joining the writer tells why.
            if batch.len() == FILES_PER_BATCH && batches.send(std::mem::take(&mut batch)).is_err() {
                break;
            }
        }
        drop(batches);
        write_files(batch)?;
        match writer {
            Some(writer) => writer.join().unwrap_or_else(|cause| std::panic::resume_unwind(cause)),
            None => Ok(()),
        }
    })
}

fn write_files(files: impl IntoIterator<Item = PendingFile>) -> Result<()> {
    for file in files {
        file.write()?;
    }
    Ok(())
}
