//! Importing ZIGI repositories.

use std::path::MAIN_SEPARATOR_STR;

use crate::support::*;

fn repository() -> Workspace {
    let workspace = Workspace::new();
    workspace.copy_fixture("zigi", "repo");
    workspace
}

#[test]
fn a_repository_imports_whole() {
    let workspace = repository();
    workspace.alias("repo/SOURCE", "QRXOLD", "QRXMAIN");
    workspace.write("repo/LICENSE", "not a data set");
    workspace
        .ok("gimzip ds import repo ACME.QRX --strict")
        .says(&["not imported: LICENSE, README.md"]);
    insta::assert_snapshot!(workspace.ok("gimzip ds list --members").text());
    assert_eq!(workspace.raw("ACME.QRX.SOURCE(QRXLOGO)"), Vec::from_iter(0..80));
    assert_eq!(workspace.lines("ACME.QRX.EXEC(QRXQUERY)"), "/* REXX */\nif ¬ready then exit 4\n");
    let user_data =
        &workspace.json("gimzip ds list ACME.QRX.EXEC")["data_sets"][0]["members"][0]["user_data"];
    assert_eq!(
        user_data,
        "020020590125152F0125153F2359000200020001C2E4C9D3C4404040000000020000000200000001"
    );
    workspace.refuses("gimzip ds import repo ACME.QRX", &["--replace"]);
}

#[test]
fn load_modules_are_left_out_with_the_reason() {
    let workspace = repository();
    workspace.edit("repo/.zigi/dsn", "NOTES", "LOADLIB PO U 0 32760\nNOTES");
    workspace.write("repo/LOADLIB/QRXMAIN", [1, 2, 3]);
    workspace.ok("gimzip ds import repo A").says(&["LOADLIB is left out", "can't be rebuilt"]);
    assert_eq!(workspace.names("datasets"), [".gitattributes", "A.EXEC", "A.NOTES", "A.SOURCE"]);
}

#[test]
fn one_bad_member_leaves_the_whole_store_as_it_was() {
    let workspace = repository();
    workspace.write("repo/SOURCE/WIDE", "x".repeat(81));
    workspace.refuses("gimzip ds import repo A", &["repo/SOURCE/WIDE:1:81"]);
}

/// A repository with these lines in `.zigi/dsn`, and the usual rule followed by `rules`.
fn repository_of(catalog: &str, rules: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("repo/.zigi/dsn", catalog);
    let usual = "* git-encoding=iso8859-1 zos-working-tree-encoding=ibm-1047";
    workspace.write("repo/.gitattributes", format!("{usual}\r\n{rules}"));
    workspace
}

#[test]
fn each_member_is_read_as_what_it_is() {
    let workspace = repository_of("LIB P0 FB 80 0", "LIB/SAID git-encoding=IBM-1047");
    workspace.write("repo/LIB/UTF", "a ¬= b\n");
    workspace.write("repo/LIB/LATIN", b"a \xAC= b\n");
    workspace.write("repo/LIB/SAID", "plain after all\n");
    workspace.write("repo/LIB/CARDS", cards("ONE\nTWO"));
    workspace.write("repo/LIB/LINES", ebcdic("ONE\r\u{85}TWO\r\u{85}"));
    workspace.write("repo/LIB/NOISE.xmi", noise(1, 8_000));
    workspace.write("repo/LIB/3270-DS", "odd name\n");
    let run = workspace.ok("gimzip ds import repo A");
    run.says(&[
        "says otherwise: SAID, UTF\n",
        "lines of EBCDIC: LINES\n",
        "records: CARDS, NOISE.xmi\n",
    ]);
    for member in ["UTF", "LATIN"] {
        assert_eq!(workspace.lines(&format!("A.LIB({member})")), "a ¬= b\n");
    }
    for member in ["CARDS", "LINES"] {
        assert_eq!(workspace.raw(&format!("A.LIB({member})")), cards("ONE\nTWO"));
    }
    assert_eq!(workspace.lines("A.LIB(SAID)"), "plain after all\n");
    assert_eq!(workspace.raw("A.LIB(NOISE)"), noise(1, 8_000));
    assert_eq!(workspace.lines("A.LIB(%F3270%60DS)"), "odd name\n");
}

