//! The SYSMODs of a package, with their requisites, holds and releases.
//!
//! A [`SysmodLister`] takes the statements, and ends in a [`Report`]. An [`Order`] then says
//! which of the report's holds and requisites its own SYSMODs take care of.

mod element;
mod listing;
mod order;

use std::ops::Range;

use serde::Serialize;

pub use self::element::{Content, ContentForm, DataSource, Element, ElementKey, Operands};
pub use self::listing::SysmodLister;
pub use self::order::{HoldStatus, JudgedHold, Need, NeedKind, Order};
use crate::place::Place;

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub sysmods: Vec<Sysmod>,
    /// Holds on SYSMODs that are not in the package.
    pub other_holds: Vec<Hold>,
    pub releases: Vec<Release>,
}

/// A SYSMOD. `fmid` comes from its last `++VER`, and the lists of ids pool those of every `++VER`.
#[derive(Debug, Default, Serialize)]
pub struct Sysmod {
    pub id: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub fmid: Option<String>,
    pub description: Option<String>,
    pub prerequisites: Vec<String>,
    pub requisites: Vec<String>,
    pub supersedes: Vec<String>,
    pub vers: Vec<Ver>,
    pub holds: Vec<Hold>,
    /// Empty unless the lister [keeps them](SysmodLister::with_elements).
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub elements: Vec<Element>,
    /// Its `RFDSNPFX`.
    #[serde(skip)]
    pub relfile_prefix: Option<String>,
    /// Its `FILES`, or zero.
    #[serde(skip)]
    pub relfile_count: u32,
    #[serde(skip)]
    pub origin: Origin,
}

/// Where a SYSMOD is written.
#[derive(Debug, Default)]
pub struct Origin {
    /// Which of the lister's files it is in, counted from 0.
    pub file: usize,
    pub header: Option<Place>,
    /// The `PRE` of its first `++VER`, or else that statement.
    pub requisites: Option<Place>,
    /// The numbers of the lines of its statements, without their inline data.
    pub lines: Vec<Range<u64>>,
}

impl Sysmod {
    pub fn is_function(&self) -> bool {
        self.kind == "FUNCTION"
    }

    /// Whether the two would do the same to a system.
    pub fn is_same_as(&self, other: &Self) -> bool {
        (&self.kind, &self.vers) == (&other.kind, &other.vers)
            && self.elements.len() == other.elements.len()
            && self.elements.iter().zip(&other.elements).all(|(own, its)| own.is_same_as(its))
    }

    /// Its `++VER` statements for one function. A function has all of its own.
    pub fn vers_for(&self, fmid: &str) -> impl Iterator<Item = &Ver> {
        self.vers.iter().filter(move |ver| self.id == fmid || ver.fmid.as_deref() == Some(fmid))
    }

    /// Whether it is the function `fmid`, or service for it.
    pub fn belongs_to(&self, fmid: &str) -> bool {
        if self.is_function() { self.id == fmid } else { self.vers_for(fmid).next().is_some() }
    }

    /// What the name of one of its RELFILEs ends in.
    pub fn relfile_name(&self, number: u32) -> String {
        match &self.relfile_prefix {
            Some(prefix) => format!("{prefix}.{}.F{number}", self.id),
            None => format!("{}.F{number}", self.id),
        }
    }

    /// The member that holds the data of one of its elements. The JCLIN's is named for the SYSMOD.
    pub fn member_of<'a>(&'a self, element: &'a Element) -> &'a str {
        if element.key() == Some(ElementKey::JCLIN) { &self.id } else { &element.name }
    }
}

/// A `++VER`: one system that the SYSMOD applies to, and what it needs there.
#[derive(Debug, Default, PartialEq, Serialize)]
pub struct Ver {
    pub srels: Vec<String>,
    pub fmid: Option<String>,
    pub prerequisites: Vec<String>,
    pub requisites: Vec<String>,
    pub supersedes: Vec<String>,
    pub negative_prerequisites: Vec<String>,
    pub deletes: Vec<String>,
    pub versions: Vec<String>,
    pub ifs: Vec<If>,
}

/// A `++IF`: requisites that apply only where another function is installed.
#[derive(Debug, PartialEq, Serialize)]
pub struct If {
    pub fmid: Option<String>,
    pub requisites: Vec<String>,
}

/// What a `++RELEASE` names a hold by.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct HoldKey {
    pub sysmod: String,
    #[serde(rename = "type")]
    pub kind: Option<&'static str>,
    pub reason: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Hold {
    #[serde(flatten)]
    pub key: HoldKey,
    pub fmid: Option<String>,
    pub comment: Option<String>,
    /// A later `++RELEASE` takes the hold off.
    pub released: bool,
    /// The hold is a SYSTEM hold inside a SYSMOD, which no `++RELEASE` takes off.
    pub internal: bool,
    pub date: Option<String>,
    pub classes: Vec<String>,
    pub resolver: Option<String>,
    pub categories: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct Release {
    #[serde(flatten)]
    pub key: HoldKey,
    pub fmid: Option<String>,
    pub date: Option<String>,
    pub effect: ReleaseEffect,
}

/// What a `++RELEASE` does to the holds of the package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ReleaseEffect {
    Released,
    /// The release names an internal hold, which stands.
    InternalHold,
    /// No such hold comes before the release. The global zone may have one.
    NoHold,
}
