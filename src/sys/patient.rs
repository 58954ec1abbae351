//! Opening, renaming and removing files that another program may hold for a moment.
//!
//! On Windows, virus scanners and indexers open each new file, and these calls fail until they are
//! done. Each call is therefore tried again for a while. On UNIX it is made once.

#![expect(clippy::disallowed_methods, reason = "these are the calls that all others must use")]

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::thread;
use std::time::Duration;

use super::os::files::{
    explain_open, is_in_use, make_removable, may_be_in_use, rename_exclusively,
};

/// How long one call waits in all.
const PATIENCE: Duration = Duration::from_secs(5);
const FIRST_PAUSE: Duration = Duration::from_millis(1);
const LONGEST_PAUSE: Duration = Duration::from_millis(100);

pub(super) fn retry<T>(
    is_passing: fn(&io::Error) -> bool,
    mut call: impl FnMut() -> io::Result<T>,
) -> io::Result<T> {
    let mut waited = Duration::ZERO;
    let mut pause = FIRST_PAUSE;
    loop {
        match call() {
            Err(error) if is_passing(&error) && waited < PATIENCE => thread::sleep(pause),
            result => return result,
        }
        waited += pause;
        pause = LONGEST_PAUSE.min(pause * 2);
    }
}

/// Opens a file to read it.
pub fn open(path: &Path) -> io::Result<File> {
    retry(is_in_use, || File::open(path)).map_err(|error| explain_open(path, error))
}

/// Renames `from`, in the place of any file that is called `to`.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    retry(may_be_in_use, || fs::rename(from, to))
}

/// Renames `from`, and fails with `AlreadyExists` if something is called `to`.
pub fn rename_to_free_name(from: &Path, to: &Path) -> io::Result<()> {
    if let Some(renamed) = rename_exclusively(from, to) {
        return renamed;
    }
    retry(may_be_in_use, || match fs::symlink_metadata(to) {
        Ok(_) => Err(io::ErrorKind::AlreadyExists.into()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => fs::rename(from, to),
        Err(error) => Err(error),
    })
}

pub fn remove_file(path: &Path) -> io::Result<()> {
    retry(may_be_in_use, || match fs::remove_file(path) {
        Err(_) if make_removable(path) => fs::remove_file(path),
        removed => removed,
    })
}

pub fn remove_dir_all(path: &Path) -> io::Result<()> {
    retry(is_in_use, || fs::remove_dir_all(path))
}
