//! A file of JCL as the steps that it asks for.

use super::builder::JobBuilder;
use super::{JobWarnings, first_statement, statements};
use crate::control::{Parm, Placed, Program};
use crate::dataset::Reference;
use crate::diagnostic::{Message, Problems, Remedy, Result, failure, message};
use crate::format::text::{Document, Line};

/// What the command line says about a job.
#[derive(Clone, Debug, Default)]
pub struct JobSettings {
    pub symbols: Vec<(String, String)>,
    /// The value of `&SYSUID`, unless the job names a user.
    pub user: Option<String>,
    /// The steps to run, or none to let the job decide.
    pub steps: Vec<String>,
    /// The job's own SMPDIR is not used, so nothing can be wrong with it.
    pub overrides_smpdir: bool,
    /// The same, for SMPNTS.
    pub overrides_smpnts: bool,
}

/// The steps of a job, or of several jobs that follow each other in one file.
pub struct Job {
    pub steps: Vec<JobStep>,
    pub warnings: Vec<Message>,
    /// Faults in package steps. Such a step holds as much as could be read.
    pub problems: Problems,
    /// Every step is skipped, and neither a fault nor a `TYPRUN` is the cause.
    pub has_nothing_to_run: bool,
}

pub struct JobStep {
    /// The name of its job, if the file has several.
    pub job: Option<String>,
    pub name: String,
    pub program: String,
    pub action: StepAction,
}

pub enum StepAction {
    Run(Box<PackageStep>),
    /// Check the step but do not run it, as `TYPRUN=SCAN` asks.
    Scan(Box<PackageStep>),
    Skip(SkipReason),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SkipReason {
    /// The step runs no [`Program`].
    OtherProgram,
    /// The step would download a package, but the user has named one to use in its place.
    PackageAtHand,
    /// The step follows a null statement.
    AfterEndOfJob,
    /// [`JobSettings::steps`] names only other steps.
    NotChosen,
    /// `TYPRUN=COPY`.
    JobCopied,
    /// `TYPRUN=HOLD` or `TYPRUN=JCLHOLD`.
    JobHeld,
    /// `RESTART` names a later step.
    BeforeRestart,
    /// The JOB statement's `COND` has ended the job.
    JobCondition,
    /// The step's own `COND` bypasses it.
    StepCondition,
}

/// A step that runs a [`Program`].
pub struct PackageStep {
    pub program: Program,
    pub parm: Parm,
    /// SMPDIR, or GIMGTPKG's SMPNTS.
    pub directory: Option<Placed<String>>,
    /// SYSIN, or GIMGTPKG's SMPSRVR.
    pub input: Option<Placed<Sysin>>,
    /// GIMGTPKG's SMPCLNT.
    pub client: Option<Placed<Sysin>>,
}

/// Where a step's control statements are.
pub enum Sysin {
    InStream(Document),
    Path(String),
    DataSet(Reference),
    /// Several inputs, of which at least one is not in-stream.
    Concatenation(Vec<Placed<Sysin>>),
}

impl Job {
    pub fn read(document: &Document, settings: &JobSettings) -> Result<Self> {
        let mut warnings = JobWarnings::default();
        let document = without_indent(document, &mut warnings)?;
        let statements = statements::read(&document, &mut warnings)?;
        Ok(JobBuilder::new(&document, settings, warnings).build(&statements))
    }
}

/// Takes off the indent that pasting from a page put before every line.
fn without_indent(document: &Document, warnings: &mut JobWarnings) -> Result<Document> {
    let name = &document.name;
    let Some(first) = first_statement(document) else {
        let error = failure!(Jcl, "{name} is not a JCL job: it does not start with `//`");
        return Err(error.hint(Remedy::UseAsStatements));
    };
    let indent = first.text.chars().take_while(|c| c.is_whitespace()).count();
    if indent == 0 {
        return Ok(document.clone());
    }
    let warning =
        message!(Columns, "the job is indented; on z/OS its statements must start in column 1");
    warnings.add(warning.at(first.place(name, indent, "//".len())));
    let lines = document.lines.iter().map(|line| unindented(line, indent)).collect();
    Ok(Document { lines, ..document.clone() })
}

/// `line` less up to `indent` leading blanks.
fn unindented(line: &Line, indent: usize) -> Line {
    let characters = line.text.chars().enumerate();
    line.rewritten(characters.skip_while(|&(index, c)| index < indent && c.is_whitespace()))
}
