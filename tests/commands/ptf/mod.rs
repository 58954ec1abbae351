//! Building PTFs: what goes into one, and how it travels.

mod apply;
mod checking;
mod programs;
mod reading;
mod refusals;
mod series;

use serde_json::{Value, json};

use crate::support::*;

const MCS: &str = "datasets/HBX1000.SMPMCS/data.txt";
const JOB: &str = "datasets/HBX1000.F1/members/JOB.jcl";
const MACRO: &str = "datasets/HBX1000.F1/members/BOX.mac";
const EXEC: &str = "datasets/HBX1000.F2/members/JOB.rexx";
const FUNCTION: &str = "\
++FUNCTION(HBX1000) FILES(2).
++VER(Z038).
++JCLIN RELFILE(1).
++SAMP(JOB) SYSLIB(SSAMP) DISTLIB(ASAMP) RELFILE(1).
++MAC(BOX) SYSLIB(SMAC) DISTLIB(AMAC) RELFILE(1).
++EXEC(JOB) SYSLIB(SEXEC) DISTLIB(AEXEC) RELFILE(2).
++PARM(LIMITS) SYSLIB(SSAMP) DISTLIB(ASAMP).
ROWS=1
";

/// A function in the store, and the names of the bases that have been shipped.
struct Vendor {
    workspace: Workspace,
    bases: Vec<String>,
}

impl std::ops::Deref for Vendor {
    type Target = Workspace;

    fn deref(&self) -> &Workspace {
        &self.workspace
    }
}

impl Vendor {
    /// The function HBX1000, with a library of cards and one of variable records.
    fn unshipped() -> Self {
        let workspace = Workspace::new();
        workspace.data_set("HBX1000.SMPMCS", "dsorg=PS recfm=FB lrecl=80", &[]);
        workspace.data_set("HBX1000.F1", "dsorg=PO recfm=FB lrecl=80", &[]);
        workspace.data_set("HBX1000.F2", "dsorg=PO recfm=VB lrecl=255", &[]);
        workspace.filedefs(&[
            "name='HBX1000.SMPMCS' type='SMPPTFIN'",
            "name='HBX1000.F1' type='SMPRELF'",
            "name='HBX1000.F2' type='SMPRELF'",
        ]);
        Self { workspace, bases: Vec::new() }
    }

    fn new() -> Self {
        let mut vendor = Self::unshipped();
        vendor.write(MCS, FUNCTION);
        vendor.write(JOB, "//JOB JOB\n");
        vendor.write(MACRO, " MACRO\n");
        vendor.write(EXEC, "say 1\n");
        vendor.write("datasets/HBX1000.F1/members/HBX1000.txt", "//LINK EXEC PGM=IEWL\n");
        vendor.ship_function();
        vendor
    }

    fn ship_function(&mut self) {
        self.ok("gimzip zip.xml --smpdir HBX1000 --check --strict");
        self.bases.push("HBX1000".to_owned());
    }

    /// The command that builds `id`. The newest base comes first.
    fn line(&self, id: &str, flags: &str) -> String {
        let bases = Vec::from_iter(self.bases.iter().rev().cloned()).join(" ");
        format!("gimzip ptf {id} zip.xml --smpdir {id} --base {bases} {flags}")
    }

    /// Builds `id`, makes it a base, and gives the report. Any warning fails the test.
    #[track_caller]
    fn ship(&mut self, id: &str, flags: &str) -> Value {
        let report = self.json(&self.line(id, &format!("{flags} --strict")));
        self.bases.push(id.to_owned());
        report
    }

    /// Makes a base of service that is written by hand.
    fn ship_by_hand(&mut self, header: &str, ver: &str, rest: &str) {
        let name = format!("{}.txt", &header[header.len() - 8..header.len() - 1]);
        self.write(&name, format!("++{header}.\n++VER(Z038) FMID(HBX1000) {ver}.\n{rest}"));
        self.bases.push(name);
    }

    fn append(&self, name: &str, text: &str) {
        self.write(name, self.text(name) + text);
    }

    #[track_caller]
    fn statements(&self, id: &str) -> String {
        self.ok(&format!("gimzip cat {id} {id}")).text()
    }

