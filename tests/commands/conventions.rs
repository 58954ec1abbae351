//! Writing packages in the conventions of a profile.

use std::collections::BTreeMap;
use std::io::Read;

use crate::support::bytes::unframe;
use crate::support::*;

const PACK: &str = "gimzip package.xml --root root --force --strict --smpdir";

const FRAMINGS: &[&str] = &["rdw", "record", "blocked", "spanned"];
const FRAMINGS_OR_NONE: &[&str] = &["rdw", "record", "blocked", "spanned", "stream"];
const ENCODINGS: &[&str] = &[
    "IBM-1047",
    "UTF-8",
    "UTF-8 with BOM",
    "windows-1252",
    "UTF-16BE",
    "UTF-16BE with BOM",
    "UTF-16LE",
    "UTF-16LE with BOM",
];
const PADDINGS: &[&str] = &["0", "72", "75", "79", "80"];
const LINE_ENDS: &[&str] = &["none", "NL", "LF", "CRNL", "CRLF", "CR"];
const NAMES: &[&str] = &["./name", "name"];
const UNIX_NAMES: &[&str] = &["./name", "name", "/original/path"];

/// The values of each convention that goes with any other.
const CHOICES: &[(&str, &[&str])] = &[
    ("framing.fixed", FRAMINGS_OR_NONE),
    ("framing.variable", FRAMINGS),
    ("framing.undefined", FRAMINGS),
    ("framing.unload", FRAMINGS_OR_NONE),
    ("framing.cluster", FRAMINGS),
    ("index.encoding", ENCODINGS),
    ("index.pad_to", PADDINGS),
    ("index.line_end", LINE_ENDS),
    ("index.level", &["03.06.00.00", "03.07.00.118"]),
    ("attributes.encoding", ENCODINGS),
    ("attributes.pad_to", PADDINGS),
    ("attributes.line_end", LINE_ENDS),
    ("stylesheet.encoding", ENCODINGS),
    ("stylesheet.pad_to", PADDINGS),
    ("stylesheet.line_end", LINE_ENDS),
    ("hash.columns", &["as written", "80", "79", "72", "trimmed"]),
    ("hash.line_ends", &["as written", "none", "NL", "LF", "CRLF", "NEL"]),
    ("hash.comment", &["before <PKGDEF>", "among the entries"]),
    ("hash.encoding", &["as written", "IBM-1047", "ASCII", "UTF-8"]),
    ("archive.attributes_name", NAMES),
    ("archive.attributes_place", &["first", "last"]),
    ("archive.image_name", NAMES),
    ("archive.file_name", UNIX_NAMES),
    ("archive.directory_names", UNIX_NAMES),
    ("archive.compression", &["compress", "gzip", "none"]),
    ("archive.clear_codes", &["every 4 MiB", "when full"]),
    ("readme.line_end", LINE_ENDS),
];

const EARLY_STARTS: &[&str] = &[
    "start of file",
    "end of <?xml?>",
    "record 2 of file",
    "record after <?xml-stylesheet?>",
    "end of <!---->",
    "start of <PKGDEF>",
    "record 3 of <PKGDEF>",
];
const LATE_STARTS: &[&str] = &["end of <PKGDEF>", "record after <PKGDEF>", "start of <ARCHDEF>"];
const EARLY_ENDS: &[&str] = &["end of <ARCHDEF>", "start of </ARCHDEF>", "record after </ARCHDEF>"];
const LATE_ENDS: &[&str] = &[
    "start of </PKGDEF>",
    "end of </PKGDEF>",
    "line end after </PKGDEF>",
    "record after </PKGDEF>",
];

/// A form and a place of the hash, with the starts and the ends that then leave the hash out.
type HashLayout = (&'static str, &'static str, &'static [&'static str], &'static [&'static str]);

const HASH_LAYOUTS: &[HashLayout] = &[
    ("instruction", "after </PKGDEF>", EARLY_STARTS, LATE_ENDS),
    ("tag", "after </PKGDEF>", EARLY_STARTS, &["start of <PKGHASH>"]),
    ("instruction", "before </PKGDEF>", EARLY_STARTS, EARLY_ENDS),
    ("tag", "after <PKGDEF>", &["end of <PKGHASH>", "start of <ARCHDEF>"], LATE_ENDS),
    ("instruction", "before <PKGDEF>", &["record after <PKGHASH>"], &["end of file"]),
    ("attribute", "after </PKGDEF>", LATE_STARTS, LATE_ENDS),
];

