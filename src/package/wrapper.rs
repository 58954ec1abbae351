//! Taking off the pax, `.Z`, gzip and zip wrappers that packages arrive in.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use memchr::memmem;
use zip::read::ZipFile;
use zip::{CompressionMethod, ExtraField};

use super::archive::is_label;
use super::{FILE_ATTRIBUTES, ReadOptions};
use crate::diagnostic::{Error, Locate, Result, bail, fault};
use crate::format::compression::{self, Blamed, blame_data};
use crate::format::identify::Container;
use crate::format::pax::{self, Entry, Kind, Properties};
use crate::format::stream::{self, BUFFER};
use crate::input::{Blob, Spool};
use crate::limits::{self, Budget};
use crate::parallel::Threads;

/// A file in a wrapper. Only a regular file's blob holds anything.
#[derive(Clone, Debug)]
pub struct PlainFile {
    pub entry: Entry,
    pub blob: Blob,
}

/// What lies under one wrapper.
pub enum Inside {
    /// The wrapper is itself the archive of a package: GIMFAF.XML comes first in it.
    Archive,
    /// It was a layer of compression around something that is not pax.
    Stream(Blob),
    Files(Vec<PlainFile>),
}

pub struct Unwrapper {
    threads: Threads,
    budget: Budget,
    /// One for all wrappers, so that open files do not grow with them. A bare archive needs none.
    spool: Option<Spool>,
    /// The wrappers taken off so far, outermost first.
    pub layers: Vec<Container>,
}

impl Unwrapper {
    pub fn new(read_options: &ReadOptions) -> Self {
        let ReadOptions { threads, budget } = read_options.clone();
        Self { threads, budget, spool: None, layers: Vec::new() }
    }

    /// Refuses the layers so far if they are too many. An archive's own do not count, so this
    /// comes once the innermost is known to be a wrapper.
    pub fn check_nesting(&self) -> Result<()> {
        limits::check(self.layers.len(), limits::NESTING, "wrappers, one inside the other")
    }

    fn keep(&mut self, input: &mut dyn BufRead) -> Result<Blob> {
        match &mut self.spool {
            Some(spool) => spool.add(input),
            None => self.spool.insert(Spool::new()?).add(input),
        }
    }

    pub fn unwrap(&mut self, blob: &Blob) -> Result<Inside> {
        let (container, expanded) = compression::expand(blob.reader(), self.threads)?;
        self.layers.extend(container);
        if container == Some(Container::Zip) {
            self.check_nesting()?;
            return self.unzip(blob).map(Inside::Files);
        }
        let mut expanded = stream::peek(expanded, Container::HEAD)?;
        if !pax::is_header(stream::head(&expanded)) {
            self.check_nesting()?;
            return self.keep(&mut self.metered(expanded)).map(Inside::Stream);
        }
        self.layers.extend((container != Some(Container::Pax)).then_some(Container::Pax));

        let mut reader = pax::Reader::new(&mut expanded, self.budget.clone());
        let mut next = reader.next_entry()?;
        if next.as_ref().is_some_and(|entry| entry.path == FILE_ATTRIBUTES.as_bytes()) {
            return Ok(Inside::Archive);
        }
        let (mut files, mut counted) = (Vec::new(), 0);
        while let Some(entry) = next {
            // This may yet prove to be an archive, which has its label and its top besides its files.
            counted += usize::from(!is_label(&entry) && !matches!(&entry.path[..], b"." | b"./"));
            limits::check(counted, limits::ENTRIES, "files in a wrapper")?;
            let blob = self.keep(&mut reader).within(|| entry.name())?;
            files.push(PlainFile { entry, blob });
            next = reader.next_entry()?;
        }
        // A gzip stream has its checksum at its end.
        if container == Some(Container::Gzip) {
            stream::copy(&mut self.metered(expanded), &mut io::sink())?;
        }
        Ok(Inside::Files(files))
    }

