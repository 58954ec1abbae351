//! The findings as they are shown, and whether they make the run fail.

use serde::Serialize;

use crate::diagnostic::{Diagnostic, Result, bail};
use crate::ops::{Context, diagnostic};
use crate::smpe::Findings;
use crate::wording::counted;

#[derive(Debug, Serialize)]
pub struct Report {
    pub sysmods: u64,
    pub errors: u64,
    pub warnings: u64,
    /// The first findings. The counts cover all of them.
    pub findings: Vec<Diagnostic>,
    /// The commands of SMP/E whose rules were checked.
    #[serde(skip)]
    commands: &'static str,
}

impl From<Findings> for Report {
    fn from(findings: Findings) -> Self {
        let Findings { sysmods, errors, warnings, kept } = findings;
        let shown = kept.into_iter().map(|finding| diagnostic(finding.message, finding.severity));
        Self { sysmods, errors, warnings, findings: shown.collect(), commands: "RECEIVE" }
    }
}

impl Report {
    /// For findings that come of the bases too.
    pub(in crate::ops) fn with_apply_rules(findings: Findings) -> Self {
        Self { commands: "RECEIVE or APPLY", ..findings.into() }
    }

    /// Tells the observer of each finding, and gives the verdict.
    pub(in crate::ops) fn announce(&self, context: &Context) -> Result<()> {
        for finding in &self.findings {
            context.observer.message(finding);
        }
        self.verdict(context.strict)
    }

    /// Whether it holds every finding that it counts.
    pub fn is_complete(&self) -> bool {
        self.errors + self.warnings <= self.findings.len() as u64
    }

    /// Fails if there are errors or, when `strict`, warnings.
    pub fn verdict(&self, strict: bool) -> Result<()> {
        if self.errors > 0 {
            let errors = counted(self.errors, "error");
            bail!(McsRejected, "found {errors} that SMP/E {} would not pass", self.commands);
        }
        if strict && self.warnings > 0 {
            bail!(Strict, "stopped by --strict after {}", counted(self.warnings, "warning"));
        }
        Ok(())
    }
}
