//! GIMUNZIP statements, or a whole job, for a package.
//!
//! `statements` lays out the control statements, `cluster` the IDCAMS commands, and `job` the JCL
//! around them.

mod cluster;
mod job;
mod statements;

use std::collections::HashSet;
use std::path::Path;

use serde::Serialize;

use super::Context;
use super::relfile_names::{self, Relfile};
use crate::dataset::DataSetName;
use crate::diagnostic::{Problems, Reporter, Result, message};
use crate::format::cards::CardWriter;
use crate::package::{Item, Original};

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub as_job: bool,
    pub prefix: Option<DataSetName>,
    /// Where the package will lie when the job runs.
    pub smpdir: Option<String>,
}

#[derive(Debug, Serialize)]
pub struct Report {
    pub lines: Vec<String>,
}

pub fn template(context: &Context, path: &Path, request: &Request) -> Result<Report> {
    let (package, _lock) = context.open_package(path)?;
    let mut items = package.items()?;
    items.retain(Item::is_archive);
    let infos =
        Problems::gather(context.threads.map(&items, |item| item.info(&context.read_options())))?;

    let mut cards = CardWriter::default();
    let mut definitions = Vec::new();
    let mut relfiles = Vec::new();
    let mut new_names = HashSet::new();
    cards.open("GIMUNZIP", &[]);
    for (item, info) in items.iter().zip(&infos) {
        let original = &info.attributes.original;
        let Original::DataSet { name, .. } = original else {
            // With a newname, a path from the package would count as one that the user typed.
            statements::path_comment(&mut cards, original);
            statements::arch_def(&mut cards, item, None)?;
            continue;
        };
        let new_name = match &request.prefix {
            Some(prefix) => name.with_prefix(prefix)?,
            None => name.clone(),
        };
        if !new_names.insert(new_name.to_string()) {
            let warning = message!(Duplicate, "more than one archive has the newname {new_name}");
            context.warn(warning.hint("change all but one of them"));
        }
        statements::arch_def(&mut cards, item, Some(new_name.as_str()))?;
        relfiles.extend(Relfile::of(item, info, &new_name));
        if request.as_job {
            definitions.extend(cluster::definition(context, item, info, &new_name)?);
        }
    }
    cards.close("GIMUNZIP");
    relfile_names::check(context, &package, &relfiles)?;

    if !request.as_job {
        return Ok(Report { lines: cards.cards().to_vec() });
    }
    let job = job::RestoreJob {
        smpdir: &job::smpdir(context, request.smpdir.as_deref(), package.directory())?,
        checks_hashes: package.index.is_some(),
        definitions: &definitions,
        statements: cards.cards(),
    };
    Ok(Report { lines: job.lines()? })
}
