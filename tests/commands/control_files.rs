//! Control statements and jobs, as people write and save them.

use std::fs;
use std::path::Path;

use crate::support::*;

/// Each way to save text, with the setting that a member saved so needs.
fn savings(text: &str) -> Vec<(Option<&'static str>, Vec<u8>)> {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let windows = text.replace('\n', "\r\n");
    vec![
        (None, format!("\u{FEFF}{windows}").into()),
        (None, text.trim_end_matches('\n').into()),
        (None, text.replace('\n', "\r").into()),
        (None, format!("{windows}\x1A").into()),
        (None, utf16(&format!("\u{FEFF}{windows}"), u16::to_le_bytes)),
        (None, utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes)),
        (None, utf16(text, u16::to_le_bytes)),
        (Some("windows-1252"), windows.chars().map(|character| character as u8).collect()),
        (Some("IBM-1047"), ebcdic(text)),
        (Some("IBM-1047"), ebcdic(&text.replace('\n', "\u{85}"))),
    ]
}

/// Those, and the form that only cards can have.
fn card_savings(text: &str) -> Vec<Vec<u8>> {
    let as_cards = text.lines().all(|line| line.chars().count() <= 80).then(|| cards(text));
    savings(text).into_iter().map(|(_, bytes)| bytes).chain(as_cards).collect()
}

/// Runs the file `input` as the job or the statements that its original `name` says it is.
fn run_input(workspace: &Workspace, name: &str, flags: &str) -> Run {
    let command =
        if name.ends_with(".jcl") { "gimzip run input" } else { "gimunzip input --smpdir out" };
    workspace.run(&format!("{command} --root . {flags}"))
}

