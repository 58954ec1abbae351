//! From FILEDEF statements to what will be written.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use jiff::Timestamp;

use crate::control::{FileDef, Name, ZipStatements};
use crate::dataset::{
    Attributes, Cluster, LibraryKind, MAX_BLOCK, Organization, RecordFormat, Shape, Space,
    SpaceUnit, Tally,
};
use crate::diagnostic::{Code, Locate, Problems, Reporter, Result, bail, failure, message};
use crate::format::framing::{DESCRIPTOR, Framing};
use crate::format::iebcopy::unload_layout;
use crate::ops::Context;
use crate::ops::gate::Gate;
use crate::ops::image::ImageSource;
use crate::package::{
    EntryNamer, FileAttributes, FileType, ImageAttributes, IndexEntry, MOST_DIRECTORY_BLOCKS,
    Original, Stored,
};
use crate::parallel::Threads;
use crate::store::DataSet;
use crate::store::unix::{self, LocalFile, ModeChange, UnixPath};

/// One entry of the package to be.
pub struct Planned {
    /// Its sizes and hash are filled in when it is written, but for the original size.
    pub entry: IndexEntry,
    pub naming: EntryNamer,
    pub original_name: String,
    pub original: Original,
    pub body: Body,
    /// `None` for a UNIX file or directory.
    data_set: Option<DataSet>,
}

pub enum Body {
    DataSet(Box<ImageSource>),
    /// One file, or a directory and all that is in it.
    Unix(Vec<LocalFile>),
}

impl Planned {
    /// The length of the image.
    pub fn size(&self) -> u64 {
        self.entry.original_size.unwrap_or(0)
    }

    pub fn info(&self) -> FileAttributes {
        FileAttributes {
            original: self.original.clone(),
            description: self.entry.description.clone(),
            file_type: self.entry.file_type,
            is_empty: matches!(&self.body, Body::DataSet(image) if image.is_empty()),
            is_ours: true,
        }
    }

    /// Tells the gate what is read to make this entry.
    pub fn declare_sources(&self, gate: &mut Gate) -> Result<()> {
        match (&self.data_set, &self.body) {
            (Some(data_set), _) => gate.reads_data_set(data_set),
            (None, Body::Unix(files)) if let Some(top) = files.first() => {
                gate.reads(&top.path, self.original_name.clone())
            }
            (None, _) => Ok(()),
        }
    }

    /// The files that only their owner can read, and whose modes the package does not record.
    pub fn private_files(&self) -> Vec<PathBuf> {
        match &self.body {
            Body::DataSet(image) => image.private_files(),
            Body::Unix(files) if self.entry.file_type == Some(FileType::Readme) => files
                .iter()
                .filter(|file| file.is_private())
                .map(|file| file.path.clone())
                .collect(),
            Body::Unix(_) => Vec::new(),
        }
    }

    pub fn check_unchanged(&self) -> Result<()> {
        match &self.body {
            Body::DataSet(image) => image.check_unchanged(),
            Body::Unix(files) => files.iter().try_for_each(LocalFile::check_unchanged),
        }
    }
}

/// Assumed: how a data set's records lie in its image.
pub fn image_framing(organization: Organization) -> Framing {
    match organization {
        Organization::Sequential(layout) => Framing::raw(layout.shape()),
        Organization::Partitioned(..) | Organization::Vsam(_) => Framing::Rdw,
    }
}

/// The block size of the sequential data set that z/OS would unload or copy into.
pub fn transit_sizes(organization: Organization) -> Option<(u16, u16)> {
    match organization {
        Organization::Sequential(_) => None,
        Organization::Partitioned(_, layout) => Some(unload_layout(layout)),
        Organization::Vsam(_) => Some((Cluster::REPRO.lrecl(), Cluster::REPRO.blksize())),
    }
}

pub fn unload_blksize(organization: Organization) -> u16 {
    transit_sizes(organization).map_or(MAX_BLOCK, |(_, blksize)| blksize)
}

/// Plans what it can, and adds the rest to `problems`.
pub fn plan(
    context: &Context,
    statements: &ZipStatements,
    made: Timestamp,
    keep_modes: bool,
    problems: &mut Problems,
) -> Vec<Planned> {
    // Sources are found in order, so that the same ones get suggestions on every run.
    let mut numbered = Vec::new();
    for (number, file) in (1..).zip(&statements.files) {
        numbered.push((EntryNamer { number, made }, file, find_source(context, file)));
    }
    // With few entries, the members of each are spread over the threads; with many, the entries are.
    let are_few = numbered.len() < 4 * context.threads.get();
    let results = context.threads.share(
        &numbered,
        |_| are_few,
        |(naming, file, source), threads| {
            source
                .clone()
                .and_then(|source| plan_file(context, file, source, *naming, keep_modes, threads))
                .map_err(|error| file.name.blame(error))
        },
    );
    let mut names = HashSet::new();
    let unique = results.into_iter().zip(&statements.files).map(|(planned, file)| {
        let planned = planned?;
        if !names.insert(planned.entry.stored.name.clone()) {
            return Err(file.name.blame(failure!(
                Duplicate,
                "an earlier <FILEDEF> already makes {}",
                planned.entry.stored.name
            )));
        }
        Ok(planned)
    });
    let planned: Vec<_> = unique.filter_map(|planned| problems.check(planned)).collect();
    for planned in &planned {
        if let Body::DataSet(image) = &planned.body {
            problems.check(warn_if_unloadable(context, &planned.original_name, image));
        }
    }
    planned
}

