//! Files that are not packages: those that are read as they are, and those that are only named.

use crate::support::foreign::{self, entry, file, gimfaf, tar};
use crate::support::*;

fn with_transmissions() -> Workspace {
    let workspace = Workspace::packed_sample();
    workspace.ok("gimzip ds export ACME.QRX0100.F1 f1 --format xmit");
    workspace.ok("gimzip ds export ACME.QRX0100.F1 unload --format unload");
    workspace.ok("gimzip ds export ACME.QRX0100.SMPMCS mcs --format xmit");
    workspace
}

#[test]
fn an_xmit_file_and_an_unload_are_read_as_they_are() {
    let workspace = with_transmissions();
    workspace.write("f1.gz", foreign::gzip(&workspace.read("f1")));
    let member = workspace.lines("ACME.QRX0100.F1(QRXRUN)");
    for (file, name) in
        [("f1", Some("ACME.QRX0100.F1")), ("f1.gz", Some("ACME.QRX0100.F1")), ("unload", None)]
    {
        let listed = &workspace.json(&format!("gimzip list {file}"))["entries"][0];
        assert_eq!(listed["original_name"].as_str(), name);
        assert_eq!(listed["summary"], "PDS FB 80 27920");
        assert!(
            listed["members"].as_array().unwrap().iter().any(|member| member["name"] == "QRXRUN")
        );
        assert_eq!(workspace.ok(&format!("gimzip cat {file} qrxrun")).text(), member);
        workspace.ok(&format!("gimzip verify {file} --strict"));
        workspace.ok(&format!("gimzip diff {file} out/SMPRELF/ACME.QRX0100.F1.pax.Z"));
    }
    assert_eq!(workspace.ok("gimzip cat f1 ACME.QRX0100.F1(QRXRUN)").text(), member);
    assert_eq!(workspace.ok("gimzip cat mcs").text(), workspace.lines("ACME.QRX0100.SMPMCS"));
    workspace.refuses("gimzip cat f1 OTHER.NAME(QRXRUN)", &["holds ACME.QRX0100.F1"]);
    workspace.refuses("gimunzip --smpdir f1", &["an XMIT file", "ds import"]);

    workspace.write("new.jcl", member.replace("ORDERS", "STOCK"));
    workspace.ok("gimzip ds import new.jcl ACME.QRX0100.F1(QRXRUN) --replace");
    workspace.ok("gimzip ds export ACME.QRX0100.F1 new.xmi");
    let differences = workspace.run("gimzip diff unload new.xmi").exits(4).text();
    assert!(differences.contains("+//QUERY    EXEC PGM=IKJEFT01,PARM='%QRXQUERY STOCK'"));
}

#[test]
#[ignore = "needs the corpus"]
fn mainframe_written_files_read_the_same_directly_as_imported() {
    let workspace = Workspace::new();
    let mut count = 0;
    for path in std::fs::read_dir(corpus("xmit")).unwrap().map(|entry| entry.unwrap().path()) {
        if path.extension().is_some_and(|extension| extension == "xmi") {
            count += 1;
            let path = path.display();
            workspace.ok(&format!("gimzip verify {path} --strict"));
            workspace.ok(&format!("gimzip ds import {path} T.D{count} --strict"));
            let listed = workspace.json(&format!("gimzip list {path}"));
            let member = listed["entries"][0]["members"][0]["name"].as_str();
            let (item, part) =
                member.map_or(("", String::new()), |name| (name, format!("({name})")));
            let direct = workspace.ok(&format!("gimzip cat {path} {item} --binary")).stdout;
            assert_eq!(direct, workspace.raw(&format!("T.D{count}{part}")), "{path}");
        }
    }
    assert_eq!(count, 20);
}

#[test]
fn a_record_number_in_an_xmit_file_is_passed_over() {
    let workspace = Workspace::new();
    workspace.data_set("T.S", "dsorg=PS recfm=VB lrecl=84", &[("data.txt", b"AB\nCD\n")]);
    workspace.ok("gimzip ds export T.S a.xmi");
    let mut bytes = workspace.read("a.xmi");
    let second = bytes.windows(4).position(|bytes| bytes == b"\x04\xC0\xC3\xC4").unwrap();
    bytes.splice(second..second, *b"\x06\xD0\0\0\0\x02");
    workspace.write("a.xmi", bytes);
    assert_eq!(workspace.ok("gimzip cat a.xmi").text(), "AB\nCD\n");
}

