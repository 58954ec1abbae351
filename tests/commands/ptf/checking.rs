//! `check --base`, on service that is written by hand.

use super::*;

#[test]
fn each_fault_against_the_bases_has_its_code_and_severity() {
    let mut vendor = Vendor::new();
    vendor.write(MACRO, "ONE\n");
    vendor.write("steps", "Restart.");
    vendor.ship("UB00001", "--hold IPL=steps --fixes AB00001");
    vendor.ship_by_hand("PTF(UB00002)", "PRE(UB00001)", "++MACUPD(BOX).\n./ CHANGE\n");
    let (ours, r#box) = ("(Z038) FMID(HBX1000)", "++MAC(BOX).\nNEW");
    let cases: [(&str, &str, &str, &[&str]); 12] = [
        (ours, "PRE(UB00001 UB00002)", r#box, &[]),
        (ours, "PRE(UB00001) SUP(UB00002)", r#box, &[]),
        (ours, "PRE(AB00001)", "++SAMP(JOB).\nNEW", &[]),
        (ours, "PRE(UB00002)", r#box, &["error mcs-regression"]),
        (ours, "PRE(UB00001)", r#box, &["error mcs-regression"]),
        (ours, "PRE(UB00001)", "++MACUPD(BOX).\nNEW", &["warning mcs-regression"]),
        (ours, "PRE(UB00007) REQ(UB00008)", "", &["error mcs-requisite", "warning mcs-requisite"]),
        (ours, "SUP(UB00001)", "", &["warning mcs-supersede"]),
        (
            ours,
            "",
            "++SAMP(NEW).\nA\n++MAC(NONE) DELETE.",
            &["warning mcs-distlib", "warning mcs-element"],
        ),
        (ours, "", "++SAMP(JOB) DISTLIB(B).\nA", &["warning mcs-element"]),
        ("(P115) FMID(HBX1000)", "", "", &["error mcs-ver"]),
        ("(Z038) FMID(HBY1000)", "", "", &["error base"]),
    ];
    let line = format!("gimzip check mine --json --base {}", vendor.bases.join(" "));
    for (ver, requisites, rest, expected) in cases {
        vendor.write("mine", format!("++PTF(UB00003).\n++VER{ver}\n {requisites}.\n{rest}"));
        let is_error = expected.iter().any(|finding| finding.starts_with("error"));
        let report = vendor.run(&line).exits(if is_error { 12 } else { 0 }).json();
        let findings = report["findings"].as_array().unwrap().iter();
        let found =
            findings.map(|it| format!("{} {}", it["severity"], it["code"]).replace('"', ""));
        assert_eq!(Vec::from_iter(found), expected, "{ver} {requisites} {rest}");
    }

    vendor.ok("gimzip check UB00001 --strict --base HBX1000 UB00001 UB00002.txt").silently();
    vendor.write("mine", "++PTF(UB00002).\n++VER(Z038) FMID(HBX1000).\n");
    vendor.run(&line).exits(12).says(&["RECEIVE or APPLY"]);
}

#[test]
fn service_that_is_built_into_the_function_is_a_prerequisite() {
    let mut vendor = Vendor::unshipped();
    let function =
        "++FUNCTION(HBX1000).\n++VER(Z038) SUP(UB00001).\n++MAC(A) DISTLIB(A) RMID(UB00001).";
    vendor.filedefs(&["name='HBX1000.SMPMCS' type='SMPPTFIN'"]);
    vendor.write(MCS, format!("{function}\nONE\n"));
    vendor.ship_function();
    vendor.append(MCS, "TWO\n");
    assert_eq!(vendor.ship("UB00002", "")["prerequisites"], json!(["UB00001"]));
    assert!(!vendor.statements("UB00002").contains("RMID"));
}
