//! The data set or member that a transfer writes.

use super::arrange::arrange;
use super::codec::Codec;
use super::fit::Fitter;
use super::{Transferred, dispose, locate, new_address};
use crate::dataset::{
    AttributeSpec, Attributes, Cluster, ClusterKind, DsOrg, DsType, Member, MemberName,
    MemberSource, Organization, Producer, RecordFormat, RecordKind, RecordSink, Tally,
};
use crate::diagnostic::{Locate, Reporter, Result, bail, failure, message};
use crate::ops::Context;
use crate::ops::gate::{Action, Arriving, Consent, DataSetPermit, Effect, Gate, Proposal};
use crate::store::{Address, AttributeOwner, DataSet, Draft, Keep};
use crate::wording::{counted, listing};
use crate::workstation::transfer::{Arrangement, Disposition, Endpoint, Like, Transfer};

/// What is known of the data before it is read.
#[derive(Clone, Debug, Default)]
pub struct Incoming {
    pub extent: Extent,
    /// The attributes that come with it.
    pub carried: AttributeSpec,
    /// The record format that suits the file, if nothing says otherwise.
    pub default_recfm: Option<RecordFormat>,
    /// Site attributes to give the data set.
    pub site: Vec<(String, String)>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Extent {
    /// No data: the data set is only allocated.
    Nothing,
    #[default]
    Records,
    /// These members, which join any others.
    Members(Vec<MemberName>),
    /// A whole library, which takes the place of any other.
    Library,
}

pub struct Destination<'a> {
    context: &'a Context,
    pub named: Endpoint,
    pub permit: DataSetPermit,
    action: Action,
}

impl<'a> Destination<'a> {
    /// Works out what the transfer does to the data set, and has the gate admit that.
    pub fn prepare(
        context: &'a Context,
        gate: &mut Gate,
        named: &Endpoint,
        incoming: &Incoming,
    ) -> Result<Self> {
        let mut named = named.clone();
        let (address, member) = (address(context, &named)?, named.reference.member);
        let is_library = matches!(incoming.extent, Extent::Members(_) | Extent::Library);
        if is_library && member.is_some() {
            bail!(
                WrongKind,
                "the source is a whole library, but {} is one member",
                named.reference
            );
        }
        let target = gate.target(&address)?;
        let existing = target.existing.as_ref();

        let transfer = &mut named.transfer;
        if let Some(mut link) = transfer.file_link.take() {
            if existing.map_or(Ok(false), is_keyed_and_fixed)? {
                link = link.fixed_by_default();
            }
            link.apply(
                existing.map(DataSet::organization),
                member.is_some() || is_library,
                transfer,
            )?;
        }
        let (action, effect) =
            action(&named, existing, &incoming.extent).within(|| &named.reference)?;
        let attributes = match existing {
            Some(existing) if effect.keep() == Keep::TheRest => {
                kept_attributes(existing, &named.transfer)
            }
            _ => new_attributes(
                context,
                &mut named.transfer,
                incoming,
                existing,
                is_library || member.is_some(),
            ),
        };
        let attributes = attributes.within(|| &named.reference)?;
        match (attributes.organization, is_library || member.is_some()) {
            (Organization::Partitioned(..), false) if incoming.extent != Extent::Nothing => {
                return Err(failure!(WrongKind, "{address} is a library")
                    .hint(format!("name a member: '{}(MEMBER)'", address.name)));
            }
            (organization, true) if !organization.is_library() => {
                bail!(WrongKind, "{address} is {organization}, which has no members")
            }
            (Organization::Vsam(Cluster { kind: ClusterKind::Keyed(None), .. }), _) => {
                bail!(Missing, "KSDS {address} needs the length of its key")
            }
            (Organization::Vsam(_), _) if new_address(&named, &address)?.volume.is_some() => {
                bail!(Conflict, "a VSAM cluster must be cataloged")
            }
            _ => {}
        }
        let mut site = target.site.clone();
        let owner =
            AttributeOwner { is_directory: attributes.organization.is_library(), is_new: true };
        if named.transfer.mode.makes_read_only && existing.is_none() {
            const KEY: &str = "READONLY";
            site.set("write restrict", KEY, owner)?;
            context.note(
                message!(Restricted, "{address} is made read-only")
                    .hint(format!("--key {KEY} lifts that")),
            );
        }
        for (name, value) in &incoming.site {
            site.set(name, value, owner)?;
        }
        for warning in named.transfer.warnings.drain(..) {
            context.warn(warning);
        }

        let arriving = Some(Arriving {
            organization: None,
            codepage: incoming.carried.codepage,
            asked: named.transfer.attributes.clone(),
        });
        let proposal = Proposal { site, arriving, ..Proposal::new(target, effect, attributes) };
        let permit = gate.admit(proposal)?;
        if named.transfer.disposition == Some(Disposition::Delete) {
            bail!(Conflict, "the disposition would delete {address}, which is being written");
        }
        dispose(gate, &named, &address)?;
        Ok(Self { context, named, permit, action })
    }

