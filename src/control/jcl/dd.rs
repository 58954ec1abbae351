//! The DD statements of one step, and the directory and control statements that they give it.

use std::collections::HashMap;
use std::ops::Range;

use super::operands::subparameters;
use super::resolver::{JclOperand, Resolver, find};
use super::statements::JclStatement;
use super::{LONGEST_PATH, Sysin};
use crate::control::{Placed, placeholder};
use crate::dataset::{Keyword, keywords};
use crate::diagnostic::{Failure, Problems, Result, bail, failure, message};
use crate::format::text::Document;
use crate::wording::nearest;

keywords! {
    /// The values of `SYMBOLS=`. They differ only in system symbols, of which we have none.
    enum SymbolScope {
        JclOnly = "JCLONLY",
        ExecutingSystem = "EXECSYS",
        ConvertingSystem = "CNVTSYS",
    }
}

pub struct Dd<'a> {
    pub statement: &'a JclStatement,
    pub operands: Vec<JclOperand<'a>>,
}

impl Dd<'_> {
    fn data_set(&self) -> Option<&JclOperand<'_>> {
        find(&self.operands, "DSN").or_else(|| find(&self.operands, "DSNAME"))
    }

    /// The first operand that has no keyword.
    fn positional(&self) -> Option<&JclOperand<'_>> {
        find(&self.operands, "")
    }

    fn is_dummy(&self) -> bool {
        self.positional().is_some_and(|operand| operand.text.eq_ignore_ascii_case("DUMMY"))
            || self.data_set().is_some_and(|name| name.text.eq_ignore_ascii_case("NULLFILE"))
    }

    /// Points an error at the statement.
    fn locate(&self, error: Failure) -> Failure {
        error.at(self.statement.place.clone())
    }
}

/// A DD name, and the statements for the data sets that are concatenated under it.
struct DdGroup<'a> {
    name: &'a str,
    parts: Vec<Dd<'a>>,
}

/// Where a statement stands among those of its step.
#[derive(Clone, Copy)]
struct DdPosition {
    group: usize,
    part: usize,
}

/// The DD statements of one step.
#[derive(Default)]
pub struct StepDds<'a> {
    groups: Vec<DdGroup<'a>>,
    /// The statements that have `DDNAME=`, by the name of the later one that is to replace each.
    postponed: HashMap<String, DdPosition>,
    /// The index of the group that the last named statement went to.
    last_named: usize,
}

impl<'a> StepDds<'a> {
    pub fn add(&mut self, dd: Dd<'a>, resolver: &mut Resolver) {
        let awaited = find(&dd.operands, "DDNAME").map(|name| name.text.to_ascii_uppercase());
        let position = match self.postponed.remove(&dd.statement.name) {
            Some(position) => {
                self.groups[position.group].parts[position.part] = dd;
                self.last_named = position.group;
                position
            }
            None => self.append(dd, resolver),
        };
        if let Some(awaited) = awaited
            && !awaited.is_empty()
        {
            self.postponed.insert(awaited, position);
        }
    }

    /// Starts a group with a named statement, or concatenates an unnamed one to the last group.
    fn append(&mut self, dd: Dd<'a>, resolver: &mut Resolver) -> DdPosition {
        let name = dd.statement.name.as_str();
        if !name.is_empty() || self.groups.is_empty() {
            self.last_named = self.groups.len();
            self.groups.push(DdGroup { name, parts: Vec::new() });
        }
        // A statement that replaced an earlier one has no group of its own, so what follows it may
        // join another group than the user meant.
        let group = self.groups.len() - 1;
        let meant = self.groups[self.last_named].name;
        let actual = self.groups[group].name;
        if meant != actual && [meant, actual].contains(&"SYSIN") {
            let warning =
                message!(Jcl, "as on z/OS, this is concatenated to {actual}, and not to {meant}")
                    .hint("put this DD statement right after the one that has DDNAME=");
            resolver.warnings.add(warning.at(dd.statement.place.clone()));
        }
        let parts = &mut self.groups[group].parts;
        parts.push(dd);
        DdPosition { group, part: parts.len() - 1 }
    }

