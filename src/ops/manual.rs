//! Putting manual pages in a directory.

use std::fs;
use std::path::{Path, PathBuf};

use super::Context;
use super::gate::Gate;
use crate::diagnostic::{Locate, Result};

/// Writes `pages`, each with its file's name, over those of an earlier release.
pub fn install(context: &Context, directory: &Path, pages: &[(PathBuf, Vec<u8>)]) -> Result<()> {
    let mut gate = Gate::new(context)?;
    let folder = gate.folder(directory, "the folder of manual pages")?;
    let names = pages.iter().map(|(name, _)| name.clone()).collect();
    let permit = gate.files_in(folder, &names, None)?;
    let staged = gate.stage(&permit)?.path;
    fs::create_dir(&staged).in_file(directory)?;
    for (name, page) in pages {
        fs::write(staged.join(name), page).in_file(&directory.join(name))?;
    }
    gate.commit()?;
    Ok(())
}
