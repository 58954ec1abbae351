//! What the rules have found.

use serde::Serialize;

use crate::diagnostic::{Diagnostic, Message, Result, Severity, bail};
use crate::format::mcs::Operand;
use crate::place::Place;
use crate::wording::counted;

/// Findings beyond this many are counted but not kept, so that memory stays bounded.
const KEPT: usize = 20_000;

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub sysmods: u64,
    pub errors: u64,
    pub warnings: u64,
    pub findings: Vec<Diagnostic>,
}

impl Report {
    pub fn verdict(&self, strict: bool) -> Result<()> {
        match (self.errors, self.warnings) {
            (1.., _) => bail!(
                McsRejected,
                "found {} that SMP/E RECEIVE would not pass",
                counted(self.errors, "error")
            ),
            (_, 1..) if strict => {
                bail!(Strict, "stopped by --strict after {}", counted(self.warnings, "warning"))
            }
            _ => Ok(()),
        }
    }
}

/// A report in the making.
#[derive(Default)]
pub struct Findings {
    pub report: Report,
    /// The name of the file being read.
    pub file: String,
}

impl Findings {
    pub fn add(&mut self, finding: Message, severity: Severity) {
        let report = &mut self.report;
        // Errors have room of their own, so that warnings can't crowd them out.
        let has_room = if severity == Severity::Error {
            report.errors += 1;
            report.errors <= KEPT as u64
        } else {
            report.warnings += 1;
            report.findings.len() < KEPT
        };
        if has_room {
            report.findings.push(crate::ops::diagnostic(finding, severity));
        }
    }

    pub fn place(&self, operand: &Operand) -> Place {
        operand.place(&self.file)
    }

    pub fn add_at(&mut self, at: &Operand, finding: Message, severity: Severity) {
        self.add(finding.at(self.place(at)), severity);
    }

    pub fn error(&mut self, at: &Operand, finding: Message) {
        self.add_at(at, finding, Severity::Error);
    }

    pub fn warning(&mut self, at: &Operand, finding: Message) {
        self.add_at(at, finding, Severity::Warning);
    }
}
