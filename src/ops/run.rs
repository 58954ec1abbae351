//! Running the GIMZIP, GIMUNZIP and GIMGTPKG steps of a job.

use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::readable::LineWriter;
use super::{Context, Partial, get, unzip, zip};
use crate::control::jcl::{Job, JobSettings, JobStep, PackageStep, SkipReason, StepAction, Sysin};
use crate::control::{self, Placed, Program, UnzipStatements, ZipStatements};
use crate::dataset::{Keyword, RecordSink, Reference};
use crate::diagnostic::{Failure, Problems, Remedy, Reporter, Result, bail, failure};
use crate::format::text::Document;
use crate::limits;
use crate::wording::listing;

#[derive(Clone, Debug)]
pub struct Request {
    pub settings: JobSettings,
    /// In place of the job's own SMPDIR.
    pub smpdir: Option<PathBuf>,
    /// In place of the job's own SMPNTS.
    pub smpnts: Option<PathBuf>,
    /// What to pass on to each GIMZIP step.
    pub zip: zip::Request,
    /// What to pass on to each GIMUNZIP step.
    pub unzip: unzip::Request,
    /// What to pass on to each GIMGTPKG step.
    pub get: get::Request,
}

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub steps: Vec<StepReport>,
}

#[derive(Debug, Serialize)]
pub struct StepReport {
    /// The name of its job, if the file has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub job: Option<String>,
    pub name: String,
    pub program: String,
    #[serde(flatten)]
    pub outcome: Outcome,
}

#[derive(Debug, Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
pub enum Outcome {
    Packed(zip::Report),
    Restored(unzip::Report),
    Downloaded(get::Report),
    Skipped { reason: &'static str },
    Failed,
}

/// Checks the whole job, and then runs its steps in order until one fails.
pub fn run(context: &Context, document: &Document, request: &Request) -> Result<Partial<Report>> {
    let Job { steps, warnings, mut problems, has_nothing_to_run } =
        Job::read(document, &request.settings)?;
    if has_nothing_to_run {
        return Err(nothing_to_run(document, &steps));
    }
    for warning in warnings {
        context.warn(warning);
    }
    for step in &steps {
        if let StepAction::Run(step) | StepAction::Scan(step) = &step.action
            && !problems.is_full()
        {
            problems.check(check_statements(context, step));
        }
    }
    problems.sort_by_line();
    problems.finish()?;

    let mut runner = Runner {
        context,
        request,
        unmade: Vec::new(),
        redirected: Vec::new(),
        problems: Problems::default(),
    };
    let mut report = Report::default();
    for step in steps {
        let outcome = runner.take_step(&step.name, &step.action);
        report.steps.push(StepReport {
            job: step.job,
            name: step.name,
            program: step.program,
            outcome,
        });
    }
    Ok(Partial { report, problems: runner.problems })
}

fn nothing_to_run(document: &Document, steps: &[JobStep]) -> Failure {
    let has_server = document.lines.iter().any(|line| line.text.contains("<SERVER"));
    failure!(Jcl, "{} has no GIMZIP, GIMUNZIP or GIMGTPKG step to run", document.name)
        .hint(format!("its steps are: {}", listing(steps.iter().map(describe_step))))
        .maybe_hint(has_server.then_some(Remedy::UseAsServerText))
}

fn describe_step(step: &JobStep) -> String {
    let JobStep { name, program, .. } = step;
    match step.action {
        StepAction::Skip(reason) if Program::from_word(program).is_some() => {
            format!("{name} ({program}, skipped: {})", reason_in_words(reason))
        }
        _ => format!("{name} ({program})"),
    }
}

fn reason_in_words(reason: SkipReason) -> &'static str {
    match reason {
        SkipReason::OtherProgram => "it is another program",
        SkipReason::PackageAtHand => "--smpdir names the package to use",
        SkipReason::AfterEndOfJob => "it comes after the `//` that ends the job",
        SkipReason::NotChosen => "--step does not name it",
        SkipReason::JobCopied => "the job has TYPRUN=COPY",
        SkipReason::JobHeld => "TYPRUN holds the job",
        SkipReason::BeforeRestart => "RESTART names a later step",
        SkipReason::JobCondition => "the JOB statement's COND has ended the job",
        SkipReason::StepCondition => "its COND bypasses it",
    }
}

