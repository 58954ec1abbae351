//! Small tools for buffered streams.

use std::io::{self, BufRead, Chain, Cursor, Read, Write};

/// The size of I/O buffers: large enough to make system calls rare, small enough to stay in cache.
pub const BUFFER: usize = 128 << 10;

/// `Read::read` for a type whose real interface is `BufRead`.
pub fn read_buffered(input: &mut impl BufRead, buffer: &mut [u8]) -> io::Result<usize> {
    let count = input.fill_buf()?.read(buffer)?;
    input.consume(count);
    Ok(count)
}

/// Like `io::copy`, but straight from the reader's own buffer.
pub fn copy(
    input: &mut (impl BufRead + ?Sized),
    output: &mut (impl Write + ?Sized),
) -> io::Result<u64> {
    let mut total = 0;
    loop {
        let bytes = input.fill_buf()?;
        if bytes.is_empty() {
            return Ok(total);
        }
        output.write_all(bytes)?;
        let count = bytes.len();
        input.consume(count);
        total += count as u64;
    }
}

/// A stream whose first bytes have been looked at, and will be read again.
pub type Peeked<R> = Chain<Cursor<Vec<u8>>, R>;

/// Reads up to `count` bytes ahead, which [`head`] shows.
pub fn peek<R: Read>(mut input: R, count: usize) -> io::Result<Peeked<R>> {
    let mut head = Vec::new();
    input.by_ref().take(count as u64).read_to_end(&mut head)?;
    Ok(Cursor::new(head).chain(input))
}

pub fn head<R>(peeked: &Peeked<R>) -> &[u8] {
    let (head, _rest) = peeked.get_ref();
    head.get_ref()
}

/// The first bytes of something unrecognized, for a message.
pub fn show_start(bytes: &[u8]) -> String {
    const SHOWN: usize = 16;
    format!("X'{}'", hex::encode_upper(&bytes[..bytes.len().min(SHOWN)]))
}

/// A big-endian number of up to eight bytes.
pub fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Lends out slices of a stream, and copies only those that straddle two buffers.
pub struct Slicer<R> {
    input: R,
    /// Bytes of the reader's buffer that are on loan.
    lent: usize,
    straddling: Vec<u8>,
    offset: u64,
}

impl<R: BufRead> Slicer<R> {
    pub fn new(input: R) -> Self {
        Self { input, lent: 0, straddling: Vec::new(), offset: 0 }
    }

    /// How many bytes have been taken.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// How many bytes can be taken without a copy. Zero is the end of the stream.
    #[inline]
    pub fn buffered(&mut self) -> io::Result<usize> {
        self.input.consume(std::mem::take(&mut self.lent));
        Ok(self.input.fill_buf()?.len())
    }

    /// The next `count` bytes, or fewer at the end of the stream.
    #[inline]
    pub fn take(&mut self, count: usize) -> io::Result<&[u8]> {
        if count == 0 {
            return Ok(&[]);
        }
        if self.buffered()? >= count {
            self.lent = count;
            self.offset += count as u64;
            return Ok(&self.input.fill_buf()?[..count]);
        }
        self.straddling.clear();
        let copied = self.input.by_ref().take(count as u64).read_to_end(&mut self.straddling)?;
        self.offset += copied as u64;
        Ok(&self.straddling)
    }
}

/// Counts bytes, and drops them.
#[derive(Default)]
pub struct ByteCounter {
    pub count: u64,
}

impl Write for ByteCounter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.count += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
