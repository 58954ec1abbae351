//! Writing bundles, and reading wrappers with as little temporary space as they allow.

use std::io::Write;

use zip::CompressionMethod;
use zip::write::SimpleFileOptions;

use crate::support::*;

const NAMES: [&str; 4] = ["A", "B", "C", "D"];
/// Each archive is larger than the start that `list` and `cat` keep of it.
const BYTES: usize = 240_000;

fn records(name: &str) -> Vec<u8> {
    noise(name.as_bytes()[0].into(), BYTES)
}

/// A package in `out`, with archives that do not compress.
fn packed() -> Workspace {
    let workspace = Workspace::new();
    for name in NAMES {
        workspace.data_set(name, "dsorg=PS recfm=FB lrecl=80", &[("data.bin", &records(name))]);
    }
    workspace.filedefs(&["name='A'", "name='B'", "name='C'", "name='D'"]);
    workspace.ok("gimzip zip.xml --smpdir out --bundle a.pax");
    workspace
}

fn without_temporary_space(workspace: &Workspace, line: &str) -> Run {
    let absent = workspace.path("absent");
    Run::of(workspace.command(line).env("TMPDIR", &absent).env("TMP", &absent))
}

#[test]
fn a_plain_wrapper_and_a_stored_zip_file_need_no_temporary_space() {
    let workspace = packed();
    workspace.ok("gimzip zip.xml --bundle a.zip");
    workspace.write("a.tar", foreign::tar(&[foreign::file("inner.zip", workspace.read("a.zip"))]));
    for wrapper in ["a.pax", "a.zip", "a.tar"] {
        let ok = |line: String| without_temporary_space(&workspace, &line).exits(0);
        assert_eq!(
            ok(format!("gimzip list {wrapper}")).text(),
            ok("gimzip list out".into()).text()
        );
        ok(format!("gimzip diff {wrapper} out"));
        ok(format!("gimunzip {wrapper} --store back --replace"));
        assert!(workspace.raw("D --store back") == records("D"), "{wrapper}");
    }
}

#[test]
fn list_and_cat_need_no_temporary_space_for_a_deflated_zip_file() {
    let workspace = packed();
    let files = workspace.files("out");
    workspace.write("a.zip", foreign::zip(files.iter().map(|(name, it)| (&**name, &**it))));
    without_temporary_space(&workspace, "gimzip list a.zip --members").exits(0);
    let run = without_temporary_space(&workspace, "gimzip cat a.zip C --binary");
    assert!(run.exits(0).stdout == records("C"));
    without_temporary_space(&workspace, "gimzip verify a.zip").exits(16).says(&["temporary"]);
}

#[test]
fn what_was_not_kept_of_a_compressed_wrapper_is_read_again_in_any_order() {
    let workspace = packed();
    // With GIMFAF.XML last, `list` needs all of each archive, and here in the reverse order.
    workspace.write("profile.toml", "[archive]\nattributes_place = 'last'\n");
    workspace.ok("gimzip zip.xml --smpdir last --profile profile.toml");
    let files = workspace.files("last");
    let entries = Vec::from_iter(files.iter().rev().map(|(name, it)| foreign::file(name, it)));
    let tar = foreign::tar(&entries);
    let gzip = foreign::gzip(&tar);
    let listed = workspace.ok("gimzip list last").text();
    for wrapper in [foreign::zip([("a.tar", &*tar)]), foreign::zip([("a.tgz", &*gzip)]), gzip] {
        workspace.write("wrapper", wrapper);
        assert_eq!(workspace.ok("gimzip list wrapper --threads 1").text(), listed);
        assert!(workspace.ok("gimzip cat wrapper B --binary").stdout == records("B"));
    }
}

#[test]
#[ignore = "needs strace"]
fn list_and_cat_keep_little_of_a_compressed_wrapper() {
    let workspace = packed();
    workspace.ok("gimzip zip.xml --bundle a.pax.Z");
    let kept = |line: &str| -> usize {
        workspace.ok(&format!("strace -f -o trace -e trace=pwrite64 gimzip {line}"));
        let trace = workspace.text("trace");
        trace.lines().filter_map(|call| call.rsplit_once(" = ")?.1.parse::<usize>().ok()).sum()
    };
    let archive = workspace.read("out/S0001.A.pax.Z").len();
    assert!(kept("list a.pax.Z") < archive / 2);
    assert!((archive..archive * 3 / 2).contains(&kept("cat a.pax.Z D --binary")));
    assert!(kept("verify a.pax.Z") > archive * NAMES.len());
}

