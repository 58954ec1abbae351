//! Carrying out a plan: segments -> hash -> LZW -> pax -> image -> records.

use std::io::{BufRead, BufReader};

use super::permit::{RestorePermit, UnixPermit};
use super::plan::Task;
use super::{Counts, Restored};
use crate::dataset::{Content, RecordSink};
use crate::diagnostic::{Problems, Reporter, Result, message};
use crate::format::pax::{Entry, Kind, Properties};
use crate::input::{ReadOptions, no_progress};
use crate::ops::Context;
use crate::ops::gate::{DataSetPermit, Gate};
use crate::package::{Archive, ArchiveInfo, Hashing, Image, Item, Original};
use crate::staging::{Event, Listener};
use crate::store::unix::{PropertySetter, TreeWriter};
use crate::sys;
use crate::wording::counted;

/// Stages every task, and gives each one's entry for the report.
pub fn stage_all(
    context: &Context,
    gate: &Gate,
    tasks: &[Task],
    hashing: Hashing,
) -> Result<Vec<Restored>> {
    context.observer.begin("restoring", tasks.iter().map(|task| task.item.size()).sum());
    let read_options = context.read_options();
    let work = |task: &Task| task.item.work();
    let results = context.threads.share(tasks, work, |task, threads| -> Result<Restored> {
        let read_options = ReadOptions { threads, ..read_options.clone() };
        let restorer = Restorer { context, gate, item: &task.item, hashing, read_options };
        let counts = restorer.stage(task.info.as_ref(), &task.permit)?;
        Ok(Restored { counts, ..task.report.clone() })
    });
    sys::check_interrupt()?;
    Problems::gather(results)
}

/// Stages one item.
struct Restorer<'a> {
    context: &'a Context,
    gate: &'a Gate<'a>,
    item: &'a Item<'a>,
    hashing: Hashing,
    read_options: ReadOptions,
}

impl Restorer<'_> {
    fn stage(&self, info: Option<&ArchiveInfo>, permit: &RestorePermit) -> Result<Counts> {
        let Some(info) = info else {
            let RestorePermit::Unix(permit) = permit else {
                unreachable!("only an archive can hold a data set")
            };
            return self.stage_readme(permit);
        };
        let on_read = self.context.on_read();
        self.item.read_to_end(info, self.hashing, &self.read_options, on_read, |archive| {
            match permit {
                RestorePermit::DataSet(permit) => self.stage_data_set(archive, permit),
                RestorePermit::Unix(permit) => self.stage_unix(archive, permit),
            }
        })
    }

    fn stage_data_set(&self, archive: &mut Archive, permit: &DataSetPermit) -> Result<Counts> {
        let info = archive.info;
        let Image { content, organization, .. } = archive.image()?;
        let written =
            self.gate.write_data_set(permit, Some(organization), |draft| match content {
                Content::Records(mut records) => {
                    Ok(draft.write_records(&mut |sink| records.drain_into(sink))?)
                }
                Content::Members(mut members) => {
                    let threads = self.read_options.threads;
                    Ok(draft.write_library(&mut *members, threads, &mut |sink| {
                        Ok(self.send_unload(info, sink)?)
                    })?)
                }
            })?;
        Ok(Counts { records: Some(written.tally.records), members: written.members, files: None })
    }

    /// Reads the archive a second time, for a library that has to keep its original unload.
    fn send_unload(&self, info: &ArchiveInfo, sink: &mut dyn RecordSink) -> Result<()> {
        let read_options = self.read_options.renewed();
        Ok(self.item.read(info, self.hashing, &read_options, no_progress(), |archive| {
            archive.unload_records()?.records.drain_into(sink)
        })?)
    }

    fn stage_unix(&self, archive: &mut Archive, permit: &UnixPermit) -> Result<Counts> {
        let mut tree = StagedTree::new(self.gate, permit)?;
        if let Original::Directory(_) = archive.info.attributes.original {
            archive.walk(|entry, data| tree.add(entry, data))?;
        } else {
            let entry = archive.find_image()?.unwrap_or_else(|| self.plain_file());
            // The empty path is the destination itself.
            tree.add(&Entry { path: Vec::new(), ..entry }, archive.data())?;
        }
        tree.finish(self.context, self.item.name())
    }

    fn stage_readme(&self, permit: &UnixPermit) -> Result<Counts> {
        self.item.read_bytes(self.hashing, self.context.on_read(), |input| {
            let mut tree = StagedTree::new(self.gate, permit)?;
            tree.add(&self.plain_file(), &mut BufReader::new(input))?;
            tree.finish(self.context, self.item.name())
        })
    }

    /// The entry for a file that comes with no mode or time of its own.
    fn plain_file(&self) -> Entry {
        Entry::file("", 0, Properties::plain(self.context.now().as_second()))
    }
}

/// A UNIX file or directory that is being staged.
struct StagedTree<'a> {
    writer: TreeWriter<'a>,
    files: u64,
}

impl<'a> StagedTree<'a> {
    fn new(gate: &'a Gate, UnixPermit { permit, options }: &UnixPermit) -> Result<Self> {
        let staged = gate.stage(permit)?.path;
        let destination = permit.destination().to_owned();
        Ok(Self {
            writer: TreeWriter::new(staged, destination, &gate.unix_folders, *options),
            files: 0,
        })
    }

    fn add(&mut self, entry: &Entry, data: &mut dyn BufRead) -> Result<()> {
        if !matches!(entry.kind, Kind::Directory | Kind::Special) {
            self.files += 1;
        }
        Ok(self.writer.add(entry, data)?)
    }

    /// Warns of whatever in the item called `name` could not be restored as it was packed.
    fn finish(mut self, context: &Context, name: &str) -> Result<Counts> {
        self.writer.finish()?;
        let TreeWriter { devices, properties, .. } = self.writer;
        let PropertySetter { owners_not_set, set_ids, changed_modes, open_directories, .. } =
            properties;
        if !open_directories.is_empty() {
            context.hear(Event::DirectoriesStayOpen { directories: &open_directories });
        }
        if !changed_modes.is_empty() {
            context.hear(Event::ModesChanged { files: &changed_modes });
        }
        if devices > 0 {
            let files = counted(devices, "special file");
            context.warn(message!(
                Permissions,
                "{name}: left out {files}, since devices and FIFOs are never created"
            ));
        }
        if owners_not_set > 0 {
            let files = counted(owners_not_set, "file");
            context
                .warn(message!(Permissions, "{name}: not permitted to set the owner of {files}"));
        }
        if set_ids > 0 {
            let files = counted(set_ids, "file");
            let warning = message!(Permissions, "{name}: took the set-id bits off {files}");
            context.warn(warning.hint("preserveid=\"YES\" keeps them, together with the owner"));
        }
        Ok(Counts { files: Some(self.files), ..Counts::default() })
    }
}
