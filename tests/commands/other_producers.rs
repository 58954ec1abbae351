//! Packages in the forms that IBM's program, or a transfer, might give them.

use crate::support::bytes::unframe;
use crate::support::foreign::*;
use crate::support::*;

const RESTORE: &str = "gimunzip --smpdir pkg --store back --root back/unix";

fn restored(archive: Vec<u8>) -> Workspace {
    let workspace = Workspace::new();
    workspace.foreign(&[archive]);
    workspace.ok("gimzip verify pkg");
    workspace.ok(RESTORE);
    workspace
}

fn framing_found(workspace: &Workspace) -> serde_json::Value {
    workspace.json("gimzip verify pkg")["formats"]["archives"][0]["framing"].clone()
}

#[test]
fn the_framing_of_records_is_detected() {
    let (variable, fixed) = ([noise(1, 40), noise(2, 3), noise(3, 200)], cards("ONE\nTWO\nTHREE"));
    let cases = [
        (
            "name='A' dsorg='PS' recfm='VB' lrecl='255'",
            variable.iter().map(Vec::as_slice).collect::<Vec<_>>(),
            rdw(&variable),
        ),
        (
            "name='A' dsorg='VSAM' dsntype='ESDS' recfm='VBS'",
            variable.iter().map(Vec::as_slice).collect(),
            rdw(&variable),
        ),
        ("name='A' dsorg='PS' recfm='FB' lrecl='80'", fixed.chunks(80).collect(), fixed.clone()),
    ];
    for (attributes, records, expected) in cases {
        for (name, image) in framings(&records) {
            let workspace = restored(gzip(&tar(&[gimfaf(attributes), file("MVSFILE", image)])));
            assert_eq!(
                (workspace.raw("A --store back"), framing_found(&workspace)),
                (expected.clone(), name.into()),
                "{attributes}"
            );
        }
    }
}

#[test]
fn an_unload_is_read_in_any_framing_or_none() {
    let sample = Workspace::sample();
    let unload = sample.ok("gimzip ds export ACME.QRX0100.F1 - --format unload").stdout;
    let records = unframe(&unload);
    for (name, image) in framings(&records).into_iter().chain([("stream", records.concat())]) {
        let workspace = restored(tar(&[
            gimfaf("name='A' dsorg='PO' recfm='FB' lrecl='80'"),
            file("SMPRELF", image),
        ]));
        assert_eq!(
            (workspace.lines("A(QRXGO) --store back"), framing_found(&workspace)),
            (sample.lines("ACME.QRX0100.F1(QRXRUN)"), name.into())
        );
    }
}

#[test]
fn an_image_that_fits_no_framing_is_shown_and_can_be_got_out() {
    let workspace = Workspace::new();
    workspace.foreign(&[tar(&[
        gimfaf("name='A' dsorg='PS' recfm='VB' lrecl='255'"),
        file("MVSFILE", b"\xDE\xAD\xBE\xEF and more"),
    ])]);
    workspace.refuses(RESTORE, &["X'DEADBEEF", "cat --image"]);
    assert_eq!(workspace.ok("gimzip cat pkg A1 --image").stdout, b"\xDE\xAD\xBE\xEF and more");
}

#[test]
fn gimfaf_may_come_last_and_names_may_have_any_of_three_forms() {
    for prefix in ["./", "", "/opt/top/"] {
        let workspace = restored(tar(&[file(&format!("{prefix}sub/file"), "x"), gimfaf(TREE)]));
        let directories = [tree::TOP, "opt", "opt/top", "opt/top/sub"];
        let mut expected = Tree::from(directories.map(|path| (path.to_owned(), Node::directory())));
        expected.insert("opt/top/sub/file".into(), Node::file("x"));
        assert_eq!(workspace.tree("back/unix"), expected);
    }
    let workspace =
        restored(tar(&[file("./MVSFILE", cards("X")), file("./GIMFAF.XML", gimfaf_text(FIXED))]));
    assert_eq!(workspace.lines("A.FIXED --store back"), "X\n");
    workspace.ok("gimunzip --smpdir pkg/S0001.X.pax.Z --store single");
}

