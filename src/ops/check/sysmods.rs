//! Listing the SYSMODs of a package, or of several.

use std::path::Path;

use super::sources::{Receiver, scan_archives, scan_bare_file, typed_archives};
use crate::dataset::CodePage;
use crate::diagnostic::{Locate, Message, Reporter, Result};
use crate::format::mcs::Event;
use crate::limits;
use crate::ops::Context;
use crate::package::{FileType, Opened, Package};
use crate::smpe::sysmods::{Report, SysmodLister};

pub fn list(context: &Context, path: &Path) -> Result<Report> {
    let (opened, _lock) = context.open_archive(path)?;
    let mut lister = Lister::new(context, SysmodLister::default());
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
        let context = self.context;
        if let Opened::Mcs(blob) = opened {
            scan_bare_file(context, path, &blob, self)?;
            return Ok(None);
        }
        let package = opened.into_readable().in_file(path)?;
        scan_archives(context, &typed_archives(context, &package)?, self)?;
        Ok(Some(package))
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
