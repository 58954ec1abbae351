//! The table of statements: the operands of each, and the form of their values.

use super::Class;

pub const ID_LENGTH: usize = 7;

/// What the statements of one [`Class`] may say.
#[derive(Clone, Copy)]
pub struct Syntax {
    /// What follows the statement's name, as in `++VER(Z038)`.
    pub head: Form,
    pub operands: &'static [(&'static str, Form)],
}

/// What stands in the parentheses after a keyword.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The keyword stands alone.
    Absent,
    One(Word),
    /// One or more words, with commas or blanks between them.
    List(Word),
    /// The number of a RELFILE, or how many there are.
    Number,
    /// Operands of its own, or options for another program.
    Nested,
    /// Text of at most this many bytes, once each run of blanks is one blank.
    Description(usize),
    /// Text of at most this many bytes, not counting its blanks.
    Parameters(usize),
    /// Text that is kept line for line.
    Comment,
}

/// A kind of name or number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    pub shortest: usize,
    pub longest: usize,
    pub characters: Characters,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Characters {
    Digits,
    /// Capital letters, digits, `$#@` and X'C0', in any order.
    Name,
    Any,
    /// Any characters, with apostrophes around a word that has special ones.
    Quotable,
    /// Any characters, and even `/*` is part of the word.
    Literal,
}

impl Characters {
    pub fn allow(self, character: char) -> bool {
        match self {
            Self::Digits => character.is_ascii_digit(),
            // X'C0' is the brace in IBM-1047.
            Self::Name => matches!(character, 'A'..='Z' | '0'..='9' | '$' | '#' | '@' | '{'),
            Self::Any | Self::Quotable | Self::Literal => true,
        }
    }

    pub fn allow_all(self, text: &str) -> bool {
        text.chars().all(|character| self.allow(character))
    }
}

impl Form {
    /// Whether `/*` is only text in such a value, and opens no comment.
    pub(super) fn is_literal_text(self) -> bool {
        match self {
            Self::Description(_) | Self::Parameters(_) | Self::Comment => true,
            Self::One(word) | Self::List(word) => word.characters == Characters::Literal,
            Self::Absent | Self::Number | Self::Nested => false,
        }
    }

    /// Whether an apostrophe opens a quote in such a value.
    pub(super) fn allows_quotes(self) -> bool {
        match self {
            Self::One(word) | Self::List(word) => word.characters == Characters::Quotable,
            _ => self == Self::Nested,
        }
    }
}

const fn word(shortest: usize, longest: usize, characters: Characters) -> Word {
    Word { shortest, longest, characters }
}

const SYSMOD_ID: Word = word(ID_LENGTH, ID_LENGTH, Characters::Name);
/// The name of an element, a load module or a DD statement.
const SHORT_NAME: Word = word(1, 8, Characters::Name);
/// A fix category or a source id.
const LONG_NAME: Word = word(1, 64, Characters::Any);

const FLAG: Form = Form::Absent;
const ID: Form = Form::One(SYSMOD_ID);
const IDS: Form = Form::List(SYSMOD_ID);
const NAME: Form = Form::One(SHORT_NAME);
const NAMES: Form = Form::List(SHORT_NAME);
const ALIASES: Form = Form::List(word(1, 8, Characters::Quotable));
const PATHS: Form = Form::List(word(1, 1023, Characters::Quotable));
const SRELS: Form = Form::List(word(4, 4, Characters::Name));
const REASON: Form = Form::One(word(1, 7, Characters::Any));
const DATE: Form = Form::One(word(5, 5, Characters::Digits));
const REWORK: Form = Form::One(word(1, 8, Characters::Digits));
const DESCRIPTION: Form = Form::Description(64);
const PARAMETERS: Form = Form::Parameters(300);
const RELFILE_PREFIX: Form = Form::One(word(1, 8, Characters::Any));
const MODULE_PREFIXES: Form = Form::List(word(1, 7, Characters::Name));
const SSI: Form = Form::One(word(8, 8, Characters::Name));

