//! The names of statements and operands.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// `++FUNCTION`.
    Function,
    /// `++PTF`, `++APAR` and `++USERMOD`.
    Service,
    Ver,
    Jclin,
    /// `++MOD` and `++PROGRAM`.
    LoadElement,
    DataElement,
    UnixElement,
    /// Macros, source and JAR files.
    OtherElement,
    /// Any other statement that belongs to a SYSMOD.
    InSysmod,
    Hold,
    /// Those that need no SYSMOD around them.
    Standalone,
    Unknown,
}

const DATA_ELEMENTS: &[&str] = &[
    "BOOK", "BSIND", "CGM", "CLIST", "DATA", "DATA1", "DATA2", "DATA3", "DATA4", "DATA5", "DATA6",
    "EXEC", "FONT", "GDF", "HELP", "IMG", "MSG", "PARM", "PNL", "PROBJ", "PROC", "PRODXML",
    "PRSRC", "PSEG", "PUBLB", "SAMP", "SKL", "TBL", "TEXT", "USER1", "USER2", "USER3", "USER4",
    "USER5", "UTIN", "UTOUT",
];

/// Each comes with a digit from 1 to 5.
const NUMBERED_UNIX_ELEMENTS: &[&str] = &["AIX", "CLIENT", "OS2", "UNIX", "WIN"];

/// An element's name may end in one of these.
const LANGUAGES: &[&str] = &[
    "ARA", "CHS", "CHT", "DAN", "DES", "DEU", "ELL", "ENG", "ENP", "ENU", "ESP", "FIN", "FRA",
    "FRB", "FRC", "FRS", "HEB", "ISL", "ITA", "ITS", "JPN", "KOR", "NLB", "NLD", "NOR", "PTB",
    "PTG", "RMS", "RUS", "SVE", "THA", "TRK",
];

impl Class {
    pub fn of(name: &str) -> Self {
        let element = |name: &str| {
            let is_numbered = name
                .strip_suffix(['1', '2', '3', '4', '5'])
                .is_some_and(|stem| NUMBERED_UNIX_ELEMENTS.contains(&stem));
            let is_unix = is_numbered || name == "HFS" || name == "SHELLSCR";
            is_unix
                .then_some(Self::UnixElement)
                .or(DATA_ELEMENTS.contains(&name).then_some(Self::DataElement))
        };
        match name {
            "FUNCTION" => Self::Function,
            "PTF" | "APAR" | "USERMOD" => Self::Service,
            "VER" => Self::Ver,
            "JCLIN" => Self::Jclin,
            "MOD" | "PROGRAM" => Self::LoadElement,
            "MAC" | "SRC" | "JAR" | "JARUPD" => Self::OtherElement,
            "IF" | "MACUPD" | "SRCUPD" | "UPDTE" | "ZAP" | "MOVE" | "RENAME" | "DELETE" => {
                Self::InSysmod
            }
            "HOLD" => Self::Hold,
            "RELEASE" | "NULL" | "ASSIGN" | "FEATURE" | "PRODUCT" => Self::Standalone,
            _ => element(name)
                .or_else(|| {
                    LANGUAGES.iter().find_map(|language| element(name.strip_suffix(language)?))
                })
                .unwrap_or(Self::Unknown),
        }
    }

    pub fn is_element(self) -> bool {
        matches!(
            self,
            Self::LoadElement | Self::DataElement | Self::UnixElement | Self::OtherElement
        )
    }
}

/// Whether any statement has such an operand.
pub fn is_known_operand(keyword: &str) -> bool {
    const OPERANDS: &[&str] = &[
        "ALIAS",
        "ASM",
        "ASMLIB",
        "ASSEM",
        "BASE",
        "BINARY",
        "CALLLIBS",
        "CATEGORY",
        "CLASS",
        "COMMENT",
        "COPY",
        "CSECT",
        "DALIAS",
        "DATE",
        "DELETE",
        "DESC",
        "DESCRIPTION",
        "DISTLIB",
        "DISTMOD",
        "DISTOBJ",
        "DISTSRC",
        "ERR",
        "ERROR",
        "FESN",
        "FILES",
        "FIXCAT",
        "FMID",
        "FROMDS",
        "JARPARM",
        "LEPARM",
        "LINK",
        "LKED",
        "LKLIB",
        "LMOD",
        "MAC",
        "MALIAS",
        "MOD",
        "NPRE",
        "OPCODE",
        "PARM",
        "PGM",
        "PRE",
        "PREFIX",
        "PRODSUP",
        "PRODUCT",
        "REASON",
        "RELFILE",
        "REQ",
        "RESOLVER",
        "REWORK",
        "RFDSNPFX",
        "RMID",
        "SHSCRIPT",
        "SOURCEID",
        "SRC",
        "SREL",
        "SSI",
        "SUP",
        "SYMLINK",
        "SYMPATH",
        "SYS",
        "SYSLIB",
        "SYSTEM",
        "TALIAS",
        "TEXT",
        "THEN",
        "TO",
        "TODISTLIB",
        "TONAME",
        "TOSYSLIB",
        "TXLIB",
        "UMID",
        "UPDATE",
        "URL",
        "USER",
        "VENDOR",
        "VERSION",
    ];
    OPERANDS.binary_search(&keyword).is_ok()
}

/// Whether the operand's value is prose, in which an apostrophe or `/*` need open nothing.
pub fn is_prose(keyword: &str) -> bool {
    matches!(keyword, "COMMENT" | "DESC" | "DESCRIPTION" | "URL" | "VENDOR")
        || !is_known_operand(keyword)
}
