//! Building packages.

use crate::support::*;

#[test]
fn the_index_and_gimfaf_are_80_byte_records() {
    let workspace = Workspace::packed_sample();
    let as_lines = |bytes: Vec<u8>| {
        let margin = [0x40, 0x40, 0x40, 0x40, 0x40, 0x40, 0x40, 0x15];
        assert!(
            bytes.len().is_multiple_of(80) && bytes.chunks(80).all(|card| card[72..] == margin)
        );
        bytes
            .chunks(80)
            .map(|card| from_ebcdic(card).trim_end().to_owned() + "\n")
            .collect::<String>()
    };
    let index = workspace.read("out/GIMPAF.XML");
    let (covered, last) = index.split_at(index.len() - 80);
    let instruction = format!("<?PKGHASH hash=\"{}\" ?>", sha1(covered));
    assert_eq!(last, ebcdic(&format!("{instruction:79}\n")));
    let gimfaf = |archid| {
        as_lines(
            workspace.ok(&format!("gimzip cat out QRX0100.{archid}(GIMFAF.XML) --binary")).stdout,
        )
    };
    insta::assert_snapshot!(
        as_lines(index) + &["SMPMCS", "F2", "RULES", "UNIX"].map(gimfaf).concat()
    );
}

#[test]
fn files_are_named_for_their_type_number_and_id() {
    let workspace = Workspace::sample();
    workspace.filedefs(&[
        "name='acme.qrx0100.f1' type='SMPRELF'",
        "name='/doc/README.txt' type='README' subdir='smp/docs/'",
        "name='/doc/README.txt' type='SMPHOLD' archid='Holds 1' volume='IGNORE'",
        "name='/usr/lpp/../lpp/qrx/'",
        "name='ACME.QRX0100.HOLDDATA' type='README'",
    ]);
    workspace.ok("gimzip zip zip.xml --root root --smpdir out");
    let expected = [
        "GIMPAF.XML",
        "GIMPAF.XSL",
        "S0004.2020001000000000004.pax.Z",
        "S0005.ACME.QRX0100.HOLDDATA",
        "SMPHOLD",
        "SMPHOLD/S0003.Holds 1.pax.Z",
        "SMPRELF",
        "SMPRELF/ACME.QRX0100.F1.pax.Z",
        "smp",
        "smp/docs",
        "smp/docs/S0002.README.txt",
    ];
    assert_eq!(workspace.paths("out"), expected);
    assert_eq!(
        workspace.read("out/smp/docs/S0002.README.txt"),
        workspace.read("root/doc/README.txt")
    );
    let records = cards(&workspace.text("datasets/ACME.QRX0100.HOLDDATA/data.txt"));
    assert_eq!(
        workspace.read("out/S0005.ACME.QRX0100.HOLDDATA"),
        records.chunks(80).flat_map(|card| [card, &[0x15]].concat()).collect::<Vec<_>>()
    );
    assert_eq!(workspace.json("gimzip list out")["entries"][3]["original_name"], "/usr/lpp/qrx");
}

#[test]
fn each_type_restricts_what_it_may_name() {
    let workspace = Workspace::sample();
    workspace.data_set("SPANNED", "dsorg=PS recfm=VBS lrecl=80", &[]);
    workspace.data_set("UNBLOCK", "dsorg=PS recfm=F lrecl=80", &[]);
    let cases = [
        ("name='SPANNED' type='README'", "not spanned"),
        ("name='ACME.QRX0100.F1' type='README'", "sequential data set"),
        ("name='UNBLOCK' type='SMPPTFIN'", "recfm FB and lrecl 80"),
        ("name='ACME.QRX0100.F1' type='SMPHOLD'", "recfm FB and lrecl 80"),
        ("name='ACME.QRX0100.SMPMCS' type='SMPRELF'", "not an IEBCOPY unload"),
        ("name='/doc/README.txt' type='SMPRELF'", "not a UNIX file"),
        ("name='ACME.QRX0100.RULES' type='SMPRELF'", "must have no type"),
        ("name='/usr/lpp' type='README'", "must have no type"),
        ("name='/missing'", "root/missing"),
        ("name='UNBLOCK' volume='WRK001'", "leave the volume out"),
    ];
    for (statement, words) in cases {
        workspace.filedefs(&[statement]);
        workspace.refuses("gimzip zip.xml --root root --smpdir new/out", &[words, "zip.xml:2:"]);
    }
    workspace.filedefs(&["name='ACME.QRX0100.F1' type='SMPRELF'"; 2]);
    workspace
        .refuses("gimzip zip.xml --smpdir out", &["already makes SMPRELF/ACME.QRX0100.F1.pax.Z"]);
}

#[test]
fn faults_of_syntax_and_of_the_store_come_together() {
    let workspace = Workspace::sample();
    workspace.filedefs(&[
        "name='ACME.QRX0100.F1' typ='SMPRELF'",
        "name='ACME.QRX0100.F3'",
        "name=“A”",
    ]);
    insta::assert_snapshot!(workspace.refuses("gimzip zip.xml --smpdir out", &[]).stderr);
}

