//! SHA-1, the hash of GIMZIP packages.

use std::fmt;
use std::io::{self, Write};
use std::str::FromStr;

use sha1::{Digest as _, Sha1};

use crate::dataset::{RecordSink, Tally};
use crate::format::{Error, Result};

/// The bytes in a hash.
const LENGTH: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hash([u8; LENGTH]);

impl Hash {
    pub const ZERO: Self = Self([0; LENGTH]);

    pub fn of(bytes: &[u8]) -> Self {
        Self(Sha1::digest(bytes).into())
    }

    pub fn is_zero(self) -> bool {
        self == Self::ZERO
    }
}

impl FromStr for Hash {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let Ok(bytes) = hex::FromHex::from_hex(text.trim()) else {
            return Err(Error::Hash { text: text.to_owned() });
        };
        Ok(Self(bytes))
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode_upper(self.0))
    }
}

impl serde::Serialize for Hash {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Hashes and counts bytes.
#[derive(Clone, Default)]
pub struct Hasher {
    state: Sha1,
    size: u64,
}

impl Hasher {
    pub fn update(&mut self, bytes: &[u8]) {
        self.state.update(bytes);
        self.size += bytes.len() as u64;
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn hash(&self) -> Hash {
        Hash(self.state.clone().finalize().into())
    }
}

impl Write for Hasher {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Hashes records with their lengths, so that the same bytes in other records give another hash.
#[derive(Default)]
pub struct RecordHasher {
    hasher: Hasher,
    tally: Tally,
}

impl RecordHasher {
    pub fn add(&mut self, record: &[u8]) {
        self.hasher.update(&(record.len() as u32).to_be_bytes());
        self.hasher.update(record);
        self.tally += Tally { records: 1, bytes: record.len() as u64 };
    }

    pub fn finish(self) -> (Hash, Tally) {
        (self.hasher.hash(), self.tally)
    }
}

impl RecordSink for RecordHasher {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        self.add(record);
        Ok(())
    }
}
