//! Writing archives: ustar as z/OS writes it, with extension headers only where ustar falls short.

use std::io::{self, Read, Write};

use super::{BLOCK, Entry, Kind, Properties, checksum, padding};
use crate::diagnostic::{Error, Result, bail, fault};

/// z/OS fills an archive with zeros to a multiple of this, before compression and again after.
pub const PAD_TO: u64 = 32_256;

const NAME: usize = 100;
const PREFIX: usize = 155;

/// Takes the data of each entry through `Write`. Nothing is complete until [`Writer::finish`].
pub struct Writer<W> {
    output: W,
    written: u64,
    /// Bytes that the current entry still needs.
    left: u64,
}

impl<W: Write> Writer<W> {
    pub fn new(output: W) -> Self {
        Self { output, written: 0, left: 0 }
    }

    /// Starts an entry, whose data must then be written in full.
    pub fn begin(&mut self, entry: &Entry) -> Result<()> {
        let mut extension = Vec::new();
        let header = header(entry, None, &mut extension)?;
        if !extension.is_empty() {
            let carrier = Entry::file("PaxHeader", extension.len() as u64, Properties::plain(0));
            self.begin_with(&self::header(&carrier, Some(b'x'), &mut Vec::new())?, carrier.size())?;
            self.write_all(&extension)?;
        }
        self.begin_with(&header, entry.size())
    }

    pub fn finish(mut self) -> Result<W> {
        self.end_entry()?;
        let end = (self.written + 2 * BLOCK as u64).next_multiple_of(PAD_TO);
        self.zeros(end - self.written)?;
        Ok(self.output)
    }

    fn begin_with(&mut self, header: &tar::Header, size: u64) -> Result<()> {
        self.end_entry()?;
        self.output.write_all(header.as_bytes())?;
        self.written += BLOCK as u64;
        self.left = size;
        Ok(())
    }

    fn end_entry(&mut self) -> Result<()> {
        if self.left > 0 {
            return Err(size_changed());
        }
        self.zeros(padding(self.written))
    }

    fn zeros(&mut self, count: u64) -> Result<()> {
        self.written += io::copy(&mut io::repeat(0).take(count), &mut self.output)?;
        Ok(())
    }
}

fn size_changed() -> Error {
    fault!(SourceChanged, "it changed size while it was being packed")
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.len() as u64 > self.left {
            return Err(size_changed().into());
        }
        let count = self.output.write(bytes)?;
        self.left -= count as u64;
        self.written += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

/// Builds the header, and adds to `extension` whatever does not fit in it.
fn header(entry: &Entry, flag: Option<u8>, extension: &mut Vec<u8>) -> Result<tar::Header> {
    let (kind_flag, link) = match &entry.kind {
        Kind::File { .. } => (b'0', &[][..]),
        Kind::HardLink(link) => (b'1', &link[..]),
        Kind::Symlink(link) => (b'2', &link[..]),
        Kind::Directory => (b'5', &[][..]),
        Kind::Special => bail!(Unsupported, "`{}` is a device, FIFO or socket", entry.name()),
    };
    let mut header = tar::Header::new_ustar();
    let fields = header.as_ustar_mut().expect("the header was made as ustar");
    fields.typeflag = [flag.unwrap_or(kind_flag)];

    let split = split_path(&entry.path);
    let extended =
        [("path", &entry.path[..], split.is_none()), ("linkpath", link, link.len() > NAME)];
    if extended.iter().any(|(_, text, needed)| *needed && std::str::from_utf8(text).is_err()) {
        add_record(extension, "hdrcharset", b"BINARY");
    }
    for (key, text, _) in extended.into_iter().filter(|(_, _, needed)| *needed) {
        add_record(extension, key, text);
    }
    let (prefix, name) = split.unwrap_or((&[], &entry.path));
    fill(&mut fields.prefix, prefix);
    fill(&mut fields.name, name);
    fill(&mut fields.linkname, link);

    let Properties { mode, uid, gid, modified } = entry.properties;
    let numbers: [(&str, &mut [u8], i128); 7] = [
        ("mode", &mut fields.mode, mode.into()),
        ("uid", &mut fields.uid, uid.into()),
        ("gid", &mut fields.gid, gid.into()),
        ("size", &mut fields.size, entry.size().into()),
        ("mtime", &mut fields.mtime, modified.into()),
        ("devmajor", &mut fields.dev_major, 0),
        ("devminor", &mut fields.dev_minor, 0),
    ];
    for (key, field, value) in numbers {
        if !put_octal(field, value) {
            put_octal(field, 0);
            add_record(extension, key, value.to_string().as_bytes());
        }
    }
    let sum = checksum(&header, i64::from);
    put_octal(&mut header.as_old_mut().cksum, sum.into());
    Ok(header)
}

/// Splits a path between the prefix and name fields, if it fits them.
fn split_path(path: &[u8]) -> Option<(&[u8], &[u8])> {
    if path.len() <= NAME {
        return Some((&[], path));
    }
    let slash = (path.len() - NAME - 1..path.len() - 1).find(|&at| at > 0 && path[at] == b'/')?;
    (slash <= PREFIX).then(|| (&path[..slash], &path[slash + 1..]))
}

fn fill(field: &mut [u8], text: &[u8]) {
    field.iter_mut().zip(text).for_each(|(slot, &byte)| *slot = byte);
}

/// Writes six digits, a blank and a NUL in a short field, and eleven digits and a blank in a long one.
fn put_octal(field: &mut [u8], value: i128) -> bool {
    let text = if field.len() == 8 { format!("{value:06o} ") } else { format!("{value:011o} ") };
    let fits = text.len() <= field.len();
    if fits {
        fill(field, text.as_bytes());
    }
    fits
}

/// Adds `LENGTH KEY=VALUE\n`, where the length counts its own digits.
fn add_record(extension: &mut Vec<u8>, key: &str, value: &[u8]) {
    let rest = key.len() + value.len() + " =\n".len();
    let digits = |number: usize| number.to_string().len();
    extension.extend(format!("{} {key}=", rest + digits(rest + digits(rest))).bytes());
    extension.extend(value);
    extension.push(b'\n');
}
