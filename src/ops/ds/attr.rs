//! Showing and changing the attributes of a data set or a qualifier.

use std::fs;

use serde::Serialize;
use serde_json::{Map, Value};

use super::endpoint::locate;
use super::reinterpret;
use crate::dataset::{AttributeSpec, DataSetName};
use crate::diagnostic::{Locate, Reporter, Result, bail, message};
use crate::ops::Context;
use crate::ops::gate::{Gate, Proposal};
use crate::ops::list::attribute_map;
use crate::store::{AttributeOwner, DataSet, Qualifiers, SiteAttributes};
use crate::workstation::transfer::Endpoint;

const ENCODING: &str = "encoding";

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub set: Vec<(String, String)>,
    pub delete: Vec<String>,
    /// The attributes to report. If this is empty, all are reported.
    pub show: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct Report {
    pub name: String,
    pub attributes: Map<String, Value>,
    pub site: Map<String, Value>,
}

impl Request {
    pub fn has_changes(&self) -> bool {
        !self.set.is_empty() || !self.delete.is_empty()
    }

    /// Applies the changes to site attributes, which are all but the data set's own.
    fn edit_site(
        &self,
        context: &Context,
        site: &mut SiteAttributes,
        owner: AttributeOwner,
    ) -> Result<()> {
        for (name, value) in self.set.iter().filter(|(name, _)| own_key(name).is_none()) {
            if let Some(system) = SiteAttributes::near_miss(name) {
                context.warn(
                    message!(NoEffect, "`{name}` is a free attribute, with no effect")
                        .hint(format!("the system attribute is spelled `{system}`")),
                );
            }
            site.set(name, value, owner)?;
        }
        for name in self.delete.iter().filter(|name| own_key(name).is_none()) {
            site.delete(name)?;
        }
        Ok(())
    }

    fn report(
        &self,
        name: String,
        mut attributes: Map<String, Value>,
        site: &SiteAttributes,
    ) -> Result<Report> {
        let mut shown = Map::new();
        if self.show.is_empty() {
            for (key, value) in site.iter() {
                shown.insert(key.to_owned(), value.into());
            }
            return Ok(Report { name, attributes, site: shown });
        }
        attributes.retain(|key, _| self.show.iter().any(|wanted| wanted.eq_ignore_ascii_case(key)));
        for wanted in &self.show {
            if attributes.contains_key(&wanted.to_lowercase()) {
                continue;
            }
            let Some(value) = site.get(wanted) else {
                bail!(NotFound, "{name} has no attribute `{wanted}`");
            };
            shown.insert(wanted.clone(), value.into());
        }
        Ok(Report { name, attributes, site: shown })
    }
}

/// The key in the sidecar, if `name` is one of a data set's own attributes, such as `lrecl`.
fn own_key(name: &str) -> Option<&'static str> {
    AttributeSpec::keys().chain([ENCODING]).find(|key| key.eq_ignore_ascii_case(name))
}

pub fn of_qualifier(
    context: &Context,
    qualifier: &DataSetName,
    request: &Request,
) -> Result<Report> {
    let name = format!("{qualifier}.**");
    if !request.has_changes() {
        let _lock = context.lock_to_read()?;
        context.store.check_exists()?;
        return request.report(name, Map::new(), &Qualifiers::read(&context.store)?.get(qualifier));
    }
    if let Some(key) = request.set.iter().find_map(|(name, _)| own_key(name)) {
        bail!(WrongKind, "`{key}` belongs to a data set, not to a qualifier");
    }
    let mut gate = Gate::for_store(context)?;
    let permit = gate.qualifiers_file()?;
    let qualifiers = Qualifiers::read(&context.store)?;
    let mut site = qualifiers.get(qualifier);
    gate.check_restrictions(&site).within(|| &name)?;
    let owner = AttributeOwner { is_directory: true, is_new: true };
    request.edit_site(context, &mut site, owner).within(|| &name)?;
    let report = request.report(name, Map::new(), &site)?;
    fs::write(gate.stage(&permit)?.path, qualifiers.text_with(qualifier, &site))?;
    gate.commit()?;
    Ok(report)
}

pub fn of_data_set(context: &Context, endpoint: &Endpoint, request: &Request) -> Result<Report> {
    if endpoint.reference.member.is_some() {
        bail!(
            WrongKind,
            "attributes belong to the data set {}, not to one of its members",
            endpoint.reference.name
        );
    }
    if !request.has_changes() {
        let _lock = context.lock_to_read()?;
        let data_set = context.find(&locate(context, endpoint)?)?;
        return report_data_set(request, &data_set, data_set.site());
    }
    let mut gate = Gate::for_store(context)?;
    let address = locate(context, endpoint)?;
    let target = gate.target(&address)?;
    let before = target.existing.clone().ok_or_else(|| context.not_found(&address))?;
    let mut site = target.site.clone();
    let owner = AttributeOwner {
        is_directory: before.organization().is_library(),
        is_new: before.is_empty()?,
    };
    request.edit_site(context, &mut site, owner).within(|| &address)?;
    let after = edited(before.clone(), request).within(|| &address)?;
    let effect = reinterpret::check(context, &before, &after).within(|| &address)?;
    let report = report_data_set(request, &after, &site)?;

    let proposal = Proposal::new(target, effect, after.attributes().clone());
    let permit = gate.admit(Proposal { encoding: after.format().encoding, site, ..proposal })?;
    gate.write_data_set(&permit, None, |_| Ok(()))?;
    gate.commit()?;
    Ok(report)
}

fn report_data_set(request: &Request, data_set: &DataSet, site: &SiteAttributes) -> Result<Report> {
    let mut attributes = attribute_map(data_set.attributes());
    if let Some(encoding) = data_set.format().encoding {
        attributes.insert(ENCODING.to_owned(), encoding.to_string().into());
    }
    request.report(data_set.address.to_string(), attributes, site)
}

/// The data set with its own attributes changed.
fn edited(data_set: DataSet, request: &Request) -> Result<DataSet> {
    let deleted: Vec<_> = request.delete.iter().filter_map(|name| own_key(name)).collect();
    let mut kept = AttributeSpec::default();
    for (key, value) in AttributeSpec::from(data_set.attributes()).pairs() {
        if !deleted.contains(&key) {
            kept.set(key, &value)?;
        }
    }
    let mut encoding = if deleted.contains(&ENCODING) { None } else { data_set.format().encoding };
    let mut given = AttributeSpec::default();
    for (name, value) in &request.set {
        match own_key(name) {
            Some(ENCODING) => encoding = Some(value.parse()?),
            Some(key) => given.set(key, value)?,
            None => {}
        }
    }
    Ok(data_set.reinterpreted(given.or(&kept).resolve()?, encoding))
}
