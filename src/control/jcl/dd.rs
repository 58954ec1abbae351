//! The DD statements of one step, and the SMPDIR and SYSIN that they give it.

use std::collections::HashMap;

use super::operands::subparameters;
use super::resolver::{Operand, Resolver, find};
use super::statements::Statement;
use super::{Input, LONGEST_PATH};
use crate::control::{Located, placeholder};
use crate::dataset::{Keyword, keywords};
use crate::diagnostic::{Failure, Problems, Result, bail, failure, message};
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
    pub statement: &'a Statement,
    pub operands: Vec<Operand<'a>>,
}

impl Dd<'_> {
    fn data_set(&self) -> Option<&Operand<'_>> {
        find(&self.operands, "DSN").or_else(|| find(&self.operands, "DSNAME"))
    }

    fn is_dummy(&self) -> bool {
        let is = |operand: Option<&Operand>, word| {
            operand.is_some_and(|operand| operand.text.eq_ignore_ascii_case(word))
        };
        is(find(&self.operands, ""), "DUMMY") || is(self.data_set(), "NULLFILE")
    }

    fn blame(&self, error: Failure) -> Failure {
        error.at(self.statement.place.clone())
    }
}

/// A DD name, and the statements for the data sets that are concatenated under it.
struct Allocation<'a> {
    name: &'a str,
    parts: Vec<Dd<'a>>,
}

/// Where a statement with `DDNAME=` stands among the allocations.
#[derive(Clone, Copy)]
struct Slot {
    allocation: usize,
    part: usize,
}

#[derive(Default)]
pub struct Allocations<'a> {
    list: Vec<Allocation<'a>>,
    /// By the name of the later statement that is to take the place.
    postponed: HashMap<String, Slot>,
    /// The allocation that the last named statement went to.
    last_named: usize,
}

impl<'a> Allocations<'a> {
    pub fn add(&mut self, dd: Dd<'a>, resolver: &mut Resolver) {
        let name = dd.statement.name.as_str();
        let awaited = find(&dd.operands, "DDNAME").map(|name| name.text.to_ascii_uppercase());
        let slot = if let Some(slot) = self.postponed.remove(name) {
            self.list[slot.allocation].parts[slot.part] = dd;
            self.last_named = slot.allocation;
            slot
        } else {
            if !name.is_empty() || self.list.is_empty() {
                self.last_named = self.list.len();
                self.list.push(Allocation { name, parts: Vec::new() });
            }
            // A statement that took an earlier one's place has no allocation of its own to go on.
            let allocation = self.list.len() - 1;
            let (meant, actual) = (self.list[self.last_named].name, self.list[allocation].name);
            if meant != actual && [meant, actual].contains(&"SYSIN") {
                let warning = message!(
                    Jcl,
                    "as on z/OS, this is concatenated to {actual}, and not to {meant}"
                )
                .hint("put it right after the statement that has DDNAME=");
                resolver.warnings.add(warning.at(dd.statement.place.clone()));
            }
            self.list[allocation].parts.push(dd);
            Slot { allocation, part: self.list[allocation].parts.len() - 1 }
        };
        if let Some(awaited) = awaited.filter(|name| !name.is_empty()) {
            self.postponed.insert(awaited, slot);
        }
    }

    /// The statements for `name`, of which there is at least one.
    fn parts(&self, name: &str, step: &Statement) -> Result<&[Dd<'a>]> {
        let mut named = self.list.iter().filter(|allocation| allocation.name == name);
        let Some(first) = named.next() else {
            let near = nearest(name, self.list.iter().map(|allocation| allocation.name));
            return Err(failure!(Missing, "step {} has no {name} DD statement", step.name)
                .at(step.place.clone())
                .maybe_hint(near.map(|near| format!("is `{near}` meant to be {name}?"))));
        };
        if let Some(second) = named.next() {
            let error = failure!(Duplicate, "the step has a second {name}")
                .hint("a line that does not start with `//` counts as SYSIN data");
            return Err(second.parts[0].blame(error));
        }
        Ok(&first.parts)
    }

    /// The package's directory. `None` if a symbol in it has no value.
    pub fn smpdir(
        &self,
        step: &Statement,
        resolver: &mut Resolver,
    ) -> Result<Option<Located<String>>> {
        let parts = self.parts("SMPDIR", step)?;
        if let Some(second) = parts.get(1) {
            return Err(
                second.blame(failure!(Unsupported, "a concatenation in SMPDIR is not supported"))
            );
        }
        let dd = &parts[0];
        refuse_postponed(dd, resolver)?;
        if dd.is_dummy() || find(&dd.operands, "PATH").is_none() {
            return Err(
                dd.blame(failure!(Missing, "SMPDIR needs PATH='...', the package's directory"))
            );
        }
        path("SMPDIR", dd, resolver)
    }

