//! Finding a package wherever it lies, by content.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::compression::{self, Container, HEAD};
use super::files::{Files, find_path, same_but_for_case};
pub use super::wrapper::PlainFile;
use super::wrapper::{Inside, Unwrapper};
use super::{
    Blob, EntryName, INDEX, Index, IndexEntry, Item, LABEL, SIGNATURE, STYLESHEET, Stored,
};
use crate::dataset::CodePage;
use crate::diagnostic::{Code, Error, Locate, Result, bail, counted, did_you_mean, fault, listing};
use crate::format::pax::Kind;
use crate::format::stream::show_start;
use crate::format::text::Document;
use crate::limits::{self, Budget};
use crate::parallel::Threads;

/// How far down a directory the index is looked for.
const DEPTH: usize = 3;

/// What reading may use.
#[derive(Clone, Debug)]
pub struct Reading {
    pub threads: Threads,
    pub budget: Budget,
}

pub struct Package {
    pub(super) files: Files,
    /// `None` for a single archive, and for a directory that only holds archives.
    pub index: Option<Index>,
    /// The one archive, if that is all that was given.
    single: Option<IndexEntry>,
    /// The wrappers that it came in, outermost first.
    pub wrappers: Vec<Container>,
    name: String,
}

pub enum Opened {
    Package(Box<Package>),
    /// An archive that holds no package.
    Plain(Vec<PlainFile>),
}

impl Opened {
    /// Whether `path` is anything that [`Self::open`] would try to make sense of.
    pub fn recognizes(path: &Path) -> bool {
        let is_known = |head: Vec<u8>| {
            Container::sniff(&head).is_some()
                || compression::translated(&head).is_some()
                || is_index(&head)
        };
        path.is_dir()
            || (path.is_file()
                && Blob::of_path(path).and_then(|blob| blob.head(4096)).is_ok_and(is_known))
    }

    pub fn open(path: &Path, reading: &Reading) -> Result<Self> {
        let name = path.display().to_string();
        if path.is_dir() {
            let files = Files::Directory(fs::canonicalize(path).in_file(path)?);
            return Package::in_files(files, &name).in_file(path).map(Self::from);
        }
        let blob = Blob::of_argument(path)?;
        let head = blob.head(4096)?;
        if Container::sniff(&head).is_none()
            && (is_index(&head)
                || path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(INDEX)))
        {
            let path = std::path::absolute(path)?;
            let files =
                Files::Directory(fs::canonicalize(path.parent().unwrap_or(&path)).in_file(&path)?);
            return Package::new(files, Some(&blob), &name).map(Self::from);
        }
        let mut unwrapper = Unwrapper {
            threads: reading.threads,
            budget: reading.budget.clone(),
            layers: Vec::new(),
        };
        let file_name = path.file_name().map_or_else(|| "-".into(), |name| name.to_string_lossy());
        unwrap(&mut unwrapper, &blob, &file_name, 0).in_file(path)
    }

    pub fn into_package(self) -> Result<Package> {
        match self {
            Self::Package(package) => Ok(*package),
            Self::Plain(files) => {
                let count = counted(files.len(), "file");
                Err(fault!(NotAPackage, "this archive of {count} is no GIMZIP package: it has neither {INDEX} nor {LABEL}")
                    .hint("`gimzip list` and `gimzip cat` can read it"))
            }
        }
    }
}

impl From<Package> for Opened {
    fn from(package: Package) -> Self {
        Self::Package(Box::new(package))
    }
}

fn is_index(head: &[u8]) -> bool {
    let cards = &head[..head.len() / 80 * 80];
    [head, cards].iter().any(|bytes| {
        Document::decode(bytes, INDEX, CodePage::IBM_1047)
            .is_ok_and(|document| document.text().contains("<PKGDEF"))
    })
}

fn unwrap(unwrapper: &mut Unwrapper, blob: &Blob, name: &str, depth: u64) -> Result<Opened> {
    let head = blob.head(HEAD)?;
    if Container::sniff(&head).is_none() {
        return Err(compression::translated(&head).unwrap_or_else(|| match head.is_empty() {
            true => fault!(NotAPackage, "it is empty"),
            false => fault!(
                NotAPackage,
                "it is no package, archive or wrapper: it starts {}",
                show_start(&head)
            ),
        }));
    }
    limits::check(depth, limits::NESTING, "wrappers, one inside the other")?;
    let outer = unwrapper.layers.len();
    let single = |unwrapper: &Unwrapper| {
        Package::single(blob, name, unwrapper.layers[..outer].to_vec()).map(Opened::from)
    };
    let files = match unwrapper.unwrap(blob)? {
        Inside::Archive => return single(unwrapper),
        Inside::Stream(inner) => return unwrap(unwrapper, &inner, name, depth + 1),
        Inside::Files(files) => files,
    };
    if files.iter().any(|file| super::archive::is_label(&file.entry)) {
        return single(unwrapper);
    }
    if files.iter().any(|file| {
        file.entry.name().rsplit('/').next().is_some_and(|name| name.eq_ignore_ascii_case(INDEX))
    }) {
        let package = Package::in_files(Files::Unwrapped(by_name(&files)?), name)?;
        return Ok(Package { wrappers: unwrapper.layers.clone(), ..package }.into());
    }
    match unwrap_nested(unwrapper, &files, depth)? {
        Some(package) => by_name(&files).map(|_| package.into()),
        None => Ok(Opened::Plain(files)),
    }
}

