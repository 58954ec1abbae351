//! From ARCHDEF statements to destinations.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::{Action, Counts, Request, Restored};
use crate::control::{ArchDef, Name, Rename, Selector, UnzipStatements};
use crate::dataset::{AttributeSpec, Attributes, Cluster, ClusterKind, DataSetName, Organization};
use crate::diagnostic::{Locate, Problems, Result, bail, fault};
use crate::ops::Context;
use crate::package::{Hashing, INDEX, Item, Label, Package, Subject};
use crate::staging;
use crate::store::{Address, Target};

/// One item to restore.
pub struct Job<'a> {
    pub item: Item<'a>,
    /// `None` for a README, which is no archive.
    pub label: Option<Label>,
    pub destination: Destination,
    pub report: Restored,
}

pub enum Destination {
    /// With the attributes that it will have.
    DataSet(Box<(Target, Attributes)>),
    Unix {
        path: PathBuf,
        keeps_ids: bool,
    },
}

/// Plans what it can, and adds the rest to `problems`.
pub fn plan<'a>(
    context: &Context,
    package: &'a Package,
    statements: Option<&UnzipStatements>,
    request: &Request,
    hashing: Hashing,
    problems: &mut Problems,
) -> Vec<Job<'a>> {
    let wanted: Vec<(Result<Item>, Option<&ArchDef>)> = match statements {
        Some(statements) => statements
            .archives
            .iter()
            .map(|archive| (select(package, archive), Some(archive)))
            .collect(),
        None => problems
            .check(package.items())
            .into_iter()
            .flatten()
            .map(|item| (Ok(item), None))
            .collect(),
    };
    let jobs = context.threads.map(&wanted, |(item, statement)| {
        Planner { context, package, request, statement: *statement }.job(item.clone()?, hashing)
    });
    let mut paths = HashSet::new();
    let unique = jobs.into_iter().zip(&wanted).map(|(job, (_, statement))| {
        let job = job.and_then(|job| match paths.insert(job.report.path.clone()) {
            true => Ok(job),
            false => Err(fault!(
                Duplicate,
                "{} is the second archive to be restored to {}",
                job.report.name,
                job.report.destination
            )
            .hint("give each a newname in an <ARCHDEF>, or restore them one run after the other")),
        });
        job.map_err(|error| {
            error.at(statement.and_then(|statement| statement.selector.place.clone()))
        })
    });
    unique.filter_map(|job| problems.check(job)).collect()
}

fn select<'a>(package: &'a Package, statement: &ArchDef) -> Result<Item<'a>> {
    match &statement.selector.value {
        Selector::Name(name) => package.by_name(name),
        Selector::ArchId(archid) => package.by_archid(archid.as_str()),
    }
}

/// Refuses to write into the package that is being read.
pub fn check_outside(package: &Package, path: &Path, what: &str, flag: &str) -> Result<()> {
    let is_inside =
        |directory: &&Path| staging::resolve(path).is_ok_and(|path| path.starts_with(directory));
    match package.directory().filter(|_| package.index.is_some()).filter(is_inside) {
        Some(_) => Err(fault!(
            Conflict,
            "{what}, {}, lies inside the package, which is never written to",
            path.display()
        )
        .hint(format!("choose another place with {flag}"))),
        None => Ok(()),
    }
}

struct Planner<'a> {
    context: &'a Context,
    package: &'a Package,
    request: &'a Request,
    statement: Option<&'a ArchDef>,
}

