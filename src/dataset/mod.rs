//! The vocabulary of MVS data sets: names, attributes, members and records.
//!
//! The types here can't hold an invalid value.
//!
//! - [`DataSetName`], [`MemberName`] and [`Volume`] are names, and a [`Pattern`] matches names.
//! - An [`AttributeSpec`] gathers attributes from any source and resolves them to [`Attributes`].
//!   Their [`Organization`] holds a [`Layout`] or a [`Cluster`], which gives the [`Shape`] of the
//!   records.
//! - Records flow from a [`RecordSource`] to a [`RecordSink`], and a [`RecordCheck`] holds them to
//!   their data set's rules on the way. A [`MemberSource`] gives the records of each [`Member`] of
//!   a library in turn.
//! - A [`CodePage`] converts the text in records to Unicode and back.

mod attributes;
mod check;
pub mod codepage;
mod date;
mod error;
mod ispf;
mod keyword;
mod layout;
mod loadable;
mod member;
mod name;
mod pattern;
mod recfm;
mod records;
mod space;
mod spec;

pub use attributes::{Attributes, Cluster, ClusterKind, Key, LibraryKind, Organization};
pub use check::RecordCheck;
pub use codepage::CodePage;
pub use date::{day_of, full_year};
pub use error::{Error, Result};
pub use ispf::Statistics;
pub(crate) use keyword::keywords;
pub use keyword::{Keyword, number, yes_or_no};
pub use layout::{Layout, MAX_BLOCK, Shape, Sizes};
pub use loadable::{LoadabilityCheck, ModuleKind, Objection};
pub use member::{Entry, Member, UserData};
pub use name::{DataSetName, MemberName, Reference, Volume, file_name, unescape_file_name};
pub use pattern::Pattern;
pub use recfm::{Carriage, RecordFormat, RecordKind};
pub use records::{
    Content, Discard, MemberSource, NoMembers, NoRecords, RebuildObstacle, RecordProducer,
    RecordSink, RecordSource, Tally, Tee,
};
pub use space::{Blocks, Space, SpaceUnit};
pub use spec::{AttributeSpec, DsOrg, DsType};
