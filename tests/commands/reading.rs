//! list, cat, verify, diff and template, on a package wherever it lies.

use crate::support::foreign::*;
use crate::support::*;

#[test]
fn a_package_is_found_by_content_wherever_it_lies() {
    let workspace = Workspace::sample();
    workspace.ok(&format!("{PACK_SAMPLE} --bundle all.pax.Z"));
    workspace.ok("gimzip package.xml --root root --bundle all.tar.gz");
    let files = workspace.files("out");
    let nested: Vec<_> =
        files.iter().map(|(name, bytes)| (format!("order/pkg/{name}"), bytes)).collect();
    for (name, bytes) in &nested {
        workspace.write(&format!("downloads/{name}"), bytes);
    }
    workspace.write(
        "uncompressed.pax.Z",
        tar(&nested
            .iter()
            .map(|(name, bytes)| file(&format!("./{name}"), bytes))
            .collect::<Vec<_>>()),
    );
    workspace
        .write("flat.zip", zip(nested.iter().map(|(name, bytes)| (name.as_str(), &bytes[..]))));
    workspace.write(
        "nested.dat",
        zip([
            ("readme.txt", &b"hello"[..]),
            ("x/product.bin", &gzip(&workspace.read("all.pax.Z"))),
        ]),
    );

    let (before, expected) = (workspace.tree("."), workspace.lines("ACME.QRX0100.F1(QRXRUN)"));
    for place in [
        "out",
        "out/GIMPAF.XML",
        "downloads",
        "all.pax.Z",
        "all.tar.gz",
        "uncompressed.pax.Z",
        "flat.zip",
        "nested.dat",
        "out/SMPRELF/ACME.QRX0100.F1.pax.Z",
    ] {
        assert_eq!(
            workspace.ok(&format!("gimzip cat {place} ACME.QRX0100.F1(qrxgo)")).text(),
            expected,
            "{place}"
        );
        workspace.ok(&format!("gimzip verify {place} --strict"));
        workspace.ok(&format!("gimunzip --smpdir {place} --store back"));
        assert_eq!(workspace.lines("ACME.QRX0100.F1(QRXRUN) --store back"), expected, "{place}");
        workspace.remove("back");
    }
    assert_eq!(workspace.tree("."), before);
    assert_eq!(
        workspace.json("gimzip verify nested.dat")["formats"]["wrappers"],
        serde_json::json!(["zip", "gzip", "compress", "pax"])
    );
    Run::of(
        workspace
            .command("gimzip verify -")
            .stdin(std::fs::File::open(workspace.path("flat.zip")).unwrap()),
    )
    .exits(0);
}

#[test]
fn a_plain_archive_can_be_listed_and_read_but_not_restored() {
    let workspace = Workspace::new();
    workspace.write("plain.pax.Z", gzip(&tar(&[file("/u/me/notes", ebcdic("in EBCDIC\n"))])));
    assert_eq!(workspace.json("gimzip list plain.pax.Z")["files"][0]["path"], "/u/me/notes");
    assert_eq!(workspace.ok("gimzip cat plain.pax.Z /u/me/notes").text(), "in EBCDIC\n");
    workspace.refuses("gimunzip --smpdir plain.pax.Z", &["no GIMZIP package"]);
}

#[test]
fn the_output_of_each_command() {
    let workspace = Workspace::sample();
    let commands = [
        PACK_SAMPLE,
        "gimzip list out --members",
        "gimzip list out --verbose",
        "gimzip list out --sysmods",
        "gimzip verify out --verbose",
        "gimzip template out --jcl --prefix LAB.ACME --quiet --smpdir /u/lab/qrx",
        "gimunzip --smpdir out --store back",
        "gimzip ds list --store back",
        "gimzip ds attr ACME.QRX0100.RULES --store back",
    ];
    insta::assert_snapshot!(
        commands
            .map(|line| format!(
                "$ {line}\n{}",
                with_slashes(&workspace.ok(line).silently().text())
            ))
            .join("\n")
    );
}

#[test]
fn cat_finds_each_kind_of_thing_by_each_of_its_names() {
    let workspace = Workspace::packed_sample();
    let cases = [
        ("QRX0100.SMPMCS", "datasets/ACME.QRX0100.SMPMCS/data.txt"),
        ("acme.qrx0100.rules", "datasets/ACME.QRX0100.RULES/data.txt"),
        (
            "SMPRELF/ACME.QRX0100.F2.pax.Z(QRXQUERY)",
            "datasets/ACME.QRX0100.F2/members/QRXQUERY.rexx",
        ),
        ("README", "root/doc/README.txt"),
        ("QRX0100.UNIX(bin/qrx)", "root/usr/lpp/qrx/bin/qrx"),
        ("/usr/lpp/qrx/etc/qrx.conf", "root/usr/lpp/qrx/etc/qrx.conf"),
        ("GIMPAF.XML --binary", "out/GIMPAF.XML"),
        ("GIMPAF.XSL", "out/GIMPAF.XSL"),
    ];
    for (item, source) in cases {
        assert_eq!(
            workspace.ok(&format!("gimzip cat out {item}")).stdout,
            workspace.read(source),
            "{item}"
        );
    }
    assert_eq!(
        workspace.ok("gimzip cat out QRX0100.HOLDDATA --binary").stdout,
        cards(&workspace.text("datasets/ACME.QRX0100.HOLDDATA/data.txt"))
    );
    assert_eq!(
        workspace.json("gimzip cat out README --binary")["content"],
        hex::encode_upper(workspace.read("out/S0001.README"))
    );
    workspace.refuses(
        "gimzip cat out QRX0100.F1(QRXRUM)",
        &["no member QRXRUM", "did you mean `QRXRUN`"],
    );
    workspace.refuses("gimzip cat out QRX0100.F1", &["name a member"]);

    workspace.write("out/S0001.README", [b"X", &workspace.read("out/S0001.README")[1..]].concat());
    assert!(workspace.refuses("gimzip cat out README", &["error[hash]"]).stdout.is_empty());
}

