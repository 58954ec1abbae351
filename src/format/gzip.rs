//! Reading gzip.

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;

use crate::format::identify::GZIP_MAGIC;

type Inflater = GzDecoder<Box<dyn BufRead + Send>>;

thread_local! {
    /// The last inflater that this thread used. Its 47 KB are allocated aligned, and glibc often
    /// can't reuse such a block: with a new one for each of 20,000 archives, a run takes 1 GB.
    static SPARE: Cell<Option<Inflater>> = const { Cell::new(None) };
}

fn no_input() -> Box<dyn BufRead + Send> {
    Box::new(io::empty())
}

/// Reads gzip members until something else follows, such as a fill of zeros.
pub struct Decoder {
    /// `None` once the last member has ended.
    inflater: Option<Inflater>,
}

impl Decoder {
    pub fn new(input: Box<dyn BufRead + Send>) -> Self {
        let mut inflater = SPARE.take().unwrap_or_else(|| GzDecoder::new(no_input()));
        inflater.reset(input);
        Self { inflater: Some(inflater) }
    }

    /// Closes the input, and leaves the inflater for this thread's next decoder.
    fn end(&mut self) {
        if let Some(mut inflater) = self.inflater.take() {
            inflater.reset(no_input());
            SPARE.set(Some(inflater));
        }
    }
}

impl Read for Decoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        while let Some(inflater) = &mut self.inflater {
            let count = inflater.read(buffer)?;
            if count > 0 {
                return Ok(count);
            }
            let following = inflater.get_mut().fill_buf()?;
            if following.first() == Some(&GZIP_MAGIC[0]) {
                // Another member follows. An inflater restarts only when its input is swapped.
                let input = inflater.reset(no_input());
                inflater.reset(input);
            } else {
                self.end();
            }
        }
        Ok(0)
    }
}

impl Drop for Decoder {
    fn drop(&mut self) {
        self.end();
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn decode(bytes: Vec<u8>) -> io::Result<String> {
        io::read_to_string(Decoder::new(Box::new(io::Cursor::new(bytes))))
    }

    #[test]
    fn an_inflater_serves_further_members_and_streams_even_after_damage() {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(b"member ").unwrap();
        let member = encoder.finish().unwrap();
        assert!(decode(member[..member.len() - 10].to_vec()).is_err());
        assert_eq!(decode([member.repeat(2), vec![0; 9]].concat()).unwrap(), "member member ");
        assert_eq!(decode(member).unwrap(), "member ");
    }
}
