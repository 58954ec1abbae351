//! `.zigi/dsn`, which has a line of attributes for each data set.

use std::collections::BTreeMap;
use std::path::Path;

use super::metadata::read_optional;
use crate::dataset::AttributeSpec;
use crate::diagnostic::{Result, bail};

/// The name on the line that holds for every data set without a line of its own.
const DEFAULT: &str = "*";

#[derive(Default)]
pub struct Catalog {
    /// A bad line is kept as its failure, since it matters only to its own data set.
    attributes: BTreeMap<String, Result<AttributeSpec>>,
}

impl Catalog {
    pub fn read(path: &Path) -> Result<Self> {
        let mut catalog = Self::default();
        let Some(document) = read_optional(path)? else { return Ok(catalog) };
        for line in &document.lines {
            let words: Vec<_> = line.text.split_whitespace().collect();
            if let [name, fields @ ..] = words.as_slice()
                && !starts_comment(name)
            {
                let attributes = parse_attributes(fields)
                    .map_err(|failure| failure.at(line.whole_place(&document.name)));
                catalog.attributes.insert(name.to_uppercase(), attributes);
            }
        }
        Ok(catalog)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.attributes.keys().map(String::as_str)
    }

    /// Whether `name` has a line of its own.
    pub fn lists(&self, name: &str) -> bool {
        self.attributes.contains_key(name)
    }

    /// The attributes on the line for `name`, or else on the default line.
    pub fn attributes(&self, name: &str) -> Option<Result<AttributeSpec>> {
        self.attributes.get(name).or(self.attributes.get(DEFAULT)).cloned()
    }
}

fn starts_comment(word: &str) -> bool {
    word.starts_with('#') || (word.starts_with('*') && word != DEFAULT)
}

fn parse_attributes(fields: &[&str]) -> Result<AttributeSpec> {
    let [dsorg, recfm, lrecl, rest @ ..] = fields else {
        bail!(Syntax, "expected: name dsorg recfm lrecl blksize");
    };
    let mut spec = AttributeSpec::default();
    match dsorg.to_uppercase().as_str() {
        // The CBT tape's repositories spell PO with a zero.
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
