//! The job that restores a package and packs it again.

use crate::support::foreign::*;
use crate::support::*;

const TEMPLATE: &str = "gimzip template out --round-trip --prefix LAB.TRIP";

/// Writes the job for `out` and runs it. Gives the job.
fn make_trip(workspace: &Workspace, template: &str) -> String {
    let job = workspace.ok(template).text();
    assert!(job.lines().all(|line| line.chars().count() <= 72), "{job}");
    workspace.write("job", &job);
    workspace.ok("gimzip run job --store lab");
    job
}

/// The in-stream data of a step.
fn data_of<'a>(job: &'a str, step: &str) -> Vec<&'a str> {
    let lines = job.lines().skip_while(|line| !line.starts_with(&format!("//{step} ")));
    lines
        .skip_while(|line| !line.ends_with("DD *"))
        .skip(1)
        .take_while(|line| *line != "/*")
        .collect()
}

#[test]
fn every_kind_comes_back_and_diff_finds_nothing() {
    let workspace = Workspace::all_kinds();
    workspace.ok(PACK_SAMPLE);
    let job = make_trip(&workspace, &format!("{TEMPLATE} --strict"));
    for packages in ["out out.trip/package", "out.trip/package out"] {
        let run = workspace.ok(&format!("gimzip diff {packages} --strict")).says(&["round trip"]);
        assert_eq!(run.text(), "");
    }
    assert_eq!(job.matches("PGM=GIMUNZIP").count(), 25);

    // It deletes just the data sets that it made, each of which it first found not to exist.
    let names = |step, command: &str| {
        let lines = data_of(&job, step).into_iter();
        let mut names: Vec<_> = lines
            .filter_map(|line| Some(line.strip_prefix(command)?.trim_end_matches(')')))
            .collect();
        names.sort();
        names
    };
    let mut made = workspace.names("lab");
    made.retain(|name| !name.starts_with('.'));
    assert_eq!(names("CHECK", "  LISTCAT ENTRIES("), made);
    assert_eq!(names("DELETE", "  DELETE "), made);
    assert!(made.iter().all(|name| name.starts_with("LAB.TRIP.ACME.")));
}

#[test]
fn the_job_for_the_sample() {
    let workspace = Workspace::packed_sample();
    let job = workspace.ok(&format!("{TEMPLATE} --smpdir /u/lab/qrx/")).silently().text();
    insta::assert_snapshot!(job);
}

#[test]
fn a_change_on_the_way_shows_and_so_does_a_trip_of_another_package() {
    let workspace = Workspace::packed_sample();
    make_trip(&workspace, TEMPLATE);
    workspace.edit("lab/LAB.TRIP.ACME.QRX0100.F1/members/QRXRUN.txt", "//", "//X");
    workspace.ok("gimzip run job --store lab --step PACK --force");
    let changes = workspace.run("gimzip diff out out.trip/package --json").exits(4).json();
    assert_eq!(changes["changes"].as_array().unwrap().len(), 1);
    assert_eq!(changes["changes"][0]["part"], "QRXRUN");

    workspace.edit("root/doc/README.txt", "1.0", "1.1");
    workspace.ok("gimzip package.xml --root root --smpdir next");
    let text = workspace.run("gimzip diff next out.trip/package").exits(4).text();
    assert!(text.contains("original name: ACME.QRX0100.F2 -> LAB.TRIP.ACME.QRX0100.F2"), "{text}");
}

#[test]
fn long_values_and_entries_without_an_archid_come_back() {
    let workspace = Workspace::sample();
    let long = "ACME.QRX0100.AAAAAAAA.BBBBBBBB.CCCCCCCC.DDDD";
    workspace.ok(&format!("gimzip ds copy ACME.QRX0100.F1 {long}"));
    let description = "//SYSIN DD * /* stands  throughout this lengthy description. ".repeat(8);
    workspace.filedefs(&[
        &format!("name='{long}' description='{}'", description.trim_end()),
        "name='ACME.QRX0100.F2'",
        "name='ACME.QRX0100.F2' subdir='again'",
        "name='/doc/README.txt' type='README' subdir='read/me'",
        "name='/doc/README.txt' type='SMPHOLD'",
        "name='/usr/lpp/qrx'",
    ]);
    workspace.ok("gimzip zip.xml --root root --smpdir out");
    let folder = "a long name/".repeat(8);
    let workdir = system::unix_path(&workspace.path(&folder));
    let job = make_trip(&workspace, &format!("{TEMPLATE} --strict --workdir '{workdir}'"));
    assert!(data_of(&job, "PACK").iter().all(|line| !line.starts_with('/')));
    assert!(job.contains("  DELETE LAB.TRIP.D0001\n") && job.contains("  DELETE LAB.TRIP.D0003\n"));
    workspace.ok(&format!("gimzip diff out '{folder}package'"));
}

#[test]
fn a_job_never_has_more_steps_than_z_os_allows() {
    let workspace = Workspace::new();
    let cluster = tar(&[gimfaf("name='A' dsorg='VSAM' dsntype='ESDS' empty='Y'")]);
    for (archives, steps) in [(248, 255), (249, 132)] {
        workspace.foreign(&vec![cluster.clone(); archives]);
        let job = workspace.ok("gimzip template pkg --round-trip --prefix LAB").text();
        assert_eq!(job.matches(" EXEC PGM=").count(), steps);
        assert_eq!(job.matches("<ARCHDEF ").count(), archives);
    }
}

#[test]
fn what_the_job_could_not_do_is_refused() {
    let workspace = Workspace::packed_sample();
    workspace.run("gimzip template out --round-trip").exits(16).says(&["--prefix"]);
    workspace.run(&format!("{TEMPLATE} --jcl")).exits(16);
    workspace.run("gimzip template out --workdir /w").exits(16);
    for workdir in ["/", "/u", "/u/p", "/u/p/x", "relative", "/w/../u"] {
        workspace.refuses(&format!("{TEMPLATE} --smpdir /u/p --workdir {workdir}"), &["--workdir"]);
    }
    workspace.refuses(&format!("{TEMPLATE} --smpdir /u//p/. --workdir /u/p/w"), &["--workdir"]);
    workspace.ok("gimzip package.xml --root root --bundle b.pax");
    workspace.refuses("gimzip template b.pax --round-trip --prefix P", &["--smpdir"]);
    workspace.ok("gimzip template b.pax --round-trip --prefix P --smpdir /u/p");
}

#[test]
#[ignore = "needs a shell"]
fn the_shell_steps_make_a_new_directory_and_remove_all_but_the_package() {
    let workspace = Workspace::packed_sample();
    let name = "a $name with blanks ".repeat(4);
    let workdir = workspace.path(name.trim_end());
    let job = workspace.ok(&format!("{TEMPLATE} --workdir '{}'", workdir.display())).text();
    let run = |step| {
        let script = data_of(&job, step).join(" ");
        Run::of(workspace.command("sh -c").arg(script.strip_prefix("SH ").unwrap()))
    };
    run("MKDIR").exits(0);
    run("REMOVE").exits(0);
    assert!(!workdir.exists());

    run("MKDIR").exits(0);
    run("MKDIR").exits(1);
    workspace.write("job", &job);
    workspace.ok("gimzip run job --store lab");
    run("REMOVE").exits(0);
    assert_eq!(workspace.names(name.trim_end()), ["package"]);
}
