//! The file that holds the records of a sequential data set, a cluster or a member.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use super::watch::check_unchanged;
use crate::dataset::{CodePage, Organization, RecordCheck, RecordSink, RecordSource, Shape};
use crate::diagnostic::{Locate, Result, bail};
use crate::format::framing::{FrameReader, FrameWriter, Framing};
use crate::format::stream::BUFFER;
use crate::format::text::{Encoding, Lines, TextRecords, append_line};
use crate::sys::{self, Stamp};

pub const RAW: &str = "bin";
pub const TEXT: &str = "txt";

/// Whether a file in a data set's directory is none of its data: a dot file or an editor's backup.
pub fn is_ignored(name: &OsStr) -> bool {
    let name = name.to_string_lossy().to_ascii_lowercase();
    // `#ABC#` is a member name, so an autosave is only known by its dot.
    let is_autosave = name.starts_with('#') && name.ends_with('#') && name.contains('.');
    let is_clutter = ["thumbs.db", "desktop.ini"].contains(&name.as_str());
    name.starts_with('.')
        || is_autosave
        || is_clutter
        || ["~", ".bak", ".orig", ".rej", ".swp", ".swo"].iter().any(|end| name.ends_with(end))
}

/// How files turn into the records of one data set.
#[derive(Clone, Copy, Debug)]
pub struct DataFormat {
    pub organization: Organization,
    pub codepage: CodePage,
    pub encoding: Option<Encoding>,
}

#[derive(Clone, Debug)]
pub struct DataFile(pub PathBuf);

impl DataFile {
    pub fn is_raw(&self) -> bool {
        self.0.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(RAW))
    }

    pub fn open(&self, format: DataFormat) -> Result<Box<dyn RecordSource>> {
        self.records(File::open(&self.0).in_file(&self.0)?, format)
    }

    fn records<'a>(
        &self,
        input: impl Read + 'a,
        format: DataFormat,
    ) -> Result<Box<dyn RecordSource + 'a>> {
        let shape = format.organization.shape();
        if self.is_raw() {
            let input = BufReader::with_capacity(BUFFER, input);
            return Ok(Box::new(FrameReader::new(input, Framing::raw(shape), shape)));
        }
        if shape == Shape::Bytes {
            bail!(
                WrongKind,
                "{}: a linear data set has no records, so its data must be data.bin",
                self.0.display()
            );
        }
        let lines = Lines::new(input, self.0.display().to_string(), format.encoding)?;
        Ok(Box::new(TextRecords::new(lines, format.codepage, shape)))
    }

    /// Checks the records and passes them on.
    pub fn send(&self, format: DataFormat, sink: &mut dyn RecordSink) -> Result<()> {
        let file = File::open(&self.0).in_file(&self.0)?;
        let stamp = Stamp::of(&file.metadata().in_file(&self.0)?);
        let mut checked = RecordCheck::new(format.organization).before(sink);
        self.records(&file, format)?
            .drain_into(&mut checked)
            .map_err(|error| error.within_unless_placed(self.0.display()))?;
        check_unchanged(&self.0, stamp, &file.metadata()?)
    }
}

/// Writes records as text for as long as each converts back exactly, and as raw records otherwise.
pub struct DataWriter {
    /// The path less its extension.
    stem: PathBuf,
    format: DataFormat,
    state: State,
}

enum State {
    /// The file is made once the buffer has filled, so that most raw data never has a text file.
    Text {
        buffer: Vec<u8>,
        file: Option<File>,
    },
    Raw(FrameWriter<BufWriter<File>>),
}

impl DataWriter {
    pub fn new(stem: PathBuf, format: DataFormat, raw_only: bool) -> Result<Self> {
        let state = if raw_only || format.organization.shape() == Shape::Bytes {
            State::Raw(raw_writer(&stem, format)?)
        } else {
            // Where another encoding is declared, only a mark makes the file read as UTF-8.
            let needs_mark = format.encoding.is_some_and(|encoding| encoding != Encoding::UTF_8);
            State::Text {
                buffer: if needs_mark { "\u{FEFF}".into() } else { Vec::new() },
                file: None,
            }
        };
        Ok(Self { stem, format, state })
    }

    pub fn finish(mut self) -> Result<DataFile> {
        self.flush_text()?;
        let extension = match self.state {
            State::Text { .. } => TEXT,
            State::Raw(writer) => writer.finish()?.flush().map(|()| RAW)?,
        };
        Ok(DataFile(self.stem.with_extension(extension)))
    }

    fn flush_text(&mut self) -> Result<()> {
        if let State::Text { buffer, file } = &mut self.state {
            let file = match file {
                Some(file) => file,
                None => file.insert(File::create_new(self.stem.with_extension(TEXT))?),
            };
            file.write_all(buffer)?;
            buffer.clear();
        }
        sys::check_interrupt()
    }

    /// Turns the text written so far back into records.
    #[cold]
    fn switch_to_raw(&mut self) -> Result<()> {
        let mut writer = raw_writer(&self.stem, self.format)?;
        if let State::Text { buffer, file } = &self.state {
            let text = DataFile(self.stem.with_extension(TEXT));
            let written: Box<dyn Read> = if file.is_some() {
                Box::new(File::open(&text.0)?)
            } else {
                Box::new(std::io::empty())
            };
            text.records(written.chain(&buffer[..]), self.format)?.drain_into(&mut writer)?;
            if file.is_some() {
                fs::remove_file(&text.0)?;
            }
        }
        self.state = State::Raw(writer);
        Ok(())
    }
}

fn raw_writer(stem: &Path, format: DataFormat) -> Result<FrameWriter<BufWriter<File>>> {
    let file = BufWriter::with_capacity(BUFFER, File::create_new(stem.with_extension(RAW))?);
    Ok(FrameWriter::new(file, Framing::raw(format.organization.shape())))
}

impl RecordSink for DataWriter {
    #[inline]
    fn put(&mut self, record: &[u8]) -> Result<()> {
        let buffer = match &mut self.state {
            State::Raw(writer) => return writer.put(record),
            State::Text { buffer, .. } => buffer,
        };
        if !append_line(record, self.format.codepage, self.format.organization.shape(), buffer) {
            self.switch_to_raw()?;
            return self.put(record);
        }
        if buffer.len() >= BUFFER { self.flush_text() } else { Ok(()) }
    }

    fn put_fixed(&mut self, mut records: &[u8], length: usize) -> Result<()> {
        loop {
            if let State::Raw(writer) = &mut self.state {
                return writer.put_fixed(records, length);
            }
            let Some(record) = records.split_off(..length) else { return Ok(()) };
            self.put(record)?;
        }
    }
}