/// Combination `number` of a seeded series. Any eight in a row from 0 have every one of
/// [`CHOICES`].
fn combination(number: usize) -> String {
    let pick = |count: usize, salt: usize| {
        let mut order: Vec<_> = (0..count).collect();
        fastrand::Rng::with_seed((salt * 1000 + number / count) as u64).shuffle(&mut order);
        order[number % count]
    };
    let mut values = BTreeMap::new();
    for (salt, (key, choices)) in CHOICES.iter().enumerate() {
        values.insert((*key).to_owned(), choices[pick(choices.len(), salt)]);
    }
    for file in ["index", "attributes", "stylesheet"] {
        if values[&format!("{file}.line_end")] == "none" {
            values.insert(format!("{file}.pad_to"), "80");
        }
    }
    if values["index.encoding"] == "windows-1252" && values["hash.line_ends"] == "NEL" {
        values.insert("hash.encoding".to_owned(), "UTF-8");
    }
    let (form, place, starts, ends) = HASH_LAYOUTS[pick(HASH_LAYOUTS.len(), 100)];
    let mut random = fastrand::Rng::with_seed(number as u64);
    let [from, to] = [starts, ends].map(|points| points[random.usize(..points.len())]);
    if from.contains("<!---->") {
        values.insert("hash.comment".to_owned(), "before <PKGDEF>");
    }
    for (key, value) in [("form", form), ("place", place), ("from", from), ("to", to)] {
        values.insert(format!("hash.{key}"), value);
    }
    values.iter().map(|(key, value)| format!("{key} = \"{value}\"\n")).collect()
}

fn write_profile_and_write_again(combinations: std::ops::Range<usize>) {
    let workspace = Workspace::all_kinds();
    // The encodings differ only outside ASCII.
    workspace.edit("package.xml", "Acme Query", "Acmé ¬ Query");
    std::fs::hard_link(
        workspace.path("root/usr/lpp/qrx/bin/qrx"),
        workspace.path("root/usr/lpp/qrx/q"),
    )
    .unwrap();
    workspace.ok(&format!("{PACK} default"));
    for number in combinations {
        let chosen = combination(number);
        workspace.write("chosen.toml", &chosen);
        workspace.ok(&format!("{PACK} first --profile chosen.toml"));
        let found = workspace.ok("gimzip profile first").text();
        assert!(found.contains("  0 different and not followable"), "{chosen}\n{found}");
        workspace.write("found.toml", &found);
        workspace.ok(&format!("{PACK} second --profile found.toml"));
        assert_same(
            &workspace.tree("second"),
            &workspace.tree("first"),
            &(chosen.clone() + &found),
        );

        // `diff` checks every hash too. Only the README's line ends are a part of any content.
        let changes = workspace.run("gimzip diff default first --json").json()["changes"].clone();
        let entries: Vec<_> = changes.as_array().unwrap().iter().map(|c| &c["entry"]).collect();
        let expected = usize::from(!chosen.contains("readme.line_end = \"NL\""));
        assert_eq!(entries, vec!["KINDS.README"; expected], "{chosen}");
    }
}

#[test]
fn a_package_is_written_again_from_its_profile_to_the_same_bytes() {
    write_profile_and_write_again(0..8);
}

#[test]
#[ignore = "takes long"]
fn so_it_is_for_hundreds_of_combinations() {
    write_profile_and_write_again(8..300);
}

#[test]
fn clear_codes_of_our_own_are_found_and_can_be_left_out() {
    let workspace = Workspace::new();
    workspace.data_set(
        "A",
        "dsorg=PS recfm=FB lrecl=80",
        &[("data.bin", &noise(1, 80).repeat(55_000))],
    );
    workspace.filedefs(&["name='A'"]);
    let mut archives = Vec::new();
    for clearing in ["every 4 MiB", "when full"] {
        workspace.write("p.toml", format!("[archive]\nclear_codes = '{clearing}'"));
        workspace.ok("gimzip zip.xml --smpdir out --force --profile p.toml");
        let profile = workspace.ok("gimzip profile out").text();
        assert!(profile.contains(&format!("\nclear_codes = \"{clearing}\"")), "{profile}");
        assert!(profile.contains("gimzip's encoder gives the same bytes"), "{profile}");
        archives.push(workspace.read("out/S0001.A.pax.Z"));
    }
    assert!(archives[0] != archives[1]);
}

