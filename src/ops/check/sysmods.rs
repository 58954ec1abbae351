//! Listing the SYSMODs of a package, or of several.

use std::path::Path;

use crate::dataset::CodePage;
use crate::diagnostic::{Message, Reporter, Result};
use crate::format::mcs::Event;
use crate::input::Keep;
use crate::limits;
use crate::ops::Context;
use crate::ops::shipment::{Receiver, Shipment};
use crate::package::{FileType, Opened, Package};
use crate::smpe::sysmods::{Report, SysmodLister};

pub fn list(context: &Context, path: &Path, listing: SysmodLister) -> Result<Report> {
    let (opened, _lock) = context.open_keeping(path, Keep::ATTRIBUTES)?;
    let mut lister = Lister::new(context, listing);
    lister.scan(path, opened)?;
    Ok(lister.listing.finish())
}

/// Passes statements to the listing, and its warnings to the user.
pub(in crate::ops) struct Lister<'a> {
    context: &'a Context,
    pub listing: SysmodLister,
    /// The first of the warnings, each of which may mean a gap in the listing.
    pub warnings: Vec<Message>,
}

impl<'a> Lister<'a> {
    pub fn new(context: &'a Context, listing: SysmodLister) -> Self {
        Self { context, listing, warnings: Vec::new() }
    }

    /// Takes the statements of what was opened at `path`. Gives the package, if it is one.
    pub fn scan(&mut self, path: &Path, opened: Opened) -> Result<Option<Package>> {
        Shipment::of_opened(self.context, path, &opened)?.scan(self)?;
        Ok(match opened {
            Opened::Package(package) => Some(*package),
            Opened::Mcs(_) | Opened::Plain(_) => None,
        })
    }
}

impl Receiver for Lister<'_> {
    fn begin_file(&mut self, _: Option<FileType>, codepage: CodePage) {
        self.listing.codepage = codepage;
    }

    fn take(&mut self, file: &str, event: Event) {
        let Some(warning) = self.listing.take(file, event) else { return };
        if self.warnings.len() < limits::PROBLEMS {
            self.warnings.push(warning.clone());
        }
        self.context.warn(warning);
    }

    fn end_file(&mut self) {
        self.listing.end_file();
    }
}
