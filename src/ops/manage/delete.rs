//! Deleting data sets and members.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::control::transfer::Named;
use crate::dataset::{MemberName, Reference};
use crate::diagnostic::{Locate, Problems, Result};
use crate::ops::Context;
use crate::ops::transfer::locate;
use crate::staging::{Placing, Transaction};
use crate::store::{Address, Keep};

#[derive(Debug, Serialize)]
pub struct Report {
    pub deleted: Vec<String>,
}

/// Deletes all of `names` or none. A member takes its aliases with it; an alias goes alone.
pub fn delete(context: &Context, names: &[Named]) -> Result<Report> {
    let _lock = context.lock_to_write()?;
    let mut wanted: BTreeMap<Address, Vec<Option<MemberName>>> = BTreeMap::new();
    for named in names {
        wanted.entry(locate(context, named)).or_default().push(named.reference.member);
    }
    let mut transaction = context.transaction();
    let staged = wanted.into_iter().map(|(address, members)| {
        stage(context, &address, members.into_iter().collect(), &mut transaction)
    });
    let deleted = Problems::gather(staged)?.concat();
    context.commit(transaction).map(|()| Report { deleted })
}

/// With no `members`, the whole data set goes.
fn stage(
    context: &Context,
    address: &Address,
    members: Option<Vec<MemberName>>,
    transaction: &mut Transaction,
) -> Result<Vec<String>> {
    let store = &context.store;
    let data_set = store.open(address)?;
    let target = store.target(address)?;
    store.permit_overwrite(&data_set)?;
    let Some(members) = members else {
        return transaction
            .stage(&store.path(address), Placing::Remove)
            .map(|_| vec![address.to_string()]);
    };
    let library = data_set.library()?;
    let mut draft =
        store.draft(target, data_set.attributes().clone(), Keep::TheRest, transaction)?;
    let mut deleted = Vec::new();
    for name in members {
        let member = &library.find(name).within(|| address)?.member;
        for entry in member
            .entries()
            .filter(|entry| entry.name == name || (member.name() == name && !member.main.is_alias))
        {
            draft.remove(entry.name);
            deleted.push(
                Reference { name: address.name.clone(), member: Some(entry.name) }.to_string(),
            );
        }
    }
    draft.finish().within(|| address)?.enlist(transaction);
    Ok(deleted)
}
