//! The rules that a data set's records must keep.

use std::cmp::Ordering;
use std::io;

use super::{Key, Organization, RecordSink, Shape};
use crate::dataset::{Error, Result};

/// Checks the lengths of records, and that a KSDS's keys ascend.
pub struct RecordCheck {
    shape: Shape,
    key: Option<Key>,
    last_key: Vec<u8>,
    /// A block of no bytes marks the end of a member, so a member with recfm U can't hold one.
    refuses_empty: bool,
    count: u64,
}

impl RecordCheck {
    pub fn new(organization: Organization) -> Self {
        Self {
            shape: organization.shape(),
            key: organization.key(),
            last_key: Vec::new(),
            refuses_empty: organization.has_undefined_records() && organization.is_library(),
            count: 0,
        }
    }

    /// A sink that checks each record before `sink` gets it.
    pub fn before(self, sink: &mut dyn RecordSink) -> impl RecordSink {
        CheckingSink { check: self, sink }
    }

    fn check(&mut self, record: &[u8]) -> Result<()> {
        let length = record.len();
        match self.shape {
            Shape::Fixed(lrecl) if length != lrecl => {
                return Err(Error::RecordNotLrecl { length, lrecl });
            }
            Shape::Variable { max } if length > max => {
                return Err(Error::RecordTooLong { length, max });
            }
            _ if length == 0 && self.refuses_empty => return Err(Error::EmptyRecord),
            _ => {}
        }
        if let Some(key) = self.key {
            self.check_key(key.of(record)?)?;
        }
        Ok(())
    }

    fn check_key(&mut self, key: &[u8]) -> Result<()> {
        match key.cmp(&self.last_key) {
            Ordering::Greater => {
                key.clone_into(&mut self.last_key);
                Ok(())
            }
            Ordering::Equal => Err(Error::DuplicateKey { key: key.to_vec() }),
            Ordering::Less => {
                Err(Error::KeyOutOfOrder { key: key.to_vec(), previous: self.last_key.clone() })
            }
        }
    }
}

struct CheckingSink<'a> {
    check: RecordCheck,
    sink: &'a mut dyn RecordSink,
}

impl RecordSink for CheckingSink<'_> {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        self.check.count += 1;
        if let Err(error) = self.check.check(record) {
            return Err(
                Error::InRecord { number: self.check.count, source: Box::new(error) }.into()
            );
        }
        self.sink.put(record)
    }

    fn put_fixed(&mut self, records: &[u8], length: usize) -> io::Result<()> {
        if self.check.shape != Shape::Fixed(length) {
            for record in records.chunks(length) {
                self.put(record)?;
            }
            return Ok(());
        }
        self.check.count += (records.len() / length) as u64;
        self.sink.put_fixed(records, length)
    }
}