/// An attribute file in each encoding and record form.
const FORMS: [fn(&str) -> Vec<u8>; 5] = [
    cards,
    |text| text.lines().flat_map(|line| ebcdic(&format!("{line:79}\n"))).collect(),
    ebcdic,
    |text| text.into(),
    |text| text.replace('\n', "\r\n").into(),
];

#[test]
fn attribute_files_are_read_in_every_form_and_with_every_hash_range() {
    for form in FORMS {
        let workspace = Workspace::new();
        let archive =
            tar(&[file("GIMFAF.XML", form(&gimfaf_text(FIXED))), file("MVSFILE", cards("X"))]);
        workspace.write("pkg/a", &archive);
        let text = index(&[("a", &archive)]);
        let bytes = form(&text);
        let (start, end) = (
            form("<?xml version=\"1.0\" ?>\n").len(),
            bytes.len() - form("</PKGDEF>\n").len() + "</PKGDEF>".len(),
        );
        for range in [0..bytes.len(), start..bytes.len(), 0..end, start..end] {
            let hash = sha1(&bytes[range]);
            workspace
                .write("pkg/GIMPAF.XML", form(&format!("{text}<?PKGHASH hash=\"{hash}\" ?>\n")));
            workspace.ok(&format!("gimzip verify pkg --strict --package-hash {hash}")).silently();
        }
        assert_eq!(workspace.ok("gimzip cat pkg a.fixed").text(), "X\n");
    }
}

#[test]
fn a_hash_that_can_not_be_confirmed_is_no_damage_but_no_proof_either() {
    let workspace = Workspace::new();
    let archive = tar(&[gimfaf(FIXED), file("MVSFILE", cards("X"))]);
    workspace.foreign(std::slice::from_ref(&archive));
    let hash = sha1(b"some other range");
    workspace.edit(
        "pkg/GIMPAF.XML",
        "</PKGDEF>",
        &format!("</PKGDEF>\n<?PKGHASH hash=\"{hash}\" ?>"),
    );
    workspace.edit("pkg/GIMPAF.XML", &sha1(&archive), &"0".repeat(40));
    workspace.refuses(
        &format!("gimzip verify pkg --package-hash {hash}"),
        &["could not be confirmed by computing it"],
    );
    workspace.refuses(&format!("{RESTORE} --strict"), &["--strict"]);
    let run =
        workspace.ok(RESTORE).says(&["could not be confirmed", "no hash was recorded for S0001"]);
    assert!(!run.stderr.contains("damaged"));
}

#[test]
fn a_cluster_without_its_key_is_restored_with_a_warning() {
    let workspace = Workspace::new();
    workspace.foreign(&[tar(&[
        gimfaf("name='A' dsorg='VSAM' dsntype='KSDS'"),
        file("MVSFILE", rdw([b"\x09z", b"\x01a"])),
    ])]);
    workspace.ok(RESTORE).says(&["does not give the key"]);
    assert_eq!(workspace.raw("A --store back"), rdw([b"\x09z", b"\x01a"]));
}

#[test]
fn our_own_index_may_be_a_text_copy_and_names_may_be_lower_case() {
    let workspace = Workspace::packed_sample();
    for (name, bytes) in workspace.files("out") {
        let as_text = || {
            bytes
                .chunks(80)
                .map(|card| from_ebcdic(card).trim_end().to_owned() + "\r\n")
                .collect::<String>()
                .into_bytes()
        };
        workspace.write(
            &format!("pkg/{}", name.to_lowercase()),
            if name == "GIMPAF.XML" { as_text() } else { bytes.clone() },
        );
    }
    workspace.ok("gimzip verify pkg --strict").silently();
    workspace.ok("gimzip diff out pkg");
    assert_eq!(workspace.ok("gimzip cat pkg README").stdout, workspace.read("root/doc/README.txt"));
}
