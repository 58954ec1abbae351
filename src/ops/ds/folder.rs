//! A library as a folder: a file for each member, and a symbolic link for each alias.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use crate::dataset::MemberName;
use crate::diagnostic::{Locate, Problems, Reporter, Result, failure, message};
use crate::ops::Context;
use crate::ops::gate::{Action, Consent, Gate, Permit};
use crate::staging::{self, inherit_mode, lookup};
use crate::store::{Library, RAW, StoredMember, TEXT, is_ignored, is_named_raw, member_name};
use crate::sys;
use crate::wording::listing;

/// A folder that a library is about to be written to.
pub struct ExportFolder {
    /// Resolved.
    path: PathBuf,
    permit: Permit,
    /// The files there that stand for names of the library.
    old_files: BTreeMap<MemberName, OsString>,
    pub action: Action,
}

impl ExportFolder {
    pub fn open(
        gate: &mut Gate,
        given: &Path,
        library: &Library,
        consent: Consent,
    ) -> Result<Self> {
        let existed = lookup(given).in_file(given)?.is_some();
        let folder = gate.folder(given, "the folder")?;
        let path = folder.path.clone();
        // In a dry run, a new folder is not made.
        let old_files = if path.is_dir() { files_for(library, given)? } else { BTreeMap::new() };
        let mut action = if existed { Action::Merged } else { Action::Created };
        if !old_files.is_empty() {
            let names = listing(old_files.values().map(|name| name.display()));
            let refusal = failure!(Exists, "{} already has {names}", given.display());
            consent.require(refusal, "overwrites them")?;
            action = Action::Replaced;
        }
        let mut files: BTreeSet<PathBuf> = old_files.values().map(PathBuf::from).collect();
        for name in library.names() {
            files.extend(
                [TEXT, RAW].map(|kind| PathBuf::from(name.file_stem()).with_extension(kind)),
            );
        }
        Ok(Self { path, permit: gate.files_in(folder, &files, None)?, old_files, action })
    }

    /// Whether the file that is there for `name` holds raw records.
    pub fn has_raw_file(&self, name: MemberName) -> bool {
        self.old_files.get(&name).is_some_and(|file| is_named_raw(file.as_ref()))
    }

    /// Stages the library. `write` is given each member and its file's path less the extension,
    /// and gives the path of the file that it has written.
    pub fn write(
        &self,
        context: &Context,
        gate: &Gate,
        library: &Library,
        mut write: impl FnMut(&StoredMember, PathBuf) -> Result<PathBuf>,
    ) -> Result<()> {
        let staged = gate.stage(&self.permit)?;
        fs::create_dir(&staged.path)?;
        let mut obsolete = Vec::new();
        for stored in &library.members {
            let name = stored.member.name();
            let written = write(stored, staged.path.join(name.file_stem()))?;
            let extension = written.extension().unwrap_or_default();
            let file = self.name_for(name, &written, &mut obsolete);
            if file != written {
                fs::rename(&written, &file)?;
            } else if let Some(old) = self.old_files.get(&name) {
                inherit_mode(&file, &self.path.join(old))?;
            }
            if is_named_raw(&file) {
                gate.has_raw_files(&self.permit);
            }
            for alias in &stored.member.aliases {
                let link = staged.path.join(alias.name.file_stem()).with_extension(extension);
                let link = self.name_for(alias.name, &link, &mut obsolete);
                sys::symlink(Path::new(file.file_name().unwrap_or_default()), &link)?;
            }
        }
        if !obsolete.is_empty() {
            context.warn(message!(
                Replaced,
                "only raw records go in a .bin file, so files of other names take the place of {}",
                listing(obsolete.iter().map(|file| file.display()))
            ));
        }
        gate.remove(&staged, obsolete);
        Ok(())
    }

    /// `staged` under the name that its old file has, unless one is raw and the other text.
    fn name_for(&self, name: MemberName, staged: &Path, obsolete: &mut Vec<PathBuf>) -> PathBuf {
        match self.old_files.get(&name) {
            Some(old) if is_named_raw(old.as_ref()) == is_named_raw(staged) => {
                staged.with_file_name(old)
            }
            Some(old) => {
                obsolete.push(old.into());
                staged.to_owned()
            }
            None => staged.to_owned(),
        }
    }
}

/// The one file in `folder` that stands for each name of `library`, where there is any.
fn files_for(library: &Library, folder: &Path) -> Result<BTreeMap<MemberName, OsString>> {
    let mut candidates: BTreeMap<MemberName, Vec<OsString>> = BTreeMap::new();
    for file in staging::listing(folder).in_file(folder)?.into_keys() {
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
    for (name, mut found) in candidates {
        if found.len() == 1 && is_plainly_a_member(&found[0].to_string_lossy()) {
            files.extend(found.pop().map(|file| (name, file)));
        } else if !problems.is_full() {
            let (folder, found) =
                (folder.display(), listing(found.iter().map(|file| file.display())));
            let error =
                failure!(Exists, "in {folder}, it is not clear what is member {name}: {found}");
            problems.add(error.hint("rename what is not, or export the member to a file by name"));
        }
    }
    problems.finish()?;
    Ok(files)
}

/// `run.md` and `run.test.py` are more likely about member RUN than a copy of it.
fn is_plainly_a_member(file: &str) -> bool {
    file.matches('.').count() <= 1 && !file.to_ascii_lowercase().ends_with(".md")
}
