//! A driver for each parser, which must return on any bytes. The targets in `fuzz/` call these,
//! and so do the tests here, on every input that fuzzing has found a fault with.

use std::io::{self, Cursor, Read, Write};

use crate::control::jcl::{Action, Input, Job, Settings};
use crate::control::{self, UnzipStatements, ZipStatements};
use crate::dataset::{CodePage, Discard, MemberSource, RecordSource, Shape};
use crate::diagnostic::Result;
use crate::format::framing::{self, FrameReader, Framing};
use crate::format::iebcopy::{UnloadReader, unload_records};
use crate::format::text::Document;
use crate::format::xmit::XmitReader;
use crate::format::{lzw, mcs, pax};
use crate::limits::Budget;
use crate::package::{FileAttributes, Index, TreeCheck};
use crate::parallel::Threads;

/// Runs the driver called `target`. An error is a proper answer to bad input, so it is dropped.
pub fn drive(target: &str, bytes: &[u8]) {
    let (_, driver) =
        DRIVERS.iter().find(|(name, _)| *name == target).expect("the target has a driver");
    let _ = driver(bytes);
}

type Driver = fn(&[u8]) -> Result<()>;

const DRIVERS: [(&str, Driver); 8] = [
    ("lzw", lzw),
    ("pax", pax),
    ("unload", unload),
    ("xmit", xmit),
    ("framing", framing),
    ("cards", cards),
    ("jcl", jcl),
    ("mcs", mcs),
];

fn lzw(bytes: &[u8]) -> Result<()> {
    let expand = |bytes: &[u8]| lzw::Decoder::new(Cursor::new(bytes.to_vec()), Threads::ONE);
    let mut encoder = lzw::Encoder::new(Vec::new(), Threads::ONE)?;
    encoder.write_all(bytes)?;
    let mut again = Vec::new();
    expand(&encoder.finish()?.0)
        .expect("our header is right")
        .read_to_end(&mut again)
        .expect("our codes are right");
    assert!(again == bytes);
    io::copy(&mut expand(bytes)?.take(8 << 20), &mut io::sink())?;
    Ok(())
}

fn pax(bytes: &[u8]) -> Result<()> {
    // A fuzzer would hardly ever get a checksum right, so each header is given one.
    let mut bytes = bytes.to_vec();
    for block in
        bytes.as_chunks_mut::<{ pax::BLOCK }>().0.iter_mut().filter(|block| block[257] == b'u')
    {
        let mut header = tar::Header::from_byte_slice(block).clone();
        header.set_cksum();
        *block = *header.as_bytes();
    }
    let (mut reader, mut tree) =
        (pax::Reader::new(&bytes[..], Budget::new(1 << 30)), TreeCheck::new("/top"));
    while let Some(entry) = reader.next_entry()? {
        for entry in tree.admit(entry)? {
            assert!(
                !entry.path.starts_with(b"/")
                    && entry.path.split(|&byte| byte == b'/').all(|part| part != b"..")
            );
        }
    }
    Ok(())
}

fn read_members(records: impl RecordSource) -> Result<()> {
    let mut unload = UnloadReader::open(records)?;
    while unload.next_member()?.is_some() {}
    crate::ops::list::list_members(unload.directory());
    Ok(())
}

fn unload(bytes: &[u8]) -> Result<()> {
    read_members(unload_records(bytes)?.1)
}

fn xmit(bytes: &[u8]) -> Result<()> {
    let mut reader = XmitReader::open(bytes)?;
    if reader.sequential().is_some() {
        reader.drain_into(&mut Discard)
    } else {
        read_members(reader)
    }
}

fn framing(bytes: &[u8]) -> Result<()> {
    for shape in [Shape::Fixed(7), Shape::Variable { max: 300 }] {
        for framing in [Framing::Stream, Framing::Rdw, Framing::Record, Framing::Blocked] {
            let read = FrameReader::new(io::BufReader::with_capacity(13, bytes), framing, shape)
                .drain_into(&mut Discard);
            assert!(
                read.is_ok()
                    || bytes.len() >= framing::SAMPLE
                    || framing::detect(bytes, shape) != Some(framing)
            );
        }
    }
    Ok(())
}

fn read_statements(document: &Document) {
    control::read::<ZipStatements>(document, None);
    control::read::<UnzipStatements>(document, None);
}

fn cards(bytes: &[u8]) -> Result<()> {
    let _ = Index::read(bytes).map(|index| (index.confirm(index.hash), index.readable()));
    let _ = FileAttributes::read(bytes);
    read_statements(&Document::decode(bytes, "input", CodePage::IBM_1047)?);
    Ok(())
}

fn jcl(bytes: &[u8]) -> Result<()> {
    for step in
        Job::read(&Document::decode(bytes, "input", CodePage::IBM_1047)?, &Settings::default())?
            .steps
    {
        if let Action::Run(step) = step.action
            && let Some(Input::InStream(document)) = step.input.map(|input| input.value)
        {
            read_statements(&document);
        }
    }
    Ok(())
}

fn mcs(bytes: &[u8]) -> Result<()> {
    // The input is taken as ISO 8859-1, so that the fuzzer's dictionary of words applies.
    let ebcdic: Vec<u8> =
        bytes.iter().filter_map(|&byte| CodePage::IBM_1047.encode_char(byte.into())).collect();
    let mut checker = crate::smpe::Checker::new(Vec::new());
    let mut emit = |event| checker.take("input", event);
    let mut scanner = mcs::Scanner::new("input", &mut emit);
    mcs::unix_records(&mut &ebcdic[..], &mut scanner)?;
    scanner.finish();
    checker.end_file();
    checker.finish().verdict(false)
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use proptest::prelude::*;

    use super::*;
    use crate::testing::property;

    /// `fixtures/fuzz/TARGET/` holds each target's seeds, and the inputs that once made it fail.
    #[test]
    fn every_parser_takes_its_seeds_and_survives_damage_to_them() {
        for (target, driver) in DRIVERS {
            let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/fuzz").join(target);
            let mut paths: Vec<_> =
                fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
            paths.sort();
            let inputs: Vec<_> = paths.iter().map(|path| fs::read(path).unwrap()).collect();
            for (path, input) in paths.iter().zip(&inputs) {
                let outcome = driver(input);
                assert!(
                    outcome.is_ok()
                        || !path.file_name().unwrap().to_string_lossy().starts_with("seed"),
                    "{}: {outcome:?}",
                    path.display()
                );
            }
            property(
                (
                    prop::sample::select(inputs),
                    prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..5),
                ),
                |(mut input, edits)| {
                    for (at, byte) in edits {
                        *at.get_mut(&mut input) = byte;
                    }
                    drive(target, &input);
                },
            );
        }
    }
}
