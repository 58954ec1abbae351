//! Carrying out a plan: segments -> hash -> LZW -> pax -> image -> records.

use std::io::{BufRead, BufReader};
use std::sync::Arc;

use super::Counts;
use super::plan::{Job, RestoreTarget};
use crate::dataset::Content;
use crate::diagnostic::{Problems, Reporter, Result, message};
use crate::format::pax::{Entry, Kind, Properties};
use crate::ops::Context;
use crate::ops::gate::{DataSetPermit, Gate, Permit};
use crate::package::{Archive, Hashing, Image, Original, ReadOptions};
use crate::store::unix::TreeWriter;
use crate::sys;
use crate::wording::counted;

/// Stages every job.
pub fn restore(
    context: &Context,
    gate: &Gate,
    jobs: &[Job],
    hashing: Hashing,
) -> Result<Vec<Counts>> {
    context.observer.begin("restoring", jobs.iter().map(|job| job.item.size()).sum());
    let (restorer, read_options) = (Restorer { context, gate, hashing }, context.read_options());
    let results = context.threads.share(
        jobs,
        |job| job.item.is_large(),
        |job, threads| restorer.job(job, &ReadOptions { threads, ..read_options.clone() }),
    );
    sys::check_interrupt()?;
    Problems::gather(results)
}

struct Restorer<'a> {
    context: &'a Context,
    gate: &'a Gate<'a>,
    hashing: Hashing,
}

impl Restorer<'_> {
    fn job(&self, job: &Job, read_options: &ReadOptions) -> Result<Counts> {
        let Job { item, info, destination, .. } = job;
        let on_read = self.context.on_read();
        let plain_file = Entry::file("", 0, Properties::plain(self.context.now().as_second()));
        match (destination, info) {
            (RestoreTarget::DataSet(permit), Some(info)) => {
                item.read_whole(info, self.hashing, read_options, on_read, |archive| {
                    self.data_set(job, archive, permit, read_options)
                })
            }
            (RestoreTarget::Unix { permit, .. }, Some(info)) => {
                item.read_whole(info, self.hashing, read_options, on_read, |archive| {
                    self.unix(job, permit, |add| {
                        if matches!(info.attributes.original, Original::Directory(_)) {
                            return archive.walk(add);
                        }
                        let entry = archive.find_image()?.unwrap_or(plain_file);
                        add(&Entry { path: Vec::new(), ..entry }, archive.data())
                    })
                })
            }
            (RestoreTarget::Unix { permit, .. }, None) => {
                item.read_bytes(self.hashing, on_read, |input| {
                    self.unix(job, permit, |add| add(&plain_file, &mut BufReader::new(input)))
                })
            }
            (RestoreTarget::DataSet(_), None) => unreachable!("only a label tells of a data set"),
        }
    }

    fn data_set(
        &self,
        job: &Job,
        archive: &mut Archive,
        permit: &DataSetPermit,
        read_options: &ReadOptions,
    ) -> Result<Counts> {
        let info = archive.info;
        let Image { content, organization, .. } = archive.image()?;
        let written =
            self.gate.write_data_set(permit, Some(organization), |draft| match content {
                Content::Records(mut records) => {
                    draft.write_records(&mut |sink| records.drain_into(sink))
                }
                Content::Members(mut members) => {
                    draft.write_library(&mut *members, read_options.threads, &mut |sink| {
                        let again = ReadOptions {
                            budget: read_options.budget.renewed(),
                            ..read_options.clone()
                        };
                        job.item.read(info, self.hashing, &again, Arc::new(|_| ()), |archive| {
                            archive.unload_records()?.drain_into(sink)
                        })
                    })
                }
            })?;
        Ok(Counts { records: Some(written.tally.records), members: written.members, files: None })
    }

    /// Writes the entries that `produce` passes to the function that it is given.
    fn unix(
        &self,
        job: &Job,
        permit: &Permit,
        produce: impl FnOnce(&mut dyn FnMut(&Entry, &mut dyn BufRead) -> Result<()>) -> Result<()>,
    ) -> Result<Counts> {
        let mut writer = TreeWriter::new(
            self.gate.stage(permit)?.path,
            matches!(job.destination, RestoreTarget::Unix { keeps_ids: true, .. }),
        );
        let mut files = 0;
        produce(&mut |entry, data| {
            files += u64::from(!matches!(entry.kind, Kind::Directory | Kind::Special));
            writer.add(entry, data)
        })?;
        writer.finish()?;

        let (name, warn) = (job.item.name(), |warning| self.context.warn(warning));
        if writer.devices > 0 {
            warn(message!(
                Permissions,
                "{name}: left out {}, since devices and FIFOs are never created",
                counted(writer.devices, "special file")
            ));
        }
        if writer.not_owned > 0 {
            warn(message!(
                Permissions,
                "{name}: not permitted to set the owner of {}",
                counted(writer.not_owned, "file")
            ));
        }
        if writer.set_ids > 0 {
            let warning = message!(
                Permissions,
                "{name}: took the set-id bits off {}",
                counted(writer.set_ids, "file")
            );
            warn(warning.hint("preserveid=\"YES\" keeps them, together with the owner"));
        }
        Ok(Counts { files: Some(files), ..Counts::default() })
    }
}
