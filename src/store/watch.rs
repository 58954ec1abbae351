//! Noticing that a source changes while it is read.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

use super::data_set::visible_files;
use crate::diagnostic::{Error, Result, fault};
use crate::sys::Stamp;

/// Folders and their files as they were at one moment.
#[derive(Debug, Default)]
pub struct Watch(Vec<(PathBuf, Vec<Seen>)>);

#[derive(Debug, PartialEq)]
struct Seen {
    name: String,
    stamp: Option<Stamp>,
}

impl Watch {
    pub(super) fn add_listing(&mut self, folder: &Path) -> Result<()> {
        self.0.push((folder.to_owned(), stamps(folder)?));
        Ok(())
    }

    /// Refuses if a file was written to, replaced, added or removed since.
    pub fn check(&self) -> Result<()> {
        for (folder, before) in &self.0 {
            let now = stamps(folder)?;
            let differing = before
                .iter()
                .zip(&now)
                .find(|(before, now)| before != now)
                .map(|(before, now)| (&before.name).min(&now.name));
            let extra = || before.get(now.len()).or(now.get(before.len())).map(|seen| &seen.name);
            if let Some(name) = differing.or_else(extra) {
                return Err(changed(&folder.join(name)));
            }
        }
        Ok(())
    }
}

/// A folder has no stamp here, since a dot file that comes and goes would change it.
fn stamps(folder: &Path) -> Result<Vec<Seen>> {
    let stamp = |name: &str| {
        fs::metadata(folder.join(name))
            .ok()
            .filter(Metadata::is_file)
            .map(|metadata| Stamp::of(&metadata))
    };
    let names = visible_files(folder)?;
    Ok(names.into_iter().map(|name| Seen { stamp: stamp(&name), name }).collect())
}

fn changed(path: &Path) -> Error {
    fault!(SourceChanged, "{} changed while it was being read", path.display())
        .hint("run again once nothing writes to it")
}

/// Refuses a file that is no longer as it was when `stamp` was taken.
pub(super) fn check_unchanged(path: &Path, stamp: Stamp, now: &Metadata) -> Result<()> {
    if Stamp::of(now) == stamp { Ok(()) } else { Err(changed(path)) }
}
