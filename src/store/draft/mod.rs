//! The next version of a data set, written aside.
//!
//! A [`Draft`] stages only the files that change. [`Draft::finish`] compares them with the old
//! ones, so that names, comments and user data stay, and gives the rest of the outcome as
//! [`Written`].

mod library;
mod successor;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use self::successor::Succession;
use super::data_writer::{DataWriter, PendingFile, write_behind};
use super::layout::DATA;
use super::library::{MEMBERS, ORIGINAL};
use super::sidecar::{self, Sidecar};
use super::{
    Address, DataFile, DataSet, Library, SiteAttributes, Store, StoredMember, is_named_raw,
};
use crate::dataset::{
    Attributes, Member, MemberName, MemberSource, NoRecords, Objection, RecordCheck,
    RecordProducer, RecordSink, RecordSource, Tally, Tee,
};
use crate::format::framing::{FrameWriter, Framing};
use crate::format::text::Encoding;
use crate::parallel::Threads;
use crate::store::{Error, Result};
use crate::sys;

/// What a data set is to become.
#[derive(Clone, Debug)]
pub struct Revision {
    pub address: Address,
    pub existing: Option<DataSet>,
    pub keep: Keep,
    pub attributes: Attributes,
    pub encoding: Option<Encoding>,
    pub site: SiteAttributes,
}

/// What a draft keeps of the data that was there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    Nothing,
    /// Whatever the draft does not write itself.
    TheRest,
}

/// A data set that is being written in a staging area.
pub struct Draft {
    /// The data set as it will be, but with the staged directory for its own.
    new: DataSet,
    old: Option<DataSet>,
    /// The members of `old`, if it is a library.
    old_library: Option<Library>,
    keep: Keep,
    raw_only: bool,
    /// The staged file of a sequential data set or a cluster.
    data: Option<DataFile>,
    /// The members that have been staged.
    members: BTreeMap<MemberName, StoredMember>,
    removed: BTreeSet<MemberName>,
    written: Written,
    /// Old files whose successors have another name, because one is raw and the other text.
    renamed: Vec<PathBuf>,
}

/// The outcome of a draft.
#[derive(Default)]
pub struct Written {
    pub tally: Tally,
    /// How many members were written, if it is a library.
    pub members: Option<usize>,
    /// The old files that must go, relative to the data set's directory.
    pub obsolete: Vec<PathBuf>,
    /// The names that the library no longer has.
    pub deleted: Vec<MemberName>,
    pub has_raw_files: bool,
    /// What could not be kept.
    pub warnings: Vec<Warning>,
}

/// What the new version loses, or will not be good for.
#[derive(Debug)]
pub enum Warning {
    Unloadable(Objection),
    /// A file of raw records takes the place of each of these.
    NoLongerText(Vec<PathBuf>),
    AliasesKeepOldRecords(Vec<MemberName>),
    UserDataLost(Vec<MemberName>),
    /// The library was kept as its original unload, and no longer is.
    OriginalRemoved,
    /// The library is left with no members, and with these files that may be misplaced ones.
    EmptyBesideStrays(Vec<String>),
}

impl Store {
    /// Starts to write `revision` in the new directory `staged`.
    pub fn draft(&self, revision: &Revision, staged: &Path) -> Result<Draft> {
        let Revision { address, existing, keep, attributes, encoding, site } = revision.clone();
        let mut sidecar = match &existing {
            Some(old) => old.sidecar.clone(),
            None => Sidecar::new(attributes.clone()),
        };
        sidecar.set_attributes(attributes);
        sidecar.set_encoding(encoding);
        sidecar.set_site(site);
        let new = DataSet {
            address,
            directory: staged.to_owned(),
            sidecar,
            default_codepage: self.codepage,
        };
        fs::create_dir(staged)?;
        if new.organization().is_library() {
            fs::create_dir(staged.join(MEMBERS))?;
        }
        let old_library = match &existing {
            Some(old) if old.organization().is_library() => Some(old.library()?),
            _ => None,
        };
        Ok(Draft {
            new,
            old: existing,
            old_library,
            keep,
            raw_only: false,
            data: None,
            members: BTreeMap::new(),
            removed: BTreeSet::new(),
            written: Written::default(),
            renamed: Vec::new(),
        })
    }
}

