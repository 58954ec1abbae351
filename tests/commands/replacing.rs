//! Replacing changes only what was asked, or a warning says what else went.

use crate::support::*;

const LIBRARY: &str = "dsorg=PO recfm=FB lrecl=80";
const STATISTICS: &str = "ispf = { created = 2025-11-03, lines = 1, user = 'BUILD' }";

#[test]
fn a_round_trip_onto_its_own_store_changes_no_file() {
    let workspace = Workspace::sample();
    workspace.write("datasets/ACME.QRX0100.F2/members/dos.rexx", "\u{FEFF}say 'hi'\r\nexit");
    workspace.write("datasets/ACME.QRX0100.F1/members/raw.bin", cards("COULD BE TEXT"));
    workspace.write("datasets/.gitattributes", "* binary\n");
    workspace.ok(PACK_SAMPLE);
    workspace.ok("gimzip ds export ACME.QRX0100.F1 f1.xmi");
    let before = workspace.tree("datasets");
    workspace.ok("gimunzip --smpdir out --root top --replace").silently();
    assert_eq!(workspace.tree("top/usr"), workspace.tree("root/usr"));
    assert_eq!(workspace.tree("datasets"), before);
    workspace.ok("gimzip ds import f1.xmi ACME.QRX0100.F1 --replace").silently();
    let members =
        |tree: Tree| Vec::from_iter(tree.into_iter().filter(|(name, _)| name.contains("/members")));
    assert_eq!(members(workspace.tree("datasets")), members(before));

    // Both commands do write these data sets: each brings a lost member back.
    for line in [
        "gimunzip --smpdir out --root top --replace",
        "gimzip ds import f1.xmi ACME.QRX0100.F1 --replace",
    ] {
        workspace.ok("gimzip ds delete ACME.QRX0100.F1(RAW)");
        workspace.ok(line);
        assert_eq!(workspace.raw("ACME.QRX0100.F1(RAW)"), cards("COULD BE TEXT"), "{line}");
    }
}

