use super::*;
use crate::dataset::{Layout, Organization, RecordSink, RecordSource};
use crate::diagnostic::{Code, Result};
use crate::testing::{collect, first_message, property, records};

fn organization() -> Organization {
    Organization::Sequential(Layout::new("VBA".parse().unwrap(), 1_000, None).unwrap())
}

fn write(records: &[Vec<u8>]) -> Vec<u8> {
    let (name, sent) = (&"A.B".parse().unwrap(), jiff::Timestamp::UNIX_EPOCH);
    let transmission = Transmission {
        name,
        organization: organization(),
        holds_programs: false,
        directory_blocks: 0,
        size: 1 << 33,
        sent,
    };
    let mut writer = XmitWriter::begin(Vec::new(), &transmission).unwrap();
    for record in records {
        writer.put(record).unwrap();
    }
    writer.finish().unwrap()
}

fn read(bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
    let mut reader = XmitReader::open(bytes)?;
    assert_eq!(reader.sequential(), Some(organization()));
    collect(|sink| reader.drain_into(sink))
}

#[test]
fn records_of_any_length_read_back() {
    property(records(0..600), |records| {
        let bytes = write(&records);
        assert!(is_xmit(&bytes) && bytes.len().is_multiple_of(80));
        assert_eq!(read(&bytes).unwrap(), records);
    });
}

#[test]
fn the_record_length_of_variable_records_leaves_out_the_rdw() {
    // The LRECL unit: its key, one value, of four bytes, which is 996.
    let unit = [0x00, 0x42, 0, 1, 0, 4, 0, 0, 0x03, 0xE4];
    let bytes = write(&[vec![1; 996]]);
    assert!(bytes.windows(unit.len()).any(|window| window == unit));
    assert_eq!(read(&bytes).unwrap(), [vec![1; 996]]);
}

#[test]
fn a_transmission_cut_anywhere_is_refused() {
    let bytes = write(&[vec![1; 300]]);
    for length in 0..crate::dataset::codepage::trim_blanks(&bytes).len() {
        assert_eq!(first_message(read(&bytes[..length]).unwrap_err()).code, Code::Xmit, "{length}");
    }
}
