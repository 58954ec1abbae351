//! Finding a package wherever it lies, by content.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::damage::{UnlistedFiles, explain_damage};
use super::directory::Directory;
use super::files::{Files, Listing, folded};
use super::lookup::Lookup;
pub use super::wrapper::PlainFile;
use super::wrapper::{Inside, Unwrapper};
use super::{
    EntryName, FILE_ATTRIBUTES, INDEX, Index, IndexEntry, Item, SIGNATURE, STYLESHEET, Stored,
};
use crate::diagnostic::{Code, Error, Locate, Result, bail, counted, fault, listing};
use crate::format::identify::{Container, DataSetFormat, Expected, FileKind, Garbled};
use crate::format::pax::Kind;
use crate::input::Blob;
use crate::limits::{self, Budget};
use crate::parallel::Threads;

/// How far down a directory the index is looked for.
const DEPTH: usize = 3;

/// What reading may use.
#[derive(Clone, Debug)]
pub struct ReadOptions {
    pub threads: Threads,
    pub budget: Budget,
}

pub struct Package {
    pub(super) files: Files,
    /// `None` for a single archive, and for a directory that only holds archives.
    pub index: Option<Index>,
    /// The one archive, if that is all that was given.
    single: Option<IndexEntry>,
    /// What the one file is, if it is no archive.
    pub bare_format: Option<DataSetFormat>,
    /// The files of its wrappers that are no part of it.
    pub beside: Vec<PlainFile>,
    /// The wrappers that it came in, outermost first.
    pub wrappers: Vec<Container>,
    name: String,
    /// How far down it was found, as a path that is empty or ends in `/`.
    folder: String,
    /// If no index was found: why a folder that might hold it could not be read.
    unsearched: Option<Error>,
    pub(super) lookup: OnceLock<Lookup>,
    pub(super) survey: OnceLock<UnlistedFiles>,
}

pub enum Opened {
    Package(Box<Package>),
    /// An archive that holds no package.
    Plain(Vec<PlainFile>),
    /// MCS or HOLDDATA, in no package.
    Mcs(Blob),
}

impl Opened {
    /// Whether `path` is a directory, or a file that a package is found in or by.
    pub fn recognizes(path: &Path) -> bool {
        let sample = || Blob::of_path(path)?.sample();
        let kind = || sample().map(|head| FileKind::of(&head));
        path.is_dir()
            || (path.is_file() && matches!(kind(), Ok(FileKind::Container(_) | FileKind::Index)))
    }

    pub fn open(path: &Path, read_options: &ReadOptions) -> Result<Self> {
        if path.is_dir() {
            let files = Files::directory(fs::canonicalize(path).in_file(path)?);
            let name = path.display().to_string();
            return Package::in_files(files, &name).in_file(path).map(Self::from);
        }
        Self::open_file(path, &Blob::of_argument(path)?, read_options)
    }

    /// `blob` has the bytes of `path`, which may be a pipe that can't be read again.
    pub fn open_file(path: &Path, blob: &Blob, read_options: &ReadOptions) -> Result<Self> {
        let is_index = match FileKind::of(&blob.sample()?) {
            FileKind::Index => true,
            FileKind::Container(_) => false,
            _ => path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(INDEX)),
        };
        if is_index {
            let absolute = std::path::absolute(path)?;
            let directory = fs::canonicalize(absolute.parent().unwrap_or(&absolute));
            let files = Files::directory(directory.in_file(&absolute)?);
            return Package::new(files, Some(blob), &path.display().to_string()).map(Self::from);
        }
        let mut unwrapper = Unwrapper::new(read_options);
        let file_name = path.file_name().map_or_else(|| "-".into(), |name| name.to_string_lossy());
        unwrap(&mut unwrapper, blob, &file_name, Around::default()).in_file(path)
    }

    /// The package. An XMIT file or an unload counts as one of a single archive.
    pub fn into_readable(self) -> Result<Package> {
        match self {
            Self::Package(package) => Ok(*package),
            Self::Mcs(blob) => Err(Expected::Package.refuse(&blob.sample()?)),
            Self::Plain(files) => {
                let count = counted(files.len(), "file");
                Err(fault!(NotAPackage, "this archive of {count} is no GIMZIP package: it has neither {INDEX} nor {FILE_ATTRIBUTES}")
                    .hint("`gimzip list` and `gimzip cat` can read it"))
            }
        }
    }

    /// The package, which must be a real one.
    pub fn into_package(self) -> Result<Package> {
        let package = self.into_readable()?;
        if package.bare_format.is_some() {
            return Err(Expected::Package.refuse(&package.items()?[0].blob()?.sample()?));
        }
        Ok(package)
    }
}

