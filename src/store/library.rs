//! The members of a library in a store.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fmt;
use std::fs::{self, FileType};
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use super::data_file::is_ignored;
use super::directory::{self, DirectoryFile, EntryTable};
use super::layout::visible_files;
use super::{DataFile, DataFormat};
use crate::dataset::{Member, MemberName, MemberSource, RebuildObstacle, RecordSink, RecordSource};
use crate::format::hash::RecordHasher;
use crate::format::iebcopy::{UnloadReader, unload_records};
use crate::format::stream::BUFFER;
use crate::staging::lookup;
use crate::store::{Error, Errors, Locate, Result};
use crate::{dataset, limits, sys};

pub const MEMBERS: &str = "members";
/// The unload that a library came in, kept when its members are not enough to make it again.
pub const ORIGINAL: &str = "unload.bin";

#[derive(Clone, Debug)]
pub struct StoredMember {
    pub member: Member,
    pub file: DataFile,
}

#[derive(Clone, Debug)]
pub struct Library {
    /// In order of name.
    pub members: Vec<StoredMember>,
    pub format: DataFormat,
    /// The path of the [`ORIGINAL`] unload, if the library has one.
    pub original: Option<PathBuf>,
    /// Every name, with the index of its member.
    indexes: BTreeMap<MemberName, usize>,
}

/// The member that a file stands for: its name up to its first dot.
pub fn member_name(file_name: &OsStr) -> dataset::Result<MemberName> {
    file_name.to_string_lossy().split('.').next().unwrap_or_default().parse()
}

pub struct FolderEntry {
    pub name: OsString,
    /// A link is not followed.
    pub file_type: FileType,
}

/// The entries of `folder` that may be members, in order.
pub fn folder_entries(folder: &Path) -> Result<Vec<FolderEntry>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(folder).in_file(folder)? {
        let entry = entry.in_file(folder)?;
        let name = entry.file_name();
        if !is_ignored(&name) {
            entries.push(FolderEntry { name, file_type: entry.file_type().in_file(folder)? });
            limits::check(entries.len(), limits::ENTRIES, "names in a library").in_file(folder)?;
        }
    }
    entries.sort_unstable_by(|a, b| a.name.cmp(&b.name));
    Ok(entries)
}

/// The files in `folder` by member name.
fn member_files(folder: &Path) -> Result<BTreeMap<MemberName, PathBuf>> {
    let mut files = BTreeMap::new();
    let mut errors = Errors::default();
    for FolderEntry { name: file_name, file_type } in folder_entries(folder)? {
        let name = member_name(&file_name);
        errors.check(add_member_file(&mut files, name, sys::child(folder, file_name), file_type));
        if errors.is_full() {
            break;
        }
    }
    errors.finish()?;
    Ok(files)
}

/// Adds `path` as the file of member `name`. A link will do if it leads to a file.
pub fn add_member_file(
    files: &mut BTreeMap<MemberName, PathBuf>,
    name: dataset::Result<MemberName>,
    path: PathBuf,
    file_type: FileType,
) -> Result<()> {
    if !file_type.is_file() && !path.is_file() {
        return Err(Error::MemberIsNoFile { path });
    }
    let name = name.map_err(|source| Error::MemberFileName { source }).in_file(&path)?;
    if let Some(other) = files.get(&name) {
        return Err(Error::TwoFilesForMember { first: other.clone(), second: path, name });
    }
    files.insert(name, path);
    Ok(())
}

/// Gives `members` the entries that the `directory.toml` at `path` describes.
fn add_entries(members: &mut BTreeMap<MemberName, StoredMember>, path: &Path) -> Result<()> {
    let file = DirectoryFile::read(path)?;
    let mut errors = Errors::default();
    for table in file.tables() {
        if let Err(error) = add_entry(members, table) {
            errors.add(file.point_at(table.entry.name, error));
        }
        if errors.is_full() {
            break;
        }
    }
    errors.finish()
}

/// Gives a member the main entry or the alias that a table of `directory.toml` describes.
fn add_entry(members: &mut BTreeMap<MemberName, StoredMember>, table: &EntryTable) -> Result<()> {
    let name = table.entry.name;
    let Some(main) = table.alias_of else {
        let Some(stored) = members.get_mut(&name) else {
            return Err(Error::MemberHasNoFile { name });
        };
        stored.member.main = table.entry.clone();
        return Ok(());
    };
    if members.contains_key(&name) {
        return Err(Error::AliasHasFile { name });
    }
    let Some(stored) = members.get_mut(&main) else {
        return Err(Error::AliasOfNothing { name, main });
    };
    stored.member.aliases.push(table.entry.clone());
    Ok(())
}

impl Library {
    pub(super) fn load(directory: &Path, format: DataFormat) -> Result<Self> {
        let folder = directory.join(MEMBERS);
        // Git does not keep an empty folder. One in another case is found only on some systems, so
        // it counts on none.
        let has_folder = visible_files(directory)?.iter().any(|name| name == MEMBERS);
        let files = if has_folder { member_files(&folder)? } else { BTreeMap::new() };
        let stored = |(name, path)| {
            (name, StoredMember { member: Member::new(name), file: DataFile { path } })
        };
        let mut members: BTreeMap<_, _> = files.into_iter().map(stored).collect();

        add_entries(&mut members, &directory.join(directory::FILE))?;

        let path = directory.join(ORIGINAL);
        let original = lookup(&path).in_file(&path)?.is_some().then_some(path);
        let library = Self::new(members.into_values().collect(), format, original);
        limits::check(library.indexes.len(), limits::ENTRIES, "names in a library")
            .in_file(directory)?;
        Ok(library)
    }

