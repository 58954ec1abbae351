//! What is to be done for one package, as far as its index and its directory tell.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::index;
use super::sources::WantedPackage;
use super::survey::{DirectorySurvey, Found, PlannedFile, total_size};
use super::transfer::Transfer;
use crate::diagnostic::{Reporter, Result, message};
use crate::format::hash::Hash;
use crate::input::Blob;
use crate::limits::Budget;
use crate::ops::Context;
use crate::ops::gate::{Consent, Folder, Gate};
use crate::ops::package_directory::{NewPackage, PackageDirectory, escaped_names};
use crate::package::{HashStatus, INDEX, Index, SIGNATURE, STYLESHEET};
use crate::wording::listing;

pub struct Plan {
    pub index: Index,
    pub hash_status: HashStatus,
    /// Every file of the package, with the index last.
    pub files: Vec<PlannedFile>,
    /// The directory has this package's index already.
    is_same_package: bool,
}

impl Plan {
    pub fn make(transfer: &Transfer, wanted: &WantedPackage, directory: &Path) -> Result<Self> {
        let context = transfer.context;
        let present = present_index(directory);
        let (index, hash_status) = match present.as_ref().and_then(|it| proven(it, wanted.hash)) {
            Some(proven) => proven,
            None => index::fetch(transfer, wanted)?,
        };
        context.tell_of_package_hash(&hash_status);

        let is_same_package = present
            .is_some_and(|present| present.entries == index.entries && present.hash == index.hash);
        let survey = DirectorySurvey { context, directory, is_same_package };
        let mut files = survey.listed_files(&index)?;
        for name in [SIGNATURE, STYLESHEET] {
            let is_listed = files.iter().any(|file| file.is_called(name));
            if is_listed || (is_same_package && directory.join(name).is_file()) {
                continue;
            }
            if let Some(bytes) = index::fetch_optional(transfer, &wanted.address.sibling(name))? {
                files.push(survey.file_in_memory(name, bytes)?);
            }
        }
        files.push(survey.file_in_memory(INDEX, index.bytes.clone())?);
        Ok(Self { index, hash_status, files, is_same_package })
    }

    /// Refuses what is in the way, and warns of whatever can be known before the download.
    pub fn claim(
        &self,
        context: &Context,
        gate: &mut Gate,
        folder: Folder,
        consent: Consent,
    ) -> Result<PackageDirectory> {
        self.warn_of_missing_hashes(context);
        if let Some(warning) = escaped_names(self.files.iter().map(|file| &file.stored.name)) {
            context.warn(warning.hint("give the files their true names again on z/OS"));
        }
        let size = total_size(self.files.iter().map(|file| &file.stored));
        Budget::new(context.max_size).spend(size)?;

        let written = self.paths(PlannedFile::is_to_be_written);
        if !self.is_same_package {
            let new = NewPackage { written, kept: self.paths(|file| !file.is_to_be_written()) };
            return PackageDirectory::replace(context, gate, folder, new, consent);
        }
        let wrong: Vec<_> = self.files.iter().filter(|file| file.found == Found::Wrong).collect();
        if !wrong.is_empty() {
            context.warn(message!(
                Replaced,
                "{} has files that are not as the package has them, and they are replaced: {}",
                folder.given.display(),
                listing(wrong.iter().map(|file| &file.stored.name))
            ));
        }
        PackageDirectory::mend(gate, folder, &written)
    }

    fn paths(&self, is_wanted: fn(&PlannedFile) -> bool) -> BTreeSet<PathBuf> {
        self.files.iter().filter(|file| is_wanted(file)).map(PlannedFile::path).collect()
    }

    fn warn_of_missing_hashes(&self, context: &Context) {
        let entries = self.index.entries.iter();
        let unchecked: Vec<_> = entries.filter(|entry| !entry.has_hash()).collect();
        if !unchecked.is_empty() {
            let names = listing(unchecked.iter().map(|entry| &entry.stored.name));
            context.warn(message!(NoHash, "no hash was recorded for {names}"));
        }
    }
}

/// The index and its status, if computing the quoted hash shows that it need not be fetched.
fn proven(index: &Index, quoted: Option<Hash>) -> Option<(Index, HashStatus)> {
    let status = index.confirm(quoted);
    let is_proven = matches!(status, HashStatus::Confirmed(_)) && index.check_hash().is_ok();
    is_proven.then(|| (index.clone(), status))
}

/// One that can't be read is met again, and reported, when the directory is claimed.
fn present_index(directory: &Path) -> Option<Index> {
    let path = directory.join(INDEX);
    if !path.is_file() {
        return None;
    }
    Index::read_blob(&Blob::of_path(&path).ok()?).ok()
}
