//! The rules for each operand alone: its statement takes it, once, and its value has the right
//! form.

use std::collections::HashSet;

use super::findings::Collector;
use crate::diagnostic::{Code, Message, Severity, message};
use crate::format::mcs::{
    Characters, Class, Form, HOLD_TYPES, Operand, Statement, Syntax, Word, is_known_operand,
};
use crate::wording::{counted, did_you_mean, listing};

pub fn check(statement: &Statement, findings: &mut Collector) {
    let syntax = statement.class.syntax();
    // One of IBM's examples gives the FMID of a ++IF in this place, without its keyword.
    if statement.class != Class::If {
        check_value(statement, &statement.head, syntax.head, findings);
    }

    let mut given = Vec::new();
    for (index, operand) in statement.operands.iter().enumerate() {
        let keyword = operand.full_keyword();
        match syntax.form_of(keyword) {
            // The types of a hold have a rule of their own.
            Some(_) if given.contains(&keyword) && !HOLD_TYPES.contains(&keyword) => {
                let finding = message!(McsDuplicate, "{} has {keyword} twice", statement.title());
                findings.warning(operand, finding);
            }
            Some(form) => {
                if !given.contains(&keyword) {
                    given.push(keyword);
                }
                check_value(statement, operand, form, findings);
            }
            None if is_known_operand(keyword) => {
                let name = &statement.head.keyword;
                let keywords = listing(syntax.operands.iter().map(|(keyword, _)| keyword));
                let finding = message!(McsOperand, "{keyword} is not an operand of ++{name}");
                findings.warning(
                    operand,
                    finding.hint(format!("++{name} takes these operands: {keywords}")),
                );
            }
            None => {
                let previous = statement.operands[..index].last();
                findings.warning(operand, unknown_operand(operand, previous, syntax));
                // This may be the first word of stray text, whose other words need no findings.
                return;
            }
        }
    }
}

fn unknown_operand(operand: &Operand, previous: Option<&Operand>, syntax: Syntax) -> Message {
    let finding = message!(McsUnknown, "{} is not an operand that we know", operand.keyword);
    let keywords = syntax.operands.iter().map(|(keyword, _)| keyword);
    if let Some(hint) = did_you_mean(&operand.keyword, keywords) {
        return finding.hint(hint);
    }
    match previous.map(Operand::full_keyword) {
        Some(text @ ("COMMENT" | "DESCRIPTION")) => {
            finding.hint(format!("a `)` that no `(` opens ends the {text} early"))
        }
        _ => finding,
    }
}

/// How a value departs from its form, in words that follow "DISTLIB of ++SAMP(A)".
enum ValueFlaw {
    /// The value is missing, too short or too long.
    Length(String),
    Repeated(String),
    Other(String),
}

/// What a value stands for. The value after a statement's own name has no keyword to say so.
#[derive(Clone, Copy)]
enum Role<'a> {
    SysmodId,
    Srel,
    Name,
    Keyword(&'a str),
}

impl<'a> Role<'a> {
    fn of(operand: &'a Operand, statement: &Statement) -> Self {
        let is_head = std::ptr::eq(operand, &statement.head);
        if !is_head {
            return Self::Keyword(operand.full_keyword());
        }
        match statement.class {
            Class::Function | Class::Service | Class::Hold | Class::Release => Self::SysmodId,
            Class::Ver => Self::Srel,
            _ => Self::Name,
        }
    }

    fn as_str(self) -> &'a str {
        match self {
            Self::SysmodId => "SYSMOD id",
            Self::Srel => "SREL",
            Self::Name => "name",
            Self::Keyword(keyword) => keyword,
        }
    }
}