/// Only in-stream statements can be checked ahead: an earlier step may restore the others.
fn check_statements(context: &Context, step: &PackageStep) -> Result<()> {
    let mut problems = Problems::default();
    for input in step.input.iter().chain(&step.client) {
        let Sysin::InStream(document) = &input.value else { continue };
        let columns = context.columns;
        let found = match step.program {
            Program::Zip => control::read::<ZipStatements>(document, columns).problems,
            Program::Unzip => control::read::<UnzipStatements>(document, columns).problems,
            Program::GetPackage => control::delivery::read(document, columns).problems,
        };
        problems.check(found.finish().map_err(|error| input.locate(error)));
    }
    problems.finish()
}

struct Runner<'a> {
    context: &'a Context,
    request: &'a Request,
    /// The packages that earlier steps would have made, were this not a dry run.
    unmade: Vec<PathBuf>,
    /// The packages that earlier steps have downloaded to another place than the job says.
    redirected: Vec<PathBuf>,
    /// Why a step failed, if one has.
    problems: Problems,
}

impl Runner<'_> {
    fn take_step(&mut self, name: &str, action: &StepAction) -> Outcome {
        if self.problems.count() > 0 {
            return Outcome::Skipped { reason: "an earlier step failed" };
        }
        match action {
            StepAction::Skip(reason) => Outcome::Skipped { reason: reason_in_words(*reason) },
            StepAction::Scan(_) => Outcome::Skipped { reason: "the job has TYPRUN=SCAN" },
            StepAction::Run(step) => match self.run(step) {
                Ok(outcome) => outcome,
                Err(error) => {
                    self.problems.add(error.within_unless_placed(format!("step {name}")));
                    Outcome::Failed
                }
            },
        }
    }

    fn run(&mut self, step: &PackageStep) -> Result<Outcome> {
        let directory = self.directory(step)?;
        let Some(input) = &step.input else { bail!(Missing, "the step has no statements") };
        let control = read_input(self.context, input)?;
        if self.context.dry_run && step.program != Program::Unzip {
            self.unmade.push(directory.clone());
        }
        match step.program {
            Program::Zip => self.zip(step, directory, &control),
            Program::Unzip => self.unzip(step, directory, &control),
            Program::GetPackage => self.get(step, directory, control),
        }
    }

    /// The step's SMPDIR or SMPNTS.
    fn directory(&self, step: &PackageStep) -> Result<PathBuf> {
        let given = match step.program {
            Program::Zip | Program::Unzip => &self.request.smpdir,
            Program::GetPackage => &self.request.smpnts,
        };
        if let Some(given) = given {
            return Ok(given.clone());
        }
        let Some(path) = &step.directory else { bail!(Missing, "the step has no directory") };
        let id = Path::new(&path.value).file_name();
        if step.program == Program::Unzip
            && let Some(package) = self.redirected.iter().find(|package| package.file_name() == id)
        {
            return Ok(package.clone());
        }
        local_path(self.context, &path.value).map_err(|error| path.locate(error))
    }

    fn get(&mut self, step: &PackageStep, smpnts: PathBuf, server: Document) -> Result<Outcome> {
        let client = step.client.as_ref().map(|client| read_input(self.context, client));
        let text = get::ServerText { server, client: client.transpose()? };
        let destination = get::Destination::Smpnts(smpnts);
        let Partial { report, problems } =
            get::from_text(self.context, &text, &destination, &self.request.get)?;
        let directories = report.packages.iter().map(|package| &package.directory);
        if let Err(failure) = problems.finish() {
            if report.packages.is_empty() {
                return Err(failure);
            }
            let hint = format!("these packages are in place: {}", listing(directories));
            return Err(failure.last_hint(hint));
        }
        if self.request.smpnts.is_some() {
            self.redirected.extend(directories.map(PathBuf::from));
        }
        Ok(Outcome::Downloaded(report))
    }

    fn zip(&self, step: &PackageStep, smpdir: PathBuf, control: &Document) -> Result<Outcome> {
        let request = zip::Request {
            directory: Some(smpdir),
            segment: step.parm.segment,
            ..self.request.zip.clone()
        };
        zip::zip(self.context, control, &request, &mut io::sink()).map(Outcome::Packed)
    }

    fn unzip(&self, step: &PackageStep, smpdir: PathBuf, control: &Document) -> Result<Outcome> {
        if self.unmade.iter().any(|directory| smpdir.starts_with(directory)) {
            let reason = "a dry run does not make the package that it reads";
            return Ok(Outcome::Skipped { reason });
        }
        if !smpdir.exists() && smpdir != Path::new("-") {
            let place = step.directory.as_ref().and_then(|path| path.place.clone());
            return Err(failure!(NotFound, "SMPDIR {} does not exist", smpdir.display())
                .hint("--smpdir overrides SMPDIR, and --root says which directory stands for `/`")
                .at(place));
        }
        let request = unzip::Request {
            package: smpdir,
            hash: self.request.unzip.hash.or(step.parm.hash),
            ..self.request.unzip.clone()
        };
        unzip::unzip(self.context, Some(control), &request).map(Outcome::Restored)
    }
}

