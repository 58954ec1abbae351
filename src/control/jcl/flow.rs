//! Which steps of one job z/OS would run, going by `RESTART` and `COND`.
//!
//! A step of ours that fails ends the run, and other programs are not run at all. So every step
//! that a test asks about has ended with 0, and the whole job can be judged before it starts.

use std::collections::HashMap;

use super::Warnings;
use super::condition::{AfterAbend, Condition, Test};
use super::operands::subparameters;
use super::statements::Statement;
use crate::control::Located;
use crate::diagnostic::{Message, Result, failure, message};

/// What became of a step, from the least to the most that is known of its return code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    #[default]
    NotRun,
    /// z/OS would run it, but we don't.
    Assumed,
    Succeeded,
}

#[derive(Default)]
pub struct Flow {
    /// The step that `RESTART` names, until it is reached.
    restart: Option<Located<String>>,
    /// The JOB statement's `COND`.
    job_tests: Vec<Test>,
    endings: HashMap<String, Ending>,
    /// The best known of them, which decides a test that names no step.
    any_ending: Ending,
}

impl Flow {
    /// Takes the JOB statement's `RESTART`.
    pub fn restart_at(&mut self, restart: Located<String>) -> Result<()> {
        match subparameters(&restart.value)[..] {
            [] | ["" | "*"] => {}
            [step] => {
                self.restart = Some(Located {
                    value: step.to_ascii_uppercase(),
                    place: restart.place.clone(),
                });
            }
            _ => {
                let error = failure!(Unsupported, "RESTART from a checkpoint can't be followed");
                return Err(
                    restart.blame(error.hint("name the step alone, to run it from its start"))
                );
            }
        }
        Ok(())
    }

    /// Takes the JOB statement's `COND`.
    pub fn end_on(&mut self, text: &Located<String>) -> Result<()> {
        let condition: Condition = text.value.parse().map_err(|error| text.blame(error))?;
        if condition.after_abend.is_some() || condition.tests.iter().any(|test| test.step.is_some())
        {
            let error = failure!(Jcl, "COND on a JOB statement takes no step name, EVEN or ONLY");
            return Err(text.blame(error));
        }
        self.job_tests = condition.tests;
        Ok(())
    }

    /// Why z/OS would not run the next step, if it would not.
    pub fn reason_to_skip(
        &mut self,
        step: &Statement,
        condition: &Condition,
        warnings: &mut Warnings,
    ) -> Option<&'static str> {
        if let Some(restart) = &self.restart {
            if calling_step(&restart.value) != step.name {
                return Some("RESTART names a later step");
            }
            self.restart = None;
        }
        let mut warn = |warning: Message| warnings.add(warning.at(step.place.clone()));
        for name in condition.tests.iter().filter_map(|test| test.step.as_deref()) {
            if !self.endings.contains_key(calling_step(name)) {
                warn(message!(
                    Jcl,
                    "COND names {name}, which is no earlier step of this job; the test is \
                     ignored here, but z/OS would refuse it"
                ));
            }
        }
        let is_only = condition.after_abend == Some(AfterAbend::Only);
        if self.any_ending == Ending::NotRun {
            if is_only {
                warn(message!(NoEffect, "COND=ONLY is ignored on the first step that a job runs"));
            }
            return None;
        }

        let (ending, reason) = match self.deciding_ending(&self.job_tests) {
            Some(ending) => (ending, "the JOB statement's COND has ended the job"),
            None if is_only => return Some("its COND bypasses it"),
            None => (self.deciding_ending(&condition.tests)?, "its COND bypasses it"),
        };
        if ending == Ending::Assumed {
            let name = &step.name;
            let warning = message!(
                Jcl,
                "COND bypasses step {name} only because another program is taken to end with 0"
            );
            warn(warning.hint(format!("to run it all the same, give --step {name}")));
        }
        Some(reason)
    }

    /// The best known ending of which one of `tests` holds. None holds of a step that was not run.
    fn deciding_ending(&self, tests: &[Test]) -> Option<Ending> {
        let tested = |test: &Test| match &test.step {
            Some(name) => self.endings.get(calling_step(name)).copied().unwrap_or_default(),
            None => self.any_ending,
        };
        let endings = tests.iter().filter(|test| test.holds_of_success()).map(tested);
        endings.filter(|&ending| ending != Ending::NotRun).max()
    }

    pub fn record(&mut self, step: &str, ending: Ending) {
        self.endings.insert(step.to_owned(), ending);
        self.any_ending = self.any_ending.max(ending);
    }

    /// Refuses a job that has ended before the step that `RESTART` names.
    pub fn finish(self) -> Result<()> {
        match self.restart {
            Some(restart) => {
                let error = failure!(
                    NotFound,
                    "RESTART names {}, which is no step of this job",
                    restart.value
                );
                Err(restart.blame(error))
            }
            None => Ok(()),
        }
    }
}

/// The job's own step in `STEP.PROCSTEP`.
fn calling_step(name: &str) -> &str {
    name.split_once('.').map_or(name, |(step, _)| step)
}
