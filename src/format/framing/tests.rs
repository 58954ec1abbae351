use std::io::BufReader;

use proptest::prelude::*;

use super::*;
use crate::dataset::{Layout, RecordSink, RecordSource};
use crate::diagnostic::Result;
use crate::testing::{collect, property, records};

const ANY: Shape = Shape::Variable { max: Shape::LONGEST };

fn read(bytes: &[u8], framing: Framing, shape: Shape) -> Result<Vec<Vec<u8>>> {
    // A tiny buffer makes records straddle it.
    collect(|sink| {
        FrameReader::new(BufReader::with_capacity(7, bytes), framing, shape).drain_into(sink)
    })
}

fn write(records: &[Vec<u8>], framing: Framing, layout: Option<Layout>) -> Vec<u8> {
    let mut writer = FrameWriter::new(Vec::new(), framing).blocked_like(layout);
    for record in records {
        writer.put(record).unwrap();
    }
    writer.finish().unwrap()
}

#[test]
fn each_framing_has_its_documented_bytes() {
    let records = [b"AB".to_vec(), Vec::new()];
    let cases: [(_, &[u8]); 3] = [
        (Framing::Rdw, b"\0\x06\0\0AB\0\x04\0\0"),
        (Framing::Record, b"\0\0\0\x02AB\0\0\0\0"),
        (Framing::Blocked, b"\0\x0E\0\0\0\x06\0\0AB\0\x04\0\0"),
    ];
    for (framing, bytes) in cases {
        assert_eq!(write(&records, framing, None), bytes);
        assert_eq!(read(bytes, framing, ANY).unwrap(), records);
    }
}

#[test]
fn both_codings_of_spanned_segments_are_read() {
    for [first, middle, last] in [[1, 3, 2], [0x40, 0xC0, 0x80]] {
        let block = |control, byte| [0, 9, 0, 0, 0, 5, control, 0, byte];
        let bytes = [block(first, b'A'), block(middle, b'B'), block(last, b'C')].concat();
        assert_eq!(read(&bytes, Framing::Blocked, ANY).unwrap(), [b"ABC"]);
        assert!(read(&bytes[..18], Framing::Blocked, ANY).is_err());
        assert!(read(&bytes[9..], Framing::Blocked, ANY).is_err());
    }
}

#[test]
fn framings_are_read_back_and_detected() {
    let framings = prop::sample::select(vec![Framing::Rdw, Framing::Record, Framing::Blocked]);
    property((records(0..60), framings, 9..90u16), |(records, framing, blksize)| {
        let layout = Layout::new("VBS".parse().unwrap(), 64, Some(blksize)).ok();
        let bytes = write(&records, framing, layout);
        assert_eq!(read(&bytes, framing, ANY).unwrap(), records);
        if records.first().is_some_and(|first| !looks_like_block(first)) {
            assert_eq!(detect(&bytes, ANY), Some(framing));
        }
    });
}

#[test]
fn blocks_keep_within_the_block_size_and_give_their_records_back() {
    let formats = prop::sample::select(vec!["V", "VB", "VS", "VBS"]);
    property((records(0..60), formats, 68..200u16), |(records, recfm, blksize)| {
        let layout = Layout::new(recfm.parse().unwrap(), 64, Some(blksize)).unwrap();
        let mut blocker = Blocker::new(layout);
        let blocks = collect(|sink| {
            for record in &records {
                blocker.put(record, sink)?;
            }
            Ok(blocker.finish(sink)?)
        })
        .unwrap();
        assert!(blocks.iter().all(|block| block.len() <= blksize.into()));
        let mut deblocker = Deblocker::new(layout);
        let deblocked = collect(|sink| {
            for block in &blocks {
                deblocker.put(block, sink)?;
            }
            Ok(())
        });
        assert_eq!(deblocked.unwrap(), records);
    });
}

#[test]
fn a_fault_names_its_record_and_offset() {
    let error = read(b"\0\x05\0\0A\0\x02\0\0", Framing::Rdw, ANY).unwrap_err();
    assert_eq!(
        error.to_string(),
        "record 2 at byte 5: X'00020000' is not a record descriptor word"
    );
    let error = read(b"AAAABB", Framing::Stream, Shape::Fixed(4)).unwrap_err();
    assert_eq!(
        error.to_string(),
        "record 2 at byte 4: the data ends after 2 of the 4 bytes that should follow"
    );
}
