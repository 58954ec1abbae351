//! How `run` follows a job.

use crate::support::*;

/// A step that restores the sample's MCS under `name`, which is also the step's.
fn step(name: &str) -> String {
    format!(
        "//{name} EXEC PGM=GIMUNZIP\n//SMPDIR DD PATH='/out'\n//SYSIN DD *\n\
         <GIMUNZIP><ARCHDEF archid=\"QRX0100.SMPMCS\" newname=\"{name}\"/></GIMUNZIP>\n"
    )
}

const RUN: &str = "gimzip run job --root . --store back";

#[test]
fn a_job_with_typrun_restores_nothing_and_says_so() {
    let workspace = Workspace::packed_sample();
    for typrun in ["SCAN", "COPY", "HOLD", "JCLHOLD"] {
        workspace.write("job", format!("//WAIT JOB 1,TYPRUN={typrun}\n{}", step("LIB")));
        workspace.ok(&format!("{RUN} --quiet")).says(&["warning[no-effect]", "job WAIT", typrun]);
        workspace.refuses(&format!("{RUN} --strict"), &[typrun]);
        assert!(!workspace.has("back"), "{typrun}");
    }
    workspace.ok(&format!("{RUN} --step LIB")).silently();
    assert!(workspace.has("back/LIB"));
}

#[test]
fn a_scan_checks_the_statements_and_step_does_not_overrule_it() {
    let workspace = Workspace::packed_sample();
    workspace.write("job", format!("//TRY JOB TYPRUN=SCAN\n{}", step("LIB")));
    workspace.ok(&format!("{RUN} --step LIB")).says(&["TYPRUN=SCAN"]);
    assert!(!workspace.has("back"));
    workspace.edit("job", "newname", "newnmae");
    workspace.refuses(RUN, &["job:5:", "did you mean `newname`"]);
}

#[test]
fn each_job_of_a_file_is_judged_and_reported_by_itself() {
    let workspace = Workspace::packed_sample();
    let jobs = [
        format!("//ONE JOB RESTART=B\n{}{}", step("A"), step("B")),
        format!("//TWO JOB COND=(4,GT)\n{}{}", step("C"), step("D")),
    ];
    workspace.write("job", jobs.concat());
    let shown = workspace.ok(&format!("{RUN} --dry-run")).text();
    assert!(shown.starts_with("Step A (GIMUNZIP) of job ONE skipped: RESTART"), "{shown}");

    let report = workspace.json(RUN);
    let steps = report["steps"].as_array().unwrap().iter();
    let steps: Vec<_> = steps
        .map(|step| [&step["job"], &step["status"]].map(|field| field.as_str().unwrap()))
        .collect();
    assert_eq!(
        steps,
        [["ONE", "skipped"], ["ONE", "restored"], ["TWO", "restored"], ["TWO", "skipped"]]
    );
    let restored = ["A", "B", "C", "D"].map(|name| workspace.has(&format!("back/{name}")));
    assert_eq!(restored, [false, true, true, false]);
}

#[test]
fn a_job_that_bypasses_all_our_steps_is_an_error_that_says_why() {
    let workspace = Workspace::packed_sample();
    workspace
        .write("job", format!("//J JOB COND=(0,EQ)\n//FIRST EXEC PGM=IEFBR14\n{}", step("LIB")));
    workspace
        .refuses(RUN, &["no GIMZIP, GIMUNZIP or GIMGTPKG step to run", "the JOB statement's COND"]);
    workspace.ok(&format!("{RUN} --step LIB"));
    assert!(workspace.has("back/LIB"));
}

#[test]
fn sysin_may_join_in_stream_data_a_data_set_and_a_file() {
    let workspace = Workspace::packed_sample();
    let archdef = b"<ARCHDEF archid=\"QRX0100.RULES\" newname=\"JOINED\"/>\n";
    workspace.data_set("CARDS", "dsorg=PS recfm=FB lrecl=80", &[("data.txt", archdef)]);
    workspace.write("end.xml", "</GIMUNZIP>\n");
    workspace.write(
        "job",
        "//S EXEC PGM=GIMUNZIP\n//SMPDIR DD PATH='/out'\n//SYSIN DD *\n<GIMUNZIP>\n\
         // DD DDNAME=MIDDLE\n// DD PATH='/end.xml'\n//MIDDLE DD DSN=CARDS,DISP=SHR\n",
    );
    workspace.ok("gimzip run job --root .").silently();
    assert_eq!(workspace.summary("JOINED"), workspace.summary("ACME.QRX0100.RULES"));

    workspace.write("end.xml", "\n\n<ARCHDFE/></GIMUNZIP>\n");
    workspace.refuses("gimzip run job --root .", &["SYSIN (job, CARDS, ", "end.xml):3:"]);
}

#[test]
fn a_misspelt_operand_of_job_stops_the_run_if_it_may_guard_a_step() {
    let workspace = Workspace::packed_sample();
    for (operand, meant) in [("TYPERUN=SCAN", "TYPRUN"), ("RESTRT=LIB", "RESTART")] {
        workspace.write("job", format!("//J JOB (A),{operand}\n{}", step("LIB")));
        workspace.refuses(RUN, &["job:1:13", &format!("did you mean `{meant}`")]);
    }
    workspace.write("job", format!("//J JOB (A=1,B),'X=Y',MSGCLAS=H\n{}", step("LIB")));
    workspace.ok(RUN).says(&["`MSGCLAS` is ignored", "did you mean `MSGCLASS`"]);
}

#[test]
fn a_job_for_another_node_is_run_with_a_warning() {
    for (xmit, end) in
        [("// XMIT DEST=N2", "/*"), ("// XMIT DEST=N2,DLM=$$", "$$"), ("/*XMIT N2 DLM=$$", "$$")]
    {
        let workspace = Workspace::packed_sample();
        workspace.write("job", format!("//J JOB\n{xmit}\n//I JOB\n{}{end}\n", step("LIB")));
        workspace.ok(RUN).says(&["job:2:", "another node"]);
        assert!(workspace.has("back/LIB"));
    }
}
