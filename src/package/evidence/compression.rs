//! Whether our encoder gives the bytes that an archive has.

use std::io::{self, BufRead, Read, Write};
use std::ops::AddAssign;

use super::Evidence;
use crate::dataset::Keyword;
use crate::error::ErrorKind;
use crate::format::identify::Container;
use crate::format::lzw::{Clearing, Decoder, Encoder};
use crate::format::pax::{PAD_TO, pad_compressed};
use crate::input::{Blob, Metered, ReadOptions};
use crate::package::Result;
use crate::package::conventions::{Compression, Key};
use crate::parallel::Threads;
use crate::sys;

/// A count of the archives that are compressed and padded as z/OS's pax does it.
#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct EncoderTrials {
    pub compared: usize,
    /// Those for which our encoder gives the same bytes.
    pub identical: usize,
}

impl AddAssign for EncoderTrials {
    fn add_assign(&mut self, other: Self) {
        self.compared += other.compared;
        self.identical += other.identical;
    }
}

impl Evidence {
    pub(super) fn add_compression(
        &mut self,
        container: Option<Container>,
        archive: &Blob,
        read_options: &ReadOptions,
    ) -> Result<()> {
        let compression = match container {
            Some(Container::Lzw) => Compression::Lzw,
            Some(Container::Gzip) => Compression::Gzip,
            _ => Compression::None,
        };
        self.saw(Key::Compression, compression);
        if compression != Compression::Lzw {
            return Ok(());
        }
        if !archive.len().is_multiple_of(PAD_TO) {
            self.remark(Key::Compression, "an archive is not padded as z/OS's pax pads it");
            return Ok(());
        }

        let clearings = reproducing_clearings(archive, read_options)?;
        self.encoder +=
            EncoderTrials { compared: 1, identical: usize::from(!clearings.is_empty()) };
        match clearings[..] {
            [] => self.saw_obstacle(Key::Clearing, "gimzip's encoder gives other bytes"),
            [only] => self.saw(Key::Clearing, only),
            // The archive is too small for the two to differ.
            _ => {}
        }
        Ok(())
    }
}

/// The ways of clearing by which our encoder gives `archive` again.
fn reproducing_clearings(archive: &Blob, read_options: &ReadOptions) -> Result<Vec<Clearing>> {
    let mut trials = Vec::new();
    for clearing in Clearing::all() {
        let comparer = Comparer { original: archive.buffered(), differs: false };
        trials.push((clearing, Encoder::new(comparer, clearing, Threads::ONE)?));
    }

    let decoder = Decoder::new(archive.reader(), read_options.threads)?;
    let mut input = Metered::new(decoder, &read_options.budget);
    let mut block = Vec::new();
    while !trials.is_empty() {
        sys::check_interrupt()?;
        block.clear();
        match input.by_ref().take(PAD_TO).read_to_end(&mut block) {
            Ok(_) => {}
            // No reader looks past the end of the pax archive, so anything may be there.
            Err(error) if ErrorKind::of_io(&error).is_bad_input() => {
                return Ok(Vec::new());
            }
            Err(error) => return Err(error.into()),
        }
        // What z/OS compresses is whole blocks. The padding after it decodes to less than one more.
        if (block.len() as u64) < PAD_TO {
            break;
        }
        for (_, encoder) in &mut trials {
            encoder.write_all(&block)?;
        }
        trials.retain(|(_, encoder)| !encoder.output().differs);
    }

    let mut clearings = Vec::new();
    for (clearing, encoder) in trials {
        let (mut comparer, size) = encoder.finish()?;
        let padded = pad_compressed(&mut comparer, size)?;
        if !comparer.differs && padded == archive.len() {
            clearings.push(clearing);
        }
    }
    Ok(clearings)
}

/// Compares what is written to it with the original.
struct Comparer<R> {
    original: R,
    differs: bool,
}

impl<R: BufRead> Write for Comparer<R> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let expected = self.original.fill_buf()?;
        if expected.is_empty() {
            self.differs |= !bytes.is_empty();
            return Ok(bytes.len());
        }
        let count = bytes.len().min(expected.len());
        self.differs |= bytes[..count] != expected[..count];
        self.original.consume(count);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::Budget;
    use crate::testing::corpus;

    fn clearings_of(bytes: &[u8]) -> Vec<Clearing> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        let read_options = ReadOptions {
            threads: Threads::ONE,
            budget: Budget::new(1 << 30),
            keep: crate::input::Keep::All,
        };
        reproducing_clearings(&Blob::of_path(file.path()).unwrap(), &read_options).unwrap()
    }

    #[test]
    #[ignore = "needs the corpus"]
    fn what_z_os_compressed_is_found_to_be_what_we_would_write() {
        for name in ["subdir_bin_file2.pax.Z", "TSTDBPAX.pax.Z"] {
            let mut archive = corpus(&format!("pax/{name}"));
            // One of them was kept in 80-byte records since, which added 32 zeros.
            archive.truncate(archive.len() - archive.len() % PAD_TO as usize);
            assert_eq!(clearings_of(&archive), [Clearing::EachChunk, Clearing::WhenFull]);
            archive.extend(vec![0; PAD_TO as usize]);
            assert_eq!(clearings_of(&archive), []);
        }
    }
}