#[test]
fn files_beside_a_package_are_listed_and_can_be_read() {
    let workspace = Workspace::packed_sample();
    let mut entries: Vec<_> = workspace
        .files("out")
        .iter()
        .map(|(name, bytes)| file(&format!("./pkg/{name}"), bytes))
        .collect();
    entries.extend([file("./pkg/UNZIPJCL", cards("//UNZIP JOB\n//")), file("README", "outer\n")]);
    entries.push(file("doc/NOTES.TXT", "other notes\n"));
    let inner = tar(&entries);
    workspace.write(
        "a.zip",
        foreign::zip([("order/a.pax", &inner[..]), ("order/notes.txt", b"notes\n")]),
    );

    let beside = workspace.json("gimzip list a.zip")["beside"].clone();
    let paths: Vec<_> =
        beside.as_array().unwrap().iter().map(|file| file["path"].clone()).collect();
    assert_eq!(paths, ["./pkg/UNZIPJCL", "README", "doc/NOTES.TXT", "order/notes.txt"]);
    assert_eq!(workspace.ok("gimzip cat a.zip order/notes.txt").text(), "notes\n");
    assert_eq!(workspace.ok("gimzip cat a.zip unzipjcl").text(), "//UNZIP JOB\n//\n");
    workspace.refuses("gimzip cat a.zip notes.txt", &["doc/NOTES.TXT, order/notes.txt"]);
    assert_eq!(workspace.ok("gimzip cat a.zip ./README").text(), "outer\n");
    assert_eq!(
        workspace.ok("gimzip cat a.zip README").stdout,
        workspace.ok("gimzip cat out README").stdout
    );
    workspace.refuses("gimzip cat a.zip nothing", &["beside the package lie"]);
}

#[test]
fn every_command_names_what_it_cannot_read() {
    let workspace = with_transmissions();
    let translated = from_ebcdic(&workspace.read("f1"));
    let job = "//UNZIP JOB (1),CLASS=A\n//S1 EXEC PGM=GIMUNZIP\n";
    let converted_once: String = ebcdic(job).into_iter().map(char::from).collect();
    for (bytes, words) in [
        (b"\x05\x00\x00\x50\x0C\x00\x6D\x10\0\0\0\x50".to_vec(), ["a TERSE file", "AMATERSE"]),
        (b"\x50\0\0\0\xA0\0\xE5\xD6\xD3\xF1".to_vec(), ["tape image", "hetget"]),
        (b"\0\0\0\x01\x01\x01\0\x70\x10\x30\x80\0".to_vec(), ["DFSMSdss dump", "ADRDSSU"]),
        (b"BZh91AY&SY\xFF".to_vec(), ["a bzip2 file", "bzip2 -d"]),
        (b"<!DOCTYPE html>\n<p>Sign in".to_vec(), ["a web page", "download again"]),
        (
            translated.chars().map(|character| character as u8).collect(),
            ["was an XMIT file", "in binary"],
        ),
        (ebcdic(&converted_once), ["twice", "once at most"]),
    ] {
        workspace.write("a.xmi", bytes);
        for command in [
            "gimzip list a.xmi",
            "gimzip verify a.xmi",
            "gimzip check a.xmi",
            "gimzip diff out a.xmi",
            "gimzip run a.xmi",
            "gimzip a.xmi --smpdir new",
            "gimunzip --smpdir a.xmi",
            "gimzip ds import a.xmi T.S",
        ] {
            workspace.refuses(command, &words);
        }
    }
}

#[test]
fn an_archive_is_not_imported_as_text_but_a_web_page_is() {
    let workspace = Workspace::new();
    workspace.write("download", foreign::zip([("a", &b"text"[..])]));
    workspace.refuses("gimzip ds import download T.S", &["a zip file", "--bytes"]);
    workspace.write("download", tar(&[file("a", "text\n")]));
    workspace.refuses("gimzip ds import download T.S --recfm VB", &["a pax or tar archive"]);
    workspace.write("page.html", "<html>\n");
    workspace.ok("gimzip ds import page.html T.S").silently();
}

#[test]
fn a_web_page_in_place_of_a_package_s_file_is_named() {
    for name in ["GIMPAF.XML", "SMPRELF/ACME.QRX0100.F1.pax.Z"] {
        let workspace = Workspace::packed_sample();
        workspace.write(&format!("out/{name}"), "<html><body>Session expired");
        workspace.refuses("gimzip verify out", &[name, "a web page"]);
    }
}

#[test]
fn damage_without_a_hash_still_gets_its_likely_cause() {
    let workspace = Workspace::new();
    workspace.data_set("T.S", "dsorg=PS recfm=FB lrecl=80", &[("data.bin", &noise(4, 40_000))]);
    workspace.filedefs(&["name=\"T.S\""]);
    workspace.ok("gimzip zip.xml --smpdir out --bundle bundle.pax.Z");
    workspace.ok("gimzip ds export T.S a.xmi");
    for name in ["bundle.pax.Z", "out/S0001.T.S.pax.Z", "a.xmi"] {
        let bytes = workspace.read(name);
        workspace.write("cut", &bytes[..20_000]);
        workspace.refuses("gimzip verify cut", &["cut short", "full disk"]);
        let lines: Vec<_> = bytes.split(|&byte| byte == b'\n').collect();
        workspace.write("converted", lines.join(&b"\r\n"[..]));
        workspace.refuses("gimzip verify converted", &["error[text-transfer]", "in binary"]);
    }
}

