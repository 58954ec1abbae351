//! Input that asks for too much is refused, under a cap on memory and on processor time.

use crate::support::foreign::*;
use crate::support::*;

/// A header that announces `size` bytes, and no data.
fn announcing(kind: tar::EntryType, name: &str, size: u64) -> Vec<u8> {
    let mut header = tar::Header::new_gnu();
    header.set_path(name).unwrap();
    header.set_entry_type(kind);
    header.set_size(size);
    header.set_cksum();
    header.as_bytes().to_vec()
}

#[test]
#[ignore = "needs bash, for ulimit"]
fn each_limit_gives_a_quick_and_clear_refusal() {
    let workspace = Workspace::new();
    // The programs that `cargo test` builds are not optimized, and take ten times as long.
    let seconds = if std::env::var_os(PROGRAMS_VARIABLE).is_some() { 20 } else { 200 };
    let refused = |line: &str, words: &str| {
        workspace
            .shell(&format!("ulimit -v 262144 -t {seconds}; {line} --threads 1"))
            .exits(12)
            .says(&[words]);
        assert!(!workspace.has("back") && !workspace.has("out"));
    };
    let restore = "gimunzip --smpdir pkg --store back";

    std::fs::File::create(workspace.path("huge.xml")).unwrap().set_len(1 << 36).unwrap();
    refused("gimzip huge.xml --smpdir out", "more than 16777216 bytes");
    refused("gimzip run /dev/zero", "more than 16777216 bytes");
    workspace.write("blank.xml", "\n".repeat(10_000_000));
    refused("gimzip blank.xml --smpdir out", "lines in the file");
    workspace.write("tags.xml", format!("{}\n", "<A>".repeat(24)).repeat(200_000));
    refused("gimzip tags.xml --smpdir out", "500000 tags and attributes");
    workspace.write(
        "long.jcl",
        format!("//S EXEC A,\n{}", format!("// {},\n", "A".repeat(60)).repeat(200_000)),
    );
    refused("gimzip run long.jcl", "characters of operands");
    workspace.filedefs(&["name='A'"; 10_000]);
    refused("gimzip zip.xml --smpdir out", "more than 9999 statements");
    workspace.data_set("A", "dsorg=PS recfm=FB lrecl=80", &[("data.txt", &vec![b'x'; 5 << 20])]);
    refused("gimzip ds cat A", "bytes in one line");
    workspace.write("lengths", [0xFF; 8]);
    refused("gimzip ds import lengths B --format record", "X'FFFFFFFF' is not a length");

    let archives = [
        (vec![announcing(tar::EntryType::Regular, "GIMFAF.XML", 1 << 32)], "bytes in GIMFAF.XML"),
        (
            vec![announcing(tar::EntryType::XHeader, "x", 1 << 40)],
            "bytes in a pax extension header",
        ),
        (
            vec![announcing(tar::EntryType::GNULongName, "x", 1 << 40)],
            "bytes in a pax extension header",
        ),
        (
            vec![gimfaf(FIXED), announcing(tar::EntryType::Regular, "MVSFILE", 1 << 50)],
            "--max-size",
        ),
        (
            vec![
                gimfaf(TREE),
                entry(tar::EntryType::Directory, "d/", 0o755, b"").repeat(1_600_000),
            ],
            "entries in an archive",
        ),
    ];
    for (entries, words) in archives {
        workspace.foreign(&[gzip(&tar(&entries))]);
        refused(restore, words);
    }
    let names: Vec<_> = (0..10_002).map(|number| number.to_string()).collect();
    workspace.write(
        "pkg/GIMPAF.XML",
        index(&names.iter().map(|name| (name.as_str(), &[][..])).collect::<Vec<_>>()),
    );
    refused(restore, "more than 9999 entries");

    workspace.remove("pkg");
    workspace.write("pkg", (0..20).fold(tar(&[file("x", "x")]), |inner, _| gzip(&inner)));
    refused(restore, "wrappers, one inside the other");
    for bomb in [gzip(&vec![1; 64 << 20]), zip([("zeros", &vec![0; 64 << 20][..])])] {
        workspace.write("pkg", bomb);
        refused(&format!("{restore} --max-size 1M"), "more than 1048576 bytes");
    }
}

