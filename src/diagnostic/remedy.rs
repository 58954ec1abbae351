//! Advice that takes a flag or a command to follow.

use crate::format::text::Encoding;

/// What the user could do about a message. Only `ops` and `cli` know how that is typed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// Give values to these JCL symbols.
    SetSymbols(Vec<String>),
    /// Allow records that are too long to be cut.
    TruncateRecords,
    /// Have records that are too short filled out.
    PadRecords,
    /// Have the last record of a raw file filled out.
    PadLastRecord,
    /// Import the good files of a folder, and leave out the bad ones.
    SkipBadFiles,
    /// Import a file as bytes that have no records.
    ImportAsBytes,
    /// Import a file that has no lines in a format other than text.
    ImportAsRaw,
    /// Export records that are not text in a format other than text.
    ExportAsRaw,
    /// Fetch a file from the host again, in a format that marks where each record ends.
    TransferWithBoundaries,
    /// Say that a file to be imported has this encoding.
    NameEncoding(Encoding),
    /// Import a file that was taken for text as it is.
    KeepBytes,

    /// Say where the store is.
    NameStore,
    /// Say where the store is, since the one that was searched has nothing.
    NameOtherStore,
    /// Make a data set of a file that lies in the store.
    ImportFile,
    /// Lift a restriction.
    GiveKey,
    RaiseMaxSize,

    // Use the command that is meant for a file of this kind.
    LookIntoContainer,
    ReadPlainArchive,
    UseAsDataSet,
    UseAsPackage,
    UseAsMcs,
    /// Get an archive's data without understanding it.
    WriteImageOut,
}
