//! Statements to steps.

use std::mem;

use super::condition::Condition;
use super::dd::{Allocations, Dd};
use super::flow::{Ending, Flow};
use super::job::{Action, Job, OurStep, Settings, Step};
use super::resolver::{Operand, Resolver, find};
use super::statements::{NULL, Statement};
use super::symbols::USER;
use super::{Warnings, spelling};
use crate::control::{Parm, Program};
use crate::dataset::{Keyword, keywords};
use crate::diagnostic::{Failure, Problems, Result, failure, message};
use crate::format::text::Document;
use crate::wording::{did_you_mean, listing};

const OTHER_PROGRAM: &str = "it is another program";

keywords! {
    enum TypRun {
        Scan = "SCAN",
        Copy = "COPY",
        Hold = "HOLD",
        JclHold = "JCLHOLD",
    }
}

/// What holds only until the next JOB statement.
#[derive(Default)]
struct CurrentJob<'a> {
    name: Option<&'a str>,
    typrun: Option<TypRun>,
    flow: Flow,
    /// The IF and PROC statements that are open.
    enclosing: Vec<&'a Statement>,
    /// Only the PROC statements among them.
    procedures: Vec<&'a Statement>,
    /// A null statement has been read.
    has_ended: bool,
}

/// A step of ours whose DD statements are still being read. It is the last of the steps.
struct CurrentStep<'a> {
    statement: &'a Statement,
    program: Program,
    parm: Parm,
    allocations: Allocations<'a>,
}

pub struct Builder<'a> {
    settings: &'a Settings,
    resolver: Resolver<'a>,
    steps: Vec<Step>,
    problems: Problems,
    job: CurrentJob<'a>,
    step: Option<CurrentStep<'a>>,
    job_count: usize,
    /// Whether a `TYPRUN` has kept a step of ours from running.
    has_withheld: bool,
}

impl<'a> Builder<'a> {
    pub fn new(document: &'a Document, settings: &'a Settings, warnings: Warnings) -> Self {
        Self {
            settings,
            resolver: Resolver::new(document, settings, warnings),
            steps: Vec::new(),
            problems: Problems::default(),
            job: CurrentJob::default(),
            step: None,
            job_count: 0,
            has_withheld: false,
        }
    }

    pub fn build(mut self, statements: &'a [Statement]) -> Result<Job> {
        for statement in statements {
            if let Err(error) = self.take(statement) {
                self.problems.add(error.at(statement.place.clone()));
            }
            if self.problems.is_full() {
                break;
            }
        }
        self.end_job();
        self.finish()
    }

