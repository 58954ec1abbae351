//! The rules for the operands of one statement together: which it needs, and which exclude each
//! other.

use super::findings::Collector;
use crate::diagnostic::{Severity, message};
use crate::format::mcs::{ALIASES, Class, Operand, SOURCES, Statement, is_known_operand};

/// Each of the two operands needs the other.
const PAIRS: [(&str, &str); 3] =
    [("SYMLINK", "SYMPATH"), ("DISTLIB", "TODISTLIB"), ("SYSLIB", "TOSYSLIB")];

pub fn check(statement: &Statement, findings: &mut Collector) {
    let class = statement.class;
    if class.is_element() && statement.has("DELETE") {
        check_deletion(statement, findings);
        return;
    }
    if class.takes_data() {
        check_source(statement, findings);
        check_element(statement, findings);
    }
    if matches!(class, Class::Hold | Class::Release) {
        check_hold(statement, findings);
    }
    if class.is_header()
        && let Some(prefix) = statement.find(&["RFDSNPFX"])
        && !statement.has("FILES")
    {
        findings.error(prefix, message!(McsPrefix, "RFDSNPFX needs FILES"));
    }
    if !has_unknown_operand(statement) {
        check_required(statement, findings);
        check_pairs(statement, findings);
    }
}

/// An unknown operand may be a misspelling or a new form of one that seems to be missing. So a
/// statement that has one is not told what it lacks.
fn has_unknown_operand(statement: &Statement) -> bool {
    let syntax = statement.class.syntax();
    statement.operands.iter().any(|operand| {
        syntax.form_of(&operand.keyword).is_none() && !is_known_operand(&operand.keyword)
    })
}

/// The operands that the statement takes. Any other has been reported already.
fn own_operands(statement: &Statement) -> impl Iterator<Item = &Operand> {
    let syntax = statement.class.syntax();
    statement.operands.iter().filter(move |operand| syntax.form_of(&operand.keyword).is_some())
}

fn own_operand<'a>(statement: &'a Statement, keyword: &str) -> Option<&'a Operand> {
    own_operands(statement).find(|operand| operand.full_keyword() == keyword)
}

fn check_required(statement: &Statement, findings: &mut Collector) {
    // Each entry lists operands of which the statement needs one.
    let (required, severity): (&[&[&str]], _) = match statement.class {
        Class::Assign => (&[&["SOURCEID"], &["TO"]], Severity::Error),
        Class::Feature => (&[&["DESCRIPTION"], &["PRODUCT"]], Severity::Error),
        Class::Product => (&[&["DESCRIPTION"], &["SREL"]], Severity::Error),
        // One of IBM's examples gives the FMID without its keyword.
        Class::If if !statement.head.name().is_empty() => (&[&["REQ"]], Severity::Warning),
        Class::If => (&[&["FMID"], &["REQ"]], Severity::Warning),
        Class::Move => {
            (&[&["DISTLIB", "SYSLIB"], &["MAC", "MOD", "SRC", "LMOD"]], Severity::Warning)
        }
        Class::Rename => (&[&["TONAME"]], Severity::Warning),
        Class::Delete => (&[&["SYSLIB"]], Severity::Warning),
        _ => return,
    };
    for choices in required {
        if statement.find(choices).is_none() {
            let finding =
                message!(McsRequired, "{} has no {}", statement.title(), choices.join(" or "));
            findings.add_at(&statement.head, finding, severity);
        }
    }
}

fn check_pairs(statement: &Statement, findings: &mut Collector) {
    let syntax = statement.class.syntax();
    for (first, second) in PAIRS {
        for (given, needed) in [(first, second), (second, first)] {
            if let Some(operand) = own_operand(statement, given)
                && syntax.form_of(needed).is_some()
                && !statement.has(needed)
            {
                let title = statement.title();
                findings
                    .warning(operand, message!(McsRequired, "{title} has {given} but no {needed}"));
            }
        }
    }
}

