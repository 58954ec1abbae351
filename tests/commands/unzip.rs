//! ARCHDEF statements, and destinations that exist.

use crate::support::*;

const RESTORE: &str = "gimunzip unzip.xml --smpdir out";

#[test]
fn archdefs_select_rename_and_place() {
    let workspace = Workspace::packed_sample();
    workspace.archdefs(&[
        "archid='QRX0100.F1' newname='lab.jobs' volume='wrk001' storclas='fast' mgmtclas='M' dataclas='D'",
        "name='SMPRELF/ACME.QRX0100.F2.pax.Z' prefix='LAB.NEW' volume='*'",
        "archid='QRX0100.SMPMCS' volume='WRK002' catalog='no'",
        "archid='README' newname='/docs/read.me'",
    ]);
    let run = workspace.ok(&format!("{RESTORE} --store back --root top"));
    let messages: Vec<_> = run.stderr.lines().filter(|line| !line.contains("= hint")).collect();
    let expected = [("LAB.JOBS", "F1"), ("LAB.NEW.QRX0100.F2", "F2")].map(|(name, file)| {
        format!(
            "warning[mcs-relfile-archive]: RECEIVE would not find RELFILE {name}: \
             its name must end in ACME.QRX0100.{file}"
        )
    });
    assert_eq!(messages, expected);
    assert_eq!(workspace.names("back"), ["LAB.JOBS", "LAB.NEW.QRX0100.F2", "_volumes"]);
    let attributes = &workspace.json("gimzip ds attr LAB.JOBS --store back")["attributes"];
    assert!(
        attributes["volume"] == "WRK001"
            && attributes["storclas"] == "FAST"
            && attributes["dataclas"] == "D"
    );
    assert_eq!(workspace.read("top/docs/read.me"), workspace.read("root/doc/README.txt"));

    workspace.filedefs(&[
        "name='ACME.QRX0100.SMPMCS' volume='WRK002'",
        "name='LAB.JOBS' volume='WRK001'",
    ]);
    workspace.ok("gimzip zip.xml --store back --smpdir again");
    workspace.filedefs(&["name='ACME.QRX0100.SMPMCS'"]);
    workspace.refuses("gimzip zip.xml --store back --smpdir x", &["uncataloged, on volume WRK002"]);
}

#[test]
fn a_restored_store_packs_to_the_same_content() {
    let workspace = Workspace::packed_sample();
    workspace.ok("gimzip unzip --smpdir out --store back --root top");
    workspace.write("top/doc/README.txt", workspace.read("top/S0001.README"));
    workspace.ok("gimzip package.xml --store back --root top --smpdir again");
    assert_eq!(workspace.tree("again"), workspace.tree("out"));
}

#[test]
fn what_exists_is_kept_unless_replace_says_otherwise() {
    let workspace = Workspace::packed_sample();
    workspace.data_set(
        "LAB.QRX0100.SMPMCS",
        "dsorg=PS recfm=FB lrecl=80 blksize=800",
        &[("data.bin", &cards("OLD")), (".gitattributes", b"x")],
    );
    workspace.data_set("LAB.QRX0100.HOLDDATA", "dsorg=PS recfm=FB lrecl=80", &[]);
    let directory = b"# ours\n[MINE2]\nalias_of = 'MINE'\n[OLDNAME]\nalias_of = 'QRXRUN'\n";
    let members: [(&str, &[u8]); 3] = [
        ("members/mine.jcl", b"MINE\n"),
        ("members/qrxrun.jcl", b"OLD\n"),
        ("directory.toml", directory),
    ];
    workspace.data_set("LAB.QRX0100.F1", "dsorg=PO recfm=FB lrecl=80", &members);
    workspace.refuses(
        "gimunzip --smpdir out --prefix LAB",
        &["LAB.QRX0100.SMPMCS exists", "LAB.QRX0100.F1 exists", "--replace"],
    );

    let report = workspace.json("gimunzip --smpdir out --prefix LAB --replace");
    assert_eq!(
        [1, 2, 3, 4].map(|index| report["entries"][index]["action"].clone()),
        ["replaced", "filled", "merged", "created"]
    );
    assert_eq!(
        workspace.names("datasets/LAB.QRX0100.SMPMCS"),
        [".gitattributes", "attributes.toml", "data.bin"]
    );
    assert_eq!(workspace.summary("LAB.QRX0100.SMPMCS"), "PS FB 80 800");
    assert_eq!(
        workspace.names("datasets/LAB.QRX0100.F1/members"),
        ["QRXPARM.txt", "QRXRECV.txt", "mine.jcl", "qrxrun.jcl"]
    );
    assert_eq!(workspace.lines("LAB.QRX0100.F1(MINE2)"), "MINE\n");
    assert_eq!(
        workspace.lines("LAB.QRX0100.F1(OLDNAME)"),
        workspace.lines("ACME.QRX0100.F1(QRXGO)")
    );
    assert!(workspace.text("datasets/LAB.QRX0100.F1/directory.toml").contains("# ours"));
}

