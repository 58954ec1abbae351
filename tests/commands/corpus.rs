//! Files that mainframes wrote.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::support::bytes::unframe;
use crate::support::*;

fn expected() -> serde_json::Map<String, Value> {
    serde_json::from_slice(&std::fs::read(corpus("xmit/expected.json")).unwrap()).unwrap()
}

fn import(workspace: &Workspace, file: &str, name: &str) {
    workspace.ok(&format!("gimzip ds import {} {name}", corpus(&format!("xmit/{file}")).display()));
}

fn assert_as_expected(workspace: &Workspace, name: &str, store: &str, expected: &Value) {
    let listed = &workspace.json(&format!("gimzip ds list {name} --store {store}"))["data_sets"][0];
    for key in ["dsorg", "recfm", "lrecl", "blksize"] {
        assert_eq!(listed["attributes"][key], expected[key], "{key} of {name}");
    }
    let content = |reference: &str| {
        let framed = workspace
            .ok(&format!("gimzip ds export {reference} - --format rdw --store {store}"))
            .stdout;
        let records = unframe(&framed);
        (json!(records.len()), json!(sha1(&records.concat()).to_lowercase()))
    };
    let Some(members) = expected["members"].as_object() else {
        return assert_eq!(
            content(name),
            (expected["records"].clone(), expected["sha1"].clone()),
            "{name}"
        );
    };
    assert_eq!(
        listed["attributes"]["dsntype"],
        if expected["dsntype"] == "PDS" { "PDS" } else { "LIBRARY" }
    );
    let found: BTreeMap<_, _> = listed["members"]
        .as_array()
        .unwrap()
        .iter()
        .map(|member| (member["name"].as_str().unwrap(), member))
        .collect();
    assert_eq!(found.len(), members.len(), "{name}");
    for (member, wanted) in members {
        assert_eq!(
            content(&format!("{name}({member})")),
            (wanted["records"].clone(), wanted["sha1"].clone()),
            "{name}({member})"
        );
        assert_eq!(found[member.as_str()]["alias_of"], wanted["alias_of"]);
        // A load module's first three bytes are a disk address; `assert_pointed_at_text` checks those.
        let skip = if expected["recfm"] == "U" { 6 } else { 0 };
        assert_eq!(
            found[member.as_str()]["user_data"].as_str().unwrap()[skip..].to_lowercase(),
            wanted["user_data"].as_str().unwrap()[skip..]
        );
    }
}

/// A load module's directory entry gives the length of the block that its TTR points at.
fn assert_pointed_at_text(workspace: &Workspace, name: &str, store: &str) {
    let directory: toml_edit::DocumentMut =
        workspace.text(&format!("{store}/{name}/directory.toml")).parse().unwrap();
    for (member, table) in directory.iter() {
        let (user_data, block) = (
            hex::decode(table["user_data"].as_str().unwrap()).unwrap(),
            table["ttr_blocks"][0].as_integer().unwrap(),
        );
        let framed = workspace.raw(&format!("{name}({member}) --store {store}"));
        assert_eq!(
            unframe(&framed)[block as usize - 1].len(),
            usize::from(u16::from_be_bytes([user_data[13], user_data[14]])),
            "{member}"
        );
    }
}

#[test]
#[ignore = "needs the corpus"]
fn every_transmission_survives_import_packing_restoring_and_export() {
    let (workspace, expected) = (Workspace::new(), expected());
    assert_eq!(expected.len(), 20);
    let names: Vec<_> = (0..expected.len()).map(|index| format!("X.D{index}")).collect();
    for (file, name) in expected.keys().zip(&names) {
        import(&workspace, file, name);
    }
    // No file of the corpus fills a segment, so one library gets a large member for the while.
    let grown =
        &names[expected.keys().position(|file| file == "zos_pds_fb80_aliases.xmi").unwrap()];
    workspace.write(&format!("datasets/{grown}/members/FILLER.bin"), noise(1, 2_000_000));
    let statements: Vec<_> = names.iter().map(|name| format!("name='{name}'")).collect();
    workspace.filedefs(&statements.iter().map(String::as_str).collect::<Vec<_>>());

    for (store, flags) in [("whole", ""), ("cut", "--segment 1M")] {
        workspace.ok(&format!("gimzip zip.xml --smpdir out --force {flags}"));
        assert_eq!(
            workspace.names("out").iter().any(|name| name.contains("1of")),
            !flags.is_empty()
        );
        workspace.ok("gimzip verify out --strict");
        workspace.ok(&format!("gimunzip --smpdir out --store {store}"));
        workspace.ok(&format!("gimzip ds delete {grown}(FILLER) --store {store}"));
        for (name, wanted) in names.iter().zip(expected.values()) {
            workspace.ok(&format!(
                "gimzip ds export {name} again.xmi --format xmit --replace --store {store}"
            ));
            workspace.ok(&format!("gimzip ds import again.xmi {name} --store {store}2"));
            assert_as_expected(&workspace, name, &format!("{store}2"), wanted);
            if wanted["recfm"] == "U" && wanted["dsntype"] == "PDS" {
                assert_pointed_at_text(&workspace, name, &format!("{store}2"));
            }
        }
    }
}

