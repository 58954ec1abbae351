//! Listing the SYSMODs of a package.

use std::path::Path;

use super::sources::{ScanEvent, scan_bare_file, scan_items, typed_items};
use crate::diagnostic::{Locate, Reporter, Result};
use crate::ops::Context;
use crate::package::Opened;
use crate::smpe::sysmods::{Listing, Report};

pub fn list(context: &Context, path: &Path) -> Result<Report> {
    let (opened, _lock) = context.open_archive(path)?;
    let mut listing = Listing::default();
    let take = |file: &str, scanned| match scanned {
        ScanEvent::Start { codepage, .. } => listing.codepage = codepage,
        ScanEvent::Event(event) => {
            if let Some(warning) = listing.take(file, event) {
                context.warn(warning);
            }
        }
        ScanEvent::End => listing.end_file(),
    };
    if let Opened::Mcs(blob) = opened {
        scan_bare_file(context, path, &blob, take)?;
    } else {
        let package = opened.into_readable().in_file(path)?;
        scan_items(context, &typed_items(context, &package)?, take)?;
    }
    Ok(listing.finish())
}
