//! Statements to steps.

use std::mem;

use super::condition::Condition;
use super::dd::{Dd, StepDds};
use super::flow::{Flow, StepEnding};
use super::job::{Job, JobSettings, JobStep, PackageStep, SkipReason, StepAction};
use super::resolver::{JclOperand, Resolver, find};
use super::statements::{JclStatement, NULL};
use super::symbols::USER_SYMBOL;
use super::{JobWarnings, spelling};
use crate::control::{Parm, Program};
use crate::dataset::{Keyword, keywords};
use crate::diagnostic::{Problems, Remedy, Result, failure, message};
use crate::format::text::Document;
use crate::wording::{did_you_mean, listing};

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
    enclosing: Vec<&'a JclStatement>,
    /// The PROC statements that are open.
    procedures: Vec<&'a JclStatement>,
    /// A null statement has been read.
    has_ended: bool,
}

/// A package step whose DD statements are still being read. It is the last of the steps.
struct CurrentStep<'a> {
    statement: &'a JclStatement,
    program: Program,
    parm: Parm,
    dds: StepDds<'a>,
}

pub struct JobBuilder<'a> {
    settings: &'a JobSettings,
    resolver: Resolver<'a>,
    steps: Vec<JobStep>,
    problems: Problems,
    job: CurrentJob<'a>,
    step: Option<CurrentStep<'a>>,
    job_count: usize,
    /// Whether a `TYPRUN` has kept a package step from running.
    has_withheld: bool,
}