#[test]
#[ignore = "needs the corpus"]
fn program_objects_travel_in_their_own_unload_and_may_not_be_edited() {
    let workspace = Workspace::new();
    import(&workspace, "zos_pdse_progobj.xmi", "LOAD");
    workspace.filedefs(&["name='LOAD'"]);
    workspace.ok("gimzip zip.xml --smpdir out");
    assert_eq!(
        workspace.ok("gimzip cat out LOAD --image").stdout,
        workspace.read("datasets/LOAD/unload.bin")
    );
    workspace.ok("gimzip ds copy LOAD COPY");
    assert_eq!(workspace.tree("datasets/COPY"), workspace.tree("datasets/LOAD"));
    workspace.refuses("gimzip ds delete LOAD(PDSEGDEL)", &["error[cannot-rebuild]"]);
    workspace.refuses("gimzip ds copy LOAD(PDSEGDEL) OTHER(ONE)", &["error[cannot-rebuild]"]);
    workspace.write("datasets/LOAD/members/PDSEGDEL.bin", rdw([[1]]));
    workspace.refuses("gimzip zip.xml --smpdir new", &["PDSEGDEL was edited", "program objects"]);
}

#[test]
#[ignore = "needs the corpus"]
fn unloads_and_plain_archives_are_recognized() {
    let (workspace, expected) = (Workspace::new(), expected());
    for (name, file) in [("A", "mvs38_pds_fb80.vs"), ("B", "zos_pds_load_extent5.rdw")] {
        workspace.ok(&format!(
            "gimzip ds import {} {name}",
            corpus(&format!("unload/{file}")).display()
        ));
        assert_as_expected(
            &workspace,
            name,
            "datasets",
            &expected[&format!("{}.xmi", file.split('.').next().unwrap())],
        );
    }
    let archive = corpus("pax/TSTDBPAX.pax.Z").display().to_string();
    assert_eq!(
        workspace.json(&format!("gimzip list {archive}"))["files"][1]["path"],
        "testcob2.sqlite3"
    );
    assert!(
        sha1(&workspace.ok(&format!("gimzip cat {archive} testcob2.sqlite3 --binary")).stdout)
            .starts_with("A52BAD0AB2630FC4")
    );
}

#[test]
#[ignore = "needs the corpus"]
fn one_member_is_read_from_a_zip_around_a_pax_around_segments() {
    let workspace = Workspace::new();
    import(&workspace, "zos_pds_fb80_aliases.xmi", "HELP");
    workspace.write("datasets/HELP/members/$FILLER.bin", noise(1, 2_000_000));
    workspace.filedefs(&["name='HELP' archid='HCI7700.F3' type='SMPRELF'"]);
    assert_eq!(workspace.json("gimzip zip.xml --segment 1M --bundle order.pax.Z")["entries"][0]["segments"].as_array().unwrap().len(), 3);
    workspace
        .write("product.zip", foreign::zip([("order.pax.Z", &workspace.read("order.pax.Z")[..])]));
    let member = workspace.ok("gimzip cat product.zip HCI7700.F3(FSH) --binary").stdout;
    assert_eq!(
        sha1(&member).to_lowercase(),
        expected()["zos_pds_fb80_aliases.xmi"]["members"]["FSH"]["sha1"]
    );
}
