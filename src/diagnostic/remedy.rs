//! Advice that takes a flag or a command to follow.

use crate::format::text::Encoding;

/// What the user could do about a message. Only `ops` and `cli` know how that is typed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remedy {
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

    /// Give values to these JCL symbols.
    SetSymbols(Vec<String>),
    /// Say whether control statements end in column 72.
    ChooseColumns,
    /// Run the job in this file, which was given as control statements.
    RunAsJob(String),
    /// Give a file that is not a job to a command that takes control statements.
    UseAsStatements,
    /// Give the statements to the command that packs.
    UseAsZipStatements,
    /// Give the statements to the command that restores.
    UseAsUnzipStatements,
    /// Name the steps of a held job, as an operator would release it.
    ReleaseSteps,
    /// Name the steps to run, so that the IF around one of them is passed over.
    ChooseSteps,
    /// Replace the call of a PROC with its steps, or name the other steps.
    AvoidProcedureCall,
    /// Name this step, so that it runs whatever its COND says.
    ForceStep(String),

    /// Say where the store is.
    NameStore,
    /// Say where the store is, since the one that was searched has nothing.
    NameOtherStore,
    /// Make a data set of a file that lies in the store.
    ImportFile,
    /// Lift a restriction.
    GiveKey,
    RaiseMaxSize,
    RestorePortably,

    /// Give the user and the password for a server.
    GiveLogin,
    /// Name the authority that signed a server's certificate.
    TrustAuthority,
    AskForPlainHttp,
    /// Give `<SERVER>` text to the command that downloads.
    UseAsServerText,

    // Use the command that is meant for a file of this kind.
    LookIntoContainer,
    ReadPlainArchive,
    UseAsDataSet,
    UseAsPackage,
    UseAsMcs,
    /// Get an archive's data without understanding it.
    WriteImageOut,
}
