//! Looking at and looking after the data sets of a store.

pub mod attr;
pub mod delete;
pub mod list;
mod reinterpret;

use super::cat::Output;
use super::transfer::open;
use crate::control::transfer::Endpoint;
use crate::diagnostic::Result;

pub fn cat(named: &Endpoint, output: &mut Output) -> Result<()> {
    let context = output.context;
    let _lock = context.lock_to_read()?;
    let data_set = open(context, named)?;
    let codepage = named.transfer.attributes.codepage.unwrap_or(data_set.format().codepage);
    output.records(data_set.organization(), codepage, |sink| {
        data_set.send(named.reference.member, sink)
    })
}
