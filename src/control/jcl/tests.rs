use proptest::prelude::*;

use super::*;
use crate::dataset::CodePage;
use crate::diagnostic::{Code, Result, bail};
use crate::testing::{first_message, property};

fn read_with(text: &str, settings: &JobSettings) -> Result<Vec<JobStep>> {
    let job =
        Job::read(&Document::decode(text.as_bytes(), "job.jcl", CodePage::IBM_1047)?, settings)?;
    job.problems.finish()?;
    if job.has_nothing_to_run {
        bail!(Jcl, "the job has nothing to run");
    }
    Ok(job.steps)
}

fn read(text: &str) -> Result<Vec<JobStep>> {
    read_with(text, &JobSettings::default())
}

/// The SMPDIR and in-stream lines of each step that runs.
fn runs(steps: Vec<JobStep>) -> Vec<(String, Vec<String>)> {
    let describe = |step: JobStep| {
        let StepAction::Run(step) = step.action else { return None };
        let Sysin::InStream(document) = step.input?.value else { return None };
        Some((step.directory?.value, document.lines.into_iter().map(|line| line.text).collect()))
    };
    steps.into_iter().filter_map(describe).collect()
}

const STEP: &str = "//S EXEC PGM=GIMUNZIP\n//SMPDIR DD PATH='/p'\n";

#[test]
fn a_quoted_path_runs_to_column_71_and_resumes_in_16() {
    property(("(/[a-z ]{1,40}[a-z]){1,9}", 1..30usize, any::<bool>()), |(path, gap, numbered)| {
        let mut rest = format!("//SMPDIR{:gap$}DD PATHDISP=KEEP,PATH='{path}'", "");
        let mut cards = vec![
            "//S EXEC PGM=GIMZIP,  a remark".to_owned(),
            "//*".into(),
            "//   REGION=0M".into(),
        ];
        while rest.len() > 71 {
            cards.push(rest[..71].to_owned());
            rest = format!("//{:13}{}", "", &rest[71..]);
        }
        cards.extend([rest, "//SYSIN DD *".into()]);
        let number = |card: &String| {
            if numbered { format!("{card:72}00010000\n") } else { format!("{card}\n") }
        };
        assert_eq!(
            runs(read(&cards.iter().map(number).collect::<String>()).unwrap()),
            [(path, Vec::new())]
        );
    });
}

#[test]
fn in_stream_data_ends_in_each_of_its_ways() {
    let cases = [
        ("//SYSIN DD *\na\n/*\n", vec!["a"]),
        ("//SYSIN DD *\na\n//* remark\n", vec!["a"]),
        ("//SYSIN DD *\na\n//\nafter the end\n", vec!["a"]),
        ("//SYSIN DD *\na\n//SMPOUT DD SYSOUT=*\n", vec!["a"]),
        ("//SYSIN DD *\na", vec!["a"]),
        ("//SYSIN DD DATA\n//a\n/*\n", vec!["//a"]),
        ("//SYSIN DD *,DLM='$$'\n/*a\n$$\n", vec!["/*a"]),
        ("a\n/*\n", vec!["a"]),
    ];
    for (sysin, lines) in cases {
        assert_eq!(runs(read(&format!("{STEP}{sysin}")).unwrap())[0].1, lines, "{sysin}");
    }
}

#[test]
fn symbols_are_replaced_where_we_use_them() {
    let job = "//J JOB USER=BUILDER,NOTIFY=&NOBODY
// EXPORT SYMLIST=*
// SET A=ONE,DIR='/u/&SYSUID',UNUSED=&NOBODY
//S EXEC PGM=GIMUNZIP
//SMPDIR DD PATH='&DIR/&A.x'
//SYSIN DD *,SYMBOLS=JCLONLY
&A..B &B <!-- &NOBODY -->";
    let settings =
        JobSettings { symbols: vec![("b".into(), "TWO".into())], ..JobSettings::default() };
    assert_eq!(
        runs(read_with(job, &settings).unwrap()),
        [("/u/BUILDER/ONEx".into(), vec!["ONE.B TWO <!-- &NOBODY -->".into()])]
    );
    let settings = JobSettings {
        symbols: vec![("A".into(), "1".into()), ("B".into(), "2".into())],
        ..settings
    };
    assert!(runs(read_with(job, &settings).unwrap())[0].1[0].starts_with("1.B 2"));
    assert_eq!(read(job).err().unwrap().to_string(), "these symbols have no value: B");
}