/// The names and the data of an uncompressed archive, as the `tar` crate reads them.
fn entries(archive: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut entries = Vec::new();
    for entry in tar::Archive::new(archive).entries().unwrap() {
        let (mut entry, mut data) = (entry.unwrap(), Vec::new());
        entry.read_to_end(&mut data).unwrap();
        entries.push((String::from_utf8(entry.path_bytes().into()).unwrap(), data));
    }
    entries
}

fn packed_by(profile: &str) -> Workspace {
    let workspace = Workspace::all_kinds();
    workspace.write("p.toml", format!("archive.compression = 'none'\n{profile}"));
    workspace.ok(&format!("{PACK} out --profile p.toml"));
    workspace
}

#[test]
fn names_in_an_archive_start_with_a_dot_unless_the_profile_says_otherwise() {
    let names = |workspace: &Workspace, archive: &str| {
        let entries = entries(&workspace.read(&format!("out/{archive}.pax.Z")));
        entries.into_iter().map(|(name, _)| name).take(3).collect::<Vec<_>>().join(" ")
    };
    let archives = ["SMPRELF/ACME.QRX0100.F1", "S0026.KINDS.FILE", "EXTRAS/S0007.QRX0100.UNIX"];
    let workspace = packed_by("");
    assert_eq!(
        archives.map(|archive| names(&workspace, archive)),
        ["./GIMFAF.XML ./SMPRELF", "./GIMFAF.XML ./MVSFILE", "./GIMFAF.XML ./ ./bin/"]
    );
    let workspace = packed_by(
        "archive.attributes_name = 'name'\narchive.attributes_place = 'last'\n\
         archive.image_name = 'name'\narchive.file_name = '/original/path'\n\
         archive.directory_names = '/original/path'",
    );
    assert_eq!(
        archives.map(|archive| names(&workspace, archive)),
        [
            "SMPRELF GIMFAF.XML",
            "/usr/share/qrx/bytes.dat GIMFAF.XML",
            "/usr/lpp/qrx/ /usr/lpp/qrx/bin/ /usr/lpp/qrx/bin/qrx"
        ]
    );
}

#[test]
fn each_framing_has_the_bytes_that_its_name_says() {
    let image = |workspace: &Workspace, archive: &str| {
        entries(&workspace.read(&format!("out/{archive}.pax.Z"))).remove(1).1
    };
    let workspace = packed_by(
        "[framing]\nfixed = 'rdw'\nvariable = 'blocked'\nundefined = 'record'\nunload = 'stream'",
    );
    let fixed = workspace.read("datasets/ACME.KINDS.F/data.bin");
    assert_eq!(image(&workspace, "S0008.ACME.KINDS.F"), rdw(fixed.chunks(100)));

    // The blocks have at most 400 bytes.
    let variable = workspace.read("datasets/ACME.KINDS.VB/data.bin");
    let records = unframe(&variable);
    let blocks = [&records[..3], &records[3..4], &records[4..]].map(rdw);
    assert_eq!(image(&workspace, "S0012.ACME.KINDS.VB"), rdw(blocks));

    let undefined = workspace.read("datasets/ACME.KINDS.U/data.bin");
    let [_, (_, with_lengths), ..] = foreign::framings(&unframe(&undefined));
    assert_eq!(image(&workspace, "S0015.ACME.KINDS.U"), with_lengths);

    let unload = workspace.ok("gimzip ds export ACME.QRX0100.F1 - --format unload").stdout;
    assert_eq!(image(&workspace, "SMPRELF/ACME.QRX0100.F1"), unframe(&unload).concat());
}

#[test]
fn the_hash_covers_what_the_profile_says() {
    let workspace = packed_by(
        "[hash]\nfrom = 'start of <PKGDEF>'\nto = 'start of </PKGDEF>'\n\
         columns = '72'\nline_ends = 'none'\nencoding = 'ASCII'",
    );
    let index = workspace.read("out/GIMPAF.XML");
    let text: String = index.chunks(80).map(|card| from_ebcdic(&card[..72])).collect();
    let range = text.find("<PKGDEF").unwrap()..text.find("</PKGDEF").unwrap();
    let hash = sha1(text[range].as_bytes());
    assert!(text.contains(&format!("<?PKGHASH hash=\"{hash}\" ?>")));
    workspace.ok(&format!("gimzip verify out --strict --package-hash {hash}"));
}

