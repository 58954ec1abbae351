//! Making data sets of files.

mod directory;
mod file;

use std::path::Path;

use super::report::Report;
use crate::diagnostic::Result;
use crate::ops::Context;
use crate::workstation::transfer::Endpoint;

/// Imports a file, a folder of members or a ZIGI repository. `-` is standard input.
pub fn import(context: &Context, source: &Path, endpoint: &Endpoint) -> Result<Report> {
    context.recover(source)?;
    if source.is_dir() {
        directory::import(context, source, endpoint)
    } else {
        file::import(context, source, endpoint)
    }
}
