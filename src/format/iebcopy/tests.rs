use proptest::prelude::*;

use super::*;
use crate::dataset::{Entry, Layout, Member, MemberSource, RecordSink, Tally, UserData};
use crate::diagnostic::{Code, Result};
use crate::format::framing::{FrameWriter, Framing};
use crate::testing::{collect, corpus, first_message, property, records};

type Library = Vec<(Member, Vec<Vec<u8>>)>;

fn write(layout: Layout, library: &Library, framing: Framing) -> Vec<u8> {
    let send = |index: usize, sink: &mut dyn RecordSink| {
        let (_, records) = &library[index];
        for record in records {
            sink.put(record)?;
        }
        Ok(())
    };
    let measured = |index| BlockLengths::measure(layout, |sink| send(index, sink)).unwrap();
    let plan = UnloadPlan::new(
        layout,
        library.iter().enumerate().map(|(index, (member, _))| (member, measured(index))),
    )
    .unwrap();
    let blksize = unload_layout(layout).blksize;
    let (mut writer, mut tally) = (FrameWriter::new(Vec::new(), framing), Tally::default());
    plan.write(blksize, &mut crate::dataset::Tee(&mut writer, &mut tally), send).unwrap();
    assert_eq!(tally, plan.tally(blksize));
    writer.finish().unwrap()
}

fn read(bytes: &[u8]) -> Result<Library> {
    let mut reader = UnloadReader::open(unload_records(bytes)?.records)?;
    let mut library = Vec::new();
    while let Some(index) = reader.next_member()? {
        let records = collect(|sink| reader.drain_member(sink))?;
        library.push((reader.directory()[index].clone(), records));
    }
    Ok(library)
}

fn entry(name: &str, is_alias: bool, blocks: Vec<u32>) -> Entry {
    Entry {
        name: name.parse().unwrap(),
        is_alias,
        user_data: UserData::new(vec![0; 24], blocks).unwrap(),
    }
}

#[test]
fn a_3390_track_holds_what_ibm_says() {
    let cells = [0, 80, 3_120, 27_920, 27_998, 27_999, 32_760].map(|length| disk::cells(0, length));
    assert_eq!(cells, [20, 22, 114, 862, 864, 865, 1_008]);
    assert_eq!(disk::cells(8, 256), 38);
}

#[test]
fn a_library_reads_back_in_every_framing() {
    let framings = prop::sample::select(vec![
        Framing::Stream,
        Framing::Rdw,
        Framing::Record,
        Framing::Blocked,
    ]);
    let formats = prop::sample::select(vec!["FB", "VB", "VBS", "U"]);
    property(
        (prop::collection::vec(records(1..40), 0..20), formats, framings),
        |(contents, recfm, framing)| {
            let layout = Layout::new(recfm.parse().unwrap(), 44, Some(132)).unwrap();
            let member = |(index, mut records): (usize, Vec<Vec<u8>>)| {
                if recfm == "FB" {
                    for record in &mut records {
                        record.resize(44, 0);
                    }
                }
                let blocks = if recfm == "U" { vec![records.len() as u32, 0] } else { Vec::new() };
                let aliases = (0..index % 3)
                    .map(|alias| entry(&format!("A{index}X{alias}"), true, blocks.clone()))
                    .collect();
                (Member { main: entry(&format!("M{index}"), false, blocks), aliases }, records)
            };
            let library: Library = contents.into_iter().enumerate().map(member).collect();
            assert_eq!(read(&write(layout, &library, framing)).unwrap(), library);
        },
    );
}

#[test]
fn an_unload_cut_anywhere_is_refused() {
    let layout = Layout::new("U".parse().unwrap(), 0, None).unwrap();
    let library =
        ["A", "B"].map(|name| (Member::new(name.parse().unwrap()), vec![vec![1; 9]])).to_vec();
    let bytes = write(layout, &library, Framing::Stream);
    for length in 0..bytes.len() {
        assert_eq!(
            first_message(read(&bytes[..length]).unwrap_err()).code,
            Code::Unload,
            "{length}"
        );
    }
}

#[test]
#[ignore = "needs the corpus"]
fn unloads_from_mainframes_are_read_in_their_framing_and_without() {
    for (name, framing, members) in
        [("zos_pds_load_extent5.rdw", Framing::Rdw, 1), ("mvs38_pds_fb80.vs", Framing::Blocked, 4)]
    {
        let bytes = corpus(&format!("unload/{name}"));
        let UnloadRecords { framing: found, records: mut source } =
            unload_records(&bytes[..]).unwrap();
        let unframed = collect(|sink| source.drain_into(sink)).unwrap().concat();
        let library = read(&bytes).unwrap();
        assert_eq!((found, library.len()), (framing, members));
        assert_eq!(read(&unframed).unwrap(), library);
    }
}
