//! Reading archives.

use std::io::{self, BufRead, Read};

use memchr::memmem;

use super::{BLOCK, Entry, Kind, Properties, checksum, padding};
use crate::diagnostic::{Error, Result, bail, fault};
use crate::format::stream::{self, big_endian, read_buffered, show_start};
use crate::limits::{self, Budget};

/// In the name of the members in which z/OS's os390 form keeps its notes.
const OS390_NOTES: &[u8] = b"IBMOS390_USTAR_SUMMARY";

/// Gives the entries of an archive, and reads as the data of the current one.
pub struct Reader<R> {
    input: R,
    /// Unread bytes of the current entry, and the padding after them.
    left: u64,
    padding: u64,
    headers: u64,
    path_bytes: u64,
    ended: bool,
    budget: Budget,
}

/// What extension headers say about the entry after them.
#[derive(Default)]
struct Overrides {
    path: Option<Vec<u8>>,
    link: Option<Vec<u8>>,
    size: Option<u64>,
    uid: Option<u64>,
    gid: Option<u64>,
    modified: Option<i64>,
}

/// Whether `bytes` start with a header whose checksum is right.
pub fn is_header(bytes: &[u8]) -> bool {
    bytes.get(..BLOCK).is_some_and(|block| {
        let header = tar::Header::from_byte_slice(block);
        // Old writers summed signed bytes.
        let sums =
            [checksum(header, i64::from), checksum(header, |byte| byte.cast_signed().into())];
        number(&header.as_old().cksum).is_ok_and(|recorded| sums.contains(&recorded))
    })
}

impl<R: BufRead> Reader<R> {
    /// Each entry is charged to `budget` as its header is read, before any of its data.
    pub fn new(input: R, budget: Budget) -> Self {
        Self { input, left: 0, padding: 0, headers: 0, path_bytes: 0, ended: false, budget }
    }

