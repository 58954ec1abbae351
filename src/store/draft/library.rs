//! Putting the members of a draft together with those that the library had.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::{Draft, Keep, Warning};
use crate::dataset::{Entry, LoadabilityCheck, Member, MemberName, UserData};
use crate::limits;
use crate::staging::resolve;
use crate::store::directory::{self, DirectoryFile};
use crate::store::library::{MEMBERS, ORIGINAL};
use crate::store::{Error, Library, Result, Rewritten, StoredMember, is_named_raw};

/// The library as it will be.
#[derive(Default)]
struct NewLibrary {
    members: BTreeMap<MemberName, Member>,
    /// The members that the draft has written with the records that they had before.
    same_records: HashSet<MemberName>,
    /// The names that the draft has written or removed. Any other stays as it was, if it stays.
    changed: BTreeSet<MemberName>,
}

impl NewLibrary {
    /// The names of the members and of their aliases.
    fn names(&self) -> BTreeSet<MemberName> {
        self.members.values().flat_map(Member::entries).map(|entry| entry.name).collect()
    }

    /// Whether the old `member` stays with the same entries and the same records.
    fn has_as_before(&self, member: &Member) -> bool {
        self.members.get(&member.name()) == Some(member) && self.keeps_records_of(member.name())
    }

    fn keeps_records_of(&self, name: MemberName) -> bool {
        !self.changed.contains(&name) || self.same_records.contains(&name)
    }
}

impl Draft {
    pub(super) fn finish_library(&mut self) -> Result<()> {
        let old = self.old_library.take().unwrap_or_else(|| Library::empty(self.new.format()));
        let mut new = self.take_staged_members(&old)?;
        self.keep_or_drop_old_members(&old, &mut new)?;

        let new_names = new.names();
        self.written.deleted.extend(old.names().filter(|name| !new_names.contains(name)));
        self.check_size(&new_names, &old)?;
        self.keep_or_drop_original(&old, &new)?;
        self.check_links()?;
        self.write_directory(&new)?;
        self.drop_unused_members_folder()?;
        if new.members.is_empty() {
            self.warn_of_strays()?;
        }
        Ok(())
    }

    /// Starts the new library with the members that were staged, each compared with its old file.
    fn take_staged_members(&mut self, old: &Library) -> Result<NewLibrary> {
        self.written.members = Some(self.members.len());
        let mut new = NewLibrary::default();
        let mut module_kinds = HashMap::new();
        for (name, StoredMember { member, file }) in std::mem::take(&mut self.members) {
            if let Some(kind) = file.module_kind(self.new.format())? {
                module_kinds.insert(name, kind);
            }
            self.written.has_raw_files |= is_named_raw(&file.path);
            if let Some(old_file) = old.file_of(name) {
                let succession = self.supersede(&file, old_file, Path::new(MEMBERS))?;
                if succession.has_same_records() {
                    new.same_records.insert(name);
                }
            }
            new.members.insert(name, member);
        }
        self.keep_user_data(old, &mut new);

        let mut objections = LoadabilityCheck::new(self.new.organization());
        for (name, member) in &new.members {
            objections.add(member, module_kinds.get(name).copied());
        }
        self.written.warnings.extend(objections.finish().into_iter().map(Warning::Unloadable));

        new.changed = new.names();
        new.changed.append(&mut self.removed);
        Ok(new)
    }

    /// Adds to `new` the old members and aliases that stay, and lists the old files that go.
    fn keep_or_drop_old_members(&mut self, old: &Library, new: &mut NewLibrary) -> Result<()> {
        let mut orphans = Vec::new();
        for stored in &old.members {
            let name = stored.member.name();
            let is_kept = self.keep == Keep::TheRest && !new.changed.contains(&name);
            if !is_kept && !new.members.contains_key(&name) {
                let file_name = stored.file.path.file_name().unwrap_or_default();
                self.written.obsolete.push(Path::new(MEMBERS).join(file_name));
            }
            if self.keep == Keep::TheRest {
                orphans.extend(self.keep_names(stored, new)?);
            }
        }
        if !orphans.is_empty() {
            self.written.warnings.push(Warning::AliasesKeepOldRecords(orphans));
        }
        Ok(())
    }

    /// Gives a name that comes with no user data its old user data, if that still fits the records.
    fn keep_user_data(&mut self, old: &Library, new: &mut NewLibrary) {
        // Each old entry by its name, with the name of its member.
        let mut old_entries: HashMap<MemberName, (&Entry, MemberName)> = HashMap::new();
        for StoredMember { member, .. } in &old.members {
            for entry in member.entries() {
                old_entries.insert(entry.name, (entry, member.name()));
            }
        }
        // Beside its unload, a library must say just what the unload does.
        let may_differ = !self.new.directory.join(ORIGINAL).exists();
        let mut lost = Vec::new();
        for (name, member) in &mut new.members {
            for entry in member.entries_mut() {
                let Some(&(old_entry, old_main)) = old_entries.get(&entry.name) else { continue };
                let old_data = &old_entry.user_data;
                if entry.user_data != UserData::default() || *old_data == UserData::default() {
                    continue;
                }
                let has_same_records = old_main == *name && new.same_records.contains(name);
                if may_differ && (has_same_records || old_data.statistics().is_some()) {
                    entry.user_data = old_data.clone();
                } else {
                    lost.push(entry.name);
                }
            }
        }
        if !lost.is_empty() {
            self.written.warnings.push(Warning::UserDataLost(lost));
        }
    }