#[test]
fn a_relfile_may_be_a_sequential_unload() {
    let workspace = Workspace::sample();
    workspace.ok("gimzip ds export ACME.QRX0100.F1 unload --format unload");
    workspace.ok("gimzip ds import unload FLAT.F1 --dsorg PS");
    workspace.filedefs(&["name='FLAT.F1' type='SMPRELF'"]);
    workspace.ok("gimzip zip.xml --smpdir out");
    assert_eq!(
        workspace.ok("gimzip cat out FLAT.F1(QRXGO)").text(),
        workspace.lines("ACME.QRX0100.F1(QRXRUN)")
    );
    workspace.ok("gimunzip --smpdir out --store back");
    assert_eq!(workspace.read("back/FLAT.F1/data.bin"), workspace.read("unload"));
}

#[test]
fn segments_are_plain_slices_of_the_archive() {
    let workspace = Workspace::new();
    workspace.data_set("BIG", "dsorg=PS recfm=FB lrecl=80", &[("data.bin", &noise(1, 2_000_000))]);
    workspace.write("readme", noise(2, 1_100_000));
    workspace.filedefs(&["name='BIG' subdir='sub'", "name='/readme' type='README'"]);
    workspace.ok("gimzip zip.xml --root . --smpdir whole");
    let report =
        workspace.json("gimzip zip.xml --root . --smpdir cut --parm SEGMENT=1M,LANGUAGE=ENU");
    let segments = workspace.files("cut/sub");
    assert_eq!(
        segments.keys().collect::<Vec<_>>(),
        ["1", "2", "3"].map(|number| format!("2020001000000000001.{number}of3")).each_ref()
    );
    assert!(segments.values().take(2).all(|bytes| bytes.len() == 1_024_000));
    let whole = workspace.read("whole/sub/S0001.BIG.pax.Z");
    assert!(segments.values().flatten().eq(&whole) && whole.len().is_multiple_of(32_256));
    assert_eq!(report["entries"][0]["hash"], sha1(&whole));
    assert!(
        segments
            .values()
            .enumerate()
            .all(|(index, bytes)| report["entries"][0]["segments"][index]["hash"] == sha1(bytes))
    );
    assert!(workspace.has("cut/S0002.readme"));
    workspace.ok("gimunzip --smpdir cut --store back");
    assert!(workspace.read("back/BIG/data.bin") == noise(1, 2_000_000));
}

#[test]
fn the_bytes_depend_on_the_input_alone() {
    let package = |umask: u32, threads: &str, zone: &str| {
        let workspace = Workspace::sample();
        workspace.write("datasets/ACME.QRX0100.F1/members/BIG.bin", noise(1, 9_000_000));
        for entry in walkdir::WalkDir::new(workspace.path("root")).into_iter().map(Result::unwrap) {
            let is_executable = system::mode(&entry.path().metadata().unwrap()) & 0o100 != 0;
            system::set_mode(entry.path(), if is_executable { 0o777 } else { 0o666 } & !umask);
            // This takes effect only for root.
            #[cfg(unix)]
            let _ = std::os::unix::fs::chown(entry.path(), Some(umask), None);
        }
        Run::of(workspace.command(&format!("{PACK_SAMPLE} --threads {threads}")).env("TZ", zone))
            .exits(0);
        workspace.tree("out")
    };
    let reference = package(0o022, "1", "UTC");
    assert!(reference["SMPRELF/ACME.QRX0100.F1.pax.Z"].bytes().len() > 9_000_000);
    assert!(
        package(0o077, "2", "Asia/Tokyo") == reference
            && package(0o002, "5", "America/Denver") == reference
    );
}

#[test]
fn force_replaces_the_old_package_and_nothing_else() {
    let workspace = Workspace::packed_sample();
    workspace.write("out/EXTRAS/notes.txt", "mine");
    workspace.filedefs(&["name='ACME.QRX0100.F2'"]);
    workspace.refuses("gimzip zip.xml --smpdir out", &["already holds a package", "--force"]);
    let expected =
        ["EXTRAS", "EXTRAS/notes.txt", "GIMPAF.XML", "GIMPAF.XSL", "S0001.ACME.QRX0100.F2.pax.Z"];
    workspace.ok("gimzip zip.xml --smpdir out --force");
    assert_eq!(workspace.paths("out"), expected);
    assert!(!workspace.has("out/SMPRELF"));

    // The working directory is filled where it is, so that the shell in it sees the package.
    workspace.ok(&format!("{PACK_SAMPLE} --force"));
    let before = workspace.inode("out");
    Run::of(
        workspace
            .command("gimzip ../zip.xml --store ../datasets --smpdir . --force")
            .current_dir(workspace.path("out")),
    )
    .exits(0);
    assert_eq!(workspace.paths("out"), expected);
    assert_eq!(workspace.inode("out"), before);
}

#[test]
fn a_dry_run_plans_but_writes_nothing() {
    let workspace = Workspace::packed_sample();
    let before = workspace.tree(".");
    let report = workspace.json("gimzip package.xml --root root --smpdir new --dry-run");
    assert!(
        report["dry_run"] == true
            && report["entries"][3]["name"] == "SMPRELF/ACME.QRX0100.F1.pax.Z"
    );
    assert_eq!(
        workspace.json("gimunzip --smpdir out --store new --dry-run")["entries"][3]["action"],
        "created"
    );
    assert_eq!(
        workspace.json("gimzip ds import package.xml A --store new --dry-run")["data_sets"][0]["records"],
        16
    );
    workspace.ok("gimzip ds delete ACME.QRX0100.F1 --dry-run");
    assert!(workspace.tree(".") == before && !workspace.has("new"));
}
