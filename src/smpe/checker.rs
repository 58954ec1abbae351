//! Passing each statement to the rules that apply to it.
//!
//! A rule that IBM's text does not confirm gives only a warning. One slip is meant to give one
//! finding, so what follows from an earlier finding is not reported again.

use std::collections::HashSet;

use super::findings::Collector;
use super::first_lines::FirstLines;
use super::relfile::Relfile;
use super::relfile_rules::RelfileRules;
use super::service::{History, regressions};
use super::structure::SysmodRules;
use super::{Findings, combinations, operands};
use crate::diagnostic::{Message, Severity, message};
use crate::format::mcs::{Class, Event, Flaw, Statement};
use crate::package::FileType;

/// Takes the events of one file after another. `Checker::default()` has no RELFILEs at hand, and
/// skips the rules that need them.
#[derive(Default)]
pub struct Checker {
    findings: Collector,
    relfile_rules: RelfileRules,
    /// The ids of the SYSMODs so far.
    ids: FirstLines,
    /// The type of the file being read, if that is known.
    file_type: Option<FileType>,
    /// The SYSMOD whose statements are being read.
    sysmod: Option<SysmodRules>,
    /// A statement of this file has been reported as part of no SYSMOD.
    lacks_header: bool,
}

impl Checker {
    pub fn new(relfiles: Vec<Relfile>) -> Self {
        Self { relfile_rules: RelfileRules::new(relfiles), ..Self::default() }
    }

    /// Gives the type of the file being read. Without one, any statement may stand in it.
    pub fn set_file_type(&mut self, file_type: Option<FileType>) {
        self.file_type = file_type;
    }

    pub fn take(&mut self, file: &str, event: Event) {
        file.clone_into(&mut self.findings.file);
        match event {
            Event::Statement(statement) => self.check_statement(&statement),
            Event::Warning(finding) => {
                self.findings.add(finding.into(), Severity::Warning);
            }
            Event::Error(finding) => {
                if matches!(finding.flaw, Flaw::NotEbcdic { .. }) {
                    self.relfile_rules.expect_leftovers();
                }
                self.findings.add(finding.into(), Severity::Error);
            }
        }
    }

    pub fn end_file(&mut self) {
        self.end_sysmod();
        self.file_type = None;
        self.lacks_header = false;
    }

    /// Holds the SYSMODs that have one of `ids` to the rest of their function's history.
    pub fn check_against(&mut self, history: &History, ids: &HashSet<&str>) {
        regressions::check(history, ids, &mut self.findings);
    }

    /// Counts a finding of the caller's among its own.
    pub fn add(&mut self, finding: Message, severity: Severity) {
        self.findings.add(finding, severity);
    }

    pub fn finish(mut self) -> Findings {
        self.relfile_rules.finish(&mut self.findings);
        self.findings.so_far
    }

    fn check_statement(&mut self, statement: &Statement) {
        let class = statement.class;
        if class == Class::Unknown {
            let head = &statement.head;
            let finding =
                message!(McsUnknown, "++{} is not a statement that we know", head.keyword);
            self.findings.warning(head, finding);
        }
        if class.is_header() {
            self.begin_sysmod(statement);
        }
        if class != Class::Unknown && !statement.is_broken {
            operands::check(statement, &mut self.findings);
            combinations::check(statement, &mut self.findings);
            self.check_stray_text(statement);
        }
        self.check_file_type(statement);
        if !class.is_header() {
            self.add_to_sysmod(statement);
        }
    }

    fn add_to_sysmod(&mut self, statement: &Statement) {
        let class = statement.class;
        if let Some(sysmod) = &mut self.sysmod {
            sysmod.add(statement, &mut self.findings);
            if class.takes_data() || class == Class::Unknown {
                self.relfile_rules.claim(statement, &mut self.findings);
            }
        } else if class.needs_sysmod() && !self.lacks_header {
            self.lacks_header = true;
            self.relfile_rules.expect_leftovers();
            let finding = message!(McsSysmod, "{} belongs to no SYSMOD", statement.title())
                .hint("a SYSMOD starts with ++FUNCTION, ++PTF, ++APAR or ++USERMOD");
            self.findings.error(&statement.head, finding);
        }
    }

    fn begin_sysmod(&mut self, header: &Statement) {
        self.end_sysmod();
        self.findings.so_far.sysmods += 1;
        let id = header.head.name();
        if self.ids.note(id, &header.head).is_some() {
            let finding = message!(McsDuplicate, "an earlier SYSMOD has the id {id} too");
            self.findings.warning(&header.head, finding);
        }
        self.relfile_rules.begin_sysmod(header, &mut self.findings);
        self.sysmod = Some(SysmodRules::new(header, &self.findings));
    }

    fn end_sysmod(&mut self) {
        if let Some(sysmod) = self.sysmod.take() {
            sysmod.finish(&mut self.findings);
            self.relfile_rules.end_sysmod();
        }
    }

    fn check_stray_text(&mut self, statement: &Statement) {
        if let Some(place) = &statement.data
            && !statement.class.takes_data()
        {
            let finding =
                message!(McsSyntax, "this text follows the period that ends {}", statement.title())
                    .at(place.clone())
                    .hint("a statement starts with `++` in column 1");
            self.findings.add(finding, Severity::Warning);
        }
    }

    fn check_file_type(&mut self, statement: &Statement) {
        let (belongs_in, is_in) = match (self.file_type, statement.class) {
            (Some(FileType::Mcs), Class::Release | Class::Null) => ("SMPHOLD", "SMPPTFIN"),
            (Some(FileType::Mcs), Class::Hold) => return self.check_internal_hold(statement),
            // The header stands for all the statements of its SYSMOD.
            (
                Some(FileType::Hold),
                Class::Function | Class::Service | Class::Assign | Class::Feature | Class::Product,
            ) => ("SMPPTFIN", "SMPHOLD"),
            _ => return,
        };
        let finding =
            message!(McsFile, "{} belongs in {belongs_in}, but is in {is_in}", statement.title())
                .hint(format!("move it to a file with type=\"{belongs_in}\""));
        self.findings.warning(&statement.head, finding);
    }

    /// SMPPTFIN takes a hold only as part of the SYSMOD that it is about.
    fn check_internal_hold(&mut self, hold: &Statement) {
        if hold.is_broken || (self.lacks_header && self.sysmod.is_none()) {
            return;
        }
        let reason = match &self.sysmod {
            None => "is inside no SYSMOD",
            Some(_) if !hold.has("SYSTEM") && hold.hold_types().count() == 1 => {
                "is not a SYSTEM hold"
            }
            Some(sysmod) if !sysmod.is_or_supersedes(hold.head.name()) => {
                "names neither the SYSMOD around it nor one which that SYSMOD supersedes"
            }
            Some(_) => return,
        };
        let finding = message!(McsFile, "{} {reason}, so it belongs in SMPHOLD", hold.title())
            .hint("move it to a file with type=\"SMPHOLD\"");
        self.findings.warning(&hold.head, finding);
    }
}
