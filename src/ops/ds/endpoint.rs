//! Finding the data set of an endpoint, and carrying out its disposition.

use crate::dataset::CodePage;
use crate::diagnostic::{Reporter, Result, bail, failure};
use crate::ops::Context;
use crate::ops::gate::{Consent, Gate};
use crate::store::{Address, DataSet};
use crate::workstation::transfer::{Disposition, Endpoint, Existence, Transfer};

/// Where the data set of `endpoint` is.
pub fn locate(context: &Context, endpoint: &Endpoint) -> Result<Address> {
    Ok(context.store.locate(&endpoint.reference.name, endpoint.transfer.volume.as_ref())?)
}

/// Opens a data set to read from it.
pub fn open(context: &Context, endpoint: &Endpoint) -> Result<DataSet> {
    for warning in &endpoint.transfer.warnings {
        context.warn(warning.clone());
    }
    let data_set = context.open(&locate(context, endpoint)?)?;
    if endpoint.transfer.mode.existence == Existence::MustBeNew {
        bail!(Conflict, "{} is to be read, so it can't be new", data_set.address);
    }
    Ok(data_set)
}

/// The code page in which to read `data_set`. What the user gave overrules its own.
pub fn source_codepage(transfer: &Transfer, data_set: &DataSet) -> CodePage {
    transfer.attributes.codepage.unwrap_or(data_set.format().codepage)
}

pub fn consent_to_replace(transfer: &Transfer) -> Consent {
    Consent { is_given: transfer.replace, means: "--replace" }
}

/// Where the disposition moves a data set that is at `address`.
pub fn final_address(transfer: &Transfer, address: &Address) -> Result<Address> {
    let volume = match transfer.disposition {
        Some(Disposition::Catalog) => None,
        Some(Disposition::Uncatalog) if transfer.volume.is_none() => {
            let failure = failure!(
                Missing,
                "an uncataloged data set needs the volume by which it is to be found"
            );
            return Err(failure.maybe_hint(transfer.hints.give_volume));
        }
        Some(Disposition::Uncatalog) => transfer.volume.clone(),
        Some(Disposition::Keep | Disposition::Delete) | None => address.volume.clone(),
    };
    Ok(Address { volume, ..address.clone() })
}

/// Has the data set deleted or moved after the transfer, if its disposition asks for that.
pub fn dispose(gate: &mut Gate, endpoint: &Endpoint, address: &Address) -> Result<()> {
    let Endpoint { reference, transfer } = endpoint;
    if transfer.disposition == Some(Disposition::Delete) {
        if reference.member.is_some() {
            let failure = failure!(
                Conflict,
                "the disposition would delete all of {address}, not just the member"
            );
            let hint =
                format!("leave the disposition out, and run `gimzip ds delete '{reference}'`");
            return Err(failure.hint(hint));
        }
        return gate.delete(address);
    }
    let moved = final_address(transfer, address)?;
    if moved != *address {
        gate.relocate(address, &moved)?;
    }
    Ok(())
}