fn local_path(context: &Context, path: &str) -> Result<PathBuf> {
    if path.starts_with('/') {
        Ok(context.root.typed(&path.parse()?, &context.unix_folders())?)
    } else {
        Ok(Path::new(".").join(path))
    }
}

fn read_input(context: &Context, input: &Placed<Sysin>) -> Result<Document> {
    let document = match &input.value {
        Sysin::InStream(document) => Ok(document.clone()),
        Sysin::Path(path) => local_path(context, path).and_then(|path| context.document(&path)),
        Sysin::DataSet(reference) => read_data_set(context, reference),
        Sysin::Concatenation(parts) => read_concatenation(context, parts),
    };
    document.map_err(|error| input.locate(error))
}

/// Each line keeps the number that it has in its own part.
fn read_concatenation(context: &Context, parts: &[Placed<Sysin>]) -> Result<Document> {
    let mut names = Vec::new();
    let mut lines = Vec::new();
    let mut size = 0;
    for part in parts {
        let document = read_input(context, part)?;
        size += document.lines.iter().map(|line| line.text.len() + 1).sum::<usize>();
        limits::check(size, limits::CONTROL_BYTES, "bytes in the control statements")?;
        lines.extend(document.lines);
        limits::check(lines.len(), limits::lines(limits::CONTROL_BYTES), "lines in SYSIN")?;
        names.push(document.name);
    }
    let name = format!("SYSIN ({})", listing(names));
    Ok(Document { name, lines, form: "a concatenation".to_owned() })
}

fn read_data_set(context: &Context, reference: &Reference) -> Result<Document> {
    let _lock = context.lock_to_read()?;
    let data_set = context.open(&reference.name.clone().into())?;
    let format = data_set.format();
    let mut text = Vec::new();
    let mut size = 0;
    let mut lines = LineWriter::new(&mut text, format.codepage, format.organization.shape());
    data_set.send(reference.member, &mut |record: &[u8]| {
        size += record.len() + 1;
        limits::check(size, limits::CONTROL_BYTES, "bytes in the control statements")?;
        lines.put(record)
    })?;
    Ok(Document::decode(&text, &reference.to_string(), format.codepage)?)
}
