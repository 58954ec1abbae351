//! The settings for moving data between a file and a data set.
//!
//! [`Transfer`] is the one model, however the user spelled the settings. Where a message has to use
//! that spelling, whoever fills in the transfer supplies the words.

use std::fmt::Debug;
use std::rc::Rc;

use crate::dataset::{AttributeSpec, DataSetName, Organization, Reference, Volume, keywords};
use crate::diagnostic::{Message, Result};
use crate::format::framing::Framing;
use crate::format::text::Encoding;

keywords! {
    /// The form of the file.
    pub enum Format {
        Text = "text",
        Stream = "stream",
        /// A file that has no records of its own, such as a jar. It fills one record after the
        /// other.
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

    /// Whether a file in this format holds a whole data set, with its attributes and members.
    pub fn holds_data_set(self) -> bool {
        matches!(self, Self::Xmit | Self::Unload)
    }
}

/// A data set or member, and the settings for reading or writing it.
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
    pub deferred: Option<Rc<dyn DeferredSettings>>,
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
    pub hints: Hints,
    /// Doubts about the settings, which are reported when the transfer starts.
    pub warnings: Vec<Message>,
}

impl Transfer {
    /// Whether the user gave a setting that only text can have: an encoding, or rules for lines.
    pub fn describes_text(&self) -> bool {
        self.conversion.file.is_some() || self.lines.is_some()
    }
}

/// Settings whose meaning depends on the data set that is written.
pub trait DeferredSettings: Debug {
    /// Fills in `transfer`, now that the data set has been looked up.
    fn apply(&self, destination: DestinationFacts, transfer: &mut Transfer) -> Result<()>;
}

/// What [`DeferredSettings`] are told of the data set that is written.
#[derive(Clone, Copy, Debug, Default)]
pub struct DestinationFacts {
    /// `None` if the data set is new.
    pub existing: Option<Organization>,
    /// The data set is a KSDS whose records all have the greatest length. A cluster's attributes do
    /// not show whether its records are fixed.
    pub is_fixed_ksds: bool,
    /// The transfer writes one or more members.
    pub writes_members: bool,
}

/// Advice on changing a setting, in the spelling that the user gave the settings in.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hints {
    /// How to give [`Transfer::volume`].
    pub give_volume: Option<&'static str>,
    /// How to set [`LineRules::keeps_trailing_blanks`].
    pub keep_trailing_blanks: Option<&'static str>,
    /// How to make CR LF the [`LineRules::end`].
    pub end_lines_with_cr_lf: Option<&'static str>,
}

/// A model: a data set whose attributes are copied.
#[derive(Clone, Debug)]
pub struct Like {
    pub name: DataSetName,
    pub copies: Copied,
}

/// Which attributes are taken from a model.
#[derive(Clone, Debug)]
pub enum Copied {
    All,
    /// RECFM, LRECL and BLKSIZE.
    Layout {
        /// The error if the model is not sequential and no organization is given.
        if_not_sequential: Message,
    },
}

/// The attributes that a new data set gets where nothing else gives them.
#[derive(Clone, Debug)]
pub struct Defaults {
    /// With no `recfm` here, the format of the file decides it.
    pub attributes: AttributeSpec,
    pub variable_lrecl: u16,
    pub cluster_lrecl: Option<u16>,
    /// If set, a new data set that gets no members is sequential whatever was asked for, and this
    /// is the warning.
    pub sequential_without_members: Option<Message>,
    /// If set, a key is dropped unless a cluster was asked for, and this is the warning. Otherwise
    /// a key makes the data set a KSDS.
    pub key_needs_cluster: Option<Message>,
}

impl Defaults {
    /// The greatest LRECL whose variable records fit in a block.
    const VARIABLE_LRECL: u16 = 32_756;
}

impl Default for Defaults {
    fn default() -> Self {
        Self {
            attributes: AttributeSpec::default(),
            variable_lrecl: Self::VARIABLE_LRECL,
            cluster_lrecl: None,
            sequential_without_members: None,
            key_needs_cluster: None,
        }
    }
}

/// How the characters of the file become those of the records, and back.
#[derive(Clone, Debug, Default)]
pub struct Conversion {
    pub method: ConversionMethod,
    /// The encoding of the file. By default UTF-8, or what a byte-order mark says.
    pub file: Option<Encoding>,
    /// The encoding of the records, where that is not the data set's EBCDIC code page.
    pub records: Option<Encoding>,
    /// Formats other than text are converted too, record by record.
    pub includes_framed: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum ConversionMethod {
    /// Text is decoded from one encoding, and encoded in the other.
    #[default]
    Encodings,
    /// The file has the same bytes as the records.
    Verbatim,
    /// Bytes go through the first translate table that is found under one of these names.
    Table(Vec<String>),
}

/// How a file transfer program makes records of lines, and lines of records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineRules {
    pub end: &'static str,
    /// On import, a carriage return is data, and not the end of a record.
    pub keeps_returns: bool,
    /// On import, line ends become ASA control characters if the data set has those.
    pub reads_asa: bool,
    /// On export, ASA control characters become line ends.
    pub writes_asa: bool,
    pub keeps_trailing_blanks: bool,
}

/// What becomes of records that are not of the right length.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fitting {
    pub truncates: bool,
    /// The byte that fills out a short record that is not text. Without one, that is an error.
    pub pad: Option<u8>,
    /// A stream is cut into records of the greatest length, even where they are variable.
    pub cuts_streams: bool,
    /// Every record of a cluster is made this long.
    pub fixed: Option<u16>,
    /// A limit on the length of records, below the data set's own.
    pub longest: Option<u16>,
}

/// How the data set is opened for writing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mode {
    pub arrangement: Arrangement,
    pub existence: Existence,
    /// A data set that the transfer makes gets a write restriction.
    pub makes_read_only: bool,
}

/// Whether the data set has to be there before the transfer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Existence {
    #[default]
    Either,
    MustExist,
    MustBeNew,
}

/// How new records are put together with those that the data set has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Arrangement {
    #[default]
    Overwrite,
    Append,
    /// Each new record takes the place, and the length, of the next old one.
    Update,
    /// Records come in any order, and take their places by key among the old ones.
    Insert,
    /// Records come in any order, are sorted by key, and replace the old ones.
    Sort,
}

impl Arrangement {
    pub fn reads_old_records(self) -> bool {
        matches!(self, Self::Append | Self::Update | Self::Insert)
    }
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
