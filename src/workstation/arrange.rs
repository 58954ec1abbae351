//! Putting new records together with those that a data set already has.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::BufReader;

use super::transfer::Arrangement;
use crate::dataset::codepage::BLANK;
use crate::dataset::{Key, RecordProducer, RecordSink, RecordSource};
use crate::diagnostic::{Locate, Result, failure};
use crate::format::framing::{FrameReader, FrameWriter, Framing};
use crate::input::Spool;

/// How much is sorted in memory at a time.
const RUN_BYTES: usize = 16 << 20;
/// Roughly what a record costs in memory besides its bytes.
const RECORD_OVERHEAD: usize = 2 * size_of::<Vec<u8>>();

/// Sends the old and new records to `sink`. Returns how many new records were cut to the length of
/// the old record that they replace.
pub fn arrange(
    arrangement: Arrangement,
    key: Option<Key>,
    old: &mut dyn RecordSource,
    new: RecordProducer,
    sink: &mut dyn RecordSink,
) -> Result<u64> {
    match (arrangement, key) {
        (Arrangement::Update, _) => return update(old, new, sink),
        (Arrangement::Insert | Arrangement::Sort, Some(key)) => {
            insert(key, old, new, sink, RUN_BYTES)?;
        }
        _ => {
            old.drain_into(sink)?;
            new(sink)?;
        }
    }
    Ok(0)
}

fn update(
    old: &mut dyn RecordSource,
    new: RecordProducer,
    sink: &mut dyn RecordSink,
) -> Result<u64> {
    let mut number = 0u64;
    let mut truncated = 0;
    new(&mut |record: &[u8]| {
        number += 1;
        let Some(old_record) = old.next_record()? else {
            return Err(failure!(
                RecordLength,
                "record {number} has no old record to take the place of"
            )
            .into());
        };
        if record.len() > old_record.len() {
            truncated += 1;
        }
        let mut record = record.to_vec();
        record.resize(old_record.len(), BLANK);
        sink.put(&record)
    })?;
    old.drain_into(sink)?;
    Ok(truncated)
}

/// Sorts the new records in runs on disk, and merges the runs with the old records. Equal keys end
/// up side by side, where the data set's own check finds them.
fn insert(
    key: Key,
    old: &mut dyn RecordSource,
    new: RecordProducer,
    sink: &mut dyn RecordSink,
    run_bytes: usize,
) -> Result<()> {
    let mut runs = sorted_runs(key, new, run_bytes)?;
    let mut sources: Vec<&mut dyn RecordSource> = Vec::new();
    for run in &mut runs {
        sources.push(run);
    }
    sources.push(old);
    merge(key, &mut sources, sink)
}

fn sorted_runs(
    key: Key,
    produce: RecordProducer,
    run_bytes: usize,
) -> Result<Vec<impl RecordSource + use<>>> {
    let mut spool = Spool::new()?;
    let mut runs = Vec::new();
    let mut unsorted = Vec::new();
    let mut unsorted_bytes = 0;
    let mut number = 0u64;
    produce(&mut |record: &[u8]| {
        number += 1;
        key.of(record).within(|| format!("record {number}"))?;
        unsorted.push(record.to_vec());
        unsorted_bytes += record.len() + RECORD_OVERHEAD;
        if unsorted_bytes >= run_bytes {
            runs.push(spool_run(key, &mut unsorted, &mut spool)?);
            unsorted_bytes = 0;
        }
        Ok(())
    })?;
    runs.push(spool_run(key, &mut unsorted, &mut spool)?);
    Ok(runs)
}

/// Sorts `records` and moves them to the spool, from which the result reads them back.
fn spool_run(
    key: Key,
    records: &mut Vec<Vec<u8>>,
    spool: &mut Spool,
) -> Result<impl RecordSource + use<>> {
    records.sort_by(|a, b| key.of(a).ok().cmp(&key.of(b).ok()));
    let mut writer = FrameWriter::new(Vec::new(), Framing::Rdw);
    for record in records.drain(..) {
        writer.put(&record)?;
    }
    let framed = writer.finish()?;
    let blob = spool.add(&mut framed.as_slice())?;
    Ok(FrameReader::of_any_length(BufReader::new(blob.reader()), Framing::Rdw))
}

/// The next record of one source of a merge. The order of the fields is the order of the merge.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct NextRecord {
    key: Vec<u8>,
    source: usize,
    record: Vec<u8>,
}

/// Sends the records of `sources`, each of which is sorted, in the order of their keys.
fn merge(key: Key, sources: &mut [&mut dyn RecordSource], sink: &mut dyn RecordSink) -> Result<()> {
    let count = sources.len();
    let mut read_into = |waiting: &mut BinaryHeap<_>, source: usize| -> Result<()> {
        if let Some(record) = sources[source].next_record()? {
            let key = key.of(record)?.to_vec();
            waiting.push(Reverse(NextRecord { key, source, record: record.to_vec() }));
        }
        Ok(())
    };
    let mut waiting = BinaryHeap::new();
    for source in 0..count {
        read_into(&mut waiting, source)?;
    }
    while let Some(Reverse(lowest)) = waiting.pop() {
        sink.put(&lowest.record)?;
        read_into(&mut waiting, lowest.source)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{collect, property, records};

    #[test]
    fn records_come_out_in_key_order_however_many_runs_it_takes() {
        property((records(3..9), 1..400usize), |(mut records, run_bytes)| {
            let key = Key { length: 2, offset: 1 };
            let mut new = |sink: &mut dyn RecordSink| {
                for record in &records {
                    sink.put(record)?;
                }
                Ok(())
            };
            let sorted = collect(|sink| {
                Ok(insert(key, &mut crate::dataset::NoRecords, &mut new, sink, run_bytes)?)
            })
            .unwrap();
            records.sort_by_key(|record| record[1..3].to_vec());
            assert_eq!(sorted, records);
        });
    }
}