/// The one package that lies in another wrapper among `files`.
fn unwrap_nested(
    unwrapper: &mut Unwrapper,
    files: &[PlainFile],
    depth: u64,
) -> Result<Option<Package>> {
    let (mut found, mut fault) = (Vec::new(), None);
    let layers = unwrapper.layers.len();
    for file in files {
        let (name, head) = (file.entry.name(), file.blob.head(HEAD)?);
        if Container::sniff(&head).is_none() && compression::translated(&head).is_none() {
            continue;
        }
        match unwrap(unwrapper, &file.blob, name.rsplit('/').next().unwrap_or_default(), depth + 1)
            .within(|| &name)
        {
            Ok(Opened::Package(package)) => found.push((name, *package)),
            Ok(Opened::Plain(_)) => {}
            Err(error)
                if error.code().is_severe()
                    || matches!(error.code(), Code::Limit | Code::UnsafeName) =>
            {
                return Err(error);
            }
            Err(error) if error.code() == Code::NotAPackage => {}
            // It may be the package that is damaged, or just some file beside it.
            Err(error) => fault = fault.or(Some(error)),
        }
        unwrapper.layers.truncate(layers);
    }
    match (found.pop(), &found[..]) {
        (None, _) => fault.map_or(Ok(None), Err),
        (Some((_, package)), []) => Ok(Some(package)),
        (Some((last, _)), others) => {
            Err(several(others.iter().map(|(name, _)| name).chain([&last])))
        }
    }
}

fn several(names: impl IntoIterator<Item = impl std::fmt::Display>) -> Error {
    fault!(NotAPackage, "it holds more than one package or archive: {}", listing(names))
        .hint("name just one, unpacking the wrapper first if need be")
}

/// The regular files of a wrapper. Any name that leads out of it gets the whole wrapper refused.
fn by_name(files: &[PlainFile]) -> Result<BTreeMap<EntryName, Blob>> {
    let mut named: BTreeMap<EntryName, Blob> = BTreeMap::new();
    let mut links = HashSet::new();
    for PlainFile { entry, blob } in
        files.iter().filter(|file| !matches!(&file.entry.path[..], b"." | b"./"))
    {
        let name: EntryName = entry.name().parse()?;
        if let Some(link) =
            Path::new(name.as_str()).ancestors().find(|ancestor| links.contains(*ancestor))
        {
            bail!(
                UnsafeName,
                "{name} would be written through the symbolic link {}",
                link.display()
            );
        }
        let blob = match &entry.kind {
            Kind::File { .. } => Some(blob.clone()),
            Kind::HardLink(first) => named.get(&String::from_utf8_lossy(first).parse()?).cloned(),
            Kind::Symlink(_) => {
                links.insert(PathBuf::from(name.as_str())).then_some(None).flatten()
            }
            Kind::Directory | Kind::Special => None,
        };
        if blob.is_some_and(|blob| named.insert(name.clone(), blob).is_some()) {
            bail!(Duplicate, "the wrapper has two files called {name}");
        }
    }
    Ok(named)
}

impl Package {
    pub fn open(path: &Path, reading: &Reading) -> Result<Self> {
        Opened::open(path, reading)?.into_package().in_file(path)
    }

    fn new(files: Files, index: Option<&Blob>, name: &str) -> Result<Self> {
        let index = index
            .map(|blob| Index::read(&blob.read_all(limits::CONTROL_BYTES, INDEX)?))
            .transpose()?;
        Ok(Self { files, index, single: None, wrappers: Vec::new(), name: name.to_owned() })
    }

    fn single(blob: &Blob, name: &str, wrappers: Vec<Container>) -> Result<Self> {
        let entry_name: EntryName = name.parse()?;
        let single =
            Some(IndexEntry::new(Stored { name: entry_name.clone(), size: None, hash: None }));
        Ok(Self {
            single,
            wrappers,
            ..Self::new(Files::Unwrapped([(entry_name, blob.clone())].into()), None, name)?
        })
    }

