//! Permits for data sets: restrictions, expiry, fit and code page.

use std::path::PathBuf;

use super::Gate;
use super::claims::{ClaimKind, Link};
use crate::dataset::{AttributeSpec, Attributes, CodePage, Organization, Reference, Shape, day_of};
use crate::diagnostic::{Locate, Message, Reporter, Result, failure, message};
use crate::format::text::Encoding;
use crate::staging::{Placement, Replaceable, Snapshot, resolve};
use crate::store::{
    ATTRIBUTES_FILE, Address, DataSet, Draft, Keep, Qualifiers, Revision, SiteAttributes, Written,
    git,
};

/// A place in the store that is about to be changed, as it is now.
#[derive(Clone, Debug)]
pub struct Target {
    pub address: Address,
    pub existing: Option<DataSet>,
    /// The site attributes that the existing data set has, or that a new one inherits.
    pub site: SiteAttributes,
    /// With symbolic links resolved.
    pub(super) directory: PathBuf,
    pub(super) snapshot: Snapshot,
}

impl Target {
    /// The symbolic links that lead out of the data set's directory.
    pub(super) fn links_out(&self) -> Result<Vec<Link>> {
        let Some(existing) = &self.existing else { return Ok(Vec::new()) };
        let mut links = Vec::new();
        for path in existing.links()? {
            let leads_to = resolve(&path).in_file(&path)?;
            if !leads_to.starts_with(&self.directory) {
                links.push(Link { path, leads_to });
            }
        }
        Ok(links)
    }
}

/// What a change does to the records that are there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The data set starts afresh, and gets no data.
    Allocate,
    /// The data set has no records yet.
    Fill,
    /// Every record stays as it is, whether or not others are added.
    Keep,
    /// Some records are overwritten or deleted, and the rest stay.
    Overwrite,
    /// No record stays.
    Replace,
}

impl Effect {
    pub fn keep(self) -> Keep {
        match self {
            Self::Keep | Self::Overwrite => Keep::TheRest,
            Self::Allocate | Self::Fill | Self::Replace => Keep::Nothing,
        }
    }
}

/// A change that an operation would like to make to a data set.
pub struct Proposal {
    pub target: Target,
    pub effect: Effect,
    /// What the data set is to have afterwards.
    pub attributes: Attributes,
    pub encoding: Option<Encoding>,
    pub site: SiteAttributes,
    pub arriving: Option<Arriving>,
}

/// What is known of the records that are to be written.
#[derive(Clone, Debug, Default)]
pub struct Arriving {
    /// The organization of their source, if the records are written just as they are.
    pub organization: Option<Organization>,
    /// The code page of their text, if they are EBCDIC already and it is known.
    pub codepage: Option<CodePage>,
    /// The attributes that the user gave.
    pub asked: AttributeSpec,
}

impl Proposal {
    /// Leaves the encoding and the site attributes as they are, and writes no records.
    pub fn new(target: Target, effect: Effect, attributes: Attributes) -> Self {
        let encoding = target.existing.as_ref().and_then(|existing| existing.format().encoding);
        Self { site: target.site.clone(), target, effect, attributes, encoding, arriving: None }
    }
}

/// Permission to change one data set.
#[derive(Debug)]
pub struct DataSetPermit {
    revision: Revision,
    placement: Placement,
    is_raw_only: bool,
}

impl DataSetPermit {
    pub fn address(&self) -> &Address {
        &self.revision.address
    }

    pub fn attributes(&self) -> &Attributes {
        &self.revision.attributes
    }

    /// Has `*.bin` files written even where text would do.
    pub fn raw_only(self, is_raw_only: bool) -> Self {
        Self { is_raw_only, ..self }
    }
}

