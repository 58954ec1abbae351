//! `gimzip check`: each rule, broken alone in the sample product, gives its one finding.

use crate::support::*;

const MCS: &str = "datasets/ACME.QRX0100.SMPMCS/data.txt";
const HOLDDATA: &str = "datasets/ACME.QRX0100.HOLDDATA/data.txt";
const CHECK: &str = "gimzip check package.xml --root root";

/// A way to save text in a file.
type Form = fn(&str) -> Vec<u8>;

/// Asserts that the store and its package both give just `expected`: a severity, a code and a line.
#[track_caller]
fn assert_finds(workspace: &Workspace, expected: &[(&str, &str, u64)]) {
    workspace.ok(PACK_SAMPLE);
    for line in [CHECK, "gimzip check out"] {
        let has_error = expected.iter().any(|(severity, ..)| *severity == "error");
        let report =
            workspace.run(&format!("{line} --json")).exits(if has_error { 12 } else { 0 }).json();
        let findings = report["findings"].as_array().unwrap().iter();
        let found: Vec<_> = findings
            .map(|it| {
                (
                    it["severity"].as_str().unwrap(),
                    it["code"].as_str().unwrap(),
                    it["place"]["line"].as_u64().unwrap_or(0),
                )
            })
            .collect();
        assert_eq!(found, expected, "{report}");
        workspace.run(&format!("{line} --strict")).exits(if expected.is_empty() { 0 } else { 12 });
    }
}

#[test]
fn the_sample_passes() {
    assert_finds(&Workspace::sample(), &[]);
}

#[test]
fn each_rule_of_the_statements() {
    let late_period = format!("{:72}.", "++VER(Z038)");
    let cases = [
        (MCS, "++FUNCTION", "++VER(Z038) .\n++FUNCTION", ("error", "mcs-sysmod", 1)),
        (MCS, "++FUNCTION(QRX0100)", "++FUNCTION(QRX010)", ("error", "mcs-sysmod", 1)),
        (MCS, "++VER(Z038) .\n", "", ("error", "mcs-ver", 1)),
        (MCS, "FMID(QRX0100) SUP", "SUP", ("error", "mcs-fmid", 11)),
        (MCS, "++VER(Z038) .", &late_period, ("error", "mcs-period", 4)),
        (MCS, "(AQRXMAC)  RELFILE(1) .", "(AQRXMAC)  RELFILE(1)", ("error", "mcs-period", 8)),
        (MCS, "FILES(2) ", "", ("error", "mcs-prefix", 1)),
        (MCS, "RELFILE(2)", "RELFILE(3)", ("warning", "mcs-relfile-number", 9)),
        (
            MCS,
            "(AQRXSAMP) .\nMAXROWS=10000",
            "(AQRXSAMP) RELFILE(1) .",
            ("warning", "mcs-relfile-number", 15),
        ),
        (MCS, "FILES(2)", "FILES(3)", ("warning", "mcs-relfile-archive", 1)),
        (MCS, "++MAC(QRXPARM)", "++MAC(QRXPRAM)", ("error", "mcs-member", 8)),
        (MCS, "(AQRXMAC)  RELFILE(1)", "(AQRXMAC)  RELFILE(2)", ("error", "mcs-member", 8)),
        (MCS, "ALIAS(QRXGO)", "ALIAS(QRXGO,START)", ("error", "mcs-alias", 7)),
        (MCS, "++MAC(QRXPARM)", "++MAC(QRXPARM) MALIAS(X)\n", ("error", "mcs-alias", 8)),
        (
            MCS,
            "++SAMP(QRXRECV)",
            "++JCLIN RELFILE(1) .\n++SAMP(QRXRECV)",
            ("warning", "mcs-jclin", 5),
        ),
        (MCS, "ALIAS(QRXGO)", "TXLIB(SOURCE)", ("error", "mcs-source", 7)),
        (MCS, "ALIAS(QRXGO) .", "ALIAS(QRXGO) .\n//INLINE JOB", ("error", "mcs-source", 8)),
        (MCS, "++MAC(", "++PROGRAM(", ("warning", "mcs-recfm", 8)),
        (
            MCS,
            "++MAC(QRXPARM)   SYSLIB(SQRXMAC)  DISTLIB(AQRXMAC)  RELFILE(1) .\n",
            "",
            ("warning", "mcs-left-behind", 1),
        ),
        (MCS, "DISTLIB(AQRXMAC)", "", ("warning", "mcs-distlib", 8)),
        (MCS, "++EXEC(QRXQUERY)", "++HFS(QRXQUERY) TEXT BINARY\n", ("warning", "mcs-mode", 9)),
        (MCS, "++MAC(", "++NEWKIND(", ("warning", "mcs-unknown", 8)),
        (MCS, "ALIAS(QRXGO)", "NOVEL(IT'S)", ("warning", "mcs-unknown", 7)),
        (MCS, "ALIAS(QRXGO)", "MALIAS(QRXGO)", ("warning", "mcs-operand", 7)),
        (MCS, "++PTF(", "++NULL.\n++PTF(", ("warning", "mcs-file", 10)),
        (HOLDDATA, "++NULL", "++ASSIGN SOURCEID(A) TO(UQ00001)\n", ("warning", "mcs-file", 1)),
        (HOLDDATA, "FMID(QRX0100) ", "", ("error", "mcs-hold", 2)),
        (HOLDDATA, "REASON(AQ00001)", "", ("error", "mcs-hold", 2)),
        (HOLDDATA, "AQ00001", "AQ000001", ("error", "mcs-hold", 2)),
        (HOLDDATA, "ERROR", "ERR SYS", ("error", "mcs-hold", 2)),
        (HOLDDATA, "ERROR", "", ("error", "mcs-hold", 2)),
        (HOLDDATA, "ERROR", "NOVEL", ("warning", "mcs-unknown", 2)),
    ];
    for (file, from, to, finding) in cases {
        let workspace = Workspace::sample();
        workspace.edit(file, from, to);
        assert_finds(&workspace, &[finding]);
    }
}