    #[track_caller]
    fn has_nothing_to_ship(&self) {
        self.refuses(&self.line("UB99999", ""), &["error[no-change]"]);
    }
}

/// Each element of a report, as in `SAMP(JOB) data inline`.
fn elements(report: &Value) -> Vec<String> {
    let text = |value: &Value| value.as_str().unwrap_or("-").to_owned();
    let describe = |element: &Value| {
        let reasons = Vec::from_iter(element["reasons"].as_array().unwrap().iter().map(text));
        let [kind, name, source] = ["type", "name", "source"].map(|key| text(&element[key]));
        format!("{kind}({name}) {} {source}", reasons.join("+"))
    };
    report["elements"].as_array().unwrap().iter().map(describe).collect()
}

#[test]
fn a_ptf_has_each_kind_of_change_and_nothing_else() {
    let mut vendor = Vendor::new();
    vendor.append(EXEC, "say 2\n");
    vendor.append("datasets/HBX1000.F1/members/HBX1000.txt", " INCLUDE AMOD(NEW)\n");
    vendor.write("datasets/HBX1000.F1/directory.toml", "[GO]\nalias_of = 'JOB'\n");
    vendor.edit(MCS, "DISTLIB(ASAMP) RELFILE(1)", "DISTLIB(ASAMP) RELFILE(1) ALIAS(GO)");
    vendor.edit(MCS, "SYSLIB(SMAC)", "SYSLIB(SMAC2)");
    vendor.edit(MCS, "++PARM(LIMITS) SYSLIB(SSAMP) DISTLIB(ASAMP)", "++MOD(NEW) DISTLIB(AMOD)");
    vendor.write("steps", "(1) Stop it's task.\r\n\r\n  /* then */ start it.\r\n");
    let flags = "--fixes ab00001,AB00002 --requires UX00001 --hold action=steps --strict";
    let run = vendor.ok(&vendor.line("UB00001", &format!("{flags} --description 'Fix (all)'")));
    let account = run.text().split("ARCHID").next().unwrap().to_owned();
    insta::assert_snapshot!(account + &vendor.ok("gimzip cat UB00001 UB00001.SMPMCS").text());
    vendor.ok("gimzip check UB00001 --base HBX1000").says(&["UX00001 in its REQ"]);
    vendor.bases.push("UB00001".to_owned());
    vendor.has_nothing_to_ship();
}

#[test]
fn layout_statistics_and_the_place_of_the_data_are_no_change() {
    let vendor = Vendor::new();
    let statistics = "version = 1, level = 2, created = 2025-11-03, changed = 2025-12-15T09:30:00";
    let table = format!("[JOB]\nispf = {{ {statistics}, lines = 1, user = 'B' }}\n");
    vendor.write("datasets/HBX1000.F1/directory.toml", table);
    vendor.edit(MCS, "SYSLIB(SMAC) DISTLIB(AMAC)", "DISTLIB( AMAC ) /* a */\n SYSLIB(SMAC)");
    vendor.edit(MCS, ".\nROWS=1", " RELFILE(1).");
    vendor.write("datasets/HBX1000.F1/members/LIMITS.bin", cards("ROWS=1"));
    vendor.has_nothing_to_ship();
}

#[test]
fn what_would_be_misread_inline_goes_into_a_relfile() {
    let mut vendor = Vendor::new();
    let jclin = "datasets/HBX1000.F1/members/HBX1000.txt";
    for (id, text) in [("UB00001", "A\n++PTF(UB00009).\n"), ("UB00002", "$$ GIMDTS  FORMAT\n")] {
        vendor.write(JOB, text);
        vendor.write(jclin, text);
        let expected = ["JCLIN() data RELFILE(1)", "SAMP(JOB) data RELFILE(1)"];
        assert_eq!(elements(&vendor.ship(id, "")), expected);
        assert_eq!(vendor.ok(&format!("gimzip cat {id} '{id}.F1({id})'")).text(), text);
    }
    vendor.write(JOB, "");
    vendor.write(MACRO, "\n/* A comment, or data */\n\n");
    let expected = ["MAC(BOX) data inline", "SAMP(JOB) data RELFILE(1)"];
    assert_eq!(elements(&vendor.ship("UB00003", "")), expected);
    assert_eq!(vendor.ok("gimzip cat UB00003 'UB00003(BOX)'").text(), vendor.text(MACRO));
    vendor.has_nothing_to_ship();
}

