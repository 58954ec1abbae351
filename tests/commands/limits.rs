//! Input that asks for too much is refused, under a cap on memory and on processor time.

use crate::support::foreign::*;
use crate::support::*;

/// A header that announces `size` bytes, and no data.
fn announcing(kind: tar::EntryType, name: &str, size: u64) -> Vec<u8> {
    let mut header = tar::Header::new_gnu();
    header.set_path(name).unwrap();
    header.set_entry_type(kind);
    header.set_size(size);
    header.set_cksum();
    header.as_bytes().to_vec()
}

#[test]
#[ignore = "needs bash, for ulimit"]
fn each_limit_gives_a_quick_and_clear_refusal() {
    let workspace = Workspace::new();
    let refused = |line: &str, words: &str| {
        workspace
            .shell(&format!("ulimit -v 262144 -t 20; {line} --threads 1"))
            .exits(12)
            .says(&[words]);
        assert!(!workspace.has("back") && !workspace.has("out"));
    };
    let restore = "gimunzip --smpdir pkg --store back";

    std::fs::File::create(workspace.path("huge.xml")).unwrap().set_len(1 << 36).unwrap();
    refused("gimzip huge.xml --smpdir out", "more than 16777216 bytes");
    refused("gimzip run /dev/zero", "more than 16777216 bytes");
    workspace.write("blank.xml", "\n".repeat(10_000_000));
    refused("gimzip blank.xml --smpdir out", "lines in the file");
    workspace.write("tags.xml", format!("{}\n", "<A>".repeat(24)).repeat(200_000));
    refused("gimzip tags.xml --smpdir out", "500000 tags and attributes");
    workspace.write(
        "long.jcl",
        format!("//S EXEC A,\n{}", format!("// {},\n", "A".repeat(60)).repeat(200_000)),
    );
    refused("gimzip run long.jcl", "characters of operands");
    workspace.filedefs(&["name='A'"; 10_000]);
    refused("gimzip zip.xml --smpdir out", "more than 9999 statements");
    workspace.data_set("A", "dsorg=PS recfm=FB lrecl=80", &[("data.txt", &vec![b'x'; 5 << 20])]);
    refused("gimzip ds cat A", "bytes in one line");
    workspace.write("lengths", [0xFF; 8]);
    refused("gimzip ds import lengths B --format record", "X'FFFFFFFF' is not a length");

    let archives = [
        (vec![announcing(tar::EntryType::Regular, "GIMFAF.XML", 1 << 32)], "bytes in GIMFAF.XML"),
        (
            vec![announcing(tar::EntryType::XHeader, "x", 1 << 40)],
            "bytes in a pax extension header",
        ),
        (
            vec![announcing(tar::EntryType::GNULongName, "x", 1 << 40)],
            "bytes in a pax extension header",
        ),
        (vec![label(FIXED), announcing(tar::EntryType::Regular, "MVSFILE", 1 << 50)], "--max-size"),
        (
            vec![label(TREE), entry(tar::EntryType::Directory, "d/", 0o755, b"").repeat(1_600_000)],
            "entries in an archive",
        ),
    ];
    for (entries, words) in archives {
        workspace.foreign(&[gzip(&tar(&entries))]);
        refused(restore, words);
    }
    let names: Vec<_> = (0..10_002).map(|number| number.to_string()).collect();
    workspace.write(
        "pkg/GIMPAF.XML",
        index(&names.iter().map(|name| (name.as_str(), &[][..])).collect::<Vec<_>>()),
    );
    refused(restore, "more than 9999 entries");

    workspace.remove("pkg");
    workspace.write("pkg", (0..20).fold(tar(&[file("x", "x")]), |inner, _| gzip(&inner)));
    refused(restore, "wrappers, one inside the other");
    for bomb in [gzip(&vec![1; 64 << 20]), zip([("zeros", &vec![0; 64 << 20][..])])] {
        workspace.write("pkg", bomb);
        refused(&format!("{restore} --max-size 1M"), "more than 1048576 bytes");
    }
}

#[test]
fn max_size_holds_for_a_package_as_a_whole() {
    let workspace = Workspace::new();
    workspace.foreign(&["A", "B"].map(|name| {
        tar(&[
            label(&format!("name='{name}' dsorg='PS' recfm='F' lrecl='1000'")),
            file("MVSFILE", [1; 600_000]),
        ])
    }));
    workspace.refuses("gimunzip --smpdir pkg --max-size 1M", &["error[limit]", "--max-size"]);
    workspace.ok("gimunzip --smpdir pkg --max-size 2MiB");
}
