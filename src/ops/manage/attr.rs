//! Showing and changing the attributes of a data set or a qualifier.

use serde::Serialize;
use serde_json::{Map, Value};

use crate::control::transfer::Named;
use crate::dataset::{AttributeSpec, DataSetName};
use crate::diagnostic::{Locate, Result, bail, fault};
use crate::format::text::Encoding;
use crate::ops::Context;
use crate::ops::image::Image;
use crate::ops::list::attribute_map;
use crate::ops::transfer::locate;
use crate::store::{DataSet, Holder, Keep, Qualifiers, SiteAttributes};

const ENCODING: &str = "encoding";

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub set: Vec<(String, String)>,
    pub delete: Vec<String>,
    /// Only these are reported, if there are any.
    pub show: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct Report {
    pub name: String,
    pub attributes: Map<String, Value>,
    pub site: Map<String, Value>,
}

impl Request {
    pub fn changes(&self) -> bool {
        !self.set.is_empty() || !self.delete.is_empty()
    }

    /// Applies the changes whose names are not those of a data set's own attributes.
    fn edit_site(
        &self,
        context: &Context,
        site: &mut SiteAttributes,
        holder: Holder,
    ) -> Result<()> {
        for (name, value) in self.set.iter().filter(|(name, _)| own_key(name).is_none()) {
            if let Some(system) = SiteAttributes::near_miss(name) {
                context.warn(
                    fault!(NoEffect, "`{name}` is a free attribute, with no effect")
                        .hint(format!("the system attribute is spelled `{system}`")),
                );
            }
            site.set(name, value, holder)?;
        }
        self.delete
            .iter()
            .filter(|name| own_key(name).is_none())
            .try_for_each(|name| site.delete(name))
    }

    fn report(
        &self,
        name: String,
        mut attributes: Map<String, Value>,
        site: &SiteAttributes,
    ) -> Result<Report> {
        let mut shown: Map<_, _> =
            site.iter().map(|(name, value)| (name.to_owned(), value.into())).collect();
        if !self.show.is_empty() {
            attributes.retain(|key, _| self.show.iter().any(|name| name.eq_ignore_ascii_case(key)));
            let others =
                self.show.iter().filter(|wanted| !attributes.contains_key(&wanted.to_lowercase()));
            let value = |wanted: &String| {
                site.get(wanted)
                    .ok_or_else(|| fault!(NotFound, "{name} has no attribute `{wanted}`"))
            };
            shown = others
                .map(|wanted| Ok((wanted.clone(), value(wanted)?.into())))
                .collect::<Result<_>>()?;
        }
        Ok(Report { name, attributes, site: shown })
    }
}

/// The key of the sidecar that `name` is, if it is one.
fn own_key(name: &str) -> Option<&'static str> {
    AttributeSpec::keys().chain([ENCODING]).find(|key| key.eq_ignore_ascii_case(name))
}

pub fn of_qualifier(
    context: &Context,
    qualifier: &DataSetName,
    request: &Request,
) -> Result<Report> {
    let _lock =
        if request.changes() { context.lock_to_write()? } else { context.lock_to_read()? };
    let (qualifiers, name) = (Qualifiers::read(&context.store)?, format!("{qualifier}.**"));
    let mut site = qualifiers.get(qualifier);
    if request.changes() {
        if let Some(key) = request.set.iter().find_map(|(name, _)| own_key(name)) {
            bail!(WrongKind, "`{key}` belongs to a data set, not to a qualifier");
        }
        site.permit_write(&context.store.keys)
            .and(site.permit_search(&context.store.keys))
            .within(|| &name)?;
        request
            .edit_site(context, &mut site, Holder { is_directory: true, is_new: true })
            .within(|| &name)?;
        let mut transaction = context.transaction();
        qualifiers.stage(qualifier, &site, &context.store, &mut transaction)?;
        context.commit(transaction)?;
    }
    request.report(name, Map::new(), &site)
}

pub fn of_data_set(context: &Context, named: &Named, request: &Request) -> Result<Report> {
    let _lock =
        if request.changes() { context.lock_to_write()? } else { context.lock_to_read()? };
    if named.reference.member.is_some() {
        bail!(
            WrongKind,
            "attributes belong to the data set {}, not to one of its members",
            named.reference.name
        );
    }
    let address = locate(context, named);
    let mut data_set =
        context.store.inspect(&address)?.ok_or_else(|| context.store.not_found(&address))?;
    let mut site = data_set.site().clone();
    if request.changes() {
        let mut target = context.store.target(&address)?;
        let holder = Holder {
            is_directory: data_set.organization().is_library(),
            is_new: data_set.is_empty()?,
        };
        request.edit_site(context, &mut site, holder).within(|| &address)?;
        data_set = edited(context, data_set, request).within(|| &address)?;
        (target.site, target.existing) = (site.clone(), Some(data_set.clone()));
        let mut transaction = context.transaction();
        let draft = context.store.draft(
            target,
            data_set.attributes().clone(),
            Keep::TheRest,
            &mut transaction,
        )?;
        draft.finish()?.enlist(&mut transaction);
        context.commit(transaction)?;
    }
    let mut attributes = attribute_map(data_set.attributes());
    attributes.extend(
        data_set
            .format()
            .encoding
            .map(|encoding| (ENCODING.to_owned(), encoding.to_string().into())),
    );
    request.report(address.to_string(), attributes, &site)
}

/// The data set with its own attributes changed, provided that its files still read under them.
fn edited(context: &Context, data_set: DataSet, request: &Request) -> Result<DataSet> {
    let deleted: Vec<_> = request.delete.iter().filter_map(|name| own_key(name)).collect();
    let (mut kept, mut given) = (AttributeSpec::default(), AttributeSpec::default());
    let mut encoding: Option<Encoding> =
        data_set.format().encoding.filter(|_| !deleted.contains(&ENCODING));
    for (key, value) in AttributeSpec::from(data_set.attributes())
        .pairs()
        .into_iter()
        .filter(|(key, _)| !deleted.contains(key))
    {
        kept.set(key, &value)?;
    }
    for (name, value) in &request.set {
        match own_key(name) {
            Some(ENCODING) => encoding = Some(value.parse()?),
            Some(key) => given.set(key, value)?,
            None => {}
        }
    }
    let (before, attributes) = (data_set.format(), given.or(&kept).resolve()?);
    let data_set = data_set.reinterpreted(attributes, encoding);
    let after = data_set.format();
    if (before.organization, before.codepage, before.encoding)
        != (after.organization, after.codepage, after.encoding)
    {
        Image::measure(&data_set, None, context.threads).map_err(|error| {
            error.hint(
                "the attributes were left as they were; `gimzip ds copy` can reformat the records",
            )
        })?;
    }
    Ok(data_set)
}
