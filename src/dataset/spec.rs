//! Attributes as they are given: any of them may be missing. Sidecars, FILEATTR tags, flags and
//! transfer strings all fill an [`AttributeSpec`], so defaults and rules exist once.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::{
    Attributes, Cluster, ClusterKind, CodePage, Key, Keyword, Layout, LibraryKind, MAX_BLOCK,
    MemberName, Organization, RecordFormat, RecordKind, Shape, Space, SpaceUnit, Volume, keywords,
    number,
};
use crate::dataset::{Error, Result};
use crate::wording::nearest;

keywords! {
    pub enum DsOrg {
        Sequential = "PS",
        Partitioned = "PO",
        Vsam = "VSAM",
    }
}

keywords! {
    pub enum DsType {
        Pds = "PDS",
        Library = "LIBRARY" | "PDSE",
        Ksds = "KSDS",
        Esds = "ESDS",
        Rrds = "RRDS",
        Lds = "LDS",
    }
}

impl DsType {
    pub fn dsorg(self) -> DsOrg {
        match self {
            Self::Pds | Self::Library => DsOrg::Partitioned,
            Self::Ksds | Self::Esds | Self::Rrds | Self::Lds => DsOrg::Vsam,
        }
    }
}

keywords! {
    /// AVGREC: the factor by which space quantities that count records are multiplied.
pub enum Multiplier {
        Units = "U",
        Kilo = "K",
        Mega = "M",
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AttributeSpec {
    pub dsorg: Option<DsOrg>,
    pub dsntype: Option<DsType>,
    pub recfm: Option<RecordFormat>,
    pub lrecl: Option<u16>,
    pub blksize: Option<u16>,
    pub keylen: Option<u8>,
    pub keyoff: Option<u16>,
    pub cisize: Option<u16>,
    pub codepage: Option<CodePage>,
    pub allocunits: Option<SpaceUnit>,
    pub length: Option<u16>,
    pub avgrec: Option<Multiplier>,
    pub primary: Option<u64>,
    pub secondary: Option<u64>,
    pub dirblocks: Option<u32>,
    pub placement: BTreeMap<&'static str, String>,
}

const MAX_LRECL: u16 = 32_768;
const CI_SIZES: RangeInclusive<u16> = 512..=32_768;
const MAX_DIRECTORY_BLOCKS: u32 = 16_777_215;
/// The largest primary or secondary quantity.
const MAX_SPACE: u64 = 1 << 48;

/// The keys that have a field of their own, in the order of the fields.
const FIELD_KEYS: [&str; 15] = [
    "dsorg",
    "dsntype",
    "recfm",
    "lrecl",
    "blksize",
    "keylen",
    "keyoff",
    "cisize",
    "codepage",
    "allocunits",
    "length",
    "avgrec",
    "primary",
    "secondary",
    "dirblocks",
];

/// The keys of [`AttributeSpec::placement`].
const PLACEMENT_KEYS: [&str; 13] = [
    "volume",
    "volumes",
    "volume_count",
    "storclas",
    "mgmtclas",
    "dataclas",
    "unit",
    "unit_count",
    "label",
    "sequence",
    "release",
    "expires",
    "catalog",
];

/// [`Layout::new`] or [`Layout::recorded`].
type NewLayout = fn(RecordFormat, u16, Option<u16>) -> Result<Layout>;

impl AttributeSpec {
    /// The names that [`Self::set`] takes.
    pub fn keys() -> impl Iterator<Item = &'static str> {
        FIELD_KEYS.into_iter().chain(PLACEMENT_KEYS)
    }

    pub fn is_key(name: &str) -> bool {
        Self::keys().any(|key| key == name)
    }

    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        match key {
            "dsorg" => self.dsorg = Some(DsOrg::parse(key, value)?),
            "dsntype" => self.dsntype = Some(DsType::parse(key, value)?),
            "recfm" => self.recfm = Some(value.parse()?),
            "lrecl" if value.eq_ignore_ascii_case("X") => self.lrecl = Some(MAX_BLOCK),
            "lrecl" => self.lrecl = Some(number(key, value, 0..=MAX_LRECL)?),
            "blksize" => self.blksize = unless_zero(number(key, value, 0..=MAX_BLOCK)?),
            "keylen" => self.keylen = Some(number(key, value, 1..=u8::MAX)?),
            "keyoff" => self.keyoff = Some(number(key, value, 0..=MAX_BLOCK)?),
            "cisize" => self.cisize = Some(number(key, value, CI_SIZES)?),
            "codepage" => self.codepage = Some(value.parse()?),
            "allocunits" => self.allocunits = Some(SpaceUnit::parse(key, value)?),
            "length" => self.length = Some(number(key, value, 1..=u16::MAX)?),
            "avgrec" => self.avgrec = Some(Multiplier::parse(key, value)?),
            "primary" => self.primary = Some(number(key, value, 0..=MAX_SPACE)?),
            "secondary" => self.secondary = Some(number(key, value, 0..=MAX_SPACE)?),
            "dirblocks" => {
                self.dirblocks = unless_zero(number(key, value, 0..=MAX_DIRECTORY_BLOCKS)?);
            }
            _ => self.set_placement(key, value)?,
        }
        Ok(())
    }

    fn set_placement(&mut self, key: &str, value: &str) -> Result<()> {
        let Some(key) = PLACEMENT_KEYS.into_iter().find(|known| *known == key) else {
            return Err(Error::UnknownAttribute {
                key: key.to_owned(),
                nearest: nearest(key, Self::keys()),
            });
        };
        check_placement(key, value)?;
        self.placement.insert(key, value.to_ascii_uppercase());
        Ok(())
    }

    /// The attributes that are given, as [`Self::set`] takes them.
    pub fn pairs(&self) -> Vec<(&'static str, String)> {
        fn text(value: Option<impl ToString>) -> Option<String> {
            value.map(|value| value.to_string())
        }
        let values = [
            text(self.dsorg),
            text(self.dsntype),
            text(self.recfm),
            text(self.lrecl),
            text(self.blksize),
            text(self.keylen),
            text(self.keyoff),
            text(self.cisize),
            text(self.codepage),
            text(self.allocunits),
            text(self.length),
            text(self.avgrec),
            text(self.primary),
            text(self.secondary),
            text(self.dirblocks),
        ];
        let fields =
            FIELD_KEYS.into_iter().zip(values).filter_map(|(key, value)| Some((key, value?)));
        fields.chain(self.placement.clone()).collect()
    }

    /// Fills the gaps from `fallback`, leaving out what would contradict the values given.
    pub fn or(self, fallback: &Self) -> Self {
        let dsorg = self.organization().or(fallback.organization());
        let fallback = fallback.clone().compatible_with(&self);
        // A primary quantity that is given takes no unit or secondary quantity from the fallback.
        let space = if self.primary.is_some() { &self } else { &fallback };
        Self {
            dsorg,
            dsntype: self.dsntype.or(fallback.dsntype),
            recfm: self.recfm.or(fallback.recfm),
            lrecl: self.lrecl.or(fallback.lrecl),
            blksize: self.blksize.or(fallback.blksize),
            keylen: self.keylen.or(fallback.keylen),
            keyoff: self.keyoff.or(fallback.keyoff),
            cisize: self.cisize.or(fallback.cisize),
            codepage: self.codepage.or(fallback.codepage),
            allocunits: self.allocunits.or(space.allocunits),
            length: self.length.or(space.length),
            avgrec: self.avgrec.or(space.avgrec),
            primary: space.primary,
            secondary: self.secondary.or(space.secondary),
            dirblocks: self.dirblocks.or(fallback.dirblocks),
            placement: fallback.placement.into_iter().chain(self.placement).collect(),
        }
    }

    /// These attributes, less the ones that make no sense beside those `given`.
    fn compatible_with(mut self, given: &Self) -> Self {
        let is_other_organization = differ(self.organization(), given.organization());
        if is_other_organization {
            self.dsntype = None;
            self.cisize = None;
        }
        let dsntype = given.dsntype.or(self.dsntype);
        if is_other_organization || differ(dsntype, Some(DsType::Ksds)) {
            self.keylen = None;
            self.keyoff = None;
        }
        if differ(self.recfm, given.recfm) || differ(self.lrecl, given.lrecl) {
            self.blksize = None;
        }
        self
    }

    /// The organization that is given, or that the type implies.
    pub fn organization(&self) -> Option<DsOrg> {
        self.dsorg.or(self.dsntype.map(DsType::dsorg))
    }

    /// Applies the defaults and checks the attributes against each other.
    pub fn resolve(&self) -> Result<Attributes> {
        self.resolve_with(Layout::new)
    }

    /// Like [`Self::resolve`], for attributes that a mainframe recorded: see [`Layout::recorded`].
    pub fn resolve_recorded(&self) -> Result<Attributes> {
        self.resolve_with(Layout::recorded)
    }

    fn resolve_with(&self, new_layout: NewLayout) -> Result<Attributes> {
        let Some(dsorg) = self.organization() else {
            return Err(Error::NoDsorg);
        };
        if let Some(dsntype) = self.dsntype
            && dsntype.dsorg() != dsorg
        {
            return Err(Error::TypeAgainstDsorg { dsntype, dsorg });
        }
        if self.dsntype != Some(DsType::Ksds) && self.keylen.is_some() {
            return Err(Error::KeyWithoutKsds);
        }
        let organization = match dsorg {
            DsOrg::Sequential => Organization::Sequential(self.layout(new_layout)?),
            DsOrg::Partitioned => {
                Organization::Partitioned(self.library_kind(), self.layout(new_layout)?)
            }
            DsOrg::Vsam => Organization::Vsam(self.cluster()?),
        };
        Ok(Attributes {
            organization,
            codepage: self.codepage,
            space: self.space(),
            directory_blocks: if organization.is_library() { self.dirblocks } else { None },
            placement: self.placement.clone(),
        })
    }

    fn layout(&self, new_layout: NewLayout) -> Result<Layout> {
        let Some(recfm) = self.recfm else {
            return Err(Error::NoRecfm);
        };
        let lrecl = match self.lrecl {
            Some(lrecl) => lrecl,
            None if recfm.kind == RecordKind::Undefined => 0,
            None => return Err(Error::NoLrecl),
        };
        new_layout(recfm, lrecl, self.blksize)
    }

    fn library_kind(&self) -> LibraryKind {
        if self.dsntype == Some(DsType::Library) { LibraryKind::Pdse } else { LibraryKind::Pds }
    }

    fn cluster(&self) -> Result<Cluster> {
        let key = self.keylen.map(|length| Key { length, offset: self.keyoff.unwrap_or(0) });
        let kind = match self.dsntype {
            Some(DsType::Ksds) => ClusterKind::Keyed(key),
            Some(DsType::Esds) => ClusterKind::EntrySequenced,
            Some(DsType::Rrds) => ClusterKind::Relative,
            Some(DsType::Lds) => ClusterKind::Linear,
            _ => return Err(Error::NoClusterType),
        };
        let max_record = match self.lrecl {
            _ if kind == ClusterKind::Linear => Shape::PAGE as u16,
            Some(lrecl @ 1..=Cluster::MAX_RECORD) => lrecl,
            _ => return Err(Error::ClusterLrecl),
        };
        if let Some(key) = key
            && key.end() > max_record.into()
        {
            return Err(Error::KeyPastLrecl { end: key.end(), lrecl: max_record });
        }
        Ok(Cluster { kind, max_record, ci_size: self.cisize })
    }

    fn space(&self) -> Option<Space> {
        if self.primary.is_none() && self.secondary.is_none() {
            return None;
        }
        let counts_records = self.length.is_some() || self.avgrec.is_some();
        let implied = if counts_records { SpaceUnit::Record } else { SpaceUnit::Track };
        let unit = self.allocunits.unwrap_or(implied);
        let scale: u64 = match (unit, self.avgrec) {
            (SpaceUnit::Record, Some(Multiplier::Kilo)) => 1 << 10,
            (SpaceUnit::Record, Some(Multiplier::Mega)) => 1 << 20,
            _ => 1,
        };
        let scaled =
            |quantity: Option<u64>| quantity.unwrap_or(0).saturating_mul(scale).min(MAX_SPACE);

        Some(Space {
            unit,
            length: self.length,
            primary: scaled(self.primary),
            secondary: scaled(self.secondary),
        })
    }
}

