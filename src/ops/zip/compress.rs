//! Compressing an archive or a bundle, and telling of the progress.

use std::io::{self, BufWriter, IntoInnerError, Write};

use flate2::write::GzEncoder;

use crate::format::lzw::{self, Clearing};
use crate::format::pax;
use crate::format::stream::BUFFER;
use crate::ops::Observer;
use crate::package::conventions::Compression;
use crate::parallel::Threads;
use crate::sys;

/// The bytes between one report of progress and the next.
const PROGRESS_STEP: usize = 1 << 20;
/// A quick level. What a bundle holds is compressed already, so more effort would gain little.
const GZIP_LEVEL: u32 = 2;

/// Nothing is complete until [`Compressor::finish`].
pub enum Compressor<W: Write> {
    Lzw(lzw::Encoder<W>),
    Gzip(BufWriter<GzEncoder<W>>),
    None(BufWriter<W>),
}

impl<W: Write> Compressor<W> {
    pub fn new(
        output: W,
        compression: Compression,
        clearing: Clearing,
        threads: Threads,
    ) -> io::Result<Self> {
        Ok(match compression {
            Compression::Lzw => Self::Lzw(lzw::Encoder::new(output, clearing, threads)?),
            Compression::Gzip => {
                let encoder = GzEncoder::new(output, flate2::Compression::new(GZIP_LEVEL));
                Self::Gzip(BufWriter::with_capacity(BUFFER, encoder))
            }
            Compression::None => Self::None(BufWriter::with_capacity(BUFFER, output)),
        })
    }

    /// Like [`Self::new`], for a package whose archives are compressed already.
    pub fn for_bundle(
        output: W,
        compression: Compression,
        clearing: Clearing,
        threads: Threads,
    ) -> io::Result<Self> {
        if compression == Compression::Lzw && clearing == Clearing::EachChunk {
            return lzw::Encoder::for_compressed_input(output, threads).map(Self::Lzw);
        }
        Self::new(output, compression, clearing, threads)
    }

    /// Pads LZW with zeros, as z/OS's pax does.
    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::Lzw(encoder) => {
                let (mut output, size) = encoder.finish()?;
                pax::pad_compressed(&mut output, size)?;
                Ok(())
            }
            Self::Gzip(buffer) => {
                buffer.into_inner().map_err(IntoInnerError::into_error)?.try_finish()
            }
            Self::None(mut buffer) => buffer.flush(),
        }
    }
}

impl<W: Write> Write for Compressor<W> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Lzw(encoder) => encoder.write(bytes),
            Self::Gzip(buffer) => buffer.write(bytes),
            Self::None(buffer) => buffer.write(bytes),
        }
    }

    /// Does nothing: flushing a compressor would change its output.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Reports progress, and heeds Ctrl-C, once for each megabyte that passes.
pub struct ProgressWriter<'a, W> {
    output: W,
    observer: &'a dyn Observer,
    unreported: usize,
}

impl<'a, W> ProgressWriter<'a, W> {
    pub fn new(output: W, observer: &'a dyn Observer) -> Self {
        Self { output, observer, unreported: 0 }
    }
}

impl<W: Write> Write for ProgressWriter<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.output.write(bytes)?;
        self.unreported += count;
        if self.unreported >= PROGRESS_STEP {
            self.observer.advance(std::mem::take(&mut self.unreported) as u64);
            sys::check_interrupt()?;
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