fn check_value(statement: &Statement, operand: &Operand, form: Form, findings: &mut Collector) {
    let Some(flaw) = flaw(operand, form) else { return };
    let role = Role::of(operand, statement);
    let (code, severity) = match flaw {
        ValueFlaw::Length(_) => length_rule(statement, role),
        ValueFlaw::Repeated(_) => (Code::McsDuplicate, Severity::Warning),
        ValueFlaw::Other(_) => (Code::McsValue, Severity::Warning),
    };
    let (ValueFlaw::Length(words) | ValueFlaw::Repeated(words) | ValueFlaw::Other(words)) = flaw;
    let text = format!("the {} of {} {words}", role.as_str(), statement.title());
    findings.add_at(operand, Message::new(code, text), severity);
}

/// A wrong length is an error only where IBM's text confirms the rule.
fn length_rule(statement: &Statement, role: Role) -> (Code, Severity) {
    let class = statement.class;
    match role {
        Role::SysmodId if class.is_header() => (Code::McsSysmod, Severity::Error),
        Role::Name if class.takes_data() || class == Class::Feature => {
            (Code::McsValue, Severity::Error)
        }
        Role::Srel if statement.head.name().is_empty() => (Code::McsVer, Severity::Error),
        Role::Keyword("REASON") if class == Class::Hold => (Code::McsHold, Severity::Error),
        Role::Keyword("DESCRIPTION" | "CATEGORY" | "SOURCEID") => (Code::McsValue, Severity::Error),
        _ => (Code::McsValue, Severity::Warning),
    }
}

fn flaw(operand: &Operand, form: Form) -> Option<ValueFlaw> {
    let value = operand.name();
    match form {
        // A number is judged against the RELFILEs that it counts.
        Form::Number | Form::Comment => None,
        Form::Absent if value.is_empty() => None,
        Form::Absent => Some(ValueFlaw::Other("takes no value in parentheses".to_owned())),
        _ if value.is_empty() => Some(ValueFlaw::Length("has no value".to_owned())),
        Form::Nested if operand.keyword == "FROMDS" => {
            let absent = ["DSN", "NUMBER"].into_iter().find(|part| !value.contains(part))?;
            Some(ValueFlaw::Other(format!("has no {absent}")))
        }
        Form::Nested => None,
        Form::One(word) => word_flaw(value, word),
        Form::List(word) => list_flaw(operand, word),
        Form::Description(longest) => text_flaw(operand.description().chars().count(), longest),
        Form::Parameters(longest) => {
            text_flaw(value.chars().filter(|c| !matches!(c, ' ' | '\n')).count(), longest)
        }
    }
}

fn text_flaw(length: usize, longest: usize) -> Option<ValueFlaw> {
    if length <= longest {
        return None;
    }
    Some(ValueFlaw::Length(format!("has {length} bytes, but may have only {longest}")))
}

fn list_flaw(operand: &Operand, word: Word) -> Option<ValueFlaw> {
    // Several links may lead to one path, and a shell script may be called PRE.
    let may_repeat = matches!(operand.full_keyword(), "SYMPATH" | "SHSCRIPT");
    let mut earlier = HashSet::new();
    for item in operand.items() {
        if let Some(flaw) = word_flaw(item, word) {
            return Some(flaw);
        }
        if !may_repeat && !earlier.insert(item) {
            return Some(ValueFlaw::Repeated(format!("has `{item}` twice")));
        }
    }
    None
}

fn word_flaw(text: &str, word: Word) -> Option<ValueFlaw> {
    let Word { shortest, longest, characters } = word;
    let length = text.chars().count();
    if !(shortest..=longest).contains(&length) {
        let allowed = if shortest == longest {
            longest.to_string()
        } else {
            format!("{shortest} to {longest}")
        };
        return Some(ValueFlaw::Length(format!(
            "is given as `{}`, which has {} instead of {allowed}",
            text.replace('\n', " "),
            counted(length, "character")
        )));
    }
    let wrong = text.chars().find(|&character| !characters.allow(character))?;
    let allowed = match characters {
        Characters::Digits => "digits",
        _ => "capital letters, digits, `$`, `#` and `@`",
    };
    Some(ValueFlaw::Other(format!("has `{wrong}` in `{text}`, but takes only {allowed}")))
}