    /// The statements for `name`, of which there is at least one.
    fn parts(&self, name: &str, step: &JclStatement) -> Result<&[Dd<'a>]> {
        let mut named = self.groups.iter().filter(|group| group.name == name);
        let Some(first) = named.next() else {
            let near = nearest(name, self.groups.iter().map(|group| group.name));
            return Err(failure!(Missing, "step {} has no {name} DD statement", step.name)
                .at(step.place.clone())
                .maybe_hint(near.map(|near| format!("is `{near}` meant to be {name}?"))));
        };
        if let Some(second) = named.next() {
            let error = failure!(Duplicate, "the step has a second {name}")
                .hint("a line that does not start with `//` counts as SYSIN data");
            return Err(second.parts[0].locate(error));
        }
        Ok(&first.parts)
    }

    /// Whether there is a statement for `name`, other than `DUMMY`.
    pub fn supplies(&self, name: &str) -> bool {
        self.groups.iter().any(|group| group.name == name && !group.parts[0].is_dummy())
    }

    /// The directory that the DD name `name` gives. `None` if a symbol in it has no value.
    pub fn directory(
        &self,
        name: &str,
        step: &JclStatement,
        resolver: &mut Resolver,
    ) -> Result<Option<Placed<String>>> {
        let parts = self.parts(name, step)?;
        if let Some(second) = parts.get(1) {
            let error = failure!(Unsupported, "a concatenation in {name} is not supported");
            return Err(second.locate(error));
        }
        let dd = &parts[0];
        refuse_postponed(dd, resolver)?;
        if dd.is_dummy() || find(&dd.operands, "PATH").is_none() {
            let error = failure!(Missing, "{name} needs PATH='...', which names a directory");
            return Err(dd.locate(error));
        }
        path(name, dd, resolver)
    }

    /// The control statements under the DD name `name`. `None` if a symbol in them has no value.
    pub fn statements(
        &self,
        name: &str,
        step: &JclStatement,
        resolver: &mut Resolver,
    ) -> Result<Option<Placed<Sysin>>> {
        let mut parts = self.parts(name, step)?;
        if let Some(dummy) = parts.iter().position(Dd::is_dummy) {
            if dummy == 0 {
                let error =
                    failure!(Missing, "{name} is DUMMY, so the step has no control statements");
                return Err(parts[0].locate(error));
            }
            if let Some(unread) = parts.get(dummy + 1) {
                let warning =
                    message!(NoEffect, "as on z/OS, a concatenation is not read past DUMMY");
                resolver.warnings.add(warning.at(unread.statement.place.clone()));
            }
            parts = &parts[..dummy];
        }
        let inputs =
            parts.iter().map(|dd| input(name, dd, resolver).map_err(|error| dd.locate(error)));
        let inputs: Option<Vec<_>> = Problems::gather_until_full(inputs)?.into_iter().collect();
        Ok(inputs.and_then(concatenate))
    }
}

/// Refuses a statement that still waits for the one that its `DDNAME=` names.
fn refuse_postponed(dd: &Dd, resolver: &mut Resolver) -> Result<()> {
    let Some(operand) = find(&dd.operands, "DDNAME") else { return Ok(()) };
    // This reports a symbol without a value, which would be the cause.
    resolver.value(operand)?;
    Err(failure!(
        Missing,
        "DDNAME names `{}`, but no later DD statement of the step has that name",
        operand.text
    )
    .at(resolver.place(operand))
    .hint("z/OS would take it as DUMMY; put the statement that it names after this one"))
}

/// What one statement of `dd_name` gives. `None` if a symbol in it has no value.
fn input(dd_name: &str, dd: &Dd, resolver: &mut Resolver) -> Result<Option<Placed<Sysin>>> {
    refuse_postponed(dd, resolver)?;
    if let Some(lines) = &dd.statement.data {
        let Some(data) = in_stream_data(dd, lines.clone(), resolver)? else { return Ok(None) };
        let place = Some(dd.statement.place.clone());
        return Ok(Some(Placed { value: Sysin::InStream(data), place }));
    }
    if find(&dd.operands, "PATH").is_some() {
        let Some(path) = path(dd_name, dd, resolver)? else { return Ok(None) };
        return Ok(Some(Placed { value: Sysin::Path(path.value), place: path.place }));
    }
    data_set_input(dd_name, dd, resolver)
}