#[test]
fn an_alias_that_points_into_a_replaced_module_keeps_the_old_records() {
    let workspace = Workspace::new();
    workspace.data_set("NEW", "dsorg=PO recfm=U", &[("members/MOD.bin", &rdw([[2]]))]);
    let directory = b"[ALIAS]\nalias_of = 'MOD'\nuser_data = '00000000'\nttr_blocks = [2]\n";
    workspace.data_set(
        "OLD",
        "dsorg=PO recfm=U",
        &[("members/MOD.bin", &rdw([[0], [1]])), ("directory.toml", directory)],
    );
    workspace.filedefs(&["name='NEW'"]);
    workspace.ok("gimzip zip.xml --smpdir out");
    workspace.ok("gimunzip --smpdir out --prefix OLD --replace").says(&["old records: ALIAS"]);
    assert_eq!(
        [workspace.raw("OLD(MOD)"), workspace.raw("OLD(ALIAS)")],
        [rdw([[2]]), rdw([[0], [1]])]
    );
}

#[test]
fn organization_and_record_format_must_fit() {
    let workspace = Workspace::packed_sample();
    let cases = [
        ("F1", "dsorg=PS recfm=FB lrecl=80"),
        ("F1", "dsorg=PO recfm=FB lrecl=133"),
        ("F2", "dsorg=PO recfm=VB lrecl=84"),
        ("SMPMCS", "dsorg=PS recfm=VB lrecl=84"),
        ("RULES", "dsntype=KSDS lrecl=120 keylen=4"),
        ("RULES", "dsntype=ESDS lrecl=120"),
    ];
    for (archid, attributes) in cases {
        workspace.data_set("THERE", attributes, &[]);
        workspace.archdefs(&[
            "archid='QRX0100.HOLDDATA' newname='FINE'",
            &format!("archid='QRX0100.{archid}' newname='THERE' replace='YES'"),
        ]);
        workspace.refuses(RESTORE, &["error[misfit]", "unzip.xml:3"]);
    }
}

#[test]
fn two_archives_for_one_destination_are_refused() {
    let workspace = Workspace::packed_sample();
    workspace.archdefs(&[
        "archid='QRX0100.HOLDDATA' newname='ONE'",
        "archid='QRX0100.SMPMCS' newname='one'",
    ]);
    workspace.refuses(RESTORE, &["second archive to be restored to ONE"]);
}

#[test]
fn hashes_need_the_index_but_an_archive_by_name_does_not() {
    let workspace = Workspace::packed_sample();
    workspace.archdefs(&["name='ACME.QRX0100.F1.pax.Z' newname='ONE'"]);
    workspace
        .refuses("gimunzip unzip.xml --smpdir out/SMPRELF --parm HASH=YES", &["has no GIMPAF.XML"]);
    workspace.refuses("gimunzip --smpdir out/SMPRELF", &["has no GIMPAF.XML"]);
    assert_eq!(workspace.json("gimunzip unzip.xml --smpdir out/SMPRELF")["hashes_checked"], false);
    assert_eq!(workspace.lines("ONE(QRXPARM)"), workspace.lines("ACME.QRX0100.F1(QRXPARM)"));
}

#[test]
fn a_package_is_never_written_into() {
    let workspace = Workspace::packed_sample();
    workspace.refuses("gimunzip --smpdir out --store out/datasets", &["inside the package"]);
    workspace.refuses("gimunzip --smpdir out --store new --root out", &["inside the package"]);
}

#[test]
fn a_signature_is_never_taken_for_checked() {
    let workspace = Workspace::packed_sample();
    workspace.write("out/GIMPAF2.XML", "signed");
    workspace.refuses(
        "gimunzip --smpdir out --store new --parm VERIFYSIG=YES",
        &["can't check signatures"],
    );
    workspace.ok("gimunzip --smpdir out --store new").says(&["signature was not checked"]);
}

#[test]
fn the_report_has_the_attributes_that_a_filled_data_set_keeps() {
    let workspace = Workspace::packed_sample();
    workspace.ok("gimzip ds alloc LAB.EXECS --dsntype PDS --recfm VB --lrecl 300 --blksize 3000");
    workspace.archdefs(&["archid='QRX0100.F2' newname='LAB.EXECS'"]);
    assert_eq!(workspace.json(RESTORE)["entries"][0]["summary"], "PDS VB 300 3000");
}
