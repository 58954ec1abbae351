//! Profiles of packages that another writer made.

use serde_json::Value;

use crate::support::bytes::unframe;
use crate::support::foreign::*;
use crate::support::*;

const VARIABLE: &str = "name='SECRET.NAME' dsorg='PS' recfm='VB' lrecl='255'";

fn finding(workspace: &Workspace, key: &str) -> Value {
    let report = workspace.json("gimzip profile pkg");
    let findings = report["conventions"].as_array().unwrap();
    findings.iter().find(|finding| finding["key"] == key).unwrap().clone()
}

/// Each convention that the packages show, as `key verdict value`.
fn shown(workspace: &Workspace, table: &str) -> Vec<String> {
    let report = workspace.json("gimzip profile pkg");
    let mut lines = Vec::new();
    for finding in report["conventions"].as_array().unwrap() {
        let [key, verdict, value] =
            ["key", "verdict", "value"].map(|field| finding[field].as_str().unwrap_or("-"));
        if let Some(name) = key.strip_prefix(table)
            && verdict != "not-shown"
        {
            lines.push(format!("{name} {verdict} {value}"));
        }
    }
    lines
}

/// Packs the sample by the profile of `pkg`.
fn follow(workspace: &Workspace) {
    workspace.write("p.toml", workspace.ok("gimzip profile pkg").stdout);
    workspace.copy_fixture("sample", ".");
    workspace.ok(&format!("{PACK_SAMPLE} --profile p.toml --force"));
    workspace.ok("gimzip verify out --strict");
}

#[test]
fn a_foreign_package_is_described_with_none_of_its_names() {
    let workspace = Workspace::new();
    let cluster = "<FILEATTR name=\"SECRET.KEYS\" dsorg=\"VSAM\" dsntype=\"ESDS\" stripes=\"SECRET\">\n\
        <DEFINECLUSTER><OPERAND name=\"OWNER\">SECRET</OPERAND></DEFINECLUSTER>\n\
        <SECRET.LEAK/></FILEATTR>\n";
    let [_, (_, with_lengths), (_, blocked), _] = framings(&[b"SECRET", b"TEXT", b"MORE"]);
    workspace.foreign(&[
        gzip(&tar(&[file("MVSFILE", blocked), gimfaf(VARIABLE)])),
        gzip(&tar(&[file("MVSFILE", with_lengths), file("GIMFAF.XML", cluster)])),
        gzip(&tar(&[file("/opt/top/SECRET", "x"), gimfaf(TREE)])),
        gzip(&tar(&[file("SECRET", "x"), gimfaf("name='/SECRET' dsorg='UFS' dsntype='FILE'")])),
    ]);
    workspace.edit(
        "pkg/GIMPAF.XML",
        "files=",
        "level=\"03.07.00.00\" description=\"SECRET\" files=",
    );
    workspace
        .write("pkg/GIMPAF2.XML", "<PKGDEF><SIGNATURE algorithm=\"SECRET\">SECRET</SIGNATURE>");
    let profile = workspace.ok("gimzip profile pkg").silently().text();
    for output in [&profile, &workspace.ok("gimzip profile pkg --json").text()] {
        assert!(!["SECRET", "pkg", "opt", "S0001"].iter().any(|name| output.contains(name)));
    }
    insta::assert_snapshot!(profile.replace(env!("CARGO_PKG_VERSION"), "VERSION"));
    follow(&workspace);
}

#[test]
fn every_framing_of_another_writer_is_named() {
    let sample = Workspace::sample();
    let unload = sample.ok("gimzip ds export ACME.QRX0100.F1 - --format unload").stdout;
    let fixed = cards("ONE\nTWO\nTHREE");
    let (long, short) = (noise(1, 200), noise(2, 9));
    for (key, attributes, records) in [
        ("framing.variable", VARIABLE, vec![&long[..], &short, &long]),
        ("framing.undefined", "name='A' dsorg='PS' recfm='U' blksize='900'", vec![&long, &short]),
        ("framing.cluster", "name='A' dsorg='VSAM' dsntype='ESDS'", vec![&long, &short]),
        ("framing.fixed", FIXED, fixed.chunks(80).collect()),
        ("framing.unload", "name='A' dsorg='PO' recfm='FB' lrecl='80'", unframe(&unload)),
    ] {
        let names = ["rdw", "record", "blocked", "spanned"];
        for (name, (_, image)) in names.into_iter().zip(framings(&records)) {
            let workspace = Workspace::new();
            workspace.foreign(&[tar(&[gimfaf(attributes), file("MVSFILE", image)])]);
            let found = finding(&workspace, key);
            let verdict = if found["default"] == name { "same" } else { "followed" };
            assert_eq!(
                (&found["value"], &found["verdict"]),
                (&name.into(), &verdict.into()),
                "{key}"
            );
        }
    }
}