fn warn_if_unloadable(context: &Context, name: &str, image: &ImageSource) -> Result<()> {
    for warning in image.objections()? {
        context.tolerate(warning.within(name));
    }
    let is_pds =
        matches!(image.format.organization, Organization::Partitioned(LibraryKind::Pds, _));
    if is_pds && let Some(filled @ MOST_DIRECTORY_BLOCKS..) = image.directory_blocks() {
        let warning = message!(
            Limit,
            "its directory fills {filled} blocks, but a package can ask for only {MOST_DIRECTORY_BLOCKS}"
        );
        context.warn(warning.within(name).hint("give the library dsntype LIBRARY, or split it"));
    }
    Ok(())
}

/// What a FILEDEF names.
#[derive(Clone)]
enum Source<'a> {
    DataSet(Box<DataSet>),
    Unix(&'a UnixPath),
}

fn find_source<'a>(context: &Context, file: &'a FileDef) -> Result<Source<'a>> {
    match &file.name.value {
        Name::DataSet(name) => {
            let data_set = context.open(&context.store.locate(name, file.volume.as_ref())?)?;
            Ok(Source::DataSet(Box::new(data_set)))
        }
        Name::Unix(path) => {
            context.recover_throughout(&context.root.typed(path))?;
            Ok(Source::Unix(path))
        }
    }
}

fn plan_file(
    context: &Context,
    file: &FileDef,
    source: Source,
    naming: EntryNamer,
    keep_modes: bool,
    threads: Threads,
) -> Result<Planned> {
    let (id, (original, body, size)) = match &source {
        Source::DataSet(data_set) => {
            (data_set.address.name.to_string(), plan_data_set(file, data_set, threads)?)
        }
        Source::Unix(path) => (
            naming.unix_id(path, file.archid.as_ref(), file.file_type),
            plan_unix(context, file, path, keep_modes)?,
        ),
    };
    let name = naming.entry_name(&id, file.file_type, file.subdirectory.as_ref())?;
    let entry = IndexEntry {
        archid: file.archid.as_ref().map(|archid| archid.as_str().to_owned()),
        file_type: file.file_type,
        description: file.description.clone(),
        original_size: Some(size),
        ..IndexEntry::new(Stored { name, size: None, hash: None })
    };
    let data_set = match source {
        Source::DataSet(data_set) => Some(*data_set),
        Source::Unix(_) => None,
    };
    Ok(Planned {
        entry,
        naming,
        original_name: original.name().to_owned(),
        original,
        body,
        data_set,
    })
}

fn plan_data_set(
    file: &FileDef,
    data_set: &DataSet,
    threads: Threads,
) -> Result<(Original, Body, u64)> {
    let name = &data_set.address.name;
    check_type(data_set, file.file_type)?;
    let image = ImageSource::measure(data_set, None, threads)?;
    if file.file_type == Some(FileType::Relfile) && image.members().is_none() {
        image.directory().within(|| format!("type SMPRELF needs a partitioned data set or an IEBCOPY unload of one, and {name} is neither"))?;
    }

    let organization = data_set.organization();
    let tally =
        if image.is_empty() { Tally::default() } else { image.tally(unload_blksize(organization)) };
    let overhead = match (file.file_type, image_framing(organization)) {
        (Some(FileType::Readme), _) => 1,
        (_, Framing::Stream) => 0,
        _ => DESCRIPTOR as u64,
    };
    let image_attributes = ImageAttributes {
        sizes: transit_sizes(organization),
        fixed_copy: None,
        average_record: image.average_record(),
        is_surely_rdw: image.starts_like_block(),
    };
    let attributes = Attributes {
        codepage: Some(image.format.codepage),
        space: Some(space(data_set.attributes(), &image, tally)),
        directory_blocks: image.directory_blocks_to_allocate(data_set.attributes()),
        ..organization.into()
    };
    let original = Original::DataSet { name: name.clone(), attributes, image_attributes };
    Ok((original, Body::DataSet(Box::new(image)), tally.bytes + overhead * tally.records))
}

