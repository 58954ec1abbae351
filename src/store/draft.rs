//! The next version of a data set, written aside.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::data_set::{DATA, is_data, visible_files};
use super::data_writer::{DataWriter, Unwritten, write_behind};
use super::directory::{self, DirectoryFile};
use super::library::{MEMBERS, ORIGINAL};
use super::sidecar::{self, Sidecar};
use super::{Address, DataSet, Qualifiers, SiteAttributes, Store, StoredMember};
use crate::dataset::{
    Attributes, CodePage, Member, MemberName, MemberSource, Producer, RecordCheck, RecordSink,
    RecordSource, Tally, Tee, day_of,
};
use crate::diagnostic::{Locate, Result, bail, fault};
use crate::format::framing::{FrameWriter, Framing};
use crate::parallel::Threads;
use crate::staging::{Merge, Placing, Transaction};
use crate::sys;

/// A place in the store that is about to be written.
#[derive(Clone, Debug)]
pub struct Target {
    pub address: Address,
    pub existing: Option<DataSet>,
    /// Those of the existing data set, or those that a new one inherits.
    pub site: SiteAttributes,
}

impl Store {
    /// Looks at what is at `address`, and refuses if a restriction guards it.
    pub fn target(&self, address: &Address) -> Result<Target> {
        let target = self.vacancy_or_target(address)?;
        target.site.permit_write(&self.keys).within(|| address)?;
        Ok(target)
    }

    /// Like [`Self::target`] for a data set that will be left empty, which is not yet guarded by
    /// the restrictions that it inherits.
    pub fn vacancy_or_target(&self, address: &Address) -> Result<Target> {
        let existing = self.inspect(address)?;
        let site = match existing.as_ref().map(DataSet::site) {
            Some(site) => site
                .permit_search(&self.keys)
                .and(site.permit_write(&self.keys))
                .map(|()| site.clone())
                .within(|| address)?,
            None => Qualifiers::read(self)?.inherited_by(&address.name),
        };
        Ok(Target { address: address.clone(), existing, site })
    }

    /// Refuses to overwrite or delete a data set before its expiry date.
    pub fn permit_overwrite(&self, data_set: &DataSet) -> Result<()> {
        let today = day_of(jiff::Timestamp::now());
        match data_set.attributes().expires().filter(|&expires| expires > today && !self.purge) {
            Some(expires) => {
                Err(fault!(Restricted, "{} does not expire until {expires}", data_set.address)
                    .hint("--purge overrides the date"))
            }
            None => Ok(()),
        }
    }

    /// Starts the next version of `target`, with these attributes.
    pub fn draft(
        &self,
        target: Target,
        mut attributes: Attributes,
        keep: Keep,
        transaction: &mut Transaction,
    ) -> Result<Draft> {
        let Target { address, existing, site } = target;
        // Text must never be read under another code page than it was written in.
        if existing.is_none() || self.codepage != CodePage::IBM_1047 {
            attributes.codepage.get_or_insert(self.codepage);
        }
        let mut sidecar = existing
            .as_ref()
            .map_or_else(|| Sidecar::new(attributes.clone()), |old| old.sidecar.clone());
        sidecar.set_attributes(attributes);
        sidecar.set_site(site);
        let directory =
            transaction.stage(&self.path(&address), Placing::Merge(Merge::default()))?;
        fs::create_dir(&directory)?;
        let new = DataSet { address, directory, sidecar, default_codepage: self.codepage };
        if new.organization().is_library() {
            fs::create_dir(new.directory.join(MEMBERS))?;
        }
        let (members, removed, tally) = Default::default();
        Ok(Draft { new, old: existing, keep, raw_only: false, members, removed, tally })
    }
}

/// What a draft keeps of the data set that it succeeds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    /// Only files that are no part of the data, such as dot files.
    Nothing,
    /// Whatever the draft does not write itself.
    TheRest,
}

pub struct Draft {
    new: DataSet,
    old: Option<DataSet>,
    keep: Keep,
    raw_only: bool,
    members: BTreeMap<MemberName, Member>,
    removed: BTreeSet<MemberName>,
    tally: Tally,
}

/// A finished draft, to be handed to the transaction that it was started in.
pub struct Written {
    staged: PathBuf,
    merge: Merge,
    pub tally: Tally,
    /// How many members were written, if it is a library.
    pub members: Option<usize>,
}