    fn take(&mut self, statement: &'a Statement) -> Result<()> {
        match statement.operation.as_str() {
            "JOB" => self.begin_job(statement)?,
            "EXEC" => self.begin_step(statement)?,
            _ if self.job.has_ended => {}
            NULL => {
                self.end_step();
                self.job.has_ended = true;
            }
            "DD" => {
                if let Some(step) = &mut self.step {
                    let operands = self.resolver.operands(statement)?;
                    step.allocations.add(Dd { statement, operands }, &mut self.resolver);
                }
            }
            "SET" if self.job.procedures.is_empty() => self.resolver.set(statement)?,
            "EXPORT" if self.job.procedures.is_empty() => {
                for operand in self.resolver.operands(statement)? {
                    for name in operand.text.split(['(', ')', ',']) {
                        self.resolver.symbols.export(name);
                    }
                }
            }
            "INCLUDE" => {
                let error = failure!(
                    Unsupported,
                    "INCLUDE can't be followed, and what it brings in could change the steps"
                );
                return Err(error.hint("put the member's statements in its place"));
            }
            "SCHEDULE" => {
                let warning = message!(
                    NoEffect,
                    "SCHEDULE is ignored: jobs run at once, in the order of the file"
                );
                self.resolver.warnings.add(warning.at(statement.place.clone()));
            }
            "IF" => self.job.enclosing.push(statement),
            "PROC" => {
                self.job.enclosing.push(statement);
                self.job.procedures.push(statement);
            }
            "ENDIF" | "PEND" => {
                let closed = self.job.enclosing.pop();
                if closed.is_some_and(|closed| closed.operation == "PROC") {
                    self.job.procedures.pop();
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn begin_job(&mut self, statement: &'a Statement) -> Result<()> {
        if self.job.name.is_some() || !self.steps.is_empty() {
            self.end_job();
        }
        self.job = CurrentJob { name: Some(&statement.name), ..CurrentJob::default() };

        let mut operands = self.resolver.operands(statement)?;
        self.problems.check(spelling::check_job(&operands, &mut self.resolver));
        if let Some(user) = operands.iter().position(|operand| operand.keyword == "USER") {
            let user = operands.remove(user).into_value();
            self.resolver.symbols.set(USER, user, statement.place.line);
        }
        let typrun = self.resolver.value_of(&operands, "TYPRUN")?;
        if let Some(text) = typrun.filter(|text| !text.value.is_empty()) {
            let typrun = TypRun::parse("TYPRUN", &text.value).map_err(|error| text.blame(error))?;
            let is_hold = matches!(typrun, TypRun::Hold | TypRun::JclHold);
            // Naming the steps stands for the operator's release.
            if !is_hold || self.settings.steps.is_empty() {
                self.job.typrun = Some(typrun);
                let warning = message!(
                    NoEffect,
                    "no step of job {} is run, because it has TYPRUN={typrun}",
                    statement.name
                )
                .hint("take TYPRUN out to run it")
                .maybe_hint(is_hold.then_some("or release its steps with --step"));
                self.resolver.warnings.add(warning.at(text.place.clone()));
            }
        }
        if self.settings.steps.is_empty() {
            if let Some(restart) = self.resolver.value_of(&operands, "RESTART")? {
                self.problems.check(self.job.flow.restart_at(restart));
            }
            if let Some(condition) = self.resolver.value_of(&operands, "COND")? {
                self.job.flow.end_on(&condition)?;
            }
        }
        Ok(())
    }

    fn end_job(&mut self) {
        self.end_step();
        self.problems.check(mem::take(&mut self.job.flow).finish());
        self.resolver.symbols.end_job();
        self.job_count += 1;
    }

    fn begin_step(&mut self, statement: &'a Statement) -> Result<()> {
        self.end_step();
        let operands = self.resolver.operands(statement)?;
        let pgm = find(&operands, "PGM");
        let called = pgm.or(operands.first()).map(|operand| operand.text.to_ascii_uppercase());
        let called = called.unwrap_or_default();
        let ours = pgm.and_then(|pgm| Program::from_word(&pgm.text));

        let skipped = self.reason_to_skip(statement, &operands, ours);
        self.steps.push(Step {
            job: self.job.name.map(str::to_owned),
            name: statement.name.clone(),
            program: called.clone(),
            action: Action::Skip(skipped.unwrap_or(OTHER_PROGRAM)),
        });
        if skipped.is_some() {
            return Ok(());
        }
        let Some(pgm) = pgm else {
            return Err(failure!(
                Unsupported,
                "this step calls PROC {called}, which can't be followed"
            )
            .hint("write its steps out, or choose the steps to run with --step"));
        };
        // A symbol without a value could stand for a program of ours.
        self.resolver.value(pgm)?;
        let Some(program) = ours else { return Ok(()) };

        self.refuse_enclosed(statement)?;
        spelling::check_exec(&operands, &mut self.resolver)?;
        let mut parm = Parm::default();
        if let Some(text) = self.resolver.value_of(&operands, "PARM")? {
            match Parm::parse(program, &text.value) {
                Ok(parsed) => parm = parsed,
                Err(error) => self.problems.add(text.blame(error)),
            }
        }
        self.step =
            Some(CurrentStep { statement, program, parm, allocations: Allocations::default() });
        Ok(())
    }

    fn reason_to_skip(
        &mut self,
        step: &Statement,
        operands: &[Operand],
        ours: Option<Program>,
    ) -> Option<&'static str> {
        if self.job.has_ended {
            return Some("it comes after the `//` that ends the job");
        }
        let chosen = &self.settings.steps;
        if !chosen.is_empty() && !chosen.iter().any(|name| name.eq_ignore_ascii_case(&step.name)) {
            return Some("--step does not name it");
        }
        // The steps in a PROC definition are not steps of the job.
        let follows_flow = chosen.is_empty() && self.job.procedures.is_empty();
        let bypassed = if follows_flow { self.follow_flow(step, operands, ours) } else { None };
        let withheld = match self.job.typrun {
            None | Some(TypRun::Scan) => return bypassed,
            Some(TypRun::Copy) => "the job has TYPRUN=COPY",
            Some(TypRun::Hold | TypRun::JclHold) => "TYPRUN holds the job",
        };
        self.has_withheld |= ours.is_some();
        Some(withheld)
    }

    /// Why z/OS would bypass the step, if it would.
    fn follow_flow(
        &mut self,
        step: &Statement,
        operands: &[Operand],
        ours: Option<Program>,
    ) -> Option<&'static str> {
        let (reason, ending) = if ours.is_some() {
            let condition = self.condition(operands);
            let condition = self.problems.check(condition).unwrap_or_default();
            let warnings = &mut self.resolver.warnings;
            (self.job.flow.reason_to_skip(step, &condition, warnings), Ending::Succeeded)
        } else {
            // It is not run in any case, so nothing that is wrong with it needs to be said.
            let condition = find(operands, "COND").and_then(|operand| operand.text.parse().ok());
            let (condition, unheard) = (condition.unwrap_or_default(), &mut Warnings::default());
            (self.job.flow.reason_to_skip(step, &condition, unheard), Ending::Assumed)
        };
        self.job.flow.record(&step.name, if reason.is_some() { Ending::NotRun } else { ending });
        reason
    }

    fn condition(&mut self, operands: &[Operand]) -> Result<Condition> {
        match self.resolver.value_of(operands, "COND")? {
            Some(text) => text.value.parse().map_err(|error| text.blame(error)),
            None => Ok(Condition::default()),
        }
    }

    fn refuse_enclosed(&self, step: &Statement) -> Result<()> {
        // Naming a step with --step settles its IF, but not its PROC.
        let obstacles =
            if self.settings.steps.is_empty() { &self.job.enclosing } else { &self.job.procedures };
        let Some(outer) = obstacles.first() else { return Ok(()) };
        let error = failure!(
            Unsupported,
            "{} can't be followed, and step {} is inside it",
            outer.operation,
            step.name
        );
        let can_be_chosen = self.job.procedures.is_empty();
        Err(error
            .at(outer.place.clone())
            .hint("take the step out of it")
            .maybe_hint(can_be_chosen.then_some("or choose the steps to run with --step")))
    }

    fn end_step(&mut self) {
        let Some(CurrentStep { statement, program, parm, allocations }) = self.step.take() else {
            return;
        };
        let mut ours = Box::new(OurStep { program, parm, smpdir: None, input: None });
        if !self.settings.overrides_smpdir {
            ours.smpdir =
                self.problems.check(allocations.smpdir(statement, &mut self.resolver)).flatten();
        }
        ours.input =
            self.problems.check(allocations.sysin(statement, &mut self.resolver)).flatten();
        if let Some(step) = self.steps.last_mut() {
            let is_scanned = self.job.typrun == Some(TypRun::Scan);
            step.action = if is_scanned { Action::Scan(ours) } else { Action::Run(ours) };
        }
    }

    fn finish(self) -> Result<Job> {
        let Self { settings, resolver, mut steps, mut problems, .. } = self;
        if let Some(error) = resolver.lacking.into_error() {
            problems.add(error);
        }
        let names = || steps.iter().map(|step| step.name.as_str());
        for wanted in &settings.steps {
            if !names().any(|name| name.eq_ignore_ascii_case(wanted)) {
                let error = failure!(NotFound, "the job has no step {wanted}")
                    .maybe_hint(did_you_mean(wanted, names()));
                problems.add(error.hint(format!("its steps are: {}", listing(names()))));
            }
        }
        let skips_all = steps.iter().all(|step| matches!(step.action, Action::Skip(_)));
        if skips_all && !self.has_withheld && problems.count() == 0 {
            return Err(nothing_to_run(resolver.document, &steps));
        }
        if self.job_count == 1 {
            for step in &mut steps {
                step.job = None;
            }
        }
        Ok(Job { steps, warnings: resolver.warnings.0, problems })
    }
}

fn nothing_to_run(document: &Document, steps: &[Step]) -> Failure {
    let describe = |step: &Step| match step.action {
        Action::Skip(reason) if Program::from_word(&step.program).is_some() => {
            format!("{} ({}, skipped: {reason})", step.name, step.program)
        }
        _ => format!("{} ({})", step.name, step.program),
    };
    failure!(Jcl, "{} has no GIMZIP or GIMUNZIP step to run", document.name)
        .hint(format!("its steps are: {}", listing(steps.iter().map(describe))))
}
