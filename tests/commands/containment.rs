//! Nothing in a package gets us to read or write outside the package, the store and the root.

use tar::EntryType::{Char, Directory, Fifo, Link, Symlink};

use crate::support::foreign::*;
use crate::support::*;

const RESTORE: &str = "gimunzip --smpdir pkg --store deep/store --root deep/root --replace";

fn workspace() -> Workspace {
    let workspace = Workspace::new();
    workspace.write("outside/victim", "untouched");
    workspace.write("deep/root/.keep", "");
    workspace
}

fn assert_refused(workspace: &Workspace) {
    workspace.refuses(RESTORE, &["error[unsafe-name]"]);
    workspace.refuses("gimzip verify pkg", &["error[unsafe-name]"]);
}

#[test]
fn entries_that_lead_out_of_their_directory() {
    let workspace = workspace();
    let outside = system::unix_path(&workspace.path("outside"));
    let victim = format!("{outside}/victim");
    let cases = [
        vec![file("../../../../outside/victim", "x")],
        vec![file("a/../../b", "x")],
        vec![file(&victim, "x")],
        vec![file("/opt/top/../../b", "x")],
        vec![entry(Symlink, "door", 0o777, outside.as_bytes()), file("door/victim", "x")],
        vec![entry(Symlink, "door", 0o777, victim.as_bytes()), file("door", "x")],
        vec![
            entry(Symlink, "door", 0o777, outside.as_bytes()),
            entry(Directory, "door/", 0o700, b""),
        ],
        vec![entry(Symlink, ".", 0o777, outside.as_bytes())],
        vec![entry(Link, "twin", 0o644, victim.as_bytes()), file("twin", "x")],
        vec![
            entry(Symlink, "door", 0o777, outside.as_bytes()),
            entry(Link, "twin", 0o644, b"door/victim"),
        ],
        vec![entry(tar::EntryType::XHeader, "x", 0o644, b"18 path=../victim\n"), file("fine", "x")],
    ];
    for entries in cases {
        workspace.foreign(&[tar(&[vec![gimfaf(TREE)], entries].concat())]);
        assert_refused(&workspace);
    }
}

#[test]
fn names_in_gimfaf_an_image_or_a_library() {
    let workspace = workspace();
    workspace.data_set("LIB", "dsorg=PO recfm=FB lrecl=80", &[("members/AAAAAAAA.txt", b"x\n")]);
    let mut unload = workspace.ok("gimzip ds export LIB - --format unload").stdout;
    let at = unload.windows(8).position(|name| name == ebcdic("AAAAAAAA")).unwrap();
    unload[at..at + 8].copy_from_slice(&ebcdic("../../X "));
    let cases = [
        [gimfaf("name='/../../outside/victim' dsorg='UFS' dsntype='FILE'"), file("MVSFILE", "x")],
        [gimfaf("name='../../outside' dsorg='PS' recfm='U'"), file("MVSFILE", rdw([b"x"]))],
        [gimfaf("name='/outside' dsorg='PS' recfm='U'"), file("MVSFILE", rdw([b"x"]))],
        [gimfaf(FIXED), file("../MVSFILE", cards("X"))],
        [gimfaf(FIXED), entry(Symlink, "MVSFILE", 0o777, b"/etc/passwd")],
        [gimfaf("name='LIB' dsorg='PO' recfm='FB' lrecl='80'"), file("MVSFILE", unload)],
    ];
    for entries in cases {
        workspace.foreign(&[tar(&entries)]);
        assert_refused(&workspace);
    }
}

