//! Importing a ZIGI repository: every data set in it, with what `.zigi/` and `.gitattributes` record.

mod git_attributes;
mod metadata;

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::Path;

use self::git_attributes::GitAttributes;
use self::metadata::{Catalog, host_member_name, read_statistics};
use super::Transferred;
use super::destination::{Destination, Extent, Incoming};
use super::files::{FileImport, SourceFile, cannot_rebuild};
use super::member_files::find_members;
use super::omissions::Omissions;
use crate::dataset::{AttributeSpec, Attributes, CodePage, DataSetName, DsOrg, Reference};
use crate::diagnostic::{Locate, Reporter, Result, bail, message};
use crate::ops::Context;
use crate::ops::gate::Gate;
use crate::staging::{self, lookup};
use crate::store::is_ignored;
use crate::wording::listing;
use crate::workstation::transfer::Endpoint;

const METADATA: &str = ".zigi";
const CATALOG: &str = "dsn";
/// Files that a repository has for its own sake, in upper case like a data set.
const CUSTOMARY: [&str; 7] =
    ["README", "LICENSE", "LICENCE", "COPYING", "NOTICE", "AUTHORS", "CHANGES"];

pub fn is_repository(folder: &Path) -> bool {
    folder.join(METADATA).join(CATALOG).is_file()
}

/// The name of `named` gives the leading qualifiers, which ZIGI leaves out.
pub fn import(
    context: &Context,
    gate: &mut Gate,
    root: &Path,
    named: &Endpoint,
    omissions: &mut Omissions,
) -> Result<Vec<Transferred>> {
    if named.reference.member.is_some() {
        bail!(
            WrongKind,
            "a ZIGI repository holds data sets, so give their leading qualifiers and no member"
        );
    }
    let repository = Repository {
        context,
        root,
        catalog: Catalog::read(&root.join(METADATA).join(CATALOG))?,
        git: GitAttributes::default().with_folder(context, root, "")?,
    };
    let mut data_sets = Vec::new();
    for (name, file_name) in repository.data_set_names(omissions)? {
        match repository.source(&name, &file_name, named, omissions) {
            Ok(Some(source)) => match source.import(context, gate, omissions) {
                Ok(transferred) => data_sets.extend(transferred),
                Err(error) if !error.is_bad_input() => return Err(error),
                Err(error) => omissions.fail(error),
            },
            Ok(None) => {}
            Err(error) => omissions.reject(&root.join(file_name), error),
        }
    }
    Ok(data_sets)
}

struct Repository<'a> {
    context: &'a Context,
    root: &'a Path,
    catalog: Catalog,
    git: GitAttributes,
}

/// One data set of the repository.
struct Source {
    named: Endpoint,
    attributes: Attributes,
    files: Vec<SourceFile>,
}

fn is_data_set_name(text: &str) -> bool {
    text.parse().is_ok_and(|parsed: DataSetName| parsed.as_str() == text)
}

