//! Every kind of data set survives a package, and a wrong store is refused.

use crate::support::*;

const PACK: &str = "gimzip zip.xml --smpdir out --force";
const RESTORE: &str = "gimunzip --smpdir out --store back";

/// Packs and restores data set `A`, and gives the files of the result.
fn round_trip(attributes: &str, files: &[(&str, &[u8])]) -> (Workspace, Vec<String>) {
    let workspace = Workspace::new();
    workspace.data_set("A", attributes, files);
    workspace.filedefs(&["name='a'"]);
    workspace.ok(PACK).silently();
    workspace.ok("gimzip verify out --strict");
    workspace.ok(RESTORE).silently();
    assert_eq!(workspace.summary("A --store back"), workspace.summary("A"));
    let files =
        workspace.files("back/A").into_keys().filter(|name| name != "attributes.toml").collect();
    (workspace, files)
}

#[test]
fn every_record_format_keeps_its_bytes() {
    let variable = rdw([&noise(1, 70)[..], &[], &[0x15, 0x25, 0x0D], &[0x40]]);
    for recfm in
        ["F", "FB", "FBS", "FBA", "FM", "FBSA", "V", "VB", "VS", "VBS", "VBA", "VBSM", "U", "UA"]
    {
        let data = if recfm.starts_with('F') { noise(2, 800) } else { variable.clone() };
        let (workspace, files) =
            round_trip(&format!("dsorg=ps recfm={recfm} lrecl=80"), &[("data.bin", &data)]);
        assert_eq!(
            (files, workspace.read("back/A/data.bin")),
            (vec!["data.bin".to_owned()], data),
            "{recfm}"
        );
    }
}

#[test]
fn every_kind_of_cluster_keeps_its_records() {
    let cases: [(&str, Vec<u8>); 4] = [
        ("KSDS keylen=2 keyoff=1 cisize=8192", rdw([b"z\x00\x01", b"a\x00\x02"])),
        ("ESDS", rdw([b"\x01\x02", b"\x01\x02"])),
        // An empty record is an empty slot.
        ("RRDS", rdw([&b""[..], b"\x02", b"", b"", b"\x05"])),
        ("LDS", noise(3, 3 * 4096 + 5)),
    ];
    for (kind, data) in cases {
        let (workspace, _) =
            round_trip(&format!("dsorg=VSAM lrecl=40 dsntype={kind}"), &[("data.bin", &data)]);
        assert_eq!(workspace.read("back/A/data.bin"), data, "{kind}");
    }
}

#[test]
fn text_is_restored_as_text_only_where_it_converts_back() {
    let members: [(&str, &[u8]); 6] = [
        ("members/blanks.cbl", b"trailing  \n\n \n"),
        ("members/BOM.bin", &rdw([ebcdic("ï»¿first")])),
        ("members/EMPTY.txt", b""),
        ("members/NEWLINE.bin", &rdw([[0xC1, 0x15, 0xC2]])),
        ("members/RETURN.bin", &rdw([[0xC1, 0x0D]])),
        (
            if cfg!(unix) { "members/con.txt" } else { "members/%C3ON.txt" },
            b"a device on Windows\n",
        ),
    ];
    let (workspace, files) = round_trip("dsorg=PO recfm=VB lrecl=255", &members);
    let expected = ["%C3ON.txt", "BLANKS.txt", "BOM.txt", "EMPTY.txt", "NEWLINE.bin", "RETURN.bin"];
    assert_eq!(files, expected.map(|name| format!("members/{name}")));
    assert_eq!(
        workspace.raw("A(BLANKS) --store back"),
        rdw([ebcdic("trailing  "), vec![], vec![0x40]])
    );
    for name in ["BOM", "CON", "EMPTY", "NEWLINE", "RETURN"] {
        assert_eq!(
            workspace.raw(&format!("A({name}) --store back")),
            workspace.raw(&format!("A({name})")),
            "{name}"
        );
    }
    workspace.ok("gimunzip --smpdir out --store raw --binary");
    assert!(workspace.names("raw/A/members").iter().all(|name| name.ends_with(".bin")));
}

#[test]
fn one_binary_record_after_much_text_makes_the_whole_file_raw() {
    let data = [
        cards(&"SOME TEXT THAT FILLS MOST OF A CARD, AGAIN AND AGAIN\n".repeat(20_000)),
        vec![0; 80],
    ]
    .concat();
    let (workspace, files) = round_trip("dsorg=PS recfm=FB lrecl=80", &[("data.bin", &data)]);
    assert!(files == ["data.bin"] && workspace.read("back/A/data.bin") == data);
}

#[test]
fn records_that_look_like_blocks_stay_records() {
    let data = rdw([rdw([b"inner", b"parts"]), rdw([b"again"])]);
    let (workspace, _) = round_trip("dsorg=PS recfm=VB lrecl=255", &[("data.bin", &data)]);
    assert_eq!(workspace.read("back/A/data.bin"), data);
}

#[test]
fn empty_data_sets_have_gimfaf_alone() {
    for attributes in
        ["dsorg=PS recfm=FB lrecl=80", "dsorg=PO recfm=U", "dsntype=KSDS lrecl=9 keylen=1"]
    {
        let (workspace, files) = round_trip(attributes, &[]);
        assert!(
            files.is_empty()
                && workspace.ok("gimzip cat out GIMFAF.XML").text().contains("empty=\"Y\"")
        );
    }
}

