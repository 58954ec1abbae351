//! Reading archives.

use std::io::{self, BufRead, BufReader, Read, Seek};

use memchr::memmem;

use super::extension::Overrides;
use super::header::{flag, is_header, number, unsigned};
use super::{BLOCK, Dialect, Entry, Kind, Properties, padding};
use crate::format::stream::{self, read_buffered, show_start};
use crate::format::{Error, PaxError, Result};
use crate::limits::{self, Budget};

/// In the name of the members in which z/OS's os390 form keeps its notes.
const OS390_NOTES: &[u8] = b"IBMOS390_USTAR_SUMMARY";
/// Permission, set-id and sticky bits.
const MODE_BITS: u64 = 0o7777;
/// An entry may have two extension headers before its own.
const HEADERS_PER_ENTRY: u64 = 3;
/// GIMFAF.XML and the top directory do not count towards the limit on entries. Rounding down
/// leaves out the end marker.
const UNCOUNTED_ENTRIES: u64 = 2;

/// Gives the entries of an archive, and reads as the data of the current one.
pub struct Reader<R> {
    input: R,
    /// Unread bytes of the current entry.
    left: u64,
    /// Bytes between the current entry's data and the next header.
    to_skip: u64,
    /// How many headers have been read, and the bytes in all their paths. Both have limits.
    headers: u64,
    path_bytes: u64,
    ended: bool,
    budget: Budget,
    dialect: Dialect,
}

impl<R: BufRead> Reader<R> {
    /// Each entry is charged to `budget` as its header is read, before any of its data.
    pub fn new(input: R, budget: Budget) -> Self {
        let dialect = Dialect::Ustar;
        Self {
            input,
            left: 0,
            to_skip: 0,
            headers: 0,
            path_bytes: 0,
            ended: false,
            budget,
            dialect,
        }
    }

    /// Moves to the next entry. What follows the end marker, such as z/OS's fill, is not read.
    pub fn next_entry(&mut self) -> Result<Option<Entry>> {
        let mut overrides = Overrides::default();
        while let Some(header) = self.next_header()? {
            self.set_size(unsigned(&header.as_old().size)?);
            self.dialect = self.dialect.max(dialect_of(&header));
            match header.as_old().linkflag[0] {
                flag::EXTENSION | flag::SOLARIS_EXTENSION => {
                    overrides.read(&self.read_extension()?)?;
                }
                flag::GNU_LONG_PATH => overrides.path = Some(until_nul(self.read_extension()?)),
                flag::GNU_LONG_LINK => overrides.link = Some(until_nul(self.read_extension()?)),
                _ if is_ignored(&header) => self.budget.spend(self.left)?,
                _ => return self.begin_entry(&header, overrides).map(Some),
            }
        }
        Ok(None)
    }

    /// What the headers so far have shown.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// The stream, which after the last entry is at what follows the end marker.
    pub fn input_mut(&mut self) -> &mut R {
        &mut self.input
    }

    /// Makes the entry of `header` the current one.
    fn begin_entry(&mut self, header: &tar::Header, overrides: Overrides) -> Result<Entry> {
        let size = overrides.size.unwrap_or(self.left);
        let entry = decode_entry(header, size, overrides)?;
        self.check_limits(&entry)?;
        self.set_size(entry.size());
        // In POSIX's formats a hard link may repeat its file's data. In others it has a size
        // but no data.
        let repeats_data = matches!(entry.kind, Kind::HardLink(_)) && header.as_ustar().is_some();
        if repeats_data {
            self.skip_data(size)?;
        }
        Ok(entry)
    }

    fn check_limits(&mut self, entry: &Entry) -> Result<()> {
        let longest_path = entry.path.len().max(entry.kind.link_target().len());
        limits::check(longest_path, limits::PATH_BYTES, "bytes in a path")?;
        self.path_bytes += entry.path_bytes() as u64;
        limits::check(self.path_bytes, limits::ALL_PATH_BYTES, "bytes in the paths of an archive")?;
        Ok(self.budget.spend(entry.size())?)
    }

    /// Arranges to pass over `size` bytes of data, which whoever reads the entry does not see.
    fn skip_data(&mut self, size: u64) -> Result<()> {
        self.budget.spend(size)?;
        self.to_skip = self.to_skip.saturating_add(size).saturating_add(padding(size));
        Ok(())
    }

    fn set_size(&mut self, size: u64) {
        self.left = size;
        self.to_skip = padding(size);
    }

