//! What goes wrong on the way to a customer: the cause is named, and nothing is written.

use crate::support::*;

const ARCHIVE: &str = "out/S0001.SMALL.pax.Z";
const SEGMENT: &str = "out/2020001000000000002.2of3";
const RESTORE: &str = "gimunzip --smpdir out --store back";

fn package() -> Workspace {
    let workspace = Workspace::new();
    workspace.data_set("SMALL", "dsorg=PS recfm=FB lrecl=80", &[("data.bin", &noise(1, 40_000))]);
    workspace.data_set(
        "LARGE",
        "dsorg=PS recfm=FB lrecl=80",
        &[("data.bin", &noise(2, 2_000_000))],
    );
    workspace.write("top/file", "x");
    workspace.filedefs(&[
        "name='SMALL' archid='QRX0200.F1'",
        "name='LARGE' archid='BIG'",
        "name='/top' archid='TREE'",
    ]);
    workspace.ok("gimzip zip.xml --root . --smpdir out --segment 1M");
    workspace
}

fn assert_named(damage: impl FnOnce(&Workspace), words: &[&str]) {
    let workspace = package();
    damage(&workspace);
    workspace.refuses("gimzip verify out", words);
    workspace.refuses(RESTORE, words);
}

fn rewrite(name: &'static str, change: impl FnOnce(Vec<u8>) -> Vec<u8>) -> impl FnOnce(&Workspace) {
    move |workspace| workspace.write(name, change(workspace.read(name)))
}

#[test]
fn translated_as_text() {
    let words = ["transferred as text", "transfer it again in binary"];
    assert_named(
        rewrite(ARCHIVE, |bytes| from_ebcdic(&bytes).chars().map(|c| c as u8).collect()),
        &words,
    );
    assert_named(
        rewrite(ARCHIVE, |bytes| ebcdic(&bytes.into_iter().map(char::from).collect::<String>())),
        &words,
    );
    assert_named(
        rewrite(ARCHIVE, |bytes| String::from_utf8_lossy(&bytes).into_owned().into_bytes()),
        &words,
    );
}

#[test]
fn line_ends_inserted() {
    let insert =
        |bytes: Vec<u8>| bytes.split(|&byte| byte == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..]);
    assert_named(rewrite(ARCHIVE, insert), &["inserted line ends", "transfer it again in binary"]);
    assert_named(rewrite(SEGMENT, insert), &["2of3", "inserted line ends"]);
}

#[test]
fn cut_short_or_too_long() {
    assert_named(
        rewrite(ARCHIVE, |bytes| bytes[..9_000].to_vec()),
        &["cut short", "9000 bytes", "expects 64512"],
    );
    assert_named(rewrite(SEGMENT, |_| Vec::new()), &["2of3", "0 bytes", "expects 1024000"]);
    assert_named(rewrite(ARCHIVE, |bytes| [bytes, vec![0]].concat()), &["too long"]);
    assert_named(rewrite("out/GIMPAF.XML", |bytes| bytes[..1_600].to_vec()), &["GIMPAF.XML"]);
}

#[test]
fn a_changed_byte() {
    let flip = |at: usize| {
        move |mut bytes: Vec<u8>| {
            bytes[at] ^= 1;
            bytes
        }
    };
    assert_named(rewrite(ARCHIVE, flip(30_000)), &["S0001.SMALL.pax.Z", "error[hash]"]);
    // This one lies in the fill, which no decoder reads.
    assert_named(rewrite(ARCHIVE, flip(64_511)), &["error[hash]"]);
    assert_named(rewrite(SEGMENT, flip(5)), &["segment 2020001000000000002.2of3", "error[hash]"]);
    let edit = |bytes: Vec<u8>| ebcdic(&from_ebcdic(&bytes).replace("QRX0200", "QRX0300"));
    assert_named(rewrite("out/GIMPAF.XML", edit), &["does not match its package hash"]);
}

#[test]
fn a_file_is_missing_or_saved_under_another_name() {
    assert_named(|workspace| workspace.remove(ARCHIVE), &["S0001.SMALL.pax.Z is missing"]);
    assert_named(|workspace| workspace.remove(SEGMENT), &["segment 2 of 3", "is missing"]);
    assert_named(
        |workspace| workspace.rename(SEGMENT, "out/2020001000000000002(1).2of3"),
        &["2020001000000000002(1).2of3 looks like a stray copy"],
    );
    assert_named(|workspace| workspace.remove("out/GIMPAF.XML"), &["has no GIMPAF.XML"]);
}

#[test]
fn two_packages_in_one_folder() {
    assert_named(
        |workspace| workspace.write("out/SMPRELF/OTHER.F1.pax.Z", workspace.read(ARCHIVE)),
        &["does not list", "SMPRELF/OTHER.F1.pax.Z"],
    );
}

