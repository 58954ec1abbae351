use proptest::prelude::*;

use super::*;
use crate::dataset::{CodePage, RecordSink};
use crate::testing::{property, records};

/// Each statement as `++NAME(ARGUMENT) KEYWORD=value ...`, and each fault as its code and line.
fn scan(records: impl IntoIterator<Item = Vec<u8>>) -> Vec<String> {
    let mut seen = Vec::new();
    let mut emit = |event| {
        seen.push(match event {
            Event::Statement(statement) => {
                let operands = statement
                    .operands
                    .iter()
                    .map(|operand| format!(" {}={}", operand.keyword, operand.name()));
                statement.title()
                    + &operands.collect::<String>()
                    + if statement.data.is_some() { " +data" } else { "" }
            }
            Event::Error(fault) | Event::Warning(fault) => format!(
                "{} {:?}",
                fault.code().name(),
                fault.diagnostics()[0].place.as_ref().map(|place| place.line)
            ),
        });
    };
    let mut scanner = Scanner::new("MCS", &mut emit);
    records.into_iter().for_each(|record| scanner.put(&record).unwrap());
    scanner.finish();
    seen
}

fn cards(text: &str) -> Vec<Vec<u8>> {
    text.lines().map(|line| CodePage::IBM_1047.encode(&format!("{line:80}")).unwrap()).collect()
}

#[test]
fn a_statement_ends_only_at_a_bare_period() {
    let text = format!(
        "++HFS(TOOL ) LINK('../a.b).c') /* v1.2. It's\n++VER(X). */ PARM(PATHMODE(0,7,5,5))\n{:72}..\n  . /* after\n the end */\n\
         ++ HOLD (UA00001) COMMENT(Don't (really). See //* or /*\n++ more).",
        " TEXT"
    );
    let expected = [
        "++HFS(TOOL) LINK='../a.b).c' PARM=PATHMODE(0,7,5,5) TEXT=",
        "++HOLD(UA00001) COMMENT=Don't (really). See //* or /*\n++ more",
    ];
    assert_eq!(scan(cards(&text)), expected);
}

#[test]
fn any_inline_data_is_passed_over() {
    property((records(80..81), any::<bool>()), |(mut data, starts_with_pluses)| {
        data.iter_mut().filter(|_| starts_with_pluses).for_each(|record| record[..2].fill(0x4E));
        let records = [cards("++MOD(A) .\nX"), data, cards("++MOD(B) .")].concat();
        assert_eq!(scan(records), ["++MOD(A) +data", "++MOD(B)"]);
    });
}

#[test]
fn every_kind_of_element_name_is_known() {
    let classes =
        ["PNLENU", "DATA6JPN", "USER5", "OS25", "HFSDEU", "SHELLSCR", "JARUPD", "UNIX6", "SAMPXYZ"]
            .map(Class::of);
    use Class::*;
    assert_eq!(
        classes,
        [
            DataElement,
            DataElement,
            DataElement,
            UnixElement,
            UnixElement,
            UnixElement,
            OtherElement,
            Unknown,
            Unknown
        ]
    );
}

#[test]
fn a_missing_end_is_reported_where_the_statement_starts() {
    assert_eq!(
        scan(cards("++VER(Z038)\n++MOD(A) X(")),
        ["mcs-period Some(1)", "++VER(Z038)", "mcs-syntax Some(2)", "++MOD(A) X="]
    );
}
