//! Finding the conventions that packages were written in.

mod toml;

use std::path::PathBuf;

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
        let name = input_name(path);
        if is_written_by_gimzip(context, &package)? {
            context.note(message!(
                NoEffect,
                "gimzip wrote {name}, so it shows nothing of IBM's GIMZIP"
            ));
            report.written_by_gimzip += 1;
        }
        if evidence.unreadable_entries > 0 {
            let entries = counted(evidence.unreadable_entries, "archive");
            let warning =
                message!(Unsupported, "the profile leaves out {entries} that gimzip can't read");
            context.warn(warning.within(&name).hint("`gimzip verify` gives the cause"));
        }
        report.unreadable_entries += evidence.unreadable_entries;
        report.encoder += evidence.encoder;
        report.unknown_names.merge(&evidence.unknown_names);
        packages.push(PackageEvidence { name, evidence });
    }
    report.conventions = evidence::conclude(&packages)?;
    report.lines = toml::lines(&report);
    Ok(report)
}

/// Damage would pass for another convention, so it is refused.
fn examine(context: &Context, package: &Package) -> Result<Evidence> {
    if package.is_ours() {
        package.check_hash()?;
    }
    let items = package.all_items()?;
    context.observer.begin("profiling", items.iter().map(Item::size).sum());
    let read_options = context.read_options();
    let parts = context.threads.share(&items, Item::work, |item, threads| {
        Evidence::of_item(item, &ReadOptions { threads, ..read_options.clone() }, context.on_read())
    });
    let mut evidence = Evidence::of_index(package)?;
    for part in Problems::gather(parts)? {
        evidence.merge(part);
    }
    Ok(evidence)
}

/// A single archive has no index, so its GIMFAF.XML must tell.
fn is_written_by_gimzip(context: &Context, package: &Package) -> Result<bool> {
    if package.index.is_none()
        && let [only] = &package.items()?[..]
    {
        return Ok(only.info(&context.read_options())?.attributes.is_ours);
    }
    Ok(package.is_ours())
}