#[test]
fn what_can_not_be_written_is_said_to_be_so() {
    let workspace = Workspace::new();
    let numbered: String = (1..)
        .zip(gimfaf_text(FIXED).lines())
        .map(|(n, line)| format!("{line:72}{n:08}\n"))
        .collect();
    let fixed_copy = "name='A' dsorg='VSAM' dsntype='ESDS' recfm='FB' lreclu='80'";
    workspace.foreign(&[
        tar(&[gimfaf(VARIABLE), file("MVSFILE", b"\xDE\xAD\xBE\xEF and more")]),
        tar(&[gimfaf(fixed_copy), file("./MVSFILE", cards("X"))]),
        tar(&[file("GIMFAF.XML", cards(&numbered)), file("MVSFILE", cards("X"))]),
    ]);
    for (key, remark) in [
        ("framing.variable", "in any framing that is known"),
        ("framing.cluster", "end to end"),
        ("attributes.pad_to", "sequence numbers"),
        ("archive.image_name", "one package has several forms: ./name, name"),
    ] {
        let found = finding(&workspace, key);
        assert_eq!(found["verdict"], "not-followable", "{key}");
        assert!(found["remarks"].to_string().contains(remark), "{found}");
    }
    follow(&workspace);
}

/// Makes `pkg` a package whose index is EBCDIC records with sequence numbers. `hashed` is given the
/// text of the records, and gives the bytes that the package hash covers.
fn with_hash_of(hashed: impl Fn(&[String]) -> Vec<u8>) -> (Workspace, String) {
    let workspace = Workspace::new();
    let archive = tar(&[gimfaf(FIXED), file("MVSFILE", cards("X"))]);
    workspace.write("pkg/a", &archive);
    let text = index(&[("a", &archive)]).replace("<PKGDEF", "<!-- made elsewhere -->\n<PKGDEF\n");
    let card = |(number, line): (u32, &str)| format!("{line:72}{number:08}");
    let mut records: Vec<_> = (1..).zip(text.lines()).map(card).collect();
    let hash = sha1(&hashed(&records));
    records.push(card((99, &format!("<?PKGHASH hash=\"{hash}\" ?>"))));
    workspace.write("pkg/GIMPAF.XML", ebcdic(&records.concat()));
    (workspace, hash)
}

#[test]
fn a_hash_range_that_no_list_names_is_found_and_followed() {
    let (workspace, hash) = with_hash_of(|records| {
        let text: String = records.iter().map(|record| format!("{}\n", &record[..72])).collect();
        text[text.find("?>").unwrap() + 2..text.find("</PKGDEF>").unwrap()].into()
    });
    assert_eq!(
        shown(&workspace, "hash."),
        [
            "form same instruction",
            "place same after </PKGDEF>",
            "from followed end of <?xml?>",
            "to followed start of </PKGDEF>",
            "columns followed 72",
            "line_ends followed NL",
            "encoding followed ISO8859-1",
        ]
    );
    workspace.ok(&format!("gimzip verify pkg --strict --package-hash {hash}"));

    follow(&workspace);
    let index = workspace.read("out/GIMPAF.XML");
    let text: String = index.chunks(80).map(|card| from_ebcdic(&card[..72]) + "\n").collect();
    let range = text.find("?>").unwrap() + 2..text.find("</PKGDEF>").unwrap();
    assert!(text.contains(&sha1(text[range].as_bytes())));
}