#[test]
fn a_job_names_the_last_release_or_the_wrong_kind_of_destination() {
    let workspace = package();
    workspace.archdefs(&[
        "archid='BIG'",
        "archid='QRX0100.F1'",
        "archid='TREE' newname='LAB.TREE'",
        "archid='QRX0200.F1' newname='/tmp/x'",
    ]);
    insta::assert_snapshot!(
        workspace.refuses("gimunzip unzip.xml --smpdir out --store back", &[]).stderr
    );
}

#[test]
fn verify_reports_every_fault() {
    let workspace = package();
    workspace.remove(SEGMENT);
    workspace.write(ARCHIVE, "");
    workspace.write("out/GIMPAF.XSL", "");
    let report = workspace.refuses("gimzip verify out --json", &[]).json();
    let codes: Vec<_> = report["messages"]
        .as_array()
        .unwrap()
        .iter()
        .map(|message| message["code"].as_str().unwrap())
        .collect();
    assert_eq!(codes, ["size", "file-missing", "size"]);
}

#[test]
fn a_damaged_wrapper_is_refused() {
    let workspace = Workspace::sample();
    for name in ["all.pax.Z", "all.tar.gz"] {
        workspace.ok(&format!("gimzip package.xml --root root --bundle {name}"));
        workspace.write("cut", &workspace.read(name)[..2_000]);
        workspace.refuses("gimunzip --smpdir cut --store back", &["cut short"]);
    }
    workspace.write("text", from_ebcdic(&workspace.read("all.pax.Z")));
    workspace.refuses("gimunzip --smpdir text --store back", &["transfer it again in binary"]);
}

/// A copy of `whole` with one kind of damage.
fn damaged(whole: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = whole.to_vec();
    // Most of a small archive is fill, where damage is least interesting.
    let used = if random.u8(..10) == 0 {
        bytes.len()
    } else {
        bytes.iter().rposition(|&byte| byte != 0).unwrap()
    };
    let at = random.usize(..used);
    let span = at..bytes.len().min(at + random.usize(1..200));
    match random.u8(..6) {
        0 => bytes[at] ^= 1 << random.u8(..8),
        1 => {
            for _ in 0..random.u8(2..9) {
                bytes[random.usize(..used)] = random.u8(..);
            }
        }
        2 => bytes.truncate(at),
        3 => {
            bytes.drain(span);
        }
        4 => bytes[span].fill(*random.choice(&[0, 0x40, 0xFF]).unwrap()),
        _ => {
            bytes.splice(at..at, whole[span].to_vec());
        }
    }
    bytes
}

/// Damages one file of the sample's package at a time, and restores it with and without hashes.
fn corrupt(seeds: std::ops::Range<u64>) {
    let workspace = Workspace::packed_sample();
    workspace.ok("gimunzip --smpdir out --store right");
    let files = Vec::from_iter(workspace.files("out"));
    let right = workspace.tree("right");
    let (mut restored, mut refused) = (0, 0);
    for seed in seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let (name, whole) = &files[random.usize(..files.len())];
        let bytes = damaged(whole, &mut random);
        workspace.write(&format!("out/{name}"), bytes);
        for hash in ["yes", "no"] {
            let run = workspace.run(&format!("gimunzip --smpdir out --store back --hash {hash}"));
            match run.code {
                Some(0) => {
                    let back = workspace.tree("back");
                    if hash == "yes" {
                        assert_same(&back, &right, &format!("seed {seed} gave wrong data"));
                    }
                    restored += 1;
                }
                Some(12) => {
                    assert!(!workspace.has("back"), "seed {seed} left something");
                    refused += 1;
                }
                _ => panic!("seed {seed}: {run:?}"),
            }
            workspace.remove("back");
        }
        workspace.write(&format!("out/{name}"), whole);
    }
    assert!(restored > 0 && refused > 0, "{restored} were restored, and {refused} refused");
}

#[test]
fn seeded_corruptions_give_no_panic_and_no_wrong_data() {
    // Windows, and Wine above all, takes far longer to start each program.
    corrupt(if cfg!(windows) { 0..25 } else { 0..100 });
}

#[test]
#[ignore = "takes minutes"]
fn ten_thousand_seeded_corruptions() {
    std::thread::scope(|scope| {
        for seeds in [0..5_000, 5_000..10_000] {
            scope.spawn(|| corrupt(seeds));
        }
    });
}

#[test]
fn a_fault_with_advice_of_its_own_is_not_put_down_to_the_transfer() {
    use crate::support::foreign::{file, gimfaf_text, tar};

    let workspace = Workspace::new();
    let text = gimfaf_text("name='A.B' dsorg='PS'") + "<!-- never closed\n";
    let with_dos_line_ends = text.replace('\n', "\r\n") + &"\r\n".repeat(20);
    workspace.write("a.pax", tar(&[file("GIMFAF.XML", with_dos_line_ends)]));
    let run = workspace.refuses("gimzip verify a.pax", &["error[archive]", "--> GIMFAF.XML:"]);
    assert_eq!(run.stderr.matches("hint").count(), 1, "{}", run.stderr);
}