/// The restrictions that each file type puts on a data set.
fn check_type(data_set: &DataSet, file_type: Option<FileType>) -> Result<()> {
    let (Some(file_type), organization) = (file_type, data_set.organization()) else {
        return Ok(());
    };
    let needed = match (file_type, organization) {
        (_, Organization::Vsam(_)) => "anything but a VSAM cluster, which must have no type",
        (FileType::Readme, Organization::Sequential(layout)) if !layout.recfm().is_spanned() => {
            return Ok(());
        }
        (FileType::Readme, _) => "a UNIX file, or a sequential data set that is not spanned (VS)",
        (FileType::Relfile, _) => return Ok(()),
        (_, Organization::Sequential(layout))
            if (layout.recfm(), layout.shape()) == (RecordFormat::FB, Shape::Fixed(80)) =>
        {
            return Ok(());
        }
        (FileType::Hold | FileType::Mcs, _) => {
            "a UNIX file, or a sequential data set with recfm FB and lrecl 80"
        }
    };
    bail!(WrongKind, "type {file_type} needs {needed}; {} is {organization}", data_set.address)
}

/// The space that the sidecar asks for, or more if reloading needs more.
fn space(attributes: &Attributes, image: &ImageSource, tally: Tally) -> Space {
    const DIRECTORY_BLOCKS_A_TRACK: u64 = 45;
    let layout = attributes.organization.layout().unwrap_or(Cluster::REPRO);
    let block = u64::from(layout.blksize());
    let filled = match layout.shape() {
        _ if let Some(tracks) = image.tracks() => {
            let allocated = image.directory_blocks_to_allocate(attributes).unwrap_or(0);
            let spare = allocated - image.directory_blocks().unwrap_or(0);
            let tracks = tracks + u64::from(spare).div_ceil(DIRECTORY_BLOCKS_A_TRACK);
            Space { unit: SpaceUnit::Track, length: None, primary: tracks, secondary: 0 }
                .in_blocks(layout.blksize())
                .0
        }
        Shape::Fixed(_) => tally.bytes.div_ceil(block),
        _ if !layout.recfm().blocked && image.members().is_none() => {
            tally.records.max(tally.bytes.div_ceil(block))
        }
        // A block ends when the next record does not fit, so at worst it is half full.
        _ => (2 * (tally.bytes + DESCRIPTOR as u64 * tally.records)).div_ceil(block),
    };
    let (primary, secondary) =
        attributes.space.map_or((0, 0), |space| space.in_blocks(layout.blksize()));
    let primary = primary.max(filled).max(1);
    let secondary = if secondary > 0 { secondary } else { primary.div_ceil(4) };
    Space { unit: SpaceUnit::Record, length: Some(layout.blksize()), primary, secondary }
}

fn plan_unix(
    context: &Context,
    file: &FileDef,
    path: &UnixPath,
    keep_modes: bool,
) -> Result<(Original, Body, u64)> {
    let local = context.root.typed(path);
    let metadata = fs::metadata(&local).in_file(&local).map_err(|error| {
        let is_rootless = error.code() == Code::NotFound && context.root.given.is_none();
        error.maybe_hint(is_rootless.then_some("--root DIR makes DIR stand for the z/OS `/`"))
    })?;
    let (original, mut files, home) = match (metadata.is_dir(), file.file_type) {
        (true, Some(file_type)) => {
            bail!(WrongKind, "{path} is a directory, which must have no type, not {file_type}")
        }
        (false, Some(FileType::Relfile)) => bail!(
            WrongKind,
            "type SMPRELF needs a partitioned data set or an IEBCOPY unload of one, not a UNIX file"
        ),
        (true, None) => {
            (Original::Directory(path.recorded()), unix::scan(&local)?, local.as_path())
        }
        (false, file_type) => {
            let files = vec![LocalFile::file(&local, FileType::image_name(file_type))?];
            (Original::File(path.recorded()), files, local.parent().unwrap_or(Path::new(".")))
        }
    };
    if let Some(epoch) = context.epoch {
        for properties in files.iter_mut().map(|file| &mut file.entry.properties) {
            (properties.uid, properties.gid, properties.modified) =
                (0, 0, properties.modified.min(epoch.as_second()));
        }
        if !keep_modes && file.file_type != Some(FileType::Readme) {
            let change = unix::normalize_modes(&mut files, home);
            tell_of_modes(context, path, change);
        }
    }
    let size = files.iter().map(|file| file.entry.size()).sum();
    Ok((original, Body::Unix(files), size))
}

fn tell_of_modes(context: &Context, path: &UnixPath, change: ModeChange) {
    let fact =
        format!("the modes of {path} only reflect a umask, so they are packed as 644 and 755");
    let hint = "--keep-modes packs them as they are";
    match change {
        ModeChange::None => {}
        ModeChange::Narrowed => context.note(message!(Permissions, "{fact}").hint(hint)),
        ModeChange::Widened => {
            context
                .warn(message!(Permissions, "{fact}, which lets more users read them").hint(hint));
        }
    }
}
