//! Fetching one package into its directory.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::Path;

use super::download::Download;
use super::plan::{Content, Found, PlannedFile, Surveyor, total_size};
use super::sources::WantedPackage;
use super::transfer::Transfer;
use super::{Arrival, FetchedFile, FetchedPackage, index};
use crate::diagnostic::{Failure, Locate, Problems, Reporter, Result, message};
use crate::input::Blob;
use crate::limits::Budget;
use crate::ops::Context;
use crate::ops::gate::{Consent, Downloads, Folder, Gate};
use crate::ops::package_directory::{NewPackage, PackageDirectory, escaped_names};
use crate::package::{self, EntryName, HashStatus, INDEX, Index, SIGNATURE, STYLESHEET};
use crate::portable::fold_case;
use crate::wording::listing;

pub fn fetch(
    transfer: &Transfer,
    wanted: &WantedPackage,
    consent: Consent,
) -> Result<FetchedPackage> {
    let context = transfer.context;
    let mut gate = Gate::new(context)?;
    let folder = gate.folder(&wanted.directory, PackageDirectory::NAME)?;
    let downloads = gate.downloads(&folder)?;
    let plan = Plan::make(transfer, wanted, &folder.path)?;
    let directory = plan.claim(context, &mut gate, folder, consent)?;
    context.checkpoint()?;

    let mut arrivals = HashMap::new();
    if !context.dry_run {
        let fetched = plan.download(transfer, wanted, &downloads).and_then(|arrivals| {
            plan.stage(&downloads, &directory.stage(&gate)?)?;
            gate.commit()?;
            Ok(arrivals)
        });
        arrivals = fetched.map_err(|failure| with_way_on(failure, &downloads))?;
    }
    let fetched_file = |file: &PlannedFile| {
        let usual = if file.is_to_be_written() { Arrival::Fetched } else { Arrival::Kept };
        let status = arrivals.get(&file.stored.name).copied().unwrap_or(usual);
        FetchedFile { stored: file.stored.clone(), status }
    };
    Ok(FetchedPackage {
        id: wanted.id.clone(),
        url: wanted.address.to_string(),
        directory: wanted.directory.display().to_string(),
        package_hash: wanted.hash.or(plan.index.hash),
        package_hash_confirmed: matches!(plan.hash_status, HashStatus::Confirmed(_)),
        files: plan.files.iter().map(fetched_file).collect(),
        deleted: directory.deleted(plan.files.iter().map(|file| &file.stored.name)),
    })
}

fn with_way_on(failure: Failure, downloads: &Downloads) -> Failure {
    if !downloads.has_files() {
        return failure;
    }
    let path = downloads.path.display();
    failure
        .last_hint(format!("what has arrived is kept in {path}; the same command goes on from it"))
}

struct Plan {
    index: Index,
    hash_status: HashStatus,
    /// The directory has this package's index already.
    is_same_package: bool,
    /// Every file of the package, with the index last.
    files: Vec<PlannedFile>,
}

impl Plan {
    fn make(transfer: &Transfer, wanted: &WantedPackage, directory: &Path) -> Result<Self> {
        let context = transfer.context;
        let present = present_index(directory);
        let proven = present.as_ref().and_then(|index| match index.confirm(wanted.hash) {
            confirmed @ HashStatus::Confirmed(_) if index.check_hash().is_ok() => {
                Some((index.clone(), confirmed))
            }
            _ => None,
        });
        let has_asked = proven.is_none();
        let (index, hash_status) = match proven {
            Some(proven) => proven,
            None => index::fetch(transfer, wanted)?,
        };
        context.tell_of_package_hash(&hash_status);

        let is_same_package = present
            .is_some_and(|present| present.entries == index.entries && present.hash == index.hash);
        let surveyor = Surveyor { context, directory, is_same_package };
        let mut files = surveyor.listed_files(&index)?;
        // A package that is proven whole needs no server at all.
        if has_asked || files.iter().any(PlannedFile::is_to_be_written) {
            for name in [SIGNATURE, STYLESHEET] {
                let is_listed = files
                    .iter()
                    .any(|file| fold_case(file.stored.name.as_str()) == fold_case(name));
                if is_listed || (is_same_package && directory.join(name).is_file()) {
                    continue;
                }
                if let Some(bytes) = index::fetch_optional(transfer, &wanted.address.sibling(name))?
                {
                    files.push(surveyor.file_at_hand(name, bytes)?);
                }
            }
        }
        files.push(surveyor.file_at_hand(INDEX, index.bytes.clone())?);
        Ok(Self { index, hash_status, is_same_package, files })
    }