impl Gate<'_> {
    /// Looks at what is at `address`, and refuses if a restriction guards it.
    pub fn target(&mut self, address: &Address) -> Result<Target> {
        let context = self.context;
        let path = context.store.path(address);
        let directory = resolve(&path).in_file(&path)?;
        let existing = context.inspect(address)?;
        let (site, snapshot) = match &existing {
            Some(existing) => {
                self.check_restrictions(existing.site()).within(|| address)?;
                (existing.site().clone(), Snapshot::take(&directory, existing.own_files()?)?)
            }
            None => (self.qualifiers()?.inherited_by(&address.name), Snapshot::default()),
        };
        Ok(Target { address: address.clone(), existing, site, directory, snapshot })
    }

    fn qualifiers(&mut self) -> Result<&Qualifiers> {
        let qualifiers = match self.qualifiers.take() {
            Some(qualifiers) => qualifiers,
            None => Qualifiers::read(&self.context.store)?,
        };
        Ok(self.qualifiers.insert(qualifiers))
    }

    /// Refuses to change a data set or a qualifier that has these attributes, unless keys lift
    /// them.
    pub fn check_restrictions(&self, site: &SiteAttributes) -> Result<()> {
        site.permit_search(&self.context.keys)?;
        Ok(site.permit_write(&self.context.keys)?)
    }

    /// Gives a permit if the change breaks none of the rules.
    pub fn admit(&mut self, proposal: Proposal) -> Result<DataSetPermit> {
        let Proposal { target, effect, mut attributes, encoding, site, arriving } = proposal;
        let address = &target.address;
        // A restriction that is only inherited does not yet guard a data set that stays empty.
        if effect != Effect::Allocate {
            target.site.permit_write(&self.context.keys).within(|| address)?;
        }
        if let Some(existing) = &target.existing {
            if let Some(arriving) = &arriving {
                check_fit(existing, effect, arriving)?;
            }
            if !matches!(effect, Effect::Fill | Effect::Keep) {
                self.check_expiry(existing)?;
            }
        }
        if arriving.is_some() || effect == Effect::Allocate {
            self.settle_code_page(&target, effect, &mut attributes)?;
        }
        self.claims.add_output(
            &target.directory,
            &format!("data set {address}"),
            ClaimKind::DataSet,
        )?;

        for link in target.links_out()? {
            self.claims.add_link(link);
        }

        let placement = self.data_set_placement(target.directory, target.snapshot);
        let Target { address, existing, .. } = target;
        let revision =
            Revision { address, existing, keep: effect.keep(), attributes, encoding, site };
        let permit = DataSetPermit { revision, placement, is_raw_only: false };
        if let Some(codepage) = arriving.and_then(|arriving| arriving.codepage) {
            self.check_code_page(&permit, codepage);
        }
        Ok(permit)
    }

    pub(super) fn data_set_placement(&self, directory: PathBuf, snapshot: Snapshot) -> Placement {
        let mut placement = Placement::new(directory);
        if placement.destination.starts_with(self.claims.store_root()) {
            placement.top = self.claims.store_root().to_owned();
        }
        placement.replaceable = Replaceable::Only(snapshot);
        placement.commit_marker = Some(ATTRIBUTES_FILE);
        placement
    }

    pub(super) fn check_expiry(&self, data_set: &DataSet) -> Result<()> {
        let today = day_of(jiff::Timestamp::now());
        match data_set.attributes().expires() {
            Some(expires) if expires > today && !self.context.purge => {
                Err(failure!(Restricted, "{} does not expire until {expires}", data_set.address)
                    .hint("--purge overrides the date"))
            }
            _ => Ok(()),
        }
    }

    /// Text must never be read under another code page than it was written in, so a data set
    /// records the run's code page. The exception is a data set that keeps text which is there,
    /// since naming a code page would change the bytes of that text.
    fn settle_code_page(
        &self,
        target: &Target,
        effect: Effect,
        attributes: &mut Attributes,
    ) -> Result<()> {
        if attributes.codepage.is_some() {
            return Ok(());
        }
        let default = self.context.store.codepage;
        match &target.existing {
            Some(_) if default == CodePage::IBM_1047 => {}
            Some(existing) if effect.keep() == Keep::TheRest && !existing.is_empty()? => {
                let address = &target.address;
                let warning = message!(
                    OtherCodePage,
                    "{address} names no code page, so its text is \
                     {default} only where --codepage says so"
                );
                let hint = format!("`gimzip ds attr {} codepage={default}` names it", address.name);
                self.context.warn(warning.hint(hint));
            }
            _ => attributes.codepage = Some(default),
        }
        Ok(())
    }

    /// Warns if records in `codepage` go into a data set of another. Their bytes are never
    /// converted.
    pub fn check_code_page(&self, permit: &DataSetPermit, codepage: CodePage) {
        let Attributes { organization, codepage: own, .. } = permit.attributes();
        let own = own.unwrap_or(self.context.store.codepage);
        let holds_text =
            !organization.has_undefined_records() && organization.shape() != Shape::Bytes;
        if holds_text && own != codepage {
            let warning = message!(
                OtherCodePage,
                "{} has code page {own}, so records from {codepage} keep their \
                 bytes, but some characters read differently",
                permit.address()
            );
            self.context.warn(warning.hint("to convert text, export it and import the file"));
        }
    }

    /// Stages the data set as `write` writes it. `organization` is that of the arriving records, if
    /// reading them has shown more than was known when the permit was given.
    pub fn write_data_set(
        &self,
        permit: &DataSetPermit,
        organization: Option<Organization>,
        write: impl FnOnce(&mut Draft) -> Result<()>,
    ) -> Result<Written> {
        let mut revision = permit.revision.clone();
        if let Some(organization) = organization {
            match &revision.existing {
                Some(existing) => check_accepts(existing, organization)?,
                None => revision.attributes.organization = organization,
            }
        }
        let address = &revision.address;
        let staged = self.pending().transaction.stage(permit.placement.clone())?;
        let draft = self.context.store.draft(&revision, &staged.path)?;
        let mut draft = draft.raw_only(permit.is_raw_only);
        write(&mut draft)?;
        let mut written = draft.finish().within(|| address)?;

        for warning in written.warnings.drain(..) {
            self.context.warn(Message::from(warning).within(address));
        }
        if written.has_raw_files {
            self.keep_from_git(self.claims.store_root(), git::RAW_FILES);
        }
        let mut pending = self.pending();
        pending.transaction.remove(&staged, written.obsolete.drain(..));
        for &member in &written.deleted {
            let reference = Reference { name: address.name.clone(), member: Some(member) };
            pending.deleted.push(reference.to_string());
        }
        Ok(written)
    }
}