impl Draft {
    /// Writes `*.bin` files even where text would do.
    pub fn raw_only(self, raw_only: bool) -> Self {
        Self { raw_only, ..self }
    }

    /// Writes the records of a sequential data set or a cluster.
    pub fn write_records(&mut self, produce: RecordProducer) -> Result<()> {
        let old_file = self.old_data_file()?;
        let writer = self.data_writer(self.new.directory.join(DATA), old_file.as_ref());
        let pending = self.write_file(writer, produce)?;
        let path = pending.path().to_owned();
        let has_strays = match &self.old {
            Some(old) => !old.strays()?.is_empty(),
            None => false,
        };
        if self.written.tally.records > 0 {
            pending.write()?;
        } else if old_file.is_some() || has_strays {
            // Beside other files, having no data file would be taken for a mistake.
            File::create_new(&path)?;
        } else {
            return Ok(());
        }
        self.data = Some(DataFile { path });
        Ok(())
    }

    pub fn write_member(&mut self, member: Member, produce: RecordProducer) -> Result<()> {
        let path = self.write_member_file(member.name(), produce)?.write()?;
        self.members.insert(member.name(), StoredMember { member, file: DataFile { path } });
        Ok(())
    }

    /// Writes every member of `source`. If the members are not enough to make the library again, it
    /// also keeps the records of the unload, which `original` sends.
    pub fn write_library(
        &mut self,
        source: &mut dyn MemberSource,
        threads: Threads,
        original: RecordProducer,
    ) -> Result<()> {
        write_behind(threads, || {
            let Some(index) = source.next_member()? else { return Ok(None) };
            let name = source.directory()[index].name();
            let pending = self.write_member_file(name, &mut |sink| source.drain_member(sink))?;
            let file = DataFile { path: pending.path().to_owned() };
            let member = source.directory()[index].clone();
            self.members.insert(name, StoredMember { member, file });
            Ok(Some(pending))
        })?;
        if source.rebuild_obstacle().is_some() {
            let file = File::create_new(self.new.directory.join(ORIGINAL))?;
            let mut writer = FrameWriter::new(BufWriter::new(file), Framing::Rdw);
            original(&mut writer)?;
            writer.finish()?.flush()?;
            self.written.has_raw_files = true;
        }
        Ok(())
    }

    /// Whether the library had this name before.
    pub fn has_member(&self, name: MemberName) -> bool {
        self.old_library.as_ref().is_some_and(|library| library.get(name).is_some())
    }

    /// Drops a name from the library.
    pub fn remove(&mut self, name: MemberName) {
        self.removed.insert(name);
    }

    /// The records that the data set or member had before, if it is being added to.
    pub fn old_records(&self, member: Option<MemberName>) -> Result<Box<dyn RecordSource>> {
        let file = match (member, &self.old_library) {
            (None, _) => self.old_data_file()?,
            (Some(name), Some(library)) => library.get(name).map(|stored| stored.file.clone()),
            (Some(_), None) => None,
        };
        match (file, &self.old) {
            (Some(file), Some(old)) => file.open(old.format()),
            _ => Ok(Box::new(NoRecords)),
        }
    }

    fn old_data_file(&self) -> Result<Option<DataFile>> {
        match &self.old {
            Some(old) if !old.organization().is_library() => old.data_file(),
            _ => Ok(None),
        }
    }

    fn member_stem(&self, name: MemberName) -> PathBuf {
        self.new.directory.join(MEMBERS).join(name.file_stem())
    }

