//! Showing the records of a data set or member.

use super::endpoint::{open, source_codepage};
use crate::diagnostic::Result;
use crate::ops::cat::Output;
use crate::workstation::transfer::Endpoint;

pub fn cat(endpoint: &Endpoint, output: &mut Output) -> Result<()> {
    let context = output.context;
    let _lock = context.lock_to_read()?;
    let data_set = open(context, endpoint)?;
    let codepage = source_codepage(&endpoint.transfer, &data_set);
    output.records(data_set.organization(), codepage, |sink| {
        Ok(data_set.send(endpoint.reference.member, sink)?)
    })
}