fn check_deletion(statement: &Statement, findings: &mut Collector) {
    let title = statement.title();
    let allowed = ["DELETE", "DISTLIB", "VERSION", "CSECT"];
    if let Some(source) = statement.find(&SOURCES) {
        findings
            .error(source, message!(McsSource, "{title} has both {} and DELETE", source.keyword));
    } else if let Some(place) = &statement.data {
        let finding = message!(McsSource, "{title} has both DELETE and inline data");
        findings.add(finding.at(place.clone()), Severity::Error);
    } else if let Some(other) =
        own_operands(statement).find(|operand| !allowed.contains(&operand.full_keyword()))
    {
        let finding = message!(McsConflict, "{title} has both DELETE and {}", other.keyword)
            .hint("DELETE goes only with DISTLIB and VERSION, and on ++MOD with CSECT");
        findings.error(other, finding);
    }
}

/// The data of a statement comes from exactly one place.
fn check_source(statement: &Statement, findings: &mut Collector) {
    let mut sources = SOURCES.into_iter().filter_map(|keyword| statement.find(&[keyword]));
    match (sources.next(), sources.next(), &statement.data) {
        (Some(first), Some(second), _) => {
            let (title, keyword) = (statement.title(), &first.keyword);
            let finding = message!(McsSource, "{title} has both {keyword} and {}", second.keyword);
            findings.error(second, finding);
        }
        (Some(source), None, Some(place)) => {
            let title = statement.title();
            let finding =
                message!(McsSource, "{title} has both {} and inline data", source.keyword);
            findings.add(finding.at(place.clone()), Severity::Error);
        }
        (None, _, None) if !has_unknown_operand(statement) => {
            let syntax = statement.class.syntax();
            let sources: Vec<_> =
                SOURCES.into_iter().filter(|source| syntax.form_of(source).is_some()).collect();
            let mut hint = "put the data on the lines after the statement".to_owned();
            if !sources.is_empty() {
                hint += &format!(", or say where it is with one of {}", sources.join(", "));
            }
            let finding = message!(McsSource, "{} has no data", statement.title());
            findings.warning(&statement.head, finding.hint(hint));
        }
        _ => {}
    }
}

fn check_element(statement: &Statement, findings: &mut Collector) {
    if let Some(binary) = own_operand(statement, "BINARY")
        && statement.has("TEXT")
    {
        findings
            .warning(binary, message!(McsMode, "{} is both TEXT and BINARY", statement.title()));
    }
    if let Some(alias) = own_operand(statement, "TALIAS")
        && statement.has("DALIAS")
    {
        let finding = message!(McsConflict, "{} has both DALIAS and TALIAS", statement.title());
        // IBM's text confirms the rule for ++MOD, but not for ++ZAP.
        if statement.class == Class::Module {
            findings.error(alias, finding);
        } else {
            findings.warning(alias, finding);
        }
    }
    if let Some(aliases) = statement.find(&ALIASES)
        && aliases.items().any(|alias| alias == statement.head.name())
    {
        let finding = message!(McsDuplicate, "{} has its own name as an alias", statement.title());
        findings.warning(aliases, finding);
    }
}

/// A `++RELEASE` names a hold by the same operands as the `++HOLD` did.
fn check_hold(statement: &Statement, findings: &mut Collector) {
    let head = &statement.head;
    let title = statement.title();
    let is_hold = statement.class == Class::Hold;
    let severity = if is_hold { Severity::Error } else { Severity::Warning };
    for needed in ["FMID", "REASON"] {
        if !statement.has(needed) {
            findings.add_at(head, message!(McsHold, "{title} has no {needed}"), severity);
        }
    }
    let types: Vec<_> = statement.hold_types().collect();
    match (&types[..], own_operand(statement, "CATEGORY")) {
        (["FIXCAT"], None) if is_hold && !has_unknown_operand(statement) => {
            findings.warning(head, message!(McsHold, "{title} is a FIXCAT hold with no CATEGORY"));
        }
        ([other], Some(category)) if *other != "FIXCAT" => {
            let finding = message!(McsHold, "{title} has a CATEGORY, but is not a FIXCAT hold");
            findings.warning(category, finding);
        }
        ([_], _) => {}
        ([], _) if has_unknown_operand(statement) => {}
        _ => {
            let finding = message!(
                McsHold,
                "{title} must have exactly one of ERROR, SYSTEM, USER and FIXCAT"
            );
            findings.add_at(head, finding, severity);
        }
    }
}
