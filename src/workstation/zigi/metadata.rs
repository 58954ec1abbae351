//! Reading the small text files in which a repository describes itself.

use std::path::Path;

use crate::dataset::CodePage;
use crate::diagnostic::{Locate, Result};
use crate::format::text::Document;
use crate::limits;
use crate::staging::lookup;
use crate::sys;

/// The text of a file, if there is such a file.
pub fn read_optional(path: &Path) -> Result<Option<Document>> {
    if lookup(path).in_file(path)?.is_none() || path.is_dir() {
        return Ok(None);
    }
    let file = sys::open(path).in_file(path)?;
    let name = path.display().to_string();
    Ok(Some(Document::read(file, &name, CodePage::IBM_1047, limits::DIRECTORY_BYTES)?))
}
