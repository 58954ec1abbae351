//! Writing archives: ustar as z/OS writes it, with extension headers only where ustar falls short.

use std::io::{self, Read, Write};

use super::extension::add_record;
use super::header::{checksum, flag, put_text, try_put_octal};
use super::{BLOCK, Entry, Kind, Properties, padding};
use crate::format::{Error, PaxError, Result};

/// z/OS fills an archive with zeros to a multiple of this, before compression and again after.
pub const PAD_TO: u64 = 32_256;

/// The lengths of a header's text fields. The field for a link's target is as long as the name.
const NAME_LENGTH: usize = 100;
const PREFIX_LENGTH: usize = 155;
/// Two blocks of zeros end an archive.
const END_MARKER_LENGTH: u64 = 2 * BLOCK as u64;

/// Adds z/OS's zeros to a compressed archive, of which `size` bytes have been written to `output`.
/// Gives its size with them.
pub fn pad_compressed(output: &mut impl Write, size: u64) -> io::Result<u64> {
    let padded = size.next_multiple_of(PAD_TO);
    output.write_all(&vec![0; (padded - size) as usize])?;
    Ok(padded)
}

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
        let header = encode_header(entry, type_flag(entry)?, &mut extension);
        if !extension.is_empty() {
            let size = extension.len() as u64;
            self.write_header(&extension_header(size), size)?;
            self.write_all(&extension)?;
        }
        self.write_header(&header, entry.size())
    }

    pub fn finish(mut self) -> Result<W> {
        self.end_entry()?;
        let end = (self.written + END_MARKER_LENGTH).next_multiple_of(PAD_TO);
        self.write_zeros(end - self.written)?;
        Ok(self.output)
    }

    /// Ends the current entry, and starts one with `size` bytes of data.
    fn write_header(&mut self, header: &tar::Header, size: u64) -> Result<()> {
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
        self.write_zeros(padding(self.written))
    }

    fn write_zeros(&mut self, count: u64) -> Result<()> {
        self.written += io::copy(&mut io::repeat(0).take(count), &mut self.output)?;
        Ok(())
    }
}

fn size_changed() -> Error {
    Error::from(PaxError::SizeChanged)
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

fn type_flag(entry: &Entry) -> Result<u8> {
    match entry.kind {
        Kind::File { .. } => Ok(flag::FILE),
        Kind::HardLink(_) => Ok(flag::HARD_LINK),
        Kind::Symlink(_) => Ok(flag::SYMLINK),
        Kind::Directory => Ok(flag::DIRECTORY),
        Kind::Special => Err(PaxError::SpecialFile { name: entry.name().into_owned() }.into()),
    }
}

/// The header that goes before `size` bytes of extension records.
fn extension_header(size: u64) -> tar::Header {
    let entry = Entry::file("PaxHeader", size, Properties::plain(0));
    encode_header(&entry, flag::EXTENSION, &mut Vec::new())
}

/// Builds the header, and adds to `extension` whatever does not fit in it.
fn encode_header(entry: &Entry, type_flag: u8, extension: &mut Vec<u8>) -> tar::Header {
    let mut header = tar::Header::new_ustar();
    let fields = header.as_ustar_mut().expect("the header was made as ustar");
    fields.typeflag = [type_flag];
    put_paths(fields, entry, extension);
    put_numbers(fields, entry, extension);
    let sum = checksum(&header);
    // The sum of one block always fits.
    try_put_octal(&mut header.as_old_mut().cksum, sum.into());
    header
}

fn put_paths(fields: &mut tar::UstarHeader, entry: &Entry, extension: &mut Vec<u8>) {
    let mut too_long: Vec<(&str, &[u8])> = Vec::new();
    if let Some((prefix, name)) = split_path(&entry.path) {
        put_text(&mut fields.prefix, prefix);
        put_text(&mut fields.name, name);
    } else {
        put_text(&mut fields.name, &entry.path);
        too_long.push(("path", &entry.path));
    }
    let target = entry.kind.link_target();
    put_text(&mut fields.linkname, target);
    if target.len() > NAME_LENGTH {
        too_long.push(("linkpath", target));
    }

    // Extension records are UTF-8, unless one of them says otherwise.
    if too_long.iter().any(|(_, path)| std::str::from_utf8(path).is_err()) {
        add_record(extension, "hdrcharset", b"BINARY");
    }
    for (key, path) in too_long {
        add_record(extension, key, path);
    }
}

fn put_numbers(fields: &mut tar::UstarHeader, entry: &Entry, extension: &mut Vec<u8>) {
    let mut put = |key: &str, field: &mut [u8], value: i128| {
        if !try_put_octal(field, value) {
            try_put_octal(field, 0);
            add_record(extension, key, value.to_string().as_bytes());
        }
    };
    let Properties { mode, uid, gid, modified } = entry.properties;
    put("mode", &mut fields.mode, mode.into());
    put("uid", &mut fields.uid, uid.into());
    put("gid", &mut fields.gid, gid.into());
    put("size", &mut fields.size, entry.size().into());
    put("mtime", &mut fields.mtime, modified.into());
    put("devmajor", &mut fields.dev_major, 0);
    put("devminor", &mut fields.dev_minor, 0);
}

/// Splits a path between the prefix and name fields, if it fits them.
fn split_path(path: &[u8]) -> Option<(&[u8], &[u8])> {
    if path.len() <= NAME_LENGTH {
        return Some((&[], path));
    }
    // The split is at the first slash that leaves a name that fits, and neither part empty.
    let earliest = (path.len() - NAME_LENGTH - 1).max(1);
    let slash = (earliest..path.len() - 1).find(|&at| path[at] == b'/')?;
    if slash > PREFIX_LENGTH {
        return None;
    }
    Some((&path[..slash], &path[slash + 1..]))
}