#[test]
fn each_rule_of_the_files() {
    let workspace = Workspace::sample();
    workspace.ok("gimzip ds copy ACME.QRX0100.F2 OLD.ACME.QRX0100.F2");
    workspace.edit(
        "package.xml",
        "</GIMZIP>",
        "<FILEDEF name='OLD.ACME.QRX0100.F2' type='SMPRELF'/></GIMZIP>",
    );
    assert_finds(&workspace, &[("warning", "mcs-relfile-archive", 1)]);

    let workspace = Workspace::sample();
    workspace.write("datasets/ACME.QRX0100.F2/attributes.toml", "dsorg = 'PO'\nrecfm = 'U'\n");
    assert_finds(&workspace, &[("warning", "mcs-recfm", 9)]);

    let forms: [(Form, &[_]); 3] =
        [(cards, &[]), (ebcdic, &[]), (|text| text.into(), &[("error", "mcs-encoding", 0)])];
    for (form, findings) in forms {
        let workspace = Workspace::sample();
        workspace.write("root/mcs", form(&workspace.text(MCS)));
        workspace.edit("package.xml", "\"ACME.QRX0100.SMPMCS\"", "\"/mcs\"");
        assert_finds(&workspace, findings);
    }
}

#[test]
fn an_element_may_have_a_name_that_the_store_escapes() {
    for (element, file) in [("3270MAP", "%F3270MAP"), ("{A{", "%C0A%C0")] {
        let workspace = Workspace::sample();
        workspace.write(&format!("datasets/ACME.QRX0100.F1/members/{file}.txt"), "X\n");
        assert_finds(&workspace, &[("warning", "mcs-left-behind", 1)]);
        workspace.ok(CHECK).says(&[&format!("member {element} of")]);

        workspace.remove("out");
        let statement = format!("++MAC({element}) DISTLIB(AQRXMAC) RELFILE(1) .\n++PTF(");
        workspace.edit(MCS, "++PTF(", &statement);
        assert_finds(&workspace, &[]);
    }
}

#[test]
fn findings_are_shown_with_their_line_and_stop_a_checked_build() {
    let workspace = Workspace::sample();
    workspace.edit(MCS, "++MAC(QRXPARM)", "++MAC(QRXPRAM)");
    workspace.edit(MCS, "DISTLIB(AQRXEXEC)", "");
    let (text, github) = (
        workspace.refuses(CHECK, &[]),
        workspace.refuses(&format!("{CHECK} --format github"), &[]),
    );
    insta::assert_snapshot!(format!(
        "{}{}\n{}",
        with_slashes(&text.stderr),
        text.text(),
        github.text()
    ));
    workspace.refuses(&format!("{PACK_SAMPLE} --check"), &["error[mcs-member]"]);
}
