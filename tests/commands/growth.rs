//! The largest stores and packages that the limits allow, under caps on open files and memory.

use std::fmt::Write;

use crate::support::*;

#[test]
#[ignore = "needs bash, for ulimit"]
fn the_most_entries_need_few_open_files() {
    const DATA_SETS: usize = 9_000;
    let workspace = Workspace::new();
    let mut statements = Vec::new();
    for number in 0..DATA_SETS {
        let name = format!("A.D{number}");
        workspace.data_set(&name, "dsorg=PS recfm=FB lrecl=80", &[("data.txt", b"new\n")]);
        statements.push(format!("name='{name}'"));
    }
    for number in DATA_SETS..9_999 {
        workspace.write(&format!("root/{number}/tree/file"), "new\n");
        statements.push(format!("name='/{number}/tree{}'", ["", "/file"][number % 2]));
    }
    workspace.filedefs(&Vec::from_iter(statements.iter().map(String::as_str)));
    let before = [workspace.tree("datasets"), workspace.tree("root")];
    let script = "ulimit -n 256; gimzip zip.xml --root root --smpdir out
        for file in datasets/*/data.txt root/*/tree/file; do echo old > $file; done
        gimunzip --smpdir out --root root --replace";
    workspace.shell(script).exits(0);
    assert!([workspace.tree("datasets"), workspace.tree("root")] == before);
}

#[test]
#[ignore = "needs root, and setpriv to be another user"]
fn trees_with_no_writable_directory_in_common_need_few_open_files() {
    let workspace = Workspace::new();
    let statements: Vec<_> = (0..400).map(|number| format!("name='/{number}/tree'")).collect();
    workspace.filedefs(&Vec::from_iter(statements.iter().map(String::as_str)));
    for number in 0..400 {
        workspace.write(&format!("root/{number}/tree/file"), "new\n");
    }
    let before = workspace.tree("root");
    let script = "gimzip zip.xml --root root --smpdir out --keep-modes; cp $(command -v gimzip) .
        for file in root/*/tree/file; do echo old > $file; done
        chown -R 65534 .; chown 0 root; chmod 755 root; ulimit -n 256
        setpriv --reuid 65534 --regid 65534 --clear-groups ./gimzip unzip --smpdir out --root root --replace";
    workspace.shell(script).exits(0);
    assert_eq!(workspace.tree("root"), before);
}

#[test]
#[ignore = "needs bash, for ulimit"]
fn the_most_names_with_statistics_fit_a_gigabyte() {
    let workspace = Workspace::new();
    let statistics = "version = 1, level = 2, created = 2025-11-03, changed = 2025-12-15T09:30:00, \
        lines = 5, initial = 5, modified = 0, user = \"BUILD\"";
    let mut directory = String::new();
    for number in 1..500_000 {
        writeln!(directory, "[A{number}]\nalias_of = \"M\"\nispf = {{ {statistics} }}\n").unwrap();
    }
    let files: [(&str, &[u8]); 2] =
        [("members/M.txt", b"x\n"), ("directory.toml", directory.as_bytes())];
    workspace.data_set("LIB", "dsorg=PO recfm=FB lrecl=80", &files);
    workspace.filedefs(&["name='LIB'"]);
    let capped = |line: &str| workspace.shell(&format!("ulimit -v 1000000; {line} --threads 2"));
    capped("gimzip zip.xml --smpdir out").exits(0);
    capped("gimunzip --smpdir out --store back").exits(0);
    assert_eq!(workspace.read("back/LIB/directory.toml").len(), directory.len() - 1);
    capped("gimzip ds import zip.xml 'LIB(ONE)'").exits(12).says(&["500000 names"]);
}

#[test]
fn a_toml_file_is_refused_before_it_is_too_large_to_parse() {
    let workspace = Workspace::new();
    workspace.data_set("LIB", "dsorg=PO recfm=U", &[("members/M.bin", b"")]);
    let numbers = "1,\n".repeat(200_000);
    workspace.write("datasets/LIB/directory.toml", format!("[M]\nttr_blocks = [{numbers}]\n"));
    workspace.refuses("gimzip ds list LIB", &["error[limit]", "directory.toml:1"]);
    workspace.write("datasets/LIB/attributes.toml", format!("lrecl = [{numbers}]\n"));
    workspace.refuses("gimzip ds list LIB", &["error[limit]", "attributes.toml:1"]);
}

#[test]
fn only_the_first_missing_data_sets_cost_a_search_of_the_store() {
    let workspace = Workspace::new();
    workspace.data_set("A.D1", "dsorg=PS recfm=U", &[]);
    let statements: Vec<_> = (10..99).map(|number| format!("name='A.D{number}'")).collect();
    workspace.filedefs(&Vec::from_iter(statements.iter().map(String::as_str)));
    let messages = workspace.refuses("gimzip zip.xml --smpdir out", &[]).stderr;
    assert_eq!(messages.matches("error[not-found]").count(), 89);
    assert_eq!(messages.matches("did you mean").count(), 20);
}