#[test]
fn what_could_change_our_steps_is_refused_by_name() {
    let step = format!("{STEP}//SYSIN DD *\n");
    let cases = [
        ("IF", format!("// IF (RC = 0)\n//   THEN\n{step}// ENDIF\n")),
        ("PROC", format!("//P PROC\n{step}// PEND\n")),
        ("PROC", format!("{step}//T EXEC SOMEPROC\n")),
        ("INCLUDE", format!("// INCLUDE MEMBER=X\n{step}")),
    ];
    for (name, job) in cases {
        let error = first_message(read(&job).err().unwrap());
        assert!(error.code == Code::Unsupported && error.to_string().contains(name), "{error}");
    }
    assert_eq!(
        runs(read(&format!("{step}// IF RC=0 THEN\n//T EXEC PGM=IEFBR14\n// ENDIF\n")).unwrap())
            .len(),
        1
    );
}

#[test]
fn cond_is_judged_as_if_earlier_steps_ended_with_0() {
    for (condition, count) in [
        ("(0,LT)", 2),
        ("((4,LT),(0,NE,S))", 2),
        ("EVEN", 2),
        ("(0,EQ)", 1),
        ("(4,GT)", 1),
        ("ONLY", 1),
    ] {
        let job = format!(
            "{STEP}//SYSIN DD *\n//T EXEC PGM=GIMZIP,COND={condition}\n//SMPDIR DD PATH='/q'\n//SYSIN DD *\n"
        );
        assert_eq!(runs(read(&job).unwrap()).len(), count, "{condition}");
    }
}

#[test]
fn symbols_that_double_meet_a_limit() {
    let job = format!("// SET A=X\n{}{STEP}//SYSIN DD *\n", "// SET A=&A&A\n".repeat(64));
    assert_eq!(first_message(read(&job).err().unwrap()).code, Code::Limit);
}

/// A package step, with more EXEC operands.
fn step(name: &str, operands: &str) -> String {
    format!("//{name} EXEC PGM=GIMUNZIP{operands}\n//SMPDIR DD PATH='/{name}'\n//SYSIN DD *\n")
}

