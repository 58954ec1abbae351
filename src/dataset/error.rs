//! What can be wrong with a name, an attribute or a record.

use std::io;

use jiff::civil::Date;

use super::layout::BlockRule;
use super::name::{DataSetNameFlaw, MemberNameFlaw};
use super::{Cluster, CodePage, DsOrg, DsType, MemberName, RecordFormat};
use crate::error::{Carried, ErrorKind};
use crate::wording::listing;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    // Names.
    #[error("`{text}` is not a data set name: {flaw}")]
    DataSetName { text: String, flaw: DataSetNameFlaw },
    #[error("`{text}` is not a member name: {flaw}")]
    MemberName { text: String, flaw: MemberNameFlaw },
    #[error("member name `{text}` is a path that leads out of its library")]
    MemberNameIsPath { text: String },
    #[error("`{text}` is not a volume serial: it must be 1 to 6 letters and digits")]
    Volume { text: String },
    #[error("there is no member {name}")]
    NoSuchMember { name: MemberName, nearest: Option<String> },

    // Values of attributes.
    #[error("{name} is `{text}`, but must be one of {}", listing(.words))]
    Keyword { name: String, text: String, words: Vec<&'static str> },
    #[error("{name} is `{text}`, but must be a number from {low} to {high}")]
    Number { name: String, text: String, low: String, high: String },
    #[error("{key} is `{value}`, but must be a date such as 2030-12-31")]
    Date { key: String, value: String },
    #[error("{key} is `{value}`, but must be a name of 1 to 8 characters")]
    ClassName { key: String, value: String },
    #[error("`{text}` is not a record format")]
    RecordFormat { text: String },
    #[error("X'{byte:02X}' is not a record format")]
    RecordFormatByte { byte: u8 },
    #[error("`{text}` is not a supported EBCDIC code page")]
    CodePage { text: String },
    #[error("`{key}` is not an attribute of a data set")]
    UnknownAttribute { key: String, nearest: Option<&'static str> },

    // Attributes together.
    #[error("dsorg is not given; it must be PS, PO or VSAM")]
    NoDsorg,
    #[error("recfm is not given")]
    NoRecfm,
    #[error("lrecl is not given")]
    NoLrecl,
    #[error("dsntype is not given; for VSAM it must be KSDS, ESDS, RRDS or LDS")]
    NoClusterType,
    #[error("dsntype {dsntype} needs dsorg {}, not {dsorg}", .dsntype.dsorg())]
    TypeAgainstDsorg { dsntype: DsType, dsorg: DsOrg },
    #[error("keylen is given, but only a KSDS has keys")]
    KeyWithoutKsds,
    #[error("the key ends at byte {end}, but lrecl is {lrecl}")]
    KeyPastLrecl { end: usize, lrecl: u16 },
    #[error("lrecl, a cluster's longest record, must be given as 1 to {}", Cluster::MAX_RECORD)]
    ClusterLrecl,
    #[error("lrecl is {lrecl}, but recfm {recfm} needs {least} to {most}")]
    Lrecl { lrecl: u16, recfm: RecordFormat, least: u16, most: u16 },
    #[error("blksize is {blksize}, but with recfm {recfm} and lrecl {lrecl} it must be {rule}")]
    Blksize { blksize: u16, recfm: RecordFormat, lrecl: u16, rule: BlockRule },

    // Directory entries.
    #[error("user data has {length} bytes, but must have an even number up to 62")]
    UserDataLength { length: usize },
    #[error("user data of {length} bytes can't hold {ttrs} TTRs")]
    UserDataTtrs { length: usize, ttrs: usize },
    #[error("user id `{user}` is longer than {most} characters")]
    UserIdLength { user: String, most: usize },
    #[error("ISPF statistics can't hold the date {date}")]
    StatisticsDate { date: Date },

    // Records.
    #[error("the record has {length} bytes, but must have {lrecl}")]
    RecordNotLrecl { length: usize, lrecl: usize },
    #[error("the record has {length} bytes, but at most {max} fit")]
    RecordTooLong { length: usize, max: usize },
    #[error("the record is empty, which a member with recfm U can't hold")]
    EmptyRecord,
    #[error("the record has {length} bytes, but its key ends at byte {key_end}")]
    RecordEndsInKey { length: usize, key_end: usize },
    #[error("duplicate key X'{}': the record before has it too", hex::encode_upper(.key))]
    DuplicateKey { key: Vec<u8> },
    #[error("key X'{}' is out of order: it follows X'{}'", hex::encode_upper(.key), hex::encode_upper(.previous))]
    KeyOutOfOrder { key: Vec<u8>, previous: Vec<u8> },
    #[error("code page {codepage} has no `{character}` (U+{:04X})", u32::from(*.character))]
    Unencodable { codepage: CodePage, character: char },
    /// `number` counts from 1.
    #[error("record {number}: {source}")]
    InRecord { number: u64, source: Box<Self> },
}

impl Error {
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::MemberNameIsPath { .. } => ErrorKind::UnsafeName,
            _ => ErrorKind::Input,
        }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Carried::new(error.kind(), error).into()
    }
}
