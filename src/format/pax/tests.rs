use std::io::{Cursor, Read, Write};

use proptest::prelude::*;

use super::*;
use crate::diagnostic::{Code, Result};
use crate::format::hash::Hash;
use crate::format::lzw::Decoder;
use crate::limits::Budget;
use crate::parallel::Threads;
use crate::testing::{corpus, first_message, property};

fn write(entries: &[Entry]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new());
    for entry in entries {
        writer.begin(entry).unwrap();
        writer.write_all(&vec![b'x'; entry.size() as usize]).unwrap();
    }
    writer.finish().unwrap()
}

fn read(input: impl std::io::BufRead) -> Result<Vec<(Entry, Vec<u8>)>> {
    let mut reader = Reader::new(input, Budget::new(u64::MAX));
    let mut entries = Vec::new();
    while let Some(entry) = reader.next_entry()? {
        let mut data = Vec::new();
        reader.read_to_end(&mut data)?;
        entries.push((entry, data));
    }
    Ok(entries)
}

/// A member as z/OS writes its notes: no time, and no version after the magic.
fn bare_member(flag: u8, name: &str, data: &[u8]) -> Vec<u8> {
    let mut header = tar::Header::new_ustar();
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.set_size(data.len() as u64);
    let fields = header.as_ustar_mut().unwrap();
    (fields.typeflag, fields.mtime, fields.version) = ([flag], [0; 12], [0; 2]);
    header.set_cksum();
    [header.as_bytes(), data, &vec![0; padding(data.len() as u64) as usize]].concat()
}

#[test]
fn we_and_the_tar_crate_read_what_we_write() {
    let path = || "[a-zé ]{1,90}(/[a-z]{1,120}){0,4}".prop_map(String::into_bytes);
    let kind = prop_oneof![
        (0..2_000u64).prop_map(|size| Kind::File { size }),
        Just(Kind::Directory),
        path().prop_map(Kind::Symlink),
        path().prop_map(Kind::HardLink),
    ];
    let entry = (path(), kind, 0..0o7777u32, any::<u32>(), -9..1i64 << 34).prop_map(
        |(path, kind, mode, id, modified)| Entry {
            path,
            kind,
            properties: Properties { mode, uid: id.into(), gid: (id >> 12).into(), modified },
        },
    );
    property(prop::collection::vec(entry, 0..5), |entries| {
        let bytes = write(&entries);
        assert_eq!(bytes.len() as u64 % PAD_TO, 0);
        let ours: Vec<_> = read(&bytes[..]).unwrap().into_iter().map(|(entry, _)| entry).collect();
        assert_eq!(ours, entries);
        let mut archive = tar::Archive::new(&bytes[..]);
        let theirs = archive
            .entries()
            .unwrap()
            .map(Result::unwrap)
            .map(|entry| (entry.path_bytes().into_owned(), entry.size()));
        assert!(theirs.eq(entries.iter().map(|entry| (entry.path.clone(), entry.size()))));
    });
}

#[test]
fn a_size_of_8_gib_goes_in_an_extension_header() {
    let entry = Entry::file("MVSFILE", 8 << 30, Properties::plain(0));
    let mut bytes = Vec::new();
    Writer::new(&mut bytes).begin(&entry).unwrap();
    assert!(bytes[BLOCK..].starts_with(b"19 size=8589934592\n"));
    assert_eq!(Reader::new(&bytes[..], Budget::new(u64::MAX)).next_entry().unwrap(), Some(entry));
}

#[test]
fn the_notes_of_z_os_are_not_files() {
    let file = Entry::file("a", 3, Properties::plain(5));
    let bytes = [
        &bare_member(b'g', "g", b"19 ZOS.taginfo=0 0\n")[..],
        &bare_member(b'S', "/tmp/IBMOS390_USTAR_SUMMARY_1", b"\xC1\xC2"),
        &bare_member(b'x', "x", b"22 ZOS.taginfo=1 1047\n"),
        &write(std::slice::from_ref(&file))[..2 * BLOCK],
        &bare_member(b'T', "/tmp/IBMOS390_USTAR_SUMMARY_2", b"\xC1"),
        &[0; 2 * BLOCK],
    ];
    assert_eq!(read(&bytes.concat()[..]).unwrap(), [(file, b"xxx".to_vec())]);
}

#[test]
fn an_archive_cut_anywhere_before_its_end_marker_is_refused() {
    let bytes = write(&[Entry::file("a", 600, Properties::plain(0))]);
    for length in (0..4 * BLOCK).step_by(64) {
        assert_eq!(
            first_message(read(&bytes[..length]).unwrap_err()).code,
            Code::Archive,
            "{length}"
        );
    }
}

#[test]
#[ignore = "needs the corpus"]
fn archives_from_z_os_are_read() {
    let hashes = |entries: Vec<(Entry, Vec<u8>)>| -> Vec<String> {
        entries
            .iter()
            .map(|(entry, data)| format!("{} {}", entry.name(), &Hash::of(data).to_string()[..12]))
            .collect()
    };
    let compressed =
        |name: &str| read(Decoder::new(Cursor::new(corpus(name)), Threads::ONE).unwrap()).unwrap();
    assert_eq!(
        hashes(read(&corpus("pax/bin_file.pax")[..]).unwrap()),
        ["subdir_ascii_file1.txt 1761AFDC4757"]
    );
    assert_eq!(
        hashes(compressed("pax/subdir_bin_file2.pax.Z")),
        ["subdir_ascii_file2.txt 387EB10DD69E"]
    );
    assert_eq!(
        hashes(compressed("pax/TSTDBPAX.pax.Z")),
        ["testcob1.sqlite3 A2F2AB955466", "testcob2.sqlite3 A52BAD0AB263"]
    );
}
