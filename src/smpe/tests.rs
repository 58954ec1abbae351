//! The rules that need no RELFILE. `tests/commands/check.rs` has those that do.

use proptest::prelude::*;

use super::sysmods::SysmodLister;
use super::*;
use crate::dataset::{CodePage, RecordSink};
use crate::diagnostic::Severity;
use crate::format::mcs::{Event, Scanner};
use crate::package::FileType;
use crate::testing::property;

/// Two lines, so what follows starts on line 3.
const PTF: &str = "++PTF(UB00010).\n++VER(Z038) FMID(HBX1100).\n";

fn scan_text(text: &str, mut emit: impl FnMut(Event)) {
    let mut scanner = Scanner::new("MCS", &mut emit);
    for line in text.lines() {
        scanner.put(&CodePage::IBM_1047.encode(line).unwrap()).unwrap();
    }
    scanner.finish();
}

fn check(file_type: Option<FileType>, text: &str) -> Findings {
    let mut checker = Checker::default();
    checker.set_file_type(file_type);
    scan_text(text, |event| checker.take("MCS", event));
    checker.end_file();
    checker.finish()
}

/// Asserts the findings, given as in `error mcs-ver 2, warning mcs-order 3`.
#[track_caller]
fn assert_finds(file_type: Option<FileType>, text: &str, expected: &str) {
    let findings = check(file_type, text).kept;
    let found: Vec<_> = findings
        .iter()
        .map(|finding| {
            let severity = if finding.severity == Severity::Error { "error" } else { "warning" };
            let message = &finding.message;
            format!("{severity} {} {}", message.code.name(), message.place.as_ref().unwrap().line)
        })
        .collect();
    assert_eq!(found.join(", "), expected, "{text}\n{findings:#?}");
}

#[track_caller]
fn assert_each_in_ptf(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_finds(Some(FileType::Mcs), &format!("{PTF}{text}"), expected);
    }
}

