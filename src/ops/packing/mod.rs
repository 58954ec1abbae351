//! What the FILEDEF statements of a control file would pack.
//!
//! A [`Planner`] finds and measures the source of each statement, and gives a [`PlannedEntry`] for
//! it. `zip` writes those entries, and `check` reads the MCS and the RELFILEs among them.

mod data_set;
mod unix;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use jiff::Timestamp;

pub use self::data_set::write_image;
use super::Context;
use super::gate::Gate;
use super::image::ImageSource;
use crate::control::{DataSetOrPath, FileDef, ZipStatements};
use crate::dataset::DataSetName;
use crate::diagnostic::{Problems, Result, bail};
use crate::package::{
    Conventions, EntryName, EntryNamer, FileAttributes, FileType, IndexEntry, Original, Stored,
    bare_name,
};
use crate::parallel::{Threads, Work};
use crate::store::DataSet;
use crate::store::unix::{Folders, LocalFile, UnixPath};
use crate::{portable, sys};

/// One entry of the package that is to be built.
pub struct PlannedEntry {
    /// Only the original size is known yet. The other sizes and the hash come with writing.
    pub entry: IndexEntry,
    pub namer: EntryNamer,
    pub original: Original,
    pub source: Source,
}

/// What is read to make an entry.
pub enum Source {
    DataSet {
        /// `None` for one that is made up, as those of a PTF are.
        data_set: Option<Box<DataSet>>,
        image: Box<ImageSource>,
    },
    /// One file, or a directory and all that is in it.
    Unix(Vec<LocalFile>),
}

impl Source {
    /// The file that has the data of a sequential data set or a UNIX file.
    pub fn file_path(&self) -> Option<&Path> {
        match self {
            Self::DataSet { image, .. } => image.file().map(|file| file.path.as_path()),
            Self::Unix(files) => files.first().map(|file| file.path.as_path()),
        }
    }
}

impl PlannedEntry {
    pub fn original_name(&self) -> &str {
        self.original.name()
    }

    /// The length of the image.
    pub fn size(&self) -> u64 {
        self.entry.original_size.unwrap_or(0)
    }

    pub fn is_readme(&self) -> bool {
        self.entry.file_type == Some(FileType::Readme)
    }

    /// What the archive's GIMFAF.XML is to say.
    pub fn file_attributes(&self) -> FileAttributes {
        FileAttributes {
            original: self.original.clone(),
            description: self.entry.description.clone(),
            file_type: self.entry.file_type,
            is_empty: matches!(&self.source, Source::DataSet { image, .. } if image.is_empty()),
            is_ours: true,
        }
    }

    /// Tells the gate what is read to make this entry.
    pub fn declare_source(&self, gate: &mut Gate) -> Result<()> {
        match &self.source {
            Source::DataSet { data_set: Some(data_set), .. } => gate.reads_data_set(data_set),
            Source::DataSet { data_set: None, .. } => Ok(()),
            Source::Unix(files) => match files.first() {
                Some(top) => gate.reads(&top.path, self.original_name().to_owned()),
                None => Ok(()),
            },
        }
    }

    /// The files that only their owner can read, and whose modes the package does not record.
    pub fn private_files(&self) -> Vec<PathBuf> {
        match &self.source {
            Source::DataSet { image, .. } => image.private_files(),
            Source::Unix(files) if self.is_readme() => {
                let private = files.iter().filter(|file| file.is_private());
                private.map(|file| file.path.clone()).collect()
            }
            Source::Unix(_) => Vec::new(),
        }
    }

    /// Refuses a source that has changed since it was measured.
    pub fn check_unchanged(&self) -> Result<()> {
        match &self.source {
            Source::DataSet { image, .. } => image.check_unchanged()?,
            Source::Unix(files) => {
                for file in files {
                    file.check_unchanged()?;
                }
            }
        }
        Ok(())
    }
}

pub struct Planner<'a> {
    pub context: &'a Context,
    /// When the package is made.
    pub made: Timestamp,
    /// Packs UNIX modes as they are, even where they only reflect a umask.
    pub keep_modes: bool,
    /// A README from a UNIX file is called what that file is called, and gets no number.
    pub keep_readme_names: bool,
    pub conventions: &'a Conventions,
}

/// A FILEDEF, once what it names has been looked for.
struct Sought<'a> {
    file_def: &'a FileDef,
    namer: EntryNamer,
    found: Result<Found<'a>>,
}

#[derive(Clone)]
enum Found<'a> {
    DataSet(Box<DataSet>),
    Unix { path: &'a UnixPath, local: PathBuf },
}

/// What measuring a source tells of its entry.
struct Measured {
    original: Original,
    source: Source,
    /// The length of the image.
    size: u64,
}

impl Measured {
    fn entry(&self, name: EntryName) -> IndexEntry {
        let stored = Stored { name, size: None, hash: None };
        IndexEntry { original_size: Some(self.size), ..IndexEntry::new(stored) }
    }
}

/// A data set that is packed, but is not in the store under its name.
pub struct MadeUpEntry {
    pub name: DataSetName,
    pub archid: String,
    pub file_type: FileType,
    pub image: ImageSource,
}

impl<'a> Planner<'a> {
    /// A planner that packs UNIX files as they are.
    pub fn new(context: &'a Context, conventions: &'a Conventions) -> Self {
        let made = context.now();
        Self { context, made, keep_modes: true, keep_readme_names: false, conventions }
    }

