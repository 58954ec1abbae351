//! What a data set is: its organization, the shape of its records, and its allocation.

use std::collections::BTreeMap;
use std::fmt;

use super::{CodePage, DsOrg, DsType, Layout, RecordKind, Shape, Space};
use crate::dataset::{Error, Result};

/// All that is known of a data set, apart from its name and content.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attributes {
    pub organization: Organization,
    /// The code page of the text in the records, if the data set names one.
    pub codepage: Option<CodePage>,
    pub space: Option<Space>,
    pub directory_blocks: Option<u32>,
    /// Volume, SMS classes and the like: they are kept, but have no effect here.
    pub placement: BTreeMap<&'static str, String>,
}

impl Attributes {
    /// The day from which the data set may be overwritten or deleted.
    pub fn expires(&self) -> Option<jiff::civil::Date> {
        self.placement.get("expires")?.parse().ok()
    }
}

impl From<Organization> for Attributes {
    fn from(organization: Organization) -> Self {
        let placement = BTreeMap::new();
        Self { organization, codepage: None, space: None, directory_blocks: None, placement }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Organization {
    Sequential(Layout),
    Partitioned(LibraryKind, Layout),
    Vsam(Cluster),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LibraryKind {
    Pds,
    Pdse,
}

/// A VSAM data set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cluster {
    pub kind: ClusterKind,
    pub max_record: u16,
    pub ci_size: Option<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClusterKind {
    /// The key is unknown when another producer's package left it out.
    Keyed(Option<Key>),
    EntrySequenced,
    Relative,
    Linear,
}

/// Where the key lies in each record of a KSDS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key {
    pub length: u8,
    pub offset: u16,
}

impl Key {
    /// The offset of the first byte after the key.
    pub fn end(self) -> usize {
        usize::from(self.offset) + usize::from(self.length)
    }

    /// The bytes of the key in `record`.
    pub fn of(self, record: &[u8]) -> Result<&[u8]> {
        record
            .get(self.offset.into()..self.end())
            .ok_or_else(|| Error::RecordEndsInKey { length: record.len(), key_end: self.end() })
    }
}

impl Cluster {
    pub const MAX_RECORD: u16 = 32_761;

    /// The sequential data set that holds a REPRO copy of any cluster.
    pub const REPRO: Layout = Layout::LONGEST_SPANNED;
}

impl Organization {
    /// Whether the RECFM is U, which load modules have.
    pub fn has_undefined_records(self) -> bool {
        self.layout().is_some_and(|layout| layout.recfm().kind == RecordKind::Undefined)
    }

    pub fn layout(self) -> Option<Layout> {
        match self {
            Self::Sequential(layout) | Self::Partitioned(_, layout) => Some(layout),
            Self::Vsam(_) => None,
        }
    }

    pub fn shape(self) -> Shape {
        match self {
            Self::Sequential(layout) | Self::Partitioned(_, layout) => layout.shape(),
            Self::Vsam(Cluster { kind: ClusterKind::Linear, .. }) => Shape::Bytes,
            Self::Vsam(cluster) => Shape::Variable { max: cluster.max_record.into() },
        }
    }

    pub fn key(self) -> Option<Key> {
        match self {
            Self::Vsam(Cluster { kind: ClusterKind::Keyed(key), .. }) => key,
            _ => None,
        }
    }

    pub fn is_library(self) -> bool {
        matches!(self, Self::Partitioned(..))
    }

    /// A library as a PDSE. Anything else stays as it is.
    pub fn as_pdse(self) -> Self {
        match self {
            Self::Partitioned(_, layout) => Self::Partitioned(LibraryKind::Pdse, layout),
            other => other,
        }
    }

    pub fn dsorg(self) -> DsOrg {
        self.dsntype().map_or(DsOrg::Sequential, DsType::dsorg)
    }

    pub fn dsntype(self) -> Option<DsType> {
        Some(match self {
            Self::Sequential(_) => return None,
            Self::Partitioned(LibraryKind::Pds, _) => DsType::Pds,
            Self::Partitioned(LibraryKind::Pdse, _) => DsType::Library,
            Self::Vsam(cluster) => match cluster.kind {
                ClusterKind::Keyed(_) => DsType::Ksds,
                ClusterKind::EntrySequenced => DsType::Esds,
                ClusterKind::Relative => DsType::Rrds,
                ClusterKind::Linear => DsType::Lds,
            },
        })
    }

    /// Whether the records of a data set organized as `incoming` belong in this one.
    pub fn accepts(self, incoming: Self) -> bool {
        match (self, incoming) {
            (Self::Sequential(ours), Self::Sequential(theirs))
            | (Self::Partitioned(_, ours), Self::Partitioned(_, theirs)) => ours.accepts(theirs),
            (Self::Vsam(_), Self::Vsam(_)) => {
                let keys = self.key().zip(incoming.key());
                self.dsntype() == incoming.dsntype()
                    && keys.is_none_or(|(ours, theirs)| ours == theirs)
            }
            _ => false,
        }
    }
}

/// `PS FB 80 27920`, `PDSE U 0 32760`, `KSDS 200 KEYS(8 0)`.
impl fmt::Display for Organization {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.dsntype() {
            None => f.write_str("PS")?,
            Some(DsType::Library) => f.write_str("PDSE")?,
            Some(dsntype) => write!(f, "{dsntype}")?,
        }
        if let Some(layout) = self.layout() {
            write!(f, " {} {} {}", layout.recfm(), layout.lrecl(), layout.blksize())?;
        } else if self.shape() != Shape::Bytes {
            write!(f, " {}", self.shape().max())?;
        }
        if let Some(key) = self.key() {
            write!(f, " KEYS({} {})", key.length, key.offset)?;
        }
        Ok(())
    }
}
