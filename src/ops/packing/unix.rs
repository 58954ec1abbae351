//! Planning the entry of a UNIX file or directory.

use std::fs::{self, Metadata};
use std::io;
use std::path::Path;

use jiff::Timestamp;

use super::{Measured, Planner, Source};
use crate::diagnostic::{Locate, Reporter, Result, bail, message};
use crate::format::pax::Kind;
use crate::limits;
use crate::ops::Context;
use crate::package::conventions::NameForm;
use crate::package::{FileType, Original};
use crate::store::unix::{self, Folders, LocalFile, ModeChange, SIDECAR_FILE, UnixPath};

pub(super) fn measure(
    planner: &Planner,
    path: &UnixPath,
    local: &Path,
    folders: &Folders,
    file_type: Option<FileType>,
) -> Result<Measured> {
    let Planner { context, conventions, keep_modes, .. } = *planner;
    let recorded = path.recorded();
    let is_directory = metadata(context, local)?.is_dir();
    let (original, mut files) = match file_type {
        Some(file_type) if is_directory => {
            bail!(WrongKind, "{path} is a directory, which must have no type, not {file_type}")
        }
        Some(FileType::Relfile) => bail!(
            WrongKind,
            "type SMPRELF needs a partitioned data set or an IEBCOPY unload of one, not a UNIX file"
        ),
        None if is_directory => {
            let mut files = unix::scan(local, folders)?;
            warn_of_misnamed_sidecars(context, &files);
            rename(&mut files, conventions.archive.directory_names, &recorded).in_file(local)?;
            (Original::Directory(recorded), files)
        }
        _ => {
            let name = FileType::image_name(file_type);
            let name = conventions.archive.file_name.of_file(name, &recorded);
            (Original::File(recorded), vec![LocalFile::file(local, &name, folders)?])
        }
    };
    if let Some(epoch) = context.epoch {
        make_reproducible(&mut files, epoch);
        if !keep_modes && file_type != Some(FileType::Readme) {
            let directory =
                if is_directory { local } else { local.parent().unwrap_or(Path::new(".")) };
            let change = unix::normalize_modes(&mut files, directory);
            tell_of_modes(context, path, change);
        }
    }
    let size = files.iter().map(|file| file.entry.size()).sum();
    Ok(Measured { original, source: Source::Unix(files), size })
}

/// Notepad adds `.txt` to the name of a new file, and Explorer hides that.
fn warn_of_misnamed_sidecars(context: &Context, files: &[LocalFile]) {
    let misnamed = format!("/{SIDECAR_FILE}.txt");
    for file in files.iter().filter(|file| file.entry.path.ends_with(misnamed.as_bytes())) {
        let warning = message!(NoEffect, "{} is packed, and not read", file.path.display());
        context.warn(warning.hint(format!("a sidecar is called {SIDECAR_FILE}")));
    }
}

/// Gives the files of the directory `original` their names in the archive.
fn rename(files: &mut [LocalFile], form: NameForm, original: &UnixPath) -> Result<()> {
    let mut path_bytes = 0;
    for LocalFile { entry, .. } in files {
        form.rename(&mut entry.path, original);
        if let Kind::HardLink(first_name) = &mut entry.kind {
            form.rename(first_name, original);
        }
        // What a reader would refuse is never packed.
        limits::check(entry.path.len(), limits::PATH_BYTES, "bytes in a path")?;
        path_bytes += entry.path_bytes();
    }
    Ok(limits::check(path_bytes, limits::ALL_PATH_BYTES, "bytes in its paths")?)
}

fn metadata(context: &Context, local: &Path) -> Result<Metadata> {
    let found = fs::metadata(local);
    let is_missing = found.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::NotFound);
    let may_need_root = is_missing && context.root.given.is_none();
    let hint = may_need_root.then_some("--root DIR makes DIR stand for the z/OS `/`");
    found.in_file(local).map_err(|error| error.maybe_hint(hint))
}

/// Drops the owners, and any time after `epoch`, since they differ from one checkout to the next.
fn make_reproducible(files: &mut [LocalFile], epoch: Timestamp) {
    for file in files {
        let properties = &mut file.entry.properties;
        properties.uid = 0;
        properties.gid = 0;
        properties.modified = properties.modified.min(epoch.as_second());
    }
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
