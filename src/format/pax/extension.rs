//! The data of an extension header: records of the form `LENGTH KEY=VALUE\n`.

use std::str::{self, FromStr};

use memchr::memchr;

use crate::format::stream::show_start;
use crate::format::{Error, PaxError, Result};

/// What extension headers say about the entry after them.
#[derive(Default)]
pub struct Overrides {
    pub path: Option<Vec<u8>>,
    pub link: Option<Vec<u8>>,
    pub size: Option<u64>,
    pub uid: Option<u64>,
    pub gid: Option<u64>,
    pub modified: Option<i64>,
}

impl Overrides {
    /// Takes the records of one extension header. A NUL ends them early.
    pub fn read(&mut self, mut records: &[u8]) -> Result<()> {
        while records.first().is_some_and(|&byte| byte != 0) {
            let damaged = || Error::from(PaxError::Extension { start: show_start(records) });
            let (Record { key, value }, rest) = split_record(records).ok_or_else(damaged)?;
            match key {
                b"path" => self.path = Some(value.to_vec()),
                b"linkpath" => self.link = Some(value.to_vec()),
                b"size" => self.size = Some(decimal(value).ok_or_else(damaged)?),
                b"uid" => self.uid = decimal(value),
                b"gid" => self.gid = decimal(value),
                b"mtime" => self.modified = decimal(value),
                _ if key.starts_with(b"GNU.sparse.") => return Err(PaxError::SparseFile.into()),
                _ => {}
            }
            records = rest;
        }
        Ok(())
    }
}

struct Record<'a> {
    key: &'a [u8],
    value: &'a [u8],
}

/// The first record, and the bytes after it.
fn split_record(records: &[u8]) -> Option<(Record<'_>, &[u8])> {
    let blank = memchr(b' ', records)?;
    let length = decimal(&records[..blank])?;
    let (record, rest) = records.split_at_checked(length)?;
    let pair = record.get(blank + 1..)?.strip_suffix(b"\n")?;
    let equals = memchr(b'=', pair)?;
    Some((Record { key: &pair[..equals], value: &pair[equals + 1..] }, rest))
}

/// Reads a number, and drops the fraction that a time may have.
fn decimal<N: FromStr>(bytes: &[u8]) -> Option<N> {
    let whole = str::from_utf8(bytes).ok()?.split('.').next()?;
    whole.parse().ok()
}

/// Appends a record, whose length counts its own digits.
pub fn add_record(records: &mut Vec<u8>, key: &str, value: &[u8]) {
    let digits = |number: usize| number.to_string().len();
    let rest = key.len() + value.len() + " =\n".len();
    // Counting the digits may carry the length over to one digit more.
    let length = rest + digits(rest + digits(rest));
    records.extend(format!("{length} {key}=").bytes());
    records.extend(value);
    records.push(b'\n');
}