#[test]
fn the_search_finds_any_run_of_whole_records() {
    // Records 3 to 5 are the PKGDEF's second, the ARCHDEF's first and its second.
    for (first, dropped, verdict) in [
        (0, 0, "same"),
        (1, 1, "followed"),
        (3, 2, "followed"),
        (4, 0, "followed"),
        (5, 0, "not-followable"),
    ] {
        let (workspace, hash) =
            with_hash_of(|records| ebcdic(&records[first..records.len() - dropped].concat()));
        let found = finding(&workspace, "hash.from");
        assert_eq!(found["verdict"], verdict, "{found}");
        let verify = workspace.run(&format!("gimzip verify pkg --package-hash {hash}"));
        if verdict == "not-followable" {
            assert!(
                found["remarks"].to_string().contains("have `record 2 of <ARCHDEF>`"),
                "{found}"
            );
            verify.exits(12);
        } else {
            verify.exits(0);
        }
        follow(&workspace);
    }
}

#[test]
fn a_range_may_end_before_a_line_end_and_our_comment_moves_no_start() {
    let workspace = Workspace::new();
    workspace.foreign(&[tar(&[gimfaf(FIXED), file("MVSFILE", cards("X"))])]);
    let text = workspace.text("pkg/GIMPAF.XML").replace("<PKGDEF", "<?xml-stylesheet ?>\n<PKGDEF");
    let records =
        |text: &str| ebcdic(&String::from_iter(text.lines().map(|line| format!("{line:79}\n"))));
    // The range has all but the first two records, and the last line end.
    let hash_of = |records: &[u8]| sha1(&records[2 * 80..records.len() - 1]);
    let hash = hash_of(&records(&text));
    workspace.write("pkg/GIMPAF.XML", records(&format!("{text}<?PKGHASH hash=\"{hash}\" ?>")));
    assert_eq!(finding(&workspace, "hash.to")["value"], "line end after </PKGDEF>");

    follow(&workspace);
    let ours = workspace.read("out/GIMPAF.XML");
    let (covered, last) = ours.split_at(ours.len() - 80);
    assert!(from_ebcdic(last).contains(&hash_of(covered)));
}

#[test]
fn a_framing_is_confirmed_only_by_records_that_make_sense() {
    let workspace = Workspace::sample();
    let unload = workspace.ok("gimzip ds export ACME.QRX0100.F1 - --format unload").stdout;
    let library = "name='A' dsorg='PO' recfm='FB' lrecl='80'";
    let mut without_directory = unframe(&unload);
    without_directory[2] = b"not a directory block";
    for (key, attributes, image) in [
        ("framing.unload", library, unframe(&unload).join(&0x15)),
        ("framing.unload", library, rdw(without_directory)),
        ("framing.fixed", FIXED, ebcdic(&format!("{:80}\n", "A LINE").repeat(80))),
    ] {
        workspace.foreign(&[tar(&[gimfaf(attributes), file("MVSFILE", image)])]);
        let found = finding(&workspace, key);
        assert_eq!((&found["verdict"], &found["value"]), (&"not-followable".into(), &Value::Null));
    }
}

#[test]
fn an_archive_that_can_not_be_read_is_left_out_and_counted() {
    let workspace = Workspace::new();
    let cluster =
        "<FILEATTR name=\"A\" dsorg=\"VSAM\" dsntype=\"ESDS\">\n<OPERAND SECRET>\n</FILEATTR>\n";
    workspace.foreign(&[
        tar(&[
            gimfaf("name='SECRET' dsorg='DA' recfm='F' lrecl='80'"),
            file("MVSFILE", cards("X")),
        ]),
        b"SECRET, and no archive".into(),
        tar(&[file("GIMFAF.XML", cluster), file("MVSFILE", rdw([b"ONE"]))]),
    ]);
    let run = workspace.ok("gimzip profile pkg").says(&["warning", "leaves out 2 archives"]);
    let profile = run.text();
    assert!(!profile.contains("SECRET") && !run.stderr.contains("SECRET"));
    for part in ["leaves out 2 archives", "\ncluster = \"rdw\"", "#   <OPERAND>"] {
        assert!(profile.contains(part), "{profile}");
    }
}

