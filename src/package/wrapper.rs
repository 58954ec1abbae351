//! Searching a file for a package, through all the wrappers that it may lie in.

use std::collections::{BTreeMap, HashSet};

use super::archive::is_file_attributes;
use super::files::Files;
use super::names::base_name;
use super::open::several_packages;
use super::{EntryName, FILE_ATTRIBUTES, INDEX, IndexEntry, Opened, Package};
use crate::error::ErrorKind;
use crate::format::identify::{Container, Expected, FileKind, Garbled};
use crate::format::pax::Kind;
use crate::input::{
    Blob, Inside, PlainFile, ReadOptions, Symlinks, Unwrapper, explain_damage, is_top_directory,
};
use crate::package::{Error, Locate, Result};
use crate::portable::fold_case;
use crate::{format, limits};

/// Finds what the file `blob`, which is called `name`, is or holds.
pub fn search(blob: &Blob, name: &str, read_options: &ReadOptions) -> Result<Opened> {
    let mut search = Search { unwrapper: Unwrapper::new(read_options, FILE_ATTRIBUTES) };
    search.open(blob, name, OuterFiles::default())
}

struct Search {
    unwrapper: Unwrapper,
}

/// A package that lies in one of a wrapper's files.
struct NestedPackage {
    /// The position of that file in the wrapper.
    position: usize,
    package: Package,
}

impl Search {
    fn open(&mut self, blob: &Blob, name: &str, outer: OuterFiles) -> Result<Opened> {
        let head = blob.sample()?;
        match FileKind::of(&head) {
            FileKind::Container(_) => self.open_container(blob, name, outer),
            FileKind::DataSet(format) => {
                let mut package = Package::of_single_file(blob, name, &self.unwrapper.layers)?;
                package.bare_format = Some(format);
                Ok(package.into())
            }
            FileKind::Mcs => Ok(Opened::Mcs(blob.clone())),
            _ => Err(Expected::Package.refuse(&head).into()),
        }
    }

    /// A container is an archive of a package if it has GIMFAF.XML, and otherwise a wrapper.
    fn open_container(&mut self, blob: &Blob, name: &str, outer: OuterFiles) -> Result<Opened> {
        outer.check_limits()?;
        let outer_layers = self.unwrapper.layers.len();
        let inside = self.unwrapper.take_off(blob).map_err(|error| explain_damage(blob, error))?;
        match inside {
            Inside::Stream(inner) => self.open(&inner, name, outer),
            Inside::Files(files) if !has_file_attributes(&files) => {
                self.open_wrapped_files(files, name, outer)
            }
            Inside::Marked | Inside::Files(_) => {
                let wrappers = &self.unwrapper.layers[..outer_layers];
                Ok(Package::of_single_file(blob, name, wrappers)?.into())
            }
        }
    }

    fn open_wrapped_files(
        &mut self,
        mut files: Vec<PlainFile>,
        name: &str,
        outer: OuterFiles,
    ) -> Result<Opened> {
        self.unwrapper.check_nesting()?;
        if has_index(&files) {
            let mut package = Package::find_in(Files::unwrapped(blobs_by_name(&files)?), name)?;
            package.wrappers = self.unwrapper.layers.clone();
            package.beside = files_beside(&package, files);
            return Ok(package.into());
        }

        let nested = self.find_nested(&files, outer.with(&files))?;
        let Some(NestedPackage { position, mut package }) = nested else {
            return Ok(Opened::Plain(files));
        };
        // Every wrapper of a package must have safe names, not just the innermost.
        blobs_by_name(&files)?;
        files.remove(position);
        files.retain(|file| file.entry.kind != Kind::Directory);
        package.beside.append(&mut files);
        Ok(package.into())
    }

    /// The one package that lies in another wrapper among `files`.
    fn find_nested(
        &mut self,
        files: &[PlainFile],
        outer: OuterFiles,
    ) -> Result<Option<NestedPackage>> {
        let outer_layers = self.unwrapper.layers.len();
        let mut found = None;
        let mut package_names = Vec::new();
        let mut first_damage = None;
        for (position, file) in files.iter().enumerate() {
            if !may_be_wrapper(&file.blob)? {
                continue;
            }
            let name = file.entry.name();
            match self.open(&file.blob, base_name(&name), outer).within(|| &name) {
                Ok(Opened::Package(package)) if package.bare_format.is_none() => {
                    found = Some(NestedPackage { position, package: *package });
                    package_names.push(name);
                }
                Ok(_) => {}
                Err(error) if ends_search(&error) => return Err(error),
                Err(error) if is_no_package(&error) => {}
                // The damaged file may be the package, or just some file beside it.
                Err(error) => first_damage = first_damage.or(Some(error)),
            }
            self.unwrapper.layers.truncate(outer_layers);
        }

        if package_names.len() > 1 {
            return Err(several_packages(&package_names));
        }
        if found.is_none()
            && let Some(damage) = first_damage
        {
            return Err(damage);
        }
        Ok(found)
    }
}