    pub fn attributes(&self) -> &Attributes {
        self.permit.attributes()
    }

    pub fn codec(&self) -> Result<Codec<'_>> {
        let Attributes { organization, codepage, .. } = *self.attributes();
        let codepage = codepage.unwrap_or(self.context.store.codepage);
        Codec::new(self.context, &self.named.transfer, organization, codepage)
    }

    /// Stages what `write` writes.
    pub fn fill(
        &self,
        gate: &Gate,
        write: impl FnOnce(&mut Writer) -> Result<()>,
    ) -> Result<Transferred> {
        let reference = &self.named.reference;
        let mut truncated = 0;
        let written = gate.write_data_set(&self.permit, None, |draft| {
            write(&mut Writer { destination: self, draft, truncated: &mut truncated })
        })?;
        if truncated > 0 {
            let records = counted(truncated, "record");
            self.context.warn(message!(Truncated, "truncated {records} to fit {reference}"));
        }
        Ok(Transferred {
            name: reference.name.to_string(),
            member: reference.member.map(|member| member.to_string()),
            summary: self.attributes().organization.to_string(),
            action: self.action,
            records: written.tally.records,
            members: written.members.filter(|_| reference.member.is_none()),
            truncated,
        })
    }
}

/// Whether it is a KSDS that has records, all of the greatest length.
fn is_keyed_and_fixed(data_set: &DataSet) -> Result<bool> {
    let organization = data_set.organization();
    if organization.key().is_none() {
        return Ok(false);
    }
    let mut tally = Tally::default();
    data_set.send(None, &mut tally)?;
    Ok(tally.records > 0 && tally.bytes == tally.records * organization.shape().max() as u64)
}

/// Where the data set is, or will be made.
fn address(context: &Context, named: &Endpoint) -> Result<Address> {
    let (found, cataloged) = (locate(context, named)?, Address::from(named.reference.name.clone()));
    match named.transfer.disposition {
        _ if context.store.has(&found)? => Ok(found),
        _ if context.store.has(&cataloged)? && named.transfer.mode.must_exist == Some(true) => {
            Ok(cataloged)
        }
        Some(Disposition::Keep | Disposition::Uncatalog) => new_address(named, &found),
        _ => Ok(cataloged),
    }
}

