//! Writing a package's files: hashed on the way, and cut into segments if they are large.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::{EntryName, Stored};
use crate::diagnostic::{Error, Result, fault};
use crate::format::hash::Hasher;
use crate::sys;

/// The value of `SEGMENT=nM`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SegmentSize(u64);

impl FromStr for SegmentSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        /// Assumed from IBM's example, in which 12M is 12,288,000 bytes.
        const M: u64 = 1_024_000;
        let count = text.strip_suffix(['M', 'm']).and_then(|digits| digits.parse::<u64>().ok());
        let size = count.filter(|count| (1..=9_999).contains(count)).map(|count| Self(count * M));
        size.ok_or_else(|| fault!(BadValue, "`{text}` is not a segment size from 1M to 9999M"))
    }
}

/// Writes one entry. How many segments there are is known only at the end, and so are their names.
pub struct SegmentWriter {
    directory: PathBuf,
    name: EntryName,
    stamp: String,
    limit: u64,
    file: File,
    whole: Hasher,
    /// One for each segment after the first, whose hash is that of the whole so far.
    current: Option<Hasher>,
    done: Vec<Hasher>,
}

impl SegmentWriter {
    pub fn create(
        directory: &Path,
        name: &EntryName,
        stamp: String,
        size: Option<SegmentSize>,
    ) -> Result<Self> {
        fs::create_dir_all(directory.join(name.folder()))?;
        Ok(Self {
            file: File::create_new(directory.join(name.as_str()))?,
            directory: directory.to_owned(),
            name: name.clone(),
            stamp,
            limit: size.map_or(u64::MAX, |size| size.0),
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
        self.directory.join(name.as_str())
    }

    /// Gives the whole, and its segments if it was cut.
    pub fn finish(mut self) -> Result<(Stored, Vec<Stored>)> {
        let stored = |name, hasher: &Hasher| Stored {
            name,
            size: Some(hasher.size()),
            hash: Some(hasher.hash()),
        };
        self.done.extend(self.current.take());
        let mut segments = Vec::new();
        for (index, hasher) in self.done.iter().enumerate() {
            let name =
                self.name.sibling(&format!("{}.{}of{}", self.stamp, index + 1, self.done.len()));
            fs::rename(self.interim_path(index), self.directory.join(name.as_str()))?;
            segments.push(stored(name, hasher));
        }
        Ok((stored(self.name, &self.whole), segments))
    }
}

impl Write for SegmentWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        sys::check_interrupt()?;
        let mut filled = self.current.as_ref().unwrap_or(&self.whole).size();
        if filled == self.limit && !bytes.is_empty() {
            self.done.push(
                self.current.replace(Hasher::default()).unwrap_or_else(|| self.whole.clone()),
            );
            self.file = File::create_new(self.interim_path(self.done.len()))?;
            filled = 0;
        }
        let count =
            self.file.write(&bytes[..(self.limit - filled).min(bytes.len() as u64) as usize])?;
        self.current
            .iter_mut()
            .chain([&mut self.whole])
            .for_each(|hasher| hasher.update(&bytes[..count]));
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