impl From<Package> for Opened {
    fn from(package: Package) -> Self {
        Self::Package(Box::new(package))
    }
}

/// What the wrappers around the one at hand hold. All of it stays in memory, so they share a limit.
#[derive(Clone, Copy, Default)]
struct Around {
    files: usize,
    path_bytes: usize,
}

impl Around {
    fn and(self, files: &[PlainFile]) -> Self {
        let path_bytes: usize = files.iter().map(|file| file.entry.path_bytes()).sum();
        Self { files: self.files + files.len(), path_bytes: self.path_bytes + path_bytes }
    }

    fn check(self) -> Result<()> {
        limits::check(self.files, limits::ENTRIES, "files in the wrappers around it")?;
        let what = "bytes in the paths of the wrappers around it";
        limits::check(self.path_bytes, limits::ALL_PATH_BYTES, what)
    }
}

fn unwrap(unwrapper: &mut Unwrapper, blob: &Blob, name: &str, around: Around) -> Result<Opened> {
    let head = blob.sample()?;
    match FileKind::of(&head) {
        FileKind::Container(_) => {}
        FileKind::DataSet(format) => {
            let package = Package::single(blob, name, unwrapper.layers.clone())?;
            return Ok(Package { bare_format: Some(format), ..package }.into());
        }
        FileKind::Mcs => return Ok(Opened::Mcs(blob.clone())),
        _ => return Err(Expected::Package.refuse(&head)),
    }
    around.check()?;
    let outer = unwrapper.layers.len();
    let single = |unwrapper: &Unwrapper| {
        Package::single(blob, name, unwrapper.layers[..outer].to_vec()).map(Opened::from)
    };
    let mut files = match unwrapper.unwrap(blob).map_err(|error| explain_damage(blob, error))? {
        Inside::Archive => return single(unwrapper),
        Inside::Stream(inner) => return unwrap(unwrapper, &inner, name, around),
        Inside::Files(files) => files,
    };
    if files.iter().any(|file| super::archive::is_label(&file.entry)) {
        return single(unwrapper);
    }
    unwrapper.check_nesting()?;
    if files.iter().any(|file| {
        file.entry.name().rsplit('/').next().is_some_and(|name| name.eq_ignore_ascii_case(INDEX))
    }) {
        let package = Package::in_files(Files::unwrapped(by_name(&files)?), name)?;
        let beside = package.others_among(files);
        return Ok(Package { wrappers: unwrapper.layers.clone(), beside, ..package }.into());
    }
    let Some((position, mut package)) = unwrap_nested(unwrapper, &files, around.and(&files))?
    else {
        return Ok(Opened::Plain(files));
    };
    by_name(&files)?;
    files.remove(position);
    files.retain(|file| file.entry.kind != Kind::Directory);
    package.beside.append(&mut files);
    Ok(package.into())
}