impl Repository<'_> {
    /// The name of each data set, with that of its file or folder.
    fn data_set_names(&self, omissions: &mut Omissions) -> Result<BTreeMap<String, String>> {
        let present = staging::listing(self.root).in_file(self.root)?;
        // Git does not keep an empty library, so one that is only listed is empty.
        let listed = self.catalog.names().filter(|name| is_data_set_name(name));
        let mut names: BTreeMap<_, _> =
            listed.map(|name| (name.to_owned(), name.to_owned())).collect();
        let mut own_files = Vec::new();
        for file_name in present.keys().filter(|file_name| !is_ignored(file_name)) {
            let (path, text) =
                (self.root.join(file_name), file_name.to_string_lossy().into_owned());
            let name = text.to_ascii_uppercase();
            let is_customary = CUSTOMARY.contains(&name.split('.').next().unwrap_or_default());
            let looks_like_data_set = is_data_set_name(&text) && (path.is_dir() || !is_customary);
            let is_listed = self.catalog.lists(&name) && is_data_set_name(&name);
            // A listed name may be in lower case, unless another file has it in upper case.
            let has_listed_name =
                is_listed && (text == name || !present.contains_key(OsStr::new(&name)));
            if has_listed_name || (looks_like_data_set && self.catalog.attributes(&name).is_some())
            {
                names.insert(name, text);
            } else if looks_like_data_set || path.is_dir() {
                let warning = message!(
                    Unlisted,
                    "{} is left out: {METADATA}/{CATALOG} has no line for it",
                    path.display()
                );
                let hint = format!("if it is a data set, add a line such as `{name} PO FB 80 0`");
                omissions.leave_out(&path, warning.hint(hint));
            } else {
                own_files.push(text);
            }
        }
        if !own_files.is_empty() {
            let names = listing(own_files);
            self.context.note(message!(NoEffect, "these files are no data sets: {names}"));
        }
        Ok(names)
    }

    /// `None` if the data set is left out.
    fn source(
        &self,
        name: &str,
        file_name: &str,
        qualifiers: &Endpoint,
        omissions: &mut Omissions,
    ) -> Result<Option<Source>> {
        let path = self.root.join(file_name);
        let Some(listed) = self.catalog.attributes(name).transpose()? else { return Ok(None) };
        let exists = lookup(&path).in_file(&path)?.is_some();
        let is_library = if exists {
            path.metadata().in_file(&path)?.is_dir()
        } else {
            listed.organization() == Some(DsOrg::Partitioned)
        };
        let dsorg = Some(if is_library { DsOrg::Partitioned } else { DsOrg::Sequential });
        let spec = AttributeSpec { dsorg, ..AttributeSpec::default() }.or(&listed);
        let mut attributes = spec.resolve_recorded().within(|| name)?;
        if is_library && attributes.organization.has_undefined_records() {
            omissions.leave_out(&path, cannot_rebuild(&path));
            return Ok(None);
        }
        let full_name = format!("{}.{name}", qualifiers.reference.name).parse()?;

        let mut files = Vec::new();
        if is_library {
            let folder = format!("{file_name}/");
            let git = self.git.with_folder(self.context, self.root, &folder)?;
            let usual = git.marks(&format!("{folder}*"))?.codepage;
            if exists {
                files = self.members(name, &folder, &git, omissions)?;
            }
            attributes.codepage = shared_code_page(&files).or(usual);
        } else {
            let marks = self.git.marks(file_name)?;
            attributes.codepage = marks.codepage;
            if exists {
                files.push(SourceFile { path, member: None, marks });
            }
        }
        let reference = Reference { name: full_name, member: None };
        let named = Endpoint { reference, transfer: qualifiers.transfer.clone() };
        Ok(Some(Source { named, attributes, files }))
    }

    fn members(
        &self,
        name: &str,
        folder: &str,
        git: &GitAttributes,
        omissions: &mut Omissions,
    ) -> Result<Vec<SourceFile>> {
        let statistics = read_statistics(self.context, &self.root.join(METADATA).join(name))?;
        let mut files = Vec::new();
        for (mut member, path) in
            find_members(&self.root.join(folder), host_member_name, omissions)?
        {
            for entry in member.entries_mut() {
                entry.user_data = statistics.get(&entry.name).cloned().unwrap_or_default();
            }
            let file_name = path.file_name().unwrap_or_default().display();
            match git.marks(&format!("{folder}{file_name}")) {
                Ok(marks) => files.push(SourceFile { path, member: Some(member), marks }),
                Err(error) => omissions.reject(&path, error.within(path.display())),
            }
        }
        Ok(files)
    }
}

/// The code page that all of the files are marked with, if there is one.
fn shared_code_page(files: &[SourceFile]) -> Option<CodePage> {
    let first = files.first()?.marks.codepage;
    first.filter(|_| files.iter().all(|file| file.marks.codepage == first))
}

impl Source {
    fn import(
        self,
        context: &Context,
        gate: &mut Gate,
        omissions: &mut Omissions,
    ) -> Result<Option<Transferred>> {
        let Self { named, attributes, files } = self;
        let is_library = attributes.organization.is_library();
        let incoming = Incoming {
            extent: if is_library { Extent::Library } else { Extent::Records },
            carried: (&attributes).into(),
            ..Incoming::default()
        };
        let destination = Destination::prepare(context, gate, &named, &incoming)?;
        // A member may be marked with another code page than its library.
        let mut checked = Vec::from_iter(attributes.codepage);
        for codepage in files.iter().filter_map(|file| file.marks.codepage) {
            if !checked.contains(&codepage) {
                gate.check_code_page(&destination.permit, codepage);
                checked.push(codepage);
            }
        }
        FileImport::new(context, &destination)?.run(gate, files, omissions)
    }
}