#[test]
fn diff_goes_by_content_and_not_by_time() {
    let workspace = Workspace::packed_sample();
    let pack_later = || {
        Run::of(
            workspace
                .command("gimzip package.xml --root root --smpdir new --force")
                .env_remove("SOURCE_DATE_EPOCH"),
        )
        .exits(0)
    };
    workspace.edit("datasets/ACME.QRX0100.F1/directory.toml", "2025-12-15", "2026-03-01");
    pack_later();
    assert_eq!(workspace.ok("gimzip diff out new").text(), "");

    workspace.edit("datasets/ACME.QRX0100.F1/members/QRXRUN.jcl", "ORDERS", "INVOICES");
    workspace.edit("datasets/ACME.QRX0100.F2/attributes.toml", "255", "259");
    workspace.rename(
        "datasets/ACME.QRX0100.F1/members/QRXPARM.mac",
        "datasets/ACME.QRX0100.F1/members/QRXOPTS.mac",
    );
    workspace.write("root/usr/lpp/qrx/etc/qrx.conf", [0, 1]);
    workspace.edit("package.xml", "1.0", "1.1");
    workspace.edit("package.xml", "archid=\"QRX0100.RULES\"", "archid=\"RULES\"");
    workspace.edit(
        "package.xml",
        "\"/doc/README.txt\" archid=\"README\"",
        "\"/doc/README.txt\" archid=\"NOTES\"",
    );
    pack_later();
    insta::assert_snapshot!(workspace.run("gimzip diff out new").exits(4).text());
    assert_eq!(workspace.run("gimzip diff out new --json").exits(4).json()["identical"], false);
}

#[test]
fn a_template_fits_72_columns_and_runs() {
    let workspace = Workspace::sample();
    // This path puts `//` and `/*` at the start of a card, where they would end in-stream data.
    let path = format!("/{}/*{}", "d".repeat(23), format!("/{}", "e".repeat(243)).repeat(4));
    let smpdir = format!("it's/{}", "long".repeat(40));
    let local = path.replace('*', "%2A");
    workspace.write(&format!("root{local}"), "deep");
    workspace.write(&format!("root/{}/{SIDECAR}", "d".repeat(23)), "['%2A']\nname = '*'");
    let archid = "x y".repeat(81);
    workspace.filedefs(&[&format!("name='{path}' archid='{archid}'"), "name='ACME.QRX0100.RULES'"]);
    Run::of(workspace.command("gimzip zip.xml --root root --smpdir").arg(&smpdir)).exits(0);
    for (flag, command) in
        [("--quiet", "gimunzip made --smpdir"), ("--jcl", "gimzip run made --set")]
    {
        let text = Run::of(
            workspace.command(&format!("gimzip template --prefix LAB {flag}")).arg(&smpdir),
        )
        .exits(0)
        .text();
        assert!(text.lines().all(|line| line.chars().count() <= 72));
        workspace.write("made", text);
        Run::of(workspace.command(command).args([
            if flag == "--jcl" { "A=B" } else { &smpdir },
            "--store",
            "back",
            "--strict",
        ]))
        .exits(0);
        assert_eq!(workspace.text(&format!("back/_unix{local}")), "deep");
        assert_eq!(
            workspace.raw("LAB.QRX0100.RULES --store back"),
            workspace.raw("ACME.QRX0100.RULES")
        );
        workspace.remove("back");
    }
}

#[test]
#[ignore = "needs bash and setpriv, to give up root's right to read every folder"]
fn only_a_folder_of_the_package_has_to_be_readable() {
    let workspace = Workspace::packed_sample();
    let verify_without = |folder: &str, mode: &str, package: &str| {
        workspace.shell(&format!(
            "[ $UID != 0 ] || limited='setpriv --bounding-set -dac_override,-dac_read_search'
             mkdir -p {folder}; trap 'chmod 755 {folder}' EXIT; chmod {mode} {folder}
             $limited gimzip verify {package}"
        ))
    };
    verify_without("out/lost+found", "0", "out").exits(0);
    verify_without("lost+found", "0", ".").exits(0);
    for mode in ["0", "111"] {
        for (folder, package) in [("out/SMPRELF", "out"), ("out", "out"), ("out", ".")] {
            let run = verify_without(folder, mode, package).exits(16).says(&["Permission denied"]);
            assert!(!run.stderr.contains("missing"), "{}", run.stderr);
        }
    }
}