fn check_fit(existing: &DataSet, effect: Effect, arriving: &Arriving) -> Result<()> {
    if let Some(organization) = arriving.organization {
        check_accepts(existing, organization)?;
    }
    if effect.keep() == Keep::Nothing {
        return Ok(());
    }
    // A data set that keeps some of its data keeps its attributes, so those given must agree.
    let address = &existing.address;
    let own = existing.organization();
    let asked = arriving.asked.clone().or(&existing.attributes().into());
    let asked = asked.resolve().within(|| address)?.organization;
    if !own.accepts(asked) || own.shape().max() < asked.shape().max() {
        return Err(failure!(Misfit, "it is {own}, not {asked}").within(address));
    }
    let own = existing.format().codepage;
    match arriving.asked.codepage {
        Some(asked) if asked != own && !existing.is_empty()? => {
            Err(failure!(Misfit, "its code page is {own}, not {asked}").within(address))
        }
        _ => Ok(()),
    }
}

fn check_accepts(existing: &DataSet, packed: Organization) -> Result<()> {
    let address = &existing.address;
    let own = existing.organization();
    if own.accepts(packed) {
        return Ok(());
    }
    Err(failure!(Misfit, "{address} is {own}, which does not fit the archive's {packed}")
        .hint("restore under another name, or delete the data set first"))
}