impl<'a> JobBuilder<'a> {
    pub fn new(document: &'a Document, settings: &'a JobSettings, warnings: JobWarnings) -> Self {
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

    pub fn build(mut self, statements: &'a [JclStatement]) -> Job {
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

    /// Whether the user has named the steps to run, which overrides the job's own choice.
    fn has_chosen_steps(&self) -> bool {
        !self.settings.steps.is_empty()
    }

    fn take(&mut self, statement: &'a JclStatement) -> Result<()> {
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
                    step.dds.add(Dd { statement, operands }, &mut self.resolver);
                }
            }
            "SET" if self.job.procedures.is_empty() => self.resolver.set(statement)?,
            "EXPORT" if self.job.procedures.is_empty() => {
                self.resolver.export(statement)?;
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

    fn begin_job(&mut self, statement: &'a JclStatement) -> Result<()> {
        if self.job.name.is_some() || !self.steps.is_empty() {
            self.end_job();
        }
        self.job = CurrentJob { name: Some(&statement.name), ..CurrentJob::default() };

        let mut operands = self.resolver.operands(statement)?;
        self.problems.check(spelling::check_job(&operands, &mut self.resolver));
        if let Some(user) = operands.iter().position(|operand| operand.keyword == "USER") {
            let user = operands.remove(user).into_value();
            self.resolver.symbols.set(USER_SYMBOL, user, statement.place.line);
        }
        self.take_typrun(statement, &operands)?;
        if !self.has_chosen_steps() {
            if let Some(restart) = self.resolver.value_of(&operands, "RESTART")? {
                self.problems.check(self.job.flow.restart_at(restart));
            }
            if let Some(condition) = self.resolver.value_of(&operands, "COND")? {
                self.job.flow.set_job_condition(&condition)?;
            }
        }
        Ok(())
    }

    fn take_typrun(&mut self, job: &JclStatement, operands: &[JclOperand]) -> Result<()> {
        let Some(text) = self.resolver.value_of(operands, "TYPRUN")? else { return Ok(()) };
        if text.value.is_empty() {
            return Ok(());
        }
        let typrun = TypRun::parse("TYPRUN", &text.value).map_err(|error| text.locate(error))?;
        let is_hold = matches!(typrun, TypRun::Hold | TypRun::JclHold);
        // Naming the steps stands for the operator's release.
        if is_hold && self.has_chosen_steps() {
            return Ok(());
        }
        self.job.typrun = Some(typrun);
        let name = &job.name;
        let warning =
            message!(NoEffect, "no step of job {name} is run, because it has TYPRUN={typrun}")
                .hint("take TYPRUN out to run the job")
                .maybe_hint(is_hold.then_some(Remedy::ReleaseSteps));
        self.resolver.warnings.add(warning.at(text.place));
        Ok(())
    }

    fn end_job(&mut self) {
        self.end_step();
        self.problems.check(mem::take(&mut self.job.flow).finish());
        self.resolver.symbols.end_job();
        self.job_count += 1;
    }

    fn begin_step(&mut self, statement: &'a JclStatement) -> Result<()> {
        self.end_step();
        let operands = self.resolver.operands(statement)?;
        let pgm = find(&operands, "PGM");
        let called = match pgm.or(operands.first()) {
            Some(operand) => operand.text.to_ascii_uppercase(),
            None => String::new(),
        };
        let program = pgm.and_then(|pgm| Program::from_word(&pgm.text));

        // A package step gets its real action in `end_step`, once its DD statements are read.
        let skip_reason = self.reason_to_skip(statement, &operands, program);
        self.steps.push(JobStep {
            job: self.job.name.map(str::to_owned),
            name: statement.name.clone(),
            program: called.clone(),
            action: StepAction::Skip(skip_reason.unwrap_or(SkipReason::OtherProgram)),
        });
        if skip_reason.is_some() {
            return Ok(());
        }
        let Some(pgm) = pgm else {
            let error =
                failure!(Unsupported, "this step calls PROC {called}, which can't be followed");
            return Err(error.hint(Remedy::AvoidProcedureCall));
        };
        // This reports a symbol without a value, which could stand for one of our programs.
        self.resolver.value(pgm)?;
        let Some(program) = program else { return Ok(()) };

        self.refuse_enclosed(statement)?;
        spelling::check_exec(&operands, &mut self.resolver)?;
        let parm = self.parm(program, &operands)?;
        self.step = Some(CurrentStep { statement, program, parm, dds: StepDds::default() });
        Ok(())
    }

    /// Bad options are reported and left out, so that the rest of the step is still checked.
    fn parm(&mut self, program: Program, operands: &[JclOperand]) -> Result<Parm> {
        let Some(text) = self.resolver.value_of(operands, "PARM")? else {
            return Ok(Parm::default());
        };
        let parm = Parm::parse(program, &text.value).map_err(|error| text.locate(error));
        Ok(self.problems.check(parm).unwrap_or_default())
    }

    /// `program` is `None` unless this is a package step.
    fn reason_to_skip(
        &mut self,
        step: &JclStatement,
        operands: &[JclOperand],
        program: Option<Program>,
    ) -> Option<SkipReason> {
        if self.job.has_ended {
            return Some(SkipReason::AfterEndOfJob);
        }
        let is_chosen =
            self.settings.steps.iter().any(|name| name.eq_ignore_ascii_case(&step.name));
        if self.has_chosen_steps() && !is_chosen {
            return Some(SkipReason::NotChosen);
        }
        let has_package_at_hand = self.settings.overrides_smpdir && !self.settings.overrides_smpnts;
        let is_needless = program == Some(Program::GetPackage) && has_package_at_hand;
        // The steps in a PROC definition are not steps of the job.
        let follows_flow = !self.has_chosen_steps() && self.job.procedures.is_empty();
        let bypassed = match program {
            _ if !follows_flow => None,
            Some(_) if !is_needless => self.follow_package_step(step, operands),
            _ => self.follow_other_step(step, operands),
        };
        if is_needless {
            return Some(SkipReason::PackageAtHand);
        }
        let withheld = match self.job.typrun {
            None | Some(TypRun::Scan) => return bypassed,
            Some(TypRun::Copy) => SkipReason::JobCopied,
            Some(TypRun::Hold | TypRun::JclHold) => SkipReason::JobHeld,
        };
        if program.is_some() {
            self.has_withheld = true;
        }
        Some(withheld)
    }

    /// Why z/OS would bypass a package step, if it would.
    fn follow_package_step(
        &mut self,
        step: &JclStatement,
        operands: &[JclOperand],
    ) -> Option<SkipReason> {
        let condition = self.condition(operands);
        let condition = self.problems.check(condition).unwrap_or_default();
        self.job.flow.take_step(
            step,
            &condition,
            StepEnding::Succeeded,
            &mut self.resolver.warnings,
        )
    }

    /// Why z/OS would bypass another program's step, if it would. We never run that step, so its
    /// faults are not reported.
    fn follow_other_step(
        &mut self,
        step: &JclStatement,
        operands: &[JclOperand],
    ) -> Option<SkipReason> {
        let condition = match find(operands, "COND") {
            Some(operand) => operand.text.parse().unwrap_or_default(),
            None => Condition::default(),
        };
        let mut unreported = JobWarnings::default();
        self.job.flow.take_step(step, &condition, StepEnding::Assumed, &mut unreported)
    }

    fn condition(&mut self, operands: &[JclOperand]) -> Result<Condition> {
        match self.resolver.value_of(operands, "COND")? {
            Some(text) => text.value.parse().map_err(|error| text.locate(error)),
            None => Ok(Condition::default()),
        }
    }

    fn refuse_enclosed(&self, step: &JclStatement) -> Result<()> {
        // Choosing a step by name settles its IF, but not its PROC.
        let obstacles =
            if self.has_chosen_steps() { &self.job.procedures } else { &self.job.enclosing };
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
            .hint(format!("take the step out of the {}", outer.operation))
            .maybe_hint(can_be_chosen.then_some(Remedy::ChooseSteps)))
    }

    fn end_step(&mut self) {
        let Some(CurrentStep { statement, program, parm, dds }) = self.step.take() else {
            return;
        };
        let (directory_dd, input_dd, is_overridden) = match program {
            Program::Zip | Program::Unzip => ("SMPDIR", "SYSIN", self.settings.overrides_smpdir),
            Program::GetPackage => ("SMPNTS", "SMPSRVR", self.settings.overrides_smpnts),
        };
        let Self { problems, resolver, .. } = self;
        let mut directory = None;
        if !is_overridden {
            directory = problems.check(dds.directory(directory_dd, statement, resolver)).flatten();
        }
        let input = problems.check(dds.statements(input_dd, statement, resolver)).flatten();
        let mut client = None;
        if program == Program::GetPackage && dds.supplies("SMPCLNT") {
            client = problems.check(dds.statements("SMPCLNT", statement, resolver)).flatten();
        }
        let package_step = Box::new(PackageStep { program, parm, directory, input, client });
        if let Some(step) = self.steps.last_mut() {
            step.action = match self.job.typrun {
                Some(TypRun::Scan) => StepAction::Scan(package_step),
                _ => StepAction::Run(package_step),
            };
        }
    }

    fn finish(self) -> Job {
        let Self { settings, resolver, mut steps, mut problems, .. } = self;
        problems.check(resolver.undefined.finish());
        for chosen in &settings.steps {
            problems.check(require_step(&steps, chosen));
        }
        if self.job_count == 1 {
            for step in &mut steps {
                step.job = None;
            }
        }
        let skips_all = steps.iter().all(|step| matches!(step.action, StepAction::Skip(_)));
        let has_nothing_to_run = skips_all && !self.has_withheld && problems.count() == 0;
        Job { steps, warnings: resolver.warnings.kept, problems, has_nothing_to_run }
    }
}

fn require_step(steps: &[JobStep], wanted: &str) -> Result<()> {
    let names = || steps.iter().map(|step| step.name.as_str());
    if names().any(|name| name.eq_ignore_ascii_case(wanted)) {
        return Ok(());
    }
    Err(failure!(NotFound, "the job has no step {wanted}")
        .maybe_hint(did_you_mean(wanted, names()))
        .hint(format!("its steps are: {}", listing(names()))))
}
