//! UNIX trees that are kept with sidecars, as they always are on Windows.

use tar::EntryType::{Directory, Link, Regular, Symlink};

use crate::support::foreign::*;
use crate::support::*;

const RESTORE: &str = "gimunzip pkg --root back --portable";
const PACK: &str = "gimzip zip.xml --root back --smpdir again --force";

/// The entries of a tree that has all that Windows lacks, in the order in which they are packed.
pub fn awkward_entries() -> Vec<Vec<u8>> {
    vec![
        entry(Directory, "./", 0o750, b""),
        file("./..\\..\\victim", "backslashes"),
        file("./.gimzip-unix.toml", "[tool]\nmode = \"4755\"\n"),
        file("./C:victim", "a drive"),
        file("./Makefile", "upper"),
        file("./a%3Ab", "looks escaped"),
        file("./a:b", "a stream"),
        entry(Directory, "./aux/", 0o500, b""),
        entry(Regular, "./aux/nul.h", 0o444, b"devices"),
        entry(Directory, "./bin/", 0o755, b""),
        entry(Symlink, "./bin/out", 0o777, b"/etc/passwd"),
        entry(Regular, "./bin/tool", 0o755, b"#!/bin/sh\n"),
        entry(Directory, "./dot./", 0o755, b""),
        entry(Link, "./dot./same", 0o755, b"./bin/tool"),
        entry(Directory, "./empty/", 0o1777, b""),
        entry(Symlink, "./link", 0o777, b"a:b"),
        file("./makefile", "lower"),
        file("./two\nlines", "a control character"),
    ]
}

/// A workspace with that tree as the package `pkg`, and a `zip.xml` that packs it.
pub fn awkward() -> Workspace {
    let workspace = Workspace::new();
    workspace.foreign(&[tar(&[vec![gimfaf(TREE)], awkward_entries()].concat())]);
    workspace.filedefs(&["name='/opt/top' archid='A1'"]);
    workspace
}

/// Each file of the package's first archive: its path, kind, mode, size and link, and its time
/// unless it is a directory, whose time changes in a merge.
pub fn listing(workspace: &Workspace, package: &str) -> serde_json::Value {
    let mut listed = workspace.json(&format!("gimzip list {package} --members"));
    let mut files = listed["entries"][0]["files"].take();
    assert_eq!(files[0]["path"], ".");
    for file in files.as_array_mut().unwrap() {
        if file["kind"] == "directory" {
            file["modified"].take();
        }
    }
    files
}

#[test]
fn a_tree_is_restored_under_portable_names_and_packed_as_it_was() {
    let workspace = awkward();
    workspace.ok(RESTORE).says(&["note[escaped]", "a%3Ab%2"]);
    let expected = [
        "%61ux",
        "..%5C..%5Cvictim",
        ".gimzip-unix%2.toml",
        SIDECAR,
        "C%3Avictim",
        "Makefile",
        "a%3Ab",
        "a%3Ab%2",
        "bin",
        "dot%2E",
        "empty",
        "link",
        "makefile%2",
        "two%0Alines",
    ];
    assert_eq!(workspace.names("back/opt/top"), expected);
    assert_eq!(workspace.text("back/opt/top/bin/out"), "/etc/passwd");

    workspace.ok(PACK).silently();
    assert_eq!(listing(&workspace, "again"), listing(&workspace, "pkg"));
    assert_eq!(workspace.ok("gimzip cat again A1(makefile)").text(), "lower");

    // Our own package comes back byte for byte, times included.
    workspace.ok("gimunzip again --root second --portable");
    workspace.ok("gimzip zip.xml --root second --smpdir third");
    assert_same(&workspace.tree("third"), &workspace.tree("again"), "packed again");
}

#[test]
fn restoring_again_keeps_each_name_on_its_file() {
    let workspace = awkward();
    workspace.ok(RESTORE);
    let sidecar = format!("back/opt/top/{SIDECAR}");
    workspace.write(&sidecar, format!("# mine\n{}", workspace.text(&sidecar)));
    let before = workspace.tree("back");
    assert!(!workspace.ok(&format!("{RESTORE} --replace")).stderr.contains("escaped"));
    assert_same(&workspace.tree("back"), &before, "restored twice");

    // Without the flag, the names stay, and what the system can hold leaves the sidecars.
    workspace.ok("gimunzip pkg --root back --replace");
    assert_eq!(workspace.path("back/opt/top/link").is_symlink(), cfg!(unix));
    assert!(workspace.text(&sidecar).starts_with("# mine\n"));
    workspace.ok(PACK);
    assert_eq!(listing(&workspace, "again"), listing(&workspace, "pkg"));
}