    /// The package at the top of `files`, or else the only one below.
    fn in_files(mut files: Files, name: &str) -> Result<Self> {
        let index: EntryName = INDEX.parse()?;
        if files.find(&index)?.is_none() {
            let depth = if matches!(files, Files::Directory(_)) { DEPTH } else { usize::MAX };
            let mut below = files.names(depth);
            below.retain(|name| name.base_name().eq_ignore_ascii_case(INDEX));
            match &below[..] {
                [] => {}
                [only] => files = files.descend(only.folder()),
                _ => return Err(several(&below)),
            }
        }
        let blob = files.find(&index)?;
        Self::new(files, blob.as_ref(), name)
    }

    /// The files of the package whose index is at the top of `directory`, relative to it.
    /// `None` if there is no index.
    pub fn own_files(directory: &Path) -> Option<Result<HashSet<PathBuf>>> {
        let relative = |name: &EntryName| {
            Some(find_path(directory, name)?.strip_prefix(directory).ok()?.to_owned())
        };
        let index_path = directory.join(relative(&INDEX.parse().ok()?)?);
        let index = Blob::of_path(&index_path)
            .and_then(|blob| Index::read(&blob.read_all(limits::CONTROL_BYTES, INDEX)?));
        Some(index.map(|index| {
            let listed =
                index.entries.iter().flat_map(IndexEntry::files).map(|file| file.name.clone());
            let names = listed.chain(
                [INDEX, STYLESHEET, SIGNATURE].into_iter().filter_map(|name| name.parse().ok()),
            );
            let is_inside = |path: &PathBuf| {
                !path.ancestors().skip(1).any(|folder| {
                    !folder.as_os_str().is_empty() && directory.join(folder).is_symlink()
                })
            };
            names
                .filter_map(|name| relative(&name))
                .filter(|path| is_inside(path) && !directory.join(path).is_dir())
                .collect()
        }))
    }

    /// The directory that the package lies in, if it is not wrapped.
    pub fn directory(&self) -> Option<&Path> {
        match &self.files {
            Files::Directory(root) => Some(root),
            Files::Unwrapped(_) => None,
        }
    }

    pub fn is_signed(&self) -> bool {
        SIGNATURE
            .parse()
            .is_ok_and(|name| self.files.find(&name).is_ok_and(|found| found.is_some()))
    }

    pub fn no_index(&self) -> Error {
        fault!(FileMissing, "{} has no {INDEX}", self.name)
    }

    /// Every entry, the stylesheet included.
    pub fn all_items(&self) -> Result<Vec<Item<'_>>> {
        let entries =
            match (&self.index, &self.single) {
                (Some(index), _) => &index.entries[..],
                (_, Some(single)) => std::slice::from_ref(single),
                _ => return Err(self.no_index().hint(
                    "name the package's own directory, or a single archive or wrapper in this one",
                )),
            };
        Ok(entries.iter().map(|entry| Item::new(self, entry.clone())).collect())
    }

    /// The entries that were packed, which the stylesheet was not.
    pub fn items(&self) -> Result<Vec<Item<'_>>> {
        let mut items = self.all_items()?;
        items.retain(|item| !item.is_stylesheet());
        Ok(items)
    }

    pub fn by_archid(&self, archid: &str) -> Result<Item<'_>> {
        let index = self.index.as_ref().ok_or_else(|| {
            self.no_index().hint("without it an archive is found by name=, not archid=")
        })?;
        let mut matching =
            index.entries.iter().filter(|entry| entry.archid.as_deref() == Some(archid));
        let archids = || index.entries.iter().filter_map(|entry| entry.archid.as_deref());
        match (matching.next(), matching.next()) {
            (Some(entry), None) => Ok(Item::new(self, entry.clone())),
            (Some(_), Some(_)) => Err(fault!(Index, "more than one archive has archid `{archid}`")
                .hint("select it by name=")),
            (None, _) => Err(fault!(NotFound, "the package has no archive with archid `{archid}`")
                .maybe_hint(did_you_mean(archid, archids()))
                .hint(format!("its archids are: {}", listing(archids())))),
        }
    }

    /// The entry called `name`. A file that no index lists will do, but has no hash.
    pub fn by_name(&self, name: &EntryName) -> Result<Item<'_>> {
        let entries = self.index.as_ref().map_or(&[][..], |index| &index.entries);
        let in_any_case = || {
            entries
                .iter()
                .find(|entry| same_but_for_case(entry.stored.name.as_str(), name.as_str()))
        };
        if let Some(entry) =
            entries.iter().find(|entry| entry.stored.name == *name).or_else(in_any_case)
        {
            return Ok(Item::new(self, entry.clone()));
        }
        if self.files.find(name)?.is_none() {
            let listed = entries.iter().map(|entry| entry.stored.name.clone());
            let names: Vec<_> =
                listed.chain(self.files.names(1)).map(|name| name.to_string()).collect();
            return Err(fault!(NotFound, "the package has no archive called {name}")
                .maybe_hint(did_you_mean(name.as_str(), names)));
        }
        Ok(Item::new(self, IndexEntry::new(Stored { name: name.clone(), size: None, hash: None })))
    }
}
