//! Records, made without the code under test.

use sha1::{Digest, Sha1};

/// Only the table is shared, and another test compares it with `iconv`.
#[path = "../../../src/dataset/codepage/tables.rs"]
#[expect(dead_code)]
mod tables;

pub fn ebcdic(text: &str) -> Vec<u8> {
    text.chars()
        .map(|character| {
            tables::IBM_1047.iter().position(|&latin| char::from(latin) == character).unwrap() as u8
        })
        .collect()
}

pub fn from_ebcdic(bytes: &[u8]) -> String {
    bytes.iter().map(|&byte| char::from(tables::IBM_1047[usize::from(byte)])).collect()
}

/// Lines as 80-byte records.
pub fn cards(text: &str) -> Vec<u8> {
    text.lines().flat_map(|line| ebcdic(&format!("{line:80}"))).collect()
}

/// Each record behind a descriptor word.
pub fn rdw<R: AsRef<[u8]>>(records: impl IntoIterator<Item = R>) -> Vec<u8> {
    let framed =
        |record: &[u8]| [&(record.len() as u16 + 4).to_be_bytes()[..], &[0, 0], record].concat();
    records.into_iter().flat_map(|record| framed(record.as_ref())).collect()
}

/// The records behind descriptor words.
pub fn unframe(mut bytes: &[u8]) -> Vec<&[u8]> {
    std::iter::from_fn(|| {
        bytes
            .split_off(..usize::from(u16::from_be_bytes(*bytes.first_chunk()?)))
            .map(|framed| &framed[4..])
    })
    .collect()
}

/// Bytes that do not compress.
pub fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

pub fn sha1(bytes: &[u8]) -> String {
    hex::encode_upper(Sha1::digest(bytes))
}
