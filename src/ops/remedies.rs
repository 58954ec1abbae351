//! The flags and commands that carry out the advice of the lower layers.

use crate::diagnostic::{Diagnostic, Hint, Message, Remedy, Severity};
use crate::wording::{shortened, without_logins};

/// Makes a message ready to be shown.
pub fn diagnostic(message: Message, severity: Severity) -> Diagnostic {
    let Message { code, text, within, place, hints } = message;
    let hints = hints.into_iter().map(in_words).collect();
    // Whatever was typed as a path may be a URL with a password in it.
    let text = without_logins(&text);
    let within = within.iter().map(|outer| without_logins(outer)).collect();
    Diagnostic { severity, code, text, within, place, hints }
}

fn in_words(hint: Hint) -> String {
    match hint {
        Hint::Text(text) => text,
        Hint::Remedy(remedy) => shortened(advice(remedy)),
    }
}

fn advice(remedy: Remedy) -> String {
    let text = match remedy {
        // Importing and exporting.
        Remedy::TruncateRecords => "raise the record length, or allow the loss with --truncate",
        Remedy::PadRecords => "check the record length, or fill short records out with --pad",
        Remedy::PadLastRecord => {
            "the file is EBCDIC or binary, so it must be whole records; --pad fills out the last"
        }
        Remedy::SkipBadFiles => "--skip-bad imports all the files that have no error",
        Remedy::ImportAsBytes => "if this is a binary file that has no records, give --bytes",
        Remedy::ImportAsRaw => {
            "the file has no lines: --format stream takes fixed records as they are, \
             and --bytes any binary file"
        }
        Remedy::ExportAsRaw => {
            "choose --format stream for fixed records, rdw or record for any, \
             and --bytes for a binary file"
        }
        Remedy::TransferWithBoundaries => {
            "transfer the file again with its record boundaries: FTP's `SITE RDW` gives \
             --format rdw, and Zowe's --record gives --format record"
        }
        Remedy::NameEncoding(likely) => {
            return format!("or name its encoding, as in --encoding {likely}");
        }
        Remedy::KeepBytes => "--bytes imports the file as it is",

        // Control statements and jobs.
        Remedy::SetSymbols(names) => return set_symbols(&names),
        Remedy::ChooseColumns => "choose with `--columns 72` or `--columns free`",
        Remedy::RunAsJob(file) => return format!("run it with `gimzip run {file}`"),
        Remedy::UseAsStatements => "control statements alone go to `gimzip` or `gimunzip`",
        Remedy::UseAsZipStatements => "give them to `gimzip`",
        Remedy::UseAsUnzipStatements => "give them to `gimunzip`",
        Remedy::ReleaseSteps => "or release its steps with --step",
        Remedy::ChooseSteps => "or choose the steps to run with --step",
        Remedy::AvoidProcedureCall => "write its steps out, or choose the steps to run with --step",
        Remedy::ForceStep(name) => return format!("to run it all the same, give --step {name}"),

        // The store, and limits.
        Remedy::NameStore => "name it with --store or GIMZIP_STORE",
        Remedy::NameOtherStore => {
            "the store is empty or absent; name it with --store or GIMZIP_STORE"
        }
        Remedy::ImportFile => "`gimzip ds import` makes a data set of a file",
        Remedy::GiveKey => "give the attribute's value with --key; `gimzip ds attr` shows it",
        Remedy::RaiseMaxSize => "if the data is meant to be that large, raise --max-size",
        Remedy::RestorePortably => "--portable keeps such names apart, with a sidecar",

        // Downloading.
        Remedy::GiveLogin => {
            "give the user in <SERVER> or with --user, \
             and the password in <SERVER> or in GIMZIP_PASSWORD"
        }
        Remedy::TrustAuthority => {
            "if your site or the vendor has an authority of its own, name its file with --cacert"
        }
        Remedy::AskForPlainHttp => {
            "check the port; for plain HTTP, give --method http or an http:// URL"
        }
        Remedy::UseAsServerText => "`gimzip get` downloads what <SERVER> text names",

        // A file that was given to the wrong command.
        Remedy::LookIntoContainer => {
            "`gimzip list` shows what it holds, and `gimzip cat` gets a file out of it"
        }
        Remedy::ReadPlainArchive => "`gimzip list` and `gimzip cat` can read it",
        Remedy::UseAsDataSet => {
            "`gimzip ds import` makes a data set of it; \
             `list`, `cat`, `verify` and `diff` read it as it is"
        }
        Remedy::UseAsPackage => "`gimzip list` shows the package, and `gimunzip` restores it",
        Remedy::UseAsMcs => {
            "`gimzip check` and `gimzip list --sysmods` read it; \
             to pack it, name it in a <FILEDEF> of type SMPPTFIN or SMPHOLD"
        }
        Remedy::WriteImageOut => "`gimzip cat --image` writes the image out untouched",
    };
    text.to_owned()
}

fn set_symbols(names: &[String]) -> String {
    let flags: Vec<_> = names.iter().map(|name| format!("--set {name}=...")).collect();
    format!("give them with {}", flags.join(" "))
}