/// Each row has a class, the form of its head, and each of its operands with the form of its value.
macro_rules! statements {
    ($($class:ident($head:expr) { $($keyword:ident: $form:expr),* $(,)? })+) => {
        const CLASSES: &[Class] = &[$(Class::$class),+];

        impl Class {
            pub fn syntax(self) -> Syntax {
                match self {
                    $(Self::$class => const {
                        Syntax { head: $head, operands: &[$((stringify!($keyword), $form)),*] }
                    },)+
                }
            }
        }
    };
}

statements! {
    Function(ID) {
        DESCRIPTION: DESCRIPTION, FESN: Form::One(word(7, 7, Characters::Any)),
        FILES: Form::Number, REWORK: REWORK, RFDSNPFX: RELFILE_PREFIX,
    }
    Service(ID) {
        DESCRIPTION: DESCRIPTION, FILES: Form::Number, REWORK: REWORK, RFDSNPFX: RELFILE_PREFIX,
    }
    Ver(SRELS) { DELETE: IDS, FMID: ID, NPRE: IDS, PRE: IDS, REQ: IDS, SUP: IDS, VERSION: IDS }
    If(Form::Absent) { FMID: ID, THEN: FLAG, REQ: IDS }
    Hold(ID) {
        ERROR: FLAG, FIXCAT: FLAG, SYSTEM: FLAG, USER: FLAG, FMID: ID, REASON: REASON,
        CATEGORY: Form::List(LONG_NAME), CLASS: Form::List(word(1, 7, Characters::Any)),
        COMMENT: Form::Comment, DATE: DATE, RESOLVER: ID,
    }
    Move(NAME) {
        DISTLIB: NAME, TODISTLIB: NAME, SYSLIB: NAME, TOSYSLIB: NAME, FMID: IDS,
        LMOD: FLAG, MAC: FLAG, MOD: FLAG, SRC: FLAG,
    }
    Rename(NAME) { TONAME: NAME }
    Delete(NAME) { ALIAS: PATHS, SYSLIB: NAMES }
    Jclin(Form::Absent) {
        ASM: Form::Nested, CALLLIBS: FLAG, COPY: Form::Nested, FROMDS: Form::Nested,
        LKED: Form::Nested, OPCODE: NAME, RELFILE: Form::Number, TXLIB: NAME, UPDATE: Form::Nested,
    }

    Module(NAME) {
        CSECT: Form::List(word(1, 8, Characters::Literal)), DALIAS: ALIASES, DELETE: FLAG,
        DISTLIB: NAME, FROMDS: Form::Nested, LEPARM: Form::Nested, LKLIB: NAME, LMOD: NAMES,
        RELFILE: Form::Number, RMID: ID, TALIAS: ALIASES, TXLIB: NAME, UMID: IDS, VERSION: IDS,
    }
    Program(NAME) {
        ALIAS: ALIASES, DELETE: FLAG, DISTLIB: NAME, FROMDS: Form::Nested, LKLIB: NAME,
        RELFILE: Form::Number, RMID: ID, SYSLIB: NAME, VERSION: IDS,
    }
    Macro(NAME) {
        ASSEM: NAMES, DELETE: FLAG, DISTLIB: NAME, DISTMOD: NAME, DISTSRC: NAME,
        FROMDS: Form::Nested, MALIAS: ALIASES, PREFIX: MODULE_PREFIXES, RELFILE: Form::Number,
        RMID: ID, SSI: SSI, SYSLIB: NAME, TXLIB: NAME, UMID: IDS, VERSION: IDS,
    }
    Source(NAME) {
        BASE: NAME, DELETE: FLAG, DISTLIB: NAME, DISTMOD: NAME, FROMDS: Form::Nested,
        RELFILE: Form::Number, RMID: ID, SSI: SSI, SYSLIB: NAME, TXLIB: NAME, UMID: IDS,
        VERSION: IDS,
    }
    Jar(NAME) {
        DELETE: FLAG, DISTLIB: NAME, FROMDS: Form::Nested, JARPARM: PARAMETERS, LINK: PATHS,
        PARM: PARAMETERS, RELFILE: Form::Number, RMID: ID, SHSCRIPT: NAMES, SYMLINK: PATHS,
        SYMPATH: PATHS, SYSLIB: NAME, TXLIB: NAME, UMID: IDS, VERSION: IDS,
    }
    DataElement(NAME) {
        ALIAS: ALIASES, DELETE: FLAG, DISTLIB: NAME, FROMDS: Form::Nested, RELFILE: Form::Number,
        RMID: ID, SYSLIB: NAME, TXLIB: NAME, VERSION: IDS,
    }
    UnixElement(NAME) {
        BINARY: FLAG, DELETE: FLAG, DISTLIB: NAME, FROMDS: Form::Nested, LINK: PATHS,
        PARM: PARAMETERS, RELFILE: Form::Number, RMID: ID, SHSCRIPT: NAMES, SYMLINK: PATHS,
        SYMPATH: PATHS, SYSLIB: NAME, TEXT: FLAG, TXLIB: NAME, VERSION: IDS,
    }

    Zap(NAME) { DALIAS: ALIASES, DISTLIB: NAME, TALIAS: ALIASES }
    MacroUpdate(NAME) {
        ASSEM: NAMES, BASE: NAME, DISTLIB: NAME, DISTMOD: NAME, DISTSRC: NAME, MALIAS: ALIASES,
        PREFIX: MODULE_PREFIXES, SYSLIB: NAME,
    }
    SourceUpdate(NAME) { BASE: NAME, DISTLIB: NAME, DISTMOD: NAME, SYSLIB: NAME }
    JarUpdate(NAME) {
        JARPARM: PARAMETERS, LINK: PATHS, PARM: PARAMETERS, RELFILE: Form::Number,
        SHSCRIPT: NAMES, SYMLINK: PATHS, SYMPATH: PATHS, TXLIB: NAME,
    }

    Release(ID) {
        ERROR: FLAG, FIXCAT: FLAG, SYSTEM: FLAG, USER: FLAG, FMID: ID, REASON: REASON, DATE: DATE,
    }
    Null(Form::Absent) {}
    Assign(Form::Absent) { SOURCEID: Form::One(LONG_NAME), TO: IDS }
    Feature(NAME) { DESCRIPTION: DESCRIPTION, FMID: IDS, PRODUCT: Form::Nested, REWORK: REWORK }
    Product(Form::Nested) {
        DESCRIPTION: DESCRIPTION, PRODSUP: Form::Nested, REWORK: REWORK, SREL: SRELS,
        URL: Form::Parameters(256), VENDOR: DESCRIPTION,
    }
    Unknown(Form::Nested) {}
}

impl Syntax {
    /// The form of an operand's value, or `None` if the statement has no such operand.
    pub fn form_of(self, keyword: &str) -> Option<Form> {
        let keyword = full_keyword(keyword);
        self.operands.iter().find(|(known, _)| *known == keyword).map(|(_, form)| *form)
    }
}

/// The spelling that the table has for a short or an older keyword.
pub(super) fn full_keyword(keyword: &str) -> &str {
    match keyword {
        "DESC" => "DESCRIPTION",
        "ERR" => "ERROR",
        "SYS" => "SYSTEM",
        "ASMLIB" => "DISTSRC",
        "DISTOBJ" => "DISTMOD",
        _ => keyword,
    }
}

/// Whether any statement has such an operand.
pub fn is_known_operand(keyword: &str) -> bool {
    CLASSES.iter().any(|class| class.syntax().form_of(keyword).is_some())
}