    /// `members` are in order of name.
    pub fn new(members: Vec<StoredMember>, format: DataFormat, original: Option<PathBuf>) -> Self {
        let mut indexes = BTreeMap::new();
        for (index, stored) in members.iter().enumerate() {
            indexes.extend(stored.member.entries().map(|entry| (entry.name, index)));
        }
        Self { members, format, original, indexes }
    }

    pub(super) fn empty(format: DataFormat) -> Self {
        Self::new(Vec::new(), format, None)
    }

    /// The names of the members and of their aliases, in order.
    pub fn names(&self) -> impl Iterator<Item = MemberName> {
        self.indexes.keys().copied()
    }

    /// The member that has `name` as its own name or as an alias.
    pub fn get(&self, name: MemberName) -> Option<&StoredMember> {
        self.indexes.get(&name).map(|&index| &self.members[index])
    }

    /// Like [`Self::get`], for a member that has to be there.
    pub fn find(&self, name: MemberName) -> Result<&StoredMember> {
        let members = || self.members.iter().map(|stored| &stored.member);
        self.get(name).ok_or_else(|| name.not_among(members()).into())
    }

    /// The file that is named for `name`, which an alias does not have.
    pub fn file_of(&self, name: MemberName) -> Option<&DataFile> {
        let stored = self.get(name)?;
        (stored.member.name() == name).then_some(&stored.file)
    }

    /// The library with just the member called `name`, if one is named.
    pub fn narrowed_to(self, name: Option<MemberName>) -> Result<Self> {
        let Some(name) = name else { return Ok(self) };
        if self.original.is_some() && self.members.len() > 1 {
            return Err(Self::cannot_leave(name));
        }
        Ok(Self::new(vec![self.find(name)?.clone()], self.format, self.original))
    }

    pub fn cannot_leave(name: MemberName) -> Error {
        Error::CannotLeaveOriginal { name }
    }

    /// The records of the original unload.
    pub fn original_records(path: &Path) -> Result<Box<dyn RecordSource>> {
        let input = BufReader::with_capacity(BUFFER, sys::open(path).in_file(path)?);
        let records = unload_records(input).in_file(path)?.records;
        Ok(records)
    }

    /// Refuses members that differ from the original unload at `path`, which is packed in their
    /// place.
    pub fn check_original(&self, path: &Path) -> Result<OriginalUnload> {
        let mut original = UnloadReader::open(Self::original_records(path)?).in_file(path)?;
        let Some((name, change)) = self.first_change(&mut original, path)? else {
            return Ok(original);
        };
        let reason = original.rebuild_obstacle().unwrap_or(RebuildObstacle::KeptAsOriginal);
        Err(Error::DiffersFromOriginal { name, change, reason, original: path.to_owned() })
    }

    /// Reads `original` to its end, and names the first member that differs from it.
    fn first_change(
        &self,
        original: &mut OriginalUnload,
        path: &Path,
    ) -> Result<Option<(MemberName, MemberChange)>> {
        let mut unmatched: BTreeMap<_, _> =
            self.members.iter().map(|stored| (stored.member.name(), stored)).collect();
        let mut first = None;
        while let Some(index) = original.next_member().in_file(path)? {
            let mut original_hash = RecordHasher::default();
            original.drain_member(&mut original_hash).in_file(path)?;
            let member = &original.directory()[index];
            let Some(stored) = unmatched.remove(&member.name()) else {
                first.get_or_insert((member.name(), MemberChange::Removed));
                continue;
            };
            let mut stored_hash = RecordHasher::default();
            stored.file.send(self.format, &mut stored_hash)?;
            if stored.member != *member || stored_hash.finish() != original_hash.finish() {
                first.get_or_insert((member.name(), MemberChange::Edited));
            }
        }
        let added = unmatched.into_keys().next().map(|name| (name, MemberChange::Added));
        Ok(first.or(added))
    }

    pub fn into_source(self) -> impl MemberSource {
        let directory = self.members.iter().map(|stored| stored.member.clone()).collect();
        StoredMembers { library: self, directory, next: 0 }
    }
}

type OriginalUnload = UnloadReader<Box<dyn RecordSource>>;

/// How a member differs from the original unload.
#[derive(Clone, Copy, Debug)]
pub enum MemberChange {
    Added,
    Edited,
    Removed,
}

impl fmt::Display for MemberChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Added => "added",
            Self::Edited => "edited",
            Self::Removed => "removed",
        })
    }
}

/// A library, read one member after another.
struct StoredMembers {
    library: Library,
    directory: Vec<Member>,
    next: usize,
}

impl MemberSource for StoredMembers {
    fn directory(&self) -> &[Member] {
        &self.directory
    }

    fn next_member(&mut self) -> io::Result<Option<usize>> {
        let index = self.next;
        self.next += 1;
        Ok((index < self.directory.len()).then_some(index))
    }

    fn drain_member(&mut self, sink: &mut dyn RecordSink) -> io::Result<()> {
        Ok(self.library.members[self.next - 1].file.send(self.library.format, sink)?)
    }

    fn rebuild_obstacle(&self) -> Option<RebuildObstacle> {
        self.library.original.is_some().then_some(RebuildObstacle::KeptAsOriginal)
    }
}
