//! A file of JCL as the steps that it asks for.

use super::builder::Builder;
use super::first_statement;
use super::statements::Scanner;
use crate::control::{Located, Parm, Program};
use crate::dataset::Reference;
use crate::diagnostic::{Message, Problems, Result, failure, message};
use crate::format::text::Document;

/// What the command line says about a job.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub symbols: Vec<(String, String)>,
    /// The value of `&SYSUID`, unless the job names a user.
    pub user: Option<String>,
    /// The steps to run, or none to let the job decide.
    pub steps: Vec<String>,
    /// The job's own SMPDIR is not used, so nothing can be wrong with it.
    pub overrides_smpdir: bool,
}

/// The steps of a job, or of several jobs that follow each other in one file.
pub struct Job {
    pub steps: Vec<Step>,
    pub warnings: Vec<Message>,
    /// Faults in steps of ours. Those steps hold what could be read of them.
    pub problems: Problems,
}

pub struct Step {
    /// The name of its job, if the file has several.
    pub job: Option<String>,
    pub name: String,
    pub program: String,
    pub action: Action,
}

pub enum Action {
    Run(Box<OurStep>),
    /// Check it but do not run it, as `TYPRUN=SCAN` asks.
    Scan(Box<OurStep>),
    /// With the reason.
    Skip(&'static str),
}

pub struct OurStep {
    pub program: Program,
    pub parm: Parm,
    pub smpdir: Option<Located<String>>,
    pub input: Option<Located<Input>>,
}

/// Where a step's control statements are.
pub enum Input {
    InStream(Document),
    Path(String),
    DataSet(Reference),
    /// Several, of which at least one is not in-stream.
    Concatenation(Vec<Located<Input>>),
}

impl Job {
    pub fn read(document: &Document, settings: &Settings) -> Result<Self> {
        let (document, indented) = without_indent(document)?;
        let mut scanner = Scanner::new(&document);
        if let Some(warning) = indented {
            scanner.warnings.add(warning);
        }
        let statements = scanner.statements()?;
        Builder::new(&document, settings, scanner.warnings).build(&statements)
    }
}

/// Takes off the indent that pasting from a page put before every line.
fn without_indent(document: &Document) -> Result<(Document, Option<Message>)> {
    let Some(first) = first_statement(document) else {
        return Err(failure!(
            Jcl,
            "{} is not a JCL job: it does not start with `//`",
            document.name
        )
        .hint("control statements alone go to `gimzip` or `gimunzip`"));
    };
    let indent = first.text.chars().take_while(|c| c.is_whitespace()).count();
    if indent == 0 {
        return Ok((document.clone(), None));
    }
    let lines = document.lines.iter().map(|line| {
        line.rewritten(
            line.text
                .chars()
                .enumerate()
                .skip_while(|&(index, c)| index < indent && c.is_whitespace()),
        )
    });
    let warning =
        message!(Columns, "the job is indented; on z/OS its statements must start in column 1");
    Ok((
        Document { lines: lines.collect(), ..document.clone() },
        Some(warning.at(first.place(&document.name, indent, 2))),
    ))
}
