//! Reading SYSMODs element by element, and writing the statements that are missing.

use super::*;

#[test]
fn cat_finds_an_element_wherever_its_data_is() {
    let vendor = Vendor::new();
    let cat = |item: &str| vendor.ok(&format!("gimzip cat HBX1000 {item}")).text();
    assert_eq!(cat("HBX1000"), FUNCTION.replace("ROWS=1\n", ""));
    assert_eq!(cat("HBX1000(LIMITS)"), "ROWS=1\n");
    assert_eq!(cat("hbx1000(box)"), " MACRO\n");
    assert_eq!(cat("HBX1000(EXEC(JOB))"), "say 1\n");
    assert_eq!(cat("HBX1000(JCLIN)"), "//LINK EXEC PGM=IEWL\n");
    assert_eq!(vendor.ok("gimzip cat HBX1000 HBX1000(LIMITS) --binary").stdout, cards("ROWS=1"));
    vendor.refuses("gimzip cat HBX1000 HBX1000(JOB)", &["SAMP(JOB), EXEC(JOB)"]);
    vendor.refuses("gimzip cat HBX1000 HBX1000(BOXX)", &["did you mean `BOX`?"]);
    vendor.refuses("gimzip cat HBX1000 UB00001", &["its SYSMODs are: HBX1000"]);
}

#[test]
fn cat_reads_bare_mcs_in_any_encoding() {
    let workspace = Workspace::new();
    let text = "++PTF(UB00001).\n++VER(Z038) FMID(HBX1000).\n++SAMP(A).\n[1]\n\n++MAC(B) DELETE.\n\
        ++MAC(C) RELFILE(1).\n++ASSIGN SOURCEID(S) TO(UB00001).\n++PTF(UB00002).\n";
    for bytes in [text.replace('\n', "\r\n").into_bytes(), cards(text)] {
        workspace.write("mcs", bytes);
        assert_eq!(workspace.ok("gimzip cat mcs UB00001(A) --binary").stdout, cards("[1]\n "));
        let statements = workspace.ok("gimzip cat mcs UB00001").text();
        assert!(statements.ends_with("++SAMP(A).\n++MAC(B) DELETE.\n++MAC(C) RELFILE(1).\n"));
    }
    workspace.refuses("gimzip cat mcs UB00001(B)", &["deletes MAC(B)"]);
    workspace.refuses("gimzip cat mcs UB00001(C)", &["UB00001.F1, which is not at hand"]);
    workspace.refuses("gimzip cat mcs", &["name a SYSMOD"]);
}

#[test]
fn list_shows_elements_only_with_members() {
    let workspace = Workspace::packed_sample();
    assert!(workspace.json("gimzip list out --sysmods")["sysmods"][0].get("elements").is_none());
    assert_eq!(
        workspace.json("gimzip list out --sysmods --members")["sysmods"][0]["elements"][1],
        json!({
            "type": "SAMP", "name": "QRXRUN", "deleted": false, "source": "RELFILE(1)",
            "operands": {"SYSLIB": ["SQRXSAMP"], "DISTLIB": ["AQRXSAMP"], "ALIAS": ["QRXGO"]},
        })
    );
    let text = workspace.ok("gimzip list out --sysmods --members").text();
    assert!(text.contains("SAMP  QRXRUN    RELFILE(1)  AQRXSAMP  SQRXSAMP  QRXGO\n"), "{text}");
}

#[test]
fn mcs_writes_statements_that_check_accepts() {
    let vendor = Vendor::new();
    assert_eq!(vendor.ok("gimzip mcs zip.xml").says(&["every member"]).text(), "");
    vendor.edit(MCS, "++JCLIN RELFILE(1).\n", "");
    vendor.edit(MCS, "DISTLIB(AMAC)", "DISTLIB(AMAC) ASSEM(MAIN)");
    for file in ["F1/members/BAG.mac", "F1/members/STOP.JCL", "F2/members/ASK.txt"] {
        vendor.write(&format!("datasets/HBX1000.{file}"), "A\n");
    }
    let aliases = "[SACK]\nalias_of = 'BAG'\n[END]\nalias_of = 'STOP'\n[HALT]\nalias_of = 'STOP'\n";
    vendor.write("datasets/HBX1000.F1/directory.toml", aliases);
    let statements = vendor.ok("gimzip mcs zip.xml").silently().text();
    assert_eq!(
        statements,
        "++MAC(BAG) SYSLIB(SMAC) DISTLIB(AMAC) RELFILE(1) MALIAS(SACK) .\n\
         ++JCLIN RELFILE(1) .\n\
         ++SAMP(STOP) SYSLIB(SSAMP) DISTLIB(ASAMP) RELFILE(1) ALIAS(END,HALT) .\n\
         ++EXEC(ASK) SYSLIB(SEXEC) DISTLIB(AEXEC) RELFILE(2) .\n"
    );
    vendor.append(MCS, &statements);
    vendor.ok("gimzip check zip.xml --strict");

    vendor.write("datasets/HBX1000.F1/members/ODD.txt", "A\n");
    let run = vendor.ok("gimzip mcs zip.xml --json").says(&["the commonest is the model for ODD"]);
    assert_eq!(run.json()["statements"][0]["model"], "SAMP(JOB)");
    vendor.write(MCS, "++FUNCTION(HBX1000) FILES(2).\n++VER(Z038).\n");
    vendor.refuses("gimzip mcs zip.xml", &["can be the model for ASK, JOB"]);
}
