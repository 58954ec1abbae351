//! What can't be seen in a store is an error and never an empty result, and git changes none of it.

use crate::support::*;

const LIBRARY: &str = "dsorg=PO recfm=FB lrecl=80";

#[test]
fn members_in_the_wrong_place_are_never_passed_over_in_silence() {
    for misplaced in ["RUN.jcl", "Members/RUN.jcl", "member/RUN.jcl"] {
        let workspace = Workspace::new();
        workspace.data_set("LIB", LIBRARY, &[(misplaced, b"x\n"), ("README.md", b"about it")]);
        workspace.filedefs(&["name='LIB'"]);
        let lines = ["zip.xml --smpdir out", "ds export LIB folder", "ds copy LIB COPY"];
        for line in lines.iter().chain(&["ds list LIB"]) {
            workspace.refuses(&format!("gimzip {line}"), &["has no members", "belong in members/"]);
        }
        // A file system that ignores case can't have both folders.
        if workspace.has("datasets/LIB/members") {
            continue;
        }
        workspace.write("datasets/LIB/members/OTHER.txt", "y\n");
        for line in lines {
            let run = workspace.ok(&format!("gimzip {line}")).says(&["warning[", "left out"]);
            assert!(!run.stderr.contains("README"));
        }
    }
}

#[test]
fn an_empty_data_file_beside_other_files_is_warned_of() {
    let workspace = Workspace::new();
    workspace.data_set("A", "dsorg=PS recfm=U", &[("data.txt", b""), ("data2.txt", b"x")]);
    workspace.ok("gimzip ds copy A B").says(&["left out: data2.txt"]);
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn a_link_that_leads_nowhere_is_no_empty_data_set() {
    for name in ["LIB/members", "LIB/directory.toml", "LIB/unload.bin", "OTHER"] {
        let workspace = Workspace::new();
        workspace.data_set("LIB", LIBRARY, &[]);
        workspace.link(&format!("datasets/{name}"), "nowhere");
        workspace.filedefs(&[&format!("name='{}'", name.split('/').next().unwrap())]);
        workspace.refuses("gimzip zip.xml --smpdir out", &[name]);
    }
}

#[test]
fn a_listing_of_the_wrong_folder_is_not_just_empty() {
    let workspace = Workspace::new();
    workspace.data_set("LIB", LIBRARY, &[]);
    workspace.refuses("gimzip ds list --store typo", &["the store typo does not exist"]);
    workspace.refuses("gimzip ds attr A.** --store typo", &["the store typo does not exist"]);
    workspace.refuses("gimzip ds list --store datasets/LIB", &["where none is looked for"]);
    workspace.ok("gimzip ds list --store .").says(&["warning[", "has no data sets"]);
    workspace.data_set("lower", LIBRARY, &[]);
    assert!(workspace.refuses("gimzip ds list", &["datasets/lower"]).text().contains("LIB"));
}

#[test]
#[ignore = "needs root, and setpriv to be another user"]
fn a_folder_that_can_not_be_read_is_an_error() {
    let workspace = Workspace::new();
    workspace.data_set("LIB", LIBRARY, &[("members/A.txt", b"a\n")]);
    workspace.data_set("_volumes/WRK001/LIB", LIBRARY, &[]);
    workspace.shell("cp $(command -v gimzip) .; chmod -R a+rX .").exits(0);
    for folder in ["", "_volumes", "_volumes/WRK001", "LIB", "LIB/members"] {
        let folder = format!("datasets/{folder}");
        workspace.set_mode(&folder, 0o700);
        workspace
            .run("setpriv --reuid 65534 --regid 65534 --clear-groups ./gimzip ds list --members")
            .exits(16)
            .says(&[folder.trim_end_matches('/'), "Permission denied"]);
        workspace.set_mode(&folder, 0o755);
    }
}

#[test]
fn every_member_pattern_counts() {
    let workspace = Workspace::new();
    let members = ["A1", "B1", "C1"].map(|name| format!("members/{name}.txt"));
    workspace.data_set("LIB", LIBRARY, &members.each_ref().map(|name| (name.as_str(), &b""[..])));
    let listed = workspace.json("gimzip ds list L* LIB(A*) LIB(B*)");
    let members = listed["data_sets"][0]["members"].as_array().unwrap();
    assert_eq!(Vec::from_iter(members.iter().map(|member| &member["name"])), ["A1", "B1"]);
}

#[test]
fn rules_for_git_are_added_to_the_users_own_and_only_once() {
    let workspace = Workspace::new();
    workspace.write("datasets/.gitattributes", "*.[bB][iI][nN] -text\n* text=auto");
    workspace.write("raw.bin", [0; 80]);
    for name in ["A", "B"] {
        workspace.ok(&format!("gimzip ds import raw.bin {name} --recfm FB --lrecl 80"));
    }
    let rules = workspace.text("datasets/.gitattributes");
    assert!(
        rules.contains(" -text\n* text=auto\n#") && rules.ends_with("\n*.[bB][iI][nN] -text\n")
    );
    assert_eq!(rules.lines().count(), 4);
}

#[test]
#[ignore = "needs git"]
fn no_setting_of_git_changes_a_byte() {
    let workspace = Workspace::new();
    let raw = [&b"\xC1\n\xC2\r\n"[..], &[0x40; 75]].concat().repeat(9);
    let unix = b"one\ntwo\n";
    workspace.data_set(
        "LIB",
        LIBRARY,
        &[("members/RAW.bin", &raw), ("members/TEXT.txt", b"a\nb\n")],
    );
    workspace.write("datasets/LIB/members/FEEDS.bin", [&b"\xC1\n"[..], &[0x40; 78]].concat());
    workspace.write("root/file", unix);
    workspace.filedefs(&["name='LIB'", "name='/file' archid='F'"]);
    workspace.ok("gimzip zip.xml --root root --smpdir out");
    workspace.ok("gimunzip --smpdir out --store repository/datasets");
    workspace.ok("gimzip ds export LIB repository/folder");
    for (adding, cloning) in [("false", "true"), ("input", "false"), ("true", "true")] {
        let script = format!(
            "export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1; rm -rf repository/.git clone again
             git init -q repository; git -C repository -c core.autocrlf={adding} add .
             git -C repository -c user.name=test -c user.email=test@example.invalid commit -qm all
             git -c core.autocrlf={cloning} clone -q repository clone; cd clone
             gimzip ../zip.xml --root datasets/_unix --smpdir ../again; gimzip diff ../out ../again
             gimzip ds import folder LIB --replace
             gimzip ../zip.xml --root datasets/_unix --smpdir ../again --force; gimzip diff ../out ../again"
        );
        workspace.shell(&script).exits(0);
    }
}
