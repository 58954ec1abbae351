//! `gimzip ds` with plain flags.

use crate::support::*;

#[test]
fn export_then_import_keeps_the_records_in_every_framing_that_can_hold_them() {
    let workspace = Workspace::new();
    let kinds = [
        "F", "FB", "FBS", "FBA", "FBM", "V", "VB", "VS", "VBS", "VBA", "VBM", "U", "ESDS", "KSDS",
        "RRDS", "LDS",
    ];
    for (seed, kind) in (0..3 * kinds.len() as u64).zip(kinds.iter().cycle()) {
        let mut random = fastrand::Rng::with_seed(seed);
        let (is_fixed, is_text, lrecl) = (
            kind.starts_with('F') || *kind == "LDS",
            seed % 3 == 0 && *kind != "LDS",
            random.usize(10..300),
        );
        let records: Vec<Vec<u8>> = (0x41..random.u8(0x42..0xF0))
            .map(|key| {
                let length = if is_fixed {
                    lrecl
                } else {
                    random.usize(usize::from(*kind == "KSDS")..=lrecl - 4)
                };
                std::iter::once(key)
                    .chain(std::iter::repeat_with(|| {
                        if is_text { random.u8(0x40..0xFF) } else { random.u8(..) }
                    }))
                    .take(length)
                    .collect()
            })
            .collect();
        let data = if is_fixed { records.concat() } else { rdw(&records) };
        let attributes = match *kind {
            "KSDS" => format!("dsntype=KSDS keylen=1 lrecl={lrecl}"),
            _ if kind.ends_with("DS") => format!("dsntype={kind} lrecl={lrecl}"),
            "VS" | "VBS" => format!("dsorg=PS recfm={kind} lrecl={lrecl} blksize=50"),
            _ => format!("dsorg=PS recfm={kind} lrecl={lrecl}"),
        };
        workspace.data_set("A", &attributes, &[("data.bin", &data)]);
        let formats = [
            ("rdw", true),
            ("record", true),
            ("blocked", true),
            ("stream", is_fixed),
            ("text", is_text),
            ("xmit", !kind.ends_with("DS")),
        ];
        for (format, _) in formats.into_iter().filter(|(_, can_hold)| *can_hold) {
            workspace
                .ok(&format!("gimzip ds export A file --format {format} --replace"))
                .silently();
            workspace.remove("datasets/B");
            workspace.ok(&format!("gimzip ds import file B --format {format} --like A")).silently();
            assert!(workspace.raw("B") == data, "{attributes} as {format}, seed {seed}");
        }
    }
}

#[test]
fn a_folder_is_a_library_and_a_link_is_an_alias() {
    let workspace = Workspace::sample();
    workspace.write("datasets/ACME.QRX0100.F1/members/RAW.bin", [0; 80]);
    workspace.ok("gimzip ds export ACME.QRX0100.F1 folder");
    let mut names = workspace.names("folder");
    assert_eq!(names.extract_if(.., |name| name == SIDECAR).count(), usize::from(cfg!(windows)));
    assert_eq!(
        names,
        [".gitattributes", "QRXGO.txt", "QRXPARM.txt", "QRXRECV.txt", "QRXRUN.txt", "RAW.bin"]
    );
    workspace.refuses("gimzip ds export ACME.QRX0100.F1 folder", &["QRXPARM.txt", "--replace"]);
    workspace.ok("gimzip ds import folder COPY");
    assert_eq!(workspace.summary("COPY"), "PDS FB 80 27920");
    assert_eq!(
        workspace.json("gimzip ds list COPY(QRXG%)")["data_sets"][0]["members"][0]["alias_of"],
        "QRXRUN"
    );
    assert_eq!(
        (workspace.raw("COPY(RAW)"), workspace.raw("COPY(QRXGO)")),
        (vec![0; 80], workspace.raw("ACME.QRX0100.F1(QRXRUN)"))
    );
}

