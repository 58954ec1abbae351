//! What users write to drive IBM's programs: control statements, PARM strings and whole jobs.
//!
//! - [`read`] turns a [`Document`] into [`ZipStatements`], which has a [`FileDef`] for each file to
//!   pack, or [`UnzipStatements`], which has an [`ArchDef`] for each archive to restore. It returns
//!   them in a [`Parsed`], beside the errors and warnings.
//! - [`delivery::read`] does the same for the `<SERVER>` and `<CLIENT>` text of GIMGTPKG.
//! - [`Parm`] holds the options of a `PARM=` string.
//! - [`jcl::Job`] holds the steps of a job. Each step that runs a [`Program`] has a `Parm`, and
//!   says where the document for `read` is.
//! - [`Placed`] is a value with its place in the user's file, at which a later error can point.
//!
//! Inside `read`, `format::tags` cuts the text into tags, `nesting` checks their order and makes an
//! `Element` of each, and `filedef` or `archdef` reads the elements' attributes. Reading goes on
//! after a fault, so that the sound statements can still be planned and one run reports every
//! error.

mod archdef;
pub mod delivery;
mod elements;
mod filedef;
pub mod jcl;
mod nesting;
mod parm;
pub mod placeholder;
#[cfg(test)]
mod tests;

pub use archdef::{ArchDef, IfExists, NewName, Selector, UnzipStatements};
pub use filedef::{FileDef, ZipStatements};
pub use parm::{HashCheck, Parm, ParmError};

use std::fmt;
use std::str::FromStr;

use self::elements::{Element, Grammar, MessageLog};
use crate::dataset::{DataSetName, keywords};
use crate::diagnostic::{Failure, Message, Problems, Remedy, Result, failure, message};
use crate::format::cards::{self, Columns, Deck};
use crate::format::text::Document;
use crate::package::check_characters;
use crate::place::Place;
use crate::store::unix::UnixPath;

/// How HTML writes `<`.
const ESCAPED_BRACKET: &str = "&lt;";

keywords! {
    pub enum Program {
        Zip = "GIMZIP",
        Unzip = "GIMUNZIP",
        GetPackage = "GIMGTPKG",
    }
}

/// A value and where it was written. The place plays no part in comparisons.
#[derive(Clone, Debug)]
pub struct Placed<T> {
    pub value: T,
    pub place: Option<Place>,
}

impl<T: PartialEq> PartialEq for Placed<T> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl<T> Placed<T> {
    /// Points an error at the value.
    pub fn locate(&self, error: impl Into<Failure>) -> Failure {
        error.into().at(self.place.clone())
    }
}

/// The name of a data set, or of a UNIX file or directory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DataSetOrPath {
    DataSet(DataSetName),
    Unix(UnixPath),
}

impl fmt::Display for DataSetOrPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DataSet(name) => name.fmt(f),
            Self::Unix(path) => path.fmt(f),
        }
    }
}

impl FromStr for DataSetOrPath {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        if !text.starts_with('/') {
            return Ok(text.parse().map(Self::DataSet)?);
        }
        let path = text.parse()?;
        check_characters("a path", text)?;
        Ok(Self::Unix(path))
    }
}

/// The statements of one program.
pub trait Statements: PartialEq + Sized {
    const GRAMMAR: Grammar;

    /// Makes the statements of the outer and inner tags, leaving out any that has a fault.
    fn from_elements(outer: &Element, inner: &[Element], log: &MessageLog) -> Self;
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
    let Some(columns) = columns else {
        return match cards::first_overrun(document) {
            Some(overrun) => read_both_ways(document, overrun),
            None => read_columns(document, Columns::Cards),
        };
    };
    read_columns(document, columns)
}

fn read_columns<S: Statements>(document: &Document, columns: Columns) -> Parsed<S> {
    nesting::parse(&Deck::new(document, columns), &document.name)
}

/// Reads with and without the text past column 72, which first occurs at `overrun`. The reading
/// with fewer errors is taken, but two valid readings must agree.
fn read_both_ways<S: Statements>(document: &Document, overrun: Place) -> Parsed<S> {
    let on_cards = read_columns::<S>(document, Columns::Cards);
    let free = read_columns::<S>(document, Columns::Free);
    if on_cards.is_valid() && free.is_valid() && on_cards.statements != free.statements {
        let error = failure!(
            Columns,
            "the text past column 72 changes what the statements mean, and z/OS would not see it"
        );
        return Parsed::failed(error.at(overrun).hint(Remedy::ChooseColumns));
    }
    let (mut chosen, treatment) = if on_cards.problems.count() < free.problems.count() {
        (on_cards, "ignored")
    } else {
        (free, "read")
    };
    let warning =
        message!(Columns, "text past column 72 was {treatment} here; z/OS sees only 72 columns")
            .at(overrun)
            .hint("break the line by column 72; a value runs on in column 1");
    chosen.warnings.push(warning);
    chosen
}

/// Refuses a job or the source of a web page, which people give in place of control statements.
fn refuse_other_text(document: &Document) -> Result<()> {
    if let Some(line) = jcl::first_statement(document) {
        return Err(failure!(Jcl, "this is a JCL job, not control statements")
            .at(line.place(&document.name, 0, line.text.trim_end().chars().count()))
            .hint(Remedy::RunAsJob(document.name.clone())));
    }
    if document.lines.iter().any(|line| line.text.contains("<GIM")) {
        return Ok(());
    }
    if document.lines.iter().any(|line| line.text.trim_start().starts_with("<SERVER")) {
        let error = failure!(WrongKind, "this is <SERVER> text, not control statements");
        return Err(error.within(&document.name).hint(Remedy::UseAsServerText));
    }
    for line in &document.lines {
        if let Some((before, _)) = line.text.split_once(ESCAPED_BRACKET) {
            let place = line.place(&document.name, before.chars().count(), ESCAPED_BRACKET.len());
            return Err(failure!(
                Syntax,
                "the text is HTML-escaped: it has `&lt;` where `<` belongs"
            )
            .at(place)
            .hint("copy it from the page as a browser shows it, not from the page's source"));
        }
    }
    Ok(())
}
