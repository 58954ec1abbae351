//! What `list --sysmods` shows.

use serde_json::json;

use crate::support::*;

const LIST: &str = "gimzip list out --sysmods";

const SERVICE: &str = "\
++FUNCTION(HBX1200) DESCRIPTION(The   '20s box /* new).
++VER(Z038) DELETE(HBX1000) NPRE(HBY1000) VERSION(HBX0900).
++PTF(UB00010).
++VER(Z038) FMID(HBX1100) PRE(UB00001) SUP(UB00009).
++IF FMID(HBZ1000) THEN REQ(UB00002,UB00003).
++VER(C150,P115) FMID(HBX1200) PRE(UB00001,UB00004).
++IF FMID(HBZ2000) REQ(UB00005).
++HOLD(UB00009) SYSTEM FMID(HBX1100) REASON(ACTION) DATE(26100)
  COMMENT(
    +------------------+
    | rm /u/*/box/*.db |
    +------------------+

  It's /* not */ optional (see 'Upgrading').
  ).";

const HOLDDATA: &str = "\
++HOLD(UB00010) SYSTEM FMID(HBX1100) REASON(DOC).
++HOLD(HBX1100) ERROR FMID(HBX1100) REASON(AB00001) CLASS(PE).
++HOLD(HBX1100) FIXCAT FMID(HBX1100) REASON(AB00002) RESOLVER(UB00010)
  CATEGORY(Box.Target.z/OS, Box.Other).
++RELEASE(UB00010) SYS FMID(HBX1100) REASON(DOC).
++RELEASE(UB00009) SYSTEM FMID(HBX1100) REASON(ACTION).
++RELEASE(HBX1100) USER FMID(HBX1100) REASON(AB00001) DATE(26101).";

/// A package of files that are named for their types.
fn packed(files: &[(&str, &str)]) -> Workspace {
    let workspace = Workspace::new();
    let mut filedefs = Vec::new();
    for (name, text) in files {
        workspace.data_set(name, "dsorg=PS recfm=FB lrecl=80", &[("data.txt", text.as_bytes())]);
        filedefs.push(format!("name='{name}' type='{name}'"));
    }
    workspace.filedefs(&filedefs.iter().map(String::as_str).collect::<Vec<_>>());
    workspace.ok("gimzip zip.xml --smpdir out");
    workspace
}

#[test]
fn every_ver_hold_and_release_is_shown_in_either_order_of_the_files() {
    let shown = packed(&[("SMPPTFIN", SERVICE), ("SMPHOLD", HOLDDATA)]).ok(LIST).silently().text();
    insta::assert_snapshot!(shown);

    let reversed = packed(&[("SMPHOLD", HOLDDATA), ("SMPPTFIN", SERVICE)]).ok(LIST).text();
    assert_eq!(reversed.split_once("Holds on").unwrap().1, shown.split_once("Holds on").unwrap().1);
}

#[test]
fn json_has_each_ver_beside_the_pooled_lists() {
    let report = packed(&[("SMPPTFIN", SERVICE), ("SMPHOLD", HOLDDATA)]).json(LIST);
    let ptf = &report["sysmods"][1];
    assert_eq!(ptf["prerequisites"], json!(["UB00001", "UB00004"]));
    assert_eq!(
        ptf["vers"][1],
        json!({
            "srels": ["C150", "P115"], "fmid": "HBX1200", "prerequisites": ["UB00001", "UB00004"],
            "requisites": [], "supersedes": [], "negative_prerequisites": [], "deletes": [],
            "versions": [], "ifs": [{"fmid": "HBZ2000", "requisites": ["UB00005"]}],
        })
    );
    for (hold, internal) in [(&ptf["holds"][0], true), (&ptf["holds"][1], false)] {
        assert_eq!(hold["internal"], internal);
        assert_eq!(hold["released"], !internal);
    }
    assert_eq!(
        report["other_holds"][1],
        json!({
            "sysmod": "HBX1100", "type": "FIXCAT", "reason": "AB00002", "fmid": "HBX1100",
            "comment": null, "released": false, "internal": false, "date": null, "classes": [],
            "resolver": "UB00010", "categories": ["Box.Target.z/OS", "Box.Other"],
        })
    );
    let releases = report["releases"].as_array().unwrap();
    let effects: Vec<_> = releases.iter().map(|release| &release["effect"]).collect();
    assert_eq!(effects, ["released", "internal-hold", "no-hold"]);
}

#[test]
fn a_comment_that_a_parenthesis_cuts_short_is_warned_of() {
    let hold = "++HOLD(UB00010) USER FMID(HBX1100) REASON(A) COMMENT(Steps:\n 1) stop it).";
    packed(&[("SMPHOLD", hold)]).ok(LIST).says(&["warning[mcs-syntax]", "1) stop it"]);
}