/// What the transfer does to the data set, or why it may not.
fn action(
    named: &Endpoint,
    existing: Option<&DataSet>,
    extent: &Extent,
) -> Result<(Action, Effect)> {
    let Transfer { mode, replace, .. } = &named.transfer;
    let only_allocates = *extent == Extent::Nothing && named.reference.member.is_none();
    let Some(existing) = existing else {
        if mode.must_exist == Some(true) {
            bail!(NotFound, "it must exist already, but does not");
        }
        return Ok((Action::Created, if only_allocates { Effect::Allocate } else { Effect::Fill }));
    };
    if mode.must_exist == Some(false) {
        bail!(Exists, "it must be new, but exists");
    }
    let is_library = existing.organization().is_library();
    let names = match (&named.reference.member, extent) {
        (Some(member), _) => Some(std::slice::from_ref(member)),
        (None, Extent::Members(names)) if is_library => Some(&names[..]),
        _ => None,
    };
    let is_empty;
    let in_the_way = match names {
        Some(names) => {
            let library = existing.library()?;
            is_empty = library.members.is_empty();
            let taken: Vec<_> = names.iter().filter(|&&name| library.get(name).is_some()).collect();
            (!taken.is_empty()).then(|| format!("it has member {}", listing(taken)))
        }
        None if is_library
            && *extent == Extent::Records
            && named.transfer.attributes.organization().is_none() =>
        {
            return Err(
                failure!(WrongKind, "it is a library").hint("name a member, as in 'DSN(MEMBER)'")
            );
        }
        None if only_allocates => {
            is_empty = false;
            Some("it exists".to_owned())
        }
        None => {
            is_empty = existing.is_empty()?;
            (!is_empty).then(|| "it exists and is not empty".to_owned())
        }
    };

    let reason = match (mode.method, in_the_way) {
        (Arrangement::Update, None) if names.is_some() => {
            bail!(NotFound, "there is no such member to update")
        }
        (Arrangement::Update, _) => return Ok((Action::Merged, Effect::Overwrite)),
        (Arrangement::Append | Arrangement::Insert, _) => {
            return Ok((Action::Merged, Effect::Keep));
        }
        (_, None) if names.is_none() => return Ok((Action::Filled, Effect::Fill)),
        (_, None) if named.reference.member.is_some() => {
            return Ok((Action::Created, Effect::Keep));
        }
        (_, None) if is_empty => return Ok((Action::Filled, Effect::Keep)),
        (_, None) => return Ok((Action::Merged, Effect::Keep)),
        (_, Some(reason)) => reason,
    };
    let consent = Consent { is_given: *replace, means: "--replace" };
    consent.require(failure!(Exists, "{reason}"), "overwrites that")?;
    Ok((Action::Replaced, if names.is_some() { Effect::Overwrite } else { Effect::Replace }))
}

/// A data set that keeps its data keeps its attributes. Only an empty one can take a code page.
fn kept_attributes(existing: &DataSet, transfer: &Transfer) -> Result<Attributes> {
    let mut attributes = existing.attributes().clone();
    if transfer.attributes.codepage.is_some() && existing.is_empty()? {
        attributes.codepage = transfer.attributes.codepage;
    }
    Ok(attributes)
}

/// In order of precedence: what is given, a model, an empty data set that was allocated for the
/// purpose, what comes with the data, the data set that is replaced, and the defaults.
fn new_attributes(
    context: &Context,
    transfer: &mut Transfer,
    incoming: &Incoming,
    existing: Option<&DataSet>,
    has_members: bool,
) -> Result<Attributes> {
    let mut spec = transfer.attributes.clone();
    if transfer.defaults.pds_needs_directory && !has_members {
        (spec.dsorg, spec.dsntype) = (Some(DsOrg::Sequential), None);
        transfer.warnings.push(
            message!(NoEffect, "without DIRECTORY_SIZE, TYPE=PDS makes a sequential data set")
                .hint("add DIRECTORY_SIZE=10"),
        );
    }
    if has_members {
        spec.dsorg = spec.organization().or(Some(DsOrg::Partitioned));
    }
    if let Some(like) = &transfer.like {
        spec = like_model(context, like, spec)?;
    }
    let old = existing
        .filter(|_| incoming.extent != Extent::Nothing)
        .filter(|old| old.organization().is_library() == has_members);
    let is_preallocated =
        old.map_or(Ok(false), DataSet::is_empty)? && incoming.extent != Extent::Library;
    let old = old.map(|old| AttributeSpec::from(old.attributes())).unwrap_or_default();
    spec = if is_preallocated {
        spec.or(&old).or(&incoming.carried)
    } else {
        spec.or(&incoming.carried).or(&old)
    };

    let defaults = &transfer.defaults;
    spec = spec.or(&defaults.attributes);
    if defaults.ignores_stray_key && spec.organization() != Some(DsOrg::Vsam) {
        (spec.keylen, spec.keyoff) = (None, None);
        let warning = message!(NoEffect, "KEYLEN has no effect, since only a KSDS has a key");
        transfer.warnings.push(warning.hint("add TYPE=KSDS"));
    }
    let dsorg = *spec.dsorg.get_or_insert(if spec.keylen.is_some() {
        DsOrg::Vsam
    } else {
        DsOrg::Sequential
    });
    spec.dsntype =
        spec.dsntype.or((dsorg == DsOrg::Vsam && spec.keylen.is_some()).then_some(DsType::Ksds));
    spec.recfm = spec.recfm.or(incoming.default_recfm);
    spec.lrecl = spec.lrecl.or(match spec.recfm.map(|recfm| recfm.kind) {
        _ if dsorg == DsOrg::Vsam => defaults.cluster_lrecl,
        Some(RecordKind::Fixed) => Some(80),
        Some(RecordKind::Variable) => Some(
            spec.blksize
                .map_or(u16::MAX, |size| size.saturating_sub(4))
                .min(defaults.variable_lrecl),
        ),
        _ => None,
    });
    spec.resolve().map_err(|error| {
        error.hint(
            "give the attributes with --recfm, --lrecl and the like, or copy them with --like",
        )
    })
}