impl Written {
    pub fn enlist(&self, transaction: &mut Transaction) {
        transaction.set_placing(&self.staged, Placing::Merge(self.merge.clone()));
    }
}

impl Draft {
    /// Writes `*.bin` files even where text would do.
    pub fn raw_only(self, raw_only: bool) -> Self {
        Self { raw_only, ..self }
    }

    /// Writes the records of a sequential data set or a cluster.
    pub fn write_records(&mut self, produce: Producer) -> Result<()> {
        self.keep = Keep::Nothing;
        let rest = self.write_file(self.new.directory.join(DATA), produce)?;
        if self.tally.records == 0 { Ok(()) } else { rest.write().map(drop) }
    }

    pub fn write_member(&mut self, member: Member, produce: Producer) -> Result<()> {
        self.write_file(self.member_stem(member.name()), produce)?.write()?;
        self.members.insert(member.name(), member);
        Ok(())
    }

    /// Writes every member of `source`. If they are not enough to make the library again, it also
    /// keeps the records of the unload, which `original` sends.
    pub fn write_library(
        &mut self,
        source: &mut dyn MemberSource,
        threads: Threads,
        original: Producer,
    ) -> Result<()> {
        write_behind(threads, || {
            let Some(index) = source.next_member()? else { return Ok(None) };
            let stem = self.member_stem(source.directory()[index].name());
            let rest = self.write_file(stem, &mut |sink| source.drain_member(sink))?;
            let member = source.directory()[index].clone();
            self.members.insert(member.name(), member);
            Ok(Some(rest))
        })?;
        if source.obstacle().is_some() {
            let file = File::create_new(self.new.directory.join(ORIGINAL))?;
            let mut writer = FrameWriter::new(BufWriter::new(file), Framing::Rdw);
            original(&mut writer)?;
            writer.finish()?.flush()?;
        }
        Ok(())
    }

    /// Drops a name from the library.
    pub fn remove(&mut self, name: MemberName) {
        self.removed.insert(name);
    }

    /// The records that the data set or member had before, if it is being added to.
    pub fn old_records(&self, member: Option<MemberName>) -> Result<Box<dyn RecordSource>> {
        let has = |old: &&DataSet| {
            member.is_none_or(|name| old.library().is_ok_and(|library| library.find(name).is_ok()))
        };
        match self.old.as_ref().filter(has) {
            Some(old) => old.file(member)?.map_or_else(
                || Ok(Box::new(std::iter::empty()) as _),
                |file| file.open(old.format()),
            ),
            None => Ok(Box::new(std::iter::empty())),
        }
    }

    fn member_stem(&self, name: MemberName) -> PathBuf {
        self.new.directory.join(MEMBERS).join(name.file_stem())
    }

    fn write_file(&mut self, stem: PathBuf, produce: Producer) -> Result<Unwritten> {
        let mut writer = DataWriter::new(stem, self.new.format(), self.raw_only);
        let mut meter = Meter { tally: Tally::default(), most_bytes: self.new.site().most_bytes() };
        produce(
            &mut RecordCheck::new(self.new.organization())
                .before(&mut Tee(&mut meter, &mut writer)),
        )?;
        self.tally += meter.tally;
        Ok(writer.finish())
    }

    pub fn finish(mut self) -> Result<Written> {
        let members = self.new.organization().is_library().then_some(self.members.len());
        let mut obsolete = HashSet::new();
        if let Some(old) = self.old.as_ref().filter(|_| self.keep == Keep::Nothing) {
            let is_content = |name: &String| {
                is_data(name) || [MEMBERS, ORIGINAL, directory::FILE].contains(&name.as_str())
            };
            for name in visible_files(&old.directory)?.into_iter().filter(is_content) {
                match name.as_str() {
                    MEMBERS => obsolete.extend(
                        visible_files(&old.directory.join(MEMBERS))?
                            .iter()
                            .map(|file| Path::new(MEMBERS).join(file)),
                    ),
                    _ => drop(obsolete.insert(name.into())),
                }
            }
        }
        if members.is_some() {
            self.finish_library(&mut obsolete)?;
        }
        fs::write(self.new.directory.join(sidecar::FILE), self.new.sidecar.text())?;
        let merge = Merge { obsolete, keystone: None };
        Ok(Written { staged: self.new.directory, merge, tally: self.tally, members })
    }

