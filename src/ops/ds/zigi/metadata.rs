//! The files in which ZIGI records what git would lose.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsStr;
use std::fs::File;
use std::path::Path;

use jiff::civil::{Date, Time};

use crate::dataset::{AttributeSpec, CodePage, MemberName, Statistics, UserData, full_year};
use crate::diagnostic::{Failure, Locate, Problems, Reporter, Result, bail};
use crate::format::text::Document;
use crate::limits;
use crate::ops::Context;
use crate::staging::lookup;
use crate::store::member_name;

/// The text of a file, if there is such a file.
pub fn read_optional(path: &Path) -> Result<Option<Document>> {
    if lookup(path).in_file(path)?.is_none() || path.is_dir() {
        return Ok(None);
    }
    let (file, name) = (File::open(path).in_file(path)?, path.display().to_string());
    Document::read(file, &name, CodePage::IBM_1047, limits::DIRECTORY_BYTES).map(Some)
}

/// Calls `read` with the words of each line of a file, and a way to mark that line in an error.
fn each_line(
    path: &Path,
    mut read: impl FnMut(&[&str], &dyn Fn(Failure) -> Failure),
) -> Result<()> {
    let Some(document) = read_optional(path)? else { return Ok(()) };
    for line in &document.lines {
        let words: Vec<_> = line.text.split_whitespace().collect();
        read(&words, &|error| error.at(line.whole_place(&document.name)));
    }
    Ok(())
}

/// `.zigi/dsn`: the attributes of each data set. A bad line matters only to its own data set.
pub struct Catalog(BTreeMap<String, Result<AttributeSpec>>);

impl Catalog {
    const DEFAULT: &str = "*";

    pub fn read(path: &Path) -> Result<Self> {
        let mut lines = BTreeMap::new();
        each_line(path, |words, locate| {
            let Some((&name, fields)) = words.split_first() else { return };
            let is_dead = name.starts_with('#') || (name.starts_with('*') && name != Self::DEFAULT);
            if !is_dead {
                lines.insert(name.to_uppercase(), parse_attributes(fields).map_err(locate));
            }
        })?;
        Ok(Self(lines))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub fn lists(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn attributes(&self, name: &str) -> Option<Result<AttributeSpec>> {
        self.0.get(name).or(self.0.get(Self::DEFAULT)).cloned()
    }
}

fn parse_attributes(fields: &[&str]) -> Result<AttributeSpec> {
    let [dsorg, recfm, lrecl, rest @ ..] = fields else {
        bail!(Syntax, "expected: name dsorg recfm lrecl blksize");
    };
    let mut spec = AttributeSpec::default();
    match dsorg.to_uppercase().as_str() {
        // The CBT tape's repositories spell it with a zero.
        "PO" | "P0" | "PDS" => spec.set("dsorg", "PO")?,
        "POE" | "PO-E" | "PDSE" => spec.set("dsntype", "LIBRARY")?,
        other => spec.set("dsorg", other)?,
    }
    spec.set("recfm", recfm)?;
    spec.set("lrecl", lrecl)?;
    if let Some(blksize) = rest.first() {
        spec.set("blksize", blksize)?;
    }
    Ok(spec)
}

/// The member that a file or a line of statistics stands for. It was named on z/OS, so the name
/// need not be one that JCL could spell.
pub fn host_member_name(file_name: &OsStr) -> Result<MemberName> {
    member_name(file_name).or_else(|error| {
        let text = file_name.to_string_lossy().to_ascii_uppercase();
        let stem = text.split('.').next().unwrap_or_default();
        let bytes = CodePage::IBM_1047.encode(stem).map_err(|_| error.clone())?;
        let escaped: String = bytes.iter().map(|byte| format!("%{byte:02X}")).collect();
        escaped.parse().map_err(|_| error)
    })
}

/// `.zigi/NAME`: the user data of each member that has ISPF statistics. No record depends on them,
/// so a line that can't be read is only a warning.
pub fn read_statistics(context: &Context, path: &Path) -> Result<HashMap<MemberName, UserData>> {
    let mut statistics = HashMap::new();
    let mut problems = Problems::default();
    let read = each_line(path, |words, locate| {
        if let [name, fields @ ..] = words
            && !fields.is_empty()
        {
            statistics.extend(problems.check(parse_line(name, fields).map_err(locate)));
        }
    });
    match read.and_then(|()| problems.finish()) {
        Err(error) if error.is_bad_input() => context.tolerate(error),
        other => other?,
    }
    Ok(statistics)
}

fn parse_line(name: &str, fields: &[&str]) -> Result<(MemberName, UserData)> {
    let Some(statistics) = parse_statistics(fields) else {
        bail!(BadValue, "these are not ISPF statistics, so {name} gets none");
    };
    Ok((host_member_name(name.as_ref())?, UserData::new(statistics.encode()?, Vec::new())?))
}

fn parse_statistics(fields: &[&str]) -> Option<Statistics> {
    let numbers = |text: &str, separator| {
        text.split(separator).map(|part| part.parse::<i16>().ok()).collect::<Option<Vec<_>>>()
    };
    let date = |text| {
        let [year, month, day] = numbers(text, '/')?[..] else { return None };
        let year = if year >= 100 { year } else { full_year(year) };
        Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    };
    let [created, changed, version, level, time, lines, initial, modified, rest @ ..] = fields
    else {
        return None;
    };
    let time = numbers(time, ':')?;
    let part = |index: usize| i8::try_from(time.get(index).copied().unwrap_or(0)).ok();
    let (user, long_counts) = rest.split_first().unwrap_or((&"", &[]));
    let [lines, initial, modified] = <[&str; 3]>::try_from(long_counts)
        .unwrap_or([lines, initial, modified])
        .map(|count| count.parse().ok());
    Some(Statistics {
        version: version.parse().ok()?,
        level: level.parse().ok()?,
        created: date(created)?,
        changed: date(changed)?.to_datetime(Time::new(part(0)?, part(1)?, part(2)?, 0).ok()?),
        lines: lines?,
        initial: initial?,
        modified: modified?,
        user: (*user).to_owned(),
        extended: long_counts.len() == 3,
    })
}
