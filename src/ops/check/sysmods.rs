//! Listing the SYSMODs of a package.

use std::path::Path;

use super::sources::{Receiver, scan_archives, scan_bare_file, typed_archives};
use crate::dataset::CodePage;
use crate::diagnostic::{Locate, Reporter, Result};
use crate::format::mcs::Event;
use crate::ops::Context;
use crate::package::{FileType, Opened};
use crate::smpe::sysmods::{Report, SysmodLister};

pub fn list(context: &Context, path: &Path) -> Result<Report> {
    let (opened, _lock) = context.open_archive(path)?;
    let mut lister = Lister { listing: SysmodLister::default(), reporter: context };
    if let Opened::Mcs(blob) = opened {
        scan_bare_file(context, path, &blob, &mut lister)?;
    } else {
        let package = opened.into_readable().in_file(path)?;
        scan_archives(context, &typed_archives(context, &package)?, &mut lister)?;
    }
    Ok(lister.listing.finish())
}

/// Passes statements to the listing, and its warnings to the user.
struct Lister<'a> {
    listing: SysmodLister,
    reporter: &'a dyn Reporter,
}

impl Receiver for Lister<'_> {
    fn begin_file(&mut self, _: Option<FileType>, codepage: CodePage) {
        self.listing.codepage = codepage;
    }

    fn take(&mut self, file: &str, event: Event) {
        if let Some(warning) = self.listing.take(file, event) {
            self.reporter.warn(warning);
        }
    }

    fn end_file(&mut self) {
        self.listing.end_file();
    }
}