/// The names of the steps that would run, joined by blanks.
fn running(text: &str) -> String {
    let steps = read(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let ours = steps.into_iter().filter(|step| matches!(step.action, StepAction::Run(_)));
    ours.map(|step| step.name).collect::<Vec<_>>().join(" ")
}

fn warnings(text: &str) -> String {
    let document = Document::decode(text.as_bytes(), "job.jcl", CodePage::IBM_1047).unwrap();
    let job = Job::read(&document, &JobSettings::default()).unwrap();
    job.problems.finish().unwrap();
    job.warnings.iter().map(|warning| format!("{warning}\n")).collect()
}

#[test]
fn every_test_of_cond_compares_its_code_with_0() {
    let test = (prop_oneof![Just(0u16), 0..4096u16], 0..6usize, any::<bool>());
    property(proptest::collection::vec(test, 1..4), |tests| {
        let (mut items, mut is_bypassed) = (Vec::new(), false);
        for (code, operator, names_bypassed_step) in tests {
            let order = code.cmp(&0);
            let (word, holds) = [
                ("GT", order.is_gt()),
                ("GE", order.is_ge()),
                ("EQ", order.is_eq()),
                ("NE", order.is_ne()),
                ("LT", order.is_lt()),
                ("LE", order.is_le()),
            ][operator];
            items.push(format!("({code},{word}{})", if names_bypassed_step { ",B" } else { "" }));
            is_bypassed |= holds && !names_bypassed_step;
        }
        let condition = format!(",COND=({})", items.join(",\n//  "));
        let job = step("A", "") + &step("B", ",COND=ONLY") + &step("C", &condition);
        assert_eq!(running(&job), if is_bypassed { "A" } else { "A C" }, "{job}");
    });
}

#[test]
fn the_job_statement_chooses_the_steps() {
    let steps = step("A", "") + &step("B", ",COND=(0,NE)") + &step("C", ",COND=(0,EQ,A)");
    for (operands, expected) in [
        ("CLASS=A", "A B"),
        ("RESTART=*", "A B"),
        ("RESTART=B", "B C"),
        ("RESTART=(C)", "C"),
        ("COND=(0,NE)", "A B"),
        ("COND=((8,LT),(4,GE))", "A"),
        ("RESTART=B,COND=(0,LE)", "B"),
        ("TYPRUN=SCAN", ""),
        ("TYPRUN=COPY", ""),
        ("TYPRUN=HOLD", ""),
        ("TYPRUN=JCLHOLD", ""),
    ] {
        assert_eq!(
            running(&format!("//J JOB 7,'A, B',{operands}\n{steps}")),
            expected,
            "{operands}"
        );
    }
    let after_call = format!("//J JOB RESTART=A\n//SETUP EXEC SOMEPROC\n{}", step("A", ""));
    assert_eq!(running(&after_call), "A");
}

#[test]
fn the_steps_of_a_proc_definition_are_not_earlier_steps() {
    let job = format!("//P PROC\n//X EXEC PGM=IEFBR14\n// PEND\n{}", step("A", ",COND=(0,EQ)"));
    assert_eq!(running(&job), "A");
}

#[test]
fn nothing_carries_over_to_the_next_job() {
    let first = "//ONE JOB USER=ANN,COND=(0,EQ)\n// EXPORT SYMLIST=*\n// SET D=X\n".to_owned()
        + &step("A", "");
    let between = "//\n// SET D=LATE\n//  a scrap,\n".to_owned() + &step("PARKED", "");
    let second = format!("//TWO JOB\n{}{}", step("B", ",COND=(0,EQ)"), step("C", ""));
    assert_eq!(running(&format!("{first}{between}{second}")), "A B C");

    let second = "//TWO JOB\n//B EXEC PGM=GIMZIP\n//SMPDIR DD PATH='/&D/&SYSUID'\n//SYSIN DD *\n";
    let error = read(&format!("{first}{second}")).err().unwrap();
    assert_eq!(error.to_string(), "these symbols have no value: D, SYSUID");
    let second = format!("//TWO JOB\n// SET D=Y\n{STEP}//SYSIN DD *,SYMBOLS=JCLONLY\n&D\n");
    assert!(warnings(&format!("{first}{second}")).contains("only if it was exported"));
}

#[test]
fn a_symbol_may_stand_for_any_operand_or_part_of_one() {
    for (set, operands, expected) in [
        ("C='(4,GT)'", ",COND=&C", "A"),
        ("C=4,O=LT", ",COND=(&C,&O)", "A B"),
        ("C='REGION=0M,COND=(0,LE)'", ",&C", "A"),
        ("C=", ",COND=&C", "A B"),
        ("C=", ",&C", "A B"),
    ] {
        let job = format!("// SET {set}\n{}{}", step("A", ""), step("B", operands));
        assert_eq!((running(&job), warnings(&job)), (expected.into(), String::new()), "{job}");
    }
    let job = "// SET P=GIMZIP,N=CARDS,D='PATH=''/a,b&&c'''\n//S EXEC PGM=&P\n//SMPDIR DD &D\n\
        //SYSIN DD DDNAME=&N\n//CARDS DD *\nx\n";
    assert_eq!(runs(read(job).unwrap()), [("/a,b&c".into(), vec!["x".into()])]);
}

#[test]
fn in_stream_data_gets_the_last_value_of_its_step_and_operands_the_current_one() {
    let step = "//S EXEC PGM=GIMZIP\n//SMPDIR DD PATH='/&V'\n//SYSIN DD *,SYMBOLS=JCLONLY\n&V\n";
    let job =
        format!("// EXPORT SYMLIST=V\n// SET V=OLD\n{step}// SET V=NEW\n{step}//\n// SET V=NO\n");
    assert_eq!(
        runs(read(&job).unwrap()),
        [("/OLD".into(), vec!["NEW".into()]), ("/NEW".into(), vec!["NEW".into()])]
    );
    assert_eq!(
        warnings(&job),
        "&V is `NEW` here, as on z/OS: the SET on line 7 belongs to this step\n"
    );
}

#[test]
fn sysin_follows_ddname_and_concatenations() {
    for (statements, lines) in [
        ("//SYSIN DD DDNAME=A\n//A DD DDNAME=B\n//X DD DUMMY\n//B DD *\nb\n", "b"),
        ("//SYSIN DD *\na\n// DD *\nb\n", "a b"),
        ("//SYSIN DD DDNAME=A\n// DD *\nb\n//A DD *\na\n", "a b"),
        ("//SYSIN DD *\na\n// DD DDNAME=B\n//X DD DUMMY\n//B DD *\nb\n", "a b"),
        ("//SYSIN DD DDNAME=A\n//A DD *\na\n// DD *\nb\n", "a b"),
        ("//SYSIN DD DDNAME=A\n//X DD DUMMY\n//A DD *\na\n// DD *\nb\n", "a"),
        ("//SYSIN DD *\na\n// DD DUMMY\n// DD *\nb\n", "a"),
    ] {
        let found = runs(read(&format!("{STEP}{statements}")).unwrap());
        assert_eq!(found[0].1.join(" "), lines, "{statements}");
    }
}

#[test]
fn what_has_no_meaning_is_refused_with_its_cause() {
    let with_job = |operands: &str| format!("//J JOB {operands}\n{}", step("A", ""));
    let with_sysin = |statements: &str| format!("{STEP}{statements}\n");
    for (job, cause) in [
        (with_job("TYPRUN=SACN"), "TYPRUN is `SACN`"),
        (with_job("TYPRUN=&T"), "no value: T"),
        (with_job("RESTART=Z"), "RESTART names Z"),
        (with_job("RESTART=(A,CHECK1)"), "checkpoint"),
        (with_job("COND=(0,NE,A)"), "takes no step name"),
        (step("A", ",COND=(0,XX)"), "the operator in COND"),
        (step("A", ",COND=(4096,LT)"), "0 to 4095"),
        (step("A", ",COND=4"), "not a test"),
        (step("A", ",COND=(EVEN,ONLY)"), "EVEN or ONLY"),
        (step("A", ",COND=&C"), "no value: C"),
        (with_sysin("//A DD *\n//SYSIN DD DDNAME=A"), "no later DD"),
        (with_sysin("//SYSIN DD DDNAME=A\n//T EXEC PGM=X\n//A DD *"), "no later DD"),
        (with_sysin("//SYSIN DD DDNAME=SYSIN"), "no later DD"),
        (with_sysin("//SYSIN DD DUMMY,DSN=A.B"), "DUMMY"),
        (with_sysin("//SYSIN DD DSN=&&CARDS"), "temporary"),
        (with_sysin("//SYSIN DD &INPUT"), "no value: INPUT"),
        (with_sysin("// DD PATH='/q'\n//SYSIN DD *"), "concatenation in SMPDIR"),
        (with_sysin("// SET P='/a,b'\n//SYSIN DD PATH=&P"), "`b` is not an operand"),
    ] {
        let error = read(&job).err().unwrap_or_else(|| panic!("accepted:\n{job}"));
        assert!(error.to_string().contains(cause), "{error}\n{job}");
    }
}

#[test]
fn what_differs_from_zos_is_warned_of() {
    let with_sysin = |statements: &str| format!("{STEP}{statements}\n");
    let uses_v = with_sysin("//SYSIN DD *,SYMBOLS=JCLONLY\n&V");
    for (job, words) in [
        (format!("// SET V=1\n// EXPORT SYMLIST=V\n{uses_v}"), "only if it was exported"),
        (format!("// EXPORT SYMLIST=(U,W)\n// SET V=1\n{uses_v}"), "only if it was exported"),
        (
            format!("// EXPORT SYMLIST=*\n// SET U=1\n// SET V='&U'\n{uses_v}"),
            "apostrophes on line 3",
        ),
        (
            with_sysin(&format!("// SET VV=1\n//SYSIN DD PATH='/{:a<51}&V\n//{:13}V'", "", "")),
            "on one line",
        ),
        (step("A", ",COND=(0,EQ,Z)"), "COND names Z"),
        (step("A", ",COND=ONLY"), "first step"),
        (
            format!("//X EXEC PGM=IDCAMS\n{}{}", step("A", ",COND=(0,EQ)"), step("B", "")),
            "taken to end with 0",
        ),
        (step("A", ",CNOD=(0,EQ)"), "`CNOD` is ignored"),
        (step("A", ",PARM=HASH=NO,PARM=HASH=YES"), "second PARM"),
        (step("A", &format!(",\n//{:14}REGION=0M", "")), "columns 4 to 16"),
        (step("a", ""), "lower case"),
        (step("RESTORING", ""), "the name RESTORING"),
        (with_sysin("//SYSIN DD *,SYMBOLS=NO"), "SYMBOLS is `NO`"),
        (with_sysin("//SYSIN DD PATH='cards'"), "must be absolute"),
        (with_sysin("//SYSIN DD DDNAME=A\n//A DD PATH='/cards'"), "DDNAME"),
        (
            with_sysin("//SYSIN DD DDNAME=A\n//X DD DUMMY\n//A DD *\n// DD *"),
            "to X, and not to SYSIN",
        ),
    ] {
        let said = warnings(&job);
        assert!(said.contains(words) && said.lines().count() == 1, "{said}\n{job}");
    }
}

#[test]
fn any_order_of_statements_gives_whole_steps_or_an_error() {
    let cards = vec![
        "//J JOB RESTART=S,COND=(4,LT)",
        "//K JOB TYPRUN=SCAN",
        "//L JOB",
        "//S EXEC PGM=GIMZIP,COND=(0,EQ,T)",
        "//T EXEC PGM=GIMUNZIP",
        "//SYSIN DD DDNAME=A",
        "//SYSIN DD *,SYMBOLS=JCLONLY",
        "//A DD DDNAME=SYSIN",
        "//A DD *",
        "// DD DDNAME=A",
        "// DD DSN=&V",
        "// SET V='&V.A'",
        "// PROC",
        "// PEND",
        "//",
        "&V&&&",
    ];
    let settings = JobSettings { overrides_smpdir: true, ..JobSettings::default() };
    property(proptest::collection::vec(proptest::sample::select(cards), 1..9), |cards| {
        for step in read_with(&cards.join("\n"), &settings).unwrap_or_default() {
            if let StepAction::Run(ours) | StepAction::Scan(ours) = step.action {
                assert!(ours.input.is_some(), "{cards:?}");
            }
        }
    });
}
