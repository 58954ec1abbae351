//! Putting new records together with those that a data set already has.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::BufReader;

use crate::dataset::codepage::BLANK;
use crate::dataset::{Key, Producer, RecordSink, RecordSource};
use crate::diagnostic::{Locate, Result, bail};
use crate::format::framing::{FrameReader, FrameWriter, Framing};
use crate::input::Spool;
use crate::workstation::transfer::Arrangement;

/// Sends the result to `sink`, and says how many records had to be cut to the old ones' lengths.
pub fn arrange(
    method: Arrangement,
    key: Option<Key>,
    old: &mut dyn RecordSource,
    new: Producer,
    sink: &mut dyn RecordSink,
) -> Result<u64> {
    match (method, key) {
        (Arrangement::Update, _) => return update(old, new, sink),
        (Arrangement::Insert | Arrangement::Sort, Some(key)) => {
            insert(key, old, new, sink, RUN_BYTES)?
        }
        _ => old.drain_into(sink).and_then(|()| new(sink))?,
    }
    Ok(0)
}

fn update(old: &mut dyn RecordSource, new: Producer, sink: &mut dyn RecordSink) -> Result<u64> {
    let (mut number, mut truncated) = (0u64, 0);
    new(&mut |record: &[u8]| {
        number += 1;
        let Some(length) = old.next_record()?.map(<[u8]>::len) else {
            bail!(RecordLength, "record {number} has no old record to take the place of");
        };
        truncated += u64::from(record.len() > length);
        let mut record = record.to_vec();
        record.resize(length, BLANK);
        sink.put(&record)
    })?;
    old.drain_into(sink).map(|()| truncated)
}

/// How much is sorted in memory at a time.
const RUN_BYTES: usize = 16 << 20;

/// Sorts the new records in runs on disk, and merges those with the old. Equal keys end up side by
/// side, where the data set's own check finds them.
fn insert(
    key: Key,
    old: &mut dyn RecordSource,
    new: Producer,
    sink: &mut dyn RecordSink,
    run_bytes: usize,
) -> Result<()> {
    let (mut spool, mut runs) = (Spool::new()?, Vec::new());
    let mut end_run = |run: &mut Vec<Vec<u8>>| {
        run.sort_by(|a, b| key.of(a).ok().cmp(&key.of(b).ok()));
        let mut writer = FrameWriter::new(Vec::new(), Framing::Rdw);
        run.drain(..).try_for_each(|record| writer.put(&record))?;
        let blob = spool.add(&mut &writer.finish()?[..])?;
        runs.push(FrameReader::of_any_length(BufReader::new(blob.reader()), Framing::Rdw));
        Result::<()>::Ok(())
    };
    let (mut run, mut bytes, mut number) = (Vec::new(), 0, 0u64);
    new(&mut |record: &[u8]| {
        number += 1;
        key.of(record).within(|| format!("record {number}"))?;
        run.push(record.to_vec());
        bytes += record.len() + 2 * size_of::<Vec<u8>>();
        if bytes >= run_bytes {
            bytes = 0;
            end_run(&mut run)?;
        }
        Ok(())
    })?;
    end_run(&mut run)?;

    let mut sources: Vec<&mut dyn RecordSource> =
        runs.iter_mut().map(|run| run as &mut dyn RecordSource).collect();
    sources.push(old);
    let count = sources.len();
    let mut next_of = |index: usize| -> Result<_> {
        let record = sources[index].next_record()?;
        record
            .map(|record| Ok(Reverse((key.of(record)?.to_vec(), index, record.to_vec()))))
            .transpose()
    };
    let mut heads = BinaryHeap::new();
    for index in 0..count {
        heads.extend(next_of(index)?);
    }
    while let Some(Reverse((_, index, record))) = heads.pop() {
        sink.put(&record)?;
        heads.extend(next_of(index)?);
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
            let mut new =
                |sink: &mut dyn RecordSink| records.iter().try_for_each(|record| sink.put(record));
            let sorted =
                collect(|sink| insert(key, &mut std::iter::empty(), &mut new, sink, run_bytes))
                    .unwrap();
            records.sort_by_key(|record| record[1..3].to_vec());
            assert_eq!(sorted, records);
        });
    }
}
