//! GIMUNZIP statements, or a whole job, for a package.
//!
//! `statements` lays out the control statements, `cluster` the IDCAMS commands, and `job` the JCL
//! around them. `round_trip` puts those parts together into a job that also packs. `receive`
//! writes the jobs that give a package to SMP/E instead.

mod cluster;
mod job;
mod receive;
mod round_trip;
mod statements;

use std::collections::HashSet;
use std::path::Path;

use serde::Serialize;

use super::Context;
use super::relfile_names::{self, RestoredRelfile};
use crate::dataset::DataSetName;
use crate::diagnostic::{Problems, Reporter, Result, message};
use crate::format::cards::CardWriter;
use crate::package::{ArchiveInfo, Item, Original, Package};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Statements,
    RestoreJob,
    RoundTrip {
        /// The directory that the job is to make.
        workdir: Option<String>,
    },
    ReceiveFromDirectory,
    ReceiveFromNetwork {
        /// That of GIMPAF.XML, or of its folder.
        url: String,
    },
}

#[derive(Clone, Debug)]
pub struct Request {
    pub kind: Kind,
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
    let smpdir = request.smpdir.as_deref();
    let lines = match &request.kind {
        Kind::Statements | Kind::RestoreJob => restoring(context, &package, request)?,
        Kind::RoundTrip { workdir } => {
            round_trip::job(context, &package, request, workdir.as_deref())?
        }
        Kind::ReceiveFromDirectory => receive::from_directory(context, &package, smpdir)?,
        Kind::ReceiveFromNetwork { url } => receive::from_network(context, &package, smpdir, url)?,
    };
    Ok(Report { lines })
}

/// The GIMUNZIP statements, alone or in their job.
fn restoring(context: &Context, package: &Package, request: &Request) -> Result<Vec<String>> {
    let mut items = package.items()?;
    items.retain(Item::is_archive);
    let infos = context.threads.map(&items, |item| item.info(&context.read_options()));
    let infos = Problems::gather(infos)?;

    let mut template = Template::new(context, request);
    for (item, info) in items.iter().zip(&infos) {
        template.add(item, info)?;
    }
    template.finish(package)
}

/// What has been laid out for the archives so far.
struct Template<'a> {
    context: &'a Context,
    request: &'a Request,
    statements: CardWriter,
    /// The lines of the IDCAMS commands.
    definitions: Vec<String>,
    relfiles: Vec<RestoredRelfile<'a>>,
    new_names: HashSet<String>,
}

impl<'a> Template<'a> {
    fn new(context: &'a Context, request: &'a Request) -> Self {
        let mut statements = CardWriter::default();
        statements.open("GIMUNZIP", &[]);
        Self {
            context,
            request,
            statements,
            definitions: Vec::new(),
            relfiles: Vec::new(),
            new_names: HashSet::new(),
        }
    }

    fn add(&mut self, item: &Item, info: &'a ArchiveInfo) -> Result<()> {
        let original = &info.attributes.original;
        let Original::DataSet { name, .. } = original else {
            // With a newname, a path from the package would count as one that the user typed.
            statements::path_comment(&mut self.statements, original);
            return statements::arch_def(&mut self.statements, item, None);
        };
        let new_name = match &self.request.prefix {
            Some(prefix) => name.with_prefix(prefix)?,
            None => name.clone(),
        };
        if !self.new_names.insert(new_name.to_string()) {
            let warning = message!(Duplicate, "more than one archive has the newname {new_name}");
            self.context.warn(warning.hint("give each archive a newname of its own"));
        }
        statements::arch_def(&mut self.statements, item, Some(new_name.as_str()))?;
        if let Some(relfile) = RestoredRelfile::of(item, info, &new_name) {
            self.relfiles.push(relfile);
        }
        if self.request.kind == Kind::RestoreJob {
            self.definitions.extend(cluster::definition(self.context, item, info, &new_name)?);
        }
        Ok(())
    }

    /// The lines of the statements, or of the whole job.
    fn finish(mut self, package: &Package) -> Result<Vec<String>> {
        self.statements.close("GIMUNZIP");
        relfile_names::check(self.context, package, &self.relfiles)?;
        if self.request.kind == Kind::Statements {
            return Ok(self.statements.cards().to_vec());
        }
        let smpdir =
            job::smpdir(self.context, self.request.smpdir.as_deref(), package.directory())?;
        let job = job::RestoreJob {
            smpdir: &smpdir,
            checks_hashes: package.index.is_some(),
            definitions: &self.definitions,
            statements: self.statements.cards(),
        };
        job.lines()
    }
}
