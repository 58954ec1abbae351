//! The names of Tectia's transfer parameters.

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

/// Words that stand alone, with the parameter and value that they mean. Where that is YES, the
/// word also takes `NO` before it.
pub const SHORTCUTS: &[(&[&str], &str, &str)] = &[
    (&["AUTOMOUNT", "AUTOM"], "AUTOMOUNT", "YES"),
    (&["AUTORECALL", "AUTOR"], "AUTORECALL", "YES"),
    (&["DEFER", "DE"], "DEFER", "YES"),
    (&["TRUNCATE", "TRU", "TRUN"], "RECORD_TRUNCATE", "YES"),
    (&["TRAILINGBLANKS", "TRAI", "TRAIL"], "TRAILING_BLANKS", "YES"),
    (&["BLOCKS", "BL"], "SPACE_UNIT", "BLKS"),
    (&["CYLINDERS", "CY"], "SPACE_UNIT", "CYLS"),
    (&["TRACKS", "TR"], "SPACE_UNIT", "TRKS"),
];

/// The full name of the parameter that `word`, in upper case, names.
pub fn parameter(word: &str) -> Option<&'static str> {
    PARAMETERS
        .iter()
        .find(|(name, short)| *name == word || short.contains(&word))
        .map(|(name, _)| *name)
}

pub fn shortcut(word: &str) -> Option<(&'static str, &'static str)> {
    SHORTCUTS.iter().find_map(|&(words, name, value)| match word.strip_prefix("NO") {
        _ if words.contains(&word) => Some((name, value)),
        Some(negated) if value == "YES" && words.contains(&negated) => Some((name, "NO")),
        _ => None,
    })
}
