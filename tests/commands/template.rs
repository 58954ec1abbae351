//! The statements and jobs that `template` prints.

use crate::support::foreign::{TREE, file, gimfaf, gimfaf_text, tar};
use crate::support::*;

fn job_for(workspace: &Workspace, smpdir: &str) -> Run {
    Run::of(workspace.command("gimzip template pkg --jcl --smpdir").arg(smpdir))
}

/// A workspace whose `pkg` holds one empty UNIX directory.
fn with_small_package() -> Workspace {
    let workspace = Workspace::new();
    workspace.foreign(&[tar(&[gimfaf(TREE)])]);
    workspace
}

#[test]
fn the_job_marks_what_only_the_site_knows_and_runs_before_and_after_that_is_filled_in() {
    let workspace = Workspace::packed_sample();
    let mut job = workspace.ok("gimzip template out --jcl --smpdir /out").silently().text();
    workspace.write("marked", &job);
    for (mark, value) in [
        ("(<account>)", "(4711)"),
        ("CLASS=<class>", "CLASS=A"),
        ("MSGCLASS=<output-class>", "MSGCLASS=X"),
        ("VOLUMES(<volume>)", "VOLUMES(WORK01)"),
        ("PATH='<work-directory>'", "PATH='/tmp'"),
        ("PATH='<java-home>'", "PATH='/java'"),
    ] {
        assert!(job.contains(mark), "{mark}\n{job}");
        job = job.replace(mark, value);
    }
    let (jcl, _) = job.split_once("<GIMUNZIP>").unwrap();
    assert!(!jcl.contains('<') && jcl.lines().all(|card| card.len() <= 71), "{jcl}");
    for name in ["SMPWKDIR", "SMPJHOME", "SMPCPATH"] {
        assert!(jcl.contains(&format!("\n//{name} DD ")), "{name}");
    }
    workspace.write("filled", &job);
    for name in ["marked", "filled"] {
        workspace
            .ok(&format!("gimzip run {name} --root . --store {name}-store --strict --dry-run"));
    }
}

#[test]
fn every_path_is_continued_so_that_it_reads_back() {
    let workspace = with_small_package();
    for special in ["'", "&A", "&&", " ,", "''&"] {
        for length in [46, 47, 48, 49, 103, 104, 105] {
            let path = format!("/{}{special}z", "p".repeat(length));
            let job = job_for(&workspace, &path).exits(0).silently().text();
            let cards: Vec<_> = job.lines().skip_while(|card| !card.contains("PATH=")).collect();
            let count = cards.iter().take_while(|card| card.starts_with("// ")).count();
            for card in &cards[..count - 1] {
                assert!(card.len() == 71 && !card.ends_with('\''), "{job}");
            }
            workspace.copy("pkg", &format!("root{path}"));
            workspace.write("job", job);
            workspace.ok("gimzip run job --root root --dry-run --strict");
            workspace.remove("root");
        }
    }
}

#[test]
fn a_path_that_zos_would_refuse_is_never_printed_silently() {
    let workspace = with_small_package();
    let job = job_for(&workspace, "pkg").exits(0).says(&["warning", "absolute"]).text();
    assert!(job.contains("DD PATHDISP=KEEP,\n//             PATH='/") && !job.contains("'pkg'"));
    workspace.write("job", job);
    workspace.ok("gimzip run job --dry-run --strict");

    job_for(&workspace, &"/long".repeat(51)).exits(0).silently();
    job_for(&workspace, &"/long".repeat(52)).exits(0).says(&["260 characters"]);
    job_for(&workspace, "/€").exits(0).says(&["U+20AC"]);
    job_for(&workspace, "/a\n//B").exits(0).says(&["U+000A"]);
    job_for(&workspace, &format!("/{}", "'".repeat(70))).exits(12).says(&["apostrophes"]);
    job_for(&workspace, "").exits(12).says(&["empty"]);
}

#[test]
fn an_rrds_is_fixed_exactly_if_its_filled_slots_are_full() {
    for (records, size) in [
        ("AAAA\n\n\nBBBB\n", "RECORDSIZE(4 4)"),
        ("\n\n", "RECORDSIZE(4 4)"),
        ("AAAA\n\nBBB\n", "RECORDSIZE(3 4)"),
    ] {
        let workspace = Workspace::new();
        workspace.data_set("SLOTS", "dsntype=RRDS lrecl=4", &[("data.txt", records.as_bytes())]);
        workspace.filedefs(&["name='SLOTS'"]);
        workspace.ok("gimzip zip.xml --smpdir pkg");
        let job = job_for(&workspace, "/pkg").exits(0).silently().text();
        assert!(job.contains(size), "{records:?}\n{job}");
        let gimfaf = workspace.ok("gimzip cat pkg SLOTS(GIMFAF.XML)").text();
        assert!(gimfaf.contains(size), "{records:?}\n{gimfaf}");
    }
}

#[test]
fn an_average_that_counts_empty_slots_is_corrected() {
    let workspace = Workspace::new();
    workspace.data_set("SLOTS", "dsntype=RRDS lrecl=4", &[("data.txt", b"AAAA\n\n")]);
    workspace.filedefs(&["name='SLOTS'"]);
    workspace.ok("gimzip zip.xml --smpdir out");
    let written = workspace.ok("gimzip cat out SLOTS(GIMFAF.XML)").text();
    assert!(written.contains("RECORDSIZE(4 4)"), "{written}");
    let records = file("MVSFILE", b"\0\x08\0\0AAAA\0\x04\0\0");
    workspace.foreign(&[tar(&[file("GIMFAF.XML", written.replace("(4 4)", "(2 4)")), records])]);
    assert!(job_for(&workspace, "/pkg").exits(0).text().contains("RECORDSIZE(4 4)"));
}

#[test]
fn what_another_producer_leaves_out_of_a_cluster_is_warned_of() {
    let workspace = Workspace::new();
    let records = file("MVSFILE", b"\0\x07\0\0AAA\0\x07\0\0BBB");
    let cluster = |name: &str, operands: &str| {
        let text = gimfaf_text(&format!("name='{name}' dsorg='VSAM' dsntype='{}'", &name[..4]));
        let text =
            text.replace("</FILEATTR>", &format!("<OPERAND>{operands}</OPERAND></FILEATTR>"));
        tar(&[file("GIMFAF.XML", text), records.clone()])
    };
    workspace.foreign(&[cluster("KSDS", ""), cluster("RRDS", ""), cluster("RRDS2", "RECSZ(2 3)")]);
    let run = job_for(&workspace, "/pkg").exits(0).says(&["key of KSDS", "size of RRDS RRDS\n"]);
    for operand in ["KEYS(<length> <offset>)", "RECORDSIZE(3 3)", "RECORDSIZE(2 3)"] {
        assert!(run.text().contains(operand), "{operand}\n{}", run.text());
    }
}

#[test]
fn a_prefix_that_gives_two_data_sets_one_name_is_warned_of() {
    let workspace = Workspace::new();
    for name in ["A.SAME", "B.SAME"] {
        workspace.data_set(name, "dsorg=PS recfm=FB lrecl=80", &[("data.txt", b"x\n")]);
    }
    workspace.filedefs(&["name='A.SAME'", "name='B.SAME'"]);
    workspace.ok("gimzip zip.xml --smpdir pkg");
    workspace.ok("gimzip template pkg").silently();
    workspace.ok("gimzip template pkg --prefix C").says(&["warning[duplicate]", "C.SAME"]);
}