#[test]
fn a_packed_file_called_gimfaf_is_never_taken_for_the_archives_own() {
    let workspace = Workspace::new();
    workspace.write("root/top/GIMFAF.XML", foreign::gimfaf_text(foreign::FIXED));
    workspace.filedefs(&["name='/top'"]);
    for profile in ["attributes_place = 'last'", "directory_names = 'name'", "headers = 'ustar'"] {
        workspace.write("p.toml", format!("[archive]\n{profile}"));
        workspace.ok("gimzip zip.xml --root root --smpdir out --force --profile p.toml");
        workspace.remove("back");
        workspace.ok("gimunzip out --root back");
        assert_eq!(workspace.tree("back/top"), workspace.tree("root/top"), "{profile}");
    }
}

#[test]
fn the_variable_names_a_profile_for_zip_and_run_and_the_flag_overrules_it() {
    let workspace = Workspace::sample();
    workspace.write("one.toml", "index.level = '01.00.00.00'");
    workspace.write("two.toml", "index.level = '02.00.00.00'");
    workspace.write(
        "job",
        "//PACK EXEC PGM=GIMZIP\n//SMPDIR DD PATH='/out'\n//SYSIN DD *\n\
         <GIMZIP><FILEDEF name=\"ACME.QRX0100.F1\"/></GIMZIP>\n",
    );
    for (variable, line, level) in [
        ("one.toml", "gimzip package.xml --root root --smpdir out --force", "01.00.00.00"),
        ("one.toml", "gimzip --profile two.toml run job --root . --force", "02.00.00.00"),
        ("one.toml", "gimzip run job --root . --force", "01.00.00.00"),
        ("", "gimzip run job --root . --force", "03.06.00.00"),
    ] {
        Run::of(workspace.command(line).env("GIMZIP_PROFILE", variable)).exits(0);
        assert_eq!(workspace.json("gimzip verify out")["formats"]["level"], level, "{line}");
    }
    // A command that writes no package does not read it.
    Run::of(workspace.command("gimzip list out").env("GIMZIP_PROFILE", "missing")).exits(0);
}

#[test]
fn a_malformed_profile_is_refused_at_its_line() {
    let workspace = Workspace::sample();
    let pack = "gimzip package.xml --root root --smpdir out --profile p.toml";
    workspace.refuses(pack, &["error[not-found]", "the profile p.toml does not exist"]);
    for (profile, words) in [
        ("", "sets no convention"),
        ("[framing\n", "p.toml:1:"),
        ("[framing]\nfixed = rdw", "error[syntax]"),
        ("index.encoding = 'windows-1252'\nhash.line_ends = 'NEL'", "p.toml:2:"),
        ("framing = 1", "error[syntax]"),
        ("[hash]\nplace = 'before <PKGDEF>'", "hash.to is `start of <PKGHASH>`"),
        ("[framings]\nfixed = 'rdw'", "did you mean `framing`?"),
        ("fixed = 'rdw'", "no table `fixed`"),
        ("[framing]\nvariabel = 'rdw'", "did you mean `variable`?"),
        ("[framing]\n\nvariable = 'vbs'", "p.toml:3:1"),
        ("[framing]\nvariable = ['rdw']", "p.toml:2:1"),
        ("[framing]\nvariable = 'stream'", "would lose the lengths"),
        ("[index]\npad_to = 60", "from 72 to 80"),
        ("[index]\nline_end = 'none'", "set pad_to = 80"),
        ("[index]\nlevel = '3\"><X'", "not a level"),
        ("[archive]\nimage_name = '/original/path'", "only a UNIX file"),
        ("[hash]\nfrom = 'the top'", "not a point"),
        ("[hash]\nto = 'end of <OTHER>'", "has no such point"),
        ("[hash]\nto = 'end of file'", "would hold the hash itself"),
        ("[hash]\nto = 'start of <ARCHDEF>'", "would leave out entries"),
        ("[hash]\nform = 'attribute'", "p.toml:2:1"),
    ] {
        workspace.write("p.toml", profile);
        workspace.refuses(pack, &[words]);
    }
    workspace.write("p.toml", "[index]\nlevel = '1.2.3.4'");
    let overwrite = "gimzip package.xml --root root --profile p.tar --force --bundle ./p.tar";
    workspace.rename("p.toml", "p.tar");
    workspace.refuses(overwrite, &["which this run reads"]);
}