    fn next_header(&mut self) -> Result<Option<tar::Header>> {
        if self.ended {
            return Ok(None);
        }
        self.left = self.left.saturating_add(std::mem::take(&mut self.to_skip));
        stream::copy(self, &mut io::sink())?;
        self.headers += 1;
        let entries = (self.headers / HEADERS_PER_ENTRY).saturating_sub(UNCOUNTED_ENTRIES);
        limits::check(entries, limits::ENTRIES, "entries in an archive")?;

        let block = self.read_block()?;
        if block.len() < BLOCK {
            return Err(cut_short());
        }
        // A lone block of zeros is a header that was wiped, not the end.
        if is_zero(&block) && self.read_block().is_ok_and(|second| is_zero(&second)) {
            self.ended = true;
            return Ok(None);
        }
        if !is_header(&block) {
            return Err(
                PaxError::Checksum { number: self.headers, start: show_start(&block) }.into()
            );
        }
        Ok(Some(tar::Header::from_byte_slice(&block).clone()))
    }

    /// The next block, which is short at the end of the input.
    fn read_block(&mut self) -> io::Result<Vec<u8>> {
        let mut block = Vec::with_capacity(BLOCK);
        self.input.by_ref().take(BLOCK as u64).read_to_end(&mut block)?;
        Ok(block)
    }

    /// The data of the current header, which is an extension header.
    fn read_extension(&mut self) -> Result<Vec<u8>> {
        limits::check(self.left, limits::HEADER_BYTES, "bytes in a pax extension header")?;
        self.budget.spend(self.left)?;
        let mut bytes = Vec::new();
        self.read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

impl<R: Read + Seek> Reader<BufReader<R>> {
    /// Passes over the data of the current entry without reading it, and says where it starts.
    /// `input_length` is that of the whole input.
    pub fn seek_past_data(&mut self, input_length: u64) -> Result<u64> {
        let start = self.input.stream_position()?;
        if self.left > input_length.saturating_sub(start) {
            return Err(cut_short());
        }
        self.input.seek_relative(std::mem::take(&mut self.left).cast_signed())?;
        Ok(start)
    }
}

/// Whether the header and its data describe the archive, and no file in it.
fn is_ignored(header: &tar::Header) -> bool {
    match header.as_old().linkflag[0] {
        flag::GLOBAL_EXTENSION | flag::GNU_VOLUME_LABEL => true,
        flag::OS390_NOTES_S | flag::OS390_NOTES_T => {
            memmem::find(&header.path_bytes(), OS390_NOTES).is_some()
        }
        _ => false,
    }
}

fn dialect_of(header: &tar::Header) -> Dialect {
    match header.as_old().linkflag[0] {
        flag::OS390_NOTES_S | flag::OS390_NOTES_T if is_ignored(header) => Dialect::Os390,
        flag::GLOBAL_EXTENSION => Dialect::Pax,
        _ if header.as_ustar().is_none() => Dialect::Other,
        _ => Dialect::Ustar,
    }
}

fn decode_entry(header: &tar::Header, size: u64, overrides: Overrides) -> Result<Entry> {
    let fields = header.as_old();
    let path = overrides.path.unwrap_or_else(|| header.path_bytes().into_owned());
    let link_target = || match overrides.link {
        Some(target) => target,
        None => header.link_name_bytes().unwrap_or_default().into_owned(),
    };
    let kind = match fields.linkflag[0] {
        flag::FILE | flag::OLD_FILE if path.ends_with(b"/") => Kind::Directory,
        flag::FILE | flag::OLD_FILE | flag::CONTIGUOUS_FILE => Kind::File { size },
        flag::HARD_LINK => Kind::HardLink(link_target()),
        flag::SYMLINK => Kind::Symlink(link_target()),
        flag::CHARACTER_DEVICE | flag::BLOCK_DEVICE | flag::FIFO => Kind::Special,
        flag::DIRECTORY => Kind::Directory,
        other => {
            return Err(PaxError::UnknownType {
                name: String::from_utf8_lossy(&header.path_bytes()).into_owned(),
                flag: other,
            }
            .into());
        }
    };
    // A field that is overridden is not read, since it need not hold a number.
    let properties = Properties {
        mode: (unsigned(&fields.mode)? & MODE_BITS) as u32,
        uid: overrides.uid.map_or_else(|| unsigned(&fields.uid), Ok)?,
        gid: overrides.gid.map_or_else(|| unsigned(&fields.gid), Ok)?,
        modified: overrides.modified.map_or_else(|| number(&fields.mtime), Ok)?,
    };
    Ok(Entry { path, kind, properties })
}

fn until_nul(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.truncate(memchr::memchr(0, &bytes).unwrap_or(bytes.len()));
    bytes
}

fn is_zero(block: &[u8]) -> bool {
    block.iter().all(|&byte| byte == 0)
}

fn cut_short() -> Error {
    Error::from(PaxError::CutShort)
}

impl<R: BufRead> BufRead for Reader<R> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.left == 0 {
            return Ok(&[]);
        }
        match self.input.fill_buf()? {
            [] => Err(cut_short().into()),
            bytes => Ok(&bytes[..self.left.min(bytes.len() as u64) as usize]),
        }
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.left -= count as u64;
        self.input.consume(count);
    }
}

impl<R: BufRead> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}