fn like_model(context: &Context, like: &Like, given: AttributeSpec) -> Result<AttributeSpec> {
    let address = Address::from(like.name.clone());
    let model = context.find(&address)?;
    let all = AttributeSpec { placement: Default::default(), ..model.attributes().into() };
    if !like.only_layout {
        return Ok(given.or(&all));
    }
    if given.organization().is_none() && all.dsorg != Some(DsOrg::Sequential) {
        bail!(Missing, "LIKE needs TYPE, since the model {address} is not sequential");
    }
    Ok(given.or(&AttributeSpec {
        recfm: all.recfm,
        lrecl: all.lrecl,
        blksize: all.blksize,
        ..AttributeSpec::default()
    }))
}

/// Takes the records of a transfer.
pub struct Writer<'a> {
    destination: &'a Destination<'a>,
    draft: &'a mut Draft,
    truncated: &'a mut u64,
}

impl Writer<'_> {
    /// Writes the data set's records, or those of the member that the destination names.
    pub fn records(&mut self, fitter: &Fitter, produce: Producer) -> Result<()> {
        self.write(self.destination.named.reference.member.map(Member::new), fitter, produce)
    }

    pub fn member(&mut self, member: Member, fitter: &Fitter, produce: Producer) -> Result<()> {
        self.write(Some(member), fitter, produce)
    }

    fn write(&mut self, member: Option<Member>, fitter: &Fitter, produce: Producer) -> Result<()> {
        let (named, attributes) = (&self.destination.named, self.destination.attributes());
        let (method, truncated) = (named.transfer.mode.method, &mut *self.truncated);
        let reads_old =
            matches!(method, Arrangement::Append | Arrangement::Insert | Arrangement::Update);
        let mut old = if reads_old {
            self.draft.old_records(member.as_ref().map(Member::name))?
        } else {
            Box::new(std::iter::empty())
        };
        let mut send = |sink: &mut dyn RecordSink| {
            let mut new = |sink: &mut dyn RecordSink| produce(&mut fitter.before(sink, truncated));
            let cut_to_old =
                arrange(method, attributes.organization.key(), &mut *old, &mut new, sink)?;
            *truncated += cut_to_old;
            Ok(())
        };
        match member {
            Some(member) => self.draft.write_member(member, &mut send),
            None => self.draft.write_records(&mut send),
        }
    }

    /// Writes every member of `source`. `original` sends its unload, should that need keeping.
    pub fn library(
        &mut self,
        source: &mut dyn MemberSource,
        fitter: &Fitter,
        original: Producer,
    ) -> Result<()> {
        // Members are written whole here, so the old records of one would be lost.
        let mode = self.destination.named.transfer.mode.method;
        if !matches!(mode, Arrangement::Overwrite | Arrangement::Sort) {
            let mut names = source.directory().iter().flat_map(Member::entries);
            if let Some(entry) = names.find(|entry| self.draft.has_member(entry.name)) {
                return Err(failure!(
                    Exists,
                    "member {} can't be added to from a library",
                    entry.name
                )
                .hint("add to one member at a time, or overwrite them with --replace alone"));
            }
        }
        self.draft.write_library(
            &mut fitter.members(source, self.truncated),
            self.destination.context.threads,
            original,
        )
    }
}
