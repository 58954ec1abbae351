//! The description and the holds, checked so that each can stand in a statement as it is.

use super::{HoldFile, Request};
use crate::dataset::CodePage;
use crate::diagnostic::{Failure, Locate, Problems, Result, bail, failure};
use crate::format::cards::COLUMNS;
use crate::format::text::{Document, Line};
use crate::ops::packing::Planner;
use crate::smpe::service::Details;

const LONGEST_DESCRIPTION: usize = 64;

/// Leaves out what has a fault, and adds that to `problems`.
pub fn checked(
    planner: &Planner,
    request: &Request,
    codepage: CodePage,
    problems: &mut Problems,
) -> Details {
    let Planner { context, made, .. } = *planner;
    let mut holds: Vec<(String, String)> = Vec::new();
    for HoldFile { reason, path } in &request.holds {
        if holds.iter().any(|(earlier, _)| earlier == reason) {
            let error = failure!(Duplicate, "--hold gives the reason {reason} twice");
            problems.add(error.hint("put the instructions for one reason in one file"));
        }
        let comment = context.prose(path).and_then(|document| comment(&document, codepage));
        holds.extend(problems.check(comment).map(|comment| (reason.clone(), comment)));
    }
    let description = request.description.as_deref().map(|text| description(text, codepage));
    Details {
        id: request.id.to_string(),
        kind: request.kind,
        description: description.and_then(|checked| problems.check(checked)),
        requisites: request.requires.iter().map(ToString::to_string).collect(),
        holds,
        made,
    }
}

fn description(text: &str, codepage: CodePage) -> Result<String> {
    let text = Vec::from_iter(text.split_whitespace()).join(" ");
    let length = text.chars().count();
    if !(1..=LONGEST_DESCRIPTION).contains(&length) {
        bail!(
            BadValue,
            "--description has {length} characters, but takes 1 to {LONGEST_DESCRIPTION}"
        );
    }
    if unpaired_parenthesis(text.chars().map(|character| ((), character))).is_some() {
        bail!(BadValue, "the parentheses in --description must pair up");
    }
    codepage.encode(&text).within(|| "--description")?;
    Ok(text)
}

/// The lines of a hold's COMMENT. They are never wrapped or changed, since they may be a job.
fn comment(document: &Document, codepage: CodePage) -> Result<String> {
    let file = &document.name;
    let mut problems = Problems::default();
    for line in &document.lines {
        problems.check(check_line(file, line, codepage));
    }
    let characters = document.lines.iter().flat_map(|line| {
        line.text.chars().enumerate().map(move |(index, character)| ((line, index), character))
    });
    if let Some((line, index)) = unpaired_parenthesis(characters) {
        let error = failure!(Syntax, "this parenthesis has no partner, which a hold's text needs")
            .hint("number steps as (1) or 1., not as 1)");
        problems.add(error.at(line.place(file, index, 1)));
    }
    problems.finish()?;

    let lines: Vec<_> = document.lines.iter().map(|line| line.text.trim_end_matches(' ')).collect();
    let text = lines.join("\n").trim_matches('\n').to_owned();
    if text.is_empty() {
        bail!(Missing, "{file} has no instructions for the hold");
    }
    Ok(text)
}

fn check_line(file: &str, line: &Line, codepage: CodePage) -> Result<()> {
    let text = line.text.trim_end_matches(' ');
    let length = text.chars().count();
    if let Some(index) = text.chars().position(char::is_control) {
        let error =
            failure!(Character, "a hold's text can't have a tab or another control character");
        return Err(error.at(line.place(file, index, 1)).hint("write blanks in its place"));
    }
    if let Err(lack) = codepage.encode_into(text, &mut Vec::new()) {
        let error = Failure::from(codepage.lacks(lack.character));
        return Err(error.at(line.place(file, lack.index, 1)));
    }
    if length > COLUMNS {
        let error = failure!(Columns, "a hold's text must end by column {COLUMNS}");
        return Err(error.at(line.place(file, COLUMNS, length - COLUMNS)).hint("break the line"));
    }
    if text.starts_with("++") {
        let error = failure!(Syntax, "`++` in column 1 would start a statement");
        return Err(error.at(line.place(file, 0, 2)).hint("put a blank before it"));
    }
    Ok(())
}

/// The position of a parenthesis that has no partner, among characters with their positions.
fn unpaired_parenthesis<P>(characters: impl Iterator<Item = (P, char)>) -> Option<P> {
    let mut open = Vec::new();
    for (position, character) in characters {
        match character {
            '(' => open.push(position),
            ')' if open.pop().is_none() => return Some(position),
            _ => {}
        }
    }
    open.pop()
}
