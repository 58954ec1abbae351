//! ZIGI repositories, which keep data sets in git.
//!
//! At the top of a [`Repository`] is a folder for each library and a file for each sequential data
//! set, each a [`DataSetEntry`]. What git would lose is recorded beside them: attributes in
//! `.zigi/dsn` (`catalog`), ISPF statistics in `.zigi/NAME` (`members`), and code pages in
//! `.gitattributes`. [`Repository::describe`] brings all that together as a [`RepositoryDataSet`].

mod catalog;
mod git_attributes;
mod members;
mod metadata;

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use self::catalog::Catalog;
use self::git_attributes::GitAttributes;
use self::members::{host_member_name, read_statistics};
use super::member_files::{MemberFile, find_members};
use super::omissions::Omissions;
use super::source_files::{SourceFile, cannot_rebuild};
use crate::dataset::{AttributeSpec, Attributes, CodePage, DataSetName, DsOrg};
use crate::diagnostic::{Locate, Message, Reporter, Result, message};
use crate::staging::{self, lookup};
use crate::store::is_ignored;
use crate::sys;
use crate::wording::listing;

const METADATA: &str = ".zigi";
const CATALOG: &str = "dsn";
/// Files that a repository has for its own sake, in upper case like a data set.
const CUSTOMARY: [&str; 7] =
    ["README", "LICENSE", "LICENCE", "COPYING", "NOTICE", "AUTHORS", "CHANGES"];

pub fn is_repository(folder: &Path) -> bool {
    folder.join(METADATA).join(CATALOG).is_file()
}

pub struct Repository<'a> {
    reporter: &'a dyn Reporter,
    root: &'a Path,
    catalog: Catalog,
    git: GitAttributes,
}

/// Where a repository keeps one data set.
pub struct DataSetEntry {
    /// The name of the data set without its leading qualifiers, which ZIGI leaves out.
    name: String,
    file_name: String,
    pub path: PathBuf,
}

/// A data set as a repository has it.
pub struct RepositoryDataSet {
    pub name: DataSetName,
    pub attributes: Attributes,
    pub files: Vec<SourceFile>,
}

impl RepositoryDataSet {
    /// The code pages that files are marked with, other than that of the data set. Each comes once.
    pub fn other_code_pages(&self) -> Vec<CodePage> {
        let mut others = Vec::new();
        for codepage in self.files.iter().filter_map(|file| file.marks.codepage) {
            if self.attributes.codepage != Some(codepage) && !others.contains(&codepage) {
                others.push(codepage);
            }
        }
        others
    }
}

impl<'a> Repository<'a> {
    pub fn open(root: &'a Path, reporter: &'a dyn Reporter) -> Result<Self> {
        let catalog = Catalog::read(&root.join(METADATA).join(CATALOG))?;
        let git = GitAttributes::default().with_folder(reporter, root, "")?;
        Ok(Self { reporter, root, catalog, git })
    }

    /// Finds the data sets, in the order of their names.
    pub fn entries(&self, omissions: &mut Omissions) -> Result<Vec<DataSetEntry>> {
        let present = staging::list_directory(self.root).in_file(self.root)?;
        let mut file_names = BTreeMap::new();
        // Git keeps no empty folder, so a data set that is listed but has no file is empty.
        for name in self.catalog.names().filter(|name| is_data_set_name(name)) {
            file_names.insert(name.to_owned(), name.to_owned());
        }
        let mut other_files = Vec::new();
        for file_name in present.keys().filter(|file_name| !is_ignored(file_name)) {
            let path = sys::child(self.root, file_name);
            let file_name = file_name.to_string_lossy().into_owned();
            let name = file_name.to_ascii_uppercase();
            let looks_like_data_set =
                is_data_set_name(&file_name) && (path.is_dir() || !is_customary(&name));
            let has_attributes = self.catalog.attributes(&name).is_some();
            // A listed name may be in lower case, unless another file has it in upper case.
            let is_shadowed = file_name != name && present.contains_key(OsStr::new(&name));
            let is_listed = self.catalog.lists(&name) && is_data_set_name(&name) && !is_shadowed;
            if is_listed || (looks_like_data_set && has_attributes) {
                file_names.insert(name, file_name);
            } else if looks_like_data_set || path.is_dir() {
                omissions.leave_out(&path, unlisted(&path, &name));
            } else {
                other_files.push(file_name);
            }
        }
        if !other_files.is_empty() {
            let names = listing(other_files);
            self.reporter.note(message!(
                NoEffect,
                "these files are not data sets, so they are not imported: {names}"
            ));
        }
        let entries = file_names.into_iter().map(|(name, file_name)| {
            let path = sys::child(self.root, &file_name);
            DataSetEntry { name, file_name, path }
        });
        Ok(entries.collect())
    }

