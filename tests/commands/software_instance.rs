//! z/OSMF's portable software instances.

use crate::support::foreign::*;
use crate::support::*;

const DESCRIPTOR: &str = r#"{"izud.pswi.descriptor": {
  "version": 6, "datasets": [{"name": "not this"}], "name": "QRX_V1", "description": "Query Runner"}}"#;

/// `plain_type` is what the index says of the two files that are no archives.
fn instance(descriptor: &[u8], plain_type: &str) -> Workspace {
    let workspace = Workspace::new();
    let archive = tar(&[gimfaf(FIXED), file("MVSFILE", cards("X"))]);
    let files: [(&str, &[u8]); 3] =
        [("IZUD00DF.json", descriptor), ("CPYRIGHT", b"(c)"), ("S0003.A.FIXED.pax.Z", &archive)];
    for (name, bytes) in files {
        workspace.write(&format!("pkg/{name}"), bytes);
    }
    let typed = index(&files).replacen("\narchid=", &format!(" {plain_type}\n archid="), 2);
    workspace.write("pkg/GIMPAF.XML", typed);
    workspace
}

#[test]
fn list_shows_the_name_and_the_version() {
    let with_line_feeds = ebcdic(&DESCRIPTOR.replace('\n', "\u{85}"));
    for descriptor in [ebcdic(DESCRIPTOR), with_line_feeds, DESCRIPTOR.into()] {
        let workspace = instance(&descriptor, "type=\"README\"");
        let text = workspace.ok("gimzip list pkg").silently().text();
        assert!(text.starts_with("z/OSMF software instance QRX_V1, version 6\n| Query Runner\n"));
        let found = workspace.json("gimzip list pkg")["software_instance"].clone();
        assert_eq!((&found["name"], &found["version"]), (&"QRX_V1".into(), &"6".into()));
    }
    let workspace = instance(b"{}", "");
    let run =
        workspace.ok("gimzip list pkg").says(&["warning", "IZUD00DF.json is not the descriptor"]);
    assert!(run.text().contains("A.FIXED"));
}

#[test]
fn a_restore_and_repack_keeps_the_bare_names() {
    for plain_type in ["type=\"README\"", ""] {
        let workspace = instance(&ebcdic(DESCRIPTOR), plain_type);
        workspace.ok("gimunzip pkg --root root");
        workspace.filedefs(&[
            "name='/IZUD00DF.json' type='README' archid='A1'",
            "name='/CPYRIGHT' type='README' archid='A2'",
            "name='A.FIXED' archid='A3'",
        ]);
        workspace.ok("gimzip zip.xml --root root --smpdir numbered").says(&["--keep-readme-names"]);
        workspace.ok("gimzip zip.xml --root root --smpdir out --keep-readme-names").silently();
        assert_eq!(
            workspace.names("out"),
            ["CPYRIGHT", "GIMPAF.XML", "GIMPAF.XSL", "IZUD00DF.json", "S0003.A.FIXED.pax.Z"]
        );
        assert_eq!(workspace.read("out/IZUD00DF.json"), workspace.read("pkg/IZUD00DF.json"));
        workspace.ok("gimzip diff pkg out");
    }
}

#[test]
fn a_bare_name_takes_nothing_that_the_package_needs() {
    let workspace = Workspace::sample();
    let pack = "gimzip zip.xml --root root --smpdir out --keep-readme-names";
    let relfile = "name='ACME.QRX0100.F1' type='SMPRELF'";
    workspace.filedefs(&[relfile]);
    workspace.refuses(&format!("{pack} --strict"), &["has no effect"]);
    for (name, words) in [
        ("gimpaf.xml", "needs for itself"),
        ("GIMFAF.XML", "needs for itself"),
        ("GIMPAF2.XML", "needs for itself"),
        ("2020001000000000001.1of2", "needs for itself"),
        ("SMPRELF", "an earlier <FILEDEF>"),
    ] {
        workspace.write(&format!("root/{name}"), "x");
        let readme = format!("name='/{name}' type='README'");
        for statements in [[relfile, &readme], [&readme, relfile]] {
            workspace.filedefs(&statements);
            workspace.refuses(pack, &[words]);
        }
    }
}