#[test]
fn damage_is_found_in_a_wrapper_that_is_read_where_it_lies() {
    let workspace = packed();
    let plain = workspace.read("a.pax");
    workspace.write("short.pax", &plain[..plain.len() / 2]);
    workspace.refuses("gimzip list short.pax", &["S0003.C.pax.Z", "cut short"]);

    workspace.ok("gimzip zip.xml --bundle a.zip");
    let mut zip = workspace.read("a.zip");
    zip[BYTES / 2] ^= 1;
    workspace.write("a.zip", zip);
    for line in [
        "gimzip verify a.zip",
        "gimunzip a.zip --hash no --store back",
        "gimzip cat a.zip A",
        "gimzip cat a.zip A --hash no",
    ] {
        workspace.refuses(line, &["S0001.A.pax.Z", "does not match its checksum", "again"]);
    }
    workspace.ok("gimzip cat a.zip B --binary");
}

#[test]
fn cat_writes_nothing_of_a_file_that_does_not_match_a_zip_file_around_it() {
    let workspace = packed();
    let notes = b"PAY 000000\n".repeat(40_000);
    let tar = foreign::tar(&[foreign::file("A.pax.Z", workspace.read("out/S0001.A.pax.Z"))]);
    for (name, bytes, wanted, expected) in
        [("notes", &notes, "notes", &notes), ("inner.tar", &tar, "A", &records("A"))]
    {
        let line = format!("gimzip cat a.zip {wanted} --binary");
        let mut writer = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        writer.start_file(name, stored).unwrap();
        writer.write_all(bytes).unwrap();
        let mut zip = writer.finish().unwrap().into_inner();
        workspace.write("a.zip", &zip);
        assert!(workspace.ok(&line).stdout == *expected, "{name}");

        zip[bytes.len() / 2] ^= 1;
        workspace.write("a.zip", zip);
        let run = workspace.run(&line).exits(12).says(&[name, "checksum"]);
        assert!(run.stdout.is_empty(), "{name}");
    }
}

#[test]
fn a_deflated_file_is_not_taken_for_empty_because_its_size_is_damaged() {
    const CENTRAL_HEADER: &[u8] = b"PK\x01\x02";
    const SIZE_IN_HEADER: usize = 24;
    let workspace = Workspace::new();
    let mut zip = foreign::zip([("notes", &b"PAY 000000\n".repeat(100)[..])]);
    let header = memchr::memmem::rfind(&zip, CENTRAL_HEADER).unwrap();
    zip[header + SIZE_IN_HEADER..][..4].fill(0);
    workspace.write("a.zip", zip);
    workspace.refuses("gimzip cat a.zip notes", &["notes", "checksum"]);
}

#[test]
fn diff_checks_archives_with_equal_hashes_and_does_not_decode_them() {
    let workspace = packed();
    workspace.copy("out", "copy");
    // Decoding all four would exceed this.
    let line = format!("gimzip diff out copy --max-size {}", 2 * BYTES);
    workspace.ok(&line);
    workspace.write("datasets/B/data.bin", records("C"));
    workspace.ok("gimzip zip.xml --smpdir copy --force");
    let differences = workspace.run(&line).exits(4).text();
    assert!(differences.contains('B') && !differences.contains(['A', 'C', 'D']), "{differences}");

    let mut archive = workspace.read("copy/S0003.C.pax.Z");
    archive[BYTES] ^= 1;
    workspace.write("copy/S0003.C.pax.Z", archive);
    workspace.refuses(&line, &["copy", "S0003.C.pax.Z"]);
}

#[test]
fn a_compressed_bundle_grows_little_and_a_zip_file_is_reproducible() {
    let workspace = packed();
    workspace.ok("gimzip zip.xml --bundle a.pax.Z");
    let size = |name| workspace.read(name).len();
    assert!(size("a.pax.Z") * 100 < size("a.pax") * 115, "{}", size("a.pax.Z"));
    workspace.ok("gimzip diff a.pax.Z out");

    workspace.ok("gimzip zip.xml --bundle a.zip");
    workspace.ok("gimzip zip.xml --bundle b.ZIP --threads 1");
    assert!(workspace.read("a.zip") == workspace.read("b.ZIP"));
}

#[test]
#[ignore = "needs GNU tar, gzip, ncompress, bsdtar and Python"]
fn the_standard_tools_open_our_bundles() {
    let workspace = packed();
    workspace.ok("gimzip zip.xml --bundle a.pax.Z");
    workspace.ok("gimzip zip.xml --bundle a.zip");
    for reader in [
        "gzip -dc ../a.pax.Z | tar -x",
        "compress -dc ../a.pax.Z | tar -x",
        "bsdtar -xf ../a.pax.Z",
        "bsdtar -xf ../a.zip",
        "python3 -m zipfile -e ../a.zip .",
    ] {
        workspace.shell(&format!("set +o pipefail; rm -rf x; mkdir x; cd x; {reader}")).exits(0);
        assert!(workspace.files("x") == workspace.files("out"), "{reader}");
    }
}