#[test]
fn members_are_made_copied_and_deleted() {
    let workspace = Workspace::sample();
    let members = |name: &str| {
        let listed =
            workspace.json(&format!("gimzip ds list {name}"))["data_sets"][0]["members"].clone();
        listed
            .as_array()
            .unwrap()
            .iter()
            .map(|member| member["name"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    workspace.ok("gimzip ds alloc LIB --like ACME.QRX0100.F1 --dsntype library");
    workspace.ok("gimzip ds copy ACME.QRX0100.F1(QRXRUN) LIB");
    workspace.ok("gimzip ds copy ACME.QRX0100.HOLDDATA LIB(HOLDS)");
    workspace.ok("gimzip ds alloc LIB(EMPTY)");
    workspace.ok("gimzip ds copy LIB(HOLDS) FLAT --recfm VB --lrecl 84");
    assert_eq!(
        (members("LIB"), workspace.summary("FLAT")),
        (vec!["EMPTY".to_owned(), "HOLDS".into(), "QRXRUN".into()], "PS VB 84 27998".into())
    );
    assert!(workspace.text("datasets/LIB/directory.toml").contains("user = \"BUILD\""));

    for line in [
        "alloc LIB",
        "alloc LIB(HOLDS)",
        "copy ACME.QRX0100.F1 LIB",
        "import package.xml FLAT",
        "import package.xml LIB(HOLDS)",
        "export FLAT package.xml",
    ] {
        workspace.refuses(&format!("gimzip ds {line}"), &["error[exists]", "--replace"]);
    }
    workspace.ok("gimzip ds copy ACME.QRX0100.F1 LIB --replace");
    workspace.refuses("gimzip ds delete LIB(QRXRUN) FLAT NONE", &["NONE is not in the store"]);
    workspace.ok("gimzip ds delete LIB(QRXRUN) LIB(EMPTY) FLAT");
    assert!(members("LIB") == ["HOLDS", "QRXPARM", "QRXRECV"] && !workspace.has("datasets/FLAT"));
}

#[test]
fn list_takes_patterns() {
    let workspace = Workspace::sample();
    workspace.ok("gimzip ds alloc ACME.LOOSE --volume WRK001");
    let count = |pattern: &str| {
        workspace.json(&format!("gimzip ds list {pattern}"))["data_sets"].as_array().unwrap().len()
    };
    assert_eq!(["", "ACME.**", "acme.*", "**.F%", "OTHER.**"].map(count), [6, 6, 1, 2, 0]);
    assert!(workspace.has("datasets/_volumes/WRK001/ACME.LOOSE"));
}

#[test]
fn bad_input_names_the_file_and_the_record_and_changes_nothing() {
    let workspace = Workspace::sample();
    let cases: [(&[u8], &str, &[&str]); 8] = [
        (b"short\nfar too long\n", "--recfm FB --lrecl 8", &["in:2:9", "12 characters"]),
        ("a\n5 €\n".as_bytes(), "", &["in:2:3", "U+20AC"]),
        (b"caf\xE9\n", "", &["in:1:4", "--encoding windows-1252"]),
        (
            b"\0\x05\0\0A\0\x09\x01\x01",
            "--format rdw --recfm VB",
            &["in: record 2 at byte 5", "descriptor word"],
        ),
        (
            b"\0\0\0\x02AB",
            "--format record --recfm F --lrecl 3",
            &["in: record 1 has 2 bytes", "--pad"],
        ),
        (b"B\nA\n", "--dsntype KSDS --keylen 1 --lrecl 9", &["in: record 2", "out of order"]),
        (b"ABCDE", "--format stream --recfm FB --lrecl 2", &["in: record 3"]),
        (b"ABCDE", "--format stream --recfm VB", &["lost its record boundaries"]),
    ];
    for (bytes, flags, words) in cases {
        workspace.write("in", bytes);
        workspace
            .refuses(&format!("gimzip ds import in ACME.QRX0100.SMPMCS --replace {flags}"), words);
    }
    for name in ["two/a.cbl", "two/A.txt", "long/longername.txt"] {
        workspace.write(name, "");
    }
    workspace.refuses("gimzip ds import two NEW", &["two/A.txt and two/a.cbl are both member A"]);
    workspace.refuses("gimzip ds import long NEW", &["longername", "1 to 8 characters"]);
    workspace.data_set("RAW", "dsorg=PS recfm=F lrecl=1", &[("data.bin", b"\xC1\x15")]);
    workspace.refuses("gimzip ds export RAW raw.txt", &["record 2", "not text"]);
}

#[test]
fn truncation_and_padding_happen_only_when_asked_for() {
    let workspace = Workspace::new();
    workspace.write("in", rdw([&b"\xC1\xC2\xC3"[..], b"\xC4"]));
    let line = "gimzip ds import in A --format rdw --recfm FB --lrecl 2 --truncate --pad";
    workspace.refuses(&format!("{line} --strict"), &["truncated 1 record"]);
    assert_eq!(workspace.json(line)["data_sets"][0]["truncated"], 1);
    assert_eq!(workspace.lines("A"), "AB\nD\n");
}

#[test]
fn editing_a_sidecar_keeps_its_comments_and_its_data_readable() {
    let workspace = Workspace::new();
    workspace.write(
        "datasets/A/attributes.toml",
        "# Listings.\ndsorg = 'PS'\nrecfm = 'fb'\nLRECL = 80 # for now\n",
    );
    workspace.write("datasets/A/data.txt", "twelve chars\n");
    workspace.refuses("gimzip ds attr A lrecl=8", &["data.txt:1:9", "left as they were"]);
    workspace.ok("gimzip ds attr A lrecl=133 owner=build");
    let expected = "# Listings.\ndsorg = 'PS'\nrecfm = 'fb'\nLRECL = 133 # for now\nblksize = 27930\n\n[site]\nowner = \"build\"\n";
    assert_eq!(workspace.text("datasets/A/attributes.toml"), expected);
}
