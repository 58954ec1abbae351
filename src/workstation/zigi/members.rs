//! The names of a library's members, and their ISPF statistics in `.zigi/NAME`.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::Path;

use jiff::civil::{Date, Time};

use super::metadata::read_optional;
use crate::dataset;
use crate::dataset::{CodePage, MemberName, Statistics, UserData, full_year};
use crate::diagnostic::{Problems, Reporter, Result, bail};
use crate::store::member_name;

/// The member that a file or a line of statistics stands for. The member was named on z/OS, so its
/// name need not be one that JCL could spell.
pub fn host_member_name(file_name: &OsStr) -> dataset::Result<MemberName> {
    match member_name(file_name) {
        Ok(name) => Ok(name),
        Err(failure) => unusual_member_name(file_name).ok_or(failure),
    }
}

/// A member name takes any byte in the form `%XX`.
fn unusual_member_name(file_name: &OsStr) -> Option<MemberName> {
    let text = file_name.to_string_lossy().to_ascii_uppercase();
    let stem = text.split('.').next().unwrap_or_default();
    let bytes = CodePage::IBM_1047.encode(stem).ok()?;
    let escaped: String = bytes.iter().map(|byte| format!("%{byte:02X}")).collect();
    escaped.parse().ok()
}

/// The user data of each member that has statistics. No record depends on them, so a line that
/// can't be read is only a warning.
pub fn read_statistics(
    path: &Path,
    reporter: &dyn Reporter,
) -> Result<HashMap<MemberName, UserData>> {
    let mut statistics = HashMap::new();
    if let Err(failure) = read_good_lines(path, &mut statistics) {
        if !failure.is_bad_input() {
            return Err(failure);
        }
        reporter.tolerate(failure);
    }
    Ok(statistics)
}

/// Adds the good lines to `statistics`, and then fails with the bad ones.
fn read_good_lines(path: &Path, statistics: &mut HashMap<MemberName, UserData>) -> Result<()> {
    let Some(document) = read_optional(path)? else { return Ok(()) };
    let mut problems = Problems::default();
    for line in &document.lines {
        let words: Vec<_> = line.text.split_whitespace().collect();
        let [name, fields @ ..] = words.as_slice() else { continue };
        if fields.is_empty() {
            continue;
        }
        match parse_line(name, fields) {
            Ok((member, user_data)) => {
                statistics.insert(member, user_data);
            }
            Err(failure) => problems.add(failure.at(line.whole_place(&document.name))),
        }
    }
    problems.finish()
}

fn parse_line(name: &str, fields: &[&str]) -> Result<(MemberName, UserData)> {
    let Some(statistics) = parse_statistics(fields) else {
        bail!(BadValue, "the values on this line are not ISPF statistics, so {name} gets none");
    };
    let member = host_member_name(name.as_ref())?;
    Ok((member, UserData::new(statistics.encode()?, Vec::new())?))
}

fn parse_statistics(fields: &[&str]) -> Option<Statistics> {
    let [created, changed, version, level, time, lines, initial, modified, rest @ ..] = fields
    else {
        return None;
    };
    // Extended statistics repeat the three counts after the user, with room for larger numbers.
    let ([lines, initial, modified], extended) = match rest {
        [_user, lines, initial, modified] => ([lines, initial, modified], true),
        _ => ([lines, initial, modified], false),
    };
    Some(Statistics {
        version: version.parse().ok()?,
        level: level.parse().ok()?,
        created: parse_date(created)?,
        changed: parse_date(changed)?.to_datetime(parse_time(time)?),
        lines: lines.parse().ok()?,
        initial: initial.parse().ok()?,
        modified: modified.parse().ok()?,
        user: rest.first().copied().unwrap_or_default().to_owned(),
        extended,
    })
}

/// Reads `yy/mm/dd` or `yyyy/mm/dd`.
fn parse_date(text: &str) -> Option<Date> {
    let [year, month, day] = parse_numbers(text, '/')?[..] else { return None };
    let year = if year >= 100 { year } else { full_year(year) };
    Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
}

/// Reads `hh:mm:ss`. A part that is left off is zero.
fn parse_time(text: &str) -> Option<Time> {
    let numbers = parse_numbers(text, ':')?;
    let part = |index: usize| i8::try_from(numbers.get(index).copied().unwrap_or(0)).ok();
    Time::new(part(0)?, part(1)?, part(2)?, 0).ok()
}

fn parse_numbers(text: &str, separator: char) -> Option<Vec<i16>> {
    text.split(separator).map(|part| part.parse().ok()).collect()
}
