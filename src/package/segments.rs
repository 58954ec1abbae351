//! Writing a package's files: hashed on the way, and cut into segments if they are large.

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::{EntryName, Stored};
use crate::format::hash::Hasher;
use crate::package::{Error, Result};
use crate::sys;

/// The `M` of `SEGMENT=nM`. Assumed from IBM's example, in which 12M is 12,288,000 bytes.
const BYTES_PER_M: u64 = 1_024_000;
/// The values that the `n` may have.
const M_COUNTS: RangeInclusive<u64> = 1..=9_999;

/// The value of `SEGMENT=nM`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SegmentSize {
    bytes: u64,
}

impl FromStr for SegmentSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let count = text.strip_suffix(['M', 'm']).and_then(|digits| digits.parse::<u64>().ok());
        match count {
            Some(count) if M_COUNTS.contains(&count) => Ok(Self { bytes: count * BYTES_PER_M }),
            _ => Err(Error::SegmentSize { text: text.to_owned() }),
        }
    }
}

/// Writes one entry. How many segments there are is known only at the end, and so are their names.
pub struct SegmentWriter {
    directory: PathBuf,
    name: EntryName,
    /// What the names of the segments start with.
    stamp: String,
    segment_bytes: u64,
    file: File,
    whole: Hasher,
    /// The hash of the segment being written. The first segment needs none, since its hash is that
    /// of the whole so far.
    current: Option<Hasher>,
    /// The hashes of the segments that are full.
    done: Vec<Hasher>,
}

impl SegmentWriter {
    pub fn create(
        directory: &Path,
        name: &EntryName,
        stamp: String,
        size: Option<SegmentSize>,
    ) -> Result<Self> {
        let path = directory.join(name.local_path());
        fs::create_dir_all(path.parent().unwrap_or(directory))?;
        Ok(Self {
            file: File::create_new(path)?,
            directory: directory.to_owned(),
            name: name.clone(),
            stamp,
            segment_bytes: size.map_or(u64::MAX, |size| size.bytes),
            whole: Hasher::default(),
            current: None,
            done: Vec::new(),
        })
    }

    /// Where segment `index`, from 0, lies until it has its name.
    fn interim_path(&self, index: usize) -> PathBuf {
        let name = if index == 0 {
            self.name.clone()
        } else {
            self.name.sibling(&format!("{}.{index}", self.stamp))
        };
        self.directory.join(name.local_path())
    }

    /// How many bytes the segment being written has.
    fn filled(&self) -> u64 {
        self.current.as_ref().unwrap_or(&self.whole).size()
    }

    fn start_next_segment(&mut self) -> io::Result<()> {
        let full = self.current.take().unwrap_or_else(|| self.whole.clone());
        self.done.push(full);
        self.current = Some(Hasher::default());
        self.file = File::create_new(self.interim_path(self.done.len()))?;
        Ok(())
    }

    /// Gives the whole, and its segments if it was cut.
    pub fn finish(mut self) -> Result<(Stored, Vec<Stored>)> {
        if let Some(last) = self.current.take() {
            self.done.push(last);
        }
        let interim_paths: Vec<_> =
            (0..self.done.len()).map(|index| self.interim_path(index)).collect();
        // The last segment is closed before it is renamed.
        drop(self.file);
        let mut segments = Vec::new();
        for (index, hasher) in self.done.iter().enumerate() {
            let name =
                self.name.sibling(&format!("{}.{}of{}", self.stamp, index + 1, self.done.len()));
            sys::rename(&interim_paths[index], &self.directory.join(name.local_path()))?;
            segments.push(stored(name, hasher));
        }
        Ok((stored(self.name, &self.whole), segments))
    }
}

fn stored(name: EntryName, hasher: &Hasher) -> Stored {
    Stored { name, size: Some(hasher.size()), hash: Some(hasher.hash()) }
}

impl Write for SegmentWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        sys::check_interrupt()?;
        if self.filled() == self.segment_bytes && !bytes.is_empty() {
            self.start_next_segment()?;
        }
        let room = self.segment_bytes - self.filled();
        let fitting = room.min(bytes.len() as u64) as usize;
        let count = self.file.write(&bytes[..fitting])?;
        if let Some(current) = &mut self.current {
            current.update(&bytes[..count]);
        }
        self.whole.update(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