    /// Moves to the next entry. What follows the end marker, such as z/OS's fill, is not read.
    pub fn next_entry(&mut self) -> Result<Option<Entry>> {
        let mut overrides = Overrides::default();
        while let Some(header) = self.next_header()? {
            let fields = header.as_old();
            self.set_size(unsigned(&fields.size)?);
            let name = header.path_bytes();
            let link = || header.link_name_bytes().unwrap_or_default().into_owned();
            let kind = match fields.linkflag[0] {
                b'x' | b'X' => overrides.read(&self.extension()?).map(|()| None)?,
                b'L' => overrides.path.replace(until_nul(self.extension()?)).and(None),
                b'K' => overrides.link.replace(until_nul(self.extension()?)).and(None),
                b'g' | b'V' => self.budget.spend(self.left).map(|()| None)?,
                b'S' | b'T' if memmem::find(&name, OS390_NOTES).is_some() => {
                    self.budget.spend(self.left).map(|()| None)?
                }
                b'0' | 0 if overrides.path.as_deref().unwrap_or(&name).ends_with(b"/") => {
                    Some(Kind::Directory)
                }
                b'0' | b'7' | 0 => Some(Kind::File { size: overrides.size.unwrap_or(self.left) }),
                b'1' => Some(Kind::HardLink(overrides.link.take().unwrap_or_else(link))),
                b'2' => Some(Kind::Symlink(overrides.link.take().unwrap_or_else(link))),
                b'3' | b'4' | b'6' => Some(Kind::Special),
                b'5' => Some(Kind::Directory),
                other => {
                    let name = String::from_utf8_lossy(&name);
                    bail!(
                        Unsupported,
                        "`{name}` has pax type `{}`, which is not supported",
                        other.escape_ascii()
                    )
                }
            };
            if let Some(kind) = kind {
                let properties = Properties {
                    mode: (unsigned(&fields.mode)? & 0o7777) as u32,
                    uid: overrides.uid.map_or_else(|| unsigned(&fields.uid), Ok)?,
                    gid: overrides.gid.map_or_else(|| unsigned(&fields.gid), Ok)?,
                    modified: overrides.modified.map_or_else(|| number(&fields.mtime), Ok)?,
                };
                let path = overrides.path.unwrap_or_else(|| name.into_owned());
                // In POSIX's formats a hard link may repeat its file's data. In others it has a size
                // but no data.
                let has_data = matches!(kind, Kind::HardLink(_)) && header.as_ustar().is_some();
                let repeated = if has_data { overrides.size.unwrap_or(self.left) } else { 0 };
                let entry = self.admit(Entry { path, kind, properties })?;
                self.skip_data(repeated)?;
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }

    /// The stream, which after the last entry is at what follows the end marker.
    pub fn input_mut(&mut self) -> &mut R {
        &mut self.input
    }

    fn admit(&mut self, entry: Entry) -> Result<Entry> {
        let link = match &entry.kind {
            Kind::Symlink(link) | Kind::HardLink(link) => link.len(),
            _ => 0,
        };
        limits::check(entry.path.len().max(link), limits::PATH_BYTES, "bytes in a path")?;
        self.path_bytes += entry.path_bytes() as u64;
        limits::check(self.path_bytes, limits::ALL_PATH_BYTES, "bytes in the paths of an archive")?;
        self.budget.spend(entry.size())?;
        self.set_size(entry.size());
        Ok(entry)
    }

    /// Has `size` bytes of data passed over before the next header, unseen by whoever reads the entry.
    fn skip_data(&mut self, size: u64) -> Result<()> {
        self.budget.spend(size)?;
        self.padding = self.padding.saturating_add(size).saturating_add(padding(size));
        Ok(())
    }

    fn set_size(&mut self, size: u64) {
        (self.left, self.padding) = (size, padding(size));
    }

    fn next_header(&mut self) -> Result<Option<tar::Header>> {
        if self.ended {
            return Ok(None);
        }
        self.left = self.left.saturating_add(std::mem::take(&mut self.padding));
        stream::copy(self, &mut io::sink())?;
        self.headers += 1;
        // An entry may have two extension headers before its own. The label, the top directory
        // and the end marker are not counted.
        let entries = (self.headers / 3).saturating_sub(2);
        limits::check(entries, limits::ENTRIES, "entries in an archive")?;

        let block = self.block()?;
        if block.len() < BLOCK {
            return Err(cut_short());
        }
        // A lone block of zeros is a header that was wiped, not the end.
        if is_zero(&block) && self.block().is_ok_and(|second| is_zero(&second)) {
            self.ended = true;
            return Ok(None);
        }
        if !is_header(&block) {
            bail!(
                Archive,
                "pax header {} is damaged: its checksum is wrong; it starts {}",
                self.headers,
                show_start(&block)
            );
        }
        Ok(Some(tar::Header::from_byte_slice(&block).clone()))
    }

    fn block(&mut self) -> io::Result<Vec<u8>> {
        let mut block = Vec::with_capacity(BLOCK);
        self.input.by_ref().take(BLOCK as u64).read_to_end(&mut block)?;
        Ok(block)
    }

    fn extension(&mut self) -> Result<Vec<u8>> {
        limits::check(self.left, limits::HEADER_BYTES, "bytes in a pax extension header")?;
        self.budget.spend(self.left)?;
        let mut bytes = Vec::new();
        self.read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

impl Overrides {
    /// Reads records of the form `LENGTH KEY=VALUE\n`.
    fn read(&mut self, mut records: &[u8]) -> Result<()> {
        fn decimal<N: std::str::FromStr>(bytes: &[u8]) -> Option<N> {
            std::str::from_utf8(bytes).ok()?.split('.').next()?.parse().ok()
        }
        while records.first().is_some_and(|&byte| byte != 0) {
            let broken =
                || fault!(Archive, "a pax extension header is damaged at {}", show_start(records));
            let split = || {
                let blank = memchr::memchr(b' ', records)?;
                let (record, rest) = records.split_at_checked(decimal(&records[..blank])?)?;
                let pair = record.get(blank + 1..)?.strip_suffix(b"\n")?;
                let equals = memchr::memchr(b'=', pair)?;
                Some((&pair[..equals], &pair[equals + 1..], rest))
            };
            let (key, value, rest) = split().ok_or_else(broken)?;
            match key {
                b"path" => self.path = Some(value.to_vec()),
                b"linkpath" => self.link = Some(value.to_vec()),
                b"size" => self.size = Some(decimal(value).ok_or_else(broken)?),
                b"uid" => self.uid = decimal(value),
                b"gid" => self.gid = decimal(value),
                b"mtime" => self.modified = decimal(value),
                _ if key.starts_with(b"GNU.sparse.") => {
                    bail!(Unsupported, "the archive holds a sparse file")
                }
                _ => {}
            }
            records = rest;
        }
        Ok(())
    }
}

/// Reads octal digits, which may fill the field or be absent, or GNU's binary form.
fn number(field: &[u8]) -> Result<i64> {
    let value = match field[0] {
        0x80 | 0xFF if field.len() == 12 => Some(big_endian(&field[4..]).cast_signed()),
        0x80 => Some(big_endian(&field[1..]).cast_signed()),
        _ => field
            .trim_ascii_start()
            .iter()
            .take_while(|&&byte| byte != 0 && byte != b' ')
            .try_fold(0, |value, &digit| {
                matches!(digit, b'0'..=b'7').then(|| value << 3 | i64::from(digit - b'0'))
            }),
    };
    value.ok_or_else(|| {
        fault!(Archive, "a pax header has {} where a number belongs", show_start(field))
    })
}

fn unsigned(field: &[u8]) -> Result<u64> {
    u64::try_from(number(field)?)
        .map_err(|_| fault!(Archive, "a pax header has a negative size or id"))
}

fn until_nul(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.truncate(memchr::memchr(0, &bytes).unwrap_or(bytes.len()));
    bytes
}

fn is_zero(block: &[u8]) -> bool {
    block.iter().all(|&byte| byte == 0)
}

fn cut_short() -> Error {
    fault!(Archive, "the archive is cut short: its pax data ends before the end marker")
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
