//! Names that Windows reserves or can't hold, in stores and in packages.

use super::portable_trees::{awkward, listing};
use crate::support::foreign::*;
use crate::support::*;

const SEQUENTIAL: &str = "dsorg=PS recfm=FB lrecl=80";

#[test]
fn data_sets_volumes_and_members_that_are_named_like_devices_are_escaped() {
    let workspace = Workspace::new();
    workspace.write("text", "LINE\n");
    workspace.ok("gimzip ds import text AUX.DATA(CONIN$)");
    workspace.ok("gimzip ds import text NUL");
    workspace.filedefs(&["name='AUX.DATA' type='SMPRELF'", "name='NUL' archid='N'"]);
    workspace.ok("gimzip zip.xml --bundle all.pax.Z").silently();
    workspace.ok("gimunzip all.pax.Z --store back");
    workspace.archdefs(&["archid='N' volume='COM1' catalog='NO'"]);
    workspace.ok("gimunzip unzip.xml --smpdir all.pax.Z --store back");
    for path in
        ["%C1UX.DATA/members/%C3ONIN$.txt", "%D5UL/data.txt", "_volumes/%C3OM1/%D5UL/data.txt"]
    {
        assert_eq!(workspace.text(&format!("back/{path}")), "LINE\n");
    }
    let listed = workspace.ok("gimzip ds list --store back --json").silently().json();
    let names: Vec<_> =
        listed["data_sets"].as_array().unwrap().iter().map(|it| &it["name"]).collect();
    assert_eq!(names, ["AUX.DATA", "NUL", "NUL"]);
    assert_eq!(workspace.lines("NUL --volume COM1 --store back"), "LINE\n");
}

#[test]
fn a_directory_that_release_0_1_0_did_not_escape_stays_in_use() {
    let workspace = Workspace::new();
    workspace.data_set("OLD", SEQUENTIAL, &[("data.txt", b"OLD\n")]);
    // On Windows this is a verbatim path, under which no name is a device.
    let store = workspace.path("datasets").canonicalize().unwrap();
    std::fs::rename(store.join("OLD"), store.join("AUX.DATA")).unwrap();
    assert_eq!(workspace.json("gimzip ds list")["data_sets"][0]["name"], "AUX.DATA");
    assert_eq!(workspace.lines("AUX.DATA"), "OLD\n");
    workspace.write("text", "NEW\n");
    workspace.ok("gimzip ds import text AUX.DATA --replace");
    assert_eq!(workspace.names("datasets"), ["AUX.DATA"]);
    assert_eq!(workspace.lines("AUX.DATA"), "NEW\n");

    workspace.data_set("%C1UX.DATA", SEQUENTIAL, &[("data.txt", b"ESCAPED\n")]);
    assert_eq!(workspace.lines("AUX.DATA"), "ESCAPED\n");
    workspace.run("gimzip ds list").exits(12).says(&["AUX.DATA", "where none is looked for"]);
}

#[test]
fn the_unix_files_of_a_store_have_portable_names_on_every_system() {
    let workspace = awkward();
    workspace.ok("gimunzip pkg").says(&["note[escaped]"]);
    assert_eq!(workspace.text("datasets/_unix/opt/top/%61ux/%6Eul.h"), "devices");
    assert_eq!(workspace.path("datasets/_unix/opt/top/link").is_symlink(), cfg!(unix));
    workspace.ok("gimzip zip.xml --root datasets/_unix --smpdir again");
    assert_eq!(listing(&workspace, "again"), listing(&workspace, "pkg"));
}

