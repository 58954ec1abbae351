//! The rules for the statements of one SYSMOD together: their order, and what they repeat.

use std::collections::HashMap;

use super::findings::Collector;
use super::first_lines::FirstLines;
use crate::diagnostic::{Severity, message};
use crate::format::mcs::{Class, Statement};
use crate::place::Place;

const MOST_VERS: usize = 255;
const ORDER: &str = "the order is the header, each ++VER with its ++IF statements, \
    then ++HOLD, ++MOVE, ++RENAME and ++DELETE, and then the elements";

/// Checks the statements of one SYSMOD, and remembers what they have said so far.
pub struct SysmodRules {
    id: String,
    title: String,
    place: Place,
    is_function: bool,
    ver_count: usize,
    /// The class of the last statement.
    previous: Class,
    /// The title of the first statement that no `++VER` may follow, until that is reported.
    first_after_vers: Option<String>,
    /// The title of the first element or update.
    first_element: Option<String>,
    /// The title of a statement that stands between SYSMODs, until a later one is reported.
    ended_by: Option<String>,
    superseded: FirstLines,
    /// What only one statement may supply, such as `the SAMP element A` or `++JCLIN`.
    supplied: FirstLines,
}

impl SysmodRules {
    pub fn new(header: &Statement, findings: &Collector) -> Self {
        Self {
            id: header.head.name().to_owned(),
            title: header.title(),
            place: findings.place(&header.head),
            is_function: header.class == Class::Function,
            ver_count: 0,
            previous: header.class,
            first_after_vers: None,
            first_element: None,
            ended_by: None,
            superseded: FirstLines::default(),
            supplied: FirstLines::default(),
        }
    }

    /// Any id passes until there is a `++VER`, since only that says what the SYSMOD supersedes.
    pub fn is_or_supersedes(&self, id: &str) -> bool {
        id == self.id || self.ver_count == 0 || self.superseded.may_have(id)
    }

    pub fn add(&mut self, statement: &Statement, findings: &mut Collector) {
        match statement.class {
            Class::Unknown | Class::Release | Class::Null => return,
            Class::Assign | Class::Feature | Class::Product => {
                self.ended_by = Some(statement.title());
                return;
            }
            // Only a SYSTEM hold can be part of a SYSMOD.
            Class::Hold if !statement.has("SYSTEM") => return,
            Class::Hold if !self.is_or_supersedes(statement.head.name()) => return,
            _ => {}
        }
        self.check_order(statement, findings);
        self.note_position(statement);
        if statement.class == Class::Ver {
            self.ver_count += 1;
            for id in statement.items_in("SUP") {
                self.superseded.note(id, &statement.head);
            }
        }
        if statement.is_broken {
            return;
        }
        self.check_repetition(statement, findings);
        match statement.class {
            Class::Ver => self.check_ver(statement, findings),
            Class::If => self.check_if(statement, findings),
            class if class.is_element() => self.check_element(statement, findings),
            _ => {}
        }
    }

    pub fn finish(self, findings: &mut Collector) {
        if self.ver_count == 0 {
            let finding = message!(McsVer, "{} has no ++VER statement", self.title);
            findings.add(finding.at(self.place), Severity::Error);
        }
    }

    fn check_order(&mut self, statement: &Statement, findings: &mut Collector) {
        let class = statement.class;
        let should_precede = match class {
            Class::Ver => self.first_after_vers.take(),
            Class::If if self.ver_count > 0 && !matches!(self.previous, Class::Ver | Class::If) => {
                self.first_after_vers.clone()
            }
            Class::Hold | Class::Move | Class::Rename | Class::Delete => self.first_element.clone(),
            _ => None,
        };
        if let Some(other) = self.ended_by.take() {
            let finding = message!(
                McsOrder,
                "{other} stands inside {}, before {}",
                self.title,
                statement.title()
            )
            .hint("++ASSIGN, ++FEATURE and ++PRODUCT stand between SYSMODs");
            findings.warning(&statement.head, finding);
        } else if let Some(other) = should_precede {
            let severity = if class == Class::Move { Severity::Error } else { Severity::Warning };
            let finding = message!(McsOrder, "{} must come before {other}", statement.title());
            findings.add_at(&statement.head, finding.hint(ORDER), severity);
        }
    }