/// The one package that lies in another wrapper among `files`, and the position of that wrapper.
fn unwrap_nested(
    unwrapper: &mut Unwrapper,
    files: &[PlainFile],
    around: Around,
) -> Result<Option<(usize, Package)>> {
    let (mut found, mut names, mut fault) = (None, Vec::new(), None);
    let layers = unwrapper.layers.len();
    for (position, file) in files.iter().enumerate() {
        let (name, head) = (file.entry.name(), file.blob.head(Container::HEAD)?);
        let kind = FileKind::by_signature(&head);
        if !matches!(kind, Some(FileKind::Container(_) | FileKind::Garbled(Garbled::Compressed))) {
            continue;
        }
        match unwrap(unwrapper, &file.blob, name.rsplit('/').next().unwrap_or_default(), around)
            .within(|| &name)
        {
            Ok(Opened::Package(package)) if package.bare_format.is_none() => {
                found = Some((position, *package));
                names.push(name);
            }
            Ok(_) => {}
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
    match (names.len(), fault) {
        (0, Some(fault)) => Err(fault),
        (0 | 1, _) => Ok(found),
        _ => Err(several(names)),
    }
}

fn several(names: impl IntoIterator<Item = impl std::fmt::Display>) -> Error {
    fault!(NotAPackage, "it holds more than one package or archive: {}", listing(names))
        .hint("name just one, unpacking the wrapper first if need be")
}

/// The regular files of a wrapper. Any name that leads out of it gets the whole wrapper refused.
fn by_name(files: &[PlainFile]) -> Result<BTreeMap<EntryName, Blob>> {
    let mut named: BTreeMap<EntryName, Blob> = BTreeMap::new();
    let mut links = Links::default();
    for PlainFile { entry, blob } in
        files.iter().filter(|file| !matches!(&file.entry.path[..], b"." | b"./"))
    {
        let name: EntryName = entry.name().parse()?;
        if let Some(link) = links.on_the_way_to(&name) {
            bail!(UnsafeName, "{name} would be written through the symbolic link {link}");
        }
        let blob = match &entry.kind {
            Kind::File { .. } => Some(blob.clone()),
            Kind::HardLink(first) => named.get(&String::from_utf8_lossy(first).parse()?).cloned(),
            Kind::Symlink(_) => {
                links.insert(&name);
                None
            }
            Kind::Directory | Kind::Special => None,
        };
        if blob.is_some_and(|blob| named.insert(name.clone(), blob).is_some()) {
            bail!(Duplicate, "the wrapper has two files called {name}");
        }
    }
    Ok(named)
}

/// The symbolic links of a wrapper, each with a final `/`. None lies below another, so the only one
/// that can be on the way to a name is the last that sorts before it.
#[derive(Default)]
struct Links(BTreeSet<String>);

impl Links {
    fn insert(&mut self, name: &EntryName) {
        let link = format!("{name}/");
        while let Some(next) = self.0.range(link.clone()..).next().cloned()
            && next.starts_with(&link)
        {
            self.0.remove(&next);
        }
        self.0.insert(link);
    }

    fn on_the_way_to(&self, name: &EntryName) -> Option<&str> {
        let path = format!("{name}/");
        let link = self.0.range(..=path.clone()).next_back()?;
        path.starts_with(link).then(|| link.trim_end_matches('/'))
    }
}

impl Package {
    fn new(files: Files, index: Option<&Blob>, name: &str) -> Result<Self> {
        let index = index.map(read_index).transpose()?;
        Ok(Self {
            files,
            index,
            single: None,
            bare_format: None,
            beside: Vec::new(),
            wrappers: Vec::new(),
            name: name.to_owned(),
            folder: String::new(),
            unsearched: None,
            lookup: OnceLock::new(),
            survey: OnceLock::new(),
        })
    }

    fn single(blob: &Blob, name: &str, wrappers: Vec<Container>) -> Result<Self> {
        let entry_name: EntryName = name.parse()?;
        let single =
            Some(IndexEntry::new(Stored { name: entry_name.clone(), size: None, hash: None }));
        Ok(Self {
            single,
            wrappers,
            ..Self::new(Files::unwrapped([(entry_name, blob.clone())].into()), None, name)?
        })
    }

    /// The package at the top of `files`, or else the only one below.
    fn in_files(mut files: Files, name: &str) -> Result<Self> {
        let index: EntryName = INDEX.parse()?;
        let (mut unsearched, mut folder) = (None, String::new());
        if files.find(&index)?.is_none() {
            let depth = if matches!(files, Files::Directory(_)) { DEPTH } else { usize::MAX };
            let Listing { names: mut below, unreadable } = files.list(depth);
            below.retain(|name| name.base_name().eq_ignore_ascii_case(INDEX));
            match &below[..] {
                [] => unsearched = unreadable.into_iter().next().map(|(_, error)| error),
                [only] => {
                    folder = only.folder().to_owned();
                    files = files.descend(&folder);
                }
                _ => return Err(several(&below)),
            }
        }
        let blob = files.find(&index)?;
        Ok(Self { unsearched, folder, ..Self::new(files, blob.as_ref(), name)? })
    }

    /// Those files of its wrapper that are neither its index nor listed there.
    fn others_among(&self, mut files: Vec<PlainFile>) -> Vec<PlainFile> {
        let listed = self.listed_entries().iter().flat_map(IndexEntry::files);
        let names = listed.map(|file| file.name.as_str()).chain([INDEX]);
        let own: HashSet<_> = names.map(|name| folded(&format!("{}{name}", self.folder))).collect();
        files.retain(|file| {
            let name = file.entry.name().parse::<EntryName>();
            file.entry.kind != Kind::Directory
                && !name.is_ok_and(|name| own.contains(&folded(name.as_str())))
        });
        files
    }

    /// The files of the package whose index is at the top of `directory`, relative to it.
    /// `None` if there is no index.
    pub fn own_files(directory: &Path) -> Option<Result<HashSet<PathBuf>>> {
        listed_files(&Directory::new(directory.to_owned())).transpose()
    }

    /// The directory that the package lies in, if it is not wrapped.
    pub fn directory(&self) -> Option<&Path> {
        match &self.files {
            Files::Directory(directory) => Some(&directory.root),
            Files::Unwrapped { .. } => None,
        }
    }

    pub fn is_signed(&self) -> bool {
        SIGNATURE
            .parse()
            .is_ok_and(|name| self.files.find(&name).is_ok_and(|found| found.is_some()))
    }

    pub fn no_index(&self) -> Error {
        match &self.unsearched {
            Some(error) => error.clone().hint(format!("{INDEX} was found in no other folder")),
            None => fault!(FileMissing, "{} has no {INDEX}", self.name),
        }
    }

    /// The entries of the index, if there is one.
    pub(super) fn listed_entries(&self) -> &[IndexEntry] {
        self.index.as_ref().map_or(&[], |index| &index.entries)
    }

    /// Every entry, the stylesheet included.
    pub fn all_items(&self) -> Result<Vec<Item<'_>>> {
        match (&self.index, &self.single) {
            (Some(index), _) => {
                Ok(index.entries.iter().map(|entry| Item::listed(self, entry.clone())).collect())
            }
            (_, Some(single)) => Ok(vec![Item::unlisted(self, single.clone())]),
            _ => Err(self.no_index().hint(
                "name the package's own directory, or a single archive or wrapper in this one",
            )),
        }
    }

    /// The entries that were packed, which the stylesheet was not.
    pub fn items(&self) -> Result<Vec<Item<'_>>> {
        let mut items = self.all_items()?;
        items.retain(|item| !item.is_stylesheet());
        Ok(items)
    }
}

