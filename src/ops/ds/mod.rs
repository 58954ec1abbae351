//! Moving data between files and data sets.
//!
//! `import`, `copy` and `zigi` say where records come from. A `Destination` decides the attributes
//! and takes the records, through `fit` and `arrange`. `codec` turns a file into records and back.
//! A folder goes through `member_files`, which finds its members, and `files`, which reads each as
//! what it is. Both tell `Omissions` of whatever they do not take.

mod arrange;
pub mod attr;
mod cat;
mod codec;
mod copy;
pub mod delete;
mod destination;
mod export;
mod files;
mod fit;
mod folder;
mod import;
pub mod list;
mod member_files;
mod omissions;
mod reinterpret;
mod zigi;

use std::path::Path;

use serde::Serialize;

pub use cat::cat;
pub use copy::{alloc, copy};
pub use export::export;
pub use import::import;

use super::Context;
use super::gate::{Action, Gate};
use crate::diagnostic::{Reporter, Result, bail, failure};
use crate::store::{Address, DataSet};
use crate::workstation::transfer::{Disposition, Endpoint};

#[derive(Debug, Serialize)]
pub struct Report {
    pub data_sets: Vec<Transferred>,
    /// The data sets and members that are gone.
    pub deleted: Vec<String>,
    /// The files and folders that an import did not take.
    pub left_out: Vec<String>,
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

impl Report {
    /// Puts in place what was staged for `data_sets`.
    fn commit(gate: Gate, data_sets: Vec<Transferred>) -> Result<Self> {
        Ok(Self { data_sets, deleted: gate.commit()?, left_out: Vec::new() })
    }
}

fn is_named_xmit(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        ["xmi", "xmit"].iter().any(|known| extension.eq_ignore_ascii_case(known))
    })
}

/// Where the data set that `named` stands for is.
pub fn locate(context: &Context, named: &Endpoint) -> Result<Address> {
    context.store.locate(&named.reference.name, named.transfer.volume.as_ref())
}

/// Opens a data set to read from it.
pub fn open(context: &Context, named: &Endpoint) -> Result<DataSet> {
    named.transfer.warnings.iter().for_each(|warning| context.warn(warning.clone()));
    let data_set = context.open(&locate(context, named)?)?;
    if named.transfer.mode.must_exist == Some(false) {
        bail!(Conflict, "{} is to be read, so it can't be new", data_set.address);
    }
    Ok(data_set)
}

/// Where the disposition of `named` moves a data set that is at `address`.
fn new_address(named: &Endpoint, address: &Address) -> Result<Address> {
    let volume = match named.transfer.disposition {
        Some(Disposition::Catalog) => None,
        Some(Disposition::Uncatalog) => {
            let missing = || {
                failure!(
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

/// Has the data set deleted or moved after the transfer, if its disposition asks for that.
fn dispose(gate: &mut Gate, named: &Endpoint, address: &Address) -> Result<()> {
    let moved = new_address(named, address)?;
    match named.transfer.disposition {
        Some(Disposition::Delete) if named.reference.member.is_some() => Err(failure!(
            Conflict,
            "the disposition would delete all of {address}, not just the member"
        )
        .hint(format!("leave it out, and run `gimzip ds delete '{}'`", named.reference))),
        Some(Disposition::Delete) => gate.delete(address),
        _ if moved != *address => gate.relocate(address, &moved),
        _ => Ok(()),
    }
}
