//! Taking off the pax, `.Z`, gzip and zip wrappers that files arrive in.

use std::io::{self, BufRead, BufReader, Read};

use super::replay::Replay;
use super::spool::LazySpool;
use super::{Blob, Keep, Metered, ReadOptions, zip_file};
use crate::format::identify::Container;
use crate::format::pax::{self, Entry, Kind};
use crate::format::{compression, stream};
use crate::input::{Locate, Result};
use crate::limits;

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
    read_options: ReadOptions,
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
        let read_options = read_options.clone();
        Self { read_options, marker, spool: LazySpool::default(), layers: Vec::new() }
    }

    /// Refuses the layers so far if they are too many. The layers of a marked archive do not
    /// count, so call this once the innermost layer is known to be a wrapper.
    pub fn check_nesting(&self) -> Result<()> {
        Ok(limits::check(self.layers.len(), limits::NESTING, "wrappers, one inside the other")?)
    }

    /// Takes off one wrapper. A pax archive and its compression come off together.
    pub fn take_off(&mut self, blob: &Blob) -> Result<Inside> {
        let inside = self.look_inside(blob);
        // The files in it have no checksums of their own in a zip file around it.
        if !matches!(inside, Ok(Inside::Marked)) {
            blob.check_in_wrapper()?;
        }
        inside
    }

    fn look_inside(&mut self, blob: &Blob) -> Result<Inside> {
        let ReadOptions { threads, budget, .. } = self.read_options.clone();
        let compression::Expanded { container, reader: expanded } =
            compression::expand(blob.reader(), threads)?;
        if let Some(container) = container {
            self.layers.push(container);
        }
        if container == Some(Container::Zip) {
            self.check_nesting()?;
            let blob =
                if blob.can_seek() { blob } else { &self.spool.add(&mut blob.buffered())? };
            return zip_file::files(blob, &mut self.spool, &self.read_options).map(Inside::Files);
        }
        if container == Some(Container::Pax) && blob.can_seek() {
            return Ok(self.locate_files(blob)?.map_or(Inside::Marked, Inside::Files));
        }

        let mut expanded = stream::peek(expanded, Container::HEAD)?;
        if !pax::is_header(stream::head(&expanded)) {
            self.check_nesting()?;
            let inner = self.spool.add(&mut Metered::new(expanded, &budget).buffered())?;
            return Ok(Inside::Stream(inner));
        }

        if container != Some(Container::Pax) {
            self.layers.push(Container::Pax);
        }
        let Some(files) = self.spool_files(blob, &mut expanded)? else { return Ok(Inside::Marked) };
        if container.is_some_and(Container::has_checksum_at_end) {
            stream::copy(&mut Metered::new(expanded, &budget).buffered(), &mut io::sink())?;
        }
        Ok(Inside::Files(files))
    }

    /// The files of a plain pax archive, each where it lies. Only the headers are read.
    fn locate_files(&mut self, archive: &Blob) -> Result<Option<Vec<PlainFile>>> {
        self.pax_files(BufReader::new(archive.reader()), |_, reader, entry| {
            Ok(archive.slice(reader.seek_past_data(archive.len())?, entry.size()))
        })
    }

    /// The files of the pax archive `expanded`, which was got from `wrapper`.
    fn spool_files(
        &mut self,
        wrapper: &Blob,
        expanded: impl BufRead,
    ) -> Result<Option<Vec<PlainFile>>> {
        let Keep::Starts(kept_bytes) = self.read_options.keep else {
            return self.pax_files(expanded, |spool, reader, _| spool.add(reader));
        };
        let replay = Replay::new(wrapper, &self.read_options, kept_bytes);
        let mut position = 0;
        self.pax_files(expanded, |spool, reader, entry| {
            let start = spool.add(&mut reader.take(kept_bytes))?;
            stream::copy(reader, &mut io::sink())?;
            let rest = replay.rest_of(position, entry.size());
            position += 1;
            Ok(if start.len() == entry.size() { start } else { Blob::concat([start, rest]) })
        })
    }

    /// The files of a pax archive, or `None` if the first of them is the marker. `take` makes a
    /// blob of each entry's data.
    fn pax_files<R: BufRead>(
        &mut self,
        input: R,
        mut take: impl FnMut(&mut LazySpool, &mut pax::Reader<R>, &Entry) -> Result<Blob>,
    ) -> Result<Option<Vec<PlainFile>>> {
        let mut reader = pax::Reader::new(input, self.read_options.budget.clone());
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
            let blob = take(&mut self.spool, &mut reader, &entry).within(|| entry.name())?;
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
