//! A library as a folder: a file for each member, and a link for each alias.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::dataset::MemberName;
use crate::diagnostic::{Failure, Locate, Problems, Result, failure};
use crate::staging::{self, inherit_mode};
use crate::store::unix::{Link, SIDECAR_FILE, Sidecar, link_or_copy};
use crate::store::{
    Library, RAW_EXTENSION, Rewritten, StoredMember, TEXT_EXTENSION, is_ignored, is_named_raw,
    member_name,
};
use crate::sys;
use crate::wording::listing;

/// A folder that a library is about to be written to. A member keeps the name of the file that the
/// folder has for it, unless one of the two is raw and the other text.
pub struct ExportFolder<'a> {
    library: &'a Library,
    resolved: PathBuf,
    /// The files in the folder that stand for members and aliases of the library.
    old_files: BTreeMap<MemberName, OsString>,
}

/// What is left to do about a folder once its files are written.
#[derive(Default)]
pub struct WrittenFolder {
    /// Some of the files hold raw records.
    pub note_raw_files: bool,
    /// The old files whose members now have files of other names.
    pub obsolete: Vec<PathBuf>,
    /// The old sidecar has nothing left to say.
    pub drops_sidecar: bool,
}

impl<'a> ExportFolder<'a> {
    /// Looks into the folder that the user calls `path`, and that is at `resolved`.
    pub fn open(library: &'a Library, path: &Path, resolved: PathBuf) -> Result<Self> {
        // In a dry run, a new folder is not made.
        let old_files = if resolved.is_dir() { old_files(library, path)? } else { BTreeMap::new() };
        Ok(Self { library, resolved, old_files })
    }

    /// The names of the files that the export overwrites.
    pub fn files_in_the_way(&self) -> Vec<&OsStr> {
        self.old_files.values().map(OsString::as_os_str).collect()
    }

    /// The names of all the files that the export may write or remove.
    pub fn files_touched(&self) -> BTreeSet<PathBuf> {
        let mut files: BTreeSet<_> = self.old_files.values().map(PathBuf::from).collect();
        for name in self.library.names() {
            for extension in [TEXT_EXTENSION, RAW_EXTENSION] {
                files.insert(PathBuf::from(name.file_stem()).with_extension(extension));
            }
        }
        files.insert(SIDECAR_FILE.into());
        files
    }

    /// Whether the folder has a file of raw records for `name`.
    pub fn has_raw_file(&self, name: MemberName) -> bool {
        self.old_files.get(&name).is_some_and(|file| is_named_raw(file.as_ref()))
    }

    /// Writes the library into the new directory `staged`. `write_member` is given each member and
    /// the path of its file less the extension, and returns the path that it has written.
    pub fn write(
        &self,
        staged: &Path,
        mut write_member: impl FnMut(&StoredMember, PathBuf) -> Result<PathBuf>,
    ) -> Result<WrittenFolder> {
        fs::create_dir(staged)?;
        let mut folder = WrittenFolder::default();
        let mut sidecar = Sidecar::read(&self.resolved)?;
        for old in self.old_files.values() {
            sidecar.change(old, |note| note.link = None);
        }
        for stored in &self.library.members {
            let name = stored.member.name();
            let written = write_member(stored, staged.join(name.file_stem()))?;
            let file = self.final_path(name, &written, &mut folder.obsolete);
            if file != written {
                sys::rename(&written, &file)?;
            } else if let Some(old) = self.old_files.get(&name) {
                inherit_mode(&file, &self.resolved.join(old))?;
            }
            folder.note_raw_files |= is_named_raw(&file);

            let extension = written.extension().unwrap_or_default();
            for alias in &stored.member.aliases {
                let link = staged.join(alias.name.file_stem()).with_extension(extension);
                let link = self.final_path(alias.name, &link, &mut folder.obsolete);
                write_alias(&file, &link, &mut sidecar)?;
            }
        }
        match sidecar.rewrite()? {
            Rewritten::Unchanged => {}
            Rewritten::Empty => folder.drops_sidecar = true,
            Rewritten::Text(text) => fs::write(staged.join(SIDECAR_FILE), text)?,
        }
        Ok(folder)
    }

    /// Gives `path` the name of the old file for `name`. An old file whose name does not suit the
    /// new content is added to `obsolete` instead.
    fn final_path(&self, name: MemberName, path: &Path, obsolete: &mut Vec<PathBuf>) -> PathBuf {
        let Some(old) = self.old_files.get(&name) else { return path.to_owned() };
        if is_named_raw(old.as_ref()) == is_named_raw(path) {
            return path.with_file_name(old);
        }
        obsolete.push(old.into());
        path.to_owned()
    }
}

/// Where there are no symbolic links, the alias gets the member's bytes, and a note that says so.
fn write_alias(member: &Path, alias: &Path, sidecar: &mut Sidecar) -> io::Result<()> {
    let member_file = member.file_name().unwrap_or_default();
    if sys::HOLDS_UNIX_FILES {
        return sys::symlink(member_file.as_ref(), alias);
    }
    let link = Link::Hard(member_file.display().to_string());
    sidecar.change(alias.file_name().unwrap_or_default(), |note| note.link = Some(link));
    link_or_copy(member, alias)
}

/// The one file in `folder` that stands for each name of `library`, where there is any.
fn old_files(library: &Library, folder: &Path) -> Result<BTreeMap<MemberName, OsString>> {
    let mut candidates: BTreeMap<MemberName, Vec<OsString>> = BTreeMap::new();
    for file in staging::list_directory(folder).in_file(folder)?.into_keys() {
        if let Ok(name) = member_name(&file)
            && library.get(name).is_some()
            && !is_ignored(&file)
            && !folder.join(&file).is_dir()
        {
            candidates.entry(name).or_default().push(file);
        }
    }
    let mut files = BTreeMap::new();
    let mut problems = Problems::default();
    for (name, found) in candidates {
        if let [file] = found.as_slice()
            && is_plainly_a_member(&file.to_string_lossy())
        {
            files.insert(name, file.clone());
        } else if !problems.is_full() {
            problems.add(ambiguous_member(folder, name, &found));
        }
    }
    problems.finish()?;
    Ok(files)
}

fn ambiguous_member(folder: &Path, name: MemberName, files: &[OsString]) -> Failure {
    let files = listing(files.iter().map(|file| file.display()));
    failure!(
        Exists,
        "{} has files that could be taken for member {name}: {files}",
        folder.display()
    )
    .hint("rename the files that are not the member, or export the member to a file by name")
}

/// `run.md` and `run.test.py` are more likely about member RUN than a copy of it.
fn is_plainly_a_member(file: &str) -> bool {
    file.matches('.').count() <= 1 && !file.to_ascii_lowercase().ends_with(".md")
}
