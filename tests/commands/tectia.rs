//! Tectia's advice strings and site parameters: the examples and tables of its manual.

use crate::support::*;

/// Imports `bytes` as data set `A` under `advice`, and gives its raw records.
fn put(workspace: &Workspace, bytes: impl AsRef<[u8]>, advice: &str) -> Vec<u8> {
    workspace.write("file", bytes);
    workspace.ok(&format!("gimzip ds import file /ftadv:{advice}/__A --replace"));
    workspace.raw("A")
}

fn get(workspace: &Workspace, advice: &str) -> Vec<u8> {
    workspace.ok(&format!("gimzip ds export /ftadv:{advice}/__A -")).stdout
}

fn lines(texts: &[&str]) -> Vec<u8> {
    rdw(texts.iter().map(|text| ebcdic(text)))
}

#[test]
fn the_code_set_examples() {
    let workspace = Workspace::new();
    assert_eq!(put(&workspace, b"\xE9[\n", "C=ISO8859-1,D=IBM-1047"), lines(&["é["]));
    assert_eq!(get(&workspace, "D=IBM-1047,C=ISO8859-1"), b"\xE9[\n");
    workspace.ok("gimzip ds import file //B --site 'C=ISO8859-1 D=IBM-037'");
    assert_eq!(workspace.raw("B"), rdw([[0x51, 0xBA]]));
    assert_eq!(
        workspace.ok("gimzip ds export //B - --site 'C=ISO8859-1 D=IBM-037'").stdout,
        b"\xE9[\n"
    );
}

#[test]
fn the_line_delimiter_examples() {
    let workspace = Workspace::new();
    assert_eq!(
        put(&workspace, b"\xE9\r\nb\r\n", "I=DOS,J=MVS,C=ISO8859-1,D=IBM-1047"),
        lines(&["é", "b"])
    );
    assert_eq!(
        workspace
            .ok("gimzip ds export //A - --site 'I=dos J=mvs' --site 'C=IBM-437 D=IBM-1047'")
            .stdout,
        b"\x82\r\nb\r\n"
    );
    for (delimiter, end) in [("UNIX", &b"\n"[..]), ("MVS", b"\n"), ("MAC", b"\r"), ("NEL", b"\x85")]
    {
        let (advice, file) = (format!("I={delimiter},J=MVS"), [b"a", end, b"b", end].concat());
        assert_eq!(
            (put(&workspace, &file, &advice), get(&workspace, &advice)),
            (lines(&["a", "b"]), file),
            "{delimiter}"
        );
    }
    assert_eq!(put(&workspace, b"a\r\nb\r\n", "O=VB"), lines(&["a", "", "b", ""]));
    assert_eq!(put(&workspace, b"a\rb\n", "I=MVS-FTP"), lines(&["a\rb"]));
    assert_eq!(get(&workspace, "J=MVS-FTP"), b"\x81\x0D\x82\x15");
    assert_eq!(get(&workspace, "I=UNIX,J=MVS-FTP,D=ISO8859-1"), b"\x81\x0D\x82\x0A");
    assert_eq!(put(&workspace, b"a\n", "C=UTF-8,D=UCS-2"), rdw([b"\0a"]));
    assert_eq!(get(&workspace, "I=DOS,J=MVS-FTP,D=UCS-2"), b"\0a\0\x0D\0\x0A");
}

#[test]
fn formats_pad_and_convert_as_the_manual_says() {
    let workspace = Workspace::new();
    assert_eq!(put(&workspace, b"a\n", "FI=3"), b"\x81\x40\x40");
    assert_eq!(put(&workspace, b"\0\0\0\x01a", "F=RECORD,FI=3"), b"a\0\0");
    assert_eq!(get(&workspace, "F=RECORD"), b"\0\0\0\x03a\0\0");
    assert_eq!(put(&workspace, b"abc", "F=STREAM,X=TEXT,FI=3"), ebcdic("abc"));
    assert_eq!(
        [
            get(&workspace, "F=STREAM,x=bin,C=UTF-8,D=1047"),
            get(&workspace, "F=STREAM,C=UTF-8,D=1047")
        ],
        [ebcdic("abc"), b"abc".into()]
    );
    assert_eq!(put(&workspace, b"abcde", "F=STREAM,O=VB,R=6"), rdw([&b"ab"[..], b"cd", b"e"]));
    assert_eq!(
        put(&workspace, b"\x81\x15\x82\x0D\x25\x15", "transfer_mode=bin,F=LINE,O=VB"),
        rdw([[0x81], [0x82], [0x25]])
    );
}