#[test]
fn a_package_whose_file_names_windows_can_not_hold_is_written_and_read() {
    let workspace = Workspace::new();
    workspace.write("root/file", "text");
    workspace.filedefs(&[
        "name='/file' archid='A:B'",
        r"name='/file' archid='..\..\UP' subdir='aux/dot.'",
    ]);
    let run = workspace.ok("gimzip zip.xml --root root --smpdir out --bundle all.pax");
    let (true_names, escaped) = (
        ["S0001.A:B.pax.Z", r"aux/dot./S0002...\..\UP.pax.Z"],
        ["S0001.A%3AB.pax.Z", "%61ux/dot%2E/S0002...%5C..%5CUP.pax.Z"],
    );
    if cfg!(windows) {
        run.says(&["warning[escaped]", "--bundle"]);
    } else {
        // This is the directory as Windows would have written it.
        workspace.write(
            &format!("out/{}", escaped[0]),
            workspace.read(&format!("out/{}", true_names[0])),
        );
        workspace.write(
            &format!("out/{}", escaped[1]),
            workspace.read(&format!("out/{}", true_names[1])),
        );
        workspace.remove("out/aux");
        workspace.remove(&format!("out/{}", true_names[0]));
    }
    assert!(escaped.iter().all(|name| workspace.has(&format!("out/{name}"))));
    workspace.ok("gimzip verify out --strict").silently();
    workspace.ok("gimzip diff out all.pax");

    let bundle = workspace.read("all.pax");
    let mut bundle = tar::Archive::new(&bundle[..]);
    let names: Vec<_> =
        bundle.entries().unwrap().map(|it| it.unwrap().path_bytes().to_vec()).collect();
    assert!(true_names.iter().all(|name| names.contains(&name.as_bytes().to_vec())));

    workspace.filedefs(&["name='/file' archid='C'"]);
    workspace.ok("gimzip zip.xml --root root --smpdir out --force");
    assert_eq!(workspace.paths("out"), ["GIMPAF.XML", "GIMPAF.XSL", "S0001.C.pax.Z"]);
}

#[test]
fn a_package_is_replaced_by_one_whose_names_differ_only_in_case() {
    let workspace = Workspace::new();
    workspace.write("root/file", "text");
    for archid in ["name", "NAME"] {
        workspace.filedefs(&[&format!("name='/file' archid='{archid}' subdir='sub'")]);
        workspace.ok("gimzip zip.xml --root root --smpdir out --force").silently();
        assert_eq!(workspace.names("out/sub"), [format!("S0001.{archid}.pax.Z")]);
    }
}

#[test]
fn no_windows_path_in_a_package_leads_outside() {
    let workspace = Workspace::new();
    workspace.write("outside/victim", "untouched");
    workspace.write("deep/root/.keep", "");
    let before = workspace.tree("outside");
    let absolute =
        workspace.path("outside").join("victim").display().to_string().replace('/', "\\");
    let names = [
        r"..\..\outside\victim",
        r"..\..\..\..\outside\victim",
        &absolute,
        &format!(r"\\?\{absolute}"),
        r"\\?\GLOBALROOT\victim",
        r"\victim",
        "C:victim",
        "victim:stream",
        "victim::$DATA",
        ".. ",
        "...",
        "NUL",
        "GIMZIP~1",
    ];
    for name in names {
        let by_attributes = gimfaf(&format!("name='/{name}' dsorg='UFS' dsntype='FILE'"));
        let in_tree = tar(&[gimfaf(TREE), file(name, "tree")]);
        workspace.foreign(&[in_tree, tar(&[by_attributes, file("MVSFILE", "file")])]);
        workspace.remove("deep/root");
        workspace.ok("gimunzip pkg --store deep/store --root deep/root");
        let mut restored = workspace.files("deep/root");
        restored.retain(|path, _| !path.ends_with(SIDECAR));
        let mut contents: Vec<_> = restored.into_values().collect();
        contents.sort();
        assert_eq!(contents, [b"file", b"tree"], "{name}");

        workspace.write("pkg/GIMPAF.XML", index(&[(name, b"untouched")]));
        workspace.run("gimzip verify pkg").exits(12).says(&["error[file-missing]"]);
    }
    assert_same(&workspace.tree("outside"), &before, "outside");
    assert_eq!(workspace.names("."), ["deep", "outside", "pkg"]);
}

#[test]
fn paths_of_more_than_260_characters_work() {
    let workspace = Workspace::sample();
    let deep = ["a-rather-long-name-for-a-folder"; 10].join("/");
    workspace.write(&format!("root/usr/lpp/qrx/{deep}/file"), "deep");
    workspace.ok(&format!("gimzip package.xml --root root --smpdir {deep}/out"));
    for _ in 0..2 {
        workspace.ok(&format!("gimunzip {deep}/out --store {deep}/back --replace"));
    }
    assert_eq!(workspace.text(&format!("{deep}/back/_unix/usr/lpp/qrx/{deep}/file")), "deep");
    workspace.ok(&format!("gimzip ds delete ACME.QRX0100.F1 --store {deep}/back"));
    assert!(!workspace.has(&format!("{deep}/back/ACME.QRX0100.F1")));
}