#[test]
fn a_zip_file_has_dates_and_may_be_compressed_in_ways_that_are_named() {
    let workspace = Workspace::new();
    let mut bytes = foreign::zip([("a", &b"text"[..])]);
    let directory = bytes.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    // 12:00:00 on 2021-06-15, as DOS packs it.
    bytes[directory + 12..directory + 16].copy_from_slice(&[0x00, 0x60, 0xCF, 0x52]);
    workspace.write("a.zip", &bytes);
    assert_eq!(workspace.json("gimzip list a.zip")["files"][0]["modified"], "2021-06-15T12:00:00Z");
    bytes[directory + 10] = 12;
    workspace.write("a.zip", &bytes);
    workspace.refuses("gimzip list a.zip", &["error[unsupported]", "bzip2"]);
}

#[test]
fn a_hard_link_may_repeat_its_data() {
    let workspace = Workspace::new();
    let data = tar(&[file("./smuggled", "no entry of the outer archive")]);
    let mut header = tar::Header::new_ustar();
    header.set_path("b").unwrap();
    header.set_link_name("a").unwrap();
    header.set_entry_type(tar::EntryType::Link);
    header.set_size(data.len() as u64);
    header.set_cksum();
    let link = [header.as_bytes(), &data[..]].concat();
    let last = entry(tar::EntryType::Link, "c", 0o644, b"a");
    workspace.write("a.pax", tar(&[gimfaf(foreign::TREE), file("a", &data), link, last]));
    workspace.ok("gimunzip --smpdir a.pax --root root");
    let mut expected =
        Tree::from(["a", "b", "c"].map(|name| (name.to_owned(), Node::file(data.clone()))));
    expected.insert(tree::TOP.into(), Node::directory());
    workspace.remove(&format!("root/opt/top/{SIDECAR}"));
    assert_eq!(workspace.tree("root/opt/top"), expected);
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: ulimit")]
fn a_full_temporary_directory_is_blamed() {
    let workspace = Workspace::sample();
    workspace.ok("gimzip package.xml --root root --bundle a.pax.Z");
    workspace.shell("trap '' XFSZ; ulimit -f 8; gimzip verify a.pax.Z").exits(16).says(&["TMPDIR"]);
}

#[test]
fn a_bundle_may_have_any_path() {
    let workspace = Workspace::sample();
    let name = &system::odd_name(".pax.Z");
    Run::of(workspace.command("gimzip package.xml --root root --bundle").arg(name)).exits(0);
    assert!(workspace.path("").join(name).is_file());
    Run::of(workspace.command("gimzip verify").arg(name)).exits(0);
    let readme = Run::of(workspace.command("gimzip cat").arg(name).arg("README")).exits(0);
    assert_eq!(readme.stdout, workspace.read("root/doc/README.txt"));
}

#[test]
fn carets_stand_under_wide_text() {
    let workspace = Workspace::new();
    workspace.write("zip.xml", "<GIMZIP description=\"日本\" nme=\"x\"></GIMZIP>");
    let carets = format!("  | {}^^^\n", " ".repeat("<GIMZIP description=\"....\" ".len()));
    workspace.refuses("gimzip zip.xml --smpdir out", &[&carets]);
}

#[test]
fn an_xmit_file_is_compared_with_its_namesake_in_a_package() {
    let workspace = with_transmissions();
    workspace.ok("gimzip diff f1 out");
    workspace.ok("gimzip diff out mcs");
    workspace.refuses("gimzip diff unload out", &["no data set of out", "archives"]);
}

#[test]
fn an_xmit_file_is_read_to_its_very_end() {
    let workspace = with_transmissions();
    for name in ["f1", "mcs"] {
        let bytes = workspace.read(name);
        workspace.write("two", [&bytes[..], &workspace.read("mcs")].concat());
        workspace.write("cut", &bytes[..bytes.len() - 160]);
        let second = format!("a second transmission starts at byte {}", bytes.len());
        for (file, words) in [("two", second.as_str()), ("cut", "cut short")] {
            workspace.run(&format!("gimzip list {file}")).exits(12).says(&[words]);
            workspace.refuses(&format!("gimzip verify {file}"), &[words]);
            workspace.refuses(&format!("gimzip ds import {file} T.D"), &[words]);
        }
        workspace.write("padded", [&bytes[..], &[0; 3_000]].concat());
        workspace.ok("gimzip verify padded --strict");
    }
}

#[test]
fn an_xmit_file_is_known_behind_descriptors_and_as_unicode() {
    let workspace = with_transmissions();
    let bytes = workspace.read("f1");
    let wide = bytes.iter().flat_map(|&byte| [byte, 0]);
    for (bytes, words) in [
        (rdw(bytes.chunks(80).map(<[u8]>::to_vec)), "SITE RDW"),
        (String::from_utf8_lossy(&bytes).into_owned().into_bytes(), "transferred as text"),
        ([0xFF, 0xFE].into_iter().chain(wide).collect(), "transferred as text"),
    ] {
        workspace.write("a", bytes);
        workspace.refuses("gimzip list a", &["an XMIT file", words]);
        workspace.refuses("gimzip ds import a T.D", &["an XMIT file", words]);
    }
}