#[test]
fn superseding_takes_over_elements_requisites_and_holds() {
    let mut vendor = Vendor::new();
    vendor.write(MACRO, "ONE\n");
    vendor.ship("UB00001", "");
    vendor.ship_by_hand(
        "PTF(UB00002)",
        "PRE(UB00001) REQ(UX00001) SUP(AB00002)",
        "++IF FMID(HBY1000) THEN REQ(UY00001).\n\
         ++HOLD(UB00002) SYSTEM FMID(HBX1000) REASON(IPL) DATE(25001)\n COMMENT(Restart.).\n\
         ++RENAME(OLD) TONAME(NEW).\n++MAC(BOX).\nTWO\n",
    );
    vendor.write(MACRO, "TWO\n");
    vendor.has_nothing_to_ship();
    vendor.write(JOB, "//JOB2 JOB\n");
    let report = vendor.ship("UB00003", "--supersede UB00002 --type usermod");
    assert_eq!(elements(&report), ["MAC(BOX) taken-over inline", "SAMP(JOB) data inline"]);
    insta::assert_snapshot!(vendor.statements("UB00003"));

    // The superseded PTF is no longer needed as a base.
    vendor.bases.retain(|base| base != "UB00002.txt");
    vendor.write(JOB, "//JOB3 JOB\n");
    vendor.ok(&vendor.line("UB00004", "")).says(&["needs USERMOD UB00003"]);
}

#[test]
fn a_dry_run_writes_nothing_and_the_bytes_depend_only_on_the_input() {
    let mut vendor = Vendor::new();
    vendor.write(MACRO, "ONE\n");
    vendor.ship("UB00001", "");
    vendor.append(EXEC, "say 2\n");
    let before = vendor.tree(".");
    let dry = vendor.json(&vendor.line("UB00002", "--dry-run"));
    assert_same(&vendor.tree("."), &before, "a dry run changed something");
    assert_eq!((&dry["dry_run"], &dry["package_hash"]), (&json!(true), &Value::Null));

    let real = vendor.json(&vendor.line("UB00002", "--threads 1"));
    assert_eq!((&real["elements"], &real["prerequisites"]), (&dry["elements"], &json!([])));
    let again = vendor.json("gimzip ptf ub00002 zip.xml --bundle a.pax.Z --base HBX1000 UB00001");
    assert_eq!(again["package_hash"], real["package_hash"]);

    let manual = std::fs::read_to_string(project("docs/json.md")).unwrap();
    let mut keys = Vec::new();
    crate::manners::keys(&real, &mut keys);
    keys.retain(|key| !manual.contains(&format!("`{key}`")));
    assert_eq!(keys, [""; 0]);
}

#[test]
fn a_profile_is_followed() {
    let vendor = Vendor::new();
    vendor.write(MACRO, "ONE\n");
    vendor.write("profile.toml", "[archive]\ncompression = 'none'\n");
    vendor.ok(&vendor.line("UB00001", "--profile profile.toml"));
    let archive = vendor.read("UB00001/SMPPTFIN/S0001.UB00001.SMPMCS.pax.Z");
    assert_eq!(&archive[257..262], b"ustar");
}

#[test]
fn prose_is_written_in_the_code_page_of_the_mcs() {
    let mut vendor = Vendor::new();
    vendor.data_set("HBX1000.SMPMCS", "dsorg=PS recfm=FB lrecl=80 codepage=IBM-273", &[]);
    vendor.write(MACRO, "ONE\n");
    vendor.write("steps", "Prüfen [1]\n");
    vendor.ship("UB00001", "--hold DOC=steps");
    vendor.ship("UB00002", "--supersede UB00001");
    assert!(vendor.statements("UB00002").contains("\nPrüfen [1]\n"));
    vendor.write("steps", "5 €\n");
    vendor.refuses(
        &vendor.line("UB00003", "--hold DOC=steps --replace BOX"),
        &["steps:1:3", "IBM-273"],
    );
}

