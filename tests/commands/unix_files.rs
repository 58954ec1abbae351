//! UNIX files and directories.

use std::fs;
use std::time::{Duration, UNIX_EPOCH};

use crate::support::*;

const PACK: &str = "gimzip zip.xml --root src --smpdir out --force";

/// A tree with everything that one can have, at `src/top`.
pub fn varied_tree(workspace: &Workspace) {
    workspace.write("src/top/bin/tool", noise(1, 70_000));
    workspace.write("src/top/GIMFAF.XML", "a file like any other");
    workspace.write("src/top/é ü\nx", "");
    workspace.write(&format!("src/top/{0}/{0}/{0}", "long".repeat(50)), "deep");
    workspace.link("src/top/link", "bin/tool");
    workspace.link("src/top/dangling", "/nowhere/".repeat(20));
    fs::hard_link(workspace.path("src/top/bin/tool"), workspace.path("src/top/same")).unwrap();
    fs::create_dir(workspace.path("src/top/empty")).unwrap();
    for (name, mode) in
        [("src/top/bin/tool", 0o750), ("src/top/GIMFAF.XML", 0o400), ("src/top/empty", 0o555)]
    {
        workspace.set_mode(name, mode);
        system::open_to_touch(&workspace.path(name))
            .set_modified(UNIX_EPOCH + Duration::from_secs(1_000_000_000))
            .unwrap();
    }
    workspace.filedefs(&["name='/top' archid='TREE'"]);
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: modes and symbolic links")]
fn a_tree_keeps_its_modes_times_and_links() {
    let workspace = Workspace::new();
    varied_tree(&workspace);
    workspace.ok(PACK).silently();
    workspace.ok("gimunzip --smpdir out --root back").silently();
    assert_eq!(workspace.tree("back/top"), workspace.tree("src/top"));
    assert!(!workspace.has("datasets"));
    let metadata = |name: &str| fs::metadata(workspace.path("back/top").join(name)).unwrap();
    assert_eq!(
        ["bin/tool", "GIMFAF.XML", "empty"].map(|name| system::mode(&metadata(name))),
        [0o750, 0o400, 0o555]
    );
    for name in ["bin/tool", "empty"] {
        assert_eq!(
            metadata(name).modified().unwrap(),
            UNIX_EPOCH + Duration::from_secs(1_000_000_000)
        );
    }
    assert_eq!(workspace.inode("back/top/same"), workspace.inode("back/top/bin/tool"));
    assert_eq!(workspace.ok("gimzip cat out TREE(same) --binary").stdout, noise(1, 70_000));
}

#[test]
fn a_path_from_a_package_lands_in_the_store_and_a_typed_one_where_it_says() {
    let workspace = Workspace::new();
    workspace.write("src/etc/file", "content");
    workspace.filedefs(&["name='/etc/file' archid='F'"]);
    workspace.ok(PACK);
    workspace.ok("gimunzip --smpdir out");
    assert_eq!(workspace.text("datasets/_unix/etc/file"), "content");

    let typed = format!("archid='F' newname='{}'", system::unix_path(&workspace.path("real/File")));
    workspace.archdefs(&[&typed]);
    workspace.ok("gimunzip unzip.xml --smpdir out");
    workspace.write("real/File", "edited");
    workspace.refuses("gimunzip unzip.xml --smpdir out", &["exists", "replace=\"YES\""]);
    workspace.archdefs(&[&format!("{typed} replace='yes'")]);
    workspace.ok("gimunzip unzip.xml --smpdir out");
    assert_eq!(
        (workspace.text("real/File"), workspace.names("real").len()),
        ("content".to_owned(), 1)
    );
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: modes and symbolic links")]
fn a_directory_is_merged_from_outside_it_and_from_inside() {
    for directory in [".", "back/top"] {
        let workspace = Workspace::new();
        varied_tree(&workspace);
        workspace.ok(PACK);
        workspace.write("back/top/bin/tool", "old");
        workspace.write("back/top/bin/mine", "kept");
        workspace.set_mode("back/top/bin", 0o711);
        let line = format!(
            "gimunzip --smpdir {0}out --root {0}back --store {0}datasets",
            workspace.path("").display()
        );
        workspace.refuses(&line, &["exists and is not empty"]);
        Run::of(
            workspace.command(&format!("{line} --replace")).current_dir(workspace.path(directory)),
        )
        .exits(0);
        let mut expected = workspace.tree("src/top");
        expected.insert("bin/mine".into(), Node::file("kept"));
        expected.insert("bin".into(), Node::Directory { mode: 0o711 });
        assert_same(&workspace.tree("back/top"), &expected, directory);
    }
}

#[test]
fn a_file_may_go_inside_a_directory_of_the_same_package() {
    let workspace = Workspace::new();
    workspace.write("src/top/sub/inner", "twice");
    workspace.filedefs(&["name='/top/sub/inner'", "name='/top'", "name='/top/sub'"]);
    workspace.ok(PACK);
    workspace.ok("gimunzip --smpdir out --root back");
    assert_eq!(workspace.tree("back"), workspace.tree("src"));
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: modes")]
fn set_id_bits_need_preserveid() {
    let workspace = Workspace::new();
    workspace.write("src/tool", "x");
    workspace.set_mode("src/tool", 0o4755);
    workspace.filedefs(&["name='/tool' archid='T'"]);
    Run::of(workspace.command(PACK).env_remove("SOURCE_DATE_EPOCH")).exits(0);
    workspace
        .archdefs(&["archid='T' newname='/plain'", "archid='T' newname='/kept' preserveid='YES'"]);
    workspace
        .ok("gimunzip unzip.xml --smpdir out --root back")
        .says(&["took the set-id bits off 1 file"]);
    assert_eq!([workspace.mode("back/plain"), workspace.mode("back/kept")], [0o755, 0o4755]);
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: modes")]
fn modes_that_only_reflect_a_umask_can_be_kept() {
    let workspace = Workspace::new();
    workspace.write("src/top/secret", "x");
    workspace.set_mode("src/top/secret", 0o600);
    workspace.set_mode("src/top", 0o700);
    workspace.filedefs(&["name='/top'"]);
    let packed_mode =
        || workspace.json("gimzip list out --members")["entries"][0]["files"][1]["mode"].clone();
    workspace.refuses(&format!("{PACK} --strict"), &["lets more users read them"]);
    workspace.ok(&format!("{PACK} --quiet")).says(&[
        "warning[",
        "only reflect a umask",
        "--keep-modes",
    ]);
    assert_eq!(packed_mode(), "0644");
    workspace.ok(&format!("{PACK} --keep-modes")).silently();
    assert_eq!(packed_mode(), "0600");
}

#[test]
fn what_no_archive_can_hold_is_refused() {
    let workspace = Workspace::new();
    workspace.write("src/top/file", "x");
    workspace.filedefs(&["name='/top'"]);
    workspace.refuses("gimzip zip.xml --root src --smpdir src/top/out", &["lies inside /top"]);
    #[cfg(unix)]
    {
        let _socket =
            std::os::unix::net::UnixListener::bind(workspace.path("src/top/socket")).unwrap();
        workspace.run(PACK).exits(12).says(&["socket"]);
    }
}