    /// Keeps each name of an old member that the draft has not changed. Returns the aliases that
    /// become a member of their own, because they can't do without the old records.
    fn keep_names(&self, old: &StoredMember, new: &mut NewLibrary) -> Result<Vec<MemberName>> {
        let StoredMember { member, file } = old;
        let keeps_records = new.keeps_records_of(member.name());
        let NewLibrary { members, changed, .. } = new;
        let aliases: Vec<_> =
            member.aliases.iter().filter(|alias| !changed.contains(&alias.name)).cloned().collect();
        if !changed.contains(&member.name()) {
            members.insert(member.name(), Member { main: member.main.clone(), aliases });
            return Ok(Vec::new());
        }
        let points_into_records = aliases.iter().any(|alias| !alias.user_data.blocks().is_empty());
        if let Some(successor) = members.get_mut(&member.name())
            && (keeps_records || !points_into_records)
        {
            successor.aliases.extend(aliases);
            return Ok(Vec::new());
        }
        let Some(orphan) = Member::from_entries(aliases) else { return Ok(Vec::new()) };
        let extension = file.path.extension().unwrap_or_default();
        fs::copy(&file.path, self.member_stem(orphan.name()).with_extension(extension))?;
        let names = orphan.entries().map(|entry| entry.name).collect();
        members.insert(orphan.name(), orphan);
        // The aliases of a name that was itself only an alias lose nothing.
        Ok(if member.main.is_alias { Vec::new() } else { names })
    }

    fn check_size(&self, names: &BTreeSet<MemberName>, old: &Library) -> Result<()> {
        limits::check(names.len(), limits::ENTRIES, "names in a library")?;
        let is_new = |name: &MemberName| self.keep == Keep::Nothing || old.get(*name).is_none();
        let count = names.len() as u64;
        if let Some(most) = self.new.site().most_names()
            && count > most
            && names.iter().any(is_new)
        {
            return Err(Error::TooManyMembers { count, most });
        }
        Ok(())
    }

    /// An unload is kept only for as long as it is the whole library.
    fn keep_or_drop_original(&mut self, old: &Library, new: &NewLibrary) -> Result<()> {
        let has_new_original = self.new.directory.join(ORIGINAL).exists();
        let is_same_library = new.members.len() == old.members.len()
            && old.members.iter().all(|stored| new.has_as_before(&stored.member));
        if !has_new_original && (old.original.is_none() || is_same_library) {
            return Ok(());
        }
        if self.keep == Keep::TheRest && !old.names().all(|name| new.changed.contains(&name)) {
            return Err(Error::CannotMergeOriginal);
        }
        self.written.obsolete.push(ORIGINAL.into());
        if !has_new_original && !new.members.is_empty() {
            self.written.warnings.push(Warning::OriginalRemoved);
        }
        Ok(())
    }

    /// Refuses to change a member that another member's file links to. The other member would
    /// change with it, or lose its records.
    fn check_links(&self) -> Result<()> {
        let Some(old) = &self.old else { return Ok(()) };
        let links = old.links()?;
        let directory = resolve(&old.directory)?;
        let obsolete: HashSet<_> = self.written.obsolete.iter().map(PathBuf::as_path).collect();
        let will_change = |relative: &Path| {
            obsolete.contains(relative) || self.new.directory.join(relative).is_file()
        };
        for link in links {
            let target = resolve(&link)?;
            if target.strip_prefix(&directory).is_ok_and(will_change)
                && !link.strip_prefix(&old.directory).is_ok_and(will_change)
            {
                return Err(Error::LinkToChangedMember { link });
            }
        }
        Ok(())
    }

    fn write_directory(&mut self, new: &NewLibrary) -> Result<()> {
        let old = match &self.old {
            Some(old) if old.organization().is_library() => {
                DirectoryFile::read(&old.directory.join(directory::FILE))?
            }
            _ => DirectoryFile::default(),
        };
        match old.rewrite(new.members.values())? {
            Rewritten::Unchanged => {}
            Rewritten::Empty => self.written.obsolete.push(directory::FILE.into()),
            Rewritten::Text(text) => fs::write(self.new.directory.join(directory::FILE), text)?,
        }
        Ok(())
    }

    /// Nothing is written through a link, so a `members` link is in the way of a staged folder.
    /// Where no member is to change, the staged folder is left out.
    fn drop_unused_members_folder(&self) -> Result<()> {
        let Some(old) = &self.old else { return Ok(()) };
        let staged = self.new.directory.join(MEMBERS);
        if old.directory.join(MEMBERS).is_symlink() && fs::read_dir(&staged)?.next().is_none() {
            fs::remove_dir(staged)?;
        }
        Ok(())
    }

    /// Warns of stray files, beside which a library with no members can't be read.
    fn warn_of_strays(&mut self) -> Result<()> {
        let Some(old) = &self.old else { return Ok(()) };
        let strays = old.strays()?;
        if !strays.is_empty() {
            self.written.warnings.push(Warning::EmptyBesideStrays(strays));
        }
        Ok(())
    }
}
