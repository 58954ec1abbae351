use proptest::prelude::*;

use super::job::Step;
use super::*;
use crate::dataset::CodePage;
use crate::diagnostic::{Code, Result};
use crate::testing::property;

fn read_with(text: &str, settings: &Settings) -> Result<Vec<Step>> {
    let job =
        Job::read(&Document::decode(text.as_bytes(), "job.jcl", CodePage::IBM_1047)?, settings)?;
    job.problems.finish().map(|()| job.steps)
}

fn read(text: &str) -> Result<Vec<Step>> {
    read_with(text, &Settings::default())
}

/// The SMPDIR and in-stream lines of each step that runs.
fn runs(steps: Vec<Step>) -> Vec<(String, Vec<String>)> {
    let describe = |step: Step| {
        let Action::Run(step) = step.action else { return None };
        let Input::InStream(document) = step.input?.value else { return None };
        Some((step.smpdir?.value, document.lines.into_iter().map(|line| line.text).collect()))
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
    let settings = Settings { symbols: vec![("b".into(), "TWO".into())], ..Settings::default() };
    assert_eq!(
        runs(read_with(job, &settings).unwrap()),
        [("/u/BUILDER/ONEx".into(), vec!["ONE.B TWO <!-- &NOBODY -->".into()])]
    );
    let settings =
        Settings { symbols: vec![("A".into(), "1".into()), ("B".into(), "2".into())], ..settings };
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
        let error = read(&job).err().unwrap();
        assert!(error.code() == Code::Unsupported && error.to_string().contains(name), "{error}");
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
    assert_eq!(read(&job).err().unwrap().code(), Code::Limit);
}
