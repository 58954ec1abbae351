//! What users write to drive GIMZIP and GIMUNZIP: control statements, PARM strings and whole jobs.
//!
//! [`read`] turns a document into [`ZipStatements`] or [`UnzipStatements`]. It goes on after a
//! fault, so that the statements which are sound can still be planned and every error is reported
//! in one run. [`jcl::Job`] finds the steps of a job and the documents in them.

mod archdef;
mod elements;
mod filedef;
pub mod jcl;
mod parm;
pub mod placeholder;
#[cfg(test)]
mod tests;

pub use archdef::{ArchDef, Rename, Selector, UnzipStatements};
pub use filedef::{FileDef, ZipStatements};
pub use parm::{Parm, ParmError};

use std::str::FromStr;

use self::elements::{Element, Grammar, Report};
use crate::dataset::{DataSetName, keywords};
use crate::diagnostic::{Failure, Message, Problems, Result, failure, message};
use crate::format::cards::{self, Columns, Deck};
use crate::format::text::Document;
use crate::place::Place;
use crate::store::unix::UnixPath;

keywords! {
    pub enum Program {
        Zip = "GIMZIP",
        Unzip = "GIMUNZIP",
    }
}

/// A value and where it was written. The place plays no part in comparisons.
#[derive(Clone, Debug)]
pub struct Located<T> {
    pub value: T,
    pub place: Option<Place>,
}

impl<T: PartialEq> PartialEq for Located<T> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl<T> Located<T> {
    /// Points an error at the value.
    pub fn blame(&self, error: impl Into<Failure>) -> Failure {
        error.into().at(self.place.clone())
    }
}

/// The name of a data set, or of a UNIX file or directory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Name {
    DataSet(DataSetName),
    Unix(UnixPath),
}

impl FromStr for Name {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        if !text.starts_with('/') {
            return Ok(text.parse().map(Self::DataSet)?);
        }
        let path = text.parse()?;
        Ok(crate::package::check_value("a path", text, usize::MAX).map(|()| Self::Unix(path))?)
    }
}

/// The statements of one program.
pub trait Statements: PartialEq + Sized {
    const GRAMMAR: Grammar;

    /// Makes the statements of the outer tag and those in it, leaving out any that have a fault.
    fn from_elements(top: &Element, children: &[Element], report: &Report) -> Self;
}

/// The statements that were sound, and what was wrong with the others.
pub struct Parsed<S> {
    pub statements: Option<S>,
    pub problems: Problems,
    pub warnings: Vec<Message>,
}

impl<S> Parsed<S> {
    fn failed(error: Failure) -> Self {
        let mut problems = Problems::default();
        problems.add(error);
        Self { statements: None, problems, warnings: Vec::new() }
    }

    fn is_valid(&self) -> bool {
        self.problems.count() == 0
    }
}

/// Reads control statements. With no `columns`, text past column 72 is read both ways.
pub fn read<S: Statements>(document: &Document, columns: Option<Columns>) -> Parsed<S> {
    if let Err(error) = refuse_other_text(document) {
        return Parsed::failed(error);
    }
    let parse = |columns| elements::parse::<S>(&Deck::new(document, columns), &document.name);
    let (None, Some(overrun)) = (columns, cards::first_overrun(document)) else {
        return parse(columns.unwrap_or(Columns::Cards));
    };
    let (on_cards, free) = (parse(Columns::Cards), parse(Columns::Free));
    if on_cards.is_valid() && free.is_valid() && on_cards.statements != free.statements {
        let error = failure!(
            Columns,
            "the text past column 72 changes what the statements mean, and z/OS would not see it"
        );
        return Parsed::failed(
            error.at(overrun).hint("choose with `--columns 72` or `--columns free`"),
        );
    }
    let (mut chosen, fate) = if on_cards.problems.count() < free.problems.count() {
        (on_cards, "ignored")
    } else {
        (free, "read")
    };
    let warning =
        message!(Columns, "text past column 72 was {fate} here; z/OS sees only 72 columns");
    chosen
        .warnings
        .push(warning.at(overrun).hint("break the line by column 72; a value runs on in column 1"));
    chosen
}

/// Names the things that people hand over in place of control statements.
fn refuse_other_text(document: &Document) -> Result<()> {
    if let Some(line) = jcl::first_statement(document) {
        return Err(failure!(Jcl, "this is a JCL job, not control statements")
            .at(line.place(&document.name, 0, line.text.trim_end().chars().count()))
            .hint(format!("run it with `gimzip run {}`", document.name)));
    }
    let has_tags = document.lines.iter().any(|line| line.text.contains("<GIM"));
    let escaped = document.lines.iter().find_map(|line| Some((line, line.text.find("&lt;")?)));
    match escaped.filter(|_| !has_tags) {
        Some((line, at)) => {
            Err(failure!(Syntax, "the text is HTML-escaped: it has `&lt;` where `<` belongs")
                .at(line.place(&document.name, line.text[..at].chars().count(), 4))
                .hint("copy it from the page as a browser shows it, not from the page's source"))
        }
        None => Ok(()),
    }
}
