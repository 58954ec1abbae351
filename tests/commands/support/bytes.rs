//! Records, made without the code under test.

use sha1::{Digest, Sha1};

/// Only the table is shared, and another test compares it with `iconv`.
#[path = "../../../src/dataset/codepage/tables.rs"]
#[expect(dead_code)]
mod tables;

/// A record descriptor word is a two-byte length, which counts the word too, and two zeros.
const DESCRIPTOR_LENGTH: usize = 4;

pub fn ebcdic(text: &str) -> Vec<u8> {
    let encode =
        |character| tables::IBM_1047.iter().position(|&latin| char::from(latin) == character);
    text.chars().map(|character| encode(character).unwrap() as u8).collect()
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
    let mut bytes = Vec::new();
    for record in records {
        let record = record.as_ref();
        let length = (DESCRIPTOR_LENGTH + record.len()) as u16;
        bytes.extend(length.to_be_bytes());
        bytes.extend([0, 0]);
        bytes.extend(record);
    }
    bytes
}

/// The records behind descriptor words.
pub fn unframe(mut bytes: &[u8]) -> Vec<&[u8]> {
    let mut records = Vec::new();
    while let Some(&length) = bytes.first_chunk() {
        let (framed, rest) = bytes.split_at(usize::from(u16::from_be_bytes(length)));
        records.push(&framed[DESCRIPTOR_LENGTH..]);
        bytes = rest;
    }
    assert!(bytes.is_empty(), "a byte follows the last record");
    records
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
