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
            FTP's `SITE RDW` gives --format rdw, and Zowe's --record gives --format record"
            .into(),
    }
}
