//! Showing the records of a data set or member.

use super::open;
use crate::diagnostic::Result;
use crate::ops::cat::Output;
use crate::workstation::transfer::Endpoint;

pub fn cat(named: &Endpoint, output: &mut Output) -> Result<()> {
    let context = output.context;
    let _lock = context.lock_to_read()?;
    let data_set = open(context, named)?;
    let codepage = named.transfer.attributes.codepage.unwrap_or(data_set.format().codepage);
    output.records(data_set.organization(), codepage, |sink| {
        data_set.send(named.reference.member, sink)
    })
}
