//! Taking off the pax, `.Z`, gzip and zip wrappers that packages arrive in.

use std::io::{self, BufRead, BufReader, Read};

use super::blob::Spool;
use super::compression::{self, Blamed, Container, HEAD, blame_data};
use super::{Blob, LABEL};
use crate::diagnostic::{Error, Locate, Result, bail, fault};
use crate::format::pax::{self, Entry, Kind};
use crate::format::stream::{self, BUFFER};
use crate::limits::{self, Budget};
use crate::parallel::Threads;
use crate::sys::Properties;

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
    pub threads: Threads,
    pub budget: Budget,
    /// The wrappers taken off so far, outermost first.
    pub layers: Vec<Container>,
}

impl Unwrapper {
    pub fn unwrap(&mut self, blob: &Blob) -> Result<Inside> {
        let (container, expanded) = compression::expand(blob.reader(), self.threads)?;
        self.layers.extend(container);
        if container == Some(Container::Zip) {
            return self.unzip(blob).map(Inside::Files);
        }
        let mut expanded = stream::peek(expanded, HEAD)?;
        if !pax::is_header(stream::head(&expanded)) {
            return Spool::new()?.add(&mut self.metered(expanded)).map(Inside::Stream);
        }
        self.layers.extend((container != Some(Container::Pax)).then_some(Container::Pax));

        let mut reader = pax::Reader::new(&mut expanded, self.budget.clone());
        let mut next = reader.next_entry()?;
        if next.as_ref().is_some_and(|entry| entry.path == LABEL.as_bytes()) {
            return Ok(Inside::Archive);
        }
        let (mut files, mut spool) = (Vec::new(), Spool::new()?);
        while let Some(entry) = next {
            let blob = spool.add(&mut reader).within(|| entry.name())?;
            files.push(PlainFile { entry, blob });
            limits::check(files.len(), limits::ENTRIES, "files in a wrapper")?;
            next = reader.next_entry()?;
        }
        // A gzip stream has its checksum at its end.
        if container == Some(Container::Gzip) {
            stream::copy(&mut self.metered(expanded), &mut io::sink())?;
        }
        Ok(Inside::Files(files))
    }

    fn unzip(&self, blob: &Blob) -> Result<Vec<PlainFile>> {
        let mut archive = zip::ZipArchive::new(blob.buffered()).map_err(zip_error)?;
        let count = archive.len();
        limits::check(count, limits::ENTRIES, "files in a wrapper")?;
        if archive.has_duplicate_names() {
            bail!(Duplicate, "the zip file has two entries of one name");
        }
        let mut spool = Spool::new()?;
        let extract = |index| {
            let mut file = archive.by_index(index).map_err(zip_error)?;
            // Some Windows programs part folders with backslashes.
            let path: Vec<u8> = file
                .name_raw()
                .iter()
                .map(|&byte| if byte == b'\\' { b'/' } else { byte })
                .collect();
            limits::check(path.len(), limits::PATH_BYTES, "bytes in a path")?;
            let (is_link, mode) =
                (file.is_symlink(), file.unix_mode().map_or(0o644, |mode| mode & 0o7777));
            let blob = spool
                .add(&mut self.metered(Blamed(&mut file)))
                .within(|| String::from_utf8_lossy(&path))?;
            let kind = match (path.ends_with(b"/"), is_link) {
                (true, _) => Kind::Directory,
                (_, true) => Kind::Symlink(blob.head(limits::PATH_BYTES as usize)?),
                _ => Kind::File { size: blob.len() },
            };
            Ok(PlainFile {
                entry: Entry {
                    path,
                    kind,
                    properties: Properties { mode, ..Properties::plain(0) },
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
