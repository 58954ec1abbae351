//! How data moves between a file and a data set.
//!
//! [`Transfer`] is the one model. Plain flags fill it directly; [`Advice`] (Tectia) and
//! [`FileLink`] (BS2000 PERCON) only translate their spellings and defaults into it, so the code
//! that moves the data knows of neither.

use crate::cli::tectia_percon::FileLink;

use crate::dataset::{AttributeSpec, DataSetName, Reference, Volume, keywords};
use crate::diagnostic::Message;
use crate::format::framing::Framing;
use crate::format::text::Encoding;

keywords! {
    /// The form of the file.
    pub enum Format {
        Text = "text",
        Stream = "stream",
        /// A file that has no records of its own, such as a jar. It fills one record after the other.
        Bytes = "bytes" | "binary",
        Rdw = "rdw",
        Record = "record",
        Blocked = "blocked",
        Xmit = "xmit",
        Unload = "unload",
    }
}

impl Format {
    pub fn framing(self) -> Option<Framing> {
        match self {
            Self::Stream | Self::Bytes => Some(Framing::Stream),
            Self::Rdw => Some(Framing::Rdw),
            Self::Record => Some(Framing::Record),
            Self::Blocked => Some(Framing::Blocked),
            Self::Text | Self::Xmit | Self::Unload => None,
        }
    }
}

/// A data set or member, and the way to get at it.
#[derive(Clone, Debug)]
pub struct Endpoint {
    pub reference: Reference,
    pub transfer: Transfer,
}

#[derive(Clone, Debug, Default)]
pub struct Transfer {
    pub attributes: AttributeSpec,
    pub like: Option<Like>,
    pub defaults: Defaults,
    /// Applied once it is known what the catalog says of the data set.
    pub file_link: Option<FileLink>,
    pub format: Option<Format>,
    pub conversion: Conversion,
    /// `None` for the rules of the store's own text files.
    pub lines: Option<LineRules>,
    pub fitting: Fitting,
    pub mode: Mode,
    pub replace: bool,
    /// Files of a folder that can't be imported are left out, and do not stop the rest.
    pub skips_bad_files: bool,
    /// The volume on which an uncataloged data set is looked for or made.
    pub volume: Option<Volume>,
    /// By default an old data set stays as it is, and a new one is cataloged.
    pub disposition: Option<Disposition>,
    pub warnings: Vec<Message>,
}

/// A data set whose attributes are copied.
#[derive(Clone, Debug)]
pub struct Like {
    pub name: DataSetName,
    /// Only RECFM, LRECL and BLKSIZE are, and the model must be sequential unless a type is given.
    pub only_layout: bool,
}

/// What holds where nothing else says.
#[derive(Clone, Debug)]
pub struct Defaults {
    /// With no `recfm` here, it goes by the format of the file.
    pub attributes: AttributeSpec,
    pub variable_lrecl: u16,
    pub cluster_lrecl: Option<u16>,
    /// A PDS was asked for without directory blocks, so a new data set is sequential.
    pub pds_needs_directory: bool,
    /// A key does not make a cluster of a data set whose type is not given.
    pub ignores_stray_key: bool,
}

impl Default for Defaults {
    fn default() -> Self {
        Self {
            attributes: AttributeSpec::default(),
            variable_lrecl: 32_756,
            cluster_lrecl: None,
            pds_needs_directory: false,
            ignores_stray_key: false,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Conversion {
    pub method: Method,
    /// Of the file. By default UTF-8, or what a byte-order mark says.
    pub file: Option<Encoding>,
    /// Of the records, where that is not the data set's EBCDIC code page.
    pub records: Option<Encoding>,
    /// Formats other than text are converted too, record by record.
    pub includes_framed: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Encodings,
    /// The file has the very bytes of the records.
    None,
    /// Through the first translate table that is found under one of these names.
    Table(Vec<String>),
}

/// Lines as a transfer program makes and takes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineRules {
    pub end: &'static str,
    /// Coming in, a carriage return is data, and not the end of a record.
    pub keeps_returns: bool,
    /// Whether ASA control characters stand for line ends, coming in and going out.
    pub asa_in: bool,
    pub asa_out: bool,
    pub keeps_trailing_blanks: bool,
}

/// What becomes of records that are not of the right length.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fitting {
    pub truncates: bool,
    /// What fills out a short record that is not text. With `None` it is an error.
    pub pad: Option<u8>,
    /// A stream is cut into records of the greatest length, even where they are variable.
    pub cuts_streams: bool,
    /// Every record of a cluster is made this long.
    pub fixed: Option<u16>,
    /// A limit below the data set's own.
    pub longest: Option<u16>,
}

/// What is done about records that the data set already has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mode {
    pub method: Arrangement,
    /// Whether the data set must exist, or must not.
    pub must_exist: Option<bool>,
    /// A data set that is made here gets a write restriction.
    pub makes_read_only: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Arrangement {
    #[default]
    Overwrite,
    Append,
    /// Each new record takes the place, and the length, of the next old one.
    Update,
    /// Records come in any order, and take their places by key among the old ones.
    Insert,
    /// Likewise, in place of the old ones.
    Sort,
}

keywords! {
    /// What becomes of the data set after a transfer that succeeds.
    pub enum Disposition {
        Catalog = "CATLG",
        Uncatalog = "UNCATLG",
        /// An old data set stays as it is. A new one is cataloged unless it has a volume.
        Keep = "KEEP",
        Delete = "DELETE",
    }
}
