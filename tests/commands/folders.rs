//! Importing folders as people have them, and binary files as members.

use crate::support::*;

#[test]
fn a_readme_is_left_out_unless_it_could_be_a_member() {
    let workspace = Workspace::new();
    for file in ["a/RUN.jcl", "a/_README.txt", "a/readme.md", "b/readme.txt", "c/readme.md"] {
        workspace.write(file, "text\n");
    }
    workspace
        .ok("gimzip ds import a T.A")
        .says(&["_README.txt is left out", "readme.md is left out"]);
    assert_eq!(workspace.names("datasets/T.A/members"), ["RUN.txt"]);
    for folder in ["b", "c"] {
        workspace.ok(&format!("gimzip ds import {folder} T.{folder}")).silently();
        assert_eq!(workspace.lines(&format!("T.{folder}(README)")), "text\n");
    }
}

#[test]
fn skipping_a_bad_file_keeps_the_member_that_it_would_have_replaced() {
    let workspace = Workspace::new();
    workspace.data_set("T.A", "dsorg=PO recfm=FB lrecl=80", &[("members/BAD.txt", b"old\n")]);
    workspace.write("jobs/BAD.jcl", "x".repeat(81));
    workspace.refuses("gimzip ds import jobs T.A --replace --skip-bad", &["no data set or member"]);
    workspace.write("jobs/GOOD.jcl", "new\n");
    let run = workspace.ok("gimzip ds import jobs T.A --replace --skip-bad");
    assert!(with_slashes(&run.text()).ends_with("left out jobs/BAD.jcl\n"), "{}", run.text());
    assert_eq!(workspace.lines("T.A(BAD)") + &workspace.lines("T.A(GOOD)"), "old\nnew\n");
}

#[test]
fn every_line_end_works_in_ebcdic() {
    let workspace = Workspace::new();
    for end in [&[0x15][..], &[0x25], &[0x0D, 0x15], &[0x0D, 0x25], &[0x0D], &[0x0A], &[0x0D, 0x0A]]
    {
        workspace.write("in/A", [&ebcdic("AB"), end, &ebcdic("CD"), end].concat());
        workspace
            .ok("gimzip ds import in/A T.S --encoding IBM-1047 --recfm VB --replace")
            .silently();
        workspace.ok("gimzip ds import in T.L --recfm VB --replace").says(&["lines of EBCDIC"]);
        for name in ["T.S", "T.L(A)"] {
            assert_eq!(workspace.raw(name), rdw([ebcdic("AB"), ebcdic("CD")]), "{end:02X?}");
        }
    }
}

#[test]
fn a_binary_file_goes_into_a_member_and_comes_out_again() {
    let workspace = Workspace::new();
    workspace.filedefs(&["name=\"T.L\""]);
    for bytes in [noise(3, 100_001), ebcdic("TEXT  "), Vec::new()] {
        workspace.write("a.jar", &bytes);
        workspace.ok("gimzip ds import a.jar T.L(JAR) --bytes --lrecl 255 --replace --strict");
        workspace.ok("gimzip zip.xml --smpdir out --force --strict");
        workspace.ok("gimzip ds export T.L(JAR) b.jar --binary --replace --strict");
        assert_eq!(workspace.read("b.jar"), bytes);
        assert_eq!(workspace.ok("gimzip cat out T.L(JAR) --bytes --strict").stdout, bytes);
        assert_eq!(workspace.ok("gimzip ds cat T.L(JAR) --bytes --strict").stdout, bytes);
    }
    assert_eq!(workspace.summary("T.L"), "PDS VB 255 27998");
    workspace.write("a.jar", noise(3, 81));
    workspace.refuses("gimzip ds import a.jar T.F --bytes --recfm FB", &["recfm VB or U"]);
}

#[test]
fn advice_on_encodings_fits_the_file() {
    let workspace = Workspace::new();
    workspace.write("a.txt", b"caf\xE9\n");
    workspace.refuses("gimzip ds import a.txt T.S", &["--encoding windows-1252"]);
    workspace.data_set("T.S", "dsorg=PS recfm=FB lrecl=80", &[("data.txt", b"caf\xE9\n")]);
    workspace.refuses("gimzip ds cat T.S", &["encoding = \"windows-1252\""]);
    workspace.write("cards", cards("ONE\nTWO"));
    workspace.refuses("gimzip ds import cards T.C", &["--format stream"]);
    workspace.write("zip.xml", b"\xEF\xBB\xBF<GIMZIP description=\"caf\xE9\">");
    let run = workspace.refuses("gimzip zip.xml --smpdir out", &["save it as UTF-8"]);
    assert_eq!(run.stderr.matches("hint").count(), 1);
}

#[test]
fn a_name_that_only_has_the_letters_of_readme_is_an_error() {
    let workspace = Workspace::new();
    for file in ["a/RUN.jcl", "a/read-me.txt", "a/read-messages.jcl", "a/threadmember.c"] {
        workspace.write(file, "text\n");
    }
    let words = ["read-me.txt is left out", "`read-messages` is not", "`threadmember` is not"];
    workspace.refuses("gimzip ds import a T.A", &words);
}

#[test]
fn a_table_of_small_numbers_is_no_text() {
    let workspace = Workspace::new();
    let table: Vec<u8> = (1..=20).flat_map(u32::to_be_bytes).collect();
    workspace.write("in/TABLE", &table);
    workspace.refuses("gimzip ds import in/TABLE T.S", &["not text", "--format stream"]);
    workspace.ok("gimzip ds import in T.L").says(&["raw records: TABLE"]);
    assert_eq!(workspace.raw("T.L(TABLE)"), table);
}

#[test]
fn a_long_line_of_ebcdic_is_a_long_line() {
    let workspace = Workspace::new();
    workspace.write("in/A", ebcdic(&format!("{}\nSAY 1\n", "SAY.".repeat(24))));
    workspace.refuses("gimzip ds import in T.L", &["in/A:1:81"]);
}

#[test]
fn a_member_that_looks_converted_twice_is_warned_of() {
    let workspace = Workspace::new();
    let twice: String = ebcdic("SAY HELLO TO THE WORLD").into_iter().map(char::from).collect();
    workspace.write("in/A", &twice);
    workspace.ok("gimzip ds import in T.L --recfm VB").says(&["once too often", ": A"]);
    assert_eq!(workspace.raw("T.L(A)"), rdw([ebcdic(&twice)]));
}

#[test]
fn a_git_lfs_pointer_is_imported_only_as_text_that_was_asked_for() {
    let workspace = Workspace::new();
    workspace.write("in/APP.jar", "version https://git-lfs.github.com/spec/v1\nsize 9\n");
    for arguments in ["in T.L", "in T.L --bytes", "in/APP.jar T.S", "in/APP.jar T.S --bytes"] {
        workspace.refuses(&format!("gimzip ds import {arguments}"), &["APP.jar", "git lfs pull"]);
    }
    workspace.ok("gimzip ds import in/APP.jar T.S --format text").silently();
}

#[test]
fn a_folder_of_binary_files_needs_the_flag_both_ways() {
    let workspace = Workspace::new();
    workspace.write("in/A.jar", noise(3, 1_001));
    workspace.ok("gimzip ds import in T.L --bytes").silently();
    workspace.ok("gimzip ds export T.L back --bytes").silently();
    workspace.refuses("gimzip ds import back T.M --recfm VB", &["give --bytes"]);
    workspace.ok("gimzip ds import back T.M --bytes").silently();
    assert_eq!(workspace.raw("T.M(A)"), workspace.raw("T.L(A)"));
}
