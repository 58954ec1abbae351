use proptest::prelude::*;

use super::*;
use crate::dataset::{CodePage, RecordSink};
use crate::diagnostic::Message;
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
            Event::Error(finding) | Event::Warning(finding) => {
                let message = Message::from(finding);
                format!("{} {:?}", message.code.name(), message.place.map(|place| place.line))
            }
        });
    };
    let mut scanner = Scanner::new("MCS", &mut emit);
    for record in records {
        scanner.put(&record).unwrap();
    }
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
        if starts_with_pluses {
            for record in &mut data {
                record[..2].fill(0x4E);
            }
        }
        let records = [cards("++MOD(A) .\nX"), data, cards("++MOD(B) .")].concat();
        assert_eq!(scan(records), ["++MOD(A) +data", "++MOD(B)"]);
    });
}

#[test]
fn every_kind_of_element_name_is_known() {
    use Class::{DataElement, JarUpdate, UnixElement, Unknown};

    let classes =
        ["PNLENU", "DATA6JPN", "USER5", "OS25", "HFSDEU", "SHELLSCR", "JARUPD", "UNIX6", "SAMPXYZ"]
            .map(Class::of);
    assert_eq!(
        classes,
        [
            DataElement,
            DataElement,
            DataElement,
            UnixElement,
            UnixElement,
            UnixElement,
            JarUpdate,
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

/// The statements of a text that has no fault.
fn statements(text: &str) -> Vec<Statement> {
    let mut statements = Vec::new();
    let mut emit = |event| match event {
        Event::Statement(statement) => statements.push(statement),
        Event::Error(fault) | Event::Warning(fault) => panic!("{fault:?}"),
    };
    let mut scanner = Scanner::new("MCS", &mut emit);
    for record in cards(text) {
        scanner.put(&record).unwrap();
    }
    scanner.finish();
    statements
}

/// `text` broken after every 72 characters, with sequence numbers.
fn run_on(text: &str) -> String {
    let characters: Vec<_> = text.chars().collect();
    let lines =
        characters.chunks(72).map(|line| format!("{:72}00000100\n", String::from_iter(line)));
    lines.collect()
}

/// Text with apostrophes, comment marks, periods and paired parentheses.
const PROSE: &str = r"([a-c ',.]|/\*|\*/|\('?[a.]\)){0,16}";

#[test]
fn a_comment_is_kept_line_for_line() {
    property(prop::collection::vec(PROSE, 1..6), |lines| {
        let lines: Vec<_> = lines.iter().map(|line| line.trim_end()).collect();
        let text = lines.join("\n");
        let holds = statements(&format!("++HOLD(UB00010) COMMENT(\n{text}\n  ) USER."));
        assert_eq!(holds[0].operands[0].comment(), text);
        assert!(holds[0].has("USER"));
    });
    let full = "*".repeat(72);
    let holds = statements(&format!("++HOLD(UB00010) COMMENT( a\n{full}\n{full}\n)."));
    assert_eq!(holds[0].operands[0].comment(), format!(" a\n{full}\n{full}"));
}

#[test]
fn a_statement_means_the_same_wherever_column_72_falls() {
    property((0..72usize, PROSE), |(indent, prose)| {
        let blanks = " ".repeat(indent);
        let text = [
            format!("++PTF{blanks}(UB00010) DESCRIPTION(x{prose}x) REWORK(2026100)."),
            format!("++HFS(A){blanks}LINK('a b''c',d) VERSION(HBX1000,HBX1100) BINARY."),
        ];
        let read = statements(&text.map(|statement| run_on(&statement)).concat());
        let description = format!("x{prose}x").split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!(read[0].title(), "++PTF(UB00010)");
        assert_eq!(read[0].operands[0].description(), description);
        assert_eq!(read[0].name_in("REWORK"), Some("2026100"));
        assert!(read[1].items_in("LINK").eq(["a b''c", "d"]));
        assert!(read[1].items_in("VERSION").eq(["HBX1000", "HBX1100"]));
        assert!(read[1].has("BINARY"));
    });
}

#[test]
fn a_whole_word_that_ends_in_column_72_does_not_run_on() {
    let text = format!("++IF{:>68}\nREQ({:>68}\nUB00002/* or */UB00003).", "THEN", "UB00001");
    let read = statements(&text);
    assert!(read[0].has("THEN"));
    assert!(read[0].items_in("REQ").eq(["UB00001", "UB00002", "UB00003"]));
}

#[test]
fn the_bytes_of_double_byte_text_are_no_parentheses() {
    assert_eq!(statements("++PTF(UB00010) DESC(\u{E}a)\u{F}).")[0].operands.len(), 1);
}

#[test]
fn whatever_closes_past_column_72_is_reported_on_its_line() {
    for (start, margin, fault) in [
        (" VERSION(HBX1000", ")", "mcs-syntax Some(2)"),
        (" LINK('a", "')", "mcs-syntax Some(2)"),
        (" /* a", "*/", "mcs-syntax Some(2)"),
        (" TEXT", " .", "mcs-period Some(2)"),
        (" VERSION(HBX1000", "(a).", "mcs-syntax Some(1)"),
    ] {
        assert_eq!(scan(cards(&format!("++HFS(A)\n{start:72}{margin}")))[0], fault);
    }
    let swallowed = format!("++VER(Z038)\n{:71}*/ .\n++MOD(A) /* b */ .", " /* a");
    assert_eq!(scan(cards(&swallowed)), ["mcs-syntax Some(2)", "++VER(Z038)"]);
}

#[test]
fn inline_data_may_look_like_a_comment() {
    let text = "++EXEC(A). /* a\n b */\n++EXEC(B).\n/* REXX */\n++EXEC(C) TXLIB(T).\n/* c */";
    assert_eq!(scan(cards(text)), ["++EXEC(A)", "++EXEC(B) +data", "++EXEC(C) TXLIB=T"]);
}

#[test]
fn a_statement_too_long_to_keep_is_reported() {
    let text = format!("++VER(Z038)\n{}.", format!("{}\n", "A ".repeat(36)).repeat(1000));
    assert_eq!(scan(cards(&text))[0], "limit Some(1)");
}

#[test]
fn text_that_is_no_part_of_its_statement_is_warned_of() {
    for text in [
        format!("++VER(Z038)\n{:72}UB00002\n UB00003).", " PRE(UB00001"),
        "++MAC(A)\n DELETE. SYSLIB(S).".to_owned(),
        "++MAC(A)\n DELETE).".to_owned(),
        "++MAC(A) DELETE.\n/* open\n++MAC(B) DELETE.".to_owned(),
        "++MAC(A) DELETE.\n/* open".to_owned(),
    ] {
        let mut seen = scan(cards(&text));
        seen.retain(|event| !event.starts_with("++"));
        assert_eq!(seen, ["mcs-syntax Some(2)"], "{text}");
    }
    for margin in ["00000100", "BOX00100", "100", "@L1A", "/* a */"] {
        assert_eq!(scan(cards(&format!("{:72}{margin}\n.", "++NULL"))), ["++NULL"]);
    }
}

#[test]
fn a_box_that_starts_at_the_parenthesis_stays_a_box() {
    let comment =
        |text| statements(&format!("++HOLD(UB00010) COMMENT\n{text}."))[0].operands[0].comment();
    assert_eq!(comment("  (+-+\n   +-+)"), "   +-+\n   +-+");
    assert_eq!(comment("  (One line)"), "One line");
}

#[test]
fn a_statement_that_is_laid_out_reads_back_the_same() {
    let paths = prop::collection::vec("[a-c/+.]{1,9}( ?[a-c/+(.]{1,9}){0,20}", 1..5);
    let parm = "[A-C]{1,30}( [A-C,]{1,30}){0,4}";
    property((paths, parm, prop::collection::vec("U[A-Z]{6}", 1..30)), |(paths, parm, ids)| {
        let operands = [
            Clause::names("LINK", paths.iter().map(String::as_str)),
            Clause::flag("BINARY"),
            Clause::one("PARM", parm),
            Clause::list("VERSION", ids),
        ];
        let lines = lay_out(&Clause::one("HFS", "TOOL"), &operands);
        assert!(lines.iter().all(|line| line.len() <= 72), "{lines:?}");
        let read = statements(&lines.join("\n")).remove(0);
        let clauses = read.operands.iter().map(|operand| Clause::of(operand, read.class.syntax()));
        assert_eq!(Vec::from_iter(clauses), operands);
    });
}

#[test]
fn inline_data_has_the_hash_and_the_lines_of_its_records() {
    property(records(80..81), |data| {
        let data = [cards("X"), data].concat();
        let mut expected = crate::format::hash::RecordHasher::default();
        let mut read = Vec::new();
        let mut emit = |event| match event {
            Event::Statement(statement) => read.push(statement),
            Event::Error(_) | Event::Warning(_) => panic!("the statements have no fault"),
        };
        let mut scanner = Scanner::new("MCS", &mut emit);
        scanner.hash_data(CodePage::IBM_1047);
        for record in [cards("++MOD(B) .\nY\n++MOD(A)\n ."), data.clone()].concat() {
            scanner.put(&record).unwrap();
        }
        scanner.finish();
        for record in &data {
            expected.add(record);
        }
        assert_eq!(read[1].data_hash, Some(expected.finish().0));
        assert_eq!((read[1].lines(), read[1].data_lines()), (3..5, 5..5 + data.len() as u64));
    });
}
