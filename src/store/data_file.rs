//! The file that holds the records of a sequential data set, a cluster or a member.

use std::ffi::OsStr;
use std::fs::{self};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use crate::dataset::{
    CodePage, Discard, ModuleKind, Organization, RecordCheck, RecordSink, RecordSource, Shape,
};
use crate::error::Location;
use crate::format::framing::{FrameReader, Framing};
use crate::format::likely_encoding;
use crate::format::stream::BUFFER;
use crate::format::text::{Encoding, Lines, TextRecords};
use crate::store::{Error, Locate, Result};
use crate::sys;

/// The extension of a file of raw records.
pub const RAW_EXTENSION: &str = "bin";
/// The extension that a new text file gets.
pub const TEXT_EXTENSION: &str = "txt";

const DESKTOP_FILES: [&str; 2] = ["thumbs.db", "desktop.ini"];
const BACKUP_SUFFIXES: [&str; 6] = ["~", ".bak", ".orig", ".rej", ".swp", ".swo"];

/// Whether a file in a data set's directory is none of its data: a dot file or an editor's backup.
pub fn is_ignored(name: &OsStr) -> bool {
    let name = name.to_string_lossy().to_ascii_lowercase();
    // `#ABC#` is a member name, so an autosave is only known by its dot.
    let is_autosave = name.starts_with('#') && name.ends_with('#') && name.contains('.');
    let is_clutter = DESKTOP_FILES.contains(&name.as_str());
    let is_backup = BACKUP_SUFFIXES.iter().any(|suffix| name.ends_with(suffix));
    name.starts_with('.') || is_autosave || is_clutter || is_backup
}

/// Whether the name of a file says that it holds raw records.
pub fn is_named_raw(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(RAW_EXTENSION))
}

/// How files turn into the records of one data set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DataFormat {
    pub organization: Organization,
    pub codepage: CodePage,
    pub encoding: Option<Encoding>,
}

#[derive(Clone, Debug)]
pub struct DataFile {
    pub path: PathBuf,
}

impl DataFile {
    pub fn open(&self, format: DataFormat) -> Result<Box<dyn RecordSource>> {
        self.records(sys::open(&self.path).in_file(&self.path)?, format)
    }

    /// Reads `input` as if it were the contents of this file.
    pub(super) fn records<'a>(
        &self,
        input: impl Read + 'a,
        format: DataFormat,
    ) -> Result<Box<dyn RecordSource + 'a>> {
        let shape = format.organization.shape();
        if is_named_raw(&self.path) {
            let input = BufReader::with_capacity(BUFFER, input);
            return Ok(Box::new(FrameReader::new(input, Framing::raw(shape), shape)));
        }
        if shape == Shape::Bytes {
            return Err(Error::LinearAsText { path: self.path.clone() });
        }
        Ok(Box::new(StoredText(TextRecords::new(
            self.lines(input, format)?,
            format.codepage,
            shape,
        ))))
    }

    fn lines<R: Read>(&self, input: R, format: DataFormat) -> Result<Lines<R>> {
        Ok(Lines::new(input, self.path.display().to_string(), format.encoding)?)
    }

    /// What kind of program the member is, if it is one.
    pub fn module_kind(&self, format: DataFormat) -> Result<Option<ModuleKind>> {
        if !format.organization.has_undefined_records() {
            return Ok(None);
        }
        let mut records = self.open(format)?;
        let first = records.next_record().in_file(&self.path)?;
        Ok(first.and_then(ModuleKind::of))
    }

    /// Checks and counts records that are all `lrecl` bytes long, without making them.
    pub fn count_fixed(&self, format: DataFormat, lrecl: usize) -> Result<u64> {
        if !is_named_raw(&self.path) {
            let lines = self.lines(sys::open(&self.path).in_file(&self.path)?, format)?;
            let count = TextRecords::new(lines, format.codepage, Shape::Fixed(lrecl)).count();
            return Ok(count.map_err(|error| note_encoding(error.into()))?);
        }
        let bytes = fs::metadata(&self.path).in_file(&self.path)?.len();
        // Only the last record can be wrong, and reading it says how.
        if !bytes.is_multiple_of(lrecl as u64) {
            self.send(format, &mut Discard)?;
        }
        Ok(bytes / lrecl as u64)
    }

    /// Checks the records and passes them on.
    pub fn send(&self, format: DataFormat, sink: &mut dyn RecordSink) -> Result<()> {
        let mut records = self.open(format)?;
        let sent = records.drain_into(&mut RecordCheck::new(format.organization).before(sink));
        sent.map_err(|error| {
            Error::from(error).located(Location::UnlessPlaced(self.path.display().to_string()))
        })
    }
}

/// The records of a text file whose encoding a sidecar can declare.
struct StoredText<R>(TextRecords<R>);

impl<R: Read> RecordSource for StoredText<R> {
    fn next_record(&mut self) -> io::Result<Option<&[u8]>> {
        self.0.next_record().map_err(note_encoding)
    }

    fn drain_into(&mut self, sink: &mut dyn RecordSink) -> io::Result<()> {
        self.0.drain_into(sink).map_err(note_encoding)
    }
}

fn note_encoding(error: io::Error) -> io::Error {
    match likely_encoding(&error) {
        Some(likely) => Error::UndeclaredEncoding { likely, source: error }.into(),
        None => error,
    }
}
