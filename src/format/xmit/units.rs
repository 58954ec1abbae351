//! The text units of control records. A unit is a key and a count of values, and then each value
//! behind its length. The key, the count and the lengths take two bytes each.

use std::collections::BTreeMap;

use super::{control, key};
use crate::dataset::CodePage;
use crate::format::stream::big_endian;

/// In EBCDIC.
const PERIOD: u8 = 0x4B;

/// The first value of each text unit. The values of DSNAME are its qualifiers, and are all kept,
/// with periods between them.
pub struct TextUnits {
    values: BTreeMap<u16, Vec<u8>>,
}

impl TextUnits {
    /// `None` if a unit runs past the end of `bytes`.
    pub fn decode(mut bytes: &[u8]) -> Option<Self> {
        let mut values: BTreeMap<u16, Vec<u8>> = BTreeMap::new();
        while !bytes.is_empty() {
            let key = take_halfword(&mut bytes)?;
            let count = take_halfword(&mut bytes)?;
            let kept = values.entry(key).or_default();
            for index in 0..count {
                let length = take_halfword(&mut bytes)?;
                let value = bytes.split_off(..usize::from(length))?;
                if index == 0 {
                    value.clone_into(kept);
                } else if key == key::DSNAME {
                    kept.push(PERIOD);
                    kept.extend_from_slice(value);
                }
            }
        }
        Some(Self { values })
    }

    pub fn has(&self, key: u16) -> bool {
        self.values.contains_key(&key)
    }

    pub fn text(&self, key: u16) -> Option<String> {
        self.values.get(&key).map(|value| CodePage::IBM_1047.decode(value))
    }

    pub fn number(&self, key: u16) -> Option<u64> {
        self.values.get(&key).map(|value| big_endian(value))
    }

    /// The byte of a value at `index`. One that is absent has no flag set.
    pub fn flags(&self, key: u16, index: usize) -> u8 {
        let byte = self.values.get(&key).and_then(|value| value.get(index));
        byte.copied().unwrap_or(0)
    }
}

fn take_halfword(bytes: &mut &[u8]) -> Option<u16> {
    let (&halfword, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(u16::from_be_bytes(halfword))
}

/// How many bytes a number takes in its unit.
#[derive(Clone, Copy)]
pub struct Width(pub usize);

/// A control record under construction.
pub struct ControlRecord {
    bytes: Vec<u8>,
}

impl ControlRecord {
    pub fn new(name: &str) -> Self {
        Self { bytes: ebcdic(name) }
    }

    /// An INMR02 record about the file with this number.
    pub fn for_file(number: u32) -> Self {
        let mut record = Self::new(control::FILE);
        record.bytes.extend(number.to_be_bytes());
        record
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn text(self, key: u16, text: &str) -> Self {
        self.texts(key, [text])
    }

    pub fn texts<'a>(self, key: u16, texts: impl IntoIterator<Item = &'a str>) -> Self {
        let values: Vec<_> = texts.into_iter().map(ebcdic).collect();
        self.unit(key, &values)
    }

    /// A number that needs more than `width` bytes gets eight.
    pub fn number(self, key: u16, value: impl Into<u64>, Width(width): Width) -> Self {
        let bytes = value.into().to_be_bytes();
        let (high, low) = bytes.split_at(bytes.len() - width);
        let fits = high.iter().all(|&byte| byte == 0);
        let value = if fits { low } else { &bytes };
        self.unit(key, &[value.to_vec()])
    }

    /// The three units that give the layout of a data set's records.
    pub fn layout(self, lrecl: u16, blksize: u16, recfm: u16) -> Self {
        self.number(key::LRECL, lrecl, Width(4)).number(key::BLKSIZE, blksize, Width(4)).number(
            key::RECFM,
            recfm,
            Width(2),
        )
    }

    fn unit(mut self, key: u16, values: &[Vec<u8>]) -> Self {
        self.bytes.extend(key.to_be_bytes());
        self.bytes.extend((values.len() as u16).to_be_bytes());
        for value in values {
            self.bytes.extend((value.len() as u16).to_be_bytes());
            self.bytes.extend(value);
        }
        self
    }
}

/// For names and digits, which every code page has.
fn ebcdic(text: &str) -> Vec<u8> {
    text.chars().filter_map(|character| CodePage::IBM_1047.encode_char(character)).collect()
}
