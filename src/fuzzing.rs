//! A driver for each parser, which must return on any bytes. The targets in `fuzz/` call these,
//! and so do the tests here, on every input that fuzzing has found a fault with.

use std::io::{self, Cursor, Read, Write};

use crate::control::jcl::{Job, JobSettings, StepAction, Sysin};
use crate::control::{self, UnzipStatements, ZipStatements};
use crate::dataset::{CodePage, Discard, MemberSource, RecordSource, Shape};
use crate::diagnostic::Result;
use crate::format::framing::{self, FrameReader, Framing};
use crate::format::iebcopy::{UnloadReader, unload_records};
use crate::format::text::Document;
use crate::format::xmit::XmitReader;
use crate::format::{lzw, mcs, pax};
use crate::input::TreeCheck;
use crate::limits::Budget;
use crate::package::{FileAttributes, Index};
use crate::parallel::Threads;

/// A few bytes of LZW codes may stand for gigabytes, so only this much is expanded.
const LZW_OUTPUT_LIMIT: u64 = 8 << 20;
const PAX_BUDGET: u64 = 1 << 30;
/// With a buffer this small, records and their descriptors often straddle two fills.
const TINY_BUFFER: usize = 13;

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
    let mut encoder = lzw::Encoder::new(Vec::new(), lzw::Clearing::EachChunk, Threads::ONE)?;
    encoder.write_all(bytes)?;
    let (compressed, _) = encoder.finish()?;
    let mut decoder = expand(&compressed).expect("our header is right");
    let mut round_trip = Vec::new();
    decoder.read_to_end(&mut round_trip).expect("our codes are right");
    assert!(round_trip == bytes);

    io::copy(&mut expand(bytes)?.take(LZW_OUTPUT_LIMIT), &mut io::sink())?;
    Ok(())
}

fn pax(bytes: &[u8]) -> Result<()> {
    let archive = with_checksums(bytes);
    let mut reader = pax::Reader::new(&archive[..], Budget::new(PAX_BUDGET));
    let mut tree = TreeCheck::new("/top");
    while let Some(entry) = reader.next_entry()? {
        for admitted in tree.admit(entry)? {
            assert!(!admitted.path.starts_with(b"/"));
            assert!(admitted.path.split(|&byte| byte == b'/').all(|part| part != b".."));
        }
    }
    Ok(())
}

/// A fuzzer would hardly ever get a checksum right, so each likely header is given one.
fn with_checksums(archive: &[u8]) -> Vec<u8> {
    /// Where a header has the word `ustar`.
    const MAGIC_OFFSET: usize = 257;
    let mut archive = archive.to_vec();
    let (blocks, _) = archive.as_chunks_mut::<{ pax::BLOCK }>();
    for block in blocks {
        if block[MAGIC_OFFSET] == b'u' {
            let mut header = tar::Header::from_byte_slice(block).clone();
            header.set_cksum();
            *block = *header.as_bytes();
        }
    }
    archive
}

fn read_members(records: impl RecordSource) -> Result<()> {
    let mut unload = UnloadReader::open(records)?;
    while unload.next_member()?.is_some() {}
    crate::ops::list::list_members(unload.directory());
    Ok(())
}

fn unload(bytes: &[u8]) -> Result<()> {
    let records = unload_records(bytes)?.records;
    read_members(records)
}

fn xmit(bytes: &[u8]) -> Result<()> {
    let mut reader = XmitReader::open(bytes)?;
    if reader.sequential().is_some() {
        Ok(reader.drain_into(&mut Discard)?)
    } else {
        read_members(reader)
    }
}

#[expect(clippy::unnecessary_wraps, reason = "every driver has the same signature")]
fn framing(bytes: &[u8]) -> Result<()> {
    for shape in [Shape::Fixed(7), Shape::Variable { max: 300 }] {
        for framing in [Framing::Stream, Framing::Rdw, Framing::Record, Framing::Blocked] {
            let input = io::BufReader::with_capacity(TINY_BUFFER, bytes);
            let outcome = FrameReader::new(input, framing, shape).drain_into(&mut Discard);
            // A framing that is detected from the whole input must be able to read it.
            if outcome.is_err() && bytes.len() < framing::SAMPLE {
                assert!(framing::detect(bytes, shape) != Some(framing));
            }
        }
    }
    Ok(())
}

fn read_statements(document: &Document) {
    control::read::<ZipStatements>(document, None);
    control::read::<UnzipStatements>(document, None);
    control::delivery::read(document, None);
}

fn cards(bytes: &[u8]) -> Result<()> {
    if let Ok(index) = Index::read(bytes) {
        let _ = index.confirm(index.hash);
        let _ = index.readable();
    }
    let _ = FileAttributes::read(bytes);
    read_statements(&Document::decode(bytes, "input", CodePage::IBM_1047)?);
    Ok(())
}

fn jcl(bytes: &[u8]) -> Result<()> {
    let document = Document::decode(bytes, "input", CodePage::IBM_1047)?;
    let job = Job::read(&document, &JobSettings::default())?;
    for step in job.steps {
        if let StepAction::Run(step) = step.action
            && let Some(Sysin::InStream(document)) = step.input.map(|input| input.value)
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
    mcs::send_unix_records(&mut &ebcdic[..], &mut scanner)?;
    scanner.finish();
    checker.end_file();
    let is_strict = false;
    crate::ops::check::Report::from(checker.finish()).verdict(is_strict)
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
                let is_seed = path.file_name().unwrap().to_string_lossy().starts_with("seed");
                assert!(outcome.is_ok() || !is_seed, "{}: {outcome:?}", path.display());
            }
            let edits = prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..5);
            property((prop::sample::select(inputs), edits), |(mut input, edits)| {
                for (at, byte) in edits {
                    *at.get_mut(&mut input) = byte;
                }
                drive(target, &input);
            });
        }
    }
}
