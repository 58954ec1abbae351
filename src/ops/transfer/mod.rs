//! Moving data between files and data sets.
//!
//! `import`, `copy` and `zigi` say where records come from. A `Destination` decides the attributes
//! and takes the records, through `fit` and `arrange`. `codec` turns a file into records and back.

mod arrange;
mod codec;
mod copy;
mod destination;
mod export;
mod fit;
mod import;
mod zigi;

use serde::Serialize;

pub use copy::{alloc, copy};
pub use export::export;
pub use import::import;

use super::Context;
use super::unzip::Action;
use crate::control::transfer::{Disposition, Named};
use crate::diagnostic::{Result, bail, fault};
use crate::staging::{Placing, Transaction};
use crate::store::{Address, DataSet};

#[derive(Debug, Serialize)]
pub struct Report {
    pub data_sets: Vec<Transferred>,
}

#[derive(Debug, Serialize)]
pub struct Transferred {
    pub name: String,
    pub member: Option<String>,
    pub summary: String,
    /// What became of the data set or, for an export, of the file.
    pub action: Action,
    pub records: u64,
    pub members: Option<usize>,
    pub truncated: u64,
}

impl From<Transferred> for Report {
    fn from(transferred: Transferred) -> Self {
        Self { data_sets: vec![transferred] }
    }
}

/// Where the data set that `named` stands for is.
pub fn locate(context: &Context, named: &Named) -> Address {
    context.store.locate(&named.reference.name, named.transfer.volume.as_ref())
}

/// Opens a data set to read from it.
pub fn open(context: &Context, named: &Named) -> Result<DataSet> {
    named.transfer.warnings.iter().for_each(|warning| context.warn(warning.clone()));
    let data_set = context.store.open(&locate(context, named))?;
    if named.transfer.mode.must_exist == Some(false) {
        bail!(Conflict, "{} is to be read, so it can't be new", data_set.address);
    }
    Ok(data_set)
}

/// Where the disposition of `named` moves a data set that is at `address`.
fn new_address(named: &Named, address: &Address) -> Result<Address> {
    let volume = match named.transfer.disposition {
        Some(Disposition::Catalog) => None,
        Some(Disposition::Uncatalog) => {
            let missing = || {
                fault!(
                    Missing,
                    "an uncataloged data set needs the volume by which it is to be found"
                )
                .hint("add VOLUMES=")
            };
            Some(named.transfer.volume.clone().ok_or_else(missing)?)
        }
        _ => address.volume.clone(),
    };
    Ok(Address { volume, ..address.clone() })
}

/// Stages what the disposition of `named` asks for, after the transfer's own steps.
fn dispose(
    context: &Context,
    named: &Named,
    address: &Address,
    transaction: &mut Transaction,
) -> Result<()> {
    let (store, moved) = (&context.store, new_address(named, address)?);
    let (place, placing) = match named.transfer.disposition {
        Some(Disposition::Delete) => (address, Placing::Remove),
        _ if moved != *address => (&moved, Placing::MoveFrom(store.path(address))),
        _ => return Ok(()),
    };
    if let (Some(existing), Placing::Remove) = (store.target(address)?.existing, &placing) {
        store.permit_overwrite(&existing)?;
    }
    if moved != *address && store.path(&moved).exists() {
        bail!(Exists, "{moved} exists already");
    }
    transaction.stage(&store.path(place), placing).map(drop)
}