    fn unzip(&mut self, blob: &Blob) -> Result<Vec<PlainFile>> {
        limits::check(declared_zip64_count(blob)?, limits::ENTRIES, "files in a wrapper")?;
        // Each entry costs a seek, which empties the buffer, so a small one is quicker.
        let mut archive = zip::ZipArchive::new(BufReader::new(blob.reader())).map_err(zip_error)?;
        let count = archive.len();
        limits::check(count, limits::ENTRIES, "files in a wrapper")?;
        if archive.has_duplicate_names() {
            bail!(Duplicate, "the zip file has two entries of one name");
        }
        let mut path_bytes = 0;
        let extract = |index| {
            check_readable(&archive.by_index_raw(index).map_err(zip_error)?)?;
            let mut file = archive.by_index(index).map_err(zip_error)?;
            let modified = modified(&file);
            // Some Windows programs part folders with backslashes.
            let path: Vec<u8> = file
                .name_raw()
                .iter()
                .map(|&byte| if byte == b'\\' { b'/' } else { byte })
                .collect();
            limits::check(path.len(), limits::PATH_BYTES, "bytes in a path")?;
            path_bytes += path.len();
            let (is_link, mode) =
                (file.is_symlink(), file.unix_mode().map_or(0o644, |mode| mode & 0o7777));
            let blob = self
                .keep(&mut self.metered(Blamed(&mut file)))
                .within(|| String::from_utf8_lossy(&path))?;
            let kind = match (path.ends_with(b"/"), is_link) {
                (true, _) => Kind::Directory,
                (_, true) => {
                    let target = blob.read_all(limits::PATH_BYTES, "a path")?;
                    path_bytes += target.len();
                    Kind::Symlink(target)
                }
                _ => Kind::File { size: blob.len() },
            };
            limits::check(path_bytes, limits::ALL_PATH_BYTES, "bytes in the paths of a wrapper")?;
            Ok(PlainFile {
                entry: Entry {
                    path,
                    kind,
                    properties: Properties { mode, ..Properties::plain(modified) },
                },
                blob,
            })
        };
        (0..count).map(extract).collect()
    }

    fn metered<R: Read>(&self, input: R) -> impl BufRead + use<R> {
        BufReader::with_capacity(BUFFER, Metered { input, budget: self.budget.clone() })
    }
}

fn check_readable(file: &ZipFile<impl Read>) -> Result<()> {
    let name = String::from_utf8_lossy(file.name_raw());
    let error = match file.compression() {
        _ if file.encrypted() => fault!(Unsupported, "`{name}` in the zip file is encrypted"),
        CompressionMethod::Stored | CompressionMethod::Deflated | CompressionMethod::Deflate64 => {
            return Ok(());
        }
        CompressionMethod::BZIP2 => {
            fault!(Unsupported, "`{name}` in the zip file is compressed with bzip2, not deflate")
        }
        _ => fault!(Unsupported, "`{name}` in the zip file is not compressed with deflate"),
    };
    Err(error.hint("unpack the zip file with another program, and name what was in it"))
}

/// In seconds since 1970. Without an extra field, a zip file does not say its time zone.
fn modified(file: &ZipFile<impl Read>) -> i64 {
    let exact = file.extra_data_fields().find_map(|field| match field {
        ExtraField::ExtendedTimestamp(times) => times.mod_time(),
        _ => None,
    });
    let as_if_utc = || {
        let time = file.last_modified()?;
        let [month, day, hour, minute, second] =
            [time.month(), time.day(), time.hour(), time.minute(), time.second()]
                .map(u8::cast_signed);
        let year = time.year().cast_signed();
        let civil = jiff::civil::DateTime::new(year, month, day, hour, minute, second, 0).ok()?;
        Some(jiff::tz::Offset::UTC.to_timestamp(civil).ok()?.as_second())
    };
    exact.map(i64::from).or_else(as_if_utc).unwrap_or(0)
}

/// How many entries a zip file says that it has, or 0 if it has no zip64 record and so at most
/// 65,535. The `zip` crate tells only after it has read them all into memory.
fn declared_zip64_count(blob: &Blob) -> Result<u64> {
    const SIGNATURE: &[u8] = b"PK\x06\x06";
    const LOCATOR_SIGNATURE: &[u8] = b"PK\x06\x07";
    const COUNT: std::ops::Range<usize> = 32..40;
    const LENGTH: usize = 56;
    /// The records at the end, and the longest comment after them.
    const TAIL: u64 = 66_000;
    let (mut reader, mut tail) = (blob.reader(), Vec::new());
    reader.seek(SeekFrom::Start(blob.len().saturating_sub(TAIL)))?;
    reader.read_to_end(&mut tail)?;
    // Data may hold a signature by chance, but hardly two at the right distance.
    let record = memmem::rfind(&tail, LOCATOR_SIGNATURE)
        .and_then(|locator| tail.get(locator.checked_sub(LENGTH)?..locator))
        .filter(|record| record.starts_with(SIGNATURE));
    Ok(record.and_then(|record| record[COUNT].try_into().ok()).map_or(0, u64::from_le_bytes))
}

fn zip_error(error: zip::result::ZipError) -> Error {
    match error {
        zip::result::ZipError::Io(error) => blame_data(error),
        zip::result::ZipError::InvalidArchive(why) => {
            fault!(Archive, "the zip file is damaged or cut short: {why}")
        }
        other => fault!(Unsupported, "the zip file can't be read: {other}"),
    }
}

/// Charges what is read to a budget.
pub struct Metered<R> {
    pub input: R,
    pub budget: Budget,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        self.budget.spend(count as u64)?;
        Ok(count)
    }
}