/// Zero asks the system to choose, which is the same as giving no value.
fn unless_zero<N: PartialEq + From<u8>>(value: N) -> Option<N> {
    if value == N::from(0) { None } else { Some(value) }
}

/// Whether both values are given, and are not the same.
fn differ<T: PartialEq>(a: Option<T>, b: Option<T>) -> bool {
    a.is_some() && b.is_some() && a != b
}

fn check_placement(key: &str, value: &str) -> Result<()> {
    match key {
        "volume" => {
            value.parse::<Volume>()?;
        }
        "volumes" => {
            for volume in value.split('+') {
                volume.parse::<Volume>()?;
            }
        }
        "expires" if value.parse::<jiff::civil::Date>().is_err() => {
            return Err(Error::Date { key: key.to_owned(), value: value.to_owned() });
        }
        "storclas" | "mgmtclas" | "dataclas" if !is_class_name(value) => {
            return Err(Error::ClassName { key: key.to_owned(), value: value.to_owned() });
        }
        _ => {}
    }
    Ok(())
}

/// The name of an SMS class is like that of a member, but has no `%` escapes.
fn is_class_name(text: &str) -> bool {
    text.parse::<MemberName>().is_ok() && !text.contains('%')
}

impl From<&Attributes> for AttributeSpec {
    fn from(attributes: &Attributes) -> Self {
        let Attributes { organization, codepage, space, directory_blocks, placement } = attributes;
        let layout = organization.layout();
        let key = organization.key();
        let cluster = match organization {
            Organization::Vsam(cluster) => Some(cluster),
            _ => None,
        };
        let max_record = cluster
            .filter(|cluster| cluster.kind != ClusterKind::Linear)
            .map(|cluster| cluster.max_record);
        Self {
            dsorg: Some(organization.dsorg()),
            dsntype: organization.dsntype(),
            recfm: layout.map(Layout::recfm),
            lrecl: layout.map(Layout::lrecl).or(max_record),
            blksize: layout.map(Layout::blksize),
            keylen: key.map(|key| key.length),
            keyoff: key.map(|key| key.offset),
            cisize: cluster.and_then(|cluster| cluster.ci_size),
            codepage: *codepage,
            allocunits: space.map(|space| space.unit),
            length: space.and_then(|space| space.length),
            avgrec: None,
            primary: space.map(|space| space.primary),
            secondary: space.map(|space| space.secondary),
            dirblocks: *directory_blocks,
            placement: placement.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spec(text: &str) -> AttributeSpec {
        let mut spec = AttributeSpec::default();
        for (key, value) in text.split(' ').filter_map(|pair| pair.split_once('=')) {
            spec.set(key, value).unwrap();
        }
        spec
    }

    #[test]
    fn a_fallback_gives_way_where_it_no_longer_fits() {
        let model = spec("dsntype=ksds keylen=8 lrecl=80");
        let resolved = spec("dsorg=ps recfm=fb").or(&model).resolve().unwrap();
        assert_eq!(resolved.organization.to_string(), "PS FB 80 27920");
        let resolved =
            spec("lrecl=133").or(&spec("dsorg=po recfm=fb lrecl=80 blksize=3120")).resolve();
        assert_eq!(resolved.unwrap().organization.to_string(), "PDS FB 133 27930");
    }

    #[test]
    fn contradictions_are_refused() {
        for text in [
            "dsorg=ps dsntype=library recfm=u",
            "dsntype=esds lrecl=9 keylen=1",
            "dsntype=ksds lrecl=9 keylen=8 keyoff=2",
            "dsorg=vsam lrecl=9",
            "dsorg=ps recfm=fb",
        ] {
            assert!(spec(text).resolve().is_err(), "{text}");
        }
    }
}
