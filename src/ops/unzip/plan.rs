//! From ARCHDEF statements to the tasks that restore their archives.

use std::collections::HashSet;
use std::path::PathBuf;

use super::destination::{self, RestoreTo};
use super::permit::{RestorePermit, Terms};
use super::{Counts, Request, Restored};
use crate::control::{ArchDef, HashCheck, Selector, UnzipStatements};
use crate::diagnostic::{Failure, Problems, Reporter, Result, bail, failure, message};
use crate::ops::Context;
use crate::ops::gate::Gate;
use crate::ops::relfile_names::RestoredRelfile;
use crate::package::{ArchiveInfo, Hashing, INDEX, Item, Original, Package};

/// One item to restore.
pub struct Task<'a> {
    pub item: Item<'a>,
    /// `None` for a README, which is not an archive.
    pub info: Option<ArchiveInfo>,
    pub permit: RestorePermit,
    /// What the report will say, but for the counts.
    pub report: Restored,
}

impl Task<'_> {
    pub fn relfile(&self) -> Option<RestoredRelfile<'_>> {
        let RestorePermit::DataSet(permit) = &self.permit else { return None };
        RestoredRelfile::of(&self.item, self.info.as_ref()?, &permit.address().name)
    }
}

/// An item that was asked for, or the failure to find it.
struct Wanted<'a, 's> {
    item: Result<Item<'a>>,
    /// `None` when everything is restored.
    statement: Option<&'s ArchDef>,
}

pub struct Planner<'a> {
    pub context: &'a Context,
    pub package: &'a Package,
    pub request: &'a Request,
    pub hashing: Hashing,
}

impl<'a> Planner<'a> {
    /// Plans what it can, and adds the rest to `problems`.
    pub fn plan(
        &self,
        gate: &mut Gate,
        statements: Option<&UnzipStatements>,
        problems: &mut Problems,
    ) -> Vec<Task<'a>> {
        let mut wanted = Vec::new();
        if let Some(statements) = statements {
            for statement in &statements.archives {
                wanted.push(Wanted {
                    item: self.select(gate, statement),
                    statement: Some(statement),
                });
            }
        } else if let Some(items) = problems.check(self.package.items()) {
            for item in items {
                wanted.push(Wanted { item: Ok(item), statement: None });
            }
        }
        let infos = self.context.threads.map(&wanted, |wanted| self.inspect(&wanted.item.clone()?));

        let mut tasks = Vec::new();
        let mut taken = HashSet::new();
        for (Wanted { item, statement }, info) in wanted.into_iter().zip(infos) {
            match info.and_then(|info| self.task(gate, item?, info, statement, &mut taken)) {
                Ok(task) => tasks.push(task),
                Err(error) => {
                    let place = statement.and_then(|statement| statement.selector.place.clone());
                    problems.add(error.at(place));
                }
            }
        }
        tasks
    }

    fn select(&self, gate: &mut Gate, statement: &ArchDef) -> Result<Item<'a>> {
        let item = match &statement.selector.value {
            Selector::Name(name) => self.package.by_name(name)?,
            Selector::ArchId(archid) => self.package.by_archid(archid.as_str())?,
        };
        if self.package.index.is_none()
            && let Some(directory) = self.package.directory()
        {
            gate.reads(&directory.join(item.name()), format!("the archive {}", item.name()))?;
        }
        Ok(item)
    }

    /// Checks what can be checked of the item without reading it all, and reads its GIMFAF.XML.
    fn inspect(&self, item: &Item) -> Result<Option<ArchiveInfo>> {
        let context = self.context;
        let checks_hashes = self.hashing != Hashing::Skip;
        if let Err(error) = item.check_size() {
            // An archive of the wrong size may still be readable, and the user has waived the
            // proof.
            let may_try = !checks_hashes && item.is_archive() && item.blob().is_ok();
            if !may_try {
                return Err(error.into());
            }
            context.tolerate(error.into());
        }
        if checks_hashes && !item.has_hash() {
            let name = item.name();
            if self.request.hash == HashCheck::Required && !item.is_listed() {
                bail!(Unlisted, "{INDEX} does not list {name}, so its hash can't be checked");
            }
            context.warn(message!(NoHash, "no hash was recorded for {name}, so it is not checked"));
        }
        if !item.is_archive() {
            return Ok(None);
        }
        Ok(Some(item.info(&context.read_options())?))
    }

    /// `taken` holds the paths that the tasks so far restore to.
    fn task(
        &self,
        gate: &mut Gate,
        item: Item<'a>,
        info: Option<ArchiveInfo>,
        statement: Option<&ArchDef>,
        taken: &mut HashSet<PathBuf>,
    ) -> Result<Task<'a>> {
        let original = match &info {
            Some(info) => info.attributes.original.clone(),
            // A package does not record where a README came from.
            None => Original::File(format!("/{}", item.name()).parse()?),
        };
        let rename = statement.and_then(|statement| statement.rename.as_ref());
        let rename_place = rename.and_then(|rename| rename.place.as_ref());
        let at_rename = |error: Failure| error.at(rename_place.cloned());

        let folders = &gate.unix_folders;
        let destination =
            destination::choose(self.context, self.request, folders, &item, &original, statement)
                .map_err(at_rename)?;
        let path = destination.path(&self.context.store);
        if !taken.insert(path.clone()) {
            let archive = item.name();
            let error = failure!(
                Duplicate,
                "{archive} is the second archive to be restored to {destination}"
            );
            return Err(error.hint(
                "give each a newname in an <ARCHDEF>, or restore them one run after the other",
            ));
        }

        let terms = Terms { context: self.context, request: self.request, statement };
        let permitted = match &destination {
            RestoreTo::DataSet { address, packed } => terms.permit_data_set(gate, address, packed),
            RestoreTo::Typed(_, form) | RestoreTo::Packaged(_, form) => {
                terms.permit_unix(gate, &item, &original, &path, *form)
            }
        };
        let (permit, action) = permitted.map_err(at_rename)?;
        if let RestoreTo::Packaged(path, _) = &destination {
            terms.check_links(path, &original, action)?;
        }

        let summary = match &permit {
            // A data set that exists keeps its own attributes.
            RestorePermit::DataSet(permit) => permit.attributes().organization.to_string(),
            RestorePermit::Unix(_) => original.summary(),
        };
        let report = Restored {
            name: item.name().to_owned(),
            archid: item.entry.archid.clone(),
            original_name: info.is_some().then(|| original.name().to_owned()),
            destination: destination.to_string(),
            path: path.display().to_string(),
            summary,
            action,
            counts: Counts::default(),
        };
        Ok(Task { item, info, permit, report })
    }
}
