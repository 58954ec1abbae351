//! From ARCHDEF statements to destinations.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::{Counts, Request, Restored};
use crate::control::{ArchDef, Name, Rename, Selector, UnzipStatements};
use crate::dataset::{Attributes, Cluster, ClusterKind, DataSetName, Organization};
use crate::diagnostic::{Failure, Locate, Problems, Reporter, Result, bail, failure, message};
use crate::ops::Context;
use crate::ops::gate::{Action, Arriving, Consent, DataSetPermit, Effect, Gate, Permit, Proposal};
use crate::ops::relfile_names::Relfile;
use crate::package::{ArchiveInfo, Hashing, INDEX, Item, Original, Package};
use crate::staging::{Modes, lookup};
use crate::store::Address;

/// One item to restore.
pub struct Job<'a> {
    pub item: Item<'a>,
    /// `None` for a README, which is no archive.
    pub info: Option<ArchiveInfo>,
    pub destination: RestoreTarget,
    pub report: Restored,
}

impl Job<'_> {
    pub fn relfile(&self) -> Option<Relfile<'_>> {
        let RestoreTarget::DataSet(permit) = &self.destination else { return None };
        Relfile::of(&self.item, self.info.as_ref()?, &permit.address().name)
    }
}

pub enum RestoreTarget {
    DataSet(Box<DataSetPermit>),
    Unix { permit: Box<Permit>, keeps_ids: bool },
}