fn in_stream_data(
    dd: &Dd,
    lines: Range<usize>,
    resolver: &mut Resolver,
) -> Result<Option<Document>> {
    let Some(symbols) = resolver.value_of(&dd.operands, "SYMBOLS")? else {
        return Ok(Some(resolver.data(lines)));
    };
    let scope = subparameters(&symbols.value).first().copied().unwrap_or_default();
    if let Err(error) = SymbolScope::parse("SYMBOLS", scope) {
        for warning in symbols.locate(error).into_messages() {
            resolver.warnings.add(warning);
        }
    }
    resolver.data_with_symbols(lines)
}

fn data_set_input(
    dd_name: &str,
    dd: &Dd,
    resolver: &mut Resolver,
) -> Result<Option<Placed<Sysin>>> {
    // A symbol without a value may stand for the whole of `DSN=...`.
    let unknown = dd.positional().filter(|operand| !operand.is_complete());
    let Some(operand) = dd.data_set().or(unknown) else {
        bail!(Missing, "{dd_name} needs `*`, PATH=, DSN= or DDNAME=");
    };
    let Some(name) = resolver.value(operand)? else { return Ok(None) };
    if name.value.starts_with("&&") || name.value.starts_with("*.") {
        let error = failure!(
            Unsupported,
            "DSN={} can't be followed: it is a temporary data set or a backward reference",
            name.value
        );
        let hint = "name a data set in the store, or put the statements in-stream";
        return Err(name.locate(error).hint(hint));
    }
    match name.value.parse() {
        Ok(reference) => Ok(Some(Placed { value: Sysin::DataSet(reference), place: name.place })),
        Err(error) => Err(name.locate(unfilled(dd_name, &name.value).unwrap_or(error.into()))),
    }
}

/// Joins in-stream data at once, so that it can be checked before the job starts.
fn concatenate(inputs: Vec<Placed<Sysin>>) -> Option<Placed<Sysin>> {
    let mut joined: Vec<Placed<Sysin>> = Vec::new();
    for input in inputs {
        if let Some(Placed { value: Sysin::InStream(data), .. }) = joined.last_mut()
            && let Sysin::InStream(more) = input.value
        {
            data.lines.extend(more.lines);
        } else {
            joined.push(input);
        }
    }
    if joined.len() <= 1 {
        return joined.pop();
    }
    Some(Placed { place: joined[0].place.clone(), value: Sysin::Concatenation(joined) })
}

/// The `PATH` of the statement that defines the DD name `name`.
fn path(name: &str, dd: &Dd, resolver: &mut Resolver) -> Result<Option<Placed<String>>> {
    let Some(mut path) = resolver.value_of(&dd.operands, "PATH")? else { return Ok(None) };
    if let Some(error) = unfilled(name, &path.value) {
        return Err(path.locate(error));
    }
    if path.value.is_empty() {
        return Err(path.locate(failure!(BadValue, "the PATH of {name} is empty")));
    }
    // A comma in a symbol's value may have cut the path short.
    let is_stray = |operand: &&JclOperand| operand.keyword.is_empty() && operand.is_complete();
    if let Some(rest) = dd.operands.iter().find(is_stray) {
        let error = failure!(Jcl, "`{}` is not an operand of a DD statement", rest.text)
            .hint("put a PATH that has a comma between apostrophes");
        return Err(error.at(resolver.place(rest)));
    }
    path.value = path.value.replace("&&", "&");
    warn_of_path(name, &path, dd, resolver);
    Ok(Some(path))
}

/// Warns of each rule of z/OS that `path` breaks.
fn warn_of_path(name: &str, path: &Placed<String>, dd: &Dd, resolver: &mut Resolver) {
    let mut warn = |rule: &str| {
        let warning = message!(Jcl, "the PATH of {name} is used here, but on z/OS {rule}");
        resolver.warnings.add(warning.at(path.place.clone()));
    };
    if !path.value.starts_with('/') {
        warn("it must be absolute");
    }
    if path.value.chars().count() > LONGEST_PATH {
        warn(&format!("it may have at most {LONGEST_PATH} characters"));
    }
    let own_name = &dd.statement.name;
    if !own_name.is_empty() && own_name != name {
        warn("a statement that DDNAME names may have none");
    }
}

fn unfilled(what: &str, text: &str) -> Option<Failure> {
    placeholder::template(what, text)
        .or_else(|| placeholder::unfilled(what, text).map(Failure::from))
}
