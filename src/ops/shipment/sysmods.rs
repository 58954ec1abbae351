//! Reading the statements of a shipment into SYSMODs.

use super::{Receiver, Shipment, contents};
use crate::dataset::CodePage;
use crate::diagnostic::{Message, Problems, Result};
use crate::format::mcs::Event;
use crate::limits;
use crate::package::FileType;
use crate::smpe::sysmods::{Sysmod, SysmodLister};

/// How much of a shipment is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// Only an element that is inline gets its `content`.
    Statements,
    Relfiles,
}

/// SYSMODs with their elements, and the faults in the text that they were read from.
pub struct SysmodsRead {
    pub sysmods: Vec<Sysmod>,
    /// Statements that can't be trusted.
    pub errors: Problems,
    /// The first of the lesser faults.
    pub warnings: Vec<Message>,
}

impl Shipment<'_> {
    pub fn sysmods(&self, depth: Depth) -> Result<SysmodsRead> {
        let mut reader = Reader {
            listing: SysmodLister::with_elements(),
            errors: Problems::default(),
            warnings: Vec::new(),
        };
        self.scan(&mut reader)?;
        let Reader { listing, errors, warnings, .. } = reader;
        let mut sysmods = listing.finish().sysmods;
        if depth == Depth::Relfiles {
            contents::add(self, &mut sysmods)?;
        }
        Ok(SysmodsRead { sysmods, errors, warnings })
    }
}

struct Reader {
    listing: SysmodLister,
    errors: Problems,
    warnings: Vec<Message>,
}

impl Receiver for Reader {
    fn begin_file(&mut self, _: Option<FileType>, codepage: CodePage) {
        self.listing.codepage = codepage;
    }

    fn take(&mut self, file: &str, event: Event) {
        let is_error = matches!(event, Event::Error(_));
        let Some(fault) = self.listing.take(file, event) else { return };
        if is_error {
            self.errors.add(fault);
        } else if self.warnings.len() < limits::PROBLEMS {
            self.warnings.push(fault);
        }
    }

    fn end_file(&mut self) {
        self.listing.end_file();
    }

    fn wants_hashes(&self) -> bool {
        true
    }
}
