//! Fetching one package into its directory.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::path::Path;
use std::{fs, mem};

use super::attempt::FailedAttempt;
use super::download::Download;
use super::plan::Plan;
use super::sources::WantedPackage;
use super::survey::{self, Content, PlannedFile, total_size};
use super::transfer::Transfer;
use super::{Arrival, FetchedFile, FetchedPackage};
use crate::diagnostic::{Failure, Locate, Problems, Result};
use crate::limits::Budget;
use crate::ops::gate::{Consent, Downloads, Gate};
use crate::ops::package_directory::PackageDirectory;
use crate::package::{EntryName, HashStatus, IndexEntry};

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
    let downloads = gate.open_downloads(&folder)?;
    let plan = Plan::make(transfer, wanted, &folder.path)?;
    let directory = plan.claim(context, &mut gate, folder, consent)?;
    context.checkpoint()?;

    let mut arrivals = Arrivals::new();
    if !context.dry_run {
        let budget = Budget::new(context.max_size);
        let fetcher = Fetcher { transfer, wanted, plan: &plan, downloads: &downloads, budget };
        arrivals =
            fetcher.run(gate, &directory).map_err(|error| with_resume_hint(error, &downloads))?;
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

fn with_resume_hint(failure: Failure, downloads: &Downloads) -> Failure {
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
    /// For the files whose sizes are not stated.
    budget: Budget,
}

impl Fetcher<'_> {
    fn run(&self, gate: Gate, directory: &PackageDirectory) -> Result<Arrivals> {
        let arrivals = self.download()?;
        for entry in &self.plan.index.entries {
            if entry.is_proved_only_whole() {
                self.prove_segments(entry, &arrivals)?;
            }
        }
        self.stage(&directory.stage(&gate)?)?;
        gate.commit()?;
        Ok(arrivals)
    }

    /// Goes on after a file has failed, so that one run names all that are missing or wrong.
    fn download(&self) -> Result<Arrivals> {
        let Self { transfer, plan, .. } = *self;
        let context = transfer.context;
        let mut files: Vec<_> =
            plan.files.iter().filter(|file| file.is_to_be_downloaded()).collect();
        // The largest go first, so that no connection is left with a long file at the end.
        files.sort_by_key(|file| Reverse(file.stored.size));
        context.observer.begin("downloading", total_size(files.iter().map(|file| &file.stored)));
        let results = transfer.threads.map(&files, |file| self.download_file(file));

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

    /// Holds segments that have no hashes to that of their archive, and fetches all of them again
    /// if they fail.
    fn prove_segments(&self, entry: &IndexEntry, arrivals: &Arrivals) -> Result<()> {
        // Those in the directory were proved together, so it is all of them or none.
        if !entry.segments.iter().all(|segment| arrivals.contains_key(&segment.name)) {
            return Ok(());
        }
        let is_segment = |file: &&PlannedFile| entry.segments.contains(&file.stored);
        let address = self.wanted.address.sibling(entry.stored.name.as_str());
        let mut is_first_attempt = true;
        self.transfer.with_retries(&address, || {
            if !mem::take(&mut is_first_attempt) {
                for file in self.plan.files.iter().filter(is_segment) {
                    self.download_file(file).map_err(FailedAttempt::give_up)?;
                }
            }
            let paths = entry.segments.iter().map(|segment| self.downloads.path_for(segment));
            let examined = survey::examine(paths, &entry.stored).within(|| "its segments together");
            examined.map_err(FailedAttempt::damage)
        })
    }

    fn download_file(&self, file: &PlannedFile) -> Result<Arrival> {
        let address = self.wanted.address.sibling(file.stored.name.as_str());
        let path = self.downloads.path_for(&file.stored);
        Download::new(self.transfer, address, file, path, &self.budget).run()
    }

    fn stage(&self, staged: &Path) -> Result<()> {
        for file in self.plan.files.iter().filter(|file| file.is_to_be_written()) {
            let path = staged.join(file.path());
            let name = || &file.stored.name;
            fs::create_dir_all(path.parent().unwrap_or(staged)).within(name)?;
            match &file.content {
                Content::InMemory(bytes) => fs::write(&path, bytes).within(name)?,
                Content::Archive | Content::Other => {
                    self.downloads.stage(&file.stored, &path).within(name)?;
                }
            }
        }
        Ok(())
    }
}