    /// The data set at `entry`, with `qualifiers` before its name. `None` if it is left out.
    pub fn describe(
        &self,
        entry: &DataSetEntry,
        qualifiers: &DataSetName,
        omissions: &mut Omissions,
    ) -> Result<Option<RepositoryDataSet>> {
        let path = &entry.path;
        let Some(listed) = self.catalog.attributes(&entry.name).transpose()? else {
            return Ok(None);
        };
        let exists = lookup(path).in_file(path)?.is_some();
        let is_library = if exists {
            path.metadata().in_file(path)?.is_dir()
        } else {
            listed.organization() == Some(DsOrg::Partitioned)
        };
        let dsorg = if is_library { DsOrg::Partitioned } else { DsOrg::Sequential };
        let spec = AttributeSpec { dsorg: Some(dsorg), ..AttributeSpec::default() }.or(&listed);
        let mut attributes = spec.resolve_recorded().within(|| &entry.name)?;
        if is_library && attributes.organization.has_undefined_records() {
            omissions.leave_out(path, cannot_rebuild(path));
            return Ok(None);
        }
        let name = format!("{qualifiers}.{}", entry.name).parse()?;

        let mut files = Vec::new();
        if is_library {
            let folder = format!("{}/", entry.file_name);
            let git = self.git.with_folder(self.reporter, self.root, &folder)?;
            let folder_codepage = git.marks(&format!("{folder}*"))?.codepage;
            if exists {
                files = self.members(&entry.name, &folder, &git, omissions)?;
            }
            attributes.codepage = shared_code_page(&files).or(folder_codepage);
        } else {
            let marks = self.git.marks(&entry.file_name)?;
            attributes.codepage = marks.codepage;
            if exists {
                files.push(SourceFile { path: path.clone(), member: None, marks });
            }
        }
        Ok(Some(RepositoryDataSet { name, attributes, files }))
    }

    /// The files of the library called `name`, with their statistics and marks.
    fn members(
        &self,
        name: &str,
        folder: &str,
        git: &GitAttributes,
        omissions: &mut Omissions,
    ) -> Result<Vec<SourceFile>> {
        let statistics =
            read_statistics(&sys::child(&self.root.join(METADATA), name), self.reporter)?;
        let members = find_members(
            &sys::child(self.root, folder.trim_end_matches('/')),
            host_member_name,
            omissions,
        )?;
        let mut files = Vec::new();
        for MemberFile { mut member, path } in members {
            for entry in member.entries_mut() {
                entry.user_data = statistics.get(&entry.name).cloned().unwrap_or_default();
            }
            let file_name = path.file_name().unwrap_or_default().display();
            match git.marks(&format!("{folder}{file_name}")) {
                Ok(marks) => files.push(SourceFile { path, member: Some(member), marks }),
                Err(failure) => omissions.reject(&path, failure.within(path.display())),
            }
        }
        Ok(files)
    }
}

/// Whether `text` is a data set name just as it stands, in upper case.
fn is_data_set_name(text: &str) -> bool {
    text.parse().is_ok_and(|parsed: DataSetName| parsed.as_str() == text)
}

fn is_customary(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default();
    CUSTOMARY.contains(&stem)
}

fn unlisted(path: &Path, name: &str) -> Message {
    message!(Unlisted, "{} is left out: {METADATA}/{CATALOG} has no line for it", path.display())
        .hint(format!("if it is a data set, add a line such as `{name} PO FB 80 0`"))
}

/// The code page that all of the files are marked with, if there is one.
fn shared_code_page(files: &[SourceFile]) -> Option<CodePage> {
    let first = files.first()?.marks.codepage?;
    files.iter().all(|file| file.marks.codepage == Some(first)).then_some(first)
}