fn read_index(blob: &Blob) -> Result<Index> {
    let head = blob.sample()?;
    match FileKind::of(&head) {
        FileKind::Index | FileKind::Unknown | FileKind::Empty => {
            Index::read(&blob.read_all(limits::CONTROL_BYTES, INDEX)?)
        }
        _ => Err(Expected::Index.refuse(&head).within(INDEX)),
    }
}

/// What [`Package::own_files`] gives. A file behind a link to a folder is not the package's own.
fn listed_files(directory: &Directory) -> Result<Option<HashSet<PathBuf>>> {
    let root = &directory.root;
    let Some(index_path) = directory.locate(&INDEX.parse()?)? else { return Ok(None) };
    let index = read_index(&Blob::of_path(&root.join(index_path))?)?;

    let listed = index.entries.iter().flat_map(IndexEntry::files).map(|file| file.name.as_str());
    let mut files = HashSet::new();
    for name in listed.chain([INDEX, STYLESHEET, SIGNATURE]) {
        let Some(path) = directory.locate(&name.parse()?)? else { continue };
        let mut folders = path.ancestors().skip(1).filter(|folder| !folder.as_os_str().is_empty());
        let is_behind_link = folders.any(|folder| root.join(folder).is_symlink());
        if !is_behind_link && !root.join(&path).is_dir() {
            files.insert(path);
        }
    }
    Ok(Some(files))
}
