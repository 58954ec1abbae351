//! Where an item is to be restored, before the gate has been asked.

use std::fmt;
use std::path::PathBuf;

use super::Request;
use crate::control::{ArchDef, DataSetOrPath, NewName};
use crate::dataset::{Attributes, DataSetName};
use crate::diagnostic::{Reporter, Result, bail, failure, message};
use crate::ops::Context;
use crate::package::{Item, Original};
use crate::store::unix::{Folders, Form};
use crate::store::{Address, Store};

pub enum RestoreTo<'a> {
    DataSet {
        address: Address,
        /// The attributes that the data set was packed with.
        packed: &'a Attributes,
    },
    /// A path that the user typed.
    Typed(PathBuf, Form),
    /// A path that came from the package, and so is not trusted.
    Packaged(PathBuf, Form),
}

impl RestoreTo<'_> {
    /// The local directory or file.
    pub fn path(&self, store: &Store) -> PathBuf {
        match self {
            Self::DataSet { address, .. } => store.path(address),
            Self::Typed(path, _) | Self::Packaged(path, _) => path.clone(),
        }
    }
}

impl fmt::Display for RestoreTo<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DataSet { address, .. } => address.fmt(f),
            Self::Typed(path, _) | Self::Packaged(path, _) => path.display().fmt(f),
        }
    }
}

pub fn choose<'s>(
    context: &Context,
    request: &Request,
    folders: &Folders,
    item: &Item,
    original: &'s Original,
    statement: Option<&ArchDef>,
) -> Result<RestoreTo<'s>> {
    let rename = statement.and_then(|statement| statement.rename.as_ref());
    let rename = rename.map(|rename| &rename.value);
    let root = &context.root;
    let form = if request.portable { Form::Portable } else { Form::OF_THIS_SYSTEM };
    let archive = item.name();
    let kind = original.kind();
    match (original, rename) {
        (Original::DataSet { .. }, Some(NewName::To(DataSetOrPath::Unix(path)))) => {
            Err(failure!(WrongKind, "{archive} holds {kind}, but `{path}` is a UNIX path")
                .hint("give a data set name as newname"))
        }
        (Original::DataSet { name, attributes, .. }, _) => {
            let name = data_set_name(request, name, rename)?;
            let address = address(context, name, attributes, statement)?;
            Ok(RestoreTo::DataSet { address, packed: attributes })
        }
        (_, Some(NewName::To(DataSetOrPath::DataSet(name)))) => {
            Err(failure!(WrongKind, "{archive} holds {kind}, but `{name}` is a data set name")
                .hint("give an absolute path as newname"))
        }
        (_, Some(NewName::To(DataSetOrPath::Unix(path)))) => {
            Ok(RestoreTo::Typed(root.typed_destination(path, folders, form)?, form))
        }
        (Original::File(path) | Original::Directory(path), _) => {
            if rename.is_some() {
                let warning =
                    message!(NoEffect, "prefix has no effect on {archive}, which holds {kind}");
                context.warn(warning);
            }
            // A store must open on every system.
            let form = if root.given.is_none() { form.max(Form::PortableNames) } else { form };
            Ok(RestoreTo::Packaged(root.packaged_destination(path, folders, form)?, form))
        }
    }
}

/// As on z/OS, `volume` finds an uncataloged data set that exists. A new data set is only placed
/// on that volume, and is cataloged unless the statement says otherwise.
fn address(
    context: &Context,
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
    if !catalogs || context.store.has(&on_volume)? {
        return Ok(on_volume);
    }
    let cataloged = Address::from(name);
    if let Some(existing) = context.inspect(&cataloged)?
        && let Some(recorded) = existing.attributes().placement.get("volume")
        && recorded != volume.as_str()
    {
        let warning = message!(
            Conflict,
            "{cataloged} is cataloged on {recorded} and is restored \
             into, but z/OS would look for it on {volume}"
        );
        context.warn(warning.hint("leave out volume, or add catalog=\"NO\""));
    }
    Ok(cataloged)
}

fn data_set_name(
    request: &Request,
    original: &DataSetName,
    rename: Option<&NewName>,
) -> Result<DataSetName> {
    match (rename, &request.prefix) {
        (Some(NewName::To(DataSetOrPath::DataSet(new))), _) => Ok(new.clone()),
        (Some(NewName::Prefix(prefix)), _) | (_, Some(prefix)) => Ok(original.with_prefix(prefix)?),
        _ => Ok(original.clone()),
    }
}