    /// The control statements. `None` if a symbol in them has no value.
    pub fn sysin(
        &self,
        step: &Statement,
        resolver: &mut Resolver,
    ) -> Result<Option<Located<Input>>> {
        let mut parts = self.parts("SYSIN", step)?;
        if let Some(dummy) = parts.iter().position(Dd::is_dummy) {
            if dummy == 0 {
                return Err(parts[0].blame(failure!(
                    Missing,
                    "SYSIN is DUMMY, so the step has no control statements"
                )));
            }
            if let Some(unread) = parts.get(dummy + 1) {
                let warning =
                    message!(NoEffect, "as on z/OS, a concatenation is not read past DUMMY");
                resolver.warnings.add(warning.at(unread.statement.place.clone()));
            }
            parts = &parts[..dummy];
        }
        let inputs = parts.iter().map(|dd| input(dd, resolver).map_err(|error| dd.blame(error)));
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

fn input(dd: &Dd, resolver: &mut Resolver) -> Result<Option<Located<Input>>> {
    refuse_postponed(dd, resolver)?;
    if let Some(lines) = dd.statement.data.clone() {
        let data = match resolver.value_of(&dd.operands, "SYMBOLS")? {
            Some(symbols) => {
                let scope = subparameters(&symbols.value).first().copied().unwrap_or_default();
                if let Err(error) = SymbolScope::parse("SYMBOLS", scope) {
                    for warning in symbols.blame(error).into_messages() {
                        resolver.warnings.add(warning);
                    }
                }
                resolver.data_with_symbols(lines)?
            }
            None => Some(resolver.data(lines)),
        };
        let place = Some(dd.statement.place.clone());
        return Ok(data.map(|data| Located { value: Input::InStream(data), place }));
    }
    if find(&dd.operands, "PATH").is_some() {
        let path = path("SYSIN", dd, resolver)?;
        return Ok(
            path.map(|Located { value, place }| Located { value: Input::Path(value), place })
        );
    }
    // A symbol without a value may stand for the whole of `DSN=...`.
    let unknown = find(&dd.operands, "").filter(|operand| !operand.is_complete());
    let Some(operand) = dd.data_set().or(unknown) else {
        bail!(Missing, "SYSIN needs `*`, PATH=, DSN= or DDNAME=");
    };
    let Some(name) = resolver.value(operand)? else { return Ok(None) };
    if name.value.starts_with("&&") || name.value.starts_with("*.") {
        let error = failure!(
            Unsupported,
            "DSN={} can't be followed: it is a temporary data set or a backward reference",
            name.value
        );
        return Err(
            name.blame(error.hint("name a data set in the store, or put the statements in-stream"))
        );
    }
    match name.value.parse() {
        Ok(reference) => Ok(Some(Located { value: Input::DataSet(reference), place: name.place })),
        Err(error) => Err(name.blame(unfilled("SYSIN", &name.value).unwrap_or(error.into()))),
    }
}

/// Joins in-stream data at once, so that it can be checked before the job starts.
fn concatenate(inputs: Vec<Located<Input>>) -> Option<Located<Input>> {
    let mut joined: Vec<Located<Input>> = Vec::new();
    for input in inputs {
        match (joined.last_mut().map(|last| &mut last.value), input.value) {
            (Some(Input::InStream(data)), Input::InStream(more)) => data.lines.extend(more.lines),
            (_, value) => joined.push(Located { value, place: input.place }),
        }
    }
    if joined.len() <= 1 {
        return joined.pop();
    }
    Some(Located { place: joined[0].place.clone(), value: Input::Concatenation(joined) })
}

/// The `PATH` of the statement that defines the DD name `name`.
fn path(name: &str, dd: &Dd, resolver: &mut Resolver) -> Result<Option<Located<String>>> {
    let Some(mut path) = resolver.value_of(&dd.operands, "PATH")? else { return Ok(None) };
    if let Some(error) = unfilled(name, &path.value) {
        return Err(path.blame(error));
    }
    if path.value.is_empty() {
        return Err(path.blame(failure!(BadValue, "the PATH of {name} is empty")));
    }
    // A comma in a symbol's value may have cut the path short.
    let is_stray = |operand: &&Operand| operand.keyword.is_empty() && operand.is_complete();
    if let Some(rest) = dd.operands.iter().find(is_stray) {
        let error = failure!(Jcl, "`{}` is not an operand of a DD statement", rest.text)
            .hint("put a PATH that has a comma between apostrophes");
        return Err(error.at(resolver.place(rest)));
    }
    path.value = path.value.replace("&&", "&");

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
    if !["", name].contains(&dd.statement.name.as_str()) {
        warn("a statement that DDNAME names may have none");
    }
    Ok(Some(path))
}

fn unfilled(what: &str, text: &str) -> Option<Failure> {
    placeholder::template(what, text)
        .or_else(|| placeholder::unfilled(what, text).map(Failure::from))
}