    fn write_member_file(
        &mut self,
        name: MemberName,
        produce: RecordProducer,
    ) -> Result<PendingFile> {
        let old_file = self.old_library.as_ref().and_then(|library| library.file_of(name));
        let writer = self.data_writer(self.member_stem(name), old_file);
        self.write_file(writer, produce)
    }

    /// A file that was raw stays raw, so that it can keep its name.
    fn data_writer(&self, stem: PathBuf, old_file: Option<&DataFile>) -> DataWriter {
        let was_raw = old_file.is_some_and(|file| is_named_raw(&file.path));
        DataWriter::new(stem, self.new.format(), self.raw_only || was_raw)
    }

    /// Checks and counts the records of `produce`, and passes them to `writer`.
    fn write_file(
        &mut self,
        mut writer: DataWriter,
        produce: RecordProducer,
    ) -> Result<PendingFile> {
        let mut meter = Meter { tally: Tally::default(), most_bytes: self.new.site().most_bytes() };
        let mut sink = Tee(&mut meter, &mut writer);
        produce(&mut RecordCheck::new(self.new.organization()).before(&mut sink))?;
        self.written.tally += meter.tally;
        Ok(writer.finish())
    }

    pub fn finish(mut self) -> Result<Written> {
        let is_library = self.new.organization().is_library();
        // If a library replaces another kind of data set, or the reverse, no old data file stays.
        if self.keep == Keep::Nothing
            && let Some(old) = &self.old
            && old.organization().is_library() != is_library
        {
            let mut files = old.own_files()?;
            files.remove(Path::new(sidecar::FILE));
            self.written.obsolete.extend(files);
            if let Some(library) = self.old_library.take() {
                self.written.deleted.extend(library.names());
            }
        }
        if is_library {
            self.finish_library()?;
        } else {
            self.finish_records()?;
        }

        let text = self.new.sidecar.text();
        if self.old.as_ref().is_none_or(|old| old.sidecar.text() != text) {
            fs::write(self.new.directory.join(sidecar::FILE), text)?;
        }
        if !self.renamed.is_empty() && !self.raw_only {
            self.written.warnings.push(Warning::NoLongerText(self.renamed));
        }
        Ok(self.written)
    }

    fn finish_records(&mut self) -> Result<()> {
        if self.data.is_none() && self.keep == Keep::Nothing {
            // No records were written and none are kept, so the data set becomes empty.
            self.write_records(&mut |_| Ok(()))?;
        }
        let Some(new) = self.data.take() else { return Ok(()) };
        self.written.has_raw_files |= is_named_raw(&new.path);
        if let Some(old) = self.old_data_file()? {
            self.supersede(&new, &old, Path::new(""))?;
        }
        Ok(())
    }

    /// Lets the staged file `new` take the place of `old`, which is in `folder` of the data set.
    fn supersede(&mut self, new: &DataFile, old: &DataFile, folder: &Path) -> Result<Succession> {
        let succession = Succession::resolve(new, old, self.new.format())?;
        if let Succession::Renamed { .. } = succession {
            let relative = folder.join(old.path.file_name().unwrap_or_default());
            self.renamed.push(relative.clone());
            self.written.obsolete.push(relative);
        }
        Ok(succession)
    }
}

/// Counts what is written to one file, and stops it at the site's limit or on Ctrl-C.
struct Meter {
    tally: Tally,
    most_bytes: Option<u64>,
}

impl Meter {
    fn check(&self) -> Result<()> {
        if let Some(most) = self.most_bytes
            && self.tally.bytes > most
        {
            return Err(Error::TooManyBytes { most });
        }
        Ok(sys::check_interrupt()?)
    }
}

impl RecordSink for Meter {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        self.tally.put(record)?;
        Ok(self.check()?)
    }

    fn put_fixed(&mut self, records: &[u8], length: usize) -> io::Result<()> {
        self.tally.put_fixed(records, length)?;
        Ok(self.check()?)
    }
}
