//! A file of a zip file, read where it lies.

use std::io::{self, BufRead, BufReader, Read};

use flate2::Crc;
use flate2::bufread::DeflateDecoder;

use super::Blob;
use super::blob::Derived;
use crate::format::compression::ForeignDecoder;
use crate::format::stream::BUFFER;
use crate::input::{Error, Result};
use crate::sys;

#[derive(Clone, Debug)]
pub struct ZipEntry {
    pub name: String,
    /// Its bytes in the zip file.
    pub raw: Blob,
    pub is_deflated: bool,
    pub size: u64,
    pub checksum: u32,
}

impl ZipEntry {
    fn damage(&self) -> Error {
        Error::ZipDamaged { why: format!("`{}` does not match its checksum", self.name) }
    }
}

impl Derived for ZipEntry {
    fn open(&self, offset: u64) -> Result<Box<dyn Read + Send>> {
        let input: Box<dyn Read + Send> = if self.is_deflated {
            Box::new(ForeignDecoder(DeflateDecoder::new(self.raw.buffered())))
        } else if offset == 0 {
            Box::new(self.raw.reader())
        } else {
            return Ok(Box::new(self.raw.slice(offset, u64::MAX).reader()));
        };
        let mut checked =
            CheckingReader { input, entry: self.clone(), left: self.size, so_far: Crc::new() };
        io::copy(&mut checked.by_ref().take(offset), &mut io::sink())?;
        Ok(Box::new(checked))
    }

    fn can_seek(&self) -> bool {
        !self.is_deflated
    }

    fn check(&self) -> Result<()> {
        if self.size == 0 && self.checksum != Crc::new().sum() {
            return Err(self.damage());
        }
        let mut input = BufReader::with_capacity(BUFFER, self.open(0)?);
        while let count @ 1.. = input.fill_buf()?.len() {
            input.consume(count);
            sys::check_interrupt().map_err(io::Error::from)?;
        }
        Ok(())
    }
}

/// Fails in place of giving the entry's last bytes, if its size or its checksum is wrong.
struct CheckingReader {
    input: Box<dyn Read + Send>,
    entry: ZipEntry,
    left: u64,
    so_far: Crc,
}

impl Read for CheckingReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.left.min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let count = self.input.read(&mut buffer[..wanted])?;
        self.so_far.update(&buffer[..count]);
        self.left -= count as u64;
        if count == 0 || (self.left == 0 && self.so_far.sum() != self.entry.checksum) {
            return Err(self.entry.damage().into());
        }
        Ok(count)
    }
}
