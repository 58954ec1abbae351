//! The names of statements.

/// Statements of one class have the same syntax and follow the same rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Function,
    /// `++PTF`, `++APAR` and `++USERMOD`.
    Service,
    Ver,
    If,
    Hold,
    Move,
    Rename,
    Delete,
    Jclin,

    Module,
    Program,
    Macro,
    Source,
    Jar,
    /// `++SAMP`, `++EXEC`, `++PNLENU` and the like.
    DataElement,
    /// `++HFS`, `++SHELLSCR`, `++UNIX1` and the like.
    UnixElement,

    Zap,
    MacroUpdate,
    SourceUpdate,
    JarUpdate,

    Release,
    Null,
    Assign,
    Feature,
    Product,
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
        match name {
            "FUNCTION" => Self::Function,
            "PTF" | "APAR" | "USERMOD" => Self::Service,
            "VER" => Self::Ver,
            "IF" => Self::If,
            "HOLD" => Self::Hold,
            "MOVE" => Self::Move,
            "RENAME" => Self::Rename,
            "DELETE" => Self::Delete,
            "JCLIN" => Self::Jclin,
            "MOD" => Self::Module,
            "PROGRAM" => Self::Program,
            "MAC" => Self::Macro,
            "SRC" => Self::Source,
            "JAR" => Self::Jar,
            "ZAP" => Self::Zap,
            "MACUPD" | "UPDTE" => Self::MacroUpdate,
            "SRCUPD" => Self::SourceUpdate,
            "JARUPD" => Self::JarUpdate,
            "RELEASE" => Self::Release,
            "NULL" => Self::Null,
            "ASSIGN" => Self::Assign,
            "FEATURE" => Self::Feature,
            "PRODUCT" => Self::Product,
            _ => Self::of_element(name).unwrap_or(Self::Unknown),
        }
    }

    /// The class of an element whose type may be written with a language or without.
    fn of_element(name: &str) -> Option<Self> {
        if let Some(class) = Self::of_element_type(name) {
            return Some(class);
        }
        let without_language = LANGUAGES.iter().find_map(|language| name.strip_suffix(language))?;
        Self::of_element_type(without_language)
    }

    fn of_element_type(name: &str) -> Option<Self> {
        let is_numbered = name
            .strip_suffix(['1', '2', '3', '4', '5'])
            .is_some_and(|stem| NUMBERED_UNIX_ELEMENTS.contains(&stem));
        if is_numbered || name == "HFS" || name == "SHELLSCR" {
            Some(Self::UnixElement)
        } else if DATA_ELEMENTS.contains(&name) {
            Some(Self::DataElement)
        } else {
            None
        }
    }

    /// Whether it starts a SYSMOD.
    pub fn is_header(self) -> bool {
        matches!(self, Self::Function | Self::Service)
    }

    /// Whether it adds, replaces or deletes a whole element.
    pub fn is_element(self) -> bool {
        matches!(
            self,
            Self::Module
                | Self::Program
                | Self::Macro
                | Self::Source
                | Self::Jar
                | Self::DataElement
                | Self::UnixElement
        )
    }

    /// Whether it changes part of an element.
    pub fn is_update(self) -> bool {
        self.updated_type().is_some()
    }

    /// The type of element that it changes part of.
    pub fn updated_type(self) -> Option<&'static str> {
        match self {
            Self::Zap => Some("MOD"),
            Self::MacroUpdate => Some("MAC"),
            Self::SourceUpdate => Some("SRC"),
            Self::JarUpdate => Some("JAR"),
            _ => None,
        }
    }

    /// Whether `++MOVE` can take such an element to another library.
    pub fn can_move(self) -> bool {
        matches!(self, Self::Macro | Self::Module | Self::Source)
    }

    pub fn takes_data(self) -> bool {
        self.is_element() || self.is_update() || self == Self::Jclin
    }

    /// Whether it has no meaning outside a SYSMOD.
    pub fn needs_sysmod(self) -> bool {
        self.takes_data()
            || matches!(self, Self::Ver | Self::If | Self::Move | Self::Rename | Self::Delete)
    }
}
