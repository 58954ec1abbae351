//! What is known of the data of a transfer before it is read.

use crate::dataset::{AttributeSpec, MemberName, RecordFormat, Reference};

#[derive(Clone, Debug, Default)]
pub struct Incoming {
    pub extent: Scope,
    /// The attributes that come with the data.
    pub carried: AttributeSpec,
    /// The record format that suits the data, if nothing says otherwise.
    pub default_recfm: Option<RecordFormat>,
    /// The names and values of site attributes to give the data set.
    pub site: Vec<(String, String)>,
}

/// How much of a data set the data is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Scope {
    /// There is no data: the data set is only allocated.
    Nothing,
    /// The records of a data set, or of one member.
    #[default]
    Records,
    /// These members, which join any others.
    Members(Vec<MemberName>),
    /// A whole library, which takes the place of any other.
    Library,
}

impl Incoming {
    pub fn is_library(&self) -> bool {
        matches!(self.extent, Scope::Members(_) | Scope::Library)
    }

    /// Whether the data becomes one or more members when it is written to `reference`.
    pub fn writes_members(&self, reference: &Reference) -> bool {
        self.is_library() || reference.member.is_some()
    }
}