#[test]
fn a_member_keeps_its_files_name_and_mode_and_its_statistics() {
    let workspace = Workspace::new();
    let directory = format!("[RUN] # ours\n{STATISTICS}\n");
    let files: [(&str, &[u8]); 2] =
        [("members/run.jcl", b"OLD\n"), ("directory.toml", directory.as_bytes())];
    workspace.data_set("LIB", LIBRARY, &files);
    let mode = if cfg!(unix) { 0o600 } else { 0o444 };
    workspace.set_mode("datasets/LIB/members/run.jcl", mode);
    workspace.write("new.txt", "NEW\n");
    workspace.ok("gimzip ds import new.txt LIB(RUN) --replace").silently();
    assert_eq!(workspace.text("datasets/LIB/members/run.jcl"), "NEW\n");
    assert_eq!(workspace.mode("datasets/LIB/members/run.jcl"), mode);

    workspace.write("new.bin", [0; 80]);
    workspace
        .ok("gimzip ds import new.bin LIB(RUN) --replace")
        .says(&["warning[replaced]", "run.jcl"]);
    assert_eq!(workspace.names("datasets/LIB/members"), ["RUN.bin"]);
    assert_eq!(workspace.mode("datasets/LIB/members/RUN.bin"), mode);
    assert_eq!(workspace.text("datasets/LIB/directory.toml"), directory);
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: modes")]
fn every_kind_of_output_keeps_the_mode_of_the_file_that_it_replaces() {
    let workspace = Workspace::sample();
    for (line, file) in [
        ("package.xml --root root --smpdir out --force", "out/GIMPAF.XML"),
        ("package.xml --root root --bundle a.tar --force", "a.tar"),
        ("unzip --smpdir out --root top --store back --replace", "top/S0001.README"),
        ("ds export ACME.QRX0100.SMPMCS a.txt --replace", "a.txt"),
        ("ds export ACME.QRX0100.F1 folder --replace", "folder/QRXRUN.txt"),
        ("ds import a.txt A --site STATUS=MOD", "datasets/A/data.txt"),
        ("ds attr A.** owner=me", "datasets/_qualifiers.toml"),
        ("man pages", "pages/gimzip.1"),
    ] {
        workspace.ok(&format!("gimzip {line}"));
        workspace.set_mode(file, 0o600);
        workspace.ok(&format!("gimzip {line}")).silently();
        assert_eq!(workspace.mode(file), 0o600, "{line}");
    }
    // An archive's own mode holds, and is warned of.
    workspace.set_mode("top/usr/lpp/qrx/bin/qrx", 0o700);
    let restore = "gimunzip --smpdir out --root top --store back --replace";
    workspace.refuses(&format!("{restore} --strict"), &["changes the mode of 1 file"]);
    workspace.ok(restore).says(&["warning[permissions]"]);
}

#[test]
fn sidecars_keep_every_comment_and_their_line_ends() {
    let workspace = Workspace::new();
    workspace.data_set("LIB", LIBRARY, &[("members/A.txt", b"a\n"), ("members/B.txt", b"b\n")]);
    workspace.ok("gimzip ds export LIB(A) a.xmi");
    let attributes = "dsorg = 'PO'\r\nrecfm = 'FB'\r\nlrecl = 80\r\n# why\r\nunit = 'X' # here\r\n";
    workspace.write("datasets/LIB/attributes.toml", attributes);
    let directory = format!(
        "# top\nC = {{ alias_of = 'A' }} # inline\n\n# on B\n[B] # header\n{STATISTICS} # value\n"
    );
    workspace.write("datasets/LIB/directory.toml", directory);

    workspace.ok("gimzip ds attr LIB --delete unit").silently();
    let attributes = workspace.text("datasets/LIB/attributes.toml");
    assert!(
        attributes.starts_with("# why\r\n# here\r\ndsorg = 'PO'\r\n")
            && !attributes.contains("unit")
    );
    let report = workspace.json("gimzip ds import a.xmi LIB --replace");
    assert_eq!(report["deleted"], serde_json::json!(["LIB(B)", "LIB(C)"]));
    assert_eq!(
        workspace.text("datasets/LIB/directory.toml"),
        "# top\n# inline\n\n# on B\n# header\n# value\n"
    );
}

#[test]
fn a_load_module_keeps_its_user_data_only_with_its_records() {
    let workspace = Workspace::new();
    let directory = "[M]\nuser_data = '0000000002C2'\nttr_blocks = [2]\n\n\
        [N]\nalias_of = 'M'\nuser_data = '0000000002C3'\nttr_blocks = [2]\n";
    let files: [(&str, &[u8]); 2] =
        [("members/M.bin", &rdw([[1], [2]])), ("directory.toml", directory.as_bytes())];
    workspace.data_set("LOAD", "dsorg=PO recfm=U", &files);
    workspace.ok("gimzip ds export LOAD(M) m.bin");
    workspace.ok("gimzip ds import m.bin LOAD(M) --replace").silently();
    assert_eq!(workspace.text("datasets/LOAD/directory.toml"), directory);

    workspace.write("m.bin", rdw([[3]]));
    let run = workspace.ok("gimzip ds import m.bin LOAD(M) --replace");
    run.says(&["the user data of M belonged to the old records", "old records: N"]);
    assert_eq!(workspace.raw("LOAD(N)"), rdw([[1], [2]]));
}

#[test]
fn one_members_code_page_or_encoding_never_changes_anothers_bytes() {
    let workspace = Workspace::new();
    workspace.data_set("LIB", LIBRARY, &[("members/OLD.txt", "[é]\n".as_bytes())]);
    let old = workspace.raw("LIB(OLD)");
    workspace.write("new.txt", "x\n");
    workspace.ok("gimzip ds import new.txt LIB(NEW) --codepage 037").says(&["warning[code-page]"]);
    workspace.ok("gimzip ds attr LIB owner=me --codepage 037").silently();
    workspace.ok("gimzip ds delete LIB(NEW) --codepage 037").silently();
    workspace.write("datasets/LIB/members/LEGACY.txt", b"\xE9\n");
    workspace.refuses("gimzip ds attr LIB encoding=windows-1252", &["would garble", "OLD.txt"]);
    assert_eq!(workspace.raw("LIB(OLD)"), old);

    workspace.remove("datasets/LIB/members/LEGACY.txt");
    workspace.ok("gimzip ds attr LIB codepage=037").says(&["other records are made of OLD.txt"]);
}

#[test]
fn text_that_goes_into_another_code_page_keeps_its_bytes_with_a_warning() {
    let workspace = Workspace::new();
    workspace.data_set("DE", &format!("{LIBRARY} codepage=273"), &[("members/M.txt", b"[\n")]);
    workspace.data_set("US", LIBRARY, &[("members/X.txt", b"[\n")]);
    workspace.filedefs(&["name='DE'"]);
    workspace.ok("gimzip zip.xml --smpdir out");
    for line in ["ds copy DE(M) US", "ds copy DE US", "unzip --smpdir out --prefix US"] {
        workspace
            .refuses(&format!("gimzip {line} --replace --strict"), &["[code-page]", "IBM-273"]);
        workspace.ok(&format!("gimzip {line} --replace"));
        assert_eq!(workspace.raw("US(M)"), workspace.raw("DE(M)"));
    }
    workspace.ok("gimzip ds copy DE NEW").silently();
}

#[test]
fn an_expiry_date_guards_the_records_against_every_command() {
    let workspace = Workspace::new();
    let attributes = "dsorg=PS recfm=FB lrecl=80 expires=2999-01-01";
    workspace.data_set("A", attributes, &[("data.txt", b"[old]\n")]);
    workspace.filedefs(&["name='A'"]);
    workspace.ok("gimzip zip.xml --smpdir out");
    workspace.write("new", "new\n");
    for line in [
        "ds import new A --file-link ACCESS-METHOD=*SAM,OPEN-MODE=*UPDATE",
        "ds import new A --replace",
        "ds alloc A --replace",
        "ds attr A codepage=037",
        "ds export /ftadv:NORMDISP=DELETE/__A saved",
        "ds delete A",
        "unzip --smpdir out --replace",
    ] {
        workspace.refuses(&format!("gimzip {line}"), &["does not expire", "--purge"]);
    }
    workspace.ok("gimzip ds import new A --site STATUS=MOD");
}

#[test]
fn an_export_replaces_only_the_one_file_that_is_the_member() {
    let workspace = Workspace::new();
    workspace.data_set("LIB", LIBRARY, &[("members/RUN.txt", b"exported\n")]);
    let export = "gimzip ds export LIB src --replace";
    for other in ["src/run.md", "src/run.test.py"] {
        workspace.write(other, "about it");
        workspace.refuses(export, &["could be taken for member RUN"]);
        workspace.remove(other);
    }
    workspace.write("src/run.jcl", "old");
    workspace.write("src/run.py", "about it");
    workspace.refuses(export, &["run.jcl, run.py"]);
    workspace.rename("src/run.py", "src/test.py");
    workspace.ok(export).silently();
    assert_eq!(workspace.names("src"), ["run.jcl", "test.py"]);
    assert_eq!(workspace.text("src/run.jcl"), "exported\n");
}

#[test]
fn a_library_is_not_appended_over_members_that_it_would_replace() {
    let workspace = Workspace::new();
    workspace.data_set("A", LIBRARY, &[("members/M.txt", b"a\n")]);
    workspace.data_set("B", LIBRARY, &[("members/M.txt", b"b\n")]);
    workspace.refuses(
        "gimzip ds copy A B --site STATUS=MOD",
        &["can't be added to the existing member M"],
    );
}

#[test]
fn deleting_takes_only_the_data_sets_own_files() {
    let workspace = Workspace::new();
    let theirs = [".git/HEAD", "NOTES.md", "members/M.txt~"];
    workspace.data_set("LIB", LIBRARY, &theirs.map(|name| (name, &b"theirs"[..])));
    workspace.write("datasets/LIB/members/M.txt", "m\n");
    workspace.write("datasets/LIB/run.jcl", "misplaced");
    workspace.refuses("gimzip ds delete LIB", &["no part of it: run.jcl"]);
    workspace.remove("datasets/LIB/run.jcl");
    workspace.write("datasets/LIB/members/M.md", "about M");
    workspace.refuses("gimzip ds delete LIB", &["members/M.md"]);
    workspace.remove("datasets/LIB/members/M.md");
    for other in ["data.md", "data.gen.py", "data/file"] {
        workspace.data_set("A", "dsorg=PS recfm=U", &[("data.txt", b"x\n"), (other, b"theirs")]);
        workspace.refuses("gimzip ds delete A", &["no part of it"]);
        workspace.remove("datasets/A");
    }
    workspace.ok("gimzip ds delete LIB").says(&["warning[", "NOTES.md"]);
    assert_eq!(
        workspace.paths("datasets/LIB"),
        [".git", ".git/HEAD", "NOTES.md", "members", "members/M.txt~"]
    );
    assert_eq!(workspace.ok("gimzip ds list").silently().text(), "");
    workspace.ok("gimzip ds alloc LIB").silently();
}

#[test]
fn a_package_reports_the_files_that_it_deletes_and_warns_of_others_that_it_replaces() {
    let workspace = Workspace::packed_sample();
    workspace.filedefs(&["name='ACME.QRX0100.F1' type='SMPRELF'"]);
    let report = workspace.json("gimzip zip.xml --smpdir out --force");
    assert_eq!(report["deleted"].as_array().unwrap().len(), 6);
    assert_eq!(workspace.names("out"), ["GIMPAF.XML", "GIMPAF.XSL", "SMPRELF"]);
    workspace.write("other/GIMPAF.XSL", "theirs");
    workspace.refuses("gimzip zip.xml --smpdir other", &["in the way: GIMPAF.XSL"]);
    workspace.ok("gimzip zip.xml --smpdir other --force").says(&["warning[replaced]"]);
}

#[test]
#[ignore = "needs root, and setpriv to be another user"]
fn read_only_directories_are_merged_into_and_stay_read_only() {
    let workspace = Workspace::new();
    workspace.write("src/top/sub/file", "old");
    workspace.write("src/top/sub/inner/file", "old");
    workspace.filedefs(&["name='/top'", "name='/top/sub/inner'"]);
    let script = "cp $(command -v gimzip) .; chmod 555 src/top src/top/sub src/top/sub/inner; chown -R 65534 .
        user() { setpriv --reuid 65534 --regid 65534 --clear-groups ./gimzip \"$@\"; }
        for text in old new; do
          echo $text > src/top/sub/file; mkdir -m 555 src/top/sub/$text
          user zip.xml --root src --smpdir out --force; user unzip --smpdir out --root back --replace
        done";
    workspace.shell(script).exits(0).silently();
    assert_eq!(workspace.tree("back"), workspace.tree("src"));
    for directory in ["top", "top/sub", "top/sub/inner", "top/sub/new"] {
        assert_eq!(workspace.mode(&format!("back/{directory}")), 0o555);
    }
    assert_eq!(workspace.names("back"), ["top"]);
}

#[test]
#[ignore = "needs root, and setpriv to be another user"]
fn a_team_keeps_its_group_on_the_files_of_a_shared_store() {
    let workspace = Workspace::new();
    workspace.data_set("LIB", LIBRARY, &[("members/OLD.txt", b"old\n")]);
    let script = "cp $(command -v gimzip) .; chmod a+rx . gimzip
        chgrp -R 4242 datasets; chmod -R g+rwX datasets; chmod g+s datasets/LIB/members
        for member in OLD NEW; do
          echo new | setpriv --reuid 65534 --regid 65534 --groups 4242 ./gimzip ds import - \"LIB($member)\" --replace -q
        done; stat -c %g datasets/LIB/members/*";
    assert_eq!(workspace.shell(script).exits(0).silently().text(), "4242\n4242\n");
}

#[test]
#[ignore = "needs bash, for umask"]
fn a_private_file_becomes_readable_only_with_a_warning() {
    let workspace = Workspace::new();
    workspace.data_set("LIB", LIBRARY, &[("members/SECRET.txt", b"x\n")]);
    workspace.write("root/readme", "x");
    workspace.write("root/tree/file", "x");
    workspace.filedefs(&["name='LIB'", "name='/readme' type='README'", "name='/tree'"]);
    workspace.set_mode("datasets/LIB/members/SECRET.txt", 0o600);
    workspace.set_mode("root/readme", 0o600);
    workspace.set_mode("root/tree", 0o700);
    let pack = "gimzip zip.xml --root root --smpdir out --force --keep-modes";
    workspace
        .shell(&format!("umask 022; {pack}"))
        .exits(0)
        .says(&["warning[", "SECRET.txt, root/readme"]);
    workspace.shell(&format!("umask 077; {pack}")).exits(0).silently();
    let restore = "umask 022; mkdir -p top/tree; gimunzip --smpdir out --root top --store back";
    workspace.shell(restore).exits(0).says(&["let in more users", "top/tree"]);
}

#[test]
fn blanks_that_are_stripped_from_the_only_copy_are_warned_of() {
    let workspace = Workspace::new();
    workspace.data_set("A", "dsorg=PS recfm=VB lrecl=84", &[("data.txt", b"x  \n")]);
    let export = "gimzip ds export /ftadv:NORMDISP=DELETE/__A a.txt --strict";
    workspace.refuses(export, &["trailing blanks are stripped"]);
    workspace.ok(&format!("{export} --site TRAILING_BLANKS=YES"));
    assert_eq!(workspace.text("a.txt"), "x  \n");
}
