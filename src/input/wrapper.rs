//! Taking off the pax, `.Z`, gzip and zip wrappers that files arrive in.

use std::io::{self, BufRead};

use super::spool::LazySpool;
use super::{Blob, Metered, ReadOptions, zip_file};
use crate::format::identify::Container;
use crate::format::pax::{self, Entry, Kind};
use crate::format::{compression, stream};
use crate::input::{Locate, Result};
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
    /// A pax archive whose first entry is the marker file. Nothing was extracted from it.
    Marked,
    /// The wrapper was a layer of compression around something that is not pax.
    Stream(Blob),
    Files(Vec<PlainFile>),
}

/// Takes wrappers off, one at a time.
pub struct Unwrapper {
    threads: Threads,
    budget: Budget,
    /// The name of the file that marks a pax archive as content, which the caller reads itself.
    marker: &'static str,
    /// All wrappers share one spool, so that the number of open files does not grow with them.
    spool: LazySpool,
    /// The wrappers taken off so far, outermost first.
    pub layers: Vec<Container>,
}

impl Unwrapper {
    /// A pax archive that starts with a file called `marker` is left closed.
    pub fn new(read_options: &ReadOptions, marker: &'static str) -> Self {
        let ReadOptions { threads, budget } = read_options.clone();
        Self { threads, budget, marker, spool: LazySpool::default(), layers: Vec::new() }
    }

    /// Refuses the layers so far if they are too many. The layers of a marked archive do not
    /// count, so call this once the innermost layer is known to be a wrapper.
    pub fn check_nesting(&self) -> Result<()> {
        Ok(limits::check(self.layers.len(), limits::NESTING, "wrappers, one inside the other")?)
    }

    /// Takes off one wrapper. A pax archive and its compression come off together.
    pub fn take_off(&mut self, blob: &Blob) -> Result<Inside> {
        let compression::Expanded { container, reader: expanded } =
            compression::expand(blob.reader(), self.threads)?;
        if let Some(container) = container {
            self.layers.push(container);
        }
        if container == Some(Container::Zip) {
            self.check_nesting()?;
            let files = zip_file::extract(blob, &mut self.spool, &self.budget)?;
            return Ok(Inside::Files(files));
        }

        let mut expanded = stream::peek(expanded, Container::HEAD)?;
        if !pax::is_header(stream::head(&expanded)) {
            self.check_nesting()?;
            let inner = self.spool.add(&mut Metered::new(expanded, &self.budget).buffered())?;
            return Ok(Inside::Stream(inner));
        }

        if container != Some(Container::Pax) {
            self.layers.push(Container::Pax);
        }
        let Some(files) = self.extract_pax(&mut expanded)? else { return Ok(Inside::Marked) };
        if container.is_some_and(Container::has_checksum_at_end) {
            stream::copy(&mut Metered::new(expanded, &self.budget).buffered(), &mut io::sink())?;
        }
        Ok(Inside::Files(files))
    }

    /// The files of a pax archive, or `None` if the first of them is the marker.
    fn extract_pax(&mut self, input: impl BufRead) -> Result<Option<Vec<PlainFile>>> {
        let mut reader = pax::Reader::new(input, self.budget.clone());
        let mut next = reader.next_entry()?;
        if next.as_ref().is_some_and(|first| is_top_file(first, self.marker)) {
            return Ok(None);
        }
        let mut files = Vec::new();
        let mut count = 0;
        while let Some(entry) = next {
            // The marker may yet come. A marked archive may have the marker and its top directory
            // besides the full number of files.
            if !is_top_file(&entry, self.marker) && !is_top_directory(&entry) {
                count += 1;
            }
            limits::check(count, limits::ENTRIES, "files in a wrapper")?;
            let blob = self.spool.add(&mut reader).within(|| entry.name())?;
            files.push(PlainFile { entry, blob });
            next = reader.next_entry()?;
        }
        Ok(Some(files))
    }
}

/// Whether `entry` is a regular file called `name` or `./name`.
pub fn is_top_file(entry: &Entry, name: &str) -> bool {
    let path = entry.path.strip_prefix(b"./").unwrap_or(&entry.path);
    matches!(entry.kind, Kind::File { .. }) && path == name.as_bytes()
}

/// Whether `entry` names the directory that the archive was made from.
pub fn is_top_directory(entry: &Entry) -> bool {
    matches!(&entry.path[..], b"." | b"./")
}