#[test]
fn a_bare_file_is_checked_and_listed_in_any_encoding() {
    let workspace = Workspace::new();
    let text = "/* service */\n++PTF(UA00001) FILES(1).\n++VER(Z038) FMID(FUN0100).\n\
        ++HOLD(UA00001) SYSTEM FMID(FUN0100) REASON(DOC) COMMENT(Café [1]).\n\
        ++SAMP(A) RELFILE(1).\n++PTF(UA00002).\n++VER(Z038).\n";
    let late_accent = " \n".repeat(4_000) + text;
    let forms = [
        text.replace('\n', "\r\n").into_bytes(),
        late_accent.chars().map(|character| character as u8).collect(),
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        from_ebcdic(&cards(text)).into_bytes(),
        cards(text),
        ebcdic(text),
        ebcdic(&text.replace('\n', "\r\u{85}")),
        crate::support::foreign::gzip(&cards(text)),
    ];
    for bytes in forms {
        workspace.write("mcs", bytes);
        let run = workspace
            .pipe(&workspace.read("mcs"), "gimzip check -")
            .exits(12)
            .says(&["error[mcs-fmid]"]);
        assert_eq!(run.text(), "Checked 2 SYSMODs: 1 error, 0 warnings.\n");
        let listed = workspace.json("gimzip list mcs --sysmods");
        assert_eq!(listed["sysmods"][0]["holds"][0]["comment"], "Café [1]");
    }
    workspace.refuses("gimzip list mcs", &["MCS or HOLDDATA", "--sysmods"]);
}

#[test]
fn a_package_is_checked_from_standard_input_and_mcs_in_an_xmit_file() {
    let workspace = Workspace::sample();
    workspace.ok("gimzip ds export ACME.QRX0100.SMPMCS mcs.xmi");
    let bundle = workspace.ok("gimzip package.xml --root root --bundle -").stdout;
    for run in [workspace.pipe(&bundle, "gimzip check -"), workspace.run("gimzip check mcs.xmi")] {
        assert_eq!(run.exits(0).text(), "Checked 2 SYSMODs: 0 errors, 0 warnings.\n");
    }
}

#[test]
fn hold_text_is_shown_in_its_own_code_page() {
    let workspace = Workspace::new();
    let hold = "++HOLD(UA00001) ERROR FMID(FUN0100) REASON(A) COMMENT(Größe [€]!).\n";
    workspace.data_set(
        "A.H",
        "dsorg=PS recfm=FB lrecl=80 codepage=IBM-1141",
        &[("data.txt", hold.as_bytes())],
    );
    workspace.filedefs(&["name=\"A.H\" type=\"SMPHOLD\""]);
    workspace.ok("gimzip zip.xml --smpdir out");
    for source in ["out", "datasets/A.H/data.txt"] {
        let listed = workspace.json(&format!("gimzip list {source} --sysmods"));
        assert_eq!(listed["other_holds"][0]["comment"], "Größe [€]!");
    }
}

#[test]
fn the_listing_warns_of_whatever_it_lacks() {
    let workspace = Workspace::new();
    let hold = "++HOLD(UB00010) USER FMID(HBX1100) REASON(A)";
    for (rest, words) in [
        (format!("{:72}NOT\n PURGE).", " COMMENT(Run RESET,"), "past column 72"),
        (" COMENT(Run RESET).".to_owned(), "is not listed"),
    ] {
        workspace.write("holds", format!("{hold}\n{rest}\n"));
        workspace.ok("gimzip list --sysmods holds").says(&["holds:2:", words]);
    }
    workspace.write("holds", [hold.as_bytes(), b" COMMENT(caf\xE9)."].concat());
    workspace.ok("gimzip list --sysmods holds").says(&["read as Windows-1252"]);
}

#[test]
fn a_bare_file_may_have_descriptors_or_only_comments() {
    let workspace = Workspace::new();
    workspace.write("text", SERVICE);
    workspace.write("records", rdw(SERVICE.lines().map(ebcdic)));
    let list = |file| workspace.ok(&format!("gimzip list --sysmods {file}")).silently().text();
    let listed = list("text");
    assert!(listed.contains("  PTF  "), "{listed}");
    assert_eq!(list("records"), listed);
    workspace.write("none", "/* No holds this month. */\n");
    assert!(workspace.ok("gimzip check none --strict").text().contains("0 errors"));
}

#[test]
fn inline_data_must_fit_its_records() {
    let workspace = Workspace::new();
    let header = "++PTF(UB00010).\n++VER(Z038) FMID(HBX1100).\n++MAC(A).";
    workspace.write("mcs", format!("{header}\n{}\n{}\n", "A".repeat(80), "B".repeat(81)));
    workspace.ok("gimzip check mcs").says(&["mcs:5:81", "81 characters"]);
}
