//! Making an empty data set or member.

use super::destination::{Destination, Incoming, Scope};
use super::report::Report;
use crate::dataset::RecordFormat;
use crate::diagnostic::Result;
use crate::ops::Context;
use crate::ops::gate::Gate;
use crate::workstation::transfer::Endpoint;

/// `site` has the names and values of site attributes that the data set gets from the start.
pub fn alloc(context: &Context, endpoint: &Endpoint, site: &[(String, String)]) -> Result<Report> {
    let mut gate = Gate::for_store(context)?;
    let incoming = Incoming {
        extent: Scope::Nothing,
        default_recfm: Some(RecordFormat::FB),
        site: site.to_vec(),
        ..Incoming::default()
    };
    let destination = Destination::prepare(context, &mut gate, endpoint, &incoming)?;
    let allocated = destination.fill(&gate, |writer| {
        if endpoint.reference.member.is_some() {
            let fitter = destination.fitter_from(destination.organization());
            writer.records(&fitter, &mut |_| Ok(()))?;
        }
        Ok(())
    })?;
    Report::commit(gate, vec![allocated])
}