#[test]
fn trailing_blanks_are_stripped_unless_they_are_asked_for() {
    let workspace = Workspace::new();
    put(&workspace, b"a \n", "FI=3");
    assert_eq!(
        [get(&workspace, "NOTRAIL"), get(&workspace, "F=LINE"), get(&workspace, "TRAI")],
        [&b"a\n"[..], b"a\n", b"a  \n"]
    );
}

#[test]
fn each_organization_truncates_at_its_own_length() {
    for (advice, kept) in
        [("O=FB,R=6", "123456"), ("O=VB,R=6", "12"), ("O=U,B=5", "12345"), ("T=ESDS,R=4", "1234")]
    {
        let workspace = Workspace::new();
        workspace.write("file", "1234567\n");
        workspace.refuses(&format!("gimzip ds import file /ftadv:{advice}/__A"), &["file:1:"]);
        workspace
            .ok(&format!("gimzip ds import file /ftadv:{advice},TRU/__A"))
            .says(&["truncated 1 record"]);
        assert_eq!(workspace.lines("A").trim_end(), kept);
    }
}

#[test]
fn asa_control_characters_stand_for_line_ends() {
    let workspace = Workspace::new();
    let text = b"\n\nTOP\x0CPAGE\r____\nEND\n";
    assert_eq!(put(&workspace, text, "O=VBA"), lines(&["0TOP", "1PAGE", "+____", " END"]));
    assert_eq!(
        [get(&workspace, "F=LINE"), get(&workspace, "J=MVS-FTP,X=TEXT")],
        [&text[..], b"0TOP\n1PAGE\n+____\n END\n"]
    );
    assert_eq!(put(&workspace, b"1A\n B\n", "O=VBA,I=MVS-FTP"), lines(&["1A", " B"]));
}

#[test]
fn a_translate_table_overrides_the_code_sets() {
    let workspace = Workspace::new();
    let table = |pairs: [(u8, u8); 2]| {
        (0..=u8::MAX)
            .map(|byte| pairs.iter().find(|pair| pair.0 == byte).map_or(0, |pair| pair.1))
            .collect::<Vec<_>>()
    };
    let tables = [
        vec![0x40; 256],
        table([(b'a', 0xE9), (b'\n', 0x15)]),
        table([(0xE9, b'!'), (0x15, b';')]),
    ]
    .concat();
    workspace.data_set("SITE.ODD.TCPXLBIN", "dsorg=PS recfm=F lrecl=256", &[("data.bin", &tables)]);
    let advice = "E=ODD,A=___USER.%T.TCPXLBIN+___SITE.%T.TCPXLBIN,C=UTF-8";
    assert_eq!(
        (put(&workspace, b"aa\n", advice), get(&workspace, advice)),
        (lines(&["ZZ"]), b"!!;".to_vec())
    );
    workspace.refuses("gimzip ds export /ftadv:E=NONE/__A -", &["no translate table NONE"]);
}

#[test]
fn types_defaults_and_models() {
    let workspace = Workspace::new();
    let cases = [
        ("S=NO", "PS VB 1024 27998"),
        ("O=FB", "PS FB 80 27920"),
        ("T=PO", "PS VB 1024 27998"),
        ("T=PDS,M=5", "PDS VB 1024 27998"),
        ("T=POE", "PDSE VB 1024 27998"),
        ("T=VSAM", "ESDS 4096"),
        ("T=VSAM,KEYL=4,KEYO=2", "KSDS 4096 KEYS(4 2)"),
        ("T=RRN,LR=50", "RRDS 50"),
        ("LIKE=___D1", "PS FB 80 27920"),
        ("LIKE=___D1,T=PDSE", "PDSE FB 80 27920"),
    ];
    for (index, (advice, expected)) in cases.into_iter().enumerate() {
        workspace.ok(&format!("gimzip ds alloc /ftadv:{advice}/___D{index}"));
        assert_eq!(workspace.summary(&format!("D{index}")), expected, "{advice}");
    }
    workspace.refuses("gimzip ds alloc /ftadv:LIKE=___D3/__E", &["LIKE needs TYPE"]);
    workspace.ok("gimzip ds alloc /ftadv:automount/__LIB(MEM)");
    assert_eq!(workspace.json("gimzip ds attr LIB")["attributes"]["dirblocks"], 10);
}