#[test]
fn a_code_page_converts_text_and_travels_with_it() {
    let (workspace, _) = round_trip(
        "dsorg=PS recfm=VB lrecl=80 codepage=ibm-1141",
        &[("data.txt", "[ä€]\n".as_bytes())],
    );
    assert_eq!(workspace.ok("gimzip cat out A --binary").stdout, rdw([[0x63, 0xC0, 0x9F, 0xFC]]));
    assert_eq!(workspace.text("back/A/data.txt"), "[ä€]\n");
    workspace.ok("gimunzip --smpdir out --store other --codepage 1047");
    assert_eq!(workspace.text("other/A/data.txt"), "Ä{¤Ü\n");
    assert_eq!(workspace.raw("A --store other --codepage 37"), workspace.raw("A"));
}

#[test]
fn aliases_statistics_and_block_pointers_survive() {
    let directory = "[\"%F1ODD\"]\nalias_of = \"MOD\"\nuser_data = \"00000000C2E2\"\nttr_blocks = [3]\n\n\
        [LONE]\nalias_flag = true\n\n[MOD]\nuser_data = \"0000000002E2\"\nttr_blocks = [2]\n";
    let module = rdw([noise(1, 30_000), noise(2, 30_000), noise(3, 30_000)]);
    let files: [(&str, &[u8]); 3] = [
        ("members/MOD.bin", &module),
        ("members/LONE.bin", &rdw([[1]])),
        ("directory.toml", directory.as_bytes()),
    ];
    let (workspace, _) = round_trip("dsorg=PO recfm=U blksize=32760", &files);
    let tables = |text: &str| {
        text.trim().split("\n\n").map(str::to_owned).collect::<std::collections::BTreeSet<_>>()
    };
    assert_eq!(tables(&workspace.text("back/A/directory.toml")), tables(directory));
    assert_eq!(workspace.raw("A(%F1ODD) --store back"), module);
}

#[test]
fn every_fault_in_a_store_is_reported_in_one_run() {
    let workspace = Workspace::new();
    let fixed = "dsorg=PO recfm=FB lrecl=8";
    workspace.data_set(
        "TEXT",
        fixed,
        &[
            ("members/LONG.txt", b"fits\ntoo long!\n"),
            ("members/EURO.txt", "5 €\n".as_bytes()),
            ("members/ODD.bin", b"123"),
        ],
    );
    workspace.data_set(
        "NAMES",
        fixed,
        &[("members/a.jcl", b""), ("members/A.txt", b""), ("members/toolongname.txt", b"")],
    );
    workspace.data_set("ALIAS", fixed, &[("directory.toml", b"[B]\nalias_of = 'A'\n")]);
    workspace.data_set("KEYS", "dsntype=KSDS lrecl=9 keylen=1", &[("data.txt", b"A\nB\nB\n")]);
    workspace.data_set("ORDER", "dsntype=KSDS lrecl=9 keylen=1", &[("data.txt", b"1\nA\n")]);
    workspace.data_set("NOKEY", "dsntype=KSDS lrecl=9", &[]);
    workspace.data_set("TYPO", "dsorg=PS recfm=FB lrcl=80", &[]);
    workspace.data_set("BOTH", "dsorg=PS recfm=U", &[("data.txt", b""), ("data.bin", b"")]);
    workspace.data_set("STRAY", "dsorg=PS recfm=U", &[("notes.txt", b"x")]);
    let names =
        ["TEXT", "NAMES", "ALIAS", "KEYS", "ORDER", "NOKEY", "TYPO", "BOTH", "STRAY", "TEXTS"]
            .map(|name| format!("name='{name}'"));
    workspace.filedefs(&names.each_ref().map(String::as_str));
    insta::assert_snapshot!(with_slashes(&workspace.refuses(PACK, &[]).stderr));
}

#[test]
fn dot_files_and_backups_are_not_members() {
    let junk =
        [".keep", "A.txt~", "A.txt.bak", "#A.txt#", "A.orig"].map(|name| format!("members/{name}"));
    let mut files: Vec<(&str, &[u8])> =
        junk.iter().map(|name| (name.as_str(), &b"\xFF"[..])).collect();
    files.extend([("members/A.txt", &b"a\n"[..]), ("members/#B#", b"b\n")]);
    assert_eq!(
        round_trip("dsorg=PO recfm=FB lrecl=80", &files).1,
        ["members/#B#.txt", "members/A.txt"]
    );
}

#[test]
fn a_declared_encoding_does_not_garble_what_is_merged_in() {
    let (workspace, _) =
        round_trip("dsorg=PO recfm=FB lrecl=8", &[("members/NEW.txt", "né\n".as_bytes())]);
    workspace.data_set(
        "A",
        "dsorg=PO recfm=FB lrecl=8 encoding=windows-1252",
        &[("members/OLD.txt", b"\xE9t\xE9\n")],
    );
    workspace.ok("gimunzip --smpdir out --replace");
    assert_eq!([workspace.lines("A(OLD)"), workspace.lines("A(NEW)")], ["été\n", "né\n"]);
}

#[test]
fn text_in_another_encoding_gets_the_advice_that_fits_where_it_lies() {
    let workspace = Workspace::new();
    let latin = b"caf\xE9\n";
    let in_sidecar = "`encoding = \"windows-1252\"` in attributes.toml";
    for recfm in ["FB", "VB"] {
        let attributes = format!("dsorg = \"PO\"\nrecfm = \"{recfm}\"\nlrecl = 80\n");
        workspace.write("datasets/LIB/attributes.toml", attributes);
        workspace.write("datasets/LIB/members/A.txt", latin);
        workspace.filedefs(&[r#"name="LIB""#]);
        workspace.refuses("gimzip zip.xml --smpdir out", &[in_sidecar]);
        workspace.refuses("gimzip ds cat LIB(A)", &[in_sidecar]);
    }
    workspace.write("a.txt", latin);
    let run = workspace.refuses("gimzip ds import a.txt NEW", &["--encoding windows-1252"]);
    assert!(!run.stderr.contains("attributes.toml"), "{}", run.stderr);
}
