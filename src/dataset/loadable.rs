//! Libraries that can be kept and packed here, but that IEBCOPY on z/OS would not load.

use super::{CodePage, LibraryKind, Member, MemberName, Organization};
use crate::diagnostic::{Error, fault, listing};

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
pub struct Objections {
    organization: Organization,
    in_wrong_library: Vec<MemberName>,
    without_user_data: Vec<MemberName>,
}

impl Objections {
    pub fn new(organization: Organization) -> Self {
        Self { organization, in_wrong_library: Vec::new(), without_user_data: Vec::new() }
    }

    /// `kind` is what the member's records show.
    pub fn consider(&mut self, member: &Member, kind: Option<ModuleKind>) {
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

    pub fn warnings(self) -> Vec<Error> {
        let mut warnings = Vec::new();
        let Organization::Partitioned(library, layout) = self.organization else { return warnings };
        if layout.recfm().is_spanned() {
            let recfm = layout.recfm();
            let warning =
                fault!(Misfit, "z/OS allows no spanned records (recfm {recfm}) in a library");
            warnings.push(warning.hint("make it VB, or keep the data in sequential data sets"));
        }
        if !self.in_wrong_library.is_empty() {
            warnings.push(wrong_library(library, &self.in_wrong_library));
        }
        if !self.without_user_data.is_empty() {
            let names = listing(&self.without_user_data);
            let warning = fault!(
                CannotRebuild,
                "these load modules have no directory data, and so no entry point: {names}"
            );
            warnings.push(warning.hint("import the library from an XMIT file or an unload"));
        }
        warnings
    }
}

/// The warning for `members` that a library of this kind can't hold.
fn wrong_library(library: LibraryKind, members: &[MemberName]) -> Error {
    let names = listing(members);
    match library {
        LibraryKind::Pds => fault!(Misfit, "z/OS can't reload program objects into a PDS: {names}")
            .hint("give the library dsntype LIBRARY"),
        LibraryKind::Pdse => fault!(Misfit, "z/OS can't reload load modules into a PDSE: {names}")
            .hint("give the library dsntype PDS"),
    }
}
