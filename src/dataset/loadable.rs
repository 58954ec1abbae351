//! Libraries that can be kept and packed here, but that IEBCOPY on z/OS would not load.

use super::{CodePage, LibraryKind, Member, MemberName, Organization, RecordFormat};

/// The two forms of an executable member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModuleKind {
    LoadModule,
    ProgramObject,
}

impl ModuleKind {
    /// The only kind of library that holds such members.
    fn library(self) -> LibraryKind {
        match self {
            Self::LoadModule => LibraryKind::Pds,
            Self::ProgramObject => LibraryKind::Pdse,
        }
    }

    /// Tells the kind from the start of a member's first record.
    pub fn of(start: &[u8]) -> Option<Self> {
        if starts_load_module(start) {
            Some(Self::LoadModule)
        } else if starts_program_object(start) {
            Some(Self::ProgramObject)
        } else {
            None
        }
    }
}

/// A load module starts with its symbol dictionary or, if it was linked with TEST, its symbols.
fn starts_load_module(start: &[u8]) -> bool {
    const SYMBOL_DICTIONARY: u8 = 0x20;
    const DICTIONARY_ENTRY: u8 = 16;
    const TEST_SYMBOLS: u8 = 0x40;
    match *start {
        [SYMBOL_DICTIONARY, 0 | 0x80, 0, 0, 0, 1, 0, length @ 1..=240, ..] => {
            length.is_multiple_of(DICTIONARY_ENTRY)
        }
        [TEST_SYMBOLS, 0 | 0x80, 0, 80 | 160 | 240, 0x02, ..] => true,
        _ => false,
    }
}

fn starts_program_object(start: &[u8]) -> bool {
    const EYE_CATCHER: &str = "IEWPLMH ";
    start
        .get(..EYE_CATCHER.len())
        .is_some_and(|bytes| CodePage::IBM_1047.decode(bytes) == EYE_CATCHER)
}

/// The members of a library that z/OS would refuse or could not run, gathered one at a time.
#[derive(Debug)]
pub struct LoadabilityCheck {
    organization: Organization,
    in_wrong_library: Vec<MemberName>,
    without_user_data: Vec<MemberName>,
}

impl LoadabilityCheck {
    pub fn new(organization: Organization) -> Self {
        Self { organization, in_wrong_library: Vec::new(), without_user_data: Vec::new() }
    }

    /// `kind` is what the member's records show.
    pub fn add(&mut self, member: &Member, kind: Option<ModuleKind>) {
        let Organization::Partitioned(library, _) = self.organization else { return };
        let Some(kind) = kind else { return };
        if kind.library() != library {
            self.in_wrong_library.push(member.name());
        }
        if kind == ModuleKind::LoadModule {
            // A load module's user data starts with the address of its first block of code.
            let lacking = member.entries().filter(|entry| entry.user_data.blocks().is_empty());
            self.without_user_data.extend(lacking.map(|entry| entry.name));
        }
    }

    pub fn finish(self) -> Vec<Objection> {
        let mut objections = Vec::new();
        let Organization::Partitioned(library, layout) = self.organization else {
            return objections;
        };
        if layout.recfm().is_spanned() {
            objections.push(Objection::SpannedRecords(layout.recfm()));
        }
        if !self.in_wrong_library.is_empty() {
            objections.push(match library {
                LibraryKind::Pds => Objection::ProgramObjectsInPds(self.in_wrong_library),
                LibraryKind::Pdse => Objection::LoadModulesInPdse(self.in_wrong_library),
            });
        }
        if !self.without_user_data.is_empty() {
            objections.push(Objection::NoUserData(self.without_user_data));
        }
        objections
    }
}

/// Why z/OS would refuse a library, or could not run its members.
#[derive(Debug)]
pub enum Objection {
    SpannedRecords(RecordFormat),
    ProgramObjectsInPds(Vec<MemberName>),
    LoadModulesInPdse(Vec<MemberName>),
    /// Load modules, which have their entry point in their user data.
    NoUserData(Vec<MemberName>),
}