/// A count of the files in the wrappers around the one at hand. Their entries all stay in memory,
/// so they share one limit.
#[derive(Clone, Copy, Default)]
struct OuterFiles {
    count: usize,
    path_bytes: usize,
}

impl OuterFiles {
    fn with(self, files: &[PlainFile]) -> Self {
        let path_bytes: usize = files.iter().map(|file| file.entry.path_bytes()).sum();
        Self { count: self.count + files.len(), path_bytes: self.path_bytes + path_bytes }
    }

    fn check_limits(self) -> Result<()> {
        limits::check(self.count, limits::ENTRIES, "files in the wrappers around it")?;
        Ok(limits::check(
            self.path_bytes,
            limits::ALL_PATH_BYTES,
            "bytes in the paths of the wrappers around it",
        )?)
    }
}

fn has_file_attributes(files: &[PlainFile]) -> bool {
    files.iter().any(|file| is_file_attributes(&file.entry))
}

fn has_index(files: &[PlainFile]) -> bool {
    files.iter().any(|file| base_name(&file.entry.name()).eq_ignore_ascii_case(INDEX))
}

fn may_be_wrapper(blob: &Blob) -> Result<bool> {
    let kind = FileKind::by_signature(&blob.head(Container::HEAD)?);
    Ok(matches!(kind, Some(FileKind::Container(_) | FileKind::Garbled(Garbled::Compressed))))
}

/// Whether an error in one file stands even if another file holds a sound package.
fn ends_search(error: &Error) -> bool {
    !error.kind().is_bad_input() || matches!(error.kind(), ErrorKind::Limit | ErrorKind::UnsafeName)
}

/// Whether `error` says no more than that a file is not one package.
fn is_no_package(error: &Error) -> bool {
    match error.innermost() {
        Error::SeveralPackages { .. } => true,
        Error::Format(format::Error::WrongFile(wrong)) => {
            wrong.expected == Expected::Package && !wrong.was_translated()
        }
        _ => false,
    }
}

/// The regular files of a wrapper. Any name that leads out of it gets the whole wrapper refused.
fn blobs_by_name(files: &[PlainFile]) -> Result<BTreeMap<EntryName, Blob>> {
    let mut blobs: BTreeMap<EntryName, Blob> = BTreeMap::new();
    let mut symlinks = Symlinks::default();
    for file in files {
        if is_top_directory(&file.entry) {
            continue;
        }
        let name: EntryName = file.entry.name().parse()?;
        if let Some(link) = symlinks.on_the_way_to(name.as_str()) {
            return Err(Error::ThroughLink { name, link: link.to_owned() });
        }
        let blob = match &file.entry.kind {
            Kind::File { .. } => file.blob.clone(),
            Kind::HardLink(target) => {
                let target: EntryName = String::from_utf8_lossy(target).parse()?;
                let Some(blob) = blobs.get(&target) else { continue };
                blob.clone()
            }
            Kind::Symlink(_) => {
                symlinks.insert(name.as_str());
                continue;
            }
            Kind::Directory | Kind::Special => continue,
        };
        if blobs.insert(name.clone(), blob).is_some() {
            return Err(Error::DuplicateFile { name });
        }
    }
    Ok(blobs)
}

/// The files of a package's wrapper that are neither its index nor listed there.
fn files_beside(package: &Package, mut files: Vec<PlainFile>) -> Vec<PlainFile> {
    let listed = package.listed_entries().iter().flat_map(IndexEntry::files);
    let own_names = listed.map(|file| file.name.as_str()).chain([INDEX]);
    let own_paths: HashSet<_> =
        own_names.map(|name| fold_case(&format!("{}{name}", package.folder))).collect();
    let is_own = |file: &PlainFile| match file.entry.name().parse::<EntryName>() {
        Ok(path) => own_paths.contains(&fold_case(path.as_str())),
        Err(_) => false,
    };
    files.retain(|file| file.entry.kind != Kind::Directory && !is_own(file));
    files
}