#[test]
fn names_in_the_index() {
    let workspace = workspace();
    let archive = tar(&[gimfaf(FIXED), file("MVSFILE", cards("SECRET"))]);
    workspace.write("outside/archive", &archive);
    for name in ["../outside/archive", &system::unix_path(&workspace.path("outside/archive"))] {
        workspace.write("pkg/GIMPAF.XML", index(&[(name, &archive)]));
        assert_refused(&workspace);
    }
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn links_in_the_package() {
    let workspace = workspace();
    let archive = tar(&[gimfaf(FIXED), file("MVSFILE", cards("SECRET"))]);
    workspace.write("outside/archive", &archive);
    for name in ["door/archive", "link"] {
        workspace.remove("pkg");
        workspace.link("pkg/door", "../outside");
        workspace.link("pkg/link", "../outside/archive");
        workspace.write("pkg/GIMPAF.XML", index(&[(name, &archive)]));
        assert_refused(&workspace);
    }
}

#[test]
fn names_in_a_wrapper() {
    let workspace = workspace();
    let archive = tar(&[gimfaf(FIXED), file("MVSFILE", cards("X"))]);
    let text = index(&[("a", &archive)]);
    for name in ["../outside/victim", "/victim", "..\\victim"] {
        workspace
            .write("pkg", zip([("GIMPAF.XML", text.as_bytes()), ("a", &archive), (name, b"x")]));
        assert_refused(&workspace);
    }
    for extra in [
        vec![file("../victim", "x")],
        vec![entry(Symlink, "door", 0o777, b"/tmp"), file("door/x", "x")],
    ] {
        workspace.write(
            "pkg",
            tar(&[vec![file("GIMPAF.XML", &text), file("a", &archive)], extra].concat()),
        );
        assert_refused(&workspace);
    }
}

#[test]
fn a_link_that_another_archive_or_package_planted() {
    let workspace = workspace();
    let planting = tar(&[
        gimfaf(TREE),
        entry(Symlink, "door", 0o777, workspace.path("outside").display().to_string().as_bytes()),
    ]);
    let as_file =
        tar(&[gimfaf("name='/opt/top/door/victim' dsntype='FILE'"), file("MVSFILE", "x")]);
    let as_directory = tar(&[gimfaf("name='/opt/top/door' dsntype='DIR'"), file("victim", "x")]);
    let as_entry = tar(&[gimfaf(TREE), file("door/victim", "x")]);
    for through in [&as_file, &as_directory] {
        workspace.foreign(&[through.clone(), planting.clone()]);
        workspace.refuses(RESTORE, &["opt/top"]);
    }
    workspace.foreign(&[planting]);
    workspace.ok(RESTORE);
    for through in [as_file, as_directory, as_entry] {
        workspace.foreign(&[through]);
        // On Windows the link is a plain file, which is in the way as any other.
        workspace.refuses(RESTORE, &[if cfg!(unix) { "symbolic link" } else { "door" }]);
    }
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: symbolic links")]
fn a_replaced_file_is_never_written_through() {
    let workspace = workspace();
    workspace.link("deep/root/opt/top/soft", workspace.path("outside/victim"));
    std::fs::hard_link(workspace.path("outside/victim"), workspace.path("deep/root/opt/top/hard"))
        .unwrap();
    workspace.foreign(&[tar(&[gimfaf(TREE), file("soft", "new"), file("hard", "new")])]);
    workspace.ok(RESTORE);
    assert_eq!(
        [workspace.text("outside/victim"), workspace.text("deep/root/opt/top/soft")],
        ["untouched", "new"]
    );
}

#[test]
fn devices_are_left_out_and_names_that_differ_in_case_never_merge() {
    let workspace = workspace();
    workspace.foreign(&[tar(&[
        gimfaf(TREE),
        entry(Char, "null", 0o666, b""),
        entry(Fifo, "pipe", 0o666, b""),
        file("name", "lower"),
        file("NAME", "upper"),
    ])]);
    if cfg!(windows) {
        workspace.ok(RESTORE).says(&["left out 2 special files"]);
        assert_eq!(workspace.names("deep/root/opt/top"), [SIDECAR, "NAME%2", "name"]);
        return;
    }
    if workspace.has("OUTSIDE") {
        workspace.refuses(RESTORE, &["differs only in case"]);
        return;
    }
    workspace.ok(RESTORE).says(&["left out 2 special files"]);
    assert_eq!(
        workspace.tree("deep/root/opt/top"),
        Tree::from([
            (tree::TOP.into(), Node::directory()),
            ("NAME".into(), Node::file("upper")),
            ("name".into(), Node::file("lower"))
        ])
    );
}
