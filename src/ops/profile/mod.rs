//! Finding the conventions that packages were written in.

mod toml;

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::Context;
use super::context::input_name;
use crate::diagnostic::{Locate, Problems, Reporter, Result, message};
use crate::input::ReadOptions;
use crate::package::evidence::{
    self, EncoderTrials, Evidence, Finding, PackageEvidence, UnknownNames,
};
use crate::package::{Item, Package};
use crate::wording::counted;

/// It has no name and no content of any package.
#[derive(Debug, Serialize)]
pub struct Report {
    pub packages: usize,
    /// How many of the packages this program wrote, which are no evidence of what IBM's does.
    pub written_by_gimzip: usize,
    /// How many entries are undamaged, but in a form that can't be read at all.
    pub unreadable_entries: usize,
    pub conventions: Vec<Finding>,
    pub encoder: EncoderTrials,
    pub unknown_names: UnknownNames,
    /// All of that as a profile.
    pub lines: Vec<String>,
}

pub fn profile(context: &Context, paths: &[PathBuf]) -> Result<Report> {
    let mut report = Report {
        packages: paths.len(),
        written_by_gimzip: 0,
        unreadable_entries: 0,
        conventions: Vec::new(),
        encoder: EncoderTrials::default(),
        unknown_names: UnknownNames::default(),
        lines: Vec::new(),
    };
    let mut packages = Vec::new();
    for path in paths {
        let (package, _lock) = context.open_package(path)?;
        let evidence = examine(context, &package).in_file(path)?;
        if is_ours(context, &package, path)? {
            report.written_by_gimzip += 1;
        }
        if evidence.unreadable_entries > 0 {
            let entries = counted(evidence.unreadable_entries, "archive");
            let warning =
                message!(Unsupported, "the profile leaves out {entries} that gimzip can't read");
            context.warn(warning.within(input_name(path)).hint("`gimzip verify` gives the cause"));
        }
        report.unreadable_entries += evidence.unreadable_entries;
        report.encoder += evidence.encoder;
        report.unknown_names.merge(&evidence.unknown_names);
        packages.push(PackageEvidence { name: input_name(path), evidence });
    }
    report.conventions = evidence::conclude(&packages)?;
    report.lines = toml::lines(&report);
    Ok(report)
}

/// Damage would pass for another convention, so it is refused.
fn examine(context: &Context, package: &Package) -> Result<Evidence> {
    if package.index.as_ref().is_some_and(|index| index.is_ours) {
        package.check_hash()?;
    }
    let items = package.all_items()?;
    context.observer.begin("profiling", items.iter().map(Item::size).sum());
    let read_options = context.read_options();
    let parts = context.threads.share(&items, Item::is_large, |item, threads| {
        Evidence::of_item(item, &ReadOptions { threads, ..read_options.clone() }, context.on_read())
    });
    let mut evidence = Evidence::of_index(package)?;
    for part in Problems::gather(parts)? {
        evidence.merge(part);
    }
    Ok(evidence)
}

/// Also tells the user if it is.
fn is_ours(context: &Context, package: &Package, path: &Path) -> Result<bool> {
    let is_ours = match (&package.index, &package.items()?[..]) {
        (Some(index), _) => index.is_ours,
        (None, [only]) => only.info(&context.read_options())?.attributes.is_ours,
        (None, _) => false,
    };
    if is_ours {
        let name = input_name(path);
        context
            .note(message!(NoEffect, "gimzip wrote {name}, so it shows nothing of IBM's GIMZIP"));
    }
    Ok(is_ours)
}
