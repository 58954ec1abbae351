//! Asking the gate whether an item may be restored to its destination.

use std::path::Path;

use super::Request;
use crate::control::{ArchDef, IfExists};
use crate::dataset::{Attributes, Cluster, ClusterKind, Organization};
use crate::diagnostic::{Locate, Reporter, Result, bail, failure, message};
use crate::ops::Context;
use crate::ops::gate::{Action, Arriving, Consent, DataSetPermit, Effect, Gate, Permit, Proposal};
use crate::package::{Item, Original};
use crate::staging::{Modes, lookup};
use crate::store::unix::{Form, TreeOptions};
use crate::store::{Address, DataSet};

pub enum RestorePermit {
    DataSet(Box<DataSetPermit>),
    Unix(Box<UnixPermit>),
}

pub struct UnixPermit {
    pub permit: Permit,
    pub options: TreeOptions,
}

/// What the user has said about restoring one item.
pub struct Terms<'a> {
    pub context: &'a Context,
    pub request: &'a Request,
    /// `None` when everything is restored.
    pub statement: Option<&'a ArchDef>,
}

impl Terms<'_> {
    fn consent(&self) -> Consent {
        let Some(statement) = self.statement else {
            return Consent { is_given: self.request.replace, means: "--replace" };
        };
        let is_given = match statement.replace {
            IfExists::Replace => true,
            IfExists::Refuse => false,
            IfExists::Unspecified => self.request.replace,
        };
        Consent { is_given, means: "replace=\"YES\"" }
    }

    pub fn permit_data_set(
        &self,
        gate: &mut Gate,
        address: &Address,
        packed: &Attributes,
    ) -> Result<(RestorePermit, Action)> {
        let target = gate.target(address)?;
        let codepage = self.context.codepage.or(packed.codepage);
        let (action, effect) = match &target.existing {
            Some(existing) => change_to(existing)?,
            None => (Action::Created, Effect::Fill),
        };
        let mut attributes = match &target.existing {
            Some(existing) => existing.attributes().clone(),
            None => Attributes { codepage: Some(codepage.unwrap_or_default()), ..packed.clone() },
        };
        if let Some(statement) = self.statement {
            attributes.placement.extend(statement.placement.placement.clone());
        }
        if let Organization::Vsam(Cluster { kind: ClusterKind::Keyed(None), .. }) =
            attributes.organization
        {
            let warning = message!(
                Key,
                "the package does not give the key of KSDS {address}; its \
                 records are restored in their order"
            );
            self.context.warn(warning.hint("add keylen and keyoff to its attributes.toml"));
        }

        let organization = Some(packed.organization);
        let arriving = Some(Arriving { organization, codepage, ..Arriving::default() });
        let permit =
            gate.admit(Proposal { arriving, ..Proposal::new(target, effect, attributes) })?;
        if effect != Effect::Fill {
            let outcome = if action == Action::Merged { "merges into it" } else { "replaces it" };
            let refusal = failure!(Exists, "{address} exists and is not empty");
            self.consent().require(refusal, outcome)?;
        }
        let permit = permit.raw_only(self.request.raw_only);
        Ok((RestorePermit::DataSet(Box::new(permit)), action))
    }

    pub fn permit_unix(
        &self,
        gate: &mut Gate,
        item: &Item,
        original: &Original,
        path: &Path,
        form: Form,
    ) -> Result<(RestorePermit, Action)> {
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
        let consent = self.consent();
        let permit = if is_directory {
            gate.restored_tree(path, &name, consent)?
        } else {
            // A README comes with no mode of its own.
            let modes = if item.is_archive() { Modes::Staged } else { Modes::Inherited };
            gate.restored_file(path, &name, modes, consent)?
        };
        let keeps_ids = self.statement.is_some_and(|statement| statement.preserve_ids);
        let options = TreeOptions { form, keeps_ids };
        let action = permit.action;
        Ok((RestorePermit::Unix(Box::new(UnixPermit { permit, options })), action))
    }

    /// An earlier package may have made a link under the root, to lead this one's files elsewhere.
    /// But the user may have made it too, so it is refused only where files could be lost.
    pub fn check_links(&self, path: &Path, original: &Original, action: Action) -> Result<()> {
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

/// What restoring does to a data set that exists. A library keeps the members that do not arrive.
fn change_to(existing: &DataSet) -> Result<(Action, Effect)> {
    if existing.is_empty()? {
        return Ok((Action::Filled, Effect::Fill));
    }
    Ok(match existing.organization() {
        Organization::Partitioned(..) => (Action::Merged, Effect::Overwrite),
        _ => (Action::Replaced, Effect::Replace),
    })
}