#[test]
fn a_hash_that_no_range_gives_leaves_the_default_in_force() {
    let (workspace, _) = with_hash_of(|_| b"something else".into());
    let found = finding(&workspace, "hash.to");
    assert_eq!((&found["verdict"], &found["value"]), (&"not-followable".into(), &Value::Null));
    follow(&workspace);
}

#[test]
fn a_range_confirms_nothing_if_entries_lie_outside_it() {
    let workspace = Workspace::packed_sample();
    let hash = workspace.json("gimzip verify out")["package_hash"].as_str().unwrap().to_owned();
    let index = from_ebcdic(&workspace.read("out/GIMPAF.XML"));
    let added =
        format!("<PKGDEF>\n<ARCHDEF name=\"new\" type=\"README\"\nhash=\"{}\"/>\n", sha1(b"x"));
    workspace.write("out/new", "x");
    let verify = format!("gimzip verify out --package-hash {hash}");
    workspace.write("out/GIMPAF.XML", ebcdic(&(added + &index)));
    workspace.refuses(&verify, &["error[package-hash]"]);

    workspace.write("out/GIMPAF.XML", ebcdic(&format!("<PKGDEF></PKGDEF>\n{index}")));
    workspace.refuses(&verify, &["error[package-hash]"]);
    // What follows </PKGDEF> is not read, so it needs no hash.
    workspace.remove("out/new");
    workspace.write("out/GIMPAF.XML", ebcdic(&format!("{index}<ARCHDEF name=\"new\"/>\n")));
    workspace.ok(&verify);

    // Text past column 72 is read, so a hash of 72 columns would not vouch for it.
    let long = index.replacen(
        "<ARCHDEF name=\"S0001.README\"",
        &format!("{:72}type2=\"x\"", "<ARCHDEF name=\"S0001.README\""),
        1,
    );
    workspace.write("out/GIMPAF.XML", long);
    workspace.refuses(&verify, &["error[package-hash]"]);
}

#[test]
fn packages_that_disagree_are_refused_and_others_add_up() {
    let workspace = Workspace::new();
    let [(_, with_rdws), (_, with_lengths), ..] = framings(&[b"ONE", b"TWO"]);
    for (name, attributes, image) in
        [("a", VARIABLE, with_rdws), ("b", VARIABLE, with_lengths), ("c", FIXED, cards("X"))]
    {
        workspace.foreign(&[tar(&[gimfaf(attributes), file("MVSFILE", image)])]);
        workspace.rename("pkg", name);
    }
    let words =
        ["error[conflict]", "disagree on framing.variable: a has `rdw`, and b has `record`"];
    assert_eq!(workspace.refuses("gimzip profile a c b", &words).text(), "");
    let profile = workspace.ok("gimzip profile c b").text();
    assert!(
        profile.contains("\nfixed = \"stream\"") && profile.contains("\nvariable = \"record\"")
    );
}

#[test]
fn damage_is_not_taken_for_a_convention() {
    let workspace = Workspace::packed_sample();
    workspace.ok("gimzip profile out").says(&["gimzip wrote out"]);
    let name = "out/SMPRELF/ACME.QRX0100.F1.pax.Z";
    let mut archive = workspace.read(name);
    archive[30_000] = 1;
    workspace.write(name, archive);
    workspace.refuses("gimzip profile out", &["error[hash]", "ACME.QRX0100.F1"]);
}

#[test]
#[ignore = "needs ncompress and pax"]
fn an_archive_that_another_encoder_compressed_is_told_from_ours() {
    let workspace = Workspace::new();
    workspace.write("x/GIMFAF.XML", gimfaf_text(FIXED));
    for (records, outcome) in [(10, "gives the same bytes"), (5_000, "gives other bytes for 1")] {
        // `compress` differs from z/OS only once its dictionary is nearly full.
        workspace.write("x/MVSFILE", noise(1, 80 * records));
        let script =
            "cd x; pax -w -x ustar -b 32256 ./GIMFAF.XML ./MVSFILE | { compress -cf || true; }";
        let mut archive = workspace.shell(script).exits(0).stdout;
        archive.resize(archive.len().next_multiple_of(32_256), 0);
        workspace.foreign(&[archive]);
        let profile = workspace.ok("gimzip profile pkg").text();
        assert!(profile.contains(outcome), "{profile}");
    }
}