    /// Remembers what `check_order` needs to judge the statements that follow.
    fn note_position(&mut self, statement: &Statement) {
        let class = statement.class;
        self.previous = class;
        let belongs_to_ver = class == Class::Ver || (class == Class::If && self.ver_count > 0);
        if !belongs_to_ver && self.first_after_vers.is_none() {
            self.first_after_vers = Some(statement.title());
        }
        if (class.is_element() || class.is_update()) && self.first_element.is_none() {
            self.first_element = Some(statement.title());
        }
    }

    fn check_repetition(&mut self, statement: &Statement, findings: &mut Collector) {
        for supply in supplies(statement) {
            if let Some(line) = self.supplied.note(&supply, &statement.head) {
                let finding = message!(McsDuplicate, "{} has {supply} twice", self.title)
                    .hint(format!("the first is on line {line}"));
                findings.warning(&statement.head, finding);
                return;
            }
        }
    }

    fn check_ver(&self, ver: &Statement, findings: &mut Collector) {
        let title = &self.title;
        if self.ver_count == MOST_VERS + 1 {
            let finding = message!(McsVer, "{title} has more than {MOST_VERS} ++VER statements");
            findings.error(&ver.head, finding);
        }
        if !self.is_function {
            if ver.name_in("FMID").is_none_or(str::is_empty) {
                let finding = message!(
                    McsFmid,
                    "the ++VER of {title} has no FMID to say which function it serves"
                );
                findings.error(&ver.head, finding);
            }
            if let Some(operand) = ver.find(&["DELETE", "NPRE"]) {
                let keyword = &operand.keyword;
                let finding = message!(
                    McsVer,
                    "the ++VER of {title} has {keyword}, which is only for functions"
                );
                findings.error(operand, finding);
            }
        }
        self.check_requisites(ver, findings);
    }

    /// A SYSMOD can stand in only one of these relations to another, and in none to itself.
    fn check_requisites(&self, ver: &Statement, findings: &mut Collector) {
        let mut relations = HashMap::new();
        for keyword in ["PRE", "REQ", "SUP", "NPRE"] {
            let Some(operand) = ver.find(&[keyword]) else { continue };
            for id in operand.items() {
                let earlier = *relations.entry(id).or_insert(keyword);
                let finding = if id == self.id {
                    message!(McsConflict, "{} names itself in {keyword}", self.title)
                } else if earlier != keyword {
                    message!(McsConflict, "{id} is in both {earlier} and {keyword}")
                } else {
                    continue;
                };
                findings.warning(operand, finding);
                return;
            }
        }
    }

    fn check_if(&self, statement: &Statement, findings: &mut Collector) {
        if let Some(fmid) = statement.find(&["FMID"])
            && fmid.name() == self.id
        {
            let finding =
                message!(McsConflict, "the ++IF of {} names that SYSMOD itself", self.title)
                    .hint("a requisite that always applies belongs in the REQ of the ++VER");
            findings.error(fmid, finding);
        }
    }

    fn check_element(&self, element: &Statement, findings: &mut Collector) {
        // Service may replace an element whose library the zone already knows.
        if self.is_function && !element.has("DISTLIB") && !element.has("DELETE") {
            let finding = message!(McsDistlib, "{} is new, but has no DISTLIB", element.title());
            findings.warning(&element.head, finding);
        }
    }
}

/// What the statement supplies that no other statement of its SYSMOD may.
fn supplies(statement: &Statement) -> Vec<String> {
    /// A `++VER` with more SRELs than this is compared by its first ones.
    const MOST_SRELS: usize = 8;
    let name = statement.head.name();
    let element_type = match statement.class {
        Class::Ver => {
            let fmid = statement.name_in("FMID").unwrap_or("no FMID");
            let mut srels: Vec<_> = statement.head.items().take(MOST_SRELS).collect();
            srels.sort_unstable();
            srels.dedup();
            return srels.iter().map(|srel| format!("a ++VER for {srel} and {fmid}")).collect();
        }
        Class::Hold => {
            let reason = statement.name_in("REASON").unwrap_or_default();
            return vec![format!("the {reason} hold on {name}")];
        }
        Class::Jclin => return vec!["++JCLIN".to_owned()],
        class if class.is_element() || class.is_update() => {
            class.updated_type().unwrap_or(&statement.head.keyword)
        }
        _ => return Vec::new(),
    };
    let mut supplies = vec![format!("the {element_type} element {name}")];
    // Elements of different types may share a name, but one member can't hold both.
    if let Some(number) = statement.name_in("RELFILE") {
        supplies.push(format!("member {name} of RELFILE({number})"));
    }
    supplies
}