#[test]
fn every_statement_passes_with_its_own_operands() {
    let text = "\
++ASSIGN SOURCEID(Acme.Level-7/a) TO(UB00010 HBX1100).
++PRODUCT(1234-B56,1.1.0) DESC(Box) SREL(Z038) VENDOR(O'Hare & Co.)
  URL(https://example.com/*/box) PRODSUP((1234-B55,1.0.0)).
++FEATURE(BOX) DESC(Box base) PRODUCT(1234-B56,1.1.0) FMID(HBX1100).
++FUNCTION(HBX1100) FILES(2) RFDSNPFX(BOX) FESN(0123456) REWORK(26100).
++VER(Z038,C150) DELETE(HBX1000) SUP(HBX1000) NPRE(HBY1000)
  VERSION(HBX0900).
++IF FMID(HBZ1000) THEN REQ(UB00001).
++IF(HBZ2000) THEN REQ(UB00002).
++JCLIN CALLLIBS ASM(PGM=ASMA90) RELFILE(1).
++MOD(BOX) DISTLIB(AMOD) CSECT(BOX,B'X,B/*X) LEPARM(RENT,AC=1) LMOD(BOX)
  TALIAS(BOX2) RELFILE(2).
++SRC(BOX) DISTLIB(ASRC) DISTMOD(AMOD) SSI(0123ABCD) RELFILE(1).
++MAC(9{$#@) DISTLIB(AMAC) MALIAS(A B) ASSEM(BOX) PREFIX(BX) TXLIB(T).
++PROGRAM(BOXP) DISTLIB(APGM) ALIAS(BOXQ) LKLIB(LOADS).
++PNLENU(BOXP) DISTLIB(APNL) FROMDS(DSN(A.B.C) NUMBER(1)).
++PNLDEU(BOXP) DISTLIB(APNL) FROMDS(DSN(A.B.D) NUMBER(2)).
++HFS(BOXH) DISTLIB(AHFS) BINARY PARM(PATHMODE(0,7,5,5)) RELFILE(1)
  LINK('../it''s (a) /* b') SYMLINK(a b) SYMPATH(c c) SHSCRIPT(S,PRE).
++JARUPD(BOXJ) JARPARM(0M) RELFILE(1).
++PTF(UB00010) DESC(The '90s /* form (it's old)).
++VER(Z038) FMID(HBX1100) SUP(UB00009).
++VER(Z038) FMID(HBX1200).
++HOLD(UB00009) SYS FMID(HBX1100) REASON(DOC) DATE(26100) COMMENT(A).
++HOLD(UB00010) SYS FMID(HBX1100) REASON(DOC) CLASS(UCLREL).
++MOVE(BOX) DISTLIB(AMOD) TODISTLIB(AMOD2) MOD.
++RENAME(BOX) TONAME(CRATE).
++DELETE(BOXOLD) SYSLIB(ALL).
++MOD(OLD) DELETE DISTLIB(AMOD) CSECT(OLD).
++EXEC(EMPTY) DISTLIB(AEXEC).
/* REXX */
++ZAP(BOX).
 NAME BOX
++MACUPD(BOX) DISTLIB(AMAC).
./ CHANGE NAME=BOX";
    assert_finds(Some(FileType::Mcs), text, "");
}

#[test]
fn a_statement_takes_only_its_own_operands_and_each_once() {
    assert_each_in_ptf(&[
        ("++CLIST(A) LMOD(B) TXLIB(T).", "warning mcs-operand 3"),
        ("++MOD(A) TXLIB(T)\n SYSLIB(B)\n TEXT.", "warning mcs-operand 4, warning mcs-operand 5"),
        ("++CLIST(A) TXLIBB(T) and more words.", "warning mcs-unknown 3"),
        ("++CLIST(A) TXLIB(T)\n TXLIB(U).", "warning mcs-duplicate 4"),
        (
            "++PTF(UB00011) DESC(A) DESCRIPTION(B).\n++VER(Z038) FMID(HBX1100).",
            "warning mcs-duplicate 3",
        ),
        ("++CLIST(A) ALIAS(B,B) TXLIB(T).", "warning mcs-duplicate 3"),
        ("++CLIST(A) ALIAS(A) TXLIB(T).", "warning mcs-duplicate 3"),
    ]);
}

#[test]
fn a_value_has_the_form_of_its_operand() {
    assert_each_in_ptf(&[
        ("++CLIST(NINELONG9) TXLIB(T).", "error mcs-value 3"),
        ("++CLIST TXLIB(T).", "error mcs-value 3"),
        ("++CLIST(a) TXLIB(T).", "warning mcs-value 3"),
        ("++CLIST(A) TXLIB(NINELONG9).", "warning mcs-value 3"),
        ("++CLIST(A) TXLIB(T,U).", "warning mcs-value 3"),
        ("++CLIST(A) FROMDS(DSN(A)).", "warning mcs-value 3"),
        ("++CLIST(A) TXLIB.", "warning mcs-value 3"),
        ("++HFS(A) TXLIB(T) TEXT(YES).", "warning mcs-value 3"),
        ("++VER(Z38) FMID(HBX1200).", "warning mcs-value 3"),
        ("++VER() FMID(HBX1200).", "error mcs-ver 3"),
        ("++VER(Z038) FMID(HBX1200) PRE(UB00001,UB0002).", "warning mcs-value 3"),
        ("++HOLD(UB00010) SYS FMID(HBX1100) REASON(A) DATE(2026100).", "warning mcs-value 3"),
    ]);
}

#[test]
fn a_description_has_64_bytes_once_extra_blanks_are_gone() {
    for (last, expected) in [(31, ""), (32, "error mcs-value 1")] {
        let header =
            format!("++APAR(AB00001) DESC( {}   \n  {} ).", "a".repeat(32), "é".repeat(last));
        assert_finds(None, &format!("{header}\n++VER(Z038) FMID(HBX1100)."), expected);
    }
}

#[test]
fn operands_need_and_exclude_each_other() {
    assert_each_in_ptf(&[
        ("++MOD(A) TXLIB(T) LKLIB(L).", "error mcs-source 3"),
        ("++MAC(A) TXLIB(T).\n MACRO", "error mcs-source 4"),
        ("++MAC(A) TXLIB(T).\n /* A remark */\n", ""),
        ("++MAC(A) DISTLIB(D). /* A remark\n of two lines */", "warning mcs-source 3"),
        ("++JCLIN.", "warning mcs-source 3"),
        ("++MAC(A) DELETE FROMDS(DSN(A) NUMBER(1)).", "error mcs-source 3"),
        ("++MAC(A) DELETE.\n MACRO", "error mcs-source 4"),
        ("++MAC(A) DELETE SYSLIB(S).", "error mcs-conflict 3"),
        ("++MOD(A) TXLIB(T) DALIAS(B) TALIAS(C).", "error mcs-conflict 3"),
        ("++JAR(A) TXLIB(T) SYMPATH(b).", "warning mcs-required 3"),
        ("++MOVE(A) MAC SYSLIB(S).", "warning mcs-required 3"),
        ("++IF FMID(HBZ1000).", "warning mcs-required 3"),
        ("++ASSIGN TO(UB00010).", "error mcs-required 3"),
        ("++IF FMID(UB00010) REQ(UB00001).", "error mcs-conflict 3"),
        ("++VER(Z038) FMID(HBX1200) NPRE(HBY1000).", "error mcs-ver 3"),
        ("++VER(Z038) FMID(HBX1200) PRE(UB00010).", "warning mcs-conflict 3"),
        ("++VER(Z038) FMID(HBX1200) PRE(UB00001) SUP(UB00001).", "warning mcs-conflict 3"),
    ]);
    for (text, expected) in [
        ("++HOLD(HBX1100) FIXCAT FMID(HBX1100) REASON(AB00001).", "warning mcs-hold 1"),
        ("++HOLD(HBX1100) USER FMID(HBX1100) REASON(A) CATEGORY(B).", "warning mcs-hold 1"),
        ("++RELEASE(HBX1100) FIXCAT FMID(HBX1100) REASON(AB00001).", ""),
        ("++RELEASE(HBX1100) USER FMID(HBX1100).", "warning mcs-hold 1"),
    ] {
        assert_finds(Some(FileType::Hold), text, expected);
    }
}

#[test]
fn statements_come_in_order() {
    assert_each_in_ptf(&[
        (
            "++MAC(A) DELETE.\n++VER(P115) FMID(HBX1100).\n++IF FMID(HBZ1000) REQ(UB00001).",
            "warning mcs-order 4",
        ),
        ("++MAC(A) DELETE.\n++IF FMID(HBZ1000) REQ(UB00001).", "warning mcs-order 4"),
        ("++MAC(A) DELETE.\n++HOLD(UB00010) SYS FMID(HBX1100) REASON(A).", "warning mcs-order 4"),
        ("++MAC(A) DELETE.\n++MOVE(B) MAC SYSLIB(S) TOSYSLIB(T).", "error mcs-order 4"),
        ("++ASSIGN SOURCEID(A) TO(UB00010).\n++MAC(A) DELETE.", "warning mcs-order 4"),
        (
            "++PTF(UB00011).\n++IF FMID(HBZ1000) REQ(UB00001).\n++VER(Z038) FMID(HBX1100).",
            "warning mcs-order 5",
        ),
    ]);
}

#[test]
fn nothing_is_supplied_twice() {
    let hold = "++HOLD(UB00010) SYS FMID(HBX1100) REASON(A).\n";
    assert_each_in_ptf(&[
        ("++MAC(A) DELETE.\n++SRC(A) DELETE.\n++MAC(A) TXLIB(T).", "warning mcs-duplicate 5"),
        ("++MOD(A) LKLIB(L).\n++ZAP(A).\n NAME A", "warning mcs-duplicate 4"),
        ("++JCLIN TXLIB(T).\n++JCLIN TXLIB(U).", "warning mcs-duplicate 4"),
        ("++VER(P115 Z038) FMID(HBX1100).", "warning mcs-duplicate 3"),
        (&hold.repeat(2), "warning mcs-duplicate 4"),
        (PTF, "warning mcs-duplicate 3"),
    ]);
    let function = "++FUNCTION(HBX1100) FILES(1).\n++VER(Z038).\n\
        ++MAC(A) DISTLIB(D) RELFILE(1).\n++SRC(A) DISTLIB(E) RELFILE(1).";
    assert_finds(None, function, "warning mcs-duplicate 4");
}

#[test]
fn a_sysmod_has_at_most_255_vers() {
    let vers =
        |count| (0..count).map(|n| format!("++VER(Z038) FMID(HBY{n:04}).\n")).collect::<String>();
    assert_each_in_ptf(&[(&vers(254), ""), (&vers(256), "error mcs-ver 257")]);
}

#[test]
fn a_statement_belongs_in_its_file_if_the_type_is_known() {
    let hold = |id, kind| format!("++HOLD({id}) {kind} FMID(HBX1100) REASON(A).");
    for (text, wrong_type, line) in [
        ("++NULL.".to_owned(), FileType::Mcs, 1),
        ("++RELEASE(UB00010) USER FMID(HBX1100) REASON(A).".to_owned(), FileType::Mcs, 1),
        (hold("UB00010", "SYSTEM"), FileType::Mcs, 1),
        (PTF.to_owned() + &hold("UB00010", "ERROR"), FileType::Mcs, 3),
        (PTF.to_owned() + &hold("UB00009", "SYSTEM"), FileType::Mcs, 3),
        (PTF.to_owned(), FileType::Hold, 1),
        ("++ASSIGN SOURCEID(A) TO(UB00010).".to_owned(), FileType::Hold, 1),
    ] {
        assert_finds(Some(wrong_type), &text, &format!("warning mcs-file {line}"));
        assert_finds(None, &text, "");
    }
}

#[test]
fn the_number_of_a_relfile_is_checked_without_the_relfiles() {
    let text = "++FUNCTION(HBX1100) FILES(1).\n++VER(Z038).\n++MAC(A) DISTLIB(D) RELFILE(2).";
    assert_finds(None, text, "warning mcs-relfile-number 3");
}

#[test]
fn any_mix_of_words_gives_findings_with_a_place_and_lists_the_same_sysmods() {
    let words = "\n++PTF|\n++FUNCTION|\n++VER|\n++IF|\n++HOLD|\n++RELEASE|\n++HFS|\n++MOD|\n++ASSIGN|\
        (UB00010)|(1)| FMID| SUP| SYS| COMMENT| DESC| LINK| DELETE| RELFILE| FILES|(|)|'|/*|*/|.|.|\n|é|\u{E}";
    let word = prop::sample::select(words.split('|').collect::<Vec<_>>());
    property(prop::collection::vec(word, 0..80), |words| {
        let text = PTF.to_owned() + &words.concat();
        let findings = check(Some(FileType::Mcs), &text);
        for finding in &findings.kept {
            assert!(finding.message.place.as_ref().unwrap().line <= text.lines().count() as u64);
        }
        let mut listing = SysmodLister::default();
        scan_text(&text, |event| drop(listing.take("MCS", event)));
        assert_eq!(listing.finish().sysmods.len() as u64, findings.sysmods);
    });
}
