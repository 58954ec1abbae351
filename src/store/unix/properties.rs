//! Giving restored files their owners, modes and times: in the file system, or else in notes.
//!
//! Each method takes the path at which a file is staged, and the resolved path that it is to have.

use std::fs;
use std::path::{Path, PathBuf};

use super::modes::{NORMAL_EXECUTABLE, NORMAL_FILE, SYMLINK_MODE};
use super::sidecar::ITSELF;
use super::{Folders, Form, Link, Note};
use crate::format::pax::Properties;
use crate::store::Result;
use crate::sys::{self, Ownership};

#[derive(Clone, Copy)]
pub struct TreeOptions {
    pub form: Form,
    /// Files get the owners and the set-id bits that they were packed with.
    pub keeps_ids: bool,
}

pub struct PropertySetter<'a> {
    folders: &'a Folders<'a>,
    options: TreeOptions,
    /// How many entries lost their set-id bits.
    pub set_ids: u64,
    /// How many entries could not be given their owner.
    pub owners_not_set: u64,
    // `staging` finds these two by the modes of the files themselves. Here are those that only
    // notes show.
    pub changed_modes: Vec<PathBuf>,
    /// Directories that keep modes which let in more users than the archive's would.
    pub open_directories: Vec<PathBuf>,
}

impl<'a> PropertySetter<'a> {
    pub(super) fn new(folders: &'a Folders<'a>, options: TreeOptions) -> Self {
        Self {
            folders,
            options,
            set_ids: 0,
            owners_not_set: 0,
            changed_modes: Vec::new(),
            open_directories: Vec::new(),
        }
    }

    pub(super) fn set_file(
        &mut self,
        staged: &Path,
        destination: &Path,
        properties: Properties,
    ) -> Result<()> {
        let (modes, new) = self.set(staged, properties, NORMAL_FILE)?;
        let is_noted = self.options.form == Form::Portable;
        let old = self.folders.replace_note(destination, new)?;
        if (is_noted || old.mode.is_some())
            && let Some(old_modes) = ModePair::of(destination, old.mode)
            && old_modes.of_file == modes.of_file
            && old_modes.on_unix != modes.on_unix
        {
            self.changed_modes.push(destination.to_owned());
        }
        Ok(())
    }

    pub(super) fn set_symlink(
        &mut self,
        staged: &Path,
        destination: &Path,
        target: &[u8],
        properties: Properties,
    ) -> Result<()> {
        let mut new = Note::default();
        if self.options.form == Form::Portable {
            sys::set_mode(staged, NORMAL_FILE)?;
            new = self.note(properties, SYMLINK_MODE);
            new.link = Some(Link::Symbolic(target.to_vec()));
        } else {
            // A link has no mode of its own.
            self.try_set_owner(staged, properties);
        }
        sys::set_modified(staged, properties.modified)?;
        self.folders.replace_note(destination, new)?;
        Ok(())
    }

    pub(super) fn set_directory(
        &mut self,
        staged: &Path,
        destination: &Path,
        properties: Properties,
    ) -> Result<()> {
        let is_empty =
            self.options.form == Form::Portable && fs::read_dir(staged)?.next().is_none();
        let (modes, mut new) = self.set(staged, properties, NORMAL_EXECUTABLE)?;
        let in_parent = self.folders.note_on(destination)?;
        let itself = ITSELF.as_ref();
        let own_mode = self
            .folders
            .with(destination, |folder| Ok(folder.sidecar.note(itself).and_then(|it| it.mode)))?;
        // A directory that exists keeps its mode.
        if let Some(old_modes) = ModePair::of(destination, own_mode.or(in_parent.mode)) {
            let is_more_open = |old: u32, new: u32| old & !new & Ownership::OTHERS_ENTER != 0;
            if is_more_open(old_modes.on_unix, modes.on_unix)
                && !is_more_open(old_modes.of_file, modes.of_file)
            {
                self.open_directories.push(destination.to_owned());
            }
            return Ok(());
        }
        // Git keeps no empty folder, but it does keep one that has a sidecar.
        if is_empty || in_parent.name.is_some() {
            new.mode = Some(modes.on_unix);
        }
        self.folders.with(destination, |folder| {
            folder.sidecar.change(itself, |note| *note = new);
            Ok(())
        })
    }

    /// Sets the properties of a file or a directory, which needs no note if it has `usual_mode`.
    fn set(
        &mut self,
        path: &Path,
        properties: Properties,
        usual_mode: u32,
    ) -> Result<(ModePair, Note)> {
        let (modes, note) = if self.options.form == Form::Portable {
            let note = self.note(properties, usual_mode);
            let on_unix = note.mode.unwrap_or(usual_mode);
            // Where the file system has modes, a private file stays private.
            let allowed = if sys::HOLDS_UNIX_FILES { on_unix | Ownership::OWNER_ALL } else { !0 };
            (ModePair { on_unix, of_file: usual_mode & allowed }, note)
        } else {
            let has_owner = self.try_set_owner(path, properties);
            let mode = self.safe_mode(properties.mode, has_owner);
            (ModePair { on_unix: mode, of_file: mode }, Note::default())
        };
        sys::set_mode(path, modes.of_file)?;
        sys::set_modified(path, properties.modified)?;
        Ok((modes, note))
    }

    fn note(&mut self, properties: Properties, usual_mode: u32) -> Note {
        let has_owner = self.options.keeps_ids;
        let mode = self.safe_mode(properties.mode, has_owner);
        Note {
            mode: (mode != usual_mode).then_some(mode),
            uid: has_owner.then_some(properties.uid),
            gid: has_owner.then_some(properties.gid),
            ..Note::default()
        }
    }

    /// Under another owner, a set-id bit would grant that owner's rights.
    fn safe_mode(&mut self, mode: u32, has_owner: bool) -> u32 {
        if has_owner || mode & Ownership::SET_ID == 0 {
            return mode;
        }
        self.set_ids += 1;
        mode & !Ownership::SET_ID
    }

    /// Sets the owner if ids are kept, and returns whether it was set.
    fn try_set_owner(&mut self, path: &Path, properties: Properties) -> bool {
        if !self.options.keeps_ids {
            return false;
        }
        let is_set = sys::set_owner(path, properties.uid, properties.gid).is_ok();
        if !is_set {
            self.owners_not_set += 1;
        }
        is_set
    }
}

/// The two modes of a file, which differ if a note gives one.
#[derive(Clone, Copy)]
struct ModePair {
    on_unix: u32,
    of_file: u32,
}

impl ModePair {
    /// `None` if nothing is at `path`.
    fn of(path: &Path, noted: Option<u32>) -> Option<Self> {
        let of_file = Ownership::of(&fs::symlink_metadata(path).ok()?).mode;
        Some(Self { on_unix: noted.unwrap_or(of_file), of_file })
    }
}
