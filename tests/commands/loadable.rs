//! Nothing that z/OS would refuse, or do otherwise, passes without a word.

use crate::support::foreign::{file, gimfaf, tar};
use crate::support::*;

/// A first record: a symbol dictionary with the one section `A`.
pub const LOAD_MODULE: &[u8] = b"\x20\x80\0\0\0\x01\0\x10\xC1@@@@@@@\0\0\0\0\x02\0\0\x08";

/// Asserts that packing, restoring and transmitting `T.L` each warn in these words.
#[track_caller]
fn warns_at_every_step(workspace: &Workspace, words: &str) {
    workspace.filedefs(&["name=\"T.L\""]);
    for command in [
        "gimzip zip.xml --smpdir out",
        "gimunzip --smpdir out --store back",
        "gimzip ds export T.L a.xmi",
    ] {
        workspace.run(&format!("{command} --strict")).exits(12).says(&[words]);
        workspace.ok(command).says(&[words]);
    }
}

#[test]
fn a_spanned_library_is_warned_of() {
    let workspace = Workspace::new();
    workspace.ok("gimzip ds alloc T.L(M) --recfm VBS --lrecl 1000").says(&["no spanned records"]);
    warns_at_every_step(&workspace, "no spanned records");
}

#[test]
fn a_load_module_needs_its_directory_data_and_a_pds() {
    let workspace = Workspace::new();
    workspace.write("in/A.bin", rdw([LOAD_MODULE]));
    workspace.write("in/DATA.bin", rdw([b"no module"]));
    workspace.ok("gimzip ds import in T.L --recfm U").says(&["no entry point: A\n"]);
    warns_at_every_step(&workspace, "no entry point: A\n");

    let workspace = Workspace::new();
    workspace.write("in/A.bin", rdw([LOAD_MODULE]));
    workspace.ok("gimzip ds import in T.L --recfm U --dsntype LIBRARY");
    warns_at_every_step(&workspace, "load modules into a PDSE: A\n");
}

#[test]
#[ignore = "needs the corpus"]
fn program_objects_need_a_pdse() {
    let workspace = Workspace::new();
    let import = format!("gimzip ds import {} T.L", corpus("xmit/zos_pdse_progobj.xmi").display());
    workspace.ok(&format!("{import} --dsntype PDS")).says(&["program objects into a PDS"]);
    warns_at_every_step(&workspace, "program objects into a PDS");
}

#[test]
fn a_directory_has_room_to_spare() {
    let workspace = Workspace::new();
    workspace.filedefs(&["name=\"T.L\""]);
    // Without user data, 21 entries fill a block, and the last entry marks the end.
    for (members, asked, expected) in [(20, 0, 2), (20, 1, 2), (20, 9, 9), (440, 0, 24)] {
        workspace.data_set("T.L", &format!("dsorg=PO recfm=FB lrecl=80 dirblocks={asked}"), &[]);
        for number in 0..members {
            workspace.write(&format!("datasets/T.L/members/M{number}.txt"), "");
        }
        workspace.ok("gimzip zip.xml --smpdir out --force");
        assert_eq!(
            workspace.json("gimzip list out")["entries"][0]["attributes"]["dirblocks"],
            expected
        );
    }
}

#[test]
fn a_volume_finds_an_uncataloged_data_set() {
    let workspace = Workspace::packed_sample();
    workspace.write("old", "old\n");
    workspace.ok("gimzip ds import old A.B --store s");
    workspace.ok("gimzip ds import old A.B --store s --volume WRK001");
    let restore_on = |volume: &str| {
        let statement = "archid=\"QRX0100.HOLDDATA\" newname=\"A.B\" replace=\"YES\"";
        workspace.archdefs(&[&format!("{statement} volume=\"{volume}\"")]);
        workspace.ok("gimunzip unzip.xml --smpdir out --store s")
    };
    restore_on("WRK001").silently();
    assert_eq!(workspace.lines("A.B --store s"), "old\n");
    assert!(workspace.lines("A.B --store s --volume WRK001").contains("++HOLD"));
    restore_on("WRK002").silently();
    restore_on("WRK003").says(&["cataloged on WRK002", "would look for it on WRK003"]);
}

#[test]
fn fileattr_is_read_by_all_of_its_rules() {
    let workspace = Workspace::new();
    let restore = |attributes: &str, image: &[u8]| {
        let mut entries = vec![gimfaf(&format!("name='A.B' dsorg='PS' {attributes}"))];
        entries.extend((!image.is_empty()).then(|| file("MVSFILE", image)));
        workspace.write("a.pax", tar(&entries));
        workspace.remove("datasets");
        workspace.ok("gimunzip --smpdir a.pax");
        workspace.ok("gimzip ds attr A.B").text()
    };
    for (units, primary) in [("TRACK", "primary=5\n"), ("RECORD", "primary=5120\n")] {
        let attributes =
            format!("recfm='FB' lrecl='4' allocunits='{units}' primary='5' avgrec='K'");
        assert!(restore(&attributes, b"abcd").contains(primary));
    }
    assert!(restore("recfm='FBT' lrecl='4'", b"abcd").contains("recfm=FB\n"));
    for unopened in ["lrecl='0' empty='Y'", "recfm='?' empty='Y'", "recfm='FB' lrecl='0' empty='Y'"]
    {
        assert!(restore(unopened, b"").contains("recfm=U\n"));
    }
}

#[test]
fn a_dump_is_never_taken_for_the_pages_of_a_linear_data_set() {
    let workspace = Workspace::new();
    let image = rdw([b"\0\0\0\x01\x01\x01\0\x70\x10\x30\x80\0\0\0\0\0"]);
    let attributes = gimfaf("name='A.ZFS' dsorg='VSAM' dsntype='LDS'");
    workspace.write("a.pax", tar(&[attributes, file("MVSFILE", image)]));
    workspace.refuses("gimunzip --smpdir a.pax", &["DFSMSdss dump", "--image"]);
}

#[test]
fn a_relfile_needs_a_name_that_receive_finds() {
    let workspace = Workspace::packed_sample();
    let restore = |flags: &str| {
        workspace.remove("back");
        workspace.ok(&format!("gimunzip --smpdir out --store back {flags}"))
    };
    restore("").silently();
    restore("--prefix LAB.X.ACME --strict").says(&["note[", "RFPREFIX(LAB.X)"]);
    restore("--prefix LAB")
        .says(&["warning[", "LAB.QRX0100.F2: its name must end in ACME.QRX0100.F2"]);
    workspace.archdefs(&["archid=\"QRX0100.F1\" prefix=\"A.ACME\"", "archid=\"QRX0100.F2\""]);
    restore("unzip.xml").says(&["warning[", "needed: none, A"]);

    workspace.remove("out/SMPPTFIN");
    workspace.archdefs(&["archid=\"QRX0100.F1\" newname=\"A.JOBS\""]);
    restore("unzip.xml").says(&["must end in QRX0100.F1"]);
}