fn fixtures(folder: &str) -> Vec<(String, String)> {
    let paths = fs::read_dir(project(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file());
    let mut files: Vec<_> = paths
        .map(|path| {
            (
                path.file_name().unwrap().to_str().unwrap().to_owned(),
                fs::read_to_string(path).unwrap(),
            )
        })
        .collect();
    files.sort();
    files
}

#[test]
fn every_form_in_every_encoding_restores_the_same_library() {
    let workspace = Workspace::packed_sample();
    workspace.copy_fixture("control", ".");
    let expected = workspace.raw("ACME.QRX0100.F1(QRXRUN)");
    for (name, text) in fixtures("fixtures/control") {
        for bytes in card_savings(&text) {
            workspace.write("input", bytes);
            let run = run_input(&workspace, &name, "").exits(0);
            assert_eq!(
                run.stderr.matches("warning[columns]").count(),
                usize::from(["past-72.xml", "indented.jcl"].contains(&name.as_str())),
                "{name}"
            );
            assert_eq!(workspace.raw("SITE.JOBS(QRXGO)"), expected, "{name}");
            workspace.remove("datasets/SITE.JOBS");
            workspace.remove("fresh");
        }
    }
}

#[test]
fn the_sample_in_every_encoding_gives_the_same_package() {
    let reference = Workspace::packed_sample();
    let texts = reference
        .files("datasets")
        .into_keys()
        .map(|name| format!("datasets/{name}"))
        .chain(["package.xml".to_owned()]);
    let texts: Vec<_> = texts.map(|name| (reference.text(&name), name)).collect();
    for (index, (declared, _)) in savings("").into_iter().enumerate() {
        let workspace = Workspace::sample();
        for (text, name) in &texts {
            let setting = declared
                .filter(|_| name.ends_with("attributes.toml"))
                .map(|encoding| format!("encoding = \"{encoding}\"\n"));
            workspace.write(name, &savings(&(setting.unwrap_or_default() + text))[index].1);
        }
        workspace.ok(PACK_SAMPLE).silently();
        assert_same(&workspace.tree("out"), &reference.tree("out"), &format!("form {index}"));
    }
}

#[test]
fn messages_mark_the_place_in_the_users_own_file() {
    let workspace = Workspace::packed_sample();
    let messages = fixtures("fixtures/control/wrong").into_iter().map(|(name, text)| {
        workspace.write("input", text);
        format!("=== {name}\n{}", run_input(&workspace, &name, "--store back").exits(12).stderr)
    });
    insta::assert_snapshot!(messages.collect::<String>());
    assert!(!workspace.has("back"));
}

#[test]
fn a_job_runs_in_order_and_reports_what_it_skips() {
    let workspace = Workspace::packed_sample();
    workspace.copy_fixture("control", ".");
    let statuses = |run: Run| {
        run.json()["steps"]
            .as_array()
            .unwrap()
            .iter()
            .map(|step| step["status"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    let line = "gimzip run two-steps.jcl --root . --json";
    assert_eq!(
        statuses(workspace.ok(&format!("{line} --dry-run"))),
        ["packed", "skipped", "skipped"]
    );
    assert_eq!(
        statuses(workspace.ok(&format!("{line} --step pack"))),
        ["packed", "skipped", "skipped"]
    );
    assert_eq!(
        statuses(workspace.refuses(line, &["already holds a package"])),
        ["failed", "skipped", "skipped"]
    );
    assert_eq!(
        statuses(workspace.ok(&format!("{line} --force"))),
        ["packed", "skipped", "restored"]
    );
    workspace.refuses(&format!("{line} --step UNZP"), &["did you mean `UNZIP`"]);
    workspace.ok("gimzip run wrong/unset-symbols.jcl --smpdir out --set HLQ=SET");
    assert!(workspace.has("datasets/SET.QRX0100.F1"));
    for line in ["gimzip two-steps.jcl", "gimunzip numbered.jcl --smpdir out"] {
        workspace.refuses(line, &["gimzip run"]);
    }
}

#[test]
fn sysin_may_be_a_member_and_a_description_may_break() {
    let workspace = Workspace::sample();
    let statements = cards(
        "<GIMZIP description=\"Two\n     lines\">\n<FILEDEF name=\"ACME.QRX0100.F2\"/></GIMZIP>",
    );
    workspace.data_set("CNTL", "dsorg=PO recfm=FB lrecl=80", &[("members/PACK.bin", &statements)]);
    workspace.write(
        "job",
        "//S EXEC PGM=GIMZIP\n//SMPDIR DD PATH='/out'\n//SYSIN DD DSN=CNTL(PACK),DISP=SHR\n",
    );
    workspace.ok("gimzip run job --root .").silently();
    assert_eq!(workspace.json("gimzip list out")["description"], "Two lines");
}

/// The store, files and packages that the corpus's control files assume.
fn corpus_site() -> Workspace {
    let workspace = Workspace::new();
    for name in ["BUILD.ACME.QRX0100.F1", "BUILD.ACME.QRX0100.F2", "BUILD.QRX.SAMPLES"] {
        workspace.data_set(
            name,
            "dsorg=PO recfm=FB lrecl=80",
            &[("members/M.txt", name.as_bytes())],
        );
    }
    workspace.data_set(
        "BUILD.ACME.QRX0100.SMPMCS",
        "dsorg=PS recfm=FB lrecl=80",
        &[("data.txt", b"++NULL.\n")],
    );
    workspace.data_set(
        "BUILD.QRX.CARDS",
        "dsorg=PS recfm=FB lrecl=80",
        &[("data.txt", b"<GIMZIP><FILEDEF name=\"BUILD.QRX.SAMPLES\"/></GIMZIP>\n")],
    );
    for path in [
        "src/Qrx/notes.txt",
        "src/Qrx/Tree/File",
        &format!("src/Qrx/{}BottomLevel/data.bin", "Layer/".repeat(9)),
    ] {
        workspace.write(path, "x");
    }
    workspace.filedefs(&[
        "name='BUILD.ACME.QRX0100.SMPMCS' archid='QRX0100.SMPMCS'",
        "name='BUILD.ACME.QRX0100.F1' archid='QRX0100.F1' type='SMPRELF'",
        "name='BUILD.ACME.QRX0100.F2' archid='QRX0100.F2'",
        "name='BUILD.QRX.SAMPLES' archid='SAMPLES'",
        "name='BUILD.QRX.SAMPLES' archid='BUILD.QRX.T.SQRXLOAD'",
        "name='/src/Qrx/Tree' archid='BUILD.QRX.ZFS'",
    ]);
    for place in ["out", "pkg/qrx", "pkg/QRX10B0"] {
        workspace.ok(&format!("gimzip zip.xml --root . --smpdir {place}"));
    }
    workspace
}

/// A file, flags, the exit code, words in the messages, and the paths made.
type Case = (&'static str, &'static str, i32, &'static [&'static str], &'static [&'static str]);

#[rustfmt::skip]
const CORPUS: [Case; 27] = [
    ("sequence-numbers.jcl", "", 0, &[], &["LAB.ACME.QRX0100.F1", "LAB.ACME.QRX0100.SMPMCS"]),
    ("flush-left-continuation.xml", "", 0, &[], &["LAB.ACME.QRX0100.F2", "LAB.ACME.QRX0100.SMPMCS"]),
    ("bracket-on-own-line.jcl", "", 0, &[], &["LAB.QRX.SAMPLES"]),
    ("smpdir-is-subdirectory.jcl", "", 0, &["not find RELFILE LAB.QRX.JOBS"], &["LAB.QRX.JOBS"]),
    ("tempds-blank-body.xml", "", 0, &[], &["LAB.ACME.QRX0100.F1"]),
    ("catalog-hash-qualifier.xml", "", 0, &[], &["LAB.SQRXLOAD.#"]),
    ("unix-target-preserveid.jcl", "", 0, &[], &["mnt/Stage/LAB.ZFS.#/File"]),
    ("parm-double-quotes.jcl", "", 0, &[], &["TESTER.ACME.QRX0100.F1", "TESTER.ACME.ACME.QRX0100.F2"]),
    ("ebcdic-fb80.xml", "", 0, &[], &["LAB.QRX.SAMPLES"]),
    ("unseen-spacing-quotes.xml", "", 0, &[], &["LAB.QRX.SAMPLES"]),
    ("value-past-column-72.xml", "", 0, &["warning", "72 columns"], &["DEPARTMT.PROJECT1.ACME.QRX0100.F1"]),
    ("indented-paste.jcl", "", 0, &["warning", "column 1"], &["LAB.ACME.QRX0100.F1"]),
    ("gimzip-generated.xml", "", 0, &[], &["SMPPTFIN/S0001.BUILD.ACME.QRX0100.SMPMCS.pax.Z", "SMPRELF/BUILD.ACME.QRX0100.F1.pax.Z"]),
    ("gimzip-sysin-dataset.jcl", "", 0, &[], &["u/bl/qrx/out/S0001.BUILD.QRX.SAMPLES.pax.Z"]),
    ("gimzip-segment-comments.jcl", "", 0, &[], &["out/DOCS/S0001.notes.txt", "out/S0002."]),
    ("description-two-lines.xml", "", 0, &[], &["S0001.BUILD.QRX.SAMPLES.pax.Z"]),
    ("path-through-column-72.xml", "", 0, &[], &["S0001.DEEP.pax.Z"]),
    ("symbols-set-elsewhere.jcl", "", 12, &["PKGDIR, FUNC, TOP, VEND"], &[]),
    ("symbols-set-elsewhere.jcl", "--set PKGDIR=/pkg/qrx --set FUNC=QRX0100 --set TOP=T --set VEND=V", 0, &[], &["T.V.QRX0100.F1"]),
    ("readme-job-placeholders.jcl", "", 12, &["SMPDIR", "unfilled placeholder"], &[]),
    ("jinja-template.jcl", "", 12, &["unrendered template", "input:5:", "input:9:"], &[]),
    ("ampersand-no-symbols.jcl", "", 12, &["input:5:", "SYMBOLS="], &[]),
    ("doubled-slashes.jcl", "", 12, &["input:2:"], &[]),
    ("html-escaped.xml", "", 12, &["HTML-escaped"], &[]),
    ("upper-cased.xml", "", 12, &["input:2:", "`archid`"], &[]),
    ("comment-inside-tag.xml", "", 12, &["input:3:"], &[]),
    ("verifysig-client.jcl", "", 12, &["can't check signatures"], &[]),
];

#[test]
#[ignore = "needs the corpus"]
fn the_corpus_gives_its_right_results_in_every_encoding() {
    assert_eq!(fs::read_dir(corpus("control")).unwrap().count(), CORPUS.len() - 1);
    let site = corpus_site().tree(".");
    for (name, flags, code, words, paths) in CORPUS {
        let original = fs::read(corpus("control").join(name)).unwrap();
        let text = String::from_utf8(original.clone())
            .unwrap_or_else(|_| original.chunks(80).map(|card| from_ebcdic(card) + "\n").collect());
        let outcome = |bytes: &[u8]| {
            let workspace = Workspace::new();
            workspace.write_tree(".", &site);
            workspace.write("input", bytes);
            let before = workspace.tree(".");
            let packs = text.contains("<GIMZIP") && Path::new(name).extension().unwrap() == "xml";
            let run = if packs {
                workspace.run("gimzip input --root . --smpdir made")
            } else {
                run_input(&workspace, name, flags)
            };
            assert!(!words.is_empty() || !run.stderr.contains("warning"), "{name}: {}", run.stderr);
            run.exits(code).says(words);
            let mut made = workspace.tree(".");
            made.retain(|path, _| !before.contains_key(path));
            made
        };
        let made = outcome(&original);
        let data_sets = made.keys().filter(|path| path.ends_with("attributes.toml")).count();
        assert!(
            paths.iter().all(|wanted| made.keys().any(|path| path.contains(wanted)))
                && data_sets <= paths.len(),
            "{name}: {:?}",
            made.keys()
        );
        match name {
            "tempds-blank-body.xml" => {
                let mut files = made.values().filter(|node| !node.is_directory());
                let line = "volume = \"WRK002\"";
                assert!(files.any(|file| String::from_utf8_lossy(file.bytes()).contains(line)));
            }
            "description-two-lines.xml" => assert!(
                from_ebcdic(made["made/GIMPAF.XML"].bytes())
                    .contains("\"Jobs that set up the product.\"")
            ),
            _ => {}
        }
        assert!(
            card_savings(&text.replace('\r', "")).iter().all(|bytes| outcome(bytes) == made),
            "{name}"
        );
    }
}
