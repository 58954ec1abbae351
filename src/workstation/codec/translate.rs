//! Translate tables, which replace each byte by another.

use std::io::{self, Read};

const BYTE_VALUES: usize = 256;

/// What each byte becomes.
pub type ByteMap = [u8; BYTE_VALUES];

#[derive(Clone)]
pub struct TranslateTable {
    pub(super) to_records: ByteMap,
    pub(super) to_file: ByteMap,
}

impl TranslateTable {
    /// The most bytes that the binary form has.
    pub const LONGEST: usize = 3 * BYTE_VALUES;

    /// Reads the binary form that CONVXLAT makes: two maps, perhaps after a title of the same size.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        match bytes.as_chunks() {
            (&[to_records, to_file] | &[_, to_records, to_file], []) => {
                Some(Self { to_records, to_file })
            }
            _ => None,
        }
    }
}

/// Replaces each of `bytes` as `map` says, if there is a map.
pub fn translate(map: Option<&ByteMap>, bytes: &mut [u8]) {
    let Some(map) = map else { return };
    for byte in bytes {
        *byte = map[usize::from(*byte)];
    }
}

pub struct TranslatingReader<'a, R> {
    pub input: R,
    pub map: Option<&'a ByteMap>,
}

impl<R: Read> Read for TranslatingReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        translate(self.map, &mut buffer[..count]);
        Ok(count)
    }
}