    /// Plans what it can, and adds the rest to `problems`.
    pub fn plan(&self, statements: &ZipStatements, problems: &mut Problems) -> Vec<PlannedEntry> {
        // Sources are found in order, so that the same ones get suggestions on every run.
        let mut lookups = Vec::new();
        let folders = &self.context.unix_folders();
        for (number, file_def) in (1..).zip(&statements.files) {
            let namer = EntryNamer { number, made: self.made };
            lookups.push(Sought { file_def, namer, found: self.find(file_def, folders) });
        }

        // No size is known yet. If the entries are few, the threads share the members of each.
        let work = |_: &Sought| Work { size: 1, is_divisible: true };
        let results = self
            .context
            .threads
            .share(&lookups, work, |lookup, threads| self.plan_entry(lookup, folders, threads));
        let entries = keep_sound_entries(results, &statements.files, problems);

        for planned in &entries {
            if let Source::DataSet { image, .. } = &planned.source {
                problems.check(data_set::warn_if_unloadable(
                    self.context,
                    planned.original_name(),
                    image,
                ));
            }
        }
        entries
    }

    /// Plans an entry that no FILEDEF names, as the `number`th of its package.
    pub fn plan_image(&self, number: usize, made_up: MadeUpEntry) -> Result<PlannedEntry> {
        let MadeUpEntry { name, archid, file_type, image } = made_up;
        let (namer, file_type) = (EntryNamer { number, made: self.made }, Some(file_type));
        let entry_name = namer.entry_name(name.as_str(), file_type, None)?;
        let measured = data_set::describe(name, image, None, file_type, self.conventions)?;
        let entry = IndexEntry { archid: Some(archid), file_type, ..measured.entry(entry_name) };
        Ok(PlannedEntry { entry, namer, original: measured.original, source: measured.source })
    }

    fn find<'f>(&self, file_def: &'f FileDef, folders: &Folders) -> Result<Found<'f>> {
        let context = self.context;
        match &file_def.name.value {
            DataSetOrPath::DataSet(name) => {
                let address = context.store.locate(name, file_def.volume.as_ref())?;
                Ok(Found::DataSet(Box::new(context.open(&address)?)))
            }
            DataSetOrPath::Unix(path) => {
                let local = context.root.typed(path, folders)?;
                context.recover_throughout(&local)?;
                Ok(Found::Unix { path, local })
            }
        }
    }

    fn plan_entry(
        &self,
        lookup: &Sought,
        folders: &Folders,
        threads: Threads,
    ) -> Result<PlannedEntry> {
        let Sought { file_def, namer, .. } = *lookup;
        let FileDef { archid, file_type, description, subdirectory, .. } = file_def;
        let subdirectory = subdirectory.as_ref();
        let (name, measured) = match lookup.found.clone()? {
            Found::DataSet(data_set) => {
                let name =
                    namer.entry_name(data_set.address.name.as_str(), *file_type, subdirectory);
                (name, data_set::measure(data_set, *file_type, self.conventions, threads)?)
            }
            Found::Unix { path, local } => {
                let name = if self.keep_readme_names && *file_type == Some(FileType::Readme) {
                    bare_name(path, subdirectory)
                } else {
                    let id = namer.unix_id(path, archid.as_ref(), *file_type);
                    namer.entry_name(&id, *file_type, subdirectory)
                };
                (name, unix::measure(self, path, &local, folders, *file_type)?)
            }
        };
        let name = name?;
        let entry = IndexEntry {
            archid: archid.as_ref().map(|archid| archid.as_str().to_owned()),
            file_type: *file_type,
            description: description.clone(),
            ..measured.entry(name)
        };
        Ok(PlannedEntry { entry, namer, original: measured.original, source: measured.source })
    }
}

/// Keeps each entry that could be planned and has a name of its own. For any other, it adds a
/// problem at the FILEDEF.
fn keep_sound_entries(
    results: Vec<Result<PlannedEntry>>,
    file_defs: &[FileDef],
    problems: &mut Problems,
) -> Vec<PlannedEntry> {
    let mut entries = Vec::new();
    let mut names = TakenNames::default();
    for (result, file_def) in results.into_iter().zip(file_defs) {
        let result = result.and_then(|planned| {
            names.take(&planned.entry.stored.name)?;
            Ok(planned)
        });
        entries.extend(problems.check(result.map_err(|error| file_def.name.locate(error))));
    }
    entries
}

/// The paths in the package that earlier entries need.
#[derive(Default)]
struct TakenNames {
    files: HashSet<String>,
    folders: HashSet<String>,
}

impl TakenNames {
    fn take(&mut self, name: &EntryName) -> Result<()> {
        // Two names may well get the same file on Windows, which ignores case.
        let local = name.local_path();
        let path = &if sys::HOLDS_UNIX_FILES { local } else { portable::fold_case(&local) };
        let folders = || path.match_indices('/').map(|(end, _)| &path[..end]);
        if self.files.contains(path) || self.folders.contains(path) {
            bail!(Duplicate, "an earlier <FILEDEF> already makes {name}");
        }
        if let Some(file) = folders().find(|&folder| self.files.contains(folder)) {
            bail!(
                Duplicate,
                "{name} needs a folder, where an earlier <FILEDEF> makes the file {file}"
            );
        }
        self.files.insert(path.to_owned());
        self.folders.extend(folders().map(str::to_owned));
        Ok(())
    }
}