#[test]
fn a_copy_of_a_hard_link_is_one_until_it_is_edited() {
    let workspace = awkward();
    workspace.ok(RESTORE);
    workspace.rename("back", "first");
    workspace.copy("first", "back");
    let link_of_same = || {
        workspace.ok(PACK);
        let files = listing(&workspace, "again");
        let mut files = files.as_array().unwrap().iter();
        files.find(|file| file["path"] == "dot./same").unwrap()["link"].clone()
    };
    assert_eq!(link_of_same(), "bin/tool");
    workspace.write("back/opt/top/dot%2E/same", "edited\n");
    assert!(link_of_same().is_null());
    assert_eq!(workspace.ok("gimzip cat again A1(dot./same)").text(), "edited\n");
}

#[test]
fn a_name_that_is_given_another_mode_is_no_hard_link() {
    let workspace = Workspace::new();
    let link = |name, mode| entry(Link, name, mode, b"a");
    workspace.foreign(&[tar(&[gimfaf(TREE), file("a", "x"), link("b", 0o777), link("c", 0o644)])]);
    workspace.filedefs(&["name='/opt/top'"]);
    workspace.ok(RESTORE);
    workspace.foreign(&[tar(&[gimfaf(TREE), entry(Regular, "a", 0o600, b"x")])]);
    workspace.ok(&format!("{RESTORE} --replace")).says(&["changes the mode of 1 file"]);
    workspace.ok(PACK);
    let files = listing(&workspace, "again");
    let found = [1, 2, 3].map(|index| format!("{} {}", files[index]["mode"], files[index]["link"]));
    assert_eq!(found, [r#""0600" null"#, r#""0644" null"#, r#""0644" "b""#]);
}

#[test]
fn a_directory_that_exists_keeps_its_mode_and_an_empty_one_gets_a_sidecar() {
    let workspace = Workspace::new();
    workspace.filedefs(&["name='/opt/top'"]);
    let restore = |open, closed| {
        let directories = [("closed/", closed), ("open/", open)];
        let entries = directories.map(|(name, mode)| entry(Directory, name, mode, b""));
        workspace.foreign(&[tar(&[gimfaf(TREE), entries.concat()])]);
        workspace.ok(&format!("{RESTORE} --replace"))
    };
    restore(0o755, 0o700);
    assert_eq!(workspace.names("back/opt/top/open"), [SIDECAR]);
    let warnings = restore(0o700, 0o777).says(&["keep their modes", "top/open"]).stderr;
    assert_eq!(warnings.matches("warning").count(), 1, "{warnings}");
    workspace.ok(PACK);
    let files = listing(&workspace, "again");
    assert_eq!([&files[1]["mode"], &files[2]["mode"]], ["0700", "0755"]);
}

#[test]
fn a_link_that_git_checked_out_as_a_file_is_warned_of_until_it_is_marked() {
    let workspace = Workspace::new();
    workspace.write("folder/RUN.txt", "TEXT\n");
    workspace.write("folder/GO.txt", "RUN.txt");
    workspace
        .refuses("gimzip ds import folder LIB --strict", &["only the name RUN.txt", "link_to"]);
    workspace.write(&format!("folder/{SIDECAR}"), "['GO.txt']\nlink_to = 'RUN.txt'\n");
    workspace.ok("gimzip ds import folder LIB").silently();
    assert_eq!(workspace.names("datasets/LIB/members"), ["RUN.txt"]);
    assert_eq!(workspace.lines("LIB(GO)"), "TEXT\n");
    workspace.write("folder/GO.txt", "EDITED\n");
    workspace.refuses("gimzip ds import folder OTHER", &["data of its own"]);
}

#[test]
fn single_files_and_nested_trees_share_their_folders_sidecar() {
    let workspace = Workspace::new();
    let single = |path: &str, mode, text: &str| {
        let attributes = gimfaf(&format!("name='{path}' dsorg='UFS' dsntype='FILE'"));
        tar(&[attributes, entry(Regular, "MVSFILE", mode, text.as_bytes())])
    };
    workspace.foreign(&[
        single("/opt/top/con/Run", 0o755, "upper"),
        single("/opt/top/con/run", 0o700, "lower"),
        tar(&[gimfaf(TREE), entry(Regular, "con/other", 0o600, b"other")]),
    ]);
    workspace.ok(RESTORE);
    assert_eq!(workspace.names("back/opt/top/%63on"), [SIDECAR, "Run", "other", "run%2"]);

    workspace.filedefs(&["name='/opt/top/con'", "name='/opt/top/con/run' archid='RUN'"]);
    workspace.ok(PACK);
    let files = listing(&workspace, "again");
    let modes: Vec<_> = files.as_array().unwrap().iter().map(|file| &file["mode"]).collect();
    assert_eq!(modes, ["0755", "0755", "0600", "0700"]);
    assert_eq!(workspace.ok("gimzip cat again RUN").text(), "lower");
    workspace.ok("gimunzip again --root second --portable");
    assert!(workspace.text(&format!("second/opt/top/%63on/{SIDECAR}")).contains("\"700\""));
}

#[test]
fn owners_and_set_id_bits_are_noted_only_with_preserveid() {
    let workspace = Workspace::new();
    workspace.foreign(&[tar(&[gimfaf(TREE), entry(Regular, "tool", 0o4755, b"x")])]);
    workspace.archdefs(&["archid='A1' preserveid='YES'"]);
    workspace.ok("gimunzip unzip.xml --smpdir pkg --root back --portable --strict");
    let sidecar = || workspace.text(&format!("back/opt/top/{SIDECAR}"));
    assert!(sidecar().contains("[tool]\nmode = \"4755\"\nuid = 0\ngid = 0\n"), "{}", sidecar());
    workspace.ok(&format!("{RESTORE} --replace")).says(&["set-id bits off", "changes the mode"]);
    assert!(sidecar().ends_with("[tool]\nmode = \"755\"\n"), "{}", sidecar());
}

#[test]
fn a_user_marks_a_program_and_a_link_and_hears_of_any_mistake() {
    let workspace = Workspace::new();
    workspace.write("back/opt/top/run.sh", "#!/bin/sh\n");
    workspace.write("back/opt/top/go", "");
    workspace.write("back/opt/top/sub/file", "");
    workspace.filedefs(&["name='/opt/top'"]);
    let note = |text: &str| workspace.write(&format!("back/opt/top/{SIDECAR}"), text);
    note("\u{FEFF}[\"run.sh\"]\r\nmode = \"755\"\r\n[go]\r\nlink_to = \"run.sh\"\r\n");
    workspace.ok(PACK).silently();
    let files = listing(&workspace, "again");
    assert_eq!(files.as_array().unwrap().len(), 5);
    assert_eq!([&files[1]["link"], &files[2]["mode"]], ["run.sh", "0755"]);

    for (text, words) in [
        ("[run.sh]\nmode = \"755\"", &["in quotes", ":1:"][..]),
        ("[\"rn.sh\"]\nmode = \"755\"", &["no file `rn.sh`", "`run.sh`"]),
        ("[\"RUN.SH\"]\nmode = \"755\"", &["no file `RUN.SH`"]),
        ("[go]\nmode = 755", &["in quotes", ":2:"]),
        ("[go]\nmode = \"789\"", &["octal"]),
        ("[go]\nmode = \"+755\"", &["octal"]),
        ("[\"*.sh\"]\nmode = \"755\"", &["names one file"]),
        ("[go]\nmod = \"755\"", &["`mode`"]),
        ("[go]\nuid = -1", &["whole number"]),
        ("[go]\nname = \"../up\"", &["can't be the name"]),
        ("[go]\nname = \"run.sh\"", &["same UNIX name"]),
        ("[go]\nlink_to = \"\"", &["can't be empty"]),
        ("[go]\nlink_to = \"a\"\nsame_as = \"b\"", &["not both"]),
        ("[\"run.sh\"]\nlink_to = \"go\"", &["data of its own"]),
        ("[sub]\nlink_to = \"go\"", &["a folder can't"]),
        ("[\".\"]\nname = \"x\"", &["own table"]),
    ] {
        note(text);
        workspace.refuses(PACK, words);
    }
    note("[go]\nlink_to = \"run.sh\"");
    workspace.write(&format!("back/opt/top/sub/{SIDECAR}.txt"), "");
    workspace.ok(PACK).says(&["toml.txt is packed, and not read"]);
    workspace.filedefs(&["name='/opt/top/go'"]);
    workspace.refuses(PACK, &["stands for a symbolic link"]);
}

#[test]
fn no_sidecar_leads_a_restore_out_of_its_folder() {
    let workspace = awkward();
    workspace.write(&format!("back/{SIDECAR}"), "[\"../outside\"]\nname = \"opt\"\n");
    workspace.refuses(RESTORE, &["can't be the name"]);
}

#[test]
fn a_folder_exported_without_symbolic_links_keeps_its_aliases() {
    let workspace = Workspace::sample();
    workspace.ok("gimzip ds export ACME.QRX0100.F1 folder").silently();
    assert_eq!(workspace.read("folder/QRXGO.txt"), workspace.read("folder/QRXRUN.txt"));
    if cfg!(unix) {
        // This is the folder as Windows would have written it.
        workspace.remove("folder/QRXGO.txt");
        workspace.write("folder/QRXGO.txt", workspace.read("folder/QRXRUN.txt"));
        workspace.write(&format!("folder/{SIDECAR}"), "['QRXGO.txt']\nsame_as = 'QRXRUN.txt'\n");
    }
    workspace.ok("gimzip ds import folder SAME").silently();
    assert!(workspace.text("datasets/SAME/directory.toml").contains("alias_of = \"QRXRUN\""));

    workspace.remove("folder/QRXGO.txt");
    workspace.write("folder/QRXGO.txt", "EDITED\n");
    workspace.ok("gimzip ds import folder EDITED").says(&["a member and not an alias"]);
    assert_eq!(workspace.lines("EDITED(QRXGO)"), "EDITED\n");

    workspace.ok("gimzip ds export EDITED folder --replace");
    assert!(!workspace.has(&format!("folder/{SIDECAR}")));
}