    fn finish_library(&mut self, obsolete: &mut HashSet<PathBuf>) -> Result<()> {
        let old = self
            .old
            .clone()
            .filter(|old| old.organization().is_library() && self.keep == Keep::TheRest);
        let library = old.as_ref().map(DataSet::library).transpose()?;
        let old_members = library.as_ref().map_or(&[][..], |library| &library.members);
        let old_names = names(old_members.iter().map(|stored| &stored.member));
        let mut taken = names(self.members.values());
        let adds = !taken.is_subset(&old_names);
        taken.extend(&self.removed);

        let had_original = library.as_ref().is_some_and(|library| library.original.is_some());
        if old_names.is_subset(&taken) {
            obsolete.insert(ORIGINAL.into());
        } else if !taken.is_empty() && (had_original || self.new.directory.join(ORIGINAL).exists())
        {
            return Err(fault!(CannotRebuild, "members can't be merged or removed here: program objects and modules with note lists are kept only as a whole unload")
                .hint("use a data set of its own, or delete this one first"));
        }
        for stored in old_members {
            if !self.keep_member(stored, &taken)? {
                obsolete
                    .insert(Path::new(MEMBERS).join(stored.file.0.file_name().unwrap_or_default()));
            }
        }

        let count = names(self.members.values()).len() as u64;
        if let Some(most) = self.new.site().most_names().filter(|&most| adds && count > most) {
            bail!(Restricted, "it would have {count} members, but its `dir size max` is {most}");
        }
        let listing = old.map_or_else(
            || Ok(DirectoryFile::default()),
            |old| DirectoryFile::read(&old.directory.join(directory::FILE)),
        )?;
        match listing.rewrite(&std::mem::take(&mut self.members).into_values().collect::<Vec<_>>())
        {
            text if text.is_empty() => drop(obsolete.insert(directory::FILE.into())),
            text => fs::write(self.new.directory.join(directory::FILE), text)?,
        }
        Ok(())
    }

    /// Keeps those names of an old member that are not `taken`, and says whether its file stays.
    fn keep_member(
        &mut self,
        StoredMember { member, file }: &StoredMember,
        taken: &BTreeSet<MemberName>,
    ) -> Result<bool> {
        let aliases: Vec<_> =
            member.aliases.iter().filter(|alias| !taken.contains(&alias.name)).cloned().collect();
        if !taken.contains(&member.name()) {
            self.members.insert(member.name(), Member { main: member.main.clone(), aliases });
            return Ok(true);
        }
        // An alias follows its member to the new records, unless its user data points into the old.
        let can_follow = aliases.iter().all(|alias| alias.user_data.blocks().is_empty());
        if let Some(successor) = self.members.get_mut(&member.name()).filter(|_| can_follow) {
            successor.aliases.extend(aliases);
        } else if let Some(orphan) = Member::from_entries(aliases) {
            fs::copy(
                &file.0,
                self.member_stem(orphan.name())
                    .with_extension(file.0.extension().unwrap_or_default()),
            )?;
            self.members.insert(orphan.name(), orphan);
        }
        Ok(false)
    }
}

fn names<'a>(members: impl IntoIterator<Item = &'a Member>) -> BTreeSet<MemberName> {
    members.into_iter().flat_map(Member::entries).map(|entry| entry.name).collect()
}

/// Counts what is written to one file, and stops it at the site's limit or on Ctrl-C.
struct Meter {
    tally: Tally,
    most_bytes: Option<u64>,
}

impl Meter {
    fn check(&self) -> Result<()> {
        match self.most_bytes {
            Some(most) if self.tally.bytes > most => {
                bail!(Restricted, "the data is larger than the `file size max` of {most} bytes")
            }
            _ => sys::check_interrupt(),
        }
    }
}

impl RecordSink for Meter {
    fn put(&mut self, record: &[u8]) -> Result<()> {
        self.tally.put(record).and_then(|()| self.check())
    }

    fn put_fixed(&mut self, records: &[u8], length: usize) -> Result<()> {
        self.tally.put_fixed(records, length).and_then(|()| self.check())
    }
}
