//! The findings as they are shown, and whether they make the run fail.

use serde::Serialize;

use crate::diagnostic::{Diagnostic, Result, bail};
use crate::ops::diagnostic;
use crate::smpe::Findings;
use crate::wording::counted;

#[derive(Debug, Serialize)]
pub struct Report {
    pub sysmods: u64,
    pub errors: u64,
    pub warnings: u64,
    /// The first findings. The counts cover all of them.
    pub findings: Vec<Diagnostic>,
}

impl From<Findings> for Report {
    fn from(findings: Findings) -> Self {
        let Findings { sysmods, errors, warnings, kept } = findings;
        let shown = kept.into_iter().map(|finding| diagnostic(finding.message, finding.severity));
        Self { sysmods, errors, warnings, findings: shown.collect() }
    }
}

impl Report {
    /// Whether it holds every finding that it counts.
    pub fn is_complete(&self) -> bool {
        self.errors + self.warnings <= self.findings.len() as u64
    }

    /// Fails if there are errors or, when `strict`, warnings.
    pub fn verdict(&self, strict: bool) -> Result<()> {
        if self.errors > 0 {
            let errors = counted(self.errors, "error");
            bail!(McsRejected, "found {errors} that SMP/E RECEIVE would not pass");
        }
        if strict && self.warnings > 0 {
            bail!(Strict, "stopped by --strict after {}", counted(self.warnings, "warning"));
        }
        Ok(())
    }
}
