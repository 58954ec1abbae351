//! Deleting data sets and members.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::endpoint::locate;
use crate::dataset::MemberName;
use crate::diagnostic::{Locate, Problems, Reporter, Result, message};
use crate::ops::Context;
use crate::ops::gate::{Effect, Gate, Proposal};
use crate::store::Address;
use crate::wording::listing;
use crate::workstation::transfer::Endpoint;

#[derive(Debug, Serialize)]
pub struct Report {
    pub deleted: Vec<String>,
}

/// Deletes all of `endpoints` or none. A member takes its aliases with it; an alias goes alone.
pub fn delete(context: &Context, endpoints: &[Endpoint]) -> Result<Report> {
    let mut gate = Gate::for_store(context)?;
    let mut wanted: BTreeMap<Address, Vec<Option<MemberName>>> = BTreeMap::new();
    for endpoint in endpoints {
        wanted.entry(locate(context, endpoint)?).or_default().push(endpoint.reference.member);
    }
    let mut problems = Problems::default();
    for (address, members) in wanted {
        // If the data set is named once without a member, all of it goes.
        let members: Option<BTreeSet<_>> = members.into_iter().collect();
        problems.check(match members {
            Some(members) => delete_members(context, &mut gate, &address, &members),
            None => gate.delete(&address),
        });
    }
    problems.finish()?;
    Ok(Report { deleted: gate.commit()? })
}

fn delete_members(
    context: &Context,
    gate: &mut Gate,
    address: &Address,
    names: &BTreeSet<MemberName>,
) -> Result<()> {
    let data_set = context.open(address)?;
    let target = gate.target(address)?;
    let permit =
        gate.admit(Proposal::new(target, Effect::Overwrite, data_set.attributes().clone()))?;
    let library = data_set.library()?;
    let lookups = names.iter().map(|&name| library.find(name));
    let found = Problems::gather_until_full(lookups).within(|| address)?;
    // The aliases that are deleted without having been named.
    let mut aliases = Vec::new();
    for (&name, stored) in names.iter().zip(found) {
        let member = &stored.member;
        if member.name() == name && !member.main.is_alias {
            let own = member.aliases.iter().map(|alias| alias.name);
            aliases.extend(own.filter(|alias| !names.contains(alias)));
        }
    }
    drop(library);
    gate.write_data_set(&permit, None, |draft| {
        for &name in names.iter().chain(&aliases) {
            draft.remove(name);
        }
        Ok(())
    })?;
    if !aliases.is_empty() {
        let warning =
            message!(Replaced, "these aliases go with their member: {}", listing(aliases));
        context
            .warn(warning.within(address).hint("to delete them without a warning, name them too"));
    }
    Ok(())
}
