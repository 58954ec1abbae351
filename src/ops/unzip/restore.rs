//! Carrying out a plan: segments -> hash -> LZW -> pax -> image -> records.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::plan::{Destination, Job, check_fit};
use super::{Action, Counts};
use crate::dataset::{Attributes, Content};
use crate::diagnostic::{Problems, Result, counted, fault};
use crate::format::pax::{Entry, Kind};
use crate::ops::Context;
use crate::package::{Archive, Hashing, Image, Reading, Subject};
use crate::staging::{Merge, Placing, Transaction};
use crate::store::unix::TreeWriter;
use crate::store::{Keep, Target};
use crate::sys::Properties;

/// Stages every job, and puts them all in place if all succeed.
pub fn restore(
    context: &Context,
    jobs: &[Job],
    hashing: Hashing,
    raw_only: bool,
) -> Result<Vec<Counts>> {
    let mut transaction = context.transaction();
    let mut work: Vec<(&Job, PathBuf)> = jobs.iter().map(|job| (job, PathBuf::new())).collect();
    let mut outermost_first: Vec<_> = work.iter_mut().collect();
    outermost_first.sort_by_key(|(job, _)| Path::new(&job.report.path).components().count());
    for (job, staged) in outermost_first {
        if let Destination::Unix { path, .. } = &job.destination {
            let placing = match (
                job.label.as_ref().map(|label| &label.attributes.subject),
                job.report.action,
            ) {
                (Some(Subject::Directory(_)), _) => Placing::Merge(Merge::default()),
                (_, Action::Created) => Placing::New,
                _ => Placing::Replace,
            };
            *staged = transaction.stage(path, placing)?;
        }
    }

    context.observer.begin("restoring", jobs.iter().map(|job| job.item.size()).sum());
    let restorer = Restorer {
        context,
        hashing,
        raw_only,
        reading: context.reading(),
        transaction: Mutex::new(transaction),
    };
    let results = context.threads.share(
        &work,
        |(job, _)| job.item.is_large(),
        |(job, staged), threads| {
            restorer.job(job, staged, &Reading { threads, ..restorer.reading.clone() })
        },
    );
    crate::sys::check_interrupt()?;
    let counts = Problems::gather(results)?;
    context.commit(restorer.transaction.into_inner().unwrap_or_else(PoisonError::into_inner))?;
    Ok(counts)
}

struct Restorer<'a> {
    context: &'a Context,
    hashing: Hashing,
    raw_only: bool,
    reading: Reading,
    transaction: Mutex<Transaction>,
}

impl Restorer<'_> {
    fn transaction(&self) -> MutexGuard<'_, Transaction> {
        self.transaction.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn job(&self, job: &Job, staged: &Path, reading: &Reading) -> Result<Counts> {
        let Job { item, label, destination, .. } = job;
        let on_read = self.context.on_read();
        let Some(label) = label else {
            let entry = Entry::file("", 0, Properties::plain(self.context.now().as_second()));
            return item.read_bytes(self.hashing, on_read, |input| {
                self.unix(job, staged, |add| add(&entry, &mut BufReader::new(input)))
            });
        };
        item.read_whole(label, self.hashing, reading, on_read, |archive| {
            match (destination, &label.attributes.subject) {
                (Destination::DataSet(planned), _) => self.data_set(job, archive, planned, reading),
                (_, Subject::Directory(_)) => self.unix(job, staged, |add| archive.walk(add)),
                _ => self.unix(job, staged, |add| {
                    let empty =
                        || Entry::file("", 0, Properties::plain(self.context.now().as_second()));
                    let entry = archive
                        .find_image()?
                        .map_or_else(empty, |entry| Entry { path: Vec::new(), ..entry });
                    add(&entry, archive.data())
                }),
            }
        })
    }

    fn data_set(
        &self,
        job: &Job,
        archive: &mut Archive,
        (target, attributes): &(Target, Attributes),
        reading: &Reading,
    ) -> Result<Counts> {
        let label = archive.label;
        let Image { content, organization, .. } = archive.image()?;
        let attributes = match target.existing {
            Some(_) => check_fit(&target.address, attributes.organization, organization)
                .map(|()| attributes.clone())?,
            None => Attributes { organization, ..attributes.clone() },
        };
        let draft = self.context.store.draft(
            target.clone(),
            attributes,
            Keep::TheRest,
            &mut self.transaction(),
        )?;
        let mut draft = draft.raw_only(self.raw_only);
        match content {
            Content::Records(mut records) => {
                draft.write_records(&mut |sink| records.drain_into(sink))?
            }
            Content::Members(mut members) => {
                draft.write_library(&mut *members, reading.threads, &mut |sink| {
                    let again = Reading { budget: reading.budget.renewed(), ..reading.clone() };
                    job.item.read(label, self.hashing, &again, Arc::new(|_| ()), |archive| {
                        archive.unload_records()?.drain_into(sink)
                    })
                })?
            }
        }
        let written = draft.finish()?;
        written.enlist(&mut self.transaction());
        Ok(Counts { records: Some(written.tally.records), members: written.members, files: None })
    }

    /// Writes the entries that `produce` passes to the function that it is given.
    fn unix(
        &self,
        job: &Job,
        staged: &Path,
        produce: impl FnOnce(&mut dyn FnMut(&Entry, &mut dyn BufRead) -> Result<()>) -> Result<()>,
    ) -> Result<Counts> {
        let mut writer = TreeWriter::new(
            staged.to_owned(),
            matches!(job.destination, Destination::Unix { keeps_ids: true, .. }),
        );
        let mut files = 0;
        produce(&mut |entry, data| {
            files += u64::from(!matches!(entry.kind, Kind::Directory | Kind::Special));
            writer.add(entry, data)
        })?;
        writer.finish()?;

        let (name, warn) = (job.item.name(), |warning| self.context.warn(warning));
        if writer.devices > 0 {
            warn(fault!(
                Permissions,
                "{name}: left out {}, since devices and FIFOs are never created",
                counted(writer.devices, "special file")
            ));
        }
        if writer.not_owned > 0 {
            warn(fault!(
                Permissions,
                "{name}: not permitted to set the owner of {}",
                counted(writer.not_owned, "file")
            ));
        }
        if writer.set_ids > 0 {
            let warning = fault!(
                Permissions,
                "{name}: took the set-id bits off {}",
                counted(writer.set_ids, "file")
            );
            warn(warning.hint("preserveid=\"YES\" keeps them, together with the owner"));
        }
        Ok(Counts { files: Some(files), ..Counts::default() })
    }
}