#[test]
fn max_size_holds_for_a_package_as_a_whole() {
    let workspace = Workspace::new();
    workspace.foreign(&["A", "B"].map(|name| {
        tar(&[
            gimfaf(&format!("name='{name}' dsorg='PS' recfm='F' lrecl='1000'")),
            file("MVSFILE", [1; 600_000]),
        ])
    }));
    workspace.refuses("gimunzip --smpdir pkg --max-size 1M", &["error[limit]", "--max-size"]);
    workspace.ok("gimunzip --smpdir pkg --max-size 2MiB");
}

fn empty_data_set(name: &str) -> Vec<u8> {
    tar(&[gimfaf(&format!("name='{name}' dsorg='PS' recfm='FB' lrecl='80' empty='Y'"))])
}

#[test]
fn eight_wrappers_are_read_and_nine_are_not() {
    let workspace = Workspace::new();
    let archive = gzip(&empty_data_set("A"));
    let package = tar(&[file("GIMPAF.XML", index(&[("a", &archive)])), file("a", &archive)]);
    // An archive's own compression and pax are no wrappers.
    for (inner, own_layers) in [(package, 1), (zip([("a", &archive[..])]), 1), (archive, 0)] {
        let eight = (own_layers..8).fold(inner, |inner, _| gzip(&inner));
        workspace.write("nine", gzip(&eight));
        workspace.write("eight", eight);
        let report = workspace.json("gimzip verify eight");
        assert_eq!(report["formats"]["wrappers"].as_array().unwrap().len(), 8);
        workspace.refuses("gimzip verify nine", &["error[limit]", "more than 8 wrappers"]);
    }
}

#[test]
fn a_package_has_9999_entries_besides_its_stylesheet() {
    let workspace = Workspace::new();
    let names: Vec<_> = (0..9_999).map(|number| number.to_string()).collect();
    let with = |last| {
        let names = names.iter().map(String::as_str).chain([last]);
        index(&names.map(|name| (name, &[][..])).collect::<Vec<_>>())
    };
    workspace.write("pkg/GIMPAF.XML", with("GIMPAF.XSL"));
    workspace.ok("gimzip cat pkg GIMPAF.XML");
    workspace.write("pkg/GIMPAF.XML", with("9999"));
    workspace.refuses("gimzip cat pkg GIMPAF.XML", &["more than 9999 entries"]);
}

#[test]
fn paths_are_limited_in_an_index_and_in_a_zip_file() {
    let workspace = Workspace::new();
    let (longest, too_long) = ("a".repeat(4_096), "a".repeat(4_097));
    workspace.write("pkg/GIMPAF.XML", index(&[(&longest, b"")]));
    workspace.refuses("gimzip list pkg", &["error[file-missing]"]);
    workspace.write("pkg/GIMPAF.XML", index(&[(&too_long, b"")]));
    workspace.refuses("gimzip list pkg", &["more than 4096 bytes in a path"]);

    workspace.write("plain.zip", zip([(longest.as_str(), &b""[..])]));
    workspace.ok("gimzip list plain.zip");
    workspace.write("plain.zip", zip([(too_long.as_str(), &b""[..])]));
    workspace.refuses("gimzip list plain.zip", &["more than 4096 bytes in a path"]);
}

#[test]
fn a_file_gets_1000_errors_and_20_suggestions() {
    let workspace = Workspace::new();
    workspace.foreign(&[empty_data_set("A")]);
    workspace.archdefs(&["archid='A2'"; 1_200]);
    let run = workspace.refuses("gimunzip unzip.xml --smpdir pkg", &["at most 1000 errors"]);
    assert_eq!(run.stderr.matches("error[not-found]").count(), 1_000);
    assert_eq!(run.stderr.matches("did you mean `A1`").count(), 20);

    let segments: String =
        (0..1_200).map(|number| format!("<ARCHSEG name='{number}'/>\n")).collect();
    workspace.edit("pkg/GIMPAF.XML", "<NEW/>", &segments);
    workspace.remove("pkg/S0001.X.pax.Z");
    let run = workspace.refuses("gimzip verify pkg", &["segment 1 of 1200"]);
    assert_eq!(run.stderr.matches("error[file-missing]").count(), 1_000);
}

