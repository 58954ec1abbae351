//! What the rules have found.

use crate::diagnostic::{Message, Severity};
use crate::format::mcs::Operand;
use crate::place::Place;

/// Findings beyond this many are counted but not kept, so that memory stays bounded.
const MOST_KEPT: usize = 20_000;

/// One breach of a rule.
#[derive(Debug)]
pub struct RatedFinding {
    pub severity: Severity,
    pub message: Message,
}

/// The result of a check.
#[derive(Debug, Default)]
pub struct Findings {
    /// How many SYSMODs were checked.
    pub sysmods: u64,
    pub errors: u64,
    pub warnings: u64,
    /// The first findings, in order. The counts also cover those that were not kept.
    pub kept: Vec<RatedFinding>,
}

/// Takes findings from the rules, and gives each its place in the file being read.
#[derive(Default)]
pub struct Collector {
    pub so_far: Findings,
    /// The name of the file being read.
    pub file: String,
}

impl Collector {
    pub fn add(&mut self, message: Message, severity: Severity) {
        let findings = &mut self.so_far;
        // Errors have room of their own, so that warnings can't crowd them out.
        let has_room = if severity == Severity::Error {
            findings.errors += 1;
            findings.errors <= MOST_KEPT as u64
        } else {
            findings.warnings += 1;
            findings.kept.len() < MOST_KEPT
        };
        if has_room {
            findings.kept.push(RatedFinding { severity, message });
        }
    }

    pub fn place(&self, operand: &Operand) -> Place {
        operand.place(&self.file)
    }

    pub fn add_at(&mut self, at: &Operand, message: Message, severity: Severity) {
        self.add(message.at(self.place(at)), severity);
    }

    pub fn error(&mut self, at: &Operand, message: Message) {
        self.add_at(at, message, Severity::Error);
    }

    pub fn warning(&mut self, at: &Operand, message: Message) {
        self.add_at(at, message, Severity::Warning);
    }
}