#[test]
fn what_no_ptf_can_bring_about_is_warned_of() {
    let cases = [
        (MCS, "SYSLIB(SEXEC) ", "", "EXEC(JOB) has lost SYSLIB(SEXEC)"),
        (MCS, "DISTLIB(AEXEC)", "DISTLIB(B)", "SMP/E keeps it in AEXEC"),
        (MCS, "++PARM(LIMITS) SYSLIB(SSAMP)", "++MOD(NEW)", "where to link it"),
        (MCS, "(Z038)", "(Z038) REQ(UX00001)", "of HBX1000 is not as it was shipped"),
        (MCS, "++JCLIN RELFILE(1)", "++RENAME(A) TONAME(B)", "++RENAME(A) goes into no PTF"),
        (MCS, "++JCLIN RELFILE(1).\n", "", "the ++JCLIN is gone"),
        ("datasets/HBX1000.F1/directory.toml", "#", "[GO]\nalias_of = 'JOB'", "these aliases"),
    ];
    let vendor = Vendor::new();
    vendor.write(MACRO, "ONE\n");
    vendor.write("datasets/HBX1000.F1/directory.toml", "#");
    for (file, from, to, warning) in cases {
        vendor.write(MCS, FUNCTION);
        vendor.edit(file, from, to);
        vendor.ok(&vendor.line("UB00001", "--dry-run")).says(&[warning]);
    }
}

#[test]
fn service_in_the_stores_own_mcs_is_part_of_the_function() {
    let workspace = Workspace::packed_sample();
    let (mcs, line) =
        ("datasets/ACME.QRX0100.SMPMCS/data.txt", "gimzip ptf UQ00002 package.xml --smpdir ptf");
    workspace.write(mcs, workspace.text(mcs) + "++MAC(QRXPARM).\n MACRO\n");
    workspace.write("datasets/ACME.QRX0100.F1/members/QRXPARM.mac", "HIDDEN\n");
    let run = workspace.ok(&format!("{line} --base out --json"));
    assert_eq!(elements(&run.json()), ["MAC(QRXPARM) data inline"]);
    run.says(&["MAC(QRXPARM) has changed in QRX0100, but UQ00001 replaces it"]);
}

#[test]
fn a_superseding_ptf_that_no_system_could_take_alone_is_warned_of() {
    let mut vendor = Vendor::new();
    vendor.write(JOB, "ONE\n");
    vendor.edit(MCS, "++PARM(LIMITS) SYSLIB(SSAMP) DISTLIB(ASAMP).\nROWS=1\n", "");
    vendor.ship("UB00001", "");
    vendor.write(JOB, "TWO\n");
    vendor.ship("UB00002", "");
    vendor.append(MCS, "++PARM(LIMITS) DISTLIB(B).\nROWS=1\n");
    vendor.ok(&vendor.line("UB00003", "--dry-run --strict"));
    vendor.ok(&vendor.line("UB00003", "--dry-run --supersede UB00001")).says(&[
        "the PTF needs UB00002, and so needs what it supersedes",
        "never deletes the old PARM(LIMITS), and keeps its SYSLIB(SSAMP), DISTLIB(ASAMP)",
    ]);
}

#[test]
fn moves_that_are_taken_over_end_in_the_stores_library() {
    let mut vendor = Vendor::new();
    for (id, from, to, flags) in [
        ("UB00001", "SMAC", "NEW", ""),
        ("UB00002", "NEW", "SMAC", "--supersede UB00001"),
        ("UB00003", "SMAC", "NEW", "--supersede UB00002"),
    ] {
        vendor.edit(MCS, &format!("SYSLIB({from})"), &format!("SYSLIB({to})"));
        vendor.ship(id, flags);
    }
    let statements = vendor.statements("UB00003");
    let moves = statements.lines().filter_map(|line| line.split_once("TOSYSLIB"));
    assert!(moves.map(|(_, to)| to).eq(["(NEW) MAC .", "(SMAC) MAC .", "(NEW) MAC ."]));
}