#[test]
fn a_column_far_along_a_line_is_counted_in_characters() {
    let workspace = Workspace::new();
    workspace.write("zip.xml", format!("<GIMZIP>\n<!--{}--><A/></GIMZIP>\n", "é€".repeat(1_000)));
    workspace.refuses("gimzip zip.xml --smpdir out --columns free", &["zip.xml:2:2009"]);
}

#[test]
fn what_symbols_add_is_limited_for_a_job_as_a_whole() {
    let workspace = Workspace::new();
    let copies: String = (0..5_000).map(|number| format!("// SET A{number}=&X\n")).collect();
    workspace.write("job", format!("// SET X={}\n{copies}", "x".repeat(4_000)));
    workspace.refuses("gimzip run job", &["error[limit]", "that symbols add to the job"]);
}

#[test]
fn one_long_value_does_not_lengthen_other_rows_and_messages() {
    let workspace = Workspace::new();
    workspace.foreign(&[
        empty_data_set("A"),
        empty_data_set("B"),
        empty_data_set(&"C".repeat(500_000)),
    ]);
    workspace.edit("pkg/GIMPAF.XML", "A1", &"W".repeat(100_000));
    let run = workspace.run("gimzip list pkg").exits(12).says(&["CCCCCCCC"]);
    assert!(run.text().contains(&"W".repeat(100_000)) && run.text().contains("A2"));
    assert!(run.stdout.len() < 101_000 && run.stderr.len() < 11_000);
}

#[test]
#[ignore = "needs bash, for ulimit"]
fn open_files_do_not_grow_with_the_wrappers_in_a_wrapper() {
    let workspace = Workspace::new();
    let archive = gzip(&gzip(&empty_data_set("A")));
    let files: Vec<_> = (0..100).map(|number| file(&number.to_string(), &archive)).collect();
    workspace.write("many", tar(&files));
    workspace.shell("ulimit -n 32; gimzip list many").exits(12).says(&["more than one package"]);
}

#[test]
fn the_relfiles_that_a_sysmod_lacks_do_not_each_get_a_finding() {
    let workspace = Workspace::new();
    let mcs = b"++FUNCTION(TST0100) FILES(9999).\n++VER(Z038).\n";
    workspace.data_set("MCS", "dsorg=PS recfm=FB lrecl=80", &[("data.txt", mcs)]);
    workspace.filedefs(&["name='MCS' type='SMPPTFIN'"]);
    let run = workspace.ok("gimzip check zip.xml").says(&["TST0100.F20", "9979 more"]);
    assert!(run.text().contains("21 warnings"));
}

#[test]
fn a_line_has_4_mib_besides_its_end() {
    let workspace = Workspace::new();
    workspace.foreign(&[empty_data_set("A")]);
    let statements = |blanks| {
        format!("<GIMUNZIP><ARCHDEF archid='A1'/></GIMUNZIP>\r\n{}\r\n", " ".repeat(blanks))
    };
    workspace.write("unzip.xml", statements(4 << 20));
    workspace.ok("gimunzip unzip.xml --smpdir pkg --dry-run");
    workspace.write("unzip.xml", statements((4 << 20) + 1));
    workspace.refuses("gimunzip unzip.xml --smpdir pkg", &["more than 4194304 bytes in one line"]);
}

#[test]
fn the_wrappers_around_another_share_one_limit() {
    let workspace = Workspace::new();
    let path = entry(tar::EntryType::GNULongName, "x", 0, &[b'p'; 4_096]);
    let files = [path, file("x", "")].concat().repeat(8_200);
    let wrap = |inner: Vec<u8>| gzip(&tar(&[file("inner", inner), files.clone()]));
    workspace.write("outer", wrap(wrap(tar(&[file("x", "")]))));
    workspace.refuses("gimzip list outer", &["error[limit]", "the wrappers around it"]);
}