/// Where an item is to go, before the gate has been asked.
enum Place<'a> {
    /// With the attributes that it was packed with.
    DataSet(Address, &'a Attributes),
    /// A path that the user typed.
    Typed(PathBuf),
    /// A path that came from the package.
    Packaged(PathBuf),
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
    ) -> Vec<Job<'a>> {
        let mut wanted: Vec<(Result<Item>, Option<&ArchDef>)> = Vec::new();
        match statements {
            Some(statements) => {
                for statement in &statements.archives {
                    wanted.push((self.select(gate, statement), Some(statement)));
                }
            }
            None => {
                let items = problems.check(self.package.items()).unwrap_or_default();
                wanted.extend(items.into_iter().map(|item| (Ok(item), None)));
            }
        }
        let infos = self.context.threads.map(&wanted, |(item, _)| self.info(&item.clone()?));

        let (mut jobs, mut paths) = (Vec::new(), HashSet::new());
        for ((item, statement), info) in wanted.into_iter().zip(infos) {
            let job = info.and_then(|info| self.job(gate, item?, info, statement, &mut paths));
            let place = statement.and_then(|statement| statement.selector.place.clone());
            jobs.extend(problems.check(job.map_err(|error| error.at(place))));
        }
        jobs
    }

    fn select(&self, gate: &mut Gate, statement: &ArchDef) -> Result<Item<'a>> {
        let item = match &statement.selector.value {
            Selector::Name(name) => self.package.by_name(name)?,
            Selector::ArchId(archid) => self.package.by_archid(archid.as_str())?,
        };
        if let (Some(directory), None) = (self.package.directory(), &self.package.index) {
            gate.reads(&directory.join(item.name()), format!("the archive {}", item.name()))?;
        }
        Ok(item)
    }

    /// Checks what can be checked of the item without reading it all, and reads its GIMFAF.XML.
    fn info(&self, item: &Item) -> Result<Option<ArchiveInfo>> {
        let (context, name) = (self.context, item.name());
        let skips_hashes = self.hashing == Hashing::Skip;
        match item.check_size() {
            Err(error) if skips_hashes && item.is_archive() && item.blob().is_ok() => {
                context.tolerate(error)
            }
            checked => checked?,
        }
        if !skips_hashes && !item.has_hash() {
            if self.request.hash.is_some() && !item.is_listed() {
                bail!(Unlisted, "{INDEX} does not list {name}, so its hash can't be checked");
            }
            context.warn(message!(NoHash, "no hash was recorded for {name}, so it is not checked"));
        }
        item.is_archive().then(|| item.info(&context.read_options())).transpose()
    }

    /// `paths` are the destinations of the jobs so far.
    fn job(
        &self,
        gate: &mut Gate,
        item: Item<'a>,
        info: Option<ArchiveInfo>,
        statement: Option<&ArchDef>,
        paths: &mut HashSet<PathBuf>,
    ) -> Result<Job<'a>> {
        let original = match &info {
            Some(info) => info.attributes.original.clone(),
            // A package does not record where a README came from.
            None => Original::File(format!("/{}", item.name()).parse()?),
        };
        let rename = statement.and_then(|statement| statement.rename.as_ref());
        let at_rename = |error: Failure| error.at(rename.and_then(|rename| rename.place.clone()));
        let place = self.place(&item, &original, statement).map_err(at_rename)?;
        let (name, path) = match &place {
            Place::DataSet(address, _) => (address.to_string(), self.context.store.path(address)),
            Place::Typed(path) | Place::Packaged(path) => {
                (path.display().to_string(), path.clone())
            }
        };
        if !paths.insert(path.clone()) {
            let archive = item.name();
            return Err(failure!(
                Duplicate,
                "{archive} is the second archive to be restored to {name}"
            )
            .hint("give each a newname in an <ARCHDEF>, or restore them one run after the other"));
        }

        let (destination, action) = match &place {
            Place::DataSet(address, packed) => self.data_set(gate, address, packed, statement),
            _ => self.unix(gate, &item, &original, &path, statement),
        }
        .map_err(at_rename)?;
        if let Place::Packaged(path) = &place {
            self.check_links(path, &original, action)?;
        }
        let summary = match &destination {
            // A data set that exists keeps its own attributes.
            RestoreTarget::DataSet(permit) => permit.attributes().organization.to_string(),
            _ => original.summary(),
        };
        let report = Restored {
            name: item.name().to_owned(),
            archid: item.entry.archid.clone(),
            original_name: info.as_ref().map(|_| original.name().to_owned()),
            destination: name,
            path: path.display().to_string(),
            summary,
            action,
            counts: Counts::default(),
        };
        Ok(Job { item, info, destination, report })
    }

    fn place<'s>(
        &self,
        item: &Item,
        original: &'s Original,
        statement: Option<&ArchDef>,
    ) -> Result<Place<'s>> {
        let rename = statement.and_then(|statement| statement.rename.as_ref());
        let rename = rename.map(|rename| &rename.value);
        let (root, archive, kind) = (&self.context.root, item.name(), original.kind());
        match (original, rename) {
            (Original::DataSet { .. }, Some(Rename::To(Name::Unix(path)))) => {
                Err(failure!(WrongKind, "{archive} holds {kind}, but `{path}` is a UNIX path")
                    .hint("give a data set name as newname"))
            }
            (Original::DataSet { name, attributes, .. }, _) => {
                let name = self.data_set_name(name, rename)?;
                Ok(Place::DataSet(self.address(name, attributes, statement)?, attributes))
            }
            (_, Some(Rename::To(Name::DataSet(name)))) => {
                Err(failure!(WrongKind, "{archive} holds {kind}, but `{name}` is a data set name")
                    .hint("give an absolute path as newname"))
            }
            (_, Some(Rename::To(Name::Unix(path)))) => {
                Ok(Place::Typed(root.typed_destination(path)?))
            }
            (Original::File(path) | Original::Directory(path), _) => {
                if rename.is_some() {
                    let warning =
                        message!(NoEffect, "prefix has no effect on {archive}, which holds {kind}");
                    self.context.warn(warning);
                }
                Ok(Place::Packaged(root.packaged_destination(path)?))
            }
        }
    }

    /// As on z/OS, `volume` finds an uncataloged data set, and only places a new one.
    fn address(
        &self,
        name: DataSetName,
        attributes: &Attributes,
        statement: Option<&ArchDef>,
    ) -> Result<Address> {
        let Some(ArchDef { volume: Some(volume), catalogs, .. }) = statement else {
            return Ok(name.into());
        };
        if attributes.organization.layout().is_none() {
            if !catalogs {
                bail!(Conflict, "{name} is a VSAM cluster, which must be cataloged");
            }
            return Ok(name.into());
        }
        let on_volume = Address { name: name.clone(), volume: Some(volume.clone()) };
        if !catalogs || self.context.store.has(&on_volume)? {
            return Ok(on_volume);
        }
        let cataloged = Address::from(name);
        if let Some(existing) = self.context.inspect(&cataloged)?
            && let Some(recorded) = existing.attributes().placement.get("volume")
            && recorded != volume.as_str()
        {
            let warning = message!(
                Conflict,
                "{cataloged} is cataloged on {recorded} and is restored into, but z/OS would look for it on {volume}"
            );
            self.context.warn(warning.hint("leave out volume, or add catalog=\"NO\""));
        }
        Ok(cataloged)
    }

    fn data_set_name(
        &self,
        original: &DataSetName,
        rename: Option<&Rename>,
    ) -> Result<DataSetName> {
        match (rename, &self.request.prefix) {
            (Some(Rename::To(Name::DataSet(new))), _) => Ok(new.clone()),
            (Some(Rename::Prefix(prefix)), _) | (_, Some(prefix)) => original.with_prefix(prefix),
            _ => Ok(original.clone()),
        }
    }

    fn consent(&self, statement: Option<&ArchDef>) -> Consent {
        Consent {
            is_given: statement
                .and_then(|statement| statement.replace)
                .unwrap_or(self.request.replace),
            means: if statement.is_some() { "replace=\"YES\"" } else { "--replace" },
        }
    }

    fn data_set(
        &self,
        gate: &mut Gate,
        address: &Address,
        packed: &Attributes,
        statement: Option<&ArchDef>,
    ) -> Result<(RestoreTarget, Action)> {
        let target = gate.target(address)?;
        let codepage = self.context.codepage.or(packed.codepage);
        let (mut attributes, action, effect) = match &target.existing {
            None => {
                let codepage = Some(codepage.unwrap_or_default());
                (Attributes { codepage, ..packed.clone() }, Action::Created, Effect::Fill)
            }
            Some(existing) => {
                let (action, effect) = match existing.organization() {
                    _ if existing.is_empty()? => (Action::Filled, Effect::Fill),
                    Organization::Partitioned(..) => (Action::Merged, Effect::Overwrite),
                    _ => (Action::Replaced, Effect::Replace),
                };
                (existing.attributes().clone(), action, effect)
            }
        };
        if let Some(statement) = statement {
            attributes.placement.extend(statement.placement.placement.clone());
        }
        if let Organization::Vsam(Cluster { kind: ClusterKind::Keyed(None), .. }) =
            attributes.organization
        {
            let warning = message!(
                Key,
                "the package does not give the key of KSDS {address}; its records are restored in their order"
            );
            self.context.warn(warning.hint("add keylen and keyoff to its attributes.toml"));
        }

        let organization = Some(packed.organization);
        let arriving = Some(Arriving { organization, codepage, ..Arriving::default() });
        let permit =
            gate.admit(Proposal { arriving, ..Proposal::new(target, effect, attributes) })?;
        if effect != Effect::Fill {
            let effect = if action == Action::Merged { "merges into it" } else { "replaces it" };
            let refusal = failure!(Exists, "{address} exists and is not empty");
            self.consent(statement).require(refusal, effect)?;
        }
        Ok((RestoreTarget::DataSet(Box::new(permit.raw_only(self.request.raw_only))), action))
    }

    fn unix(
        &self,
        gate: &mut Gate,
        item: &Item,
        original: &Original,
        path: &Path,
        statement: Option<&ArchDef>,
    ) -> Result<(RestoreTarget, Action)> {
        self.context.recover(path)?;
        let is_directory = matches!(original, Original::Directory(_));
        if lookup(path).in_file(path)?.is_some() && is_directory != path.is_dir() {
            let found = if is_directory { "not a directory" } else { "a directory" };
            bail!(
                Misfit,
                "the archive holds {}, but {} is {found}",
                original.kind(),
                path.display()
            );
        }
        let name = format!("the destination of {}", original.name());
        let consent = self.consent(statement);
        let permit = if is_directory {
            gate.restored_tree(path, &name, consent)?
        } else {
            // A README comes with no mode of its own.
            let modes = if item.is_archive() { Modes::Staged } else { Modes::Inherited };
            gate.restored_file(path, &name, modes, consent)?
        };
        let keeps_ids = statement.is_some_and(|statement| statement.preserve_ids);
        let action = permit.action;
        Ok((RestoreTarget::Unix { permit: Box::new(permit), keeps_ids }, action))
    }

    /// An earlier package may have made a link under the root, to lead this one's files elsewhere.
    /// But the user may have made it too, so it is refused only where files could be lost.
    fn check_links(&self, path: &Path, original: &Original, action: Action) -> Result<()> {
        let directory = match original {
            Original::Directory(_) => Some(path),
            _ => path.parent(),
        };
        let Some(link) = directory.and_then(|path| self.context.root.link_on_the_way(path)) else {
            return Ok(());
        };
        let (path, link) = (path.display(), link.display());
        let hint = "to send it there on purpose, give the path as newname in an <ARCHDEF>";
        if matches!(action, Action::Created | Action::Filled) {
            let warning =
                message!(UnsafeName, "{path} is written through the symbolic link {link}");
            self.context.warn(warning.hint(hint));
            return Ok(());
        }
        Err(failure!(UnsafeName, "{path} would be overwritten through the symbolic link {link}")
            .hint(hint))
    }
}