#[test]
fn what_is_no_member_is_left_out_and_named() {
    let workspace = repository_of("LIB PO FB 80 0\nLOWER PS VB 84 0", "");
    for file in ["LIB/KEPT", "LIB/SUB/A", "LIB/README.md", "EXTRA/A", "docs/index.md", "lower"] {
        workspace.write(&format!("repo/{file}"), "text\n");
    }
    workspace.write("repo/LIB/MODULE", crate::loadable::LOAD_MODULE);
    workspace.refuses("gimzip ds import repo A --strict", &["stopped by --strict after 5"]);
    let left_out = &workspace.json("gimzip ds import repo A")["left_out"];
    let expected = ["EXTRA", "docs", "LIB/README.md", "LIB/SUB", "LIB/MODULE"];
    assert_eq!(
        *left_out,
        serde_json::json!(
            expected.map(|path| format!("repo/{path}").replace('/', MAIN_SEPARATOR_STR))
        )
    );
    assert_eq!(workspace.names("datasets/A.LIB/members"), ["KEPT.txt"]);
    assert_eq!(workspace.lines("A.LOWER"), "text\n");
}

#[test]
fn patterns_match_as_in_git() {
    let rules = "[attr]german zos-working-tree-encoding=ibm-273\n\
        **/DEEP german\n/TOP* german\n[X-Y]? german\n\"QUOTED\" german\nLIB german\nLIB/ german\n\
        ALL/*.rex german\nUNSET german\nUNSET !zos-working-tree-encoding\n";
    let workspace = repository_of("* PO FB 80 0", rules);
    let german = ["DEEP", "TOPS", "XA", "QUOTED", "ALL/a.rex", "OWN/A"];
    let others = ["OTHER", "XAB", "UNSET", "LIB/TOPS"];
    for file in german.iter().chain(&others) {
        workspace.write(&format!("repo/{file}"), "text\n");
    }
    workspace.write("repo/OWN/.gitattributes", "* german\n");
    workspace.ok("gimzip ds import repo A").silently();
    for (files, codepage) in [(&german[..], "IBM-273"), (&others, "IBM-1047")] {
        for file in files {
            let name = file.split('/').next().unwrap();
            let attributes = workspace.text(&format!("datasets/A.{name}/attributes.toml"));
            assert!(attributes.contains(codepage), "{file}: {attributes}");
        }
    }
}

#[test]
fn every_fault_is_listed_and_the_rest_can_be_imported() {
    let catalog = "LIB PO FB 80 0\nWIDE PS FB 80 0\nRUSSIAN PS FB 80 0\nODD PO XX 80 0";
    let workspace = repository_of(catalog, "RUSSIAN zos-working-tree-encoding=ibm-1025");
    for file in ["LIB/GOOD", "LIB/MUCHTOOLONG", "RUSSIAN", "ODD/A"] {
        workspace.write(&format!("repo/{file}"), "text\n");
    }
    // Enough to reach the disk before the bad line does.
    let late = "a line\n".repeat(50_000) + "€\n";
    workspace.write("repo/LIB/EURO", &late);
    workspace.alias("repo/LIB", "ALIAS", "EURO");
    workspace.write("repo/LIB/PARTIAL", noise(2, 8_001));
    workspace.write("repo/WIDE", &late);
    let faults = ["MUCHTOOLONG", "LIB/EURO:50001", "PARTIAL", "WIDE:50001", "ibm-1025", "`XX`"];
    workspace.refuses("gimzip ds import repo A", &faults).says(&["--skip-bad"]);
    workspace.ok("gimzip ds import repo A --skip-bad").says(&faults).says(&["go with it: ALIAS"]);
    assert_eq!(workspace.names("datasets"), ["A.LIB"]);
    assert_eq!(workspace.names("datasets/A.LIB/members"), ["GOOD.txt"]);
    workspace.refuses("gimzip ds import repo A --skip-bad", &["--replace"]);
}

#[test]
fn macros_and_the_two_host_encodings_combine_as_in_git() {
    let (ibm_037, ibm_1047) = (0xBA, 0xAD);
    for (rules, bracket) in [
        ("SRC/* old\n[attr]old zos-working-tree-encoding=ibm-037", ibm_037),
        ("[attr]old zos-working-tree-encoding=ibm-037\nSRC/* old\nA -old", ibm_1047),
        ("[attr]a b\n[attr]b a zos-working-tree-encoding=ibm-037\nA a", ibm_037),
        ("A zos-working-tree-encoding=ibm-037 working-tree-encoding=UTF-8", ibm_037),
        ("A zos-working-tree-encoding=ibm-037\nA !working-tree-encoding", ibm_037),
        ("A working-tree-encoding=ibm-037", ibm_037),
    ] {
        let workspace = repository_of("SRC PO FB 80 27920\n", rules);
        workspace.write("repo/SRC/A", "[\n");
        workspace.ok("gimzip ds import repo T --strict");
        assert_eq!(workspace.raw("T.SRC(A)")[0], bracket, "{rules}");
    }
}