    /// Refuses what is in the way, and warns of whatever can be known before the download.
    fn claim(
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
        Budget::new(context.max_size).spend(total_size(self.files.iter().map(|f| &f.stored)))?;

        let (written, kept): (Vec<_>, Vec<_>) =
            self.files.iter().partition(|file| file.is_to_be_written());
        let paths = |files: &[&PlannedFile]| BTreeSet::from_iter(files.iter().map(|f| f.path()));
        if !self.is_same_package {
            let new = NewPackage { written: paths(&written), kept: paths(&kept) };
            return PackageDirectory::replace(context, gate, folder, new, consent);
        }
        let wrong: Vec<_> = written.iter().filter(|file| file.found == Found::Wrong).collect();
        if !wrong.is_empty() {
            context.warn(message!(
                Replaced,
                "{} has files that are not as the package has them, and they are replaced: {}",
                folder.given.display(),
                listing(wrong.iter().map(|file| &file.stored.name))
            ));
        }
        PackageDirectory::mend(gate, folder, &paths(&written))
    }

    fn warn_of_missing_hashes(&self, context: &Context) {
        let entries = self.index.entries.iter();
        let unchecked: Vec<_> = entries.filter(|entry| !entry.has_hash()).collect();
        if !unchecked.is_empty() {
            let names = listing(unchecked.iter().map(|entry| &entry.stored.name));
            context.warn(message!(NoHash, "no hash was recorded for {names}"));
        }
    }

    /// Goes on after a file has failed, so that one run names all that are missing or wrong.
    fn download(
        &self,
        transfer: &Transfer,
        wanted: &WantedPackage,
        downloads: &Downloads,
    ) -> Result<HashMap<EntryName, Arrival>> {
        let context = transfer.context;
        let mut files: Vec<_> = self.files.iter().filter(|f| f.is_to_be_downloaded()).collect();
        // The largest go first, so that no connection is left with a long file at the end.
        files.sort_by_key(|file| std::cmp::Reverse(file.stored.size));
        context.observer.begin("downloading", total_size(files.iter().map(|file| &file.stored)));
        let budget = Budget::new(context.max_size);
        let results = transfer.threads.map(&files, |file| {
            let address = wanted.address.sibling(file.stored.name.as_str());
            Download::new(transfer, address, file, downloads.path_for(&file.stored), &budget).run()
        });

        let stopped_by = transfer.check_going().err();
        let mut problems = Problems::default();
        let mut arrivals = HashMap::new();
        for (file, result) in files.iter().zip(results) {
            match result {
                Ok(arrival) => drop(arrivals.insert(file.stored.name.clone(), arrival)),
                // Every file that was not done has failed with this, which is told once.
                Err(failure) if Some(&failure) == stopped_by.as_ref() => {}
                Err(failure) => problems.add(failure),
            }
        }
        if let Some(failure) = stopped_by {
            problems.add(failure);
        }
        problems.finish()?;
        self.check_joined_segments(&wanted.directory, downloads, &arrivals)?;
        Ok(arrivals)
    }

    /// Segments that have no hashes of their own are proved by that of their archive.
    fn check_joined_segments(
        &self,
        directory: &Path,
        downloads: &Downloads,
        arrivals: &HashMap<EntryName, Arrival>,
    ) -> Result<()> {
        for entry in &self.index.entries {
            if entry.segments.iter().all(|segment| segment.hash.is_some()) {
                continue;
            }
            let mut blobs = Vec::new();
            for segment in &entry.segments {
                let path = if arrivals.contains_key(&segment.name) {
                    downloads.path_for(segment)
                } else {
                    directory.join(segment.name.local_path())
                };
                blobs.push(Blob::of_path(&path)?);
            }
            package::examine(&Blob::concat(blobs), &entry.stored).within(|| &entry.stored.name)?;
        }
        Ok(())
    }

    fn stage(&self, downloads: &Downloads, staged: &Path) -> Result<()> {
        for file in self.files.iter().filter(|file| file.is_to_be_written()) {
            let path = staged.join(file.path());
            let name = || &file.stored.name;
            fs::create_dir_all(path.parent().unwrap_or(staged)).within(name)?;
            match &file.content {
                Content::AtHand(bytes) => fs::write(&path, bytes).within(name)?,
                Content::Archive | Content::Other => {
                    downloads.stage(&file.stored, &path).within(name)?;
                }
            }
        }
        Ok(())
    }
}

/// One that can't be read is met again, and reported, when the directory is claimed.
fn present_index(directory: &Path) -> Option<Index> {
    let path = directory.join(INDEX);
    if !path.is_file() {
        return None;
    }
    Index::read_blob(&Blob::of_path(&path).ok()?).ok()
}