impl Planner<'_> {
    fn job<'p>(&self, item: Item<'p>, hashing: Hashing) -> Result<Job<'p>> {
        match item.check_size() {
            Err(error) if hashing == Hashing::Skip && item.is_archive() && item.blob().is_ok() => {
                self.context.warn(error)
            }
            checked => checked?,
        }
        if hashing != Hashing::Skip && !item.has_hash() {
            let is_listed =
                self.package.all_items()?.iter().any(|listed| listed.name() == item.name());
            match is_listed {
                false if self.request.hash.is_some() => bail!(
                    Unlisted,
                    "{INDEX} does not list {}, so its hash can't be checked",
                    item.name()
                ),
                _ => self.context.warn(fault!(
                    NoHash,
                    "no hash was recorded for {}, so it is not checked",
                    item.name()
                )),
            }
        }
        let label = item.is_archive().then(|| item.label(&self.context.reading())).transpose()?;
        let subject = match &label {
            Some(label) => label.attributes.subject.clone(),
            // A package does not record where a README came from.
            None => Subject::File(format!("/{}", item.name()).parse()?),
        };
        let rename = self.statement.and_then(|statement| statement.rename.as_ref());
        let (destination, action) = self
            .destination(&item, &subject, rename.map(|rename| &rename.value))
            .map_err(|error| error.at(rename.and_then(|rename| rename.place.clone())))?;

        let (name, path) = match &destination {
            Destination::DataSet(planned) => {
                (planned.0.address.to_string(), self.context.store.path(&planned.0.address))
            }
            Destination::Unix { path, .. } => (path.display().to_string(), path.clone()),
        };
        let report = Restored {
            name: item.name().to_owned(),
            archid: item.entry.archid.clone(),
            original_name: label.as_ref().map(|_| subject.name().to_owned()),
            destination: name,
            path: path.display().to_string(),
            summary: subject.summary(),
            action,
            counts: Counts::default(),
        };
        Ok(Job { item, label, destination, report })
    }

    fn destination(
        &self,
        item: &Item,
        subject: &Subject,
        rename: Option<&Rename>,
    ) -> Result<(Destination, Action)> {
        let root = &self.context.root;
        match (subject, rename) {
            (
                Subject::DataSet { name, attributes, .. },
                None | Some(Rename::Prefix(_) | Rename::To(Name::DataSet(_))),
            ) => {
                let name = match (rename, &self.request.prefix) {
                    (Some(Rename::To(Name::DataSet(new))), _) => new.clone(),
                    (Some(Rename::Prefix(prefix)), _) | (_, Some(prefix)) => {
                        name.with_prefix(prefix)?
                    }
                    _ => name.clone(),
                };
                self.data_set(name, attributes)
            }
            (Subject::DataSet { .. }, Some(Rename::To(Name::Unix(path)))) => Err(fault!(
                WrongKind,
                "{} holds {}, but `{path}` is a UNIX path",
                item.name(),
                subject.kind()
            )
            .hint("give a data set name as newname")),
            (_, Some(Rename::To(Name::DataSet(name)))) => Err(fault!(
                WrongKind,
                "{} holds {}, but `{name}` is a data set name",
                item.name(),
                subject.kind()
            )
            .hint("give an absolute path as newname")),
            (_, Some(Rename::To(Name::Unix(path)))) => {
                self.unix(root.typed_destination(path)?, subject)
            }
            (Subject::File(path) | Subject::Directory(path), _) => {
                if rename.is_some() {
                    self.context.warn(fault!(
                        NoEffect,
                        "prefix has no effect on {}, which holds {}",
                        item.name(),
                        subject.kind()
                    ));
                }
                self.unix(root.packaged_destination(path)?, subject)
            }
        }
    }

    /// What to do about a destination that exists.
    fn action(&self, name: &dyn std::fmt::Display, is_empty: bool, merges: bool) -> Result<Action> {
        match self.statement.and_then(|statement| statement.replace).unwrap_or(self.request.replace)
        {
            _ if is_empty => Ok(Action::Filled),
            true if merges => Ok(Action::Merged),
            true => Ok(Action::Replaced),
            false => {
                let (means, effect) = (
                    if self.statement.is_some() { "replace=\"YES\"" } else { "--replace" },
                    if merges { "merges into" } else { "replaces" },
                );
                Err(fault!(Exists, "{name} exists and is not empty")
                    .hint(format!("{means} {effect} it")))
            }
        }
    }

    fn data_set(&self, name: DataSetName, packed: &Attributes) -> Result<(Destination, Action)> {
        let is_cluster = packed.organization.layout().is_none();
        let volume = self.statement.and_then(|statement| statement.uncataloged_on.clone());
        if is_cluster && volume.is_some() {
            bail!(Conflict, "{name} is a VSAM cluster, which must be cataloged");
        }
        let target = self.context.store.target(&Address { name, volume })?;
        let (mut attributes, action) = match &target.existing {
            None => (
                Attributes {
                    codepage: self
                        .context
                        .codepage
                        .or(packed.codepage)
                        .or(Some(Default::default())),
                    ..packed.clone()
                },
                Action::Created,
            ),
            Some(existing) => {
                check_fit(&target.address, existing.organization(), packed.organization)?;
                let action = self.action(
                    &target.address,
                    existing.is_empty()?,
                    existing.organization().is_library(),
                )?;
                if action != Action::Filled {
                    self.context.store.permit_overwrite(existing)?;
                }
                (existing.attributes().clone(), action)
            }
        };
        if let Some(AttributeSpec { placement, .. }) =
            self.statement.map(|statement| &statement.placement)
        {
            attributes.placement.extend(placement.clone());
        }
        if let Organization::Vsam(Cluster { kind: ClusterKind::Keyed(None), .. }) =
            attributes.organization
        {
            let warning = fault!(
                Key,
                "the package does not give the key of KSDS {}; its records are restored in their order",
                target.address
            );
            self.context.warn(warning.hint("add keylen and keyoff to its attributes.toml"));
        }
        Ok((Destination::DataSet(Box::new((target, attributes))), action))
    }

    fn unix(&self, path: PathBuf, subject: &Subject) -> Result<(Destination, Action)> {
        check_outside(self.package, &path, "the destination", "--root or newname")?;
        if !self.context.dry_run {
            // A killed run may have left the old destination moved aside.
            path.parent().map(staging::sweep);
        }
        let is_directory = matches!(subject, Subject::Directory(_));
        let action = match staging::lookup(&path).in_file(&path)? {
            None => Action::Created,
            Some(_) if is_directory != path.is_dir() => {
                let found = if is_directory { "not a directory" } else { "a directory" };
                bail!(
                    Misfit,
                    "the archive holds {}, but {} is {found}",
                    subject.kind(),
                    path.display()
                )
            }
            Some(_) if is_directory => {
                let is_empty = fs::read_dir(&path)
                    .in_file(&path)?
                    .flatten()
                    .all(|entry| staging::is_area(&entry.file_name()));
                self.action(&path.display(), is_empty, true)?
            }
            Some(found) => {
                self.action(&path.display(), found.is_file() && found.len() == 0, false)?
            }
        };
        Ok((
            Destination::Unix {
                path,
                keeps_ids: self.statement.is_some_and(|statement| statement.preserve_ids),
            },
            action,
        ))
    }
}

pub fn check_fit(address: &Address, existing: Organization, packed: Organization) -> Result<()> {
    if !existing.accepts(packed) {
        return Err(fault!(
            Misfit,
            "{address} is {existing}, which does not fit the archive's {packed}"
        )
        .hint("restore under another name, or delete the data set first"));
    }
    Ok(())
}
