//! The names of Tectia's transfer parameters.

use crate::diagnostic::{Result, bail, failure};
use crate::wording::did_you_mean;

/// Each parameter's name and its abbreviations.
#[rustfmt::skip]
pub const PARAMETERS: &[(&str, &[&str])] = &[
    ("AUTOMOUNT", &[]),
    ("AUTORECALL", &[]),
    ("BLKSIZE", &["B", "BLOCKSI"]),
    ("CONDDISP", &["CO"]),
    ("DATACLAS", &["DA"]),
    ("DATASET_SEQUENCE_NUMBER", &["SEQNUM"]),
    ("DEFER", &["DE"]),
    ("DIRECTORY_SIZE", &["M", "DI", "DIRSZ"]),
    ("EXPIRY_DATE", &["EXPDT"]),
    ("FILE_STATUS", &["STATUS"]),
    ("FILETYPE", &["FILET"]),
    ("FIXRECFM", &["FI"]),
    ("JOB_ID", &["JESID"]),
    ("JOB_OWNER", &["JESO"]),
    ("JOBNAME", &["JESJOB"]),
    ("KEYLEN", &["KEYL"]),
    ("KEYOFF", &["KEYO"]),
    ("LABEL_TYPE", &["LABEL"]),
    ("LIKE", &[]),
    ("LRECL", &["R", "LR"]),
    ("MGMTCLAS", &["MG"]),
    ("NORMDISP", &["NOR"]),
    ("PRIMARY_SPACE", &["PRI"]),
    ("PROFILE", &["P", "PROF"]),
    ("RECFM", &["O", "REC"]),
    ("RECORD_TRUNCATE", &["U", "TRUN"]),
    ("RETENTION_PERIOD", &["RET"]),
    ("SECONDARY_SPACE", &["SE", "SEC"]),
    ("SIZE", &["L"]),
    ("SPACE_RELEASE", &["RLSE"]),
    ("SPACE_UNIT", &["SU"]),
    ("SPACE_UNIT_LENGTH", &["SUL"]),
    ("STAGING", &["S", "STAGE"]),
    ("STORCLAS", &["ST"]),
    ("SVC99_TEXT_UNITS", &["SVC99"]),
    ("TRAILING_BLANKS", &["TRAIL"]),
    ("TRANSFER_CODESET", &["C", "CODESET"]),
    ("TRANSFER_FILE_CODESET", &["D", "FCODESET"]),
    ("TRANSFER_FILE_LINE_DELIMITER", &["J", "FLDELIM"]),
    ("TRANSFER_FORMAT", &["F", "FORMAT"]),
    ("TRANSFER_LINE_DELIMITER", &["I", "LDELIM"]),
    ("TRANSFER_MODE", &["X", "MODE"]),
    ("TRANSFER_TRANSLATE_DSN_TEMPLATES", &["A", "XDSNT"]),
    ("TRANSFER_TRANSLATE_TABLE", &["E", "XTBL"]),
    ("TYPE", &["T"]),
    ("UNIT", &["UN"]),
    ("UNIT_COUNT", &["UC", "UNC"]),
    ("UNIT_PARALLEL", &["UNP"]),
    ("VOLUME_COUNT", &["VC", "VOLCNT"]),
    ("VOLUMES", &["VO", "VOL"]),
];

/// Words that stand alone for a parameter and its value.
pub struct Shortcut {
    pub words: &'static [&'static str],
    pub name: &'static str,
    /// If this is YES, the words also take `NO` before them.
    pub value: &'static str,
}

#[rustfmt::skip]
pub const SHORTCUTS: &[Shortcut] = &[
    Shortcut { words: &["AUTOMOUNT", "AUTOM"], name: "AUTOMOUNT", value: "YES" },
    Shortcut { words: &["AUTORECALL", "AUTOR"], name: "AUTORECALL", value: "YES" },
    Shortcut { words: &["DEFER", "DE"], name: "DEFER", value: "YES" },
    Shortcut { words: &["TRUNCATE", "TRU", "TRUN"], name: "RECORD_TRUNCATE", value: "YES" },
    Shortcut { words: &["TRAILINGBLANKS", "TRAI", "TRAIL"], name: "TRAILING_BLANKS", value: "YES" },
    Shortcut { words: &["BLOCKS", "BL"], name: "SPACE_UNIT", value: "BLKS" },
    Shortcut { words: &["CYLINDERS", "CY"], name: "SPACE_UNIT", value: "CYLS" },
    Shortcut { words: &["TRACKS", "TR"], name: "SPACE_UNIT", value: "TRKS" },
];

/// A parameter under its full name, and the value that it is given.
pub struct Setting<'a> {
    pub name: &'static str,
    pub value: &'a str,
}

impl<'a> Setting<'a> {
    /// Reads `WORD=value`, or a shortcut.
    pub fn parse(text: &'a str) -> Result<Self> {
        let (word, value) = match text.split_once('=') {
            Some((word, value)) => (word.to_ascii_uppercase(), Some(value)),
            None => (text.to_ascii_uppercase(), None),
        };
        match (full_name(&word), shortcut(&word), value) {
            (Some(name), _, Some(value)) => Ok(Self { name, value }),
            (_, Some(setting), None) => Ok(setting),
            // A shortcut for YES may also be given a value, as in `TRUNCATE=NO`.
            (None, Some(Setting { name, value: "YES" }), Some(value)) => Ok(Self { name, value }),
            (Some(name), None, None) => bail!(BadValue, "{name} needs a value, as in {word}=..."),
            _ => Err(failure!(UnknownName, "`{text}` is not a transfer parameter")
                .maybe_hint(did_you_mean(&word, known_words()))),
        }
    }
}

/// The full name of the parameter that `word`, in upper case, names.
fn full_name(word: &str) -> Option<&'static str> {
    let (name, _) = PARAMETERS
        .iter()
        .find(|(name, abbreviations)| *name == word || abbreviations.contains(&word))?;
    Some(name)
}

fn shortcut(word: &str) -> Option<Setting<'static>> {
    for &Shortcut { words, name, value } in SHORTCUTS {
        if words.contains(&word) {
            return Some(Setting { name, value });
        }
        if let Some(negated) = word.strip_prefix("NO")
            && value == "YES"
            && words.contains(&negated)
        {
            return Some(Setting { name, value: "NO" });
        }
    }
    None
}

fn known_words() -> impl Iterator<Item = &'static str> {
    let names = PARAMETERS.iter().map(|&(name, _)| name);
    let shortcuts = SHORTCUTS.iter().flat_map(|shortcut| shortcut.words).copied();
    names.chain(shortcuts)
}
