//! Fetching one package into its directory.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::fs;
use std::path::Path;

use super::download::Download;
use super::plan::Plan;
use super::sources::WantedPackage;
use super::survey::{Content, PlannedFile, total_size};
use super::transfer::Transfer;
use super::{Arrival, FetchedFile, FetchedPackage};
use crate::diagnostic::{Failure, Locate, Problems, Result};
use crate::input::Blob;
use crate::limits::Budget;
use crate::ops::gate::{Consent, Downloads, Gate};
use crate::ops::package_directory::PackageDirectory;
use crate::package::{self, EntryName, HashStatus, IndexEntry};

/// How each file that was downloaded came to be among the downloads.
type Arrivals = HashMap<EntryName, Arrival>;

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

    let mut arrivals = Arrivals::new();
    if !context.dry_run {
        let fetcher = Fetcher { transfer, wanted, plan: &plan, downloads: &downloads };
        arrivals = fetcher.run(gate, &directory).map_err(|error| with_way_on(error, &downloads))?;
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
    let path = downloads.shown.display();
    failure.last_hint(format!("what has arrived is kept in {path}; run again to go on from it"))
}

/// Carries a plan out.
struct Fetcher<'a> {
    transfer: &'a Transfer<'a>,
    wanted: &'a WantedPackage,
    plan: &'a Plan,
    downloads: &'a Downloads,
}

impl Fetcher<'_> {
    fn run(&self, gate: Gate, directory: &PackageDirectory) -> Result<Arrivals> {
        let arrivals = self.download()?;
        for entry in &self.plan.index.entries {
            if entry.segments.iter().any(|segment| segment.hash.is_none()) {
                self.check_joined_segments(entry, &arrivals)?;
            }
        }
        self.stage(&directory.stage(&gate)?)?;
        gate.commit()?;
        Ok(arrivals)
    }

    /// Goes on after a file has failed, so that one run names all that are missing or wrong.
    fn download(&self) -> Result<Arrivals> {
        let Self { transfer, wanted, plan, downloads } = *self;
        let context = transfer.context;
        let mut files: Vec<_> =
            plan.files.iter().filter(|file| file.is_to_be_downloaded()).collect();
        // The largest go first, so that no connection is left with a long file at the end.
        files.sort_by_key(|file| Reverse(file.stored.size));
        context.observer.begin("downloading", total_size(files.iter().map(|file| &file.stored)));
        let budget = Budget::new(context.max_size);
        let results = transfer.threads.map(&files, |file| {
            let address = wanted.address.sibling(file.stored.name.as_str());
            Download::new(transfer, address, file, downloads.path_for(&file.stored), &budget).run()
        });

        let stopped_by = transfer.check_going().err();
        let mut problems = Problems::default();
        let mut arrivals = Arrivals::new();
        for (file, result) in files.iter().zip(results) {
            match result {
                Ok(arrival) => {
                    arrivals.insert(file.stored.name.clone(), arrival);
                }
                // Every file that was not done has failed with this, which is told once.
                Err(failure) if Some(&failure) == stopped_by.as_ref() => {}
                Err(failure) => problems.add(failure),
            }
        }
        if let Some(failure) = stopped_by {
            problems.add(failure);
        }
        problems.finish()?;
        Ok(arrivals)
    }

    /// Segments that have no hashes of their own are proved by that of their archive.
    fn check_joined_segments(&self, entry: &IndexEntry, arrivals: &Arrivals) -> Result<()> {
        let mut blobs = Vec::new();
        for segment in &entry.segments {
            let path = if arrivals.contains_key(&segment.name) {
                self.downloads.path_for(segment)
            } else {
                self.wanted.directory.join(segment.name.local_path())
            };
            blobs.push(Blob::of_path(&path)?);
        }
        package::examine(&Blob::concat(blobs), &entry.stored).within(|| &entry.stored.name)
    }

    fn stage(&self, staged: &Path) -> Result<()> {
        for file in self.plan.files.iter().filter(|file| file.is_to_be_written()) {
            let path = staged.join(file.path());
            let name = || &file.stored.name;
            fs::create_dir_all(path.parent().unwrap_or(staged)).within(name)?;
            match &file.content {
                Content::AtHand(bytes) => fs::write(&path, bytes).within(name)?,
                Content::Archive | Content::Other => {
                    self.downloads.stage(&file.stored, &path).within(name)?;
                }
            }
        }
        Ok(())
    }
}
