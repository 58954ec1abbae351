//! The flags and commands that carry out the advice of the lower layers.

use crate::diagnostic::{Diagnostic, Hint, Message, Remedy, Severity};

/// Makes a message ready to be shown.
pub fn diagnostic(message: Message, severity: Severity) -> Diagnostic {
    let Message { code, text, within, place, hints } = message;
    let hints = hints.into_iter().map(in_words).collect();
    Diagnostic { severity, code, text, within, place, hints }
}

fn in_words(hint: Hint) -> String {
    let remedy = match hint {
        Hint::Text(text) => return text,
        Hint::Remedy(remedy) => remedy,
    };
    match remedy {
        Remedy::SetSymbols(names) => names.join(" "),
        Remedy::TruncateRecords => {
            "raise the record length, or allow the loss with --truncate".into()
        }
        Remedy::PadRecords => {
            "check the record length, or fill short records out with --pad".into()
        }
        Remedy::PadLastRecord => {
            "the file is EBCDIC or binary, so it must be whole records; --pad fills out the last"
                .into()
        }
        Remedy::SkipBadFiles => "--skip-bad imports all the files that have no error".into(),
        Remedy::ImportAsBytes => {
            "if this is a binary file that has no records, give --bytes".into()
        }
        Remedy::ImportAsRaw => "the file has no lines: --format stream takes fixed records as \
            they are, and --bytes any binary file"
            .into(),
        Remedy::ExportAsRaw => "choose --format stream for fixed records, rdw or record for any, \
            and --bytes for a binary file"
            .into(),
        Remedy::TransferWithBoundaries => "transfer the file again with its record boundaries: \
            FTP's `SITE RDW` gives --format rdw, and Zowe's --record gives --format record".into(),
Remedy::NameEncoding(likely) => format!("or name its encoding, as in --encoding {likely}"),
Remedy::KeepBytes => "--bytes imports the file as it is".into(),

Remedy::NameStore => "name it with --store or GIMZIP_STORE".into(),
Remedy::NameOtherStore => "the store is empty or absent; name it with --store or GIMZIP_STORE".into(),
Remedy::ImportFile => "`gimzip ds import` makes a data set of a file".into(),
Remedy::GiveKey => "give the attribute's value with --key; `gimzip ds attr` shows it".into(),
Remedy::RaiseMaxSize => "if the data is meant to be that large, raise --max-size".into(),

Remedy::LookIntoContainer => "`gimzip list` shows what it holds, and `gimzip cat` gets a file out of it".into(),
Remedy::ReadPlainArchive => "`gimzip list` and `gimzip cat` can read it".into(),
Remedy::UseAsDataSet => "`gimzip ds import` makes a data set of it; `list`, `cat`, `verify` and `diff` read it as it is".into(),
Remedy::UseAsPackage => "`gimzip list` shows the package, and `gimunzip` restores it".into(),
Remedy::UseAsMcs => "`gimzip check` and `gimzip list --sysmods` read it; to pack it, name it in a <FILEDEF> of type SMPPTFIN or SMPHOLD".into(),
Remedy::WriteImageOut => "`gimzip cat --image` writes the image out untouched".into(),
    }
}
