//! The hidden directories in which output is staged.
//!
//! ```text
//! HOME/.gimzip-staging-XXXXXX/
//!     lock                         locked for as long as its run lives
//!     journal                      there only while steps are being taken
//!     files/1, 2, ...              what is staged
//!     files/old-0, old-1, ...      what the step of that number has replaced or removed
//! ```

use std::ffi::OsStr;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::lock::is_still_at;

use super::paths::{exists, list_directory, parent};
use crate::sys::{self, FileId, Ownership};

const PREFIX: &str = ".gimzip-staging-";
const KEPT_PREFIX: &str = ".gimzip-kept-";
pub const LOCK: &str = "lock";
pub const JOURNAL: &str = "journal";
/// Only the owner can enter this folder, since what it holds may be about to replace a private
/// file.
const FILES: &str = "files";

/// Whether a directory with this name is a staging area.
pub fn is_area(name: &OsStr) -> bool {
    is_area_name(name.as_encoded_bytes())
}

/// Like [`is_area`], for a name in an archive.
pub fn is_area_name(name: &[u8]) -> bool {
    name.starts_with(PREFIX.as_bytes())
}

/// A staging area. It is removed on drop, unless it has a journal that is still to be dealt with.
pub struct Area {
    path: PathBuf,
    paths_given: usize,
    /// `None` only while the area is being removed.
    lock: Option<Arc<File>>,
}

impl Area {
    /// Makes an area in `home`. It shares the lock of `sibling` if it can, so that thousands of
    /// areas need few open files.
    pub fn create(home: &Path, sibling: Option<&Self>) -> io::Result<Self> {
        sys::defer_interrupts();
        loop {
            let directory = tempfile::Builder::new().prefix(PREFIX).tempdir_in(home)?;
            if let Some(lock) = take_lock(&directory.path().join(LOCK), sibling)? {
                let area = Self { path: directory.keep(), paths_given: 0, lock: Some(lock) };
                sys::create_private_directory(&area.path.join(FILES))?;
                return Ok(area);
            }
        }
    }

    /// Takes over the area at `path`, whose lock file is `lock`.
    pub fn adopt(path: PathBuf, lock: File) -> Self {
        Self { path, paths_given: 0, lock: Some(Arc::new(lock)) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The directory that the area lies in. Its steps change nothing outside that directory.
    pub fn home(&self) -> &Path {
        parent(&self.path)
    }

    /// A path in the area that nothing has used.
    pub fn new_path(&mut self) -> PathBuf {
        self.paths_given += 1;
        self.path.join(FILES).join(self.paths_given.to_string())
    }

    /// Where step `number` keeps the file that it replaces or removes.
    pub fn backup(&self, number: usize) -> PathBuf {
        self.path.join(FILES).join(format!("old-{number}"))
    }

    /// Where old files go that can't be put back. It lies beside the area, and outlasts it.
    pub fn kept_folder(&self) -> PathBuf {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        self.path.with_file_name(name.replacen(PREFIX, KEPT_PREFIX, 1))
    }
}

/// Makes and locks the lock file of a new area.
/// `None` if another run has found the new area unlocked, and is removing it.
fn take_lock(path: &Path, sibling: Option<&Area>) -> io::Result<Option<Arc<File>>> {
    use io::ErrorKind::{AlreadyExists, NotFound};
    if let Some(sibling) = sibling
        && sys::MOVES_OPEN_FILES
        && fs::hard_link(sibling.path.join(LOCK), path).is_ok()
    {
        return Ok(sibling.lock.clone());
    }
    let file = match File::create_new(path) {
        Err(error) if matches!(error.kind(), AlreadyExists | NotFound) => return Ok(None),
        created => created?,
    };
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => return Ok(None),
        Err(TryLockError::Error(error)) if !sys::lacks_locks(&error) => return Err(error),
        _ => {}
    }
    if !is_still_at(FileId::of_open(&file)?, path)? {
        return Ok(None);
    }
    Ok(Some(Arc::new(file)))
}

impl Drop for Area {
    fn drop(&mut self) {
        let may_have_journal = exists(&self.path.join(JOURNAL)).unwrap_or(true);
        if may_have_journal {
            return;
        }
        if !sys::MOVES_OPEN_FILES {
            // The files go under the lock, so that no other run starts to remove them too.
            remove_tree(&self.path.join(FILES));
            self.lock = None;
        }
        remove_tree(&self.path);
    }
}

/// What can't be removed is in nobody's way, and the next run tries again.
fn remove_tree(top: &Path) {
    if sys::remove_dir_all(top).is_err() {
        let _ = remove_protected_tree(top);
    }
}

/// Restored trees may have read-only directories, from which nothing can be removed.
fn remove_protected_tree(directory: &Path) -> io::Result<()> {
    sys::set_mode(directory, Ownership::OWNER_ALL)?;
    for (name, kind) in list_directory(directory)? {
        let path = sys::child(directory, name);
        if kind.is_dir() {
            remove_protected_tree(&path)?;
        } else {
            sys::remove_file(&path)?;
        }
    }
    fs::remove_dir(directory)
}
