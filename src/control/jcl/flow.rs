//! Which steps of one job z/OS would run, going by `RESTART` and `COND`.
//!
//! A package step that fails ends the run, and other programs are not run at all. So every step
//! that a test asks about has ended with 0, and the whole job can be judged before it starts.

use std::collections::HashMap;

use super::condition::{AfterAbend, Condition, ReturnCodeTest};
use super::operands::subparameters;
use super::statements::JclStatement;
use super::{JobWarnings, SkipReason};
use crate::control::Placed;
use crate::diagnostic::{Remedy, Result, failure, message};

/// What became of a step, from the least to the most that is known of its return code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum StepEnding {
    #[default]
    NotRun,
    /// z/OS would run it, but we don't.
    Assumed,
    Succeeded,
}

#[derive(Default)]
pub struct Flow {
    /// The step that `RESTART` names, until it is reached.
    restart: Option<Placed<String>>,
    /// The JOB statement's `COND`.
    job_tests: Vec<ReturnCodeTest>,
    /// How each earlier step ended, by its name.
    endings: HashMap<String, StepEnding>,
    /// The best known of the endings, which decides a test that names no step.
    any_ending: StepEnding,
}

impl Flow {
    /// Takes the JOB statement's `RESTART`.
    pub fn restart_at(&mut self, restart: Placed<String>) -> Result<()> {
        match subparameters(&restart.value)[..] {
            [] | ["" | "*"] => {}
            [step] => {
                let value = step.to_ascii_uppercase();
                self.restart = Some(Placed { value, place: restart.place });
            }
            _ => {
                let error = failure!(Unsupported, "RESTART from a checkpoint can't be followed")
                    .hint("name the step alone, to run it from its start");
                return Err(restart.locate(error));
            }
        }
        Ok(())
    }

    /// Takes the JOB statement's `COND`.
    pub fn set_job_condition(&mut self, text: &Placed<String>) -> Result<()> {
        let condition: Condition = text.value.parse().map_err(|error| text.locate(error))?;
        let names_step = condition.tests.iter().any(|test| test.step.is_some());
        if condition.after_abend.is_some() || names_step {
            let error = failure!(Jcl, "COND on a JOB statement takes no step name, EVEN or ONLY");
            return Err(text.locate(error));
        }
        self.job_tests = condition.tests;
        Ok(())
    }

    /// Takes the next step, and says why z/OS would skip it. A step that is not skipped ends
    /// as `if_run`.
    pub fn take_step(
        &mut self,
        step: &JclStatement,
        condition: &Condition,
        if_run: StepEnding,
        warnings: &mut JobWarnings,
    ) -> Option<SkipReason> {
        let reason = self.reason_to_skip(step, condition, warnings);
        let ending = if reason.is_some() { StepEnding::NotRun } else { if_run };
        self.endings.insert(step.name.clone(), ending);
        self.any_ending = self.any_ending.max(ending);
        reason
    }

    fn reason_to_skip(
        &mut self,
        step: &JclStatement,
        condition: &Condition,
        warnings: &mut JobWarnings,
    ) -> Option<SkipReason> {
        if let Some(restart) = &self.restart {
            if calling_step(&restart.value) != step.name {
                return Some(SkipReason::BeforeRestart);
            }
            self.restart = None;
        }
        self.warn_of_unknown_steps(step, condition, warnings);

        let needs_abend = condition.after_abend == Some(AfterAbend::Only);
        let is_first_to_run = self.any_ending == StepEnding::NotRun;
        if is_first_to_run {
            if needs_abend {
                let warning =
                    message!(NoEffect, "COND=ONLY is ignored on the first step that a job runs");
                warnings.add(warning.at(step.place.clone()));
            }
            return None;
        }

        let (ending, reason) = match self.deciding_ending(&self.job_tests) {
            Some(ending) => (ending, SkipReason::JobCondition),
            None if needs_abend => return Some(SkipReason::StepCondition),
            None => (self.deciding_ending(&condition.tests)?, SkipReason::StepCondition),
        };
        if ending == StepEnding::Assumed {
            let name = &step.name;
            let warning = message!(
                Jcl,
                "COND bypasses step {name} only because another program is taken to end with 0"
            );
            warnings.add(warning.at(step.place.clone()).hint(Remedy::ForceStep(name.clone())));
        }
        Some(reason)
    }

    fn warn_of_unknown_steps(
        &self,
        step: &JclStatement,
        condition: &Condition,
        warnings: &mut JobWarnings,
    ) {
        for name in condition.tests.iter().filter_map(|test| test.step.as_deref()) {
            if !self.endings.contains_key(calling_step(name)) {
                let warning = message!(
                    Jcl,
                    "COND names {name}, which is no earlier step of this job; the test is \
                     ignored here, but z/OS would refuse it"
                );
                warnings.add(warning.at(step.place.clone()));
            }
        }
    }

    /// The best known ending that makes one of `tests` true. A test of a step that was not run is
    /// never true.
    fn deciding_ending(&self, tests: &[ReturnCodeTest]) -> Option<StepEnding> {
        let true_tests = tests.iter().filter(|test| test.is_true_of_success());
        let endings = true_tests.map(|test| self.tested_ending(test));
        endings.filter(|&ending| ending != StepEnding::NotRun).max()
    }

    fn tested_ending(&self, test: &ReturnCodeTest) -> StepEnding {
        match &test.step {
            Some(name) => self.endings.get(calling_step(name)).copied().unwrap_or_default(),
            None => self.any_ending,
        }
    }

    /// Refuses a job that has ended before the step that `RESTART` names.
    pub fn finish(self) -> Result<()> {
        let Some(Placed { value: name, place }) = self.restart else { return Ok(()) };
        Err(failure!(NotFound, "RESTART names {name}, which is no step of this job").at(place))
    }
}

/// The job's own step in `STEP.PROCSTEP`.
fn calling_step(name: &str) -> &str {
    name.split_once('.').map_or(name, |(step, _)| step)
}
