//! What keeps a PTF from being built, and the ways past it.

use serde_json::json;

use super::*;

/// UB00001 and UB00002 replace the macro, and the store has changed it again.
fn with_two_ptfs() -> Vendor {
    let mut vendor = Vendor::new();
    for id in ["UB00001", "UB00002"] {
        vendor.write(MACRO, id);
        vendor.ship(id, &format!("--fixes A{}", &id[1..]));
    }
    vendor.write(MACRO, "THREE\n");
    vendor
}

#[test]
fn an_id_is_used_only_once() {
    let vendor = with_two_ptfs();
    for (id, cause) in [("UB00002", "UB00002 has it"), ("AB00001", "UB00001 supersedes it")] {
        let line = format!("gimzip ptf {id} zip.xml --bundle a.pax --base HBX1000 UB00001 UB00002");
        vendor.refuses(&line, &["is already used", cause]);
    }
    for id in ["UB1", "1B00003", "UB-0003"] {
        vendor.run(&vendor.line(id, "")).exits(16).says(&["as UQ00001 does"]);
    }
}

#[test]
fn the_bases_must_be_whole_and_of_the_function() {
    let vendor = with_two_ptfs();
    vendor.write("other", "++PTF(UY00001).\n++VER(Z038) FMID(HBY1000).\n");
    vendor.write("twin", "++PTF(UB00002).\n++VER(Z038) FMID(HBX1000).\n");
    vendor.write("broken", "++PTF(UB00007).\n++VER(Z038) FMID(HBX1000\n");
    let ptf = |id, other| format!("++PTF({id}).\n++VER(Z038) FMID(HBX1000) PRE({other}).\n");
    vendor.write("circle", ptf("UB00007", "UB00008") + &ptf("UB00008", "UB00007"));
    for (bases, cause) in [
        ("UB00001 UB00002", "no base has the function HBX1000"),
        ("HBX1000 UB00002", "a base is missing: UB00002 has UB00001 in its PRE"),
        ("HBX1000 absent", "absent"),
        ("HBX1000 other", "its UY00001 has the FMID HBY1000, not HBX1000"),
        ("HBX1000 UB00001 UB00002 twin", "UB00002 is not the same in UB00002 and in twin"),
        ("HBX1000 broken", "broken:2"),
        ("HBX1000 circle", "the PRE and SUP of UB00007, UB00008"),
    ] {
        vendor
            .refuses(&format!("gimzip ptf UB00003 zip.xml --smpdir new --base {bases}"), &[cause]);
    }
    let line = "gimzip ptf UB00003 zip.xml --base HBX1000 UB00001 UB00001 --force --smpdir";
    vendor.refuses(&format!("{line} UB00001"), &["which this run reads"]);
    vendor.ok(&format!("{line} new"));
}

#[test]
fn two_lines_of_descent_are_joined_only_by_name() {
    let mut vendor = with_two_ptfs();
    vendor.ship_by_hand("PTF(UB00009)", "PRE(UB00001)", "++MAC(BOX).\nFORK\n");
    vendor.refuses(&vendor.line("UB00003", ""), &["one line of descent", "UB00002, UB00009"]);
    let report = vendor.ship("UB00003", "--replace mac(box)");
    assert_eq!(report["prerequisites"], json!(["UB00002", "UB00009"]));
    vendor.has_nothing_to_ship();
}

#[test]
fn an_element_of_unknown_level_is_replaced_or_left_only_by_name() {
    for (statement, cause) in [
        ("++MACUPD(BOX).\n./ CHANGE NAME=BOX\n", "a ZAP or an update in UB00001"),
        ("++MAC(BOX).\n$$ GIMDTS  FORMAT\n", "GIMDTS data"),
        ("++MAC(BOX) TXLIB(T).\n", "a library at the receiving site"),
        ("++MAC(BOX) RELFILE(1).\n", "without its data"),
    ] {
        let mut vendor = Vendor::new();
        vendor.ship_by_hand("PTF(UB00001)", "", statement);
        vendor.write(JOB, "NEW\n");
        vendor.refuses(&vendor.line("UB00002", ""), &["the shipped level of MAC(BOX)", cause]);
        let dry_run = |flags| vendor.json(&vendor.line("UB00002", &format!("{flags} --dry-run")));

        let left = dry_run("--leave B*");
        assert_eq!(elements(&left), ["SAMP(JOB) data inline"]);
        assert_eq!((&left["left"], &left["prerequisites"]), (&json!(["MAC(BOX)"]), &json!([])));
        let replaced = dry_run("--replace BOX");
        assert_eq!(elements(&replaced)[0], "MAC(BOX) named inline");
        assert_eq!(replaced["prerequisites"], json!(["UB00001"]));
        assert_eq!(elements(&dry_run("--fixes UB00001"))[0], "MAC(BOX) taken-over inline");
    }
}

#[test]
fn flags_that_contradict_or_name_nothing_are_refused() {
    let vendor = with_two_ptfs();
    for (flags, cause) in [
        ("--supersede UB00007", "UB00007 can't be superseded"),
        ("--requires UB00003", "can't supersede or require UB00003"),
        ("--supersede UB00002 --requires AB00002", "both required and superseded"),
        ("--supersede UB00002 --leave BOX", "MAC(BOX) can't be left"),
        ("--replace JOB --leave SAMP(*)", "both --replace and --leave name SAMP(JOB)"),
        ("--leave BOXX", "did you mean `BOX`?"),
        ("--fmid HBY1000", "no function HBY1000"),
        ("--description a)", "must pair up"),
        (&format!("--description {}", "x".repeat(65)), "65 characters"),
    ] {
        vendor.refuses(&vendor.line("UB00003", flags), &[cause]);
    }
    for (text, place) in [
        ("Do this:\n1) stop\n", "steps:2:2"),
        ("a (b\n", "steps:1:3"),
        ("a\tb\n", "steps:1:2"),
        ("a\n++PTF\n", "steps:2:1"),
        (&"x".repeat(73), "steps:1:73"),
        ("\n", "no instructions"),
    ] {
        vendor.write("steps", text);
        vendor.refuses(&vendor.line("UB00003", "--hold ACTION=steps"), &[place]);
    }
}

#[test]
fn a_store_that_fails_its_check_gives_no_ptf() {
    let vendor = Vendor::new();
    vendor.remove(JOB);
    vendor.refuses(&vendor.line("UB00001", ""), &["JOB is not a member of HBX1000.F1"]);
}

#[test]
fn a_store_of_two_functions_takes_the_service_of_both_as_bases() {
    let mut vendor = Vendor::new();
    vendor.append(MCS, "++FUNCTION(HBY1000).\n++VER(Z038).\n++SAMP(JOB) DISTLIB(Y).\nONE\n");
    vendor.ok("gimzip zip.xml --smpdir HBX1000 --force");
    vendor.append(MCS, "TWO\n");
    vendor.write(MACRO, "TWO\n");
    vendor.refuses(&vendor.line("UY00001", ""), &["several functions", "--fmid"]);
    assert_eq!(elements(&vendor.ship("UY00001", "--fmid HBY1000")), ["SAMP(JOB) data inline"]);
    let line = vendor.line("UB00001", "--fmid HBX1000 --leave BOX");
    vendor.refuses(&line, &["but for those that --leave names"]);
    vendor.ship("UB00001", "--fmid HBX1000 --requires UB00007,UX00001");

    vendor.write(MACRO, "THREE\n");
    let run = vendor.ok(&vendor.line("UB00002", "--fmid HBX1000"));
    assert!(!run.says(&["UB00001 has UB00007 in its REQ"]).stderr.contains("UX00001"));
}
