//! Streams of records.

use std::io;

use super::Member;

/// Something that gives records, one at a time.
pub trait RecordSource {
    fn next_record(&mut self) -> io::Result<Option<&[u8]>>;

    /// Passes all remaining records on.
    fn drain_into(&mut self, sink: &mut dyn RecordSink) -> io::Result<()> {
        while let Some(record) = self.next_record()? {
            sink.put(record)?;
        }
        Ok(())
    }
}

/// Something that sends records to the sink that it is given.
pub type RecordProducer<'a> = &'a mut dyn FnMut(&mut dyn RecordSink) -> io::Result<()>;

/// Something that takes records.
pub trait RecordSink {
    fn put(&mut self, record: &[u8]) -> io::Result<()>;

    /// Takes whole records of `length` bytes, end to end. Sinks override this to take them in bulk.
    fn put_fixed(&mut self, records: &[u8], length: usize) -> io::Result<()> {
        for record in records.chunks(length) {
            self.put(record)?;
        }
        Ok(())
    }
}

/// A library, read one member at a time in its own order.
pub trait MemberSource {
    /// Every member. The block numbers in user data are known only once a member is read.
    fn directory(&self) -> &[Member];

    /// Moves to the next member, skipping what is unread, and gives its index in the directory.
    fn next_member(&mut self) -> io::Result<Option<usize>>;

    /// Passes on the records of the current member.
    fn drain_member(&mut self, sink: &mut dyn RecordSink) -> io::Result<()>;

    /// The reason, if any, that the library can't be rebuilt from the members read so far.
    fn rebuild_obstacle(&self) -> Option<RebuildObstacle>;
}

/// Why a library can't be made again from its members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RebuildObstacle {
    #[error("it holds program objects")]
    ProgramObjects,
    #[error("its blocks have keys")]
    Keys,
    #[error("it holds modules with note lists")]
    NoteLists,
    #[error("its directory has disk addresses that can't be relocated")]
    FixedAddresses,
    #[error("it is kept as its original unload")]
    KeptAsOriginal,
}

/// What a data set holds.
pub enum Content<'a> {
    Records(Box<dyn RecordSource + 'a>),
    Members(Box<dyn MemberSource + 'a>),
}

impl<S: RecordSource + ?Sized> RecordSource for Box<S> {
    fn next_record(&mut self) -> io::Result<Option<&[u8]>> {
        (**self).next_record()
    }

    fn drain_into(&mut self, sink: &mut dyn RecordSink) -> io::Result<()> {
        (**self).drain_into(sink)
    }
}

/// A library with no members.
pub struct NoMembers;

impl MemberSource for NoMembers {
    fn directory(&self) -> &[Member] {
        &[]
    }

    fn next_member(&mut self) -> io::Result<Option<usize>> {
        Ok(None)
    }

    fn drain_member(&mut self, _: &mut dyn RecordSink) -> io::Result<()> {
        Ok(())
    }

    fn rebuild_obstacle(&self) -> Option<RebuildObstacle> {
        None
    }
}

/// A data set with no records.
pub struct NoRecords;

impl RecordSource for NoRecords {
    fn next_record(&mut self) -> io::Result<Option<&[u8]>> {
        Ok(None)
    }
}

impl<F: FnMut(&[u8]) -> io::Result<()>> RecordSink for F {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        self(record)
    }
}

/// Takes records and drops them.
pub struct Discard;

impl RecordSink for Discard {
    fn put(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn put_fixed(&mut self, _: &[u8], _: usize) -> io::Result<()> {
        Ok(())
    }
}

/// Counts records and their bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Tally {
    pub records: u64,
    pub bytes: u64,
}

impl RecordSink for Tally {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        *self += Self { records: 1, bytes: record.len() as u64 };
        Ok(())
    }

    fn put_fixed(&mut self, records: &[u8], length: usize) -> io::Result<()> {
        *self +=
            Self { records: records.len().div_ceil(length) as u64, bytes: records.len() as u64 };
        Ok(())
    }
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.records += other.records;
        self.bytes += other.bytes;
    }
}

/// Gives each record to two sinks.
pub struct Tee<'a>(pub &'a mut dyn RecordSink, pub &'a mut dyn RecordSink);

impl RecordSink for Tee<'_> {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        let Self(first, second) = self;
        first.put(record)?;
        second.put(record)
    }

    fn put_fixed(&mut self, records: &[u8], length: usize) -> io::Result<()> {
        let Self(first, second) = self;
        first.put_fixed(records, length)?;
        second.put_fixed(records, length)
    }
}
