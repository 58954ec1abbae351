//! The SYSMODs of a package, with their requisites, holds and releases.
//!
//! A [`SysmodLister`] takes the statements, and ends in a [`Report`]. An [`Order`] then says
//! which of the report's holds and requisites its own SYSMODs take care of.

mod listing;
mod order;

use serde::Serialize;

pub use self::listing::SysmodLister;
pub use self::order::{HoldStatus, JudgedHold, Need, NeedKind, Order};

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
    /// Only if the lister [keeps them](SysmodLister::with_elements).
    #[serde(skip)]
    pub elements: Vec<Element>,
}

/// A statement that changes the target system: an element, an update, `++JCLIN` and the like.
#[derive(Debug)]
pub struct Element {
    /// The statement's name, such as `MOD`.
    pub kind: String,
    pub name: String,
    pub is_deleted: bool,
}

/// A `++VER`: one system that the SYSMOD applies to, and what it needs there.
#[derive(Debug, Default, Serialize)]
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
#[derive(Debug, Serialize)]
pub struct If {
    pub fmid: Option<String>,
    pub requisites: Vec<String>,
}

/// What a `++RELEASE` names a hold by.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct HoldKey {
    pub sysmod: String,
    #[serde(rename = "type")]
    pub kind: Option<&'static str>,
    pub reason: Option<String>,
}

#[derive(Debug, Serialize)]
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
