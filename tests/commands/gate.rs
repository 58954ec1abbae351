//! The edges of what may be written: each refusal, beside the nearest case that is allowed.

use crate::support::*;

const CARDS: &str = "dsorg=PS recfm=FB lrecl=80";
const APPEND: &str = "--site STATUS=MOD";

/// A workspace with the data set `SEQ`, and the text file `new.txt`.
fn workspace() -> Workspace {
    let workspace = Workspace::new();
    workspace.data_set("SEQ", CARDS, &[("data.txt", b"old\n")]);
    workspace.write("new.txt", "new\n");
    workspace
}

#[test]
fn a_write_restriction_guards_against_deletion_and_against_its_own_removal() {
    let workspace = workspace();
    workspace.ok("gimzip ds attr SEQ 'write restrict=RELEASE1'");
    workspace.ok("gimzip ds attr PROD.** 'write restrict=RELEASE1'");
    for line in ["gimzip ds delete SEQ", "gimzip ds attr PROD.** 'write restrict='"] {
        workspace.refuses(line, &["error[restricted]", "--key"]);
        workspace.ok(&format!("{line} --key RELEASE1"));
    }
}

#[test]
fn a_data_set_may_be_deleted_on_the_day_that_it_expires() {
    let workspace = workspace();
    let today = jiff::Timestamp::now().strftime("%F");
    workspace.ok(&format!("gimzip ds attr SEQ expires={today}"));
    workspace.ok("gimzip ds delete SEQ");
}

#[test]
fn a_data_set_that_is_restored_over_records_the_code_page_of_the_run() {
    let workspace = workspace();
    workspace.filedefs(&["name='SEQ'"]);
    workspace.ok("gimzip zip.xml --smpdir out");
    workspace.ok("gimunzip --smpdir out --replace --codepage 037").silently();
    let attributes = workspace.text("datasets/SEQ/attributes.toml");
    assert!(attributes.contains("IBM-037"), "{attributes}");
}

#[test]
fn undefined_records_go_into_another_code_page_without_a_warning() {
    let workspace = Workspace::new();
    let undefined = "dsorg=PS recfm=U blksize=6144";
    workspace.data_set("DE", &format!("{undefined} codepage=273"), &[("data.bin", &rdw([b"x"]))]);
    workspace.data_set("US", &format!("{undefined} codepage=037"), &[]);
    workspace.ok(&format!("gimzip ds copy DE US {APPEND}")).silently();
}

#[test]
fn the_record_length_given_for_appending_must_fit_the_data_set() {
    let workspace = workspace();
    workspace.data_set("VAR", "dsorg=PS recfm=VB lrecl=84", &[("data.txt", b"old\n")]);
    let append = format!("gimzip ds import new.txt {APPEND}");
    workspace.refuses(&format!("{append} SEQ --lrecl 40"), &["it is PS FB 80"]);
    workspace.refuses(&format!("{append} VAR --lrecl 100"), &["it is PS VB 84"]);
    workspace.ok(&format!("{append} VAR --lrecl 40"));
    assert_eq!(workspace.lines("VAR"), "old\nnew\n");
}

#[test]
fn another_code_page_may_be_given_for_appending_only_while_there_is_no_text() {
    let workspace = workspace();
    workspace.data_set("EMPTY", CARDS, &[]);
    let append = format!("gimzip ds import new.txt {APPEND},FCODESET=IBM-273");
    workspace.refuses(&format!("{append} SEQ"), &["its code page is IBM-1047, not IBM-273"]);
    workspace.ok(&format!("{append} EMPTY"));
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn a_data_set_with_an_absolute_link_can_be_uncataloged() {
    let workspace = Workspace::new();
    workspace.write("text", "linked\n");
    workspace.data_set("SEQ", &format!("{CARDS} volume=V1"), &[]);
    workspace.link("datasets/SEQ/data.txt", workspace.path("text"));
    workspace.ok("gimzip ds export /ftadv:NOR=UNCATLG,VO=V1/__SEQ -");
    assert!(!workspace.has("datasets/SEQ"));
    assert_eq!(workspace.lines("SEQ --volume V1"), "linked\n");
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links and FIFOs")]
fn a_bundle_is_not_written_to_a_directorys_name_a_dangling_link_or_a_pipe() {
    let workspace = workspace();
    workspace.filedefs(&["name='SEQ'"]);
    workspace.link("dangling.tar", "nowhere");
    workspace.ok("mkfifo pipe.tar");
    for (target, words) in [
        ("missing.tar/", "names a directory"),
        ("dangling.tar", "leads nowhere"),
        ("pipe.tar", "is a device or a pipe"),
    ] {
        workspace.refuses(&format!("gimzip zip.xml --bundle {target} --force"), &[words]);
    }
}

#[test]
fn an_empty_file_is_filled_without_consent() {
    let workspace = workspace();
    workspace.write("empty.txt", "");
    workspace.ok("gimzip ds export SEQ empty.txt").silently();
    assert_eq!(workspace.text("empty.txt"), "old\n");
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: modes")]
fn a_single_restored_file_gets_the_mode_of_its_archive_with_a_warning() {
    let workspace = Workspace::new();
    workspace.write("src/tool", "new");
    workspace.set_mode("src/tool", 0o755);
    workspace.filedefs(&["name='/tool'"]);
    workspace.ok("gimzip zip.xml --root src --smpdir out");
    workspace.write("back/tool", "old");
    workspace.ok("gimunzip --smpdir out --root back --replace").says(&["changes the mode"]);
    assert_eq!(workspace.mode("back/tool"), 0o755);
}
