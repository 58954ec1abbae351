//! The fields of a header block: its type flag, its numbers and its checksum.

use super::BLOCK;
use crate::format::stream::{big_endian, show_start};
use crate::format::{Error, PaxError, Result};

/// The values of a header's type flag.
pub mod flag {
    pub const FILE: u8 = b'0';
    /// A file, as archives older than ustar mark it.
    pub const OLD_FILE: u8 = 0;
    pub const HARD_LINK: u8 = b'1';
    pub const SYMLINK: u8 = b'2';
    pub const CHARACTER_DEVICE: u8 = b'3';
    pub const BLOCK_DEVICE: u8 = b'4';
    pub const DIRECTORY: u8 = b'5';
    pub const FIFO: u8 = b'6';
    pub const CONTIGUOUS_FILE: u8 = b'7';
    pub const EXTENSION: u8 = b'x';
    pub const SOLARIS_EXTENSION: u8 = b'X';
    pub const GLOBAL_EXTENSION: u8 = b'g';
    pub const GNU_LONG_PATH: u8 = b'L';
    pub const GNU_LONG_LINK: u8 = b'K';
    pub const GNU_VOLUME_LABEL: u8 = b'V';
    /// The two types in which z/OS's os390 form keeps its notes.
    pub const OS390_NOTES_S: u8 = b'S';
    pub const OS390_NOTES_T: u8 = b'T';
}

/// The lengths of the numeric fields. Only the size and the time are long.
const SHORT_FIELD: usize = 8;
const LONG_FIELD: usize = 12;

/// The first byte of a number in GNU's binary form.
const BINARY_POSITIVE: u8 = 0x80;
const BINARY_NEGATIVE: u8 = 0xFF;

/// Whether `bytes` start with a header whose checksum is right.
pub fn is_header(bytes: &[u8]) -> bool {
    let Some(block) = bytes.get(..BLOCK) else { return false };
    let header = tar::Header::from_byte_slice(block);
    let Ok(recorded) = number(&header.as_old().cksum) else { return false };
    // Old writers summed signed bytes.
    recorded == checksum(header) || recorded == sum(header, |byte| byte.cast_signed().into())
}

pub fn checksum(header: &tar::Header) -> i64 {
    sum(header, i64::from)
}

/// The sum of a header's bytes, with its checksum field taken as blanks.
fn sum(header: &tar::Header, value_of: impl Fn(u8) -> i64) -> i64 {
    let sum_of = |bytes: &[u8]| bytes.iter().map(|&byte| value_of(byte)).sum::<i64>();
    sum_of(header.as_bytes()) - sum_of(&header.as_old().cksum) + sum_of(&[b' '; SHORT_FIELD])
}

/// Reads a numeric field, in octal or in GNU's binary form.
pub fn number(field: &[u8]) -> Result<i64> {
    match field[0] {
        BINARY_POSITIVE | BINARY_NEGATIVE if field.len() == LONG_FIELD => {
            Ok(big_endian(&field[LONG_FIELD - size_of::<i64>()..]).cast_signed())
        }
        BINARY_POSITIVE => Ok(big_endian(&field[1..]).cast_signed()),
        _ => octal(field)
            .ok_or_else(|| Error::from(PaxError::NotANumber { found: show_start(field) })),
    }
}

pub fn unsigned(field: &[u8]) -> Result<u64> {
    u64::try_from(number(field)?).map_err(|_| Error::from(PaxError::Negative))
}

/// Reads octal digits, which may fill the field or be absent.
fn octal(field: &[u8]) -> Option<i64> {
    let mut value = 0;
    for &byte in field.trim_ascii_start() {
        match byte {
            b'0'..=b'7' => value = value << 3 | i64::from(byte - b'0'),
            0 | b' ' => break,
            _ => return None,
        }
    }
    Some(value)
}

/// Writes as much of `text` as fits.
pub fn put_text(field: &mut [u8], text: &[u8]) {
    let length = text.len().min(field.len());
    field[..length].copy_from_slice(&text[..length]);
}

/// Writes six digits, a blank and a NUL in a short field, and eleven digits and a blank in a long
/// one. Says whether the value fits; if not, the field is left as it is.
pub fn try_put_octal(field: &mut [u8], value: i128) -> bool {
    let digits = if field.len() == SHORT_FIELD { 6 } else { 11 };
    let text = format!("{value:0digits$o} ");
    let fits = text.len() <= field.len();
    if fits {
        put_text(field, text.as_bytes());
    }
    fits
}
