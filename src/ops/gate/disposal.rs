//! Deleting and moving data sets, which happens once all else is in place.

use std::path::PathBuf;

use super::claims::{ClaimKind, Link};
use super::{Gate, file_placement};
use crate::diagnostic::{Locate, Reporter, Result, bail, failure, message};
use crate::staging::{Placement, Transaction, resolve_parent};
use crate::store::{ATTRIBUTES_FILE, Address, DataSet};
use crate::wording::listing;

pub(super) enum Disposal {
    Delete(Placement),
    Move { from: PathBuf, to: PathBuf },
}

impl Disposal {
    pub(super) fn stage(self, transaction: &mut Transaction) -> Result<()> {
        match self {
            Self::Delete(placement) => {
                transaction.stage(placement)?;
            }
            Self::Move { from, to } => transaction.move_directory(from, to, ATTRIBUTES_FILE)?,
        }
        Ok(())
    }
}

impl Gate<'_> {
    /// Has the data set deleted once all else is in place. Other files in its directory stay.
    pub fn delete(&mut self, address: &Address) -> Result<()> {
        let target = self.target(address)?;
        let existing = target.existing.ok_or_else(|| self.context.not_found(address))?;
        self.check_expiry(&existing)?;
        let path = existing.directory();
        let mut placement = if path.is_symlink() {
            let placement = file_placement(resolve_parent(path).in_file(path)?)?;
            let note =
                message!(NoEffect, "{address} is a symbolic link, so only the link is removed");
            self.context.note(note);
            placement
        } else {
            self.check_foreign_files(&existing)?;
            let obsolete = existing.own_files()?;
            Placement { obsolete, ..self.data_set_placement(target.directory, target.snapshot) }
        };
        // The empty path is the destination itself.
        placement.obsolete.insert(PathBuf::new());
        let name = format!("deleting {address}");
        self.claims.add_output(&placement.destination, &name, ClaimKind::DataSet)?;
        self.disposals.push(Disposal::Delete(placement));
        self.pending().deleted.push(address.to_string());
        Ok(())
    }

    fn check_foreign_files(&self, data_set: &DataSet) -> Result<()> {
        let address = &data_set.address;
        let foreign = data_set.foreign_files()?;
        if !foreign.possible_data.is_empty() {
            let names = path_listing(&foreign.possible_data);
            return Err(failure!(Exists, "{address} has files that are no part of it: {names}")
                .hint("move or remove them first; left alone, they would be a broken data set"));
        }
        if !foreign.others.is_empty() {
            self.context.warn(message!(
                Exists,
                "{} stays, since it has files that are no part of the data set: {}",
                data_set.directory().display(),
                path_listing(&foreign.others)
            ));
        }
        Ok(())
    }

    /// Has the data set cataloged or uncataloged once all else is in place.
    pub fn relocate(&mut self, from: &Address, to: &Address) -> Result<()> {
        let target = self.target(from)?;
        let old = self.context.store.path(from);
        let new = self.context.store.path(to);
        if self.context.store.has(to)? {
            bail!(Exists, "{to} exists already");
        }
        if old.is_symlink() {
            bail!(Unsupported, "{from} is a symbolic link, so move it by hand");
        }
        if let Some(link) = target.links_out()?.into_iter().find(is_relative) {
            let link = link.path.display();
            bail!(
                Unsupported,
                "{link} is a symbolic link, which would lead elsewhere if {from} moved"
            );
        }
        let old = resolve_parent(&old).in_file(&old)?;
        let new = resolve_parent(&new).in_file(&new)?;
        self.claims.add_output(&new, &format!("moving {from}"), ClaimKind::DataSet)?;
        self.disposals.push(Disposal::Move { from: old, to: new });
        Ok(())
    }
}

fn is_relative(link: &Link) -> bool {
    link.path.read_link().is_ok_and(|target| target.is_relative())
}

fn path_listing(paths: &[PathBuf]) -> String {
    listing(paths.iter().map(|path| path.display()))
}
