//! No output may touch an input, another output, or a data set behind its back.

use crate::support::*;

const LIBRARY: &str = "dsorg=PO recfm=FB lrecl=80";

fn workspace() -> Workspace {
    let workspace = Workspace::new();
    workspace.data_set("LIB", LIBRARY, &[("members/A.txt", b"a\n"), ("members/B.txt", b"b\n")]);
    workspace.data_set("SEQ", "dsorg=PS recfm=FB lrecl=80", &[("data.txt", b"s\n")]);
    workspace.write("root/tree/file", "x");
    workspace.write("root/old.tar", "precious");
    if cfg!(unix) {
        workspace.link("door", "root/tree");
    }
    workspace.filedefs(&["name='LIB'", "name='/tree' archid='T'", "name='/old.tar' archid='F'"]);
    workspace
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn a_package_is_not_written_onto_what_is_packed_through_a_link() {
    let workspace = workspace();
    workspace.link("control.tar", "zip.xml");
    for (bundle, words) in [
        ("door/new.tar", "lies inside /tree"),
        ("nowhere/../door/new.tar", "lies inside /tree"),
        ("control.tar", "would overwrite zip.xml"),
    ] {
        workspace
            .refuses(&format!("gimzip zip.xml --root root --force --bundle {bundle}"), &[words]);
    }
}

#[test]
fn a_package_is_not_written_onto_what_is_packed_under_any_name() {
    let workspace = workspace();
    for (output, words) in [
        ("--bundle root/old.tar", "would overwrite /old.tar"),
        ("--bundle nowhere/../root/tree/new.tar", "lies inside /tree"),
        ("--bundle datasets/LIB/members/X.tar", "lies inside data set LIB"),
        ("--smpdir datasets/SEQ/out", "lies inside the data set"),
        ("--smpdir out --bundle out/S0001.LIB.pax.Z", "would both change"),
        ("--smpdir out.tar/inner --bundle out.tar", "would both change"),
    ] {
        workspace.refuses(&format!("gimzip zip.xml --root root --force {output}"), &[words]);
    }
    workspace.ok("gimzip zip.xml --root root --smpdir out --bundle out/all.tar").silently();
    workspace.ok("gimzip zip.xml --root root --smpdir . --bundle all.tar").silently();
    workspace.ok("gimzip diff out/all.tar .");
}

#[test]
fn an_export_is_not_written_into_a_data_set_or_onto_a_file_that_one_links_to() {
    let workspace = workspace();
    workspace.write("src/C.txt", "c\n");
    if cfg!(unix) {
        workspace.link("datasets/LIB/members/C.txt", "../../../src/C.txt");
        for arguments in ["LIB(A) src/C.txt", "LIB src"] {
            workspace
                .refuses(&format!("gimzip ds export {arguments} --replace"), &["error[conflict]"]);
        }
    }
    for arguments in [
        "LIB datasets/LIB/members",
        "LIB(A) datasets/LIB/members/B.txt",
        "LIB(A) datasets/SEQ/data.txt",
        "SEQ datasets/_qualifiers.toml",
        "/ftadv:NORMDISP=DELETE/__SEQ datasets/SEQ/saved.txt",
    ] {
        workspace.refuses(&format!("gimzip ds export {arguments} --replace"), &["error[conflict]"]);
    }
}

#[test]
fn a_disposition_deletes_only_a_whole_source_and_says_so() {
    let workspace = workspace();
    let delete = "/ftadv:NORMDISP=DELETE/__";
    if cfg!(unix) {
        workspace.link("datasets/TWIN", "SEQ");
        let line = format!("gimzip ds copy {delete}SEQ TWIN --replace");
        workspace.refuses(&line, &["error[conflict]", "delet"]);
    }
    for arguments in [
        format!("copy {delete}LIB(A) LIB(NEW)"),
        format!("export {delete}LIB(A) a.txt"),
        format!("copy {delete}SEQ SEQ --replace"),
        format!("copy SEQ {delete}NEW"),
        format!("import zip.xml {delete}NEW"),
    ] {
        workspace.refuses(&format!("gimzip ds {arguments}"), &["error[conflict]", "delet"]);
    }
    workspace.remove("datasets/TWIN");
    assert_eq!(workspace.json(&format!("gimzip ds copy {delete}SEQ NEW"))["deleted"][0], "SEQ");
    assert!(
        workspace
            .ok(&format!("gimzip ds export {delete}LIB folder"))
            .text()
            .contains("deleted LIB")
    );
    workspace.ok(&format!("gimzip ds export {delete}NEW -")).says(&["deleted NEW"]);
    assert!(workspace.names("datasets").is_empty());
}

#[test]
fn a_data_set_may_be_made_from_itself() {
    let workspace = workspace();
    workspace.ok("gimzip ds copy SEQ SEQ --lrecl 100 --replace").silently();
    workspace.ok("gimzip ds copy LIB(A) LIB(C)").silently();
    assert_eq!([workspace.lines("SEQ"), workspace.lines("LIB(C)")], ["s\n", "a\n"]);
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn two_names_for_one_destination_are_refused() {
    let workspace = workspace();
    workspace.write("root/usr/tree/other", "y");
    workspace.filedefs(&["name='/tree'", "name='/usr/tree'", "name='SEQ' archid='S'"]);
    workspace.ok("gimzip zip.xml --root root --smpdir out");
    std::fs::create_dir_all(workspace.path("top/usr/tree")).unwrap();
    workspace.link("top/tree", "usr/tree");
    workspace.refuses("gimunzip --smpdir out --root top --store back", &["would both change"]);

    workspace.link("datasets/TWIN", "SEQ");
    workspace.archdefs(&["archid='S' replace='YES'", "archid='S' newname='TWIN' replace='YES'"]);
    workspace.refuses("gimunzip unzip.xml --smpdir out", &["would both change"]);
}

#[test]
fn a_restored_tree_reaches_neither_its_inputs_nor_the_store_nor_another_archives_file() {
    let workspace = workspace();
    workspace.ok("gimzip zip.xml --root root --smpdir out");
    workspace
        .archdefs(&["archid='T' replace='YES'", "archid='F' newname='/tree/file' replace='YES'"]);
    workspace.refuses("gimunzip unzip.xml --smpdir out --root top", &["would both write"]);

    for name in ["unzip.xml", "out/GIMPAF.XML", "datasets/SEQ/data.txt"] {
        workspace.remove("root/tree");
        workspace.write(&format!("root/tree/{name}"), "packed");
        workspace.ok("gimzip zip.xml --root root --smpdir out --force");
        workspace.archdefs(&["archid='T' newname='/' replace='YES'"]);
        workspace.refuses("gimunzip unzip.xml --smpdir out --root .", &["error[conflict]"]);
    }
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn a_link_under_the_root_is_followed_with_a_warning_and_never_onto_a_file() {
    let workspace = workspace();
    workspace.filedefs(&["name='/tree/file' archid='F'"]);
    workspace.ok("gimzip zip.xml --root root --smpdir out");
    workspace.write("top/real/file", "keep");
    workspace.link("top/tree", "real");
    let restore = "gimunzip --smpdir out --root top --replace";
    workspace.refuses(restore, &["error[unsafe-name]", "symbolic link top/tree"]);
    workspace.remove("top/real/file");
    workspace.ok(restore).says(&["warning[unsafe-name]"]);
    assert_eq!(workspace.text("top/real/file"), "x");
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn nothing_is_removed_through_a_link() {
    let workspace = workspace();
    workspace.rename("datasets/LIB/members", "src");
    workspace.link("datasets/LIB/members", "../../src");
    let members = workspace.tree("src");
    workspace.refuses("gimzip ds delete LIB(A)", &["symbolic link"]);
    workspace.refuses("gimzip ds import zip.xml LIB(A) --replace", &["symbolic link"]);
    workspace.ok("gimzip ds attr LIB owner=me");
    workspace.ok("gimzip ds import zip.xml LIB --dsorg PS --replace");
    assert_eq!(workspace.tree("src"), members);

    workspace.link("datasets/TWIN", "SEQ");
    workspace.ok("gimzip ds delete TWIN").says(&["only the link"]);
    assert!(!workspace.has("datasets/TWIN") && workspace.lines("SEQ") == "s\n");
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn no_link_in_a_data_set_is_left_leading_to_what_has_changed() {
    let workspace = workspace();
    workspace.data_set("COPY", "dsorg=PS recfm=FB lrecl=80", &[]);
    workspace.link("datasets/COPY/data.txt", "../SEQ/data.txt");
    let words = ["error[conflict]", "link"];
    workspace.refuses("gimzip ds copy /ftadv:NORMDISP=DELETE/__SEQ COPY --replace", &words);
    workspace.ok("gimzip ds attr COPY volume=V1");
    workspace
        .refuses("gimzip ds export /ftadv:NOR=UNCATLG,VO=V1/__COPY -", &["would lead elsewhere"]);

    workspace.link("datasets/LIB/members/C.txt", "A.txt");
    workspace.refuses("gimzip ds copy SEQ LIB(A) --replace", &words);
    workspace.refuses("gimzip ds delete LIB(A)", &words);
    workspace.ok("gimzip ds copy SEQ LIB(B) --replace").silently();
    workspace.ok("gimzip ds delete LIB(A) LIB(C)").silently();
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn a_data_set_is_known_behind_a_link_and_in_another_store() {
    let workspace = workspace();
    workspace.copy("datasets", "other");
    workspace.rename("datasets/SEQ", "elsewhere");
    workspace.link("datasets/SEQ", "../elsewhere");
    for target in ["datasets/SEQ/data.txt", "other/SEQ/data.txt"] {
        let line = format!("gimzip ds export LIB(A) {target} --replace");
        workspace.refuses(&line, &["lies inside the data set"]);
    }
}