#[test]
fn a_copy_keeps_the_attributes_that_are_not_overridden_and_space_reaches_the_package() {
    let workspace = Workspace::new();
    put(&workspace, b"a\n", "O=VB,R=84,CY,PRI=2,SEC=1");
    workspace.ok("gimzip ds copy A /ftadv:AUTOM/__SAME");
    workspace.ok("gimzip ds copy A FIXED --site RECFM=FB,LRECL=80,BLKSIZE=800");
    assert_eq!(
        (workspace.summary("SAME"), workspace.raw("FIXED")),
        (workspace.summary("A"), cards("a"))
    );
    workspace.filedefs(&["name='SAME'"]);
    workspace.ok("gimzip zip.xml --smpdir out");
    let attributes = &workspace.json("gimzip list out")["entries"][0]["attributes"];
    assert!(
        attributes["primary"] == 60
            && attributes["secondary"] == 30
            && attributes["length"] == 27_998
    );
}

#[test]
fn status_disposition_and_expiry() {
    let workspace = Workspace::new();
    workspace.write("file", "a\n");
    let import =
        |advice: &str, name: &str| format!("gimzip ds import file /ftadv:{advice}/__{name}");
    workspace.refuses(&import("STATUS=OLD", "A"), &["must exist"]);
    for _ in 0..2 {
        workspace.ok(&import("STATUS=MOD", "A"));
    }
    assert_eq!(workspace.lines("A"), "a\na\n");
    workspace.refuses(&(import("STATUS=NEW", "A") + " --replace"), &["must be new"]);
    workspace.ok(&import("STATUS=SHR", "R"));
    workspace.refuses(&import("STATUS=MOD", "R"), &["write restrict"]);

    workspace.ok(&import("NOR=UNCATLG,VO=WRK001", "U"));
    assert_eq!(workspace.lines("/ftadv:VO=WRK001/__U"), "a\n");
    workspace.ok("gimzip ds export /ftadv:VO=WRK001,NOR=CATLG/__U -");
    workspace.ok("gimzip ds export /ftadv:NOR=DELETE/__A saved");
    assert!(
        workspace.has("datasets/U")
            && !workspace.has("datasets/_volumes/WRK001/U")
            && !workspace.has("datasets/A")
            && workspace.has("saved")
    );

    workspace.ok(&import("EXPDT=2999001", "E"));
    workspace.refuses("gimzip ds delete E", &["does not expire until 2999-01-01"]);
    workspace.refuses("gimzip ds import file E --replace", &["--purge"]);
    workspace.ok("gimzip ds delete E --purge");
}

#[test]
fn a_key_alone_makes_no_cluster() {
    let workspace = Workspace::new();
    workspace.write("in", "AB\n");
    workspace.ok("gimzip ds import in /ftadv:KEYL=2/__A.S").says(&["add TYPE=KSDS"]);
    assert_eq!(workspace.summary("A.S"), "PS VB 1024 27998");
    workspace.ok("gimzip ds import in /ftadv:KEYL=2/__A.K --dsntype KSDS").silently();
    assert_eq!(workspace.summary("A.K"), "KSDS 4096 KEYS(2 0)");
}

#[test]
fn secondary_space_is_kept_in_its_unit() {
    let workspace = Workspace::new();
    for (name, advice, space) in [
        ("A.C", "CY,SEC=5", "allocunits=CYLINDER\nprimary=2\nsecondary=5\n"),
        ("A.T", "SEC=5,SIZE=100000", "allocunits=TRACK\nprimary=2\nsecondary=5\n"),
    ] {
        workspace.ok(&format!("gimzip ds alloc /ftadv:{advice}/__{name}"));
        let attributes = workspace.ok(&format!("gimzip ds attr {name}")).text();
        assert!(attributes.contains(space), "{attributes}");
    }
}

#[test]
fn delimiters_are_the_same_bytes_in_an_ebcdic_code_set() {
    let workspace = Workspace::new();
    workspace.data_set("A.S", "dsorg=PS recfm=VB lrecl=84", &[("data.txt", b"AB\nC\n")]);
    for (delimiter, end) in [("MVS", &[0x15][..]), ("UNIX", &[0x0A]), ("DOS", &[0x0D, 0x0A])] {
        let advice = format!("/ftadv:I={delimiter},J=MVS,C=IBM-1047,D=IBM-1047/");
        workspace.ok(&format!("gimzip ds export {advice}__A.S out --replace"));
        assert_eq!(workspace.read("out"), [&ebcdic("AB"), end, &ebcdic("C"), end].concat());
        workspace.ok(&format!("gimzip ds import out {advice}__A.{delimiter}")).silently();
        assert_eq!(workspace.lines(&format!("A.{delimiter}")), "AB\nC\n");
    }
}
